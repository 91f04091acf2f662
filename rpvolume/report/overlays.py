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
from rpvolume.report.canvas import literal
from rpvolume.survey.places import Array, Places
from rpvolume.views.features import COLOURS, Feature
from rpvolume.views.slices import map_lines
from rpvolume.views.survey import LiveSurvey
from rpvolume.views.wells import WellMark, well_marks

_HALO = [withStroke(linewidth=2.4, foreground="white")]
_TEXT: dict[str, Any] = {"fontsize": 8, "path_effects": _HALO, "clip_on": True}
_CONTOURED = 100
_MAP_POINTS = 200.0
"""The size of the smallest map that is drawn, in typographic points."""
_LETTER = 5.0
_LABELS = 16
"""Markers get their names only if they lie at least one part in this many of the axis apart."""


def draw_lines(axes: Any, lines: Sequence[Feature]) -> None:
    """Draw a section's horizons in black, its contacts in dashed blue and its gas contacts in dashed red."""
    for feature in lines:
        _draw(axes, feature, *feature.points.T)


def _draw(axes: Any, feature: Feature, *points: Any) -> None:
    style = "--" if "contact" in feature.kind else "-"
    axes.plot(*points, style, color=COLOURS[feature.kind], lw=0.9 if style == "-" else 1.1, path_effects=_HALO)


class WellOnSection:
    """The hole of a well on a section, with its markers. It can be filled with a log, in the cube's own colours."""

    def __init__(self, axes: Any, well: WellMark) -> None:
        self._outline, self._lining = (
            axes.plot(well.x, well.y, colour, solid_capstyle="butt", lw=7)[0] for colour in "kw"
        )
        points = np.column_stack([well.x, well.y])
        edges = np.vstack([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]])
        self._log = LineCollection(list(np.stack([edges[:-1], edges[1:]], axis=1)), lw=6, zorder=3)
        axes.add_collection(self._log)
        last_named = -np.inf
        for name, x, y in well.markers:
            axes.plot(x, y, "k_", ms=16, zorder=4)
            if abs(y - last_named) > np.ptp(axes.get_ylim()) / _LABELS:
                axes.annotate(literal(name), (x, y), (10, -3), textcoords="offset points", **_TEXT)
                last_named = y

    def show(self, log: Array | None, colours: Any, norm: Any) -> None:
        """Fill the hole with a log, or with None draw it as a thin line."""
        self._outline.set_linewidth(1 if log is None else 8.5)
        self._lining.set_visible(log is not None)
        self._log.set(visible=log is not None, array=log, cmap=colours, norm=norm)


def on_map(survey: LiveSurvey, crosslines: Array, inlines: Array) -> Array:
    """Return places as a map shows them, in a last axis: X and Y if the survey has them, else crossline and inline."""
    bins = survey.locator.bins
    lines = np.stack(np.broadcast_arrays(inlines, crosslines), axis=-1).astype(float)
    return lines[..., ::-1] if bins is None else bins.at(lines.reshape(-1, 2)).reshape(lines.shape)


def draw_map_marks(axes: Any, survey: LiveSurvey, zone: str | None = None) -> None:
    """Draw on a map the outlines, the contacts where they meet the zones' tops, the wells, and one zone's top."""
    labels = []
    settings = survey.recipe.zones.get(zone or "")
    if settings and settings.top:
        with suppress(InputError):  # its file may have moved since the run
            _draw_contours(axes, survey, settings.label(Zone.top))
    for feature in map_lines(survey, survey.geology):
        points = on_map(survey, *feature.points.T)
        _draw(axes, feature, *points.T)
        if feature.kind == "outline":
            labels.append((feature.name, points[points[:, 1].argmax()], COLOURS["outline"]))
    for well in well_marks(survey, None):
        path = on_map(survey, well.x, well.y)
        axes.plot(*path.T, "k", lw=1.2, path_effects=_HALO)
        axes.plot(*path[-1], "ko", ms=4, mfc="white")
        labels.insert(0, (well.name, path[-1], "black"))
    _label_apart(axes, labels)


def _draw_contours(axes: Any, survey: LiveSurvey, label: str) -> None:
    nodes = np.meshgrid(*(np.linspace(axis[0], axis[-1], _CONTOURED) for axis in survey.index.axes), indexing="ij")
    places = survey.locator.completed(Places(np.stack(nodes, axis=-1).reshape(-1, 2)))
    levels = survey.geology.columns(places)(label).reshape(nodes[0].shape)
    if np.isfinite(levels).any() and np.nanmax(levels) > np.nanmin(levels):
        x, y = np.moveaxis(on_map(survey, nodes[1], nodes[0]), -1, 0)
        contours = axes.contour(x, y, np.ma.masked_invalid(levels), 7, colors="#9aa0a8", linewidths=0.6)
        axes.clabel(contours, contours.levels[::2], fontsize=7, fmt=f"%g {survey.unit or ''}")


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
