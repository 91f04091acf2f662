"""Wells in the report: blind predictions beside the logs, and the log's impedance beside the cube's."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Rows
from rpvolume.numerics.points import spacing
from rpvolume.recipe import units
from rpvolume.recipe.files import WellFiles
from rpvolume.report.crossplot import literal
from rpvolume.run.plan import Plan
from rpvolume.run.probe import read_rows
from rpvolume.study.results import WellLogs, logs_of
from rpvolume.survey import selection
from rpvolume.survey.wells.well import load_well

_MEASURED, _PREDICTED = "black", "#d1552a"


def log_figure(well: WellLogs) -> Figure:
    """Tracks of AI, Sw and Rt, for one well of a study."""
    logs = logs_of([well])
    # Only reservoir is predicted, and a line must not run through what lies between.
    gaps = np.flatnonzero(np.diff(logs["depth"]) > 1.5 * np.median(np.diff(logs["depth"]))) + 1
    logs = {name: np.insert(values, gaps, np.nan) for name, values in logs.items()}
    tracks = [
        ("ai", "ai_model", 1e3, "AI (m/s*g/cm3)", "model at the logged Sw"),
        ("sw", "sw_mean", 1.0, "Sw (fraction)", "sw_mean"),
    ]
    tracks += [("rt", "rt_q50", 1.0, "Rt (ohm.m)", "rt_q50")] * bool("rt_q50" in logs and np.isfinite(logs["rt"]).any())
    figure = Figure((15, 1.0 + 1.7 * len(tracks)), layout="constrained")
    for axes, (name, predicted, size, label, legend) in zip(
        figure.subplots(len(tracks), sharex=True), tracks, strict=True
    ):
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
        axes.label_outer()
    figure.suptitle(literal(f"{well['name']}, predicted blind"))
    return figure


def is_placed(table: WellFiles) -> bool:
    """Whether a table of [[wells]] says where the well is."""
    return None not in (table.inline, table.crossline) or None not in (table.x, table.y)


def _row_at(plan: Plan, table: WellFiles) -> int:
    """The output trace at the well."""
    cube = plan.job.leader
    live = cube.live_labels
    read: Callable[[Rows], Any]
    if cube.has_lines and None not in (table.inline, table.crossline):
        wanted = np.array([table.inline, table.crossline])
        read = cube.lines
        lines = wanted
        reach = max(spacing(cube.lines(live).astype(float)), 1.0)
    elif cube.has_coordinates and None not in (table.x, table.y):
        wanted = np.array([table.x, table.y])
        read = cube.coordinates
        lines = None
        reach = 2 * spacing(cube.coordinates(live))
        if cube.has_lines and np.ptp(cube.lines(live), axis=0).all():
            places = cube.coordinates(live)
            terms = np.column_stack([places - wanted, np.ones(len(live))])
            lines = np.linalg.lstsq(terms, cube.lines(live), rcond=None)[0][-1]
    else:
        raise InputError(f"the cube cannot place it: it has {selection.extent(cube)}")
    ranges = [] if lines is None else [(round(line) - 8, round(line) + 8) for line in lines]
    numbers = np.concatenate([numbers for numbers, _ in selection.within(cube, ranges)])
    distances = np.hypot(*(read(cube.labels(numbers)) - wanted).T)
    if not len(numbers) or distances.min() > reach or (nearest := int(numbers[distances.argmin()])) not in plan.traces:
        raise InputError("it lies outside the traces that were converted")
    return plan.traces.index(nearest) if isinstance(plan.traces, range) else int(np.searchsorted(plan.traces, nearest))


def tie(plan: Plan, table: WellFiles) -> tuple[Figure, str]:
    """The cube's impedance at a well against the log's, and what that shows."""
    well = load_well(plan.recipe, table, whole=True)
    axis = plan.job.axis
    unit = plan.job.sources["ai"].unit
    positions = well.vertical.require("The comparison with the cube")
    size = units.IMPEDANCE.units[unit]
    cube = read_rows(plan, "ai", np.array([_row_at(plan, table)]))[0] / size
    log = well.logs["ai"] / size
    cells = np.round((positions - axis.first) / axis.interval)
    inside = np.isfinite(log + cells) & (cells >= 0) & (cells < axis.samples)
    # The mean over a stretch of time is its mass over its travel time, so each depth sample counts by its slowness.
    weights = np.nan_to_num(abs(np.gradient(positions)))[inside]
    sums, spans = (
        np.bincount(cells[inside].astype(int), each, axis.samples) for each in (log[inside] * weights, weights)
    )
    averaged = np.where(spans > axis.interval / 2, sums / np.maximum(spans, 1e-12), np.nan)
    both = np.isfinite(averaged) & (cube > 0)
    if both.sum() < 5:
        raise InputError("its logs and the cube's live samples do not overlap")
    misses = np.log(cube[both] / averaged[both])
    figure = Figure((15, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.plot(positions[inside], log[inside], color="#bbbbbb", lw=0.5, label="log")
    axes.plot(axis.positions, averaged, color=_MEASURED, lw=1.1, label="log, averaged over each sample")
    axes.plot(axis.positions, cube, color=_PREDICTED, lw=1.5, label="cube")
    low, high = np.quantile(np.concatenate([averaged[both], cube[both]]), [0, 1])
    axes.set(xlabel=f"Vertical position ({well.vertical.unit})", ylabel=f"AI ({unit})", title=literal(well.name))
    axes.set(xlim=axis.positions[both][[0, -1]] + np.array([-10, 10]) * axis.interval, ylim=(0.88 * low, 1.12 * high))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=9)
    return figure, (
        f"At {well.name}, over {both.sum()} samples, the cube's AI is {np.expm1(misses.mean()):+.1%} from the log's on "
        f"average, and off by {np.sqrt(np.mean(misses**2)):.1%} root mean square (correlation "
        f"{np.corrcoef(cube[both], averaged[both])[0, 1]:.2f}). The second figure is a fair value for uncertainty.ai, "
        "or a low one if this well was used in the inversion. The well is taken as vertical."
    )
