"""The convolutional model at normal incidence, and the repeatability of two surveys, in loops along traces.

A sample stands here for the rock from its own position down to the next, so a reflection lies on a sample.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.products.compiling import compiled
from rpvolume.products.timelapse.wavelets import PHASES

Block = NDArray[np.float32]
_ZERO, _ONE = np.float32(0), np.float32(1)
_IN_WATER = 1500.0
_ROUNDING = np.float32(4e-6)
"""Relative changes below this are those of stored floats."""


@compiled
def changes(vp: Block, density: Block, new_vp: Block, new_density: Block, step: float, is_depth: bool) -> Any:
    """Two-way times, time shifts, relative changes in impedance, and the reflectivity before and after.

    Times and shifts are in ms, at each sample and after the last. Where the case is null the rock is taken to stay as
    it is, and the change is NaN. Null rock gives no reflection, and in depth has the velocity of the rock above it.

    Args:
        vp: In place, in m/s, by trace and sample.
        density: In place, in any unit.
        new_vp: In the case.
        new_density: In the case.
        step: Between samples, in ms, or in m if `is_depth`.
        is_depth: Whether the axis is depth.
    """
    traces, samples = vp.shape
    times = np.zeros((traces, samples + 1), np.float32)
    shifts = np.zeros((traces, samples + 1), np.float32)
    relative = np.empty((traces, samples), np.float32)
    reflectivity = np.zeros((2, traces, samples), np.float32)
    old, new, slower = np.empty((3, samples), np.float32)
    for trace in range(traces):
        for k in range(samples):
            old[k] = vp[trace, k] * density[trace, k]
            impedance = new_vp[trace, k] * new_density[trace, k]
            delay = vp[trace, k] / new_vp[trace, k] - _ONE
            change = impedance / old[k] - _ONE
            differs = (abs(delay) > _ROUNDING) | (abs(change) > _ROUNDING)
            new[k] = impedance if differs & (impedance > 0) else old[k]
            slower[k] = delay if differs & (change == change) else _ZERO
            relative[trace, k] = change if differs else abs(change) * _ZERO
        for k in range(samples - 1):
            before = (old[k + 1] - old[k]) / (old[k + 1] + old[k])
            after = (new[k + 1] - new[k]) / (new[k + 1] + new[k])
            reflectivity[0, trace, k + 1] = before if before == before else _ZERO
            reflectivity[1, trace, k + 1] = after if before == before else _ZERO
        time = shift = 0.0
        interval = 2000 * step / _IN_WATER if is_depth else step
        for k in range(samples):
            if is_depth and vp[trace, k] > 0:
                interval = 2000 * step / vp[trace, k]
            time += interval
            shift += interval * slower[k]
            times[trace, k + 1] = time
            shifts[trace, k + 1] = shift
    return times, shifts, relative, reflectivity


@compiled
def convolved(reflectivity: Block, places: NDArray[Any], filters: Block, length: int) -> Block:
    """Each trace's sum of wavelets, on `length` even samples.

    Args:
        reflectivity: By trace and reflection.
        places: Of each reflection, counted in those samples. None is negative.
        filters: The wavelet, as `Wavelet.delayed` gives it.
        length: The samples that are wanted.
    """
    taps = filters.shape[1]
    found = np.empty((len(reflectivity), length), np.float32)
    padded = np.empty(length + 2 * taps, np.float32)
    spikes = np.empty(length + taps, np.float32)
    flat = filters.ravel()
    # The places are unsigned so that they cannot wrap around, which makes the inner loops vector code.
    for trace in range(len(reflectivity)):
        padded[:] = spikes[:] = 0
        reached = np.uint64(0)
        for start in range(taps):  # reflections are taken far apart in turn, so that no sum waits for the last
            for k in range(start, reflectivity.shape[1], taps):
                strength = reflectivity[trace, k]
                first, phase = divmod(np.uint64(places[trace, k] * PHASES + 0.5), np.uint64(PHASES))
                if strength == 0 or first >= length + taps:
                    continue
                if phase == 0:
                    spikes[first] += strength
                    reached = max(reached, first + np.uint64(1))
                    continue
                for tap in range(np.uint64(taps)):
                    padded[first + tap] += strength * flat[phase * np.uint64(taps) + tap]
        for tap in range(np.uint64(taps)):  # those that lie on a sample need only a plain convolution
            weight = flat[tap]
            for place in range(reached):
                padded[place + tap] += weight * spikes[place]
        found[trace] = padded[taps // 2 : taps // 2 + length]
    return found


@compiled
def sampled_at(values: Block, places: NDArray[Any]) -> Block:
    """Traces at places that are counted in their samples, by the cubic of Catmull and Rom (1974)."""
    found = np.empty(places.shape, np.float32)
    for trace in range(len(values)):
        for k in range(places.shape[1]):
            node = int(places[trace, k])
            x = places[trace, k] - node
            before = values[trace, max(node - 1, 0)]
            left, right, after = values[trace, node], values[trace, node + 1], values[trace, node + 2]
            cubic = 3 * (left - right) + after - before
            square = 2 * before - 5 * left + 4 * right - after
            found[trace, k] = left + x / 2 * (right - before + x * (square + x * cubic))
    return found


@compiled
def zone_summary(
    inside: NDArray[np.bool_], times: Block, shifts: Block, relative: Block, base: Block, monitor: Block, margin: float
) -> Block:
    """For each trace: the zone's mean change in impedance, the shift at its base, NRMS, and its largest change.

    NRMS is 200 rms(monitor - base) / (rms(monitor) + rms(base)), in per cent (Kragh and Christie, 2002). Its window is
    the zone and `margin` ms on either side. All are NaN where the zone has no live sample.
    """
    found = np.full((4, len(inside)), np.nan, np.float32)
    for trace in range(len(inside)):
        count, total, largest, top, bottom = 0, 0.0, 0.0, -1, -1
        for k in range(inside.shape[1]):
            if inside[trace, k]:
                top, bottom = k if top < 0 else top, k
                if not np.isnan(relative[trace, k]):
                    count += 1
                    total += relative[trace, k]
                    largest = max(largest, abs(relative[trace, k]))
        if not count:
            continue
        first = np.searchsorted(times[trace], times[trace, top] - margin)
        stop = np.searchsorted(times[trace, :-1], times[trace, bottom + 1] + margin)
        before = after = difference = 0.0
        for k in range(first, stop):
            before += base[trace, k] ** 2
            after += monitor[trace, k] ** 2
            difference += (monitor[trace, k] - base[trace, k]) ** 2
        found[0, trace] = total / count
        found[1, trace] = shifts[trace, bottom + 1]
        found[2, trace] = 200 * np.sqrt(difference) / (np.sqrt(before) + np.sqrt(after)) if difference else 0.0
        found[3, trace] = largest
    return found
