"""Wells as they are drawn on a map or a section, with the logs that go with each volume."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from rpvolume import units
from rpvolume.calibration.well_ties.validation import in_unit_of_volume, quantity_of
from rpvolume.sampling.wells import Track
from rpvolume.survey.places import Array
from rpvolume.survey.wells.time_depth import within
from rpvolume.views.places import LINES, SECTIONS, SlicePlace, distances_along
from rpvolume.views.survey import LiveSurvey

NEAR = 6
"""A section shows the wells that pass within this many bins of it."""


class WellMark(NamedTuple):
    """A well in the coordinates of a slice: crossline and inline on a map, and distance and level on a section.

    Attributes:
        name: The well's name.
        x: The first coordinate of points down the hole.
        y: Their second coordinate.
        logs: The log at those points that goes with each volume, in the volume's unit.
        markers: The name, x and y of each marker on this part of the hole.
    """

    name: str
    x: Array
    y: Array
    logs: dict[str, Array]
    markers: list[tuple[str, float, float]]


def well_marks(survey: LiveSurvey, place: SlicePlace | None, volumes: Collection[str] = ()) -> Iterator[WellMark]:
    """Yield all wells for a map (or for a `place` of None), or those near a section with the logs of some volumes."""
    for track in survey.tracks:
        lines = track_lines(survey, track)
        if place is None or place.kind not in SECTIONS:
            yield WellMark(track.well.name, lines[:, 1], lines[:, 0], {}, [])
            continue
        along, bins_away = _projected(survey, place, lines)
        if not (is_near := bins_away <= NEAR).any():
            continue
        x, y, depth = along[is_near], track.logs["position"][is_near], track.logs["depth"][is_near]
        logs = {name: log[is_near] for name in volumes if (log := log_of(survey, track, name)) is not None}
        markers = [
            (name, float(within(np.array(pick), depth, x)), float(within(np.array(pick), depth, y)))
            for name, pick in track.well.placing.markers.picks
            if depth.min() <= pick <= depth.max()
        ]
        yield WellMark(track.well.name, x, y, logs, markers)


def _projected(survey: LiveSurvey, place: SlicePlace, lines: Array) -> tuple[Array, Array]:
    """Return where some inlines and crosslines fall along a section, and how many bins away from it they lie."""
    if place.kind in LINES:
        fixed = LINES.index(place.kind)
        step = np.ptp(survey.index.axes[fixed][:2]) or 1
        return lines[:, 1 - fixed], abs(lines[:, fixed] - place.position) / step
    import shapely

    corners = np.array(place.corners) / survey.locator.line_steps
    section, points = shapely.LineString(corners), shapely.points(lines / survey.locator.line_steps)
    corner_bins = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1)))
    distances = distances_along(survey, np.array(place.corners))
    located, bins_away = shapely.line_locate_point(section, points), section.distance(points)
    # Where a section doubles back, a hole is nearest to each limb in turn. Only its longest stretch on one is shown.
    jumps = abs(np.diff(located)) > shapely.distance(points[1:], points[:-1]) + 2 * NEAR
    stretch = np.append(0, np.cumsum(jumps))
    is_shown = stretch == np.bincount(stretch, bins_away <= NEAR).argmax()
    return np.interp(located, corner_bins, distances), np.where(is_shown, bins_away, np.inf)


def track_lines(survey: LiveSurvey, track: Track) -> Array:
    """Return the inline and the crossline of a well in each cell that it passes."""
    if not survey.index.has_grid:
        return np.column_stack([np.ones(len(track.traces)), track.traces + 1.0])
    if track.lines is not None:
        return track.lines
    return survey.cube.lines(survey.cube.trace_headers(track.traces)).astype(float)


def log_of(survey: LiveSurvey, track: Track, volume: str) -> Array | None:
    """Return the log that a volume is compared with, in that volume's unit; None if the well has no such log."""
    if volume == "ai":
        return track.logs["ai"] / units.IMPEDANCE.units[survey.offers["ai"].unit]
    if volume == "vp_vs":
        return track.logs["vp"] / track.logs["vs"] if "vs" in track.logs else None
    quantity = quantity_of(re.sub(r"_q\d0$", "", volume))
    return in_unit_of_volume(quantity, track.logs[quantity]) if quantity and quantity in track.logs else None
