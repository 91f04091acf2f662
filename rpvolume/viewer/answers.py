"""What the page works out beside its pictures: the field's volumes, and the prognosis at a click."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import numpy as np
from bokeh.document import Document

from rpvolume.api import dials
from rpvolume.engine.lifecycle import Listener, Venue
from rpvolume.engine.schedulers.threads import Threads
from rpvolume.errors import InputError
from rpvolume.products import prognosis_tables
from rpvolume.products.maps import Maps, MapsJob
from rpvolume.products.prognosis import Forecaster, vertical_path
from rpvolume.products.volumes.factors import StatedFactors
from rpvolume.products.volumes.tables import headline
from rpvolume.viewer.drawing import paragraph, say
from rpvolume.viewer.worker import Report, Worker
from rpvolume.views.slices import Slice, on_map, with_north_up
from rpvolume.views.survey import Changes, LiveSurvey

_MOST_SUMMED = 60_000_000
"""The samples that are summed again at each move of a slider. A larger survey is left to `rpvolume maps`."""
_MAPPED_SIDE = 150


class _Reporting(Listener):
    """Passes a job's progress on to a `Report`, which stops the job once it is no longer wanted."""

    def __init__(self, report: Report) -> None:
        self._report = report

    def progress(self, done: int, total: int, tile_samples: float) -> AbstractContextManager[Callable[[], None]]:
        return nullcontext(lambda: self._report(0))


def _column_map(survey: LiveSurvey, maps: Maps) -> Slice:
    """Return the hydrocarbon column of all zones together, as the base map draws it."""
    inlines, crosslines = (axis[:: -(-len(axis) // _MAPPED_SIDE)].astype(float) for axis in survey.index.axes)
    nodes = maps.view.nodes(np.stack(np.meshgrid(inlines, crosslines, indexing="ij"), axis=-1).reshape(-1, 2))
    summed = np.nansum([grids["hydrocarbon_column"][*nodes.T] for grids in maps.grids.values()], axis=0)
    image = np.where(nodes[:, 0] >= 0, summed, np.nan).reshape(len(inlines), -1)
    return with_north_up(survey, Slice(crosslines, inlines, ("", ""), {"": image}, traces=np.zeros(image.shape, int)))


class Answers:
    """The volumes and the prognosis. Each has a thread of its own, so that no picture waits for them.

    Args:
        survey: The survey.
        document: The page.
        closed: Is set once the viewer has stopped.
        mapped: Is given each new map of the hydrocarbon column.
    """

    def __init__(
        self, survey: LiveSurvey, document: Document, closed: threading.Event, mapped: Callable[[Slice], None]
    ) -> None:
        self._survey, self._mapped = survey, mapped
        self.volumes, self.prognosis = paragraph("volumes"), paragraph("prognosis")
        self._summing = Worker(document, lambda share: None, lambda cause: say(self.volumes, ""), closed)
        self._following = Worker(
            document, lambda share: None, lambda cause: say(self.prognosis, cause, "No prognosis."), closed
        )
        self._first: str | None = None

    def close(self) -> None:
        """Stop working, since the page has gone."""
        self._summing.close()
        self._following.close()

    def outdate(self) -> None:
        """Show that the volumes are no longer those of the sliders, and stop summing them."""
        self._summing.abandon()
        self.volumes.styles = {**self.volumes.styles, "opacity": "0.35"}
        say(self.prognosis, "")

    def sum_volumes(self, changes: Changes) -> None:
        """Work out the field's volumes under some changes, and show them with the recipe's own beside them."""
        survey = self._survey
        if survey.cube.traces * survey.axis.samples > _MOST_SUMMED:
            return say(self.volumes, "This survey is too large to sum here. 'rpvolume maps' gives its volumes.")

        def work(report: Report) -> None:
            if run := dials.run_of(survey, changes):
                job = MapsJob(run, None, StatedFactors(), Venue(Threads(), _Reporting(report), "cpu"))
                maps = job.in_memory()
                report(1)
                self._summing.in_page(self._show_volumes, headline(maps.record["total"]), bool(changes))
                self._summing.in_page(self._mapped, _column_map(survey, maps))

        self._summing.submit(work)

    def _show_volumes(self, answer: str, is_edited: bool) -> None:
        self._first = self._first if is_edited else answer
        was = f"It was {self._first.partition(' (')[0]}." if is_edited and self._first else ""
        say(self.volumes, was, f"{answer}.")
        self.volumes.styles = {**self.volumes.styles, "opacity": "1"}

    def forecast(self, inline: float, crossline: float, changes: Changes) -> None:
        """Show what a vertical well would see at a place."""
        survey = self._survey
        if survey.locator.bins is None or not survey.recipe.zones:
            return
        x, y = on_map(survey, np.array(crossline), np.array(inline)).tolist()

        def work(report: Report) -> None:
            if not (run := dials.run_of(survey, changes)):
                raise InputError("The recipe cannot be converted yet.")
            bands = [name for name in run.record["volumes"] if name.startswith(("porosity_", "sw_"))]
            prognosis = Forecaster(run, bands).along(vertical_path(x, y, 0.0))
            tops = [
                f"{pick['kind']} of {pick['name']} {pick['tvdss']:.0f} m"
                for pick in prognosis.picks
                if pick["kind"] != "base"
            ]
            text = f"{prognosis_tables.headline(prognosis.zones)} It meets the {'; '.join(tops) or 'edge of no zone'}."
            self._following.in_page(say, self.prognosis, text, f"A well at {x:.0f}, {y:.0f}.")

        self._following.submit(work)
