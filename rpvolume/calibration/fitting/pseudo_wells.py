"""Pseudo-wells (de Groot and others, 1996): logs spliced, stretched, moved in height, and blurred as the cube is.

Their samples are the joint prior, and their impedances its likelihood.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from rpvolume.calibration.fitting.capillary import SaturationHeight, fit_saturation_height
from rpvolume.calibration.fitting.inversion import Inversion
from rpvolume.calibration.fitting.random_effects import variances
from rpvolume.calibration.fitting.regression import modelled
from rpvolume.calibration.samples import BRINE, FEWEST, Log, Samples
from rpvolume.calibration.well_ties.seismic import STEPS, blurred, cell_averages
from rpvolume.inference.priors.rock_prior import BRINE_LEG, OPEN_LEG, UPPER_LEG, LoggedPrior, Rocks, height_at
from rpvolume.recipe.schema import Settings

Rows = NDArray[np.intp]
_KEPT = 4
"""The samples of each pseudo-well that are kept. Those above and below only blur into them."""
_STRETCH = 0.2
"""The standard deviation of the logarithm of a pseudo-well's thickness over the well's."""
_SEGMENT = 3 * STEPS
"""The mean length of a spliced piece of log."""
_WANDER = 0.25
"""How far a piece moves within its zone, as a standard deviation in shares of the zone."""
_USUAL_POROSITY_DEVIATION = 0.02
"""Between the means of wells. It counts as much as two wells do."""
_SHARES = {UPPER_LEG: 0.7, BRINE_LEG: 0.15, OPEN_LEG: 0.15}
_LOGS = ("porosity", "vshale", "sw")
_PLACING = ("depth", "position", "level")


@dataclass(frozen=True)
class PseudoWells:
    """Those of one zone.

    Args:
        settings: The zone's, calibrated.
        steps: The logs of all zones in steps along the cube's axis, each well in one piece.
        zone: The zone's number.
        inversion: How the cube sees them.
        interval: Of the cube's samples, in the unit of its axis.
    """

    settings: Settings
    steps: Samples
    zone: int
    inversion: Inversion
    interval: float

    @cached_property
    def _is_own(self) -> NDArray[np.bool_]:
        return np.asarray((self.steps["zone"] == self.zone) & (self.steps["rock"] == 1))

    @cached_property
    def _own(self) -> Samples:
        return self.steps.take(self._is_own)

    @cached_property
    def _residuals(self) -> dict[str, Log]:
        """ln(logged / modelled) at each step; 0 where it is not known."""
        found = {
            name: np.log(self.steps[name] / values) for name, values in modelled(self.settings, self.steps).items()
        }
        return {name: np.where(np.isfinite(values), values, 0.0) for name, values in found.items()}

    def _logged_share(self, name: str) -> float:
        return float(np.isfinite(self._own[name]).mean())

    def _windows(self, random: np.random.Generator, count: int, offsets: Rows) -> Rows:
        """Stretched pieces of the wells around steps of the zone. Beyond a log's end its last value goes on."""
        weights = self._own.weights
        centres = random.choice(np.flatnonzero(self._is_own), (count, 1), p=weights / weights.sum())
        # Each run of logged steps is a piece of its own.
        is_logged = np.isfinite(self.steps["log_ai"])
        starts = (np.diff(self.steps["step"], prepend=np.nan) != 1) | (np.diff(self.steps["well"], prepend=-1) != 0)
        piece = np.cumsum(starts | (is_logged != np.roll(is_logged, 1)))
        first, stop = (np.searchsorted(piece, piece[centres], side) for side in ("left", "right"))
        wanted = centres + np.rint(
            offsets * random.lognormal(0, _STRETCH, (count, 1)) + random.uniform(-2, 2, (count, 1))
        )
        return np.asarray(np.clip(wanted, first, stop - 1), np.intp)

    def _spliced(self, random: np.random.Generator, rows: Rows) -> Rows:
        """With the zone's steps replaced by pieces from about the same level of it, in any well (a block bootstrap)."""
        position = self.steps["relative_position"]
        order = np.argsort(self._own["relative_position"])
        shares = np.cumsum(self._own.weights[order]) / len(order)
        wanted = np.nan_to_num(position[rows]) + random.normal(0, _WANDER, rows.shape)
        wanted = 1 - abs(1 - abs(wanted) % 2)  # reflected at the top and the base
        donors = np.flatnonzero(self._is_own)[order][np.minimum(np.searchsorted(shares, wanted), len(order) - 1)]
        along = np.arange(rows.shape[1])
        begins = (random.random(rows.shape) < 1 / _SEGMENT) | (self._is_own[rows] != np.roll(self._is_own[rows], 1, 1))
        first = np.maximum.accumulate(np.where(begins, along, 0), axis=1)
        start = np.take_along_axis(donors, first, axis=1)
        # A piece that would leave the zone runs on from its other end, as it does in a circular bootstrap.
        own = np.flatnonzero(self._is_own)
        onward = own[(np.searchsorted(own, start) + along - first) % len(own)]
        return np.where(self._is_own[rows], onward, rows)

    def _porosity_factors(self, random: np.random.Generator, count: int) -> Log:
        """Return factors that widen porosity: n wells understate the variance between wells by 2/n of it."""
        parts = variances(self._own, self._own["porosity"])
        between = ((parts.groups - 1) * parts.between + 2 * _USUAL_POROSITY_DEVIATION**2) / (parts.groups + 1)
        deviation = np.sqrt(2 * between / parts.groups) / max(self._own["porosity"].mean(), 0.1)
        return random.lognormal(-(deviation**2) / 2, deviation, (count, 1))

    def _of_leg(self, random: np.random.Generator, leg: str, count: int, curve: SaturationHeight | None) -> Rocks:
        margin = int(np.ceil(2.5 * self.inversion.resolution)) * STEPS
        offsets = np.arange(-_KEPT * STEPS // 2 - margin, _KEPT * STEPS // 2 + margin)
        placed = self._windows(random, count, offsets)
        rows = self._spliced(random, placed) if self._logged_share("relative_position") == 1 else placed
        inside = self._is_own[rows]
        logs = {name: self.steps[name][rows] for name in (*_LOGS, *_PLACING)}
        logs["porosity"] = np.minimum(logs["porosity"] * self._porosity_factors(random, count), 1 - logs["vshale"])
        height = height_at(random.uniform(-0.1, 1.05, (count, 1))) - offsets * self.interval / STEPS
        if leg == BRINE_LEG:
            logs["sw"] = np.ones(rows.shape)
        elif leg == UPPER_LEG and curve:
            smooth = gaussian_filter1d(random.normal(size=rows.shape), STEPS / 2)
            whole, between = random.normal(size=(2, count, 1))
            own_rows = np.where(inside, rows, rows[inside][0])
            logs["sw"] = curve.drawn(
                self.steps, own_rows, height, (smooth / smooth.std() + whole) / np.sqrt(2), between
            )
        flat = Samples(
            {name: np.nan_to_num(values, nan=0.1 if name in _LOGS else np.nan).ravel() for name, values in logs.items()}
        )
        made = {
            name: np.log(values).reshape(rows.shape) + self._residuals[name][rows]
            for name, values in modelled(self.settings, flat).items()
        }
        made["ai"] = np.where(inside, made["ai"], self.steps["log_ai"][rows])
        outer = np.log(self.steps["shear_impedance"][rows])
        made["shear_impedance"] = np.where(inside | np.isnan(outer), made["shear_impedance"], outer)

        def in_cells(values: NDArray[Any]) -> NDArray[Any]:
            return values[:, margin:-margin].reshape(-1, STEPS)

        seen = {
            name: in_cells(blurred(made[name], self.inversion.resolution)).mean(axis=1)
            for name in ("ai", "shear_impedance")
        }
        logs |= {
            "rt": np.exp(made["rt"]),
            "rv": np.exp(made["rt"]),
            "relative_position": self.steps["relative_position"][placed],
        }
        cells = cell_averages({name: in_cells(values) for name, values in logs.items()}, 1.0 * in_cells(inside))
        cells |= {f"seen {name}": values for name, values in seen.items()}
        cells |= {"height": in_cells(height).mean(axis=1), "trend": in_cells(self.steps["trend"][placed]).mean(axis=1)}
        is_kept = in_cells(inside)[np.arange(len(cells["sw"])), random.integers(1, 3, len(cells["sw"]))]
        return self._rocks(Samples(cells).take(is_kept & ((cells["height"] > 0) | (leg != UPPER_LEG))), leg)

    def _rocks(self, cells: Samples, leg: str) -> Rocks:
        """Samples of pseudo-wells as points of the prior, whose biases lead from the models to what the cubes show."""
        cells = cells.beside({"sw": np.where(cells["sw"] > BRINE, 1.0, cells["sw"])})
        logs = {name: np.log(values) for name, values in modelled(self.settings, cells).items()}
        keys = cells.placed(self.settings).uncertainty
        # The table adds the errors that the recipe states, so the larger of the two counts.
        noise = np.sqrt(np.maximum(self.inversion.total_noise**2 - keys.ai**2, (self.inversion.total_noise / 4) ** 2))
        rocks = Rocks(
            **{name: cells[name] for name in _LOGS},
            weight=np.ones(len(cells)),
            bias=self.inversion.seen(cells["seen ai"], cells["trend"]) - logs["ai"],
            scale=noise / np.maximum(keys.misfit, 1e-4),
            shear_bias=cells["seen shear_impedance"] - logs["shear_impedance"],
            rt_bias=np.log(cells["rt"]) - logs["rt"],
            rt_scale=np.sqrt(1.25 - self._logged_share("rt")),
            thin_beds=np.log(cells["rv"] / cells["rt"]),
            height=np.maximum(cells["height"], 1e-3) * (leg == UPPER_LEG),
            position=np.clip(np.nan_to_num(cells["relative_position"], nan=0.5), 0, 1),
        )
        table = np.array(np.broadcast_arrays(*rocks))
        return Rocks(*table[:, np.isfinite(table).all(axis=0)])

    def prior(self, points: int) -> LoggedPrior | None:
        """Return about so many samples, the same in every run; None if the zone has too few steps."""
        if len(self._own) < FEWEST:
            return None
        random = np.random.default_rng(self.zone)
        curve = None if self.settings.is_brine else fit_saturation_height(self._own)
        legs = [BRINE_LEG, OPEN_LEG, *([UPPER_LEG] if curve else [])]
        parts = [self._of_leg(random, leg, round(_SHARES[leg] * points / _KEPT), curve) for leg in legs]
        is_below = np.concatenate(
            [np.full(len(part.sw), leg == BRINE_LEG) for leg, part in zip(legs, parts, strict=True)]
        )
        logged = self._logged_share("shear_impedance")
        rocks = Rocks(*map(np.concatenate, zip(*parts, strict=True)))
        return LoggedPrior(rocks, is_below, float(np.sqrt(1.25 - logged)), 0.0 if logged else None, is_by_leg=True)
