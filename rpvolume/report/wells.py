"""Wells in the report: held-out predictions beside the logs, and the cube beside them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rpvolume import units
from rpvolume.calibration.results import WellLogs, logs_of
from rpvolume.calibration.verdict.rules import how_scored
from rpvolume.calibration.well_ties.validation import quantity_of
from rpvolume.errors import InputError
from rpvolume.report.canvas import BAR, literal, new_figure, panel, spread
from rpvolume.report.sections import draw_section, plain_log
from rpvolume.sampling.run import SampledRun
from rpvolume.sampling.wells import Track
from rpvolume.survey.places import Places
from rpvolume.views import features
from rpvolume.views.overview import Overview
from rpvolume.views.survey import LiveSurvey

_DRAWN = ("porosity", "vshale", "sw", "rt")
_MEASURED, _PREDICTED = "black", "#d1552a"


def log_figure(well: WellLogs, given: str | None, zones: Sequence[str]) -> Figure:
    """Draw upright tracks of a held-out well's impedance, Sw and Rt, through the `zones` if it passes any."""
    logs = logs_of([well])
    if (logs["zone"] > 0).sum() > 1:
        logs = {name: values[logs["zone"] > 0] for name, values in logs.items()}
    tops = [
        (logs["depth"][logs["zone"] == number].min(), name)
        for number, name in enumerate(zones, 1)
        if number in logs["zone"]
    ]
    # Only reservoir is predicted, and a line must not run through what lies between.
    gaps = np.flatnonzero(np.diff(logs["depth"]) > 1.5 * np.median(np.diff(logs["depth"]))) + 1
    logs = {name: np.insert(values, gaps, np.nan) for name, values in logs.items()}
    tracks = [("ai", "ai_model", 1e3, "Impedance (m/s*g/cm3)"), ("sw", "sw_mean", 1.0, "Sw")]
    if "rt_q50" in logs and np.isfinite(logs["rt"]).any():
        tracks.append(("rt", "rt_q50", 1.0, "Rt (ohm.m)"))
    figure = new_figure(7.2, 5.6)
    places = spread(7.2, [1] * len(tracks), [0.8, *[0.2] * (len(tracks) - 1), 0.9])
    for (left, width), (name, predicted, size, label) in zip(places, tracks, strict=True):
        axes = panel(figure, left, 0.85, width, 4.35, sharey=figure.axes[0] if figure.axes else None)
        if f"{name}_q10" in logs:
            band = logs[f"{name}_q10"], logs[f"{name}_q90"]
            axes.fill_betweenx(logs["depth"], *band, color=_PREDICTED, alpha=0.2, lw=0, label="10-90 % band")
        axes.plot(logs[name] / size, logs["depth"], color=_MEASURED, lw=0.8, label="log")
        if predicted in logs:
            axes.plot(logs[predicted] / size, logs["depth"], color=_PREDICTED, lw=0.9, label="predicted")
        axes.set(xlabel=label, xscale="log" if name == "rt" else "linear", ylabel="MD (m)" if name == "ai" else "")
        axes.tick_params(labelleft=name == "ai", labelsize=8)
        _mark_levels(axes, [(depth, f"top {zone}", "horizon") for depth, zone in tops], is_last=name == tracks[-1][0])
        if name == "rt":
            plain_log(axes.xaxis, *axes.get_xlim())
        else:
            axes.locator_params(axis="x", nbins=3)
    figure.axes[0].invert_yaxis()
    figure.legend(*figure.axes[1].get_legend_handles_labels(), loc="lower center", ncols=3, frameon=False)
    figure.suptitle(literal(f"{well['name']}, held out and predicted {how_scored(given)}"))
    return figure


def _mark_levels(axes: Any, levels: Sequence[tuple[float, str, str]], *, is_last: bool) -> None:
    """Draw tops and contacts across a track, each by its level, name and kind. The last track has their names."""
    named: list[float] = []
    for level, name, kind in levels:
        axes.axhline(level, color=features.COLOURS[kind], ls="--" if "contact" in kind else "-", lw=0.9)
        if is_last and all(abs(level - other) > np.ptp(axes.get_ylim()) / 30 for other in named):
            axes.annotate(literal(f" {name}"), (1, level), xycoords=("axes fraction", "data"), va="center", size=8)
            named.append(level)


def _crossings(survey: LiveSurvey, track: Track) -> list[tuple[float, str, str]]:
    """Return where a well crosses each horizon and contact, as `_mark_levels` takes them, with tops first."""
    places = Places.of(survey.cube, survey.cube.trace_headers(track.traces))
    crossings = []
    with suppress(InputError):  # a run's horizons may have moved since
        for line in survey.lines_at(survey.geology, places):
            apart = np.nan_to_num(abs(line.points - track.logs["position"]), nan=np.inf)
            if apart.min() <= 2 * survey.axis.interval and line.kind != "moved_contact":
                zone, _, side = line.name.removeprefix("zones.").rpartition(".")
                name = f"{side} {zone}" if line.kind == "horizon" else line.kind.replace("_", " ")
                crossings.append((float(line.points[apart.argmin()]), name, line.kind))
    return sorted(crossings, key=lambda crossing: not crossing[1].startswith("top"))


def track_figure(overview: Overview, track: Track) -> Figure:
    """Return the cube along a well beside the logs at its scale: the impedance, and one estimate of each quantity."""
    run = overview.survey.run
    assert run
    shown = {"ai": "ai"} if run.inputs else {}
    for name in sorted(run.names, key=lambda name: (name.endswith("_mean"), "_q50" in name)):
        if (quantity := quantity_of(name)) in track.logs and quantity in _DRAWN:
            shown[quantity] = name
    figure = new_figure(15, 4.6)
    places = spread(15, [2.6] + [1] * len(shown), [0.8, 1.3, *[0.25] * (len(shown) - 1), 0.9][: len(shown) + 2])
    panels = [panel(figure, places[0][0], 0.75, places[0][1], 3.4)]
    panels += [panel(figure, left, 0.75, width, 3.4, sharey=panels[0]) for left, width in places[1:]]
    main = (
        overview.main_volume
        if overview.main_volume in shown.values()
        else list(shown.values() or [overview.main_volume])[-1]
    )
    draw_section(
        panels[0], panel(figure, sum(places[0]) + 0.1, 0.75, BAR, 3.4), overview, main, overview.section_through(track)
    )
    positions, crossings = run.axis.positions[track.samples], _crossings(overview.survey, track)
    top, base = _of_interest(run, track, [level for level, _, kind in crossings if kind == "horizon"])
    panels[0].set_ylim(base, top)
    is_shown = (positions >= top - run.axis.interval) & (positions <= base + run.axis.interval)
    positions = np.where(is_shown, positions, np.nan)
    shown = dict(sorted(shown.items(), key=lambda pair: ("ai", *_DRAWN).index(pair[0])))
    for axes, (quantity, name) in zip(panels[1:], shown.items(), strict=True):
        size = units.IMPEDANCE.units[run.unit("ai")] if name == "ai" else 1.0
        if {f"{quantity}_q10", f"{quantity}_q90"} <= set(run.names):
            low, high = (track.read(run, f"{quantity}_q{share}") for share in (10, 90))
            axes.fill_betweenx(positions, low, high, color=_PREDICTED, alpha=0.2, lw=0, label="10-90 %")
        axes.plot(track.logs[quantity] / size, positions, color=_MEASURED, lw=1, label="log")
        axes.plot(track.read(run, name) / size, positions, color=_PREDICTED, lw=1.2, label="cube")
        _mark_levels(axes, crossings, is_last=axes is panels[-1])
        title = {"ai": "Impedance", "vshale": "Shale", "rt": "Rt", "sw": "Sw"}.get(quantity, quantity.capitalize())
        axes.set(
            xlabel=f"{title} ({run.unit(name)})".removesuffix(" (fraction)"),
            xscale="log" if quantity == "rt" else "linear",
        )
        axes.tick_params(labelleft=False)
        if quantity == "rt":
            plain_log(axes.xaxis, *axes.get_xlim())
        else:
            axes.locator_params(axis="x", nbins=3 if quantity == "ai" else 4)
    if shown:
        figure.legend(*panels[-1].get_legend_handles_labels(), loc="upper right", ncols=3, frameon=False)
    return figure


def _of_interest(run: SampledRun, track: Track, horizons: Sequence[float]) -> tuple[float, float]:
    """Return the top and the base of a well's `horizons`, or else of its logs, with some room and within the cube."""
    logged = track.logs["position"][track.is_chosen] if track.is_chosen.any() else track.logs["position"]
    levels = np.array(horizons) if len(horizons) > 1 else logged
    axis = run.axis
    room = max(0.4 * (np.nanmax(levels) - np.nanmin(levels)), 8 * axis.interval)
    ends = np.clip(
        [np.nanmax(levels) + room, np.nanmin(levels) - room],
        axis.first - axis.interval,
        axis.positions[-1] + axis.interval,
    )
    return float(min(ends[1], ends[0] - axis.interval)), float(ends[0])
