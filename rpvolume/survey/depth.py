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
from rpvolume.survey.places import Array, Places
from rpvolume.survey.velocities import VelocityCube, open_velocities

_STEP = 2.0
"""The layers' thickness in ms."""
_LATEST = 12_000.0


class Level(NamedTuple):
    """A surface at some places, or one number for all: in metres, or else in ms."""

    values: Array | float
    is_depth: bool


def _rows_at(times: Array, values: Array, wanted: Array) -> Array:
    """Each row, linear between evenly spaced times, at other times; NaN beyond them."""
    place = (wanted - times[0]) / (times[1] - times[0])
    node = np.clip(np.ceil(place - 1e-6) - 1, 0, len(times) - 2).astype(int)
    found = values[:, node] + (values[:, node + 1] - values[:, node]) * (place - node)
    found[:, (place < -1e-6) | (place > len(times) - 1 + 1e-6)] = np.nan
    return np.asarray(found)


class DepthCurves(NamedTuple):
    """Depth in metres at evenly spaced times from zero: a row for each place, or one for all."""

    times: Array
    depths: Array

    def along(self, times: Array) -> Array:
        """Each row at these times. Above the datum the first layer goes on."""
        above = np.outer(self.depths[:, 1] / self.times[1], np.minimum(times, 0))
        return np.asarray(_rows_at(self.times, self.depths, np.maximum(times, 0)) + above)

    def _between(self, node: Field) -> tuple[Array, Array, Array]:
        layer = np.clip(node, 0, len(self.times) - 2).astype(int)
        rows = np.arange(len(self.depths))
        return layer, self.depths[rows, layer], self.depths[rows, layer + 1]

    def depth_at(self, times: Array) -> Array:
        """One time for each place."""
        layer, upper, lower = self._between(np.nan_to_num(times) // _STEP)
        return np.asarray(upper + (lower - upper) * (times / _STEP - layer))

    def time_at(self, depths: Array | float) -> Array:
        """One depth for each place. Beyond the ends the outer layers go on."""
        depths = np.atleast_1d(depths)
        if len(self.depths) == 1:
            node = np.searchsorted(self.depths[0], depths) - 1
        else:
            node = np.sum(self.depths < depths[:, None], axis=1) - 1
        layer, upper, lower = self._between(node)
        return np.asarray(_STEP * (layer + (depths - upper) / (lower - upper)))


@dataclass(frozen=True)
class DepthModel:
    """`latest` is the last time that is needed, in ms."""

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
        """The cube, if the recipe names one."""
        velocity = self._settings.depth.velocity
        return open_velocities(velocity) if isinstance(velocity, VelocityFile) else None

    def _share_below(self, times: Array | float) -> Array:
        """Of each layer."""
        return np.asarray(np.clip((self._times[1:] - np.reshape(times, (-1, 1))) / _STEP, 0, 1))

    def _summed(self, layers: Array) -> DepthCurves:
        return DepthCurves(self._times, np.cumsum(np.pad(layers, ((0, 0), (1, 0))), axis=1))

    def _time_of(self, level: Level, layers: Array) -> Array | float:
        return self._summed(layers).time_at(level.values) if level.is_depth else level.values

    def _layers_of(self, velocity: Field) -> Array:
        return np.asarray(thickness(velocity, _STEP) + np.zeros((1, len(self._times) - 1)))

    def _under_sea(self, layers: Array, level: Callable[[str], Level]) -> Array:
        keys = self._settings.depth
        if keys.seabed is None:
            return layers
        water = self._layers_of(keys.water_velocity)
        return _blended(water, layers, self._share_below(self._time_of(level(str(Depth.seabed)), water)))

    def _from_cube(self, cube: VelocityCube, places: Places, level: Callable[[str], Level]) -> Array:
        depths = cube.depths(places)
        start, end = cube.times[[0, -1]]
        if start > 0 and cube.kind != "average":
            if self._settings.depth.overburden is None:
                raise InputError(
                    f"{cube.cube.path} starts at {start:g} ms, and does not say how deep that lies. State the velocity "
                    'above it, as in depth.overburden = "2000 m/s".'
                )
            above = self._summed(self._under_sea(self._layers_of(self._settings.depth.overburden), level))
            depths = depths + above.along(np.array([start]))
        else:
            above = self._summed(np.outer(depths[:, 0] / max(start, _STEP), np.diff(self._times)))
        # The last layers may reach a little past a cube that ends where the survey does.
        beyond = np.clip(self._times - end, 0, 2 * _STEP)
        found = _rows_at(cube.times, depths, self._times - beyond)
        found += np.outer((depths[:, -1] - depths[:, -2]) / cube.cube.axis.interval, beyond)
        return np.diff(np.where(self._times < start, above.depths, found), axis=1)

    def curves(self, places: Places, level: Callable[[str], Level]) -> DepthCurves:
        """`level` gives the surface under a key. A cube is taken to hold the sea itself."""
        settings = self._settings
        if self.velocities:
            layers = self._from_cube(self.velocities, places, level)
        else:
            layers = self._under_sea(self._layers_of(settings.depth.velocity), level)
        outside = layers
        zones = list(settings.zones.values())
        with_velocity = [number for number, zone in enumerate(zones) if zone.states(Depth.velocity)]
        for zone in zones[with_velocity[0] :] if with_velocity else ():
            if zone.facies is not None:
                if zone.states(Depth.velocity):
                    raise InputError(f"{zone} is chosen by facies, so it cannot have a depth.velocity.")
                continue
            own = self._layers_of(settings.within(zone).depth.velocity) if zone.states(Depth.velocity) else outside
            inside = self._share_below(self._time_of(level(zone.label(Zone.top)), layers) if zone.top else 0.0)
            if zone.base:
                base = self._time_of(level(zone.label(Zone.base)), _blended(layers, own, inside))
                inside = np.maximum(inside - self._share_below(base), 0)
            layers = _blended(layers, own, np.nan_to_num(inside) if zone.gaps == "skip" else inside)
        return self._summed(layers)


def _blended(first: Array, second: Array, share: Array) -> Array:
    """A layer that lies wholly in one of the two does not need the other."""
    return np.where(share == 0, first, np.where(share == 1, second, first + (second - first) * share))
