"""The depth model of a survey in time: layers of velocity, summed from zero time at the datum."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.operations import Field
from rpvolume.physics.depth import thickness
from rpvolume.recipe.files import VelocityFile
from rpvolume.recipe.physical import Depth
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Settings, Zone
from rpvolume.survey.depth_curves import Curve, DepthCurves, Layered, SharedCurve
from rpvolume.survey.places import Array, Places
from rpvolume.survey.velocities import VelocityCube, open_velocities

_STEP = 2.0
"""A velocity that is a trend in time is summed in steps of this many ms."""
_LATEST = 12_000.0
_DATUM = np.zeros((1, 1))


class Level(NamedTuple):
    """A surface at some places, or one number for all: in metres, or else in ms."""

    values: Array | float
    is_depth: bool

    def time_on(self, curve: Curve) -> Array:
        """Return its time at each place as a column, by a curve if it is a depth."""
        values = np.reshape(self.values, (-1, 1)).astype(float)
        return curve.time_at(values) if self.is_depth else values


class _ZoneLayer(NamedTuple):
    """A zone as the depth model sees it: the keys of its top and its base, and its own curve, each if it has one."""

    top: str | None
    base: str | None
    curve: SharedCurve | None
    skips_gaps: bool


@dataclass(frozen=True)
class DepthModel:
    """A recipe's velocities. `latest` is the last time that is needed, in ms."""

    recipe: Recipe
    latest: float

    @cached_property
    def _times(self) -> Array:
        return np.arange(0.0, min(max(self.latest, 0), _LATEST) + 1.5 * _STEP, _STEP)

    @cached_property
    def _settings(self) -> Settings:
        return self.recipe.settings(Vertical(self._times[1:] - _STEP / 2, "ms"))

    @cached_property
    def velocities(self) -> VelocityCube | None:
        """Return the velocity cube, if the recipe names one."""
        velocity = self._settings.depth.velocity
        return open_velocities(velocity, float(self._times[-1])) if isinstance(velocity, VelocityFile) else None

    def _curve_of(self, velocity: Field) -> SharedCurve:
        """Return the curve of a velocity in m/s, which is one number or has one for each step."""
        times = self._times if np.ndim(velocity) else self._times[[0, -1]]
        return SharedCurve(times, np.cumsum(np.append(0.0, thickness(velocity, np.diff(times)))))

    @cached_property
    def _water(self) -> SharedCurve | None:
        keys = self._settings.depth
        return None if keys.seabed is None else self._curve_of(keys.water_velocity)

    @cached_property
    def _rock(self) -> SharedCurve | None:
        """Return the curve of the rock outside all zones, or above a velocity cube.

        None if that cube begins at the datum.
        """
        keys, cube = self._settings.depth, self.velocities
        if cube is None:
            return self._curve_of(keys.velocity)
        if cube.begins_at_datum:
            return None
        if keys.overburden is None:
            raise InputError(
                f"{cube.cube.path} starts at {cube.times[0]:g} ms, and does not say how deep that lies. State the "
                'velocity above it, as in depth.overburden = "2000 m/s".'
            )
        return self._curve_of(keys.overburden)

    @cached_property
    def _zones(self) -> list[_ZoneLayer]:
        """Return the zones from the first that has a velocity on.

        A later one without any takes that outside all zones.
        """
        layers: list[_ZoneLayer] = []
        for zone in self._settings.zones.values():
            has_velocity = zone.states(Depth.velocity)
            if zone.facies is not None and has_velocity:
                raise InputError(f"{zone} is chosen by facies, so it cannot have a depth.velocity.")
            if zone.facies is None and (has_velocity or layers):
                top, base = (zone.label(side) if zone.get(side) else None for side in (Zone.top, Zone.base))
                curve = self._curve_of(self._settings.within(zone).depth.velocity) if has_velocity else None
                layers.append(_ZoneLayer(top, base, curve, zone.gaps == "skip"))
        return layers

    @property
    def has_layers(self) -> bool:
        """Return True if the sea or any zone has a velocity of its own."""
        return bool(self._zones or self._water)

    def _outside_zones(self, places: Places, level: Callable[[str], Level]) -> Curve:
        cube = self.velocities
        curve: Curve | None = self._rock
        if curve is None:
            assert cube
            return cube.curves(places)
        if self._water:
            seabed = level(str(Depth.seabed)).time_on(self._water)
            curve = Layered.from_top(curve, self._water, _DATUM).down_to(seabed)
        return Layered.from_top(curve, cube.curves(places), _DATUM + cube.times[0]) if cube else curve

    def curves(self, places: Places, level: Callable[[str], Level]) -> DepthCurves:
        """Return depth against time at some places. A velocity cube is taken to hold the sea itself.

        Args:
            places: Where the curves are wanted.
            level: Gives the surface under a key of the recipe, at those places.
        """
        curve = outside = self._outside_zones(places, level)
        for zone in self._zones:
            top = level(zone.top).time_on(curve) if zone.top else _DATUM
            layer = Layered.from_top(curve, zone.curve or outside, top)
            is_gap = np.isnan(top)
            if zone.base:
                base = level(zone.base).time_on(layer)
                layer = layer.down_to(base)
                is_gap = is_gap | np.isnan(base)
            curve = layer.absent_at(is_gap) if zone.skips_gaps else layer
        return DepthCurves(curve, float(self._times[-1]))
