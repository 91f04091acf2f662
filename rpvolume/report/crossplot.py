"""Impedance against porosity, with the model's curves and the bounds that no rock can leave."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from rpvolume import units
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.report.canvas import BAR, literal, new_figure, panel
from rpvolume.rock.parameters import Rock
from rpvolume.survey.places import Array
from rpvolume.views.templates import Axes, bounds, template

_POINTS = 6000
_COLOURS = ("black", "tab:red", "tab:orange", "tab:purple", "tab:brown")


def can_draw_curves(recipe: Recipe, positions: Array) -> bool:
    """Return True if one set of curves holds at a time. With trends in depth they differ from trace to trace."""
    return recipe.vertical_of(positions).depths is None


def crossplot(recipe: Recipe, points: Mapping[str, Array], title: str) -> Figure | None:
    """`points` has "ai" in SI, "porosity", "vshale", "position" and perhaps "sw". Only reservoir is drawn."""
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
    figure = new_figure(10.5, 5.5)
    axes = panel(figure, 0.9, 0.55, 6.4, 4.55)
    colours = (
        {"c": points["sw"][keep], "cmap": "viridis_r", "vmin": 0, "vmax": 1} if "sw" in points else {"color": "#47698c"}
    )
    dots = axes.scatter(points["porosity"][keep], points["ai"][keep] / size, s=5, linewidths=0, **colours)
    if "sw" in points:
        figure.colorbar(dots, panel(figure, 7.4, 0.55, BAR, 4.55), label="Sw (fraction)")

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
    axes.set_title(f"{title}; curves at the median shale of {vshale:.2f}")
    figure.legend(loc="upper left", bbox_to_anchor=(0.78, 0.94), fontsize=9)
    return figure
