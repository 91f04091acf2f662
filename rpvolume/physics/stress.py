"""How the moduli of dry rock follow effective pressure, as ratios of the new to the initial."""

import numpy as np

from rpvolume.numerics.operations import Field

SANDSTONES = {
    "west-of-shetland": (0.50, 6.32e6, 0.55, 7.23e6),
    "forties": (0.65, 7.12e6, 0.67, 6.78e6),
    "rotliegend": (0.64, 9.82e6, 0.57, 13.54e6),
    "gulf-coast": (0.75, 9.55e6, 0.53, 23.24e6),
    "cooper-basin": (0.61, 15.08e6, 0.63, 11.53e6),
}
"""S and Pc of the bulk modulus, then of the shear modulus: MacBeth (2004), table 2, as auralib transcribes it."""


def macbeth_ratio(initial: Field, new: Field, sensitivity: Field, characteristic: Field) -> Field:
    """For a modulus that is proportional to 1 / (1 + E exp(-P / Pc)), with E = S / (1 - S) (MacBeth, 2004).

    Args:
        initial: Effective pressure before, in Pa.
        new: Effective pressure after, in Pa.
        sensitivity: S, the share of the modulus that is lost with no load.
        characteristic: Pc, in Pa.
    """
    excess = sensitivity / (1 - sensitivity)
    return (1 + excess * np.exp(-initial / characteristic)) / (1 + excess * np.exp(-new / characteristic))


def hertz_mindlin_ratio(initial: Field, new: Field) -> Field:
    """For a pack of grains with no cement (Mindlin, 1949). Both are effective pressures, in Pa."""
    return (new / initial) ** (1 / 3)
