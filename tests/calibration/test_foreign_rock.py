"""Calibration on rock that follows none of the models, from relative impedance, and from incomplete wells."""

import tomllib

import numpy as np
import pytest
from foreign_rock import CONTACT, ForeignField
from surveys import cli, quietly, read_segy

import rpvolume
from rpvolume.calibration.field import FieldCalibration
from rpvolume.calibration.fitting.materials import fluids_from_pvt
from rpvolume.calibration.fitting.stacking import posterior_weight
from rpvolume.calibration.samples import Samples
from rpvolume.calibration.well_data import load_well_data
from rpvolume.products.prognosis import Forecaster, vertical_path
from rpvolume.recipe.recipe import load
from rpvolume.sampling.run import SampledRun


def without(path, column):
    titles = path.read_text().partition("\n")[0].split(",")
    logs = np.delete(np.loadtxt(path, delimiter=",", skiprows=1), titles.index(column), axis=1)
    np.savetxt(path, logs, "%.6g", ",", header=",".join(title for title in titles if title != column), comments="")


@pytest.fixture(scope="module")
def relative(tmp_path_factory):
    """Limestone with oil, in a relative cube of reversed polarity. One well has no sonic, and one no Sw."""
    field = ForeignField(tmp_path_factory.mktemp("relative"), "limestone", "relative", seed=0)
    without(field.folder / "W1.csv", "VP")
    del field.tables["wells"][1]["curves"]["vp"]
    without(field.folder / "W2.csv", "SW")
    study = quietly(rpvolume.calibrate, field.tables, field.folder / "fit.toml")
    return field, study, quietly(rpvolume.convert, field.folder / "fit.toml")


def test_relative_impedance_beats_a_line_and_its_bands_hold(relative):
    field, study, _ = relative
    assert study["relative"]["gain"] == pytest.approx(-3600, rel=0.3) and 4 < study["relative"]["lowest_frequency"] < 13
    for name in ("porosity", "sw"):
        scores = field.scores(name)
        assert scores["error"] < min(scores["line"], 0.75 * scores["constant"]) and 0.68 < scores["band"] < 0.92


def test_limestone_is_found_and_said_again_at_the_conversion(relative):
    field, _, record = relative
    matrix = tomllib.loads((field.folder / "fit.toml").read_text())["zones"]["sand"]["materials"]["matrix"]
    assert matrix["preset"] == "limestone" and any("limestone" in text for text in record["warnings"])


def test_incomplete_wells_count_for_what_they_have(relative):
    scored = {
        (row["held_out"], row["quantity"]) for row in relative[1]["scores"] if row["zone"] and row["test"] == "inputs"
    }
    assert {("W1", "porosity"), ("W1", "sw"), ("W2", "porosity")} <= scored and ("W2", "sw") not in scored


def test_classes_that_cover_all_rock_add_up_to_one_and_beat_a_constant(relative):
    field, study, _ = relative
    clean, shaly = (field.volume(f"probability_{name}")[field.inside] for name in ("clean", "shaly"))
    is_clean = field.truth["vshale"][field.inside] < 0.2
    assert clean + shaly == pytest.approx(1, abs=1e-4) and np.mean((clean - is_clean) ** 2) < 0.8 * is_clean.var()
    scores = study["lithofacies"]
    assert sum(sum(row.values()) for row in scores["confusion"].values()) == scores["samples"]
    assert scores["brier"]["clean"] < scores["brier_of_constant"]["clean"]


def test_the_true_volumes_lie_in_the_range_and_a_moved_contact_keeps_the_verdict(relative):
    field, study, _ = relative
    total = quietly(rpvolume.maps, field.folder / "out")["total"]
    assert total["pore_volume_p90"] < field.pore_volume < total["pore_volume_p10"]
    moved = {
        "compartments.field.contact": f"{CONTACT + 5} ms",
        "saturation.min_porosity": 0.08,
        "zones.sand.oil_fvf": 1.2,
    }
    record = quietly(rpvolume.convert, field.folder / "fit.toml", overrides=moved, dry_run=True, overwrite=True)
    assert record["verdict"]["verdict"] == study["verdict"] != "Withheld"


def test_the_range_of_net_pay_holds_the_truth_at_most_planned_wells(relative):
    field = relative[0]
    run = SampledRun(field.folder / "out")
    forecaster, is_held = Forecaster(run, run.names), []
    for trace in np.flatnonzero(field.top < CONTACT - 20)[::9]:
        sand = forecaster.along(vertical_path(*run.locator.bins.at(field.lines[trace]), 0)).zones["sand"]
        true = 4 * np.sum(field.truth["sw"][trace][field.inside[trace]] < 0.5)
        is_held.append(sand["net_pay_p90"] - 2 <= true <= sand["net_pay_p10"] + 2)
    assert 0.65 < np.mean(is_held) < 0.99


def test_porosity_does_not_rise_with_impedance_beyond_the_logs(relative):
    field = relative[0]
    cube = read_segy(field.folder / "ai.sgy")
    porosity = []
    for factor in (1.5, 2.5, 4):
        hardest = {"background.offset": -factor * cube.min(), "output.volumes": ["porosity_mean"]}
        hardest |= {"output.directory": field.folder / "hard", "survey.inlines": [12, 12]}
        quietly(rpvolume.convert, field.folder / "fit.toml", overrides=hardest, overwrite=True)
        porosity.append(read_segy(field.folder / "hard" / "porosity_mean.sgy")[12, 44])
    assert np.diff(porosity).max() < 1e-3


def test_a_relative_cube_is_recognised_and_needs_its_calibration(relative):
    field = relative[0]
    with pytest.raises(rpvolume.InputError, match="calibrate"):
        rpvolume.convert(field.tables, dry_run=True)
    assert "relative = true" in cli("info", field.folder / "ai.sgy").stdout
    assert cli("init", field.folder, "--out", field.folder / "draft.toml").returncode == 0
    draft = tomllib.loads((field.folder / "draft.toml").read_text())
    assert draft["inputs"]["ai"]["relative"] and not any("assume" in well for well in draft["wells"])
    assert len(draft["wells"]) == 6 and draft["survey"]["wet_outside_compartments"]


def test_a_contact_in_depth_is_tied_to_wells_that_the_depth_model_misses(tmp_path):
    field = ForeignField(tmp_path)
    tables = field.tables | {"depth": {"velocity": "2020 m/s"}}
    tables["compartments"]["field"]["contact"] = f"{CONTACT} m"
    data = load_well_data(load(tables), print)
    assert np.array(data.recipe.compartments["field"].misties)[:, 2] == pytest.approx(CONTACT / 101, abs=0.1)
    is_wet = data.every["position"] >= CONTACT
    assert (data.every.is_below == is_wet)[data.every["zone"] == 1].mean() > 0.99
    assert FieldCalibration.of(data.recipe, data).zones[1].materials[1] == {"hydrocarbon": "oil", "matrix": "sandstone"}


def test_fluids_follow_from_a_stated_pvt():
    oil = {"stock_density": "30 API", "gas_oil_ratio": 100}
    tables = {"conditions": {"temperature": 90, "pressure": 30, "salinity": 80000}, "materials": {"hydrocarbon": oil}}
    assert set(fluids_from_pvt(load(tables).settings()).values.values()) == {
        "batzle-wang-brine",
        "batzle-wang-live-oil",
    }


@pytest.mark.parametrize(("share", "weight"), [(1, 1), (0.4, 0.4), (-0.5, 0)])
def test_impedance_earns_the_share_of_its_change_that_is_true(share, weight):
    change, noise = np.random.default_rng(0).normal(size=(2, 3000))
    rows = Samples({"depth": np.arange(3000.0), "group": np.arange(3000) // 500})
    assert posterior_weight(rows, share * change + noise, change, np.zeros(3000)) == pytest.approx(weight, abs=0.06)
