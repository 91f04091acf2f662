"""One of the two panels: a volume on the slice, with its colours and their range."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import ceil, sqrt
from typing import Any

import numpy as np
from bokeh.layouts import column, row
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    CustomJSTickFormatter,
    FixedTicker,
    GlyphRenderer,
    Image,
    LinearColorMapper,
    LogTicker,
    NumericInput,
    Range1d,
    Select,
)
from bokeh.plotting import figure

from rpvolume.viewer.drawing import Overlay, mapper_of, plain, replace_data
from rpvolume.viewer.versions import Version
from rpvolume.views.colours import NULL, Scale, is_saturation, scale_of
from rpvolume.views.slices import Slice, edges_of, reservoir_window
from rpvolume.views.survey import Offer
from rpvolume.views.wells import WellMark

_FLAGS = Scale("tab20", 1, 2**20, is_log=True)
"""On a logarithmic scale, a sum of bits takes the colour of its highest."""
_TICK = "return String(Number(tick.toPrecision(7)))"
_SOME = 50_000
_PIXELS = 300_000
_FEW = 50
EMPTY: dict[str, list[Any]] = {name: [] for name in ("image", "x", "y", "dw", "dh")}


def extent_of(picture: Slice) -> dict[str, list[float]]:
    """Return the outer edges of its pixels, as an image glyph takes them."""
    extent: dict[str, list[float]] = {}
    for start, size, centres in (("x", "dw", picture.x), ("y", "dh", picture.y)):
        edges = edges_of(centres)
        extent |= {start: [float(edges[0])], size: [float(np.ptp(edges))]}
    return extent


def thinned(picture: Slice, ranges: Sequence[Range1d]) -> Slice:
    """Return about as many of a large slice's samples in view as a panel has pixels. A small slice stays whole."""
    if picture.x.size * picture.y.size <= _PIXELS:
        return picture
    spans = []
    for centres, shown in zip((picture.x, picture.y), ranges, strict=True):
        first, last = np.searchsorted(centres, sorted(np.array([shown.start, shown.end], float)))
        spans.append(range(min(max(first - 1, 0), max(len(centres) - 2, 0)), max(last + 1, 2)))
    step = ceil(sqrt(len(spans[0]) * len(spans[1]) / _PIXELS))
    columns, rows = (slice(span.start, span.stop, step if len(span) > _FEW * step else 1) for span in spans)
    images = {name: np.ascontiguousarray(image[rows, columns]) for name, image in picture.images.items()}
    return replace(picture, x=picture.x[columns], y=picture.y[rows], images=images)


class Panel:
    """A plot of one volume, with its controls.

    Args:
        side: "left" or "right".
        offers: The volumes that can be chosen.
        versions: The versions of them, as `Versions.choices` gives them.
        volume: The one that is shown first.
        ranges: The ranges of x and y, which both panels share so that they zoom together.
        changed: Is called when another volume or version is chosen.
        version: The title of the version that is shown first, unless that is the first.
    """

    def __init__(
        self,
        side: str,
        offers: Mapping[str, Offer],
        versions: Mapping[str, tuple[str, bool]],
        volume: str,
        ranges: Sequence[Range1d],
        changed: Callable[[], None],
        version: str | None = None,
    ) -> None:
        self._offers = offers
        self._scales: dict[str, Scale] = {"flags": _FLAGS}
        self._shown = self._unit = ""
        self._top = -np.inf
        self._versions = versions
        self._version = Select(name=f"{side} version", options=list(versions), value=next(iter(versions)))
        self._version.update(visible=len(versions) > 1, sizing_mode="stretch_width", min_width=100)
        self._version.value = version or self._version.value
        self._version.on_change("value", lambda attr, old, new: changed())
        options = [(name, f"{offer.meaning} ({name})") for name, offer in offers.items()]
        self.choice = Select(
            name=f"{side} volume", options=options, value=volume, sizing_mode="stretch_width", min_width=120
        )
        self.choice.on_change("value", lambda attr, old, new: changed())
        self._limits = [
            NumericInput(name=f"{side} {end}", mode="float", width=84, placeholder=end) for end in ("low", "high")
        ]
        for limit in self._limits:
            limit.on_change("value", lambda attr, old, new: self._limit())
        tools = "pan,wheel_zoom,box_zoom,reset,save"
        self.plot: Any = figure(
            name=f"{side} plot", x_range=ranges[0], y_range=ranges[1], tools=tools, active_scroll="wheel_zoom"
        )
        self.plot.update(
            sizing_mode="stretch_both", min_height=180, toolbar_location="above", background_fill_color=NULL
        )
        self.plot.toolbar.logo = None
        self.plot.grid.visible = False
        for axis in (*self.plot.xaxis, *self.plot.yaxis):
            axis.formatter.use_scientific = False
            axis.ticker.desired_num_ticks = 4
        self.source = ColumnDataSource(dict(EMPTY), name=f"{side} image", tags=["", ""])
        self._backdrop = ColumnDataSource(dict(EMPTY), name=f"{side} backdrop")
        self.plot.image(
            "image", "x", "y", "dw", "dh", source=self._backdrop, color_mapper=mapper_of(Scale("Greys", 0, 255))
        )
        self.plot.image("image", "x", "y", "dw", "dh", source=self.source)
        self.lit = ColumnDataSource(dict(EMPTY), name=f"{side} selection")
        veil = LinearColorMapper(palette=["#ffffffb0", "#ffffff00"], low=0, high=1)
        self.plot.image("image", "x", "y", "dw", "dh", source=self.lit, color_mapper=veil)
        self._overlay = Overlay(self.plot)
        self.layout = column(
            self.choice,
            row(self._version, *self._limits, sizing_mode="stretch_width"),
            self.plot,
            sizing_mode="stretch_both",
        )

    @property
    def version(self) -> Version:
        """Return the volume and the version of it that are chosen."""
        return Version(str(self.choice.value), *self._versions[str(self._version.value)])

    def _scale_of(self, name: str, picture: Slice, image: Any) -> Scale:
        """Return the colours that suit an image, by its part around the reservoir."""
        top, base = reservoir_window(picture)
        near = image[(picture.y >= top) & (picture.y <= base)]
        return scale_of(name, near.ravel()[:: max(1, near.size // _SOME) | 1])

    def _show_backdrop(self, picture: Slice, name: str) -> None:
        """Put grey impedance under a saturation, in one byte a sample."""
        if not (is_saturation(name) and "ai" in picture.images):
            return replace_data(self._backdrop, dict(EMPTY))
        impedance = picture.images["ai"]
        if "ai" not in self._scales and np.isfinite(impedance).any():
            self._scales["ai"] = self._scale_of("ai", picture, impedance)
        _, low, high, _ = self._scales.get("ai", Scale("", 0, 1))
        shades = np.clip(np.nan_to_num(impedance - low) * (255 / (high - low)), 0, 255).astype(np.uint8)
        self._backdrop.data = {"image": [shades], **extent_of(picture)}

    def show(self, picture: Slice, version: Version) -> None:
        """Show a slice. A volume keeps its first colour range, so that one line can be compared with the next."""
        image = picture.images[version.key]
        name = version.key if version.is_difference else version.volume
        self._unit = self._offers[version.volume].unit
        self._show_backdrop(picture, name)
        if version.is_difference:  # its size changes with every edit
            self._scales.pop(name, None)
        if name not in self._scales and np.isfinite(image).any():
            self._scales[name] = self._scale_of(name, picture, image)
            self._shown = ""
        if name != self._shown:
            self._shown = name
            scale = self._scales.get(name, Scale("viridis", 0, 1))
            self._colour(scale)
            self._shown = ""  # so that the two limits are not read while only one of them is set
            for limit, value in zip(self._limits, (scale.low, scale.high), strict=True):
                limit.update(value=float(f"{value:.3g}"), disabled=name == "flags")
            self._shown = name
            self.source.tags = [name, self._unit]
        self.plot.xaxis.axis_label, self.plot.yaxis.axis_label = picture.labels
        self.source.data = {"image": [image], **extent_of(picture)}
        self._overlay.draw_lines(picture.lines)
        self._top = reservoir_window(picture)[0] if picture.labels != ("X", "Y") else -np.inf

    def show_wells(self, wells: Sequence[WellMark]) -> None:
        """Draw the wells over the volume that is shown."""
        self._overlay.draw_wells(wells, self._shown, self._top)

    def light(self, picture: Slice, mask: Any) -> None:
        """Veil all but the samples of a mask; for None, nothing."""
        replace_data(self.lit, dict(EMPTY) if mask is None else {"image": [mask.view(np.uint8)], **extent_of(picture)})

    def clear(self) -> None:
        """Show nothing, where the picture would no longer be what the controls say."""
        self.source.data = dict(EMPTY)
        replace_data(self._backdrop, dict(EMPTY))

    def _limit(self) -> None:
        low, high = (limit.value for limit in self._limits)
        scale = self._scales.get(self._shown)
        if scale and low is not None and high is not None and low < high and (low > 0 or not scale.is_log):
            self._scales[self._shown] = scale._replace(low=low, high=high)
            self._colour(self._scales[self._shown])

    def _colour(self, scale: Scale) -> None:
        mapper = mapper_of(scale)
        if scale is _FLAGS:
            mapper.low_color = "white"
        unit = self._unit
        self._overlay.logs.line_color = {"field": "value", "transform": mapper}
        # Both are made anew: given another mapper, BokehJS goes on drawing with parts of the first.
        image = Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=mapper)
        if self._backdrop.data["image"]:
            image.color_mapper = mapper_of(scale, is_overlay=True)
        backdrop, _, *others = self.plot.renderers
        self.plot.renderers = [backdrop, GlyphRenderer(data_source=self.source, glyph=image), *others]
        ticker = LogTicker(mantissas=[1, 2, 5]) if scale.is_log else BasicTicker()
        bar = ColorBar(color_mapper=mapper, ticker=ticker, width=12, formatter=CustomJSTickFormatter(code=_TICK))
        bar.title = plain(f"{self._shown} ({unit})" if unit else "")
        if scale is _FLAGS:
            bar.ticker = FixedTicker(ticks=[4**power for power in range(11)])
        self.plot.right = [bar]
