"""Fields of trace headers, for a block of traces at a time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

HEADER_BYTES = 240
Traces = NDArray[np.uint8]
"""One row of bytes for each trace, starting with its header."""


class HeaderField(NamedTuple):
    """An integer in a header."""

    byte: int
    width: int = 4
    kind: str = "i"

    @property
    def span(self) -> slice:
        """Return its bytes within the header, counted from 0."""
        return slice(self.byte - 1, self.byte - 1 + self.width)

    def of(self, traces: Traces, byte_order: str) -> NDArray[Any]:
        """Return a writable view of the field in each trace."""
        return traces[:, self.span].view(f"{byte_order}{self.kind}{self.width}")[:, 0]

    def overlaps(self, other: "HeaderField") -> bool:
        """Return True if the two share a byte."""
        return self.byte < other.byte + other.width and other.byte < self.byte + self.width


CDP = HeaderField(21)
TRACE_CODE = HeaderField(29, 2)
COORDINATE_SCALAR = HeaderField(71, 2)
SOURCE_XY = (HeaderField(73), HeaderField(77))
COORDINATE_UNITS = HeaderField(89, 2)
"""1 is a length, 2 seconds of arc, 3 degrees, and 4 degrees, minutes and seconds."""
DELAY = HeaderField(109, 2)
SAMPLES = HeaderField(115, 2, "u")
INTERVAL = HeaderField(117, 2, "u")
WEIGHTING = HeaderField(169, 2)
CDP_XY = (HeaderField(181), HeaderField(185))
TIME_SCALAR = HeaderField(215, 2)


def is_dead(traces: Traces, byte_order: str) -> NDArray[np.bool_]:
    """Return which traces are dead, by their trace codes."""
    return is_dead_code(TRACE_CODE.of(traces, byte_order))


def is_dead_code(codes: NDArray[Any]) -> NDArray[np.bool_]:
    """Return True for the trace codes 2 (dead) and 3 (dummy)."""
    return np.asarray(codes >> 1 == 1)


def scaled(values: NDArray[Any], scalar: NDArray[Any]) -> NDArray[np.float64]:
    """Apply a SEG-Y scalar: a positive one multiplies, a negative one divides, and zero is 1."""
    size = np.maximum(abs(scalar.astype(np.float64)), 1)
    return np.asarray(np.where(scalar < 0, values / size, values * size))


def start_bytes(traces: Traces) -> list[bytes]:
    """Return the very bytes at which `delays` looks, which are quick to compare."""
    return [field.of(traces, "=").tobytes() for field in (DELAY, TIME_SCALAR)]


def delays(traces: Traces, byte_order: str) -> NDArray[np.float64]:
    """Return the position of each trace's first sample, in ms or in the unit of depth."""
    return scaled_delays(DELAY.of(traces, byte_order), TIME_SCALAR.of(traces, byte_order))


def scaled_delays(stored: NDArray[Any], scalar: NDArray[Any]) -> NDArray[np.float64]:
    """Return the position of each trace's first sample from its delay and its time scalar."""
    # Revision 0 left these bytes to the writer, so only a value that the standard allows counts.
    return scaled(stored, np.where(np.isin(abs(scalar), (10, 100, 1000, 10000)), scalar, 1))
