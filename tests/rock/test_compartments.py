import numpy as np
import pytest
from surveys import evaluate, place

from rpvolume.engine.plan import make_plan
from rpvolume.recipe.recipe import load

ROCK = {"ai": 6700.0, "porosity": 0.25, "vshale": 0.1}
AXIS = {"survey": {"vertical_unit": "m"}}


def outline(survey, name, first, last):
    """Around the inlines from first to last."""
    corners = np.array([[first - 0.5, 290], [last + 0.5, 290], [last + 0.5, 320], [first - 0.5, 320]])
    np.savetxt(survey.folder / name, place(corners), "%.2f", ",", header="X,Y", comments="")
    return str(survey.folder / name)


@pytest.fixture
def divided(survey):
    survey.tables |= {"survey": {"vertical_unit": "ms"}, "zones": {"upper": {"base": 1030}}}
    survey.tables["compartments"] = {
        "field": {"contact": "1062 ms"},
        "north": {"outline": outline(survey, "north.csv", 102, 104), "contact": "1042 ms"},
        "attic": {"outline": outline(survey, "attic.csv", 104, 104), "contact": "1010 ms", "zones": ["upper"]},
    }
    inline = survey.lines[:, :1]
    in_attic = (inline == 104) & (survey.times < 1030)
    is_wet = survey.times > np.where(in_attic, 1010, np.where(inline >= 102, 1042, 1062))
    survey.sw = np.where(is_wet, 1.0, survey.sw)
    return survey


def test_below_the_contact_of_the_last_compartment_lies_brine(divided):
    divided.convert()
    divided.assert_right()


def test_a_device_gives_the_same(divided, gpu):
    divided.convert(backend="cuda")
    divided.assert_right()


def test_more_compartments_do_not_change_the_kernel(divided):
    def size():
        return len(make_plan(load(divided.tables)).job.stages[0].cpu.steps)

    few = size()
    for number in range(20):
        divided.tables["compartments"][f"block{number}"] = {
            "outline": outline(divided, f"{number}.csv", 100, 101),
            "contact": 1020 + number,
        }
    assert size() == few


def test_a_contact_in_metres_is_refused_on_a_cube_in_time(divided):
    divided.refuses("compartments.field.contact.*depth model", {"compartments.field.contact": "1500 m"})


@pytest.mark.parametrize("backend", ["cpu", "reference"])
def test_the_posterior_weighs_the_legs_by_the_contacts_error(backend):
    given = {**ROCK, "ai": np.full(3, 6700.0), "position": np.array([1800.0, 2000, 2200]), "backend": backend}
    tables = AXIS | {"uncertainty": {"misfit": 1.0}, "saturation": {"min": 0}}
    tables["compartments"] = {"field": {"contact": "2000 m", "contact_error": "10 m"}}
    found = evaluate(tables, volumes=["sw_mean", "pay_probability"], **given)
    np.testing.assert_allclose(found["sw_mean"], [0.5, 0.75, 1], atol=0.003)
    np.testing.assert_allclose(found["pay_probability"], [0.5, 0.25, 0], atol=0.003)


def test_above_the_gas_contact_the_hydrocarbon_is_gas():
    tables = AXIS | {"compartments": {"field": {"contact": "2000 m", "gas_contact": "1900 m"}}}
    found = evaluate(tables, position=np.array([1850.0, 1950]), **ROCK | {"ai": np.full(2, 6700.0)})["sw"]
    alone = [evaluate({"materials": {"hydrocarbon": fluid}}, **ROCK)["sw"] for fluid in ("gas", "oil")]
    np.testing.assert_allclose(found, alone, atol=1e-4)
    assert found[0] > found[1] + 0.2


def test_a_corner_with_one_number_is_refused(divided):
    (divided.folder / "north.csv").write_text("X,Y\n500000,6000000\n505000,\n505000,6009000\n500000,6009000\n")
    divided.refuses("corner 2 has only one")
