"""The base map: where the line lies among the wells, the outlines and the contacts. A click moves the line."""

from collections.abc import Callable, Sequence
from typing import Any

from bokeh.events import Tap
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

from rpvolume.survey.places import Array
from rpvolume.viewer.drawing import Overlay
from rpvolume.views.places import LINES, SlicePlace


class BaseMap:
    """`axes` are the inlines and the crosslines. `clicked` is given an inline and a crossline."""

    def __init__(self, axes: Sequence[Array], clicked: Callable[[float, float], None]) -> None:
        self._ends = [(float(axis[0]), float(axis[-1])) for axis in axes]
        (bottom, top), (left, right) = self._ends
        self.plot: Any = figure(
            name="base map", height=220, sizing_mode="stretch_width", tools="", toolbar_location=None
        )
        self.plot.xaxis.axis_label, self.plot.yaxis.axis_label = "Crossline", "Inline"
        self.plot.grid.visible = False
        survey = self.plot.quad(left, right, top, bottom, fill_color="#eef2f6", line_color="#8a97a6")
        self.plot.x_range.renderers = self.plot.y_range.renderers = [survey]
        self.overlay = Overlay(self.plot)
        self._line = ColumnDataSource({"x": [], "y": []}, name="line on the map")
        self.plot.line("x", "y", source=self._line, color="#d1552a", line_width=2.5)
        self.plot.on_event(Tap, lambda event: clicked(event.y, event.x))

    def mark(self, place: SlicePlace) -> None:
        """Show where a section lies. A map has no line."""
        ends = [list(end) if place.kind in LINES else [] for end in self._ends]
        if place.kind in LINES:
            ends[LINES.index(place.kind)] = [place.position] * 2
        self._line.data = {"x": ends[1], "y": ends[0]}
