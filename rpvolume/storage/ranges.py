"""Many pieces of one object, such as traces or their headers, fetched in few requests."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rpvolume.storage.objects import LARGEST_REQUEST, ObjectPath, ObjectStatus
from rpvolume.storage.requests import side_by_side

_LARGEST_GAP = 64 << 10
"""Pieces with no more bytes than this between them share a request, since those bytes cost less than another."""


def joined(offsets: NDArray[Any], size: int) -> list[tuple[int, int]]:
    """Return the start and stop positions of the groups of pieces that share a request, given their rising offsets."""
    gaps = np.flatnonzero(np.diff(offsets) - size > _LARGEST_GAP) + 1
    groups = []
    for start, end in pairwise([0, *gaps.tolist(), len(offsets)]):
        while start < end:
            fitting = int(np.searchsorted(offsets, offsets[start] + LARGEST_REQUEST - size, "right"))
            stop = min(end, max(fitting, start + 1))
            groups.append((start, stop))
            start = stop
    return groups


def read_pieces(path: ObjectPath, status: ObjectStatus, offsets: NDArray[Any], rows: NDArray[np.uint8]) -> None:
    """Fill each row with the bytes of an object from its offset, in any order. The object must have this status."""
    size = rows.shape[1]
    order = np.argsort(offsets, kind="stable")
    rising = offsets[order]

    def fetch(group: tuple[int, int]) -> None:
        starts, places = rising[slice(*group)], order[slice(*group)]
        content = np.frombuffer(path.read_range(status, int(starts[0]), int(starts[-1]) + size), np.uint8)
        is_dense = (np.diff(starts) == size).all()
        rows[places] = content.reshape(-1, size) if is_dense else sliding_window_view(content, size)[starts - starts[0]]

    side_by_side(fetch, joined(rising, size))
