"""Every estimator is held to the same rules for nulls, flags, zones and contacts."""

import numpy as np
import pytest
from surveys import NULL, evaluate, impedance, poupon

from rpvolume.rock.flags import BITS

POROSITY, VSHALE, SW = 0.25, 0.1, 0.3
ERRORS = {"misfit": 0.002, "rt_misfit": 0.0}


def tables_for(estimator, porosity=POROSITY, vshale=VSHALE):
    """A recipe, and its volume of Sw."""
    if estimator == "joint-posterior":
        rock = {"porosity": [porosity - 1e-4, porosity + 1e-4], "vshale": [vshale - 1e-4, vshale + 1e-4]}
        return {"uncertainty": ERRORS | {"rock": rock}}, "sw_mean"
    tables = {"inputs": {"porosity": porosity, "vshale": vshale}}
    return (tables, "sw") if estimator == "root" else (tables | {"uncertainty": ERRORS}, "sw_mean")


pytestmark = pytest.mark.parametrize("estimator", ["root", "sw-posterior", "joint-posterior"])


def has(found, flag):
    return found["flags"].astype(int) & BITS[flag] > 0


def test_nulls_zones_and_contacts(survey, estimator):
    tables, sw = tables_for(estimator)
    ai = np.full(survey.ai.shape, impedance(POROSITY, VSHALE, SW))
    ai[0, 2] = NULL
    survey.write("ai", ai)
    np.savetxt(survey.folder / "top.csv", np.c_[survey.lines, np.full(35, 1020)][:28], "%d", header="inline xline z")
    survey.tables["inputs"] = {"ai": survey.tables["inputs"]["ai"]} | tables.pop("inputs", {})
    survey.tables |= tables | {"compartments": {"field": {"contact": 1060}}}
    survey.tables["zones"] = {"wet": {"top": str(survey.folder / "top.csv"), "base": 1040, "brine": True}}
    record = survey.convert({"output.volumes": [sw, "flags"]})
    assert record["estimator"] == estimator
    expected = np.where(((survey.times >= 1020) & (survey.times < 1040)) | (survey.times >= 1060), 1.0, SW) + 0 * ai
    expected[0, 2] = expected[28:, :10] = np.nan
    np.testing.assert_allclose(survey.read(sw), expected, atol=0.01)
    assert np.argwhere(survey.flagged(record, "null_input")).tolist() == [[0, 2]]
    assert survey.flagged(record, "horizon_gap").sum() == 70 == survey.flagged(record, "horizon_gap")[28:, :10].sum()


def test_non_reservoir_is_flagged_wet_and_not_substituted(estimator):
    tables, sw = tables_for(estimator, 0.1, 0.75)
    tables["substitution"] = {"gas": {"sw": 0.3, "hydrocarbon": "gas"}}
    found = evaluate(tables, volumes=[sw, "vp", "vp_gas", "flags"], ai=np.array([impedance(0.1, 0.75, 1.0), np.nan]))
    assert has(found, "non_reservoir").tolist() == [True, False]
    assert found[sw][0] == pytest.approx(1) and found["vp_gas"][0] == found["vp"][0]


def test_rock_beyond_the_models_range_is_flagged(estimator):
    for porosity, is_beyond in ((0.25, False), (0.45, True)):
        tables, sw = tables_for(estimator, porosity)
        found = evaluate(tables, volumes=[sw, "flags"], ai=impedance(porosity, VSHALE, SW))
        assert has(found, "outside_model_range") == is_beyond


def test_resistivity_is_capped_and_flagged(estimator):
    tables, _ = tables_for(estimator)
    name = "rt" if estimator == "root" else "rt_q50"
    ai = impedance(POROSITY, VSHALE, np.array([SW, 0.8]))
    found = evaluate(tables | {"resistivity": {"max": 3}}, volumes=[name, "flags"], ai=ai)
    assert found[name] == pytest.approx([3, poupon(POROSITY, VSHALE, 0.8)], 0.02)
    assert has(found, "resistivity_capped").tolist() == [True, False]


def test_each_zone_records_its_own_inference(survey, estimator):
    tables, sw = tables_for(estimator)
    survey.tables["inputs"] = {"ai": survey.tables["inputs"]["ai"]} | tables.pop("inputs", {})
    survey.tables |= tables | {"zones": {"known": {"top": 1040, "inputs": {"porosity": 0.2, "vshale": 0.1}}}}
    outside, known = survey.convert({"output.volumes": [sw]})["inference"].values()
    assert (outside["method"], known["method"]) == (estimator, "root" if estimator == "root" else "sw-posterior")
    assert outside["unknown"] == (["porosity", "vshale", "sw"] if estimator == "joint-posterior" else ["sw"])
    assert known["given"] == ["ai", "porosity", "vshale"] and known["unknown"] == ["sw"]
    assert outside["likelihood"] == (None if estimator == "root" else "gaussian")
