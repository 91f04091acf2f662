"""Bayesian inversion for porosity, shale volume and Sw together, where impedance has to stand in for them."""

from collections.abc import Collection
from functools import partial

import numpy as np

from rpvolume.errors import InputError
from rpvolume.inference.estimate import Estimate, Flag, Statistics
from rpvolume.inference.joint.posterior import Evidence, joint_posterior
from rpvolume.inference.joint.table import columns_of
from rpvolume.inference.priors.prior_file import NO_PRIOR
from rpvolume.numerics.operations import Field
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.unknowns import has_rock_prior
from rpvolume.rock import legs, zones
from rpvolume.rock.flags import OPEN
from rpvolume.rock.inputs import Sample
from rpvolume.rock.measurements import Measurements

_MIDDLE = 0.5
_TYPICAL = 0.2
"""The value that stands for every estimate in a zone with no prior, where all samples are null."""


def estimate(measured: Measurements, volumes: Collection[str]) -> Estimate:
    """Estimate every volume from the joint posterior. A zone with no prior is null, and flagged as unexplained."""
    rock, leg = measured.rock, measured.leg
    if rock.agreed(has_rock_prior):
        evidence, gap, null = _evidence(measured)
        posterior = joint_posterior(rock, evidence)
        flags = {"horizon_gap": Flag(gap), "unexplained": Flag(posterior["explained"] <= 0, (null,))}
        flags[OPEN] = Flag(np.logical_and(leg.is_open if leg else np.False_, posterior["pay_probability"] > 0), (null,))
    elif any(zone.states(Uncertainty.rock) for zone in rock.members[0].settings.zones.values()):
        posterior = dict.fromkeys(columns_of(rock.members[0].settings), rock.lift(_TYPICAL, "no_prior"))
        flags = {"unexplained": Flag(np.True_)}
        null = np.True_
    else:
        raise InputError(NO_PRIOR)
    return Estimate(
        porosity=posterior["porosity_mean"] if measured.porosity is None else measured.porosity,
        vshale=measured.vshale if rock.inputs.gives("vshale") else posterior["vshale_mean"],
        # Not the mean, which would put a trace of gas, with all its softening, into rock that is surely wet.
        sw=posterior["sw_q50"],
        null=null,
        unsolved=null,
        flags=flags,
        statistics=lambda: Statistics(posterior | {"sw": posterior["sw_mean"]}, null, {}),
        replaces=("sw", "rt", "rh", "rv"),
    )


def _evidence(measured: Measurements) -> tuple[Evidence, Field, Field]:
    """Return all that is known at each sample, where its contact has a gap, and where it is null."""
    rock, leg = measured.rock, measured.leg
    given = {name: getattr(measured, name) for name in ("porosity", "vshale") if rock.inputs.gives(name)}
    density = _density(measured) if measured.shear[0] == "vs" else None
    shear = measured.shear_impedance(density and density.value)
    null = measured.also_null(measured.null, shear, density)
    evidence = Evidence(measured.impedance, shear and shear.value, given, position=partial(_position, measured))
    contact = legs.chance_below(rock, measured.around, leg)
    if contact is None:
        return evidence, np.False_, null
    settings = rock.members[0].settings
    has_error = any(compartment.contact_error for compartment in settings.compartments.values())
    is_sharp = not (rock.states(Uncertainty.contact) or has_error or legs.has_an_interval(settings))
    is_open = leg.is_open if leg and not rock.states(Uncertainty.contact) else np.False_
    height = leg.height_if_above if leg and not rock.states(Uncertainty.contact) else None
    evidence = evidence._replace(below=contact.value, is_open=is_open, is_sharp=is_sharp, height=height)
    return evidence, contact.null, np.logical_or(null, contact.null)


def _position(measured: Measurements) -> Field:
    """Return each sample's position in its zone. In a zone that lacks a top or a base, it is the middle."""
    by_zone = [zones.relative_position(member, measured.around) for member in measured.rock.members]
    if all(position is None for position in by_zone):
        return _MIDDLE
    return measured.rock.select(
        [measured.rock.lift(_MIDDLE, "mid_zone") if position is None else position for position in by_zone]
    )


def _density(measured: Measurements) -> Sample:
    """Return the density in kg/m3. With porosity unknown, only another input can give it."""
    if density := measured.input("density"):
        return density
    if vp := measured.input("vp"):
        return Sample(measured.impedance / vp.value, vp.null)
    raise InputError("Without porosity, 'vs' needs 'density' or 'vp' beside it. Or give shear_impedance or vp_vs.")
