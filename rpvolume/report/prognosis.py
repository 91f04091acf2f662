"""The page of a prognosis: the section along the path in depth, beside upright tracks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.routes import route_of
from rpvolume.products.prognosis import Prognosis, surfaces_at
from rpvolume.report.canvas import BAR, literal, new_figure, panel, spread
from rpvolume.sampling.points import PointSampler
from rpvolume.survey.places import Array
from rpvolume.views.colours import HYDROCARBON, LEAST_HYDROCARBON
from rpvolume.views.features import COLOURS

_TRACKS = {
    "porosity": "Porosity",
    "vshale": "Shale volume",
    "sw": "Sw",
    "pay_probability": "Chance of pay",
    "rt": "Rt (ohm.m)",
}
_BEYOND = 400.0
"""The section goes on for this many metres beyond both ends of the path."""
_LINES = {"top": "horizon", "base": "horizon", "contact": "contact", "gas contact": "gas_contact"}


def _shown(prognosis: Prognosis) -> slice:
    """Return the steps from a little above the first zone to a little below the last."""
    inside = np.flatnonzero(np.any(list(prognosis.inside.values()), axis=0))
    if not len(inside):
        return slice(None)
    margin = max(40, (inside[-1] - inside[0]) // 4)
    return slice(max(inside[0] - margin, 0), inside[-1] + margin)


def _draw_section(axes: Any, bar_axes: Any, run: FinishedRun, logs: Mapping[str, Array]) -> None:
    """Draw hydrocarbon over grey impedance in the vertical plane of a path, or from west to east through one."""
    places = np.column_stack([logs["x"], logs["y"]])
    metres = run.recipe.survey.map_unit
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(places, axis=0), axis=1))) * metres
    way = places[-1] - places[0] if along[-1] > 1 else np.array([1.0, 0.0])
    way = way / max(np.linalg.norm(way), 1e-9) * _BEYOND / metres
    distances = np.linspace(-_BEYOND, along[-1] + _BEYOND, 240)
    knots, corners = [-_BEYOND, *along, along[-1] + _BEYOND], np.vstack([places[0] - way, places, places[-1] + way])
    fluid = next((name for name in ("sw_mean", "sw") if route_of(run, name)), None)
    names = [name for name in ("ai", fluid) if name and route_of(run, name)] or run.names[:1]
    points = PointSampler(run, names)
    nodes = points.nodes(*(np.interp(distances, knots, column) for column in corners.T))
    margin = 0.3 * np.ptp(logs["tvdss"]) + 20
    depths = np.linspace(logs["tvdss"].min() - margin, logs["tvdss"].max() + margin, 260)
    values = points.at(np.tile(nodes, len(depths)), np.repeat(depths, len(distances)))
    images = {name: image.reshape(len(depths), -1) for name, image in values.items()}
    extent = {"extent": (*distances[[0, -1]], *depths[[-1, 0]]), "aspect": "auto"}
    shown = axes.imshow(images[names[0]], cmap="Greys", alpha=0.55, **extent) if names[0] != fluid else None
    if fluid:
        saturation = np.where(1 - images[fluid] > LEAST_HYDROCARBON, 1 - images[fluid], np.nan)
        shown = axes.imshow(saturation, cmap=HYDROCARBON, vmin=0, vmax=1, **extent)
    title = "Hydrocarbon saturation, over impedance in grey" if fluid else names[0]
    axes.figure.colorbar(shown, cax=bar_axes, orientation="horizontal", label=title)
    for _, kind, levels in surfaces_at(run, points.columns(nodes)):
        axes.plot(distances, levels, "--" if "contact" in kind else "-", color=COLOURS[_LINES[kind]], lw=1)
    axes.plot(along, logs["tvdss"], "w", lw=4)
    axes.plot(along, logs["tvdss"], "k", lw=2)
    direction = "along the path" if along[-1] > 1 else "east of the well"
    axes.set(xlabel=f"Distance {direction} (m)", ylabel="TVDSS (m)", ylim=depths[[-1, 0]], xlim=distances[[0, -1]])


def prognosis_figure(
    run: FinishedRun, name: str, summary: str, prognosis: Prognosis, logged: Mapping[str, Array]
) -> Figure:
    """Draw a planned well's page.

    Args:
        run: The run that it is made of.
        name: The well's name.
        summary: The line under the title.
        prognosis: What the well would see.
        logged: Its logs after drilling at the same steps, by quantity; or none.
    """
    shown = _shown(prognosis)
    logs = {key: values[shown] for key, values in prognosis.logs.items()}
    volumes = {key: values[shown] for key, values in prognosis.volumes.items()}
    main = {
        quantity: found
        for quantity in _TRACKS
        if (
            found := next(
                (
                    key
                    for key in (f"{quantity}_q50" if quantity == "rt" else f"{quantity}_mean", quantity)
                    if key in volumes
                ),
                None,
            )
        )
    }
    figure = new_figure(11.7, 8.3)
    figure.text(0.06, 0.96, literal(f"Prognosis for {name}"), fontsize=15, weight="bold")
    figure.text(0.06, 0.93, literal(summary), fontsize=10)
    gaps = [0.8, 0.8, *[0.15] * max(len(main) - 1, 0), 1.35][: len(main) + 2]
    places = spread(11.7, [4, *[1] * len(main)], gaps)
    left, width = places[0]
    _draw_section(panel(figure, left, 1.35, width, 6.1), panel(figure, left, 0.6, width, BAR), run, logs)
    for number, ((left, width), (quantity, key)) in enumerate(zip(places[1:], main.items(), strict=True)):
        axes = panel(figure, left, 1.35, width, 6.1)
        if {f"{quantity}_q10", f"{quantity}_q90"} <= volumes.keys():
            low, high = volumes[f"{quantity}_q10"], volumes[f"{quantity}_q90"]
            axes.fill_betweenx(logs["md"], low, high, color="#8fb0cf", alpha=0.6, lw=0, label="10-90 % band")
        if quantity in logged:
            axes.plot(logged[quantity][shown], logs["md"], "k", lw=0.7, label="log")
        axes.plot(volumes[key], logs["md"], color="#1f4e79", label="prognosis")
        axes.set(xlabel=_TRACKS[quantity], ylim=logs["md"][[-1, 0]], ylabel="" if number else "MD (m)")
        axes.set(
            **{"xscale": "log"} if quantity == "rt" else {"xlim": (0, 0.4) if quantity == "porosity" else (-0.03, 1.03)}
        )
        axes.tick_params(labelleft=not number, labelsize=8)
        last_named = -np.inf
        for pick in sorted(prognosis.picks, key=lambda pick: (round(pick["md"], 2), pick["kind"] == "base")):
            axes.axhline(
                pick["md"], color=COLOURS[_LINES[pick["kind"]]], ls="--" if "contact" in pick["kind"] else "-", lw=1
            )
            if number == len(main) - 1 and pick["md"] - last_named > np.ptp(logs["md"]) / 40:
                title = pick["kind"] if "contact" in pick["kind"] else f"{pick['kind']} {pick['name']}"
                axes.annotate(
                    literal(f" {title}"), (1, pick["md"]), xycoords=("axes fraction", "data"), va="center", size=8
                )
                last_named = pick["md"]
        if not number:
            figure.legend(*axes.get_legend_handles_labels(), loc=(left / 11.7, 0.06), ncols=3, frameon=False)
    return figure
