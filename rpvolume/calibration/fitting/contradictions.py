"""Warnings for wells whose logs contradict the contact of their compartment."""

from collections.abc import Sequence

import numpy as np

from rpvolume.calibration.samples import Samples
from rpvolume.survey.wells.well import Well

_GOOD_POROSITY = 0.15
_GOOD_VSHALE = 0.25
_MARGIN = 10.0
"""How far from a contact a sample must lie, in the unit of the axis, and beyond twice the contact's error too."""
_THICKEST = 3.0
"""Up to this many metres of contradicting sand are put down to bad logs or tight streaks."""


def contradictions(samples: Samples, wells: Sequence[Well]) -> list[str]:
    """Return a warning for each well with brine in good sand well above its contact, or with pay well below it."""
    is_good = (samples["porosity"] >= _GOOD_POROSITY) & (samples["vshale"] <= _GOOD_VSHALE)
    above = is_good & (samples["height"] > _MARGIN) & (samples["below"] < 0.03)
    below = is_good & (samples["height"] < -_MARGIN) & (samples["below"] > 0.97)
    cases = [(above, samples["sw"] > 0.8, "brine", "above"), (below, samples["sw"] < 0.5, "hydrocarbon", "below")]
    warnings = []
    for number, well in enumerate(wells):
        for side, is_wrong, fluid, word in cases:
            is_tested = side & (samples["well"] == number)
            wrong = is_tested & is_wrong
            length = wrong.sum() * np.median(np.diff(well.depth)) if wrong.any() else 0.0
            if length > _THICKEST and wrong.sum() > is_tested.sum() / 4:
                depths = samples["depth"][wrong]
                furthest = abs(samples["height"][wrong]).max()
                warnings.append(
                    f"The well {well.name} contradicts its compartment: {length:.0f} m of good sand between "
                    f"{depths[0]:.0f} and {depths[-1]:.0f} m holds {fluid}, up to {furthest:.0f} {well.vertical.unit} "
                    f"{word} the contact. Move the contact, or give the well a compartment of its own."
                )
    return warnings
