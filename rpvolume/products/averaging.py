"""How each volume is averaged: saturations by pore volume, velocities and Rh harmonically, and all else plainly."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.routes import first_of, route_of
from rpvolume.numerics.operations import Field, at_least

_HARMONIC = ("rh", "vp", "vs")
"""The quantities with a harmonic mean, which keeps a layer's conductance and travel time."""
_NO_PORES = 1e-9
"""This is added to porosity, so that rock without pores has a saturation too."""


class Averaging(NamedTuple):
    """The rules for some volumes.

    Attributes:
        kinds: The quantity of each volume, such as "sw" or "vp", by its name.
        porosity: The volume by which saturations are weighted, if there is one.
    """

    kinds: Mapping[str, str]
    porosity: str | None

    @classmethod
    def of(cls, run: FinishedRun, names: Collection[str]) -> "Averaging":
        """Return the rules for some of a run's volumes. If the run knew the porosity, no other weight will do."""
        known, porosities = run.recipe.available_volumes, ["porosity_mean", "porosity"]
        kinds = {name: known[name.lower()].quantity if name.lower() in known else name for name in names}
        if run.recipe.inputs.gives("porosity") and any(name.startswith("sw") for name in names):
            return cls(kinds, first_of(run, porosities, "the pores"))
        return cls(kinds, next((name for name in porosities if route_of(run, name)), None))

    def _is_by_pores(self, name: str) -> bool:
        return bool(self.porosity) and self.kinds.get(name, name).startswith("sw")

    def summed(self, name: str, values: Callable[[str], Field]) -> Field:
        """Return what has a plain mean in place of a volume. `values` gives the samples of any volume by its name."""
        if self._is_by_pores(name):  # it is the hydrocarbon that is averaged, so that pure brine stays exactly so
            return (values(str(self.porosity)) + _NO_PORES) * (1 - values(name))
        return 1 / values(name) if self.kinds.get(name) in _HARMONIC else values(name)

    def mean(self, name: str, means: Mapping[str, Field]) -> Field:
        """Return a volume's mean, from the plain means of what `summed` gives for it and for the porosity."""
        if self._is_by_pores(name):
            return at_least(1 - means[name] / (means[str(self.porosity)] + _NO_PORES), 0.0)
        return 1 / means[name] if self.kinds.get(name) in _HARMONIC else means[name]
