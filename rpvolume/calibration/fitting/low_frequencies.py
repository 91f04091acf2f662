"""The low frequencies of impedance where they come from wells: in a model-based inversion, or beside a relative one."""

from typing import Any, NamedTuple

import numpy as np

from rpvolume import units
from rpvolume.calibration.fitting.regression import Fit
from rpvolume.calibration.samples import Log, Samples
from rpvolume.calibration.well_ties.seismic import Ties
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.schema import Background

_MOST_NODES = 400
_UNIT = units.IMPEDANCE.units[units.IMPEDANCE.default]


class LowBand(NamedTuple):
    """The low frequencies of ln AI against flattened time or depth. They stay level beyond their ends."""

    levels: Log
    log_ai: Log

    def at(self, rows: Samples) -> Log:
        """Return ln AI at some rows; NaN where a well has no place among the horizons."""
        return np.interp(rows["flattened"], self.levels, self.log_ai)


def low_band_of(steps: Samples, width: float, weights: Log | None = None) -> LowBand:
    """Average the logs of some wells along the horizons, by kernel regression (Nadaraya, 1964; Watson, 1964).

    Args:
        steps: The logs.
        width: The standard deviation of the Gaussian kernel, in the unit of the axis.
        weights: The weight of each step; by default all count the same.
    """
    is_live = np.isfinite(steps["flattened"] + steps["log_ai"])
    level, log_ai = steps["flattened"][is_live], steps["log_ai"][is_live]
    first, last = np.floor(level.min()), np.ceil(level.max() + 1e-3)
    nodes = np.linspace(first, last, int(np.clip(2.5 * (last - first) / width, 2, _MOST_NODES)))
    exponents = -0.5 * (np.subtract.outer(nodes, level) / width) ** 2
    kernel = np.exp(exponents - exponents.max(axis=1, keepdims=True)) * (1 if weights is None else weights[is_live])
    return LowBand(nodes, kernel @ log_ai / kernel.sum(axis=1))


def as_away_from_wells(ties: Ties) -> Samples:
    """Return the tied cells with the cube as it would be had the inversion not used each one's own group of wells.

    At such a well the cube's low frequencies are the log's. They are replaced by those of the other groups, weighted
    by inverse squared distance, and so err as they do between wells. The blur and the noise above them stay.
    """
    cells, steps, width = ties.cells, ties.steps, ties.widths.low_bands[0]
    impedance = cells["cube ai"].copy()
    for well in np.unique(cells["well"][cells["of well: inverted"] == 1]):
        is_own = (cells["well"] == well) & np.isfinite(cells["log_ai"])
        own = cells.take(is_own)
        others = steps.take(~np.isin(steps["group"], own["group"])).having("flattened").having("log_ai")
        if len(own) and len(others):
            east, north = (others[name] - own[name][0] for name in ("of well: east", "of well: north"))
            squared = east**2 + north**2
            predicted = low_band_of(others, width * ties.cubes.axis.interval, 1 / (squared + 1e-6)).at(own)
            impedance[is_own] *= np.exp(predicted - own[f"blurred {width}"])
    return cells.beside({"cube ai": impedance})


class RelativeScale(NamedTuple):
    """How a cube of relative impedance follows the logs: offset + gain (blurred ln AI - its low frequencies)."""

    gain: float
    offset: float
    low_band: float
    """The standard deviation, in samples, of the Gaussian that takes out the low frequencies."""
    correlation: float


def fit_relative_scale(ties: Ties) -> RelativeScale:
    """Regress a relative cube on the band-passed logs for each trial band, and keep the band that correlates best."""
    cells = ties.cells.having("log_ai")
    fits = []
    for blur in ties.widths.blurs:
        for low_band in (width for width in ties.widths.low_bands if width > 2 * blur):
            logged = cells[f"blurred {blur}"] - cells[f"blurred {low_band}"]
            (variance, covariance), (_, cube_variance) = np.cov(logged, cells["cube ai"], aweights=cells.weights)
            correlation = covariance / np.sqrt(variance * cube_variance + 1e-300)
            # A cube that hardly follows the logs must not be scaled up without limit.
            gain = np.copysign(max(abs(correlation), 0.3), correlation) * np.sqrt(cube_variance / (variance + 1e-300))
            offset = np.average(cells["cube ai"] - gain * logged, weights=cells.weights)
            fits.append(RelativeScale(float(gain), float(offset), low_band, float(correlation)))
    return max(fits, key=lambda fit: abs(fit.correlation))


def background_keys(scale: RelativeScale, low_band: LowBand, horizons: list[float]) -> Fit:
    """Return the keys of [background], rounded as they are written."""
    values: dict[Key[Any], Any] = {
        Background.gain: float(f"{scale.gain:.5g}"),
        Background.offset: float(f"{scale.offset:.5g}"),
        Background.horizons: horizons,
        Background.span: (float(low_band.levels[0]), float(low_band.levels[-1])),
        Background.impedance: (np.round(np.exp(low_band.log_ai) / _UNIT) * _UNIT).tolist(),
    }
    return Fit(values)


def as_written(background: Fit) -> dict[Key[Any], Any]:
    """Return the keys of [background] as a recipe gives them, with the impedances in their usual unit."""
    values = dict(background.values)
    if values:
        values[Background.span] = list(values[Background.span])
        values[Background.impedance] = [round(impedance / _UNIT) for impedance in values[Background.impedance]]
    return values
