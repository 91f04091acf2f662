"""The posterior pipeline by hand in NumPy float32, with all that the cells share worked out once."""

import numpy as np

CELLS, HALVINGS = 48, 5
EDGES = np.linspace(0.05, 1, CELLS + 1, dtype=np.float32)[:, None]
WIDTH, MISFIT, POROSITY_ERROR, VSHALE_ERROR = 0.95 / CELLS, 0.02, 0.005, 0.02


def impedance(porosity, vshale, sw):
    density = (2.65 - 1.85 * porosity - 0.2 * vshale) + (0.25 * porosity) * sw
    return density / ((55.5 + 174.5 * porosity + 44.5 * vshale) / 304800 - (41 / 304800 * porosity) * sw)


def log_ratio(first, second):
    return 2 * (first - second) / (first + second)


def log_rt(porosity, vshale, sw):
    return -np.log((1 - vshale) * porosity**1.87 * sw**2.13 / 0.05 + vshale / 2)


def level_below(share, weights, centres, deviations, guess):
    """A quantile of a mixture of normal curves, by halving and a last secant."""
    low, high = guess - 1.2, guess + 1.2
    at_low, at_high = np.zeros_like(guess), np.ones_like(guess)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        z = (middle - centres) / deviations
        found = 0.5 + 0.5 * (weights * np.tanh(z * (0.7978846 + 0.0356774 * z * z))).sum(axis=0)
        is_low = found < share
        low, at_low = np.where(is_low, middle, low), np.where(is_low, found, at_low)
        high, at_high = np.where(is_low, high, middle), np.where(is_low, at_high, found)
    return low + (high - low) * (share - at_low) / (at_high - at_low)


def numpy_posterior(ai, porosity, vshale):
    """sw_mean, three quantiles each of Sw and Rt, and the chance of pay.

    It handles no nulls and sets no flags, and its cells are equal, which is enough for this recipe only.
    """
    neighbours = (porosity + POROSITY_ERROR, vshale), (porosity, vshale + VSHALE_ERROR)
    typical, residuals = impedance(porosity, vshale, 0.6), log_ratio(ai, impedance(porosity, vshale, EDGES))
    variance = MISFIT**2 + sum(log_ratio(impedance(*each, 0.6), typical) ** 2 for each in neighbours)
    weights = np.exp((residuals[1:] + residuals[:-1]) ** 2 * (-0.125 / variance))
    weights /= weights.sum(axis=0)
    cumulative = np.zeros_like(residuals)
    for k, weight in enumerate(weights):  # quicker than cumsum along this axis
        np.add(cumulative[k], weight, out=cumulative[k + 1])
    mean, columns, quantiles = 1 - WIDTH * (cumulative.sum(axis=0) - 0.5), np.arange(len(ai)), []
    for share in (0.1, 0.5, 0.9):
        cell = (cumulative[1:] < share).sum(axis=0, dtype=np.uint8)
        low, high = cumulative[cell, columns], cumulative[cell + 1, columns]
        quantiles.append(0.05 + WIDTH * (cell + (share - low) / (high - low)))
    guesses = [log_rt(porosity, vshale, each) for each in reversed(quantiles)]
    spread = 0.3**2 + sum((log_rt(*each, quantiles[1]) - guesses[1]) ** 2 for each in neighbours)
    edges = log_rt(porosity, vshale, EDGES)
    curves = weights, (edges[1:] + edges[:-1]) / 2, np.sqrt(spread + np.diff(edges, axis=0) ** 2 / 12)
    levels = [level_below(share, *curves, guess) for share, guess in zip((0.1, 0.5, 0.9), guesses, strict=True)]
    cell, rest = divmod(0.45 / WIDTH, 1)
    pay = (1 - rest) * cumulative[int(cell)] + rest * cumulative[int(cell) + 1]
    return [mean, *quantiles, *(np.minimum(np.exp(each), 1e4) for each in levels), pay]
