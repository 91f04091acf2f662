import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from surveys import NULL, Survey, cli, impedance, place, quietly, write_well

import rpvolume


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert cli("demo", folder).returncode == 0
    return folder


def test_the_shift_that_is_planted_in_the_demo_is_found(demo):
    wells = {well["name"]: well for well in json.loads(cli("validate", demo / "out", "--json").stdout)["wells"]}
    assert wells["A-4"]["impedance"]["shift"] == pytest.approx(8, abs=2)
    assert all(abs(wells[name]["impedance"]["shift"]) < 2 for name in ("A-1", "A-2", "A-3"))
    assert wells["A-4"]["time_shift"].endswith(" ms")


def test_the_report_opens_in_a_browser_and_leads_with_the_answer(demo, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("no Chromium or Chrome here")
    assert cli("report", demo / "out").returncode == 0
    probe = """<script>onload = () => document.title = JSON.stringify([document.images.length,
        [...document.images].every(each => each.naturalWidth > 100),
        document.documentElement.scrollWidth <= innerWidth, document.body.innerText.slice(0, 300)])</script>"""
    page = tmp_path / "page.html"
    text = (demo / "out" / "report.html").read_text("utf-8")
    page.write_text(re.sub(r"<meta http-equiv[^>]*>", "", text) + probe, "utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path}", "--window-size=1200,900", *offline]
    shown = subprocess.run([browser, *flags, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120)
    pictures, are_drawn, fits, heading = json.loads(re.search("<title>(.*?)</title>", shown.stdout)[1])
    assert pictures >= 4 and are_drawn and fits
    assert re.search("STOIIP|HCPV|Verdict", heading)


@pytest.fixture
def drilled(tmp_path):
    """A cube in depth, and a well whose Sw is 0.02 below that of each sample it passes as it crosses five traces."""
    survey = Survey(tmp_path)
    levels = np.arange(999.0, 1081.1, 0.25) + 0.125
    crosslines = 301 + (levels - 1000) / 20
    places = place(np.column_stack([102 + 0 * levels, crosslines]))
    depths = 1100 + (levels - 1000) * np.hypot(1, 25 / 20)
    inside = 2 * 7 + np.round(crosslines - 300).astype(int), np.round((levels - 1000) / 4).astype(int)
    for name in ("porosity", "vshale", "sw"):  # level beds, so that a sample's average is one value
        setattr(survey, name, np.tile(getattr(survey, name)[0], (35, 1)))
    survey.ai = impedance(survey.porosity, survey.vshale, survey.sw)
    for name in ("ai", "porosity", "vshale"):
        survey.write(name)
    logs = [depths, survey.ai[inside] / 2.3 / 1.03, 2.3 + 0 * depths, survey.porosity[inside], survey.sw[inside] - 0.02]
    np.savetxt(tmp_path / "A.csv", np.transpose(logs), "%.6f", ",", header="MD,VP,RHOB,PHIE,SW", comments="")
    path = np.column_stack([depths, places, levels])
    np.savetxt(tmp_path / "path.csv", path, "%.3f", ",", header="MD,X,Y,TVDSS", comments="")
    well = {"path": str(tmp_path / "A.csv"), "trajectory": str(tmp_path / "path.csv")}
    far = {"path": str(tmp_path / "A.csv"), "name": "Far", "x": 1.0, "y": 2.0}
    survey.tables |= {"wells": [well, far], "survey": {"vertical_unit": "m"}, "calibration": {"despike": False}}
    return survey


def test_known_errors_are_measured_along_a_deviated_well(drilled):
    drilled.convert()
    found = quietly(rpvolume.validate, drilled.out)
    near, far = found["wells"]
    score = near["volumes"]["sw"]
    assert (score["bias"], score["error"], score["correlation"]) == pytest.approx((0.02, 0.02, 1), abs=1e-3)
    assert score["constant"] == pytest.approx(drilled.sw[0].std(), rel=0.1)
    assert near["impedance"]["bias"] == pytest.approx(0.03, abs=1e-3)
    assert found["offers"]["uncertainty.ai"] == pytest.approx(0.03, abs=1e-3)
    assert not near["seen_by_calibration"]
    assert "outside" in far["reason"] and any("Far" in text for text in found["warnings"])


def test_impossible_logs_are_not_scored(drilled):
    rows = np.loadtxt(drilled.folder / "A.csv", delimiter=",", skiprows=1)
    rows[100:104, 3:] = 1.4, 0.01
    np.savetxt(drilled.folder / "A.csv", rows, "%.6f", ",", header="MD,VP,RHOB,PHIE,SW", comments="")
    drilled.convert()
    found = quietly(rpvolume.validate, drilled.out)
    assert found["wells"][0]["volumes"]["sw"]["error"] == pytest.approx(0.02, abs=1e-3)
    assert any("4 samples with an impossible" in text for text in found["notes"])


def test_on_the_f3_line_the_user_hears_that_porosity_loses_to_a_constant(public_data, tmp_path):
    wells = public_data / "f3" / "wells"
    files = {"path": "_logs.las", "trajectory": ".track", "markers": "_markers.txt", "time_depth": "_TD.txt"}
    well = {key: str(wells / f"F02-1{ending}") for key, ending in files.items()} | {"inline": 362, "crossline": 336}
    inputs = {"ai": {"path": str(public_data / "f3" / "inline362_ai.sgy"), "unit": "m/s*kg/m3"}, "sw": 1}
    recipe = {"inputs": inputs, "survey": {"vertical_unit": "ms"}, "wells": [well]}
    quietly(rpvolume.convert, recipe, overrides={"output.directory": tmp_path, "output.volumes": ["porosity"]})
    with pytest.warns(UserWarning, match="'porosity' is off by .* a constant guess by only 0.02"):
        rpvolume.validate(tmp_path)


@pytest.mark.parametrize(("contact", "warns"), [("2300 m", False), ("1900 m", True)])
def test_calibration_given_the_leg_says_so_and_names_a_contradiction(tmp_path, contact, warns):
    wells = [{"path": write_well(tmp_path / f"{seed}.csv", seed, 500)} for seed in (1, 2)]
    recipe = {"wells": wells, "elastic": "wyllie", "resistivity": "poupon", "calibration": {"despike": False}}
    recipe["compartments"] = {"field": {"contact": contact}}
    found = quietly(rpvolume.calibrate, recipe, tmp_path / "fit.toml")
    assert found["given"] == "the leg" and "lind" not in found["reason"]
    assert any("contradicts its compartment" in text for text in found["warnings"]) == warns
    assert (tmp_path / "fit.toml").is_file()


def test_a_volume_opens_lazily_with_its_coordinates_and_holes(survey):
    survey.ai[3, 4] = NULL
    survey.write("ai", rows=slice(1, None))
    survey.convert()
    volume = rpvolume.open_volume(survey.out / "sw.sgy")
    assert volume.chunks and volume.dims == ("inline", "crossline", "sample")
    survey.sw[0] = survey.sw[3, 4] = np.nan
    np.testing.assert_allclose(volume.values, survey.sw.reshape(5, 7, -1), atol=1e-4)
    np.testing.assert_allclose(volume["vertical"], survey.times)
    corner = volume.sel(inline=104, crossline=306)
    np.testing.assert_allclose([corner.x, corner.y], place(survey.lines[-1]), 0, 0.05)
