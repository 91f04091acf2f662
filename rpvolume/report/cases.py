"""The picture of what cases would do at the wells."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from rpvolume.calibration.results import CaseEffects
from rpvolume.report.canvas import literal, new_figure

_AXES = {"sw": "Sw, at the pressure in place", "pressure_change": "Change of pore pressure (MPa)"}
_STYLES = {"uniform": "-", "patchy": "--"}
_COLOURS = {"ai": ("Impedance", "#31577d"), "vp": ("Vp", "#c98a00")}


def cases_figure(cases: Mapping[str, CaseEffects]) -> Figure:
    """Return a row for each case: AI and Vp, and then Rt, against saturation and against pressure."""
    figure = new_figure(15, 0.4 + 3.2 * len(cases), layout="constrained")
    for row, (name, case) in zip(figure.subplots(len(cases), 4, squeeze=False), cases.items(), strict=True):
        for (elastic, electrical), (key, label) in zip(row.reshape(2, 2), _AXES.items(), strict=True):
            if key not in case["against"]:
                elastic.set_axis_off()
                electrical.set_axis_off()
                continue
            sweep = case["against"][key]
            for mixing, curves in sweep["curves"].items():
                for quantity, (title, colour) in _COLOURS.items():
                    changes = 100 * np.array(curves[quantity], float)
                    elastic.plot(sweep["values"], changes, _STYLES[mixing], color=colour, label=f"{title}, {mixing}")
            electrical.plot(sweep["values"], 1 + np.array(sweep["curves"]["uniform"]["rt"], float), color="#b5482a")
            elastic.axhline(0, color="grey", linewidth=0.7)
            elastic.set(xlabel=label, ylabel="Change (%)", title=literal(name))
            electrical.set(xlabel=label, ylabel="Rt over Rt in place", ylim=(0, None))
        row[0].legend(fontsize="small")
    figure.suptitle(
        "Medians over the wells' samples that each case changes. Against pressure, the fluids are the case's"
    )
    return figure
