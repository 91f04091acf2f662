"""Thickness-weighted resampling onto a regular depth axis."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.products.compiling import compiled

_SLIVER = 1e-4
"""A sample that overlaps less than this share of a layer only touches it."""


@compiled
def sample_edges(depths: NDArray[np.float64]) -> NDArray[np.float64]:
    """Above each sample and below the last: halfway to its neighbours.

    At the end of a trace, or beside a null, a sample is as thick on one side as on the other.
    """
    samples = depths.shape[1]
    edges = np.full((len(depths), samples + 1), np.nan)
    for trace in range(len(depths)):
        own = depths[trace]
        for k in range(samples):
            above = own[k] - own[k - 1] if k else np.nan
            below = own[k + 1] - own[k] if k + 1 < samples else np.nan
            if not np.isnan(own[k]):
                edges[trace, k] = own[k] - (below if np.isnan(above) else above) / 2
                edges[trace, k + 1] = own[k] + (above if np.isnan(below) else below) / 2
    return edges


class Overlaps(NamedTuple):
    """Which samples each layer holds and its share of each, by trace, slot and layer: sparse matrices as in ELLPACK.

    If all traces have the same edges, there is only one.
    """

    samples: NDArray[np.uint32]
    shares: NDArray[np.float32]

    @classmethod
    def of(cls, edges: NDArray[np.float64], top: float, step: float, count: int) -> "Overlaps":
        """For samples with these edges, and `count` layers of thickness `step` from `top` down. All are in metres."""
        edges = np.ascontiguousarray(edges[:1] if edges.strides[0] == 0 else edges)
        thinnest = max(float(np.fmin.reduce(np.diff(edges), axis=None, initial=step)), _SLIVER * step)
        shape = len(edges), min(int(np.ceil(step / thinnest)) + 1, edges.shape[1]), count
        found = cls(np.zeros(shape, np.uint32), np.zeros(shape, np.float32))
        used = _fill_slots(edges, top, step, *found)
        return cls(np.ascontiguousarray(found.samples[:, :used]), np.ascontiguousarray(found.shares[:, :used]))

    @property
    def covered(self) -> NDArray[np.float32]:
        """The share of each layer that lies within the trace."""
        return np.asarray(self.shares.sum(axis=1))

    def averaging(self, least: float) -> "Overlaps":
        """The same, whose sums are means; and null in a layer of which the trace covers less than a share."""
        covered = self.covered[:, None]
        return self._replace(shares=np.asarray(self.shares / np.where(covered < least, np.float32("nan"), covered)))

    def sums(self, values: NDArray[Any]) -> NDArray[np.float32]:
        """For each trace and layer, the samples times their shares. A null makes each layer that it touches null."""
        return np.asarray(_weighted_sums(np.ascontiguousarray(values, np.float32), *self))


@compiled
def _fill_slots(edges: NDArray[Any], top: float, step: float, samples: NDArray[Any], shares: NDArray[Any]) -> int:
    """Gives how many slots are in use."""
    slots, count = samples.shape[1:]
    used = 1
    for trace in range(len(edges)):
        last = slot = -1
        for sample in range(edges.shape[1] - 1):
            upper = (edges[trace, sample] - top) * (1 / step)
            lower = (edges[trace, sample + 1] - top) * (1 / step)
            if not (lower > 0 and upper < count):
                continue
            for layer in range(max(int(upper), 0), min(int(lower) + 1, count)):
                share = min(lower, layer + 1) - max(upper, layer)
                if share >= _SLIVER:
                    slot = min(slot + 1, slots - 1) if layer == last else 0
                    last = layer
                    samples[trace, slot, layer] = sample
                    shares[trace, slot, layer] = share
                    used = max(used, slot + 1)
    return used


@compiled
def _weighted_sums(values: NDArray[Any], samples: NDArray[Any], shares: NDArray[Any]) -> NDArray[np.float32]:
    found = np.zeros((len(values), shares.shape[2]), np.float32)
    gathered = np.empty(shares.shape[2], np.float32)
    for trace in range(len(values)):
        own = min(trace, len(shares) - 1)
        for slot in range(shares.shape[1]):
            for layer in range(len(gathered)):  # apart, so that the next loop can use vectors
                gathered[layer] = values[trace, samples[own, slot, layer]]
            for layer in range(len(gathered)):
                share = shares[own, slot, layer]
                found[trace, layer] += np.float32(0) if share == 0 else share * gathered[layer]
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
