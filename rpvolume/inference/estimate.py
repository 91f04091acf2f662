"""The results that every method of inference returns."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from rpvolume.numerics.operations import Field


class Flag(NamedTuple):
    """A flag that is raised where its condition holds, unless the inputs are null or one of its exceptions holds."""

    condition: Field
    exceptions: tuple[Field, ...] = ()


class Statistics(NamedTuple):
    """A posterior's volumes by name, with resistivities in ohm.m before the cap, and their nulls and flags."""

    values: Mapping[str, Field]
    null: Field
    flags: Mapping[str, Flag]


class Estimate(NamedTuple):
    """Porosity, shale volume and Sw at each sample, as fractions. Fluid substitution starts from this rock."""

    porosity: Field
    vshale: Field
    sw: Field
    null: Field
    unsolved: Field
    """Where impedance had no part in the estimate; None if it has no part anywhere."""
    flags: Mapping[str, Flag]
    statistics: Callable[[], Statistics] | None = None
    """Gives the posterior's volumes. It is called only if one of them is wanted."""
    replaces: Collection[str] = ()
    """The volumes, such as "rt", that come from the statistics and not from formulas of the estimated rock."""
