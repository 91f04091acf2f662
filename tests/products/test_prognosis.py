"""What a planned well would see, against geometry by hand and against the truth of a field."""

import lasio
import numpy as np
import pytest
from surveys import Survey, cli, place, quietly

import rpvolume

CENTRE = place(np.array([[110, 312]]))[0]


def linear(x, y, depth):
    return 0.2 + 1e-4 * (x - CENTRE[0]) - 6e-5 * (y - CENTRE[1]) + 8e-4 * (depth - 1620)


@pytest.fixture
def planned(tmp_path):
    """A run in time at 3000 m/s, and a hole that is straight at 60 degrees from 1480 m below a rig floor of 20 m."""
    survey = Survey(tmp_path, 21, 25, 41)
    x, y = place(survey.lines).T
    survey.write("porosity", linear(x[:, None], y[:, None], 1.5 * survey.times))
    survey.tables["inputs"] |= {"vshale": 0.1, "sw": 0.3}
    survey.tables |= {"survey": {"vertical_unit": "ms"}, "depth": {"velocity": 3000, "error": 10}}
    survey.tables["zones"] = {"sand": {"top": 1040, "base": 1100}}
    survey.tables["compartments"] = {"main": {"contact": "1620 m", "contact_error": "4 m"}}
    survey.tables["output"]["volumes"] = ["porosity", "sw"]
    east = CENTRE[0] - 200 + np.array([0, 0, 400 * np.sin(np.pi / 3)])
    rows = np.c_[[0, 1500, 1900], east, np.full(3, CENTRE[1]), [-20, 1480, 1680]]
    np.savetxt(tmp_path / "P1.csv", rows, "%.3f", ",", header="MD,X,Y,TVDSS", comments="")
    return survey


def test_a_deviated_well_gets_its_tops_its_pay_and_a_linear_log(planned):
    record = quietly(rpvolume.prognosis, planned.tables, planned.folder / "plan", path=planned.folder / "P1.csv")
    picks = [[pick[key] for key in ("md", "tvdss", "md_error", "tvdss_error")] for pick in record["picks"]]
    assert np.array(picks) == pytest.approx(
        np.array([[1660, 1560, 20, 10], [1780, 1620, 8, 4], [1840, 1650, 20, 10]]), abs=0.01
    )
    sand = record["zones"]["sand"]
    assert sand["gross"] == pytest.approx(180, abs=0.5) and sand["net_pay"] == pytest.approx(120, abs=12)
    las = lasio.read(planned.folder / "plan" / "P1.las")
    assert las.curves[0].mnemonic == "DEPT" and set(np.diff(las["DEPT"])) == {0.5}
    assert abs(las["POROSITY"] - linear(las["X"], las["Y"], las["TVDSS"])).max() < 1e-4


def test_a_vertical_well_is_compared_with_its_logs_and_nothing_is_replaced_unasked(planned):
    planned.convert()
    depths = np.arange(1500, 1700, 0.2)
    logs = np.c_[depths + 25, linear(*CENTRE, depths) + 0.02, np.where(depths < 1600, 0.3, 1)]
    np.savetxt(planned.folder / "logs.csv", logs, "%.5f", ",", header="DEPTH,PHIE,SW", comments="")
    options = {"at": tuple(CENTRE), "elevation": 25, "compare": planned.folder / "logs.csv"}
    compared = quietly(rpvolume.prognosis, planned.out, planned.folder / "plan", **options)["comparison"]
    assert compared["scores"]["porosity"]["bias"] == pytest.approx(-0.02, abs=5e-4)
    assert compared["zones"]["sand"]["net_pay"] == pytest.approx(40, abs=0.6)
    again = cli("prognosis", planned.out, "--at", "{},{}".format(*CENTRE), "--out", planned.folder / "plan")
    assert again.returncode == 2 and "--overwrite" in again.stderr


def test_a_well_that_misses_the_cube_is_refused_with_both_extents(planned):
    with pytest.raises(rpvolume.InputError, match=r"misses the cube. It has X 5 to 5.*depth 1500 to 1740"):
        rpvolume.prognosis(planned.tables, planned.folder / "plan", at=(5, 5))
