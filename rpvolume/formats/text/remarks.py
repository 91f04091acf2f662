"""What free text above a table, a grid or a cube says of its vertical domain and its unit."""

import re
from itertools import product

from rpvolume.formats.text.titles import Title
from rpvolume.units import unit_word

_SUBJECTS = re.compile(
    r"\b(?:(?P<vertical>depths?|z(?!-?map)|md|tvd\w*|elevations?|vertical|z_?units?)"
    r"|(?P<horizontal>xy|x|y|xy_?units?|horizontal|coordinates?|eastings?|northings?|projection|surface|bins?|increment)"
    r"|(?P<any>units?|lengths|distances))\b"
)
_WORD = re.compile(r"(?<!/)\b[a-z]+\b(?!/)")
"""A word that is no part of a ratio such as m/s."""
_LENGTHS = ("m", "ft")
_TIMES = ("ms", "s")
_AMBIGUOUS_IN_PROSE = ("f", "s", "sec", "secs")
_DOMAIN = re.compile(
    r"\b(?:domain|vertical axis|z[ _]?(?:type|axis))\s*[:=]?\s*(?:is\s+)?(?:elevation\s+)?(time|twt|depth|tvd)"
    r"|\b(time|depth)[ -]domain"
)


def _units_by_subject(remarks: str, wanted: tuple[str, ...]) -> dict[tuple[bool, str | None], str | None]:
    """Return the first unit of each subject, with those of single values apart. A unit's subject is named before it."""
    by_subject: dict[tuple[bool, str | None], str | None] = {}
    for line in remarks.lower().split("\n"):
        for unit in _WORD.finditer(line):
            if unit[0] in _AMBIGUOUS_IN_PROSE or unit_word(unit[0]) not in wanted:
                continue
            subjects = [match.lastgroup for match in _SUBJECTS.finditer(line, 0, unit.start())]
            specific = [subject for subject in subjects if subject != "any"]
            is_of_value = line[: unit.start()].rstrip(" ([")[-1:].isdigit()
            by_subject.setdefault((is_of_value, [None, *(specific or subjects)][-1]), unit_word(unit[0]))
    return by_subject


def _vertical_unit(remarks: str, wanted: tuple[str, ...]) -> str | None:
    """Return the vertical unit that remarks give. One said of the vertical beats one of everything or of one value."""
    by_subject = _units_by_subject(remarks, wanted)
    return next(filter(None, map(by_subject.get, product((False, True), ("vertical", "any")))), None)


def depth_unit_in(remarks: str) -> str | None:
    """Return the unit that remarks give for depth, as in "# Unit in depth: ft" or "Units: feet"."""
    return _vertical_unit(remarks, _LENGTHS)


def says_depth_is_from_sea_level(remarks: str) -> bool:
    """Return True if remarks name the sea or the seismic datum as that of depth, as in "Depth datum: MSL"."""
    how = r"(datum|reference|(are |is )?(measured |referenced )?(from|below|to))"
    return bool(re.search(rf"(?i)\b(?<!vertical )depths? {how}[\s:=]*(is )?(msl|srd|(mean )?sea level)\b", remarks))


def says_coordinates_are_in_feet(remarks: str) -> bool:
    """Return True if a line of remarks gives feet as the unit of X and Y, as in "Coordinate units: US survey feet"."""
    return _units_by_subject(remarks, _LENGTHS).get((False, "horizontal")) == "ft"


def domain_in(remarks: str) -> str | None:
    """Return the word time or depth, if remarks name one of the two as the vertical domain, and not both."""
    named = {"time" if "".join(words) in ("time", "twt") else "depth" for words in _DOMAIN.findall(remarks.lower())}
    return named.pop() if len(named) == 1 else None


def vertical_title(remarks: str) -> Title:
    """Return what remarks make of a level that has no title.

    A unit of depth alone is no evidence: Petrel always names one.
    """
    if domain_in(remarks) == "depth":
        return Title("depth", depth_unit_in(remarks) or "")
    unit = _vertical_unit(remarks, _TIMES)
    return Title("time", unit or "") if unit or domain_in(remarks) else Title("z")
