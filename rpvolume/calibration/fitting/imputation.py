"""Logs that a well lacks, filled in from the most similar rock in other wells (nearest-neighbour hot-deck)."""

import numpy as np
from scipy.spatial import KDTree

from rpvolume.calibration.samples import Samples
from rpvolume.inference.priors.rock_prior import height_coordinate

_LOGS = ("porosity", "vshale", "sw", "ai")


def _features(samples: Samples) -> dict[str, np.ndarray]:
    """Return what makes rocks similar, each scaled so that a difference of 1 is a large one."""
    return {
        "porosity": samples["porosity"] / 0.04,
        "vshale": samples["vshale"] / 0.12,
        "sw": samples["sw"] / 0.25,
        "ai": np.log(samples["ai"]) / 0.08,
        "height": np.nan_to_num(height_coordinate(np.maximum(samples["height"], 0))) / 0.2,
        "leg": 100.0 * samples.is_below,
        "zone": 30.0 * samples["zone"],
    }


def completed(samples: Samples, names: tuple[str, ...] = ("vshale", "sw", "ai")) -> Samples:
    """Fill in some logs at the rows of rock that lack them.

    Each row takes the values of the complete row that is nearest in its other logs and its height, if possible in the
    same zone and fluid leg. Below a contact, Sw is 1.

    Args:
        samples: The rows, of which those with "rock" are looked at.
        names: The logs to fill in.

    Returns:
        The same rows, with "has_sw" where Sw was logged. If no row is complete, the others are no longer "rock".
    """
    is_rock = samples["rock"] == 1
    is_lacking = np.column_stack([np.isnan(samples[name]) for name in _LOGS])
    donors = np.flatnonzero(is_rock & ~is_lacking.any(axis=1))
    filled = {name: samples[name].copy() for name in names} | {"has_sw": 1.0 * np.isfinite(samples["sw"])}
    if not len(donors):
        return samples.beside(filled | {"rock": np.zeros(len(samples))})
    features = _features(samples)
    for pattern in np.unique(is_lacking[is_rock & is_lacking.any(axis=1)], axis=0):
        lacking = [name for name, lacks in zip(_LOGS, pattern, strict=True) if lacks]
        rows = np.flatnonzero(is_rock & (is_lacking == pattern).all(axis=1))
        places = np.column_stack([values for name, values in features.items() if name not in lacking])
        nearest = donors[KDTree(places[donors]).query(places[rows])[1]]
        for name in set(lacking) & set(names):
            filled[name][rows] = samples[name][nearest]
    if "sw" in names:
        filled["sw"][is_rock & np.isnan(samples["sw"]) & samples.is_below] = 1.0
    return samples.beside(filled)
