"""A case's saturations at each sample: as given, as in place, or as a rising contact leaves them."""

from typing import NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.operations import Field, any_of, at_least, at_most, unless, where
from rpvolume.recipe.physical import Case
from rpvolume.recipe.schema import Settings
from rpvolume.rock.inputs import Sample
from rpvolume.rock.measurements import Measurements
from rpvolume.rock.zones import is_gap, level_of

ROUNDING = 1e-3
"""A simulator's saturations may add up to this much over 1."""


class Saturations(NamedTuple):
    """A case's saturations as fractions of the pores. `sg` is None unless the case has gas as a third phase."""

    sw: Field
    sg: Field
    null: Field
    """Where a cube that is needed is null."""
    is_impossible: Field
    in_gap: Field
    """Where the horizon of the new contact has no value."""


def contact_column(name: str, zone: str | None) -> str:
    """Return the name of the column that holds a case's contact in a zone, from its contacts by compartment."""
    return f"moved contact of {name}" + (f" in {zone}" if zone else "")


def _new_contact(measured: Measurements, name: str) -> Field:
    """Return the level of a case's contact on the vertical axis."""
    settings = measured.rock.members[0].settings
    case = settings.substitution[name]
    if not isinstance(case.contact, dict):
        return level_of(settings, measured.around, case.label(Case.contact), case.contact)
    columns = [measured.around.column(contact_column(name, member.name)) for member in measured.rock.members]
    return measured.rock.select(columns)


def refuse_overfull(settings: Settings, name: str) -> None:
    """Refuse a case whose stated saturations add up to more than the pores hold."""
    case = settings.substitution[name]
    if (most := np.max(sum(case.stated_saturations.values()))) > 1 + ROUNDING:
        raise InputError(f"{case}: sw and sg add up to {most:.3g}, which is more than 1.")


def saturations(measured: Measurements, name: str, in_place: Field) -> Saturations:
    """Work out one case's saturations.

    Args:
        measured: The inputs.
        name: The case.
        in_place: The estimate of Sw in place.

    Returns:
        The new saturations, and where they are null or impossible.
    """
    rock = measured.rock
    case = rock.substitution[name]
    rock.agreed(lambda settings: refuse_overfull(settings, name))
    water, gas = (measured.of_case(name, key) for key in (Case.sw, Case.sg))
    sw = water.value if water else in_place
    sg = gas.value if gas else None
    null = any_of(cube.null for cube in (water, gas) if cube)
    is_impossible = np.False_
    if measured.is_sampled(name, Case.sw) or measured.is_sampled(name, Case.sg):
        given: list[Sample] = list(filter(None, (water, gas)))
        is_overfull = sum(cube.value for cube in given) > 1 + ROUNDING
        is_impossible = unless(any_of([is_overfull, *(cube.value < -ROUNDING for cube in given)]), null)
        sw = at_most(at_least(sw, 0.0), 1.0)
    if more_water := measured.of_case(name, Case.sw_change):
        sw, null = at_most(at_least(sw + more_water.value, 0.0), 1.0), np.logical_or(null, more_water.null)
    if more_gas := measured.of_case(name, Case.sg_change):  # any gas in place is the hydrocarbon, so this starts at 0
        gas, sg, null = more_gas, more_gas.value, np.logical_or(null, more_gas.null)
    if gas:  # it takes the place of the hydrocarbon first, and then of water
        sg = at_most(at_least(sg, 0.0), 1.0)
        sw = at_most(sw, 1 - sg)
    if not case.states(Case.contact):
        return Saturations(sw, sg, null, is_impossible, np.False_)
    level = _new_contact(measured, name)
    settings = rock.members[0].settings
    is_swept = measured.around.lift(settings.vertical.require(case.label(Case.contact)), "position") >= level
    sw = where(is_swept, at_least(in_place, 1 - case.residual_hydrocarbon), sw)
    sg = where(is_swept, 0.0, sg) if gas else None
    return Saturations(sw, sg, unless(null, is_swept), unless(is_impossible, is_swept), is_gap(level))
