"""A well's samples in the survey: on the map by its path, and on the vertical axis by that or by its checkshots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rpvolume.errors import InputError
from rpvolume.formats.registry import open_cube
from rpvolume.formats.text.tables import Table
from rpvolume.recipe.files import WellFiles
from rpvolume.recipe.positions import Position, Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizon_columns import Extent
from rpvolume.survey.places import Locator, Places
from rpvolume.survey.wells.conditioning import Log
from rpvolume.survey.wells.markers import Markers
from rpvolume.survey.wells.paths import WellPath, read_path
from rpvolume.survey.wells.time_depth import TimeDepth, read_time_depth, rig_height, within

_WANDER = 10.0
"""A path that strays less than this on the map may be placed by one inline and crossline."""
_STRAIGHT = 0.5
"""A path whose measured depth gains less than this many metres on the vertical one is vertical."""
_DEEPEST = 3e4


@dataclass(frozen=True)
class Placing:
    """All that places one well. `log_depth` is the kind of its logs' depth: md, tvd or tvdss."""

    recipe: Recipe
    keys: WellFiles
    name: str
    markers: Markers
    log_depth: str = "md"
    track: Table | None = None
    """The path that its logs come with."""
    identifiers: Sequence[str] = ()
    """Its UWI and API number."""

    @cached_property
    def path(self) -> WellPath | None:
        """Return its trajectory, if it has one."""
        path = read_path(self.keys, self.name, self.track, self.identifiers, self.recipe.survey.map_unit)
        is_straight = path and np.ptp(path.depths - path.levels) < _STRAIGHT
        if path and self.log_depth != "md" and not (is_straight and self.log_depth == "tvd"):
            raise InputError(
                f"The well {self.name} has a trajectory, so its logs need measured depth, and not "
                f"{self.log_depth.upper()}."
            )
        return path

    @property
    def logs_are_vertical(self) -> bool:
        """Return True if the depths of its logs count from the datum."""
        return self.log_depth == "tvdss"

    @cached_property
    def tie(self) -> TimeDepth | None:
        """Return its table of times, or else those of its markers."""
        unit = self.recipe.survey.vertical_unit
        file = self.keys.time_depth or (self.keys.markers if self.markers.has_times and unit == "ms" else None)
        if file is None or (self.path and unit in ("m", "ft")):
            return None
        tie = read_time_depth(file.file, self.name, unit, by_level=self.log_depth != "md", identifiers=self.identifiers)
        if tie and tie.is_along_hole and tie.is_measured:
            tie = replace(tie, depths=tie.depths - rig_height(self.keys, self.log_depth, file.path))
        knows_levels = self.logs_are_vertical or self.path or self.keys.elevation is not None
        if tie and not tie.is_along_hole and not knows_levels:
            raise InputError(
                f"{file.path} gives depth below the datum, and the logs of {self.name} depth along the hole. Give the "
                "well its 'trajectory', or its 'elevation' if it is vertical."
            )
        return tie

    def levels(self, depths: Log) -> Log:
        """Return the depth below the datum at some measured depths. With no path the well counts as vertical."""
        if self.path:
            return self.path.at(depths)[1]
        return depths if self.logs_are_vertical else depths - (self.keys.elevation or 0.0)

    def vertical(self, depths: Log) -> Vertical:
        """Return the position of each depth on the survey's axis; NaN beyond the path or the table."""
        unit = self.recipe.survey.vertical_unit
        if self.tie:
            unit = self.tie.unit
            positions = self._tied(self.tie, depths)
        elif unit == "ms" or (unit is None and self.recipe.cube_path):
            mend = f"Give the well {self.name} a 'time_depth' table, or state survey.vertical_unit."
            return Vertical(None, unit, mend)
        else:
            unit = unit or "m"
            positions = self.levels(depths) * Position(1.0, "m").on_axis(unit)
        shift = self.keys.time_shift
        vertical = Vertical(positions + (shift.on_axis(unit) if shift else 0.0), unit)
        return vertical._replace(depths=np.nan_to_num(self.levels(depths))) if self.recipe.has_depth_model else vertical

    def _tied(self, tie: TimeDepth, depths: Log) -> Log:
        levels = self.levels(depths)
        if not tie.is_along_hole:
            return tie.at(levels)
        positions = np.where(np.isnan(levels), np.nan, tie.at(depths))
        rows = self.levels(tie.depths)
        known = np.isfinite(rows)
        if self.path is None or known.sum() < 2 or (np.diff(rows[known]) <= 0).any():
            return positions
        # Time follows vertical depth, which between the rows of a bending hole is not the measured one.
        bent = within(levels, rows[known], tie.levels[known])
        return np.where(np.isnan(bent + positions), positions, bent)

    def places(self, depths: Log) -> Places:
        """Return where each depth lies on the map, as far as the well itself says."""
        keys = self.keys
        lines, head = (
            None if None in pair else np.broadcast_to(np.array(pair, float), (len(depths), 2))
            for pair in ((keys.inline, keys.crossline), (keys.x, keys.y))
        )
        if self.path is None:
            return Places(lines, head)
        is_vertical = np.ptp(self.path.coordinates, axis=0).max() < _WANDER
        return Places(lines if is_vertical else None, self.path.at(depths)[0])

    @property
    def descriptions(self) -> dict[str, str]:
        """Return how its files were read."""
        read = {"trajectory": self.path, "time_depth": self.tie, "markers": self.markers}
        return {name: each.description for name, each in read.items() if each and each.description}

    def reach(self) -> str:
        """Return where its path and its table end, in words."""
        ends = {"path": self.path, "time-depth table": self.tie}
        return " and ".join(f"its {name} covers {x.depths[0]:g} to {x.depths[-1]:g} m" for name, x in ends.items() if x)


def geology_of(recipe: Recipe, wells: Sequence[Places], unit: str | None) -> tuple[Geology, list[Places]]:
    """Return the geology that wells lie in, and their places as the recipe's cube completes them, if it is here."""
    if recipe.cube_path and recipe.cube_path.exists():
        cube = open_cube(recipe.cube_path, recipe.files["ai"].hints(recipe.survey.vertical_unit))
        wells = list(map(Locator(cube).completed, wells))
    boxes = []
    for kind in zip(*wells, strict=True):
        known = [each for each in kind if each is not None and np.isfinite(each).any()]
        boxes.append(np.nanquantile(np.concatenate(known), [0, 1], axis=0) if known else None)
    lines, places = boxes
    spans = ", ".join(f"{box[0].round()} to {box[1].round()}" for box in boxes if box is not None)
    extent = Extent(f"the wells lie at {spans or 'no stated place'}", lines, places, (0.0, _DEEPEST), unit)
    return Geology(recipe, extent), list(wells)
