"""Errors against the truth of a whole synthetic field, by its recipe as written: calibrate, convert and maps.

BUILDER is the field's script that docs/development.md describes.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from turns import report

import rpvolume

SAND = 0.35
"""Sand has less shale than this."""
PLANNED_WELLS = 25


def _json_of(*words: object) -> dict:
    return json.loads(subprocess.run([sys.executable, *map(str, words)], capture_output=True, check=True).stdout)


def beyond_the_builder(folder: Path) -> dict[str, float]:
    """The Brier score of sand over a constant's, and how often a planned well's net pay lies in its range."""
    truth = dict(np.load(folder / "truth.npz"))
    if "top" not in truth:
        return {}
    in_zone = (truth["axis"] >= truth["top"][..., None]) & (truth["axis"] < truth["base"][..., None])
    is_sand = truth["vshale"] < SAND
    sand = rpvolume.open_volume(folder / "out" / "probability_sand.sgy")
    at_wells = is_sand[*truth["wells"].T][in_zone[*truth["wells"].T]].mean()
    brier = np.nanmean((sand.values - is_sand)[in_zone] ** 2) / np.mean((at_wells - is_sand[in_zone]) ** 2)

    is_pay = in_zone & (truth["sw"] < 0.5) & (truth["porosity"] >= 0.03) & (truth["vshale"] <= 0.6)
    net_pay = (is_pay * np.gradient(truth["depth"], axis=-1)).sum(axis=-1)
    closure = np.argwhere((in_zone & (truth["depth"] < truth["contact"])).any(axis=-1))
    is_in_range = []
    for place in map(tuple, np.random.default_rng(0).choice(closure, PLANNED_WELLS)):
        at = float(sand.x[place]), float(sand.y[place])
        zone = rpvolume.prognosis(folder / "out", folder / "planned", at=at, overwrite=True)["zones"]["reservoir"]
        is_in_range.append(zone["net_pay_p90"] - 0.25 <= net_pay[place] <= zone["net_pay_p10"] + 0.25)  # half a step
    return {"brier_over_constant": brier, "net_pay_in_range": np.mean(is_in_range)}


def scores(builder: Path, folder: Path, words: list[str], flags: list[str], *, is_whole: bool) -> dict[str, float]:
    subprocess.run([sys.executable, builder, "build", folder, *words], check=True)
    start = time.perf_counter()
    classes = {"lithofacies.sand.vshale": [0, SAND]}
    study = rpvolume.calibrate(folder / "recipe.toml", folder / "calibrated.toml", overrides=classes)
    found = {"seconds_to_calibrate": time.perf_counter() - start}
    rpvolume.convert(folder / "calibrated.toml")
    truth = _json_of(builder, "score", folder)
    for name in ("porosity", "sw"):
        found |= {f"{name}_{key}": value for key, value in truth[name].items()}
        if claimed := study["rock"]["zones"]["reservoir"].get(name):
            found |= {f"{name}_claimed": claimed["posterior"], f"{name}_claimed_without_ai": claimed["without_ai"]}
    total = _json_of("-m", "rpvolume", "maps", folder / "out", "--json", *flags)["total"]
    for name in ("pore_volume", "hydrocarbon_volume"):
        volume, low, high = (total[name + ending] / truth[f"true_{name}"] for ending in ("", "_p90", "_p10"))
        found |= {f"{name}_error": abs(volume - 1), f"{name}_in_range": float(low <= 1 <= high)}
        found[f"{name}_p10_over_p90"] = high / low
    return found | (beyond_the_builder(folder) if is_whole else {})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("builder", type=Path, metavar="BUILDER")
    parser.add_argument("--words", default="SEED", help="what follows 'build DIR', with SEED for the seed")
    parser.add_argument("--seeds", type=int, default=10, help="how many, from 0")
    parser.add_argument("--whole", action="store_true", help="also score the probability of sand, and planned wells")
    parser.add_argument("--bin", metavar="M,M", help="the size of a bin, for a field that is a single line")
    options = parser.parse_args()
    flags = ["--bin", options.bin] if options.bin else []
    by_seed = []
    for seed in range(options.seeds):
        with tempfile.TemporaryDirectory() as scratch:
            words = options.words.replace("SEED", str(seed)).split()
            by_seed.append(scores(options.builder, Path(scratch), words, flags, is_whole=options.whole))
    columns = {name: [own[name] for own in by_seed if name in own] for name in by_seed[0]}
    report({name: {"mean": np.mean(own), "least": min(own), "most": max(own)} for name, own in columns.items()})
