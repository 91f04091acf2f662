"""A 40 m oil sand in brine-filled rock, in time at 2000 m/s, so that a metre takes a millisecond."""

import json

import numpy as np
from click.testing import CliRunner
from surveys import Survey, impedance, poupon

from rpvolume.cli.main import app

POROSITY, VSHALE, SW, THICKNESS, BIN = 0.25, 0.1, 0.3, 40.0, 25.0
OIL, BRINE = (poupon(POROSITY, VSHALE, sw) for sw in (SW, 1.0))


def sand(folder, dip=0.0, inlines=8, crosslines=12):
    """Its samples lie from 1000 to 1200 ms, and its top at 1058 ms and `dip` later for each crossline."""
    survey = Survey(folder, inlines, crosslines, 51)
    survey.top = 1058 + dip * (survey.lines[:, 1] - 300)
    survey.inside = (survey.times >= survey.top[:, None]) & (survey.times < survey.top[:, None] + THICKNESS)
    survey.sw = np.where(survey.inside, SW, 1.0)
    survey.write("ai", impedance(POROSITY, VSHALE, survey.sw))
    for name, level in (("top", survey.top), ("base", survey.top + THICKNESS)):
        rows = np.column_stack([survey.lines, level])
        np.savetxt(folder / f"{name}.csv", rows, "%.3f", ",", header="Inline,Crossline,TWT (ms)", comments="")
    survey.tables["inputs"] |= {"porosity": POROSITY, "vshale": VSHALE}
    survey.tables["zones"] = {"sand": {name: str(folder / f"{name}.csv") for name in ("top", "base")}}
    survey.tables |= {"survey": {"vertical_unit": "ms"}, "depth": {"velocity": "2000 m/s"}}
    return survey


def run(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def volumes(folder, *flags, zone="sand"):
    return json.loads(run("maps", folder, "--json", *flags))["zones"][zone]
