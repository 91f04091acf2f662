"""Sections, maps and histograms of volumes."""

from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from rpvolume.formats.storage import write_whole
from rpvolume.recipe import units
from rpvolume.report.slices import Array, Run, Section
from rpvolume.rock.flags import BITS

_NULL = "#c8c8c8"
_PALETTES = {"sw": "viridis_r", "rt": "inferno", "pay": "magma", "ai": "cividis"}


class Style(NamedTuple):
    """How values become colours. Flags are shown as categories, which `names` lists."""

    colours: Any
    norm: Any
    label: str
    names: list[str]


def png(figure: Figure) -> bytes:
    """A figure as a picture."""
    picture = BytesIO()
    figure.savefig(picture, format="png", dpi=100, metadata={"Software": None})
    return picture.getvalue()


def _read(run: Run, name: str, rows: Any) -> Array:
    size = units.IMPEDANCE.units[run.unit("ai")] if name == "ai" else 1.0
    return run.traces(name, rows) / size


def _style(run: Run, name: str, values: Array) -> Style:
    label = f"{name} ({run.unit(name)})"
    live = values[np.isfinite(values)]
    if name == "flags":
        names = ["none", *(flag for flag, each in run.record["flags"].items() if each["count"])]
        colours: Any = ListedColormap(["#ffffff", *colormaps["tab20"](np.r_[0:20:2, 1:20:2])][: len(names)])
        return Style(
            colours, BoundaryNorm(np.arange(len(names) + 1) - 0.5, len(names)), "the highest flag raised", names
        )
    kind = name.partition("_")[0]
    colours = colormaps[_PALETTES.get(kind, "viridis")].with_extremes(bad=_NULL)
    if kind in ("sw", "pay"):
        return Style(colours, Normalize(0, 1), label, [])
    low, high = np.quantile(live, [0.002, 0.998]) if live.size else (1.0, 2.0)
    low, high = (
        (low, high) if high > low + 0.01 * abs(low) else (low - 0.05 * abs(low), high + 0.05 * (abs(high) or 20))
    )
    return Style(colours, LogNorm(low, high) if kind == "rt" else Normalize(low, high), label, [])


def _shown(style: Style, values: Array) -> Array:
    if not style.names:
        return values
    category = np.zeros(values.shape)
    for number, flag in enumerate(style.names[1:], 1):
        category[np.nan_to_num(values).astype(int) & BITS[flag] > 0] = number
    return category


def _cells(places: Any, most: int) -> tuple[Any, tuple[float, float]]:
    """The pixel of each place, and the two outer edges. Gaps between places stay empty."""
    step = int(np.gcd.reduce(places - places.min())) or 1
    step *= max(1, -(-int(np.ptp(places)) // (step * most)))
    cells = (places - places.min()) // step
    return cells, (places.min() - step / 2, places.min() + step * (cells.max() + 0.5))


def _image(axes: Any, grid: Array, extent: tuple[float, ...], style: Style, origin: str) -> Any:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return axes.imshow(
        grid, style.colours, style.norm, aspect="auto", interpolation="nearest", extent=extent, origin=origin
    )


def _section(axes: Any, run: Run, section: Section, values: Array, style: Style) -> Any:
    (cells, edges) = _cells(section.places, 4000)
    axis = run.cube.axis
    grid = np.full((axis.samples, cells.max() + 1), np.nan)
    grid[:, cells] = _shown(style, values).T
    axes.set(title=section.title, xlabel=section.label, ylabel=run.vertical_label)
    return _image(
        axes, grid, (*edges, axis.positions[-1] + axis.interval / 2, axis.first - axis.interval / 2), style, "upper"
    )


def _map(axes: Any, run: Run, values: Array, style: Style) -> None:
    rows, lines = run.mapped
    most = 2000 if run.cube.traces <= 1.2 * len(rows) else int(np.sqrt(len(rows) / 5))
    (up, up_edges), (across, across_edges) = (_cells(column, most) for column in lines.T)
    grid = np.full((up.max() + 1, across.max() + 1), np.nan)
    grid[up, across] = _shown(style, values)
    axes.set(
        title=f"Map at {run.cube.axis.positions[run.map_sample]:g}",
        xlabel="Crossline",
        ylabel="Inline",
        facecolor=_NULL,
    )
    _image(axes, grid, (*across_edges, *up_edges), style, "lower")


def _colour_bar(figure: Figure, image: Any, axes: Any, style: Style) -> None:
    bar = figure.colorbar(image, ax=axes, label=style.label, pad=0.015)
    if style.names:
        bar.set_ticks(range(len(style.names)), labels=style.names)
        bar.minorticks_off()
    elif isinstance(style.norm, LogNorm):
        _plain_log(bar.ax.yaxis, style.norm)


def _plain_log(axis: Any, norm: Any) -> None:
    steps = (1,) if norm.vmax > 300 * norm.vmin else (1, 2, 5)
    ticks = [
        step * 10.0**power for power in range(-3, 10) for step in steps if norm.vmin <= step * 10.0**power <= norm.vmax
    ]
    ticks = ticks if len(ticks) > 1 else [norm.vmin, norm.vmax]
    axis.set_ticks(ticks, labels=[f"{tick:.4g}" for tick in ticks])
    axis.set_minor_formatter(NullFormatter())


def volume_figure(run: Run, name: str) -> Figure:
    """The sections of a volume, its map, and a histogram of a sample of its traces."""
    slices = [_read(run, name, section.rows) for section in run.sections]
    sampled = _read(run, name, run.sampled)
    style = _style(run, name, np.concatenate([sampled, *slices]))
    has_map = len(run.mapped[0]) > 0 and name in run.cubes
    widths = [1.0] * len(slices) + [1.0] * has_map if len(run.mapped[0]) else [2.5]
    figure = Figure((15, 3.6), layout="constrained")
    panels = np.atleast_1d(
        figure.subplots(1, len(widths) + (not style.names), width_ratios=widths + [0.7] * (not style.names))
    )
    for axes, section, values in zip(panels, run.sections, slices, strict=False):
        image = _section(axes, run, section, values, style)
    if has_map:
        _map(panels[len(slices)], run, run.level(name, run.map_sample), style)
    _colour_bar(figure, image, panels[len(widths) - 1], style)
    if not style.names:
        live = sampled[np.isfinite(sampled)]
        is_log = isinstance(style.norm, LogNorm)
        edges = (np.geomspace if is_log else np.linspace)(style.norm.vmin, style.norm.vmax, 41)
        panels[-1].hist(np.clip(live, edges[0], edges[-1]), edges, color="#47698c", log=bool(live.size))
        panels[-1].set(
            title=f"{len(run.sampled)} traces",
            xlabel=style.label,
            ylabel="Samples",
            xscale="log" if is_log else "linear",
        )
        if is_log:
            _plain_log(panels[-1].xaxis, style.norm)
    return figure


def write_sections(folder: Path, target: Path) -> None:
    """A picture of AI, Sw and Rt along one line of a run."""
    run = Run(folder)
    figure = Figure((9, 8), layout="constrained")
    section = run.sections[0]
    titles = {"ai": "Acoustic impedance, the input", "sw": "Water saturation", "rt": "True resistivity"}
    for axes, (name, title) in zip(figure.subplots(3, sharex=True), titles.items(), strict=True):
        values = _read(run, name, section.rows)
        style = _style(run, name, values)
        _colour_bar(figure, _section(axes, run, section, values, style), axes, style)
        axes.set_title(f"{title} ({section.title.lower()})")
        axes.label_outer()
    write_whole(target, png(figure))
