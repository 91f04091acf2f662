"""The calibrated pipeline by hand, with segyio and NumPy in blocks on all cores: sw_mean and rt_q50.

Usage: peer_calibrated.py FOLDER OUT. It shares no code with rpvolume, so it also checks rpvolume's volumes.
It sets no flags, skips the water leg, and its cells are enough for this recipe only.
"""

import sys
from pathlib import Path

import numpy as np
import peer_segyio

NULL, TRACES, HALVINGS = -999.25, 4, 4
TIME = np.arange(1501, dtype=np.float32) * 2
RW = 0.09 - 0.05 * TIME / 3000
HEIGHT = 1800 - TIME
BELOW = 1 / (1 + np.exp(np.minimum(HEIGHT * np.float32(np.pi / 3**0.5 / 2), 40)))
OPEN = slice(0, int(np.sum(BELOW <= 1 - 1e-4)))
ODDS = BELOW[OPEN] / (1 - BELOW[OPEN])
HISTOGRAM = np.array([10, 12, 12, 11, 9, 8, 7, 6, 5, 4, 4, 3, 3, 2, 2, 2]) / 100
BINS = np.linspace(0.05, 1, 17)
EDGES = np.union1d(BINS, [0.065, 0.085, 0.135, 0.197]).astype(np.float32)[:, None, None]
SW = (EDGES[1:] + EDGES[:-1]) / 2
PRIOR = 0.97 * np.diff(np.interp(EDGES, BINS, np.cumsum([0, *HISTOGRAM])), axis=0).astype(np.float32)


def impedance(porosity, vshale):
    """As a function of Sw, by Krief's frame of Hill's mineral, Wood's fluid and Gassmann. In m/s*g/cm3."""
    clay = vshale / (1 - porosity)
    bulk, shear = (
        (sand + (shale - sand) * clay + 1 / (1 / sand + (1 / shale - 1 / sand) * clay)) / 2
        for sand, shale in ((40, 25), (29.944742, 9))
    )
    frame = (1 - porosity) ** (3 / (1 - porosity))
    dry, squared, storage = frame * (bulk + 4 / 3 * shear), (1 - frame) ** 2, (1 - frame - porosity) / bulk
    density = 2.65 - 0.2 * vshale - 1.85 * porosity

    def at(sw):
        modulus = dry + squared / (storage + porosity * (sw / 2.730836 + (1 - sw) / 1.404961))
        return 1000 * np.sqrt(modulus * (density + porosity * (0.25 * sw)))

    return at


def log_rt(porosity, vshale, rw, sw):
    return -np.log(porosity**1.87 / rw * sw**2.13 + vshale * (sw / 2))


def neighbours(porosity, vshale):
    return (porosity + 0.007, vshale), (porosity, vshale + 0.02)


def chances(ai, porosity, vshale):
    """Of each cell, and of pure brine."""
    model, excess = impedance(porosity, vshale), porosity - 0.2
    typical, others = model(0.6), [impedance(*each)(0.6) for each in neighbours(porosity, vshale)]
    variance = (0.04 * np.exp(2 * excess)) ** 2
    variance += sum((2 * (shifted - typical) / (shifted + typical)) ** 2 for shifted in others)
    unbiased, per_square = ai * np.float32(np.exp(-0.005)), 1 / (10 * 0.934**2 * variance)

    def likelihood(sw):
        return (1 + np.log(unbiased / model(sw)) ** 2 * per_square) ** -5.5

    power = -4 * excess + 3 * (vshale - 0.1) - 0.6 * np.log((np.maximum(HEIGHT[OPEN], 0) + 1) / 31)
    prior = PRIOR * np.exp(20 * excess * (1 - SW) + power * np.log(SW))
    brine = (0.03 + (0.03 + prior.sum(axis=0)) * ODDS) * likelihood(1.0)
    cells = prior * likelihood(SW)
    # An impedance that no saturation explains gets an even prior.
    stiffer, softer = np.log(unbiased / model(1.0)), np.log(model(0.05) / unbiased)
    unexplained = np.maximum(stiffer, softer) > 5 * np.sqrt(variance)
    cells[:, unexplained] = np.diff(EDGES[:, 0], axis=0) / 0.95
    brine = np.where(unexplained, ODDS, brine)
    whole = brine + cells.sum(axis=0)
    return cells / whole, brine / whole


def normal(z):
    return 0.5 + 0.5 * np.tanh(z * (0.7978846 + 0.0356774 * z * z))


def posterior(ai, porosity, vshale):
    cells, brine = chances(ai, porosity, vshale)
    median, passed = np.full_like(brine, 0.05), np.zeros_like(brine)
    for cell, width in zip(cells, np.diff(EDGES.ravel()), strict=True):
        median += width * np.clip((0.5 - passed) / cell, 0, 1)
        passed += cell
    guess = log_rt(porosity, vshale, RW[OPEN], median)
    variance = 0.18**2 + sum((log_rt(*each, RW[OPEN], median) - guess) ** 2 for each in neighbours(porosity, vshale))
    edges = log_rt(porosity, vshale, RW[OPEN], EDGES)
    centres, steepness = (edges[1:] + edges[:-1]) / 2, (variance + np.diff(edges, axis=0) ** 2 / 12) ** -0.5
    deviation = np.sqrt(variance)
    low, high = guess - 3.5 * deviation, guess + 3.5 * deviation
    at_low, at_high = np.zeros_like(guess), np.ones_like(guess)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        found = (cells * normal((middle - centres) * steepness)).sum(axis=0)
        found += brine * normal((middle - edges[-1]) / deviation)
        is_low = found < 0.5
        low, at_low = np.where(is_low, middle, low), np.where(is_low, found, at_low)
        high, at_high = np.where(is_low, high, middle), np.where(is_low, at_high, found)
    return brine + (cells * SW).sum(axis=0), low + (high - low) * (0.5 - at_low) / (at_high - at_low)


def sw_and_rt(ai, porosity, vshale):
    with np.errstate(all="ignore"):
        sw, rt = np.ones_like(ai), log_rt(porosity, vshale, RW, 1.0)
        for first in range(0, len(ai), TRACES):  # so that the cells stay in the cache
            part = slice(first, first + TRACES), OPEN
            sw[part], rt[part] = posterior(ai[part], porosity[part], vshale[part])
        rt = np.exp(rt)
    sw[ai <= 0] = rt[ai <= 0] = NULL
    return sw, rt


if __name__ == "__main__":
    peer_segyio.main(Path(sys.argv[1]), Path(sys.argv[2]), sw_and_rt, ("sw_mean", "rt_q50"))
