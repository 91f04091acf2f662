"""Thickness-weighted resampling onto a regular depth axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.products.compiling import compiled

_SLIVER = 1e-4
"""A sample that overlaps less than this share of a layer only touches it."""


@compiled
def layer_sums(values: NDArray[Any], edges: NDArray[Any], top: float, step: float, count: int) -> NDArray[Any]:
    """For each trace and layer: the sum of values times their share of it, the share that is live, and that is null."""
    found = np.zeros((3, len(values), count), np.float32)
    for trace in range(len(values)):
        for sample in range(values.shape[1]):
            upper = (edges[trace, sample] - top) / step
            lower = (edges[trace, sample + 1] - top) / step
            if not (lower > 0 and upper < count):
                continue
            value = values[trace, sample]
            for layer in range(max(int(upper), 0), min(int(lower) + 1, count)):
                share = min(lower, layer + 1) - max(upper, layer)
                if share < _SLIVER:
                    continue
                if np.isnan(value):
                    found[2, trace, layer] += share
                else:
                    found[0, trace, layer] += share * value
                    found[1, trace, layer] += share
    return found


@compiled
def at_middles(values: NDArray[Any], edges: NDArray[Any], top: float, step: float, count: int) -> NDArray[Any]:
    """For each trace and layer, the sample that holds its middle."""
    found = np.full((len(values), count), np.nan, np.float32)
    for trace in range(len(values)):
        for sample in range(values.shape[1]):
            upper = (edges[trace, sample] - top) / step - 0.5
            lower = (edges[trace, sample + 1] - top) / step - 0.5
            if lower > 0 and upper < count:
                found[trace, max(int(np.ceil(upper)), 0) : int(np.ceil(lower))] = values[trace, sample]
    return found
