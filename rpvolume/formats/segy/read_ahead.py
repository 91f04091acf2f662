"""Reading traces ahead of need, so that a bucket is asked for large ranges and not for each block."""

import numpy as np

from rpvolume.formats.cubes import Read, Rows
from rpvolume.formats.numbering import Numbers, as_array

READ_AHEAD_BYTES = 48 << 20
"""The most bytes that one thread holds of each cube. A tile of the usual size fits."""


class ReadAhead:
    """A `Read` that fetches traces in large batches, while they are asked for in the order that was announced.

    Args:
        read: Reads any traces.
        expected: The numbers of the traces that will be asked for, in their order.
        row_bytes: The bytes of a trace.
    """

    def __init__(self, read: Read, expected: Numbers, row_bytes: int) -> None:
        self._read, self._expected = read, expected
        self._buffer = np.empty((min(len(expected), max(1, READ_AHEAD_BYTES // row_bytes)), row_bytes), np.uint8)
        self._held = range(0)
        self._position = 0

    def __call__(self, numbers: Numbers, rows: Rows) -> None:
        start, stop = self._position, self._position + len(numbers)
        is_expected = np.array_equal(as_array(self._expected[start:stop]), as_array(numbers))
        if not is_expected:
            return self._read(numbers, rows)
        self._position = stop
        if len(numbers) > len(self._buffer):
            return self._read(numbers, rows)
        if stop > self._held.stop:
            self._held = range(start, min(start + len(self._buffer), len(self._expected)))
            self._read(self._expected[start : self._held.stop], self._buffer[: len(self._held)])
        rows[:] = self._buffer[start - self._held.start : stop - self._held.start]
