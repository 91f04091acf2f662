"""Whether impedance is worth converting to saturation here."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from rpvolume.numerics.quantiles import quantile
from rpvolume.recipe.schema import Settings
from rpvolume.rock.estimators.sw_posterior import likelihood
from rpvolume.run.output.results import BlindRow
from rpvolume.study.results import Study
from rpvolume.study.samples import Log, Samples, response_of

HELPS = "AI helps"
ADDS_LITTLE = "AI adds little"
WITHHELD = "Withheld"
THE_LEG = "the leg"
GAIN = 0.1
"""AI helps if it cuts the blind error of the best estimate without it by this share."""
SIGNAL = 2.0
"""Under an even prior, a fluid effect of this many standard deviations gives about that gain."""
_QUANTITIES = {"porosity": "porosity", "vshale": "shale", "sw": "the fluid", "rt": "Rt"}
BASELINES = {
    "constant": "a constant guess",
    "regression": "regression on porosity and shale",
    "prior": "the prior alone",
}


def sizes(settings: Settings, samples: Samples) -> dict[str, Log]:
    """At each sample, the fluid's effect from brine to irreducible water and each error, as shares of AI."""
    response = response_of(settings, samples)
    lowest = samples.placed(settings).saturation.min
    found = {"fluid_effect": np.log(response.impedance(1.0) / response.impedance(lowest))}
    return {
        name: abs(size) + np.zeros(len(samples))
        for name, size in (found | likelihood.impedance_errors(response)).items()
    }


def joined(parts: Iterable[dict[str, Log]]) -> dict[str, Log]:
    """The `sizes` of several zones together."""
    every = list(parts)
    return {name: np.concatenate([each[name] for each in every]) for name in every[0]}


def how_scored(given: str | None) -> str:
    """A score that used contacts, which mostly come from the same wells, is never called blind."""
    return f"given {given}" if given else "blind"


def withheld(reason: str, changed: Sequence[str] = ()) -> Study:
    """What stands where no verdict holds."""
    return {
        "verdict": WITHHELD,
        "reason": reason,
        "changed": list(changed),
        "fluid_effect": None,
        "errors": None,
        "combined_error": None,
        "blind_gain": None,
        "blind": [],
        "held_out": None,
        "notes": [],
        "warnings": [],
    }


def losses(blind: Mapping[str, float], volumes: Collection[str], given: str | None, *, has_shear: bool) -> list[str]:
    """A warning for each of these volumes that did worse at the wells than a constant guess."""
    posterior = "with_shear" if has_shear and "with_shear" in blind else "sw_mean"
    scores = [("sw", "closed_form", "constant", "sw_mean"), ("rt", "rt_plain", "rt_constant", "rt_q50")]
    scores += [(name, posterior, "constant", "") for name in ("sw_mean", "sw_q50")]
    scores += [("rt_q50", "rt_q50", "rt_constant", "")]
    found = []
    for volume, own, constant, better in scores:
        if volume in volumes and blind.get(own, 0) > blind.get(constant, np.inf):
            unit = " decades" * volume.startswith("rt")
            advice = f" Use {better} and its band." if better and blind[better] < blind[constant] else ""
            found.append(
                f"The volume '{volume}' is worse than a constant guess at the wells: {how_scored(given)}, "
                f"it is off by {blind[own]:.3f}{unit}, and a constant by {blind[constant]:.3f}.{advice}"
            )
    if "rt" in volumes and "rt_plain" not in blind and blind["closed_form"] > blind["constant"]:
        found.append("The volume 'rt' is made from the plain Sw, which at the wells is worse than a constant guess.")
    return found


def verdict(measured: Mapping[str, Log], blind: Mapping[str, float] | None, given: str | None = None) -> Study:
    """The verdict, its numbers, and the sentence that goes with them."""
    errors = {name: quantile(values) for name, values in measured.items()}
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
            f" {how_scored(given).capitalize()}, Sw is off by {blind['sw_mean']:.3f} with AI,"
            f" and by {blind[rival]:.3f} with {BASELINES[rival]}"
            f" (a gain of {gain:.0%}; {GAIN:.0%} counts as help)."
        )
        if helps and combined > 1.25 * errors["misfit"] and signal < SIGNAL:
            helps = False
            reason = reason + " The logs show a gain, but the cubes' stated errors would drown it."
    advice = "" if helps else " An Sw cube would mostly show porosity, shale and the prior; do not place wells by it."
    return {
        **withheld(reason + advice),
        "verdict": HELPS if helps else ADDS_LITTLE,
        "fluid_effect": effect,
        "errors": errors,
        "combined_error": combined,
        "blind_gain": gain,
        "given": given,
    }


def _gain(scores: Mapping[str, float], estimate: str) -> float:
    return 1 - scores.get(estimate, scores["posterior"]) / max(scores["constant"], 1e-9)


def rock_sentences(
    blind: Mapping[str, Sequence[BlindRow]], given: str | None, estimate: str, *, has_pay: bool
) -> list[str]:
    """One for each quantity. `estimate` is "posterior", or "with_shear"."""
    sentences = []
    for name, word in _QUANTITIES.items():
        if name not in blind:
            is_wet = name == "sw" and not has_pay
            cause = "no well holds hydrocarbon, so the cubes can show none" if is_wet else "the logs cannot test it"
            sentences.append(f"Nothing is known of how well AI tells {word}: {cause}.")
            continue
        scores = blind[name][-1]
        is_shear = estimate != "posterior" and estimate in scores
        tells = "tells" if _gain(scores, estimate) >= GAIN else "does not tell"
        how = how_scored(given)
        sentences.append(
            f"AI{' with shear' * is_shear} {tells} {word} here: {how}, it is off by "
            f"{scores.get(estimate, scores['posterior']):.3f}{' decades' * (name == 'rt')}, "
            f"and a constant by {scores['constant']:.3f}."
        )
    return sentences


def for_impedance_alone(found: Study, volumes: Collection[str], *, has_shear: bool) -> Study:
    """A study with the verdict that holds where porosity or shale is not given. It still speaks of the fluid."""
    if "rock" not in found:
        return withheld("This calibration did not test impedance alone. Run 'rpvolume calibrate' again.")
    rock = found["rock"]
    estimate = "with_shear" if has_shear else "posterior"
    gains = {name: _gain(rows[-1], estimate) for name, rows in rock["blind"].items()}
    sentences = rock_sentences(rock["blind"], found.get("given"), estimate, has_pay=rock["has_pay"])
    scored = gains | {f"{name}_mean": gain for name, gain in gains.items()}
    scored |= {f"{name}_q50": _gain(rows[-1], "median") for name, rows in rock["blind"].items() if not has_shear}
    losers = [name for name in volumes if scored.get(name, 0) < 0]
    return {
        **found,
        "verdict": HELPS if gains.get("sw", 0) >= GAIN else ADDS_LITTLE,
        "reason": " ".join(["That is for the fluid, with no porosity given.", *sentences]),
        "blind_gain": gains.get("sw"),
        "warnings": [
            *found["warnings"],
            *(f"The volume '{name}' is worse than a constant guess at the wells." for name in losers),
        ],
    }
