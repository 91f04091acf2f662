"""A case's pore fluids: each phase at the new pressure, and their mixture."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpvolume.numerics.operations import Field, any_of, at_least, at_most, unless, where
from rpvolume.physics import mixing
from rpvolume.physics.elasticity import wave_velocity
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import Case, FluidKeys, Materials
from rpvolume.rock import materials
from rpvolume.rock.cases.pressure import LEAST_PORE_PRESSURE
from rpvolume.rock.materials import Fluid
from rpvolume.rock.parameters import PoreFluid, Rock

_TRACE = 1e-4
"""A phase with less saturation than this is absent."""
_GAS_PHASE = 0.2
"""From this saturation on, gas has softened Wood's average of brine and oil to below Brie's law between the two."""


def _brie_with_gas(sw: Field, sg: Field, moduli: Sequence[Field], exponent: Field, without_gas: Field) -> Field:
    """Return the bulk modulus in Pa of brine, oil and gas under Brie's law.

    The law for three phases mixes the liquids by Wood's average. So with no gas it is not the law between brine and oil
    that holds in place, and a trace of gas would harden the rock. Below `_GAS_PHASE` the modulus therefore runs in a
    straight line from the one to the other.

    Args:
        sw: The saturation of brine.
        sg: That of gas. The rest is oil.
        moduli: Of brine, oil and gas, in Pa.
        exponent: The law's.
        without_gas: The modulus with oil in place of the gas, in Pa.
    """
    full = at_least(at_least(at_most(1 - sw, _GAS_PHASE), sg), _TRACE)
    with_gas = mixing.brie_three_phase((sw, at_least(1 - sw - full, 0.0), full), moduli, exponent)
    return without_gas + (with_gas - without_gas) * (sg / full)


class _Phase(NamedTuple):
    fluid: Fluid
    changes_phase: Field


class Mixed(NamedTuple):
    """The bulk modulus in Pa, the density in kg/m3, and where a fluid that is present would change its phase."""

    bulk: Field
    density: Field
    changes_phase: Field


@dataclass(frozen=True)
class CaseFluids:
    """The pore fluids of one case.

    Attributes:
        rock: The parameters, with the case's own materials and conditions.
        case: The case's keys.
        pressure_change: The change of pore pressure in Pa, or None.
    """

    rock: Rock
    case: Case
    pressure_change: Field

    def _phase(self, key: Key[FluidKeys]) -> _Phase:
        """Return a fluid at the new pressure. Its equation of state acts as a ratio, so that stated values count."""
        rock = self.rock
        fluid = rock.fluid(key)
        if self.pressure_change is None:  # the warnings of the plan cover its phase
            return _Phase(fluid, np.False_)
        name = rock.agreed(lambda settings: materials.equation_of_state(settings, key))
        if name is None:
            return _Phase(fluid, np.False_)
        before = rock.state(key, rock.conditions.pressure)
        after = before._replace(pressure=at_least(before.pressure + self.pressure_change, LEAST_PORE_PRESSURE))
        (old_density, old_bulk), (new_density, new_bulk) = map(materials.EQUATIONS_OF_STATE[name], (before, after))
        density = new_density * (fluid.density / old_density)
        bulk = new_bulk * (fluid.bulk / old_bulk)
        return _Phase(Fluid(density, wave_velocity(bulk, density), bulk), materials.changes_phase(name, after))

    @property
    def _in_gas_cap(self) -> Field:
        """Return where the case's hydrocarbon is materials.gas; None if nowhere."""
        return None if self.case.states(Case.hydrocarbon) else self.rock.is_gas

    def _hydrocarbon(self) -> _Phase:
        is_own = self.case.states(Case.hydrocarbon)
        phase = self._phase(self.case.key(Case.hydrocarbon) if is_own else Materials.hydrocarbon)
        if self._in_gas_cap is None:
            return phase
        gas = self._phase(Materials.gas)
        fluid = Fluid(*(where(self._in_gas_cap, *pair) for pair in zip(gas.fluid, phase.fluid, strict=True)))
        in_cap = np.logical_and(self._in_gas_cap, gas.changes_phase)
        return _Phase(fluid, np.logical_or(in_cap, unless(phase.changes_phase, self._in_gas_cap)))

    def mixed(self, sw: Field, sg: Field) -> Mixed:
        """Mix brine at `sw`, the case's hydrocarbon, and gas at `sg` as a third phase unless that is None."""
        hydrocarbon = self._hydrocarbon()
        brine = self._phase(Materials.brine)
        two_phases = PoreFluid(self.rock, sw, brine.fluid, hydrocarbon.fluid)
        if sg is None:
            return Mixed(
                two_phases.bulk, two_phases.density, np.logical_and(hydrocarbon.changes_phase, sw < 1 - _TRACE)
            )
        phases = (brine, hydrocarbon, self._phase(Materials.gas))
        saturations = (sw, at_least(1 - sw - sg, 0.0), sg)
        moduli = [phase.fluid.bulk for phase in phases]
        rule = self.rock.materials.fluid_mixing
        if rule == "brie":
            three_phases = _brie_with_gas(sw, sg, moduli, self.rock.materials.brie_exponent, two_phases.bulk)
            # A gas cap has one hydrocarbon, so the law stands there as it does in place.
            bulk = three_phases if self._in_gas_cap is None else where(self._in_gas_cap, two_phases.bulk, three_phases)
        else:
            bulk = (mixing.reuss if rule == "wood" else mixing.voigt)(saturations, moduli)
        changes = (
            np.logical_and(phase.changes_phase, saturation > _TRACE)
            for phase, saturation in zip(phases, saturations, strict=True)
        )
        return Mixed(bulk, mixing.voigt(saturations, [phase.fluid.density for phase in phases]), any_of(changes))
