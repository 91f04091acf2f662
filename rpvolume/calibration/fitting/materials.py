"""The matrix and the hydrocarbon of a zone: from what the recipe states, or else a choice among published ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rpvolume.calibration.fitting import parameters, regression
from rpvolume.calibration.fitting.random_effects import DECISIVE, variances
from rpvolume.calibration.fitting.regression import Fit
from rpvolume.calibration.samples import BRINE, FEWEST, Log, Samples, response_of
from rpvolume.recipe.physical import Conditions, FluidKeys, Materials, SolidKeys
from rpvolume.recipe.schema import Settings
from rpvolume.rock.materials import equation_of_state

MATRICES = {name: Fit({Materials.matrix / SolidKeys.preset: name}) for name in ("sandstone", "limestone", "dolomite")}
HYDROCARBONS = {
    name: Fit(
        {Materials.hydrocarbon / FluidKeys.density: density, Materials.hydrocarbon / FluidKeys.bulk_modulus: bulk}
    )
    for name, density, bulk in (("oil", 750.0, 1.0e9), ("gas", 170.0, 0.05e9))
}
"""Live oil and gas at 80 C and 25 MPa, about as Batzle and Wang (1992) give them. In both tables the usual is first."""
_LEAST_MISFITS = {"density": 0.005, "ai": 0.01, "shear_impedance": 0.03}
"""No model fits the logs better than this but by chance."""
_EFFECT_ERRORS = {True: 0.15, False: 0.4}
"""The error of the fluid's effect before any well is seen, with and without the fluid's PVT."""
_LEAST_EFFECT_ERROR = 0.03


def fluids_from_pvt(settings: Settings) -> Fit:
    """Return Batzle and Wang's presets for the fluids whose composition and conditions the recipe states."""
    presets: dict[Any, str] = {}
    if not (settings.states(Conditions.temperature) and settings.states(Conditions.pressure)):
        return Fit()
    if settings.states(Conditions.salinity) and not settings.states(Materials.brine):
        presets[Materials.brine / FluidKeys.preset] = "batzle-wang-brine"
    stated = {name for table in settings.materials.hydrocarbon.stated() for name in table}
    if stated and stated <= {"stock_density", "gas_oil_ratio", "gravity"}:
        kind = "live-oil" if "gas_oil_ratio" in stated else "dead-oil" if "stock_density" in stated else "gas"
        presets[Materials.hydrocarbon / FluidKeys.preset] = f"batzle-wang-{kind}"
    return Fit(presets)


def _residuals_and_penalty(settings: Settings, rows: Samples, known: Fit) -> tuple[dict[str, Log], float]:
    """Fit a zone with some materials, and return the residuals of each log and the penalty of the priors."""
    dense = regression.density_problem(settings, rows, known)
    choices = next(iter(parameters.elastic_candidates(settings).values()))
    elastic = regression.elastic_problem(settings, rows, choices, dense.solve())
    fitted = elastic.solve().on(settings)
    residuals = {
        "density": regression.density_residuals(fitted, rows),
        "ai": regression.impedance_residuals(fitted, rows),
    }
    if np.isfinite(rows["shear_impedance"]).sum() >= FEWEST:
        residuals["shear_impedance"] = regression.shear_residuals(fitted, rows)
    return residuals, dense.penalty + elastic.penalty


def _chosen(settings: Settings, rows: Samples, known: Fit, candidates: Mapping[str, Fit]) -> str:
    """Return the first candidate, unless another is decisively more probable given density and both impedances."""
    fits = {name: _residuals_and_penalty(settings, rows, known | candidate) for name, candidate in candidates.items()}
    costs = {name: penalty for name, (_, penalty) in fits.items()}
    for log in fits[next(iter(fits))][0]:
        by_name = {name: residuals[log] for name, (residuals, _) in fits.items()}
        if min(np.isfinite(values).sum() for values in by_name.values()) >= FEWEST:
            size = min(variances(rows, values).effective_size for values in by_name.values())
            for name, values in by_name.items():
                misfit = np.hypot(regression.robust_rms(values[np.isfinite(values)]), _LEAST_MISFITS[log])
                costs[name] += size * float(np.log(misfit))
    return next(name for name, cost in costs.items() if cost <= min(costs.values()) + DECISIVE)


def choose_materials(settings: Settings, rows: Samples) -> tuple[Fit, dict[str, str]]:
    """Settle the materials that the fit of a zone starts from, and is held close to.

    Args:
        settings: The zone's settings.
        rows: Some of its logs of reservoir.

    Returns:
        Their keys, and the name that was chosen for "matrix" and "hydrocarbon" where the recipe left them open.
    """
    known, chosen = fluids_from_pvt(settings), {}
    is_open = {
        key: not settings.states(key)
        and not any(f"{key}.".startswith(f"{name}.") for name in settings.calibration.fixed)
        for key in (Materials.matrix, Materials.hydrocarbon)
    }
    usual_fluid = HYDROCARBONS["oil"] if is_open[Materials.hydrocarbon] else Fit()
    if is_open[Materials.hydrocarbon] and np.mean(rows["sw"] < BRINE) > 0.02:
        chosen["hydrocarbon"] = _chosen(settings, rows, known, HYDROCARBONS)
    known |= HYDROCARBONS[chosen["hydrocarbon"]] if chosen else usual_fluid
    if is_open[Materials.matrix]:
        chosen["matrix"] = _chosen(settings, rows, known, MATRICES)
        known |= MATRICES[chosen["matrix"]]
    return known, chosen


def fluid_effect_error(settings: Settings, rows: Samples) -> float:
    """Return the error of the fluid's effect on impedance, as a share of that effect.

    The residuals are regressed on the modelled effect beside porosity and shale, so only a change of Sw in the same
    rock counts. That slope's standard error narrows the prior error, and the slope itself widens it.

    Args:
        settings: The zone's calibrated settings.
        rows: Its logs of reservoir.
    """
    before = _EFFECT_ERRORS[equation_of_state(settings, Materials.hydrocarbon) is not None]
    response = response_of(settings, rows)
    effect = np.log(response.impedance(rows["sw"]) / response.impedance(1.0))
    residuals = regression.impedance_residuals(settings, rows)
    is_live = np.isfinite(effect + residuals)
    rock = np.column_stack([np.ones(len(rows)), rows["porosity"], rows["vshale"]])[is_live]
    both = np.column_stack([effect, residuals])[is_live]
    effect, residuals = (both - rock @ np.linalg.lstsq(rock, both, rcond=None)[0]).T
    size = variances(rows.take(is_live), effect * residuals).effective_size
    information = size * effect.var() / max(residuals.var(), _LEAST_MISFITS["ai"] ** 2)
    variance = 1 / (1 / before**2 + information)
    slope = np.mean(effect * residuals) / max(effect.var(), 1e-30) * information * variance
    return float(np.clip(np.sqrt(variance + slope**2), _LEAST_EFFECT_ERROR, 1.0))
