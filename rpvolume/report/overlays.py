"""What is drawn over sections and maps: wells with their logs and markers, horizons, contacts and outlines."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from rpvolume.errors import InputError
from rpvolume.recipe.schema import Zone
from rpvolume.report.colours import literal
from rpvolume.sampling.slices import SampledRun, Section
from rpvolume.sampling.wells import Track
from rpvolume.survey import features
from rpvolume.survey.features import COLOURS, Feature
from rpvolume.survey.places import Array, Places
from rpvolume.survey.wells.time_depth import within

_HALO = [withStroke(linewidth=2.4, foreground="white")]
_TEXT: dict[str, Any] = {"fontsize": 8, "path_effects": _HALO, "clip_on": True}
_CONTOURED = 100
_MAP_POINTS = 200.0
"""The size of the smallest map that is drawn, in typographic points."""
_LETTER = 5.0
_LABELS = 16
"""Markers get their names only if they lie at least one part in this many of the axis apart."""


def draw_geology(axes: Any, run: SampledRun, section: Section) -> None:
    """Horizons in black, contacts in dashed blue and gas contacts in dashed red."""
    places = Places.of(run.cube, run.cube.trace_headers(section.rows))
    if not places.are_known:
        return
    with suppress(InputError):  # its files may have moved since the run
        for feature in features.levels_at(run.geology, places):
            _draw(axes, feature, section.places, feature.points)


def _draw(axes: Any, feature: Feature, *points: Any) -> None:
    style = "--" if "contact" in feature.kind else "-"
    axes.plot(*points, style, color=COLOURS[feature.kind], lw=0.9 if style == "-" else 1.1, path_effects=_HALO)


class WellOnSection:
    """The hole of a section's well with its markers. It can be filled with a log, in the cube's own colours."""

    def __init__(self, axes: Any, run: SampledRun, section: Section) -> None:
        track, places = section.track, section.track_places
        assert track and places is not None
        positions = track.logs["position"]
        self._outline, self._lining = (
            axes.plot(places, positions, colour, solid_capstyle="butt", lw=7)[0] for colour in "kw"
        )
        points = np.column_stack([places, positions])
        edges = np.vstack([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]])
        self._log = LineCollection(list(np.stack([edges[:-1], edges[1:]], axis=1)), lw=6, zorder=3)
        axes.add_collection(self._log)
        _draw_markers(axes, run, track, places)

    def show(self, log: Array | None, colours: Any, norm: Any) -> None:
        """Fill the hole with a log, or with None draw it as a thin line."""
        self._outline.set_linewidth(1 if log is None else 8.5)
        self._lining.set_visible(log is not None)
        self._log.set(visible=log is not None, array=log, cmap=colours, norm=norm)


def _draw_markers(axes: Any, run: SampledRun, track: Track, places: Array) -> None:
    positions = track.logs["position"]
    last = -np.inf
    for name, depth in track.well.placing.markers.picks:
        place, position = (within(np.array(depth), track.logs["depth"], each) for each in (places, positions))
        axes.plot(place, position, "k_", ms=16, zorder=4)
        if abs(position - last) > np.ptp(run.cube.axis.positions) / _LABELS:
            axes.annotate(literal(name), (place, position), (10, -3), textcoords="offset points", **_TEXT)
            last = float(position)


def on_map(run: SampledRun, places: Places) -> Array | None:
    """Places as a map shows them: X and Y if the survey has them, and else crossline and inline."""
    lines, coordinates = run.locator.completed(places)
    return coordinates if run.locator.bins else None if lines is None else lines[:, ::-1]


def draw_map_marks(axes: Any, run: SampledRun, zone: str | None = None) -> None:
    """Outlines, contacts where they meet the tops of zones, wells, and the contours of one zone's top."""
    labels = []
    with suppress(InputError):  # its files may have moved since the run
        lines = [np.linspace(own.min(), own.max(), _CONTOURED) for own in run.mapped[1].T] if len(run.mapped[1]) else []
        top = run.recipe.zones.get(zone or "")
        if lines and top and top.top:
            _draw_contours(axes, run, top.label(Zone.top), lines)
        contacts = features.contact_lines(run.geology, run.locator, *lines) if lines else ()
        for feature in (*features.outlines(run.geology, run.locator), *contacts):
            points = np.asarray(on_map(run, Places(feature.points)))
            _draw(axes, feature, *points.T)
            labels += [(feature.name, points[points[:, 1].argmax()], COLOURS["outline"])] * (feature.kind == "outline")
    for track in run.followed:
        path = on_map(run, Places.of(run.cube, run.cube.trace_headers(track.traces)))
        if path is not None:
            axes.plot(*path.T, "k", lw=1.2, path_effects=_HALO)
            axes.plot(*path[-1], "ko", ms=4, mfc="white")
            labels.insert(0, (track.well.name, path[-1], "black"))
    _label_apart(axes, labels)


def _draw_contours(axes: Any, run: SampledRun, label: str, lines: list[Array]) -> None:
    nodes = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
    places = run.locator.completed(Places(nodes.reshape(-1, 2)))
    levels = run.geology.columns(places)(label).reshape(nodes.shape[:2])
    if np.isfinite(levels).any() and np.nanmax(levels) > np.nanmin(levels):
        x, y = np.moveaxis(np.asarray(on_map(run, places)).reshape(nodes.shape), -1, 0)
        contours = axes.contour(x, y, np.ma.masked_invalid(levels), 7, colors="#9aa0a8", linewidths=0.6)
        axes.clabel(contours, contours.levels[::2], fontsize=7, fmt=f"%g {run.recipe.survey.vertical_unit or ''}")


def _label_apart(axes: Any, labels: Sequence[tuple[str, Array, str]]) -> None:
    """Each name goes to the first place around its point that no other name has, and gets a leader if that is far."""
    scale = _MAP_POINTS / max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim()))
    taken: list[Bbox] = [Bbox([point * scale - 2, point * scale + 2]) for _, point, _ in labels]
    for name, point, colour in labels:
        width = _LETTER * len(name)
        offsets = [(x, y) for rise in range(3, 80, 11) for y in (rise, -rise - 8) for x in (4, -4 - width)]
        boxes = [Bbox([point * scale + offset, point * scale + offset + (width, 9)]) for offset in offsets]
        place = next((k for k, box in enumerate(boxes) if not box.count_overlaps(taken)), 0)
        taken.append(boxes[place])
        leader = {"arrowstyle": "-", "lw": 0.5, "shrinkA": 0, "shrinkB": 2} if place > 3 else None
        axes.annotate(
            literal(name), point, offsets[place], textcoords="offset points", color=colour, arrowprops=leader, **_TEXT
        )
