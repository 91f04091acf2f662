"""A recipe as it was written: TOML text, and the plain tables that it holds."""

import os
import re
import tomllib
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from rpvolume.errors import InputError
from rpvolume.formats.text.pieces import read_text
from rpvolume.recipe.parsing.keys import File, Key, ListOf, SettingError, key_name
from rpvolume.recipe.parsing.tables import Named, NumberOr, Section
from rpvolume.recipe.schema import RECIPE
from rpvolume.storage import paths
from rpvolume.storage.paths import in_bucket

MAX_BYTES = 1 << 20
MAX_DEPTH = 24
"""The most parts of a dotted key, and levels of tables and lists. The deepest real key has eight."""
_LONGEST_LINE = 1 << 17
_TOKEN = re.compile(
    r"""#.*|'[^'\n]*'|"(?:[^"\\\n]|\\[^"\n]|\\"(?![ \t]*(?:$|[,}\]#])))*\\?"|[“„][^“”"\n]*[”“]|[\xa0\u202f]""", re.M
)
_RIVALS = {"velocity": "slowness", "slowness": "velocity"}


def recipe_text(path: Path) -> str:
    """Read a recipe's text, and mend Windows paths and a word processor's quotes and spaces into valid TOML."""

    def mend(match: re.Match[str]) -> str:
        token = match[0]
        if token[0] in "#'":
            return token
        if len(token) == 1:
            return " "
        inner = token[1:-1]
        # No value needs a control character, so "data\new" is a path and holds no line break.
        if "\\" in re.sub(r'\\\\|\\"|\\u[0-9a-fA-F]{4}', "", inner):
            inner = inner.replace("\\", "\\\\")
        return f'"{inner}"'

    text = read_text(path, MAX_BYTES)
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"{path}, line {number}: a line may hold {_LONGEST_LINE:,} characters at most.")
    return _TOKEN.sub(mend, text)


def _too_deep(where: object) -> InputError:
    return InputError(f"{where} nests its keys, tables or lists too deeply; the limit is {MAX_DEPTH} levels.")


def _check_text(text: str, where: object) -> None:
    """Refuse text that nests too deeply, before the parser's memory grows with the square of a dotted key's length."""
    bare = re.sub(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*""", "x", text)
    depths = accumulate(1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", bare))
    is_long_key = any(part.count(".") >= MAX_DEPTH for part in re.split(r"[][{}=,\n]", bare))
    if is_long_key or max(depths, default=0) > MAX_DEPTH:
        raise _too_deep(where)


def check_depth(tables: Any, where: object = "The recipe", depth: int = 0) -> None:
    """Refuse tables that nest beyond the limit, or hold themselves."""
    if depth > MAX_DEPTH:
        raise _too_deep(where)
    if isinstance(tables, Mapping | list | tuple):
        for inner in tables.values() if isinstance(tables, Mapping) else tables:
            check_depth(inner, where, depth + 1)


def parse(text: str, path: Path) -> dict[str, Any]:
    """Return the tables of a recipe file."""
    _check_text(text, path)
    try:
        tables = tomllib.loads(text)
    except ValueError as error:
        lines = text.split("\n")
        match = re.search(r"line (\d+)", str(error))
        number = int(match[1]) if match else len(text.rstrip().split("\n"))
        cause = str(error).partition(" (at ")[0]
        raise InputError(
            f"{path}, line {number}: {cause}: {lines[number - 1].strip()[:100]}\n"
            'Text and numbers with units need quotes, as in rw = "0.05 ohm.m"; the decimal mark is a point; '
            "and a key or a table may stand only once."
        ) from None
    check_depth(tables, path)
    return tables


def line_of(text: str, path: tuple[str | int, ...]) -> int | None:
    """Return the number of the line on which a key most likely stands, or None if its parts are not found in order."""
    lines, start, last_line = [line.partition("#")[0] for line in text.split("\n")], 0, None
    for position, part in enumerate(path):
        if isinstance(part, int):
            headers = [k for k, line in enumerate(lines) if re.match(rf"\s*\[\[\s*{path[position - 1]}", line, re.I)]
            start = last_line = headers[part] if part < len(headers) else start
            continue
        name = re.escape(part).replace("_", "[-_ ]")
        pattern = re.compile(rf"""(?:^|[\[.{{,])\s*["']?{name}["']?\s*[=.\]]""", re.I)
        last_line = next((k for k in range(start, len(lines)) if pattern.search(lines[k])), None)
        if last_line is None:
            return None
        start = last_line
    return None if last_line is None else last_line + 1


def normalised(raw: Any, folder: Path, kind: Key[Any] = RECIPE) -> Any:
    """Return the same tables with keys in lower case, shorthands spelt out and paths made absolute."""
    kind = kind.kind_of(raw) if isinstance(kind, NumberOr) else kind
    if isinstance(kind, File) and (isinstance(raw, str | os.PathLike) or in_bucket(raw)) and str(raw).strip():
        return str(paths.absolute(str(raw).strip(), folder))
    if isinstance(kind, ListOf) and isinstance(kind.item, File | Section):
        items = raw if isinstance(raw, list | tuple) else [raw]
        return [_normalised_at(number, item, folder, kind.item) for number, item in enumerate(items)]
    if isinstance(kind, Section) and kind.shorthand and not isinstance(raw, Mapping):
        return {kind.shorthand: normalised(raw, folder, kind.keys[kind.shorthand])}
    if isinstance(kind, Named) and isinstance(raw, Mapping):
        return {name: _normalised_at(name, value, folder, kind.item) for name, value in raw.items()}
    if isinstance(kind, Section) and isinstance(raw, Mapping) and len(set(map(key_name, raw))) == len(raw):
        names = {key_name(name): value for name, value in raw.items()}
        return {name: _normalised_at(name, value, folder, kind.keys.get(name, Key())) for name, value in names.items()}
    return raw.tolist() if hasattr(raw, "tolist") else raw


def _normalised_at(name: str | int, raw: Any, folder: Path, kind: Key[Any]) -> Any:
    try:
        return normalised(raw, folder, kind)
    except InputError as error:
        raise SettingError(str(error), (name, *getattr(error, "path", ()))) from None


def value_of(text: str) -> Any:
    """Return the value after the = of --set: as TOML if it is that, else as text. Empty text gives None."""
    _check_text(text, f"The value '{text[:30]}...'")
    try:
        return None if not text.strip() else text if "\\" in text else tomllib.loads(f"x = {text}")["x"]
    except ValueError:
        return text.strip()


def override(document: dict[str, Any], key: str, value: Any, folder: Path) -> tuple[str, ...]:
    """Set a dotted key in a recipe's tables, in place. A new file keeps the old one's other keys.

    Args:
        document: The tables.
        key: The dotted key, in any spelling.
        value: Its new value as a recipe would give it, or None to remove it.
        folder: The folder that a new path is relative to.

    Returns:
        The names that lead to the key.
    """
    table = document
    path = []
    kind: Key[Any] = RECIPE
    parts = key.strip().split(".")
    check_depth(value, f"The key '{key[:30]}...'", len(parts))
    for position, part in enumerate(parts):
        if isinstance(kind, Named):
            name = next((name for name in table if name.casefold() == part.casefold()), part)
            inner = kind.item
        else:
            name = key_name(part)
            inner = kind.keys.get(name, Key()) if isinstance(kind, Section) else Key()
        path.append(name)
        if position == len(parts) - 1:
            break
        if isinstance(inner, NumberOr):
            wanted = inner.kind_of({parts[position + 1]: None})
            if name in table and inner.kind_of(table[name]) is not wanted:
                del table[name]
            inner = wanted
        if not isinstance(table.get(name), dict):
            if value is None:
                return tuple(path)
            table[name] = {}
        table = table[name]
        kind = inner
    old = table.pop(name, None) if value is None else table.get(name)
    new = normalised(value, folder, inner)
    if value is not None:
        table.pop(_RIVALS.get(name, ""), None)
        is_new_file = isinstance(new, dict) and set(new) == {"path"}
        table[name] = old | new if is_new_file and isinstance(old, dict) and old.keys() & {"path", "unit"} else new
    return tuple(path)
