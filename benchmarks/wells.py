"""Errors on wells that the fit did not see, beside gradient boosting: Volve, QSI, and made-up wells with known noise.

Usage: wells.py DATA [CASE...], where DATA is the folder of public data that docs/development.md describes. No model is
named, so each fold picks its own. Only the reservoir limits, intervals, groups and contacts are set.
"""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np
from sklearn.ensemble import GradientBoostingRegressor
from turns import report

from rpvolume.calibration.cross_validation.folds import folds_of
from rpvolume.calibration.gathering import gather, wanted_logs
from rpvolume.calibration.samples import Samples, rms
from rpvolume.calibration.workflow import study
from rpvolume.recipe.recipe import load
from rpvolume.survey.wells.locating import in_geology
from rpvolume.survey.wells.well import load_well

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from surveys import WELL_ROCK, write_well


def boosted(samples: Samples, wanted: str, *given: str) -> float | None:
    """The rival's error on the same folds. It is told the leg if rpvolume is."""
    terms = np.nan_to_num(np.column_stack([samples.is_below, *(samples[name] for name in given)]))
    values = np.log10(samples["rt"]) if wanted == "rt" else samples[wanted]
    is_live = np.isfinite(values + sum(samples[name] for name in given))
    errors = []
    for held in (fold.holds_out(samples) for fold in folds_of(samples)):
        training, tested = is_live & ~held, is_live & held
        if training.any() and tested.any():
            model = GradientBoostingRegressor(learning_rate=0.05, min_samples_leaf=50, random_state=0)
            model.fit(terms[training], values[training], samples.weights[training])
            errors.append(rms(model.predict(terms[tested]) - values[tested]))
    return float(np.mean(errors)) if errors else None


def summary(tables: dict) -> dict:
    recipe = load({"saturation": {"min_porosity": 0.1, "max_vshale": 0.4}, **tables})
    found = study(recipe)
    wells = in_geology(recipe, [load_well(recipe, each, wanted_logs(recipe)) for each in recipe.wells])
    reservoir, every = gather(recipe, wells)
    rocks = every.take(every["rock"] == 1)
    alone = {
        name: rows[-1]
        | {"boosting": boosted(rocks, name, "ai"), "boosting_with_shear": boosted(rocks, name, "ai", "shear_impedance")}
        for name, rows in found["rock"]["blind"].items()
    }
    (zone,) = found["zones"]
    return {
        **{key: found[key] for key in ("verdict", "fluid_effect", "combined_error", "blind", "warnings")},
        "boosting": boosted(reservoir, "sw", "ai", "porosity", "vshale"),
        "alone": alone,
        "models": [zone["elastic"], zone["resistivity"]],
        "fitted": {key: zone["values"][key] for key in WELL_ROCK if key in zone["values"]},
    }


def volve(folder: Path) -> list[dict]:
    with (folder / "hugin.csv").open() as file:
        return [
            {
                "path": folder / f"{row['well']}.las",
                "trajectory": folder / "paths" / f"{row['well']}.csv",
                "group": row["group"],
                "top": row["top_m"],
                "base": row["base_m"],
            }
            for row in csv.DictReader(file)
        ]


def volve_compartments(folder: Path, scratch: Path, error: str) -> dict:
    """The operator's free-water level, and a box around the foot of F-1 A, which is wet from its top at 3007 m."""
    path = np.genfromtxt(folder / "paths" / "15_9-F-1A.csv", delimiter=",", skip_header=1)
    foot = path[path[:, 0] > 3400, 1:3]
    (west, south), (east, north) = foot.min(axis=0) - 20, foot.max(axis=0) + 20
    corners = [(west, south), (east, south), (east, north), (west, north)]
    np.savetxt(scratch / "box.csv", corners, delimiter=",", header="X,Y", comments="")
    field = {"contact": "3120 m", "contact_error": error}
    return {"field": field, "wet": {"outline": scratch / "box.csv", "contact": "3000 m"}}


def main(data: Path, scratch: Path, names: list[str]) -> None:
    made_up = [{"path": write_well(scratch / f"{seed}.csv", seed, 2500)} for seed in range(10, 14)]
    qsi = {"path": data / "qsi" / "qsiwell2_frm.csv", "base": 2300}
    cases = {
        "volve": {"wells": volve(data / "volve")},
        **{
            name: {"wells": volve(data / "volve"), "compartments": volve_compartments(data / "volve", scratch, error)}
            for name, error in (("volve_given_the_leg", "0 m"), ("volve_with_an_uncertain_contact", "15 m"))
        },
        "qsi": {"wells": [qsi | {"top": 2150}]},
        "qsi_with_its_shale": {"wells": [qsi | {"top": 2100}]},
        # Each made-up sample is drawn afresh, so its logs leap as no real one does.
        "synthetic": {"wells": made_up, "calibration": {"despike": False}},
    }
    report({name: summary(cases[name]) for name in names or cases} | {"synthetic_truth": WELL_ROCK})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).absolute(), Path(folder), sys.argv[2:])
