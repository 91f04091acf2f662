"""The posterior from its table: the accuracy of the integral, wherever the table is used and wherever it is not."""

import dask.array
import numpy as np
import pytest
from surveys import evaluate, poupon
from test_posterior import GAS_SAND, PRIORS, assert_close_to, integrated, modelled

from rpvolume.inference.quadrature import table
from rpvolume.recipe.volumes import UNCERTAIN


@pytest.mark.parametrize(
    ("tables", "misfit", "prior", "least_tabled"),
    [
        ({}, 0.02, PRIORS[0], 0.98),
        ({"elastic": GAS_SAND["elastic"]}, 0.05, PRIORS[2], 0.7),
        (GAS_SAND, 0.02, PRIORS[2], 0.4),
        ({"elastic": "raymer"}, 0.005, PRIORS[1], 0.4),
    ],
)
def test_it_keeps_the_promised_accuracy(tables, misfit, prior, least_tabled):
    random = np.random.default_rng(9)
    tables = tables | {"uncertainty": {"misfit": misfit, "prior": prior}}
    porosity, vshale = random.uniform(0.1, 0.35, (12, 1)), random.uniform(0, 0.3, (12, 1))
    sw, noise = random.uniform(0.05, 1, (12, 30)), random.uniform(-2.5, 2.5, (12, 30))
    given = {"ai": modelled(tables, sw, porosity, vshale) * np.exp(misfit * noise), "porosity": porosity}
    exact = evaluate(tables, vshale=vshale, backend="reference", **given)
    tables["uncertainty"]["tabulate"] = True
    found = evaluate(tables, vshale=vshale, backend="reference", **given)
    assert np.mean(found["sw_mean"] != exact["sw_mean"]) > least_tabled and (found["flags"] == exact["flags"]).all()
    for row, rock in enumerate(zip(porosity[:, 0], vshale[:, 0], strict=True)):
        sw, chances = integrated(tables, given["ai"][row], *rock)
        assert_close_to({name: each[row] for name, each in found.items()}, sw, chances, np.log(poupon(*rock, sw)), 0.3)


@pytest.fixture
def coarse(monkeypatch):
    """A table that is quick to make, and too coarse in many places."""
    monkeypatch.setattr(table, "_NODES", (16, 12, 48))


def test_zones_gas_contacts_nulls_and_rock_beyond_its_axes(coarse, gpu):
    random, shape = np.random.default_rng(3), (12, 150)
    porosity, vshale = random.uniform(0.01, 0.5, shape), random.uniform(0, 0.5, shape)
    ai = modelled({}, random.uniform(0.05, 1, shape), porosity, vshale) * random.normal(1, 0.08, shape)
    ai[:, :20] = np.nan
    tables = {
        "uncertainty": {"misfit": 0.02, "porosity": 0.005, "bias": 0.01, "prior": {"histogram": [2, 1]}},
        "zones": {"noisy": {"top": 60, "uncertainty": {"misfit": 0.06}}},
        "compartments": {"all": {"gas_contact": 40, "contact": 120, "contact_error": 2}},
    }
    given = {"ai": ai, "porosity": porosity, "vshale": vshale, "position": np.arange(150)}
    exact = evaluate(tables, backend="reference", **given)
    tables["uncertainty"]["tabulate"] = True
    wanted, *kernels = (evaluate(tables, backend=backend, **given) for backend in ("reference", "cpu", "cuda"))
    is_tabled = abs(wanted["sw_mean"] - exact["sw_mean"]) > 0
    assert all(is_tabled[:, part].any() for part in np.s_[20:40, 40:60, 60:90]) and not is_tabled[:, 100:].any()
    for name in UNCERTAIN:
        is_rt = name.startswith("rt")
        np.testing.assert_allclose(wanted[name], exact[name], atol=0.007, rtol=0.03 * is_rt)
        for found in kernels:
            np.testing.assert_allclose(
                found[name], wanted[name], atol=1e-3 if "_q" in name else 1e-4, rtol=2e-3 * is_rt
            )
    assert all((found["flags"] == exact["flags"]).all() for found in (wanted, *kernels))


def test_the_size_of_the_whole_decides_and_not_that_of_a_part(coarse, survey, monkeypatch):
    monkeypatch.setattr(table, "_WORTHWHILE", survey.ai.size)
    survey.tables |= {"uncertainty": {"misfit": 0.05}}
    survey.tables["output"]["volumes"] = "sw_mean"
    given = {"ai": survey.ai, "porosity": survey.porosity, "vshale": survey.vshale, "volumes": "sw_mean"}
    tabled, exact = (
        evaluate({"uncertainty": {"misfit": 0.05, "tabulate": wish}}, backend="cpu", **given)["sw_mean"]
        for wish in (True, False)
    )
    assert abs(tabled - exact).max() > 1e-4
    survey.convert({"survey.inlines": [100, 100]})
    np.testing.assert_allclose(survey.read("sw_mean"), tabled[:7], atol=1e-5)
    lazy = given | {"ai": dask.array.from_array(survey.ai, (9, -1))}
    np.testing.assert_array_equal(evaluate({"uncertainty": {"misfit": 0.05}}, backend="cpu", **lazy)["sw_mean"], tabled)
