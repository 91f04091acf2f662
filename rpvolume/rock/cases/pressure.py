"""What a change of pore pressure does to the dry frame."""

import numpy as np

from rpvolume.numerics.operations import Field, at_least
from rpvolume.physics import stress
from rpvolume.recipe.physical import MACBETH, Conditions
from rpvolume.recipe.schema import Settings
from rpvolume.rock.parameters import Rock

LEAST_PORE_PRESSURE = 1e5


def _coefficients(settings: Settings) -> list[float]:
    """Return the four coefficients of MacBeth's law, each as it is stated or else from the preset."""
    return [
        settings.get(key) if settings.states(key) else stress.SANDSTONES[settings.elastic.pressure_preset][place]
        for place, key in enumerate(MACBETH)
    ]


def new_effective_pressure(rock: Rock, change: Field) -> Field:
    """Return the effective pressure in Pa after a change of pore pressure in Pa, under the same overburden."""
    return rock.effective_pressure - rock.conditions.effective_stress_coefficient * change


def is_impossible(rock: Rock, change: Field) -> Field:
    """Return where a change in Pa leaves no load on the grains, or less than an atmosphere in the pores."""
    is_lifted = new_effective_pressure(rock, change) <= 0 if rock.elastic.pressure_law != "none" else np.False_
    if not rock.states(Conditions.pressure):
        return is_lifted
    return np.logical_or(is_lifted, rock.conditions.pressure + change < LEAST_PORE_PRESSURE)


def frame_factors(rock: Rock, change: Field) -> tuple[Field, Field] | None:
    """Return the factors on the dry bulk and shear moduli for a change of pore pressure in Pa; None with no law."""
    law = rock.elastic.pressure_law
    if law == "none":
        return None
    initial = rock.effective_pressure
    new = at_least(new_effective_pressure(rock, change), 1.0)
    if law == "hertz-mindlin":
        both = stress.hertz_mindlin_ratio(initial, new)
        return both, both
    coefficients = rock.numbers("macbeth", _coefficients)
    return stress.macbeth_ratio(initial, new, *coefficients[:2]), stress.macbeth_ratio(initial, new, *coefficients[2:])
