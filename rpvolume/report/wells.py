"""Wells in the report: held-out predictions beside the logs, and the cube beside them."""

from contextlib import suppress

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

_DRAWN = ("porosity", "vshale", "sw", "rt")
_MEASURED, _PREDICTED = "black", "#d1552a"


def log_figure(well: WellLogs, given: str | None) -> Figure:
    """Tracks of AI, Sw and Rt, for one well of a study."""
    logs = logs_of([well])
    # Only reservoir is predicted, and a line must not run through what lies between.
    gaps = np.flatnonzero(np.diff(logs["depth"]) > 1.5 * np.median(np.diff(logs["depth"]))) + 1
    logs = {name: np.insert(values, gaps, np.nan) for name, values in logs.items()}
    tracks = [
        ("ai", "ai_model", 1e3, "AI (m/s*g/cm3)", "model at the logged Sw"),
        ("sw", "sw_mean", 1.0, "Sw (fraction)", "sw_mean"),
    ]
    if "rt_q50" in logs and np.isfinite(logs["rt"]).any():
        tracks.append(("rt", "rt_q50", 1.0, "Rt (ohm.m)", "rt_q50"))
    height = 1.0 + 1.7 * len(tracks)
    figure = new_figure(15, height)
    places = spread(height, [1] * len(tracks), [0.55, *[0.15] * (len(tracks) - 1), 0.45])[::-1]
    for (bottom, own_height), (name, predicted, size, label, legend) in zip(places, tracks, strict=True):
        axes = panel(figure, 0.9, bottom, 12.0, own_height, sharex=figure.axes[0] if figure.axes else None)
        if f"{name}_q10" in logs:
            axes.fill_between(
                logs["depth"],
                logs[f"{name}_q10"],
                logs[f"{name}_q90"],
                color=_PREDICTED,
                alpha=0.2,
                lw=0,
                label="10-90 % band",
            )
        axes.plot(logs["depth"], logs[name] / size, color=_MEASURED, lw=0.9, label="log")
        if predicted in logs:
            axes.plot(logs["depth"], logs[predicted] / size, color=_PREDICTED, lw=0.9, label=legend)
        axes.set(xlabel="Depth along the hole (m)", ylabel=label, yscale="log" if name == "rt" else "linear")
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=9)
        axes.xaxis.set_visible(name == tracks[-1][0])
        if name == "rt":
            plain_log(axes.yaxis, *axes.get_ylim())
    figure.suptitle(literal(f"{well['name']}, held out and predicted {how_scored(given)}"))
    return figure


def track_figure(overview: Overview, track: Track) -> Figure:
    """Return the cube along a well beside the logs at its scale: the impedance, and one estimate of each quantity."""
    run = overview.survey.run
    assert run
    shown = {"ai": "ai"} if run.inputs else {}
    for name in sorted(run.names, key=lambda name: (name.endswith("_mean"), "_q50" in name)):
        if (quantity := quantity_of(name)) in track.logs and quantity in _DRAWN:
            shown[quantity] = name
    figure = new_figure(15, 4.6)
    places = spread(15, [2.6] + [1] * len(shown), [0.8, 1.3, *[0.25] * len(shown)])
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
    positions = run.axis.positions[track.samples]
    for axes, (quantity, name) in zip(panels[1:], shown.items(), strict=True):
        size = units.IMPEDANCE.units[run.unit("ai")] if name == "ai" else 1.0
        if {f"{quantity}_q10", f"{quantity}_q90"} <= set(run.names):
            low, high = (track.read(run, f"{quantity}_q{share}") for share in (10, 90))
            axes.fill_betweenx(positions, low, high, color=_PREDICTED, alpha=0.2, lw=0, label="10-90 %")
        axes.plot(track.logs[quantity] / size, positions, color=_MEASURED, lw=1, label="log")
        axes.plot(track.read(run, name) / size, positions, color=_PREDICTED, lw=1.2, label="cube")
        axes.set(xlabel=f"{name} ({run.unit(name)})", xscale="log" if quantity == "rt" else "linear")
        axes.tick_params(labelleft=False)
        if quantity == "rt":
            plain_log(axes.xaxis, *axes.get_xlim())
        else:
            axes.locator_params(axis="x", nbins=4)
    if shown:
        figure.legend(*panels[-1].get_legend_handles_labels(), loc="upper right", ncols=3, frameon=False)
    panels[0].set_ylim(_of_interest(run, track))
    return figure


def _of_interest(run: SampledRun, track: Track) -> tuple[float, float]:
    """From the base up to the top of the zones at a well, or else of its logs, with some room and within the cube."""
    levels = track.logs["position"][track.is_chosen] if track.is_chosen.any() else track.logs["position"]
    with suppress(InputError):
        places = Places.of(run.cube, run.cube.trace_headers(track.traces))
        horizons = [each.points for each in features.levels_at(run.geology, places) if each.kind == "horizon"]
        levels = np.concatenate(horizons) if len(horizons) > 1 else levels
    axis = run.axis
    room = max(0.4 * (np.nanmax(levels) - np.nanmin(levels)), 8 * axis.interval)
    ends = np.clip(
        [np.nanmax(levels) + room, np.nanmin(levels) - room],
        axis.first - axis.interval,
        axis.positions[-1] + axis.interval,
    )
    return float(ends[0]), float(min(ends[1], ends[0] - axis.interval))
