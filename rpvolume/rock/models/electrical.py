"""The catalogue of resistivity models."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rpvolume.numerics.operations import Field, where
from rpvolume.physics import fluids, resistivity
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import Conditions, Resistivity
from rpvolume.recipe.schema import Settings
from rpvolume.rock.parameters import Rock


class ResistivityModel(NamedTuple):
    """A formula, whose docstring gives its equation and source, and its parameters beyond Archie's."""

    formula: Callable[[Field, Field, Field, resistivity.ElectricalRock], Field]
    suits: str
    parameters: tuple[Key[float], ...] = (Resistivity.rsh,)


ARCHIE = (Resistivity.a, Resistivity.m, Resistivity.n)
MODELS = {
    "archie": ResistivityModel(resistivity.archie, "clean rock", ()),
    "poupon": ResistivityModel(resistivity.poupon, "laminated shale"),
    "hossin": ResistivityModel(resistivity.hossin, "dispersed shale, up to about 0.3"),
    "simandoux": ResistivityModel(resistivity.simandoux, "dispersed shale, salty brine"),
    "modified-simandoux": ResistivityModel(resistivity.modified_simandoux, "dispersed shale, salty brine"),
    "indonesia": ResistivityModel(resistivity.indonesia, "much shale, fresh water"),
    "waxman-smits": ResistivityModel(
        resistivity.waxman_smits, "total porosity, with core measurements", (Resistivity.b, Resistivity.qv)
    ),
    "dual-water": ResistivityModel(
        resistivity.dual_water, "total porosity, where Sw is at least Swb", (Resistivity.swb, Resistivity.rwb)
    ),
}


def water_resistivity(settings: Settings) -> Field:
    """Return Rw in place, in ohm.m: as given, carried from another temperature, or from the salinity."""
    if not settings.states(Resistivity.rw) and settings.states(Conditions.salinity):
        return fluids.brine_resistivity(settings.conditions.temperature, settings.conditions.salinity)
    rw = settings.resistivity.rw
    if settings.states(Resistivity.rw_temperature):
        return fluids.arps(rw, settings.resistivity.rw_temperature, settings.conditions.temperature)
    return rw


def true_resistivity(rock: Rock, saturation: Field, porosity: Field, vshale: Field) -> Field:
    """Return Rt in ohm.m before the cap, from the water saturation, porosity and shale volume as fractions."""
    model = MODELS[rock.resistivity.model]
    constants = {key.name: rock.get(key) for key in (*ARCHIE, *model.parameters)}
    (rw,) = rock.numbers("rw", lambda settings: [water_resistivity(settings)])
    return model.formula(saturation, porosity, vshale, resistivity.ElectricalRock(rw=rw, **constants))


def anisotropic(rock: Rock, saturation: Field, porosity: Field, vshale: Field) -> dict[str, Field]:
    """Return "rh" and "rv" in ohm.m before the cap, for laminated shale and the model's rock with no shale."""
    sand = capped(rock, true_resistivity(rock, saturation, porosity, rock.lift(0.0, "no_shale")))[0]
    both = resistivity.laminated(sand, vshale, rock.resistivity.rsh, rock.resistivity.shale_anisotropy)
    return dict(zip(("rh", "rv"), both, strict=True))


def capped(rock: Rock, value: Field, headroom: float = 1.0) -> tuple[Field, Field]:
    """Return a resistivity held at `headroom` times the cap, and where it was held. Rock with no conduction counts."""
    cap = rock.resistivity.max * headroom
    ordinary = np.logical_and(value > 0, value <= cap)
    return where(ordinary, value, cap), np.logical_not(ordinary)
