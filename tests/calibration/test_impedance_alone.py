import lasio
import numpy as np
import pytest
from surveys import cli, evaluate, impedance, poupon, quietly, write_well

import rpvolume
from rpvolume.report.page import write_report


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fitted")
    wells = [{"path": write_well(folder / f"{seed}.csv", seed, 2500, noise=0.02)} for seed in (1, 2, 3)]
    recipe = {"wells": wells, "elastic": "wyllie", "resistivity": "poupon", "calibration": {"despike": False}}
    return folder / "fit.toml", quietly(rpvolume.calibrate, recipe, folder / "fit.toml")


def test_the_blind_table_and_its_sentences(fitted):
    rock = fitted[1]["rock"]
    porosity = rock["blind"]["porosity"][-1]
    assert porosity["constant"] == pytest.approx(0.2 / 12**0.5, rel=0.03)
    assert porosity["posterior"] <= 1.01 * porosity["regression"] < 0.6 * porosity["constant"]
    assert rock["sentences"][0].startswith("AI tells porosity here: blind")
    assert rock["sentences"][2].startswith("AI does not tell the fluid")


def test_the_bands_of_a_learnt_prior_hold_on_new_rock(fitted, tmp_path):
    logs = np.genfromtxt(write_well(tmp_path / "new.csv", 9, 30_000, noise=0.02), delimiter=",", names=True)
    found = evaluate(fitted[0], ai=logs["VP"] * logs["RHOB"])
    for name, curve in {"porosity": "PHIE", "vshale": "VSH", "sw": "SW", "rt": "RT"}.items():
        inside = (logs[curve] >= found[f"{name}_q10"]) & (logs[curve] <= found[f"{name}_q90"])
        assert inside.mean() == pytest.approx(0.8, abs=0.02), name


def test_the_same_recipe_serves_a_cube_or_a_well_with_impedance_alone(fitted, survey):
    changes = {"inputs.ai": survey.tables["inputs"]["ai"], "output.directory": survey.out}
    record = quietly(rpvolume.convert, fitted[0], overrides=changes)
    assert "AI tells porosity here" in record["verdict"]["reason"]
    rows = np.column_stack([1000 + np.arange(21), survey.ai[0]])
    np.savetxt(survey.folder / "w.csv", rows, "%.3f", ",", header="DEPTH,AI (m/s*g/cm3)", comments="")
    assert cli("convert", fitted[0], "--ai", survey.folder / "w.csv", "--out", survey.folder / "logs").returncode == 0
    curve = lasio.read(survey.folder / "logs" / "w.las")["POROSITY_MEAN"]
    np.testing.assert_allclose(curve, survey.read("porosity_mean")[0], atol=1e-4)
    deep = changes | {"depth.velocity": 2000, "survey.vertical_unit": "ms"}
    assert quietly(rpvolume.convert, fitted[0], overrides=deep, overwrite=True)["verdict"]["changed"] == [
        "survey.vertical_unit"
    ]
    edited = quietly(rpvolume.convert, fitted[0], overrides=changes | {"uncertainty.ai": 0.1}, overwrite=True)
    assert edited["verdict"]["verdict"] == "Withheld" and edited["verdict"]["changed"] == ["uncertainty.ai"]


def test_with_porosity_and_shale_it_still_gives_the_closed_form(fitted):
    found = evaluate(fitted[0], ai=impedance(0.25, 0.1, 0.4, matrix=60), porosity=0.25, vshale=0.1)
    assert found["sw"] == pytest.approx(0.4, abs=0.03) and "porosity_mean" not in found
    assert found["rt"] > poupon(0.25, 0.1, 1)


def test_the_first_hour_needs_no_editing(survey):
    wells = [write_well(survey.folder / f"{seed}.csv", seed, 300, step=4) for seed in (1, 2)]
    recipe, fit = survey.folder / "recipe.toml", survey.folder / "fit.toml"
    start = ["init", survey.folder / "ai.sgy", "--wells", *wells, "--ai-unit", "m/s*g/cm3", "--out", recipe]
    assert cli(*start, "--vertical-unit", "m").returncode == 0
    done = cli("calibrate", recipe, "--out", fit, "--set", "elastic.model=wyllie", "--set", "resistivity.model=poupon")
    assert "calibration.upscale = 8 m" in done.stderr and "without impedance" in done.stdout
    assert "withheld" not in cli("convert", fit, "--set", "output.volumes=porosity_mean").stdout
    assert np.corrcoef(survey.read("porosity_mean").ravel(), survey.porosity.ravel())[0, 1] > 0.5
    assert "it improves porosity" in write_report(survey.out, None, print).read_text("utf-8")


def test_a_zone_with_no_fit_of_its_own_still_gets_its_own_rocks(tmp_path):
    wells = [{"path": write_well(tmp_path / "a.csv", 1, 1200, matrix=lambda depth: 75.0, rt=False)}]
    zones = {"seal": {"top": 2090, "saturation": {"min_porosity": 0.5}}}
    recipe = {"wells": wells, "elastic": "wyllie", "zones": zones, "calibration": {"despike": False}}
    assert len(quietly(rpvolume.calibrate, recipe, tmp_path / "fit.toml")["zones"]) == 1
    found = evaluate(
        tmp_path / "fit.toml", ai=np.full(2, impedance(0.22, 0.17, 0.5, 75)), position=np.array([2e3, 2150])
    )
    np.testing.assert_allclose(found["porosity_mean"], 0.22, atol=0.01)
