"""An input cube: how its stored samples become SI values on the output's vertical axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Axis, Cube, Rows, Words
from rpvolume.numerics.operations import Field, where
from rpvolume.recipe import plausibility
from rpvolume.recipe.quantities import RELATIVE, measure_of
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock.inputs import lowest_value

_ALIGNED = 1e-4
"""Positions this close, in samples, are the same."""


class Scaling(NamedTuple):
    """How stored numbers become values in the input's unit."""

    nulls: tuple[float, ...]
    scale: float
    offset: float

    def apply(self, stored: NDArray[Any]) -> NDArray[np.float32]:
        """Return the values, with NaN for each null."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = (stored.astype(np.float64) * self.scale + self.offset).astype(np.float32)
        values[nulls.is_null(stored, self.nulls)] = np.nan
        return values


class Fetching(NamedTuple):
    """How a kernel reads samples that are not plain floats on the output's axis."""

    scaling: Scaling
    upper: NDArray[np.intp]
    """For each output sample, the byte of a row at which the stored sample above it starts."""
    lower: NDArray[np.intp]
    share: NDArray[np.float64]
    """The weight of the lower sample; NaN beyond the trace."""


class Encoding(NamedTuple):
    """How a kernel reads an input, or writes a volume. Times `scale`, an input is in SI."""

    words: Words = Words()
    scale: float = 1.0
    null: float | None = None
    fetching: Fetching | None = None
    quantity: str | None = None
    """What the input holds, if its name does not say."""


@dataclass(frozen=True)
class Source:
    """An input cube with its unit and its scaling. The kernel reads it as it is stored, unless it is `staged`."""

    name: str
    cube: Cube
    unit: str
    scaling: Scaling
    encoding: Encoding
    places: NDArray[np.float64]
    """Where each output sample lies in a stored trace, counted in samples."""

    @property
    def quantity(self) -> str:
        """Return what the cube holds, which decides which of its values are null."""
        return self.encoding.quantity or self.name

    @property
    def staged(self) -> bool:
        """Return True if the host has to decode the cube to float32 for the kernel."""
        return self.cube.words is None

    @property
    def first_word(self) -> int:
        """Return the offset of the first sample that is used, within a trace that is read as it lies."""
        return self.cube.header_bytes // 4 + int(self.places[0])

    @property
    def used_samples(self) -> slice:
        """Return the part of a stored trace that the output's samples lie in."""
        first, last = np.clip([np.floor(self.places.min()), np.ceil(self.places.max())], 0, self.cube.axis.samples - 1)
        return slice(int(first), int(last) + 1)

    def stage(self, traces: Rows) -> NDArray[np.float32]:
        """Return the samples on the output's axis. Nothing is interpolated across a null, or beyond the trace."""
        values = self.scaling.apply(self.cube.values(traces))
        if _is_window(self.places, values.shape[1]):
            return values[:, round(self.places[0]) : round(self.places[-1]) + 1]
        upper, lower, share = _neighbours(self.name, self.places, values.shape[1])
        return np.asarray(between(self.quantity, values[:, upper], values[:, lower], share.astype(np.float32)))


def between(name: str, upper: Field, lower: Field, share: Field) -> Field:
    """Interpolate an input linearly between two of its samples; NaN if either is null."""
    is_live = np.logical_and(upper > lowest_value(name), lower > lowest_value(name))
    return where(is_live, upper + (lower - upper) * share, np.nan)


def _neighbours(name: str, places: NDArray[np.float64], samples: int) -> tuple[NDArray[Any], ...]:
    """Return the stored samples on either side of each place, and the share of the lower."""
    is_within = (places >= 0) & (places <= samples - 1)
    places = np.round(places) if name == "facies" else places
    upper, lower = (np.clip(side(places), 0, samples - 1).astype(np.intp) for side in (np.floor, np.ceil))
    return upper, lower, np.where(is_within, places % 1, np.nan)


def _is_window(places: NDArray[np.float64], samples: int) -> bool:
    return bool(places[0] >= 0 and places[-1] < samples and (places == round(places[0]) + np.arange(len(places))).all())


def require_interval(cube: Cube) -> Axis:
    """Return the cube's vertical axis, which is never invented."""
    if not cube.axis.interval:
        raise InputError(f"{cube.path}: no header gives a sample interval. State its 'sample_interval' under [inputs].")
    return cube.axis


def source(name: str, cube: Cube, recipe: Recipe, axis: Axis, notes: list[str]) -> Source:
    """Check a cube's values against its unit, and align it with the output's axis.

    Args:
        name: The input, such as "ai".
        cube: Its file.
        recipe: It gives the unit, the scale and the null.
        axis: The output's vertical axis.
        notes: Is told if the cube is resampled, or does not cover the axis.
    """
    table = recipe.files[name]
    stored_axis = require_interval(cube)
    places = (axis.positions - stored_axis.first) / stored_axis.interval
    places = np.where(abs(places - np.round(places)) < _ALIGNED, np.round(places), places)
    covered = int(np.sum((places >= 0) & (places <= stored_axis.samples - 1)))
    if not covered:
        raise InputError(
            f"{cube.path} has {stored_axis.describe()}, and the impedance {axis.describe()}: they do not overlap. "
            "Is one in time and one in depth? If a header is wrong, state 'first_sample' under [inputs]."
        )
    if (np.diff(places) != 1).any() or places[0] % 1:
        how = "by nearest sample" if name == "facies" else "linearly"
        notes.append(f"{name} has {stored_axis.describe()}, and is resampled {how} onto the impedance's axis")
    if covered < axis.samples:
        notes.append(f"{name} covers {covered:,} of the {axis.samples:,} samples of a trace; the others are null")

    if not table.scale:
        raise InputError(f"{cube.path}: 'scale' is zero.")
    if len(powers := cube.weighting) > 1:
        raise InputError(
            f"{cube.path}: its traces have different weighting factors (bytes 169-170), from {powers[0]} to "
            f"{powers[-1]}, so no one 'scale' fits them. Export it as floats."
        )
    traces = cube.sample()
    quantity = recipe.quantity_of(name)
    is_plain = cube.is_float and not table.offset and table.scale > 0 and quantity != RELATIVE
    usual: Sequence[float] = nulls.SENTINELS if is_plain else nulls.sentinels_in(cube.values(traces))
    if quantity == RELATIVE and not cube.step:
        usual = [*usual, 0.0]  # floats are exactly 0 only where they were muted or padded
    scaling = Scaling((*usual, *([] if table.null is None else [table.null])), table.scale, table.offset)
    unit = _checked_unit(quantity, cube, traces, scaling, recipe.unit_of(name))
    size = measure_of(name).dimension.units[unit]
    if cube.words is None:
        encoding = Encoding(scale=size)
    elif is_plain and _is_window(places, stored_axis.samples):
        encoding = Encoding(cube.words, size * table.scale, table.null)
    else:
        *sides, share = _neighbours(name, places, stored_axis.samples)
        upper, lower = (cube.header_bytes + cube.words.width * side for side in sides)
        encoding = Encoding(cube.words, size, fetching=Fetching(scaling, upper, lower, share))
    return Source(name, cube, unit, scaling, encoding._replace(quantity=quantity), places)


def _thinned(traces: Rows) -> Rows:
    return traces[:: max(1, traces.size >> 18)]


def live_values(cube: Cube, traces: Rows, scaling: Scaling) -> NDArray[np.float32]:
    """Return some tens of thousands of the values of these traces that are not null."""
    values = scaling.apply(cube.values(_thinned(traces)))
    return np.asarray(values[np.isfinite(values)])


def _checked_unit(name: str, cube: Cube, traces: Rows, scaling: Scaling, unit: str | None) -> str:
    values = live_values(cube, traces, scaling)
    if not values.any():  # a small body in a large survey has to be looked for
        blocks = (block[~cube.is_dead(block)] for block in cube.scan())
        stored = ((block, scaling.apply(cube.values(block))) for block in blocks)
        found = (block[rows] for block, each in stored if (rows := np.nan_to_num(each).any(axis=1)).any())
        traces = next(found, traces)
        values = live_values(cube, traces, scaling)
    cause = plausibility.objection(name, values, unit)
    rival = cube.rival
    if rival and unit is not None and name not in ("facies", RELATIVE) and values.any():
        others = live_values(rival, traces, scaling)
        fits = others.any() and not plausibility.objection(name, others, unit)
        if fits and (cause or cube.looks_like_rival(_thinned(traces), name, is_fraction=measure_of(name).is_fraction)):
            readings = (
                f"read as {each.sample_format.upper()} they lie near {plausibility.typical(name, seen) or 0:.5g}"
                for each, seen in ((cube, values), (rival, others))
            )
            raise InputError(
                f"{cube.path} ({name}): {cause + ' ' if cause else ''}Its header may name the wrong sample format: "
                f'{", and ".join(readings)}, which fits {unit}. If so, state format = "{rival.sample_format}"'
                + ("." if cause else f'; if not, state format = "{cube.sample_format}".')
            )
    if cause and cube.weighting.any() and scaling.scale == 1:
        scale = 2.0 ** -float(cube.weighting[0])
        cause = f"Its values do not fit {unit}, and its traces are weighted (bytes 169-170). State scale = {scale}."
    if cause:
        raise InputError(f"{cube.path} ({name}): {cause}")
    return unit or measure_of(name).dimension.default
