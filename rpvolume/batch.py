"""Many conversions on one cluster. One that fails does not stop the rest."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rpvolume import jobs
from rpvolume.errors import InputError
from rpvolume.pipeline.run import Executor, Listener
from rpvolume.recipe import document
from rpvolume.recipe.quantities import INPUTS
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.text import read_text, split_rows


class Entry(NamedTuple):
    """A conversion, or the reason that it cannot be one."""

    name: str
    recipe: Recipe | InputError


def entries(paths: Sequence[Path], table: Path | None, overrides: Mapping[str, Any]) -> list[Entry]:
    """Each recipe, or each recipe with each row of the table."""
    rows, found = list(_rows(table)) if table else [("", {})], []
    folders: dict[Path, str] = {}
    for path in paths:
        for row, changes in rows:
            name = f"{path} {row}".strip() if len(paths) > 1 or not row else row
            try:
                recipe = load(path, overrides)
                if table:
                    changes = {"output.directory": str(recipe.directory / row)} | changes
                    recipe = recipe.changed(changes, table.absolute().parent)
                if folders.setdefault(recipe.directory.resolve(), name) is not name:
                    raise InputError(f"{folders[recipe.directory.resolve()]} writes to {recipe.directory} too.")
                found.append(Entry(name, recipe))
            except InputError as error:
                found.append(Entry(name, error))
    return found


def _rows(table: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Titles are recipe keys, an input's name, or "name". An empty cell keeps the recipe's value."""
    rows = [row for row in split_rows(read_text(table, 64 << 20)) if not row.cells[0].startswith("#")]
    start = next(
        (
            k
            for k, row in enumerate(rows)
            if any(re.fullmatch(rf"name|\w+\.\S*\w|{'|'.join(INPUTS)}", cell, re.I) for cell in row.cells)
        ),
        len(rows),
    )
    if len(rows) - start < 2:
        raise InputError(
            f"{table} needs a row of recipe keys, such as name,inputs.ai,resistivity.rw, and rows under it."
        )
    titles = [f"inputs.{title}" if title.lower() in INPUTS else title for title in rows[start].cells]
    for number, (line, cells) in enumerate(rows[start + 1 :], 1):
        if len(cells) < len(list(filter(None, titles))) or any(cells[len(titles) :]):
            raise InputError(f"{table}, line {line}: {len(cells)} values under {len(titles)} keys.")
        given = {title: cell for title, cell in zip(titles, cells, strict=False) if cell}
        name = next((given.pop(title) for title in list(given) if title.lower() == "name"), str(number))
        if name in (".", "..") or re.search(r"[/\\]", name):
            raise InputError(f"{table}, line {line}: '{name}' cannot be the name of a folder.")
        yield name, {key: document.value_of(cell) for key, cell in given.items()}


def run(
    entry: Entry, backend: str, executor: Executor, listener: Listener, *, overwrite: bool, dry_run: bool
) -> dict[str, Any]:
    """The record of one conversion, or the status "failed" and the "error"."""
    try:
        if isinstance(entry.recipe, InputError):
            raise entry.recipe
        return jobs.convert(entry.recipe, backend, executor, listener, overwrite=overwrite, dry_run=dry_run)
    except Exception as error:
        return {"status": "failed", "error": error}
