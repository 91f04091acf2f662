"""Units of measure: their sizes in SI, and the spellings that recipes, titles and file headers use for them."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from rpvolume.errors import InputError
from rpvolume.physics import fluids
from rpvolume.physics.velocity import FOOT

_SYNONYMS = {
    "s": "sec secs second seconds",
    "ms": "msec msecs millisecond milliseconds",
    "us": "usec usecs microsec microsecond microseconds",
    "m": "meter meters metre metres",
    "ft": "feet foot",
    "g": "gm gr gram grams",
    "cm3": "cc c3 ml",
    "ohm": "ohms",
    "/": "per",
    "": "x deg degree degrees",
    "%": "percent percentage perc pct pu",
    "c": "degc celsius",
    "f": "degf fahrenheit",
}
_WORDS = {spelling: word for word, spellings in _SYNONYMS.items() for spelling in spellings.split()}
_IN_RATIOS = {"f": "ft", "k": "kg"}


@lru_cache(maxsize=4096)
def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).lower().replace("\u03bc", "u").replace("\u03c9", "ohm")
    words = [_WORDS.get(word, word) for word in re.findall(r"[^\W\d_]+\d*|\d+|[/%]", text.replace("^", ""))]
    return "".join(_IN_RATIOS.get(word, word) if "/" in words else word for word in words)


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity with its units. The first unit is the one that a bare number has."""

    name: str
    units: Mapping[str, float]
    """The size of each documented unit, in SI."""
    spellings: Mapping[str, str] = field(default_factory=dict)
    offsets: Mapping[str, float] = field(default_factory=dict)
    scales: Mapping[str, Callable[[float], float]] = field(default_factory=dict)
    """Units that are not proportional to SI, each with what takes a number there. Only single numbers may have them."""

    @property
    def default(self) -> str:
        """Return the unit of a bare number."""
        return next(iter(self.units))

    @cached_property
    def _known(self) -> dict[str, str]:
        return {
            _plain(text): unit
            for text, unit in ({unit: unit for unit in (*self.units, *self.scales)} | {**self.spellings}).items()
        }

    def find(self, text: str) -> str | None:
        """Return the documented unit that this text spells, if any."""
        return self._known.get(_plain(text))

    def unit(self, text: str) -> str:
        """Return the documented unit that some text spells, and refuse any other."""
        known_unit = self.find(text)
        if known_unit is None:
            known = f"Use {', '.join([*self.units, *self.scales])}." if self.default else "Give a plain number."
            raise InputError(f"'{text}' is not a unit of {self.name}. {known}")
        return known_unit

    def to_si(self, number: float, unit: str) -> float:
        """Convert a number in a documented unit to SI. Temperatures are kept in degrees Celsius."""
        if unit in self.scales:
            return self.scales[unit](number)
        return (number + self.offsets.get(unit, 0.0)) * self.units[unit]

    def show(self, value: float, digits: int = 6) -> str:
        """Return a value in SI as a recipe would give it, in the default unit and with so many digits."""
        unit = "" if self.default == "fraction" else self.default
        return f"{value / self.units[self.default]:.{digits}g} {unit}".strip()


PLAIN = Dimension("a plain number", {"": 1.0})
FRACTION = Dimension(
    "fraction",
    {"fraction": 1.0, "%": 0.01},
    dict.fromkeys(
        ("v/v", "frac", "fract", "frc", "dec", "decp", "decimal", "vol/vol", "m3/m3", "ft3/ft3", "cfcf", "v/v decimal"),
        "fraction",
    )
    | {"p.u.": "%"},
)
RATIO = Dimension("ratio", {"ratio": 1.0}, dict.fromkeys(("unitless", "none", "v/v"), "ratio"))
DENSITY = Dimension("density", {"g/cm3": 1e3, "kg/m3": 1.0}, {"k/m": "kg/m3", "gcc": "g/cm3", "g cm-3": "g/cm3"})
OIL_DENSITY = replace(DENSITY, scales={"API": fluids.density_from_api_gravity})
VELOCITY = Dimension("velocity", {"m/s": 1.0, "km/s": 1e3, "ft/s": FOOT, "kft/s": 1e3 * FOOT}, {"fps": "ft/s"})
SLOWNESS = Dimension("slowness", {"us/ft": 1e-6 / FOOT, "us/m": 1e-6, "s/m": 1.0, "s/km": 1e-3}, {"uspf": "us/ft"})
MODULUS = Dimension("modulus", {"GPa": 1e9, "MPa": 1e6, "Pa": 1.0, "kbar": 1e8, "psi": 6894.757})
PRESSURE = Dimension(
    "pressure",
    {"MPa": 1e6, "kPa": 1e3, "Pa": 1.0, "bar": 1e5, "psi": 6894.757},
    {"psia": "psi", "bara": "bar", "bars": "bar", "kPaa": "kPa", "MPaa": "MPa"},
)
RESISTIVITY = Dimension("resistivity", {"ohm.m": 1.0}, {"ohm.m2/m": "ohm.m", "ohm/m": "ohm.m"})
TEMPERATURE = Dimension("temperature", {"C": 1.0, "F": 1 / 1.8, "K": 1.0}, offsets={"F": -32.0, "K": -273.15})
SALINITY = Dimension(
    "salinity",
    {"ppm": 1e-6, "kppm": 1e-3, "%": 0.01, "fraction": 1.0},
    {"mg/kg": "ppm", "g/kg": "kppm", "wt%": "%", "kg/m3": "g/L", "kg/sm3": "g/L"},
    scales={"mg/L": lambda number: fluids.salinity_by_weight(number / 1000), "g/L": fluids.salinity_by_weight},
)
GAS_OIL_RATIO = Dimension("gas-oil ratio", {"L/L": 1.0, "scf/bbl": 0.17811}, {"m3/m3": "L/L", "sm3/sm3": "L/L"})
LENGTH = Dimension("length", {"m": 1.0, "ft": FOOT, "km": 1e3}, {"f": "ft", "ftUS": "ft", "USft": "ft"})
TIME = Dimension("time", {"ms": 1e-3, "s": 1.0})
DURATION = Dimension("duration", {"s": 1.0, "min": 60.0, "h": 3600.0})
SIZE = Dimension("size", {"MiB": 2.0**20, "KiB": 2.0**10, "GiB": 2.0**30})

_IMPEDANCES = (("m/s", "g/cm3"), ("m/s", "kg/m3"), ("ft/s", "g/cm3"), ("km/s", "g/cm3"))
IMPEDANCE = Dimension(
    "impedance",
    {f"{speed}*{mass}": VELOCITY.units[speed] * DENSITY.units[mass] for speed, mass in _IMPEDANCES},
    {f"{mass}*{speed}": f"{speed}*{mass}" for speed, mass in _IMPEDANCES}
    | dict.fromkeys(("kg/m2/s", "kg/m2s", "kg/s/m2", "kg/(s m2)", "Pa.s/m", "rayl"), "m/s*kg/m3")
    | {"kPa.s/m": "m/s*g/cm3", "MRayl": "km/s*g/cm3"},
)


_ANGLES = {"deg": "deg degree degrees dega", "rad": "rad radian radians"}
_AXIS_UNITS = {"ms": ("ms", 1.0), "s": ("ms", 1e3), "m": ("m", 1.0), "km": ("m", 1e3), "ft": ("ft", 1.0)}
_OF_RECIPE_NUMBERS = (FRACTION, LENGTH, TIME, DENSITY, VELOCITY, PRESSURE, MODULUS)


def unit_word(text: str) -> str | None:
    """Return the unit of time, length or angle that a single word spells, such as "ft" for "(Feet)", or else None."""
    word = text.strip("()[] .").lower()
    if not word.isalpha():
        return None
    angle = next((unit for unit, spellings in _ANGLES.items() if word in spellings.split()), None)
    return angle or TIME.find(word) or LENGTH.find(word)


def size_in_si(unit: str | None) -> float | None:
    """Return the metres or seconds in one documented unit of length or time, or None for any other unit."""
    return {**LENGTH.units, **TIME.units}.get(unit or "")


def vertical_unit(text: str) -> str:
    """Return the documented unit of time or depth that the text spells. Any other text is refused."""
    if unit := TIME.find(text) or LENGTH.find(text):
        return unit
    raise InputError(f"'{text}' is not a unit of time or depth. Use ms, s, m or ft.")


def axis_unit(text: str) -> tuple[str | None, float]:
    """Read the unit that a file names for an axis of a cube.

    Returns:
        The unit that positions are kept in ("ms", "m" or "ft"; None if the text names none), and the factor that
        takes the file's positions to it.
    """
    if _plain(text) == "us":
        return "ms", 1e-3
    return _AXIS_UNITS.get(unit_word(text) or "", (None, 1.0))


def is_unit(text: str) -> bool:
    """Return True if the text spells a unit that a number may have where a file's name could stand instead."""
    # The last are pressures that no key takes. They are let through so that the message is about the unit.
    return any(kind.find(text) for kind in _OF_RECIPE_NUMBERS) or _plain(text) in ("psig", "atm", "mbar", "mbars")
