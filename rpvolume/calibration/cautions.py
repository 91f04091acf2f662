"""What a calibration found that bears on every result made with it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rpvolume.calibration.field import FieldCalibration
from rpvolume.calibration.fitting.materials import HYDROCARBONS, MATRICES
from rpvolume.calibration.fitting.regression import ON_A_BOUND
from rpvolume.calibration.fitting.zone_fit import ZoneCalibration
from rpvolume.calibration.well_data import USUAL_ERROR
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import Materials, Resistivity

_HALF_POWER = 1000 * np.sqrt(np.log(2)) / (2 * np.pi)
"""A Gaussian whose deviation is 1 ms passes half the power at this many Hz."""
_HALF_AMPLITUDE = 1000 * np.sqrt(2 * np.log(2)) / (2 * np.pi)
_LARGE_BIAS = 0.03
_POOR_CORRELATION = 0.4


def relative_summary(field: FieldCalibration) -> dict[str, float] | None:
    """Return the key "relative" of a study, or None unless the cube is relative and wells are tied to it."""
    scale, inversion, ties = field.relative_scale, field.inversion, field.ties
    if not (scale and inversion and ties):
        return None
    survey = ties.cubes.survey()
    survey = survey.take(survey["zone"] > 0) if survey["zone"].any() else survey
    of_cube = (survey["ai"] - scale.offset) / scale.gain
    of_wells = np.log(field.absolute(survey, "ai")) - of_cube
    return {
        "gain": scale.gain,
        "correlation": abs(scale.correlation),
        "lowest_frequency": float(_HALF_AMPLITUDE / (scale.low_band * ties.widths.sample_ms)),
        "highest_frequency": float(_HALF_POWER / (inversion.resolution * ties.widths.sample_ms)),
        "from_wells": float(of_wells.var() / (of_wells.var() + of_cube.var())),
    }


def _matters(key: Key[Any]) -> bool:
    """Return False for the facts of shale, which stand for all that is not clean rock, and so vary widely."""
    return not key.is_within(Materials.shale) and key != Resistivity.rsh


def _of_zone(zone: ZoneCalibration) -> Iterator[str]:
    """Yield the cautions about one zone's materials and parameters."""
    place = f"In {zone.name}, " if zone.name else "At the wells, "
    for material, chosen in zone.materials[1].items():
        if chosen not in (next(iter(MATRICES)), next(iter(HYDROCARBONS))):
            cure = "its preset" if material == "matrix" else "its gravity, with the temperature and the pressure"
            yield f"{place}the logs fit {chosen} best, so it is taken as materials.{material}. Better, state {cure}."
    bounded = [str(key) for key, remark in zone.fit.fitted.items() if remark == ON_A_BOUND and _matters(key)]
    if bounded:
        yield (
            f"{place}the fit of {', '.join(bounded)} ended on a bound, so the model may be wrong for rock or fluids "
            "that the wells did not see. Check the logs, and state what is known of the minerals and the fluids."
        )


def cautions_of(field: FieldCalibration, relative: dict[str, float] | None) -> list[str]:
    """Return the warnings about a calibration to all wells. `relative` is its `relative_summary`."""
    cautions: list[str] = []
    for zone in field.zones.values():
        if zone.is_fitted and not zone.stated.is_brine and (zone.name or len(field.zones) == 1):
            cautions += _of_zone(zone)
    for name, compartment in field.data.recipe.compartments.items():
        if compartment.misties:
            late = float(np.median(np.array(compartment.misties)[:, 2]))
            cautions.append(
                f"In {name}, the wells reach the contact {abs(late):.0f} ms {'later' if late > 0 else 'earlier'} than "
                "[depth] says, so the contact is tied to them. Depths and thicknesses are not: check the velocities."
            )
    if field.data.assumes_error:
        cautions.append(
            f"No well could test the cube, so the inversion's error is taken to be {USUAL_ERROR:.0%} of the impedance. "
            "State uncertainty.ai if you know better."
        )
    if relative and relative["correlation"] < _POOR_CORRELATION:
        cautions.append(
            f"The relative impedance correlates with the logs by only {relative['correlation']:.2f}, so even its "
            "polarity is in doubt. Check the wells' ties, and that the cube is impedance and not amplitude."
        )
    if field.inversion and not relative and abs(field.inversion.bias) > _LARGE_BIAS:
        ratio = np.exp(field.inversion.bias)
        scale = (field.data.recipe.files["ai"].scale or 1.0) / ratio
        cautions.append(
            f"At the wells, the cube's impedance is {abs(ratio - 1):.0%} too {'high' if ratio > 1 else 'low'}. The "
            f"posterior allows for that bias, but density and velocity do not. To remove it, state "
            f"inputs.ai.scale = {scale:.3g}."
        )
    return cautions
