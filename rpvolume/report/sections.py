"""Sections, maps and histograms of volumes."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator
from PIL.Image import Image

from rpvolume import units
from rpvolume.calibration.well_ties.validation import in_unit_of_volume, quantity_of
from rpvolume.report import overlays
from rpvolume.report.canvas import BAR, Backdrop, new_figure, panel, png, spread
from rpvolume.report.colours import NULL, literal, scale_of
from rpvolume.rock.flags import BITS
from rpvolume.sampling.slices import ALONG_A_WELL, Array, SampledRun, Section
from rpvolume.storage.files import write_whole
from rpvolume.survey.places import Places

_BINS = 40


class Style(NamedTuple):
    """How values become colours. Flags are shown as categories, which `names` lists."""

    colours: Any
    norm: Any
    label: str
    names: list[str]


def _size(run: SampledRun, name: str) -> float:
    return units.IMPEDANCE.units[run.unit("ai")] if name == "ai" else 1.0


def _read(run: SampledRun, name: str, rows: Any) -> Array:
    return run.traces(name, rows) / _size(run, name)


def style_of(run: SampledRun, name: str) -> Style:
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


class SectionPanel:
    """Axes that show a section, with the geology and the section's well over it. Its volume can be changed."""

    def __init__(self, axes: Any, run: SampledRun, section: Section) -> None:
        self._run, self._section = run, section
        self._cells, edges = _cells(section.places, 4000)
        axis = run.cube.axis
        extent = (*edges, axis.positions[-1] + axis.interval / 2, axis.first - axis.interval / 2)
        self.image = axes.imshow([[np.nan]], aspect="auto", interpolation="nearest", extent=extent, origin="upper")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        axes.set(xlabel=section.label, ylabel=run.vertical_label, autoscale_on=False)
        axes.set_title(literal(section.title), y=1.0)
        if section.label == ALONG_A_WELL:
            lines = run.cube.lines(run.cube.trace_headers(section.rows))
            places = section.places
            axes.xaxis.set_major_formatter(lambda place, _: "{}\n{}".format(*lines[abs(places - place).argmin()]))
        overlays.draw_geology(axes, run, section)
        self._well = overlays.WellOnSection(axes, run, section) if section.track else None

    def show(self, name: str, style: Style) -> None:
        """Show a volume, and in the well the log that goes with it."""
        run, section = self._run, self._section
        grid = np.full((run.cube.axis.samples, self._cells.max() + 1), np.nan, np.float32)
        grid[:, self._cells] = _shown(style, _read(run, name, section.rows)).T
        self.image.set(data=grid, cmap=style.colours, norm=style.norm)
        if self._well and section.track:
            quantity = "ai" if name == "ai" else quantity_of(re.sub(r"_q\d0$", "", name))
            log = section.track.logs.get(quantity or "")
            log = None if log is None else in_unit_of_volume(str(quantity), log) / _size(run, name)
            self._well.show(log, style.colours, style.norm)


class MapPanel:
    """Axes that show one level, in X and Y with true proportions if the survey has them. Its volume can be changed."""

    def __init__(self, axes: Any, run: SampledRun) -> None:
        self._run = run
        rows, lines = run.mapped
        most = 2000 if run.cube.traces <= 1.2 * len(rows) else int(np.sqrt(len(rows) / 5))
        (up, up_edges), (across, across_edges) = (_cells(column, most) for column in lines.T)
        self._cells, self._shape = (up, across), (up.max() + 1, across.max() + 1)
        edges = (np.linspace(*ends, size + 1) for ends, size in zip((up_edges, across_edges), self._shape, strict=True))
        nodes = np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1)
        corners = np.asarray(overlays.on_map(run, Places(nodes.reshape(-1, 2)))).reshape(nodes.shape)
        self.image = axes.pcolormesh(corners[..., 0], corners[..., 1], np.zeros(self._shape))
        names = ("X", "Y") if run.locator.bins else ("Crossline", "Inline")
        axes.set(xlabel=names[0], ylabel=names[1], aspect="equal", xlim=axes.get_xlim(), ylim=axes.get_ylim())
        axes.set_title(f"Map at {run.cube.axis.positions[run.map_sample]:g}", y=1.0)
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.locator_params(nbins=3)
        axes.apply_aspect()
        overlays.draw_map_marks(axes, run)

    def show(self, name: str, style: Style) -> None:
        """Show a volume."""
        grid = np.full(self._shape, np.nan)
        grid[self._cells] = _shown(style, self._run.level(name, self._run.map_sample))
        self.image.set(array=grid, cmap=style.colours, norm=style.norm)


class ColourBar:
    """Axes that show what the colours of a style stand for. Its style can be changed."""

    def __init__(self, axes: Any) -> None:
        self._axes = axes
        self._image = axes.imshow([[0.0]], aspect="auto", interpolation="nearest", origin="lower", extent=(0, 1, 0, 1))
        axes.set(xticks=[])
        axes.yaxis.tick_right()
        axes.yaxis.set_label_position("right")

    def show(self, style: Style) -> None:
        """Show a style."""
        norm, axes = style.norm, self._axes
        self._image.set(data=style.colours(np.arange(style.colours.N))[:, None])
        if style.names:
            axes.set_yticks((np.arange(len(style.names)) + 0.5) / len(style.names), style.names)
        else:
            ticks = _ticks(norm)
            axes.set_yticks(norm(np.array(ticks)), [f"{tick:.6g}" for tick in ticks])
        axes.set(ylabel=style.label, ylim=(0, 1))


def draw_section(axes: Any, bar_axes: Any, run: SampledRun, name: str, section: Section) -> None:
    """Draw one volume on a section, and its colours on other axes."""
    style = style_of(run, name)
    SectionPanel(axes, run, section).show(name, style)
    ColourBar(bar_axes).show(style)


def _ticks(norm: Any) -> list[float]:
    """Return round values within the range of some colours."""
    low, high = norm.vmin, norm.vmax
    return _log_ticks(low, high) if isinstance(norm, LogNorm) else _even_ticks(low, high)


def _even_ticks(low: float, high: float) -> list[float]:
    ticks = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    margin = 1e-9 * (high - low)
    return [tick * (abs(tick) > margin) + 0.0 for tick in map(float, ticks) if low - margin <= tick <= high + margin]


def _log_ticks(low: float, high: float) -> list[float]:
    steps = (1,) if high > 300 * low else (1, 2, 5)
    ticks = [step * 10.0**power for power in range(-3, 10) for step in steps if low <= step * 10.0**power <= high]
    return ticks if len(ticks) > 1 else [float(f"{end:.4g}") for end in (low, high)]


def plain_log(axis: Any, low: float, high: float) -> None:
    """Tick a logarithmic axis with plain numbers."""
    ticks = _log_ticks(low, high)
    ticks = ticks[:: -(-len(ticks) // 5)]
    axis.set_ticks(ticks, labels=[f"{tick:.6g}" for tick in ticks])
    axis.set_minor_locator(NullLocator())


class _Histogram:
    """Axes that show how a sample of a volume's traces is distributed. Its volume can be changed."""

    def __init__(self, axes: Any, run: SampledRun) -> None:
        self._axes, self._run = axes, run
        self._steps = axes.stairs(np.zeros(_BINS), np.linspace(0, 1, _BINS + 1), fill=True, color="#47698c")
        axes.set_title(f"{len(run.sampled)} traces", y=1.0)
        decades = np.log10(2 * len(run.sampled) * run.cube.axis.samples)
        axes.set_yticks(np.arange(int(decades) + 1) + 0.3, [f"{10**power:,}" for power in range(int(decades) + 1)])
        axes.set(xlim=(0, 1), ylim=(0, decades + 0.3))

    def show(self, name: str, style: Style) -> None:
        """Show the logarithm of the count in each bin. The outer bins take all that lies beyond."""
        sampled, norm = _read(self._run, name, self._run.sampled), style.norm
        shares = np.ma.getdata(norm(np.clip(sampled[np.isfinite(sampled)], norm.vmin, norm.vmax)))
        counts = np.bincount(np.clip(shares * _BINS, 0, _BINS - 1).astype(int), minlength=_BINS)
        self._steps.set_data(np.where(counts > 0, np.log10(np.maximum(counts, 1)) + 0.3, 0))
        ticks = _ticks(norm)
        ticks = ticks[:: 1 + len(ticks) // 4]
        self._axes.set_xticks(norm(np.array(ticks)), [f"{tick:.6g}" for tick in ticks])
        self._axes.set(xlabel=style.label, xlim=(0, 1))


def map_figure(run: SampledRun) -> Figure | None:
    """Return the run's main volume at the level where it shows most; None for a single line."""
    if not len(run.mapped[0]):
        return None
    figure, axes, bar_axes = map_frame()
    style = style_of(run, run.main_volume)
    MapPanel(axes, run).show(run.main_volume, style)
    ColourBar(bar_axes).show(style)
    return figure


def map_frame() -> tuple[Figure, Any, Any]:
    """Return a figure for one map, its axes, and those of its colour bar."""
    figure = new_figure(7.4, 5.6)
    return figure, panel(figure, 1.05, 0.55, 5.1, 4.65), panel(figure, 6.3, 1.0, BAR, 3.75)


class VolumeSheet:
    """The sections of a volume, its map, and a histogram of a sample of its traces. One figure serves many volumes."""

    def __init__(self, run: SampledRun, *, has_map: bool, is_of_flags: bool) -> None:
        self._run = run
        figure = new_figure(15, 3.8)
        count = len(run.sections)
        shares = [1.0 if len(run.mapped[0]) else 2.5] * count + [0.85] * has_map
        gaps = [0.8] * count + [1.15] * has_map + ([2.2] if is_of_flags else [1.8, 0.2])
        places = spread(15, shares + [0.5] * (not is_of_flags), gaps)
        frames = [panel(figure, left, 0.75, width, 2.7) for left, width in places]
        self._panels: list[Any] = [
            SectionPanel(axes, run, own) for axes, own in zip(frames, run.sections, strict=False)
        ]
        self._panels += [MapPanel(frames[count], run)] if has_map else []
        unchanging = [part for axes in frames[: len(shares)] for part in (axes.xaxis, axes.yaxis, axes.title)]
        if not is_of_flags:
            self._panels.append(_Histogram(frames[-1], run))
            unchanging += [frames[-1].yaxis, frames[-1].title]
        self._bar = ColourBar(panel(figure, sum(places[len(shares) - 1]) + 0.1, 0.75, BAR, 2.7))
        self._backdrop = Backdrop(figure, unchanging)

    def picture(self, name: str) -> Image:
        """Return the picture of one volume."""
        style = style_of(self._run, name)
        for each in self._panels:
            each.show(name, style)
        self._bar.show(style)
        return self._backdrop.pixels()


def volume_pictures(run: SampledRun, names: Iterable[str]) -> Iterator[Image]:
    """Yield the picture of each of some volumes, or of the input "ai"."""
    sheet = cache(partial(VolumeSheet, run))
    for name in names:
        yield sheet(has_map=len(run.mapped[0]) > 0 and name in run.cubes, is_of_flags=name == "flags").picture(name)


def section_grid(columns: Sequence[tuple[SampledRun, Section, Mapping[str, str]]], heading: str = "") -> Figure:
    """Return a figure with a column for each run and section, and in it a row for each volume under its title."""
    figure = new_figure(13, 7)
    rows = max(len(titles) for *_, titles in columns)
    across = spread(13, [1] * len(columns), [0.8, *[1.3] * (len(columns) - 1), 1.2])
    down = spread(7, [1] * rows, [0.75, *[0.4] * (rows - 1), 0.7 if heading else 0.4])[::-1]
    for (left, width), (run, section, titles) in zip(across, columns, strict=True):
        for (bottom, height), (name, title) in zip(down, titles.items(), strict=False):
            axes = panel(figure, left, bottom, width, height)
            draw_section(axes, panel(figure, left + width + 0.1, bottom, BAR, height), run, name, section)
            axes.set_title(title, y=1.0)
            axes.xaxis.set_visible(name == list(titles)[-1])
            axes.yaxis.set_visible(left == across[0][0])
    figure.suptitle(literal(heading))
    return figure


def write_sections(folder: Path, target: Path, titles: Mapping[str, Mapping[str, str]]) -> None:
    """Write a picture along one section, with a column for each run in a folder and a row for each of its volumes."""
    runs = [SampledRun(folder / directory) for directory in titles]
    columns = [(run, run.sections[0], own) for run, own in zip(runs, titles.values(), strict=True)]
    write_whole(target, png(section_grid(columns)))
