"""A study's results as rows of text, under a row of titles, for the terminal and the report alike."""

from typing import Any

import numpy as np

from rpvolume.engine.output.results import RockScores
from rpvolume.study.results import Study, ZoneFit
from rpvolume.study.verdict.rules import BASELINES, baseline, how_scored
from rpvolume.study.well_ties.validation import Validation

Cells = list[list[str]]
ESTIMATES = {
    "constant": "constant guess",
    "regression": "regression without AI",
    "prior": "prior without AI",
    "uncalibrated": "sw, recipe as given",
    "closed_form": "sw, calibrated",
    "sw_mean": "sw_mean",
    "with_shear": "sw_mean with shear impedance",
}
"""The estimates of Sw that the blind test scores."""
RT_ESTIMATES = {"rt_constant": "log10 Rt, constant guess", "rt_plain": "log10 rt", "rt_q50": "log10 rt_q50"}
_SHARES = {"band": "Sw inside the 10-90 % band", "rt_band": "Rt inside its band", "ai_misfit": "misfit in AI"}
_ROCK_ESTIMATES = {
    "constant": "constant guess",
    "regression": "regression on AI",
    "without_ai": "prior without AI",
    "posterior": "posterior's mean",
    "median": "its median",
    "with_shear": "with shear impedance",
    "band": "inside the 10-90 % band",
}
_QUANTITIES = {"porosity": "porosity", "vshale": "shale", "sw": "Sw", "rt": "log10 Rt"}
_ERRORS = {
    "misfit": "model misfit",
    "ai": "error of the AI",
    "porosity": "from porosity's error",
    "vshale": "from shale's error",
}
_LAWS = {
    "gardner": "rho = {:.4g} Vp^{:.4g} (g/cm3, ft/s)",
    "generalized-gardner": "a = {:.4g} m/s, b = {:.4g}",
    "vp-vs": "Vs = {:.4g} + {:.4g} Vp (km/s)",
}


def transposed(rows: Cells) -> Cells:
    """For a table that is wider than it is long."""
    return list(map(list, zip(*rows, strict=True)))


def has_sw_table(found: Study) -> bool:
    """Whether Sw was tested on wells in which there is something to find."""
    return bool(found["blind"]) and ("rock" not in found or found["rock"]["has_pay"])


def blind_rows(found: Study) -> Cells:
    """A column for each fold, and one for their mean."""
    folds = found["blind"]
    rows = [
        ["held out", *(fold["held_out"] for fold in folds)],
        ["samples", *(f"{fold['samples']:,}" for fold in folds)],
    ]
    for titles, style in ((ESTIMATES | RT_ESTIMATES, ".3f"), (_SHARES, ".1%")):
        rows += [
            [title, *(format(fold[key], style) if key in fold else "-" for fold in folds)]
            for key, title in titles.items()
            if key in folds[-1]
        ]
    return rows


def sw_rows(found: Study) -> Cells:
    """The mean over the folds of the few estimates that matter."""
    mean = found["blind"][-1]
    rows = [["", "error", "with no AI", "a constant", "in 10-90 % band"]]
    without_ai = min(mean[name] for name in BASELINES)
    rows.append(
        ["sw_mean", *(f"{each:.3f}" for each in (mean["sw_mean"], without_ai, mean["constant"])), f"{mean['band']:.0%}"]
    )
    rows.append(["sw", f"{mean['closed_form']:.3f}", "", "", ""])
    if "rt_q50" in mean:
        rows.append(
            ["log10 rt_q50", f"{mean['rt_q50']:.3f}", "", f"{mean['rt_constant']:.3f}", f"{mean['rt_band']:.0%}"]
        )
    return rows


def rock_rows(found: Study) -> Cells:
    """The mean errors of rival estimates in all rock, with a column for each quantity."""
    means = {name: rows[-1] for name, rows in found["rock"]["blind"].items()}
    rows = [["mean of folds", *(_QUANTITIES[name] for name in means)]]
    for key, title in _ROCK_ESTIMATES.items():
        if any(key in each for each in means.values()):
            rows.append([title, *(_shown(each.get(key), ".1%" if key == "band" else ".3f") for each in means.values())])
    return rows


def verdict_rows(rock: RockScores) -> Cells:
    """For each zone and quantity: the error, the error with no AI, and the share inside the band."""
    rows = [["zone", "", "samples", "error", "with no AI", "in 10-90 % band"]]
    for zone, by_name in sorted(rock.get("zones", {}).items(), key=lambda pair: not pair[0]):
        title = zone or ("outside zones" if len(rock["zones"]) > 1 else "all")
        for name, scores in by_name.items():
            errors = [f"{scores['posterior']:.3f}", f"{baseline(scores):.3f}"]
            rows.append([title, _QUANTITIES[name], f"{scores['samples']:,}", *errors, f"{scores['band']:.0%}"])
            title = ""
    return rows


def verdict_caption(found: Study) -> str:
    """What `verdict_rows` are."""
    basis = "the cube's traces at" if found["rock"].get("scored_on") == "cube" else "the logs of"
    above = " Sw and Rt are scored above the contacts." * bool(found.get("given"))
    return f"Errors (rms) on {basis} held-out wells, {how_scored(found.get('given'))}.{above}"


def case_rows(found: Study) -> Cells:
    """What each case's fluid and pressure do at the wells, apart and together."""
    rows = [["case", "samples", "change by", "AI", "Vp", "Rt", ""]]
    for name, case in found["cases"].items():
        start = [name, f"{case['samples']:,}"]
        causes = {cause: own for cause, own in case["effects"].items() if cause != "together" and any(own.values())}
        for cause, own in (causes if len(causes) == 1 else case["effects"]).items():
            remark = ("they cancel" if case["cancel"] else "they do not cancel") * (cause == "together")
            rows.append([*start, cause, f"{own['ai']:+.1%}", f"{own['vp']:+.1%}", f"{own['rt']:+.0%}", remark])
            start = ["", ""]
    return rows


def size_rows(found: Study) -> Cells:
    """The fluid's effect beside the errors."""
    sizes = {"fluid effect, brine to irreducible water": found["fluid_effect"]}
    sizes |= {title: (found["errors"] or {})[key] for key, title in _ERRORS.items()} | {
        "errors together": found["combined_error"]
    }
    return [["median share of AI", ""], *([title, f"{size:.1%}"] for title, size in sizes.items())]


def inversion_rows(found: Study) -> Cells:
    """How the cube sees the rock at the wells."""
    seen = found["inversion"]
    assert seen
    shifts = ", ".join(f"{name} {shift:+.2g}" for name, shift in seen["shifts"].items())
    return [
        ["the cube against the logs", ""],
        ["blur (standard deviation)", f"{seen['resolution']:.2g} samples"],
        ["gain in contrast, after that blur", f"{seen['gain']:.2f}"],
        ["bias", f"{seen['bias']:+.1%}"],
        ["noise that is constant down a well", f"{seen['smooth_noise']:.1%}"],
        ["other noise", f"{seen['noise']:.1%}"],
        ["shifts", shifts],
    ]


def candidate_rows(zone: ZoneFit) -> list[Cells]:
    """A table for each choice that was open, with the model that was picked first."""
    elastic = [
        [name, f"{each['sw']:.3f}", f"{each['misfit']:.2%}"] for name, each in zone["elastic_candidates"].items()
    ]
    electrical = [[name, f"{misfit:.3f}"] for name, misfit in zone["resistivity_candidates"].items()]
    tables = [
        [["elastic model", "Sw error", "AI misfit"], *elastic],
        [["resistivity model", "ln Rt misfit"], *electrical],
    ]
    return [rows for rows in tables if len(rows) > 2]


def parameter_rows(zone: ZoneFit) -> Cells:
    """The fitted parameters, with any warning about each."""
    return [
        ["parameter", "fitted", ""],
        *([key, str(zone["values"][key]), warning] for key, warning in zone["fitted"].items()),
    ]


def law_rows(found: Study) -> Cells:
    """The local laws."""
    rows = [
        [name, _LAWS[name].format(*law["coefficients"]), f"{law['misfit']:.1%}", "on a bound" * law["on_bound"]]
        for name, law in found["local_laws"].items()
    ]
    return [["local law, brine-filled rock", "fitted", "misfit", ""], *rows]


def _shown(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def score_rows(found: Validation) -> Cells:
    """A row for each well and volume."""
    rows = [
        ["well", "calibrated to it", "volume", "samples", "bias", "error", "constant guess", "correlation", "in band"]
    ]
    for well in found["wells"]:
        start = [well["name"], "yes" if well["seen_by_calibration"] else "no"]
        for name, score in well["volumes"].items():
            title = "log10 " * name.startswith("rt") + name + f", {how_scored(score['given'])}" * bool(score["given"])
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


def pooled_rows(found: Validation) -> Cells:
    """A row for each volume, over all wells. Medians are left out where there is a mean."""
    rows = [["at the wells", "wells", "samples", "bias", "error", "constant guess", "in band"]]
    names = dict.fromkeys(name for well in found["wells"] for name in well["volumes"])
    for name in (
        name
        for name in names
        if not (name.endswith("_q50") and name.replace("_q50", "_mean") in names and name[:2] != "rt")
    ):
        scores: list[Any] = [well["volumes"][name] for well in found["wells"] if name in well["volumes"]]
        counts = [each["samples"] for each in scores]
        bias, error, constant, band = (
            None
            if scores[0][key] is None
            else float(np.average([each[key] ** power for each in scores], weights=counts)) ** (1 / power)
            for key, power in (("bias", 1), ("error", 2), ("constant", 2), ("band", 1))
        )
        style = ".0f" if name in ("vp", "vs") else ".3f"
        title = (
            "log10 " * name.startswith("rt") + name + f", {how_scored(scores[0]['given'])}" * bool(scores[0]["given"])
        )
        sizes = [_shown(bias, f"+{style}"), _shown(error, style), _shown(constant, style), _shown(band, ".0%")]
        rows.append([title, str(len(scores)), f"{sum(counts):,}", *sizes])
    return rows


def tie_rows(found: Validation) -> Cells:
    """A row for each well whose impedance could be compared with the cube's."""
    rows = [["AI at well", "samples", "bias", "error", "correlation", "best shift", "error then", "correlation then"]]
    for well in found["wells"]:
        if each := well["impedance"]:
            now = [f"{each['bias']:+.1%}", f"{each['error']:.1%}", _shown(each["correlation"], ".2f")]
            then = [f"{each['shifted_error']:.1%}", _shown(each["shifted_correlation"], ".2f")]
            rows.append([well["name"], f"{each['samples']:,}", *now, f"{each['shift']:+g}", *then])
    return rows


def mistie_rows(found: Validation) -> Cells:
    """A row for each marker that the depth model reaches."""
    rows = [[well["name"], name, f"{x:+.1f}"] for well in found["wells"] for name, x in well["misties"].items()]
    return [["well", "marker", "depth model less well (m)"], *rows]


def offer_lines(found: Validation) -> list[str]:
    """What the recipe could take from the check."""
    lines = [f'time_shift = "{well["time_shift"]}" for {well["name"]}' for well in found["wells"] if well["time_shift"]]
    low = "which is too low if the inversion used these wells"
    return [*(f"{key} = {value}, {low}" for key, value in found["offers"].items()), *lines]
