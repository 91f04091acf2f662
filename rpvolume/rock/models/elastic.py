"""The catalogue of elastic models. A model that is entered here can be named in a recipe."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rpvolume.numerics.operations import Field, at_least
from rpvolume.physics import frames, mixing, roots, velocity
from rpvolume.physics.elasticity import p_modulus, wave_modulus, wave_velocity
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import Conditions, Elastic, Materials
from rpvolume.rock.models.response import DryFrame, Law, Response, TimeAverage, VelocityLaw
from rpvolume.rock.parameters import Mixture, PoreFluid, Rock


@dataclass(frozen=True)
class ElasticModel:
    """A model, with all that `rpvolume models` says of it."""

    build: Callable[[Mixture], Response]
    equation: str
    source: str
    suits: str
    parameters: tuple[Key[Any], ...] = ()
    max_porosity: float = 0.4
    min_porosity: float = 0.0
    max_vshale: float = 1.0


def _raymer(mixture: Mixture) -> Response:
    density = mixture.solid_density
    solid = wave_velocity(mixture.p_modulus, density)

    def vp(fluid: PoreFluid) -> Field:
        speed = wave_velocity(fluid.bulk, fluid.density)
        return velocity.raymer(mixture.porosity, solid, speed, density, fluid.density)

    return VelocityLaw(mixture, vp)


def _han(mixture: Mixture) -> Response:
    vp, vs = velocity.han(mixture.porosity, mixture.vshale, mixture.rock.elastic.regression)
    return DryFrame.behind(mixture, vp, wave_modulus(at_least(vs, 0.0), mixture.density(mixture.rock.brine)))


def _gardner(mixture: Mixture) -> Response:
    rock = mixture.rock
    factor, exponent = velocity.GARDNER[rock.elastic.lithology]
    coefficients = (rock.get(Elastic.gardner_factor, factor), rock.get(Elastic.gardner_exponent, exponent))
    return DryFrame.behind(mixture, velocity.gardner(mixture.density(rock.brine), *coefficients))


def _generalized_gardner(mixture: Mixture) -> Response:
    coefficients = mixture.rock.elastic.generalized_factor, mixture.rock.elastic.generalized_exponent
    return DryFrame.behind(mixture, velocity.generalized_gardner(mixture.density(mixture.rock.brine), *coefficients))


def with_power(mixture: Mixture, power: Field, old_fluid: Field, new_fluid: Field) -> Field:
    """Substitute the fluid of a rock under the power-mean model (Yan and Han, 2018).

    Args:
        mixture: The rock.
        power: Its power parameter with the old fluid.
        old_fluid: The old fluid's bulk modulus, in Pa.
        new_fluid: The new fluid's bulk modulus, in Pa.

    Returns:
        The P modulus with the new fluid, in Pa.
    """
    power = mixing.substituted_power(power, old_fluid, new_fluid, mixture.rock.brine.bulk)
    return mixing.power_mean((1 - mixture.porosity, mixture.porosity), (mixture.p_modulus, new_fluid), power)


def _mean(mixture: Mixture, power: Field) -> Response:
    return Law(mixture, lambda fluid: with_power(mixture, power, mixture.rock.brine.bulk, fluid.bulk))


def _power_mean(mixture: Mixture) -> Response:
    rock = mixture.rock
    if rock.nearest(Elastic.power, Elastic.dry_power) == Elastic.dry_power:
        return _mean(mixture, mixing.wet_power_parameter(rock.elastic.dry_power, mixture.porosity))
    return _mean(mixture, rock.elastic.power)


BIOT: dict[str, Callable[[Rock, Field], Field]] = {
    "krief": lambda rock, porosity: frames.krief(porosity, rock.elastic.krief_exponent),
    "nur": lambda rock, porosity: frames.nur(porosity, rock.elastic.critical_porosity),
    "geertsma": lambda rock, porosity: frames.geertsma(porosity, rock.elastic.geertsma_factor),
    "polynomial": lambda rock, porosity: frames.polynomial_biot(porosity, rock.get(Elastic.critical_porosity, 0.5)),
}
"""Biot's coefficient from porosity."""


def _biot_frame(name: str) -> Callable[[Mixture], Response]:
    def build(mixture: Mixture) -> Response:
        biot = BIOT[name](mixture.rock, mixture.porosity)
        dry = (1 - biot) * p_modulus(mixture.bulk, mixture.shear)
        return DryFrame(mixture, dry, biot, mixture.bulk, (1 - biot) * mixture.shear)

    return build


def _frame(mixture: Mixture, bulk: Field, shear: Field) -> Response:
    return DryFrame(mixture, p_modulus(bulk, shear), 1 - bulk / mixture.bulk, mixture.bulk, shear)


def _dry_frame(formula: Callable[..., tuple[Field, Field]], *keys: Key[float]) -> Callable[[Mixture], Response]:
    def build(mixture: Mixture) -> Response:
        rock = mixture.rock
        parameters = (
            rock.effective_pressure if key == Conditions.effective_pressure else rock.get(key) for key in keys
        )
        return _frame(mixture, *formula(mixture.bulk, mixture.shear, mixture.porosity, *parameters))

    return build


def _contact_cement(mixture: Mixture) -> Response:
    rock = mixture.rock
    cement = mixture.rock.solid(Materials.cement)
    pack = map(rock.get, _PACK[1:3])
    coating = rock.elastic.cement_scheme == "coating"
    grains = mixture.bulk, mixture.shear, mixture.porosity
    bulk, shear = frames.contact_cement(*grains, cement.bulk, cement.shear, *pack, coating=coating)
    return _frame(mixture, bulk, shear)


def _xu_white(mixture: Mixture) -> Response:
    pores = map(mixture.rock.get, _PORES)
    return _frame(mixture, *frames.xu_white(mixture.bulk, mixture.shear, mixture.porosity, mixture.clay, *pores))


_PACK = (Conditions.effective_pressure, Elastic.critical_porosity, Elastic.contacts, Elastic.friction)
_PORES = (Elastic.aspect_ratio, Elastic.clay_aspect_ratio)
_SUBSTITUTED = "; other fluids by Gassmann"

LAWS = {
    "wyllie": ElasticModel(
        TimeAverage,
        "1/Vp = Cp phi (Sw/Vw + (1 - Sw)/Vhc) + Vsh/Vshale + (1 - Cp phi - Vsh)/Vma",
        "Wyllie and others (1956); Widarsono and Mendrofa (2006)",
        "cemented rock only",
        (Elastic.compaction,),
        max_porosity=0.37,
    ),
    "raymer": ElasticModel(
        _raymer,
        "Vp = (1 - phi)^2 Vsolid + phi Vfluid to phi 0.37; a suspension from 0.47; linear in 1/Vp between",
        "Raymer, Hunt and Gardner (1980)",
        "cemented rock, where it does better than wyllie; suspensions",
        max_porosity=1.0,
    ),
    "han": ElasticModel(
        _han,
        "V = V0 - a phi - b Vsh for Vp and Vs with brine" + _SUBSTITUTED,
        "Han (1986)",
        "consolidated sandstone",
        (Elastic.regression,),
        max_porosity=0.3,
        min_porosity=0.02,
        max_vshale=0.5,
    ),
    "gardner": ElasticModel(
        _gardner,
        "rho = factor Vp^exponent with brine, in g/cm3 and ft/s" + _SUBSTITUTED + " on P moduli",
        "Gardner and others (1974); Castagna and others (1993)",
        "a first look; not salt, anhydrite or coal with the average coefficients",
        (Elastic.lithology, Elastic.gardner_factor, Elastic.gardner_exponent),
    ),
    "generalized-gardner": ElasticModel(
        _generalized_gardner,
        "Vp = a rho^b + 1500 - a with brine, in m/s and g/cm3" + _SUBSTITUTED + " on P moduli",
        "Al Ismail (2017)",
        "one lithology, with coefficients fitted to it",
        (Elastic.generalized_factor, Elastic.generalized_exponent),
    ),
    "geometric-mean": ElasticModel(
        lambda mixture: _mean(mixture, 0.0),
        "M = Msolid^(1 - phi) Kw^phi with brine; other fluids shift the power by their equation 20",
        "Yan and Han (2018)",
        "consolidated sandstone",
        max_porosity=0.3,
    ),
    "power-mean": ElasticModel(
        _power_mean,
        "M^a = (1 - phi) Msolid^a + phi Kw^a with brine; other fluids shift a by their equation 20",
        "Yan and Han (2018)",
        "sandstone of any stiffness, with the power fitted",
        (Elastic.power, Elastic.dry_power),
    ),
}
FRAMES = {
    "krief": ElasticModel(
        _biot_frame("krief"),
        "Kdry/K = Gdry/G = (1 - phi)^(exponent/(1 - phi))",
        "Krief and others (1990)",
        "consolidated rock",
        (Elastic.krief_exponent,),
    ),
    "nur": ElasticModel(
        _biot_frame("nur"),
        "Kdry/K = Gdry/G = 1 - phi/phi_c",
        "Nur and others (1991)",
        "clean cemented sandstone, below its critical porosity",
        (Elastic.critical_porosity,),
    ),
    "geertsma": ElasticModel(
        _biot_frame("geertsma"),
        "Kdry/K = Gdry/G = 1/(1 + factor phi)",
        "Geertsma (1961)",
        "poorly consolidated sand",
        (Elastic.geertsma_factor,),
        max_porosity=0.3,
    ),
    "polynomial": ElasticModel(
        _biot_frame("polynomial"),
        "Kdry/K = Gdry/G = (1 - phi/phi_c)^2, with phi_c 0.5 by default",
        "Nur and others (1991), with the frame squared",
        "consolidated rock",
        (Elastic.critical_porosity,),
    ),
    "soft-sand": ElasticModel(
        _dry_frame(frames.soft_sand, *_PACK),
        "the lower Hashin-Shtrikman line from a Hertz-Mindlin pack at phi_c to the mineral",
        "Dvorkin and Nur (1996)",
        "uncemented sand",
        _PACK,
    ),
    "stiff-sand": ElasticModel(
        _dry_frame(frames.stiff_sand, *_PACK),
        "the upper Hashin-Shtrikman line from a Hertz-Mindlin pack at phi_c to the mineral",
        "Mavko and others (1998)",
        "cemented sand",
        _PACK,
    ),
    "contact-cement": ElasticModel(
        _contact_cement,
        "Kdry = n (1 - phi_c) Mcement Sn / 6; Gdry = 3/5 Kdry + 3/20 n (1 - phi_c) Gcement St",
        "Dvorkin and Nur (1996)",
        "porous sand with a little cement, which is materials.cement",
        (*_PACK[1:3], Elastic.cement_scheme),
        min_porosity=0.25,
    ),
    "kuster-toksoz": ElasticModel(
        _dry_frame(frames.kuster_toksoz, _PORES[0]),
        "(K - Kdry) (K + 4/3 G)/(Kdry + 4/3 G) = phi K P(aspect ratio), and likewise for G",
        "Kuster and Toksoz (1974); Berryman (1980)",
        "tight rock, with porosity under about the aspect ratio",
        _PORES[:1],
        max_porosity=0.2,
    ),
    "xu-white": ElasticModel(
        _xu_white,
        "Kdry = K (1 - phi)^p, Gdry = G (1 - phi)^q; p and q average the sand and clay pores",
        "Xu and White (1995); Keys and Xu (2002)",
        "consolidated shaly sand",
        _PORES,
    ),
}


def model_of(rock: Rock) -> ElasticModel:
    """Return the model that the recipe names."""
    name = rock.elastic.model
    return FRAMES[rock.elastic.frame] if name == "gassmann" else LAWS[name]


def respond(rock: Rock, porosity: Field, vshale: Field) -> Response:
    """Return the elastic response of rock with this porosity and shale volume, both fractions of the bulk."""
    return model_of(rock).build(Mixture(rock, porosity, vshale))


def solve_porosity(rock: Rock, impedance: Field, vshale: Field, saturation: Field, null: Field) -> roots.Root:
    """Find the porosity at which the elastic model gives an impedance.

    Args:
        rock: The parameters at each sample.
        impedance: The acoustic impedance, in m/s*kg/m3.
        vshale: The shale volume, as a fraction.
        saturation: The water saturation, as a fraction.
        null: Where no answer is needed.

    Returns:
        The porosity, from 0 up to all the volume that shale leaves, and where it is held at either limit.
    """
    if model_of(rock).build is TimeAverage:
        line = roots.linear_root(lambda guess: TimeAverage(Mixture(rock, guess, vshale)).excess(impedance, saturation))
        return roots.bounded(line, 0.0, 1 - vshale)
    # Impedance falls ever more slowly with porosity, so its reciprocal is the straighter line.
    root = roots.solve(
        lambda guess: impedance / respond(rock, guess, vshale).impedance(saturation) - 1,
        0.0,
        1 - vshale,
        steps=10,
        usual=5,
    )
    return root.only_where(np.logical_not(null))
