"""Robust least squares (pseudo-Huber loss), with a Gaussian prior about the starting values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from rpvolume.calibration.cross_validation.folds import inner_folds
from rpvolume.calibration.fitting import parameters
from rpvolume.calibration.fitting.parameters import Choices
from rpvolume.calibration.fitting.random_effects import independent_share
from rpvolume.calibration.samples import FEWEST, Samples, response_of, rock_of
from rpvolume.inference import likelihood
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.schema import Settings
from rpvolume.rock.forward import shear_impedance
from rpvolume.rock.models import electrical
from rpvolume.rock.parameters import Mixture
from rpvolume.survey.wells.conditioning import Log

ON_A_BOUND = "on a bound"
_MOST = 4000
_HUBER = 1.5
_STEP = 1e-6
"""The step of the finite differences, in the coordinates of the fit."""
Residuals = Callable[[Settings, Samples], Log]


@dataclass(frozen=True)
class Fit:
    """Keys with their values in SI, and what is doubtful about those that were fitted."""

    values: dict[Key[Any], Any] = field(default_factory=dict)
    fitted: dict[Key[Any], str] = field(default_factory=dict)

    def __or__(self, other: "Fit") -> "Fit":
        return Fit(self.values | other.values, self.fitted | other.fitted)

    def on(self, settings: Settings, zone: str | None = None) -> Settings:
        """Return the settings with these values on top: in the zone of that name, or else everywhere."""
        return settings.with_values(self.values, zone)


class HeldOutFit(NamedTuple):
    """A fit to some rows, and the residual at each of them had its own fold been left out."""

    fit: Fit
    residuals: Log


def impedance_residuals(settings: Settings, samples: Samples) -> Log:
    """Return ln(logged / modelled AI) at each row, with the logged saturation in the model."""
    return np.asarray(likelihood.log_ratio(samples["ai"], response_of(settings, samples).impedance(samples["sw"])))


def shear_residuals(settings: Settings, samples: Samples) -> Log:
    """Return ln(logged / modelled shear impedance) at each row."""
    modelled = shear_impedance(response_of(settings, samples), samples["sw"])
    return np.asarray(likelihood.log_ratio(samples["shear_impedance"], modelled))


def density_residuals(settings: Settings, samples: Samples) -> Log:
    """Return ln(logged / modelled density) at each row."""
    rock = rock_of(settings, samples)
    modelled = Mixture(rock, samples["porosity"], samples["vshale"]).density(rock.pore_fluid(samples["sw"]))
    return np.asarray(np.log(samples["density"] / modelled))


def resistivity_residuals(settings: Settings, samples: Samples) -> Log:
    """Return ln(logged / modelled Rt) at each row."""
    rock = rock_of(settings, samples)
    modelled = electrical.true_resistivity(rock, samples["sw"], samples["porosity"], samples["vshale"])
    return np.asarray(np.log(samples["rt"] / electrical.capped(rock, modelled)[0]))


def robust_rms(residuals: Log, weights: Log | None = None) -> float:
    """Return the root mean square, with wild values pulled in to five times the robust deviation."""
    limit = 5 * 1.4826 * np.median(abs(residuals))
    return float(np.sqrt(np.average(np.minimum(residuals**2, limit**2), weights=weights)))


def modelled(settings: Settings, samples: Samples) -> dict[str, Log]:
    """Return the "ai", "shear_impedance" and "rt" that the models give some rocks, in SI."""
    response, rock = response_of(settings, samples), rock_of(settings, samples)
    rt = electrical.true_resistivity(rock, samples["sw"], samples["porosity"], samples["vshale"])
    return {
        "ai": response.impedance(samples["sw"]),
        "shear_impedance": shear_impedance(response, samples["sw"]),
        "rt": electrical.capped(rock, rt)[0],
    }


class _Solution(NamedTuple):
    """The end of a least-squares search: the point, and there the terms of the objective and their Jacobian."""

    point: Log
    terms: Log
    jacobian: Log


class Problem:
    """The fit of some parameters of a zone to its logs.

    Args:
        settings: The zone's settings.
        known: Values that are put on top of them and kept, such as the choice of a model.
        keys: The parameters to fit, as far as the recipe leaves them free.
        samples: The logs.
        residuals: The function whose values are to be made small.
    """

    def __init__(
        self, settings: Settings, known: Fit, keys: Sequence[Key[float]], samples: Samples, residuals: Residuals
    ) -> None:
        self._settings = known.on(settings)
        self._known = known
        self._samples = samples
        self._rows = samples.thinned(_MOST)
        self._residuals = residuals
        self._start_values, self._free = parameters.starting_values(samples.placed(self._settings), keys)
        self._is_posed = bool(self._free) and len(samples) >= FEWEST
        limits = [[parameter.forward(value) for value in parameter[1:4]] for parameter in self._free]
        self._start, self._low, self._high = np.reshape(limits, (-1, 3)).T
        self._leeway = (self._high - self._low) / 2
        by_leeway = zip(self._free, self._leeway, strict=True)
        self._deviations = np.array([parameter.deviation or half for parameter, half in by_leeway])

    def _values_at(self, point: Log) -> dict[Key[Any], Any]:
        """Return the keys' values in SI at a point. Its first axis runs along the free parameters."""
        pairs = zip(self._free, point, strict=True)
        return self._start_values | {parameter.key: parameter.back(coordinate) for parameter, coordinate in pairs}

    def _residuals_at(self, points: Log, rows: Samples) -> Log:
        """Return the residuals at some rows for each of several points, from one pass through the models."""
        settings = self._settings.with_values(self._values_at(points.T[..., None]))
        return np.broadcast_to(self._residuals(settings, rows), (len(points), len(rows)))

    def _terms(self, points: Log, scale: float, weights: Log) -> Log:
        """Return, for each of several points, the terms whose squares add up to the objective: rows, then priors."""
        z = np.nan_to_num(self._residuals_at(points, self._rows) / scale, nan=1e3)
        # Squared, this is quadratic near zero and linear far out, so that a washout cannot steer the fit.
        robust = z * np.sqrt(2 / (1 + np.sqrt(1 + (z / _HUBER) ** 2)))
        return np.hstack([robust * weights, (points - self._start) / self._deviations])

    def _objective(self, point: Log, scale: float, weights: Log) -> Log:
        """Return `_terms` at one point."""
        return np.asarray(self._terms(point[None], scale, weights)[0])

    def _jacobian(self, point: Log, scale: float, weights: Log) -> Log:
        """Return the derivatives of `_objective`, by finite differences that step away from the nearer bound."""
        steps = np.where(point < (self._low + self._high) / 2, _STEP, -_STEP)
        terms = self._terms(np.vstack([point, point + np.diag(steps)]), scale, weights)
        return np.asarray((terms[1:] - terms[0]).T / steps)

    @cached_property
    def _solution(self) -> _Solution:
        """Return the least-squares solution, from two passes. The first finds how large the residuals are."""
        point = np.clip(self._start, self._low + 0.01 * self._leeway, self._high - 0.01 * self._leeway)
        for tolerance in (3e-2, 1e-4):
            residuals = self._residuals_at(point[None], self._samples)[0]
            share = independent_share(self._samples, residuals) * len(self._samples) / len(self._rows)
            scale = max(1.4826 * float(np.median(abs(residuals))), 1e-5)
            result = least_squares(
                self._objective,
                point,
                self._jacobian,
                bounds=(self._low, self._high),
                args=(scale, np.sqrt(self._rows.weights * share)),
                x_scale=self._leeway,
                ftol=tolerance,
                max_nfev=40,
            )
            point = result.x
        return _Solution(point, result.fun, result.jac)

    @property
    def _is_on_bound(self) -> NDArray[np.bool_]:
        """Return which of the free parameters the solution puts on a bound."""
        point = self._solution.point
        return np.asarray(np.minimum(point - self._low, self._high - point) < 0.01 * self._leeway)

    @property
    def penalty(self) -> float:
        """Return the negative logarithm of the priors at the solution, less a constant."""
        return float(np.sum(self._solution.terms[-len(self._free) :] ** 2) / 2) if self._is_posed else 0.0

    def solve(self) -> Fit:
        """Return the known values with the fitted ones, and a remark on each that is on a bound or unconstrained."""
        if not self._is_posed:
            return self._known
        point, _, jacobian = self._solution
        errors = np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)))
        is_loose = errors > 0.4 * np.minimum(self._leeway, 2 * self._deviations)
        remarks = np.where(
            self._is_on_bound & (abs(point - self._start) > 0.02 * self._leeway),
            ON_A_BOUND,
            np.where(is_loose, "not constrained by the data", ""),
        )
        values = {key: float(value) for key, value in self._values_at(point).items()}
        fitted = {parameter.key: str(remark) for parameter, remark in zip(self._free, remarks, strict=True)}
        return self._known | Fit(values, fitted)

    def held_out(self) -> HeldOutFit:
        """Return the fit with its held-out residuals, by approximate cross-validation (Rad and Maleki, 2020).

        Each inner fold takes one Gauss-Newton step from the solution, on all rows but its own.
        """
        if not self._is_posed:
            return HeldOutFit(self._known, self._residuals(self._settings, self._rows))
        point, terms, jacobian = self._solution
        folds = inner_folds(self._rows)
        moves = ~self._is_on_bound
        points = np.tile(point, (len(folds), 1))
        for moved, is_held_out in zip(points, folds, strict=True):
            is_kept = np.append(~is_held_out, np.ones(len(point), bool))
            moved[moves] -= np.linalg.lstsq(jacobian[is_kept][:, moves], terms[is_kept], rcond=None)[0]
        residuals = self._residuals_at(np.clip(points, self._low, self._high), self._rows)
        return HeldOutFit(self.solve(), np.select(folds, list(residuals)))


def density_problem(settings: Settings, samples: Samples, materials: Fit) -> Problem:
    """Pose the fit of a zone's densities to the density log alone, since impedance cannot tell them from stiffness."""
    return Problem(settings, materials, parameters.DENSITIES, samples.having("density"), density_residuals)


def elastic_problem(settings: Settings, samples: Samples, choices: Choices, densities: Fit) -> Problem:
    """Pose the fit of one elastic model to the logged impedance.

    Args:
        settings: The zone's settings.
        samples: Its logs.
        choices: The keys that name the model.
        densities: The solution of `density_problem`.

    Returns:
        The problem, not yet solved.
    """
    known = densities | Fit(dict(choices))
    return Problem(settings, known, parameters.elastic_keys(choices), samples, impedance_residuals)


def electrical_problem(settings: Settings, samples: Samples, choices: Choices) -> Problem:
    """Pose the fit of the resistivity model that `choices` name to a zone's log of Rt, and return it unsolved."""
    keys = parameters.electrical_keys(settings, choices)
    return Problem(settings, Fit(dict(choices)), keys, samples, resistivity_residuals)
