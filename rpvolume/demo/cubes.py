"""Writing made-up cubes."""

import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats.cubes import Axis
from rpvolume.formats.segy import headers
from rpvolume.formats.segy.codec import IBM, SegyWords
from rpvolume.formats.segy.headers import HEADER_BYTES
from rpvolume.formats.segy.writing import place_traces, text_header


def coordinates(lines: NDArray[Any]) -> NDArray[Any]:
    """Return X and Y in metres, on a grid of 25 m that is turned a little."""
    return np.asarray(np.array([450_000, 6_470_000]) + lines @ np.array([[-7, 24], [24, 7]]))


def encoded(values: NDArray[Any]) -> NDArray[np.uint32]:
    """Return rows of samples as big-endian IBM words."""
    return np.asarray(SegyWords(IBM).encode(np.ascontiguousarray(values, np.float32)))


def write_cube(path: Path, title: str, axis: Axis, blocks: Iterable[tuple[NDArray[Any], NDArray[np.uint32]]]) -> None:
    """Write an IBM cube from blocks of line numbers and `encoded` samples."""
    interval = round(axis.interval * 1000)
    with path.open("wb") as file:
        file.write(text_header([title, "Synthetic data. Inline at byte 189, crossline at 193."], revision=1))
        file.write(struct.pack(">16xH2xH2xH274xBxH96x", interval, axis.samples, IBM, 1, 1))
        for lines, words in blocks:
            traces = np.zeros((len(lines), HEADER_BYTES + 4 * axis.samples), np.uint8)
            traces[:, HEADER_BYTES:] = words.view(np.uint8)
            place_traces(traces, lines, coordinates(lines), divisor=1)
            headers.DELAY.of(traces, ">")[:] = round(axis.first)
            headers.SAMPLES.of(traces, ">")[:] = axis.samples
            headers.INTERVAL.of(traces, ">")[:] = interval
            file.write(traces.data)
