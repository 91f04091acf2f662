"""The formulas against published values, independent libraries and identities."""

import dask.array
import numpy as np
import pytest
import xarray
from bruges import rockphysics
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rpvolume import physics as p
from rpvolume.physics import frames, mixing, roots

GPA = 1e9
porosities, fractions = st.floats(0.03, 0.38), st.floats(0.01, 0.99)
moduli = st.floats(1e9, 1e11)
ROCK = p.ElectricalRock(rw=0.05, rsh=5)
SHALY = (p.poupon, p.hossin, p.simandoux, p.modified_simandoux, p.indonesia)


@pytest.mark.parametrize(
    ("model", "rt"), list(zip((p.archie, *SHALY), (13.8889, 10.2459, 12.5, 11.9048, 9.8039, 11.1225), strict=True))
)
def test_resistivity_at_the_reference_point(model, rt):
    assert model(0.3, 0.2, 0.2, ROCK) == approx(rt, abs=5e-5)


def test_total_porosity_models_follow_their_equations():
    rock = p.ElectricalRock(rw=0.05, b=4, qv=0.3, swb=0.1, rwb=0.2)
    assert 1 / p.waxman_smits(0.3, 0.2, 0, rock) == approx(0.04 * 0.09 * (20 + 4))
    assert 1 / p.dual_water(0.3, 0.2, 0, rock) == approx(0.04 * 0.09 * (20 - 5))


@given(fractions, porosities, st.floats(1.3, 2.8), st.floats(1.3, 3))
def test_no_shale_gives_archie(sw, porosity, m, n):
    rock = p.ElectricalRock(rw=0.08, a=0.8, m=m, n=n)
    for model in (*SHALY, p.waxman_smits, p.dual_water):
        assert model(sw, porosity, 0.0, rock) == approx(0.8 * 0.08 / porosity**m / sw**n)


def test_velocity_laws_at_the_reference_point():
    assert p.wyllie(0.2, 6000, 1500) == approx(3750)
    assert p.modulus_from_porosity(0.2, 6000, 1500, 2650, 1000) == approx(32.625 * GPA)
    assert p.modulus_from_density(2320, 6000, 1500, 2650, 1000) == approx(32.625 * GPA)
    assert p.raymer(0.2, 6000, 1500, 2650, 1000) == approx(4140)
    assert np.sqrt(p.geometric_mean((0.8, 0.2), (2650 * 6000**2, 1000 * 1500**2)) / 2320) == approx(4408.5, abs=0.05)
    assert p.gardner(2320) == approx(3155.4, abs=0.05)
    assert p.gardner(1000) == approx(108.92, abs=0.005)
    assert p.gardner(1000, 0.31 * 0.3048**0.25) == approx(108.28, abs=0.005)
    assert p.generalized_gardner(np.array([1000, 2000]), 102, 3.0) == approx([1500, 102 * 8 + 1398])
    assert p.velocities_from_moduli(38 * GPA, 44 * GPA, 2650)[0] == approx(6040, abs=5)
    assert p.wyllie(0.2, 6000, 1500, compaction=1.25) == approx(p.wyllie(0.25, 6000, 1500))


def test_han_and_mudrock():
    assert p.han(0.2, 0.1) == approx((3986, 2349))
    assert p.han(0.2, 0.1, "shaly-5mpa") == approx((3642, 2042))
    assert p.han(0.2, 0.1, "clean-40mpa") == approx((4468, 2804))
    assert p.mudrock(1.16 * 1500 + 1360) == approx(1500)


def test_raymer_has_three_branches_that_meet():
    def suspension(porosity):
        compliance = porosity / (1000 * 1500**2) + (1 - porosity) / (2650 * 6000**2)
        return (compliance * (2650 - 1650 * porosity)) ** -0.5

    def raymer(porosity):
        return p.raymer(porosity, 6000, 1500, 2650, 1000)

    assert raymer(0.6) == approx(suspension(0.6))
    assert 1 / raymer(0.42) == approx(0.5 / (0.63**2 * 6000 + 0.37 * 1500) + 0.5 / suspension(0.47))
    assert abs(np.diff(raymer(np.linspace(0, 1, 10001)))).max() < 3


def test_gassmann_reference_values():
    assert p.gassmann(12 * GPA, 37 * GPA, 2.5 * GPA, 0.2) == approx(16.916614 * GPA)
    assert p.gassmann_substitute(17 * GPA, 37 * GPA, 2.5 * GPA, 0.1 * GPA, 0.2) == approx(12.353565 * GPA)


def test_each_step_of_the_worked_substitution():
    vp = 11400 * 0.3048
    vs = p.greenberg_castagna(vp, sandstone=0.85, shale=0.15)
    mineral, wet = p.hill((0.85, 0.15), (40 * GPA, 25 * GPA)), p.moduli_from_velocities(vp, vs, 2290)[0]
    assert (vs, mineral / GPA, wet / GPA) == approx((1917.7, 37.224, 16.420), rel=5e-5)
    assert p.gassmann_dry(wet, mineral, 2.2 * GPA, 0.22) == approx(12.469 * GPA, rel=5e-5)


def test_batzle_wang_reference_values():
    density, bulk = p.batzle_wang_brine(80, 30e6, 0.05)
    assert (density, np.sqrt(bulk / density)) == approx((1019.787, 1656.391))
    assert p.batzle_wang_gas(80, 30e6, 0.6) == approx((182.95, 0.0685199 * GPA), rel=3e-5)
    assert p.batzle_wang_dead_oil(80, 30e6, 850) == approx((822.248, 1.466574 * GPA))
    density, bulk = p.batzle_wang_live_oil(80, 30e6, 850, 100, 0.6)  # test_cases.py holds its density
    assert bulk / density == approx(0.822593 * GPA / 719.954)


def test_brine_resistivity():
    assert p.brine_resistivity(25, 0.035) == approx(0.19, rel=0.1)  # sea water conducts 5.3 S/m
    assert p.arps(0.1, 20, 61.5) == approx(0.05)


def test_sand_reference_values():
    assert p.soft_sand(37 * GPA, 44 * GPA, 0.25, 20e6) == approx((4.564035 * GPA, 5.371461 * GPA))
    assert p.stiff_sand(37 * GPA, 44 * GPA, 0.25, 20e6) == approx((11.555753 * GPA, 12.435986 * GPA))


def test_contact_cement_agrees_with_bruges():
    wanted = rockphysics.contact_cement(37, 44, 0.33, phi_c=0.4, Cn=8.6, Kc=37, Gc=44, scheme=2)
    assert np.array(p.contact_cement(37 * GPA, 44 * GPA, 0.33, 37 * GPA, 44 * GPA)) / GPA == approx(wanted, rel=2e-3)


def test_biot_coefficients():
    assert p.krief(0.25) == approx(1 - 0.75**4)
    assert (p.nur(0.2), p.geertsma(0.18), p.polynomial_biot(0.25)) == approx((0.5, 0.9, 0.75))


def test_pores_tend_to_spheres_and_to_penny_cracks():
    bulk, shear = 37.0, 44.0
    zeta = shear / 6 * (9 * bulk + 8 * shear) / (bulk + 2 * shear)
    assert frames.pore_compliances(bulk, shear, 0.999) == approx((1 + 0.75 * bulk / shear, 1 + shear / zeta), rel=1e-4)
    beta, aspect = shear * (3 * bulk + shear) / (3 * bulk + 4 * shear), 1e-4
    crack = (
        bulk / (np.pi * aspect * beta),
        (8 * shear / (shear + 2 * beta) + 4 * shear / (3 * beta)) / (5 * np.pi * aspect),
    )
    assert frames.pore_compliances(bulk, shear, aspect) == approx(crack, rel=2e-3)
    # Spherical pores give the upper bound, and both inclusion models agree when the pores are few.
    upper = p.hashin_shtrikman((0.9, 0.1), (bulk, 0.0), (shear, 0.0))[1]
    assert p.kuster_toksoz(bulk, shear, 0.1, 0.999) == approx(upper, rel=1e-4)
    assert p.xu_white(bulk, shear, 1e-3, 0.0) == approx(p.kuster_toksoz(bulk, shear, 1e-3, 0.12), rel=1e-5)


def test_geometric_mean_of_calcite_and_clay():
    shares = (clay := np.linspace(0, 1, 1001), 1 - clay)
    geometric = p.geometric_mean(shares, (25, 75))
    lower, upper = p.hashin_shtrikman(shares, (25, 75), (9, 30))
    assert abs(geometric - (lower[0] + upper[0]) / 2).max() == approx(2.27, abs=0.005)
    assert abs(geometric - p.hill(shares, (25, 75))).max() == approx(1.01, abs=0.005)


@given(fractions, moduli, moduli, moduli, moduli)
def test_bounds_are_ordered(share, k1, k2, g1, g2):
    shares, bounds = (share, 1 - share), p.hashin_shtrikman((share, 1 - share), (k1, k2), (g1, g2))
    for values, (lower, upper) in zip(((k1, k2), (g1, g2)), zip(*bounds, strict=True), strict=True):
        powers = [p.power_mean(shares, values, power) for power in (-1, -0.3, -1e-9, 0, 1e-9, 0.5, 1)]
        for rising in ([p.reuss(shares, values), lower, upper, p.voigt(shares, values)], powers):
            assert np.diff(rising).min() > -1e-9 * max(values)
        means = [mean(shares, values) for mean in (p.reuss, p.geometric_mean, p.geometric_mean, p.voigt)]
        assert [powers[k] for k in (0, 2, 3, 6)] == approx(means)


@given(fractions)
def test_fluid_mixing_is_ordered(sw):
    assert p.wood(sw, 2.2, 0.02) < p.patchy(sw, 2.2, 0.02) == approx(p.brie(sw, 2.2, 0.02, 1))
    assert p.brie(sw, 2.2, 0.02) == approx(2.18 * sw**3 + 0.02)


@given(porosities, st.floats(-0.95, 0.95))
def test_power_parameter_inverts_the_mean(porosity, power):
    modulus = p.power_mean((1 - porosity, porosity), (95 * GPA, 2.3 * GPA), power)
    assert p.power_parameter(modulus, porosity, 95 * GPA, 2.3 * GPA) == approx(power, abs=1e-6)
    assert np.isnan(p.power_parameter(96 * GPA, porosity, 95 * GPA, 2.3 * GPA))


def test_power_parameter_relations():
    assert p.dry_power_parameter(95 * 0.8**4, 0.2, 95) == approx(0.25)
    assert p.wet_power_parameter(0.25, 0.2) == approx(-0.510 + 2.523 * 0.25 - 0.772 * 0.2)
    assert p.fluid_power_parameter(0.1, 2.3, 2.3) == approx(0.0972)
    assert mixing.substituted_power(0.1, 0.5, 0.5, 2.3) == approx(0.1)


@given(porosities, st.floats(0.05, 0.6), st.floats(0.01, 2), st.floats(0.02, 0.3))
def test_substitution_there_and_back_and_gregory(porosity, stiffness, fluid, poisson):
    dry = stiffness * 37
    wet = p.gassmann(dry, 37, 2.5, porosity)
    assert p.gassmann_substitute(
        p.gassmann_substitute(wet, 37, 2.5, fluid, porosity), 37, fluid, 2.5, porosity
    ) == approx(wet)
    shear = 1.5 * dry * (1 - 2 * poisson) / (1 + poisson)
    assert p.gregory_dry(wet + 4 / 3 * shear, 37, 2.5, porosity, poisson) == approx(dry)


def test_biot_with_a_locked_fluid_is_gassmann():
    frame = (12 * GPA, 10 * GPA, 37 * GPA, 2.5 * GPA, 2650, 1000, 0.2)
    low = p.velocities_from_moduli(16.916614 * GPA, 10 * GPA, 2320)
    assert p.biot_high_frequency(*frame, 1e8)[::2] == approx(low)
    fast, slow, shear = p.biot_high_frequency(*frame, 2)
    assert slow < 1581 and fast > low[0] and shear == approx(np.sqrt(10 * GPA / (2320 - 100)))


def test_elastic_constants_agree_with_bruges():
    rock = {"vp": 3000.0, "vs": 1600.0, "rho": 2300.0}
    bulk, shear = p.moduli_from_velocities(*rock.values())
    found = bulk, p.young_modulus(bulk, shear), p.lame_lambda(bulk, shear), p.poisson_from_velocities(3000, 1600)
    assert found == approx([getattr(rockphysics, name)(**rock) for name in ("bulk", "youngs", "lam", "pr")])
    assert p.moduli_from_young(found[1], found[3]) == approx((bulk, shear))


def test_two_term_reflection():
    assert p.two_term_reflection(6, 4, 0.35, 0.15, np.radians([0, 30])) == approx([-0.2, -0.15 - 0.05 / 0.75**2])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_solver_tells_of_no_root_and_of_two():
    root = roots.solve(lambda x: (x - 0.3) * (x - np.array([0.8, 5.0])), 0.0, 1.0)
    assert root.value == approx([0.3, 0.3]) and root.ambiguous.tolist() == [True, False]
    root = roots.solve(lambda x: x - np.array([-1.0, 2.0]), 0.0, 1.0)
    assert (root.value.tolist(), root.below.tolist(), root.above.tolist()) == ([0, 1], [True, False], [False, True])


FORMULAS = [
    lambda x: p.raymer(x, 6000, 1500, 2650, 1000),
    lambda x: p.soft_sand(37e9, 44e9, x, 2e7)[0],
    lambda x: p.indonesia(0.5, x, x, ROCK),
    lambda x: p.power_parameter(3e10, x, 9e10, 2e9),
    lambda x: p.batzle_wang_gas(300 * x, 3e7, 0.6)[1],
    lambda x: p.xu_white(37e9, 44e9, x, x)[1],
    lambda x: p.greenberg_castagna(3000, sandstone=1 - x, shale=x),
]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("formula", FORMULAS)
def test_formulas_keep_the_kind_of_array_and_its_nulls(formula):
    values = np.array([0.1, 0.3, np.nan])
    wanted = [formula(0.1), formula(0.3), np.nan]
    lazy, labelled = formula(dask.array.from_array(values, 2)), formula(xarray.DataArray(values, {"z": [4, 5, 6]}))
    assert isinstance(lazy, dask.array.Array) and labelled.z.values.tolist() == [4, 5, 6]
    for found in (formula(values), lazy.compute(), labelled.values):
        np.testing.assert_allclose(found, wanted)
