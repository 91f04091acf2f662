"""A SEG-Y file, opened: its layout, geometry and vertical axis."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.segy import headers, reading
from rpvolume.segy.geometry import Geometry, detect
from rpvolume.segy.headers import HeaderField, Traces
from rpvolume.segy.layout import Layout, read_layout

SAMPLED_HEADERS = 1024


class Axis(NamedTuple):
    """Evenly spaced vertical positions, in ms or in the unit of depth."""

    first: float
    interval: float
    samples: int

    @property
    def positions(self) -> NDArray[np.float64]:
        """The position of every sample."""
        return self.first + self.interval * np.arange(self.samples, dtype=np.float64)

    def describe(self) -> str:
        """The axis in words."""
        return f"{self.samples:,} samples from {self.first:g} to {self.positions[-1]:g}, every {self.interval:g}"


@dataclass(frozen=True)
class Overrides:
    """What the user states about a file, in place of what its headers say."""

    format: int | None = None
    inline: HeaderField | None = None
    crossline: HeaderField | None = None
    first_sample: float | None = None
    sample_interval: float | None = None


@dataclass(frozen=True)
class Cube:
    """A list of traces of equal length, each placed by its header."""

    layout: Layout
    geometry: Geometry
    axis: Axis
    delay: float
    """Where the header of the first live trace puts its first sample."""
    notes: tuple[str, ...]
    live_headers: Traces = field(repr=False, compare=False)
    """The headers of live traces from all along the file."""
    doubts: tuple[str, ...] = ()
    states_lines: bool = False
    """Whether the user said where its line numbers are."""

    @property
    def path(self) -> Path:
        """The file."""
        return self.layout.path

    def is_dead(self, traces: Traces) -> NDArray[np.bool_]:
        """Which of these traces hold no data."""
        return headers.is_dead(traces, self.layout.byte_order)


def open_cube(path: Path, overrides: Overrides | None = None) -> Cube:
    """Read enough of a file to place its traces. The cost does not grow with its size."""
    overrides = overrides or Overrides()
    layout = read_layout(path, overrides.format)
    live = _live_headers(layout)
    geometry = detect(live, layout.byte_order, overrides.inline, overrides.crossline)
    delays = headers.delays(live, layout.byte_order)
    delay = float(delays[0]) if len(live) else 0.0
    notes = [*layout.notes, *geometry.notes]
    if (delays != delay).any():
        notes.append(f"its traces start at different positions, from {delays.min():g} to {delays.max():g}")
    weights = headers.WEIGHTING.of(live, layout.byte_order)
    if weights.any() and not any(headers.WEIGHTING.overlaps(key) for key in geometry.line_fields or ()):
        notes.append(
            f"its trace weighting factor (bytes 169-170) is {weights[weights != 0][0]} and is not applied; "
            "if the samples need it, give 2 to the minus that power as 'scale'"
        )
    first = delay if overrides.first_sample is None else overrides.first_sample
    axis = Axis(first, overrides.sample_interval or layout.interval, layout.samples)
    doubts = () if overrides.sample_interval else _doubts(layout)
    return Cube(
        layout, geometry, axis, delay, tuple(notes), live, doubts, bool(overrides.inline or overrides.crossline)
    )


def _doubts(layout: Layout) -> tuple[str, ...]:
    """Headers count in microseconds or millimetres, but some writers put whole ms or metres there, or a sign."""
    stored = round(layout.interval * 1000)
    if 0 < stored <= 50:
        other = f"{stored}, if the header counts in whole ms, m or ft"
    elif 32768 <= stored < 65536 and stored % 1000:
        other = f"{(65536 - stored) / 1000:g}, if the header holds {stored - 65536}"
    elif stored > 100_000:
        other = "another"
    else:
        return ()
    return (
        f"a sample interval of {layout.interval:g} is implausible, and the true one may be {other}. "
        "State its 'sample_interval' under [inputs].",
    )


def _live_headers(layout: Layout) -> Traces:
    found = reading.read_headers(layout, reading.spread(layout.traces, SAMPLED_HEADERS))
    live = found[~headers.is_dead(found, layout.byte_order)]
    if len(live) < 16 and layout.traces > SAMPLED_HEADERS:
        # Nearly all of this survey is dead, so its live traces have to be looked for.
        parts = []
        for _, block in reading.scan(layout):
            parts.append(block[~headers.is_dead(block, layout.byte_order), : headers.HEADER_BYTES])
            if sum(map(len, parts)) >= SAMPLED_HEADERS:
                break
        return np.concatenate(parts)
    return live
