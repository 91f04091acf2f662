"""A study's results as rows of text, under a row of titles, for the terminal and the report alike."""

import math
from collections.abc import Iterator

from rpvolume.calibration.cross_validation.scores import MAIN
from rpvolume.calibration.results import Study, ZoneFit
from rpvolume.calibration.verdict.rules import Basis, error_without_ai, how_scored
from rpvolume.calibration.well_ties.validation import Validation, over_all_wells
from rpvolume.engine.output.results import BlindRow

Cells = list[list[str]]
_METHODS = {
    "constant": "constant guess",
    "regression": "regression on impedance",
    "regression_on_rock": "regression on porosity and shale",
    "without_ai": "prior alone",
    "closed_form": "plain cube",
    MAIN: "posterior",
    "median": "its median",
    "with_shear": "with shear impedance",
}
_QUANTITIES = {"porosity": "porosity", "vshale": "shale", "sw": "Sw", "rt": "log10 Rt"}
_ERRORS = {
    "misfit": "model misfit",
    "ai": "error of the impedance",
    "porosity": "from porosity's error",
    "vshale": "from shale's error",
}
_LAWS = {
    "gardner": "rho = {:.4g} Vp^{:.4g} (g/cm3, ft/s)",
    "generalized-gardner": "a = {:.4g} m/s, b = {:.4g}",
    "vp-vs": "Vs = {:.4g} + {:.4g} Vp (km/s)",
}


def transposed(rows: Cells) -> Cells:
    """Return a table with its rows as columns."""
    return list(map(list, zip(*rows, strict=True)))


def verdict_rows(basis: Basis) -> Cells:
    """Return, for each zone and quantity, the error, the error with no AI, and the share inside the band."""
    rows = [["zone", "", "samples", "error", "without impedance", "in 10-90 % band"]]
    for title, quantity, scores in _by_zone(basis):
        errors = [f"{basis.error(scores):.3f}", f"{error_without_ai(scores):.3f}"]
        rows.append([title, quantity, f"{scores['samples']:,}", *errors, f"{scores['band']:.0%}"])
    return rows


def method_rows(basis: Basis) -> Cells:
    """Return the same errors beside those of every rival method, with a column for each."""
    entries = list(_by_zone(basis))
    methods = [method for method in _METHODS if any(method in scores for *_, scores in entries)]
    rows = [["zone", "", *(_METHODS[method] for method in methods)]]
    for title, quantity, scores in entries:
        rows.append([title, quantity, *(_shown(scores.get(method), ".3f") for method in methods)])
    return rows


def _by_zone(basis: Basis) -> Iterator[tuple[str, str, BlindRow]]:
    """Yield each zone's title, which stands only in its first row, each quantity's title, and their scores."""
    for zone, by_quantity in sorted(basis.scores.items(), key=lambda pair: not pair[0]):
        title = zone or ("outside zones" if len(basis.scores) > 1 else "all")
        for quantity, scores in by_quantity.items():
            yield title, _QUANTITIES[quantity], scores
            title = ""


def fold_rows(study: Study, basis: Basis) -> Cells:
    """Return the error of Sw in each fold, in all zones and both legs, to show how much it differs between wells."""
    if basis.is_of_logs_with_rock_given:
        folds, key = study["blind"], "sw_mean"
    else:
        folds, key = study["rock"]["blind"].get("sw", []), MAIN
    rows = [["held out", "samples", "error of Sw", "constant guess", "in 10-90 % band"]]
    for fold in folds[:-1]:
        errors = [f"{fold[key]:.3f}", f"{fold['constant']:.3f}"]
        rows.append([fold["held_out"], f"{fold['samples']:,}", *errors, f"{fold['band']:.0%}"])
    return rows


def verdict_caption(study: Study, basis: Basis) -> str:
    """Return the sentences that say what `verdict_rows` are."""
    how = how_scored(study.get("given"))
    if basis.is_of_logs_with_rock_given:
        return f"Errors (rms) on the logs of held-out reservoir, {how}, with porosity and shale given."
    place = "the cube's traces at" if basis.scored_on == "cube" else "the logs of"
    above = " Sw and Rt are scored above the contacts." if study.get("given") else ""
    return f"Errors (rms) on {place} held-out wells, {how}.{above}"


def case_rows(study: Study) -> Cells:
    """Return what each case's fluid and pressure do at the wells, apart and together."""
    rows = [["case", "samples", "change by", "impedance", "Vp", "Rt", "10-90 % range of impedance", ""]]
    for name, case in study["cases"].items():
        start = [name, f"{case['samples']:,}"]
        causes = {
            cause: effect for cause, effect in case["effects"].items() if cause != "together" and any(effect.values())
        }
        for cause, change in (causes if len(causes) == 1 else case["effects"]).items():
            remark = ("they cancel" if case["cancel"] else "they do not cancel") if cause == "together" else ""
            low, high = case["ai_range"]
            spread = f"{low:+.1%} to {high:+.1%}" if low < high and (cause == "together" or len(causes) == 1) else ""
            sizes = [f"{change['ai']:+.1%}", f"{change['vp']:+.1%}", f"{change['rt']:+.0%}"]
            rows.append([*start, cause, *sizes, spread, remark])
            start = ["", ""]
    return rows


def size_rows(study: Study) -> Cells:
    """Return the fluid's effect beside the errors."""
    sizes = {"fluid effect, brine to irreducible water": study["fluid_effect"]}
    sizes |= {title: (study["errors"] or {})[key] for key, title in _ERRORS.items()} | {
        "errors together": study["combined_error"]
    }
    return [["median share of the impedance", ""], *([title, f"{size:.1%}"] for title, size in sizes.items())]


def inversion_rows(study: Study) -> Cells:
    """Return the inversion's blur, gain, bias and noise at the wells."""
    seen = study["inversion"]
    assert seen
    shifts = ", ".join(f"{name} {shift:+.2g}" for name, shift in seen["shifts"].items())
    return [
        ["the cube against the logs", ""],
        ["blur (standard deviation)", f"{seen['resolution']:.2g} samples"],
        ["gain in contrast, after that blur", f"{seen['gain']:.2f}"],
        ["bias", f"{seen['bias']:+.1%}"],
        ["noise that is constant down a well", f"{seen['smooth_noise']:.1%}"],
        ["other noise", f"{seen['noise']:.1%}"],
        ["share of the true low frequencies", f"{seen['low_gain']:.2f}" if "low_gain" in seen else "-"],
        ["shifts", shifts],
    ]


def relative_rows(study: Study) -> Cells:
    """Return the scale, the polarity and the band of relative impedance, and how much the wells add to it."""
    seen = study["relative"]
    return [
        ["the relative impedance", ""],
        ["polarity", "harder rock is positive" if seen["gain"] > 0 else "harder rock is negative"],
        ["value for 10 % more impedance", f"{seen['gain'] * math.log(1.1):.3g}"],
        ["band", f"about {seen['lowest_frequency']:.0f} to {seen['highest_frequency']:.0f} Hz"],
        ["correlation with the logs", f"{seen['correlation']:.2f}"],
        ["variance that comes from the wells", f"{seen['from_wells']:.0%}"],
    ]


def lithofacies_rows(study: Study) -> Cells:
    """Return the held-out confusion matrix, with each class's Brier score beside that of a constant."""
    scores = study["lithofacies"]
    rows = [["logged as", *(f"told as {name}" for name in scores["confusion"]), "Brier score", "of a constant"]]
    for name, counts in scores["confusion"].items():
        briers = [_shown(by_class.get(name), ".3f") for by_class in (scores["brier"], scores["brier_of_constant"])]
        rows.append([name, *(f"{count:,}" for count in counts.values()), *briers])
    return rows


def candidate_rows(zone: ZoneFit) -> list[Cells]:
    """Return a table for each choice that was open, with the model that was picked first."""
    elastic = [
        [name, f"{candidate['sw']:.3f}", f"{candidate['misfit']:.2%}"]
        for name, candidate in zone["elastic_candidates"].items()
    ]
    electrical = [[name, f"{misfit:.3f}"] for name, misfit in zone["resistivity_candidates"].items()]
    tables = [
        [["elastic model", "Sw error, in sample", "held-out misfit"], *elastic],
        [["resistivity model", "held-out ln Rt misfit"], *electrical],
    ]
    return [rows for rows in tables if len(rows) > 2]


def parameter_rows(zone: ZoneFit) -> Cells:
    """Return the fitted parameters, with any warning about each."""
    return [
        ["parameter", "fitted", ""],
        *([key, str(zone["values"][key]), warning] for key, warning in zone["fitted"].items()),
    ]


def law_rows(study: Study) -> Cells:
    """Return the coefficients and the misfit of each local law."""
    rows = [
        [name, _LAWS[name].format(*law["coefficients"]), f"{law['misfit']:.1%}", "on a bound" * law["on_bound"]]
        for name, law in study["local_laws"].items()
    ]
    return [["local law, brine-filled rock", "fitted", "misfit", ""], *rows]


def _shown(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def score_rows(validation: Validation) -> Cells:
    """Return a row for each well and volume."""
    rows = [
        ["well", "calibrated to it", "cube", "samples", "bias", "error", "constant guess", "correlation", "in band"]
    ]
    for well in validation["wells"]:
        start = [well["name"], "yes" if well["seen_by_calibration"] else "no"]
        for name, score in well["volumes"].items():
            title = _volume_title(name, score["given"])
            style = ".0f" if name in ("vp", "vs") else ".3f"
            sizes = [
                format(score["bias"], f"+{style}"),
                format(score["error"], style),
                format(score["constant"], style),
            ]
            shares = [_shown(score["correlation"], ".2f"), _shown(score["band"], ".0%")]
            rows.append([*start, title, f"{score['samples']:,}", *sizes, *shares])
            start = ["", ""]
    return rows


def pooled_rows(validation: Validation) -> Cells:
    """Return a row for each volume, over all wells. Medians are left out where there is a mean."""
    rows = [["at the wells", "wells", "samples", "bias", "error", "constant guess", "in band"]]
    by_volume = over_all_wells(validation["wells"])
    for name, scores in by_volume.items():
        if name.endswith("_q50") and name.replace("_q50", "_mean") in by_volume and not name.startswith("rt"):
            continue
        at_wells = [well["volumes"][name] for well in validation["wells"] if name in well["volumes"]]
        style = ".0f" if name in ("vp", "vs") else ".3f"
        errors = [format(scores["errors"][method], style) for method in (MAIN, "constant")]
        sizes = [format(scores["bias"], f"+{style}"), *errors, _shown(scores["band"], ".0%")]
        rows.append([_volume_title(name, at_wells[0]["given"]), str(len(at_wells)), f"{scores['samples']:,}", *sizes])
    return rows


def _volume_title(name: str, given: str | None) -> str:
    """Return a volume's name as a row of scores shows it, with its scale and with whether the contacts were known."""
    title = f"log10 {name}" if name.startswith("rt") else name
    return f"{title}, {how_scored(given)}" if given else title


def tie_rows(validation: Validation, unit: str | None) -> Cells:
    """Return a row for each well whose impedance could be compared with the cube's, whose axis has this unit."""
    rows = [
        ["impedance at well", "samples", "bias", "error", "correlation", "best shift", "error then", "correlation then"]
    ]
    for well in validation["wells"]:
        if tie := well["impedance"]:
            now = [f"{tie['bias']:+.1%}", f"{tie['error']:.1%}", _shown(tie["correlation"], ".2f")]
            then = [f"{tie['shifted_error']:.1%}", _shown(tie["shifted_correlation"], ".2f")]
            rows.append([well["name"], f"{tie['samples']:,}", *now, f"{tie['shift']:+g} {unit or ''}", *then])
    return rows


def mistie_rows(validation: Validation) -> Cells:
    """Return a row for each marker that the depth model reaches."""
    rows = [
        [well["name"], name, f"{mistie:+.1f}"]
        for well in validation["wells"]
        for name, mistie in well["misties"].items()
    ]
    return [["well", "marker", "depth model less well (m)"], *rows]


def offer_lines(validation: Validation) -> list[str]:
    """Return the values that a check at the wells suggests for the recipe, as lines of text."""
    lines = [
        f'time_shift = "{well["time_shift"]}" for {well["name"]}' for well in validation["wells"] if well["time_shift"]
    ]
    low = "which is too low if the inversion used these wells"
    return [*(f"{key} = {value}, {low}" for key, value in validation["offers"].items()), *lines]
