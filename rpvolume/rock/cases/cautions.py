"""What is doubtful about a recipe's cases, fluids and surfaces, and can be seen before any sample is read."""

from collections.abc import Iterator, Sequence

import numpy as np

from rpvolume.numerics.operations import Field
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import MACBETH, Case, Conditions, Elastic, FluidKeys, Materials
from rpvolume.recipe.positions import Position
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.volumes import Volume
from rpvolume.rock import materials
from rpvolume.rock.cases.scenario import WET
from rpvolume.rock.flag_warnings import PHASE_CHANGE, SAY_WHERE

_HIGHEST_FITTED = 100e6
"""The pressure in Pa at which the data behind Batzle and Wang's (1992) equations end."""
_FLUIDS = (Materials.brine, Materials.hydrocarbon, Materials.gas)


def _changing_phase(settings: Settings, keys: Sequence[Key[FluidKeys]], where: str = "") -> Iterator[str]:
    for key in keys:
        if equation := materials.equation_of_state(settings, key):
            state = materials.FluidState(settings.conditions, settings.get(key), settings.conditions.pressure)
            if share := float(np.mean(materials.changes_phase(equation, state))):
                extent = f" over {share:.0%} of the vertical range" if share < 1 else ""
                yield f"{key} is not to be trusted at the conditions{where}{extent}: {PHASE_CHANGE}."


def _beyond_fit(settings: Settings, keys: Sequence[Key[FluidKeys]], change: Field = 0.0) -> Iterator[str]:
    """Yield a warning for each fluid whose equations are used above the pressures that they were fitted to."""
    for key in keys:
        if (materials.equation_of_state(settings, key) or "").startswith("batzle-wang"):
            highest = float(np.max(settings.conditions.pressure + np.maximum(change, 0.0)))
            if highest > _HIGHEST_FITTED:
                yield (
                    f"{key}: Batzle and Wang's equations hold up to {_HIGHEST_FITTED / 1e6:g} MPa, and the pore "
                    f"pressure reaches {highest / 1e6:.0f} MPa. Above that they can be far off. State the fluid's "
                    "density and bulk_modulus."
                )


def _above_datum(settings: Settings) -> Iterator[str]:
    """Yield a warning for each surface that is stated as a negative number, on an axis that has none."""
    positions = settings.vertical.positions
    for label, place in settings.surfaces.items():
        if isinstance(place, Position) and place.number < 0 and (positions is None or not np.any(positions < 0)):
            yield f"{label} lies above the datum, and so above every sample. Give a depth, and not an elevation."


def _adds_hydrocarbon(case: Case) -> bool:
    """Return whether a case's numbers put hydrocarbon in wet rock. A kernel counts what its cubes do."""
    numbers = case.stated_saturations
    return bool(np.any(numbers.get(Case.sw, 1) < WET) or np.any(numbers.get(Case.sg, 0) > 0))


def _of_pressure(settings: Settings, case: Case) -> Iterator[str]:
    law = settings.peek(Elastic.pressure_law)
    if law == "macbeth" and not settings.states(Elastic.pressure_preset) and not all(map(settings.states, MACBETH)):
        yield (
            f"{case}: the frame follows pressure as MacBeth's {Elastic.pressure_preset.default} sandstone does, which "
            "may be several times off. State elastic.pressure_preset, or coefficients from your own cores."
        )
    if law != "none" and not any(map(settings.states, (Conditions.effective_pressure, Conditions.overburden))):
        yield (
            f"{case}: the effective pressure is taken to be {Conditions.effective_pressure.default}, and the frame's "
            "response depends much on it. State conditions.effective_pressure, or overburden and pressure."
        )


def _of_case(settings: Settings, zone: str | None, name: str) -> Iterator[str]:
    case = settings.substitution[name]
    if case.zones is not None and zone not in case.zones:
        return
    has_contact = (
        any(compartment.contact for compartment in settings.compartments_in(zone).values()) and case.contact is None
    )
    if case.where is None and (settings.is_brine or has_contact) and _adds_hydrocarbon(case):
        place = f"in the zone of brine {zone}" if settings.is_brine else "below a contact"
        yield f"{case} adds hydrocarbon {place}. {SAY_WHERE}."
    in_case = settings.in_case(name)
    if in_case.states(Conditions.pressure):
        is_number = case.states(Case.pressure_change) and not case.is_cube(Case.pressure_change)
        yield from _beyond_fit(
            in_case, [*_FLUIDS, case.key(Case.hydrocarbon)], case.pressure_change if is_number else 0.0
        )
    simulation = case.simulation
    if case.states(Case.pressure_change) or (simulation and (simulation.restart or simulation.pressure_change)):
        yield from _of_pressure(in_case, case)
    elif case.states(Case.hydrocarbon) or case.states(Case.materials) or case.states(Case.conditions):
        hydrocarbon = case.key(Case.hydrocarbon) if case.states(Case.hydrocarbon) else Materials.hydrocarbon
        yield from _changing_phase(in_case, [hydrocarbon, *[Materials.gas] * case.states(Case.sg)], f" of {case}")


def cautions(settings: Settings, volumes: Sequence[Volume]) -> list[str]:
    """Return warnings about the fluids in place, and about each case that has one of these volumes."""
    base = settings.unrecorded()
    warnings = list(_above_datum(base))
    for zone in (None, *base.zones):
        in_zone = base.within(base.zones.get(zone or ""))
        if in_zone.states(Conditions.pressure) and in_zone.states(Conditions.temperature) and not in_zone.is_brine:
            warnings += _changing_phase(in_zone, [Materials.hydrocarbon])
        if in_zone.states(Conditions.pressure):
            warnings += _beyond_fit(in_zone, _FLUIDS)
        for name in dict.fromkeys(volume.case for volume in volumes if volume.case):
            warnings += _of_case(in_zone, zone, name)
    return list(dict.fromkeys(warnings))
