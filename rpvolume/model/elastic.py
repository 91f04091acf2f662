"""The catalogue of elastic models. A model that is entered here can be named in a recipe."""

from collections.abc import Callable
from dataclasses import dataclass

from rpvolume.model.response import Frame, Law, Response, TimeAverage
from rpvolume.model.rock import Mixture, PoreFluid, Rock
from rpvolume.physics import frames, mixing, roots, velocity
from rpvolume.physics.elasticity import p_modulus, wave_modulus, wave_velocity
from rpvolume.physics.operations import Field, at_least
from rpvolume.settings import units
from rpvolume.settings.keys import Choice, Key, Quantity


@dataclass(frozen=True)
class Model:
    """A model, with all that `rpvolume models` says of it."""

    build: Callable[[Mixture], Response]
    equation: str
    source: str
    suits: str
    parameters: tuple[str, ...] = ()
    max_porosity: float = 0.4
    min_porosity: float = 0.0
    max_vshale: float = 1.0


def _raymer(mixture: Mixture) -> Response:
    density = mixture.solid_density
    solid = wave_velocity(mixture.p_modulus, density)

    def modulus(fluid: PoreFluid) -> Field:
        speed = wave_velocity(fluid.bulk, fluid.density)
        vp = velocity.raymer(mixture.porosity, solid, speed, density, fluid.density)
        return wave_modulus(vp, mixture.density(fluid))

    return Law(mixture, modulus)


def _han(mixture: Mixture) -> Response:
    vp, vs = velocity.han(mixture.porosity, mixture.vshale, mixture.rock.choice("elastic.regression"))
    return Frame.behind(mixture, vp, wave_modulus(at_least(vs, 0.0), mixture.density(mixture.rock.brine)))


def _gardner(mixture: Mixture) -> Response:
    rock = mixture.rock
    factor, exponent = velocity.GARDNER[rock.choice("elastic.lithology")]
    coefficients = (rock.number("elastic.gardner_factor", factor), rock.number("elastic.gardner_exponent", exponent))
    return Frame.behind(mixture, velocity.gardner(mixture.density(rock.brine), *coefficients))


def _generalized_gardner(mixture: Mixture) -> Response:
    coefficients = (mixture.rock.number(f"elastic.generalized_{name}") for name in ("factor", "exponent"))
    return Frame.behind(mixture, velocity.generalized_gardner(mixture.density(mixture.rock.brine), *coefficients))


def with_power(mixture: Mixture, power: Field, old_fluid: Field, new_fluid: Field) -> Field:
    """The P modulus with a new fluid, of a rock that has this power parameter with the old one."""
    power = mixing.substituted_power(power, old_fluid, new_fluid, mixture.rock.brine.bulk)
    return mixing.power_mean((1 - mixture.porosity, mixture.porosity), (mixture.p_modulus, new_fluid), power)


def _mean(mixture: Mixture, power: Field) -> Response:
    return Law(mixture, lambda fluid: with_power(mixture, power, mixture.rock.brine.bulk, fluid.bulk))


def _power_mean(mixture: Mixture) -> Response:
    rock = mixture.rock
    if rock.agreed(lambda settings: settings.nearest("elastic.power", "elastic.dry_power")) == "elastic.dry_power":
        return _mean(mixture, mixing.wet_power_parameter(rock.number("elastic.dry_power"), mixture.porosity))
    return _mean(mixture, rock.number("elastic.power"))


BIOT: dict[str, Callable[[Rock, Field], Field]] = {
    "krief": lambda rock, porosity: frames.krief(porosity, rock.number("elastic.krief_exponent")),
    "nur": lambda rock, porosity: frames.nur(porosity, rock.number("elastic.critical_porosity")),
    "geertsma": lambda rock, porosity: frames.geertsma(porosity, rock.number("elastic.geertsma_factor")),
    "polynomial": lambda rock, porosity: frames.polynomial_biot(
        porosity, rock.number("elastic.critical_porosity", 0.5)
    ),
}
"""Biot's coefficient from porosity."""


def _biot_frame(name: str) -> Callable[[Mixture], Response]:
    def build(mixture: Mixture) -> Response:
        biot = BIOT[name](mixture.rock, mixture.porosity)
        dry = (1 - biot) * p_modulus(mixture.bulk, mixture.shear)
        return Frame(mixture, dry, biot, mixture.bulk, (1 - biot) * mixture.shear)

    return build


def _frame(mixture: Mixture, bulk: Field, shear: Field) -> Response:
    return Frame(mixture, p_modulus(bulk, shear), 1 - bulk / mixture.bulk, mixture.bulk, shear)


def _dry_frame(formula: Callable[..., tuple[Field, Field]], *keys: str) -> Callable[[Mixture], Response]:
    def build(mixture: Mixture) -> Response:
        parameters = map(mixture.rock.number, keys)
        return _frame(mixture, *formula(mixture.bulk, mixture.shear, mixture.porosity, *parameters))

    return build


def _contact_cement(mixture: Mixture) -> Response:
    rock, cement = mixture.rock, mixture.rock.solid("cement")
    pack = map(rock.number, _PACK[1:3])
    coating = rock.choice("elastic.cement_scheme") == "coating"
    grains = mixture.bulk, mixture.shear, mixture.porosity
    bulk, shear = frames.contact_cement(*grains, cement.bulk, cement.shear, *pack, coating=coating)
    return _frame(mixture, bulk, shear)


def _xu_white(mixture: Mixture) -> Response:
    pores = map(mixture.rock.number, _PORES)
    return _frame(mixture, *frames.xu_white(mixture.bulk, mixture.shear, mixture.porosity, mixture.clay, *pores))


_PACK = ("conditions.effective_pressure", "elastic.critical_porosity", "elastic.contacts", "elastic.friction")
_PORES = ("elastic.aspect_ratio", "elastic.clay_aspect_ratio")
_SUBSTITUTED = "; other fluids by Gassmann"

LAWS = {
    "wyllie": Model(
        TimeAverage,
        "1/Vp = Cp phi (Sw/Vw + (1 - Sw)/Vhc) + Vsh/Vshale + (1 - Cp phi - Vsh)/Vma",
        "Wyllie and others (1956); Widarsono and Mendrofa (2006)",
        "cemented rock only",
        ("elastic.compaction",),
        max_porosity=0.37,
    ),
    "raymer": Model(
        _raymer,
        "Vp = (1 - phi)^2 Vsolid + phi Vfluid to phi 0.37; a suspension from 0.47; linear in 1/Vp between",
        "Raymer, Hunt and Gardner (1980)",
        "cemented rock, where it does better than wyllie; suspensions",
        max_porosity=1.0,
    ),
    "han": Model(
        _han,
        "V = V0 - a phi - b Vsh for Vp and Vs with brine" + _SUBSTITUTED,
        "Han (1986)",
        "consolidated sandstone",
        ("elastic.regression",),
        max_porosity=0.3,
        min_porosity=0.02,
        max_vshale=0.5,
    ),
    "gardner": Model(
        _gardner,
        "rho = factor Vp^exponent with brine, in g/cm3 and ft/s" + _SUBSTITUTED + " on P moduli",
        "Gardner and others (1974); Castagna and others (1993)",
        "a first look; not salt, anhydrite or coal with the average coefficients",
        ("elastic.lithology", "elastic.gardner_factor", "elastic.gardner_exponent"),
    ),
    "generalized-gardner": Model(
        _generalized_gardner,
        "Vp = a rho^b + 1500 - a with brine, in m/s and g/cm3" + _SUBSTITUTED + " on P moduli",
        "Al Ismail (2017)",
        "one lithology, with coefficients fitted to it",
        ("elastic.generalized_factor", "elastic.generalized_exponent"),
    ),
    "geometric-mean": Model(
        lambda mixture: _mean(mixture, 0.0),
        "M = Msolid^(1 - phi) Kw^phi with brine; other fluids shift the power by their equation 20",
        "Yan and Han (2018)",
        "consolidated sandstone",
        max_porosity=0.3,
    ),
    "power-mean": Model(
        _power_mean,
        "M^a = (1 - phi) Msolid^a + phi Kw^a with brine; other fluids shift a by their equation 20",
        "Yan and Han (2018)",
        "sandstone of any stiffness, with the power fitted",
        ("elastic.power", "elastic.dry_power"),
    ),
}
FRAMES = {
    "krief": Model(
        _biot_frame("krief"),
        "Kdry/K = Gdry/G = (1 - phi)^(exponent/(1 - phi))",
        "Krief and others (1990)",
        "consolidated rock",
        ("elastic.krief_exponent",),
    ),
    "nur": Model(
        _biot_frame("nur"),
        "Kdry/K = Gdry/G = 1 - phi/phi_c",
        "Nur and others (1991)",
        "clean cemented sandstone, below its critical porosity",
        ("elastic.critical_porosity",),
    ),
    "geertsma": Model(
        _biot_frame("geertsma"),
        "Kdry/K = Gdry/G = 1/(1 + factor phi)",
        "Geertsma (1961)",
        "poorly consolidated sand",
        ("elastic.geertsma_factor",),
        max_porosity=0.3,
    ),
    "polynomial": Model(
        _biot_frame("polynomial"),
        "Kdry/K = Gdry/G = (1 - phi/phi_c)^2, with phi_c 0.5 by default",
        "Biot coefficient of the rock-physics course notes",
        "consolidated rock",
        ("elastic.critical_porosity",),
    ),
    "soft-sand": Model(
        _dry_frame(frames.soft_sand, *_PACK),
        "the lower Hashin-Shtrikman line from a Hertz-Mindlin pack at phi_c to the mineral",
        "Dvorkin and Nur (1996)",
        "uncemented sand",
        _PACK,
    ),
    "stiff-sand": Model(
        _dry_frame(frames.stiff_sand, *_PACK),
        "the upper Hashin-Shtrikman line from a Hertz-Mindlin pack at phi_c to the mineral",
        "Mavko and others (1998)",
        "cemented sand",
        _PACK,
    ),
    "contact-cement": Model(
        _contact_cement,
        "Kdry = n (1 - phi_c) Mcement Sn / 6; Gdry = 3/5 Kdry + 3/20 n (1 - phi_c) Gcement St",
        "Dvorkin and Nur (1996)",
        "porous sand with a little cement, which is materials.cement",
        (*_PACK[1:3], "elastic.cement_scheme"),
        min_porosity=0.25,
    ),
    "kuster-toksoz": Model(
        _dry_frame(frames.kuster_toksoz, _PORES[0]),
        "(K - Kdry) (K + 4/3 G)/(Kdry + 4/3 G) = phi K P(aspect ratio), and likewise for G",
        "Kuster and Toksoz (1974); Berryman (1980)",
        "tight rock, with porosity under about the aspect ratio",
        _PORES[:1],
        max_porosity=0.2,
    ),
    "xu-white": Model(
        _xu_white,
        "Kdry = K (1 - phi)^p, Gdry = G (1 - phi)^q; p and q average the sand and clay pores",
        "Xu and White (1995); Keys and Xu (2002)",
        "consolidated shaly sand",
        _PORES,
    ),
}

KEYS: dict[str, Key] = {
    "model": Choice(
        [*LAWS, "gassmann"],
        {"time-average": "wyllie", "raymer-hunt-gardner": "raymer", "raymer-hunt": "raymer", "gassman": "gassmann"},
        default="wyllie",
    ),
    "frame": Choice(FRAMES, {"polynomial-biot": "polynomial", "friable-sand": "soft-sand"}, default="krief"),
    "compaction": Quantity(1, 2.5, trend=True, default=1.0, doc="Cp, the slowness of nearby shale over 100 us/ft"),
    "regression": Choice(velocity.HAN, default="shaly-40mpa", doc="which of Han's regressions"),
    "lithology": Choice(velocity.GARDNER, {"sand": "sandstone"}, default="average", doc="sets both coefficients"),
    "gardner_factor": Quantity(0.02, 1.5, doc="replaces the lithology's factor"),
    "gardner_exponent": Quantity(0.05, 0.5, doc="replaces the lithology's exponent"),
    "generalized_factor": Quantity(0.1, 1400, units.VELOCITY, default="59 m/s", doc="a"),
    "generalized_exponent": Quantity(0.5, 12, default=4.1, doc="b"),
    "power": Quantity(-1, 1, trend=True, default=0.0, doc="a, with brine"),
    "dry_power": Quantity(0.01, 1, doc="a of the dry rock, in place of power"),
    "krief_exponent": Quantity(1, 12, default=3.0, doc="the exponent"),
    "geertsma_factor": Quantity(1, 200, default=50.0, doc="the factor"),
    "critical_porosity": Quantity(0.05, 0.85, units.FRACTION, default=0.4, doc="phi_c"),
    "contacts": Quantity(2, 30, trend=True, default=8.6, doc="contacts per grain, n"),
    "friction": Quantity(0, 1, default=1.0, doc="1 for grains that do not slip, 0 for free ones"),
    "cement_scheme": Choice(("coating", "contacts"), {"2": "coating", "1": "contacts"}, default="coating"),
    "aspect_ratio": Quantity(0.01, 0.9, default=0.12, doc="of the pores, or of the sand's pores"),
    "clay_aspect_ratio": Quantity(0.01, 0.9, default=0.035, doc="of the clay's pores"),
}


def model_of(rock: Rock) -> Model:
    """The model that the recipe names."""
    name = rock.choice("elastic.model")
    return FRAMES[rock.choice("elastic.frame")] if name == "gassmann" else LAWS[name]


def respond(rock: Rock, porosity: Field, vshale: Field) -> Response:
    """The rock with this porosity and shale, under its elastic model."""
    return model_of(rock).build(Mixture(rock, porosity, vshale))


def solve_porosity(rock: Rock, impedance: Field, vshale: Field, saturation: Field) -> roots.Root:
    """The porosity that gives an impedance, up to all the volume that shale leaves."""
    if model_of(rock).build is TimeAverage:
        line = roots.linear_root(lambda guess: TimeAverage(Mixture(rock, guess, vshale)).excess(impedance, saturation))
        return roots.bounded(line, 0.0, 1 - vshale)
    # Impedance falls ever more slowly with porosity, so its reciprocal is the straighter line.
    return roots.solve(
        lambda guess: impedance / respond(rock, guess, vshale).impedance(saturation) - 1, 0.0, 1 - vshale, steps=10
    )
