"""Whether impedance is worth converting to saturation here."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from rpvolume.engine.output.results import BlindRow, RockScores
from rpvolume.numerics.quantiles import quantile
from rpvolume.recipe.schema import Settings
from rpvolume.rock.estimators.sw_posterior import likelihood
from rpvolume.study.results import Study
from rpvolume.study.samples import Log, Samples, response_of

HELPS = "AI helps"
ADDS_LITTLE = "AI adds little"
WITHHELD = "Withheld"
OF_THE_FLUID = "That is for the fluid"
"""How the reason begins where the scores by zone decide."""
THE_LEG = "the leg"
NO_ERROR = "The inversion's error is unknown, and counts as 0, so the bands are too narrow. State uncertainty.ai."
NARROW = 0.65
"""A 10-90 % band that holds less than this at the wells is worth a warning."""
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
    return "with known contacts" if given else "blind"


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


def baseline(scores: Mapping[str, float]) -> float:
    """The least error with no AI. Calibrations before 0.3.0 know only the constant's."""
    return min(scores["constant"], scores.get("without_ai", np.inf))


def _gain(scores: Mapping[str, float], estimate: str) -> float:
    return 1 - scores.get(estimate, scores["posterior"]) / max(baseline(scores), 1e-9)


def _decisive(rock: RockScores) -> dict[str, tuple[str, BlindRow]]:
    """For each quantity, the zone with the most samples and its scores. The rock outside zones comes last."""
    zones = rock.get("zones") or {"": {name: rows[-1] for name, rows in rock["blind"].items()}}
    scored = [(name, zone, own) for zone, by_name in zones.items() for name, own in by_name.items()]
    scored.sort(key=lambda each: (bool(each[1]), each[2]["samples"]))
    return {name: (zone, own) for name, zone, own in scored}


def rock_sentences(rock: RockScores, given: str | None, estimate: str, *, is_joint: bool = True) -> list[str]:
    """One for each quantity that is estimated. `estimate` is "posterior", or "with_shear"."""
    sentences = []
    decisive = _decisive(rock)
    for name, word in _QUANTITIES.items():
        if name in decisive:
            zone, scores = decisive[name]
            is_shear = estimate != "posterior" and estimate in scores
            tells = "tells" if _gain(scores, estimate) >= GAIN else "does not tell"
            sentences.append(
                f"AI{' with shear' * is_shear} {tells} {word} {f'in {zone}' if zone else 'here'}: {how_scored(given)}, "
                f"it is off by {scores.get(estimate, scores['posterior']):.3f}{' decades' * (name == 'rt')}, "
                f"and by {baseline(scores):.3f} with no AI."
            )
        elif is_joint:
            is_wet = name == "sw" and not rock["has_pay"]
            cause = "no well holds hydrocarbon, so the cubes can show none" if is_wet else "the logs cannot test it"
            sentences.append(f"Nothing is known of how well AI tells {word}: {cause}.")
    return sentences


def bands_of(blind: Sequence[BlindRow]) -> dict[str, BlindRow]:
    """The bands of the test of Sw on logs, as `narrow_bands` takes them."""
    keys = {"sw": "band", "rt": "rt_band"}
    return {name: {"band": blind[-1][key]} for name, key in keys.items() if blind and key in blind[-1]}


def narrow_bands(zones: Mapping[str, Mapping[str, BlindRow]]) -> list[str]:
    """A warning for each band that holds too little at the wells. The scores are by zone and quantity."""
    return [
        f"The 10-90 % band of {name}{f' in {zone}' * bool(zone)} holds only {scores['band']:.0%} at the wells, "
        "so it is too narrow."
        for zone, by_name in zones.items()
        for name, scores in by_name.items()
        if scores["band"] < NARROW
    ]


def by_rock_scores(found: Study, volumes: Collection[str], *, has_shear: bool, is_joint: bool) -> Study:
    """A study with the verdict that its scores by zone give. AI helps if it tells the fluid in any zone."""
    if "rock" not in found:
        return withheld("This calibration did not test impedance alone. Run 'rpvolume calibrate' again.")
    rock = found["rock"]
    estimate = "with_shear" if has_shear else "posterior"
    decisive = {name: scores for name, (_, scores) in _decisive(rock).items()}
    gains = [_gain(own["sw"], estimate) for zone, own in rock.get("zones", {}).items() if zone and "sw" in own]
    gain = max(gains, default=_gain(decisive["sw"], estimate) if "sw" in decisive else None)
    estimates = {"": estimate, "_mean": estimate} | ({} if has_shear else {"_q50": "median"})
    losers = [
        name + ending
        for name, scores in decisive.items()
        for ending, own in estimates.items()
        if is_joint and name + ending in volumes and scores.get(own, scores["posterior"]) > scores["constant"]
    ]
    basis = "on the cube's traces" if rock.get("scored_on") == "cube" else "on logs"
    first = f"{OF_THE_FLUID}, {basis}{', with no porosity given' * is_joint}."
    return {
        **found,
        "verdict": HELPS if (gain or 0) >= GAIN else ADDS_LITTLE,
        "reason": " ".join([first, *rock_sentences(rock, found.get("given"), estimate, is_joint=is_joint)]),
        "blind_gain": gain,
        "warnings": [
            *found["warnings"],
            *narrow_bands(rock.get("zones", {})),
            *(f"The volume '{name}' is worse than a constant guess at the wells." for name in losers),
        ],
    }
