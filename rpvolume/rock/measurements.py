"""The inputs of one group of zones, in SI, and which of their samples are null or impossible."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.operations import Field, any_of, unless
from rpvolume.recipe.files import Inputs
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.quantities import CASE_INPUTS
from rpvolume.recipe.unknowns import unknowns_of
from rpvolume.rock.cutoffs import ROUNDING
from rpvolume.rock.inputs import Sample
from rpvolume.rock.legs import Leg
from rpvolume.rock.models.substitution import InPlace
from rpvolume.rock.parameters import Mixture, Rock
from rpvolume.rock.zones import Surroundings

SHEAR_INPUTS = ("vs", "shear_impedance", "vp_vs")


class Measurements:
    """The inputs of one group of zones in SI. `porosity` and `sw` are None where the recipe does not give them.

    Args:
        rock: The parameters at each sample.
        fields: The sampled inputs, by name.
        leg: Where samples lie between their contacts; None if the recipe has no compartments.
        around: What places the samples.
    """

    def __init__(self, rock: Rock, fields: Mapping[str, Sample], leg: Leg | None, around: Surroundings) -> None:
        self.rock = rock
        self.leg = leg
        self.around = around
        self._fields = fields
        self.impedance = fields["ai"].value
        porosity, vshale, sw = given = [self.input(name) for name in ("porosity", "vshale", "sw")]
        estimates_shale = rock.agreed(lambda settings: unknowns_of(settings).vshale)
        vshale = vshale or Sample(0.0 if estimates_shale else rock.inputs.number("vshale"))
        self.porosity = porosity.value if porosity else None
        self.vshale = vshale.value
        self.sw = sw.value if sw else None
        self.null_input = any_of(fraction.null for fraction in (fields["ai"], *given) if fraction)
        """Where an input is null. It grows as optional inputs are used."""
        negative = [fraction.value < 0 for fraction in (porosity, vshale, sw) if fraction]
        wholes = [porosity.value + vshale.value if porosity else vshale.value, *([sw.value] if sw else [])]
        impossible = any_of([*negative, *(whole > 1 + ROUNDING for whole in wholes)])
        self.impossible_input = unless(impossible, self.null_input)
        self.null = np.logical_or(self.null_input, impossible)

    def input(self, name: str) -> Sample | None:
        """Return an input's samples, or a zone's number in their place; None if the input is not given."""
        return self._given(Inputs.KEYS[name], name)

    def of_case(self, case: str, key: Key[Any]) -> Sample | None:
        """Return the samples of a case's sw, sg or pressure_change, or None if the case does not give that key."""
        if self.rock.members[0].settings.substitution[case].simulation:
            if not any(f"{change}_{case}" in self._fields for change in CASE_INPUTS):
                raise InputError(f"substitution.{case}.simulation needs a cube with X and Y, and not wells or arrays.")
            if f"{key.name}_{case}" in self._fields:
                return self._fields[f"{key.name}_{case}"]
        return self._given(self.rock.substitution[case].key(key), f"{key.name}_{case}")

    def is_sampled(self, case: str, key: Key[Any]) -> bool:
        """Return True if any of these zones takes a case's key from a cube."""
        return any(member.settings.substitution[case].is_cube(key) for member in self.rock.members)

    def _given(self, key: Key[Any], name: str) -> Sample | None:
        rock = self.rock
        if not rock.states(key):
            return None
        if not any(isinstance(member.settings.peek(key), dict) for member in rock.members):
            return Sample(rock.get(key))
        parts = [
            self._fields[name] if isinstance(settings.peek(key), dict) else Sample(rock.lift(settings.get(key), name))
            for _, settings, _ in rock.members
        ]
        return Sample(*map(rock.select, zip(*parts, strict=True)))

    def also_null(self, null: Field, *optional: Sample | None) -> Field:
        """Return the nulls of a result that depends on some optional inputs too."""
        of_optional = any_of(extra.null for extra in optional if extra)
        self.null_input = np.logical_or(self.null_input, of_optional)
        return np.logical_or(null, of_optional)

    @cached_property
    def in_brine_zone(self) -> Field:
        """Return where the zone is stated to hold nothing but brine."""
        return any_of(member.inside for member in self.rock.members if member.settings.is_brine)

    @cached_property
    def shear(self) -> tuple[str, Sample | None]:
        """Return the name of the one of `SHEAR_INPUTS` that is given, and its samples; or "" and None."""
        given = [(name, sample) for name in SHEAR_INPUTS if (sample := self.input(name))]
        if len(given) > 1:
            raise InputError(f"[inputs] gives both {given[0][0]} and {given[1][0]}. Keep one.")
        return given[0] if given else ("", None)

    def shear_impedance(self, density: Field) -> Sample | None:
        """Return the shear impedance in m/s*kg/m3, or None.

        `density`, in kg/m3, is needed only beside a shear velocity.
        """
        name, shear = self.shear
        if shear is None or name == "shear_impedance":
            return shear
        return Sample(shear.value * density if name == "vs" else self.impedance / shear.value, shear.null)

    def in_place(self, porosity: Field, vshale: Field, sw: Field, null: Field) -> InPlace:
        """Describe the rock before any substitution.

        Args:
            porosity: The estimated porosity, as a fraction.
            vshale: The estimated shale volume, as a fraction.
            sw: The estimated water saturation, as a fraction.
            null: Where that estimate is null.

        Returns:
            The rock with its measured velocities and density, or else with those that the estimate implies.
        """
        mixture = Mixture(self.rock, porosity, vshale)
        fluid = self.rock.pore_fluid(sw)
        given_density = self.input("density")
        given_vp = self.input("vp")
        if given_density:
            density = given_density.value
        else:
            density = self.impedance / given_vp.value if given_vp else mixture.density(fluid)
        vp = given_vp.value if given_vp else self.impedance / density
        name, shear = self.shear
        vs = shear and {"vs": shear.value, "shear_impedance": shear.value / density, "vp_vs": vp / shear.value}[name]
        return InPlace(mixture, fluid, vp, density, vs, self.also_null(null, given_density, given_vp, shear))
