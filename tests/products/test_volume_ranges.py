"""Ranges of volumes, against hand arithmetic on flat rock."""

import csv
import json

import numpy as np
import pytest
from scipy import stats
from surveys import Survey, cli, impedance, place, quietly

import rpvolume
from rpvolume.products.volumes import volumetrics
from rpvolume.products.volumes.factors import Factors
from rpvolume.products.volumes.ranges import HEIGHTS, Part, Spread, summed_draws

Z90 = stats.norm.ppf(0.9)
AREA = 35 * 625
FLAT = {"inputs.porosity": 0.2, "inputs.vshale": 0.1, "inputs.sw": 0.25, "survey.vertical_unit": "m"}


def volumes(survey, tables):
    survey.convert(FLAT | tables, overwrite=True)
    done = cli("maps", survey.out, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_contact_and_the_depth_add_in_quadrature(survey):
    found = volumes(survey, {"compartments.a": {"contact": 1042, "contact_error": 3}, "depth.error": "4 m"})
    zone = found["zones"]["all"]
    per_metre = AREA * 0.2 * 0.75
    assert zone["hydrocarbon_volume_p50"] == pytest.approx(44 * per_metre, rel=1e-3)
    assert zone["hydrocarbon_volume_p90"] == pytest.approx((44 - 5 * Z90) * per_metre, rel=0.01)
    assert zone["hydrocarbon_volume_p10"] == pytest.approx((44 + 5 * Z90) * per_metre, rel=0.01)
    assert list(zone["sources"])[:2] == ["depth", "contact"]
    assert zone["pore_volume_p90"] == zone["pore_volume_p10"] == pytest.approx(AREA * 84 * 0.2)
    assert (zone["gross_rock_volume"], zone["gross_rock_volume_above_contact"]) == pytest.approx((AREA * 84, AREA * 44))
    assert (zone["net_to_gross"], zone["mean_porosity"], zone["mean_sw"]) == pytest.approx((1, 0.2, 0.25))
    assert zone["hydrocarbon_volume_without_ai"] is None and "too narrow" in found["warnings"][0]


def test_a_contact_in_time_moves_with_the_structure(survey):
    in_time = {"survey.vertical_unit": "ms", "depth": {"velocity": 2000, "error": 10}}
    for contact, spread in (("1042 ms", 0), ("1042 m", 10 * Z90 / 44)):
        zone = volumes(survey, in_time | {"compartments.a.contact": contact})["zones"]["all"]
        assert zone["hydrocarbon_volume_p10"] / zone["hydrocarbon_volume"] == pytest.approx(1 + spread, abs=0.015)


def test_each_compartment_has_its_own_contact(survey):
    corners = place(np.array([[99.5, 299], [101.5, 299], [101.5, 307], [99.5, 307]]))
    np.savetxt(survey.folder / "west.csv", corners, delimiter=",", header="X,Y", comments="")
    west = {"contact": 1022, "outline": survey.folder / "west.csv"}
    zone = volumes(survey, {"compartments": {"a": {"contact": 1042, "contact_error": 3}, "west": west}})["zones"]["all"]
    own = zone["compartments"]
    assert own["west"]["hydrocarbon_volume_p90"] == own["west"]["hydrocarbon_volume_p10"]
    assert own["west"]["gross_rock_volume_above_contact"] == pytest.approx(14 * 625 * 24)
    assert zone["hydrocarbon_volume_p10"] == pytest.approx(sum(each["hydrocarbon_volume_p10"] for each in own.values()))


@pytest.mark.parametrize(("source", "spread"), [("calibration", 0.1 * stats.t.ppf(0.9, 7)), ("inversion", 0.1 * Z90)])
def test_shared_errors_are_lognormal_and_the_inversions_averages_out(source, spread):
    errors = {"wells": 8, "calibration": [0.05, 0.1], "inversion": [0.1, 0.3], "heights": [0], "hydrocarbon": [0.1]}
    nothing = np.zeros(len(HEIGHTS))
    errors |= {"hydrocarbon_with_no_contact": 0.03}
    part = Part("a", None, 10, 1, 0, nothing, 50, nothing, Spread(), Spread(), [], False, errors, 4.0, Factors())
    draws = summed_draws([part], [source], patches=9)["hydrocarbon_volume"]
    assert np.log(np.quantile(draws, [0.1, 0.9])) == pytest.approx([-spread, spread], rel=0.04)
    assert part.without_impedance(np.zeros(1)) == pytest.approx(1.5)


PER_METRE = AREA * 0.2 * 0.75
TWO_SANDS = {"zones": {"upper": {"top": 1002, "base": 1022}, "lower": {"top": 1030, "base": 1062}}}


def mapped(survey, tables, **options):
    """The volumes of a recipe, of which no cube is written."""
    return quietly(rpvolume.maps, survey.tables, overrides=FLAT | tables, out=survey.folder / "volumes", **options)


def table(survey, name):
    with open(survey.folder / "volumes" / "maps" / name) as file:
        return list(csv.DictReader(file))


def cases(volumes, name):
    return [volumes[f"{name}_{case}"] for case in ("p90", "p50", "p10")]


@pytest.mark.parametrize("contact", [1008.5, 1011.5])
def test_a_contact_within_a_sample_takes_its_share(survey, contact):
    total = mapped(survey, {"compartments.a.contact": contact})["total"]
    assert total["hydrocarbon_volume"] == pytest.approx((contact - 998) * PER_METRE, rel=1e-4)
    assert total["gross_rock_volume_above_contact"] == pytest.approx((contact - 998) * AREA)
    assert not list(survey.folder.glob("*/*.sgy"))


def test_two_sands_under_one_contact_move_together(survey):
    found = mapped(survey, TWO_SANDS | {"compartments.a": {"contact": 1026, "contact_error": 8, "oil_fvf": 1.25}})
    contacts = 1026 + 8 * Z90 * np.array([-1, 0, 1])
    column = np.clip(contacts - 1002, 0, 20) + np.clip(contacts - 1030, 0, 32)
    assert cases(found["total"], "stoiip") == pytest.approx(column * PER_METRE / 1.25, rel=0.01)
    assert found["zones"]["lower"]["stoiip"] == 0 and found["zones"]["lower"]["stoiip_p10"] > 0


def test_the_contacts_of_two_compartments_do_not_add_their_percentiles(survey):
    corners = place(np.array([[99.5, 299], [101.5, 299], [101.5, 307], [99.5, 307]]))
    np.savetxt(survey.folder / "west.csv", corners, delimiter=",", header="X,Y", comments="")
    rest = {"contact": 1042, "contact_error": 4}
    total = mapped(survey, {"compartments": {"a": rest, "west": rest | {"outline": survey.folder / "west.csv"}}})[
        "total"
    ]
    deviation = 4 * np.hypot(14, 21) / 35
    assert total["hydrocarbon_volume_p10"] == pytest.approx((44 + Z90 * deviation) * PER_METRE, rel=0.005)


def test_an_interval_is_evenly_likely_in_the_volumes_and_in_the_cubes(survey):
    prospect = {"compartments.a.contact": {"between": ["1020 m", "1060 m"]}}
    assert cases(mapped(survey, prospect)["total"], "oil_volume") == pytest.approx(
        np.array([26, 42, 58]) * PER_METRE, 0.005
    )
    posterior = {"survey.vertical_unit": "m", "output.volumes": ["sw_mean"], "uncertainty.misfit": 0.01}
    survey.convert(posterior | {"compartments.a.contact": 2000})
    above = 1 - survey.read("sw_mean")
    survey.convert(posterior | prospect | {"uncertainty.misfit": 1}, overwrite=True)
    spread_out = (1 - survey.read("sw_mean")).mean(axis=0)
    assert above.any() and spread_out / spread_out[0] == pytest.approx(
        np.clip((1060 - survey.times) / 40, 0, 1), abs=0.02
    )
    survey.tables["compartments"] = {"a": {"contact_error": 1}}
    with pytest.raises(rpvolume.InputError, match="Remove contact_error"):
        mapped(survey, prospect)


def test_a_gas_cap_has_its_own_factor_and_error(survey):
    keys = {"contact": 1042, "gas_contact": 1011, "gas_contact_error": 2, "oil_fvf": 1.25, "gas_fvf": 0.005}
    found = mapped(survey, {"compartments": {"=cmd": keys}})
    assert (found["total"]["stoiip"], found["total"]["giip"]) == pytest.approx(
        (31 * PER_METRE / 1.25, 13 * PER_METRE / 0.005)
    )
    assert found["total"]["giip_p10"] == pytest.approx((13 + 2 * Z90) * PER_METRE / 0.005, rel=0.01)
    rows = {row["FLUID"]: row for row in table(survey, "inplace_volumes.csv")}
    assert [float(rows[fluid]["BULK"]) / AREA for fluid in ("gas", "oil", "water")] == pytest.approx([13, 31, 40])
    assert float(rows["oil"]["STOIIP"]) == pytest.approx(found["total"]["stoiip"]) and rows["oil"]["REGION"] == "'=cmd"
    assert {"volume factor", "Sw cut-off", "gas contact"} <= {row["SENSNAME"] for row in table(survey, "tornado.csv")}
    by_flags = mapped(survey, {"compartments.a": keys}, fvf=1.55, gas_fvf=0.01)["total"]
    assert by_flags["stoiip"] == by_flags["surface_volume"] == pytest.approx(31 * PER_METRE / 1.55)


def test_factors_follow_from_the_pvt_and_other_units_are_caught(survey):
    state = {"conditions": {"temperature": 93.3, "pressure": 8.27}, "compartments.a.contact": 1042}
    oil = {"preset": "batzle-wang-live-oil", "stock_density": "30 API", "gas_oil_ratio": 62.3, "gravity": 0.75}
    total = mapped(survey, state | {"materials.hydrocarbon": oil})["total"]
    assert total["oil_volume"] / total["stoiip"] == pytest.approx(1.22, abs=0.015)  # the example on Standing's chart
    total = mapped(survey, state | {"materials.hydrocarbon": "batzle-wang-gas"})["total"]
    ideal = 0.101325 / 8.27 * 366.45 / 288.15
    assert total["oil_volume"] == 0 and 0.88 < total["gas_volume"] / total["giip"] / ideal < 0.97
    with pytest.raises(rpvolume.InputError, match="gas_fvf"):
        mapped(survey, {"compartments.a": {"contact": 1042, "gas_fvf": 200}})
    assert "another unit" in mapped(survey, {}, fvf=0.8)["warnings"][0]


@pytest.fixture
def cones(tmp_path):
    """Two cones of oil that rise 60 and 30 m above 1100 m, in sand whose impedance shows brine below 1104 m."""
    survey = Survey(tmp_path, 41, 70, 40)
    radii = [25 * np.hypot(*(survey.lines - centre).T) for centre in ([120, 320], [120, 355])]
    top = np.minimum(1040 + radii[0] / 6, 1070 + radii[1] / 6)
    np.savetxt(tmp_path / "top.csv", np.c_[survey.lines, top], "%g", ",", header="inline,crossline,depth (m)")
    survey.write("ai", impedance(0.2, 0.1, np.where(survey.times < 1104, 0.25, 1)) + 0 * survey.ai)
    survey.tables["inputs"] |= {"porosity": 0.2, "vshale": 0.1}
    survey.tables |= {"survey": {"vertical_unit": "m", "wet_outside_compartments": True}}
    survey.tables["zones"] = {"sand": {"top": {"path": str(tmp_path / "top.csv")}, "base": 1150}}
    survey.tables["compartments"] = {"a": {"contact": 1100, "zones": ["sand"]}}
    return survey


def test_each_cone_is_an_accumulation_with_its_volume_and_its_wells(cones):
    np.savetxt(
        cones.folder / "W.csv", np.c_[cones.times, np.full(40, 0.2)], delimiter=",", header="DEPTH,PHIE", comments=""
    )
    well = {"path": str(cones.folder / "W.csv"), "inline": 121, "crossline": 321, "elevation": 0}
    found = quietly(rpvolume.maps, cones.tables | {"wells": [well]}, out=cones.folder / "volumes")
    large, small = found["accumulations"]
    for body, height in ((large, 60), (small, 30)):
        assert body["hydrocarbon_volume"] == pytest.approx(np.pi * (6 * height) ** 2 * height / 3 * 0.15, rel=0.03)
        assert body["crest"] == 1100 - height and not body["runs_off_survey"]
    assert (large["wells"], small["wells"]) == (["W"], []) and any(
        "no well has drilled" in text for text in found["warnings"]
    )
    assert [large["x"], large["y"]] == pytest.approx(place(np.array([[120, 320]]))[0], abs=0.1)


def test_draws_and_what_ifs_match_conversions_at_each_contact(cones):
    posterior = {"uncertainty.misfit": 0.004, "output.volumes": ["sw_mean"]}

    def converted(changes, **options):
        cones.convert(posterior | changes, overwrite=True)
        return quietly(rpvolume.maps, cones.out, **options)

    contacts = (1100 + 8 * Z90 * np.array([-1, 0, 1])).round(2).tolist()
    right = [converted({"compartments.a.contact": contact})["total"]["hydrocarbon_volume"] for contact in contacts]
    varied = converted({}, vary={"compartments.a.contact": contacts})["variants"]
    assert [variant["hydrocarbon_volume"] for variant in varied] == pytest.approx(right, rel=1e-3)
    assert cases(converted({"compartments.a.contact_error": 8})["total"], "hydrocarbon_volume") == pytest.approx(
        right, 0.02
    )


def test_a_key_that_moves_the_geology_is_varied_too_and_the_answer_comes_first(survey):
    survey.tables = rpvolume.recipe.recipe.load(
        survey.tables, FLAT | TWO_SANDS | {"compartments.a.contact": 1070}
    ).document
    arguments = (
        "maps",
        survey.recipe(),
        "--out",
        survey.folder / "volumes",
        "--fvf",
        1.5,
        "--vary",
        "zones.lower.base=1042,1062",
    )
    done = cli(*arguments, "--oilfield-units")
    assert done.stdout.startswith(f"STOIIP {52 * PER_METRE / 1.5 / 0.158987 / 1e3:.0f} Mstb (P90"), done.stderr
    assert [float(row["oil_volume"]) / PER_METRE for row in table(survey, "variants.csv")] == pytest.approx([32, 52])


def relative_deviation(volumes):
    low, _, high = cases(volumes, "pore_volume")
    return np.log(high / low) / (2 * Z90)


def calibrated_with(monkeypatch, zones, calibration=0.0, inversion=0.0):
    errors = {"wells": 500, "calibration": [calibration] * 2, "inversion": [inversion] * 2}
    errors |= {"heights": [0], "hydrocarbon": [0.1], "hydrocarbon_with_no_contact": 0.1}
    monkeypatch.setattr(volumetrics, "zone_errors", lambda run: dict.fromkeys(zones, errors))


def test_the_inversions_error_shrinks_as_the_mean_of_a_correlated_field_does(tmp_path, monkeypatch):
    calibrated_with(monkeypatch, ["all"], inversion=0.3)
    total = mapped(Survey(tmp_path, 60, 70), {"uncertainty.correlation_length": "40 m"})["total"]
    # A Gaussian covariance is separable, so its mean over all pairs of traces is the product of one for each axis.
    lags = [25 * np.subtract.outer(np.arange(count), np.arange(count)) for count in (60, 70)]
    variance = np.prod([np.exp(-((lag / 40) ** 2) / 2).mean() for lag in lags])
    assert relative_deviation(total) == pytest.approx(0.3 * np.sqrt(variance), rel=0.05)


def test_the_calibrations_errors_in_two_zones_correlate_by_a_half(survey, monkeypatch):
    calibrated_with(monkeypatch, ["upper", "lower"], calibration=0.05)
    shares = np.array([20, 32]) / 52
    expected = 0.05 * np.sqrt(shares @ [[1, 0.5], [0.5, 1]] @ shares)
    assert relative_deviation(mapped(survey, TWO_SANDS)["total"]) == pytest.approx(expected, rel=0.04)
