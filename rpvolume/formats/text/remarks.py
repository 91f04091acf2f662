"""What free text above a table, a grid or a cube says of its vertical domain and its unit."""

import re

from rpvolume.formats.text.titles import Title, unit_word

_SUBJECTS = re.compile(
    r"\b(?:(?P<vertical>depths?|z(?!-?map)|md|tvd\w*|elevations?|vertical|z_?units?)"
    r"|(?P<horizontal>xy|x|y|xy_?units?|horizontal|coordinates?|eastings?|northings?|projection|surface|bins?|increment)"
    r"|(?P<any>units?|lengths|distances))\b"
)
_LENGTH = re.compile(r"\b(ft|feet|foot|m|met(?:er|re)s?)\b(?!/)")
_TIME = re.compile(r"(?<!/)\b(ms|msec|milliseconds?|seconds?)\b")
_DOMAIN = re.compile(
    r"\b(?:domain|vertical axis|z[ _]?(?:type|axis))\s*[:=]?\s*(?:is\s+)?(?:elevation\s+)?(time|twt|depth|tvd)"
    r"|\b(time|depth)[ -]domain"
)


def _vertical_unit(remarks: str, pattern: re.Pattern[str]) -> str | None:
    """A unit belongs to the last subject before it. One that is said of the vertical beats one said of everything."""
    found: dict[str | None, str | None] = {}
    for line in remarks.lower().split("\n"):
        for unit in pattern.finditer(line):
            subjects = [each.lastgroup for each in _SUBJECTS.finditer(line, 0, unit.start())]
            specific = [subject for subject in subjects if subject != "any"]
            found.setdefault([None, *(specific or subjects)][-1], unit_word(unit[1]))
    return found.get("vertical") or found.get("any")


def depth_unit_in(remarks: str) -> str | None:
    """The unit that remarks give for depth, as in "# Unit in depth: ft" or "Units: feet"."""
    return _vertical_unit(remarks, _LENGTH)


def domain_in(remarks: str) -> str | None:
    """The word time or depth, if remarks name one of the two as the vertical domain, and not both."""
    named = {"time" if "".join(found) in ("time", "twt") else "depth" for found in _DOMAIN.findall(remarks.lower())}
    return named.pop() if len(named) == 1 else None


def vertical_title(remarks: str) -> Title:
    """What remarks make of a level that has no title. A unit of depth alone is no evidence: Petrel always names one."""
    if domain_in(remarks) == "depth":
        return Title("depth", depth_unit_in(remarks) or "")
    unit = _vertical_unit(remarks, _TIME)
    return Title("time", unit or "") if unit or domain_in(remarks) else Title("z")
