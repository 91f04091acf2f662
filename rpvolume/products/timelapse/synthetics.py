"""The convolutional model at normal incidence, and the repeatability of two surveys, in loops along traces.

A sample stands here for the rock from its own position down to the next, so a reflection lies on a sample.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.products.compiling import compiled

Block = NDArray[np.float32]
_ROUNDING = 4e-6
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
    reflectivity = np.empty((2, traces, samples), np.float32)
    for trace in range(traces):
        time = shift = 0.0
        velocity = 1500.0
        above = new_above = np.float32(np.nan)
        for k in range(samples):
            old = vp[trace, k] * density[trace, k]
            new = new_vp[trace, k] * new_density[trace, k]
            velocity = vp[trace, k] if old > 0 else velocity
            interval = 2000 * step / velocity if is_depth else step
            relative[trace, k] = 0.0 if old > 0 and new > 0 else np.nan
            is_faster_or_slower = abs(new_vp[trace, k] - vp[trace, k]) > _ROUNDING * vp[trace, k]
            if old > 0 and new > 0 and (is_faster_or_slower or abs(new - old) > _ROUNDING * old):
                relative[trace, k] = new / old - 1
                shift += interval * (vp[trace, k] / new_vp[trace, k] - 1)
            else:
                new = old
            is_interface = old > 0 and above > 0
            reflectivity[0, trace, k] = (old - above) / (old + above) if is_interface else 0.0
            reflectivity[1, trace, k] = (new - new_above) / (new + new_above) if is_interface else 0.0
            time += interval
            times[trace, k + 1] = time
            shifts[trace, k + 1] = shift
            above, new_above = old, new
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
    phases, taps = filters.shape
    found = np.empty((len(reflectivity), length), np.float32)
    padded = np.empty(length + 2 * taps, np.float32)
    for trace in range(len(reflectivity)):
        padded[:] = 0
        # Neighbouring reflections are taken far apart in turn, so that no sum waits for the one before it.
        for start in range(taps):
            for k in range(start, reflectivity.shape[1], taps):
                strength = reflectivity[trace, k]
                fine = int(places[trace, k] * phases + 0.5)
                first = fine // phases
                if strength != 0 and first < length + taps:
                    wavelet = filters[fine - first * phases]
                    target = padded[first : first + taps]
                    for tap in range(taps):
                        target[tap] += strength * wavelet[tap]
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
