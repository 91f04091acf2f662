"""The titles and units of a table's columns, from the lines above its data."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from rpvolume.errors import InputError
from rpvolume.formats.text.dialect import Dialect
from rpvolume.formats.text.titles import Title
from rpvolume.units import unit_word

_NEAREST_LINES = 8
_LISTED = re.compile(r"^(?:#\s*(?:\d+:|Field:\s*\d+)|[#!]?\s*(?i:col(?:umn|\.)?)\s*\d+\s*[:=])\s*(.*)", re.M)
_WITH_UNIT = re.compile(r"(.+?)\s*(?:\(.*\))?[-,;\s]*\bunits?\s*[:=]\s*(.*)", re.I)
_PHRASES = re.compile(
    r"(?:(?:measured|(?:true )?vertical) depth|(?:one|two)[- ]way(?: travel)? time|twt (?:picked|auto)|well name"
    r"|(?:average|interval) velocity|\"[^\"]*\"|[^\s(\[]+)"
    r"(?:\s*[(\[][^\s]*[)\]]|\s*\([^)]*\)|\s+(?:in )?(?:ms|s|m|ft|feet)\b(?!/))?",
    re.I,
)


def titles_in(path: Path, head: Sequence[str], dialect: Dialect, width: int, named: Sequence[int]) -> list[Title]:
    """Return a title for each column, empty where there is none. `named` are the columns that hold names."""
    text = "\n".join(line.strip(" ,;\t") for line in head)
    # Petrel, and then OpendTect and EarthVision, list the columns line by line.
    petrel = re.search(r"^BEGIN HEADER\n(.*?)\nEND HEADER", text, re.S | re.M | re.I)
    listed = petrel[1].split("\n") if petrel else list(map(_with_unit_in_brackets, _LISTED.findall(text)))
    if len(listed) > 1 and (fitted_titles := _fitted(listed, width, named, dialect)):
        return [Title.of(re.sub(r'^(float|int|string|double),|"', "", title, flags=re.I)) for title in fitted_titles]

    lines = [re.sub(r"^\s*(#+|!|//)\s*(columns?\s*:)?", "", line, flags=re.I) for line in head]
    lines = [line for line in lines if re.search(r"[^-=_*\s,;|]", line)][-_NEAREST_LINES:]
    best = -1.0
    titles = [Title()] * width
    below = lines[:0]
    for position, line in enumerate(lines):
        for fitted in _readings(line, dialect, width, named):
            score = sum(title.role != "skip" for title in fitted) + sum(bool(title.name) for title in fitted) / 1e3
            if (
                sum(bool(title.name) for title in fitted) > 1
                and score >= best
                and not (best >= 0 and _are_units([str(title) for title in fitted]))
            ):
                best = score
                titles = fitted
                below = lines[position + 1 :]
                break
    for line in below:
        if _are_units(cells := dialect.cells(line)):
            return _with_units(path, titles, cells, named, dialect)
        for lower in _readings(line, dialect, width, named):
            if len(lower) == len(titles) and any(title.role != "skip" for title in lower):
                return _joined(titles, lower)
    return titles


def _with_unit_in_brackets(described: str) -> str:
    """Return "RHOB (g/cc)" for a line such as "RHOB (Density) - Units : g/cc"."""
    match = _WITH_UNIT.fullmatch(described)
    return f"{match[1]} ({match[2]})" if match else described


def _joined(upper: Sequence[Title], lower: Sequence[Title]) -> list[Title]:
    """Return the titles of two rows as one, where the lower names a datum or a unit that the upper leaves out."""
    return [
        Title(f"{above.name} {below.name}".strip(), below.unit or above.unit)
        for above, below in zip(upper, lower, strict=True)
    ]


def _readings(line: str, dialect: Dialect, width: int, named: Sequence[int]) -> Iterator[list[Title]]:
    """Yield a line's titles in each way that it can be split. Only the table's own separator may give too many."""
    if dialect.separator:
        yield list(map(Title.of, _fitted(dialect.cells(line), width, named, dialect)))
    for cells in _other_splits(line):
        yield list(map(Title.of, _fitted(cells, width, named, Dialect(None))))


def _other_splits(line: str) -> Iterator[list[str]]:
    """Yield other ways to split a line, since titles may hold spaces and be split otherwise than the numbers."""
    yield [phrase.replace('"', "") for phrase in _PHRASES.findall(line)]
    yield Dialect(None).cells(line)
    for pattern in (r"\s*\t\s*", r"\s{2,}", r"\s*\t\s*|\s{2,}", r"\s*[,;]\s*"):
        yield re.split(pattern, line.strip())


def _fitted(cells: list[str], width: int, named: Sequence[int], dialect: Dialect) -> list[str]:
    """Return the cells, one for each column, or nothing if they do not fit. Names need no title."""
    if len(cells) == width or (dialect.separator and len(cells) > width and not any(cells[width:])):
        return cells[:width]
    if len(cells) == width - len(named):
        rest = iter(cells)
        return ["" if position in named else next(rest) for position in range(width)]
    return cells if dialect.separator and len(cells) > width else []


def _are_units(cells: Sequence[str]) -> bool:
    words = [cell for cell in cells if cell.strip("-")]
    # A unit may be followed by its datum, as in "m MD". API is that of gamma ray, and also titles a well's number.
    others = [word for word in words if not unit_word([*word.split(), ""][0]) and word.strip("()[]").lower() != "api"]
    has_unit = any(unit_word([*word.split(), ""][0]) for word in words)
    return has_unit and not any(Title.of(word).role != "skip" for word in others)


def _with_units(
    path: Path, titles: list[Title], cells: list[str], named: Sequence[int], dialect: Dialect
) -> list[Title]:
    if dialect.separator:
        cells = (cells + [""] * len(titles))[: len(titles)]
    if not (units := _fitted(cells, len(titles), named, dialect)):
        raise InputError(
            f"{path} has {len(cells)} units under {len(titles)} titles. Put each unit in its title, as in MD(ft)."
        )
    units = [re.sub(r"^[(\[]([^()]*)[)\]]$", r"\1", unit) for unit in units]
    return [Title(title.name, title.unit or unit) for title, unit in zip(titles, units, strict=True)]
