"""Which sections, which map and which traces stand for a whole survey. What they read does not grow with it."""

from functools import cached_property
from itertools import permutations

import numpy as np

from rpvolume.sampling.wells import Track
from rpvolume.views.line_index import Whole
from rpvolume.views.places import LINES, SlicePlace, is_one_line, line_through, places_to_slice
from rpvolume.views.slices import Slicer
from rpvolume.views.survey import LiveSurvey, Samples
from rpvolume.views.wells import track_lines

_MOST_SAMPLED_TRACES = 400
_MOST_WELLS = 6
_MAIN_VOLUMES = ("sw_mean", "sw", "porosity_mean", "porosity")


class Overview:
    """The slices of a finished run that its pictures show."""

    def __init__(self, survey: LiveSurvey) -> None:
        self.survey = survey
        self.slicer = Slicer(survey, is_for_pictures=True)

    @cached_property
    def tracks(self) -> list[Track]:
        """Return the wells that pass through the survey, with those that pass most cells first."""
        return sorted(self.survey.tracks, key=lambda track: -len(track.traces))

    @property
    def main_volume(self) -> str:
        """Return the name of the stored volume that a reader looks at first."""
        run = self.survey.run
        assert run
        wanted = ("porosity",) if run.record["solved_for"] == "porosity" else _MAIN_VOLUMES
        names = run.names or list(run.record["volumes"])
        return next((name for name in wanted if name in names), names[0])

    def section_through(self, *tracks: Track) -> SlicePlace:
        """Return the section that follows these wells, in this order."""
        title = "Through " + ", ".join(track.well.name for track in tracks)
        return line_through(self.survey, title, [track_lines(self.survey, track) for track in tracks])

    @cached_property
    def through_all_wells(self) -> SlicePlace:
        """Return the shortest section through up to six wells; with none, the first of `sections`."""
        tracks = self.tracks[:_MOST_WELLS]
        if not tracks:
            return self.sections[0]
        ends = np.array([track_lines(self.survey, track)[-1] for track in tracks]) / self.survey.locator.line_steps
        apart = np.linalg.norm(ends[:, None] - ends, axis=-1)
        order = min(permutations(range(len(tracks))), key=lambda order: apart[order[:-1], order[1:]].sum())
        return self.section_through(*(tracks[number] for number in order))

    @cached_property
    def sections(self) -> list[SlicePlace]:
        """Return up to two sections: through wells, or else an inline and a crossline where both are quick to find."""
        count = 1 if is_one_line(self.survey) else 2
        if self.tracks:
            return [self.section_through(track) for track in self.tracks[:count]]
        sorted_by = self.survey.index.sorted_by
        if sorted_by is None or count == 1:
            return places_to_slice(self.survey)[:count]
        lines = self.survey.index.axes[sorted_by]
        return [SlicePlace(LINES[sorted_by], lines[len(lines) // part]) for part in (2, 4)]

    @cached_property
    def level(self) -> SlicePlace | None:
        """Return the level where the first section shows most hydrocarbon, or varies most; None for a single line."""
        if is_one_line(self.survey):
            return None
        name = self.main_volume
        image = np.ma.masked_invalid(self.slicer.slice(self.sections[0], [name]).images[name])
        interest = (1 - image).sum(axis=1) if name.startswith("sw") else image.std(axis=1)
        return SlicePlace("level", self.survey.axis.positions[np.argmax(interest.filled(-1))])

    @cached_property
    def sampled_traces(self) -> Whole:
        """Return the numbers of some traces from all over the survey, for histograms and crossplots."""
        total = self.survey.cube.traces
        count = max(16, min(_MOST_SAMPLED_TRACES, 400_000 // self.survey.axis.samples))
        # They are drawn at random, since a fixed stride can fall in step with the length of a line.
        return np.sort(np.random.default_rng(0).choice(total, min(total, count), replace=False))

    def sample(self, name: str) -> Samples:
        """Return a volume at the sampled traces, with NaN for null."""
        return self.survey.read([name], self.sampled_traces, ())[name]
