"""What the title of a column says: the column's role, and its unit."""

import re
from typing import NamedTuple

from rpvolume.units import unit_word

TIMES = ("twt", "owt", "time")
DEPTHS = ("md", "tvdss", "elevation", "tvd", "depth")
_FILLER = (
    r"in|no|nr|num|number|value|coord(inate)?s?|float|int|string|double|utm[en]?|cdp|bin|world|map|local|picked|name|d"
)
_NOT_A_PLACE = r"err(or)?|residual|shift|drift|uncertainty|thickness|vel(ocity)?|amp(litude)?|interval|delta|diff|std"
_WHOLE = {
    "inline": r"i(n?l(ine)?)|line|inl",
    "crossline": r"(x|cross|cr)l(ine)?|trace|crl",
    "x": r"(utm|cdp)?x(coord|utm|pos)?|east(ing)?|xeast(ing)?|eastingx|rechtswert",
    "y": r"(utm|cdp)?y(coord|utm|pos)?|north(ing)?|ynorth(ing)?|northingy|hochwert",
    "z": r"z(value)?",
    "time": r"t|tt|traveltime",
    "inclination": r"inc|incl|inclin|inclination|dev|devi|deviation|angle",
    "azimuth": r"(grid|true)?(az|azi|azm|azim|azimuth|hazi|bearing)(gn|tn|grid|true|gridnorth|truenorth)?",
    "well": r"(well(bore)?|borehole)(id|identifier)?|uwi|api",
}
_ANYWHERE = {
    "owt": r"owtt?|one ?way|1 way",
    "twt": r"twtt?|two ?way|2 way",
    "tvdss": r"tvd ?(ss|msl|sd|srd)|ss ?tvd|sub ?sea|ss|msl|bsl|sea level|(depth|z)ss",
    "md": r"md(b?r?kb|b?rt|df)?|mdepth|depthmd|measured|ahd|along hole",
    "tvd": r"tvd(b?r?kb|b?rt|df)?|vertical depth",
    "elevation": r"elev(ation)?",
    "depth": r"depth?",
    "time": r"time",
}
_RIG = r"b?r?kb|b?rt|df"
_UNIT_AND_DATUM = re.compile(rf"\b(m|ft)((?:md|tvd|ah)(?:{_RIG}|ss|msl)?|{_RIG}|ss|msl|bsl)\b")
"""A unit that runs together with its datum, as drillers write mTVDSS and ftKB."""
_BESIDE_A_UNIT = rf"{_RIG}|ah|below|from|rig|floor|datum|true|grid|us|survey|-|{_FILLER}"
ROLES = sorted({*_WHOLE, *_ANYWHERE, "skip"})
_OFFSETS = {"north": re.compile(r"\bn(orth)? ?[/-]* ?s(outh)?\b"), "east": re.compile(r"\be(ast)? ?[/-]* ?w(est)?\b")}
"""Position logs title their offsets as N/S or +E/-W."""
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]\s*")


class Title(NamedTuple):
    """A column's name, and its unit as it is written, if it is."""

    name: str = ""
    unit: str = ""

    @classmethod
    def of(cls, text: str) -> "Title":
        """Parse a title such as "DT [us/ft]" or "Depth_ft"."""
        text = text.strip()
        if match := _BRACKETED.fullmatch(text):
            return cls(match[1], match[2].strip())
        match = re.fullmatch(r"(.*\w)(?:\s+in\s+|[\s_,/.]+)(\w+)", text)
        return cls(match[1], match[2]) if match and unit_word(match[2]) and cls(match[1]).role != "skip" else cls(text)

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def role(self) -> str:
        """Return what the column holds, as one of `ROLES`."""
        named = [word for word in _words(self.name) if not re.fullmatch(_FILLER, word)]
        named = named[:1] + [word for word in named[1:] if not unit_word(word)]
        if any(re.fullmatch(_NOT_A_PLACE, word) for word in named) or "/" in self.unit:
            return "skip"
        # What stands in brackets can say more than a unit, as in "Time (one-way, s)".
        spoken = " ".join(word for word in _words(f"{self.name} {self.unit}") if not unit_word(word))
        roles = [role for role, pattern in _ANYWHERE.items() if re.search(rf"\b({pattern})\b", spoken)]
        if {"md", "tvdss"} <= set(roles) or re.search(r"\bmd(msl|ss|srd)\b", spoken):
            return "skip"  # along the hole from sea level, which is neither of the depths that logs have
        roles += [role for role, pattern in _WHOLE.items() if re.fullmatch(pattern, "".join(named))]
        return roles[0] if roles else "skip"

    @property
    def known_unit(self) -> str | None:
        """Return the unit of time, length or angle that the title names."""
        words = _words(self.name)[1:] * (self.role != "skip") + _words(self.unit) * ("/" not in self.unit)
        return next(filter(None, map(unit_word, reversed(words))), None)

    @property
    def has_unknown_unit(self) -> bool:
        """Return True if its brackets name no unit that is known, and say more than a datum."""
        others = [word for word in _words(self.unit) if not re.fullmatch(_BESIDE_A_UNIT, word)]
        return not self.known_unit and bool(others) and Title(self.unit).role == "skip"


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)
    spaced = _UNIT_AND_DATUM.sub(r"\1 \2", spaced.lower().replace("_", " "))
    for direction, pattern in _OFFSETS.items():
        spaced = pattern.sub(direction, spaced)
    return re.findall(r"[a-z]+|\d+(?=[- ]?way)", spaced)
