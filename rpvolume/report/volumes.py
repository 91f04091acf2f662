"""Charts of volumes in place: the tornado, what-ifs, and area against depth."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rpvolume.errors import InputError
from rpvolume.products.maps import Maps
from rpvolume.products.volumes.ranges import SOURCES
from rpvolume.products.volumes.tables import TITLES, Unit
from rpvolume.products.volumes.volumetrics import leading_volume
from rpvolume.recipe.parsing.keys import split_quantity
from rpvolume.recipe.positions import Position
from rpvolume.recipe.recipe import Recipe
from rpvolume.report.canvas import literal, new_figure, panel

_DARK, _LIGHT, _SCENARIO = "#31577d", "#8fb0cf", "#d9c08c"


def tornado_figure(subject: str, volumes: Mapping[str, Any], name: str, bars: Mapping[str, Sequence[float]]) -> Figure:
    """Draw P90 to P10 of the volume under `name`, with all sources of error together and then with each bar alone."""
    bars = {"all errors": [volumes[f"{name}_p90"], volumes[f"{name}_p10"]], **bars}
    unit = Unit.of(name, volumes[f"{name}_p10"])
    low, high = np.array(list(bars.values())).T / unit.size
    figure = new_figure(7.4, 3.4)
    axes = panel(figure, 1.45, 0.55, 5.75, 2.5)
    axes.use_sticky_edges = False
    colours = [_DARK, *(_LIGHT if title in SOURCES else _SCENARIO for title in list(bars)[1:])]
    axes.barh(list(bars), high - low, left=low, color=colours)
    axes.axvline(volumes[f"{name}_p50"] / unit.size, color="black", label="P50")
    if volumes["hydrocarbon_volume_without_ai"] is not None and volumes["hydrocarbon_volume"]:
        share = volumes["hydrocarbon_volume_without_ai"] / volumes["hydrocarbon_volume"]
        axes.axvline(share * volumes[name] / unit.size, color="#b5482a", linestyle="--", label="without impedance")
    axes.invert_yaxis()
    axes.legend(loc="lower right")
    scenarios = "; scenarios in tan" if _SCENARIO in colours else ""
    axes.set(title=f"{literal(subject)}: P90 to P10 by source of error{scenarios}")
    axes.set(xlabel=f"{TITLES[name]} ({unit.name})")
    return figure


def what_if_figure(variants: Sequence[Mapping[str, Any]]) -> Figure:
    """Draw the field's volume and its range against the key that was varied."""
    name = leading_volume(max(variants, key=lambda variant: variant["hydrocarbon_volume"]))
    volumes = np.array([[variant[name + case] for case in ("", "_p90", "_p10")] for variant in variants], float)
    unit = Unit.of(name, np.nanmax(volumes, initial=0))
    try:
        numbers, units = zip(*(split_quantity(variant["value"]) for variant in variants), strict=True)
    except InputError:
        units = ()
    along = np.array(numbers if len(set(units)) == 1 else range(len(variants)))
    order = np.argsort(along)
    estimate, low, high = volumes[order].T / unit.size
    figure = new_figure(7.4, 4)
    axes = panel(figure, 0.9, 0.6, 6.3, 3.05)
    axes.fill_between(along[order], low, high, color=_LIGHT, alpha=0.6, label="P90 to P10")
    axes.plot(along[order], estimate, "o-", color=_DARK, label="estimate")
    axes.set_xticks(along, [literal(str(variant["value"])) for variant in variants])
    axes.set(xlabel=literal(variants[0]["key"]), ylabel=f"{TITLES[name]} ({unit.name})", ylim=(0, None))
    axes.legend(loc="lower right")
    return figure


def area_depth_figure(maps: Maps, recipe: Recipe) -> Figure:
    """Draw the area that lies above each depth, for each zone's top and base, with the contacts that are in depth."""
    figure = new_figure(7.4, 4.6)
    axes = panel(figure, 0.9, 0.6, 6.3, 3.65)
    for number, (zone, grids) in enumerate(maps.grids.items()):
        for side, style in (("top", "-"), ("base", ":")):
            depths = grids[f"{side}_depth"][np.isfinite(grids[f"{side}_depth"])]
            if depths.size:
                shares = np.linspace(0, 1, 200)
                area = shares * depths.size * maps.view.size.prod() / 1e6
                axes.plot(
                    area, np.quantile(depths, shares), style, color=f"C{number}", label=literal(f"{zone}, {side}")
                )
    contacts = {
        name: compartment.contact.on_axis("m")
        for name, compartment in list(recipe.compartments.items())[:8]
        if isinstance(compartment.contact, Position)
        and (compartment.contact.is_depth or recipe.survey.vertical_unit == "m")
    }
    for name, depth in contacts.items():
        axes.axhline(depth, color="#0a6cff", linestyle="--", lw=1)
        axes.annotate(
            literal(f"contact, {name}"), (0.99, depth), xycoords=("axes fraction", "data"), ha="right", va="bottom"
        )
    axes.invert_yaxis()
    axes.set(
        xlabel="Area above (km2)", ylabel="Depth (m)", title="Area against depth, over the whole survey", xlim=(0, None)
    )
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left")
    return figure
