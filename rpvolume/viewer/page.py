"""One open page: its controls, and what each of them sets going."""

import threading
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from bokeh.document import Document
from bokeh.events import DocumentReady, MouseMove, RangesUpdate, Tap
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
from rpvolume.viewer.answers import Answers
from rpvolume.viewer.base_map import DRAWN, WIDTH, BaseMap, placed
from rpvolume.viewer.crossplot import Crossplot
from rpvolume.viewer.drawing import paragraph, resource, say
from rpvolume.viewer.panel import Panel, extent_of, thinned
from rpvolume.viewer.sliders import Sliders
from rpvolume.viewer.versions import Version, Versions
from rpvolume.viewer.worker import Report, Worker
from rpvolume.views import slices, templates
from rpvolume.views.colours import is_saturation
from rpvolume.views.places import LINES, SECTIONS, SlicePlace, places_to_slice, positions_of
from rpvolume.views.readout import readout as read_out
from rpvolume.views.slices import Slice
from rpvolume.views.survey import FLAG_WORDS, Changes, LiveSurvey
from rpvolume.views.wells import WellMark, well_marks

_FIRST_CHOICES = ("sw_mean", "sw", "porosity_mean", "porosity", "difference")
_PAUSE_MS = 600
_RED, _GREEN, _AMBER = "#b3261e", "#1d6b3c", "#8a5a00"


def _title(place: SlicePlace, survey: LiveSurvey) -> str:
    level = {"ms": "Time slice", None: "Level"}.get(survey.unit, "Depth slice")
    horizon = f"Along {place.name.removeprefix('zones.')}"
    return {"line": place.name, "level": level, "horizon": horizon, "zone": f"Mean through {place.name}"}.get(
        place.kind, place.kind.title()
    )


def _narrowest(flags: Any) -> Any:
    """Return values as whole numbers of the fewest bytes, since the browser takes its time over each megabyte."""
    bits = np.fmax(flags, 0).astype(np.uint32)
    return bits.astype(np.min_scalar_type(bits.max()))


class Page:
    """One page on a survey and any `other`. Every picture is worked out by a `Worker`, and drawn when it comes."""

    def __init__(
        self, survey: LiveSurvey, other: LiveSurvey | None, document: Document, closed: threading.Event
    ) -> None:
        self._survey = survey
        self._document = document
        self._versions = Versions(survey, other)
        self._reading = Worker(document, lambda share: None, lambda cause: None, closed)
        self._worker = Worker(document, self._show_progress, self._show_failure, closed)
        self._places = {_title(place, survey): place for place in places_to_slice(survey)}
        self._picture: Slice | None = None
        self._is_waiting = False
        self._frame: dict[str, int] = {}
        """The width and the height in pixels within a panel's axes, once the browser has told them."""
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
        written = {*(survey.run.names if survey.run else ()), *(volume.name for volume in survey.recipe.volumes)} & {
            *names
        }
        second = next((name for name in _FIRST_CHOICES if name in written), names[min(1, len(names) - 1)])
        first = "porosity_mean" if "porosity_mean" in written and second != "porosity_mean" else names[0]
        choices = self._versions.choices
        self._panels = [
            Panel("left", survey.offers, choices, second if other else first, self._ranges, self._redraw),
            Panel("right", survey.offers, choices, second, self._ranges, self._redraw, list(choices)[bool(other)]),
        ]
        self._flags = ColumnDataSource({"image": []}, name="flags")
        self._base_map = BaseMap(survey, self._move_to, self._show_line)
        self._answers = Answers(survey, document, closed, self._base_map.show_column)
        self._details = paragraph("details")
        self._pointer = ColumnDataSource({"x": [], "y": []}, name="pointer")
        self._pointer.on_change("data", lambda attr, old, new: self._read_out())
        self._sliders = Sliders(survey, self._steer) if survey.can_compute else None
        self._crossplot = Crossplot(survey, self._redraw, self._light) if survey.can_compute else None

    def start(self) -> None:
        """Lay the page out, and ask for its first picture."""
        document = self._document
        document.title = f"{self._survey.title} - rpvolume"
        document.template = resource("page.html")
        hint = "Arrow keys step, and with Shift by ten. The wheel zooms. Pale green is null."
        readout = PreText(name="readout", text=hint, syncable=False, height=40, sizing_mode="stretch_width")
        readout.styles = {"overflow": "hidden"}
        shown = {
            "sources": [panel.source for panel in self._panels],
            "flags": self._flags,
            "words": list(FLAG_WORDS.items()),
            "pointer": self._pointer,
        }
        for panel in self._panels:
            axes = {"axes": [panel.plot.xaxis[0], panel.plot.yaxis[0]], "readout": readout}
            panel.plot.js_on_event(MouseMove, CustomJS(args=shown | axes, code=resource("readout.js")))
            panel.plot.on_event(RangesUpdate, lambda event: self._show_samples())
            panel.plot.on_event(Tap, self._tap)
        for size in ("inner_width", "inner_height"):
            self._panels[1].plot.on_change(size, lambda attr, old, new: self._resize(attr, new))
        document.js_on_event(DocumentReady, CustomJS(args={"position": self._position}, code=resource("keys.js")))
        document.on_session_destroyed(lambda context: self._close())
        document.add_root(self._layout(readout))
        self._choose(None)

    def _close(self) -> None:
        for part in (self._worker, self._reading, self._answers):
            part.close()

    def _layout(self, readout: PreText) -> Any:
        top: list[Any] = [self._kind, self._position]
        below: list[Any] = []
        side: list[Any] = [self._base_map.layout, self._answers.prognosis] if len(self._places) > 1 else []
        side += [self._sliders.layout] if self._sliders else []
        if self._crossplot:
            toggle = Toggle(name="show crossplot", label="Crossplot")
            toggle.on_change("active", lambda attr, old, new: self._show_crossplot(is_shown=new))
            top.append(toggle)
            below.append(self._crossplot.layout)
        panels = row(*(panel.layout for panel in self._panels), sizing_mode="stretch_both")
        status = row(self._status, self._stop, sizing_mode="stretch_width", height=36)
        main = column(
            self._answers.volumes,
            row(*top, sizing_mode="stretch_width"),
            panels,
            readout,
            self._details,
            *below,
            status,
            sizing_mode="stretch_both",
        )
        self._answers.volumes.update(height=26, styles={"font-size": "16px", "overflow": "hidden"})
        self._details.height = 18
        aside = column(*side, self._verdict, self._problems, width=WIDTH, sizing_mode="stretch_height")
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

    @property
    def _changes(self) -> Changes:
        return self._sliders.changes if self._sliders else ()

    def _steer(self) -> None:
        self._answers.outdate()
        self._judged = None
        self._redraw()

    def _show_line(self, place: SlicePlace) -> None:
        """Show the section along a new line on the map."""
        self._places[DRAWN] = place
        if self._kind.value == DRAWN:
            return self._redraw()
        self._kind.update(options=list(self._places), value=DRAWN)

    def _tap(self, event: Any) -> None:
        if self._place.kind not in SECTIONS:
            inline, crossline = slices.lines_at(self._survey, np.array([[event.x, event.y]]))[0].tolist()
            self._answers.forecast(inline, crossline, self._changes)

    def _read_out(self) -> None:
        """Say what else is known of the sample at which the cursor rests."""
        if (picture := self._picture) and not self._is_waiting:
            (x,), (y,) = self._pointer.data.values()
            told = partial(read_out, self._survey, picture, self._place, x, y, self._changes)
            self._reading.submit(lambda report: self._reading.in_page(say, self._details, told()))

    def _resize(self, side: str, pixels: int) -> None:
        self._frame[side] = pixels
        self._keep_proportions()

    def _keep_proportions(self) -> None:
        """Widen one range of a map in X and Y, so that a metre is as long across as it is up."""
        sizes = [self._frame.get(size, 0) for size in ("inner_width", "inner_height")]
        if self._picture and self._picture.labels == ("X", "Y") and all(sizes):
            (left,), (width,), (bottom,), (height,) = extent_of(self._picture).values()
            scale = max(width / sizes[0], height / sizes[1])
            for shown, middle, size in zip(self._ranges, (left + width / 2, bottom + height / 2), sizes, strict=True):
                start, end = middle - scale * size / 2, middle + scale * size / 2
                shown.update(start=start, end=end, reset_start=start, reset_end=end)

    def _move_to(self, *lines: float) -> None:
        self._answers.forecast(lines[0], lines[1], self._changes)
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
        changes = self._changes
        shown = [panel.version for panel in self._panels]
        crossplot = self._crossplot if self._crossplot and self._crossplot.layout.visible else None
        axes, zone, shale = (crossplot.axes, crossplot.zone, crossplot.shale.value) if crossplot else (None, None, None)
        beside = ["flags", *(["ai"] if any(is_saturation(version.volume) for version in shown) else []), *(axes or ())]
        wanted = [*shown, *(Version(name) for name in beside if name in survey.offers)]
        self._base_map.mark(place)
        self._is_waiting = True

        def work(report: Report) -> None:
            picture = self._versions.slice(place, wanted, changes, report)
            is_map = place.kind not in SECTIONS
            worker.in_page(self._show, slices.with_north_up(survey, picture) if is_map else picture, place, shown)
            wells = list(well_marks(survey, place, [version.volume for version in shown]))
            worker.in_page(self._show_wells, placed(survey, wells) if is_map else wells)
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

    def _show(self, picture: Slice, place: SlicePlace, shown: Sequence[Version]) -> None:
        earlier = self._picture
        self._picture, self._is_waiting = picture, False
        if earlier is None or (extent_of(earlier), earlier.labels) != (extent_of(picture), picture.labels):
            (left,), (width,), (top,), (height,) = extent_of(picture).values()
            whole = (left, left + width), (top + height, top) if place.kind in SECTIONS else (top, top + height)
            first = whole[0], slices.reservoir_window(picture)[::-1] if place.kind in SECTIONS else whole[1]
            for span, (start, end), ends in zip(self._ranges, first, whole, strict=True):
                span.update(start=start, end=end, reset_start=ends[0], reset_end=ends[1])
            self._keep_proportions()
        # A browser takes a tenth of a second over each million values, so a large slice comes whole only at a pause.
        preview = thinned(picture, self._ranges)
        self._draw(preview, shown)
        if preview is not picture:
            self._worker.in_page(self._draw_whole, picture, shown, after_ms=_PAUSE_MS)
        if place.kind == self._place.kind:  # a ragged survey may have turned out to be larger
            self._fit_position(place)
        where = _title(place, self._survey) + (
            f" {place.position:g}" if place.kind not in ("zone", "horizon", "line") else ""
        )
        say(self._status, picture.note, f"{self._survey.title}: {where}.")
        self._show_samples()
        self._light()

    def _draw(self, picture: Slice, shown: Sequence[Version]) -> None:
        for panel, version in zip(self._panels, shown, strict=True):
            panel.show(picture, version)
        self._flags.data = {"image": [_narrowest(picture.images["flags"])] if "flags" in picture.images else []}

    def _draw_whole(self, picture: Slice, shown: Sequence[Version]) -> None:
        if self._picture is picture and not self._is_waiting:
            self._draw(picture, shown)

    def _show_wells(self, wells: Sequence[WellMark]) -> None:
        for panel in self._panels:
            panel.show_wells(wells)

    def _show_samples(self) -> None:
        if self._crossplot and self._crossplot.layout.visible and self._picture:
            self._crossplot.show_samples(self._picture, [(span.start, span.end) for span in self._ranges])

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
        self._base_map.show_geology(lines, wells)
        self._worker.in_page(self._sum_volumes, changes, after_ms=_PAUSE_MS)
        if now[0] == "Withheld" != before[0]:
            say(self._verdict, now[1], "These changes void the verdict.", _RED)
        else:
            say(
                self._verdict,
                now[1],
                "Verdict:" if now[0] else "",
                _GREEN if now[0] == "AI helps" else _AMBER,
            )
        say(self._problems, " ".join(self._survey.problems), colour=_AMBER)

    def _sum_volumes(self, changes: Changes) -> None:
        if changes == self._changes:  # the sliders have come to rest
            self._answers.sum_volumes(changes)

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
