"""Errors against the truth of a whole synthetic field, by its recipe as written: calibrate, convert and maps.

Usage: field.py BUILDER [SEED...], where BUILDER is the field's script that docs/development.md describes.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from turns import report

import rpvolume


def _json_of(*words: object) -> dict:
    return json.loads(subprocess.run([sys.executable, *map(str, words)], capture_output=True, check=True).stdout)


def scores(builder: Path, folder: Path, seed: str) -> dict[str, float]:
    subprocess.run([sys.executable, builder, "build", folder, seed], check=True)
    start = time.perf_counter()
    study = rpvolume.calibrate(folder / "recipe.toml", folder / "calibrated.toml")
    found = {"seconds_to_calibrate": time.perf_counter() - start}
    rpvolume.convert(folder / "calibrated.toml")
    truth = _json_of(builder, "score", folder)
    for name in ("porosity", "sw"):
        claimed = study["rock"]["zones"]["reservoir"][name]
        found |= {f"{name}_{key}": value for key, value in truth[name].items()}
        found |= {f"{name}_claimed": claimed["posterior"], f"{name}_claimed_without_ai": claimed["without_ai"]}
    maps = _json_of("-m", "rpvolume", "maps", folder / "out", "--json")
    volume, low, high, without_ai = (
        maps["zones"]["reservoir"][f"hydrocarbon_volume{ending}"] / truth["true_hydrocarbon_volume"]
        for ending in ("", "_p90", "_p10", "_without_ai")
    )
    return found | {
        "volume_error": abs(volume - 1),
        "volume_error_without_ai": abs(without_ai - 1),
        "truth_in_range": float(low <= 1 <= high),
        "p10_over_p90": high / low,
        "outside_the_zone": maps["hydrocarbon_outside_zones"] / truth["true_hydrocarbon_volume"],
    }


if __name__ == "__main__":
    by_seed = {}
    for each in sys.argv[2:] or map(str, range(10)):
        with tempfile.TemporaryDirectory() as scratch:
            by_seed[each] = scores(Path(sys.argv[1]), Path(scratch), each)
    columns = {name: [own[name] for own in by_seed.values()] for name in by_seed[each]}
    report({name: {"mean": np.mean(own), "least": min(own), "most": max(own)} for name, own in columns.items()})
