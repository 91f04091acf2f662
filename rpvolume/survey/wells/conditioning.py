"""Log conditioning: resampling, despiking and Backus averaging."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rpvolume.physics.elasticity import wave_modulus, wave_velocity

Log = NDArray[np.float64]
ROWS_AT_ONCE = 1 << 15
"""Long logs are worked on in stretches, so that temporary arrays stay small."""
OVERSHOOT = 0.05
"""How far an interpreted log of a fraction may pass 0 or 1."""
_PHYSICAL = {
    "vp": (300.0, 9000.0),
    "vs": (50.0, 5500.0),
    "density": (900.0, 5500.0),
    "ai": (3e5, 4e7),
    "shear_impedance": (5e4, 2.5e7),
    "rt": (1e-3, 1e7),
}
_SPIKE = {"vp": 1.35, "vs": 1.5, "density": 1.2, "ai": 1.5, "shear_impedance": 1.6}
"""A sample this many times off the median of the seven around it is no bed that a tool could resolve."""


def resample(depth: Log, values: Log, onto: Log, *, nearest: bool = False) -> Log:
    """Return a log's values at other depths: linear, and never across a null, a gap or the ends."""
    if depth is onto:
        return values
    if len(depth) < 2:
        return np.where(abs(onto - depth[0]) < 1e-6, values[0], np.nan)
    place = np.interp(onto, depth, np.arange(len(depth)), left=np.nan, right=np.nan)
    outside = np.isnan(place)
    place = np.where(nearest | (abs(place - np.round(place)) < 1e-3), np.round(place), place)
    upper, lower = (side(np.where(outside, 0, place)).astype(np.intp) for side in (np.floor, np.ceil))
    in_gap = depth[lower] - depth[upper] > 3 * np.median(np.diff(depth))
    return np.where(outside | in_gap, np.nan, values[upper] + (values[lower] - values[upper]) * (place % 1))


def implausible(quantity: str, values: Log, *, spikes: bool) -> NDArray[np.bool_]:
    """Return where a log is beyond any rock, or, if `spikes`, leaps away from its neighbours."""
    low, high = _PHYSICAL.get(quantity, (-np.inf, np.inf))
    wrong = (values < low) | (values > high)
    live = np.flatnonzero(np.isfinite(values) & ~wrong)
    if spikes and quantity in _SPIKE and len(live) >= 7:
        windows = sliding_window_view(np.pad(values[live], 3, "reflect"), 7)
        for start in range(0, len(live), ROWS_AT_ONCE):
            part = slice(start, start + ROWS_AT_ONCE)
            ratio = windows[part, 3] / np.median(windows[part], axis=1)
            wrong[live[part]] = np.maximum(ratio, 1 / ratio) > _SPIKE[quantity]
    return np.asarray(wrong)


def within_unity(fraction: Log) -> Log:
    """Return a log of a fraction, held within 0 to 1 where it only overshoots. Beyond that it stays impossible."""
    return np.where(abs(fraction - 0.5) < 0.5 + OVERSHOOT, np.clip(fraction, 0, 1), fraction)


def backus(depth: Log, logs: Mapping[str, Log], length: float) -> dict[str, Log]:
    """Return the logs as a wave much longer than `length` metres sees them."""
    first = np.searchsorted(depth, depth - length / 2)
    stop = np.searchsorted(depth, depth + length / 2, "right")

    def mean(values: Log) -> Log:
        live = np.isfinite(values)
        sums, counts = (np.concatenate([[0], np.cumsum(each)]) for each in (np.where(live, values, 0), live))
        count = counts[stop] - counts[first]
        return np.where(live & (2 * count >= stop - first), (sums[stop] - sums[first]) / np.maximum(count, 1), np.nan)

    return averaged(logs, mean) | {name: logs[name] for name in logs.keys() & {"facies"}}


def averaged(logs: Mapping[str, Log], mean: Callable[[Log], Log]) -> dict[str, Log]:
    """Return each log by the average that suits it, given the plain mean over each stretch (Backus, 1962).

    Moduli and resistivity average harmonically, density and fractions arithmetically, and Sw by pore volume. Impedance
    with no velocity beside it averages geometrically.
    """
    with np.errstate(all="ignore"):
        smooth = {name: mean(values) for name, values in logs.items()}
        for name in logs.keys() & {"ai", "shear_impedance"}:
            smooth[name] = np.exp(mean(np.log(logs[name])))
        for name in logs.keys() & {"vp", "vs"}:
            density = logs.get("density", np.ones(len(logs[name])))
            smooth[name] = wave_velocity(1 / mean(1 / wave_modulus(logs[name], density)), mean(density))
        if "rt" in logs:
            smooth["rt"] = 1 / mean(1 / logs["rt"])
        if {"sw", "porosity"} <= logs.keys():
            pores = mean(logs["porosity"] + 0 * logs["sw"])
            smooth["sw"] = np.where(
                pores > 1e-9, np.minimum(mean(logs["porosity"] * logs["sw"]) / pores, 1), smooth["sw"]
            )
    return smooth
