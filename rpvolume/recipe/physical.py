"""The keys that describe the rock. A zone can change any of them. The tables in rock/ hold the models named here."""

from typing import Any

from rpvolume import units
from rpvolume.physics import velocity
from rpvolume.physics.stress import SANDSTONES
from rpvolume.physics.velocity import VP_TO_VS
from rpvolume.recipe.files import FILE_NAME, SURFACE, Inputs, VelocityFile, cube_of
from rpvolume.recipe.parsing.keys import Choice, File, Key, ListOf, Pair, Place, Quantity, Switch, Text, Varying
from rpvolume.recipe.parsing.tables import Named, NumberOr, OneOrByName, Section, Table
from rpvolume.recipe.presets import FLUIDS, SOLIDS

LAWS = ("wyllie", "raymer", "han", "gardner", "generalized-gardner", "geometric-mean", "power-mean")
BIOT_LAWS = ("krief", "nur", "geertsma", "polynomial")
FRAMES = (*BIOT_LAWS, "soft-sand", "stiff-sand", "contact-cement", "kuster-toksoz", "xu-white")
RESISTIVITY_MODELS = (
    "archie", "poupon", "hossin", "simandoux", "modified-simandoux", "indonesia", "waxman-smits", "dual-water"
)  # fmt: skip
METHODS = ("measured", "greenberg-castagna", "mudrock", "local", "biot", "gregory", "mavko", "power-mean")
EQUATIONS_OF_STATE = ("batzle-wang-brine", "batzle-wang-gas", "batzle-wang-dead-oil", "batzle-wang-live-oil", "co2")
MINERAL_MIXING = ("hill", "voigt", "reuss", "hashin-shtrikman", "geometric-mean", "power-mean")
FLUID_MIXING = ("wood", "patchy", "brie")


class _Stiffness(Table):
    preset = Choice(SOLIDS, {"salt": "halite"})
    density = Quantity(1, 6, units.DENSITY)
    velocity = Quantity(1000, 10000, units.VELOCITY)
    slowness = Quantity(30, 305, units.SLOWNESS)
    bulk_modulus = Quantity(1, 250, units.MODULUS)
    shear_modulus = Quantity(0.1, 200, units.MODULUS)
    lithology = Choice(VP_TO_VS, {"sand": "sandstone"})


class Mineral(_Stiffness):
    """A part of a solid."""

    fraction = Quantity(0, 1, units.FRACTION)


class SolidKeys(_Stiffness):
    """What is said of a solid."""

    minerals = Named(Section(Mineral, "fraction", ("fraction",)))


class FluidKeys(Table):
    """What is said of a fluid."""

    preset = Choice([*FLUIDS, *EQUATIONS_OF_STATE], {"carbon-dioxide": "co2"})
    density = Quantity(0.0005, 1.6, units.DENSITY)
    velocity = Quantity(100, 2500, units.VELOCITY)
    slowness = Quantity(121, 3050, units.SLOWNESS)
    bulk_modulus = Quantity(0.0001, 6, units.MODULUS)
    gravity = Quantity(0.55, 1.8, default=0.6, doc="gas density relative to air")
    stock_density = Quantity(0.6, 1.07, units.OIL_DENSITY, default="0.85 g/cm3", doc="oil density at the surface")
    gas_oil_ratio = Quantity(0, 600, units.GAS_OIL_RATIO, doc="dissolved gas, in litres per litre")


_SOLID = Section(SolidKeys, "preset")
_FLUID = Section(FluidKeys, "preset")


class Materials(Table, at="materials"):
    """What the rock is made of."""

    matrix = _SOLID
    shale = _SOLID
    cement = _SOLID
    brine = _FLUID
    hydrocarbon = _FLUID
    gas = _FLUID
    mineral_mixing = Choice(MINERAL_MIXING, {"vrh": "hill", "voigt-reuss-hill": "hill"}, default="hill")
    mineral_power = Quantity(-1, 1, default=0.0, doc="power of the power mean of minerals")
    fluid_mixing = Choice(FLUID_MIXING, {"reuss": "wood", "voigt": "patchy"}, default="wood")
    brie_exponent = Quantity(1, 40, default=3.0, doc="exponent of Brie's law")


class Conditions(Table, at="conditions"):
    """The state of the rock in place."""

    temperature = Varying(0, 350, units.TEMPERATURE, doc="temperature of the rock")
    pressure = Varying(0.1, 150, units.PRESSURE, doc="pore pressure")
    effective_pressure = Varying(0.01, 200, units.PRESSURE, default="20 MPa", doc="load on the grains")
    overburden = Varying(0, 400, units.PRESSURE, doc="with pressure, in place of effective_pressure")
    effective_stress_coefficient = Quantity(
        0, 1.5, default=1.0, doc="n, the share of pore pressure that unloads grains"
    )
    salinity = Varying(100, 350000, units.SALINITY, doc="NaCl in the brine, by weight")


class Elastic(Table, at="elastic"):
    """The elastic model. Each reads only its own parameters."""

    model = Choice(
        (*LAWS, "gassmann"),
        {"time-average": "wyllie", "raymer-hunt-gardner": "raymer", "raymer-hunt": "raymer", "gassman": "gassmann"},
        default="wyllie",
    )
    frame = Choice(FRAMES, {"polynomial-biot": "polynomial", "friable-sand": "soft-sand"}, default="krief")
    compaction = Varying(1, 2.5, default=1.0, doc="Cp, the slowness of nearby shale over 100 us/ft")
    regression = Choice(velocity.HAN, default="shaly-40mpa", doc="which of Han's regressions")
    lithology = Choice(velocity.GARDNER, {"sand": "sandstone"}, default="average", doc="sets both coefficients")
    gardner_factor = Quantity(0.02, 1.5, doc="replaces the lithology's factor")
    gardner_exponent = Quantity(0.05, 0.5, doc="replaces the lithology's exponent")
    generalized_factor = Quantity(0.1, 1400, units.VELOCITY, default="59 m/s", doc="a")
    generalized_exponent = Quantity(0.5, 12, default=4.1, doc="b")
    power = Varying(-1, 1, default=0.0, doc="a, with brine")
    dry_power = Quantity(0.01, 1, doc="a of the dry rock, in place of power")
    krief_exponent = Quantity(1, 12, default=3.0, doc="the exponent")
    geertsma_factor = Quantity(1, 200, default=50.0, doc="the factor")
    critical_porosity = Quantity(0.05, 0.85, units.FRACTION, default=0.4, doc="phi_c")
    contacts = Varying(2, 30, default=8.6, doc="contacts per grain, n")
    friction = Quantity(0, 1, default=1.0, doc="1 for grains that do not slip, 0 for free ones")
    cement_scheme = Choice(("coating", "contacts"), {"2": "coating", "1": "contacts"}, default="coating")
    aspect_ratio = Quantity(0.01, 0.9, default=0.12, doc="of the pores, or of the sand's pores")
    clay_aspect_ratio = Quantity(0.01, 0.9, default=0.035, doc="of the clay's pores")
    vs_coefficients = ListOf(Quantity(-20, 20), commas=True, doc="c0, c1, c2 of Vs = c0 + c1 Vp + c2 Vp^2, in km/s")
    pressure_law = Choice(("macbeth", "hertz-mindlin", "none"), default="macbeth", doc="of the frame, in a case")
    pressure_preset = Choice(SANDSTONES, default="west-of-shetland", doc="sets the four coefficients below")
    bulk_sensitivity = Quantity(0, 0.99, doc="S of the bulk modulus")
    bulk_characteristic_pressure = Quantity(0.1, 200, units.PRESSURE, doc="Pc of the bulk modulus")
    shear_sensitivity = Quantity(0, 0.99, doc="S of the shear modulus")
    shear_characteristic_pressure = Quantity(0.1, 200, units.PRESSURE, doc="Pc of the shear modulus")


MACBETH = (
    Elastic.bulk_sensitivity, Elastic.bulk_characteristic_pressure,
    Elastic.shear_sensitivity, Elastic.shear_characteristic_pressure,
)  # fmt: skip


class Saturation(Table, at="saturation"):
    """The limits of Sw, and of reservoir."""

    min = Varying(0, 0.95, units.FRACTION, default=0.05, doc="irreducible water")
    min_porosity = Varying(0, 1, units.FRACTION, default=0.03, doc="tighter rock is not reservoir")
    max_vshale = Varying(0, 1, units.FRACTION, default=0.6, doc="shalier rock is not reservoir")


class Resistivity(Table, at="resistivity"):
    """The resistivity model."""

    model = Choice(RESISTIVITY_MODELS, {"indonesian": "indonesia", "poupon-leveaux": "indonesia"}, default="poupon")
    rw = Varying(0.005, 100, units.RESISTIVITY, default="0.05 ohm.m", doc="brine resistivity")
    rw_temperature = Quantity(0, 350, units.TEMPERATURE, doc="where rw was measured, if not in place")
    rsh = Varying(0.1, 1000, units.RESISTIVITY, default="2 ohm.m", doc="shale resistivity")
    shale_anisotropy = Varying(1, 20, default=1.0, doc="the shale's vertical over its horizontal resistivity")
    a = Quantity(0.2, 5, default=1.0, doc="tortuosity factor")
    m = Quantity(1, 5, default=2.0, doc="cementation exponent")
    n = Quantity(1, 8, default=2.0, doc="saturation exponent")
    b = Varying(0, 50, default=4.0, doc="counter-ion conductance, in (S/m)/(meq/cm3)")
    qv = Varying(0, 10, doc="exchange capacity per pore volume, in meq/cm3")
    swb = Varying(0, 1, units.FRACTION, doc="clay-bound water, as a share of the pores")
    rwb = Varying(0.005, 100, units.RESISTIVITY, default="0.1 ohm.m", doc="of the bound water")
    max = Quantity(1, 1e9, units.RESISTIVITY, default="10000 ohm.m", doc="the cap on every resistivity")


def _case_input(name: str, number: Varying) -> Key[Any]:
    return NumberOr(number, cube_of(name), doc=number.doc)


_OF_FLUIDS = ("brine", "hydrocarbon", "gas", "fluid_mixing", "brie_exponent")


class Case(Table):
    """One scenario: other pore fluids, a contact that has moved, or another pressure. What it leaves out stays."""

    sw = _case_input("sw", Varying(0, 1, units.FRACTION, doc="the water saturation of the case"))
    sg = _case_input("sg", Varying(0, 1, units.FRACTION, doc="its saturation of materials.gas"))
    pressure_change = _case_input("pressure_change", Varying(-100, 100, units.PRESSURE, doc="in the pores"))
    where = Choice(("everywhere", "hydrocarbon")).or_none()
    zones = ListOf(Text(), commas=True, doc="the case acts only in these").or_none()
    contact = OneOrByName(SURFACE.number, SURFACE.file).or_none()
    residual_hydrocarbon = Varying(0, 1, units.FRACTION, default=0.0, doc="left below the new contact")
    materials = Section(Materials, narrowed={name: Materials.KEYS[name] for name in _OF_FLUIDS})
    conditions = Section(Conditions)
    hydrocarbon = _FLUID
    method = Choice(
        METHODS, {"measured-vs": "measured", "biot-coefficient": "biot", "dry-poisson": "gregory", "p-modulus": "mavko"}
    )
    biot = Varying(0.01, 0.999, doc="B, in place of frame")
    frame = Choice(BIOT_LAWS, default="krief", doc="gives B from porosity")
    dry_poisson = Quantity(0, 0.45, default=0.1, doc="Poisson's ratio of the dry rock")

    def is_cube(self, key: Key[Any]) -> bool:
        """Whether its sw, sg or pressure_change has a value for each sample."""
        return isinstance(self.peek(key), dict)

    @property
    def stated_saturations(self) -> dict[Key[Any], Any]:
        """Those of sw and sg that are numbers or trends."""
        return {key: self.get(key) for key in (Case.sw, Case.sg) if self.states(key) and not self.is_cube(key)}


CASE_IN_A_ZONE = {
    name: getattr(key, "number", key) for name, key in Case.KEYS.items() if name not in ("contact", "zones")
}
"""Cubes and contacts hold for the whole survey."""


class Prior(Table, at="uncertainty.prior"):
    """The prior of Sw."""

    histogram = ListOf(Quantity(0, 1e12), commas=True, default=[1.0], doc="of equal bins from saturation.min to 1")
    brine = Varying(0, 1, units.FRACTION, default=0.0, doc="the chance that Sw is exactly 1")
    porosity_slope = Quantity(-200, 200, default=0.0)
    vshale_slope = Quantity(-200, 200, default=0.0)
    brine_porosity_slope = Quantity(-200, 200, default=0.0)
    brine_vshale_slope = Quantity(-200, 200, default=0.0)
    height_slope = Quantity(-200, 200, default=0.0)
    brine_height_slope = Quantity(-200, 200, default=0.0)
    porosity_power = Quantity(-200, 200, default=0.0)
    vshale_power = Quantity(-200, 200, default=0.0)
    height_power = Quantity(-200, 200, default=0.0)


def _range(doc: str) -> Key[tuple[float, float]]:
    return Pair(Quantity(0, 1, units.FRACTION), Quantity(0, 1, units.FRACTION), doc=doc)


class RockPrior(Table, at="uncertainty.rock"):
    """The prior of porosity and shale, where they are not given: a file from calibration, or two ranges."""

    path = File()
    name = Text().or_none()
    porosity = _range("its lowest and highest value, as in [0.1, 0.3]")
    vshale = _range("its lowest and highest value, as in [0, 0.4]")


def _error(default: float, doc: str, high: float = 1.0) -> Varying:
    return Varying(0, high, units.FRACTION, default=default, doc=doc)


class Uncertainty(Table, at="uncertainty"):
    """Errors, as standard deviations."""

    misfit = _error(0.05, "of the elastic model, as a share of AI")
    misfit_porosity_slope = Quantity(-50, 50, default=0.0, doc="of ln misfit, from a porosity of 0.2")
    misfit_vshale_slope = Quantity(-50, 50, default=0.0, doc="of ln misfit, from a shale volume of 0.1")
    bias = Quantity(-2, 2, default=0.0, doc="ln(measured / modelled AI) in that rock")
    bias_porosity_slope = Quantity(-50, 50, default=0.0, doc="of the bias")
    bias_vshale_slope = Quantity(-50, 50, default=0.0, doc="of the bias")
    ai = _error(0.0, "of the inverted AI, as a share of it")
    porosity = _error(0.0, "of porosity", 0.2)
    vshale = _error(0.0, "of shale", 0.5)
    degrees_of_freedom = Quantity(
        3, 1000, doc="of a Student's t for the errors of AI; Gaussian if not stated"
    ).or_none()
    correlation_length = Quantity(1, 1e5, units.LENGTH, default="1000 m", doc="of the inversion's smooth errors")
    rt_misfit = Varying(0, 5, default=0.3, doc="of the resistivity model, in ln Rt")
    shear_misfit = _error(0.08, "of the model, as a share of shear impedance")
    shear_impedance = _error(0.0, "of the inverted shear impedance, as a share of it")
    shear_bias = Quantity(-1, 1, default=0.0, doc="mean of ln(measured / modelled shear impedance)")
    shear_correlation = Quantity(-0.99, 0.99, default=0.7, doc="between the two misfits")
    pay_sw = Quantity(0, 1, units.FRACTION, default=0.5, doc="rock with less water than this is pay")
    tabulate = Switch(
        doc="whether the posterior is looked up in a table; by default a Gaussian one is in a large survey"
    ).or_none()
    prior = Section(Prior)
    rock = Section(RockPrior, "path")
    contact = SURFACE.or_none()
    contact_error = Place(default=0.0)


VELOCITY = Varying(300, 9000, units.VELOCITY, doc="an interval velocity, or a cube of velocities")


class Depth(Table, at="depth"):
    """What gives the samples of a survey in time their depth."""

    velocity = NumberOr(VELOCITY, Section(VelocityFile, "path", ("path", "kind")), doc=VELOCITY.doc)
    seabed = SURFACE.or_none()
    water_velocity = Quantity(1400, 1600, units.VELOCITY, default="1500 m/s")
    overburden = VELOCITY.or_none()
    error = Quantity(0, 1000, units.LENGTH, doc="at the reservoir, for the range of volumes").or_none()


class Physics(Table):
    """All that can differ from zone to zone."""

    inputs = Section(Inputs)
    materials = Section(Materials)
    conditions = Section(Conditions)
    elastic = Section(Elastic, "model")
    saturation = Section(Saturation)
    resistivity = Section(Resistivity, "model")
    substitution = Named(Section(Case), FILE_NAME, most=100)
    uncertainty = Section(Uncertainty)
    depth = Section(Depth, "velocity")
