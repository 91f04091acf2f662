"""The named depths of a well."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpvolume import units
from rpvolume.errors import InputError, suggestion
from rpvolume.formats.text.tables import Table
from rpvolume.formats.text.titles import TIMES
from rpvolume.recipe.files import WellFiles
from rpvolume.recipe.parsing.keys import plain_name
from rpvolume.recipe.positions import Position
from rpvolume.survey.wells.conditioning import Log
from rpvolume.survey.wells.time_depth import in_metres, incomplete_rows, rig_height, well_table

_NAMES = re.compile(r"(?i)surface|marker|horizon|top|formation|pick|name")
_BASE = re.compile(r"(?i)(?<![a-z])(base|bottom|bot)(?![a-z])")
_EDGE = re.compile(r"(?i)top|base|bottom")


@dataclass(frozen=True)
class Markers:
    """Names and measured depths in metres, from the top down. A hole can pass one surface several times."""

    well: str
    picks: Sequence[tuple[str, float]] = ()
    has_times: bool = False
    description: str = ""

    def named(self, name: str) -> list[float]:
        """Return the depths of a marker, in any letter case and with any separators."""
        return [depth for own, depth in self.picks if plain_name(own) == plain_name(name)]

    def depth_of(self, place: Position | str) -> float:
        """Return a depth, or that of a marker, in metres along the hole."""
        if isinstance(place, Position):
            if place.unit in units.TIME.units:
                raise InputError("A well's top, base and tops are depths along the hole, in m or ft.")
            return place.on_axis("m")
        depths_of_marker = sorted(set(self.named(place)))
        if not depths_of_marker:
            known = suggestion(place, dict(self.picks)) if self.picks else "Give it a file of 'markers', or a depth."
            raise InputError(f"The well {self.well} has no marker '{place}'. {known}")
        if len(depths_of_marker) > 1:
            depths = " and ".join(f"{depth:g}" for depth in depths_of_marker)
            raise InputError(f"The well {self.well} has the marker '{place}' at {depths} m. Give the depth instead.")
        return depths_of_marker[0]

    def tops(self, zones: Collection[str]) -> dict[str, tuple[float, float]]:
        """Return each zone's top and base: from its marker to the marker "NAME base", or else to the next such zone."""
        tops = {zone: self.depth_of(zone) for zone in zones if self.named(zone)}
        intervals = {}
        for zone, top in tops.items():
            bases = self.named(f"{zone} base") or [other for other in tops.values() if other > top]
            intervals[zone] = top, min(bases, default=np.inf)
        return intervals


def read_markers(keys: WellFiles, well: str, log_depth: str = "md", identifiers: Sequence[str] = ()) -> Markers:
    """Return the well's `markers`; none if it names no file.

    `log_depth` is the kind of its logs' depth: md, tvd or tvdss.
    """
    if keys.markers is None:
        return Markers(well)
    table = well_table(keys.markers.file, well, identifiers)
    named = [column for column in table.columns if column.codes is not None and column.title.role != "well"]
    if not named:
        raise InputError(f"{table.path} has no column with the names of the markers.")
    names = next((each for each in named if _NAMES.search(each.title.name)), named[0])
    labels = [" ".join(names.names[code].split()) for code in np.asarray(names.codes)]
    bases = replace(table, columns=[column for column in table.columns if _BASE.search(column.title.name)])
    tops = replace(table, columns=[column for column in table.columns if column not in bases.columns])
    depths, said = _depths(tops, keys, log_depth)
    picks = list(zip(labels, depths.tolist(), strict=True))
    if bases.having("md", "depth") or (bases.numeric and not tops.having("md", "depth")):
        picks += zip((f"{label} base" for label in labels), _depths(bases, keys, log_depth)[0].tolist(), strict=True)
    picks = sorted((pick for pick in picks if np.isfinite(pick[1])), key=lambda pick: pick[1])
    has_times = any(np.isfinite(each.values).sum() > 1 for each in table.having(*TIMES))
    return Markers(
        well, picks, has_times, "; ".join([f"{table.path.name} gives {said}", *table.notes, *incomplete_rows(depths)])
    )


def _depths(table: Table, keys: WellFiles, log_depth: str) -> tuple[Log, str]:
    """Return markers' depths in metres, of the logs' own kind. With no such column the hole counts as vertical."""
    if log_depth != "md" and (vertical := table.one(log_depth)):
        return in_metres(vertical, table)
    untitled = [column for column in table.numeric if column.title.role == "skip"]
    edges = [column for column in untitled if _EDGE.fullmatch(column.title.name)]
    along = table.one("md", "depth") or (untitled[0] if len(table.numeric) == len(untitled) == 1 else None)
    along = along or (edges[0] if len(edges) == 1 else None)
    if along is None:
        raise table.unclear("no column is titled as measured depth", '["skip", "md (m)"]')
    depths, said = in_metres(along, table)
    if log_depth == "md" or along.title.role != "md":
        return depths, said
    elevation = rig_height(keys, log_depth, table.path)
    return depths - elevation, f"{said}, taken as vertical like the logs"
