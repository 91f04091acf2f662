"""A calibration of all zones to some of the wells, and what it predicts from the cubes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.estimators.joint.posterior import Evidence, joint_posterior
from rpvolume.rock.estimators.joint.prior import LoggedPrior
from rpvolume.study.calibration.fitting import Fit
from rpvolume.study.calibration.inversion import Inversion, fit_inversion, matched_to_cubes
from rpvolume.study.calibration.joint_prior import fit_joint_prior
from rpvolume.study.calibration.pseudo_wells import PseudoWells
from rpvolume.study.calibration.zone_fit import DEGREES_OF_FREEDOM, ZoneCalibrator
from rpvolume.study.cross_validation.folds import without
from rpvolume.study.samples import FEWEST, Log, Samples, rms, rock_of
from rpvolume.study.well_data import WellData

POINTS = 40_000
"""Of the pseudo-wells of a zone."""
_POINTS_IN_A_FOLD = 12_000
_CUBE_ERRORS = {"porosity": Uncertainty.porosity, "vshale": Uncertainty.vshale}


@dataclass(frozen=True)
class FieldCalibration:
    """`calibrators` are those of all zones by number, and `data` the wells that are learnt from."""

    calibrators: Mapping[int, ZoneCalibrator]
    data: WellData
    points: int = POINTS

    def without(self, held_out: Samples, by: str) -> "FieldCalibration":
        """The calibration that has not seen the groups, or the blocks, of some rows."""
        data, ties = self.data, self.data.ties
        ties = ties and replace(ties, steps=without(ties.steps, held_out, by), cells=without(ties.cells, held_out, by))
        rest = replace(
            data, reservoir=without(data.reservoir, held_out, by), every=without(data.every, held_out, by), ties=ties
        )
        return FieldCalibration(self.calibrators, rest, _POINTS_IN_A_FOLD)

    @cached_property
    def inversion(self) -> Inversion | None:
        """None with no ties."""
        return fit_inversion(self.data.ties.cells) if self.data.ties and len(self.data.ties.cells) > 3 else None

    def reservoir(self, zone: int) -> Samples:
        """The rows that a zone's models are fitted to."""
        return self.data.reservoir.take(self.data.reservoir["zone"] == zone)

    def settings(self, zone: int) -> Settings:
        """A zone's, calibrated."""
        own, rows = self.calibrators[zone], self.reservoir(zone)
        heavy = Fit({Uncertainty.degrees_of_freedom: own.settings.uncertainty.degrees_of_freedom or DEGREES_OF_FREEDOM})
        return (own.calibrate(rows).fit if own.is_fitted and len(rows) >= FEWEST else heavy).on(own.settings)

    def cube_errors(self, zone: int) -> Fit:
        """The errors of the cubes against the logs at their scale, or those that the recipe states if they are larger.

        A joint prior from pseudo-wells holds the impedance's error itself. With no ties there are none.
        """
        if not self.data.ties:
            return Fit()
        cells = self.data.ties.cells
        found = {
            key: cells[f"cube {name}"] - cells[name]
            for name, key in _CUBE_ERRORS.items()
            if f"cube {name}" in cells.columns
        }
        if "cube shear_impedance" in cells.columns:
            found[Uncertainty.shear_impedance] = np.log(cells["cube shear_impedance"] / cells["shear_impedance"])
        if not self.data.recipe.is_joint:
            found[Uncertainty.ai] = np.log(cells["cube ai"]) - cells["log_ai"]
        errors = {key: rms(values[np.isfinite(values)]) for key, values in found.items() if np.isfinite(values).any()}
        others = Fit()
        if not self.data.recipe.is_joint:
            errors, others = matched_to_cubes(self.settings(zone), cells.take(cells["zone"] == zone), errors)
        stated = cells.placed(self.calibrators[zone].settings)
        return (
            Fit({key: min(error, key.high) for key, error in errors.items() if error > np.max(stated.get(key))})
            | others
        )

    def joint_prior(self, zone: int, settings: Settings) -> LoggedPrior | None:
        """From pseudo-wells where the wells are tied, and otherwise from the logs; None if too few pass the zone."""
        ties, rocks = self.data.ties, self.data.rocks
        if ties and self.inversion:
            wells = PseudoWells(settings, ties.steps, zone, self.inversion, ties.cubes.axis.interval)
            if prior := wells.prior(self.points):
                return prior
        own = rocks.take(rocks["zone"] == zone)
        prior = fit_joint_prior(settings, own) if len(own) >= FEWEST else None
        if prior and self.inversion:  # a zone too thin for pseudo-wells still has the cube's noise
            scale = np.hypot(
                prior.rocks.scale, self.inversion.total_noise / np.mean(own.placed(settings).uncertainty.misfit)
            )
            return replace(prior, rocks=prior.rocks._replace(scale=scale, bias=prior.rocks.bias + self.inversion.bias))
        return prior


def joint_estimates(
    settings: Settings, prior: LoggedPrior, rows: Samples, given: Mapping[str, Log], shear: Log | None = None
) -> dict[str, Log]:
    """The joint posterior's volumes at some rows, from their "ai" and where they lie."""
    has_own_contact = settings.states(Uncertainty.contact)
    is_open = np.isnan(rows["height"]) & (not has_own_contact)
    below = rows.known("below")
    evidence = Evidence(
        rows["ai"],
        shear,
        given,
        below=None if is_open.all() else below,
        is_open=is_open,
        is_sharp=below is None or bool(np.all(below % 1 == 0)),
        height=None if has_own_contact else rows.known("height_if_above"),
        position=lambda: rows.known("relative_position"),
    )
    return joint_posterior(rock_of(settings, rows), evidence, prior)
