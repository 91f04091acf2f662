"""What a planned well would see: tops, contacts, logs, and net pay with its range."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.routes import route_of
from rpvolume.errors import InputError
from rpvolume.products.geometry import EVERYTHING
from rpvolume.products.maps import sources_of
from rpvolume.products.volumes.columns import Sources
from rpvolume.products.volumes.ranges import EXACT_CONTACTS, QUANTILES
from rpvolume.recipe.positions import Position, Vertical
from rpvolume.recipe.schema import Compartment, Zone
from rpvolume.rock import legs, zones
from rpvolume.rock.zones import Surroundings
from rpvolume.sampling.points import PointSampler, depth_of
from rpvolume.survey.columns import Columns
from rpvolume.survey.places import Array, extent_in_words
from rpvolume.survey.wells.paths import WellPath

Mask = NDArray[np.bool_]
STEP = 0.5
"""The measured depth between the samples of a prognosis, in m."""
_DRAWS = 1000
_SHARED = 0.25
"""The share of the variance of a volume's errors that is the same all through a zone."""
_CORRELATED_SAMPLES = 1.5
"""The rest of the errors' correlation falls to 1/e over this many samples of the cube."""
_DEEPEST = 15_000.0


class Pick(TypedDict):
    """A surface that the hole crosses.

    Attributes:
        name: The zone's name, or for a contact that of its compartment.
        kind: "top", "base", "contact" or "gas contact".
        md: The measured depth, in m.
        tvdss: The depth below the datum, in m.
        x, y: Where the hole is there.
        tvdss_error: The standard deviation of that depth, in m; None if the recipe states none.
        md_error: The same along the hole.
    """

    name: str
    kind: str
    md: float
    tvdss: float
    x: float
    y: float
    tvdss_error: float | None
    md_error: float | None


class ZonePrognosis(TypedDict, total=False):
    """What the hole finds in one zone. Lengths are along the hole, in m. P90 is the low value of each.

    Attributes:
        gross: The length of the hole in the zone.
        net_pay, net_pay_p90, net_pay_p50, net_pay_p10: The length of pay, and its range.
        mean_porosity, mean_porosity_p90, mean_porosity_p50, mean_porosity_p10: The mean over the whole zone.
        mean_sw, mean_sw_p90, mean_sw_p50, mean_sw_p10: The mean by pore volume, above any contact.
    """

    gross: float
    net_pay: float | None
    net_pay_p90: float | None
    net_pay_p50: float | None
    net_pay_p10: float | None
    mean_porosity: float | None
    mean_porosity_p90: float | None
    mean_porosity_p50: float | None
    mean_porosity_p10: float | None
    mean_sw: float | None
    mean_sw_p90: float | None
    mean_sw_p50: float | None
    mean_sw_p10: float | None


class Prognosis(NamedTuple):
    """A planned well. `logs` has its "md", "tvdss", "x" and "y" at even steps, and `volumes` each volume there."""

    logs: dict[str, Array]
    volumes: dict[str, Array]
    picks: list[Pick]
    zones: dict[str, ZonePrognosis]
    inside: dict[str, Mask]
    """Which steps lie in each zone."""
    is_above: Mask
    """Which steps lie above their contact, or have none."""
    sample_thickness: float
    """The thickness of a usual sample of the cube, in m."""


def vertical_path(x: float, y: float, elevation: float) -> WellPath:
    """Return the path of a vertical well whose measured depth counts from so many metres above the datum."""
    depths = np.array([0.0, _DEEPEST])
    return WellPath(depths, np.array([[x, y], [x, y]]), depths - elevation, "vertical")


def surfaces_at(run: FinishedRun, columns: Columns) -> Iterator[tuple[str, str, Array]]:
    """Yield the zone, the kind and the depths in m of each top, base and contact at some places, or NaN."""
    recipe = run.recipe
    for name, zone in recipe.layers.items():
        labels = {side.name: zone.label(side) for side in (Zone.top, Zone.base) if zone and zone.get(side)}
        if (zone or not recipe.zones) and not (zone and zone.brine):
            names = legs.column_names(recipe, name)
            labels |= {"contact": names.contact, "gas contact": names.gas_contact}
        for kind, label in labels.items():
            levels = np.where(abs(columns(label)) < legs.FAR_AWAY / 2, columns(label), np.nan)
            if np.isfinite(levels).any():
                yield name or EVERYTHING, kind, depth_of(run, columns, levels)


def _error_of_contact(run: FinishedRun, columns: Columns, zone: str, kind: str) -> Array:
    """Return the standard deviation in m of a contact's depth at some places. One in depth is free of depth.error."""
    names = legs.column_names(run.recipe, zone if run.recipe.zones else None)
    key, label = (
        (Compartment.contact, names.contact) if kind == "contact" else (Compartment.gas_contact, names.gas_contact)
    )
    errors = columns.errors_of(names, key)
    level = np.where(abs(columns(label)) < legs.FAR_AWAY / 2, columns(label), np.nan)
    own = depth_of(run, columns, level) - depth_of(run, columns, level - errors._replace(depth=0 * level).together)
    return np.hypot(own, np.where(errors.depth > 0, 0.0, run.recipe.depth.error or 0.0))


def _picks(run: FinishedRun, columns: Columns, logs: Mapping[str, Array]) -> list[Pick]:
    """Return each crossing of a surface, from the top of the hole."""
    picks: dict[tuple[str, str, float], Pick] = {}
    for zone, kind, depths in surfaces_at(run, columns):
        below = logs["tvdss"] - depths
        errors, names = np.full(len(below), run.recipe.depth.error or 0.0), [zone] * len(below)
        if "contact" in kind:
            compartments = run.recipe.compartments_in(zone)
            errors = _error_of_contact(run, columns, zone, kind)
            names = [[*compartments, ""][owner] for owner in columns.owners(list(compartments.values()))]
        for step in np.flatnonzero(((below[:-1] < 0) != (below[1:] < 0)) & np.isfinite(np.diff(below))).tolist():
            if names[step] != names[step + 1]:  # the hole enters another compartment, and crosses no contact
                continue
            share = below[step] / (below[step] - below[step + 1])
            md, tvdss, x, y = (float(log[step] + share * (log[step + 1] - log[step])) for log in logs.values())
            error = float(errors[step]) or None
            along = error and error * STEP / max(abs(float(below[step + 1] - below[step])), 0.02 * STEP)
            picks[names[step], kind, round(md, 2)] = Pick(
                name=names[step], kind=kind, md=md, tvdss=tvdss, x=x, y=y, tvdss_error=error, md_error=along
            )
    return sorted(picks.values(), key=lambda pick: (round(pick["md"], 2), pick["kind"] != "base"))


def _errors(distances: Array) -> Array:
    """Draw standard normal errors at some steps: one part that all share, and an autoregressive one of order one.

    Args:
        distances: From each step to the next, in units of the correlation length.
    """
    random = np.random.default_rng(0)
    errors = random.standard_normal((len(distances) + 1, _DRAWS))
    for step, correlation in enumerate(np.exp(-distances), 1):
        errors[step] = correlation * errors[step - 1] + np.sqrt(1 - correlation**2) * errors[step]
    return np.asarray(np.sqrt(1 - _SHARED) * errors + np.sqrt(_SHARED) * random.standard_normal(_DRAWS))


def _drawn(volumes: Mapping[str, Array], quantity: str, mean: Array, errors: Array) -> Array:
    """Return a fraction in each draw, from its quantiles by a Gaussian copula; or its mean if it has none."""
    if not {f"{quantity}_q10", f"{quantity}_q90"} <= volumes.keys():
        return mean[:, None] + 0 * errors
    low, middle, high = (volumes.get(f"{quantity}_q{share}", mean)[:, None] for share in (10, 50, 90))
    return np.asarray(
        np.clip(middle + errors / EXACT_CONTACTS[-1] * np.where(errors > 0, high - middle, middle - low), 0, 1)
    )


def _of_zone(
    volumes: Mapping[str, Array], sources: Sources, pay_sw: float, is_above: Mask, distances: Array
) -> dict[str, Any]:
    """Return net pay, porosity and Sw over the live steps of a zone. `distances` are as `_errors` takes them."""
    porosity, fluid, pay = (volumes[name] for name in sources[:3])
    sw: Any = fluid if sources.fluid != "hydrocarbon_mean" else 1 - fluid / np.maximum(porosity, 1e-9)
    pay = pay if sources.pay == "pay_probability" else (pay < pay_sw).astype(float)
    # Better rock has more pores and less water, so one error serves all three.
    errors = _errors(distances)
    pores = _drawn(volumes, "porosity", porosity, errors)
    water = _drawn(volumes, "sw", volumes.get("sw_mean", sw), -errors)
    by_name: dict[str, tuple[Any, Any]] = {
        "net_pay": (STEP * pay.sum(), STEP * (ndtr(errors) > 1 - pay[:, None]).sum(axis=0)),
        "mean_porosity": (porosity.mean(), pores.mean(axis=0)),
    }
    if (porosity * is_above).sum() > 0:
        drawn = (pores * water)[is_above].sum(axis=0) / np.maximum(pores[is_above].sum(axis=0), 1e-9)
        by_name["mean_sw"] = np.average(sw, weights=porosity * is_above), drawn
    summary: dict[str, Any] = {}
    for name, (estimate, draws) in by_name.items():
        summary[name] = float(estimate)
        summary |= {f"{name}_{case}": float(np.quantile(draws, share)) for case, share in QUANTILES.items()}
    return summary


def _inside(run: FinishedRun, columns: Columns, tvdss: Array, volumes: Mapping[str, Array]) -> dict[str, Mask]:
    """Return which steps lie in each zone: by its horizons where it has only those, or else by the volume "zone"."""
    recipe = run.recipe
    if not recipe.zones:
        return {EVERYTHING: np.ones(len(tvdss), bool)}
    if "zone" in volumes and (recipe.uses_facies or run.is_resampled):
        return {name: volumes["zone"] == number for number, name in enumerate(recipe.zones, 1)}
    unit = recipe.survey.vertical_unit
    positions = columns.depth_curves.time_at(tvdss) if unit == "ms" else tvdss * Position(1.0, "m").on_axis(unit)
    members = zones.zoning(recipe.settings(Vertical(positions, unit)), Surroundings(column=columns), None).members
    return {str(member.name): member.inside & np.isfinite(positions) for member in members[1:]}


class Forecaster:
    """Makes the prognoses of one run. `names` are the volumes that are wanted along each hole."""

    def __init__(self, run: FinishedRun, names: Sequence[str]) -> None:
        self._run, self.sources = run, None
        with suppress(InputError):
            self.sources = sources_of(run)
        needed = [*(self.sources or ())[:3], *(name for name in ("zone",) if route_of(run, name))]
        self.points = PointSampler(run, list(dict.fromkeys([*names, *filter(None, needed)])))

    def along(self, path: WellPath) -> Prognosis:
        """Return what a hole would see, from its first to its last step within the cube."""
        run, points = self._run, self.points
        md = STEP * np.arange(np.ceil(path.depths[0] / STEP), np.floor(path.depths[-1] / STEP) + 1)
        coordinates, tvdss = path.at(md)
        nodes = points.nodes(coordinates[:, 0], coordinates[:, 1])
        volumes = {name: values.astype(float) for name, values in points.at(nodes, tvdss).items()}
        live = np.flatnonzero(np.isfinite(list(volumes.values())).any(axis=0))
        if not len(live):
            places = np.column_stack([path.coordinates, path.levels])
            hole = extent_in_words(places.min(axis=0), places.max(axis=0))
            raise InputError(f"The well misses the cube. It has {hole}, and the cube {points.extent}.")
        kept = slice(live[0], live[-1] + 1)
        logs = {"md": md[kept], "tvdss": tvdss[kept], "x": coordinates[kept, 0], "y": coordinates[kept, 1]}
        volumes = {name: values[kept] for name, values in volumes.items()}
        columns = points.columns(nodes[:, kept])
        inside = _inside(run, columns, logs["tvdss"], volumes)
        is_above = np.ones(len(logs["md"]), bool)
        for zone, kind, depths in surfaces_at(run, columns):
            is_above &= ~(inside[zone] & (logs["tvdss"] >= depths) & (kind == "contact"))
        thickness = float(np.nanmedian(np.diff(points.some_depths, axis=1)))
        by_zone: dict[str, Any] = {}
        for name, is_inside in inside.items():
            if is_inside.any():
                by_zone[name] = {"gross": STEP * float(is_inside.sum())}
                by_zone[name] |= self._summary(name, logs, volumes, is_inside, is_above, thickness)
        return Prognosis(logs, volumes, _picks(run, columns, logs), by_zone, inside, is_above, thickness)

    def _summary(
        self, zone: str, logs: Mapping[str, Array], volumes: Mapping[str, Array], is_inside: Mask, is_above: Mask,
        thickness: float,
    ) -> dict[str, Any]:  # fmt: skip
        """Return net pay, porosity and Sw in one zone; nothing if the run lacks them there."""
        if self.sources is None:
            return {}
        rows = np.flatnonzero(is_inside & np.isfinite(sum(volumes[name] for name in self.sources[:3])))
        if not len(rows):
            return {}
        recipe = self._run.recipe
        keys = recipe.settings().within(recipe.zones.get(zone)).uncertainty
        across = np.hypot(np.diff(logs["x"][rows]), np.diff(logs["y"][rows])) * recipe.survey.map_unit
        down = np.diff(logs["tvdss"][rows]) / (_CORRELATED_SAMPLES * thickness)
        of_zone = {name: values[rows] for name, values in volumes.items()}
        return _of_zone(
            of_zone, self.sources, keys.pay_sw, is_above[rows], np.hypot(across / keys.correlation_length, down)
        )
