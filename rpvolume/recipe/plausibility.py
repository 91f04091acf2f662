"""The check that values fit their unit. A unit is never guessed, but the one that would fit is named."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume import units
from rpvolume.errors import InputError
from rpvolume.recipe.quantities import RELATIVE, measure_of

_USUAL_PRESSURE_CHANGE = 30.0
"""A cube that names no unit is taken to be in MPa up to this size. Beyond it, bar or psi is more likely."""


def typical(name: str, values: NDArray[Any]) -> float | None:
    """Return one number that stands for values with no nulls among them; None if they say nothing."""
    if measure_of(name).is_signed:
        return float(np.quantile(abs(values[values != 0]), 0.9)) if values.any() else None
    if measure_of(name).is_fraction:
        # Half of a porosity cube can be tight, so a median would not show that the rest is in percent.
        values = values[values != 0]
        return float(np.quantile(values, 0.9)) if values.size else None
    values = values if name == "facies" else values[values > 0]
    return float(np.median(values)) if values.size else None


def fitting_units(name: str, values: NDArray[Any]) -> list[str]:
    """Return the units in which these values could be rock."""
    measure = measure_of(name)
    middle = typical(name, values)
    if middle is None:
        return list(measure.dimension.units)
    if measure.is_fraction:
        return ["fraction"] if 0 < middle <= 1.5 else ["%"] if 0 < middle <= 150 else []
    return [unit for unit, size in measure.dimension.units.items() if measure.low <= middle * size <= measure.high]


def looks_relative(values: NDArray[Any]) -> bool:
    """Return True if values swing about zero. One negative value that is repeated is a null of the writer's own."""
    negative = values[values < 0]
    return bool(len(negative) > 0.2 * np.count_nonzero(values) and np.ptp(negative))


def objection(name: str, values: NDArray[Any], unit: str | None) -> str | None:
    """Check whether some values can be a quantity in a unit.

    Args:
        name: The quantity, such as "ai".
        values: A sample of its values, with no nulls.
        unit: The stated unit, or None.

    Returns:
        Why they cannot, with the cure; None if they can.
    """
    if name == RELATIVE:
        is_absolute = values.any() and not (values < 0).any() and fitting_units("ai", values)
        cure = "If it is absolute impedance, state its 'unit' in place of 'relative'; if not, state its 'offset'."
        return (
            f"None of its values is negative, though relative impedance swings about 0. {cure}" if is_absolute else None
        )
    measure = measure_of(name)
    fits = fitting_units(name, values)
    is_impedance = measure.dimension is units.IMPEDANCE
    if is_impedance and looks_relative(values):
        cure = "If it is relative impedance, state relative = true for it, and calibrate it to wells."
        return (
            f"{np.sum(values < 0) / np.count_nonzero(values):.0%} of its values are negative (from {values.min():.4g} "
            f"to {values.max():.4g}), so it holds relative impedance or plain amplitudes. "
            + (cure if name == "ai" else "Absolute impedance is needed.")
        )
    middle = typical(name, values)
    if measure.is_signed and unit is None:
        is_usual = (middle or 0) <= _USUAL_PRESSURE_CHANGE and measure.dimension.default in fits
        return None if is_usual else f"Its values reach {middle:.4g}, which fits {' or '.join(fits)}. State its 'unit'."
    if unit in fits:
        return None
    seen = "" if middle is None else f"Its values lie near {middle:.4g}"
    flag = " (--ai-unit)" if name == "ai" else ""
    if unit is None:
        hint = (
            f"{seen}, which fits {' or '.join(fits)}."
            if fits and seen
            else f"Use {', '.join(measure.dimension.units)}."
        )
        return f"Its 'unit'{flag} is missing, and is never guessed. {hint}"
    if fits == ["%"]:
        return f'{seen}, so it seems to be in percent. If it is, state unit = "%".'
    if fits:
        return f"{seen}, which does not fit {unit}, but fits {' or '.join(fits)}. State that as its 'unit'{flag}."
    return f"{seen}, which is not {name} in {unit} or any other unit. Is it the right data? Does it need a 'scale'?"


def checked_size(name: str, values: NDArray[Any], unit: str | None, where: str) -> float:
    """Refuse values that do not fit their unit, and return the size of that unit in SI. `where` names them."""
    if cause := objection(name, values, unit):
        raise InputError(f"{where}: {cause}")
    dimension = measure_of(name).dimension
    return dimension.units[unit or dimension.default]
