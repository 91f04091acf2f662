"""A plot of the comparisons with peers. Usage: plot.py PEERS.json ARRAYS.json PICTURE.png."""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

peers, arrays = (json.loads(Path(name).read_text()) for name in sys.argv[1:3])
files = {name.removesuffix(", full"): run for name, run in peers["runs"].items() if name.endswith(", full")}
panels = {
    "Three cubes to Sw and Rt, on disk": files,
    **{
        f"{name.capitalize()}, {arrays[name]['samples'] / 1e6:g} million samples": arrays[name]["runs"]
        for name in ("gassmann", "posterior")
    },
}
figure = Figure((8, 5), layout="constrained")
for axes, (title, runs) in zip(figure.subplots(len(panels)), panels.items(), strict=True):
    times = [run["seconds"] for run in runs.values()]
    spread = [[abs(run["range"][end] - run["seconds"]) for run in runs.values()] for end in (0, 1)]
    colours = ["#d1552a" if name == "rpvolume" else "#9aa5b1" for name in runs]
    axes.bar_label(
        axes.barh(list(runs), times, xerr=spread, color=colours), [f"{each:.3g} s" for each in times], padding=4
    )
    axes.set_title(title, loc="left", fontsize=11)
    axes.margins(x=0.1)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
figure.supxlabel("Seconds: median, fastest and slowest run. Shorter is better.", fontsize=10)
figure.savefig(sys.argv[3], dpi=100)
