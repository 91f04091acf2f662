"""The volumes that a recipe can ask for."""

from collections.abc import Iterable
from typing import NamedTuple

from rpvolume.errors import InputError


class Volume(NamedTuple):
    """A volume that can be written. `case` is the name of the substitution that it belongs to, if any."""

    name: str
    quantity: str
    unit: str
    meaning: str
    case: str | None = None


IMPEDANCE_UNIT = "as AI"
_ELASTIC = {
    "vp": ("m/s", "P velocity"),
    "vs": ("m/s", "S velocity"),
    "density": ("g/cm3", "Bulk density"),
    "poisson": ("ratio", "Poisson's ratio"),
    "vp_vs": ("ratio", "Vp/Vs"),
}
_RT = {"rt": ("ohm.m", "True resistivity")}
ARITHMETIC_MEANS = {
    "rt_mean": ("ohm.m", "True resistivity, arithmetic posterior mean"),
    "conductivity_mean": ("S/m", "Conductivity, arithmetic posterior mean"),
}
"""The volumes that a sum of resistance or of conductance needs. A median would understate either."""
UNCERTAIN = {
    "sw_mean": ("fraction", "Posterior mean of water saturation"),
    **{f"sw_q{share}": ("fraction", f"Water saturation, {share} % quantile") for share in (10, 50, 90)},
    **{f"rt_q{share}": ("ohm.m", f"True resistivity, {share} % quantile") for share in (10, 50, 90)},
    "pay_probability": ("fraction", "Probability of pay"),
}
OF_THE_ROCK = {
    f"{name}_{ending}": ("fraction", text.format(meaning))
    for name, meaning in (("porosity", "Porosity"), ("vshale", "Shale volume"))
    for ending, text in (("mean", "{}, posterior mean"), *((f"q{x}", f"{{}}, {x} % quantile") for x in (10, 50, 90)))
}
"""The volumes of porosity and shale, which only the joint posterior estimates."""
POSTERIOR = frozenset({*UNCERTAIN, *ARITHMETIC_MEANS, *OF_THE_ROCK, "hydrocarbon_mean"})
"""The volumes that need a posterior."""
_IN_PLACE = {
    "sw": ("fraction", "Water saturation"),
    "porosity": ("fraction", "Porosity"),
    **_RT,
    "rh": ("ohm.m", "Horizontal resistivity"),
    "rv": ("ohm.m", "Vertical resistivity"),
    "depth": ("m", "Depth below the datum"),
    "hydrocarbon_mean": ("fraction", "Hydrocarbon as a share of the rock, posterior mean"),
    "flags": ("sum of bits", "Flags"),
    "zone": ("number", "Zone, counted from 1 in the recipe's order"),
    **_ELASTIC,
    **UNCERTAIN,
    **ARITHMETIC_MEANS,
    **OF_THE_ROCK,
}
OF_ANY_ROCK = {
    **_ELASTIC,
    "ai": (IMPEDANCE_UNIT, "Acoustic impedance"),
    "shear_impedance": (IMPEDANCE_UNIT, "Shear impedance"),
    **_RT,
}
"""The unit and the meaning of what a forward model gives."""
_PER_CASE = OF_ANY_ROCK | {"delta_ai": ("ratio", "Relative change in acoustic impedance")}


PROBABILITY = "probability_"
"""How the name of a lithofacies' volume begins."""


def needs_posterior(name: str) -> bool:
    """Return True if the volume of this name is a statistic of a posterior."""
    return name in POSTERIOR or name.startswith(PROBABILITY)


def available(cases: Iterable[str], lithofacies: Iterable[str] = ()) -> dict[str, Volume]:
    """Return every volume of a recipe with these cases and classes of rock, by its name in lower case."""
    volumes = {name: Volume(name, name, *described) for name, described in _IN_PLACE.items()}
    for rock in lithofacies:
        name = PROBABILITY + rock
        volumes[name.lower()] = Volume(name, name, "fraction", f"Probability of {rock}")
    for case in cases:
        for quantity, (unit, meaning) in _PER_CASE.items():
            name = f"{quantity}_{case}"
            if name.lower() in volumes:
                raise InputError(f"The case '{case}' would give a second volume named {name}. Rename it.")
            volumes[name.lower()] = Volume(name, quantity, unit, f"{meaning}, case {case}", case)
    return volumes
