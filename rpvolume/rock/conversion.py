"""One rock's way from inputs to volumes. Only what is asked for is worked out, and flagged."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from statistics import NormalDist

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.loops import where_needed
from rpvolume.numerics.operations import Field, any_of, at_least, clip, unless, where
from rpvolume.physics.elasticity import poisson_from_velocities, wave_velocity
from rpvolume.physics.roots import Root
from rpvolume.recipe import units
from rpvolume.recipe.volumes import OF_THE_ROCK, UNCERTAIN, Volume
from rpvolume.rock import elastic, electrical, legs, substitution, summary, summary_table
from rpvolume.rock.flags import FAR, OPEN, SOLVED
from rpvolume.rock.inputs import Sample
from rpvolume.rock.legs import Leg
from rpvolume.rock.parameters import Mixture, Rock
from rpvolume.rock.posterior import posterior
from rpvolume.rock.prior import Standing
from rpvolume.rock.response import Response, TimeAverage
from rpvolume.rock.substitution import InPlace, Moduli
from rpvolume.rock.summary import Summary
from rpvolume.rock.zones import Surroundings

SHEAR_INPUTS = ("vs", "shear_impedance", "vp_vs")
_ROUNDING = 1e-6


class Conversion:
    """The samples of one `Rock`. Inputs are in SI, and volumes in the units that they are written in."""

    def __init__(
        self, rock: Rock, fields: Mapping[str, Sample], leg: Leg | None, around: Surroundings, volumes: Sequence[Volume]
    ) -> None:
        self.rock = rock
        self._fields = fields
        self._leg = leg
        self._around = around
        self._volumes = volumes
        self.flags: dict[str, Field] = {}
        self.impedance = fields["ai"].value
        porosity, vshale, saturation = given = [self._input(name) for name in ("porosity", "vshale", "sw")]
        vshale = vshale or self._unstated_vshale()
        self.vshale = vshale.value
        null = any_of(each.null for each in (fields["ai"], *given) if each)
        negative = [each.value < 0 for each in (porosity, vshale, saturation) if each]
        wholes = [
            porosity.value + self.vshale if porosity else self.vshale,
            *([saturation.value] if saturation else []),
        ]
        impossible = any_of([*negative, *(each > 1 + _ROUNDING for each in wholes)])
        self.flags = {"null_input": null, "impossible_input": unless(impossible, null)}
        self.null = np.logical_or(null, impossible)
        self._solve(porosity, saturation)

    def _unstated_vshale(self) -> Sample:
        return Sample(self.rock.inputs.number("vshale"))

    def _input(self, name: str) -> Sample | None:
        """A cube's samples, except in zones that give a number in their place."""
        rock = self.rock
        if not rock.inputs.gives(name):
            return None
        if not any(member.settings.inputs.is_sampled(name) for member in rock.members):
            return Sample(rock.inputs.number(name))
        parts = [
            self._fields[name]
            if settings.inputs.is_sampled(name)
            else Sample(rock.lift(settings.inputs.number(name), name))
            for _, settings, _ in rock.members
        ]
        return Sample(*map(rock.select, zip(*parts, strict=True)))

    def _flag(self, name: str, raised: Field, *exceptions: Field) -> None:
        self.flags[name] = np.logical_or(self.flags.get(name, np.False_), unless(raised, self.null, *exceptions))

    def _solve(self, porosity: Sample | None, saturation: Sample | None) -> None:
        rock = self.rock
        self.solves_saturation = saturation is None
        brine_zone = any_of(member.inside for member in rock.members if member.settings.is_brine)
        is_wet = np.logical_or(brine_zone, self._leg.is_below if self._leg else np.False_)
        shaly = self.vshale > rock.saturation.max_vshale + _ROUNDING
        if porosity is None:
            assert saturation
            known = where(np.logical_or(shaly, is_wet), 1.0, saturation.value)
            root = elastic.solve_porosity(rock, self.impedance, self.vshale, known, self.null)
        self.porosity = porosity.value if porosity else root.value
        tight = self.porosity < at_least(rock.saturation.min_porosity - _ROUNDING, _ROUNDING)
        barren = np.logical_or(shaly, tight)
        self.reservoir = np.logical_not(barren)
        self.brine_filled = np.logical_or(barren, brine_zone)
        is_brine = np.logical_or(barren, is_wet)
        self._flag("non_reservoir", barren)
        if porosity is None:
            self._judge(root, self._response.impedance(known), np.False_)
        elif saturation is None:
            root = self._response.saturation(self.impedance, rock.saturation.min)
            if not isinstance(self._response, TimeAverage):  # whose root costs less than asking
                root = root.only_where(unless(np.True_, is_brine, self.null))
            self._judge(root, self._response.impedance(root.value), is_brine)
            self._flag(OPEN, self._leg.is_open if self._leg else np.False_, is_brine)
        self.saturation = where(is_brine, 1.0, saturation.value if saturation else root.value)

    @cached_property
    def _response(self) -> Response:
        return elastic.respond(self.rock, self.porosity, self.vshale)

    def _judge(self, root: Root, modelled: Field, unsolved: Field) -> None:
        model = elastic.model_of(self.rock)
        outside = [self.porosity > model.max_porosity + _ROUNDING]
        outside += [self.porosity < model.min_porosity - _ROUNDING] if model.min_porosity else []
        outside += [self.vshale > model.max_vshale + _ROUNDING] if model.max_vshale < 1 else []
        verdicts = {
            SOLVED: np.True_,
            "clipped_low": root.below,
            "clipped_high": root.above,
            "two_solutions": root.ambiguous,
            "outside_model_range": any_of(outside),
            "far_below_model": self.impedance < (1 - FAR) * modelled,
            "far_above_model": self.impedance > (1 + FAR) * modelled,
        }
        for name, raised in verdicts.items():
            self._flag(name, raised, unsolved)

    def volume(self, volume: Volume, impedance_unit: Field) -> Sample:
        """The samples of one volume."""
        if volume.quantity in UNCERTAIN:
            return self._uncertain(volume.quantity)
        if volume.quantity in OF_THE_ROCK:
            return self._as_given(volume.quantity)
        if volume.name in ("sw", "porosity"):
            return Sample(self.saturation if volume.name == "sw" else self.porosity, self.null)
        if volume.name == "hydrocarbon_mean":
            found, null = self._posterior
            return Sample(self.porosity * (1 - found.sw_mean), null)
        if volume.name in ("rh", "rv"):
            both = electrical.anisotropic(self.rock, self.saturation, self.porosity, self.vshale)
            return Sample(self._capped(both[volume.name]), self.null)
        if volume.name == "rt":
            return Sample(self._capped(self._resistivity(self.saturation)), self.null)
        place, null = self._in_place
        rock = Moduli(place.modulus, place.density, place.shear)
        if volume.case:
            rock, saturation, impossible = substitution.substitute(place, volume.case, self.reservoir)
            self._flag("impossible_frame", impossible, null)
            if volume.quantity == "rt":
                return Sample(self._capped(self._resistivity(saturation), null), null)
        vp = wave_velocity(rock.modulus, rock.density)
        formulas: dict[str, Callable[[], Field]] = {
            "vp": lambda: vp,
            "vs": lambda: wave_velocity(rock.shear(), rock.density),
            "density": lambda: rock.density / units.DENSITY.units[volume.unit],
            "ai": lambda: vp * rock.density / impedance_unit,
            "vp_vs": lambda: vp / formulas["vs"](),
            "poisson": lambda: poisson_from_velocities(vp, formulas["vs"]()),
        }
        return Sample(formulas[volume.quantity](), null)

    def _as_given(self, name: str) -> Sample:
        """The mean or a quantile of porosity or shale, from the input and its stated error."""
        if not self.solves_saturation:
            raise InputError(f"The volume {name} comes from the joint posterior. Remove 'sw' from [inputs].")
        quantity, ending = name.split("_")
        errors = 0.0 if ending == "mean" else NormalDist().inv_cdf(int(ending[1:]) / 100)
        value = getattr(self, quantity) + errors * getattr(self.rock.uncertainty, quantity)
        return Sample(clip(value, 0.0, 1.0), self.null)

    def _resistivity(self, saturation: Field) -> Field:
        return electrical.true_resistivity(self.rock, saturation, self.porosity, self.vshale)

    def _capped(self, resistivity: Field, *exceptions: Field) -> Field:
        value, is_capped = electrical.capped(self.rock, resistivity)
        self._flag("resistivity_capped", is_capped, *exceptions)
        return value

    def _also_null(self, samples: list[Sample | None]) -> Field:
        """The nulls of volumes that depend on these optional inputs too."""
        null = any_of(each.null for each in samples if each)
        self.flags["null_input"] = np.logical_or(self.flags["null_input"], null)
        return np.logical_or(self.null, null)

    @cached_property
    def _shear_input(self) -> tuple[str, Sample] | None:
        given = [(name, sample) for name in SHEAR_INPUTS if (sample := self._input(name))]
        if len(given) > 1:
            raise InputError(f"[inputs] gives both {given[0][0]} and {given[1][0]}. Keep one.")
        return given[0] if given else None

    @cached_property
    def _in_place(self) -> tuple[InPlace, Field]:
        mixture = Mixture(self.rock, self.porosity, self.vshale)
        fluid = self.rock.pore_fluid(self.saturation)
        given_density = self._input("density")
        given_vp = self._input("vp")
        if given_density:
            density = given_density.value
        else:
            density = self.impedance / given_vp.value if given_vp else mixture.density(fluid)
        vp = given_vp.value if given_vp else self.impedance / density
        name, shear = self._shear_input or ("", None)
        vs = shear and {"vs": shear.value, "shear_impedance": shear.value / density, "vp_vs": vp / shear.value}[name]
        null = self._also_null([given_density, given_vp, shear])
        return InPlace(mixture, fluid, vp, density, vs, null), null

    def _shear_evidence(self) -> tuple[Field, Sample | None]:
        """Shear impedance if there is any, and the nulls that it brings."""
        name, shear = self._shear_input or ("", None)
        if shear is None:
            return None, None
        if name == "vs":
            place, null = self._in_place
            return shear.value * place.density, Sample(None, unless(null, self.null))
        return shear.value if name == "shear_impedance" else self.impedance / shear.value, shear

    @cached_property
    def _posterior(self) -> tuple[Summary, Field]:
        if not self.solves_saturation:
            raise InputError("The uncertainty volumes describe Sw solved from impedance. Remove 'sw' from [inputs].")
        shear, needed = self._shear_evidence()
        contact = legs.chance_below(self.rock, self._around, self._leg)
        standing = Standing(contact and contact.value, self._leg and self._leg.log_height)
        null = np.logical_or(self._also_null([needed]), contact.null if contact else np.False_)
        found = self._summary(shear, standing, null)
        self._flag("horizon_gap", contact.null if contact else np.False_)
        self._flag("prior_only", found.prior_only, null, self.brine_filled)
        self._flag("unexplained", found.unexplained, null, self.brine_filled)
        return found, null

    def _summary(self, shear: Field, standing: Standing, null: Field) -> Summary:
        """Each sample's in the cheapest way that holds for it."""
        with_rt = any(volume.name.startswith("rt_q") for volume in self._volumes)
        is_brine = np.logical_or(self.brine_filled, standing.is_in_water_leg)
        is_open = unless(np.True_, is_brine, null)
        found: Sequence[Field] = summary.NOTHING
        if shear is None and summary_table.is_used(self.rock, standing, self._around.samples):
            tabled, is_lacking = summary_table.looked_up(self._response, self.impedance, standing)
            *found, is_open = where_needed(is_open, [*tabled, is_lacking], [*found, np.False_])
        integrated = posterior(self._response, self.impedance, shear, standing)
        found = where_needed(is_open, summary.of_posterior(integrated, self._response.mixture, with_rt=with_rt), found)
        brine = summary.of_brine(self._response, self.impedance, shear, with_rt=with_rt)
        return Summary._make(where_needed(unless(is_brine, null), brine, found))

    def _uncertain(self, name: str) -> Sample:
        found, null = self._posterior
        value = getattr(found, name)
        return Sample(self._capped(value, null) if name.startswith("rt") else value, null)
