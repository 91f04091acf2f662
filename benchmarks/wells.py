"""Blind errors of Sw on the Volve and QSI wells, and on made-up wells with known noise.

Usage: wells.py DATA, the folder of public data that docs/development.md describes. No model is named, so each fold
picks its own. Only the reservoir limits, intervals and groups are set.
"""

import csv
import sys
import tempfile
from pathlib import Path

from turns import report

from rpvolume.recipe.recipe import load
from rpvolume.study.calibration import study

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from surveys import WELL_ROCK, write_well


def summary(wells: list[dict], **tables: dict) -> dict:
    found = study(load({"saturation": {"min_porosity": 0.1, "max_vshale": 0.4}, "wells": wells, **tables}))
    (zone,) = found["zones"]
    fitted = {key: zone["values"][key] for key in WELL_ROCK if key in zone["values"]}
    kept = {key: found[key] for key in ("verdict", "fluid_effect", "combined_error", "blind")}
    return kept | {"models": [zone["elastic"], zone["resistivity"]], "fitted": fitted}


def main(data: Path, scratch: Path) -> None:
    with (data / "volve" / "hugin.csv").open() as file:
        volve = [
            {
                "path": data / "volve" / f"{row['well']}.las",
                "group": row["group"],
                "top": row["top_m"],
                "base": row["base_m"],
            }
            for row in csv.DictReader(file)
        ]
    qsi = [{"path": data / "qsi" / "qsiwell2_frm.csv", "top": 2150, "base": 2300}]
    made_up = [{"path": write_well(scratch / f"{seed}.csv", seed, 2500)} for seed in range(10, 14)]
    # Each made-up sample is drawn afresh, so its logs leap as no real one does.
    synthetic = summary(made_up, calibration={"despike": False}) | {"truth": WELL_ROCK}
    report({"volve": summary(volve), "qsi": summary(qsi), "synthetic": synthetic})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).absolute(), Path(folder))
