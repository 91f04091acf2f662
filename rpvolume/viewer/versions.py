"""What a panel can show of a volume: this run, it before the edits, another run, or a difference between two."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rpvolume.errors import InputError
from rpvolume.views.colours import DIFFERENCE
from rpvolume.views.line_index import Report
from rpvolume.views.places import SlicePlace
from rpvolume.views.slices import Slice, Slicer
from rpvolume.views.survey import Changes, LiveSurvey

NOW, BEFORE, OTHER = "now", "before", "other"


class Version(NamedTuple):
    """A volume as one of `NOW`, `BEFORE` and `OTHER` has it, or as now less one of the other two."""

    volume: str
    source: str = NOW
    is_difference: bool = False

    @property
    def key(self) -> str:
        """Return the name of its image in a slice."""
        if self.source == NOW:
            return self.volume
        return f"{DIFFERENCE}{self.volume} from {self.source}" if self.is_difference else f"{self.volume} {self.source}"


class Versions:
    """Slices a survey, and with it the survey as it was before any edit, and `other` if there is one."""

    def __init__(self, survey: LiveSurvey, other: LiveSurvey | None) -> None:
        self._slicers = {NOW: Slicer(survey), BEFORE: Slicer(survey), **({OTHER: Slicer(other)} if other else {})}
        self.choices = {survey.title if other else "as edited": (NOW, False)}
        """By its title, the source of each version and whether it is a difference."""
        if other:
            title = other.title if other.title != survey.title else "the other"
            self.choices |= {title: (OTHER, False), f"{survey.title} less {title}": (OTHER, True)}
        if survey.can_compute:
            self.choices |= {"before the edits": (BEFORE, False), "the edits' effect": (BEFORE, True)}

    def slice(self, place: SlicePlace, versions: Sequence[Version], changes: Changes, report: Report) -> Slice:
        """Return a slice with an image under the key of each version."""
        now = [version.volume for version in versions if version.source == NOW or version.is_difference]
        picture = self._slicers[NOW].slice(place, now, changes, report)
        images = dict(picture.images)
        for version in versions:
            if version.source != NOW:
                slicer = self._slicers[version.source]
                if version.volume not in slicer.survey.offers:
                    raise InputError(f"{slicer.survey.title} has no cube '{version.volume}'.")
                image = slicer.slice(place, [version.volume], (), report).images[version.volume]
                images[version.key] = images[version.volume] - image if version.is_difference else image
        return replace(picture, images=images)
