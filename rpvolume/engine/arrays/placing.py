"""Where the traces of labelled arrays lie, so that horizons, compartments and the depth model hold for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from rpvolume.errors import InputError
from rpvolume.recipe.physical import Depth
from rpvolume.recipe.positions import Position
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock.zones import Surroundings
from rpvolume.survey.columns import Columns
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizon_columns import Extent
from rpvolume.survey.places import Array, Places
from rpvolume.units import axis_unit

_PAIRS = (("inline", "crossline"), ("x", "y"))
COORDINATES = [name for pair in _PAIRS for name in pair]


def map_coordinates(array: Any) -> dict[str, Any]:
    """Return those of an xarray's coordinates that place it on the map, as `open_volume` names them."""
    return {name: array[name] for pair in _PAIRS if set(pair) <= array.coords.keys() for name in pair}


def positions_in(recipe: Recipe, position: Any) -> Any:
    """Return the values of an xarray of times or depths, in the recipe's vertical unit if both name one."""
    along = [position[name] for name in position.dims if name in position.coords]
    named = [axis.attrs.get("units") for axis in (position, *along) if np.array_equal(axis.values, position.values)]
    named_unit, factor = axis_unit(str(next(filter(None, named), "")))
    unit = recipe.survey.vertical_unit
    if named_unit is None or unit is None:
        return position.values
    if (named_unit == "ms") == (unit == "ms"):
        return position.values * Position(factor, named_unit).on_axis(unit)
    if recipe.depends_on_position() or recipe.has_depth_model:
        raise InputError(
            f"The arrays' vertical axis is in {named_unit}, and the recipe's survey.vertical_unit is {unit}."
        )
    return position.values


def refuse_slanted(recipe: Recipe, coordinates: Mapping[str, Any], vertical: Sequence[str]) -> None:
    """Refuse samples whose place on the map changes along the vertical dimension, if the geology does so too."""
    has_outlines = any(compartment.outline for compartment in recipe.compartments.values())
    if not (recipe.horizons or has_outlines or isinstance(recipe.depth.peek(Depth.velocity), dict)):
        return
    for name, coordinate in coordinates.items():
        for dimension in set(vertical) & set(coordinate.dims):
            if (coordinate != coordinate.isel({dimension: 0}, drop=True)).any():
                raise InputError(
                    f"The arrays' {name} changes along '{dimension}', as along a slanted well, and horizons are looked "
                    "up once for each trace. Evaluate whole traces, and pick the samples from the results."
                )


def geology_for(recipe: Recipe, coordinates: Mapping[str, Any], positions: Array) -> Geology | None:
    """Return the horizons and outlines for arrays at these coordinates and positions; None if the recipe has none."""
    if not (recipe.horizons or recipe.compartments or recipe.has_depth_model or recipe.depth.seabed):
        return None
    lines, places = (
        np.array([[float(end(coordinates[name].values)) for name in pair] for end in (np.nanmin, np.nanmax)])
        if pair[0] in coordinates
        else None
        for pair in _PAIRS
    )
    spans = ", ".join(
        f"{name} {np.nanmin(coordinate.values):.0f} to {np.nanmax(coordinate.values):.0f}"
        for name, coordinate in coordinates.items()
    )
    levels = float(np.min(positions)), float(np.max(positions))
    described = f"the arrays have {spans or 'no coordinates on the map'}"
    return Geology(recipe, Extent(described, lines, places, levels, recipe.survey.vertical_unit))


@dataclass(frozen=True)
class Placed:
    """Arrays of one shape among a recipe's geology, if they have any. Traces lie along their last axis.

    With a single position, as a time slice has, each element is a trace of its own.
    """

    geology: Geology | None
    coordinates: Mapping[str, Any]
    shape: tuple[int, ...]
    positions: Any

    @property
    def samples(self) -> int:
        """Return the number of samples in each trace."""
        return self.shape[-1] if np.ndim(self.positions) else 1

    @property
    def has_depth(self) -> bool:
        """Return True if a depth model gives each sample its depth."""
        return bool(self.geology and self.geology.recipe.has_depth_model)

    @property
    def has_sea(self) -> bool:
        """Return True if any sample may lie above the seabed."""
        return bool(self.geology and self.geology.has_sea_below(self.geology.extent.levels[0]))

    @property
    def _of_traces(self) -> tuple[int, ...]:
        return (*self.shape[:-1], 1) if np.ndim(self.positions) else self.shape

    @cached_property
    def _columns(self) -> Columns:
        assert self.geology

        def of_traces(name: str) -> Array:
            values = np.broadcast_to(self.coordinates[name], self.shape)
            return np.asarray(values[..., 0] if np.ndim(self.positions) else values, float).ravel()

        pairs = (
            np.column_stack(list(map(of_traces, pair))) if pair[0] in self.coordinates else None for pair in _PAIRS
        )
        return Columns(self.geology, Places(*pairs))

    def column(self, label: str) -> Array:
        """Return a horizon or a contact at each trace, in a shape that broadcasts."""
        if self.geology is None:
            return np.asarray(Surroundings().column(label))
        if not prod(self.shape):
            return np.zeros(self._of_traces)
        return np.broadcast_to(self._columns(label), prod(self._of_traces)).reshape(self._of_traces)

    @property
    def depths(self) -> Array:
        """Return the depth of each sample, in metres."""
        if not prod(self.shape):
            return np.zeros(self.shape)
        along_traces = self._columns.depth_curves.along(np.atleast_1d(np.asarray(self.positions)))
        return np.broadcast_to(along_traces, (prod(self._of_traces), self.samples)).reshape(self.shape)

    def surroundings(self, samples: int) -> Surroundings:
        """Return what places the samples for the model in NumPy. `samples` is their number in all blocks together."""
        depth = self.depths if self.has_depth else None
        seabed = self.column(str(Depth.seabed)) if self.has_sea else None
        return Surroundings(column=self.column, depth=depth, seabed=seabed, samples=samples)
