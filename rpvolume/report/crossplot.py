"""Impedance against porosity, with the model's curves and the bounds that no rock can leave."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rpvolume import units
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.report.canvas import BAR, literal, new_figure, panel
from rpvolume.rock.parameters import Rock
from rpvolume.sampling.run import SampledRun
from rpvolume.sampling.wells import Track
from rpvolume.survey.places import Array
from rpvolume.views.colours import colour_map
from rpvolume.views.line_index import Whole
from rpvolume.views.templates import Axes, bounds, template

Size = tuple[float, float]
_USUAL_SIZE = 10.5, 5.5
_POINTS = 6000
_COLOURS = ("black", "tab:blue", "tab:green", "tab:purple", "tab:brown")


def can_draw_curves(recipe: Recipe, positions: Array) -> bool:
    """Return True if one set of curves holds at a time. With trends in depth they differ from trace to trace."""
    return recipe.vertical_of(positions).depths is None


def crossplot(recipe: Recipe, points: Mapping[str, Array], title: str, inches: Size = _USUAL_SIZE) -> Figure | None:
    """Draw the reservoir among `points`, which has "ai" in SI, "porosity", "vshale", "position" and perhaps "sw"."""
    positions = points["position"][np.isfinite(points["position"])]
    middle = np.median(positions, keepdims=True) if len(positions) else None
    if middle is not None and not can_draw_curves(recipe, middle):
        return None
    base = recipe.settings(Vertical(middle, recipe.survey.vertical_unit or "m"))
    keep = np.flatnonzero(
        (points["ai"] > 0)
        & (points["vshale"] <= base.saturation.max_vshale)
        & (points["porosity"] >= base.saturation.min_porosity)
    )
    if not len(keep):
        return None
    keep = np.random.default_rng(0).permutation(keep)[:_POINTS]
    unit = recipe.unit_of("ai") or units.IMPEDANCE.default
    size = units.IMPEDANCE.units[unit]
    vshale = float(np.median(points["vshale"][keep]))
    width, height = inches
    figure = new_figure(width, height)
    axes = panel(figure, 0.9, 0.55, width - 3.9, height - 0.95)
    colours = (
        {"c": points["sw"][keep], "cmap": colour_map("saturation"), "vmin": 0, "vmax": 1}
        if "sw" in points
        else {"color": "#47698c"}
    )
    marker: dict[str, Any] = (
        {"s": 22, "linewidths": 0.3, "edgecolors": "#334"} if len(keep) < 500 else {"s": 5, "linewidths": 0}
    )
    dots = axes.scatter(points["porosity"][keep], points["ai"][keep] / size, **marker, **colours)
    if "sw" in points:
        figure.colorbar(dots, panel(figure, width - 2.9, 0.55, BAR, height - 0.95), label="Sw (fraction)")

    zones = {
        name: zone
        for name, zone in recipe.layers.items()
        if not zone or zone.elastic.stated() or zone.materials.stated()
    }
    for colour, (name, layer) in zip(_COLOURS, zones.items(), strict=False):
        settings = base.within(layer)
        prefix = literal(f"zone {name}: " if name else "")
        saturations = (1.0, float(np.mean(settings.saturation.min)))
        curves = template(Rock.uniform(settings), Axes("porosity", "ai", "sw"), vshale, unit, saturations)
        for curve, dashes in zip(curves, ("-", "--"), strict=True):
            axes.plot(curve.x, curve.y, dashes, color=colour, lw=1.3, label=prefix + curve.label)
    for curve, dashes in zip(bounds(Rock.uniform(base), vshale, unit), (":", "-."), strict=True):
        axes.plot(curve.x, curve.y, dashes, color="grey", label=curve.label)
    axes.set(xlabel="Porosity (fraction)", ylabel=f"Acoustic impedance ({unit})", xlim=(0, None))
    axes.set_title(f"{title}; curves at shale {vshale:.2f}", fontsize=11)
    figure.legend(loc="upper left", bbox_to_anchor=(1 - 2.15 / width, 0.94), fontsize=8)
    return figure


def cube_crossplot(run: SampledRun, traces: Whole, inches: Size = _USUAL_SIZE) -> Figure | None:
    """Return the crossplot of some traces of a run, or None if it has no porosity and shale to draw."""
    axis = run.axis
    if not can_draw_curves(run.recipe, axis.positions):
        return None
    settings = run.recipe.settings(Vertical(axis.positions, run.recipe.survey.vertical_unit))
    points = {"position": np.tile(axis.positions, len(traces))}
    for name in ("ai", "porosity", "vshale", "sw"):
        if name in run.cubes or (name in run.record["inputs"] and run.inputs):
            points[name] = run.traces(name, traces).ravel()
        elif name not in run.recipe.files and settings.inputs.number(name) is not None:
            points[name] = (settings.inputs.number(name) + np.zeros((len(traces), axis.samples))).ravel()
    is_known = {"ai", "porosity", "vshale"} <= points.keys()
    return crossplot(run.recipe, points, "A sample of the cube", inches) if is_known else None


def wells_crossplot(recipe: Recipe, tracks: Sequence[Track], inches: Size) -> Figure | None:
    """Return the crossplot of some wells' logs at the cube's scale, or None if none has the logs for it."""
    names = ("ai", "porosity", "vshale", "sw", "position")
    logged = [track.logs for track in tracks if track.logs.keys() >= set(names)]
    if not logged:
        return None
    return crossplot(
        recipe, {name: np.concatenate([logs[name] for logs in logged]) for name in names}, "The wells", inches
    )
