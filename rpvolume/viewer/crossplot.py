"""The crossplot: the visible samples and the wells over the model's lines. A selection lights up on the slice."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.events import Reset, SelectionGeometry
from bokeh.layouts import column, row
from bokeh.models import Button, ColorBar, ColumnDataSource, Select, Spinner
from bokeh.plotting import figure
from matplotlib.path import Path

from rpvolume.survey.places import Array
from rpvolume.viewer.drawing import mapper_of, plain
from rpvolume.views import templates
from rpvolume.views.colours import scale_of
from rpvolume.views.slices import Slice
from rpvolume.views.survey import LiveSurvey
from rpvolume.views.templates import Axes, TemplateCurve

_MOST_POINTS = 5000
_OUTSIDE = "(outside zones)"


class Crossplot:
    """`changed` is called when it needs other volumes or lines, and `selected` when its selection has changed."""

    def __init__(self, survey: LiveSurvey, changed: Callable[[], None], selected: Callable[[], None]) -> None:
        self._survey = survey
        self._selected = selected
        self._kinds = templates.crossplots_of(survey)
        self._polygon: Array | None = None
        self._kind = Select(
            name="crossplot kind", title="Crossplot", options=list(self._kinds), value=next(iter(self._kinds))
        )
        zones = [*survey.recipe.zones, _OUTSIDE]
        self._zone = Select(title="Lines of the zone", options=zones, value=zones[0], visible=len(zones) > 1)
        self.shale = Spinner(title="at a shale volume of", low=0, high=0.9, step=0.05, value=None, width=130)
        clear = Button(name="clear selection", label="Clear selection", align="end")
        clear.on_click(lambda: self._select(None))
        for control in (self._kind, self._zone, self.shale):
            control.on_change("value", lambda attr, old, new: changed())
        self._kind.on_change("value", lambda attr, old, new: self._select(None))
        tools = "box_select,lasso_select,pan,wheel_zoom,reset"
        self.plot: Any = figure(
            name="crossplot", tools=tools, active_drag="box_select", height=300, sizing_mode="stretch_width"
        )
        self.plot.toolbar.logo = None
        self._samples, self._wells = (
            ColumnDataSource({"x": [], "y": [], "sw": []}, name=name) for name in ("samples", "wells")
        )
        self._curves = ColumnDataSource({name: [] for name in ("xs", "ys", "dash", "x", "y", "label")}, name="template")
        mapper = mapper_of(scale_of("sw", np.empty(0)))
        colour = {"field": "sw", "transform": mapper}
        points = self.plot.scatter("x", "y", source=self._samples, size=3, color=colour, legend_label="visible samples")
        self.plot.scatter(
            "x",
            "y",
            source=self._wells,
            size=6,
            marker="diamond",
            fill_color=colour,
            line_color="black",
            line_width=0.5,
            legend_label="wells",
        )
        self.plot.multi_line("xs", "ys", source=self._curves, color="#b5482a", line_dash="dash", nonselection_alpha=1)
        self.plot.text(
            "x",
            "y",
            "label",
            source=self._curves,
            text_font_size="10px",
            text_color="#b5482a",
            x_offset=3,
            text_baseline="middle",
        )
        self.plot.add_layout(ColorBar(color_mapper=mapper, width=12, title="Sw"), "right")
        self.plot.legend.update(click_policy="hide", label_text_font_size="11px")
        for tool in self.plot.toolbar.tools[:2]:
            tool.renderers = [points]
        self.plot.on_event(SelectionGeometry, self._on_selection)
        self.plot.on_event(Reset, lambda event: self._select(None))
        self.layout = column(
            row(self._kind, self._zone, self.shale, clear), self.plot, sizing_mode="stretch_width", visible=False
        )

    @property
    def axes(self) -> Axes:
        """Return the volumes that it needs."""
        return self._kinds[str(self._kind.value)]

    @property
    def zone(self) -> str | None:
        """Return the zone whose model the lines show."""
        return None if self._zone.value == _OUTSIDE else str(self._zone.value)

    def show_samples(self, picture: Slice, window: Sequence[tuple[float, float]]) -> None:
        """Show a random part of the samples that lie within a range of x and one of y."""
        if not set(self.axes) <= picture.images.keys():
            return
        columns, rows = (
            (own >= min(ends)) & (own <= max(ends)) for own, ends in zip((picture.x, picture.y), window, strict=True)
        )
        places = np.flatnonzero(np.outer(rows, columns) & np.isfinite(picture.images[self.axes.x]))
        places = np.random.default_rng(0).choice(places, min(len(places), _MOST_POINTS), replace=False)
        values = (picture.images[name].ravel()[places] for name in self.axes)
        self._samples.data = dict(zip(self._samples.data, values, strict=True))
        self._samples.selected.indices = []
        labels = (plain(f"{name} ({self._survey.offers[name].unit})") for name in self.axes[:2])
        self.plot.xaxis.axis_label, self.plot.yaxis.axis_label = labels

    def show_model(self, curves: Sequence[TemplateCurve], wells: Sequence[Array]) -> None:
        """Draw the model's lines.

        Those of Sw are labelled at places of their own, since they can lie close together.
        """
        self._wells.data = dict(zip(self._wells.data, wells, strict=True))
        labelled = [-1 if curve.kind == "porosity" else -1 - 5 * number for number, curve in enumerate(curves)]
        self._curves.data = {
            "xs": [curve.x for curve in curves],
            "ys": [curve.y for curve in curves],
            "dash": ["dotted" if curve.kind == "porosity" else "solid" for curve in curves],
            "x": [each.x[at] for each, at in zip(curves, labelled, strict=True)],
            "y": [each.y[at] for each, at in zip(curves, labelled, strict=True)],
            "label": [curve.label for curve in curves],
        }

    def mask(self, picture: Slice) -> Any:
        """Return which of all the slice's samples lie in the selection; None if there is none."""
        if self._polygon is None or not self.layout.visible or not set(self.axes) <= picture.images.keys():
            return None
        x, y = (picture.images[name] for name in self.axes[:2])
        (left, bottom), (right, top) = self._polygon.min(axis=0), self._polygon.max(axis=0)
        inside = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
        inside[inside] = Path(self._polygon).contains_points(np.column_stack([x[inside], y[inside]]))
        return inside

    def _on_selection(self, event: Any) -> None:
        shape = event.geometry
        if event.final and shape["type"] == "rect":
            self._select(np.array([(shape[f"x{i}"], shape[f"y{j}"]) for i, j in ("00", "10", "11", "01")]))
        elif event.final and len(shape["x"]) > 2:
            self._select(
                np.array([list(own.values()) if isinstance(own, dict) else own for own in (shape["x"], shape["y"])]).T
            )

    def _select(self, polygon: Array | None) -> None:
        self._polygon = polygon
        if polygon is None:
            self._samples.selected.indices = []
        self._selected()
