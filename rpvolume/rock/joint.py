"""Porosity, shale, Sw and Rt together, from impedance and a prior. Each sample looks its posterior up in a table."""

from collections.abc import Mapping, Sequence
from contextvars import Context
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.loops import named
from rpvolume.numerics.operations import Field, at_least, where
from rpvolume.numerics.tables import Cell, cell, interpolate
from rpvolume.recipe.schema import Settings
from rpvolume.rock.joint_table import COLUMNS, Frame, Grid, integrate
from rpvolume.rock.parameters import Rock
from rpvolume.rock.spread import Column, Spread
from rpvolume.rock.spread_file import spread_of

_GIVEN_NODES = {"porosity": (0.0, 0.6, 61), "vshale": (0.0, 1.0, 41)}
_POSITION_NODES = 9
_GRIDS = {
    (False, False): [Grid((512,), 1 << 17, 128)],
    (True, False): [Grid((256, 160), 1 << 17, 64), Grid((128, 64), 1 << 17, 64)],
    (False, True): [Grid((128,), 1 << 14, 64)],
    (True, True): [Grid((56, 28), 1 << 14, 32)],
}
"""By whether there is shear, and whether there are outer axes beside gas. The first that is small enough is taken."""
_LOG_ODDS = np.linspace(-7.2, 7.2, 25)
"""Of lying below an uncertain contact. The ends stand for certainty."""
_MOST_ENTRIES = 1 << 24
"""float32 counts no further."""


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
    """Whether that chance is only ever 0 or 1."""


class _Tables(NamedTuple):
    frames: Column
    values: Column


def _leg_axis(evidence: Evidence) -> tuple[list[float | None], list[Cell]]:
    """The first node is for samples with no contact, and the others for chances of lying below one."""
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


def _outer_axes(rock: Rock, evidence: Evidence) -> dict[str, tuple[tuple[float, float, int], Field]]:
    """What changes the model itself, so that each node needs an integral of its own: its nodes, and its value."""
    axes = {name: (_GIVEN_NODES[name], value) for name, value in evidence.given.items()}
    if rock.agreed(lambda settings: settings.has_trends):
        vertical = rock.members[0].settings.vertical
        name, places = (
            ("position", vertical.require("A trend")) if vertical.depths is None else ("depth", vertical.depths)
        )
        first, last = float(np.min(places)), float(np.max(places))
        axes[name] = (first, max(last, first + 1), _POSITION_NODES), rock.lift(places, name)
    if rock.is_gas is not None:
        axes["gas"] = (0.0, 1.0, 2), where(rock.is_gas, 1.0, 0.0)
    return axes


def _tables(
    settings: Settings, spread: Spread, outer: Mapping[str, Column], grid: Grid, chances: Sequence[float | None]
) -> _Tables:
    parts = []
    for values in product(*outer.values()):
        node = dict(zip(outer, values, strict=True))
        positions, depths = (np.array([node[name]]) if name in node else None for name in ("position", "depth"))
        rock = Rock.uniform(
            settings.along(settings.vertical._replace(positions=positions, depths=depths)), _is_gas(node)
        )
        errors = {name: float(np.mean(getattr(rock.uncertainty, name))) for name in node.keys() & _GIVEN_NODES.keys()}
        with np.errstate(all="ignore"):
            parts.append(integrate(rock, spread, {name: (node[name], errors[name]) for name in errors}, grid, chances))
    frames, tables = zip(*parts, strict=True)
    return _Tables(np.ravel(frames), np.ravel(tables))


def _is_gas(node: Mapping[str, float]) -> Field:
    return np.True_ if node.get("gas") else None


def joint_posterior(rock: Rock, evidence: Evidence, spread: Spread | None = None) -> dict[str, Field]:
    """Each of `COLUMNS`. With no `spread`, each zone has the one that it names, and a run integrates it once."""
    outer = _outer_axes(rock, evidence)
    nodes = {name: np.linspace(*ends) for name, (ends, _) in outer.items()}
    has_shear = evidence.shear is not None
    chances, leg_cells = _leg_axis(evidence)
    is_blurred = len(chances) > len(_LOG_ODDS)
    copies = prod([len(rock.members), *map(len, nodes.values()), len(chances), len(COLUMNS)])
    grids = _GRIDS[has_shear, bool(outer.keys() - {"gas"})]
    grid = next((each for each in grids if copies * prod(each.nodes) <= _MOST_ENTRIES // 4), grids[-1])
    if copies * prod(grid.nodes) > _MOST_ENTRIES:
        causes = [*outer, *["shear impedance"] * has_shear, *["a contact's error"] * is_blurred, "zones"]
        raise InputError(
            f"The table of the joint posterior would be too large, as it varies with {', '.join(causes)}. "
            "Leave one of them out; zones can stand in for a trend in position."
        )
    names = {id(member.settings): member.name for member in rock.members}
    kept: dict[Any, _Tables] = {} if spread else rock.members[0].settings.usage.worked_out

    def tables(settings: Settings) -> _Tables:
        key = names[id(settings)], tuple((name, ends) for name, (ends, _) in outer.items()), grid, len(chances)
        if key not in kept:
            # In a context of its own, so that no kernel that is being traced takes in its loops.
            kept[key] = Context().run(_tables, settings, spread or spread_of(settings), nodes, grid, chances)
        return kept[key]

    cells = [
        cell(
            (value - rock.lift(first, f"{name}_first")) * rock.lift((count - 1) / (last - first), f"{name}_nodes"),
            count,
        )
        for name, ((first, last, count), value) in outer.items()
    ]
    if cells:
        frame = Frame(*interpolate(*rock.table("frames", lambda each: tables(each).frames), cells, len(Frame._fields)))
    else:
        frame = Frame(*rock.numbers("axis", lambda each: Frame(*tables(each).frames)))
    log_impedance = np.log(evidence.impedance)
    places = [(log_impedance - frame.start) * frame.density]
    if has_shear:
        places.append((np.log(evidence.shear) - frame.shared * log_impedance - frame.shear_start) * frame.shear_density)
    cells += [*leg_cells, *map(cell, places, grid.nodes)]
    found = interpolate(*rock.table("joint", lambda each: tables(each).values), cells, len(COLUMNS))
    return {name: named(value, name) for name, value in zip(COLUMNS, found, strict=True)}
