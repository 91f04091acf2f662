import numpy as np
import pytest
from surveys import NULL, evaluate, impedance, poupon

import rpvolume
from rpvolume.engine.plan import make_plan
from rpvolume.recipe.recipe import load
from rpvolume.rock.forward import shear_impedance
from rpvolume.rock.models import elastic
from rpvolume.rock.parameters import Rock

RANGES = {"porosity": [0.12, 0.32], "vshale": [0, 0.35]}
SOFT = {"elastic": {"model": "gassmann", "frame": "soft-sand"}}
GAS = SOFT | {"materials": {"hydrocarbon": "gas"}}
BANDS = [f"{name}_q{share}" for name in ("porosity", "vshale", "sw", "rt") for share in (10, 90)]


def stated(misfit=0.03, brine=0.0, **errors):
    return {"uncertainty": {"rock": RANGES, "misfit": misfit, "prior": {"brine": brine}, **errors}}


def middles(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def slowly(tables, ai, brine, shear=None, porosity=None, vshale=None):
    """The posterior on a dense grid, which is finest where the first gas comes in."""
    settings = load(tables).settings()
    steps = middles(0, 1, 150)
    sw, prior = np.append(1 - 0.95 * steps**3, 1.0), np.append((1 - brine) * 3 * steps**2 / 150, brine)
    pores = (middles(0.12, 0.32, 120) if porosity is None else np.array([porosity]))[:, None, None]
    shale = (middles(0, 0.35, 60) if vshale is None else np.array([vshale]))[:, None]
    response = elastic.respond(Rock.uniform(settings), pores, shale)
    residual = np.log(1000 * ai / response.impedance(sw)) / settings.uncertainty.misfit
    squared = residual**2
    if shear:
        other = np.log(1000 * shear / shear_impedance(response, sw)) / 0.08
        squared = (residual**2 - 2 * 0.7 * residual * other + other**2) / (1 - 0.7**2)
    weight = prior * np.exp(-squared / 2)
    weight /= weight.sum()
    means = {"porosity_mean": pores, "vshale_mean": shale, "sw_mean": sw, "pay_probability": sw < 0.5}
    found = {name: (weight * values).sum() for name, values in means.items()}
    marginal = weight.sum(axis=(1, 2))
    return found | {"porosity_q90": np.interp(0.9, np.cumsum(marginal) - marginal / 2, pores.ravel())}


def assert_near(found, expected):
    limits = {"porosity_mean": 0.002, "porosity_q90": 0.002, "vshale_mean": 0.005, "sw_mean": 0.005}
    for name, values in found.items():
        np.testing.assert_allclose(values, [each[name] for each in expected], 0, limits.get(name, 0.015), err_msg=name)


@pytest.mark.parametrize("misfit", [0.01, 0.05])
@pytest.mark.parametrize("rock", [{}, SOFT, GAS], ids=["wyllie", "oil", "gas"])
@pytest.mark.parametrize("given", ["", "porosity", "vshale", "shear"])
def test_the_table_holds_the_slow_integral(rock, misfit, given):
    tables = rock | stated(misfit, brine=0.4)
    random = np.random.default_rng(3)
    porosity, vshale = random.uniform(0.14, 0.3, 6), random.uniform(0.03, 0.3, 6)
    sw = np.array([1, 1, 0.98, 0.8, 0.5, 0.2])
    response = elastic.respond(Rock.uniform(load(tables).settings()), porosity, vshale)
    ai = response.impedance(sw) / 1000
    known = {"porosity": porosity, "vshale": vshale, "shear": shear_impedance(response, sw) / 1000}
    known = {name: values for name, values in known.items() if name == given}
    expected = [slowly(tables, ai[k], 0.4, **{name: each[k] for name, each in known.items()}) for k in range(6)]
    inputs = {name.replace("shear", "shear_impedance"): values for name, values in known.items()}
    assert_near(evaluate(tables, volumes=list(expected[0]), ai=ai, **inputs), expected)


@pytest.mark.parametrize(("rock", "misfit"), [(SOFT, 0.03), (GAS, 0.04), (GAS, 0.01)])
def test_with_shear_and_a_given_shale_it_holds_a_hundredth_or_refuses(rock, misfit):
    tables = rock | stated(misfit, brine=0.4)
    random = np.random.default_rng(4)
    porosity, vshale, sw = (random.uniform(*ends, 30) for ends in ((0.14, 0.3), (0.03, 0.3), (0.1, 1)))
    response = elastic.respond(Rock.uniform(load(tables).settings()), porosity, vshale)
    ai, shear = response.impedance(sw) / 1000, shear_impedance(response, sw) / 1000
    inputs = {"ai": ai, "shear_impedance": shear, "vshale": vshale, "volumes": ["sw_mean", "pay_probability"]}
    if misfit == 0.01:
        with pytest.raises(rpvolume.InputError, match=r"too large to hold Sw to 0\.01"):
            evaluate(tables, **inputs)
        return
    expected = [slowly(tables, ai[k], 0.4, shear[k], vshale=vshale[k]) for k in range(30)]
    for name, values in evaluate(tables, **inputs).items():
        np.testing.assert_allclose(values, [each[name] for each in expected], 0, 0.01)


def test_rt_follows_a_trend_in_rw_through_its_bends():
    """Under Archie, Rt is proportional to Rw."""
    depths, knots = np.linspace(0, 6000, 61), np.array([[0, 0.3], [1000, 0.12], [1400, 0.1], [6000, 0.02]])
    flat, trend = (
        evaluate(
            stated() | {"resistivity": {"model": "archie", "rw": rw}},
            volumes=["rt_q50"],
            ai=0 * depths + 7000,
            position=depths,
        )
        for rw in (0.1, {"table": knots.tolist()})
    )
    np.testing.assert_allclose(trend["rt_q50"], flat["rt_q50"] * np.interp(depths, *knots.T) / 0.1, rtol=0.01)


def test_every_band_holds_four_fifths_of_rock_drawn_from_the_prior():
    random, count = np.random.default_rng(5), 40_000
    truth = {name: random.uniform(*ends, count) for name, ends in (RANGES | {"sw": [0.05, 1]}).items()}
    ai = impedance(**truth) * np.exp(random.normal(0, 0.03, count))
    truth["rt"] = poupon(**truth) * np.exp(random.normal(0, 0.3, count))
    found = evaluate(stated(), volumes=BANDS, ai=ai)
    for name, values in truth.items():
        assert np.mean((values >= found[f"{name}_q10"]) & (values <= found[f"{name}_q90"])) == pytest.approx(
            0.8, abs=0.01
        )


def test_an_impedance_that_no_rock_explains_is_flagged_and_is_never_pay():
    ai = np.geomspace(1500, 20_000, 3000)
    found = evaluate(GAS | stated(), volumes=["sw_q10", "pay_probability", "flags", "rt_q90"], ai=ai)
    is_flagged = found["flags"] & 32768 > 0
    assert is_flagged[0] and is_flagged[-1] and not is_flagged[(ai > 4000) & (ai < 7000)].any()
    assert (found["pay_probability"][is_flagged] == 0).all() and (found["sw_q10"][is_flagged] == 1).all()
    assert found["rt_q90"][is_flagged].max() < 10


@pytest.mark.parametrize("error", [0, 20])
def test_the_legs_are_mixed_by_their_evidence(error):
    tables = GAS | stated(0.05) | {"survey": {"vertical_unit": "m"}}
    tables["compartments"] = {"field": {"contact": 2000, "contact_error": error}}
    depths = np.array([1800.0, 1985, 1999, 2012, 2200])
    chances = 1 / (1 + np.exp(np.pi / 3**0.5 * (2000 - depths) / 20)) if error else 1.0 * (depths >= 2000)
    expected = [slowly(tables, 5200, chance) for chance in chances]
    assert_near(evaluate(tables, volumes=list(expected[0]), ai=np.full(5, 5200.0), position=depths), expected)


def test_a_trend_is_followed_along_the_axis():
    trend = {"effective_pressure": {"table": [[1000, "10 MPa"], [3000, "30 MPa"]]}}
    depths = np.array([1000.0, 1630, 2380, 3000])
    expected = [slowly(SOFT | stated() | {"conditions": {"effective_pressure": x / 100}}, 5600, 0) for x in depths]
    tables = SOFT | stated() | {"conditions": trend}
    assert_near(evaluate(tables, volumes=list(expected[0]), ai=np.full(4, 5600.0), position=depths), expected)


def test_substitution_starts_from_the_estimated_rock():
    tables = SOFT | stated(brine=0.9) | {"substitution": {"gas": {"sw": 0.3, "hydrocarbon": "gas"}}}
    found = evaluate(tables, volumes=["vp_gas", "porosity_mean", "vshale_mean", "sw_q50"], ai=6000.0)
    rock = {"porosity": found["porosity_mean"], "vshale": found["vshale_mean"], "sw": found["sw_q50"]}
    assert rock["sw"] == 1
    assert found["vp_gas"] == pytest.approx(evaluate(tables, volumes=["vp_gas"], ai=6000.0, **rock)["vp_gas"], 1e-5)


@pytest.fixture
def alone(survey):
    survey.ai[2, 3] = NULL
    survey.write("ai")
    survey.tables["inputs"] = {"ai": survey.tables["inputs"]["ai"]}
    survey.tables |= stated()
    survey.tables["zones"] = {
        "wet": {"top": 1040, "brine": True},
        "lean": {"top": 1060, "uncertainty": {"misfit": 0.1}},
    }
    return survey


def assert_as_each_zone_alone(survey):
    ai = np.where(survey.ai == NULL, np.nan, survey.ai)
    parts = [stated(), stated(brine=1), stated(0.1)]
    found = [evaluate(each, volumes=["sw_mean"], ai=ai, backend="reference")["sw_mean"] for each in parts]
    expected = np.select([survey.times < 1040, survey.times < 1060], found[:2], found[2])
    np.testing.assert_allclose(survey.read("sw_mean"), expected, atol=1e-4)


def test_a_cube_alone_with_zones_and_nulls_and_a_word_on_its_prior(alone):
    record = alone.convert()
    assert {"porosity_q10", "vshale_mean", "rt_q50", "pay_probability"} <= record["volumes"].keys()
    assert any("rests on the prior" in text for text in record["warnings"])
    assert_as_each_zone_alone(alone)
    assert rpvolume.convert(record["recipe"], dry_run=True)["fingerprint"] == record["fingerprint"]


def test_a_device_looks_up_the_same(alone, gpu):
    alone.convert(backend="cuda")
    assert_as_each_zone_alone(alone)


def test_a_changed_parameter_compiles_nothing(alone):
    changes = {"uncertainty.rock.porosity": [0.05, 0.4], "materials.matrix.slowness": 50, "uncertainty.misfit": 0.02}
    first, second = (make_plan(load(alone.tables, each)) for each in ({}, changes))
    assert first.job.stages[0].cpu.signature == second.job.stages[0].cpu.signature
    assert first.fingerprint != second.fingerprint


def test_a_zone_with_no_prior_is_null_and_named(alone):
    alone.tables["zones"] = {"sand": {"top": 1040, **stated()}}
    record = alone.convert({"uncertainty": None})
    assert np.isnan(alone.read("sw_mean")[:, :10]).all() and np.isfinite(alone.read("sw_mean")[:, 10:]).all()
    assert any("no prior for rock outside all zones" in text for text in record["warnings"])


def test_with_no_prior_or_a_damaged_one_the_ways_on_are_named(alone):
    alone.refuses("'rpvolume calibrate', or state one under", {"uncertainty": None, "zones": None})
    for content, cause in (('{"format_version": 1, "zo', "damaged"), ('{"format_version": 4}', "newer")):
        (alone.folder / "prior.json").write_text(content)
        alone.refuses(cause, {"uncertainty": None, "uncertainty.rock.path": alone.folder / "prior.json"})


def test_a_default_shale_in_one_zone_is_not_recorded_for_a_zone_that_estimates_it(survey):
    del survey.tables["inputs"]["vshale"]
    survey.tables["zones"] = {"sand": {"top": 1040, "uncertainty": {"rock": {"vshale": [0.0, 0.4]}}}}
    record = survey.convert({"output.volumes": ["sw_mean"]})
    assert [zone["unknown"] for zone in record["inference"].values()] == [["sw"], ["vshale", "sw"]]
    assert load(record["recipe"]).unknowns.vshale


def test_the_two_methods_agree_on_rt_where_both_apply():
    """With porosity and shale all but known, the joint table and the quadrature integrate the same posterior."""
    errors = {"misfit": 0.01, "rt_misfit": 0.3}
    volumes = ["rt_q10", "rt_q50", "rt_q90", "sw_mean"]
    ai = impedance(0.25, 0.1, np.linspace(0.3, 0.9, 7))
    narrow = {"porosity": [0.2499, 0.2501], "vshale": [0.0999, 0.1001]}
    joint = evaluate({"uncertainty": errors | {"rock": narrow}}, volumes=volumes, ai=ai)
    given = evaluate({"uncertainty": errors}, volumes=volumes, ai=ai, porosity=0.25, vshale=0.1)
    for name in volumes:
        np.testing.assert_allclose(joint[name], given[name], rtol=0.03, err_msg=name)
