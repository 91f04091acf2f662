"""Calibration, feasibility and the report, on made-up wells whose rock and noise are known."""

import json
import re
import shutil
import tomllib

import numpy as np
import pytest
from surveys import WELL_ROCK, Survey, cli, impedance, quietly, write_well

import rpvolume
from rpvolume.calibration.verdict.feasibility import feasibility
from rpvolume.calibration.workflow import study
from rpvolume.recipe.recipe import load
from rpvolume.report.page import write_report

NAME = "<script>alert($x_$)</script>"
RECIPE = """# My own words, which must survive.
[inputs]
ai = { path = "ai.sgy", unit = "m/s*g/cm3" }
porosity = "porosity.sgy"
vshale = "vshale.sgy"

[elastic]
model = "wyllie"  # cemented

[resistivity]
model = "poupon"
rw = "0.05 ohm.m"  # a guess
"""


def studied(folder, tables=None, wells=1, **options):
    listed = [{"path": write_well(folder / f"{k}.csv", k, **options)} for k in range(wells)]
    given = {"elastic": {"model": "wyllie"}, "calibration": {"despike": False}, "wells": listed}
    return study(load(given | (tables or {})))


def number(values, key):
    return float(str(values[key]).split()[0])


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    survey = Survey(tmp_path_factory.mktemp("field"))
    survey.write("ai", impedance(survey.porosity, survey.vshale, survey.sw, 60.0))
    text = RECIPE + "\n[calibration]\ndespike = false\n"
    for k in range(4):
        write_well(survey.folder / f"{k}.csv", k)
        text += f'\n[[wells]]\npath = "{k}.csv"\nname = "{NAME if k == 0 else k}"\ngroup = "{min(k, 2)}"\n'
    (survey.folder / "recipe.toml").write_text(text)
    done = cli("calibrate", "recipe.toml", "--out", "fits/new.toml", "--verbose", cwd=survey.folder)
    assert done.returncode == 0, done.stderr
    return survey, done, json.loads((survey.folder / "fits" / "new.calibration.json").read_text())


def test_parameters_and_noise_are_recovered(calibrated):
    values = calibrated[2]["zones"][0]["values"]
    for key, true in WELL_ROCK.items():
        # Rw and m trade off, and m is held towards 2.
        loosely_held = key.startswith(("uncertainty", "resistivity.r", "resistivity.m"))
        assert number(values, key) == pytest.approx(true, rel=0.05 if loosely_held else 0.015), key


def test_the_blind_band_holds_four_fifths_and_groups_are_held_out_whole(calibrated):
    _, done, found = calibrated
    assert [row["samples"] for row in found["blind"]] == [1500, 1500, 3000, 6000]
    mean = found["blind"][-1]
    assert 0.78 <= mean["band"] <= 0.82 and 0.75 <= mean["rt_band"] <= 0.85 and found["verdict"] == "AI helps"
    # An even spread over 0.94 has this deviation, and neither baseline can beat it.
    assert (mean["constant"], mean["regression"]) == pytest.approx([0.94 / 12**0.5] * 2, rel=0.03)
    assert "Verdict: impedance helps" in done.stdout and "porosity = PHIE" in done.stdout


def test_the_written_recipe_keeps_its_comments_and_runs_as_it_is(calibrated):
    survey, path = calibrated[0], calibrated[0].folder / "fits" / "new.toml"
    assert all(comment in path.read_text() for comment in re.findall("#.*", RECIPE))
    assert "misfit" in tomllib.loads(path.read_text())["uncertainty"]
    record = quietly(rpvolume.convert, path, overrides={"output.directory": survey.out})
    assert {"sw_mean", "rt_q90", "pay_probability"} <= record["volumes"].keys()
    assert abs(survey.read("sw") - survey.sw).mean() < 0.02


def test_reports_stand_alone_and_escape_names(calibrated):
    survey, path = calibrated[0], calibrated[0].folder / "fits" / "new.toml"
    quietly(rpvolume.convert, path, overrides={"output.directory": survey.folder / "two", "output.volumes": "sw,rt"})
    for source, pictures in ((path, 5), (survey.folder / "two", 10)):
        page = write_report(source, None, print).read_text("utf-8")
        assert "<script" not in page and "&lt;script&gt;" in page and "impedance helps" in page
        links = re.findall(r'(?:src|href)="(?!#)(.{10})', page)
        assert links.count("data:image") >= pictures and set(links) == {"data:image", "data:text/"}


def test_a_report_compares_the_cube_with_a_well_and_survives_lost_inputs(survey):
    # The log reads 5 % (4.9 % in logarithms) under the trace at inline 102, crossline 303.
    depth = np.arange(1000, 1080, 0.25)
    survey.write("ai", np.where(np.arange(35)[:, None] == 17, 7000 + 5 * (survey.times - 1000), survey.ai))
    log = np.column_stack([2 * depth, (7000 + 5 * (depth - 1000)) / 1.05])
    np.savetxt(survey.folder / "w.csv", log, header="DEPTH AI(m/s*g/cm3)", comments="")
    (survey.folder / "td.txt").write_text("0 0\n4000 2.0\n")
    well = {"path": survey.folder / "w.csv", "time_depth": survey.folder / "td.txt", "inline": 102, "crossline": 303}
    survey.convert({"wells": [well], "output.volumes": "sw"})
    assert "<td>+4.9%</td>" in write_report(survey.out, None, print).read_text("utf-8")
    shutil.move(survey.folder / "ai.sgy", survey.folder / "moved")
    assert "inputs have moved" in write_report(survey.out, None, print).read_text("utf-8")


def test_noise_that_drowns_the_fluid_and_no_resistivity_log(tmp_path):
    found = studied(tmp_path, noise=0.1, rt=False, count=600)
    assert found["verdict"] == "AI adds little" and found["held_out"] == "depth blocks"
    assert found["zones"][0]["resistivity"] is None and found["errors"]["misfit"] == pytest.approx(0.1, rel=0.1)


def test_a_bound_and_an_unconstrained_parameter_are_named(tmp_path):
    fitted = studied(tmp_path, matrix=lambda depth: 36.0, rt=False, count=400)["zones"][0]["fitted"]
    assert fitted["materials.matrix.slowness"] == "on a bound"
    clean = {"wells": [{"path": tmp_path / "0.csv", "curves": {"vshale": "none"}}], "inputs": {"vshale": 0.0}}
    fitted = studied(tmp_path, clean, rt=False, count=400)["zones"][0]["fitted"]
    assert fitted["materials.shale.slowness"] == "not constrained by the data"


def test_each_zone_gets_its_own_fit(tmp_path):
    zones = {"zones": {"deep": {"top": "2060 m"}}, "survey": {"vertical_unit": "m"}}
    found = studied(tmp_path, zones, matrix=lambda depth: np.where(depth < 2060, 62.0, 52.0), rt=False, count=800)
    slowness = {zone["zone"]: number(zone["values"], "materials.matrix.slowness") for zone in found["zones"]}
    assert slowness == pytest.approx({None: 62, "deep": 52}, rel=0.02)


def test_with_no_model_named_the_true_ones_are_picked(tmp_path):
    zone = studied(tmp_path, {"elastic": {}}, wells=2, noise=0.003, count=250)["zones"][0]
    assert (zone["elastic"], zone["resistivity"]) == ("wyllie", "poupon") and len(zone["elastic_candidates"]) > 10


def test_local_laws(tmp_path):
    vp = np.linspace(2500, 4500, 300)
    logs = [
        2000 + np.arange(300),
        vp,
        0.25 * (vp / 0.3048) ** 0.24,
        0.75 * vp - 700,
        0.35 - vp / 2e4,
        0 * vp,
        1 + 0 * vp,
    ]
    np.savetxt(tmp_path / "wet.csv", np.transpose(logs), header="DEPTH VP RHOB VS PHIE VSH SW", comments="")
    laws = study(load({"wells": [{"path": tmp_path / "wet.csv"}], "elastic": "wyllie", "calibration": {"folds": 2}}))[
        "local_laws"
    ]
    assert laws["gardner"]["coefficients"] == pytest.approx([0.25, 0.24], rel=1e-3)
    assert laws["vp-vs"]["coefficients"] == pytest.approx([-0.7, 0.75], rel=1e-3)
    logs[2] = ((vp - 1500) / 70 + 1) ** (1 / 3.9)
    np.savetxt(tmp_path / "wet.csv", np.transpose(logs), header="DEPTH VP RHOB VS PHIE VSH SW", comments="")
    laws = study(load({"wells": [{"path": tmp_path / "wet.csv"}], "elastic": "wyllie", "calibration": {"folds": 2}}))[
        "local_laws"
    ]
    assert laws["generalized-gardner"]["coefficients"] == pytest.approx([70, 3.9], rel=1e-3)


@pytest.mark.parametrize(("misfit", "verdict"), [(0.01, "AI helps"), (0.08, "AI adds little")])
def test_without_wells_the_stated_errors_decide(misfit, verdict):
    found = feasibility(load({"inputs": {"porosity": 0.25, "vshale": 0.1}, "uncertainty": {"misfit": misfit}}))
    assert found["fluid_effect"] == pytest.approx(np.log(impedance(0.25, 0.1, 1) / impedance(0.25, 0.1, 0.05)))
    assert found["verdict"] == verdict and "stated errors alone" in found["reason"]


def test_porosity_that_was_made_from_the_same_impedance(survey):
    assert not json.loads(cli("feasibility", survey.recipe(), "--json").stdout)["warnings"]
    survey.write("porosity", 0.55 - survey.ai / 25000)
    assert "looks derived from this same impedance" in cli("feasibility", survey.recipe()).stderr


def test_a_zone_that_no_well_passes_stops_the_calibration(tmp_path):
    with pytest.raises(rpvolume.InputError, match="No sample of any well lies in the zone deep.*2000 to 2225 m"):
        studied(tmp_path, {"zones": {"deep": {"top": 3000}}})
