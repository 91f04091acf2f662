"""Which of porosity, shale volume and Sw a zone leaves for impedance to tell."""

from typing import NamedTuple

from rpvolume.recipe.physical import RockPrior
from rpvolume.recipe.schema import Settings

ALL_THREE = "porosity, shale and Sw"
"""What run.json says was solved for, where several are unknown."""


class Unknowns(NamedTuple):
    """Whether each of porosity, shale volume and Sw is estimated from impedance, and not given."""

    porosity: bool
    vshale: bool
    sw: bool

    @property
    def are_several(self) -> bool:
        """Return True if more than one is unknown. One impedance cannot fix them, so they need a prior of the rock."""
        return sum(self) > 1

    @property
    def names(self) -> list[str]:
        """Return the names of the unknown quantities."""
        return [name for name, is_unknown in self._asdict().items() if is_unknown]


def has_rock_prior(settings: Settings) -> bool:
    """Return whether a zone's settings name a prior of porosity and shale, or state their ranges."""
    return any(map(settings.states, (RockPrior.path, RockPrior.porosity, RockPrior.vshale)))


def unknowns_of(settings: Settings, *, once_calibrated: bool = False) -> Unknowns:
    """Work out what a zone leaves unknown.

    A shale volume that is not given takes its default, unless Sw is unknown and the zone has a prior of the rock or
    needs one for its porosity.

    Args:
        settings: The zone's settings.
        once_calibrated: Whether to answer for the zone as it will be when calibration has given it a prior.

    Returns:
        Which of the three quantities are unknown.
    """
    gives = settings.inputs.gives
    porosity = not gives("porosity")
    sw = not gives("sw")
    can_estimate_shale = sw and (porosity or once_calibrated or has_rock_prior(settings))
    return Unknowns(porosity, can_estimate_shale and not gives("vshale"), sw)
