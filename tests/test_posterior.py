"""The posterior, against brute-force integration and against made-up rock whose truth is known."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm, truncnorm
from surveys import evaluate, impedance, poupon

from rpvolume import physics
from rpvolume.model.flags import BITS

ROCK = {"porosity": 0.25, "vshale": 0.1}
SUMMARY = ["sw_mean", "sw_q10", "sw_q50", "sw_q90", "pay_probability"]


def test_it_matches_a_fine_integration():
    sw, ai = np.linspace(0.05, 1, 20001), impedance(0.25, 0.1, np.array([[0.1], [0.45], [0.8]]))
    weights = (
        np.where(sw < 0.525, 3, 1)
        * np.exp(-20 * 0.05 * sw)
        * norm.pdf(np.log(ai / impedance(0.25, 0.1, sw)), scale=0.025)
    )
    cumulative = np.cumsum(weights, axis=1) / weights.sum(axis=1, keepdims=True)
    wanted = [weights @ sw / weights.sum(axis=1), *(sw[(cumulative < q).sum(axis=1)] for q in (0.1, 0.5, 0.9))]
    wanted.append(cumulative[:, np.searchsorted(sw, 0.4)])
    tables = {
        "uncertainty": {
            "misfit": 0.02,
            "ai": 0.015,
            "pay_sw": 0.4,
            "prior": {"histogram": [3, 1], "porosity_slope": -20},
        }
    }
    found = evaluate(tables, ai=ai[:, 0], volumes=SUMMARY, backend="reference", **ROCK)
    np.testing.assert_allclose(list(found.values()), wanted, atol=3e-3)


def test_the_bands_hold_four_fifths_when_the_errors_are_as_stated():
    random, count = np.random.default_rng(8), 40_000
    porosity, vshale, sw = (random.uniform(*ends, count) for ends in ((0.18, 0.32), (0.1, 0.3), (0.05, 1)))
    measured = {
        "ai": impedance(porosity, vshale, sw) * np.exp(random.normal(0, np.hypot(0.01, 0.012), count)),
        "porosity": porosity + random.normal(0, 0.004, count),
        "vshale": vshale + random.normal(0, 0.015, count),
    }
    tables = {"uncertainty": {"misfit": 0.01, "ai": 0.012, "porosity": 0.004, "vshale": 0.015, "rt_misfit": 0.25}}
    found = evaluate(tables, backend="reference", **measured)
    for name, truth, slack in (
        ("sw", sw, 0.01),
        ("rt", poupon(porosity, vshale, sw) * np.exp(random.normal(0, 0.25, count)), 0.03),
    ):
        assert np.mean((truth > found[f"{name}_q10"]) & (truth < found[f"{name}_q90"])) == approx(0.8, abs=slack)
    assert found["pay_probability"].mean() == approx(np.mean(sw < 0.5), abs=0.01)


@pytest.mark.parametrize(("misfit", "ai"), [(1.0, 7000), (0.01, 12000)], ids=["too noisy", "explained by no Sw"])
def test_where_impedance_says_nothing_the_prior_is_returned_and_flagged(misfit, ai):
    tables = {"uncertainty": {"misfit": misfit, "prior": {"brine": 0.2}}}
    found = evaluate(tables, ai=ai, backend="reference", **ROCK)
    assert [found[name] for name in SUMMARY] == approx([0.62, 0.16875, 0.64375, 1, 0.8 * 0.45 / 0.95], abs=3e-3)
    assert found["flags"] & BITS["prior_only"]


def test_a_contact_and_rock_that_is_not_reservoir():
    tables = {"uncertainty": {"misfit": 1, "contact": 2000, "contact_error": 5}}
    ai, vshale = np.full(4, 7000.0), np.array([0.1, 0.1, 0.1, 0.7])
    found = evaluate(
        tables, ai=ai, porosity=0.25, vshale=vshale, position=[1900, 2000, 2100, 1900], backend="reference"
    )
    assert found["pay_probability"] == approx(np.array([1, 0.5, 0, 0]) * 0.45 / 0.95, abs=3e-3)
    assert found["rt_q90"][3] == approx(poupon(0.25, 0.7, 1) * np.exp(0.3 * norm.ppf(0.9)))


def shear_rock(count):
    """Krief rock whose stiffness errs, which moves both impedances alike."""
    random = np.random.default_rng(4)
    sw, biot = random.uniform(0.05, 1, count), physics.krief(0.25)
    shared, own = truncnorm.rvs(-4, 4, size=(2, count), random_state=random)
    density, shear = 0.75 * 2650 + 0.25 * (800 + 250 * sw), (1 - biot) * 44e9
    bulk = physics.gassmann((1 - biot) * 37e9, 37e9, physics.wood(sw, 2.7e9, 1e9), 0.25)
    ai = np.sqrt(density * (bulk + 4 / 3 * shear)) / 1000 * np.exp(0.03 * shared)
    tables = {
        "elastic": "gassmann",
        "materials": {"matrix": "quartz", "brine": {"bulk_modulus": 2.7}, "hydrocarbon": {"bulk_modulus": 1}},
        "uncertainty": {"misfit": 0.03, "shear_misfit": 0.05, "shear_correlation": 0.96, "shear_bias": 0.02},
    }
    return tables, sw, ai, np.sqrt(density * shear) / 1000 * np.exp(0.02 + 0.05 * (0.96 * shared + 0.28 * own))


def test_shear_impedance_is_further_evidence():
    tables, sw, ai, shear = shear_rock(20_000)
    alone, both = (
        evaluate(tables, ai=ai, porosity=0.25, shear_impedance=each, backend="reference") for each in (None, shear)
    )
    assert np.std(both["sw_mean"] - sw) < 0.7 * np.std(alone["sw_mean"] - sw)
    assert np.mean((sw > both["sw_q10"]) & (sw < both["sw_q90"])) == approx(0.8, abs=0.015)


def test_both_back_ends_agree_with_float64(gpu):
    tables, sw, ai, shear = shear_rock(600)
    tables["uncertainty"] |= {
        "porosity": 0.01,
        "contact": 500,
        "contact_error": 20,
        "prior": {"brine": 0.3, "vshale_slope": 4},
    }
    inputs = {
        "ai": ai,
        "shear_impedance": shear,
        "porosity": 0.25 + 0 * sw,
        "vshale": sw / 50,
        "position": np.arange(600),
    }
    wanted = evaluate(tables, backend="reference", **inputs)
    for backend in ("cpu", "cuda"):
        found = evaluate(tables, backend=backend, **inputs)
        for name in [*SUMMARY, "rt_q10", "rt_q50", "rt_q90"]:
            # A quantile moves far where the posterior is thin, so it is less sharply defined than the mean.
            absolute = 1e-3 if "_q" in name else 1e-4
            np.testing.assert_allclose(found[name], wanted[name], atol=absolute, rtol=1e-3 * name.startswith("rt"))
