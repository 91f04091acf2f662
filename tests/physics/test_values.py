"""Each formula and table at a point where no term cancels, against a value that was found another way."""

import numpy as np
import pytest
from bruges import rockphysics
from pytest import approx

from rpvolume import physics as p
from rpvolume.numerics import loops, operations
from rpvolume.physics import elasticity, frames, roots, velocity

GPA = 1e9
GRAINS = (39 * GPA, 31 * GPA)
PACK = {"critical_porosity": 0.37, "contacts": 7.5}
# P and Q of empty pores in those grains, by rock-physics-open, which keeps Berryman's functions whole.
PORES = {
    0.12: (5.742462314, 4.250520314),
    0.035: (18.783973236, 11.613975850),
    0.2: (3.703817744, 3.081216166),
    0.05: (13.222958218, 8.480825317),
}


def test_a_pack_with_some_slip():
    """From the normal and tangential stiffness of one contact. Friction weighs the shear modulus linearly."""
    poisson = (3 * 39 - 2 * 31) / (6 * 39 + 2 * 31)
    radius = (3 * np.pi * (1 - poisson) * 17e6 / (2 * 7.5 * 0.63 * 31e9)) ** (1 / 3)
    normal, tangential = 4 * radius * 31e9 / (1 - poisson), 8 * radius * 31e9 / (2 - poisson)
    wanted = 7.5 * 0.63 / np.pi * np.array([normal / 12, (normal + 1.5 * 0.3 * tangential) / 20])
    assert wanted == approx([1.45764245e9, 1.22783982e9])  # as rock-physics-open has it
    assert p.hertz_mindlin(*GRAINS, 17e6, friction=0.3, **PACK) == approx(wanted)
    assert p.hertz_mindlin(*GRAINS, 17e6) == p.hertz_mindlin(*GRAINS, 17e6, 0.4, 8.6, 1.0)
    for sand in (p.soft_sand, p.stiff_sand):
        assert sand(*GRAINS, 0.37, 17e6, friction=0.3, **PACK) == approx(wanted)


@pytest.mark.parametrize(("coating", "wanted"), [(True, (4.66143724, 5.95238801)), (False, (9.09911283, 11.4021492))])
def test_both_schemes_of_contact_cement(coating, wanted):
    """By rock-physics-open, given for scheme 1 the coat that has the radius 2 (0.06 / (3 n 0.63))^(1/4)."""
    found = p.contact_cement(*GRAINS, 0.31, 70 * GPA, 28 * GPA, coating=coating, **PACK)
    assert np.array(found) / GPA == approx(wanted)
    assert p.contact_cement(*GRAINS, 0.5, *GRAINS) == p.contact_cement(*GRAINS, 0.4, *GRAINS)


@pytest.mark.parametrize("aspect_ratio", PORES)
def test_pore_compliances(aspect_ratio):
    assert frames.pore_compliances(*GRAINS, aspect_ratio) == approx(PORES[aspect_ratio])


def test_kuster_toksoz():
    assert np.array(p.kuster_toksoz(*GRAINS, 0.07, 0.2)) / GPA == approx([30.0190009, 24.9680416])
    assert p.kuster_toksoz(*GRAINS, 0.5, 0.02) == (0, 0)


@pytest.mark.parametrize(("shapes", "given"), [((0.12, 0.035), ()), ((0.2, 0.05), (0.2, 0.05))])
def test_xu_white_shares_the_pores_between_sand_and_clay(shapes, given):
    powers = 0.7 * np.array(PORES[shapes[0]]) + 0.3 * np.array(PORES[shapes[1]])
    assert p.xu_white(*GRAINS, 0.17, 0.3, *given) == approx(np.array(GRAINS) * 0.83**powers)
    assert p.xu_white(*GRAINS, 1.01, 0.3) == (0, 0)


def test_biot_s_velocities_are_the_eigenvalues_of_his_equations_of_motion():
    dry, shear, mineral, fluid, porosity, tortuosity = 11e9, 9e9, 38e9, 2.4e9, 0.23, 2.3
    below = 1 - porosity - dry / mineral + porosity * mineral / fluid
    solid = ((1 - porosity) * (1 - porosity - dry / mineral) * mineral + porosity * mineral * dry / fluid) / below
    coupling = (1 - porosity - dry / mineral) * porosity * mineral / below
    stiffness = [[solid + 4 / 3 * shear, coupling], [coupling, porosity**2 * mineral / below]]
    drag = (1 - tortuosity) * porosity * 1030
    mass = np.array([[(1 - porosity) * 2660 - drag, drag], [drag, porosity * 1030 - drag]])
    slow, fast = np.sqrt(sorted(np.linalg.eigvals(np.linalg.solve(mass, stiffness))))
    wanted = fast, slow, np.sqrt(shear * mass[1, 1] / np.linalg.det(mass))
    assert p.biot_high_frequency(dry, shear, mineral, fluid, 2660, 1030, porosity, tortuosity) == approx(wanted)


def test_yan_and_han_s_equation_20():
    # At a sixteenth of brine's modulus the two roots are 0.25 and 0.5: 0.275 - 0.069 + (0.334 + 0.324) 0.3.
    assert p.fluid_power_parameter(0.3, 0.15, 2.4) == approx(0.4034)
    assert p.fluid_power_parameter(0.3, 0.0, 2.4) == approx(0.3752)


@pytest.mark.parametrize(
    ("lithology", "vs"), [("sandstone", 2520.8), ("limestone", 2271.2), ("dolomite", 2370.6), ("shale", 2367.0)]
)
def test_each_line_of_vs_against_vp(lithology, vs):
    """Worked by hand at 4.2 km/s, from the published equations."""
    assert p.greenberg_castagna(4200, **{lithology: 0.4}) == approx(vs)


def test_a_line_of_vs_stops_at_one_metre_a_second():
    assert p.greenberg_castagna(900, sandstone=1) == approx(1)


@pytest.mark.parametrize(
    ("lithology", "factor", "exponent"),
    [
        ("average", 0.23, 0.25),
        ("sandstone", 0.200, 0.261),
        ("shale", 0.204, 0.265),
        ("limestone", 0.243, 0.225),
        ("dolomite", 0.226, 0.243),
        ("anhydrite", 0.600, 0.160),
    ],
)
def test_each_of_gardner_s_laws_as_published(lithology, factor, exponent):
    assert p.gardner(1000 * factor * 12_000**exponent, *velocity.GARDNER[lithology]) == approx(3657.6)


def test_the_p_modulus_splits_into_bulk_and_shear():
    assert (elasticity.shear_from_p_modulus(30, 18), elasticity.bulk_from_p_modulus(30, 9)) == approx((9, 18))


def test_wyllie_with_shale():
    assert 1 / p.wyllie(0.2, 6000, 1500, vshale=0.15) == approx(0.2 / 1500 + 0.15 / 3048 + 0.65 / 6000)


@pytest.mark.parametrize(("temperature", "pressure", "salinity"), [(35, 9e6, 0.2), (140, 70e6, 0.12)])
def test_brine_away_from_the_reference_point(temperature, pressure, salinity):
    density, bulk = p.batzle_wang_brine(temperature, pressure, salinity)
    assert density == approx(1000 * rockphysics.rho_brine(temperature, pressure, salinity))
    assert np.sqrt(bulk / density) == approx(rockphysics.v_brine(temperature, pressure, salinity))


def test_gas_at_low_pressure_where_it_is_least_ideal():
    assert p.batzle_wang_gas(20, 6e6, 0.75) == approx((73.13019, 8426629.8))  # by rock-physics-open
    assert p.batzle_wang_gas(150, 8e6, 0.6) == approx((40.00698, 14382119.9))


def test_wood_s_law_and_a_mean_of_one():
    assert 1 / p.wood(0.7, 2.5, 0.1) == approx(3.28)
    assert p.power_mean([1.0], [37.0], 0.3) == 37


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_closed_form_roots():
    assert roots.linear_root(lambda x: 3 - 4 * x) == 0.75
    assert roots.quadratic_roots(2, -0.5, -0.75) == approx((-0.5, 0.75))
    first, second = np.array([0.5, 0.1, 0.19995, 0.90005, 2]), np.array([0.7, 0.6, 2, 0, 3])
    root = roots.choose(first, second, 0.2, 0.9, np.True_)
    assert root.value.tolist() == [0.5, 0.6, 0.2, 0.9, 0.9] and root.ambiguous.tolist() == [True] + 4 * [False]
    assert root.above.tolist() == 4 * [False] + [True]
    near_ends = roots.solve(lambda x: x * x - np.array([1.99995, 1.999, 5.00005, 5.001]) ** 2, 2.0, 5.0)
    assert near_ends.missing.tolist() == [False, True, False, True]


def test_bateman_and_konen_s_fit_at_its_own_temperature():
    assert p.brine_resistivity(23.888889, 0.01) == approx(0.0123 + 3647.5 / 10**3.82)


def test_resistivity_with_every_constant_off_its_default():
    rock = p.ElectricalRock(rw=0.07, rsh=3.1, a=0.8, m=1.9, n=2.3, b=3.3, qv=0.4, swb=0.12, rwb=0.21)
    pores = 0.22**1.9 * 0.37**2.3 / 0.8
    sand = pores / 0.07
    wanted = {
        p.archie: sand,
        p.poupon: 0.85 * sand + 0.15 / 3.1,
        p.hossin: sand + 0.0225 / 3.1,
        p.simandoux: sand + 0.15 * 0.37 / 3.1,
        p.modified_simandoux: sand / 0.85 + 0.15 * 0.37 / 3.1,
        p.indonesia: (0.15**0.925 * (0.37**2.3 / 3.1) ** 0.5 + sand**0.5) ** 2,
        p.waxman_smits: sand + pores * 3.3 * 0.4 / 0.37,
        p.dual_water: sand + pores * 0.12 / 0.37 * (1 / 0.21 - 1 / 0.07),
    }
    assert [1 / model(0.37, 0.22, 0.15, rock) for model in wanted] == approx(list(wanted.values()))


def test_the_documented_defaults():
    stated = {"rsh": 2, "a": 1, "m": 2, "n": 2, "b": 4, "qv": 0, "swb": 0, "rwb": 0.1}
    assert p.ElectricalRock(rw=1) == p.ElectricalRock(rw=1, **stated)
    assert p.gregory_dry(30, 37, 2.5, 0.2) == p.gregory_dry(30, 37, 2.5, 0.2, 0.1)
    assert p.nur(0.5) == p.polynomial_biot(0.6) == 1


def test_limits_of_roots_and_tables():
    root = roots.bounded(np.array([-2e-4, -5e-5, 1 + 5e-5, 1 + 2e-4]), 0.0, 1.0)
    assert root.below.tolist() == root.above.tolist()[::-1] == [True, False, False, False]
    nodes, shares = loops.cell_of(np.array([np.nan, -1, 0.25, 2.5, 3, 9]), 4)
    assert (nodes.tolist(), shares.tolist()) == ([0, 0, 0, 2, 2, 2], [0, 0, 0.25, 0.5, 1, 1])
    assert np.isnan(operations.clip(np.nan, 0, 1))
