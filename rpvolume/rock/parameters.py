"""The parameters of the rock at each sample, and the mixture that porosity and shale make of it."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.loops import entry
from rpvolume.numerics.operations import Field, at_least, at_most, where
from rpvolume.physics import mixing
from rpvolume.recipe.parsing.keys import Address, Choice, Key
from rpvolume.recipe.parsing.layers import Layers
from rpvolume.recipe.physical import Case, Conditions, FluidKeys, Materials, Physics, SolidKeys
from rpvolume.recipe.schema import Settings
from rpvolume.rock import materials
from rpvolume.rock.materials import Fluid, Solid

Answer = TypeVar("Answer")
_LEAST_EFFECTIVE_PRESSURE = 1e4
_TOO_SHORT = 3
"""A key such as min or n is known in a kernel by its table's name too."""
Lift = Callable[[Field, str], Field]
"""Makes a named parameter of a number: a kernel's argument when tracing, and the number itself otherwise."""


def as_it_is(value: Field, name: str) -> Field:
    """Return a value unchanged. This is the `Lift` for work on arrays."""
    return value


class Member(NamedTuple):
    """A zone: which samples are in it, and its settings."""

    inside: Field
    settings: Settings
    name: str | None = None


class ZonesDisagree(Exception):
    """Raised when the zones of one `Rock` chose different formulas. Each of its `groups` then needs a `Rock`."""

    def __init__(self, groups: list[list[Member]]) -> None:
        self.groups = groups


class _Zones:
    """The source of a `Rock`'s keys: a number is each sample's own zone's, and a choice must be the same for all."""

    def __init__(self, members: Sequence[Member], lift: Lift, case: str | None) -> None:
        self.members = members
        self._settings = [member.settings.in_case(case) if case else member.settings for member in members]
        self._lift = lift
        self._known: dict[Hashable, list[Field]] = {}

    def agreed(self, question: Callable[[Settings], Answer]) -> Answer:
        groups: dict[Answer, list[Member]] = {}
        for member, settings in zip(self.members, self._settings, strict=True):
            groups.setdefault(question(settings), []).append(member)
        if len(groups) > 1:
            raise ZonesDisagree(list(groups.values()))
        return next(iter(groups))

    def ask(self, question: Callable[[Layers], Answer]) -> Answer:
        return self.agreed(lambda settings: settings.ask(question))

    def value(self, path: Address, key: Key[Any], default: Any) -> Any:
        def read(layers: Layers) -> Any:
            return layers.value(path, key, default)

        if isinstance(key, Choice):
            return self.ask(read)
        return self.numbers(path, lambda settings: [settings.ask(read)])[0]

    def numbers(self, path: Address, derive: Callable[[Settings], Sequence[Field]]) -> list[Field]:
        if path not in self._known:
            rows = list(map(derive, self._settings))
            name = "_".join(path[-2:]) if len(path[-1]) <= _TOO_SHORT else path[-1]
            names = [f"{path[-1]}_{part}" for part in getattr(rows[0], "_fields", ())] or [name] * len(rows[0])
            self._known[path] = list(map(self.parameter, zip(*rows, strict=True), names))
        return list(self._known[path])

    def parameter(self, values: Sequence[Field], name: str) -> Field:
        first = self._lift(values[0], name)
        if len(values) == 1:
            return first
        return self.select([first if np.array_equal(value, values[0]) else self._lift(value, name) for value in values])

    def select(self, values: Sequence[Field]) -> Field:
        chosen = values[0]
        for member, value in zip(self.members[1:], values[1:], strict=True):
            chosen = chosen if value is values[0] else where(member.inside, value, chosen)
        return chosen


def _unloaded_overburden(settings: Settings) -> list[Field]:
    keys = settings.conditions
    effective = keys.overburden - keys.effective_stress_coefficient * keys.pressure
    if np.all(effective <= 0):
        raise InputError("conditions.overburden is no more than the pore pressure, so nothing loads the grains.")
    return [np.maximum(effective, _LEAST_EFFECTIVE_PRESSURE)]  # a trend comes to nothing at the seabed


class Rock(Physics):
    """The parameters at each sample of some zones that share their formulas, and differ at most in numbers.

    Args:
        members: The zones, with their samples.
        lift: Makes a kernel's parameter of a number.
        table: Makes a kernel's look-up table of an array.
        is_gas: Where the hydrocarbon is materials.gas; None if nowhere.
        case: The case whose own materials and conditions are to hold.
    """

    members: Sequence[Member]
    lift: Lift
    _source: _Zones
    is_gas: Field
    """Where the hydrocarbon is materials.gas; None if nowhere."""
    _table: Lift
    _tables: dict[str, tuple[Field, Field]]

    def __init__(
        self,
        members: Sequence[Member],
        lift: Lift = as_it_is,
        table: Lift = as_it_is,
        is_gas: Field = None,
        case: str | None = None,
    ) -> None:
        super().__init__(_Zones(members, lift, case))
        vars(self).update(members=members, lift=lift, is_gas=is_gas, _table=table, _tables={})

    @classmethod
    def uniform(cls, settings: Settings, is_gas: Field = None) -> "Rock":
        """Return the rock of one zone, for work on arrays."""
        return cls([Member(np.True_, settings)], is_gas=is_gas)

    def in_case(self, name: str) -> "Rock":
        """Return the same samples with a case's own materials and conditions, if it has any."""
        case = self.substitution[name]
        is_own = case.states(Case.materials) or case.states(Case.conditions)
        return Rock(self.members, self.lift, self._table, self.is_gas, name) if is_own else self

    def agreed(self, question: Callable[[Settings], Answer]) -> Answer:
        """Return the answer that all zones give to a question, and raise `ZonesDisagree` if they differ."""
        return self._source.agreed(question)

    def numbers(self, name: str, derive: Callable[[Settings], Sequence[Field]]) -> list[Field]:
        """Return parameters that `derive` works out of each zone's settings. They are kept under `name`."""
        return self._source.numbers((name,), derive)

    def select(self, values: Sequence[Field]) -> Field:
        """Return at each sample the one of `values` that belongs to its zone."""
        return self._source.select(values)

    def table(self, name: str, derive: Callable[[Settings], Field]) -> tuple[Field, Field]:
        """Return one table with a part for each zone, and where the part of each sample's zone starts."""
        if name not in self._tables:
            parts = [derive(member.settings) for member in self.members]
            starts = np.cumsum([0.0, *map(len, parts[:-1])])
            table = self._table(np.concatenate(parts), name)
            self._tables[name] = table, self._source.parameter(list(starts), f"{name}_start")
        return self._tables[name]

    def series(self, name: str, derive: Callable[[Settings], Field]) -> Callable[[Field], Field]:
        """Return a function that gives each sample an entry of its zone's short list, which `derive` makes."""
        parts = [derive(member.settings) for member in self.members]
        first = self._table(parts[0], name)
        tables = [first if np.array_equal(part, parts[0]) else self._table(part, name) for part in parts]
        return lambda place: self.select([entry(table, place) for table in tables])

    def solid(self, key: Key[SolidKeys]) -> Solid:
        """Return the solid under a key, such as the matrix or the shale."""
        return Solid(*self._source.numbers(key.path, lambda settings: materials.solid(settings, key)))

    def fluid(self, key: Key[FluidKeys]) -> Fluid:
        """Return the fluid under a key."""
        return Fluid(*self._source.numbers(key.path, lambda settings: materials.fluid(settings, key)))

    def state(self, key: Key[FluidKeys], pressure: Field) -> materials.FluidState:
        """Return what the fluid under a key depends on, at a pore pressure in Pa."""
        return materials.FluidState(self.conditions, self.get(key), pressure, self._table)

    @property
    def effective_pressure(self) -> Field:
        """Return the effective pressure in Pa: as stated, or else the overburden less n times the pore pressure."""
        keys = self.conditions
        if keys.nearest(Conditions.effective_pressure, Conditions.overburden) != Conditions.overburden:
            return keys.effective_pressure
        return self.numbers("effective_pressure", _unloaded_overburden)[0]

    @property
    def brine(self) -> Fluid:
        """Return the formation water."""
        return self.fluid(Materials.brine)

    @cached_property
    def hydrocarbon(self) -> Fluid:
        """Return the hydrocarbon in place, which is the gas above a gas contact."""
        oil = self.fluid(Materials.hydrocarbon)
        if self.is_gas is None:
            return oil
        return Fluid(*(where(self.is_gas, *pair) for pair in zip(self.fluid(Materials.gas), oil, strict=True)))

    def pore_fluid(self, saturation: Field) -> "PoreFluid":
        """Return the mixture of brine and the hydrocarbon in place, at a water saturation."""
        hydrocarbon = self.hydrocarbon
        return PoreFluid(self, saturation, self.brine, hydrocarbon)


class PoreFluid(NamedTuple):
    """Brine and one hydrocarbon in the pores."""

    rock: Rock
    saturation: Field
    brine: Fluid
    hydrocarbon: Fluid

    @property
    def density(self) -> Field:
        """Return the density in kg/m3."""
        return self._average(self.brine.density, self.hydrocarbon.density)

    @property
    def slowness(self) -> Field:
        """Return the time average, in s/m."""
        return self._average(1 / self.brine.velocity, 1 / self.hydrocarbon.velocity)

    @property
    def bulk(self) -> Field:
        """Return the bulk modulus by the recipe's mixing rule, in Pa."""
        rule = self.rock.materials.fluid_mixing
        exponent = [self.rock.materials.brie_exponent] if rule == "brie" else []
        return getattr(mixing, rule)(self.saturation, self.brine.bulk, self.hydrocarbon.bulk, *exponent)

    def _average(self, brine: Field, hydrocarbon: Field) -> Field:
        return mixing.voigt((self.saturation, 1 - self.saturation), (brine, hydrocarbon))


class Mixture:
    """Matrix, shale and pores. Porosity and shale are fractions of the bulk volume."""

    def __init__(self, rock: Rock, porosity: Field, vshale: Field) -> None:
        self.rock, self.porosity, self.vshale = rock, porosity, vshale
        self.solids = rock.solid(Materials.matrix), rock.solid(Materials.shale)

    @cached_property
    def clay(self) -> Field:
        """Return the shale as a fraction of the solid, which is what mineral mixing takes."""
        return at_most(self.vshale / at_least(1 - self.porosity, 1e-6), 1.0)

    @cached_property
    def _moduli(self) -> tuple[Field, Field, Field]:
        rule = self.rock.materials.mineral_mixing
        fractions = (1 - self.clay, self.clay)
        return materials.mix_moduli(rule, lambda: self.rock.materials.mineral_power, fractions, self.solids)

    @property
    def bulk(self) -> Field:
        """Return the bulk modulus of the solid, in Pa."""
        return self._moduli[0]

    @property
    def shear(self) -> Field:
        """Return the shear modulus of the solid, in Pa."""
        return self._moduli[1]

    @property
    def p_modulus(self) -> Field:
        """Return the P modulus of the solid, in Pa."""
        return self._moduli[2]

    @property
    def solid_density(self) -> Field:
        """Return the density of the solid, in kg/m3."""
        return mixing.voigt((1 - self.clay, self.clay), [solid.density for solid in self.solids])

    def density(self, fluid: Fluid | PoreFluid) -> Field:
        """Return the bulk density, in kg/m3."""
        matrix, shale = (solid.density for solid in self.solids)
        # Summing the small differences first leaves one rounding of the large number.
        return matrix + mixing.voigt((self.vshale, self.porosity), (shale - matrix, fluid.density - matrix))
