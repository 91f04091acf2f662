"""Sections, maps and histograms of volumes."""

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

from rpvolume.report import overlays
from rpvolume.report.canvas import BAR, Backdrop, literal, new_figure, panel, png, spread
from rpvolume.rock.flags import BITS
from rpvolume.sampling.run import SampledRun
from rpvolume.storage.files import write_whole
from rpvolume.views.colours import NULL, SIGNED, colour_map, is_saturation, scale_of
from rpvolume.views.overview import Overview
from rpvolume.views.places import SlicePlace
from rpvolume.views.slices import edges_of, on_map, reservoir_window
from rpvolume.views.survey import LiveSurvey, Samples
from rpvolume.views.wells import well_marks

_BINS = 40


_OF_HYDROCARBON = ("hydrocarbon_mean", "pay_probability")
"""The volumes beside the saturations that are drawn over the impedance, and are clear where they are near 0."""
_FAINTEST = 0.04


class Style(NamedTuple):
    """How values become colours. Flags are shown as categories, which `names` lists."""

    colours: Any
    norm: Any
    label: str
    names: list[str]


def overview_of(run: SampledRun) -> Overview:
    """Return the slices that the pictures of a finished run show. Nothing is computed for them."""
    return Overview(LiveSurvey(run, computes=False))


def style_of(overview: Overview, name: str) -> Style:
    """Return the colours of a volume, which are the same in every picture of it."""
    run = overview.survey.run
    assert run
    sections = [overview.slicer.slice(place, [name]).images[name][:, ::4] for place in overview.sections]
    values = np.concatenate([overview.sample(name), *(image.T for image in sections)])
    offer = overview.survey.offers[name]
    label = f"{'impedance' if name == 'ai' else name} ({offer.unit})"
    live = values[np.isfinite(values)]
    if name == "flags":
        counted = [flag for flag, facts in run.record.get("flags", {}).items() if facts["count"]]
        names = ["none", *(flag for flag, bit in BITS.items() if flag in counted or (live.astype(int) & bit).any())]
        colours: Any = ListedColormap(["#ffffff", *colormaps["tab20"](np.r_[0:20:2, 1:20:2])][: len(names)])
        return Style(
            colours, BoundaryNorm(np.arange(len(names) + 1) - 0.5, len(names)), "the highest flag raised", names
        )
    scale = scale_of(name, live)
    norm = (LogNorm if scale.is_log else Normalize)(scale.low, scale.high)
    return Style(colour_map(scale.palette).with_extremes(bad=NULL), norm, label, [])


def _shown(style: Style, values: Samples) -> Samples:
    if not style.names:
        return values
    category = np.zeros_like(values)
    for number, flag in enumerate(style.names[1:], 1):
        category[np.nan_to_num(values).astype(int) & BITS[flag] > 0] = number
    return category


def title_of(place: SlicePlace) -> str:
    """Return the title of a section."""
    return place.name or f"{place.kind.capitalize()} {place.position:g}"


class SectionPanel:
    """Axes that show a section, with the geology and the nearby wells over it. Its volume can be changed."""

    def __init__(self, axes: Any, overview: Overview, place: SlicePlace) -> None:
        self._overview, self._place = overview, place
        blank = overview.slicer.slice(place, [])
        extent = (*edges_of(blank.x)[[0, -1]], *edges_of(blank.y)[[-1, 0]])
        shown = {"aspect": "auto", "interpolation": "nearest", "extent": extent, "origin": "upper"}
        self._backdrop = None
        if "ai" in overview.survey.offers:
            impedance = overview.slicer.slice(place, ["ai"]).images["ai"]
            top, base = reservoir_window(blank)
            scale = scale_of("ai", impedance[(blank.y >= top) & (blank.y <= base)])
            self._backdrop = axes.imshow(impedance, colour_map(scale.palette), vmin=scale.low, vmax=scale.high, **shown)
        self.image = axes.imshow([[np.nan]], **shown)
        axes.set_ylim(reservoir_window(blank)[::-1])
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        axes.set(xlabel=blank.labels[0], ylabel=blank.labels[1], autoscale_on=False)
        axes.set_title(literal(title_of(place)), y=1.0)
        self._moved_contacts = overlays.draw_lines(axes, blank.lines)
        self._marks = list(well_marks(overview.survey, place, overview.survey.offers))
        self._wells = [
            overlays.WellOnSection(axes, mark, has_markers=len(self._marks) == 1, row=row)
            for mark, row in zip(self._marks, overlays.name_rows(axes, self._marks), strict=True)
        ]

    def show(self, name: str, style: Style) -> None:
        """Show a volume, and in each well the log that goes with it."""
        image = self._overview.slicer.slice(self._place, [name]).images[name]
        is_of_a_case = name.startswith(SIGNED) or any(
            case in name for case in self._overview.survey.recipe.substitution
        )
        for line in self._moved_contacts:
            line.set_visible(is_of_a_case)
        colours = style.colours
        if self._backdrop:
            self._backdrop.set_visible(is_saturation(name) or name in _OF_HYDROCARBON)
            if is_saturation(name):
                colours = colour_map("saturation", is_overlay=True).with_extremes(bad=NULL)
            elif name in _OF_HYDROCARBON:
                colours = colours.with_extremes(under="none")
                image = np.where(image < _FAINTEST * style.norm.vmax, -1.0, image).astype(np.float32)
        self.image.set(data=_shown(style, image), cmap=colours, norm=style.norm)
        for well, mark in zip(self._wells, self._marks, strict=True):
            well.show(mark.logs.get(name), style.colours, style.norm)


class MapPanel:
    """Axes that show one level, in X and Y with true proportions if the survey has them. Its volume can be changed."""

    def __init__(self, axes: Any, overview: Overview, place: SlicePlace) -> None:
        self._overview, self._place = overview, place
        blank = overview.slicer.slice(place, [])
        corners = on_map(overview.survey, *np.meshgrid(edges_of(blank.x), edges_of(blank.y)))
        self.image = axes.pcolormesh(corners[..., 0], corners[..., 1], np.zeros(blank.traces.shape), rasterized=True)
        unit = overview.survey.recipe.survey.coordinate_unit or "m"
        names = (f"X ({unit})", f"Y ({unit})") if overview.survey.locator.bins else blank.labels
        axes.set(xlabel=names[0], ylabel=names[1], aspect="equal", xlim=axes.get_xlim(), ylim=axes.get_ylim())
        where = f"Mean through {place.name}" if place.name else f"At {place.position:g} {overview.survey.unit or ''}"
        axes.set_title(literal(where), y=1.0)
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.locator_params(nbins=3)
        axes.apply_aspect()
        overlays.draw_map_marks(axes, overview.survey, place.name or None)

    def show(self, name: str, style: Style) -> None:
        """Show a volume."""
        image = self._overview.slicer.slice(self._place, [name]).images[name]
        self.image.set(array=_shown(style, image), cmap=style.colours, norm=style.norm)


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


def draw_section(axes: Any, bar_axes: Any, overview: Overview, name: str, section: SlicePlace) -> None:
    """Draw one volume on a section, and its colours on other axes."""
    style = style_of(overview, name)
    SectionPanel(axes, overview, section).show(name, style)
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

    def __init__(self, axes: Any, overview: Overview) -> None:
        self._axes, self._overview = axes, overview
        self._steps = axes.stairs(np.zeros(_BINS), np.linspace(0, 1, _BINS + 1), fill=True, color="#47698c")
        axes.set_title(f"{len(overview.sampled_traces)} traces", y=1.0)
        decades = np.log10(2 * len(overview.sampled_traces) * overview.survey.axis.samples)
        axes.set_yticks(np.arange(int(decades) + 1) + 0.3, [f"{10**power:,}" for power in range(int(decades) + 1)])
        axes.set(xlim=(0, 1), ylim=(0, decades + 0.3))

    def show(self, name: str, style: Style) -> None:
        """Show the logarithm of the count in each bin. The outer bins take all that lies beyond."""
        sampled, norm = self._overview.sample(name), style.norm
        shares = np.ma.getdata(norm(np.clip(sampled[np.isfinite(sampled)], norm.vmin, norm.vmax)))
        counts = np.bincount(np.clip(shares * _BINS, 0, _BINS - 1).astype(int), minlength=_BINS)
        self._steps.set_data(np.where(counts > 0, np.log10(np.maximum(counts, 1)) + 0.3, 0))
        ticks = _ticks(norm)
        ticks = ticks[:: 1 + len(ticks) // 4]
        self._axes.set_xticks(norm(np.array(ticks)), [f"{tick:.6g}" for tick in ticks])
        self._axes.set(xlabel=style.label, xlim=(0, 1))


def map_figure(overview: Overview, name: str, place: SlicePlace, size: tuple[float, float] = (7.4, 5.8)) -> Figure:
    """Return a volume at a level or as the mean through a zone, in a figure of so many inches."""
    figure, axes, bar_axes = map_frame(size)
    style = style_of(overview, name)
    MapPanel(axes, overview, place).show(name, style)
    ColourBar(bar_axes).show(style)
    axes.set_title(
        literal(f"{overview.survey.offers[name].meaning}: {axes.get_title()[:1].lower()}{axes.get_title()[1:]}"), y=1.0
    )
    if overview.survey.locator.bins:
        overlays.draw_scale_and_north(axes, overview.survey.recipe.survey.map_unit)
    finish_map(figure, axes, bar_axes)
    return figure


def map_frame(size: tuple[float, float]) -> tuple[Figure, Any, Any]:
    """Return a figure of so many inches for one map, its axes, and those of its colour bar."""
    width, height = size
    figure = new_figure(width, height)
    return figure, panel(figure, 0.95, 0.85, width - 1.95, height - 1.25), panel(figure, width - 0.88, 0.85, BAR, 1)


def finish_map(figure: Figure, axes: Any, bar_axes: Any) -> None:
    """Put a map's colour bar beside it, now that its proportions are settled, and its legend below."""
    axes.apply_aspect()
    frame, inch = axes.get_position(), 1 / figure.get_figwidth()
    bar_axes.set_position([frame.x1 + 0.12 * inch, frame.y0 + 0.1 * frame.height, BAR * inch, 0.8 * frame.height])
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="lower center", ncols=5, frameon=False, fontsize=8)


def section_figure(overview: Overview, name: str, place: SlicePlace, size: tuple[float, float] = (11, 3.6)) -> Figure:
    """Return a volume on one section, in a figure of so many inches."""
    width, height = size
    figure = new_figure(width, height)
    axes = panel(figure, 0.8, 0.55, width - 1.85, height - 0.9)
    draw_section(axes, panel(figure, width - 0.93, 0.55, BAR, height - 0.9), overview, name, place)
    overlays.draw_legend(axes)
    over = ", over impedance in grey" if is_saturation(name) and "ai" in overview.survey.offers else ""
    where = "" if place.kind == "line" else f": {title_of(place).lower()}"
    axes.set_title(literal(f"{overview.survey.offers[name].meaning}{over}{where}"), y=1.0)
    return figure


class VolumeSheet:
    """The sections of a volume, its map, and a histogram of a sample of its traces. One figure serves many volumes."""

    def __init__(self, overview: Overview, *, has_map: bool, is_of_flags: bool) -> None:
        self._overview = overview
        figure = new_figure(15, 3.8)
        count = len(overview.sections)
        shares = [1.0 if overview.level else 2.5] * count + ([0.85] if has_map else [])
        gaps = [0.8] * count + ([1.15] if has_map else []) + ([2.2] if is_of_flags else [1.8, 0.2])
        places = spread(15, shares + ([0.5] if not is_of_flags else []), gaps)
        frames = [panel(figure, left, 0.75, width, 2.7) for left, width in places]
        self._panels: list[Any] = [
            SectionPanel(axes, overview, place) for axes, place in zip(frames, overview.sections, strict=False)
        ]
        if has_map and overview.level:
            self._panels.append(MapPanel(frames[count], overview, overview.level))
        unchanging = [part for axes in frames[: len(shares)] for part in (axes.xaxis, axes.yaxis, axes.title)]
        if not is_of_flags:
            self._panels.append(_Histogram(frames[-1], overview))
            unchanging += [frames[-1].yaxis, frames[-1].title]
        self._bar = ColourBar(panel(figure, sum(places[len(shares) - 1]) + 0.1, 0.75, BAR, 2.7))
        self._backdrop = Backdrop(figure, unchanging)

    def picture(self, name: str) -> Image:
        """Return the picture of one volume."""
        style = style_of(self._overview, name)
        for frame in self._panels:
            frame.show(name, style)
        self._bar.show(style)
        return self._backdrop.pixels()


def volume_pictures(overview: Overview, names: Iterable[str]) -> Iterator[Image]:
    """Yield the picture of each of some volumes, or of the input "ai"."""
    sheet = cache(partial(VolumeSheet, overview))
    for name in names:
        yield sheet(has_map=overview.level is not None and name != "ai", is_of_flags=name == "flags").picture(name)


def section_grid(columns: Sequence[tuple[Overview, SlicePlace, Mapping[str, str]]], heading: str = "") -> Figure:
    """Return a figure with a column for each run and section, and in it a row for each volume under its title."""
    figure = new_figure(13, 7)
    rows = max(len(titles) for *_, titles in columns)
    across = spread(13, [1] * len(columns), [0.8, *[1.3] * (len(columns) - 1), 1.2])
    down = spread(7, [1] * rows, [0.75, *[0.4] * (rows - 1), 0.7 if heading else 0.4])[::-1]
    for (left, width), (overview, section, titles) in zip(across, columns, strict=True):
        for (bottom, height), (name, title) in zip(down, titles.items(), strict=False):
            axes = panel(figure, left, bottom, width, height)
            draw_section(axes, panel(figure, left + width + 0.1, bottom, BAR, height), overview, name, section)
            axes.set_title(title, y=1.0)
            axes.xaxis.set_visible(name == list(titles)[-1])
            axes.yaxis.set_visible(left == across[0][0])
    figure.suptitle(literal(heading))
    return figure


def write_sections(folder: Path, target: Path, titles: Mapping[str, Mapping[str, str]]) -> None:
    """Write a picture along one section, with a column for each run in a folder and a row for each of its volumes."""
    overviews = [overview_of(SampledRun(folder / directory)) for directory in titles]
    columns = [
        (overview, overview.sections[0], rows) for overview, rows in zip(overviews, titles.values(), strict=True)
    ]
    write_whole(target, png(section_grid(columns)))
