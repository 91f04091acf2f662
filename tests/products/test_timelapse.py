"""Time shifts and synthetics of a flat layer of CO2, against hand arithmetic."""

import json

import numpy as np
import pytest
from surveys import Survey, cli, quietly, read_segy, write_well

import rpvolume
from rpvolume.calibration.verdict.cases import case_effects
from rpvolume.formats.grids import read_grid
from rpvolume.products.timelapse.survey import _zone_change
from rpvolume.recipe.recipe import load

DENSITY = 0.63 * 2.65 + 0.37 * 1.020878
VP, NEW_VP, CHANGE = 2050.0, 1290.430, -0.40124
"""By rock-physics-open."""
SAND, SHALE = VP * DENSITY, 5000.0
SAND_B = {
    "materials.matrix": {"density": 2.65, "bulk_modulus": 36.9, "shear_modulus": 44},
    "materials.brine": {"density": 1.020878, "bulk_modulus": 2.532866},
    "conditions": {"temperature": 37, "pressure": 10},
    "inputs.porosity": 0.37, "inputs.vshale": 0, "inputs.sw": 1, "inputs.vs": 640,
    "zones.sand": {"top": 1120, "base": 1200},
    "substitution.store": {"sw": 0.2, "hydrocarbon": "co2", "zones": ["sand"]},
    "substitution.same": {"sw": 1, "pressure_change": 0},
}  # fmt: skip


def ricker(times, frequency=30):
    squared = (np.pi * frequency * times / 1000) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def layer(folder, unit, changes=None):
    survey = Survey(folder, samples=120)
    survey.write("ai", np.where((survey.times >= 1120) & (survey.times < 1200), SAND, SHALE) + np.zeros((35, 1)))
    survey.convert(SAND_B | {"survey.vertical_unit": unit} | (changes or {}))
    return survey


def modelled(survey, case, *flags):
    done = cli("timelapse", survey.out, "--case", case, "--out", survey.folder / case, "--json", *flags)
    assert done.returncode == 0, done.stderr
    names = ("time_shift", "base", "monitor", "difference")
    return json.loads(done.stdout), *(read_segy(survey.folder / case / f"{name}.sgy")[7] for name in names)


@pytest.mark.parametrize("unit", ["ms", "m"])
def test_a_flat_layer(tmp_path, unit):
    survey = layer(tmp_path, unit)
    record, shift, base, monitor, difference = modelled(survey, "store")
    times = survey.times - 1120
    thick = 80
    if unit == "m":
        thick = 2000 * 80 / VP
        outside = 2000 * DENSITY / SHALE
        times = np.interp(times, [-200, 0, 80, 480], [-200 * outside, 0, thick, thick + 400 * outside])
    delay = thick * (VP / NEW_VP - 1)
    np.testing.assert_allclose(shift, delay * np.clip(times / thick, 0, 1), rtol=2e-4, atol=1e-6)
    before, after = ((sand - SHALE) / (sand + SHALE) for sand in (SAND, SAND * (1 + CHANGE)))
    expected = before * (ricker(times) - ricker(times - thick)), after * (ricker(times) - ricker(times - thick - delay))
    np.testing.assert_allclose([base, monitor, difference], [*expected, expected[1] - expected[0]], atol=4e-4)
    window = (times >= -500 / 30) & (times < thick + 500 / 30)
    sizes = [np.linalg.norm(each[window]) for each in (expected[1] - expected[0], *expected)]
    zone = record["zones"]["sand"]
    assert zone["median_nrms"] == pytest.approx(200 * sizes[0] / (sizes[1] + sizes[2]), rel=0.005)
    assert (zone["mean_delta_ai"], zone["largest_time_shift"]) == pytest.approx((CHANGE, delay), rel=2e-4)
    assert (zone["changed_area"], zone["detectable_share"]) == pytest.approx((35 * 625, 1))
    assert (survey.folder / "store" / "maps" / "sand_nrms.gri").exists()


def test_no_change_gives_none_and_a_second_call_only_judges_again(tmp_path):
    survey = layer(tmp_path, "ms", {"output.volumes": "vp,density,vp_same,density_same", "output.format": "ibm"})
    record, shift, base, monitor, difference = modelled(survey, "same")
    assert not shift.any() and not difference.any() and (base == monitor).all() and base.any()
    assert record["zones"]["sand"]["changed_share"] == 0
    assert modelled(survey, "store", "--workers", "1")[0]["zones"]["sand"]["detectable_share"] == 1
    again = modelled(survey, "store", "--noise", "199")[0]
    assert again["status"] == "up to date" and again["zones"]["sand"]["detectable_share"] == 0
    for words, cause in (
        (["timelapse", survey.out, "--case", "stor", "--out", tmp_path / "x"], "Did you mean"),
        (["timelapse", survey.out, "--case", "store", "--frequency", 20, "--out", tmp_path / "store"], "--overwrite"),
        (["maps", tmp_path / "store"], "Give the run itself"),
    ):
        done = cli(*words)
        assert done.returncode == 2 and cause in done.stderr
    assert rpvolume.open_volume(tmp_path / "store" / "time_shift.sgy").units == "ms"


def test_a_wavelet_from_a_file_in_seconds(tmp_path):
    survey = layer(tmp_path, "ms")
    times = np.arange(-70.0, 71, 2)
    np.savetxt(tmp_path / "wavelet.txt", np.c_[times / 1000, -2 * ricker(times, 20)])
    own = modelled(survey, "store", "--wavelet", tmp_path / "wavelet.txt")[3]
    np.testing.assert_allclose(own, -2 * modelled(survey, "store", "--frequency", 20, "--overwrite")[3], atol=1e-4)


def test_feasibility_says_when_fluid_and_pressure_cancel(tmp_path):
    cases = {"gas": {"sw": 0.2, "hydrocarbon": "gas"}, "flood": {"sw": 1, "where": "hydrocarbon"}}
    tables = {"wells": [{"path": write_well(tmp_path / "a.csv", 1, 200)}], "calibration": {"despike": False}}
    tables |= {"elastic": {"pressure_law": "hertz-mindlin"}, "conditions": {"effective_pressure": 20}}
    found = quietly(case_effects, load(tables | {"substitution": cases}))[0]
    assert not found["flood"]["cancel"] and found["flood"]["effects"]["fluid"]["rt"] < 0
    uniform, patchy = (found["gas"]["against"]["sw"]["curves"][mixing]["vp"] for mixing in ("uniform", "patchy"))
    assert np.all(np.less(uniform[:-1], patchy[:-1])) and uniform[-1] == pytest.approx(patchy[-1])
    sweep = found["flood"]["against"]["pressure_change"]
    neutral = np.interp(0, sweep["curves"]["uniform"]["ai"][::-1], sweep["values"][::-1])
    for change, cancel in ((neutral, True), (-neutral, False)):
        cases["flood"]["pressure_change"] = float(change)
        assert quietly(case_effects, load(tables | {"substitution": cases}))[0]["flood"]["cancel"] == cancel


def test_the_reservoir_reflects_although_porosity_is_null_around_it(tmp_path):
    (tmp_path / "whole").mkdir()
    whole, survey = layer(tmp_path / "whole", "ms"), layer(tmp_path, "ms")
    is_sand = (survey.times >= 1120) & (survey.times < 1200)
    path = survey.write("porosity", np.where(is_sand, 0.37, -999.25) + np.zeros((35, 1)))
    survey.convert(SAND_B | {"survey.vertical_unit": "ms", "inputs.porosity": str(path)}, overwrite=True)
    right, found = (quietly(rpvolume.timelapse, each.out, each.folder / "4d", case="store") for each in (whole, survey))
    for key, value in right["zones"]["sand"].items():
        assert found["zones"]["sand"][key] == pytest.approx(value, rel=1e-3)


def test_a_zone_that_is_cut_or_lies_between_two_samples(tmp_path):
    zones = {"zones.sand": {"top": 1120, "base": 1900}, "zones.thin": {"top": 1101, "base": 1103}}
    survey = layer(tmp_path, "ms", zones | {"survey.vertical": [1000, 1160]})
    record = quietly(rpvolume.timelapse, survey.out, tmp_path / "4d", case="store")
    assert any(text.startswith("sand reaches beyond the cube") for text in record["warnings"])
    assert np.isfinite(read_grid(tmp_path / "4d" / "maps" / "thin_nrms.gri").levels).all()


def test_a_zones_figures_are_of_the_traces_that_changed_and_a_shift_may_be_negative():
    change, shift, nrms, largest = [0.02, 0.04, 0, 0], [0.5, -2, 0, 0], [30, 5, 0, 0], [0.02, 0.04, 0, 0]
    zone = _zone_change(np.array([change, shift, nrms, largest]), noise=10, bin_area=625, factors=(0.3, 2.5))
    assert zone["detectable_range"] == [0, 1]
    assert (zone["largest_time_shift"], zone["detectable_share"], zone["changed_share"]) == (-2, 0.5, 0.5)
