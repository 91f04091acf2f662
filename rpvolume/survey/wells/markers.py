"""The named depths of a well."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from rpvolume.errors import InputError, suggestion
from rpvolume.formats.text.columns import Column
from rpvolume.formats.text.tables import Table
from rpvolume.formats.text.titles import TIMES
from rpvolume.recipe import units
from rpvolume.recipe.files import WellFiles
from rpvolume.recipe.keys import plain_name
from rpvolume.recipe.positions import Position
from rpvolume.survey.wells.time_depth import in_metres, well_table

_NAMES = re.compile(r"(?i)surface|marker|horizon|top|formation|pick|name")


@dataclass(frozen=True)
class Markers:
    """Names and measured depths in metres, from the top down. A hole can pass one surface several times."""

    well: str
    picks: Sequence[tuple[str, float]] = ()
    has_times: bool = False

    def named(self, name: str) -> list[float]:
        """The depths of a marker, in any letter case and with any separators."""
        return [depth for own, depth in self.picks if plain_name(own) == plain_name(name)]

    def depth_of(self, place: Position | str) -> float:
        """In metres along the hole."""
        if isinstance(place, Position):
            if place.unit in units.TIME.units:
                raise InputError("A well's top, base and tops are depths along the hole, in m or ft.")
            return place.on_axis("m")
        found = sorted(set(self.named(place)))
        if not found:
            known = suggestion(place, dict(self.picks)) if self.picks else "Give it a file of 'markers', or a depth."
            raise InputError(f"The well {self.well} has no marker '{place}'. {known}")
        if len(found) > 1:
            depths = " and ".join(f"{depth:g}" for depth in found)
            raise InputError(f"The well {self.well} has the marker '{place}' at {depths} m. Give the depth instead.")
        return found[0]

    def tops(self, zones: Collection[str]) -> dict[str, tuple[float, float]]:
        """A zone with a marker's name runs from it to the marker "NAME base", or else to the next such zone."""
        tops = {zone: self.depth_of(zone) for zone in zones if self.named(zone)}
        found = {}
        for zone, top in tops.items():
            bases = self.named(f"{zone} base") or [each for each in tops.values() if each > top]
            found[zone] = top, min(bases, default=np.inf)
        return found


def read_markers(keys: WellFiles, well: str) -> Markers:
    """The well's `markers`; none if it names no file."""
    if keys.markers is None:
        return Markers(well)
    table = well_table(keys.markers.file, well)
    depths = in_metres(_depth_column(table), table)[0]
    named = [each for each in table.columns if each.codes is not None and each.title.role != "well"]
    if not named:
        raise InputError(f"{table.path} has no column with the names of the markers.")
    names = next((each for each in named if _NAMES.search(each.title.name)), named[0])
    rows = [row for row in np.argsort(depths, kind="stable") if np.isfinite(depths[row])]
    picks = [(" ".join(names.names[np.asarray(names.codes)[row]].split()), float(depths[row])) for row in rows]
    return Markers(well, picks, any(np.isfinite(each.values).sum() > 1 for each in table.having(*TIMES)))


def _depth_column(table: Table) -> Column:
    untitled = [each for each in table.numeric if each.title.role == "skip"]
    found = table.one("md", "depth") or (untitled[0] if len(table.numeric) == len(untitled) == 1 else None)
    if found is None:
        raise table.unclear("no column is titled as measured depth", '["skip", "md (m)"]')
    return found
