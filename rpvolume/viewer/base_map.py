"""The base map in X and Y: the hydrocarbon column, the wells, the contacts, and where the section lies."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.layouts import column, row
from bokeh.models import ColumnDataSource, LinearColorMapper, MultiChoice, Toggle
from bokeh.plotting import figure

from rpvolume.viewer.drawing import Overlay, mapper_of
from rpvolume.viewer.panel import EMPTY, extent_of
from rpvolume.views.colours import HYDROCARBON, Scale
from rpvolume.views.features import Feature
from rpvolume.views.places import LINES, SlicePlace, line_through
from rpvolume.views.slices import Slice, lines_at, on_map
from rpvolume.views.survey import LiveSurvey
from rpvolume.views.wells import WellMark, track_lines

WIDTH = 300
DRAWN = "Line on the map"


class BaseMap:
    """The map beside the panels, with the controls that make a line on it.

    Args:
        survey: The survey.
        clicked: Is given the inline and the crossline of a click, unless that draws a line.
        drawn: Is given each new line, which is drawn by hand or runs through wells.
    """

    def __init__(
        self, survey: LiveSurvey, clicked: Callable[[float, float], None], drawn: Callable[[SlicePlace], None]
    ) -> None:
        self._survey, self._clicked, self._drawn = survey, clicked, drawn
        self._ends = [(float(axis[0]), float(axis[-1])) for axis in survey.index.axes]
        (bottom, top), (left, right) = self._ends
        rim = on_map(survey, np.array([left, right, right, left]), np.array([bottom, bottom, top, top]))
        middle, reach = rim.mean(axis=0), 0.54 * np.ptp(rim, axis=0).max()
        ranges: Any = {
            f"{axis}_range": (centre - reach, centre + reach) for axis, centre in zip("xy", middle, strict=True)
        }
        self.plot: Any = figure(
            name="base map",
            width=WIDTH - 20,
            height=WIDTH - 20,
            toolbar_location=None,
            tools="",
            min_border=0,
            **ranges,
        )
        self.plot.grid.visible = self.plot.axis.visible = False
        self.plot.patch(*rim.T, fill_color="#eef2f6", line_color="#8a97a6")
        self._column = ColumnDataSource(dict(EMPTY), name="hydrocarbon column")
        self._colours: LinearColorMapper = mapper_of(Scale(HYDROCARBON, 0, 1))
        self._colours.nan_color = "#00000000"
        self.plot.image("image", "x", "y", "dw", "dh", source=self._column, color_mapper=self._colours)
        self._overlay = Overlay(self.plot)
        self._line = ColumnDataSource({"x": [], "y": []}, name="line on the map")
        self.plot.line("x", "y", source=self._line, color="#1a3cff", line_width=2.5)
        self._corners = ColumnDataSource({"x": [], "y": []})
        self.plot.scatter("x", "y", source=self._corners, color="#1a3cff", size=7)
        if survey.locator.bins:
            self.plot.text([middle[0] + 0.9 * reach], [middle[1] + 0.85 * reach], ["N\u2191"], text_align="center")
        self.plot.on_event(Tap, lambda event: self._tap(event.x, event.y))
        self._is_drawing = Toggle(name="draw a line", label="Draw a line", width=90)
        self._is_drawing.on_change("active", lambda attr, old, new: self._corners.data.update(x=[], y=[]))
        self._wells = MultiChoice(name="through wells", placeholder="or through wells", sizing_mode="stretch_width")
        self._wells.visible = False
        self._wells.on_change("value", lambda attr, old, new: self._through_wells(new))
        self.layout = column(
            self.plot, row(self._is_drawing, self._wells, sizing_mode="stretch_width"), sizing_mode="stretch_width"
        )

    def _tap(self, x: float, y: float) -> None:
        if not self._is_drawing.active:
            return self._clicked(*lines_at(self._survey, np.array([[x, y]]))[0].tolist())
        self._corners.stream({"x": [x], "y": [y]})
        corners = lines_at(self._survey, np.column_stack(list(self._corners.data.values())))
        if np.ptp(corners, axis=0).any():
            self._drawn(SlicePlace("line", name=DRAWN, corners=tuple(map(tuple, corners.tolist()))))

    def _through_wells(self, numbers: Sequence[str]) -> None:
        if paths := [track_lines(self._survey, self._survey.tracks[int(number)]) for number in numbers]:
            self._drawn(line_through(self._survey, DRAWN, paths))

    def mark(self, place: SlicePlace) -> None:
        """Show where a section lies. A map has no line."""
        corners = np.array(self._ends).T if place.kind in LINES else np.reshape(place.corners, (-1, 2))
        if place.kind in LINES:
            corners[:, LINES.index(place.kind)] = place.position
        x, y = on_map(self._survey, corners[:, 1], corners[:, 0]).T.tolist()
        self._line.data = {"x": x, "y": y}

    def show_geology(self, lines: Sequence[Feature], wells: Sequence[WellMark]) -> None:
        """Draw the outlines, the contacts and the wells, all of which are given as crosslines and inlines."""
        self._overlay.draw_lines([line._replace(points=on_map(self._survey, *line.points.T)) for line in lines])
        self._overlay.draw_wells(placed(self._survey, wells))
        # A well's name is the user's text, which this control would take for markup.
        names = [(str(number), re.sub(r"[<>&]", "_", well.name)) for number, well in enumerate(wells)]
        self._wells.update(options=names, visible=bool(wells))

    def show_column(self, picture: Slice) -> None:
        """Draw the map of the hydrocarbon column under all else, with zero left blank."""
        (image,) = picture.images.values()
        self._colours.high = float(np.nanmax(image, initial=1e-6))
        shown = np.where(image > 0.01 * self._colours.high, image, np.nan).astype(np.float32)
        self._column.data = {"image": [shown], **extent_of(picture)}


def placed(survey: LiveSurvey, wells: Sequence[WellMark]) -> list[WellMark]:
    """Return wells that are given as crosslines and inlines, in the coordinates of a map."""
    paths = (on_map(survey, well.x, well.y) for well in wells)
    return [well._replace(x=path[:, 0].copy(), y=path[:, 1].copy()) for well, path in zip(wells, paths, strict=True)]
