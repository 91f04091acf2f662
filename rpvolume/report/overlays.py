"""What is drawn over sections and maps: wells with their logs and markers, horizons, contacts and outlines."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from rpvolume.errors import InputError
from rpvolume.recipe.schema import Zone
from rpvolume.report.canvas import literal
from rpvolume.survey.columns import Columns
from rpvolume.survey.places import Array, Places
from rpvolume.views.features import COLOURS, Feature
from rpvolume.views.slices import map_lines, on_map
from rpvolume.views.survey import LiveSurvey
from rpvolume.views.wells import WellMark, well_marks

_HALO = [withStroke(linewidth=2.4, foreground="white")]
_TEXT: dict[str, Any] = {"fontsize": 8, "path_effects": _HALO, "clip_on": True, "zorder": 6}
_CONTOURED = 100
_MOST_NAMED = 20
_LEGEND = {"outline": "compartment", "contact": "contact", "gas_contact": "gas contact"}
_LEGEND |= {"horizon": "zone boundary", "moved_contact": "contact of a case"}
_LETTER = 5.0
_LABELS = 16
"""Markers get their names only if they lie at least one part in this many of the axis apart."""


def draw_lines(axes: Any, lines: Sequence[Feature]) -> list[Any]:
    """Draw a section's horizons in black and its contacts dashed, and return the lines of the moved contacts."""
    drawn = [(feature.kind, _draw(axes, feature, *feature.points.T, label=_LEGEND[feature.kind])) for feature in lines]
    return [line for kind, line in drawn if kind == "moved_contact"]


def draw_legend(axes: Any) -> None:
    """Name each kind of line that a section shows, in its lower right corner."""
    by_label = {
        line.get_label(): line for line in axes.lines if line.get_visible() and line.get_label() in _LEGEND.values()
    }
    if by_label:
        axes.legend(by_label.values(), by_label, loc="lower right", ncols=4, fontsize=8, framealpha=0.85)


def _draw(axes: Any, feature: Feature, *points: Any, label: str | None = None) -> Any:
    style = "--" if "contact" in feature.kind else "-"
    width = 0.9 if style == "-" else 1.1
    return axes.plot(*points, style, color=COLOURS[feature.kind], lw=width, path_effects=_HALO, label=label)[0]


class WellOnSection:
    """The hole of a well on a section, with its markers. It can be filled with a log, in the cube's own colours.

    Its name stands in the `row` below the section's top that `name_rows` gives it.
    """

    def __init__(self, axes: Any, well: WellMark, *, has_markers: bool, row: int = 0) -> None:
        self._outline, self._lining = (
            axes.plot(well.x, well.y, colour, solid_capstyle="butt", lw=7)[0] for colour in "kw"
        )
        points = np.column_stack([well.x, well.y])
        edges = np.vstack([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]])
        self._log = LineCollection(list(np.stack([edges[:-1], edges[1:]], axis=1)), lw=6, zorder=3)
        axes.add_collection(self._log)
        axes.annotate(
            literal(well.name),
            (well.x[0], 1),
            (0, -10 - 10 * row),
            ("data", "axes fraction"),
            "offset points",
            ha="center",
            weight="bold",
            **_TEXT,
        )
        last_named = -np.inf
        for name, x, y in well.markers if has_markers else ():
            axes.plot(x, y, "k_", ms=16, zorder=4)
            if abs(y - last_named) > np.ptp(axes.get_ylim()) / _LABELS:
                side = {"xytext": (-10, -3), "ha": "right"} if x > np.mean(axes.get_xlim()) else {"xytext": (10, -3)}
                axes.annotate(literal(name), (x, y), textcoords="offset points", **side, **_TEXT)
                last_named = y

    def show(self, log: Array | None, colours: Any, norm: Any) -> None:
        """Fill the hole with a log, or with None draw it as a thin line."""
        self._outline.set_linewidth(1 if log is None else 8.5)
        self._lining.set_visible(log is not None)
        self._log.set(visible=log is not None, array=log, cmap=colours, norm=norm)


def name_rows(axes: Any, wells: Sequence[WellMark]) -> list[int]:
    """Return for each well on a section the first row in which its name overlaps no other."""
    points_per_unit = 72 * axes.bbox.width / axes.figure.dpi / np.ptp(axes.get_xlim())
    right_ends: dict[int, float] = {}
    rows = [0] * len(wells)
    for number in np.argsort([well.x[0] for well in wells]):
        middle, half = wells[number].x[0] * points_per_unit, 0.65 * _LETTER * len(wells[number].name)
        while right_ends.get(rows[number], -np.inf) > middle - half:
            rows[number] += 1
        right_ends[rows[number]] = middle + half
    return rows


def draw_map_marks(axes: Any, survey: LiveSurvey, zone: str | None = None) -> None:
    """Draw on a map the outlines, the contacts where they meet the zones' tops, the wells, and one zone's top."""
    labels = []
    settings = survey.recipe.zones.get(zone or "")
    if settings and settings.top:
        with suppress(InputError):  # its file may have moved since the run
            _draw_top(axes, survey, settings.label(Zone.top))
    features = map_lines(survey, survey.geology)
    for kind in dict.fromkeys(feature.kind for feature in features):
        of_kind = [feature for feature in features if feature.kind == kind]
        lines = [on_map(survey, *feature.points.T) for feature in of_kind]
        joined = np.vstack([np.vstack([line, [np.nan, np.nan]]) for line in lines])
        _draw(axes, of_kind[0], *joined.T, label=_LEGEND[kind])
        if kind == "outline" and len(lines) <= _MOST_NAMED:
            labels += [
                (ring.name, line[line[:, 1].argmax()], COLOURS[kind]) for ring, line in zip(of_kind, lines, strict=True)
            ]
    for number, well in enumerate(well_marks(survey, None)):
        path = on_map(survey, well.x, well.y)
        axes.plot(*path.T, "k", lw=1.2, path_effects=_HALO)
        axes.plot(*path[-1], "ko", ms=4, mfc="white", label=None if number else "well, at its deepest log")
        labels.insert(0, (well.name, path[-1], "black"))
    _label_apart(axes, labels)


def draw_scale_and_north(axes: Any, metres: float) -> None:
    """Draw a scale bar and an arrow to grid north on a map, a unit of whose axes is so many metres long."""
    quarter = np.ptp(axes.get_xlim()) * metres / 4
    power = 10 ** np.floor(np.log10(quarter))
    length = max(step * power for step in (1, 2, 5) if step * power <= quarter)
    title = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    bar = AnchoredSizeBar(axes.transData, length / metres, title, "lower left", frameon=False, sep=3, borderpad=0.5)
    axes.add_artist(bar)
    where = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": "center", "path_effects": _HALO}
    axes.annotate("N", (0.96, 0.98), (0, -30), arrowprops={"arrowstyle": "-|>", "color": "k"}, **where)


def draw_contours(axes: Any, x: Array, y: Array, levels: Array, unit: str) -> None:
    """Draw the labelled contours of a surface, unless it is flat."""
    if min(levels.shape) > 1 and np.isfinite(levels).any() and np.nanmax(levels) > np.nanmin(levels) + 0.1:
        contours = axes.contour(x, y, np.ma.masked_invalid(levels), 7, colors="#6b7280", linewidths=0.5)
        axes.clabel(contours, contours.levels[::2], fontsize=7, fmt="%g")
        axes.plot([], [], color="#6b7280", lw=0.5, label=f"top ({unit})")


def _draw_top(axes: Any, survey: LiveSurvey, label: str) -> None:
    nodes = np.meshgrid(*(np.linspace(axis[0], axis[-1], _CONTOURED) for axis in survey.index.axes), indexing="ij")
    places = survey.locator.completed(Places(np.stack(nodes, axis=-1).reshape(-1, 2)))
    columns = Columns(survey.geology, places)
    is_converted = survey.unit == "ms" and survey.recipe.has_depth_model
    levels = columns.depth_curves.depth_at(columns(label)) if is_converted else columns(label)
    x, y = np.moveaxis(on_map(survey, nodes[1], nodes[0]), -1, 0)
    draw_contours(axes, x, y, levels.reshape(x.shape), "m" if is_converted else survey.unit or "")


def _label_apart(axes: Any, labels: Sequence[tuple[str, Array, str]]) -> None:
    """Put each name at the first free place around its point within the axes, with a leader if that is far."""
    axes.apply_aspect()
    scale = 72 * axes.bbox.size / axes.figure.dpi / np.diff(axes.viewLim.get_points(), axis=0)[0]
    frame = Bbox(np.sort(axes.viewLim.get_points() * scale, axis=0))
    labels = [label for label in labels if frame.padded(1).contains(*label[1] * scale)]
    taken: list[Bbox] = [Bbox([point * scale - 2, point * scale + 2]) for _, point, _ in labels]
    for name, point, colour in labels:
        width = _LETTER * len(name)
        offsets = [(x, y) for rise in range(3, 80, 11) for y in (rise, -rise - 8) for x in (4, -4 - width)]
        boxes = [Bbox([point * scale + offset, point * scale + offset + (width, 9)]) for offset in offsets]
        faults = [
            box.count_overlaps(taken) + 2 * (not all(frame.contains(*end) for end in box.get_points())) for box in boxes
        ]
        place = int(np.argmin(faults))
        taken.append(boxes[place])
        leader = {"arrowstyle": "-", "lw": 0.5, "shrinkA": 0, "shrinkB": 2} if place > 3 else None
        axes.annotate(
            literal(name), point, offsets[place], textcoords="offset points", color=colour, arrowprops=leader, **_TEXT
        )
