"""The posterior of Sw: the prior, times the chance of the measured impedance at each saturation.

The error in log impedance is Gaussian. Its variance adds the model's misfit, the error of the
inversion, and what the errors in porosity and shale do to the model.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from rpvolume.model import elastic, electrical, substitution
from rpvolume.model.prior import CELLS, PRIOR, prior
from rpvolume.model.response import Response
from rpvolume.model.rock import Rock
from rpvolume.physics.elasticity import wave_modulus, wave_velocity
from rpvolume.physics.operations import Field, at_least, at_most, total, where
from rpvolume.settings import units
from rpvolume.settings.keys import Key, Quantity

Z90 = 1.2815515655446004
"""The 90 % point of the standard normal distribution."""
SILENT = 0.5
"""Impedance says nothing once the whole fluid effect is under this many standard deviations."""
OUTLIER = 5.0
"""The likelihood is level beyond this many, so an impedance that no Sw explains leaves the prior alone."""
_TYPICAL_SW = 0.6


def _error(default: float, doc: str, high: float = 1.0) -> Key:
    return Quantity(0, high, units.FRACTION, trend=True, default=default, doc=doc)


KEYS: dict[str, Key] = {
    "misfit": _error(0.05, "of the elastic model, as a share of AI"),
    "ai": _error(0.0, "of the inverted AI, as a share of it"),
    "porosity": _error(0.0, "of porosity", 0.2),
    "vshale": _error(0.0, "of shale", 0.5),
    "rt_misfit": Quantity(0, 5, trend=True, default=0.3, doc="of the resistivity model, in ln Rt"),
    "shear_misfit": _error(0.08, "of the model, as a share of shear impedance"),
    "shear_impedance": _error(0.0, "of the inverted shear impedance, as a share of it"),
    "shear_bias": Quantity(-1, 1, default=0.0, doc="mean of ln(measured / modelled shear impedance)"),
    "shear_correlation": Quantity(-0.99, 0.99, default=0.7, doc="between the two misfits"),
    "pay_sw": Quantity(0, 1, units.FRACTION, default=0.5, doc="rock with less water than this is pay"),
    "prior": PRIOR,
}


class Posterior(NamedTuple):
    """Sw's mean and its 10, 50 and 90 % quantiles, the chance of pay, and where this is just the prior."""

    mean: Field
    quantiles: list[Field]
    pay: Field
    prior_only: Field


def log_ratio(measured: Field, modelled: Field) -> Field:
    """ln(measured / modelled) to 0.4 % of itself for a ratio within 1.25, and with no logarithm."""
    return 2 * (measured - modelled) / (measured + modelled)


def shear_modulus(response: Response) -> Field:
    """The model's own, or else what the Vp-Vs law makes of its brine-filled rock. In Pa."""
    if response.shear is not None:
        return at_least(response.shear, 1e3)
    mixture = response.mixture
    brine = mixture.rock.pore_fluid(1.0)
    density = mixture.density(brine)
    return wave_modulus(substitution.shear_law(mixture)(wave_velocity(response.p_modulus(brine), density)), density)


def shear_impedance(response: Response, saturation: Field) -> Field:
    """In m/s*kg/m3."""
    mixture = response.mixture
    return np.sqrt(shear_modulus(response) * mixture.density(mixture.rock.pore_fluid(saturation)))


def _neighbours(rock: Rock, porosity: Field, vshale: Field) -> list[tuple[Field, Field]]:
    """Porosity and shale, each in turn one standard error higher."""
    return [
        (porosity + rock.number("uncertainty.porosity"), vshale),
        (porosity, vshale + rock.number("uncertainty.vshale")),
    ]


def impedance_errors(response: Response) -> dict[str, Field]:
    """Each independent error in log impedance, by its key under [uncertainty]."""
    mixture, rock = response.mixture, response.mixture.rock
    shifts = [
        log_ratio(elastic.respond(rock, *place).impedance(_TYPICAL_SW), response.impedance(_TYPICAL_SW))
        for place in _neighbours(rock, mixture.porosity, mixture.vshale)
    ]
    stated = {name: rock.number(f"uncertainty.{name}") for name in ("misfit", "ai")}
    return stated | dict(zip(("porosity", "vshale"), shifts, strict=True))


def _distances(response: Response, impedance: Field, shear: Field, edges: Sequence[Field]) -> tuple[list[Field], Field]:
    """Half the squared distance from the data to each cell and to brine; and the fluid effect in deviations."""
    rock, errors = response.mixture.rock, impedance_errors(response)
    variance = total(error * error for error in errors.values())
    misses = [log_ratio(impedance, response.impedance(edge)) for edge in edges]
    others: list[Field] = []
    if shear is not None:
        places = _neighbours(rock, response.mixture.porosity, response.mixture.vshale)
        typical = shear_impedance(response, _TYPICAL_SW)
        shifts = [log_ratio(shear_impedance(elastic.respond(rock, *place), _TYPICAL_SW), typical) for place in places]
        misfit, noise, bias, correlation = (
            rock.number(f"uncertainty.shear_{name}") for name in ("misfit", "impedance", "bias", "correlation")
        )
        spread = total(error * error for error in (misfit, noise, 1e-4, *shifts))
        shared = correlation * misfit * errors["misfit"] + shifts[0] * errors["porosity"] + shifts[1] * errors["vshale"]
        # Fluid moves shear impedance through density alone, and so little that its miss is a line in Sw.
        first, last = (log_ratio(shear, shear_impedance(response, edge)) - bias for edge in (edges[0], edges[-1]))
        others = [first + (last - first) * (k / CELLS) for k in range(CELLS + 1)]
        # The part of AI's miss that shear impedance shares is the rock's, not the fluid's.
        misses = [miss - shared / spread * other for miss, other in zip(misses, others, strict=True)]
        variance = at_least(variance - shared * shared / spread, 0.0)
    effect = misses[0] - misses[-1]
    # A cell stands for a range of impedances, which keeps a very sharp likelihood from missing them all.
    variance = variance + effect * effect * (0.25 / CELLS**2) + 1e-12

    def halved(values: Sequence[Field], variance: Field) -> list[Field]:
        scale = 0.125 / variance
        doubled = [*(low + high for low, high in pairwise(values)), 2 * values[-1]]
        return [value * value * scale for value in doubled]

    distances, signal = halved(misses, variance), effect * effect / variance
    if others:
        distances = [mine + other for mine, other in zip(distances, halved(others, spread), strict=True)]
        signal = signal + (last - first) ** 2 / spread
    return distances, np.sqrt(signal)


def posterior(response: Response, impedance: Field, shear: Field, below_contact: Field) -> Posterior:
    """The posterior at each sample. `shear` and `below_contact` may be None."""
    mixture, rock = response.mixture, response.mixture.rock
    lowest = rock.number("saturation.min")
    width = (1 - lowest) / CELLS
    edges = [*(lowest + width * k for k in range(CELLS)), 1.0]
    distances, signal = _distances(response, impedance, shear, edges)
    floor = float(np.exp(-0.5 * OUTLIER**2))
    likelihoods = [np.exp(-distance) + floor for distance in distances]
    beliefs = prior(rock, mixture.porosity, mixture.vshale, below_contact)
    weights = [belief * likelihood for belief, likelihood in zip(beliefs, likelihoods, strict=True)]
    cumulative = [0.0, *accumulate(weights[:-1])]
    whole = cumulative[-1] + weights[-1]
    # The mean is 1 less the area under the cumulative distribution, which is straight within each cell.
    mean = 1 - width * (total(cumulative[1:-1]) + 0.5 * cumulative[-1]) / whole
    quantiles = [lowest + width * _cell_of(cumulative, share * whole) for share in (0.1, 0.5, 0.9)]
    # Read off the cumulative weights, so that a GPU need not keep the single ones in registers too.
    cutoff = at_most((rock.number("uncertainty.pay_sw") - lowest) / width, CELLS)
    pay = total(cumulative[k] * at_least(1 - abs(cutoff - k), 0.0) for k in range(1, CELLS + 1)) / whole
    unexplained = total(likelihoods) < 2 * floor * len(likelihoods)
    silent = np.logical_or(signal < SILENT, unexplained)
    return Posterior(mean, [at_most(each, 1.0) for each in quantiles], at_most(pay, 1.0), silent)


def _cell_of(cumulative: Sequence[Field], target: Field) -> Field:
    """Where the cumulative weight reaches a target, counted in cells, by halving."""
    start: Field = 0.0
    while (half := len(cumulative) // 2) and len(cumulative) > 2:
        upper = cumulative[half] < target
        cumulative = [
            where(upper, high, low) for low, high in zip(cumulative[: half + 1], cumulative[half:], strict=True)
        ]
        start = start + where(upper, np.float32(half), 0.0)
    low, high = cumulative
    return start + where(target < high, (target - low) / (high - low), 1.0)


def resistivity_quantiles(rock: Rock, saturations: Sequence[Field], porosity: Field, vshale: Field) -> list[Field]:
    """Rt's 10, 50 and 90 % quantiles. Those of Sw, and the other errors, add in quadrature in ln Rt."""

    def logarithm(saturation: Field, porosity: Field, vshale: Field) -> Field:
        return np.log(electrical.capped(rock, electrical.true_resistivity(rock, saturation, porosity, vshale))[0])

    high, middle, low = (logarithm(saturation, porosity, vshale) for saturation in saturations)
    errors = [
        logarithm(saturations[1], at, at_most(shale, 1.0)) - middle for at, shale in _neighbours(rock, porosity, vshale)
    ]
    spread = Z90**2 * total(error * error for error in (rock.number("uncertainty.rt_misfit"), *errors))
    down, up = (np.sqrt((side - middle) ** 2 + spread) for side in (low, high))
    # Twice the cap stands for "beyond it", so that the caller's cap raises its flag.
    beyond = electrical.capped(rock, electrical.true_resistivity(rock, saturations[1], porosity, vshale))[1]
    return [
        np.exp(middle - down),
        where(beyond, 2 * rock.number("resistivity.max"), np.exp(middle)),
        np.exp(middle + up),
    ]
