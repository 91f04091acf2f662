"""Sections, maps and histograms of volumes."""

import re
from collections.abc import Mapping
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
from rpvolume.report import overlays
from rpvolume.report.colours import NULL, scale_of
from rpvolume.report.slices import ALONG_A_WELL, Array, Section, SlicedRun
from rpvolume.rock.flags import BITS
from rpvolume.study.well_ties.validation import in_unit_of_volume, quantity_of
from rpvolume.survey.places import Places


class Style(NamedTuple):
    """How values become colours. Flags are shown as categories, which `names` lists."""

    colours: Any
    norm: Any
    label: str
    names: list[str]


def png(figure: Figure) -> bytes:
    """A figure as a picture."""
    picture = BytesIO()
    figure.savefig(picture, format="png", dpi=100, metadata={"Software": None}, pil_kwargs={"compress_level": 4})
    return picture.getvalue()


def _size(run: SlicedRun, name: str) -> float:
    return units.IMPEDANCE.units[run.unit("ai")] if name == "ai" else 1.0


def _read(run: SlicedRun, name: str, rows: Any) -> Array:
    return run.traces(name, rows) / _size(run, name)


def style_of(run: SlicedRun, name: str) -> Style:
    """The same in every picture of a volume."""
    values = _read(run, name, np.concatenate([run.sampled, *(section.rows[::4] for section in run.sections)]))
    label = f"{name} ({run.unit(name)})"
    live = values[np.isfinite(values)]
    if name == "flags":
        counted = [flag for flag, each in run.record["flags"].items() if each["count"]]
        names = ["none", *(flag for flag, bit in BITS.items() if flag in counted or (live.astype(int) & bit).any())]
        colours: Any = ListedColormap(["#ffffff", *colormaps["tab20"](np.r_[0:20:2, 1:20:2])][: len(names)])
        return Style(
            colours, BoundaryNorm(np.arange(len(names) + 1) - 0.5, len(names)), "the highest flag raised", names
        )
    scale = scale_of(name, live)
    norm = (LogNorm if scale.is_log else Normalize)(scale.low, scale.high)
    return Style(colormaps[scale.palette].with_extremes(bad=NULL), norm, label, [])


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


def draw_section(figure: Figure, axes: Any, run: SlicedRun, name: str, section: Section, *, with_bar: bool) -> None:
    """One volume, with the geology and the section's well over it."""
    style = style_of(run, name)
    cells, edges = _cells(section.places, 4000)
    axis = run.cube.axis
    grid = np.full((axis.samples, cells.max() + 1), np.nan)
    grid[:, cells] = _shown(style, _read(run, name, section.rows)).T
    extent = (*edges, axis.positions[-1] + axis.interval / 2, axis.first - axis.interval / 2)
    image = _image(axes, grid, extent, style, "upper")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.set(title=section.title, xlabel=section.label, ylabel=run.vertical_label, autoscale_on=False)
    if section.label == ALONG_A_WELL:
        lines = run.cube.lines(run.cube.trace_headers(section.rows))
        axes.xaxis.set_major_formatter(lambda place, _: "{}\n{}".format(*lines[abs(section.places - place).argmin()]))
    overlays.draw_geology(axes, run, section)
    if section.track:
        quantity = "ai" if name == "ai" else quantity_of(re.sub(r"_q\d0$", "", name))
        log = section.track.logs.get(quantity or "")
        log = None if log is None else in_unit_of_volume(str(quantity), log) / _size(run, name)
        overlays.draw_well(axes, run, section, log, style.colours, style.norm)
    if with_bar:
        _colour_bar(figure, image, axes, style)


def _map(figure: Figure, axes: Any, run: SlicedRun, name: str) -> None:
    """In X and Y, with true proportions, if the survey has them."""
    style = style_of(run, name)
    rows, lines = run.mapped
    most = 2000 if run.cube.traces <= 1.2 * len(rows) else int(np.sqrt(len(rows) / 5))
    (up, up_edges), (across, across_edges) = (_cells(column, most) for column in lines.T)
    grid = np.full((up.max() + 1, across.max() + 1), np.nan)
    grid[up, across] = _shown(style, run.level(name, run.map_sample))
    edges = (np.linspace(*ends, size + 1) for ends, size in zip((up_edges, across_edges), grid.shape, strict=True))
    nodes = np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1)
    corners = np.asarray(overlays.on_map(run, Places(nodes.reshape(-1, 2)))).reshape(nodes.shape)
    image = axes.pcolormesh(corners[..., 0], corners[..., 1], grid, cmap=style.colours, norm=style.norm)
    names = ("X", "Y") if run.locator.bins else ("Crossline", "Inline")
    axes.set(title=f"Map at {run.cube.axis.positions[run.map_sample]:g}", xlabel=names[0], ylabel=names[1])
    axes.set(aspect="equal", xlim=axes.get_xlim(), ylim=axes.get_ylim())
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=3)
    overlays.draw_map_marks(axes, run)
    _colour_bar(figure, image, axes, style)


def _colour_bar(figure: Figure, image: Any, axes: Any, style: Style) -> None:
    bar = figure.colorbar(image, ax=axes, label=style.label, pad=0.015)
    if style.names:
        bar.set_ticks(range(len(style.names)), labels=style.names)
        bar.minorticks_off()
    elif isinstance(style.norm, LogNorm):
        plain_log(bar.ax.yaxis, *image.get_clim())


def plain_log(axis: Any, low: float, high: float) -> None:
    """Tick a logarithmic axis with plain numbers."""
    steps = (1,) if high > 300 * low else (1, 2, 5)
    ticks = [step * 10.0**power for power in range(-3, 10) for step in steps if low <= step * 10.0**power <= high]
    ticks = ticks if len(ticks) > 1 else [low, high]
    axis.set_ticks(ticks, labels=[f"{tick:.4g}" for tick in ticks])
    axis.set_minor_formatter(NullFormatter())


def _histogram(axes: Any, run: SlicedRun, name: str) -> None:
    style = style_of(run, name)
    sampled = _read(run, name, run.sampled)
    live = sampled[np.isfinite(sampled)]
    is_log = isinstance(style.norm, LogNorm)
    edges = (np.geomspace if is_log else np.linspace)(style.norm.vmin, style.norm.vmax, 41)
    axes.hist(np.clip(live, edges[0], edges[-1]), edges, color="#47698c", log=bool(live.size))
    axes.set(title=f"{len(run.sampled)} traces", xlabel=style.label, xscale="log" if is_log else "linear")
    if is_log:
        plain_log(axes.xaxis, style.norm.vmin, style.norm.vmax)


def map_figure(run: SlicedRun) -> Figure | None:
    """The run's main volume at the level where it shows most; None for a single line."""
    if not len(run.mapped[0]):
        return None
    figure = Figure((7.4, 5.6), layout="constrained")
    _map(figure, figure.subplots(), run, run.main_volume)
    return figure


def volume_figure(run: SlicedRun, name: str) -> Figure:
    """The sections of a volume, its map, and a histogram of a sample of its traces."""
    has_map = len(run.mapped[0]) > 0 and name in run.cubes
    has_histogram = name != "flags"
    widths = [1.0] * (len(run.sections) + has_map) if len(run.mapped[0]) else [2.5]
    figure = Figure((15, 3.8), layout="constrained")
    panels = figure.subplots(
        1, len(widths) + has_histogram, width_ratios=widths + [0.5] * has_histogram, squeeze=False
    )[0]
    for axes, section in zip(panels, run.sections, strict=False):
        draw_section(figure, axes, run, name, section, with_bar=not has_map and section is run.sections[-1])
    if has_map:
        _map(figure, panels[len(run.sections)], run, name)
    if has_histogram:
        _histogram(panels[-1], run, name)
    return figure


def write_sections(folder: Path, target: Path, titles: Mapping[str, Mapping[str, str]]) -> None:
    """A picture along one section, with a column for each run in a folder and a row for each of its volumes."""
    figure = Figure((13, 7), layout="constrained")
    grid = figure.subplots(max(map(len, titles.values())), len(titles), sharex=True, sharey=True, squeeze=False)
    for column, (directory, own) in zip(grid.T, titles.items(), strict=True):
        run = SlicedRun(folder / directory)
        for axes, (name, title) in zip(column, own.items(), strict=False):
            draw_section(figure, axes, run, name, run.sections[0], with_bar=True)
            axes.set_title(title)
            axes.label_outer()
    write_whole(target, png(figure))
