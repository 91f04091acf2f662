"""A recipe as it was written: TOML text, and the plain tables that it holds."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rpvolume.errors import InputError
from rpvolume.recipe.schema import RECIPE
from rpvolume.settings.keys import File, Key, ListOf, Named, NumberOr, Section, SettingError, key_name
from rpvolume.text import read_text

MAX_BYTES = 1 << 20
_TOKEN = re.compile(
    r"""#.*|'[^'\n]*'|"(?:[^"\\\n]|\\[^"\n]|\\"(?![ \t]*(?:$|[,}\]#])))*\\?"|[“„][^“”"\n]*[”“]|[\xa0\u202f]""", re.M
)
_RIVALS = {"velocity": "slowness", "slowness": "velocity"}


def recipe_text(path: Path) -> str:
    """The file as valid TOML, if all that is wrong is Windows paths or a word processor's quotes and spaces."""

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

    return _TOKEN.sub(mend, read_text(path, MAX_BYTES))


def parse(text: str, path: Path) -> dict[str, Any]:
    """The tables of a recipe file."""
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} nests its tables or lists too deeply to be a recipe.") from None
    except ValueError as error:
        lines, found = text.split("\n"), re.search(r"line (\d+)", str(error))
        number = int(found[1]) if found else len(text.rstrip().split("\n"))
        cause = str(error).partition(" (at ")[0]
        raise InputError(
            f"{path}, line {number}: {cause}: {lines[number - 1].strip()[:100]}\n"
            'Text and numbers with units need quotes, as in rw = "0.05 ohm.m"; the decimal mark is a point; '
            "and a key or a table may stand only once."
        ) from None


def line_of(text: str, path: tuple[str | int, ...]) -> int | None:
    """The line on which a key most likely stands: its parts are looked for one after the other."""
    lines, start, found = [line.partition("#")[0] for line in text.split("\n")], 0, None
    for position, part in enumerate(path):
        if isinstance(part, int):
            headers = [k for k, line in enumerate(lines) if re.match(rf"\s*\[\[\s*{path[position - 1]}", line, re.I)]
            start = found = headers[part] if part < len(headers) else start
            continue
        name = re.escape(part).replace("_", "[-_ ]")
        pattern = re.compile(rf"""(?:^|[\[.{{,])\s*["']?{name}["']?\s*[=.\]]""", re.I)
        found = next((k for k in range(start, len(lines)) if pattern.search(lines[k])), None)
        if found is None:
            return None
        start = found
    return None if found is None else found + 1


def resolve(text: Any, folder: Path) -> str:
    """An absolute path. Backslashes separate folders, unless a file really has one in its name."""
    written = os.path.expanduser(str(text).strip())
    if "\\" in written and os.sep == "/" and not os.path.lexists(folder / written):
        written = written.replace("\\", "/")
    if os.sep == "/" and re.match(r"[A-Za-z]:/", written):
        raise InputError(f"'{text}' is on a Windows drive, which this machine has not. Give the path as it is here.")
    return str((folder / written).absolute())


def normalised(raw: Any, folder: Path, kind: Key = RECIPE) -> Any:
    """The same tables with keys in lower case, shorthands spelt out and paths made absolute."""
    kind = kind.kind_of(raw) if isinstance(kind, NumberOr) else kind
    if isinstance(kind, File) and isinstance(raw, str | os.PathLike) and str(raw).strip():
        return resolve(raw, folder)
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


def _normalised_at(name: str | int, raw: Any, folder: Path, kind: Key) -> Any:
    try:
        return normalised(raw, folder, kind)
    except InputError as error:
        raise SettingError(str(error), (name, *getattr(error, "path", ()))) from None


def value_of(text: str) -> Any:
    """The value after the = of --set: as TOML if it is that, else as text. Nothing at all removes the key."""
    try:
        return None if not text.strip() else text if "\\" in text else tomllib.loads(f"x = {text}")["x"]
    except (ValueError, RecursionError):
        return text.strip()


def override(document: dict[str, Any], key: str, value: Any, folder: Path) -> tuple[str, ...]:
    """Set a dotted key, or remove it for None, and give its path. A new file keeps the old one's other keys."""
    table, kind, path = document, RECIPE, []
    parts = key.strip().split(".")
    for position, part in enumerate(parts):
        if isinstance(kind, Named):
            name, inner = (next((name for name in table if name.casefold() == part.casefold()), part), kind.item)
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
        table, kind = table[name], inner  # type: ignore[assignment]
    old, new = table.pop(name, None) if value is None else table.get(name), normalised(value, folder, inner)
    if value is not None:
        table.pop(_RIVALS.get(name, ""), None)
        is_new_file = isinstance(new, dict) and set(new) == {"path"}
        table[name] = old | new if is_new_file and isinstance(old, dict) and old.keys() & {"path", "unit"} else new
    return tuple(path)
