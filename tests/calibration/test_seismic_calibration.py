"""Calibration against the cube, on a field whose truth is known."""

import json
from pathlib import Path

import numpy as np
import pytest
from fields import BIAS, CONTACT, LATE, NOISE, Field
from scipy import stats
from surveys import cli, evaluate, impedance, quietly

import rpvolume
from rpvolume.calibration.fitting.capillary import fit_saturation_height
from rpvolume.calibration.fitting.random_effects import variances
from rpvolume.calibration.samples import Samples


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    field = Field(tmp_path_factory.mktemp("field"))
    study = quietly(rpvolume.calibrate, field.tables, field.folder / "fit.toml")
    quietly(rpvolume.convert, field.folder / "fit.toml", backend="cpu")
    return field, study


def test_the_inversion_is_learnt_from_its_traces(calibrated):
    seen = calibrated[1]["inversion"]
    assert seen["bias"] == pytest.approx(BIAS, abs=0.006)
    assert seen["noise"] == pytest.approx(NOISE, rel=0.25)
    assert 0.7 <= seen["resolution"] <= 1.4 and seen["gain"] == pytest.approx(1, abs=0.12)
    assert seen["shifts"] == pytest.approx({f"W{k}": -LATE * (k == 0) for k in range(6)}, abs=1.5)


@pytest.mark.parametrize("name", ["porosity", "sw"])
def test_bands_and_claimed_errors_hold_away_from_the_wells(calibrated, name):
    field, study = calibrated
    scored = field.inside & ((field.depths < CONTACT) | (name == "porosity"))
    mean, low, high = (field.read(f"{name}_{part}")[scored] for part in ("mean", "q10", "q90"))
    truth = getattr(field, name)[scored]
    error = np.sqrt(np.mean((mean - truth) ** 2))
    assert error < 0.75 * truth.std()
    assert 0.7 < np.mean((low - 1e-3 <= truth) & (truth <= high + 1e-3)) < 0.93
    assert study["rock"]["zones"]["sand"][name]["posterior"] == pytest.approx(error, rel=0.35)


def test_the_range_of_volumes_holds_the_truth_and_none_lies_in_the_shale(calibrated):
    field = calibrated[0]
    found = json.loads(cli("maps", field.folder / "out", "--json").stdout)
    sand = found["zones"]["sand"]
    assert sand["hydrocarbon_volume_p90"] < field.hydrocarbon_volume < sand["hydrocarbon_volume_p10"]
    assert sand["hydrocarbon_volume_p10"] < 1.6 * sand["hydrocarbon_volume_p90"]
    assert sand["hydrocarbon_volume_without_ai"] == pytest.approx(field.hydrocarbon_volume, rel=0.2)
    assert sand["gross_rock_volume"] == pytest.approx(400 * 625 * 80)
    assert found["hydrocarbon_outside_zones"] < 0.02 * field.hydrocarbon_volume
    assert (field.folder / "out" / "maps" / "sand_range.png").exists() and not found["warnings"]


def test_wells_that_the_inversion_used_still_show_its_blur_and_noise(calibrated, tmp_path):
    tables = calibrated[0].tables
    wells = [well | {"in_inversion": True} for well in tables["wells"][1:4]]
    study = quietly(rpvolume.calibrate, tables | {"wells": wells}, tmp_path / "fit.toml")
    assert study["rock"]["scored_on"] == "cube" and study["inversion"]["resolution"] == pytest.approx(1, abs=0.45)
    assert study["inversion"]["total_noise"] > NOISE


def test_the_capillary_curve_is_recovered_although_wet_samples_are_censored():
    random = np.random.default_rng(0)
    height, porosity, vshale = (random.uniform(*ends, 1200) for ends in ((0.1, 80), (0.08, 0.3), (0, 0.4)))
    log_sw = -1.8 - 0.45 * np.log1p(height) - 1.4 * np.log(porosity) + 0.5 * vshale + random.normal(0, 0.2, 1200)
    columns = {"height": height, "porosity": porosity, "vshale": vshale, "sw": np.minimum(np.exp(log_sw), 1)}
    curve = fit_saturation_height(
        Samples(columns | {"has_sw": np.ones(1200), "depth": height, "group": np.arange(1200) // 200})
    )
    assert np.mean(log_sw > 0) > 0.1
    assert [*curve.slopes, curve.deviation] == pytest.approx([-0.45, -1.4, 0.5, 0.2], abs=0.1)


def test_wells_that_differ_count_once_each():
    random = np.random.default_rng(1)
    group = np.repeat(np.arange(200), 50)
    values = 2 * random.normal(size=200)[group] + random.normal(size=len(group))
    found = variances(Samples({"depth": values, "group": group}), values)
    assert (found.between, found.within) == pytest.approx((4, 1), rel=0.2)
    assert 200 < found.effective_size < 300


HEAVY = {"uncertainty": {"misfit": 0.01, "degrees_of_freedom": 4, "prior": {"brine": 0.9}}}


def test_heavy_tails_match_an_integral_with_scipys_t():
    sw = np.linspace(0.05, 1, 20001)
    ai = impedance(0.25, 0.1, np.array([0.1, 0.5, 0.9, 1.1]))
    found = evaluate(HEAVY, volumes=["sw_mean"], ai=ai, porosity=0.25, vshale=0.1)["sw_mean"]
    scale = 0.01 * stats.norm.ppf(0.9) / stats.t.ppf(0.9, 4)
    density = stats.t.pdf(np.log(ai[:, None] / impedance(0.25, 0.1, sw)) / scale, 4)
    weights = density * np.append(np.full(len(sw) - 1, 0.1 / len(sw)), 0.9)
    np.testing.assert_allclose(found, weights @ sw / weights.sum(axis=1), atol=0.01)


@pytest.mark.parametrize("factor", [0.7, 1.4])
def test_an_impedance_that_nothing_explains_gets_a_wide_band_and_its_flag(factor):
    volumes = ["sw_q10", "sw_q90", "pay_probability", "flags"]
    found = evaluate(HEAVY, volumes=volumes, ai=factor * impedance(0.25, 0.1, 0.5), porosity=0.25, vshale=0.1)
    assert found["sw_q90"] - found["sw_q10"] > 0.6 and 0.1 < found["pay_probability"] < 0.9
    assert found["flags"] & 32768


def test_a_prior_of_version_1_gives_what_its_release_gave():
    folder = Path(__file__).parents[1] / "second_release"
    expected = json.loads((folder / "expected.json").read_text())
    found = evaluate(folder / "fit.toml", volumes=list(expected)[1:], ai=np.array(expected.pop("ai")))
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, atol=2e-3, err_msg=name)


def test_the_verdict_holds_for_a_copy_of_the_cube_and_for_no_other(calibrated, tmp_path):
    def verdict(changes):
        changes |= {"output.directory": tmp_path / "out"}
        return quietly(rpvolume.convert, calibrated[0].folder / "fit.toml", overrides=changes, dry_run=True)["verdict"]

    content = (calibrated[0].folder / "ai.sgy").read_bytes()
    (tmp_path / "copy.sgy").write_bytes(content)
    (tmp_path / "other.sgy").write_bytes(content[:-4] + content[-8:-4])
    assert verdict({"inputs.ai.path": tmp_path / "copy.sgy"})["verdict"] == calibrated[1]["verdict"] != "Withheld"
    assert verdict({"inputs.ai.path": tmp_path / "other.sgy"})["changed"] == ["the content of other.sgy"]
    assert verdict({"inputs.ai.scale": 1.08})["changed"] == ["inputs.ai.scale"]


@pytest.mark.parametrize("degrees", [3, 4, 6])
def test_the_chance_of_pay_holds_under_very_heavy_tails(degrees):
    tables = {"elastic": {"model": "gassmann", "frame": "soft-sand"}}
    tables["materials"] = {"hydrocarbon": {"density": 0.8, "bulk_modulus": 1}}
    rock, sw = {"porosity": 0.35, "vshale": 0.33}, np.r_[0.05 + 0.95 * (np.arange(1900) + 0.5) / 1900, 1]
    model = rpvolume.forward(tables, sw=sw, **rock)["ai"]
    ai = np.linspace(model.min(), model.max(), 100)
    weights = stats.t.pdf(np.log(ai[:, None] / model) / 0.02 / (1 - 0.66 / degrees), degrees)
    weights *= np.r_[np.full(1900, 0.4 / 1900), 0.6]
    tables["uncertainty"] = {"misfit": 0.02, "degrees_of_freedom": degrees, "prior": {"brine": 0.6}}
    found = evaluate(tables, volumes="pay_probability", backend="numpy", ai=ai, **rock)["pay_probability"]
    np.testing.assert_allclose(found, weights[:, sw < 0.5].sum(axis=1) / weights.sum(axis=1), atol=0.01)
