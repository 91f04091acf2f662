"""What is drawn over sections and maps: wells with their logs and markers, horizons, contacts and outlines."""

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from rpvolume.errors import InputError
from rpvolume.recipe.schema import Zone
from rpvolume.report.slices import Section, SlicedRun, literal
from rpvolume.rock import legs
from rpvolume.survey.places import Array, Places
from rpvolume.survey.wells.time_depth import within

_HALO = [withStroke(linewidth=2.4, foreground="white")]
_TEXT: dict[str, Any] = {"fontsize": 8, "path_effects": _HALO, "clip_on": True}
_CONTACTS = {"contact": "#0a6cff", "gas_contact": "#e0201b"}
_LABELS = 16
"""Markers get their names only if they lie at least one part in this many of the axis apart."""


def draw_geology(axes: Any, run: SlicedRun, section: Section) -> None:
    """Horizons in black, contacts in dashed blue and gas contacts in dashed red."""
    places = Places.of(run.cube, run.cube.trace_headers(section.rows))
    if not places.are_known:
        return
    recipe = run.recipe
    with suppress(InputError):  # its files may have moved since the run
        column = run.geology.columns(places)
        for zone in recipe.zones.values():
            for side in filter(zone.states, (Zone.top, Zone.base)):
                axes.plot(section.places, column(zone.label(side)), "k", lw=0.8, path_effects=_HALO)
        for names in dict.fromkeys(legs.column_names(recipe, zone) for zone in recipe.layers):
            for part, colour in _CONTACTS.items():
                level = column(getattr(names, part))
                level = np.where(abs(level) < legs.FAR_AWAY, level, np.nan)
                axes.plot(section.places, level, "--", color=colour, lw=1.1, path_effects=_HALO)


def draw_well(axes: Any, run: SlicedRun, section: Section, log: Array | None, colours: Any, norm: Any) -> None:
    """The hole, filled with a log in the cube's own colours if it has one, and its markers."""
    track, places = section.track, section.track_places
    assert track and places is not None
    positions = track.logs["position"]
    axes.plot(places, positions, "k", lw=1 if log is None else 8.5, solid_capstyle="butt")
    if log is not None:
        axes.plot(places, positions, "w", lw=7, solid_capstyle="butt")
        points = np.column_stack([places, positions])
        edges = np.vstack([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]])
        pieces = list(np.stack([edges[:-1], edges[1:]], axis=1))
        axes.add_collection(LineCollection(pieces, array=log, cmap=colours, norm=norm, lw=6, zorder=3))
    last = -np.inf
    for name, depth in track.well.placing.markers.picks:
        place, position = (within(np.array(depth), track.logs["depth"], each) for each in (places, positions))
        axes.plot(place, position, "k_", ms=16, zorder=4)
        if abs(position - last) > np.ptp(run.cube.axis.positions) / _LABELS:
            axes.annotate(literal(name), (place, position), (10, -3), textcoords="offset points", **_TEXT)
            last = float(position)


def on_map(run: SlicedRun, places: Places) -> Array | None:
    """Places as a map shows them: X and Y if the survey has them, and else crossline and inline."""
    lines, coordinates = run.locator.completed(places)
    return coordinates if run.locator.bins else None if lines is None else lines[:, ::-1]


def draw_map_marks(axes: Any, run: SlicedRun) -> None:
    """Outlines and wells."""
    for name, compartment in run.recipe.compartments.items():
        with suppress(InputError):
            outline = run.geology.outline(compartment)
            for ring in outline.rings if outline else ():
                points = on_map(run, Places(lines=ring) if outline and outline.by_lines else Places(coordinates=ring))
                if points is not None:
                    axes.fill(*points.T, fill=False, color=_CONTACTS["contact"], lw=1, path_effects=_HALO)
                    axes.text(
                        *points[points[:, 1].argmax()], literal(name), va="top", color=_CONTACTS["contact"], **_TEXT
                    )
    for track in run.followed:
        points = on_map(run, Places.of(run.cube, run.cube.trace_headers(track.traces)))
        if points is not None:
            axes.plot(*points.T, "k", lw=1.2, path_effects=_HALO)
            axes.plot(*points[-1], "ko", ms=4, mfc="white")
            axes.annotate(literal(track.well.name), points[-1], (4, 3), textcoords="offset points", **_TEXT)
