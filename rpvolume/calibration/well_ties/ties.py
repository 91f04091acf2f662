"""The impedance cube against a well's own: the inversion's error, and the shift that ties the two best."""

from typing import TypedDict

import numpy as np

from rpvolume.calibration.samples import rms
from rpvolume.sampling.run import SampledRun
from rpvolume.sampling.wells import Track
from rpvolume.survey.wells.conditioning import Log

_REACH = 15
"""How many samples up and down the tie is tried."""
_STEPS = 4
_FEWEST = 12
_CLEAR = 0.5
"""With a lower correlation, the best of so many shifts could be chance."""
_DECISIVE = 3.0
"""The natural logarithm of the likelihood ratio that a shift needs."""


class Tie(TypedDict):
    """The impedance cube against one well's log.

    Attributes:
        samples: The number of the cube's samples that were compared.
        bias: The mean of ln(cube / log), which is a share of AI.
        error: Its root mean square.
        correlation: The correlation of the two; None if either is constant.
        shift: What to add to the well's times or depths for the best tie, in the unit of the axis.
        shifted_error: The error after that shift.
        shifted_correlation: The correlation after that shift.
    """

    samples: int
    bias: float
    error: float
    correlation: float | None
    shift: float
    is_clear: bool
    """Whether that shift fits well, and better than none."""
    shifted_error: float
    shifted_correlation: float | None


def correlation(first: Log, second: Log) -> float | None:
    """Return Pearson's correlation of two series, or None if either does not vary."""
    varies = len(first) > 2 and all(np.ptp(series) > 1e-6 * abs(series).max() for series in (first, second))
    return float(np.corrcoef(first, second)[0, 1]) if varies else None


def tie(run: SampledRun, track: Track) -> Tie | None:
    """Compare a run's impedance with a well's log, and search for the shift that correlates them best.

    Linear trends are taken out first, as they would fit at any shift.

    Returns:
        The comparison, or None if the two share too few samples.
    """
    traces, which = track.whole_traces(run, "ai")
    with np.errstate(all="ignore"):
        traces = np.pad(
            np.log(np.where(traces > 0, traces, np.nan)), [(0, 0), (_REACH + 1,) * 2], constant_values=np.nan
        )
    log = np.log(track.logs["ai"])

    def paired(shift: float) -> tuple[Log, Log, Log]:
        whole, part = divmod(shift, 1)
        places = track.samples + _REACH + 1 + int(whole)
        cube = (1 - part) * traces[which, places] + (part * traces[which, places + 1] if part else 0)
        both = np.isfinite(cube + log)
        return cube[both], log[both], track.samples[both].astype(float)

    cube, logged, _ = paired(0.0)
    if len(cube) < _FEWEST:
        return None

    def fit(shift: float) -> float:
        *sides, places = paired(shift)
        if len(places) < max(_FEWEST, 0.7 * len(cube)):
            return -1.0
        terms = np.column_stack([np.ones(len(places)), places])
        rests = [side - terms @ np.linalg.lstsq(terms, side, rcond=None)[0] for side in sides]
        return (correlation(*rests) or 0.0) if min(map(np.std, rests)) > 1e-4 else 0.0

    best = max(sorted(np.arange(-_REACH * _STEPS, _REACH * _STEPS + 1) / _STEPS, key=abs), key=fit)
    moved, moved_log, _ = paired(best)
    unexplained = [max(1 - max(fit(shift), 0) ** 2, 1e-12) for shift in (0.0, best)]
    # Neighbouring samples share their noise, so about half of them count.
    is_better = len(cube) / 4 * np.log(unexplained[0] / unexplained[1]) > _DECISIVE and abs(best) >= 0.5
    return {
        "samples": len(cube),
        "bias": float(np.mean(cube - logged)),
        "error": rms(cube - logged),
        "correlation": correlation(cube, logged),
        "shift": float(best * run.axis.interval),
        "is_clear": bool(is_better and fit(best) >= _CLEAR and abs(best) < _REACH),
        "shifted_error": rms(moved - moved_log),
        "shifted_correlation": correlation(moved, moved_log),
    }
