"""Whether impedance is worth converting to saturation here."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rpvolume.calibration.fitting import response_of
from rpvolume.calibration.samples import Samples
from rpvolume.model import likelihood
from rpvolume.settings.view import Settings
from rpvolume.wells.conditioning import Log

HELPS, ADDS_LITTLE = "AI helps", "AI adds little"
GAIN = 0.1
"""AI helps if it cuts the blind error of the best estimate without it by this share."""
SIGNAL = 2.0
"""Under an even prior, a fluid effect of this many standard deviations gives about that gain."""
BASELINES = {
    "constant": "a constant guess",
    "regression": "regression on porosity and shale",
    "prior": "the prior alone",
}


def sizes(settings: Settings, samples: Samples) -> dict[str, Log]:
    """At each sample, the fluid's effect from brine to irreducible water and each error, as shares of AI."""
    response, lowest = response_of(settings, samples), samples.placed(settings).get("saturation.min")
    found = {"fluid_effect": np.log(response.impedance(1.0) / response.impedance(lowest))}
    return {
        name: abs(size) + np.zeros(len(samples))
        for name, size in (found | likelihood.impedance_errors(response)).items()
    }


def verdict(measured: Mapping[str, Log], blind: Mapping[str, float] | None) -> dict[str, Any]:
    """The verdict, its numbers, and the sentence that goes with them."""
    errors = {name: float(np.median(values)) for name, values in measured.items()}
    effect = errors.pop("fluid_effect")
    combined = float(np.sqrt(sum(error**2 for error in errors.values())))
    signal = effect / max(combined, 1e-9)
    reason = f"Hydrocarbon changes AI by {effect:.1%}, against errors of {combined:.1%}."
    gain = None
    if blind is None:
        helps = signal >= SIGNAL
        reason += " This rests on the recipe's stated errors alone: no well with hydrocarbon has tested it."
    else:
        rival = min(BASELINES, key=blind.__getitem__)
        gain = 1 - blind["sw_mean"] / max(blind[rival], 1e-9)
        helps = gain >= GAIN
        reason += (
            f" Blind, Sw is off by {blind['sw_mean']:.3f} with AI, and by {blind[rival]:.3f} with {BASELINES[rival]}"
            f" (a gain of {gain:.0%}; {GAIN:.0%} counts as help)."
        )
        if helps and combined > 1.25 * errors["misfit"] and signal < SIGNAL:
            helps, reason = (False, reason + " The logs show a gain, but the cubes' stated errors would drown it.")
    advice = "" if helps else " An Sw cube would mostly show porosity, shale and the prior; do not place wells by it."
    return {
        "verdict": HELPS if helps else ADDS_LITTLE,
        "reason": reason + advice,
        "fluid_effect": effect,
        "errors": errors,
        "combined_error": combined,
        "blind_gain": gain,
    }
