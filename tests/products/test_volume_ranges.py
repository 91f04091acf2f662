"""Ranges of volumes, against hand arithmetic on flat rock."""

import json

import numpy as np
import pytest
from scipy import stats
from surveys import cli, place

from rpvolume.products.volume_ranges import HEIGHTS, Part, Simulation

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
    part = Part(10.0, 1.0, np.zeros(len(HEIGHTS)), 50.0, 0.0, 0.0)
    simulation = Simulation([part], errors | {"hydrocarbon_with_no_contact": 0.03}, 4.0, patches=9)
    assert np.log(simulation.sensitivities[source]) == pytest.approx([-spread, spread], rel=0.04)
    assert simulation.hydrocarbon_without_ai == pytest.approx(1.5)
