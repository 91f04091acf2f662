"""Warnings from the counts of flags, and the test for a porosity that was derived from the same impedance."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rpvolume.rock.flags import ADDED, FAR, OPEN, SOLVED

MUCH = 0.1
"""Far from the model at this share of the solved samples, the model is wrong for the rock."""
MOSTLY = 0.6
"""Noise alone clips half of a water leg, so clipping is only a warning beyond this share."""
SOME = 0.01
PHASE_CHANGE = "oil is below its bubble point and would shed gas, or CO2 is within 0.15 MPa of its boiling line"
SAY_WHERE = 'State where = "hydrocarbon" to leave wet rock alone, or where = "everywhere" if that is meant'
CIRCULAR = 0.98
"""Real rock scatters: one curve in AI does not explain this share of the variance of its porosity."""


def warnings_from_flags(counts: Mapping[str, float], samples: int, unknown: str | None) -> list[str]:
    """Turn a run's counts of flags into warnings.

    Args:
        counts: The number of samples that raised each flag.
        samples: The number of all samples.
        unknown: What the run solved for, such as "Sw" or "porosity"; None if nothing.

    Returns:
        One sentence or more for each flag that is common enough to matter.
    """
    solved = max(counts.get(SOLVED, 0), 1)
    share = {name: count / solved for name, count in counts.items()}
    warnings = []
    low_side, high_side = ("clipped_low", "clipped_high") if unknown == "Sw" else ("clipped_high", "clipped_low")
    sides = (
        (
            "below",
            "lower",
            "softer",
            low_side,
            "an uncemented model (gassmann with frame soft-sand), a lighter hydrocarbon",
        ),
        ("above", "higher", "stiffer", high_side, "a stiffer matrix or frame, less porosity or shale"),
    )
    for side, direction, quality, clipped, remedy in sides:
        far = share.get(f"far_{side}_model", 0)
        held = share.get(clipped, 0)
        if far >= MUCH or held > MOSTLY:
            limit = "lower" if clipped == "clipped_low" else "upper"
            or_noise = "" if held > MOSTLY else ", or the impedance is noisy"
            warnings.append(
                f"The model does not fit this rock{or_noise}. At {held:.0%} of the solved samples the impedance is "
                f"{direction} than anything the model can produce, and at {far:.0%} by over {FAR:.0%}, as in "
                f"{quality} rock than the model's. There {unknown} is only its {limit} limit, not a measurement. "
                f"Check the units, try {remedy}, or calibrate to wells."
                + (" Noise is allowed for in a posterior's volumes, such as sw_mean." if or_noise else "")
            )
    for name, consequence in (
        ("outside_model_range", "lie outside the elastic model's range of porosity or shale (see 'rpvolume models')"),
        (
            OPEN,
            "lie in no compartment with a contact, so they may hold hydrocarbon at any depth. If they are wet, state "
            "survey.wet_outside_compartments = true",
        ),
        ("two_solutions", "fit two solutions"),
        ("unexplained", "have an impedance that nothing in the prior explains within five of the stated errors"),
    ):
        if share.get(name, 0) >= SOME:
            warnings.append(f"{share[name]:.0%} of the solved samples {consequence}.")
    if share.get("prior_only", 0) >= 0.5:
        warnings.append(
            f"At {share['prior_only']:.0%} of the solved samples impedance says nothing, and Sw is the prior."
        )
    live = samples - counts.get("null_input", 0)
    if not live:
        warnings.append("Every sample is null in at least one input, so the volumes hold nothing.")
    for name, least, consequence in (
        ("impossible_input", SOME, "have impossible inputs and are null"),
        ("impossible_frame", MUCH, "fit no physical dry rock, and keep their values in place in a case"),
        ("horizon_gap", SOME, "lie where a horizon has no value"),
        ("horizons_cross", SOME, "lie between horizons that cross"),
    ):
        if live and counts.get(name, 0) >= least * live:
            warnings.append(f"{counts[name] / live:.0%} of the live samples {consequence}.")
    for name, consequence in (
        (
            "impossible_pressure",
            "are left with no effective pressure, or no pore pressure, in a case, and are null there",
        ),
        ("phase_change", f"of a case are not to be trusted: {PHASE_CHANGE}"),
        (ADDED, f"below a contact or in a zone of brine get hydrocarbon from a case's cube. {SAY_WHERE}"),
    ):
        if counts.get(name):
            warnings.append(f"{counts[name]:,.0f} samples {consequence}.")
    return warnings


def zero_padding(key: str, sw: NDArray[np.floating]) -> list[str]:
    """Return a warning if much of a cube of Sw is exactly 0, which no rock is. `key` is where the recipe names it."""
    share = np.sum(sw == 0) / max(np.isfinite(sw).sum(), 1)
    return (
        [
            f"{key}: {share:.0%} of the samples looked at are exactly 0, and are taken as rock with no water at all. "
            "If zero stands for cells outside the simulator's grid, state null = 0 for that cube."
        ]
        if share >= SOME
        else []
    )


def circularity(impedance: NDArray[np.floating], porosity: NDArray[np.floating], what: str) -> list[str]:
    """Return a warning if porosity is so nearly a function of impedance that it must have been made from it.

    `what` names the porosity in the warning, such as "porosity cube".
    """
    live = (impedance > 0) & (porosity > 0) & np.isfinite(impedance + porosity)
    x = np.log(impedance[live].astype(float))
    y = porosity[live].astype(float)
    if len(x) < 100 or x.std() < 1e-3 or y.std() < 1e-3 or len(set(y[:5000].tolist())) < 20:
        return []
    terms = np.vander((x - x.mean()) / x.std(), 4)
    explained = 1 - np.var(y - terms @ np.linalg.solve(terms.T @ terms + 1e-9 * np.eye(4), terms.T @ y)) / y.var()
    if explained < CIRCULAR:
        return []
    return [
        f"The {what} looks derived from this same impedance: one curve explains {explained:.1%} of its "
        "variance. Sw from the two would be circular, and show only how that curve differs from the model."
    ]
