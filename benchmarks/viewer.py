"""The viewer in a real browser: its first picture, a step, a slider's move, and its memory.

Usage: viewer.py DIR [GIGABYTES]. Lines have a million samples. The size is that of the impedance, which is the only
cube of the second recipe; the first has the same file for porosity and shale too, scaled.
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import tomlkit
from playwright.sync_api import sync_playwright
from turns import report

from rpvolume.demo.cubes import encoded, write_cube
from rpvolume.diagnostics import pipelines

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browser import CHROMIUM, FLAGS, Tab, model

_TRACES = 667
_IS_WHOLE = f"{model('right image')}.data.image[0].length == {_TRACES * pipelines.AXIS.samples}"
_COMMON = {"survey": {"vertical_unit": "ms"}, "resistivity": {"rw": 0.05}, "compartments": {"a": {"contact": 2000}}}
_AI = {"path": "ai.sgy", "unit": "m/s*g/cm3"}
RECIPES = {
    "closed form": {
        "inputs": {
            "ai": _AI,
            "porosity": {"path": "ai.sgy", "scale": 2.5e-5},
            "vshale": {"path": "ai.sgy", "scale": 2e-5},
        }
    },
    "impedance alone": {
        "inputs": {"ai": _AI},
        "uncertainty": {"rock": {"porosity": [0.08, 0.33], "vshale": [0, 0.45]}},
    },
}


def seconds(action) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def measured(browser, recipe: Path, *, only_open: bool = False) -> dict[str, float]:
    """Each time is until the picture is painted."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "rpvolume", "view", recipe, "--no-browser"], stdout=subprocess.PIPE, text=True
    )
    try:
        tab = Tab(browser, process.stdout.readline().strip())
        found = {"first_picture": time.perf_counter() - start}
        if only_open:
            tab.page.close()
            return found

        def press() -> None:
            tab.press("ArrowRight")
            tab.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

        for name, control in (("step", None), ("contact", "compartments.a.contact"), ("rw", "resistivity.rw")):
            times, until_whole = [], []
            if control:
                tab.control(control, "[role=slider]").focus()
            for _ in range(7):
                tab.wait(_IS_WHOLE)
                time.sleep(0.5)
                times.append(seconds(press))
                until_whole.append(times[-1] + seconds(lambda: tab.wait(_IS_WHOLE)))
            found |= {name: statistics.median(times), f"{name}, every sample": statistics.median(until_whole)}
        found["memory_mb_after_steps"] = psutil.Process(process.pid).memory_info().rss / 1e6
        found["crossline"] = seconds(lambda: tab.choose("slice", "Crossline"))
        found["time_slice"] = seconds(lambda: tab.choose("slice", "Time slice"))
        tab.page.close()
        return found | {"memory_mb": psutil.Process(process.pid).memory_info().rss / 1e6}
    finally:
        process.terminate()
        process.wait()


def main(folder: Path, gigabytes: float) -> dict:
    folder.mkdir(parents=True, exist_ok=True)
    inlines = round(gigabytes * 1e9 / (_TRACES * (240 + 4 * pipelines.AXIS.samples)))
    words = encoded(pipelines.rock_samples((_TRACES, pipelines.AXIS.samples))["ai"])
    blocks = ((np.column_stack([np.full(_TRACES, k + 1), np.arange(_TRACES) + 1]), words) for k in range(inlines))
    write_cube(folder / "ai.sgy", "impedance", pipelines.AXIS, blocks)
    found = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        for name, tables in RECIPES.items():
            (folder / "recipe.toml").write_text(tomlkit.dumps(tables | _COMMON))
            measured(browser, folder / "recipe.toml", only_open=True)  # so that its kernel is compiled
            found[name] = measured(browser, folder / "recipe.toml")
            print(name, found[name], file=sys.stderr)
    return found


if __name__ == "__main__":
    report(main(Path(sys.argv[1]).absolute(), float(sys.argv[2]) if sys.argv[2:] else 10.0))
