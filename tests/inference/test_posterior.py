"""The posterior, against brute-force integration and against made-up rock whose truth is known."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm, truncnorm
from scipy.stats import t as student
from surveys import evaluate, impedance, poupon

from rpvolume import physics
from rpvolume.diagnostics.pipelines import recipe_of, rock_samples
from rpvolume.inference.quadrature import fixed_cells
from rpvolume.recipe.recipe import load
from rpvolume.recipe.volumes import UNCERTAIN
from rpvolume.rock.flags import BITS
from rpvolume.rock.models import elastic
from rpvolume.rock.parameters import Rock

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


@pytest.mark.parametrize(("misfit", "ai"), [(1.0, 7000), (0.01, 4000)], ids=["too noisy", "softer than any Sw"])
def test_where_impedance_says_nothing_the_prior_is_returned_and_flagged(misfit, ai):
    tables = {"uncertainty": {"misfit": misfit, "prior": {"brine": 0.2}}}
    found = evaluate(tables, ai=ai, backend="reference", **ROCK)
    assert [found[name] for name in SUMMARY] == approx([0.62, 0.16875, 0.64375, 1, 0.8 * 0.45 / 0.95], abs=3e-3)
    assert found["flags"] & BITS["prior_only"] and bool(found["flags"] & BITS["unexplained"]) == (ai == 4000)


GAS_SAND = {"elastic": {"model": "gassmann", "frame": "soft-sand"}, "materials": {"hydrocarbon": "gas"}}


def modelled(tables, sw, porosity=0.25, vshale=0.1):
    """The forward model alone, which the catalogue's tests hold to the formulas."""
    return elastic.respond(Rock.uniform(load(tables).settings()), porosity, vshale).impedance(sw) / 1000


@pytest.mark.parametrize("backend", ["reference", "cpu"])
def test_brine_sand_and_stiffer_rock_are_not_pay(backend):
    ai = modelled(GAS_SAND, 1.0) * np.array([1, 1.04, 1.09, 1.12, 3])
    found = evaluate(GAS_SAND | {"uncertainty": {"misfit": 0.02}}, ai=ai, backend=backend, **ROCK)
    assert found["pay_probability"].max() < 1e-6 and found["sw_q10"].min() > 0.99
    assert (found["flags"] & BITS["unexplained"] > 0).tolist() == [False, False, False, True, True]
    assert not (found["flags"] & BITS["prior_only"]).any()


def test_far_below_a_contact_gas_is_not_believed():
    tables = GAS_SAND | {"uncertainty": {"misfit": 0.01, "contact": 2000, "contact_error": 5}}
    found = evaluate(tables, ai=np.full(2, modelled(GAS_SAND, 0.1)), position=[1900, 2100], backend="reference", **ROCK)
    assert found["pay_probability"] == approx([1, 0], abs=0.01) and found["flags"][1] & BITS["unexplained"]


def dense_prior(stated):
    """Saturations and their chances: 20,000 equal cells, of which the last is cut finer again, and pure brine."""
    edges = np.concatenate([np.linspace(0.05, 1, 20_001)[:-20], 1 - np.linspace(19, 0, 1901) * 0.95 / 20_000])
    sw = np.append((edges[1:] + edges[:-1]) / 2, 1.0)
    histogram, brine = np.array(stated["histogram"]), stated["brine"]
    prior = histogram[((sw[:-1] - 0.05) / 0.95 * len(histogram)).astype(int)] * np.diff(edges)
    return sw, np.append((1 - brine) * prior / prior.sum(), brine)


def integrated(tables, ai, porosity, vshale):
    """Saturations, and their chances for each impedance."""
    stated = tables["uncertainty"]
    sw, prior = dense_prior(stated["prior"])
    chances = prior * norm.pdf(np.log(ai[:, None] / modelled(tables, sw, porosity, vshale)), scale=stated["misfit"])
    return sw, chances / chances.sum(axis=1, keepdims=True)


def assert_close_to(found, sw, chances, log_rt, rt_misfit):
    """Within the promised accuracy of a cloud of weighted saturations, for each impedance."""
    np.testing.assert_allclose(found["sw_mean"], chances @ sw, atol=0.01)
    np.testing.assert_allclose(found["pay_probability"], chances @ (sw < 0.5), atol=0.01)
    # Gathered into narrow bins of ln Rt, which only saves time.
    bins = np.round((log_rt - log_rt.min()) / 0.004).astype(int)
    levels, binned = log_rt.min() + 0.004 * np.arange(bins.max() + 1), np.array([np.bincount(bins, x) for x in chances])
    for share in (10, 50, 90):
        own, rt = found[f"sw_q{share}"][:, None], found[f"rt_q{share}"][:, None]
        below, up_to = ((chances * (sw <= own + margin)).sum(axis=1) for margin in (-0.01, 0.01))
        in_value = (below <= share / 100) & (share / 100 <= up_to)
        assert (in_value | (abs((chances * (sw <= own)).sum(axis=1) - share / 100) <= 0.01)).all()
        low, high = ((binned * norm.cdf(np.log(rt * x) - levels, scale=rt_misfit)).sum(axis=1) for x in (0.953, 1.05))
        assert (low <= share / 100).all() and (share / 100 <= high).all()


PRIORS = [{"histogram": [1], "brine": 0}, {"histogram": [1], "brine": 0.5}, {"histogram": [5, 3, 1, 2], "brine": 0.2}]
MODELS = {name: {"model": name} for name in elastic.LAWS}
MODELS |= {name: {"model": "gassmann", "frame": name} for name in elastic.FRAMES}


@pytest.mark.parametrize("hydrocarbon", ["oil", "gas"])
@pytest.mark.parametrize("model", MODELS)
def test_every_model_matches_a_separate_integration(model, hydrocarbon):
    random, truth = np.random.default_rng(5), np.array([0.05, 0.1, 0.3, 0.49, 0.7, 0.9, 0.97, 0.99, 0.999, 1, 1])
    for misfit, prior in product((0.005, 0.01, 0.02, 0.05, 0.1), PRIORS):
        porosity, vshale, rt_misfit = random.uniform(0.12, 0.33), random.uniform(0, 0.25), random.choice([0.1, 0.3])
        tables = {"elastic": MODELS[model], "materials": {"hydrocarbon": hydrocarbon}}
        tables["uncertainty"] = {"misfit": misfit, "prior": prior, "rt_misfit": rt_misfit}
        ai = modelled(tables, truth, porosity, vshale) * np.exp(misfit * random.uniform(-2.5, 2.5, len(truth)))
        found = evaluate(tables, ai=ai, porosity=porosity, vshale=vshale, backend="reference")
        sw, chances = integrated(tables, ai, porosity, vshale)
        assert_close_to(found, sw, chances, np.log(poupon(porosity, vshale, sw)), rt_misfit)


ROUGH = [10, 14, 12, 11, 9, 5, 7, 6, 2, 4, 4, 3, 3, 2, 2, 6]
SMOOTH = [9.6, 12.1, 11.7, 11, 9.3, 7.8, 6.6, 5.7, 5, 4.3, 3.7, 3.3, 2.9, 2.6, 2.4, 2.3]
TRUTH = np.array([0.05, 0.1, 0.3, 0.49, 0.7, 0.9, 0.97, 0.99, 1, 1])


def calibrated(model, hydrocarbon, misfit, histogram=SMOOTH, brine=0.02, degrees=10):
    prior = {"histogram": histogram, "brine": brine, "porosity_slope": -45, "porosity_power": -10}
    uncertainty = {"misfit": misfit, "prior": prior, "rt_misfit": 0.15, "degrees_of_freedom": degrees}
    return {"elastic": MODELS[model], "materials": {"hydrocarbon": hydrocarbon}, "uncertainty": uncertainty}


def assert_calibrated(tables, ai, porosity, backend):
    """Against an integral with SciPy's own Student's t, scaled to the 10-90 % range of the stated Gaussian."""
    misfit, degrees = (tables["uncertainty"][key] for key in ("misfit", "degrees_of_freedom"))
    found = evaluate(tables, ai=ai, porosity=porosity, vshale=0.1, backend=backend)
    sw, untilted = dense_prior(tables["uncertainty"]["prior"])
    tilt = np.exp(45 * (porosity - 0.2) * (1 - sw)) * sw ** (-10 * (porosity - 0.2))
    residuals = np.log(ai[:, None] / modelled(tables, sw, porosity, 0.1))
    scale = misfit * norm.ppf(0.9) / student.ppf(0.9, degrees)
    chances = untilted * tilt * student.pdf(residuals, degrees, scale=scale)
    chances /= chances.sum(axis=1, keepdims=True)
    assert_close_to(found, sw, chances, np.log(poupon(porosity, 0.1, sw)), 0.15)


@pytest.mark.parametrize("hydrocarbon", ["oil", "gas"])
@pytest.mark.parametrize(
    ("model", "backend"),
    [("wyllie", "reference"), ("krief", "reference"), ("soft-sand", "reference"), ("krief", "cpu")],
)
def test_a_calibrated_posterior_matches_a_separate_integration(model, backend, hydrocarbon):
    """Heavy tails and a tilted prior, from the fewest fixed cells to a likelihood that is too sharp for the most."""
    random = np.random.default_rng(6)
    priors = (ROUGH, 0.02), (SMOOTH, 0.5)
    for misfit, porosity, prior in product((0.002, 0.005, 0.01, 0.02, 0.05, 0.1), (0.08, 0.2, 0.33), priors):
        tables = calibrated(model, hydrocarbon, misfit, *prior)
        ai = modelled(tables, TRUTH, porosity, 0.1) * np.exp(misfit * random.uniform(-3, 3, len(TRUTH)))
        assert_calibrated(tables, ai, porosity, backend)


def test_a_tilted_prior_can_make_a_heavy_tail_outweigh_the_peak(monkeypatch):
    tables = calibrated("soft-sand", "gas", 0.012, degrees=5)
    ai = modelled(tables, np.array([0.999, 0.995, 0.99, 1]), 0.33) * [1, 1, 1, 1.01]
    assert_calibrated(tables, ai, 0.33, "reference")
    monkeypatch.setattr(fixed_cells, "MOST_SIGNAL", 0)
    assert_calibrated(tables, ai, 0.33, "reference")


@pytest.mark.parametrize("pipeline", ["calibrated", "calibrated-gas", "calibrated-shear"])
def test_fixed_cells_resolve_the_standard_recipes_as_the_search_does(pipeline, monkeypatch):
    tables = recipe_of(pipeline, Path()).changed({"output.volumes": list(UNCERTAIN)}).document
    given = rock_samples((4, 1000), pipeline) | {"position": np.arange(1000) * 2.0, "backend": "reference"}
    with monkeypatch.context() as patch:
        patch.setattr(fixed_cells, "MOST_SIGNAL", 0)
        searched = evaluate(tables, **given)
    found = evaluate(tables, **given)
    assert (found["sw_mean"] != searched["sw_mean"])[:, :890].all()
    for name in UNCERTAIN:
        is_fraction = name.startswith(("sw", "pay"))
        np.testing.assert_allclose(found[name], searched[name], atol=0.01 * is_fraction, rtol=0.05 * (not is_fraction))


@pytest.mark.parametrize(
    "changes",
    [
        {"resistivity": {"model": "archie", "n": 3.5}},
        {"resistivity": {"model": "dual-water", "swb": 0.2}},
        {"resistivity": "archie", "saturation": {"min": 0}},
    ],
    ids=["a steep law", "a pole", "no least Sw"],
)
def test_the_cells_follow_resistivity_where_it_rises_steeply(changes):
    tables = calibrated("krief", "oil", 0.05, [1], 0) | changes
    edges = np.linspace(changes.get("saturation", {"min": 0.05})["min"], 1, 20_001)
    sw, ai = (edges[1:] + edges[:-1]) / 2, modelled(tables, TRUTH, 0.2)
    chances = student.pdf(np.log(ai[:, None] / modelled(tables, sw, 0.2)), 10, scale=0.05 * 0.934)
    rt = evaluate(tables, ai=ai[0] + 0 * sw, sw=sw, porosity=0.2, vshale=0.1, volumes="rt", backend="reference")["rt"]
    found = evaluate(tables, ai=ai, porosity=0.2, vshale=0.1, backend="reference")
    assert_close_to(found, sw, chances / chances.sum(axis=1, keepdims=True), np.log(rt), 0.15)


@pytest.mark.parametrize("most_signal", [0, fixed_cells.MOST_SIGNAL], ids=["searched", "on fixed cells"])
def test_what_nothing_explains_may_have_any_saturation_whatever_the_histogram(most_signal, monkeypatch):
    monkeypatch.setattr(fixed_cells, "MOST_SIGNAL", most_signal)
    found = evaluate(calibrated("krief", "oil", 0.01, [0, 0, 1, 0, 0]), ai=3000.0, backend="reference", **ROCK)
    assert [found[name] for name in SUMMARY] == approx([0.525, 0.145, 0.525, 0.905, 0.45 / 0.95], abs=2e-3)


def test_zones_share_their_cells_whatever_their_priors_limits_and_fluids(gpu):
    tables = calibrated("krief", "oil", 0.03)
    tables["resistivity"] = {"rw": {"table": [[0, 0.09], [100, 0.04]]}}
    tables["compartments"] = {"all": {"gas_contact": 20, "contact": 90, "contact_error": 2}}
    own = {"saturation": {"min": 0.2}, "uncertainty": {"pay_sw": 0.4, "prior": {"histogram": [3, 0, 1]}}}
    ai = modelled(tables, np.random.default_rng(2).uniform(0.05, 1, (3, 100)))
    given = {"ai": ai, "position": np.arange(100), **ROCK}
    upper = evaluate(tables, backend="reference", **given)
    lower = evaluate(tables | {"zones": {"all": own | {"top": 0}}}, backend="reference", **given)
    tables["zones"] = {"lower": own | {"top": 50}}
    wanted, *kernels = (evaluate(tables, backend=backend, **given) for backend in ("reference", "cpu", "cuda"))
    assert abs(upper["sw_mean"] - lower["sw_mean"]).max() > 0.05
    for name in UNCERTAIN:
        is_fraction = name.startswith(("sw", "pay"))
        apart = np.concatenate([upper[name][:, :50], lower[name][:, 50:]], axis=1)
        np.testing.assert_allclose(wanted[name], apart, atol=0.004 * is_fraction, rtol=0.03 * (not is_fraction))
        for found in kernels:
            np.testing.assert_allclose(found[name], wanted[name], atol=2e-4, rtol=1e-3 * (not is_fraction))


@pytest.mark.parametrize("hydrocarbon", ["oil", "gas"])
@pytest.mark.parametrize("model", MODELS)
def test_every_model_matches_monte_carlo(model, hydrocarbon):
    """Rock is drawn from the prior and measured with noise, so each band must hold its share of the truth."""
    random, count = np.random.default_rng(6), 30_000
    misfit = random.choice([0.005, 0.02, 0.1], count)
    sw = np.where(random.random(count) < 0.5, 1.0, random.uniform(0.05, 1, count))
    tables = {"elastic": MODELS[model], "materials": {"hydrocarbon": hydrocarbon}}
    ai = modelled(tables, sw) * np.exp(misfit * random.standard_normal(count))
    rt = poupon(0.25, 0.1, sw) * np.exp(0.3 * random.standard_normal(count))
    tables["zones"] = {str(x): {"facies": 1000 * x, "uncertainty": {"misfit": x}} for x in (0.005, 0.02, 0.1)}
    tables["uncertainty"] = {"prior": {"brine": 0.5}}
    found = evaluate(tables, ai=ai, facies=1000 * misfit, backend="reference", **ROCK)
    for share in (10, 50, 90):
        assert np.mean(rt < found[f"rt_q{share}"]) == approx(share / 100, abs=0.01)
        assert np.mean(sw < found[f"sw_q{share}"]) - 0.01 < share / 100 < np.mean(sw <= found[f"sw_q{share}"]) + 0.01
    for part in (found["pay_probability"] > 0.2, found["pay_probability"] <= 0.2):
        assert abs(np.mean(part * (found["pay_probability"] - (sw < 0.5)))) < 0.01
        assert abs(np.mean(part * (found["sw_mean"] - sw))) < 0.01


def test_the_kernels_match_the_separate_integration_at_the_gas_drop(gpu):
    for misfit in (0.005, 0.02, 0.1):  # in one test, so that the kernel is compiled once
        tables = GAS_SAND | {"uncertainty": {"misfit": misfit, "prior": PRIORS[2]}}
        ai = np.geomspace(modelled(tables, 0.05) * (1 - 2 * misfit), modelled(tables, 1.0) * (1 + 2 * misfit), 60)
        sw, chances = integrated(tables, ai, 0.25, 0.1)
        for backend in ("cpu", "cuda"):
            found = evaluate(tables, ai=ai, backend=backend, **ROCK)
            assert_close_to(found, sw, chances, np.log(poupon(0.25, 0.1, sw)), 0.3)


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


@pytest.mark.parametrize("tabulate", [False, True])
def test_the_arithmetic_means_of_resistivity_and_conductivity(tabulate):
    sw = np.linspace(0.05, 1, 20_001)
    ai = impedance(0.25, 0.1, np.array([[0.15], [0.5], [0.95]]))
    weights = np.exp(-0.5 * (np.log(ai / impedance(0.25, 0.1, sw)) / 0.01) ** 2)
    weights /= weights.sum(axis=1, keepdims=True)
    tables = {"uncertainty": {"misfit": 0.01, "rt_misfit": 0.4, "tabulate": tabulate}}
    found = evaluate(tables, volumes=["rt_mean", "conductivity_mean"], ai=ai[:, 0], porosity=0.25, vshale=0.1)
    np.testing.assert_allclose(found["rt_mean"], weights @ poupon(0.25, 0.1, sw) * np.exp(0.08), rtol=0.02)
    np.testing.assert_allclose(
        found["conductivity_mean"], weights @ (1 / poupon(0.25, 0.1, sw)) * np.exp(0.08), rtol=0.02
    )
