"""One map, section or crossplot of a run or a recipe, as a file of a stated size."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from rpvolume.engine.lifecycle import Listener, Venue
from rpvolume.engine.schedulers.threads import Threads
from rpvolume.errors import InputError, suggestion
from rpvolume.products.maps import MAPS, MapsJob
from rpvolume.products.publishing import inputs_of
from rpvolume.products.volumes.factors import StatedFactors
from rpvolume.report import sections
from rpvolume.report.canvas import literal
from rpvolume.report.crossplot import cube_crossplot, wells_crossplot
from rpvolume.report.maps import TITLES, MapSheet, of_all_zones
from rpvolume.sampling.run import SampledRun
from rpvolume.storage.files import refuse_inputs, write_whole
from rpvolume.storage.paths import is_taken
from rpvolume.views.overview import Overview
from rpvolume.views.places import LINES, SlicePlace, is_one_line
from rpvolume.views.survey import LiveSurvey

Size = tuple[float, float]
_PER_INCH = {"cm": 2.54, "mm": 25.4, "in": 1.0}
_SMALLEST = 6.5, 4.2
"""A picture is laid out at least this many inches wide and high, and then scaled down, so that its labels fit."""
_PRINT_DPI = 200


def _layout(size: str) -> tuple[Size, float, float]:
    """Return the inches in which a picture is laid out, its dots for each of those, and its true width in inches."""
    match = re.fullmatch(r"(\d+\.?\d*) *x *(\d+\.?\d*) *(px|cm|mm|in)?", str(size).strip().lower())
    if not match:
        raise InputError(f"The size '{size}' is not understood. Give it as in 1600x900, 16x9cm or 8x5in.")
    per_inch = _PER_INCH.get(match[3], 96.0)
    width, height = (float(length) / per_inch for length in match.groups()[:2])
    dots = _PRINT_DPI if match[3] in _PER_INCH else per_inch
    if not (min(width, height) * dots >= 100 and max(width, height) * dots <= 10_000):
        raise InputError(f"The size '{size}' must come to between 100 and 10,000 pixels each way.")
    scale = max(_SMALLEST[0] / width, _SMALLEST[1] / height, 1.0 if match[3] in _PER_INCH else 10 / max(width, height))
    return (width * scale, height * scale), dots / scale, width


def _cube(survey: LiveSurvey, name: str) -> str:
    if name not in survey.offers:
        raise InputError(f"There is no cube '{name}' to draw. {suggestion(name, [*survey.offers, *MAPS])}")
    return name


def _map(run: SampledRun, overview: Overview, name: str, zone: str | None, level: float | None, size: Size) -> Figure:
    """Draw one of the maps that `maps` writes, or else a cube at a level or as the mean through a zone."""
    survey = overview.survey
    if zone is not None and zone not in run.recipe.zones:
        raise InputError(f"The recipe has no zone '{zone}'. {suggestion(zone, run.recipe.zones)}")
    if name in MAPS:
        maps = MapsJob(run, None, StatedFactors(), Venue(Threads(), Listener())).in_memory()
        grids = maps.grids[zone] if zone else of_all_zones(maps.grids)
        if name not in grids:
            raise InputError(f"{run.folder} has no resistivity, and so no map of {name}.")
        sheet = MapSheet(survey, maps.view, grids["top_depth"], size)
        sheet.show(name, grids[name], f"{TITLES[name]}, {zone or 'all zones'}")
        return sheet.figure
    _cube(survey, name)
    first, last = survey.axis.positions[[0, -1]]
    if is_one_line(survey) or (zone is None) == (level is None) or not (level is None or first <= level <= last):
        raise InputError(
            f"The map of a cube needs several lines, and a --zone or a --level from {first:g} to {last:g}."
        )
    place = SlicePlace("zone", name=zone) if zone else SlicePlace("level", level or 0.0)
    return sections.map_figure(overview, name, place, size)


def _section(overview: Overview, wells: Sequence[str] | None, lines: Sequence[int | None]) -> SlicePlace:
    """Return the section through some wells, or along an inline or a crossline; by default through all wells."""
    if sum(choice is not None for choice in (wells, *lines)) > 1:
        raise InputError("A section follows wells, an inline or a crossline. Give one of them.")
    for kind, number, axis in zip(LINES, lines, overview.survey.index.axes, strict=True):
        if number is not None and number not in axis:
            raise InputError(f"There is no {kind} {number}. They run from {axis[0]} to {axis[-1]}.")
        if number is not None:
            return SlicePlace(kind, number)
    tracks = {track.well.name: track for track in overview.tracks}
    for name in wells or ():
        if name not in tracks:
            raise InputError(f"No well '{name}' passes through the cube. {suggestion(name, tracks)}")
    return overview.section_through(*map(tracks.__getitem__, wells)) if wells else overview.through_all_wells


def write_figure(
    run: SampledRun, out: Path, *, map: str | None, section: str | None, crossplot: bool, zone: str | None,
    level: float | None, wells: Sequence[str] | None, inline: int | None, crossline: int | None, size: str,
    title: str | None, overwrite: bool,
) -> None:  # fmt: skip
    """Draw one picture of a finished or planned run to a file. The arguments are those of `rpvolume.figure`."""
    kind = out.suffix.lower().lstrip(".")
    is_section = bool(section or wells) or inline is not None or crossline is not None
    if kind not in ("png", "svg"):
        raise InputError(f"{out} must end in .png or .svg.")
    if (bool(map) or zone is not None or level is not None) + is_section + crossplot > 1:
        raise InputError("A figure is a map, a section or a crossplot. Give the options of one of them.")
    refuse_inputs([out], inputs_of(run))
    if is_taken(out) and not overwrite:
        raise InputError(f"{out} exists. Use --overwrite to replace it.")
    inches, dots, width = _layout(size)
    overview = Overview(LiveSurvey(run, computes=not run.cubes))
    figure: Figure | None
    if is_section:
        name = _cube(overview.survey, section or overview.main_volume)
        figure = sections.section_figure(overview, name, _section(overview, wells, (inline, crossline)), inches)
    elif crossplot:
        figure = wells_crossplot(run.recipe, overview.tracks, inches) or cube_crossplot(
            run, overview.sampled_traces, inches
        )
    else:
        figure = _map(
            run,
            overview,
            map or (overview.main_volume if level is not None else "hydrocarbon_column"),
            zone,
            level,
            inches,
        )
    if figure is None:
        raise InputError(
            "A crossplot needs wells or cubes with porosity and shale, and a model with no trend in depth."
        )
    if title:
        figure.axes[0].set_title(literal(title), y=1.0)
    content = io.BytesIO()
    # A sliver is added, since the number of pixels is rounded down.
    figure.savefig(content, format=kind, dpi=dots * (1 + 1e-9))
    picture = content.getvalue()
    if kind == "svg":
        stated = f'width="{72 * width:g}pt" height="{72 * width * inches[1] / inches[0]:g}pt"'.encode()
        picture = re.sub(rb'width="[\d.]+pt" height="[\d.]+pt"', stated, picture, count=1)
    out.parent.mkdir(parents=True, exist_ok=True)
    write_whole(out, picture)
