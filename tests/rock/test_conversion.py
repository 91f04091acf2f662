"""The conversion as a whole, on arrays."""

import warnings

import dask.array
import numpy as np
import pytest
import xarray
from bruges.rockphysics import smith_fluidsub
from pytest import approx
from surveys import evaluate, impedance, poupon

import rpvolume
from rpvolume import InputError, physics
from rpvolume.rock.flags import BITS
from rpvolume.rock.models import substitution

both = pytest.mark.parametrize("backend", ["reference", "cpu"])
GAS = {"density": "0.10 g/cm3", "bulk_modulus": "0.02 GPa"}
WORKED = {
    "materials": {"brine": {"density": "1.09 g/cm3", "bulk_modulus": "2.2 GPa"}, "hydrocarbon": GAS},
    "substitution": {"gas": {"sw": 0.3}, "wet": {"sw": 1}},
}
WORKED_ROCK = {"ai": 11400 * 0.3048 * 2.29, "density": 2.29, "porosity": 0.22, "vshale": 0.117, "sw": 1.0}


def raised(flags):
    return [{name for name, bit in BITS.items() if value & bit} for value in np.atleast_1d(flags)]


@both
def test_the_reference_table_for_sw_and_rt(backend):
    ai = [7283193.14, 6898475.75, 6630537.31]
    found = evaluate(unit="m/s*kg/m3", ai=ai, porosity=0.25, vshale=0.1, backend=backend)
    assert found["sw"] == approx([1, 0.6, 0.3], abs=2e-6)
    assert found["rt"] == approx([0.851064, 2.197802, 6.611570], rel=1e-5)
    assert not found["flags"].any()
    found = evaluate(unit="m/s*kg/m3", ai=ai, sw=np.array([1, 0.6, 0.3]), vshale=0.1, backend=backend)
    assert found["porosity"] == approx([0.25] * 3, abs=1e-6)


def test_the_inversion_is_as_ill_conditioned_as_the_docs_say():
    sw = evaluate(ai=6898.476 * np.array([1, 1.01, 1]), porosity=np.array([0.25, 0.25, 0.26]), vshale=0.1)["sw"]
    assert sw[1:] - sw[0] == approx([0.075, 0.17], abs=0.005)


@both
def test_the_worked_substitution_and_the_way_back(backend):
    names = ["vp_gas", "vs_gas", "density_gas", "ai_gas", "rt_gas", "vs", "poisson_gas", "vp_vs_gas"]
    gas = evaluate(WORKED, volumes=names, backend=backend, **WORKED_ROCK)
    wanted = [3333.7, 1984.9, 2.1375, 3333.7 * 2.1375, poupon(0.22, 0.117, 0.3), 1917.7]
    assert list(gas.values())[:6] == approx(wanted, rel=5e-5)
    ratio = 3333.7 / 1984.9
    assert (gas["vp_vs_gas"], gas["poisson_gas"]) == approx((ratio, (ratio**2 - 2) / (2 * ratio**2 - 2)), rel=2e-4)
    # With gas in place and no Vs, Greenberg-Castagna has to be iterated to find the same rock.
    in_place = WORKED_ROCK | {"ai": gas["ai_gas"], "density": gas["density_gas"], "sw": 0.3}
    wet = evaluate(WORKED, volumes=["vp_wet", "vs_wet"], backend=backend, **in_place)
    assert (wet["vp_wet"], wet["vs_wet"]) == approx((11400 * 0.3048, gas["vs"]), rel=2e-6)


@pytest.mark.parametrize("method", substitution.METHODS)
def test_each_method_there_and_back_is_the_identity(method):
    random = np.random.default_rng(5)
    start = {"porosity": random.uniform(0.15, 0.3, 300), "vshale": random.uniform(0, 0.2, 300), "sw": 1.0}
    start |= {"ai": impedance(start["porosity"], start["vshale"], 1), "vp_vs": 1.7}
    tables = WORKED | {"elastic": {"vs_coefficients": [-0.8, 0.8]}}
    tables["substitution"] = {name: case | {"method": method} for name, case in WORKED["substitution"].items()}
    gas = evaluate(tables, volumes="ai_gas,density_gas,vp_vs_gas,flags", backend="reference", **start)
    assert not gas["flags"].any() and (gas["ai_gas"] < 0.97 * start["ai"]).all()
    middle = start | {"ai": gas["ai_gas"], "density": gas["density_gas"], "vp_vs": gas["vp_vs_gas"], "sw": 0.3}
    np.testing.assert_allclose(
        evaluate(tables, volumes="ai_wet", backend="reference", **middle)["ai_wet"], start["ai"], rtol=1e-6
    )


@both
@pytest.mark.parametrize(
    ("shear", "value"), [("vs", 1917.7), ("shear_impedance", 1917.7 * 2.29), ("vp_vs", 3474.72 / 1917.7)]
)
def test_any_shear_input_serves_and_its_null_spoils_only_what_needs_it(backend, shear, value):
    found = evaluate(
        WORKED, volumes="vp_gas,rt,flags", backend=backend, **WORKED_ROCK, **{shear: np.array([value, np.nan])}
    )
    assert found["vp_gas"] == approx([3333.7, np.nan], rel=5e-5, nan_ok=True)
    assert np.isfinite(found["rt"]).all() and raised(found["flags"]) == [set(), {"null_input"}]


@both
def test_an_impossible_frame_keeps_its_values(backend):
    rock = {"ai": np.array([2000, 7400]) * 2.5, "density": 2.5, "porosity": 0.05, "vshale": 0.0, "sw": 1.0}
    found = evaluate(WORKED, volumes="vp_gas,density_gas,rt_gas,rt,flags", backend=backend, vp_vs=2.0, **rock)
    assert found["vp_gas"] == approx([2000, 7400]) and found["density_gas"] == approx([2.5, 2.5])
    assert found["rt_gas"] == approx(found["rt"]) and raised(found["flags"]) == [{"impossible_frame"}] * 2


@both
def test_each_flag_and_what_is_written_with_it(backend):
    cases = [
        (np.nan, 0.25, 0.1, np.nan, {"null_input"}),
        (0, 0.25, 0.1, np.nan, {"null_input"}),
        (7000, -999.25, 0.1, np.nan, {"null_input"}),
        (7000, 0.25, np.inf, np.nan, {"null_input"}),
        (7000, 0.5, 0.6, np.nan, {"impossible_input"}),
        (7000, -0.01, 0.1, np.nan, {"impossible_input"}),
        (7000, 0.02, 0.1, 1, {"non_reservoir"}),
        (7000, 0.1, 0.7, 1, {"non_reservoir"}),
        (7000, 0, 0, 1, {"non_reservoir", "resistivity_capped"}),
        (6300, 0.25, 0.1, 0.05, {"clipped_low"}),
        (5000, 0.25, 0.1, 0.05, {"clipped_low", "far_below_model"}),
        (7400, 0.25, 0.1, 1, {"clipped_high"}),
        (9000, 0.25, 0.1, 1, {"clipped_high", "far_above_model"}),
        (impedance(0.4, 0, 0.5), 0.4, 0, 0.5, {"outside_model_range"}),
    ]
    ai, porosity, vshale, sw, flags = zip(*cases, strict=True)
    found = evaluate(ai=ai, porosity=porosity, vshale=vshale, backend=backend)
    assert found["sw"] == approx(sw, abs=1e-5, nan_ok=True) and raised(found["flags"]) == list(flags)
    assert found["rt"][8] == 10000 and (np.isnan(found["rt"]) == np.isnan(sw)).all()


def test_two_solutions_are_flagged():
    # Oil that is soft and heavy first lowers the impedance and then raises it again.
    tables = {"elastic": "gassmann", "materials": {"hydrocarbon": {"density": 1.5, "bulk_modulus": 0.1}}}
    rock = {"porosity": 0.3, "vshale": 0.0}
    biot, solid = 1 - 0.7 ** (3 / 0.7), 2650 * (0.3048e6 / 55.5) ** 2
    fluid = 1 / (0.8 / (1050 * (0.3048e6 / 189) ** 2) + 0.2 / 0.1e9)
    modulus = (1 - biot) * solid + biot**2 / ((biot - 0.3) / 40e9 + 0.3 / fluid)
    found = evaluate(tables, ai=np.sqrt(modulus * (0.7 * 2650 + 0.3 * 1140)) / 1000, **rock, backend="reference")
    assert raised(found["flags"]) == [{"two_solutions"}] and found["sw"] == approx(0.8)


def test_no_input_gives_an_infinity_or_an_unflagged_null():
    extremes = [np.nan, np.inf, -np.inf, -1e30, -1, 0, 1e-40, 1e-8, 0.03, 0.6, 1, 1e27]
    ai, porosity, vshale = (
        each.ravel() for each in np.meshgrid([*extremes, *[7000] * 30], *[[*extremes, *[0.2] * 60]] * 2)
    )
    tables = {
        "substitution": {"gas": {"sw": 0, "hydrocarbon": "gas"}},
        "saturation": {"min": 0, "min_porosity": 0, "max_vshale": 1},
    }
    found = evaluate(tables, ai=ai, porosity=porosity, vshale=vshale)
    excused = found.pop("flags") & (BITS["null_input"] | BITS["impossible_input"]) > 0
    for values in found.values():
        assert not np.isinf(values).any() and not np.isnan(values[~excused]).any()
        assert np.isnan(values[~np.isfinite(ai) | (ai <= 0) | ~np.isfinite(porosity)]).all()


@pytest.mark.parametrize(("factor", "direction"), [(0.8, "lower"), (1.2, "higher")])
def test_a_model_that_does_not_fit_is_said_to_and_in_which_direction(factor, direction):
    with pytest.warns(UserWarning, match=f"does not fit this rock.*impedance is {direction}"):
        rpvolume.evaluate({"inputs": {"ai": {"unit": "m/s*g/cm3"}}}, ai=7000 * factor, porosity=0.25, vshale=0.1)


def test_a_model_outside_its_range_gives_one_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rpvolume.evaluate({"inputs": {"ai": {"unit": "m/s*g/cm3"}}}, ai=np.full(9, impedance(0.45, 0, 1)), sw=1)
    assert ["outside the elastic model's range" in str(each.message) for each in caught] == [True]


def test_materials_from_presets_minerals_and_conditions():
    def brine_rock(materials, **tables):
        wanted = {"ai": 7000, "porosity": 0.2, "vshale": 0, "sw": 1, "backend": "reference"}
        return evaluate({"materials": materials, **tables}, volumes="density,rt", **wanted)

    assert brine_rock({"matrix": "Calcite"})["density"] == approx(0.8 * 2.71 + 0.2 * 1.05)
    blend = {"minerals": {"dolomite": "25 %", "quartz": 0.75}}
    assert brine_rock({"matrix": blend})["density"] == approx(0.8 * (0.25 * 2.87 + 0.75 * 2.65) + 0.2 * 1.05)
    conditions = {"temperature": "176 F", "pressure": "300 bar", "salinity": "5 %"}
    found = brine_rock({"brine": "batzle-wang-brine"}, conditions=conditions)
    assert found["density"] == approx(0.8 * 2.65 + 0.2 * 1.019787)
    assert found["rt"] == approx(physics.brine_resistivity(80, 0.05) / 0.04)
    carried = brine_rock({}, conditions={"temperature": 61.5}, resistivity={"rw": 0.1, "rw_temperature": 20})
    assert carried["rt"] == approx(0.05 / 0.04)


def test_the_lithology_of_the_matrix_sets_the_shear_law():
    rock = {
        "ai": 4500 * 2.5,
        "density": 2.5,
        "porosity": 0.1,
        "vshale": 0,
        "sw": 1,
        "volumes": "vs",
        "backend": "reference",
    }
    assert evaluate({"materials": {"matrix": "calcite"}}, **rock)["vs"] == approx(
        1000 * (-1.030 + 1.017 * 4.5 - 0.055 * 4.5**2)
    )
    with pytest.raises(InputError, match="lithology"):
        evaluate({"materials": {"matrix": "halite"}}, **rock)


@pytest.mark.parametrize(("sw", "fluid"), [(1.0, (0.78, 0.94)), (0.1, (0.78, 0.94)), (0.1, (0.25, 0.06))])
def test_substitution_on_the_qsi_logs_agrees_with_bruges(public_data, sw, fluid):
    logs = np.genfromtxt(public_data / "qsi" / "qsiwell2_frm.csv", delimiter=",", names=True)
    vp, vs, density, porosity, old = (logs[name] for name in ("VP", "VS", "RHO", "PHIE", "SWE"))
    tables = {
        "materials": {
            "matrix": "quartz",
            "shale": {"density": 2.81, "bulk_modulus": 15, "shear_modulus": 5},
            "brine": {"density": 1.09, "bulk_modulus": 2.8},
            "hydrocarbon": {"density": 0.78, "bulk_modulus": 0.94},
        },
        "saturation": {"min_porosity": 0, "max_vshale": 1},
        "substitution": {"new": {"sw": sw, "hydrocarbon": {"density": fluid[0], "bulk_modulus": fluid[1]}}},
    }
    given = {"ai": vp * density, "vs": vs, "density": density, "porosity": porosity, "sw": old}
    found = evaluate(tables, vshale=logs["VSH"] * (1 - porosity), **given)
    with np.errstate(all="ignore"):
        wanted = smith_fluidsub(
            vp, vs, 1000 * density, porosity, 1090, 780, old, sw, 2.8e9, 0.94e9, 15e9, 37e9, logs["VSH"],
            rhohcnew=1000 * fluid[0], khcnew=1e9 * fluid[1],
        )  # fmt: skip
        mineral = (37e9 - 22e9 * logs["VSH"] + 1 / (logs["VSH"] / 15e9 + (1 - logs["VSH"]) / 37e9)) / 2
        softest = 1 / (porosity * (old / 2.8e9 + (1 - old) / 0.94e9) + (1 - porosity) / mineral)
    bulk = 1000 * density * (vp**2 - 4 / 3 * vs**2)
    physical = (bulk > softest) & (bulk < mineral)
    assert physical.sum() > 2000 and ((found["flags"] == 0) == physical).all()
    for name, values in zip(
        ("vp_new", "vs_new", "density_new"), (wanted.Vp, wanted.Vs, wanted.rho / 1000), strict=True
    ):
        np.testing.assert_allclose(found[name][physical], values[physical], rtol=1e-4)


SW = np.linspace(0.1, 0.9, 24).reshape(4, 6)
AI = impedance(0.25, 0.1, SW)


def test_dask_arrays_stay_lazy():
    calls = []
    lazy = dask.array.from_array(AI, (2, 4)).map_blocks(lambda block: calls.append(1) or block, meta=AI[:0, :0])
    found = evaluate(ai=lazy, porosity=np.full(6, 0.25), vshale=0.1)
    assert not calls and found["flags"].dtype == np.uint32
    assert found["sw"].compute() == approx(SW, abs=1e-5)
    with pytest.raises(InputError, match="not both"):
        evaluate(ai=lazy)


@pytest.mark.parametrize("chunks", [None, 2])
def test_xarray_keeps_its_coordinates_and_gives_the_position(chunks):
    ai = xarray.DataArray(AI, {"time": [0, 100, 200, 300], "trace": np.arange(6)}, ("time", "trace"))
    tables = {"resistivity": {"rw": {"intercept": 0.05, "gradient": 1e-4}}}
    found = evaluate(
        tables, ai=ai.chunk(chunks) if chunks else ai, porosity=0 * ai.trace + 0.25, vshale=0.1, position="time"
    )
    assert (
        found["rt"].dims == ai.dims
        and found["rt"].time.equals(ai.time)
        and (found["rt"].chunks is None) == (not chunks)
    )
    assert found["rt"].values == approx(poupon(0.25, 0.1, SW, rw=np.array([[0.05], [0.06], [0.07], [0.08]])), rel=1e-4)
    with pytest.raises(InputError, match="same coordinates"):
        evaluate(ai=ai, porosity=(0 * ai + 0.25).assign_coords(trace=np.arange(1, 7)))


def test_cupy_arrays_stay_on_the_device(gpu):
    found = evaluate(ai=gpu.asarray(AI), porosity=0.25, vshale=gpu.asarray(np.full(6, 0.1)), volumes="sw")["sw"]
    assert isinstance(found, gpu.ndarray) and found.get() == approx(SW, abs=1e-5)


def test_scalars_masks_and_large_arrays():
    assert isinstance(evaluate(ai=6898.476, porosity=0.25, vshale=0.1)["sw"], np.float32)
    assert np.isnan(evaluate(ai=np.ma.masked_array([7000, 7000], [0, 1]), porosity=0.25)["sw"]).tolist() == [
        False,
        True,
    ]
    sw = np.linspace(0.1, 0.9, 700_001)
    np.testing.assert_allclose(evaluate(ai=impedance(0.25, 0.1, sw), porosity=0.25, vshale=0.1)["sw"], sw, atol=1e-5)


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"ai": 7e6, "porosity": 0.2}, r"fits m/s\*kg/m3"),
        ({"ai": 7000, "porosity": 20}, "percent"),
        ({"ai": 7000, "porsity": 0.2}, "Did you mean 'porosity'"),
        ({"ai": [7000] * 3, "porosity": [0.2] * 2}, "shapes"),
    ],
)
def test_bad_arrays_are_refused_by_cause(inputs, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(**inputs)
