"""What all plots of the page share: colours, lines, wells, and names that stay text."""

import html
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Div, LinearColorMapper, LogColorMapper
from matplotlib.colors import to_hex

from rpvolume.views.colours import NULL, Scale, colour_map
from rpvolume.views.features import COLOURS, Feature
from rpvolume.views.wells import WellMark


def resource(name: str) -> str:
    """Return a script or a template of the viewer's own."""
    return files("rpvolume.viewer").joinpath(name).read_text("utf-8")


def plain(text: str) -> str:
    """Return text that is safe in a title, where Bokeh would take dollars and backslashes to start a formula."""
    return text.replace("$", "\uff04").replace("\\", "\uff3c")


_CLOSE = 0.25
"""Wells are close if they lie within this share of the greatest distance between any two."""
_LINE_HEIGHT = 14


def paragraph(name: str) -> Div:
    """Return a place for `say`."""
    return Div(name=name, disable_math=True, sizing_mode="stretch_width", styles={"overflow-wrap": "anywhere"})


def say(place: Div, text: str, bold: str = "", colour: str = "inherit") -> None:
    """Show some words, whatever characters they hold."""
    place.text = (
        f'<span style="color: {colour}"><b>{html.escape(bold)}</b> {html.escape(text)}</span>' if text or bold else ""
    )


def replace_data(source: ColumnDataSource, data: dict[str, Any]) -> None:
    """Give a source new columns. Nothing for nothing is not sent, since it would have its whole plot drawn again."""
    if any(len(column) for column in (*source.data.values(), *data.values())):
        source.data = data


def mapper_of(scale: Scale, *, is_overlay: bool = False) -> LinearColorMapper | LogColorMapper:
    """Return the colour mapper of a volume. Nulls have a colour that no palette holds."""
    colours = colour_map(scale.palette, is_overlay=is_overlay)
    palette = [to_hex(colour, keep_alpha=True) for colour in colours(np.arange(colours.N))]
    kind = LogColorMapper if scale.is_log else LinearColorMapper
    return kind(palette=palette, low=scale.low, high=scale.high, nan_color=NULL)


def _offsets(x: Sequence[float], y: Sequence[float]) -> list[int]:
    """Return the pixels by which each name is lowered, so that wells that start together do not hide each other's."""
    points = np.column_stack([x, y]) if x else np.empty((0, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=-1)
    is_close = apart <= _CLOSE * apart.max(initial=0)
    return [_LINE_HEIGHT * int(is_close[number, :number].sum()) for number in range(len(points))]


class Overlay:
    """Horizons, contacts, outlines and wells on one plot."""

    def __init__(self, plot: Any) -> None:
        self._lines = ColumnDataSource({name: [] for name in ("xs", "ys", "colour", "dash")})
        self._paths = ColumnDataSource({name: [] for name in ("xs", "ys", "width")})
        self._heads = ColumnDataSource({name: [] for name in ("x", "y", "name", "offset")})
        self._logs = ColumnDataSource({name: [] for name in ("x0", "y0", "x1", "y1", "value")})
        plot.multi_line("xs", "ys", source=self._lines, color="white", line_width=3, alpha=0.6)
        plot.multi_line("xs", "ys", source=self._lines, color="colour", line_dash="dash", line_width=1.3)
        plot.multi_line("xs", "ys", source=self._paths, color="black", line_width="width")
        self.logs = plot.segment("x0", "y0", "x1", "y1", source=self._logs, line_width=7).glyph
        plot.scatter("x", "y", source=self._heads, size=6, fill_color="white", line_color="black")
        style = {"text_font_size": "11px", "background_fill_color": "white", "background_fill_alpha": 0.7}
        plot.text("x", "y", "name", source=self._heads, x_offset=6, y_offset="offset", text_baseline="middle", **style)

    def draw_lines(self, lines: Sequence[Feature]) -> None:
        """Draw horizons as solid lines, and contacts as dashed ones."""
        columns = {
            "xs": [line.points[:, 0].copy() for line in lines],
            "ys": [line.points[:, 1].copy() for line in lines],
            "colour": [COLOURS[line.kind] for line in lines],
            "dash": ["dashed" if "contact" in line.kind else "solid" for line in lines],
        }
        replace_data(self._lines, columns)

    def draw_wells(self, wells: Sequence[WellMark], volume: str = "", top: float = -np.inf) -> None:
        """Draw the wells, each filled with the log that goes with a volume, if it has one.

        A name stands at the well's head, or where it is well below `top`, the level at which the view begins.
        """
        widths = [10 if volume in well.logs else 1.5 for well in wells]
        paths = {"xs": [well.x for well in wells], "ys": [well.y for well in wells], "width": widths}
        replace_data(self._paths, paths)
        named = [(well, int(np.argmax(well.y >= top + 0.05 * np.ptp(well.y)))) for well in wells]
        heads = {"x": [well.x[at] for well, at in named], "y": [well.y[at] for well, at in named]}
        replace_data(self._heads, {**heads, "name": [well.name for well in wells], "offset": _offsets(**heads)})
        pieces = [np.empty((5, 0))]
        for each in (well for well in wells if volume in well.logs):
            x, y = (np.convolve(np.pad(own, 1, "edge"), [0.5, 0.5], "valid") for own in (each.x, each.y))
            pieces.append(np.array([x[:-1], y[:-1], x[1:], y[1:], each.logs[volume]]))
        replace_data(self._logs, dict(zip(self._logs.data, np.hstack(pieces), strict=True)))
