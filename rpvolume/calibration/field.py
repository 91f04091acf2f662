"""The calibration of all zones to a set of wells, as the settings that a conversion takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rpvolume.calibration.cross_validation.folds import Fold
from rpvolume.calibration.fitting import parameters
from rpvolume.calibration.fitting.imputation import completed
from rpvolume.calibration.fitting.inversion import Inversion, fit_inversion, matched_to_cubes
from rpvolume.calibration.fitting.joint_prior import fit_joint_prior
from rpvolume.calibration.fitting.low_frequencies import (
    LowBand,
    RelativeScale,
    as_away_from_wells,
    background_keys,
    fit_relative_scale,
    low_band_of,
)
from rpvolume.calibration.fitting.pseudo_wells import PseudoWells
from rpvolume.calibration.fitting.regression import Fit
from rpvolume.calibration.fitting.zone_fit import ZoneCalibration
from rpvolume.calibration.samples import DEGREES_OF_FREEDOM, FEWEST, Log, Samples, rms
from rpvolume.calibration.well_data import WellData
from rpvolume.calibration.well_ties.seismic import Ties
from rpvolume.inference.priors.rock_prior import LoggedPrior
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.unknowns import unknowns_of
from rpvolume.rock.background import absolute_impedance
from rpvolume.rock.zones import Surroundings

POINTS = 40_000
"""The number of samples of pseudo-wells in the prior of one zone."""
_POINTS_IN_A_FOLD = 12_000
_CUBE_ERRORS = {"porosity": Uncertainty.porosity, "vshale": Uncertainty.vshale}


@dataclass(frozen=True)
class FieldCalibration:
    """All that is learnt from some wells. A fold is one of these, made of the rows that it may see.

    Args:
        data: The wells.
        zones: The calibration of each zone to its logs, by the zone's number. 0 is the rock outside all zones.
        points: The number of samples of pseudo-wells in each zone's prior.
    """

    data: WellData
    zones: Mapping[int, ZoneCalibration]
    points: int = POINTS

    @classmethod
    def of(cls, recipe: Recipe, data: WellData) -> "FieldCalibration":
        """Return the calibration of a recipe to all its wells. Nothing is fitted until it is asked for."""
        settings = data.settings_of(recipe)
        parameters.check_fixed(settings)
        zones = {}
        for number, (name, zone) in enumerate(recipe.layers.items()):
            rows = data.reservoir.take(data.reservoir["zone"] == number)
            saturations = data.saturations.take(data.saturations["zone"] == number)
            zones[number] = ZoneCalibration(name, settings.within(zone), rows, saturations, len(rows) >= 2 * FEWEST)
        return cls(data, zones)

    def without(self, fold: Fold) -> "FieldCalibration":
        """Return the calibration that has not seen what a fold holds out."""
        data, ties = self.data, self.data.ties
        ties = ties and replace(ties, steps=fold.training_rows(ties.steps), cells=fold.training_rows(ties.cells))
        data = replace(
            data, reservoir=fold.training_rows(data.reservoir), every=fold.training_rows(data.every), ties=ties
        )
        zones = {}
        for number, zone in self.zones.items():
            rows = fold.training_rows(zone.reservoir)
            saturations = fold.training_rows(zone.saturations)
            zones[number] = replace(
                zone, reservoir=rows, saturations=saturations, is_fitted=zone.is_fitted and len(rows) >= FEWEST
            )
        return FieldCalibration(data, zones, _POINTS_IN_A_FOLD)

    def of_zone(self, settings: Settings, zone: int) -> Settings:
        """Return the settings of a whole recipe as they hold in the zone of that number."""
        return settings.within(settings.zones.get(self.zones[zone].name or ""))

    def fitted_to_logs(self, settings: Settings) -> Settings:
        """Return a recipe's settings with every zone's fit on top. A zone with none takes that of the rock outside."""
        degrees = settings.uncertainty.degrees_of_freedom or DEGREES_OF_FREEDOM
        settings = settings.with_values({Uncertainty.degrees_of_freedom: degrees})
        for zone in self.zones.values():
            settings = zone.fit.on(settings, zone.name)
        return settings

    def fitted_to_cubes(self, settings: Settings) -> Settings:
        """Return `fitted_to_logs` with the errors of the cubes too. That is what `calibrate` writes."""
        settings = self.fitted_to_logs(settings)
        for number, errors in self.cube_errors.items():
            settings = errors.on(settings, self.zones[number].name)
        return settings

    @cached_property
    def relative_scale(self) -> RelativeScale | None:
        """Return the scale, the polarity and the band of the cube, if it is relative."""
        ties = self.data.ties
        return fit_relative_scale(ties) if ties and self._is_tied and self.data.recipe.inputs.is_relative else None

    @property
    def _is_tied(self) -> bool:
        return self.data.ties is not None and len(self.data.ties.cells.having("log_ai")) > 3

    @cached_property
    def _low_band(self) -> LowBand:
        """Return the wells' mean low frequencies: those that a relative cube lacks, or else those below 6 Hz."""
        ties = self.data.ties
        assert ties
        width = self.relative_scale.low_band if self.relative_scale else ties.widths.low_bands[0]
        return low_band_of(ties.steps, width * ties.cubes.axis.interval)

    @cached_property
    def background(self) -> Fit:
        """Return the keys of [background], or none unless the cube is relative."""
        if not (self.relative_scale and self.data.ties):
            return Fit()
        return background_keys(self.relative_scale, self._low_band, self.data.ties.cubes.flat_levels)

    def absolute(self, rows: Samples, name: str) -> Log:
        """Return a column of the impedance cube's values as a conversion would take them, in m/s*kg/m3."""
        if not self.data.recipe.inputs.is_relative:
            return rows[name]
        if not self.relative_scale:
            return np.full(len(rows), np.nan)
        settings = self.background.on(self.data.recipe.settings())
        return np.asarray(absolute_impedance(settings, rows[name], Surroundings(), rows["flattened"]))

    @cached_property
    def ties(self) -> Ties | None:
        """Return the ties with every log filled in, and with the cube absolute and as it is away from wells."""
        ties = self.data.ties
        if not (ties and self._is_tied):
            return None
        cells = ties.cells if self.relative_scale else as_away_from_wells(ties)
        cells = cells.beside({"cube ai": self.absolute(cells, "cube ai"), "background": self._low_band.at(cells)})
        steps = completed(ties.steps)
        # A well with no place among the horizons stands on its own low frequencies.
        own = np.where(np.isnan(steps["log_ai"]), np.log(steps["ai"]), steps[f"blurred {ties.widths.low_bands[0]}"])
        background = np.where(np.isnan(steps["flattened"]), own, self._low_band.at(steps))
        return replace(ties, steps=steps.beside({"background": background}), cells=cells)

    @cached_property
    def inversion(self) -> Inversion | None:
        """Return the inversion's blur, gains, bias and noise, or None if no well is tied to the cube."""
        if not self.ties:
            return None
        return fit_inversion(self.ties.cells, self.ties.widths, is_relative=bool(self.relative_scale))

    @cached_property
    def cube_errors(self) -> dict[int, Fit]:
        """Return the errors of the cubes in each zone that is fitted, by its number."""
        return {number: self._cube_errors(number) for number, zone in self.zones.items() if zone.is_fitted}

    def _cube_errors(self, zone: int) -> Fit:
        """Return the errors of the cubes against the logs at their scale, where those exceed what the recipe states.

        A joint prior from pseudo-wells holds the impedance's error itself. With no ties there are none.
        """
        if not self.ties:
            return Fit()
        cells, calibration = self.ties.cells, self.zones[zone]
        is_rock_given = not unknowns_of(calibration.stated, once_calibrated=True).are_several
        residuals = {
            key: cells[f"cube {name}"] - cells[name]
            for name, key in _CUBE_ERRORS.items()
            if f"cube {name}" in cells.columns
        }
        if "cube shear_impedance" in cells.columns:
            residuals[Uncertainty.shear_impedance] = np.log(cells["cube shear_impedance"] / cells["shear_impedance"])
        if is_rock_given:
            residuals[Uncertainty.ai] = np.log(cells["cube ai"]) - cells["log_ai"]
        errors = {
            key: rms(values[np.isfinite(values)]) for key, values in residuals.items() if np.isfinite(values).any()
        }
        others = Fit()
        if is_rock_given:
            errors, others = matched_to_cubes(
                calibration.fit.on(calibration.stated), cells.take(cells["zone"] == zone), errors
            )
        stated = cells.placed(calibration.stated)
        return (
            Fit({key: min(error, key.high) for key, error in errors.items() if error > np.max(stated.get(key))})
            | others
        )

    def joint_prior(self, zone: int, settings: Settings) -> LoggedPrior | None:
        """Return a zone's joint prior of porosity, shale and Sw.

        It comes from pseudo-wells where the wells are tied to the cube, and otherwise from the logs.

        Args:
            zone: The zone's number.
            settings: The zone's calibrated settings.

        Returns:
            The prior, or None if too few samples of the wells lie in the zone.
        """
        if self.ties and self.inversion:
            wells = PseudoWells(settings, self.ties, zone, self.inversion)
            if prior := wells.prior(self.points):
                return prior
        rocks = completed(self.data.rocks, ("vshale", "sw"))
        logged = rocks.take((rocks["zone"] == zone) & (rocks["rock"] == 1))
        prior = fit_joint_prior(settings, logged) if len(logged) >= FEWEST else None
        if prior and self.inversion:  # a zone too thin for pseudo-wells still has the cube's noise
            scale = np.hypot(
                prior.rocks.scale, self.inversion.total_noise / np.mean(logged.placed(settings).uncertainty.misfit)
            )
            return replace(prior, rocks=prior.rocks._replace(scale=scale, bias=prior.rocks.bias + self.inversion.bias))
        return prior
