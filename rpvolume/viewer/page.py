"""One open page: its controls, and what each of them sets going."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.document import Document
from bokeh.events import DocumentReady, MouseMove, RangesUpdate
from bokeh.layouts import column, row
from bokeh.models import (
    Button,
    ColumnDataSource,
    CustomJS,
    PreText,
    PrintfTickFormatter,
    Range1d,
    Select,
    Slider,
    Toggle,
)

from rpvolume.api import dials
from rpvolume.viewer.base_map import BaseMap
from rpvolume.viewer.crossplot import Crossplot
from rpvolume.viewer.drawing import paragraph, resource, say
from rpvolume.viewer.panel import Panel, extent_of, thinned
from rpvolume.viewer.sliders import Sliders
from rpvolume.viewer.worker import Report, Worker
from rpvolume.views import slices, templates
from rpvolume.views.places import LINES, SECTIONS, SlicePlace, places_to_slice, positions_of
from rpvolume.views.slices import Slice, Slicer
from rpvolume.views.survey import FLAG_WORDS, Changes, LiveSurvey
from rpvolume.views.wells import WellMark, well_marks

_FIRST_CHOICES = ("sw_mean", "sw", "porosity_mean", "porosity", "difference")
_PAUSE_MS = 600
_RED, _GREEN, _AMBER = "#b3261e", "#1d6b3c", "#8a5a00"


def _title(place: SlicePlace, survey: LiveSurvey) -> str:
    level = {"ms": "Time slice", None: "Level"}.get(survey.unit, "Depth slice")
    horizon = f"Along {place.name.removeprefix('zones.')}"
    return {"level": level, "horizon": horizon, "zone": f"Mean through {place.name}"}.get(
        place.kind, place.kind.title()
    )


def _narrowest(flags: Any) -> Any:
    """Return values as whole numbers of the fewest bytes, since the browser takes its time over each megabyte."""
    bits = np.fmax(flags, 0).astype(np.uint32)
    return bits.astype(np.min_scalar_type(bits.max()))


class Page:
    """Every picture is worked out by a `Worker`, and drawn when it comes."""

    def __init__(self, survey: LiveSurvey, document: Document, closed: threading.Event) -> None:
        self._survey = survey
        self._document = document
        self._slicer = Slicer(survey)
        self._worker = Worker(document, self._show_progress, self._show_failure, closed)
        self._places = {_title(place, survey): place for place in places_to_slice(survey)}
        self._picture: Slice | None = None
        self._is_waiting = False
        self._judged: Changes | None = None
        """The changes that the verdict and the base map stand for."""
        self._ranges = Range1d(0, 1, name="x range"), Range1d(0, 1, name="y range")

        self._kind = Select(name="slice", options=list(self._places), value=next(iter(self._places)), width=200)
        self._kind.on_change("value", lambda attr, old, new: self._choose(old))
        self._position = Slider(name="position", start=0, end=1, value=0, sizing_mode="stretch_width")
        self._position.format = PrintfTickFormatter(format="%g")
        self._position.on_change("value", lambda attr, old, new: self._redraw())
        self._stop = Button(name="stop", label="Stop", button_type="warning", visible=False)
        self._stop.on_click(self._abandon)
        self._status, self._verdict, self._problems = map(paragraph, ("status", "verdict", "problems"))

        names = list(survey.offers)
        own = {*(survey.run.names if survey.run else ()), *(volume.name for volume in survey.recipe.volumes)} & {*names}
        second = next((name for name in _FIRST_CHOICES if name in own), names[min(1, len(names) - 1)])
        sides = {"left": names[0], "right": second}
        self._panels = [Panel(side, survey.offers, name, self._ranges, self._redraw) for side, name in sides.items()]
        self._flags = ColumnDataSource({"image": []}, name="flags")
        self._base_map = BaseMap([axis.astype(float) for axis in survey.index.axes], self._move_to)
        self._sliders = Sliders(survey, self._redraw) if survey.can_compute else None
        self._crossplot = Crossplot(survey, self._redraw, self._light) if survey.can_compute else None

    def start(self) -> None:
        """Lay the page out, and ask for its first picture."""
        document = self._document
        document.title = f"{self._survey.title} - rpvolume"
        document.template = resource("page.html")
        hint = "Arrow keys step, and with Shift by ten. The wheel zooms. Grey is null."
        readout = PreText(name="readout", text=hint, syncable=False, height=40, sizing_mode="stretch_width")
        readout.styles = {"overflow": "hidden"}
        shown = {
            "sources": [panel.source for panel in self._panels],
            "flags": self._flags,
            "words": list(FLAG_WORDS.items()),
        }
        for panel in self._panels:
            axes = {"axes": [panel.plot.xaxis[0], panel.plot.yaxis[0]], "readout": readout}
            panel.plot.js_on_event(MouseMove, CustomJS(args=shown | axes, code=resource("readout.js")))
            panel.plot.on_event(RangesUpdate, lambda event: self._show_samples())
        document.js_on_event(DocumentReady, CustomJS(args={"position": self._position}, code=resource("keys.js")))
        document.on_session_destroyed(lambda context: self._worker.close())
        document.add_root(self._layout(readout))
        self._choose(None)

    def _layout(self, readout: PreText) -> Any:
        top: list[Any] = [self._kind, self._position]
        below: list[Any] = []
        side: list[Any] = [self._base_map.plot] if len(self._places) > 1 else []
        side += [self._sliders.layout] if self._sliders else []
        if self._crossplot:
            toggle = Toggle(name="show crossplot", label="Crossplot")
            toggle.on_change("active", lambda attr, old, new: self._show_crossplot(is_shown=new))
            top.append(toggle)
            below.append(self._crossplot.layout)
        panels = row(*(panel.layout for panel in self._panels), sizing_mode="stretch_both")
        status = row(self._status, self._stop, sizing_mode="stretch_width", height=36)
        main = column(
            row(*top, sizing_mode="stretch_width"), panels, readout, *below, status, sizing_mode="stretch_both"
        )
        aside = column(*side, self._verdict, self._problems, width=300, sizing_mode="stretch_height")
        aside.styles = {"overflow-y": "auto", "overflow-x": "hidden"}
        return row(aside, main, sizing_mode="stretch_both")

    @property
    def _place(self) -> SlicePlace:
        return self._places[str(self._kind.value)]._replace(position=float(self._position.value))

    def _choose(self, before: str | None) -> None:
        """Show another kind of slice, at the position where it was left."""
        if before:
            self._places[before] = self._places[before]._replace(position=float(self._position.value))
        place = self._places[str(self._kind.value)]
        self._fit_position(place, value=float(place.position))
        self._redraw()

    def _fit_position(self, place: SlicePlace, **more: Any) -> None:
        positions = positions_of(self._survey, place.kind)
        step = float(np.ptp(positions[:2])) or 1.0
        title = {"level": self._survey.vertical_label, "horizon": "Below the horizon"}.get(
            place.kind, place.kind.title()
        )
        ends = {"start": float(positions[0]), "end": float(max(positions[-1], positions[0] + step))}
        self._position.update(**ends, step=step, title=title, visible=len(positions) > 1, **more)

    def _move_to(self, *lines: float) -> None:
        if (kind := self._place.kind) in LINES:
            positions = positions_of(self._survey, kind)
            self._position.value = float(positions[abs(positions - lines[LINES.index(kind)]).argmin()])

    def _show_crossplot(self, *, is_shown: bool) -> None:
        assert self._crossplot
        self._crossplot.layout.visible = is_shown
        self._redraw()

    def _redraw(self) -> None:
        """Ask for a new picture. The controls are read now, since the work runs on another thread."""
        survey, worker, place = self._survey, self._worker, self._place
        changes = self._sliders.changes if self._sliders else ()
        shown = [panel.volume for panel in self._panels]
        crossplot = self._crossplot if self._crossplot and self._crossplot.layout.visible else None
        axes, zone, shale = (crossplot.axes, crossplot.zone, crossplot.shale.value) if crossplot else (None, None, None)
        names = [*shown, *(["flags"] if "flags" in survey.offers else []), *(axes or ())]
        self._base_map.mark(place)
        self._is_waiting = True

        def work(report: Report) -> None:
            picture = self._slicer.slice(place, names, changes, report)
            worker.in_page(self._show, picture, place, shown)
            worker.in_page(self._show_wells, list(well_marks(survey, place, shown)))
            if axes:
                vshale = round(templates.typical_shale(survey), 2) if shale is None else shale
                level = place.position if place.kind == "level" else float(survey.axis.positions.mean())
                rock = templates.rock_at(survey, survey.changed(changes), zone, level)
                curves = list(templates.template(rock, axes, vshale, survey.offers["ai"].unit))
                worker.in_page(self._show_model, curves, templates.well_points(survey, axes), vshale)
            if changes != self._judged:
                report(1)
                lines = slices.map_lines(survey, survey.geology_of(changes))
                verdicts = dials.verdict_of(survey, ()), dials.verdict_of(survey, changes)
                worker.in_page(self._show_verdict, changes, *verdicts, lines, list(well_marks(survey, None)))

        worker.submit(work)

    def _show(self, picture: Slice, place: SlicePlace, shown: Sequence[str]) -> None:
        earlier = self._picture
        self._picture, self._is_waiting = picture, False
        if earlier is None or (extent_of(earlier), earlier.labels) != (extent_of(picture), picture.labels):
            (left,), (width,), (top,), (height,) = extent_of(picture).values()
            ends = (left, left + width), (top + height, top) if place.kind in SECTIONS else (top, top + height)
            for own, (start, end) in zip(self._ranges, ends, strict=True):
                own.update(start=start, end=end, reset_start=start, reset_end=end)
        # A browser takes a tenth of a second over each million values, so a large slice comes whole only at a pause.
        preview = thinned(picture, self._ranges)
        self._draw(preview, shown)
        if preview is not picture:
            self._worker.in_page(self._draw_whole, picture, shown, after_ms=_PAUSE_MS)
        if place.kind == self._place.kind:  # a ragged survey may have turned out to be larger
            self._fit_position(place)
        where = _title(place, self._survey) + (f" {place.position:g}" if place.kind not in ("zone", "horizon") else "")
        say(self._status, picture.note, f"{self._survey.title}: {where}.")
        self._show_samples()
        self._light()

    def _draw(self, picture: Slice, shown: Sequence[str]) -> None:
        for panel, name in zip(self._panels, shown, strict=True):
            panel.show(picture, name)
        self._flags.data = {"image": [_narrowest(picture.images["flags"])] if "flags" in picture.images else []}

    def _draw_whole(self, picture: Slice, shown: Sequence[str]) -> None:
        if self._picture is picture and not self._is_waiting:
            self._draw(picture, shown)

    def _show_wells(self, wells: Sequence[WellMark]) -> None:
        for panel in self._panels:
            panel.show_wells(wells)

    def _show_samples(self) -> None:
        if self._crossplot and self._crossplot.layout.visible and self._picture:
            self._crossplot.show_samples(self._picture, [(own.start, own.end) for own in self._ranges])

    def _show_model(self, curves: Any, wells: Any, vshale: float) -> None:
        assert self._crossplot
        self._crossplot.show_model(curves, wells)
        if self._crossplot.shale.value is None:
            self._crossplot.shale.value = vshale

    def _light(self) -> None:
        if self._crossplot and self._picture:
            mask = self._crossplot.mask(self._picture)
            for panel in self._panels:
                panel.light(self._picture, mask)

    def _show_verdict(
        self, changes: Changes, before: tuple[str, str], now: tuple[str, str], lines: Any, wells: Any
    ) -> None:
        self._judged = changes
        self._base_map.overlay.draw_lines(lines)
        self._base_map.overlay.draw_wells(wells)
        if now[0] == "Withheld" != before[0]:
            say(self._verdict, now[1], "These changes void the verdict.", _RED)
        else:
            say(
                self._verdict,
                now[1],
                (f"Verdict: {now[0]}." if now[0] else ""),
                _GREEN if now[0] == "AI helps" else _AMBER,
            )
        say(self._problems, " ".join(self._survey.problems), colour=_AMBER)

    def _show_progress(self, share: float | None) -> None:
        self._stop.visible = share is not None
        if share is not None and self._is_waiting:
            say(self._status, "The picture is still the last one.", f"Working: {share:.0%}.", _AMBER)

    def _abandon(self) -> None:
        self._worker.abandon()
        if self._is_waiting:
            self._show_failure("It was stopped.")

    def _show_failure(self, message: str) -> None:
        self._picture, self._is_waiting = None, False
        for panel in self._panels:
            panel.clear()
        say(self._status, message, "No picture.", _RED)
