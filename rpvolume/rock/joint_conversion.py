"""The way to the volumes when impedance has to stand in for porosity or shale."""

from collections.abc import Mapping, Sequence

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.operations import Field
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.volumes import Volume
from rpvolume.rock import legs
from rpvolume.rock.conversion import Conversion
from rpvolume.rock.flags import OPEN, SOLVED
from rpvolume.rock.inputs import Sample
from rpvolume.rock.joint import Evidence, joint_posterior
from rpvolume.rock.joint_table import COLUMNS
from rpvolume.rock.legs import Leg
from rpvolume.rock.parameters import Rock
from rpvolume.rock.spread_file import NO_PRIOR, has_spread
from rpvolume.rock.zones import Surroundings

_TYPICAL = 0.2
"""Stands for every estimate where there is no prior, and all is null."""


def conversion_of(
    rock: Rock, fields: Mapping[str, Sample], leg: Leg | None, around: Surroundings, volumes: Sequence[Volume]
) -> Conversion:
    """The kind of conversion that these inputs call for. With porosity and no prior, shale has its default."""
    gives = rock.inputs.gives
    is_enough = gives("sw") or (gives("porosity") and (gives("vshale") or not rock.agreed(has_spread)))
    return (Conversion if is_enough else JointConversion)(rock, fields, leg, around, volumes)


class JointConversion(Conversion):
    """Every volume comes from the joint posterior. A zone with no prior is null, and flagged as unexplained."""

    def _unstated_vshale(self) -> Sample:
        return Sample(0.0)

    def _solve(self, porosity: Sample | None, saturation: Sample | None) -> None:
        rock = self.rock
        self.solves_saturation = True
        if rock.agreed(has_spread):
            self._found = joint_posterior(rock, self._evidence(porosity))
            self._flag(SOLVED, np.True_)
            self._flag("unexplained", self._found["explained"] <= 0)
            if self._leg:
                self._flag(OPEN, np.logical_and(self._leg.is_open, self._found["pay_probability"] > 0))
        else:
            settings = rock.members[0].settings
            if not any(zone.states(Uncertainty.rock) for zone in settings.zones.values()):
                raise InputError(NO_PRIOR)
            self._found = dict.fromkeys(COLUMNS, rock.lift(_TYPICAL, "no_prior"))
            self._flag("unexplained", np.True_)
            self.null = np.True_
        self.porosity = porosity.value if porosity else self._found["porosity_mean"]
        self.vshale = self.vshale if rock.inputs.gives("vshale") else self._found["vshale_mean"]
        # Not the mean, which would put a trace of gas, with all its softening, into rock that is surely wet.
        self.saturation = self._found["sw_q50"]
        limits = rock.saturation
        self.reservoir = np.logical_and(self.porosity >= limits.min_porosity, self.vshale <= limits.max_vshale)

    def _evidence(self, porosity: Sample | None) -> Evidence:
        rock = self.rock
        given = {"porosity": porosity.value} if porosity else {}
        given |= {"vshale": self.vshale} if rock.inputs.gives("vshale") else {}
        shear, needed = self._shear_evidence()
        self.null = self._also_null([needed])
        contact = legs.chance_below(rock, self._around, self._leg)
        if contact is None:
            return Evidence(self.impedance, shear, given)
        self._flag("horizon_gap", contact.null)
        self.null = np.logical_or(self.null, contact.null)
        compartments = rock.members[0].settings.compartments.values()
        is_sharp = not (rock.states(Uncertainty.contact) or any(each.contact_error for each in compartments))
        is_open = self._leg.is_open if self._leg and not rock.states(Uncertainty.contact) else np.False_
        return Evidence(self.impedance, shear, given, contact.value, is_open, is_sharp)

    def _shear_evidence(self) -> tuple[Field, Sample | None]:
        name, shear = self._shear_input or ("", None)
        if shear is None or name != "vs":
            return super()._shear_evidence()
        density, vp = self._input("density"), self._input("vp")
        if not (known := density or vp):
            raise InputError(
                "Without porosity, 'vs' needs 'density' or 'vp' beside it. Or give shear_impedance or vp_vs."
            )
        impedance = shear.value * (known.value if density else self.impedance / known.value)
        return impedance, Sample(None, np.logical_or(shear.null, known.null))

    def volume(self, volume: Volume, impedance_unit: Field) -> Sample:
        name = "sw_mean" if volume.name == "sw" else volume.name
        if volume.name == "porosity":
            return Sample(self.porosity, self.null)
        if name.startswith("rt") and name in self._found:
            self._flag("resistivity_capped", self._found[name] >= 0.999 * self.rock.resistivity.max)
        return Sample(self._found[name], self.null) if name in self._found else super().volume(volume, impedance_unit)
