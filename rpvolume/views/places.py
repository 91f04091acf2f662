"""Where a slice lies: on a line, at a level, along a horizon, through a zone, or along an arbitrary line."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rpvolume.recipe.schema import Zone
from rpvolume.survey.places import Array
from rpvolume.views.survey import LiveSurvey

LINES = ("inline", "crossline")
SECTIONS = (*LINES, "line")
_MOST_BINS_BEYOND_A_WELL = 300


class SlicePlace(NamedTuple):
    """The place of one slice.

    Attributes:
        kind: "inline", "crossline", "line" (an arbitrary one), "level", "horizon" or "zone".
        position: The number of the line, the time or depth of the level, or how far below the horizon the slice lies.
        name: The horizon's label, the zone's name, or the title of an arbitrary line.
        corners: The inline and crossline of each corner of an arbitrary line.
    """

    kind: str
    position: float = 0.0
    name: str = ""
    corners: tuple[tuple[float, float], ...] = ()


def places_to_slice(survey: LiveSurvey) -> list[SlicePlace]:
    """Return one place for every kind of slice that a survey has, each at its middle."""
    inlines, crosslines = survey.index.axes
    places = [SlicePlace(kind, axis[len(axis) // 2]) for kind, axis in zip(LINES, survey.index.axes, strict=True)]
    if min(len(inlines), len(crosslines)) == 1:
        return places[:1] if len(inlines) == 1 else places[1:]
    places.append(SlicePlace("level", survey.axis.positions[survey.axis.samples // 2]))
    for name, zone in survey.recipe.zones.items():
        places += [SlicePlace("horizon", 0.0, zone.label(side)) for side in (Zone.top, Zone.base) if zone.states(side)]
        if survey.can_compute or "zone" in survey.offers:
            places.append(SlicePlace("zone", 0.0, name))
    return places


def positions_of(survey: LiveSurvey, kind: str) -> Array:
    """Return the positions at which a slice of one kind can lie."""
    if kind in LINES:
        return survey.index.axes[LINES.index(kind)].astype(float)
    if kind == "level":
        return survey.axis.positions
    return survey.axis.interval * np.arange(-50.0, 51.0) if kind == "horizon" else np.zeros(1)


def is_one_line(survey: LiveSurvey) -> bool:
    """Return True if a survey is a single line, and so has no map."""
    return min(map(len, survey.index.axes)) == 1


def line_through(survey: LiveSurvey, title: str, paths: Sequence[Array]) -> SlicePlace:
    """Return the arbitrary line that follows some holes as seen from above, and runs straight on from both its ends.

    Args:
        survey: The survey. If it is a single line, that line is returned.
        title: The line's name.
        paths: The inline and crossline of points down each hole. The holes are visited in this order.
    """
    import shapely

    if is_one_line(survey):
        return places_to_slice(survey)[0]._replace(name=title)
    steps = survey.locator.line_steps
    points = paths[0] / steps
    for path in paths[1:]:
        distances = np.linalg.norm(path[[0, -1]] / steps - points[-1], axis=1)
        points = np.vstack([points, path[:: 1 if distances[0] <= distances[1] else -1] / steps])
    corners = shapely.get_coordinates(shapely.LineString(np.vstack([points, points[-1:]])).simplify(0.7))
    bearing = corners[-1] - corners[0]
    direction = bearing / np.hypot(*bearing) if np.hypot(*bearing) > 2 else np.array([0.0, 1.0])
    onward = _MOST_BINS_BEYOND_A_WELL * direction
    corners = np.vstack([corners[0] - onward, corners, corners[-1] + onward]) * steps
    low, high = (np.array([axis[end] for axis in survey.index.axes]) for end in (0, -1))
    corners[0], corners[-1] = _within(corners[1], corners[0], low, high), _within(corners[-2], corners[-1], low, high)
    return SlicePlace("line", name=title, corners=tuple(map(tuple, corners.tolist())))


def _within(start: Array, end: Array, low: Array, high: Array) -> Array:
    """Return the last point on the way from `start` to `end` that lies in the box from `low` to `high`."""
    is_cut = np.clip(end, low, high) != end
    shares = (np.clip(end, low, high) - start)[is_cut] / np.where(end == start, np.inf, end - start)[is_cut]
    return np.asarray(start + np.clip(shares.min(initial=1.0), 0, 1) * (end - start))


def metres_per_line(survey: LiveSurvey) -> Array | None:
    """Return the matrix that takes a step in inline and crossline to one in metres, or None if X and Y are unknown."""
    bins = survey.locator.bins
    return None if bins is None else np.asarray(bins.steps * survey.recipe.survey.map_unit)


def distances_along(survey: LiveSurvey, corners: Array) -> Array:
    """Return how far along a line each of its corners lies: in metres, or in bins if X and Y are not known."""
    scale = metres_per_line(survey)
    legs = np.diff(corners, axis=0) @ (np.diag(1 / survey.locator.line_steps) if scale is None else scale)
    return np.append(0.0, np.cumsum(np.linalg.norm(legs, axis=1)))
