"""The keys that describe the rock. A zone can change any of them. The tables in rock/ hold the models named here."""

from datetime import date
from typing import Any

from rpvolume import units
from rpvolume.errors import InputError
from rpvolume.physics import velocity
from rpvolume.physics.stress import SANDSTONES
from rpvolume.physics.velocity import VP_TO_VS
from rpvolume.recipe.files import FILE_NAME, SURFACE, Inputs, VelocityFile, cube_of
from rpvolume.recipe.parsing.keys import Choice, File, Key, ListOf, Pair, Place, Quantity, Switch, Text, Varying
from rpvolume.recipe.parsing.tables import Named, NumberOr, OneOrByName, RecipeTable, Section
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


class _Stiffness(RecipeTable):
    preset = Choice(SOLIDS, {"salt": "halite"}, doc="a named solid, which the other keys change")
    density = Quantity(1, 6, units.DENSITY, doc="its density")
    velocity = Quantity(1000, 10000, units.VELOCITY, doc="its P velocity")
    slowness = Quantity(30, 305, units.SLOWNESS, doc="its P slowness, in place of velocity")
    bulk_modulus = Quantity(1, 250, units.MODULUS, doc="its bulk modulus")
    shear_modulus = Quantity(0.1, 200, units.MODULUS, doc="its shear modulus")
    lithology = Choice(VP_TO_VS, {"sand": "sandstone"}, doc="which of Greenberg and Castagna's lines gives its Vs")


class Mineral(_Stiffness):
    """The keys of one mineral of a solid."""

    fraction = Quantity(0, 1, units.FRACTION, doc="its share of the solid")


class SolidKeys(_Stiffness):
    """The keys that describe a solid."""

    minerals = Named(Section(Mineral, "fraction", ("fraction",)), doc="the minerals that it is mixed from, by name")


class FluidKeys(RecipeTable):
    """The keys that describe a fluid."""

    preset = Choice(
        [*FLUIDS, *EQUATIONS_OF_STATE],
        {"carbon-dioxide": "co2"},
        doc="a named fluid, or an equation of state that reads [conditions]",
    )
    density = Quantity(0.0005, 1.6, units.DENSITY, doc="its density")
    velocity = Quantity(100, 2500, units.VELOCITY, doc="its velocity")
    slowness = Quantity(121, 3050, units.SLOWNESS, doc="its slowness, in place of velocity")
    bulk_modulus = Quantity(0.0001, 6, units.MODULUS, doc="its bulk modulus")
    gravity = Quantity(0.55, 1.8, default=0.6, doc="gas density relative to air")
    stock_density = Quantity(0.6, 1.07, units.OIL_DENSITY, default="0.85 g/cm3", doc="oil density at the surface")
    gas_oil_ratio = Quantity(0, 600, units.GAS_OIL_RATIO, doc="dissolved gas, in litres per litre")


_SOLID = Section(SolidKeys, "preset")
_FLUID = Section(FluidKeys, "preset")


class Materials(RecipeTable, at="materials"):
    """The keys of [materials]: the solids and the fluids that the rock is made of."""

    matrix = _SOLID.described("the grains")
    shale = _SOLID.described("the shale")
    cement = _SOLID.described("the cement of the frame contact-cement")
    brine = _FLUID.described("the formation water")
    hydrocarbon = _FLUID.described("the hydrocarbon in place")
    gas = _FLUID.described("the gas above a gas contact, and in a case with sg")
    mineral_mixing = Choice(
        MINERAL_MIXING,
        {"vrh": "hill", "voigt-reuss-hill": "hill"},
        default="hill",
        doc="how the moduli of solids are averaged",
    )
    mineral_power = Quantity(-1, 1, default=0.0, doc="power of the power mean of minerals")
    fluid_mixing = Choice(
        FLUID_MIXING, {"reuss": "wood", "voigt": "patchy"}, default="wood", doc="how the moduli of fluids are averaged"
    )
    brie_exponent = Quantity(1, 40, default=3.0, doc="exponent of Brie's law")


class Conditions(RecipeTable, at="conditions"):
    """The state of the rock in place."""

    temperature = Varying(0, 350, units.TEMPERATURE, doc="temperature of the rock")
    pressure = Varying(0.1, 150, units.PRESSURE, doc="pore pressure")
    effective_pressure = Varying(0.01, 200, units.PRESSURE, default="20 MPa", doc="load on the grains")
    overburden = Varying(
        0, 400, units.PRESSURE, doc="the overburden, which with pressure stands in for effective_pressure"
    )
    effective_stress_coefficient = Quantity(
        0, 1.5, default=1.0, doc="n, the share of pore pressure that unloads grains"
    )
    salinity = Varying(100, 350000, units.SALINITY, doc="NaCl in the brine, by weight")


class Elastic(RecipeTable, at="elastic"):
    """The elastic model. Each reads only its own parameters."""

    model = Choice(
        (*LAWS, "gassmann"),
        {"time-average": "wyllie", "raymer-hunt-gardner": "raymer", "raymer-hunt": "raymer", "gassman": "gassmann"},
        default="wyllie",
        doc="the elastic model",
    )
    frame = Choice(
        FRAMES,
        {"polynomial-biot": "polynomial", "friable-sand": "soft-sand"},
        default="krief",
        doc="the dry frame of the model gassmann",
    )
    compaction = Varying(1, 2.5, default=1.0, doc="Cp, the slowness of nearby shale over 100 us/ft")
    regression = Choice(velocity.HAN, default="shaly-40mpa", doc="which of Han's regressions")
    lithology = Choice(
        velocity.GARDNER,
        {"sand": "sandstone"},
        default="average",
        doc="the lithology that sets both of Gardner's coefficients",
    )
    gardner_factor = Quantity(0.02, 1.5, doc="Gardner's factor, in place of the lithology's")
    gardner_exponent = Quantity(0.05, 0.5, doc="Gardner's exponent, in place of the lithology's")
    generalized_factor = Quantity(
        0.1, 1400, units.VELOCITY, default="59 m/s", doc="the factor a of the generalized Gardner law"
    )
    generalized_exponent = Quantity(0.5, 12, default=4.1, doc="its exponent b")
    power = Varying(-1, 1, default=0.0, doc="the power a of the power mean, with brine")
    dry_power = Quantity(0.01, 1, doc="the power a of the dry rock, in place of power")
    krief_exponent = Quantity(1, 12, default=3.0, doc="Krief's exponent")
    geertsma_factor = Quantity(1, 200, default=50.0, doc="Geertsma's factor")
    critical_porosity = Quantity(0.05, 0.85, units.FRACTION, default=0.4, doc="the critical porosity phi_c")
    contacts = Varying(2, 30, default=8.6, doc="contacts per grain, n")
    friction = Quantity(0, 1, default=1.0, doc="the friction between grains: 1 if they do not slip, 0 if they are free")
    cement_scheme = Choice(
        ("coating", "contacts"),
        {"2": "coating", "1": "contacts"},
        default="coating",
        doc="whether cement coats the grains or lies at their contacts",
    )
    aspect_ratio = Quantity(0.01, 0.9, default=0.12, doc="the aspect ratio of the pores, or of the sand's pores")
    clay_aspect_ratio = Quantity(0.01, 0.9, default=0.035, doc="the aspect ratio of the clay's pores")
    vs_coefficients = ListOf(Quantity(-20, 20), commas=True, doc="c0, c1, c2 of Vs = c0 + c1 Vp + c2 Vp^2, in km/s")
    pressure_law = Choice(
        ("macbeth", "hertz-mindlin", "none"), default="macbeth", doc="how the frame follows pressure in a case"
    )
    pressure_preset = Choice(
        SANDSTONES, default="west-of-shetland", doc="the sandstone that sets the four coefficients of MacBeth's law"
    )
    bulk_sensitivity = Quantity(0, 0.99, doc="MacBeth's S of the bulk modulus")
    bulk_characteristic_pressure = Quantity(0.1, 200, units.PRESSURE, doc="MacBeth's Pc of the bulk modulus")
    shear_sensitivity = Quantity(0, 0.99, doc="MacBeth's S of the shear modulus")
    shear_characteristic_pressure = Quantity(0.1, 200, units.PRESSURE, doc="MacBeth's Pc of the shear modulus")


MACBETH = (
    Elastic.bulk_sensitivity, Elastic.bulk_characteristic_pressure,
    Elastic.shear_sensitivity, Elastic.shear_characteristic_pressure,
)  # fmt: skip


class Saturation(RecipeTable, at="saturation"):
    """The limits of Sw, and of reservoir."""

    min = Varying(0, 0.95, units.FRACTION, default=0.05, doc="irreducible water")
    min_porosity = Varying(0, 1, units.FRACTION, default=0.03, doc="tighter rock is not reservoir")
    max_vshale = Varying(0, 1, units.FRACTION, default=0.6, doc="shalier rock is not reservoir")


class Resistivity(RecipeTable, at="resistivity"):
    """The resistivity model."""

    model = Choice(
        RESISTIVITY_MODELS,
        {"indonesian": "indonesia", "poupon-leveaux": "indonesia"},
        default="poupon",
        doc="the resistivity model",
    )
    rw = Varying(0.005, 100, units.RESISTIVITY, default="0.05 ohm.m", doc="brine resistivity")
    rw_temperature = Quantity(
        0, 350, units.TEMPERATURE, doc="the temperature at which rw was measured, if not in place"
    )
    rsh = Varying(0.1, 1000, units.RESISTIVITY, default="2 ohm.m", doc="shale resistivity")
    shale_anisotropy = Varying(1, 20, default=1.0, doc="the shale's vertical over its horizontal resistivity")
    a = Quantity(0.2, 5, default=1.0, doc="tortuosity factor")
    m = Quantity(1, 5, default=2.0, doc="cementation exponent")
    n = Quantity(1, 8, default=2.0, doc="saturation exponent")
    b = Varying(0, 50, default=4.0, doc="counter-ion conductance, in (S/m)/(meq/cm3)")
    qv = Varying(0, 10, doc="exchange capacity per pore volume, in meq/cm3")
    swb = Varying(0, 1, units.FRACTION, doc="clay-bound water, as a share of the pores")
    rwb = Varying(0.005, 100, units.RESISTIVITY, default="0.1 ohm.m", doc="the resistivity of the bound water")
    max = Quantity(1, 1e9, units.RESISTIVITY, default="10000 ohm.m", doc="the cap on every resistivity")


def _case_input(name: str, number: Varying) -> Key[Any]:
    return NumberOr(number, cube_of(name), doc=number.doc)


_OF_FLUIDS = ("brine", "hydrocarbon", "gas", "fluid_mixing", "brie_exponent")


def _date(text: str) -> str:
    """Return a date in the form of ISO 8601."""
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise InputError(f"'{text}' is no date. Give it as in 2022-01-31.") from None


class GridFile(RecipeTable):
    """The keys of a corner-point grid."""

    path = File(doc="the grid, as ROFF, EGRID or GRDECL")
    unit = Choice(("m", "ft"), doc="the unit of its lengths, if its file names none").or_none()


class RestartFile(RecipeTable):
    """The keys of a simulator's unified restart file."""

    path = File(doc="the UNRST file")


class PropertyFile(RecipeTable):
    """The keys of a property on a grid, in a ROFF file."""

    path = File(doc="the ROFF file")
    name = Text(doc="the property, if the file holds several").or_none()
    unit = Text(doc="its unit; that of pressure is never guessed").or_none()


class Simulation(RecipeTable):
    """The changes of a case from a simulator: between two dates of a restart file, or as properties on the grid."""

    grid = Section(GridFile, "path").or_none().described("the simulator's grid")
    restart = Section(RestartFile, "path").or_none().described("its states")
    dates = Pair(Text(_date), Text(_date), doc="the dates of the base and the monitor, as in 2022-01-31").or_none()
    sw_change = Section(PropertyFile, "path").or_none().described("the change of Sw, in place of a restart")
    sg_change = Section(PropertyFile, "path").or_none().described("the change of gas saturation")
    pressure_change = Section(PropertyFile, "path").or_none().described("the change of pore pressure")


class Case(RecipeTable):
    """One scenario: other pore fluids, a contact that has moved, or another pressure. What it leaves out stays."""

    sw = _case_input("sw", Varying(0, 1, units.FRACTION, doc="the water saturation of the case"))
    sg = _case_input("sg", Varying(0, 1, units.FRACTION, doc="its saturation of materials.gas"))
    sw_change = _case_input("sw_change", Varying(-1, 1, units.FRACTION, doc="what is added to the Sw in place"))
    sg_change = _case_input(
        "sg_change", Varying(-1, 1, units.FRACTION, doc="the saturation of materials.gas that it adds")
    )
    simulation = Section(Simulation).or_none().described("a simulator's changes of Sw, gas and pressure")
    pressure_change = _case_input("pressure_change", Varying(-100, 100, units.PRESSURE, doc="in the pores")).described(
        "the change of pore pressure"
    )
    where = Choice(
        ("everywhere", "hydrocarbon"), doc="whether it acts everywhere, or only where there is hydrocarbon"
    ).or_none()
    zones = ListOf(Text(), commas=True, doc="the case acts only in these").or_none()
    contact = OneOrByName(
        SURFACE.number, SURFACE.file, doc="the new contact, or one for each compartment by name"
    ).or_none()
    residual_hydrocarbon = Varying(0, 1, units.FRACTION, default=0.0, doc="the hydrocarbon left below the new contact")
    materials = Section(
        Materials, narrowed={name: Materials.KEYS[name] for name in _OF_FLUIDS}, doc="its own fluids, and their mixing"
    )
    conditions = Section(Conditions, doc="its own conditions")
    hydrocarbon = _FLUID.described("its hydrocarbon, if that is not the one in place")
    method = Choice(
        METHODS,
        {"measured-vs": "measured", "biot-coefficient": "biot", "dry-poisson": "gregory", "p-modulus": "mavko"},
        doc="how Vp is split into a frame and a fluid",
    )
    biot = Varying(0.01, 0.999, doc="Biot's coefficient B, in place of frame")
    frame = Choice(BIOT_LAWS, default="krief", doc="the law that gives B from porosity")
    dry_poisson = Quantity(0, 0.45, default=0.1, doc="Poisson's ratio of the dry rock")

    def is_cube(self, key: Key[Any]) -> bool:
        """Return True if its sw, sg or pressure_change has a value for each sample."""
        return isinstance(self.peek(key), dict)

    @property
    def stated_saturations(self) -> dict[Key[Any], Any]:
        """Return the case's sw and sg by their keys, as far as they are numbers or trends."""
        return {key: self.get(key) for key in (Case.sw, Case.sg) if self.states(key) and not self.is_cube(key)}


CASE_IN_A_ZONE = {
    name: getattr(key, "number", key)
    for name, key in Case.KEYS.items()
    if name not in ("contact", "zones", "simulation")
}
"""The keys of a case that a zone may change. Cubes and contacts hold for the whole survey."""


class Prior(RecipeTable, at="uncertainty.prior"):
    """The prior of Sw."""

    histogram = ListOf(
        Quantity(0, 1e12), commas=True, default=[1.0], doc="the weights of equal bins of Sw, from saturation.min to 1"
    )
    brine = Varying(0, 1, units.FRACTION, default=0.0, doc="the chance that Sw is exactly 1")
    porosity_slope = Quantity(-200, 200, default=0.0, doc="how porosity tilts the histogram towards brine")
    vshale_slope = Quantity(-200, 200, default=0.0, doc="how shale tilts the histogram towards brine")
    brine_porosity_slope = Quantity(-200, 200, default=0.0, doc="the slope of ln weight of pure brine in porosity")
    brine_vshale_slope = Quantity(-200, 200, default=0.0, doc="the slope of ln weight of pure brine in shale")
    height_slope = Quantity(
        -200, 200, default=0.0, doc="how ln height above the contact tilts the histogram towards brine"
    )
    brine_height_slope = Quantity(-200, 200, default=0.0, doc="the slope of ln weight of pure brine in ln height")
    porosity_power = Quantity(
        -200, 200, default=0.0, doc="the slope in porosity of the power of Sw that weights the histogram"
    )
    vshale_power = Quantity(-200, 200, default=0.0, doc="the slope of that power in shale")
    height_power = Quantity(-200, 200, default=0.0, doc="the slope of that power in ln height")


def fraction_range(doc: str) -> Key[tuple[float, float]]:
    """Return the key of a lowest and a highest fraction."""
    return Pair(Quantity(0, 1, units.FRACTION), Quantity(0, 1, units.FRACTION), doc=doc)


class RockPrior(RecipeTable, at="uncertainty.rock"):
    """The prior of porosity and shale, where they are not given: a file from calibration, or two ranges."""

    path = File(doc="the file of priors that calibration wrote")
    name = Text(doc="the zone to take from that file").or_none()
    porosity = fraction_range("the lowest and the highest porosity, as in [0.1, 0.3]")
    vshale = fraction_range("the lowest and the highest shale volume, as in [0, 0.4]")


def _error(default: float, doc: str, high: float = 1.0) -> Varying:
    return Varying(0, high, units.FRACTION, default=default, doc=doc)


class Uncertainty(RecipeTable, at="uncertainty"):
    """The keys of [uncertainty]: errors as standard deviations, and the priors."""

    misfit = _error(0.05, "the error of the elastic model, as a share of AI")
    misfit_porosity_slope = Quantity(-50, 50, default=0.0, doc="the slope of ln misfit in porosity, from 0.2")
    misfit_vshale_slope = Quantity(-50, 50, default=0.0, doc="the slope of ln misfit in shale, from 0.1")
    bias = Quantity(-2, 2, default=0.0, doc="ln(measured / modelled AI) at a porosity of 0.2 and shale of 0.1")
    bias_porosity_slope = Quantity(-50, 50, default=0.0, doc="the slope of the bias in porosity")
    bias_vshale_slope = Quantity(-50, 50, default=0.0, doc="the slope of the bias in shale")
    ai = _error(0.0, "the error of the inverted AI, as a share of it")
    porosity = _error(0.0, "the error of the given porosity", 0.2)
    vshale = _error(0.0, "the error of the given shale volume", 0.5)
    degrees_of_freedom = Quantity(
        3, 1000, doc="the degrees of freedom of Student's t for the errors of AI; Gaussian if not stated"
    ).or_none()
    correlation_length = Quantity(
        1, 1e5, units.LENGTH, default="1000 m", doc="the lateral range of the inversion's smooth errors"
    )
    fluid_effect = Quantity(
        0, 2, units.FRACTION, doc="the error of the fluid's effect on AI, as a share of that effect"
    ).or_none()
    impedance_weight = Quantity(
        0.001, 1, doc="the power of the likelihood in the posterior of Sw; 1 if not stated, and near 0 for the prior"
    ).or_none()
    rt_misfit = Varying(0, 5, default=0.3, doc="the error of the resistivity model, in ln Rt")
    shear_misfit = _error(0.08, "the error of the elastic model, as a share of shear impedance")
    shear_impedance = _error(0.0, "the error of the inverted shear impedance, as a share of it")
    shear_bias = Quantity(-1, 1, default=0.0, doc="mean of ln(measured / modelled shear impedance)")
    shear_correlation = Quantity(-0.99, 0.99, default=0.7, doc="the correlation of the two misfits")
    pay_sw = Quantity(0, 1, units.FRACTION, default=0.5, doc="rock with less water than this is pay")
    tabulate = Switch(
        doc="whether the posterior is looked up in a table; by default a Gaussian one is in a large survey"
    ).or_none()
    prior = Section(Prior, doc="the prior of Sw")
    rock = Section(RockPrior, "path", doc="the prior of porosity and shale")
    contact = SURFACE.or_none().described("an uncertain contact that only the posterior knows; compartments do more")
    contact_error = Place(default=0.0, doc="the standard deviation of that contact")


VELOCITY = Varying(300, 9000, units.VELOCITY, doc="an interval velocity, or a cube of velocities")


class Depth(RecipeTable, at="depth"):
    """The keys of [depth], which give the samples of a survey in time their depth."""

    velocity = NumberOr(VELOCITY, Section(VelocityFile, "path", ("path", "kind")), doc=VELOCITY.doc)
    seabed = SURFACE.or_none().described("the seabed, above which samples are null")
    water_velocity = Quantity(1400, 1600, units.VELOCITY, default="1500 m/s", doc="the velocity of the sea")
    overburden = VELOCITY.or_none().described("the velocity above the top of a cube of velocities")
    error = Quantity(
        0, 1000, units.LENGTH, doc="the error of depth at the reservoir, for the range of volumes"
    ).or_none()


class Physics(RecipeTable):
    """The tables of a recipe that can differ from zone to zone."""

    inputs = Section(Inputs, doc="the cubes, wells and numbers that are given")
    materials = Section(Materials, doc="the solids and the fluids")
    conditions = Section(Conditions, doc="temperature, pressures and salinity")
    elastic = Section(Elastic, "model", doc="the elastic model")
    saturation = Section(Saturation, doc="the limits of Sw and of reservoir")
    resistivity = Section(Resistivity, "model", doc="the resistivity model")
    substitution = Named(Section(Case), FILE_NAME, most=100, doc="the cases of fluid substitution, by name")
    uncertainty = Section(Uncertainty, doc="errors as standard deviations, and priors")
    depth = Section(Depth, "velocity", doc="the depth model of a survey in time")
