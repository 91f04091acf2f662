"""The parameters of the rock at each sample, and the mixture that porosity and shale make of it."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rpvolume.model import materials
from rpvolume.model.materials import Fluid, Solid
from rpvolume.physics import mixing
from rpvolume.physics.operations import Field, at_least, at_most, where
from rpvolume.settings.view import Settings

Lift = Callable[[Field, str], Field]
"""Makes a named parameter of a number: a kernel's argument when tracing, and the number itself otherwise."""


def as_it_is(value: Field, name: str) -> Field:
    """The `Lift` for work on arrays."""
    return value


class Member(NamedTuple):
    """A zone: which samples are in it, and its settings."""

    inside: Field
    settings: Settings
    name: str | None = None


class ZonesDisagree(Exception):
    """The zones of one `Rock` chose different formulas, so each of these groups needs its own."""

    def __init__(self, groups: list[list[Member]]) -> None:
        self.groups = groups


class Rock:
    """Zones that share their formulas, and differ at most in numbers. One evaluation serves them all."""

    def __init__(self, members: Sequence[Member], lift: Lift = as_it_is, table: Lift = as_it_is) -> None:
        self.members, self.lift, self._table = members, lift, table
        self._known: dict[Hashable, Any] = {}

    def agreed(self, question: Callable[[Settings], Any]) -> Any:
        """An answer on which the choice of formulas depends."""
        groups: dict[Hashable, list[Member]] = {}
        for member in self.members:
            groups.setdefault(question(member.settings), []).append(member)
        if len(groups) > 1:
            raise ZonesDisagree(list(groups.values()))
        return next(iter(groups))

    def choice(self, key: str, default: Any = None) -> Any:
        """The name under a key."""
        return self.agreed(lambda settings: settings.get(key, default))

    def states(self, key: str) -> bool:
        """Whether the recipe gives a key."""
        return bool(self.agreed(lambda settings: bool(settings.stated(key))))

    def number(self, key: str, default: Any = None) -> Field:
        """The parameter under a key."""
        return self.numbers(key, lambda settings: [settings.get(key, default)])[0]

    def numbers(self, name: str, derive: Callable[[Settings], Sequence[Field]]) -> list[Field]:
        """Parameters that are worked out for each zone, once for each name."""
        if name not in self._known:
            rows = [derive(member.settings) for member in self.members]
            short = name.rpartition(".")[2]
            names = [f"{short}_{part}" for part in getattr(rows[0], "_fields", ())] or [short] * len(rows[0])
            self._known[name] = list(map(self._parameter, zip(*rows, strict=True), names))
        return list(self._known[name])

    def table(self, name: str, derive: Callable[[Settings], Field]) -> tuple[Field, Field]:
        """One table with a part for each zone, and where the part of each sample's zone starts."""
        if name not in self._known:
            parts = [derive(member.settings) for member in self.members]
            starts = np.cumsum([0.0, *map(len, parts[:-1])])
            self._known[name] = self._table(np.concatenate(parts), name), self._parameter(list(starts), f"{name}_start")
        table, start = self._known[name]
        return table, start

    def select(self, values: Sequence[Field]) -> Field:
        """For each sample, the value of its zone."""
        chosen = values[0]
        for member, value in zip(self.members[1:], values[1:], strict=True):
            chosen = chosen if value is values[0] else where(member.inside, value, chosen)
        return chosen

    def _parameter(self, values: Sequence[Field], name: str) -> Field:
        first = self.lift(values[0], name)
        return self.select([first if np.array_equal(value, values[0]) else self.lift(value, name) for value in values])

    def solid(self, name: str) -> Solid:
        """The matrix, the shale or the cement."""
        return Solid(*self.numbers(name, lambda settings: materials.solid(settings, f"materials.{name}")))

    def fluid(self, key: str) -> Fluid:
        """The fluid under a key."""
        return Fluid(*self.numbers(key, lambda settings: materials.fluid(settings, key)))

    @property
    def brine(self) -> Fluid:
        """The formation water."""
        return self.fluid("materials.brine")

    def pore_fluid(self, saturation: Field, hydrocarbon: str = "materials.hydrocarbon") -> "PoreFluid":
        """Brine and a hydrocarbon, mixed."""
        return PoreFluid(self, saturation, self.fluid(hydrocarbon))


class PoreFluid(NamedTuple):
    """What fills the pores."""

    rock: Rock
    saturation: Field
    hydrocarbon: Fluid

    @property
    def density(self) -> Field:
        """In kg/m3."""
        return self._average(self.rock.brine.density, self.hydrocarbon.density)

    @property
    def slowness(self) -> Field:
        """The time average, in s/m."""
        return self._average(1 / self.rock.brine.velocity, 1 / self.hydrocarbon.velocity)

    @property
    def bulk(self) -> Field:
        """The bulk modulus by the recipe's mixing rule, in Pa."""
        rule = self.rock.choice("materials.fluid_mixing")
        exponent = [self.rock.number("materials.brie_exponent")] if rule == "brie" else []
        return getattr(mixing, rule)(self.saturation, self.rock.brine.bulk, self.hydrocarbon.bulk, *exponent)

    def _average(self, brine: Field, hydrocarbon: Field) -> Field:
        return mixing.voigt((self.saturation, 1 - self.saturation), (brine, hydrocarbon))


class Mixture:
    """Matrix, shale and pores. Porosity and shale are fractions of the bulk volume."""

    def __init__(self, rock: Rock, porosity: Field, vshale: Field) -> None:
        self.rock, self.porosity, self.vshale = rock, porosity, vshale
        self.solids = rock.solid("matrix"), rock.solid("shale")

    @cached_property
    def clay(self) -> Field:
        """Shale as a fraction of the solid, which is what mineral mixing takes."""
        return at_most(self.vshale / at_least(1 - self.porosity, 1e-6), 1.0)

    @cached_property
    def _moduli(self) -> tuple[Field, Field, Field]:
        rule, fractions = self.rock.choice("materials.mineral_mixing"), (1 - self.clay, self.clay)
        return materials.mix_moduli(rule, lambda: self.rock.number("materials.mineral_power"), fractions, self.solids)

    @property
    def bulk(self) -> Field:
        """The bulk modulus of the solid, in Pa."""
        return self._moduli[0]

    @property
    def shear(self) -> Field:
        """The shear modulus of the solid, in Pa."""
        return self._moduli[1]

    @property
    def p_modulus(self) -> Field:
        """The P modulus of the solid, in Pa."""
        return self._moduli[2]

    @property
    def solid_density(self) -> Field:
        """In kg/m3."""
        return mixing.voigt((1 - self.clay, self.clay), [solid.density for solid in self.solids])

    def density(self, fluid: Fluid | PoreFluid) -> Field:
        """The bulk density, in kg/m3."""
        matrix, shale = (solid.density for solid in self.solids)
        # Summing the small differences first leaves one rounding of the large number.
        return matrix + mixing.voigt((self.vshale, self.porosity), (shale - matrix, fluid.density - matrix))
