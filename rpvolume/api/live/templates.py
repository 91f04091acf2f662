"""Crossplots: which volumes they take, the wells' points, and the model's lines (a rock-physics template)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rpvolume import units
from rpvolume.api.live.slices import log_of
from rpvolume.api.live.survey import Changes, LiveSurvey
from rpvolume.recipe.positions import Vertical
from rpvolume.rock.forward import properties
from rpvolume.rock.measurements import SHEAR_INPUTS
from rpvolume.rock.parameters import Rock
from rpvolume.survey.places import Array, Places

_SATURATIONS = (1.0, 0.8, 0.5, 0.2)
_POROSITIES = (0.1, 0.15, 0.2, 0.25, 0.3, 0.35)
_USUAL_SHALE = 0.1


class Axes(NamedTuple):
    """The volumes across and up a crossplot, and the one that colours it."""

    x: str
    y: str
    colour: str


class Curve(NamedTuple):
    """A line of one Sw, or if `is_of_porosity` of one porosity."""

    label: str
    x: Array
    y: Array
    is_of_porosity: bool


def crossplots_of(survey: LiveSurvey) -> dict[str, Axes]:
    """Those that this survey has, by their titles."""
    offers = survey.offers
    if not survey.can_compute:
        return {}
    own = {volume.name for volume in survey.recipe.volumes}
    porosity, sw = (f"{name}_mean" if f"{name}_mean" in own else name for name in ("porosity", "sw"))
    found = {"AI against porosity": Axes(porosity, "ai", sw)}
    if any(map(survey.recipe.inputs.gives, SHEAR_INPUTS)) and "vp_vs" in offers:
        found["Vp/Vs against AI"] = Axes("ai", "vp_vs", sw)
    return found


def well_points(survey: LiveSurvey, axes: Axes) -> list[Array]:
    """The logs at the cube's scale, for each of the three axes."""
    columns: list[list[Array]] = [[np.empty(0)] for _ in axes]
    for track in survey.tracks:
        logs = [
            track.logs["vp"] / track.logs["vs"]
            if name == "vp_vs" and "vs" in track.logs
            else log_of(survey, track, name)
            for name in axes
        ]
        if logs[0] is not None and logs[1] is not None:
            for column, log in zip(columns, logs, strict=True):
                column.append(np.full(len(track.traces), np.nan) if log is None else log)
    return list(map(np.concatenate, columns))


def typical_shale(survey: LiveSurvey) -> float:
    """The recipe's number, or else the median in the most porous quarter of the wells' rock."""
    pairs = [
        (track.logs["porosity"], track.logs["vshale"])
        for track in survey.tracks
        if {"porosity", "vshale"} <= track.logs.keys()
    ]
    logs = np.hstack([np.empty((2, 0)), *pairs])
    porosity, vshale = logs[:, np.isfinite(logs).all(axis=0)]
    logged = vshale[porosity >= np.quantile(porosity, 0.75)] if len(porosity) else vshale
    stated = survey.recipe.values.get("inputs", {}).get("vshale")
    return stated if isinstance(stated, float) else float(np.median(logged)) if len(logged) else _USUAL_SHALE


def template(
    survey: LiveSurvey, changes: Changes, axes: Axes, zone: str | None, vshale: float, position: float
) -> Iterator[Curve]:
    """The lines of a zone's model at one shale volume, with its trends taken at a position on the vertical axis."""
    recipe = survey.changed(changes)
    vertical = Vertical(np.array([position]), survey.unit)
    if recipe.vertical_of(survey.axis.positions).depths is not None:
        depths = survey.geology.depth_curves(
            Places.of(survey.cube, survey.cube.live_headers[[len(survey.cube.live_headers) // 2]])
        ).along(np.array([position]))
        vertical = vertical._replace(depths=depths[0])
    rock = Rock.uniform(recipe.settings(vertical).within(recipe.zones.get(zone or "")))
    size = units.IMPEDANCE.units[survey.offers["ai"].unit]

    def curve(label: str, porosity: Array, sw: Array, *, is_of_porosity: bool) -> Curve:
        with np.errstate(all="ignore"):
            made = properties(rock, porosity, vshale, sw, size) | {"porosity": porosity}
        x, y = (made[name.removesuffix("_mean")] + np.zeros(len(sw)) for name in axes[:2])
        return Curve(label, x, y, is_of_porosity)

    porosities = np.linspace(0.02, min(0.38, 1 - vshale), 40)
    for sw in _SATURATIONS:
        yield curve(f"Sw {sw:g}", porosities, np.full(40, sw), is_of_porosity=False)
    for porosity in _POROSITIES if axes.y == "vp_vs" else ():
        yield curve(
            f"porosity {porosity:g}", np.full(40, porosity), np.linspace(_SATURATIONS[-1], 1, 40), is_of_porosity=True
        )
