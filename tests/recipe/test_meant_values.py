"""Units that people state, and values and keys that cannot be meant."""

import numpy as np
import pytest
from generated import heard
from surveys import NULL, write_segy

import rpvolume
from rpvolume import InputError
from rpvolume.recipe.recipe import load

IN_TIME = {"survey.vertical_unit": "ms", "depth.velocity": "2600 m/s"}
SOFT = {"elastic.model": "gassmann", "elastic.frame": "soft-sand"}


def test_api_gravity_and_salinity_by_volume():
    changes = {"materials.hydrocarbon.stock_density": "35 API", "conditions.salinity": "200000 mg/L"}
    settings = load(None, changes).settings()
    assert settings.materials.hydrocarbon.stock_density == pytest.approx(849.8, abs=0.1)
    assert settings.conditions.salinity == pytest.approx(0.177, abs=0.001)  # such brine weighs 1.13 g/cm3 (CRC tables)
    with pytest.raises(InputError, match='stock_density = "35 API"'):
        load(None, {"materials.hydrocarbon.api_gravity": 35})
    with pytest.raises(InputError, match='"0.05 fraction"'):
        load(None, {"conditions.salinity": 0.05})


@pytest.mark.parametrize("gradient", ["1e-5 ohm.m/m", "0.01 ohm.m per km", "0.001 ohm.m/100 m", "3.048e-6 ohm.m/ft"])
@pytest.mark.parametrize(("axis", "size"), [(IN_TIME, 1.3), ({"survey.vertical_unit": "ft"}, 0.3048)])
def test_a_gradient_for_each_metre(survey, gradient, axis, size):
    survey.convert(
        axis | {"resistivity": {"model": "archie", "rw": {"intercept": 0.03, "gradient": gradient}}}, backend="numpy"
    )
    rw = 0.03 + 1e-5 * size * survey.times
    np.testing.assert_allclose(survey.read("rt"), rw / (survey.porosity * survey.sw) ** 2, 2e-3)


@pytest.mark.parametrize("is_joint", [False, True])
def test_a_gradient_that_leaves_its_limits_within_the_survey(survey, is_joint):
    if is_joint:
        survey.tables["inputs"] = {"ai": survey.tables["inputs"]["ai"]}
        survey.tables["uncertainty"] = {"rock": {"porosity": [0.1, 0.3], "vshale": [0, 0.3]}}
    survey.refuses("runs from", IN_TIME | {"resistivity.rw": {"intercept": 0.03, "gradient": "-1 ohm.m/km"}})


@pytest.mark.parametrize("key", ["contact", "gas_contact"])
def test_a_contact_as_an_elevation_on_a_cube_in_time(survey, key):
    survey.refuses("not an elevation", IN_TIME | {f"compartments.field.{key}": "-1150 m"})


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"zones.sand.top": -1020}, "zones.sand.top lies above the datum"),
        ({"materials.matrix.bulk_modulus": 30}, "materials.matrix.bulk_modulus has no effect"),
        (SOFT | {"materials.shale.slowness": 90}, "materials.shale.slowness has no effect"),
        (
            {"substitution.a": {"sw": 1, "residual_hydrocarbon": 0.3}},
            "substitution.a.residual_hydrocarbon has no effect",
        ),
        (
            {
                "materials.hydrocarbon": {"preset": "batzle-wang-dead-oil", "gravity": 0.95},
                "conditions": {"temperature": 80, "pressure": 30},
            },
            "materials.hydrocarbon.gravity has no effect",
        ),
        (
            {
                "materials.brine": "batzle-wang-brine",
                "conditions": {"temperature": 150, "pressure": 140, "salinity": 5e4},
            },
            "materials.brine: Batzle and Wang's equations hold up to 100 MPa",
        ),
        ({"resistivity.rw": 0.1}, "resistivity.rw was set, but the zone all keeps its own value"),
        ({"materials.brine.velocity": 1500}, "materials.brine.velocity was set, but the zone all keeps its own value"),
    ],
)
def test_what_cannot_be_meant_is_named(survey, changes, said):
    survey.tables["zones"] = {"all": {"top": 1040, "resistivity": {"rw": 0.05}, "materials": {"brine": "water"}}}
    assert any(said in text for text in heard(rpvolume.convert, survey.tables, overrides=changes, dry_run=True)[1])


def test_a_plain_recipe_earns_no_word(survey):
    changes = {
        "materials.matrix": {"slowness": 56, "bulk_modulus": 40},
        "resistivity.rw": 0.05,
        "zones.a": {"top": 1040},
    }
    assert heard(rpvolume.convert, survey.tables, overrides=changes, dry_run=True)[1] == []


def test_what_a_case_will_read_later_is_not_called_idle(survey):
    changes = {"substitution.a": {"sw": 0.5, "hydrocarbon": "co2"}, "conditions": {"temperature": 50, "pressure": 20}}
    assert heard(rpvolume.convert, survey.tables, overrides=changes | {"output.volumes": "sw"}, dry_run=True)[1] == []


def test_a_simulator_s_cube_padded_with_zeros(survey):
    path = write_segy(survey.folder / "sim.sgy", np.where(survey.times > 1040, 0.8, 0) + 0 * survey.sw, survey.lines)
    for null, count in ((NULL, 1), (0, 0)):
        record = survey.convert({"substitution.a.sw": {"path": path, "null": null}}, dry_run=True)
        assert sum("52% of the samples looked at are exactly 0" in text for text in record["warnings"]) == count


def test_under_brie_s_law_gas_only_softens_and_both_pairs_of_phases_keep_the_law():
    """With no oil left, the three phases are brine and gas, as in a case whose hydrocarbon is gas."""
    shares = [0, 2e-4, 0.02, 0.2, 0.5]
    cases = {f"c{k}": {"sw": 0.5, "sg": sg} for k, sg in enumerate(shares)} | {"two": {"sw": 0.5, "hydrocarbon": "gas"}}
    changes = SOFT | {"materials.fluid_mixing": "brie", "inputs.ai.unit": "m/s*g/cm3"}
    changes |= {"substitution": cases, "output.volumes": [f"ai_{name}" for name in cases]}
    rock = {"porosity": 0.3, "vshale": 0.1, "sw": 0.5}
    ai = heard(rpvolume.forward, {}, overrides=changes, **rock)[0]["ai"]
    *found, two = heard(rpvolume.evaluate, {}, overrides=changes, backend="reference", ai=ai, **rock)[0].values()
    assert (np.diff(found) < 0).all() and found[1] == pytest.approx(ai, 5e-4) and found[-1] == pytest.approx(two)
