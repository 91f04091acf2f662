"""Cases of production and injection. The reference values are by CoolProp, open_petro_elastic and rock-physics-open."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from surveys import evaluate, place, write_segy

import rpvolume
from rpvolume.physics import batzle_wang_brine, batzle_wang_gas, batzle_wang_live_oil, co2, fluids


def gassmann(dry, mineral, fluid, porosity):
    return dry + (1 - dry / mineral) ** 2 / (porosity / fluid + (1 - porosity) / mineral - dry / mineral**2)


def fluid(density, bulk):
    return {"density": f"{density} kg/m3", "bulk_modulus": f"{bulk} GPa"}


def rock_a(fluid_bulk=2.8e9, fluid_density=1030, bulk=8e9, shear=7e9):
    density = 0.75 * 2650 + 0.25 * fluid_density
    vp = np.sqrt((gassmann(bulk, 37e9, fluid_bulk, 0.25) + 4 / 3 * shear) / density)
    return {"ai": vp * density / 1000, "density": density / 1000, "vs": np.sqrt(shear / density)}


MATRIX = {"density": 2.65, "bulk_modulus": 37, "shear_modulus": 44}
A = {"matrix": MATRIX, "brine": fluid(1030, 2.8), "hydrocarbon": fluid(750, 1.0), "gas": fluid(200, 0.06)}


@pytest.fixture(params=["cpu", "cuda", "reference"])
def backend(request):
    if request.param == "cuda":
        request.getfixturevalue("gpu")
    return request.param


def in_a(case, tables=None, volumes=("vp_x",), backend="cpu", **inputs):
    tables = {"materials": A, "substitution": {"x": case}} | (tables or {})
    given = rock_a() | {"porosity": 0.25, "sw": 1.0} | inputs
    return evaluate(tables, volumes=list(volumes), backend=backend, **given)


@pytest.mark.parametrize(("rule", "vp"), [("brie", 2942.416), ("wood", 2867.899), ("patchy", 3086.669)])
def test_three_phases(rule, vp, backend):
    case = {"materials": {"fluid_mixing": rule}}
    numbers = in_a(case | {"sw": 0.4, "sg": 0.3}, backend=backend)
    cubes = in_a(case, backend=backend, sw_x=np.full(3, 0.4), sg_x=np.full(3, 0.3))
    assert [numbers["vp_x"], *cubes["vp_x"]] == pytest.approx([vp] * 4, rel=1e-5)


@pytest.mark.parametrize(("rule", "vp", "change"), [("wood", 1290.430, -0.40124), ("patchy", 1498.586, -0.30465)])
def test_co2_in_a_soft_sand(rule, vp, change, backend):
    materials = {"matrix": MATRIX | {"bulk_modulus": 36.9}, "brine": fluid(1020.878, 2.532866)}
    case = {"sw": 0.2, "hydrocarbon": "co2", "materials": {"fluid_mixing": rule}}
    case["conditions"] = {"temperature": 37, "pressure": 10}
    ai = 2050 * (0.63 * 2.65 + 0.37 * 1.020878)
    tables = {"materials": materials, "substitution": {"x": case}}
    found = evaluate(tables, volumes=["vp_x", "delta_ai_x"], ai=ai, vs=640, porosity=0.37, sw=1, backend=backend)
    assert list(found.values()) == pytest.approx([vp, change], rel=1e-4)


@pytest.mark.parametrize(
    ("temperatures", "pressures"), [((0, 350), (0.1, 150)), ((0, 100), (3, 40)), ((25, 42), (6, 10))]
)
def test_co2_is_span_and_wagners_on_both_sides_of_the_boiling_line(temperatures, pressures):
    random = np.random.default_rng(0)
    temperature, pressure = random.uniform(*temperatures, 1500), 1e6 * np.exp(random.uniform(*np.log(pressures), 1500))
    pressure[:200] = co2.boiling_pressure(temperature[:200]) + random.choice([-5e3, 5e3], 200)
    density, speed = (PropsSI(name, "T", temperature + 273.15, "P", pressure, "CO2") for name in "DA")
    np.testing.assert_allclose(co2.span_wagner_co2(temperature, pressure), [density, density * speed**2], rtol=0.005)


def test_live_oil_follows_pressure_and_has_a_bubble_point():
    density = batzle_wang_live_oil(80.0, np.array([20e6, 30e6, 60e6]), 850.0, 100.0, 0.7)[0]
    assert density == pytest.approx([735.3, 743.4, 763.3], rel=1e-4)
    assert fluids.bubble_point(80.0, 850.0, 100.0, 0.7) == pytest.approx(16.89e6, rel=1e-3)


def macbeth(pressure, sensitivity, characteristic):
    return 1 / (1 + sensitivity / (1 - sensitivity) * np.exp(-pressure / characteristic))


LAWS = [
    ({"pressure_law": "hertz-mindlin"}, lambda p: (np.cbrt(p), np.cbrt(p))),
    ({"pressure_preset": "gulf-coast"}, lambda p: (macbeth(p, 0.75, 9.55), macbeth(p, 0.53, 23.24))),
    (
        {"pressure_preset": "forties", "shear_sensitivity": 0.3, "shear_characteristic_pressure": "100 bar"},
        lambda p: (macbeth(p, 0.65, 7.12), macbeth(p, 0.3, 10)),
    ),
]


@pytest.mark.parametrize(("elastic", "law"), LAWS)
def test_pressure_scales_the_dry_frame(elastic, law, backend):
    change = np.array([-10.0, 0.0, 6.0])
    conditions = {"overburden": 42, "pressure": 30, "effective_stress_coefficient": 0.9}
    bulk, shear = np.array(law(15 - 0.9 * change)) / np.array(law(15.0))[:, None]
    expected = rock_a(bulk=8e9 * bulk, shear=7e9 * shear)
    volumes = ["ai_x", "vs_x", "shear_impedance_x", "delta_ai_x", "vp", "vp_x"]
    found = in_a({}, {"elastic": elastic, "conditions": conditions}, volumes, backend, pressure_change_x=change)
    np.testing.assert_allclose([found["ai_x"], found["vs_x"]], [expected["ai"], expected["vs"]], rtol=2e-5)
    np.testing.assert_allclose(found["shear_impedance_x"], expected["vs"] * expected["density"], rtol=2e-5)
    assert found["delta_ai_x"][1] == 0 and found["vp_x"][1] == found["vp"][1]


def test_pressure_acts_on_each_fluid_and_never_across_the_boiling_line(backend):
    pressure = np.array([4.0, 5.65, 5.8, 9.0, 25.0])
    brine, gas = (
        np.array(each(20.0, 1e6 * pressure, x)) for each, x in ((batzle_wang_brine, 0.03), (batzle_wang_gas, 0.6))
    )
    density, speed = (PropsSI(name, "T", 293.15, "P", 1e6 * pressure, "CO2") for name in "DA")
    bulk = 1 / (0.5 / brine[1] + 0.3 / (density * speed**2) + 0.2 / gas[1])
    case = {
        "sw": 0.5,
        "sg": 0.2,
        "hydrocarbon": "co2",
        "conditions": {"temperature": 20, "pressure": 9, "salinity": 3e4},
    }
    case["materials"] = {"brine": "batzle-wang-brine", "gas": "batzle-wang-gas"}
    found = in_a(
        case, {"elastic": {"pressure_law": "none"}}, ["ai_x", "flags"], backend, pressure_change_x=pressure - 9
    )
    np.testing.assert_allclose(found["ai_x"], rock_a(bulk, 0.5 * brine[0] + 0.3 * density + 0.2 * gas[0])["ai"], 1e-4)
    assert (found["flags"] > 0).tolist() == [False, True, True, False, False]


def test_co2_in_place_gives_its_saturation():
    density, speed = (PropsSI(name, "T", 310.15, "P", 1e7, "CO2") for name in "DA")
    tables = {"materials": A | {"hydrocarbon": "co2", "fluid_mixing": "patchy"}}
    tables |= {"conditions": {"temperature": 37, "pressure": 10}, "elastic": {"model": "gassmann", "frame": "nur"}}
    frame = 1 - 0.25 / 0.4
    sw = np.array([0.3, 0.8])
    ai = rock_a(sw * 2.8e9 + (1 - sw) * density * speed**2, sw * 1030 + (1 - sw) * density, 37e9 * frame, 44e9 * frame)
    assert evaluate(tables, ai=ai["ai"], porosity=0.25)["sw"] == pytest.approx(sw, abs=1e-3)


def test_pressures_that_cannot_be_are_null_and_oil_below_its_bubble_point_is_flagged():
    oil = {"preset": "batzle-wang-live-oil", "gas_oil_ratio": 100, "gravity": 0.7}
    tables = {"conditions": {"temperature": 80, "pressure": 25, "effective_pressure": 10}}
    case = {"sw": 0.5, "hydrocarbon": oil}
    found = in_a(case, tables, ["vp_x", "vp", "flags"], pressure_change_x=np.array([-26, -9, -7, 9.9, 10.1, -999.25]))
    assert (
        np.isnan(found["vp_x"]).tolist() == [True, False, False, False, True, True] and np.isfinite(found["vp"]).all()
    )
    assert found["flags"].tolist() == [65536, 131072, 0, 0, 65536, 1]


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ({"sw": 0.7, "sg": 0.4}, "add up to 1.1"),
        ({"pressure_change": -5e6}, "outside -100 to 100 MPa"),
        ({"pressure_change": "-5 GPa"}, "not a unit of pressure"),
        ({"pressure_change": 25}, "effective pressure to zero"),
        ({"pressure_change": -5, "method": "mavko"}, "no dry bulk and shear moduli"),
        ({"contact": {"north": 1000}}, "no compartment 'north'"),
        ({"zones": ["top"]}, "no zone 'top'"),
        ({"materials": {"matrix": "calcite"}}, "no such key"),
    ],
)
def test_what_a_case_cannot_be(case, cause):
    with pytest.raises(rpvolume.InputError, match=cause):
        in_a(case)


def test_cubes_in_the_wrong_unit_or_that_overfill_the_pores_are_refused(survey):
    def cube(name, value, **keys):
        return {
            "path": write_segy(survey.folder / f"{name}.sgy", np.full(survey.ai.shape, value), survey.lines),
            **keys,
        }

    survey.refuses("percent", {"substitution.x.sw": cube("a", 60.0)})
    survey.refuses("add up to more than 1", {"substitution.x": {"sw": cube("a", 0.7), "sg": cube("b", 0.5)}})
    survey.refuses("fits .*psi. State its 'unit'", {"substitution.x.pressure_change": cube("a", -700.0)})
    survey.refuses("does not fit MPa", {"substitution.x.pressure_change": cube("a", -5e6, unit="MPa")})
    volumes = {"output.volumes": "vp_my-x"}
    survey.convert({"substitution.my-x.pressure_change": cube("a", -1450.377, unit="psi")} | volumes)
    from_cube = survey.read("vp_my-x")
    survey.convert({"substitution.my-x.pressure_change": "-10 MPa"} | volumes, overwrite=True)
    np.testing.assert_allclose(from_cube, survey.read("vp_my-x"), rtol=1e-5)


FIELD = {"survey.vertical_unit": "m", "compartments.field.contact": 1060, "output.volumes": "sw,rt,rt_x,delta_ai_x"}
ESTIMATORS = [{}, {"output.volumes": "sw,rt_x,delta_ai_x,sw_mean"}]
ESTIMATORS += [{"inputs.porosity": None, "inputs.vshale": None, "uncertainty.rock": {"porosity": [0.1, 0.3]}}]
ESTIMATORS[-1]["uncertainty.rock"]["vshale"] = [0, 0.3]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_flood_leaves_the_aquifer_alone_and_is_warned_of_if_it_would_not(survey, estimator):
    flood = {"sw": 0.75, "pressure_change": -3}
    record = survey.convert(FIELD | estimator | {"substitution.x": flood | {"where": "hydrocarbon"}})
    change = survey.read("delta_ai_x")
    assert not change[:, survey.times >= 1060].any() and np.mean(change[:, survey.times < 1060] != 0) > 0.9
    assert not any("adds hydrocarbon" in text for text in record["warnings"])
    for extra, is_warned in (({}, True), ({"where": "everywhere"}, False)):
        plan = survey.convert(FIELD | estimator | {"substitution.x": flood | extra}, overwrite=True, dry_run=True)
        assert any("adds hydrocarbon below a contact" in text for text in plan["warnings"]) == is_warned


def test_a_cube_is_warned_of_only_if_it_puts_hydrocarbon_in_the_aquifer(survey):
    for deep, is_warned in ((1.0, False), (0.8, True)):
        values = np.where(survey.times < 1060, 0.5, deep) + np.zeros(survey.ai.shape)
        path = write_segy(survey.folder / "x.sgy", values, survey.lines)
        record = survey.convert(FIELD | {"substitution.x.sw": path}, overwrite=True)
        assert any("get hydrocarbon from a case's cube" in text for text in record["warnings"]) == is_warned


def test_a_contact_rises_in_one_compartment_and_leaves_residual_oil(survey, backend):
    if backend == "reference":
        pytest.skip("cubes have no such back end")
    corners = place(np.array([[99.5, 299], [101.5, 299], [101.5, 307], [99.5, 307]]))
    np.savetxt(survey.folder / "west.csv", corners, delimiter=",", header="X,Y", comments="")
    tables = FIELD | {"compartments.west": {"contact": 1060, "outline": survey.folder / "west.csv"}}
    tables |= {"substitution.x": {"contact": {"west": "1030 m"}, "residual_hydrocarbon": 0.3}}
    survey.convert(tables | {"resistivity.model": "archie"}, backend=backend)
    sw = survey.read("sw")
    is_swept = (survey.lines[:, :1] <= 101) & (survey.times >= 1030) & (sw < 0.7)
    np.testing.assert_allclose(survey.read("rt_x"), 0.05 / (survey.porosity * np.where(is_swept, 0.7, sw)) ** 2, 1e-4)
    assert ((survey.read("delta_ai_x") > 0) == is_swept).all() and is_swept.any()


def test_zones_change_a_case_and_confine_it(survey):
    zones = {"a": {"top": 1020, "base": 1040, "substitution": {"x": {"sw": 0.9}}}, "b": {"top": 1040, "base": 1060}}
    zones["b"]["substitution"] = {"x": {"conditions": {"salinity": 2e4}, "materials": {"fluid_mixing": "patchy"}}}
    path = write_segy(survey.folder / "x.sgy", np.full(survey.ai.shape, 0.5), survey.lines)
    tables = {"zones": zones, "substitution.x": {"sw": path, "zones": ["a", "b"]}, "resistivity.model": "archie"}
    survey.convert(tables | {"conditions": {"salinity": 1e5, "temperature": 24}, "output.volumes": "rt,rt_x"})
    ratio = survey.read("rt_x") / survey.read("rt")
    fresher = (0.0123 + 3647.5 / 2e4**0.955) / (0.0123 + 3647.5 / 1e5**0.955)
    expected = np.select(
        [survey.times < 1020, survey.times < 1040, survey.times < 1060],
        [1, (survey.sw / 0.9) ** 2, fresher * (survey.sw / 0.5) ** 2],
        1,
    )
    np.testing.assert_allclose(ratio, expected, rtol=2e-3)
