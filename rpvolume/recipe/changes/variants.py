"""The table of a batch: a row of changes for each run."""

import re
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from rpvolume.errors import InputError
from rpvolume.formats.text.dialect import Dialect, is_ambiguous, is_blank
from rpvolume.formats.text.pieces import read_text
from rpvolume.recipe.parsing import document
from rpvolume.recipe.parsing.keys import key_name, looks_like_number
from rpvolume.recipe.parsing.tables import Section
from rpvolume.recipe.quantities import INPUTS
from rpvolume.recipe.schema import RECIPE

_LARGEST_TABLE = 16 << 20
_MOST_ROWS = 20_000
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt):?", re.I)
"""The names of a last row that is the spreadsheet's own total. "Mean", "Max" and "P10" could well be cases."""


def _key_of(title: str, table: Path) -> str | None:
    """Return the recipe key that a title names, or None for a column of remarks. A near miss is refused as a slip."""
    name = key_name(title)
    if name == "name" or name in INPUTS:
        return name if name == "name" else f"inputs.{name}"
    section = re.split(r"[._]", name)[0]
    if name in RECIPE.keys or ("." in name.rstrip(".") and get_close_matches(section, RECIPE.keys, cutoff=0.7)):
        return title  # the recipe's own checks name what is wrong with it
    sections = {outer: kind.keys for outer, kind in RECIPE.keys.items() if isinstance(kind, Section)}
    known = {
        spelling: f"{outer}.{inner}"
        for outer in sections
        for inner in sections[outer]
        for spelling in (inner, f"{outer}_{inner}")
    }
    known |= {spelling: spelling for spelling in (*INPUTS, *RECIPE.keys, "name")} | {"ai_unit": "inputs.ai.unit"}
    bare = re.sub(r"_?[(\[].*", "", name)
    for near in get_close_matches(bare, known, n=1, cutoff=0.75 if len(bare) > 3 else 1.0):
        if len(near) >= len(bare) - 1 and (len(near) <= 4 or get_close_matches(bare, [near], cutoff=0.8)):
            raise InputError(
                f"{table}: the column '{title}' is no recipe key. Did you mean '{known[near]}'? "
                "To keep it as a remark, start its title with #."
            )
    if re.fullmatch(r"\w+(\.\w+)+", name):
        return title
    return None


def read_variants(table: Path, note: Callable[[str], None]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the name of each row of a batch's table, and its changes by dotted key.

    Titles are recipe keys, an input's name, or "name". An empty cell keeps the recipe's value. `note` hears of what is
    left out.
    """
    lines = _records(read_text(table, _LARGEST_TABLE))
    kept = [(number, line) for number, line in lines if not is_blank(line) and not line.lstrip(' "').startswith("#")]
    if len(kept) > _MOST_ROWS:
        raise InputError(f"{table} has {len(kept):,} rows; the limit is {_MOST_ROWS:,}.")
    dialect = Dialect.of([line for _, line in kept])
    rows = [(number, dialect.cells(line)) for number, line in kept]
    is_title = re.compile(rf"name|({'|'.join(RECIPE.keys)})\.\S*\w|{'|'.join(INPUTS)}", re.I).fullmatch
    start = next((k for k, (_, cells) in enumerate(rows) if any(map(is_title, cells))), 0)
    if len(rows) - start < 2:
        raise InputError(
            f"{table} needs a row of recipe keys, such as name,inputs.ai,resistivity.rw, and rows under it."
        )
    titles = rows[start][1]
    keys = [_key_of(title, table) if title and title[0] != "#" else None for title in titles]
    if not any(keys):
        raise InputError(f"{table} has no column whose title is a recipe key, such as resistivity.rw.")
    for key in {key for key in keys if key and keys.count(key) > 1}:
        raise InputError(f"{table} has two columns for {key}.")
    for position, title in enumerate(titles):
        if not keys[position] and any(any(cells[position : position + 1]) for _, cells in rows[start:]):
            note(f"{table.name}: the column '{title or position + 1}' is no recipe key, and is ignored")
    needed = max(position for position, key in enumerate(keys, 1) if key)
    body = rows[start + 1 :]
    units = {}
    if len(body) > 1 and _are_units(keys, body[0][1], body[1][1]):
        units = {key: cell.strip("-()[]") for key, cell in zip(keys, body.pop(0)[1], strict=False)}
    while len(body) > 1 and _TOTAL.fullmatch(label := body[-1][1][0]):
        note(f"{table.name}: line {body.pop()[0]} ('{label}') is left out as a summary")
    for number, (line, cells) in enumerate(body, 1):
        if len(cells) < needed or any(cells[len(titles) :]):
            raise InputError(f"{table}, line {line}: {len(cells)} values under {len(titles)} keys.")
        given = {key: cell for key, cell in zip(keys, cells, strict=False) if key and cell}
        name = given.pop("name", str(number))
        texts = {key: f"{_with_point(cell, dialect)} {units.get(key, '')}".strip() for key, cell in given.items()}
        yield name, {key: document.value_of(text) for key, text in texts.items()}


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Yield each row with the number of its first line. A remark in quotes may run over several."""
    line = 1
    for match in re.finditer(r"""(?:(?<![^,;\t\n])"(?:[^"]|"")*+"|[^\n])*+\n?""", text):
        yield line, match[0].rstrip("\n").replace("\n", " ")
        line += match[0].count("\n")


def _are_units(keys: Sequence[str | None], cells: Sequence[str], below: Sequence[str]) -> bool:
    """Return whether a row holds units: it has no name and no number, and its words all stand above numbers."""
    words = [(cell, under) for key, cell, under in zip(keys, cells, below, strict=False) if key and cell.strip("-")]
    is_unit = all(looks_like_number(under) and not re.match(r"[-+.\d]", cell) for cell, under in words)
    return is_unit and (bool(words) or "-" in cells)


def _with_point(cell: str, dialect: Dialect) -> str:
    """Return a number as a recipe writes it. One that could mean two things is left for the recipe to refuse."""
    if dialect.decimal or is_ambiguous(cell):
        return dialect.plain(cell)
    return Dialect(None, ",").plain(cell) if re.match(r"[-+]?\d+,\d", cell) else cell
