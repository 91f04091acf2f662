"""All that a study learns from: the wells, their logs in one table, and their ties to the cubes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rpvolume.calibration.gathering import at_scale_of_cube, cube_length, gather, wanted_logs
from rpvolume.calibration.samples import Samples
from rpvolume.calibration.well_ties.contacts import contact_misties
from rpvolume.calibration.well_ties.cubes import InputCubes
from rpvolume.calibration.well_ties.seismic import Ties, tie_wells
from rpvolume.errors import InputError
from rpvolume.recipe.physical import Depth, Uncertainty
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Settings
from rpvolume.survey.wells.locating import in_geology
from rpvolume.survey.wells.well import Well, load_well

USUAL_ERROR = 0.05
"""The error of an inversion that no well can test, as a share of AI."""
_MOST_LOST = 0.5
"""The share of a well's samples in a zone that may lie beyond its time-depth table."""


@dataclass(frozen=True)
class WellData:
    """The wells of a recipe, read for a calibration.

    Attributes:
        recipe: The recipe that was given, with any upscaling that was taken for it.
        wells: Its wells.
        reservoir: The rows of their logs that are reservoir and have every log.
        every: All logged rows, of reservoir or not. A log that a well lacks is NaN.
        ties: The wells on the axis of the cubes; None if none can be tied.
        notes: What the user should know of how they were read.
        assumes_error: Whether the recipe was given `USUAL_ERROR`, for want of any test of the cube.
    """

    recipe: Recipe
    wells: list[Well]
    reservoir: Samples
    every: Samples
    ties: Ties | None
    notes: list[str]
    assumes_error: bool = False

    def settings_of(self, recipe: Recipe) -> Settings:
        """Return a recipe's settings along the wells."""
        unplaced = (well.vertical for well in self.wells if well.vertical.positions is None)
        return recipe.settings(next(unplaced, self.wells[0].vertical))

    @property
    def groups(self) -> list[str]:
        """Return the group of each well."""
        return [well.group for well in self.wells]

    @property
    def rocks(self) -> Samples:
        """Return the rows that have all the logs of their own well, with possible values."""
        return self.every.take(self.every["rock"] == 1)

    @cached_property
    def saturations(self) -> Samples:
        """Return the rows of reservoir that have porosity, shale and Sw, with or without an impedance."""
        return self.every.take(self.every["reservoir"] == 1).having("vshale").having("sw")

    def counts(self) -> list[list[str]]:
        """Return a table of each well's samples in each zone, with those of reservoir in brackets."""
        rows = [
            [
                "well",
                *(name or "outside zones" if self.recipe.zones else "samples" for name in self.recipe.layers),
                "in the cube",
            ]
        ]
        for number, well in enumerate(self.wells):
            rocks = self.rocks.take(self.rocks["well"] == number)
            zones = rocks["zone"], rocks["zone"][rocks["reservoir"] == 1]
            cells = int(np.sum(self.ties.cells["well"] == number)) if self.ties else 0
            counts = (
                f"{np.sum(zones[0] == zone):,} ({np.sum(zones[1] == zone):,})"
                for zone in range(len(self.recipe.layers))
            )
            rows.append([well.name, *counts, f"{cells:,}"])
        return rows


def load_well_data(recipe: Recipe, tell: Callable[[str], None]) -> WellData:
    """Read the wells, and the cubes along them. Logs that cannot be tied are averaged to the cube's scale instead."""
    can_tie = recipe.cube_path and recipe.cube_path.exists() and recipe.survey.vertical_unit
    data = _loaded(recipe, InputCubes(recipe) if can_tie else None)
    if data.ties and (misties := contact_misties(recipe, data.wells, data.ties.cubes.locator)):
        recipe = recipe.changed(misties)
        data = _loaded(recipe, InputCubes(recipe))
    if data.ties:
        return _moved(data, data.ties)
    if recipe.inputs.is_relative:
        causes = [note for note in data.notes if "does not test the cube" in note]
        cause = f" {'; '.join(causes[:3])}." if causes else " That needs survey.vertical_unit, and each well's place."
        raise InputError(f"inputs.ai is relative, and no well with an impedance could be tied to it.{cause}")
    if recipe.cube_path and not any(zone.states(Uncertainty.ai) for zone in recipe.zone_settings.values()):
        recipe = recipe.changed({Uncertainty.ai: USUAL_ERROR})
        data = replace(data, recipe=recipe, assumes_error=True)
    if (upscaled := at_scale_of_cube(recipe, tell)) is recipe:
        return data
    again = replace(_loaded(upscaled, None), assumes_error=data.assumes_error)
    again.notes.extend(note for note in data.notes if note not in again.notes)
    return again


def _mixing(data: WellData, well: int) -> float:
    """Return the variance of a well's porosity and shale within its zones, which is least where their edges fit."""
    rocks = data.rocks.take(data.rocks["well"] == well)
    zones = [rocks.take(rocks["zone"] == number) for number in np.unique(rocks["zone"])]
    return sum(
        len(zone) / len(rocks) * (zone["porosity"].var() + np.nan_to_num(zone["vshale"]).var()) for zone in zones
    )


def _shifted(data: WellData, shifts: Mapping[str, float]) -> WellData:
    """Return the wells read again, each moved by its shift in the unit of the axis."""
    recipe = data.recipe
    unit = recipe.survey.vertical_unit
    tables = []
    for well, keys, table in zip(data.wells, recipe.wells, recipe.document["wells"], strict=True):
        stated = keys.time_shift.on_axis(unit) if keys.time_shift else 0.0
        tables.append(
            table | {"time_shift": f"{stated + shifts[well.name]:g} {unit}"} if well.name in shifts else table
        )
    cubes = data.ties.cubes if data.ties else None
    again = _loaded(recipe.changed({Settings.wells: tables}), cubes) if shifts else data
    if again.ties is None:
        return data
    total = {name: shift + shifts.get(name, 0.0) for name, shift in again.ties.shifts.items()}
    return replace(again, recipe=recipe, ties=replace(again.ties, shifts=total))


def _moved(data: WellData, ties: Ties) -> WellData:
    """Return the wells read again at their shifts, where that changes which zone and leg a log lies in.

    A noisy trace can suggest a shift that is not there, so none is taken that fits the horizons worse.
    """
    shifts = {name: shift for name, shift in ties.shifts.items() if abs(shift) >= ties.cubes.axis.interval / 2}
    tried = _shifted(data, shifts)
    numbers = {well.name: number for number, well in enumerate(data.wells)}
    kept = {
        name: shift for name, shift in shifts.items() if _mixing(tried, numbers[name]) <= _mixing(data, numbers[name])
    }
    return tried if kept == shifts else _shifted(data, kept)


def _loaded(recipe: Recipe, cubes: InputCubes | None) -> WellData:
    """Read the wells, and tie them to the cubes if those are given."""
    wells = [load_well(recipe, table, wanted_logs(recipe), needs_impedance=False) for table in recipe.wells]
    if wells and not any(np.isfinite(well.logs["ai"]).any() for well in wells):
        load_well(recipe, recipe.wells[0])  # for its error, which names the curves
    wells = in_geology(recipe, wells, _MOST_LOST)
    if not wells:
        raise InputError('The recipe has no wells. Add [[wells]] with path = "well.las".')
    cubes = cubes if any(well.places.are_known for well in wells) else None
    reservoir, every = gather(recipe, wells, cube_length(recipe, cubes.axis.interval) if cubes else 0.0)
    _refuse_empty_zones(recipe, every)
    notes = [note for well in wells for note in well.notes]
    with np.errstate(all="ignore"):
        return WellData(
            recipe, wells, reservoir, every, tie_wells(cubes, wells, every, notes) if cubes else None, notes
        )


def _refuse_empty_zones(recipe: Recipe, samples: Samples) -> None:
    empty = [name for number, name in enumerate(recipe.zones, 1) if number not in samples["zone"]]
    if empty and len(samples):
        positions = samples["position"][np.isfinite(samples["position"])]
        unit = recipe.survey.vertical_unit or "m"
        span = f" The logs lie from {positions.min():.0f} to {positions.max():.0f} {unit}." if len(positions) else ""
        if isinstance(recipe.depth.peek(Depth.velocity), dict):
            span += " The cube of depth.velocity must cover the wells, in X and Y."
        raise InputError(
            f"No sample of any well lies in the zone {' or '.join(empty)}.{span} Check the unit of its top and base: a "
            'grid in metres needs unit = "m". If no well reaches it, take it out of the recipe that you calibrate.'
        )
