"""The catalogue of resistivity models."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rpvolume.model.rock import Rock
from rpvolume.physics import fluids, resistivity
from rpvolume.physics.operations import Field, where
from rpvolume.settings import units
from rpvolume.settings.keys import Choice, Key, Quantity
from rpvolume.settings.view import Settings


class Model(NamedTuple):
    """A formula, whose docstring gives its equation and source, and its parameters beyond Archie's."""

    formula: Callable[[Field, Field, Field, resistivity.ElectricalRock], Field]
    suits: str
    parameters: tuple[str, ...] = ("rsh",)


ARCHIE = ("a", "m", "n")
MODELS = {
    "archie": Model(resistivity.archie, "clean rock", ()),
    "poupon": Model(resistivity.poupon, "laminated shale"),
    "hossin": Model(resistivity.hossin, "dispersed shale, up to about 0.3"),
    "simandoux": Model(resistivity.simandoux, "dispersed shale, salty brine"),
    "modified-simandoux": Model(resistivity.modified_simandoux, "dispersed shale, salty brine"),
    "indonesia": Model(resistivity.indonesia, "much shale, fresh water"),
    "waxman-smits": Model(resistivity.waxman_smits, "total porosity, with core measurements", ("b", "qv")),
    "dual-water": Model(resistivity.dual_water, "total porosity, where Sw is at least Swb", ("swb", "rwb")),
}
KEYS: dict[str, Key] = {
    "model": Choice(MODELS, {"indonesian": "indonesia", "poupon-leveaux": "indonesia"}, default="poupon"),
    "rw": Quantity(0.005, 100, units.RESISTIVITY, trend=True, default="0.05 ohm.m", doc="brine resistivity"),
    "rw_temperature": Quantity(0, 350, units.TEMPERATURE, doc="where rw was measured, if not in place"),
    "rsh": Quantity(0.1, 1000, units.RESISTIVITY, trend=True, default="2 ohm.m", doc="shale resistivity"),
    "a": Quantity(0.2, 5, default=1.0, doc="tortuosity factor"),
    "m": Quantity(1, 5, default=2.0, doc="cementation exponent"),
    "n": Quantity(1, 8, default=2.0, doc="saturation exponent"),
    "b": Quantity(0, 50, trend=True, default=4.0, doc="counter-ion conductance, in (S/m)/(meq/cm3)"),
    "qv": Quantity(0, 10, trend=True, doc="exchange capacity per pore volume, in meq/cm3"),
    "swb": Quantity(0, 1, units.FRACTION, trend=True, doc="clay-bound water, as a share of the pores"),
    "rwb": Quantity(0.005, 100, units.RESISTIVITY, trend=True, default="0.1 ohm.m", doc="of the bound water"),
    "max": Quantity(1, 1e9, units.RESISTIVITY, default="10000 ohm.m", doc="the cap on every resistivity"),
}


def water_resistivity(settings: Settings) -> Field:
    """Rw in place, in ohm.m: as given, carried from another temperature, or from salinity."""
    if not settings.stated("resistivity.rw") and settings.stated("conditions.salinity"):
        return fluids.brine_resistivity(settings.get("conditions.temperature"), settings.get("conditions.salinity"))
    rw = settings.get("resistivity.rw")
    if settings.stated("resistivity.rw_temperature"):
        return fluids.arps(rw, settings.get("resistivity.rw_temperature"), settings.get("conditions.temperature"))
    return rw


def true_resistivity(rock: Rock, saturation: Field, porosity: Field, vshale: Field) -> Field:
    """Rt in ohm.m, before the cap."""
    model = MODELS[rock.choice("resistivity.model")]
    constants = {name: rock.number(f"resistivity.{name}") for name in (*ARCHIE, *model.parameters)}
    (rw,) = rock.numbers("rw", lambda settings: [water_resistivity(settings)])
    return model.formula(saturation, porosity, vshale, resistivity.ElectricalRock(rw=rw, **constants))


def capped(rock: Rock, value: Field, headroom: float = 1.0) -> tuple[Field, Field]:
    """A resistivity held at the cap, and where it was. Rock that does not conduct at all counts too."""
    cap = rock.number("resistivity.max") * headroom
    ordinary = np.logical_and(value > 0, value <= cap)
    return where(ordinary, value, cap), np.logical_not(ordinary)
