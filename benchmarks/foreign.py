"""Errors against the truth on rock that follows none of the models, for each kind of cube.

Usage: foreign.py [KIND...], where a kind is absolute, "from wells", relative or fine.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from turns import report

import rpvolume

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from foreign_rock import KINDS, ROCKS, ForeignField

QUANTITIES = ("porosity", "vshale", "sw")


def scores(folder: Path, rock: str, kind: str, seed: int) -> dict[str, float]:
    field = ForeignField(folder, rock, kind, seed)
    rpvolume.calibrate(field.tables, folder / "calibrated.toml")
    volumes = [f"{name}_{statistic}" for name in QUANTITIES for statistic in ("mean", "q10", "q90")]
    rpvolume.convert(folder / "calibrated.toml", overrides={"output.volumes": volumes})
    return {f"{name} {key}": value for name in QUANTITIES for key, value in field.scores(name).items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    means = {}
    for kind in sys.argv[1:] or KINDS:
        by_field = []
        for number, rock in enumerate(ROCKS):
            with tempfile.TemporaryDirectory() as scratch:
                by_field.append(scores(Path(scratch), rock, kind, number + KINDS.index(kind)))
            print(kind, rock, *(f"{value:.3f}" for value in by_field[-1].values()), file=sys.stderr)
        means[kind] = {key: np.mean([of_field[key] for of_field in by_field]) for key in by_field[0]}
    report(means)
