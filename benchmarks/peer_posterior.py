"""The posterior pipeline by hand in NumPy float32, with all that the cells share worked out once."""

import numpy as np

EDGES = np.linspace(0.05, 1, 33, dtype=np.float32)[:, None]
WIDTH, MISFIT, POROSITY_ERROR, VSHALE_ERROR = 0.95 / 32, 0.02, 0.005, 0.02


def impedance(porosity, vshale, sw):
    density = (2.65 - 1.85 * porosity - 0.2 * vshale) + (0.25 * porosity) * sw
    return density / ((55.5 + 174.5 * porosity + 44.5 * vshale) / 304800 - (41 / 304800 * porosity) * sw)


def log_ratio(first, second):
    return 2 * (first - second) / (first + second)


def log_rt(porosity, vshale, sw):
    return -np.log((1 - vshale) * porosity**1.87 * sw**2.13 / 0.05 + vshale / 2)


def numpy_posterior(ai, porosity, vshale):
    """sw_mean, three quantiles each of Sw and Rt, and the chance of pay. It handles no nulls and sets no flags."""
    neighbours = (porosity + POROSITY_ERROR, vshale), (porosity, vshale + VSHALE_ERROR)
    typical, misses = impedance(porosity, vshale, 0.6), log_ratio(ai, impedance(porosity, vshale, EDGES))
    variance = MISFIT**2 + sum(log_ratio(impedance(*each, 0.6), typical) ** 2 for each in neighbours)
    variance += (misses[0] - misses[-1]) ** 2 / 64**2
    weights = np.exp((misses[1:] + misses[:-1]) ** 2 * (-0.125 / variance)) + np.float32(np.exp(-12.5))
    cumulative = np.zeros_like(misses)
    for k, weight in enumerate(weights):  # quicker than cumsum along this axis
        np.add(cumulative[k], weight, out=cumulative[k + 1])
    cumulative /= cumulative[-1].copy()
    mean, columns, quantiles = 1 - WIDTH * (cumulative.sum(axis=0) - 0.5), np.arange(len(ai)), []
    for share in (0.1, 0.5, 0.9):
        cell = (cumulative[1:] < share).sum(axis=0, dtype=np.uint8)
        low, high = cumulative[cell, columns], cumulative[cell + 1, columns]
        quantiles.append(0.05 + WIDTH * (cell + (share - low) / (high - low)))
    highest, middle, lowest = (log_rt(porosity, vshale, each) for each in quantiles)
    spread = 1.28155**2 * (0.3**2 + sum((log_rt(*each, quantiles[1]) - middle) ** 2 for each in neighbours))
    down, up = (np.sqrt((side - middle) ** 2 + spread) for side in (lowest, highest))
    cell, rest = divmod(0.45 / WIDTH, 1)
    pay = (1 - rest) * cumulative[int(cell)] + rest * cumulative[int(cell) + 1]
    return [mean, *quantiles, np.exp(middle - down), np.exp(middle), np.minimum(np.exp(middle + up), 1e4), pay]
