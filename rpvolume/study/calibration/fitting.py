"""Robust least squares (pseudo-Huber loss), with a Gaussian prior about the starting values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.schema import Settings
from rpvolume.rock.estimators.sw_posterior import likelihood
from rpvolume.rock.models import electrical
from rpvolume.rock.parameters import Mixture
from rpvolume.study.calibration import parameters
from rpvolume.study.calibration.parameters import Choices
from rpvolume.study.calibration.random_effects import independent_share
from rpvolume.study.samples import FEWEST, Samples, response_of, rock_of
from rpvolume.survey.wells.conditioning import Log

_MOST = 4000
_HUBER = 1.5
Residuals = Callable[[Settings, Samples], Log]


@dataclass(frozen=True)
class Fit:
    """Keys with their values in SI, and what is doubtful about those that were fitted."""

    values: dict[Key[Any], Any] = field(default_factory=dict)
    fitted: dict[Key[Any], str] = field(default_factory=dict)

    def __or__(self, other: "Fit") -> "Fit":
        return Fit(self.values | other.values, self.fitted | other.fitted)

    def on(self, settings: Settings) -> Settings:
        """The settings with these values on top."""
        return settings.with_values(self.values)


def impedance_residuals(settings: Settings, samples: Samples) -> Log:
    """ln(measured / modelled AI), at the logged saturation."""
    return np.asarray(likelihood.log_ratio(samples["ai"], response_of(settings, samples).impedance(samples["sw"])))


def shear_residuals(settings: Settings, samples: Samples) -> Log:
    """ln(measured / modelled shear impedance)."""
    modelled = likelihood.shear_impedance(response_of(settings, samples), samples["sw"])
    return np.asarray(likelihood.log_ratio(samples["shear_impedance"], modelled))


def density_residuals(settings: Settings, samples: Samples) -> Log:
    """ln(measured / modelled density)."""
    rock = rock_of(settings, samples)
    modelled = Mixture(rock, samples["porosity"], samples["vshale"]).density(rock.pore_fluid(samples["sw"]))
    return np.asarray(np.log(samples["density"] / modelled))


def resistivity_residuals(settings: Settings, samples: Samples) -> Log:
    """ln(measured / modelled Rt)."""
    rock = rock_of(settings, samples)
    modelled = electrical.true_resistivity(rock, samples["sw"], samples["porosity"], samples["vshale"])
    return np.asarray(np.log(samples["rt"] / electrical.capped(rock, modelled)[0]))


def robust_rms(residuals: Log, weights: Log | None = None) -> float:
    """The root mean square, with wild values pulled in to five times the robust deviation."""
    limit = 5 * 1.4826 * np.median(abs(residuals))
    return float(np.sqrt(np.average(np.minimum(residuals**2, limit**2), weights=weights)))


def modelled(settings: Settings, samples: Samples) -> dict[str, Log]:
    """The "ai", "shear_impedance" and "rt" that the models give some rocks, in SI."""
    response, rock = response_of(settings, samples), rock_of(settings, samples)
    rt = electrical.true_resistivity(rock, samples["sw"], samples["porosity"], samples["vshale"])
    return {
        "ai": response.impedance(samples["sw"]),
        "shear_impedance": likelihood.shear_impedance(response, samples["sw"]),
        "rt": electrical.capped(rock, rt)[0],
    }


def fit(settings: Settings, keys: Sequence[Key[float]], samples: Samples, residuals: Residuals) -> Fit:
    """The values of these keys that make the residuals smallest."""
    values, free = parameters.starting_values(samples.placed(settings), keys)
    if not free or len(samples) < FEWEST:
        return Fit()
    every = samples
    samples = every.take(slice(None, None, -(-len(every) // _MOST)))  # these stand for all
    start, low, high = np.array([[each.forward(value) for value in each[1:]] for each in free]).T
    leeway = (high - low) / 2
    deviations = np.array([parameters.DEVIATIONS.get(each.key, own) for each, own in zip(free, leeway, strict=True)])
    weights = np.sqrt(samples.weights)

    def at(point: Log) -> Fit:
        return Fit(values | {each.key: each.back(x) for each, x in zip(free, point, strict=True)})

    def objective(point: Log, scale: float, share: float) -> Log:
        z = np.nan_to_num(residuals(at(point).on(settings), samples) / scale, nan=1e3)
        # Squared, this is quadratic near zero and linear far out, so that a washout cannot steer the fit.
        robust = z * np.sqrt(2 / (1 + np.sqrt(1 + (z / _HUBER) ** 2)))
        return np.concatenate([robust * weights * np.sqrt(share), (point - start) / deviations])

    point = np.clip(start, low + 0.01 * leeway, high - 0.01 * leeway)
    for tolerance in (3e-2, 1e-4):  # the first pass finds how large the residuals are
        found = residuals(at(point).on(settings), every)
        share = independent_share(every, found) * len(every) / len(samples)
        scales = max(1.4826 * float(np.median(abs(found))), 1e-5), share
        result = least_squares(
            objective, point, bounds=(low, high), args=scales, x_scale=leeway, ftol=tolerance, max_nfev=40
        )
        point = result.x
    errors = np.sqrt(np.diag(np.linalg.inv(result.jac.T @ result.jac)))
    margin = np.minimum(point - low, high - point) / leeway
    warnings = np.where(
        margin < 0.01,
        "on a bound",
        np.where(errors > 0.4 * np.minimum(leeway, 2 * deviations), "not constrained by the data", ""),
    )
    return Fit(at(point).values, {each.key: str(warning) for each, warning in zip(free, warnings, strict=True)})


def fit_densities(settings: Settings, samples: Samples) -> Fit:
    """The densities, from the density log alone: impedance cannot tell them from stiffness."""
    return fit(settings, parameters.DENSITIES, samples.having("density"), density_residuals)


def fit_elastic(settings: Settings, samples: Samples, choices: Choices, densities: Fit) -> Fit:
    """One elastic model."""
    known = densities | Fit(dict(choices))
    return known | fit(known.on(settings), parameters.elastic_keys(choices), samples, impedance_residuals)


def fit_electrical(settings: Settings, samples: Samples, choices: Choices) -> Fit:
    """One resistivity model."""
    known = Fit(dict(choices))
    keys = parameters.electrical_keys(settings, choices)
    return known | fit(known.on(settings), keys, samples, resistivity_residuals)
