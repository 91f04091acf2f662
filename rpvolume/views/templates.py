"""Crossplots: which volumes they take, the wells' points, and the model's lines (a rock-physics template)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rpvolume import units
from rpvolume.numerics.operations import at_least
from rpvolume.physics import mixing
from rpvolume.physics.elasticity import p_modulus
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock.forward import properties
from rpvolume.rock.measurements import SHEAR_INPUTS
from rpvolume.rock.parameters import Mixture, Rock
from rpvolume.survey.places import Array, Places
from rpvolume.views.survey import LiveSurvey
from rpvolume.views.wells import log_of

_SATURATIONS = (1.0, 0.8, 0.5, 0.2)
_POROSITIES = (0.1, 0.15, 0.2, 0.25, 0.3, 0.35)
_USUAL_SHALE = 0.1
_POINTS = 40


class Axes(NamedTuple):
    """The volumes across and up a crossplot, and the one that colours it."""

    x: str
    y: str
    colour: str


class TemplateCurve(NamedTuple):
    """A line on a crossplot. Its `kind` is what is constant along it ("sw" or "porosity"), or else "bound"."""

    label: str
    x: Array
    y: Array
    kind: str


def crossplots_of(survey: LiveSurvey) -> dict[str, Axes]:
    """Return the crossplots that a survey's volumes allow, by their titles."""
    offers = survey.offers
    if not survey.can_compute:
        return {}
    written = {volume.name for volume in survey.recipe.volumes}
    porosity, sw = (f"{name}_mean" if f"{name}_mean" in written else name for name in ("porosity", "sw"))
    by_title = {"Impedance against porosity": Axes(porosity, "ai", sw)}
    if any(map(survey.recipe.inputs.gives, SHEAR_INPUTS)) and "vp_vs" in offers:
        by_title["Vp/Vs against impedance"] = Axes("ai", "vp_vs", sw)
    return by_title


def well_points(survey: LiveSurvey, axes: Axes) -> list[Array]:
    """Return the logs of all wells at the cube's scale, for each of a crossplot's three axes."""
    columns: list[list[Array]] = [[np.empty(0)] for _ in axes]
    for track in survey.tracks:
        logs = [log_of(survey, track, name) for name in axes]
        if logs[0] is not None and logs[1] is not None:
            for column, log in zip(columns, logs, strict=True):
                column.append(np.full(len(track.traces), np.nan) if log is None else log)
    return list(map(np.concatenate, columns))


def typical_shale(survey: LiveSurvey) -> float:
    """Return the recipe's shale volume, or else the median in the most porous quarter of the wells' rock."""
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


def rock_at(survey: LiveSurvey, recipe: Recipe, zone: str | None, position: float) -> Rock:
    """Return the parameters of a zone (None for outside all) at one time or depth in the middle of the survey."""
    vertical = Vertical(np.array([position]), survey.unit or "m")
    if recipe.vertical_of(np.array([position])).depths is not None:
        headers = survey.cube.live_headers
        curves = survey.geology.depth_curves(Places.of(survey.cube, headers[[len(headers) // 2]]))
        vertical = vertical._replace(depths=curves.along(np.array([position]))[0])
    return Rock.uniform(recipe.settings(vertical).within(recipe.zones.get(zone or "")))


def template(
    rock: Rock, axes: Axes, vshale: float, unit: str, saturations: Sequence[float] = _SATURATIONS
) -> Iterator[TemplateCurve]:
    """Yield the lines of a rock-physics template: of constant Sw, and for Vp/Vs also of constant porosity.

    Args:
        rock: The model and its parameters.
        axes: The volumes across and up the crossplot.
        vshale: The shale volume of all lines, as a fraction.
        unit: The unit of impedance.
        saturations: The Sw of each line.
    """

    def curve(label: str, porosity: Array, sw: Array, kind: str) -> TemplateCurve:
        with np.errstate(all="ignore"):
            modelled = properties(rock, porosity, vshale, sw, units.IMPEDANCE.units[unit]) | {"porosity": porosity}
        x, y = (modelled[name.removesuffix("_mean")] + np.zeros(_POINTS) for name in axes[:2])
        return TemplateCurve(label, x, y, kind)

    for sw in saturations:
        yield curve(f"Sw {sw:g}", _porosities(vshale), np.full(_POINTS, sw), "sw")
    if axes.y == "vp_vs":
        for porosity in _POROSITIES:
            every_sw = np.linspace(saturations[-1], 1, _POINTS)
            yield curve(f"porosity {porosity:g}", np.full(_POINTS, porosity), every_sw, "porosity")


def bounds(rock: Rock, vshale: float, unit: str) -> Iterator[TemplateCurve]:
    """Yield the Voigt and Reuss bounds of brine-filled rock, as impedance in `unit` against porosity."""
    porosity = _porosities(vshale)
    mixture = Mixture(rock, porosity, vshale)
    solid = at_least(mixture.p_modulus, p_modulus(mixture.bulk, mixture.shear))
    for name, average, modulus in (("Voigt", mixing.voigt, solid), ("Reuss", mixing.reuss, mixture.bulk)):
        mixed = average((1 - porosity, porosity), (modulus, rock.brine.bulk))
        impedance = np.sqrt(mixed * mixture.density(rock.brine)) / units.IMPEDANCE.units[unit]
        yield TemplateCurve(f"{name} bound, brine", porosity, impedance, "bound")


def _porosities(vshale: float) -> Array:
    return np.linspace(0.02, min(0.38, 1 - vshale), _POINTS)
