"""A verdict belongs to the settings that it was made for, and every command gives the same one."""

import json
import shutil

import pytest
from surveys import Survey, cli, impedance, quietly, write_well

import rpvolume
from rpvolume.calibration.verdict.feasibility import feasibility
from rpvolume.recipe.recipe import load
from rpvolume.report.page import write_report


def calibrated(folder, noise):
    survey = Survey(folder)
    survey.write("ai", impedance(survey.porosity, survey.vshale, survey.sw, 60.0))
    survey.tables |= {"elastic": "wyllie", "resistivity": "poupon", "calibration": {"despike": False}}
    survey.tables["wells"] = [{"path": write_well(folder / f"{k}.csv", k, 400, noise)} for k in range(2)]
    survey.tables["output"]["volumes"] = "sw"
    assert cli("calibrate", survey.recipe(), "--out", folder / "fit.toml").returncode == 0
    return folder / "fit.toml"


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    return calibrated(tmp_path_factory.mktemp("field"), 0.01)


def converted(fit, out, changes=None):
    return quietly(rpvolume.convert, fit, overrides={"output.directory": out} | (changes or {}))["verdict"]


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({}, "AI helps"),
        ({"uncertainty.ai": 0.15}, "AI adds little"),
        ({"materials.matrix.slowness": "51 us/ft"}, "Withheld"),
    ],
)
def test_convert_report_and_feasibility_agree_and_name_what_changed(fit, tmp_path, changes, verdict):
    own, asked = converted(fit, tmp_path, changes), feasibility(load(fit, changes))
    assert own["verdict"] == asked["verdict"] == verdict and own["reason"] == asked["reason"]
    assert own["changed"] == list(changes) and all(key in own["reason"] for key in changes)
    assert bool(own["blind"]) == (verdict != "Withheld")
    assert f"Verdict:</strong> {verdict.replace('AI', 'impedance').lower()}" in write_report(
        tmp_path, None, print
    ).read_text("utf-8")


def test_what_has_no_bearing_leaves_the_verdict_standing(fit, tmp_path):
    changes = {"survey.inlines": "100:101", "substitution.gas": {"sw": 0.3}, "output.format": "ibm"}
    assert converted(fit, tmp_path, changes)["verdict"] == "AI helps"


def test_an_edited_copy_gets_a_page_of_its_own(fit):
    before = write_report(fit, None, print).read_bytes()
    copy = fit.with_name("copy.toml")
    copy.write_text(fit.read_text().replace("\nai = 0.05", "\nai = 0.15"))
    assert "impedance adds little" in write_report(copy, None, print).read_text("utf-8")
    assert fit.with_suffix(".html").read_bytes() == before


def test_a_run_keeps_its_verdict_and_warns_of_a_volume_that_lost_to_a_constant(tmp_path):
    fit = calibrated(tmp_path, 0.1)
    done = cli("convert", fit)
    assert "Verdict: impedance adds little" in done.stdout and "'sw' is worse than a constant" in done.stderr
    before = write_report(tmp_path / "out", None, print).read_bytes()
    for k in range(2):
        write_well(tmp_path / f"{k}.csv", k, 400)
    assert "the content of 0.csv" in feasibility(load(fit))["reason"]
    assert cli("calibrate", tmp_path / "recipe.toml", "--out", fit, "--overwrite").returncode == 0
    assert json.loads(fit.with_suffix(".calibration.json").read_text())["verdict"] == "AI helps"
    assert write_report(tmp_path / "out", None, print).read_bytes() == before


def test_a_lost_calibration_withholds_the_verdict_and_stops_nothing(fit, tmp_path):
    moved = shutil.copy(fit, tmp_path)
    assert "missing or damaged" in converted(moved, tmp_path / "out", {"wells": None})["reason"]
