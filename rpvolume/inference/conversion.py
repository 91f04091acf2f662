"""From any estimator's estimate to volumes: cut-offs, validity flags, the cap on resistivity, and substitution."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from rpvolume import units
from rpvolume.inference.choice import infer
from rpvolume.inference.estimate import Flag, Statistics
from rpvolume.numerics.operations import Field, unless, where
from rpvolume.physics.elasticity import poisson_from_velocities, wave_velocity
from rpvolume.recipe.volumes import Volume, needs_posterior
from rpvolume.rock import cutoffs
from rpvolume.rock.cases.scenario import Scenario, scenario
from rpvolume.rock.flags import BITS, OPEN, SOLVED
from rpvolume.rock.inputs import Sample
from rpvolume.rock.legs import Leg
from rpvolume.rock.measurements import Measurements
from rpvolume.rock.models import electrical
from rpvolume.rock.models.substitution import InPlace, Moduli
from rpvolume.rock.parameters import Rock
from rpvolume.rock.zones import Surroundings

_FLAG_ORDER = ["non_reservoir", SOLVED, *BITS, OPEN]
"""A run's fingerprint depends on the order in which its kernel counts them."""


class Conversion:
    """The volumes and flags of the samples of one `Rock`. Only what is asked for is worked out.

    Args:
        rock: The parameters at each sample.
        fields: The sampled inputs by name, in SI.
        leg: Where samples lie between their contacts; None if the recipe has no compartments.
        around: What places the samples.
        volumes: All volumes that will be asked for.
    """

    def __init__(
        self, rock: Rock, fields: Mapping[str, Sample], leg: Leg | None, around: Surroundings, volumes: Sequence[Volume]
    ) -> None:
        self._rock = rock
        names = [volume.name for volume in volumes]
        self._measured = Measurements(rock, fields, leg, around)
        self._estimate = estimate = infer(self._measured, names)
        self._is_non_reservoir = cutoffs.is_non_reservoir(rock, estimate.porosity, estimate.vshale)
        self._flags: dict[str, Field] = {}
        self._scenarios: dict[str, Scenario] = {}
        self._flag("non_reservoir", self._is_non_reservoir)
        flags = dict(estimate.flags)
        if estimate.unsolved is not None:
            is_outside = cutoffs.is_outside_model_range(rock, estimate.porosity, estimate.vshale)
            flags[SOLVED] = Flag(np.True_, (estimate.unsolved,))
            flags["outside_model_range"] = Flag(is_outside, (estimate.unsolved,))
        self._take({name: flags[name] for name in _FLAG_ORDER if name in flags})

    @property
    def flags(self) -> dict[str, Field]:
        """Return where each flag is raised, by the volumes that have been asked for so far."""
        measured = self._measured
        of_inputs = {"null_input": measured.null_input, "impossible_input": measured.impossible_input}
        both = {name: np.logical_or(of_inputs[name], self._flags[name]) for name in of_inputs.keys() & self._flags}
        return of_inputs | self._flags | both

    def _raise(self, name: str, raised: Field) -> None:
        self._flags[name] = np.logical_or(self._flags.get(name, np.False_), raised)

    def _flag(self, name: str, condition: Field, *exceptions: Field) -> None:
        self._raise(name, unless(condition, self._estimate.null, *exceptions))

    def _take(self, flags: Mapping[str, Flag]) -> None:
        """Raise an estimator's own flags. They count where its estimate is null too, since they may be the reason."""
        for name, (condition, exceptions) in flags.items():
            self._raise(name, unless(condition, self._measured.null, *exceptions))

    def volume(self, volume: Volume, impedance_unit: Field) -> Sample:
        """Return one volume's samples in the unit that it is written in. `impedance_unit` is AI's, in m/s*kg/m3."""
        estimate = self._estimate
        if needs_posterior(volume.name) or volume.name in estimate.replaces:
            values, null, _ = self._statistics
            value = values[volume.name]
            return Sample(self._capped(value, null) if volume.unit == "ohm.m" else value, null)
        if volume.name in ("sw", "porosity"):
            return Sample(getattr(estimate, volume.name), estimate.null)
        if volume.name in ("rh", "rv"):
            both = electrical.anisotropic(self._rock, estimate.sw, estimate.porosity, estimate.vshale)
            return Sample(self._capped(both[volume.name]), estimate.null)
        if volume.name == "rt":
            return Sample(self._capped(self._resistivity(estimate.sw)), estimate.null)
        if volume.case:
            return self._of_case(volume, volume.case, impedance_unit)
        place = self._in_place
        return Sample(
            self._elastic(Moduli(place.modulus, place.density, place.shear), volume, impedance_unit), place.null
        )

    def _of_case(self, volume: Volume, name: str, impedance_unit: Field) -> Sample:
        place = self._in_place
        if name not in self._scenarios:
            self._scenarios[name] = scenario(self._measured, place, name, np.logical_not(self._is_non_reservoir))
        case = self._scenarios[name]
        for flag, raised in case.flags.items():
            self._flag(flag, raised, place.null)
        if volume.quantity == "rt":
            resistivity = self._resistivity(case.sw)
            if case.rock is not self._rock:
                resistivity = where(case.acts, self._resistivity(case.sw, case.rock), resistivity)
            return Sample(self._capped(resistivity, case.null), case.null)
        if volume.quantity == "delta_ai":
            ratio = np.sqrt(case.elastic.modulus / place.modulus * (case.elastic.density / place.density))
            return Sample(where(case.differs, ratio - 1, 0.0), case.null)
        return Sample(self._elastic(case.elastic, volume, impedance_unit), case.null)

    @staticmethod
    def _elastic(rock: Moduli, volume: Volume, impedance_unit: Field) -> Field:
        vp = wave_velocity(rock.modulus, rock.density)
        formulas: dict[str, Callable[[], Field]] = {
            "vp": lambda: vp,
            "vs": lambda: wave_velocity(rock.shear(), rock.density),
            "density": lambda: rock.density / units.DENSITY.units[volume.unit],
            "ai": lambda: vp * rock.density / impedance_unit,
            "shear_impedance": lambda: formulas["vs"]() * rock.density / impedance_unit,
            "vp_vs": lambda: vp / formulas["vs"](),
            "poisson": lambda: poisson_from_velocities(vp, formulas["vs"]()),
        }
        return formulas[volume.quantity]()

    @cached_property
    def _statistics(self) -> Statistics:
        assert self._estimate.statistics
        statistics = self._estimate.statistics()
        self._take(statistics.flags)
        return statistics

    @cached_property
    def _in_place(self) -> InPlace:
        estimate = self._estimate
        return self._measured.in_place(estimate.porosity, estimate.vshale, estimate.sw, estimate.null)

    def _resistivity(self, sw: Field, rock: Rock | None = None) -> Field:
        return electrical.true_resistivity(rock or self._rock, sw, self._estimate.porosity, self._estimate.vshale)

    def _capped(self, resistivity: Field, *exceptions: Field) -> Field:
        value, is_capped = electrical.capped(self._rock, resistivity)
        self._flag("resistivity_capped", is_capped, *exceptions)
        return value
