"""A verdict as it is told to a reader: one sentence, and a small table of zone by property.

Stored files and `--json` keep the words of the first release, in which impedance is "AI".
"""

import re
from collections.abc import Mapping
from typing import Any, cast

from rpvolume.calibration.results import Study
from rpvolume.calibration.verdict import rules
from rpvolume.recipe.recipe import Recipe

Cells = list[list[str]]
_TITLES = {
    rules.HELPS: "impedance helps to tell Sw",
    rules.ADDS_LITTLE: "impedance adds little to Sw",
    rules.WITHHELD: "withheld",
}


def spelled_out(text: str) -> str:
    """Return stored sentences with "impedance" in place of "AI"."""
    return re.sub(r"\bAI\b", "impedance", re.sub(r"(^|\. )AI\b", r"\1Impedance", text))


def title_of(verdict: str) -> str:
    """Return a stored verdict in a few words."""
    return _TITLES.get(verdict, verdict)


def _basis(recipe: Recipe, verdict: Mapping[str, Any]) -> rules.Basis:
    """Return the scores behind a study or a run's verdict, without the rock outside zones if there are any."""
    study = cast(Study, {"tests_sw": verdict["blind_gain"] is not None, "changed": [], **verdict})
    basis = rules.basis_for(recipe, study)
    return basis._replace(scores={zone: scores for zone, scores in basis.scores.items() if zone} or basis.scores)


def sentence(recipe: Recipe, verdict: Mapping[str, Any]) -> str:
    """Return what follows "Verdict:", from a study or from a run's verdict."""
    title = title_of(verdict["verdict"])
    basis = None if verdict["verdict"] == rules.WITHHELD else _basis(recipe, verdict)
    if basis is None or not basis.scores or basis.is_of_logs_with_rock_given:
        return f"{title}. {spelled_out(verdict['reason'])}"
    improved = []
    for quantity, name in rules.NAMES.items():
        tested = {zone: scores[quantity] for zone, scores in basis.scores.items() if quantity in scores}
        zones = [zone for zone, scores in tested.items() if basis.gain(scores) >= rules.GAIN]
        if zones:
            improved.append(name if len(zones) == len(basis.scores) else f"{name} in {' and '.join(zones)}")
    gains = f"it improves {', '.join(improved)}" if improved else "it improves nothing on what wells and contacts give"
    if not any("sw" in scores for scores in basis.scores.values()):
        title = "no well could test Sw"
    return f"{title}; at held-out wells {gains}."


def table(recipe: Recipe, verdict: Mapping[str, Any]) -> Cells:
    """Return each zone's error in each property with that without impedance in brackets; no rows if none is known."""
    if verdict["verdict"] == rules.WITHHELD:
        return []
    basis = _basis(recipe, verdict)
    quantities = [name for name in rules.NAMES if any(name in scores for scores in basis.scores.values())]
    rows = [["error (without impedance)", *("log10 Rt" if name == "rt" else rules.NAMES[name] for name in quantities)]]
    for zone, scores in basis.scores.items():
        cells = {name: f"{basis.error(row):.3f} ({rules.error_without_ai(row):.3f})" for name, row in scores.items()}
        rows.append([zone or "all rock", *(cells.get(name, "-") for name in quantities)])
    return rows if quantities else []
