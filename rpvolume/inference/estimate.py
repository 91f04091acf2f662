"""What every estimator is, and what it returns."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from rpvolume.numerics.operations import Field


class Flag(NamedTuple):
    """Raised where its condition holds, unless the inputs are null or one of its exceptions holds."""

    condition: Field
    exceptions: tuple[Field, ...] = ()


class Statistics(NamedTuple):
    """A posterior's volumes by name, with resistivities in ohm.m before the cap, and their nulls and flags."""

    values: Mapping[str, Field]
    null: Field
    flags: Mapping[str, Flag]


class Estimate(NamedTuple):
    """The rock at each sample, as fractions. Substitution starts from it."""

    porosity: Field
    vshale: Field
    sw: Field
    null: Field
    unsolved: Field
    """Where impedance had no part in it; None if it has none anywhere."""
    flags: Mapping[str, Flag]
    statistics: Callable[[], Statistics] | None = None
    """Called only if a volume needs them."""
    replaces: Collection[str] = ()
    """Volumes, such as "rt", that are its statistics and not formulas of the rock above."""
