"""All that is known at one point of a slice, in words: its place, its depth, its zone, and each estimate's band."""

from contextlib import suppress

import numpy as np

from rpvolume.errors import InputError
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.numerics.figures import significant
from rpvolume.recipe.positions import Vertical
from rpvolume.rock import zones
from rpvolume.survey.columns import Columns
from rpvolume.survey.places import Places
from rpvolume.views.places import SECTIONS, SlicePlace
from rpvolume.views.slices import Slice
from rpvolume.views.survey import Changes, LiveSurvey

_ESTIMATES = {"porosity": "porosity", "vshale": "shale", "sw": "Sw", "rt": "Rt"}


def readout(survey: LiveSurvey, picture: Slice, place: SlicePlace, x: float, y: float, changes: Changes) -> str:
    """Return one line on the sample at a point of a slice, under some changes; empty beside the survey."""
    column, row = int(abs(picture.x - x).argmin()), int(abs(picture.y - y).argmin())
    trace = picture.traces[column] if place.kind in SECTIONS else picture.traces[row, column]
    if trace == NO_TRACE:
        return ""
    traces = np.array([trace])
    places = Places.of(survey.cube, survey.cube.trace_headers(traces))
    said = [] if places.coordinates is None else ["X {:.0f}   Y {:.0f}".format(*places.coordinates[0])]
    columns = Columns(survey.geology_of(changes), places)
    levels = {"level": np.array([place.position]), **dict.fromkeys(SECTIONS, picture.y[[row]])}
    level = columns(place.name) + place.position if place.kind == "horizon" else levels.get(place.kind)
    if level is None or not np.isfinite(level).all():
        return "   ".join(said)
    recipe = survey.changed(changes)
    with suppress(InputError):
        if survey.unit == "ms" and recipe.has_depth_model:
            said.append(f"depth {columns.depth_curves.depth_at(level)[0]:.0f} m")
        if recipe.zones and not survey.in_time:
            zoning = zones.zoning(
                recipe.settings(Vertical(level, survey.unit)), zones.Surroundings(column=columns), None
            )
            said += [f"zone {member.name}" for member in zoning.members[1:] if np.all(member.inside)] or ["no zone"]
    sample = int(abs(survey.axis.positions - level[0]).argmin())
    written = survey.run.names if survey.run else [volume.name for volume in recipe.volumes] * survey.can_compute
    names = [name for name in written if name.rpartition("_")[0] in _ESTIMATES and name[-4:] in ("_q10", "_q90")]
    values = survey.read(names, traces, changes) if names else {}
    for quantity, title in _ESTIMATES.items():
        band = [float(values[name][0, sample]) for name in (f"{quantity}_q10", f"{quantity}_q90") if name in values]
        if len(band) == 2 and np.isfinite(band).all():
            said.append(f"{title} {significant(band[0])} to {significant(band[1])}")
    return "   ".join(said)
