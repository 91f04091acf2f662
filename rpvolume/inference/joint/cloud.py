"""The points of a joint prior, with the impedances and resistivities that the models give them."""

from typing import NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.inference import likelihood
from rpvolume.inference.priors.rock_prior import (
    BRINE_LEG,
    NO_FACIES,
    OPEN_LEG,
    UPPER_LEG,
    Column,
    Draws,
    Given,
    JointPrior,
    Rocks,
    draws,
    height_coordinate,
)
from rpvolume.numerics.operations import Field
from rpvolume.recipe.physical import RockPrior
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.volumes import PROBABILITY
from rpvolume.rock import cutoffs
from rpvolume.rock.forward import shear_impedance
from rpvolume.rock.lithofacies import FRACTIONS, belongs_to
from rpvolume.rock.models import elastic, electrical
from rpvolume.rock.parameters import Rock

UNINFORMED = "uninformed"
"""The points that stand for an impedance that nothing explains: the prior's rocks, with any Sw."""
_LEAST_ERROR = 1e-3
_BEYOND_CAP = 1.001


class Errors(NamedTuple):
    """The errors of the impedances, as standard deviations of their logarithms.

    Attributes:
        misfit: The elastic model's misfit in acoustic impedance.
        shear_misfit: Its misfit in shear impedance.
        correlation: The correlation of those two.
        least_scale: The least factor on the misfits that any rock of the prior has.
        shared: The slope of the shear error on the acoustic one, which is taken out of the second axis.
        smoothed: For each axis, the error that all rocks share and that smoothing the table applies.
    """

    misfit: float
    shear_misfit: float
    correlation: float
    least_scale: float
    shared: float
    smoothed: list[float]


class Cloud(NamedTuple):
    """The weighted points of a prior, with their places along the impedance axes and the values to be averaged."""

    places: list[Column]
    weight: Column
    values: dict[str, Column]
    setting: list[Field]
    """Each point's height above the contact and its position in the zone, both scaled from 0 to 1."""


def _errors(rock: Rock, joint_prior: JointPrior, least_scale: float, *, has_shear: bool) -> Errors:
    keys = rock.uncertainty
    misfit = float(np.mean(keys.misfit))
    acoustic = {"misfit": least_scale * misfit, "ai": float(np.mean(keys.ai)), "acoustic rounding": _LEAST_ERROR}
    if not has_shear:
        return Errors(misfit, 0.0, 0.0, least_scale, 0.0, [np.sqrt(likelihood.error_covariance(acoustic).acoustic)])
    shear_misfit = float(np.mean(keys.shear_misfit)) * joint_prior.shear_scale
    correlation = keys.shear_correlation if joint_prior.shear_correlation is None else joint_prior.shear_correlation
    shear = {
        "misfit": least_scale * shear_misfit,
        "shear_impedance": float(np.mean(keys.shear_impedance)),
        "shear rounding": _LEAST_ERROR,
    }
    variance, shear_variance, covariance = likelihood.error_covariance(acoustic, shear, correlation)
    shared = covariance / variance
    smoothed = [np.sqrt(variance), np.sqrt(shear_variance - shared * covariance)]
    return Errors(misfit, shear_misfit, correlation, least_scale, shared, smoothed)


def _memberships(settings: Settings, rocks: Rocks) -> dict[str, Column]:
    """Return for each class of rock, by the name of its volume, 1 at the points that belong to it and 0 elsewhere."""
    for keys in settings.lithofacies.values():
        if keys.facies is not None and np.all(rocks.facies == NO_FACIES):
            raise InputError(
                f"{keys} lists facies, and the prior of {settings.uncertainty.rock.peek(RockPrior.name) or 'the rock'} "
                "knows none. Run 'rpvolume calibrate' on this recipe, with wells that have a log of facies."
            )
    by_name = rocks._asdict()
    return {PROBABILITY + name: belongs_to(keys, by_name).astype(float) for name, keys in settings.lithofacies.items()}


def _cloud(rock: Rock, rocks: Rocks, errors: Errors, drawn: Draws, shear_bias: Field) -> Cloud:
    response = elastic.respond(rock, rocks.porosity, rocks.vshale)
    # Smoothing gives every rock the least misfit. The rest of its own is drawn.
    excess = np.sqrt(np.maximum(rocks.scale**2 - errors.least_scale**2, 0))
    places = [np.log(response.impedance(rocks.sw)) + rocks.bias + excess * errors.misfit * drawn.impedance]
    if len(errors.smoothed) > 1:
        error = errors.correlation * drawn.impedance + np.sqrt(1 - errors.correlation**2) * drawn.shear
        shear = np.log(shear_impedance(response, rocks.sw)) + rocks.shear_bias + shear_bias
        places.append(shear + excess * errors.shear_misfit * error - errors.shared * places[0])
    residual = np.exp(rocks.rt_bias + rocks.rt_scale * rock.uncertainty.rt_misfit * drawn.resistivity)
    modelled = electrical.anisotropic(rock, rocks.sw, rocks.porosity, rocks.vshale)
    modelled["rt"] = electrical.true_resistivity(rock, rocks.sw, rocks.porosity, rocks.vshale)
    # Just beyond the cap, so that the conversion sees and flags what it holds there.
    cap = _BEYOND_CAP * rock.resistivity.max
    rh, rv, rt = (
        np.minimum(electrical.capped(rock, resistivity, _BEYOND_CAP)[0] * residual, cap)
        for resistivity in modelled.values()
    )
    values = {name: getattr(rocks, name) for name in FRACTIONS}
    values["pay"] = ~cutoffs.is_non_reservoir(rock, rocks.porosity, rocks.vshale) & (rocks.sw < rock.uncertainty.pay_sw)
    values |= _memberships(rock.members[0].settings, rocks)
    values["hydrocarbon"] = rocks.porosity * (1 - rocks.sw)
    values |= {"rt": np.log(rt), "conductivity_mean": 1 / rt, "rh": 1 / rh}
    values |= {
        name: np.minimum(resistivity * np.exp(rocks.thin_beds), cap)
        for name, resistivity in (("rt_mean", rt), ("rv", rv))
    }
    is_rock = np.isfinite(np.sum(places, axis=0))  # a model can fail far beyond its range
    weight = np.where(is_rock, rocks.weight, 0.0)
    typical = [np.median(place[is_rock]) if is_rock.any() else 0.0 for place in places]
    places = list(map(np.where, [is_rock] * 2, places, typical))
    return Cloud(places, weight / max(weight.sum(), 1e-300), values, [height_coordinate(rocks.height), rocks.position])


def clouds_of(
    rock: Rock, joint_prior: JointPrior, given: Given, points: int, *, has_shear: bool, has_contact: bool
) -> tuple[dict[str, Cloud], Errors]:
    """Draw the points of a zone's prior, and give them their modelled impedances.

    Args:
        rock: The zone's parameters.
        joint_prior: Its prior.
        given: The value and the error of porosity or shale, where that is an input.
        points: The number of points in each fluid leg.
        has_shear: Whether shear impedance is a second axis.
        has_contact: Whether the leg above a contact is needed.

    Returns:
        The points of each fluid leg by its name, and the errors that are left to smoothing.
    """
    settings: Settings = rock.members[0].settings
    drawn = draws(points)
    names = [BRINE_LEG] + ([OPEN_LEG] + ([UPPER_LEG] if has_contact else [])) * (not settings.is_brine)
    legs = {leg: joint_prior.points(settings, given, drawn, leg) for leg in names}
    if likelihood.degrees_of_freedom(rock) is not None and not settings.is_brine:
        legs[UNINFORMED] = legs[BRINE_LEG]._replace(sw=1 - (1 - rock.saturation.min) * drawn.even_sw)
    least_scale = min(float(np.min(rocks.scale)) for rocks in legs.values())
    errors = _errors(rock, joint_prior, least_scale, has_shear=has_shear)
    shear_bias = rock.uncertainty.shear_bias if has_shear and joint_prior.shear_correlation is None else 0.0
    return {leg: _cloud(rock, rocks, errors, drawn, shear_bias) for leg, rocks in legs.items()}, errors
