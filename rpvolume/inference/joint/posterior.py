"""Joint posterior of porosity, shale volume, Sw and Rt, interpolated for each sample in a look-up table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.inference.joint.table import Resolution, TableAxes, columns_of, integrate, spans
from rpvolume.inference.priors.prior_file import is_in_memory, joint_prior_of
from rpvolume.inference.priors.rock_prior import POSITION_NODES, Column, Given, JointPrior, height_coordinate
from rpvolume.inference.table_cache import kept_on_disk, once_for_each_zone
from rpvolume.numerics.loops import named, where_needed
from rpvolume.numerics.operations import Field, at_least, where
from rpvolume.numerics.tables import Cell, cell, interpolate
from rpvolume.recipe.schema import Settings
from rpvolume.rock.parameters import Rock

_GIVEN_NODES = {"porosity": (0.0, 0.6, 61), "vshale": (0.0, 1.0, 41)}
_TREND_NODES = 9
_MOST_TREND_NODES = 65
_TREND_ERROR = 0.005
"""The most by which a trend may stray from a straight line between two nodes, as a share of its value."""
_RESOLUTIONS = {
    (False, False): [Resolution((512,), 1 << 17, 128)],
    (True, False): [Resolution((256, 160), 1 << 17, 64), Resolution((128, 64), 1 << 17, 64)],
    (False, True): [Resolution((128,), 1 << 14, 64)],
    (True, True): [Resolution((56, 28), 1 << 14, 32)],
}
"""The resolutions to try in turn, by whether there is shear and whether there are outer axes beside gas."""
_HEIGHT_NODES = 9
"""The number of nodes along the height above the contact."""
_SETTING_POINTS = 1 << 15
_LOG_ODDS = np.linspace(-7.2, 7.2, 25)
"""The nodes of the log odds of lying below an uncertain contact. The two ends stand for certainty."""
_LONGEST_STEPS = (0.7, 0.4)
"""The longest step between nodes in standard deviations, with AI alone and with shear. These hold Sw to 0.01."""
_PILOT_NODES = 7
_PILOT_POINTS = 1024
_MOST_NODES = 4096
_MOST_SUMS = 50_000
"""The most nodes whose histograms are held at once."""
_MOST_ENTRIES = 1 << 24
"""The most entries of a table, since float32 cannot count further."""


class Evidence(NamedTuple):
    """What is known at each sample, in SI. All but the impedance may be None, or empty."""

    impedance: Field
    shear: Field
    given: Mapping[str, Field]
    below: Field = None
    """The chance of lying in the water leg."""
    is_open: Field = np.False_
    """Where there is no contact."""
    is_sharp: bool = False
    """Whether the chance of lying in the water leg is only ever 0 or 1."""
    height: Field = None
    """The height above the contact, given that the sample lies above it, in the unit of the axis."""
    position: Callable[[], Field] = lambda: None
    """Gives the position in the zone, from 0 to 1, if the prior depends on it."""


class _Tables(NamedTuple):
    axes: Column
    values: Column


def _leg_axis(evidence: Evidence) -> tuple[list[float | None], list[Cell]]:
    """Return the chance of lying below a contact at each node of the legs' axis, and each sample's cell on it.

    The first node, None, is for samples with no contact.
    """
    below = evidence.below
    if below is None:
        return [None], []
    chances: list[float | None] = [None, 0.0, 1.0]
    place = below
    if not evidence.is_sharp:
        chances[2:2] = (1 / (1 + np.exp(-_LOG_ODDS[1:-1]))).tolist()
        log_odds = np.log(at_least(below, 1e-6) / at_least(1 - below, 1e-6))
        place = at_least((log_odds - _LOG_ODDS[0]) / (_LOG_ODDS[1] - _LOG_ODDS[0]), 0.0)
    has_no_contact = np.logical_and(evidence.is_open, place <= 0)
    return chances, [cell(where(has_no_contact, 0.0, place + 1), len(chances))]


def _settled_leg(evidence: Evidence, nodes: int) -> tuple[Field, Cell]:
    """Return where samples surely lie in the water leg or have no contact, and their node on the legs' axis."""
    least, most = 1 / (1 + np.exp(-_LOG_ODDS[[0, -1]]))
    is_wet = evidence.below >= most
    has_no_contact = np.logical_and(evidence.is_open, evidence.below <= least)
    return np.logical_or(is_wet, has_no_contact), Cell(where(is_wet, nodes - 1.0, 0.0), None, nodes)


def _setting_cells(place: Field, nodes: int) -> list[Cell]:
    """Return where a place from 0 to 1 lies on the axis of height or of position, if that has several nodes."""
    if nodes == 1:
        return []
    place = place * (nodes - 1)
    return [Cell(place, None, nodes) if isinstance(place, float) and place.is_integer() else cell(place, nodes)]


def _trend_nodes(rock: Rock, name: str, places: Column) -> Column:
    """Return evenly spaced nodes, and more where a trend bends or changes much (Douglas and Peucker, 1973)."""
    places = np.unique(places)
    vertical = rock.members[0].settings.vertical._replace(positions=places, depths=places if name == "depth" else None)
    trends = [trend.along(vertical, "a parameter") for member in rock.members for trend in member.settings.trends]
    curves = [trend / max(abs(trend).max(), 1e-300) for trend in trends] + [
        np.log(trend) for trend in trends if trend.min() > 0
    ]
    nodes = np.linspace(places[0], max(places[-1], places[0] + 1), _TREND_NODES)
    while len(nodes) <= _MOST_TREND_NODES:
        errors = np.max(
            [abs(np.interp(places, nodes, np.interp(nodes, places, curve)) - curve) for curve in curves], axis=0
        )
        if errors.max() <= _TREND_ERROR:
            return nodes
        nodes = np.union1d(nodes, places[errors.argmax()])
    raise InputError(
        "The rock's trends bend too often for the table of the joint posterior. Smooth them, or use zones."
    )


def _outer_axes(rock: Rock, evidence: Evidence) -> dict[str, tuple[Column, Field]]:
    """Return the nodes and each sample's place for every quantity that changes the model, by its name."""
    axes = {}
    for name, value in evidence.given.items():
        nodes = np.linspace(*_GIVEN_NODES[name])
        axes[name] = nodes, value * (1 / nodes[1])
    if rock.agreed(lambda settings: bool(settings.trends)):
        vertical = rock.members[0].settings.vertical
        name = "position" if vertical.depths is None else "depth"
        places = vertical.require("A trend") if vertical.depths is None else vertical.depths
        nodes = _trend_nodes(rock, name, places)
        axes[name] = nodes, rock.lift(np.interp(places, nodes, np.arange(len(nodes))), name)
    if rock.is_gas is not None:
        axes["gas"] = np.arange(2.0), where(rock.is_gas, 1.0, 0.0)
    return axes


def _rocks_at_nodes(settings: Settings, outer: Mapping[str, Column]) -> Iterator[tuple[Rock, Given]]:
    """Yield the model at each node of the outer axes, with the porosity and shale that the node gives."""
    for values in product(*outer.values()):
        node = dict(zip(outer, values, strict=True))
        positions, depths = (np.array([node[name]]) if name in node else None for name in ("position", "depth"))
        # At a node of depth the axis stays, since a gradient is held to its limits along it.
        vertical = settings.vertical._replace(
            positions=positions if depths is None else settings.vertical.positions, depths=depths
        )
        rock = Rock.uniform(settings.along(vertical), _is_gas(node))
        yield (
            rock,
            {
                name: (node[name], float(np.mean(getattr(rock.uncertainty, name))))
                for name in _GIVEN_NODES
                if name in node
            },
        )


def _tables(
    settings: Settings,
    joint_prior: JointPrior,
    outer: Mapping[str, Column],
    resolution: Resolution,
    chances: Sequence[float | None],
) -> _Tables:
    parts = (
        integrate(rock, joint_prior, given, resolution, chances) for rock, given in _rocks_at_nodes(settings, outer)
    )
    axes, tables = zip(*parts, strict=True)
    return _Tables(np.ravel(axes), np.ravel(tables))


def _fewest_nodes(settings: Settings, joint_prior: JointPrior, outer: Mapping[str, Column], axes: int) -> Column:
    """Return the fewest nodes along each impedance that hold the table's accuracy, from a small pilot integration."""
    some = {name: nodes[:: -(-len(nodes) // _PILOT_NODES)] for name, nodes in outer.items()}
    pilot = Resolution((2,) * axes, _PILOT_POINTS, 2)
    longest = np.max(
        [spans(rock, joint_prior, given, pilot) for rock, given in _rocks_at_nodes(settings, some)], axis=0
    )
    return np.asarray(np.ceil(longest / _LONGEST_STEPS[axes - 1]))


def _is_gas(node: Mapping[str, float]) -> Field:
    return np.True_ if node.get("gas") else None


def _resolution(fewest: Column, copies: int, setting: tuple[int, int], causes: list[str]) -> Resolution:
    """Return the finest resolution that fits. A table that is too large gives up the position, and then the height."""
    for kept in dict.fromkeys([setting, (setting[0], min(setting[1], POSITION_NODES)), (setting[0], 1)]):
        if (
            prod(kept) > 1
            and copies * prod(kept) * prod(fewest) <= _MOST_ENTRIES // 2
            and prod(kept) * prod(fewest) <= _MOST_SUMS
        ):
            return Resolution(tuple(map(int, fewest)), _SETTING_POINTS, 64, kept)
    resolutions = _RESOLUTIONS[len(fewest) > 1, bool(set(causes) & {*_GIVEN_NODES, "position", "depth"})]
    chosen = next(
        (resolution for resolution in resolutions if copies * prod(resolution.nodes) <= _MOST_ENTRIES // 4),
        resolutions[-1],
    )
    finer = np.maximum(chosen.nodes, fewest)
    chosen = chosen._replace(nodes=tuple(map(int, finer if copies * prod(finer) <= _MOST_ENTRIES else fewest)))
    if copies * prod(chosen.nodes) > _MOST_ENTRIES or max(chosen.nodes) > _MOST_NODES:
        raise InputError(
            f"The table of the joint posterior would be too large to hold Sw to 0.01, as it varies with "
            f"{', '.join(causes)}. Leave one of them out, or state the inversion's error as uncertainty.ai; zones can "
            "stand in for a trend in position."
        )
    return chosen


def joint_posterior(rock: Rock, evidence: Evidence) -> dict[str, Field]:
    """Look the joint posterior up at each sample, in tables that are integrated once for each zone.

    Args:
        rock: The zones, each of which names or states its prior.
        evidence: What is known at each sample.

    Returns:
        Each column of the table by its name: fractions, and resistivities in ohm.m.
    """
    prior = once_for_each_zone(rock, "prior", joint_prior_of)
    names = columns_of(rock.members[0].settings)
    by_height, by_position = rock.agreed(lambda own: prior(own).varies)
    places: list[Field] = [height_coordinate(evidence.height) if by_height and evidence.height is not None else None]
    places.append(evidence.position() if by_position else None)
    outer = _outer_axes(rock, evidence)
    nodes = {name: own for name, (own, _) in outer.items()}
    has_shear = evidence.shear is not None
    chances, leg_cells = _leg_axis(evidence)
    key = tuple((name, node.tobytes()) for name, node in nodes.items()), has_shear, len(chances)
    needs = once_for_each_zone(rock, ("nodes", key), lambda own: _fewest_nodes(own, prior(own), nodes, 1 + has_shear))
    heights = 1 if places[0] is None else _HEIGHT_NODES
    positions = 1 if places[1] is None else max(prior(member.settings).position_nodes for member in rock.members)
    resolution = _resolution(
        np.max([needs(member.settings) for member in rock.members], axis=0),
        prod([len(rock.members), *map(len, nodes.values()), len(chances), len(names)]),
        (heights, positions),
        [
            *outer,
            *(["shear impedance"] if has_shear else []),
            *(["a contact's error"] if len(chances) > 3 else []),
            "zones",
        ],
    )
    build = _tables if rock.agreed(is_in_memory) else partial(kept_on_disk, _tables)
    tables = once_for_each_zone(rock, (resolution, key), lambda own: build(own, prior(own), nodes, resolution, chances))
    height_cells, position_cells = (
        _setting_cells(place, count) for place, count in zip(places, resolution.setting, strict=True)
    )
    cells = [cell(place, len(own)) for own, place in outer.values()]
    if cells:
        table_axes = TableAxes(
            *interpolate(*rock.table("frames", lambda settings: tables(settings).axes), cells, len(TableAxes._fields))
        )
    else:
        table_axes = TableAxes(*rock.numbers("axis", lambda settings: TableAxes(*tables(settings).axes)))
    log_impedance = np.log(evidence.impedance)
    places = [(log_impedance - table_axes.start) * table_axes.density]
    if has_shear:
        places.append(
            (np.log(evidence.shear) - table_axes.shared * log_impedance - table_axes.shear_start)
            * table_axes.shear_density
        )
    table, start = rock.table("joint", lambda settings: tables(settings).values)
    inner_cells = [*position_cells, *map(cell, places, resolution.nodes)]
    columns = interpolate(table, start, [*cells, *leg_cells, *height_cells, *inner_cells], len(names))
    if leg_cells:
        # Most of a trace is nowhere near a contact. There the height does not matter either, and fewer rows are read.
        is_settled, leg_node = _settled_leg(evidence, len(chances))
        any_height = [Cell(0.0, None, cell.nodes) for cell in height_cells]
        settled = interpolate(table, start, [*cells, leg_node, *any_height, *inner_cells], len(names))
        columns = where_needed(
            np.logical_not(is_settled), columns, where_needed(is_settled, settled, [0.0] * len(settled))
        )
    return {name: named(value, name) for name, value in zip(names, columns, strict=True)}
