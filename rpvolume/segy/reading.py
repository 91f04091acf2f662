"""Blocks of whole traces, as raw bytes."""

from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from rpvolume.segy.codec import decode
from rpvolume.segy.headers import HEADER_BYTES, Traces
from rpvolume.segy.layout import Layout
from rpvolume.segy.storage import open_input, read_at, read_into

_SCAN_BYTES = 4 << 20
_SAMPLE_BYTES = 4 << 20
_SAMPLE_RUNS = 64


def runs(numbers: NDArray[Any]) -> Iterator[tuple[int, int]]:
    """The start and stop positions of each stretch of consecutive numbers."""
    breaks = (np.flatnonzero(np.diff(numbers.astype(np.int64)) != 1) + 1).tolist()
    return zip([0, *breaks], [*breaks, len(numbers)], strict=True) if len(numbers) else iter(())


def read_numbered(file: BinaryIO, layout: Layout, numbers: NDArray[Any], into: Traces) -> None:
    """Read the given traces, with one call for each run of neighbours."""
    for start, stop in runs(numbers):
        read_into(file, layout.offset(numbers[start]), into[start:stop])


def read_traces(layout: Layout, numbers: NDArray[Any]) -> Traces:
    """The given traces."""
    traces = np.empty((len(numbers), layout.trace_bytes), np.uint8)
    with open_input(layout.path) as file:
        read_numbered(file, layout, numbers, traces)
    return traces


def read_headers(layout: Layout, numbers: NDArray[Any]) -> Traces:
    """The headers alone of traces that lie far apart."""
    with open_input(layout.path) as file:
        content = b"".join(read_at(file, layout.offset(number), HEADER_BYTES) for number in numbers.tolist())
    return np.frombuffer(content, np.uint8).reshape(-1, HEADER_BYTES)


def scan(layout: Layout, numbers: range | None = None) -> Iterator[tuple[int, Traces]]:
    """Blocks in order, each with the number of its first trace. A block lasts until the next is read."""
    numbers = range(layout.traces) if numbers is None else numbers
    rows = max(1, min(len(numbers), _SCAN_BYTES // layout.trace_bytes))
    buffer = np.empty((rows, layout.trace_bytes), np.uint8)
    with open_input(layout.path) as file:
        for first in numbers[::rows]:
            block = buffer[: min(rows, numbers.stop - first)]
            read_into(file, layout.offset(first), block)
            yield first, block


def spread(traces: int, count: int) -> NDArray[np.int64]:
    """About `count` trace numbers in short runs from the first trace to the last, or all of them."""
    if traces <= count:
        return np.arange(traces)
    length = max(1, count // _SAMPLE_RUNS)
    starts = np.linspace(0, traces - length, max(2, count // length)).astype(np.int64)
    return (starts[:, None] + np.arange(length)).ravel()


def sample_traces(layout: Layout) -> Traces:
    """A few megabytes of traces from all along the file."""
    return read_traces(layout, spread(layout.traces, min(4096, _SAMPLE_BYTES // layout.trace_bytes)))


def values_of(layout: Layout, traces: Traces, code: int | None = None) -> NDArray[Any]:
    """The samples of raw traces as they are stored, or as they would read in another format."""
    return decode(traces[:, layout.header_bytes :], code or layout.format, layout.byte_order)
