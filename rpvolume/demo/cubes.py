"""Writing made-up cubes."""

import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.segy import headers
from rpvolume.segy.codec import IBM, encode_word
from rpvolume.segy.cube import Axis
from rpvolume.segy.headers import HEADER_BYTES, HeaderField
from rpvolume.segy.writing import text_header


def coordinates(lines: NDArray[Any]) -> NDArray[Any]:
    """X and Y in metres, on a grid of 25 m that is turned a little."""
    return np.asarray(np.array([450_000, 6_470_000]) + lines @ np.array([[-7, 24], [24, 7]]))


def encoded(values: NDArray[Any]) -> NDArray[np.uint32]:
    """Rows of samples as big-endian IBM words."""
    return np.asarray(encode_word(np.ascontiguousarray(values, np.float32), IBM, ">"))


def write_cube(path: Path, title: str, axis: Axis, blocks: Iterable[tuple[NDArray[Any], NDArray[np.uint32]]]) -> None:
    """Write an IBM cube from blocks of line numbers and `encoded` samples."""
    interval = round(axis.interval * 1000)
    with path.open("wb") as file:
        file.write(text_header([title, "Synthetic data. Inline at byte 189, crossline at 193."], revision=1))
        file.write(struct.pack(">16xH2xH2xH274xBxH96x", interval, axis.samples, IBM, 1, 1))
        for lines, words in blocks:
            traces = np.zeros((len(lines), HEADER_BYTES + 4 * axis.samples), np.uint8)
            traces[:, HEADER_BYTES:] = words.view(np.uint8)
            fields = [HeaderField(189), HeaderField(193), *headers.CDP_XY]
            constants = {headers.TRACE_CODE: 1, headers.COORDINATE_SCALAR: 1, headers.DELAY: round(axis.first)}
            constants |= {headers.SAMPLES: axis.samples, headers.INTERVAL: interval}
            for field, value in [*zip(fields, [*lines.T, *coordinates(lines).T], strict=True), *constants.items()]:
                field.of(traces, ">")[:] = value
            file.write(traces.data)
