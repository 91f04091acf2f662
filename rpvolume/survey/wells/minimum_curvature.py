"""The minimum curvature method (Sawaryn and Thorogood, 2005)."""

from typing import Any

import numpy as np

from rpvolume.survey.wells.conditioning import Log

_STEP = 2.0
"""Arcs are followed in steps of at most this many metres."""


def minimum_curvature(depths: Log, inclinations: Log, azimuths: Log) -> tuple[Log, Log]:
    """Follow a hole that is a circular arc between each two stations (Sawaryn and Thorogood, 2005).

    Args:
        depths: The stations' measured depths in m.
        inclinations: Their angles from the vertical, in radians.
        azimuths: Their directions from north, in radians.

    Returns:
        Measured depths no more than 2 m apart, and at each the way east, north and down from the first, in m.
    """
    sines = np.sin(inclinations)
    tangents = np.column_stack([sines * np.sin(azimuths), sines * np.cos(azimuths), np.cos(inclinations)])
    doglegs = np.maximum(2 * np.arcsin(np.linalg.norm(np.diff(tangents, axis=0), axis=1) / 2), 1e-6)[:, None]
    lengths = np.diff(depths)[:, None]

    def way(leg: Any, share: Any) -> Log:
        angle = doglegs[leg]
        before = np.sin(angle * (1 - share / 2)) * tangents[:-1][leg]
        after = np.sin(angle * share / 2) * tangents[1:][leg]
        return np.asarray(2 * lengths[leg] * np.sin(angle * share / 2) * (before + after) / (angle * np.sin(angle)))

    stations = np.cumsum([np.zeros(3), *way(slice(None), 1.0)], axis=0)
    fine = np.union1d(depths, np.arange(depths[0], depths[-1], _STEP))
    stretch = np.minimum(np.searchsorted(depths, fine, "right") - 1, len(lengths) - 1)
    return fine, stations[stretch] + way(stretch, (fine - depths[stretch])[:, None] / lengths[stretch])
