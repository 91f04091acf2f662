"""A study's results as rows of text, under a row of titles, for the terminal and the report alike."""

from rpvolume.study.results import Study, ZoneFit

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


def size_rows(found: Study) -> Cells:
    """The fluid's effect beside the errors."""
    sizes = {"fluid effect, brine to irreducible water": found["fluid_effect"]}
    sizes |= {title: (found["errors"] or {})[key] for key, title in _ERRORS.items()} | {
        "errors together": found["combined_error"]
    }
    return [["median share of AI", ""], *([title, f"{size:.1%}"] for title, size in sizes.items())]


def candidate_rows(zone: ZoneFit) -> list[Cells]:
    """A table for each choice that was open, with the model that was picked first."""
    elastic = [
        [name, f"{each['sw']:.3f}", f"{each['misfit']:.2%}"] for name, each in zone["elastic_candidates"].items()
    ]
    electrical = [[name, f"{misfit:.3f}"] for name, misfit in zone["resistivity_candidates"].items()]
    tables = [
        [["elastic model", "blind Sw error", "blind AI misfit"], *elastic],
        [["resistivity model", "blind ln Rt misfit"], *electrical],
    ]
    return [rows for rows in tables if len(rows) > 2]


def parameter_rows(zone: ZoneFit) -> Cells:
    """The fitted parameters, with any doubt about each."""
    return [
        ["parameter", "fitted", ""],
        *([key, str(zone["values"][key]), doubt] for key, doubt in zone["fitted"].items()),
    ]


def law_rows(found: Study) -> Cells:
    """The local laws."""
    rows = [
        [name, _LAWS[name].format(*law["coefficients"]), f"{law['misfit']:.1%}", "on a bound" * law["on_bound"]]
        for name, law in found["local_laws"].items()
    ]
    return [["local law, brine-filled rock", "fitted", "misfit", ""], *rows]
