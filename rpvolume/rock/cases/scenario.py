"""One case applied to the rock in place: where it acts, what it makes of the rock, and its flags."""

from typing import Any, NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.operations import Field, any_of, unless, where
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import Case
from rpvolume.recipe.schema import Settings
from rpvolume.rock.cases import pressure
from rpvolume.rock.cases.fluids import CaseFluids
from rpvolume.rock.cases.saturations import saturations
from rpvolume.rock.flags import ADDED
from rpvolume.rock.measurements import Measurements
from rpvolume.rock.models.substitution import Change, InPlace, Moduli, substitute
from rpvolume.rock.parameters import Rock

WET = 0.995
"""Rock with a higher Sw holds no hydrocarbon."""
_ROUNDING = 2e-6


class Scenario(NamedTuple):
    """The rock in a case. Where the case does not act, it is the rock in place."""

    elastic: Moduli
    sw: Field
    rock: Rock
    """The parameters with the case's own materials and conditions, which hold where it `acts`."""
    acts: Field
    differs: Field
    """Where its elastic properties are not those in place."""
    null: Field
    flags: dict[str, Field]


def _refuse_impossible_pressure(settings: Settings, name: str) -> None:
    """Refuse a pressure that is impossible at every depth. Otherwise the samples at which it fails are flagged."""
    case = settings.substitution[name]
    if case.simulation or case.is_cube(Case.pressure_change) or case.zones is not None:
        return
    if np.all(pressure.is_impossible(Rock.uniform(settings.in_case(name)), case.pressure_change)):
        raise InputError(
            f"{case}.pressure_change takes the {'effective' if np.max(case.pressure_change) > 0 else 'pore'} pressure "
            "to zero or below. Check its unit and its sign, and [conditions]."
        )


def _is_one_saturation(measured: Measurements, name: str) -> bool:
    """Return True if a case is one Sw and no more.

    Its kernel stays as it was, so that stored runs keep their fingerprints.
    """
    case = measured.rock.substitution[name]
    others: tuple[Key[Any], ...] = (
        Case.sg,
        Case.pressure_change,
        Case.contact,
        Case.where,
        Case.zones,
        Case.materials,
        Case.conditions,
    )
    others += (Case.sw_change, Case.sg_change, Case.simulation)
    return case.states(Case.sw) and not measured.is_sampled(name, Case.sw) and not any(map(case.states, others))


def scenario(measured: Measurements, place: InPlace, name: str, is_reservoir: Field) -> Scenario:
    """Apply one of the recipe's cases to the rock in place.

    Args:
        measured: The inputs.
        place: The rock in place.
        name: The case.
        is_reservoir: Where the rock is reservoir. No other rock changes.

    Returns:
        The rock in that case, with its nulls and flags.
    """
    case = measured.rock.substitution[name]
    rock = measured.rock.in_case(name)
    in_place = place.fluid.saturation
    holds_brine = np.logical_or(measured.in_brine_zone, measured.leg.is_below if measured.leg else np.False_)
    touched = unless(is_reservoir, holds_brine, in_place > WET) if case.where == "hydrocarbon" else is_reservoir
    if (zones := measured.rock.members[0].settings.substitution[name].zones) is not None:
        touched = np.logical_and(
            touched, any_of(member.inside for member in measured.rock.members if member.name in zones)
        )

    new = saturations(measured, name, in_place)
    flags = {"null_input": new.null, "impossible_input": new.is_impossible, "horizon_gap": new.in_gap}
    given = measured.of_case(name, Case.pressure_change)
    if given:
        measured.rock.agreed(lambda settings: _refuse_impossible_pressure(settings, name))
        flags["null_input"] = np.logical_or(new.null, given.null)
        flags["impossible_pressure"] = unless(pressure.is_impossible(rock, given.value), given.null)
    is_lost = any_of(flags.values())
    fluid = CaseFluids(rock, case, given and given.value).mixed(new.sw, new.sg)
    flags["phase_change"] = unless(fluid.changes_phase, is_lost)
    is_a_change = any(measured.of_case(name, key) for key in (Case.sw_change, Case.sg_change))
    if case.where is None and (is_a_change or measured.is_sampled(name, Case.sw) or measured.is_sampled(name, Case.sg)):
        flags[ADDED] = unless(holds_brine & (new.sw < (WET * in_place if is_a_change else WET)), is_lost)
    flags = {flag: np.logical_and(touched, raised) for flag, raised in flags.items() if raised is not np.False_}

    # Rock that keeps its fluid and its load comes back exactly, and not to within the rounding of Gassmann's equation.
    pairs = ((fluid.bulk, place.fluid.bulk), (fluid.density, place.fluid.density))
    differs = any_of(abs(after - before) > _ROUNDING * before for after, before in pairs)
    differs = np.logical_and(touched, np.logical_or(differs, given.value != 0) if given else differs)
    worked = touched if _is_one_saturation(measured, name) else differs
    change = Change(fluid.bulk, fluid.density, pressure.frame_factors(rock, given.value) if given else None)
    elastic, possible = substitute(place, change, case, worked)
    flags["impossible_frame"] = unless(worked, possible, is_lost)
    acts = np.logical_and(touched, possible)
    null = np.logical_or(place.null, np.logical_and(touched, is_lost))
    return Scenario(elastic, where(acts, new.sw, in_place), rock, acts, np.logical_and(differs, possible), null, flags)
