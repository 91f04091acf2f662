"""Pseudo-wells (de Groot and others, 1996): logs spliced, stretched, moved in height, and filtered as the cube is.

Their samples are the joint prior, and their impedances its likelihood.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from rpvolume.calibration.cross_validation.folds import split_by
from rpvolume.calibration.fitting.capillary import SaturationHeight, fit_saturation_height
from rpvolume.calibration.fitting.inversion import Inversion
from rpvolume.calibration.fitting.random_effects import variances
from rpvolume.calibration.fitting.regression import modelled
from rpvolume.calibration.fitting.stacking import impedance_offset, impedance_weights
from rpvolume.calibration.samples import BRINE, FEWEST, Log, Samples
from rpvolume.calibration.well_ties.seismic import STEPS, Ties, cell_averages
from rpvolume.inference.priors.rock_prior import (
    BRINE_LEG,
    NO_FACIES,
    OPEN_LEG,
    POSITION_NODES,
    UPPER_LEG,
    LoggedPrior,
    Rocks,
    height_at,
)
from rpvolume.recipe.schema import Settings

Rows = NDArray[np.intp]

_KEPT = 4
"""The samples of each pseudo-well that are kept. Those above and below only blur into them."""
_STRETCH = 0.2
"""The standard deviation of the logarithm of a pseudo-well's thickness over the well's."""
_SEGMENT_MS = 12.0
"""The mean length of a spliced piece of log."""
_WANDERS = (0.25, 0.12, 0.06)
"""How far a piece may move within its zone, as standard deviations in shares of the zone. The first is the usual."""
_BETTER = 0.9
"""A piece moves less only if that leaves no more than this share of the squared error at held-out wells."""
_USUAL_POROSITY_DEVIATION = 0.02
"""The deviation between the mean porosities of wells, before any is seen. It counts as much as two wells do."""
_SHARES = {UPPER_LEG: 0.7, BRINE_LEG: 0.15, OPEN_LEG: 0.15}
_LOGS = ("porosity", "vshale", "sw")
_PLACING = ("depth", "position", "level")


@dataclass(frozen=True)
class PseudoWells:
    """The pseudo-wells of one zone.

    Attributes:
        settings: The zone's calibrated settings.
        ties: The wells. Their steps have every log and the "background", and their cells the absolute "cube ai".
        zone: The zone's number.
        inversion: How the cube sees the rock.
    """

    settings: Settings
    ties: Ties
    zone: int
    inversion: Inversion

    @property
    def _steps(self) -> Samples:
        return self.ties.steps

    @cached_property
    def _is_own(self) -> NDArray[np.bool_]:
        return np.asarray((self._steps["zone"] == self.zone) & (self._steps["rock"] == 1))

    @cached_property
    def _own(self) -> Samples:
        return self._steps.take(self._is_own)

    @cached_property
    def _as_modelled(self) -> dict[str, Log]:
        """Return the logarithms of the impedances and of Rt that the models give each step."""
        return {name: np.log(values) for name, values in modelled(self.settings, self._steps).items()}

    def _residuals(self, name: str) -> Log:
        """Return ln(logged / modelled) at each step; 0 where it is not known."""
        residuals = np.log(self._steps[name]) - self._as_modelled[name]
        return np.where(np.isfinite(residuals), residuals, 0.0)

    def _logged_share(self, name: str) -> float:
        return float(np.isfinite(self._own[name]).mean())

    @cached_property
    def _wander(self) -> float:
        """Return how far pieces move within the zone: little if held-out wells show that its layers continue."""
        rows = self._own.thinned(400)
        if self._logged_share("relative_position") < 1 or split_by(rows) != "group":
            return _WANDERS[0]
        apart = np.subtract.outer(rows["relative_position"], rows["relative_position"])
        logs = np.column_stack([rows[name] / max(rows[name].std(), 0.01) for name in ("porosity", "vshale")])
        errors = []
        for width in _WANDERS:
            kernel = (np.exp(-0.5 * (apart / width) ** 2) + 1e-6) * np.not_equal.outer(rows["group"], rows["group"])
            errors.append(np.mean((kernel @ logs / kernel.sum(axis=1, keepdims=True) - logs) ** 2))
        return _WANDERS[int(np.argmin(np.array(errors) / _BETTER ** np.arange(len(_WANDERS))))]

    @cached_property
    def _offsets(self) -> Rows:
        """Return the steps of a pseudo-well from its middle: all that are kept, and ever fewer further out."""
        half = _KEPT * STEPS // 2
        side = list(range(half))
        for width in (self.inversion.resolution, self.inversion.low_band):
            stride = max(1, round(width * STEPS / 3))
            side += range(side[-1] + stride, half + round(2.5 * width * STEPS) + stride, stride)
        return np.concatenate([-1 - np.array(side[::-1]), side])

    @cached_property
    def _kept(self) -> slice:
        return slice((len(self._offsets) - _KEPT * STEPS) // 2, (len(self._offsets) + _KEPT * STEPS) // 2)

    def _filtered(self, values: Log, width: float) -> Log:
        """Return the kept samples of some pseudo-wells under a Gaussian whose deviation is `width` samples."""
        offsets = self._offsets
        kernel = np.exp(-0.5 * (np.subtract.outer(offsets[self._kept], offsets) / (width * STEPS)) ** 2)
        kernel *= np.gradient(offsets)
        of_samples = (kernel / kernel.sum(axis=1, keepdims=True)).reshape(_KEPT, STEPS, -1).mean(axis=1)
        return np.ravel(values @ of_samples.T)

    def _windows(self, random: np.random.Generator, count: int) -> Rows:
        """Return stretched pieces of the wells around steps of the zone. Beyond a log's end its last value goes on."""
        steps, weights = self._steps, self._own.weights
        centres = random.choice(np.flatnonzero(self._is_own), (count, 1), p=weights / weights.sum())
        # Each run of logged steps is a piece of its own.
        is_logged = np.isfinite(steps["ai"])
        starts = (np.diff(steps["step"], prepend=np.nan) != 1) | (np.diff(steps["well"], prepend=-1) != 0)
        piece = np.cumsum(starts | (is_logged != np.roll(is_logged, 1)))
        first, stop = (np.searchsorted(piece, piece[centres], side) for side in ("left", "right"))
        stretched = self._offsets * random.lognormal(0, _STRETCH, (count, 1)) + random.uniform(-2, 2, (count, 1))
        return np.asarray(np.clip(centres + np.rint(stretched), first, stop - 1), np.intp)

    def _spliced(self, random: np.random.Generator, rows: Rows) -> Rows:
        """Replace the zone's steps by pieces from about the same level of it, in any well (a block bootstrap)."""
        own, offsets = np.flatnonzero(self._is_own), self._offsets
        order = np.argsort(self._own["relative_position"])
        shares = np.cumsum(self._own.weights[order]) / len(order)
        wanted = np.nan_to_num(self._steps["relative_position"][rows]) + random.normal(0, self._wander, rows.shape)
        wanted = 1 - abs(1 - abs(wanted) % 2)  # reflected at the top and the base
        donors = order[np.minimum(np.searchsorted(shares, wanted), len(order) - 1)]
        segment = STEPS * max(3.0, _SEGMENT_MS / self.ties.widths.sample_ms)
        begins = random.random(rows.shape) < np.diff(offsets, prepend=offsets[0]) / segment
        begins |= self._is_own[rows] != np.roll(self._is_own[rows], 1, 1)
        first = np.maximum.accumulate(np.where(begins, np.arange(len(offsets)), 0), axis=1)
        start = np.take_along_axis(donors, first, axis=1)
        # A piece that would leave the zone in its well turns back.
        wells = self._own["well"]
        top, base = (np.searchsorted(wells, wells, side)[start] for side in ("left", "right"))
        along = (start - top + offsets - offsets[first]) % (2 * (base - top))
        return np.where(self._is_own[rows], own[top + np.minimum(along, 2 * (base - top) - 1 - along)], rows)

    def _porosity_factors(self, random: np.random.Generator, count: int) -> Log:
        """Return factors that widen porosity: n wells understate the variance between wells by 2/n of it."""
        parts = variances(self._own, self._own["porosity"])
        between = ((parts.groups - 1) * parts.between + 2 * _USUAL_POROSITY_DEVIATION**2) / (parts.groups + 1)
        deviation = np.sqrt(2 * between / parts.groups) / max(self._own["porosity"].mean(), 0.1)
        return random.lognormal(-(deviation**2) / 2, deviation, (count, 1))

    def _saturations(self, random: np.random.Generator, rows: Rows, height: Log, curve: SaturationHeight | None) -> Log:
        """Return Sw at some heights. Below the contact it is what the wells have there, which may be residual oil."""
        own = self._own
        is_deep = (own["height"] < -self.ties.cubes.axis.interval) & (own["below"] > 0.97) & (own["has_sw"] == 1)
        below = random.choice(own["sw"][is_deep], (len(rows), 1)) if is_deep.any() else 1.0
        if curve is None:
            return below + np.zeros(rows.shape)
        smooth = gaussian_filter1d(random.normal(size=rows.shape), STEPS / 2)
        whole, between = random.normal(size=(2, len(rows), 1))
        own_rows = np.where(self._is_own[rows], rows, np.flatnonzero(self._is_own)[0])
        above = curve.drawn(self._steps, own_rows, height, (smooth / smooth.std() + whole) / np.sqrt(2), between)
        return np.where(height > 0, above, below)

    def _logarithms(self, random: np.random.Generator, rows: Rows, logs: dict[str, Log]) -> dict[str, Log]:
        """Return ln of both impedances and of Rt: the logs at some steps, changed as the models say that `logs` do."""
        inside = self._is_own[rows]
        flat = {
            name: np.nan_to_num(values, nan=0.1 if name in _LOGS else np.nan).ravel() for name, values in logs.items()
        }
        models = {
            name: np.log(values).reshape(rows.shape) for name, values in modelled(self.settings, Samples(flat)).items()
        }
        made = {name: values + self._residuals(name)[rows] for name, values in models.items()}
        # Where a pseudo-well's fluid is not the logged one, its impedance is only as sure as the fluid's effect is.
        error = (self.settings.uncertainty.fluid_effect or 0.0) * random.normal(size=(len(rows), 1))
        made["ai"] += np.expm1(error) * np.nan_to_num(models["ai"] - self._as_modelled["ai"][rows])
        made["ai"] = np.where(inside, made["ai"], np.log(self._steps["ai"][rows]))
        outer = np.log(self._steps["shear_impedance"][rows])
        made["shear_impedance"] = np.where(inside | np.isnan(outer), made["shear_impedance"], outer)
        return made

    def _of_leg(self, random: np.random.Generator, leg: str, count: int, curve: SaturationHeight | None) -> Samples:
        """Return the kept samples of so many pseudo-wells in one fluid leg, with what the cubes would show there."""
        steps, inversion = self._steps, self.inversion
        placed = self._windows(random, count)
        rows = self._spliced(random, placed) if self._logged_share("relative_position") == 1 else placed
        logs = {name: steps[name][rows] for name in (*_LOGS, *_PLACING)}
        logs["porosity"] = np.minimum(logs["porosity"] * self._porosity_factors(random, count), 1 - logs["vshale"])
        middle = height_at(random.uniform(-0.1, 1.05, (count, 1))) * (-1 if leg == BRINE_LEG else 1)
        height = middle - self._offsets * self.ties.cubes.axis.interval / STEPS
        if leg != OPEN_LEG:
            logs["sw"] = self._saturations(random, rows, height, curve)
        made = self._logarithms(random, rows, logs)

        def in_cells(values: NDArray[Any]) -> NDArray[Any]:
            return values[:, self._kept].reshape(-1, STEPS)

        logs |= dict.fromkeys(("rt", "rv"), np.exp(made["rt"])) | {
            "relative_position": steps["relative_position"][placed]
        }
        inside = in_cells(self._is_own[rows])
        cells = cell_averages({name: in_cells(values) for name, values in logs.items()}, 1.0 * inside)
        blurred, low = (self._filtered(made["ai"], width) for width in (inversion.resolution, inversion.low_band))
        cells["ai"] = np.exp(inversion.seen(blurred, low, in_cells(steps["background"][placed]).mean(axis=1)))
        cells["shear_impedance"] = np.exp(self._filtered(made["shear_impedance"], inversion.resolution))
        cells["height"] = in_cells(height).mean(axis=1)
        centre = np.arange(len(inside)), random.integers(1, 3, len(inside))
        cells |= {name: steps[name][in_cells(rows)[centre]] for name in ("group", "block", "facies")}
        is_in_leg = {UPPER_LEG: cells["height"] > 0, BRINE_LEG: cells["height"] <= 0}.get(leg, np.True_)
        return Samples(cells).take(inside[centre] & is_in_leg)

    def _rocks(self, cells: Samples, leg: str) -> Rocks:
        """Return samples of pseudo-wells as points of the prior, whose biases lead from the models to the cubes."""
        rt = modelled(self.settings, cells)["rt"]
        cells = cells.beside({"sw": np.where((cells["sw"] > BRINE) | (leg == BRINE_LEG), 1.0, cells["sw"])})
        models = modelled(self.settings, cells)
        keys = cells.placed(self.settings).uncertainty
        # The table adds the errors that the recipe states, so the larger of the two counts.
        noise = np.sqrt(np.maximum(self.inversion.total_noise**2 - keys.ai**2, (self.inversion.total_noise / 4) ** 2))
        rocks = Rocks(
            **{name: cells[name] for name in _LOGS},
            weight=np.ones(len(cells)),
            bias=np.log(cells["ai"] / models["ai"]),
            scale=noise / np.maximum(keys.misfit, 1e-4),
            shear_bias=np.log(cells["shear_impedance"] / models["shear_impedance"]),
            rt_bias=np.log(cells["rt"] / rt),
            rt_scale=np.sqrt(1.25 - self._logged_share("rt")),
            thin_beds=np.log(cells["rv"] / cells["rt"]),
            height=np.maximum(cells["height"], 1e-3) * (leg == UPPER_LEG),
            position=np.clip(np.nan_to_num(cells["relative_position"], nan=0.5), 0, 1),
            facies=np.nan_to_num(cells["facies"], nan=NO_FACIES),
        )
        return Rocks(*np.broadcast_arrays(*rocks))

    def prior(self, points: int) -> LoggedPrior | None:
        """Return a prior of about so many samples, the same in every run; None if the zone has too few steps."""
        if len(self._own) < FEWEST:
            return None
        random = np.random.default_rng(self.zone)
        curve = None if self.settings.is_brine else fit_saturation_height(self._own)
        legs = [BRINE_LEG, OPEN_LEG, *([UPPER_LEG] if curve else [])]
        parts = {leg: self._of_leg(random, leg, round(_SHARES[leg] * points / _KEPT), curve) for leg in legs}
        table = np.hstack([self._rocks(cells, leg) for leg, cells in parts.items()])
        is_sound = np.asarray(np.isfinite(table).all(axis=0))
        is_below = np.concatenate([np.full(len(cells), leg == BRINE_LEG) for leg, cells in parts.items()])
        logged = self._logged_share("shear_impedance")
        prior = LoggedPrior(
            Rocks(*table[:, is_sound]),
            is_below[is_sound],
            shear_scale=float(np.sqrt(1.25 - logged)),
            shear_correlation=0.0 if logged else None,
            is_by_leg=True,
            position_nodes=POSITION_NODES if self._wander == _WANDERS[0] else 2 * POSITION_NODES - 1,
        )
        sources = Samples.joined(list(parts.values())).take(is_sound)
        sources = sources.beside({"error": np.full(len(sources), self.inversion.total_noise)})
        cells = self.ties.cells.take(self.ties.cells["zone"] == self.zone)
        cells = cells.beside({"ai": cells["cube ai"]})
        offset = impedance_offset(prior, sources, cells)
        prior = replace(prior, rocks=prior.rocks._replace(bias=prior.rocks.bias + offset))
        sources = sources.beside({"ai": sources["ai"] * np.exp(offset)})
        return replace(prior, weights=impedance_weights(prior, sources, cells))
