"""An input cube: how its stored samples become SI values on the output's vertical axis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.fusion.tracing import Encoding
from rpvolume.ranks import quantile
from rpvolume.recipe import plausibility
from rpvolume.recipe.quantities import INPUTS
from rpvolume.recipe.schema import FORMAT_CODES
from rpvolume.segy import nulls, reading
from rpvolume.segy.codec import FORMATS, IBM, IEEE
from rpvolume.segy.cube import Axis, Cube, Overrides, open_cube
from rpvolume.segy.headers import HEADER_BYTES, HeaderField, Traces

_ALIGNED = 1e-4
"""Positions this close, in samples, are the same."""


class Scaling(NamedTuple):
    """From stored numbers to the input's unit."""

    nulls: tuple[float, ...]
    scale: float
    offset: float

    def apply(self, stored: NDArray[Any]) -> NDArray[np.float32]:
        """The values, with NaN for each null."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = (stored.astype(np.float64) * self.scale + self.offset).astype(np.float32)
        values[nulls.is_null(stored, self.nulls)] = np.nan
        return values


@dataclass(frozen=True)
class Source:
    """The kernel reads most cubes as they are stored. The others are `staged` to float32 first."""

    name: str
    cube: Cube
    unit: str
    scaling: Scaling
    encoding: Encoding
    places: NDArray[np.float64]
    """Where each output sample lies in a stored trace, counted in samples."""
    staged: bool

    @property
    def first_word(self) -> int:
        """The offset of the first sample that is used, within a trace that is not staged."""
        return self.cube.layout.header_bytes // 4 + int(self.places[0])

    def stage(self, traces: Traces) -> NDArray[np.float32]:
        """The samples on the output's axis. Nothing is interpolated across a null, or beyond the trace."""
        values = self.scaling.apply(reading.values_of(self.cube.layout, traces))
        if _is_window(self.places, values.shape[1]):
            return values[:, round(self.places[0]) : round(self.places[-1]) + 1]
        values[values <= (-998 if INPUTS[self.name].is_fraction or self.name == "facies" else 0)] = np.nan
        places = np.round(self.places) if self.name == "facies" else self.places
        upper, lower = (np.clip(side(places), 0, values.shape[1] - 1).astype(np.intp) for side in (np.floor, np.ceil))
        result = values[:, upper] + (values[:, lower] - values[:, upper]) * (places % 1).astype(np.float32)
        result[:, (self.places < 0) | (self.places > values.shape[1] - 1)] = np.nan
        return np.asarray(result)


def _is_window(places: NDArray[np.float64], samples: int) -> bool:
    return bool(places[0] >= 0 and places[-1] < samples and (places == round(places[0]) + np.arange(len(places))).all())


def open_table(table: Mapping[str, Any], vertical_unit: str | None = None) -> Cube:
    """The cube that a table of [inputs] describes."""
    keys = []
    for line in ("inline", "crossline"):
        byte, width = table.get(f"{line}_byte"), int(table.get(f"{line}_width", 4))
        if byte is None and f"{line}_width" in table:
            raise InputError(f"{table['path']}: '{line}_width' needs '{line}_byte' too.")
        if byte and byte + width - 1 > HEADER_BYTES:
            raise InputError(f"{table['path']}: {width} bytes from byte {byte} run past the end of a trace header.")
        keys.append(HeaderField(byte, width) if byte else None)
    first, interval = (
        table[key].on_axis(vertical_unit) if key in table else None for key in ("first_sample", "sample_interval")
    )
    if interval is not None and interval <= 0:
        raise InputError(f"{table['path']}: 'sample_interval' must be above zero.")
    return open_cube(
        table["path"], Overrides(FORMAT_CODES.get(table.get("format", "")), keys[0], keys[1], first, interval)
    )


def require_interval(cube: Cube) -> Axis:
    """The cube's vertical axis, which is never invented."""
    if not cube.axis.interval:
        raise InputError(f"{cube.path}: no header gives a sample interval. State its 'sample_interval' under [inputs].")
    return cube.axis


def source(name: str, cube: Cube, inputs: Mapping[str, Any], axis: Axis, notes: list[str]) -> Source:
    """Check a cube's values against its unit, and align it with the output's axis."""
    table, own, layout = inputs[name], require_interval(cube), cube.layout
    places = (axis.positions - own.first) / own.interval
    places = np.where(abs(places - np.round(places)) < _ALIGNED, np.round(places), places)
    covered = int(np.sum((places >= 0) & (places <= own.samples - 1)))
    if not covered:
        raise InputError(
            f"{cube.path} has {own.describe()}, and the impedance {axis.describe()}: they do not overlap. Is one in "
            "time and one in depth? If a header is wrong, state 'first_sample' under [inputs]."
        )
    if (np.diff(places) != 1).any() or places[0] % 1:
        how = "by nearest sample" if name == "facies" else "linearly"
        notes.append(f"{name} has {own.describe()}, and is resampled {how} onto the impedance's axis")
    if covered < axis.samples:
        notes.append(f"{name} covers {covered:,} of the {axis.samples:,} samples of a trace; the others are null")

    traces = reading.sample_traces(layout)
    traces = traces[~cube.is_dead(traces)]
    is_float = FORMATS[layout.format].kind == "f"
    scale, offset = table.get("scale", 1.0), table.get("offset", 0.0)
    if not scale:
        raise InputError(f"{cube.path}: 'scale' is zero.")
    is_plain = is_float and not offset and scale > 0
    usual = nulls.SENTINELS if is_plain else nulls.sentinels_in(reading.values_of(layout, traces))
    scaling = Scaling((*usual, *([table["null"]] if "null" in table else [])), scale, offset)
    unit = _checked_unit(name, cube, traces, scaling, plausibility.unit_of(name, inputs), "format" in table)
    size = INPUTS[name].dimension.units[unit]
    if layout.format in (IBM, IEEE) and is_plain and _is_window(places, own.samples):
        encoding = Encoding(layout.format, layout.byte_order, size * scale, table.get("null"))
        return Source(name, cube, unit, scaling, encoding, places, staged=False)
    return Source(name, cube, unit, scaling, Encoding(scale=size), places, staged=True)


def live_values(cube: Cube, traces: Traces, scaling: Scaling, code: int | None = None) -> NDArray[np.float32]:
    """Some tens of thousands of the values of these traces that are not null."""
    traces = traces[:: max(1, traces.size >> 18)]
    values = scaling.apply(reading.values_of(cube.layout, traces, code))
    return np.asarray(values[np.isfinite(values)])


def _checked_unit(name: str, cube: Cube, traces: Traces, scaling: Scaling, unit: str | None, trusted: bool) -> str:
    values, code = live_values(cube, traces, scaling), cube.layout.format
    if not values.any():  # a small body in a large survey has to be looked for
        blocks = (block[~cube.is_dead(block)] for _, block in reading.scan(cube.layout))
        stored = ((block, scaling.apply(reading.values_of(cube.layout, block))) for block in blocks)
        found = (block[rows] for block, each in stored if (rows := np.nan_to_num(each).any(axis=1)).any())
        traces = next(found, traces)
        values = live_values(cube, traces, scaling)
    cause = plausibility.objection(name, values, unit)
    if code in (IBM, IEEE) and unit is not None and not trusted and name != "facies" and values.any():
        other = IBM + IEEE - code
        rival = live_values(cube, traces, scaling, other)
        if (
            rival.any()
            and not plausibility.objection(name, rival, unit)
            and (cause or _looks_ieee(cube, traces, name, values, rival))
        ):
            readings = (
                f"read as {FORMATS[each].name.upper()} they lie near {plausibility.typical(name, seen) or 0:.5g}"
                for each, seen in ((code, values), (other, rival))
            )
            raise InputError(
                f"{cube.path} ({name}): {cause + ' ' if cause else ''}Its header may name the wrong sample format: "
                f'{", and ".join(readings)}, which fits {unit}. If so, state format = "{FORMATS[other].name}"'
                + ("." if cause else f'; if not, state format = "{FORMATS[code].name}".')
            )
    if cause:
        raise InputError(f"{cube.path} ({name}): {cause}")
    assert unit is not None
    return unit


def _looks_ieee(cube: Cube, traces: Traces, name: str, values: NDArray[Any], rival: NDArray[Any]) -> bool:
    """Small IEEE numbers stay small when read as IBM, so both readings fit, and only their pattern tells."""
    if cube.layout.format != IBM or quantile(rival) > 100:
        return False
    words = traces[:, cube.layout.header_bytes :].view(f"{cube.layout.byte_order}u4")
    words = words[(words & 0x7F000000) > 0]
    unnormalised = np.mean((words & 0x00F00000) == 0) > 0.001
    return bool(
        unnormalised
        or (INPUTS[name].is_fraction and values.max() <= 1 / 32 and quantile(values[values > 0]) < 0.004)
        or (name == "sw" and values.max() == 1 / 32)
    )
