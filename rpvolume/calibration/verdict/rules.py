"""The one verdict on whether impedance is worth converting, from the scores that apply to a recipe."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rpvolume.calibration.cross_validation.scores import MAIN
from rpvolume.calibration.results import Study
from rpvolume.engine.output.results import BlindRow, RockScores
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.unknowns import unknowns_of
from rpvolume.rock.measurements import SHEAR_INPUTS

HELPS = "AI helps"
ADDS_LITTLE = "AI adds little"
WITHHELD = "Withheld"
THE_LEG = "the leg"
NO_ERROR = "The inversion's error is unknown, and counts as 0, so the bands are too narrow. State uncertainty.ai."
"""A calibration gets this only if its recipe has no cube, or if it was made before 0.4.0."""
NARROW = 0.65
"""A 10-90 % band that holds less than this at the wells is worth a warning."""
GAIN = 0.1
"""AI helps if it cuts the blind error of the best estimate without it by this share."""
SIGNAL = 2.0
"""Under an even prior, a fluid effect of this many standard deviations gives about that gain."""
WORSE = "worse than a constant guess"
NAMES = {"porosity": "porosity", "vshale": "shale", "sw": "Sw", "rt": "Rt"}
"""What each quantity is called in a sentence."""
_SLIGHT = 0.05
"""A cube whose error exceeds a constant's by less than this share is as good, since few wells cannot tell."""
_WORDS = {"porosity": "porosity", "vshale": "shale", "sw": "the fluid", "rt": "Rt"}
_WITHOUT_AI = {
    "constant": "a constant guess",
    "regression_on_rock": "regression on porosity and shale",
    "without_ai": "the prior alone",
}

ZoneScores = Mapping[str, Mapping[str, BlindRow]]
"""By zone, with "" for the rock outside zones, and by quantity: each method's error, the "band" and the "samples"."""


class Basis(NamedTuple):
    """The scores of a study that apply to one recipe."""

    scores: ZoneScores
    scored_on: str
    """Either "cube" or "logs"."""
    estimates_rock: bool
    """Whether porosity or shale is estimated beside Sw."""
    method: str = MAIN
    """The one among the scores that the recipe's inputs allow."""

    @property
    def is_of_logs_with_rock_given(self) -> bool:
        """Return True if the scores are those of the test on logs, which knows nothing of the cubes' errors."""
        return self.scored_on == "logs" and not self.estimates_rock

    @property
    def decisive(self) -> dict[str, tuple[str, BlindRow]]:
        """Return for each quantity the zone with the most samples, and its scores.

        The rock outside zones comes last.
        """
        scored = [(name, zone, row) for zone, by_quantity in self.scores.items() for name, row in by_quantity.items()]
        scored.sort(key=lambda entry: (bool(entry[1]), entry[2]["samples"]))
        return {name: (zone, row) for name, zone, row in scored}

    def error(self, scores: BlindRow) -> float:
        """Return the error of the recipe's own estimate."""
        return float(scores[self.method if self.method in scores else MAIN])

    def gain(self, scores: BlindRow) -> float:
        """Return the share by which impedance cuts the least error without it."""
        return 1 - self.error(scores) / max(error_without_ai(scores), 1e-9)


def error_without_ai(scores: BlindRow) -> float:
    """Return the least error of the methods that use no impedance. Calibrations before 0.3.0 know only a constant."""
    return float(min(scores.get(method, np.inf) for method in _WITHOUT_AI))


def how_scored(given: str | None) -> str:
    """Return the words for a score. One that used contacts, which mostly come from the same wells, is not blind."""
    return "with known contacts" if given else "blind"


def withheld(reason: str, changed: Sequence[str] = ()) -> Study:
    """Return what stands where no verdict holds, with its reason and the keys that changed since the calibration."""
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


def estimates_rock(recipe: Recipe) -> bool:
    """Return whether a recipe estimates porosity or shale, or will once calibrated. One with only wells does not."""
    will_calibrate = bool(recipe.wells) and not recipe.calibration.record
    unknowns = (unknowns_of(zone, once_calibrated=will_calibrate) for zone in recipe.zone_settings.values())
    return recipe.inputs.gives("ai") and any(of_zone.are_several for of_zone in unknowns)


def zone_scores(rock: RockScores) -> ZoneScores:
    """Return the scores of the recipe's own inputs. Calibrations before 0.3.0 have only the mean of their folds."""
    return rock.get("zones") or {"": {quantity: folds[-1] for quantity, folds in rock["blind"].items()}}


def _scores_on_logs(study: Study) -> ZoneScores:
    """Return the mean scores with porosity and shale given on logs, or none if the wells hold no pay to find."""
    if not (study["blind"] and study.get("tests_sw")):
        return {}
    mean = study["blind"][-1]
    sw = {MAIN: mean["sw_mean"], "without_ai": mean["prior"], "regression_on_rock": mean["regression"]}
    sw |= {key: mean[key] for key in ("samples", "constant", "closed_form", "with_shear", "band") if key in mean}
    if "rt_q50" not in mean:
        return {"": {"sw": sw}}
    keys = {
        MAIN: "rt_q50",
        "constant": "rt_constant",
        "closed_form": "rt_plain",
        "band": "rt_band",
        "samples": "samples",
    }
    return {"": {"sw": sw, "rt": {method: mean[key] for method, key in keys.items() if key in mean}}}


def basis_for(recipe: Recipe, study: Study) -> Basis:
    """Return the scores that apply to a recipe: those of its own inputs if there are any, or else those of logs."""
    method = "with_shear" if any(map(recipe.inputs.gives, SHEAR_INPUTS)) else MAIN
    rock = study.get("rock")
    if rock and estimates_rock(recipe):
        return Basis(zone_scores(rock), rock.get("scored_on", "logs"), True, method)
    if rock and rock.get("scored_on") == "cube" and "sw" in rock["blind"] and not study["changed"]:
        return Basis(zone_scores(rock), "cube", False, method)
    return Basis(_scores_on_logs(study), "logs", False, method)


def sentences(basis: Basis, given: str | None, *, has_pay: bool) -> list[str]:
    """Say how well impedance tells each quantity.

    Args:
        basis: The scores.
        given: What the scores were told beside the inputs, as `how_scored` takes it.
        has_pay: Whether any well holds hydrocarbon.

    Returns:
        One sentence for each quantity that is estimated.
    """
    said = []
    for quantity, word in _WORDS.items():
        if quantity in basis.decisive:
            zone, scores = basis.decisive[quantity]
            subject = "AI with shear" if basis.method != MAIN and basis.method in scores else "AI"
            verb = "tells" if basis.gain(scores) >= GAIN else "does not tell"
            place = f"in {zone}" if zone else "here"
            unit = " decades" if quantity == "rt" else ""
            said.append(
                f"{subject} {verb} {word} {place}: {how_scored(given)}, it is off by {basis.error(scores):.3f}{unit}, "
                f"and by {error_without_ai(scores):.3f} with no AI."
            )
        elif basis.estimates_rock:
            is_wet = quantity == "sw" and not has_pay
            cause = "no well holds hydrocarbon, so the cubes can show none" if is_wet else "the logs cannot test it"
            said.append(f"Nothing is known of how well AI tells {word}: {cause}.")
    return said


def _listed(names: Iterable[str]) -> str:
    """Return some names as in "a, b and c"."""
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def narrow_bands(zones: ZoneScores) -> list[str]:
    """Return one warning of all the bands that hold too little of the logs, or none."""
    narrow = [
        f"{scores['band']:.0%} of {NAMES.get(quantity, quantity)}" + (f" in {zone}" if zone else "")
        for zone, by_quantity in zones.items()
        for quantity, scores in by_quantity.items()
        if scores["band"] < NARROW and (zone or len(zones) == 1)
    ]
    if not narrow:
        return []
    return [f"At the wells, the 10-90 % bands hold only {_listed(narrow)}, so they are too narrow. Allow for more."]


def _errors_of_cubes(basis: Basis, quantity: str, scores: BlindRow) -> dict[str, float]:
    """Return the held-out error of each cube that estimates a quantity, by its name."""
    main = basis.error(scores)
    errors = {f"{quantity}_mean": main, f"{quantity}_q50": scores.get("median", main)}
    if basis.method in scores and basis.method != MAIN:
        errors[f"{quantity}_q50"] = main
    if "closed_form" in scores or basis.estimates_rock:
        errors[quantity] = scores.get("closed_form", main)
    errors.pop("rt_mean", None)  # it is meant for sums, and not to be near the log
    return errors


def _losses(basis: Basis, volumes: Collection[str], given: str | None) -> list[str]:
    """Return one warning of all the cubes that did worse at the wells than a constant guess, or none."""
    losses: list[tuple[str, str, str, float, float]] = []
    better = []
    for zone, by_quantity in basis.scores.items():
        for quantity, scores in by_quantity.items() if zone or len(basis.scores) == 1 else ():
            errors, constant = _errors_of_cubes(basis, quantity, scores), scores["constant"]
            if quantity == "sw" and "closed_form" in scores and "rt" not in by_quantity:
                errors["rt"] = scores["closed_form"]  # it is made from the plain Sw
            lost = [name for name, error in errors.items() if name in volumes and error > (1 + _SLIGHT) * constant]
            losses += [(name, zone, quantity, errors[name], constant) for name in lost]
            best = "rt_q50" if quantity == "rt" else f"{quantity}_mean"
            if lost and errors[best] < constant:
                better.append(best)
    if not losses:
        return []
    names = list(dict.fromkeys(name for name, *_ in losses))
    zones = list(dict.fromkeys(zone for _, zone, *_ in losses))
    _, _, quantity, error, constant = max(losses, key=lambda loss: loss[3] / max(loss[4], 1e-9))
    subject = f"The cube '{names[0]}' is" if len(names) == 1 else f"The cubes {_listed(map(repr, names))} are"
    place = f" in {_listed(zones)}" if any(zones) else ""
    advice = "Do not place wells by the detail there."
    if better and not set(better) & set(names):
        advice = f"Use {_listed(dict.fromkeys(better))} instead."
    return [
        f"{subject} {WORSE} at the wells{place}: {how_scored(given)}, {NAMES[quantity]} is off by up to {error:.3f}"
        f"{' decades' if quantity == 'rt' else ''}, and a constant by {constant:.3f}. {advice}"
    ]


def with_verdict(recipe: Recipe, study: Study) -> Study:
    """Judge whether impedance helps to tell the fluid.

    It helps if, in any zone, it cuts the held-out error of Sw by `GAIN`. With no such test, it helps if the fluid's
    effect is `SIGNAL` times the stated errors.

    Args:
        recipe: What is to be converted. Its inputs decide which scores apply, and its volumes what is warned of.
        study: The sizes of the fluid's effect and of the errors, and any scores.

    Returns:
        The study with its "verdict", "reason" and "blind_gain", and with warnings of narrow bands and poor volumes.
    """
    if estimates_rock(recipe) and "rock" not in study:
        return withheld("This calibration did not test impedance alone. Run 'rpvolume calibrate' again.")
    basis, given = basis_for(recipe, study), study.get("given")
    of_sw = {zone: by_quantity["sw"] for zone, by_quantity in basis.scores.items() if "sw" in by_quantity}
    in_zones = [scores for zone, scores in of_sw.items() if zone]
    gain = max(map(basis.gain, in_zones or of_sw.values()), default=None)
    helps = gain is not None and gain >= GAIN
    said = sentences(basis, given, has_pay="rock" in study and study["rock"]["has_pay"])
    if not basis.is_of_logs_with_rock_given:
        place = "on the cube's traces" if basis.scored_on == "cube" else "on logs"
        said.insert(0, f"That is for the fluid, {place}{', with no porosity given' if basis.estimates_rock else ''}.")
    else:
        helps, said = _against_stated_errors(study, basis, gain)
    if study["changed"]:
        said.append(f"Changed since the calibration: {', '.join(study['changed'])}. This allows for that.")

    volumes = [volume.name for volume in recipe.volumes]
    losses = _losses(basis, volumes, given)
    if not (losses or basis.estimates_rock or any("closed_form" in scores for scores in of_sw.values())):
        # Releases before 0.4.0 scored the plain volumes only on logs.
        losses = _losses(basis._replace(scores=_scores_on_logs(study)), {"sw", "rt"} & set(volumes), given)
    return {
        **study,
        "verdict": HELPS if helps else ADDS_LITTLE,
        "reason": " ".join(said),
        "blind_gain": gain,
        "warnings": [*study["warnings"], *narrow_bands(basis.scores), *losses],
    }


def _against_stated_errors(study: Study, basis: Basis, gain: float | None) -> tuple[bool, list[str]]:
    """Weigh a gain on logs, if there is one, against the errors that the recipe states for its cubes.

    Args:
        study: The sizes of the fluid's effect and of the errors.
        basis: The scores on logs.
        gain: The share by which impedance cut the error of Sw on logs; None if no well tested that.

    Returns:
        Whether impedance helps, and all the sentences of the reason.
    """
    effect, errors, combined = study["fluid_effect"], study["errors"], study["combined_error"]
    assert effect is not None and errors is not None and combined is not None
    said = [f"Hydrocarbon changes AI by {effect:.1%}, against errors of {combined:.1%}."]
    if gain is not None:
        _, scores = basis.decisive["sw"]
        rival = min(_WITHOUT_AI, key=lambda method: scores.get(method, np.inf))
        said.append(
            f"{how_scored(study.get('given')).capitalize()}, Sw is off by {basis.error(scores):.3f} with AI, and by "
            f"{scores[rival]:.3f} with {_WITHOUT_AI[rival]} (a gain of {gain:.0%}; {GAIN:.0%} counts as help)."
        )
    stands_out = effect >= SIGNAL * combined
    if gain is None:
        helps = stands_out
        said.append("This rests on the recipe's stated errors alone: no well with hydrocarbon has tested it.")
    elif gain >= GAIN and combined > 1.25 * errors["misfit"] and not stands_out:
        helps = False
        said.append("The logs show a gain, but the cubes' stated errors would drown it.")
    else:
        helps = gain >= GAIN
    if not helps:
        said.append("An Sw cube would mostly show porosity, shale and the prior; do not place wells by it.")
    return helps, said
