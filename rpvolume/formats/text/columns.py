"""Rows of text gathered into columns of numbers, at 8 bytes a value."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.text.dialect import Dialect, is_ambiguous
from rpvolume.formats.text.titles import Title

MOST_COLUMNS = 10_000
_MOST_NAMES = 10_000


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a file. Blanks and words are NaN, and `complaint` points at the first word."""

    path: Path
    title: Title
    values: NDArray[np.float64]
    complaint: str = ""
    names: Sequence[str] = ()
    codes: NDArray[np.int16] | None = None
    """For a column of names, the index of each row's name."""

    def numbers(self) -> NDArray[np.float64]:
        """Return the values, of a column that must hold no words."""
        if self.complaint:
            raise InputError(self.complaint)
        return self.values


class ColumnCollector:
    """Collects rows of one width into columns. The columns at `named` hold names, which are kept."""

    def __init__(self, path: Path, titles: Sequence[Title], dialect: Dialect, named: Sequence[int] = ()) -> None:
        if len(titles) > MOST_COLUMNS:
            raise InputError(f"{path} has {len(titles):,} columns; the limit is {MOST_COLUMNS:,}.")
        self._path, self._titles, self._dialect = path, titles, dialect
        self._values = [array("d") for _ in titles]
        self._complaints = [""] * len(titles)
        self._names: dict[int, dict[str, int]] = {position: {} for position in named}
        self._codes = {position: array("h") for position in named}

    def add(self, lines: Sequence[int], rows: Sequence[Sequence[str]]) -> None:
        """Add rows, which stood on these lines."""
        self.add_columns(lines, list(zip(*rows, strict=True)))

    def add_columns(self, lines: Sequence[int], columns: Sequence[Sequence[str] | NDArray[np.float64]]) -> None:
        """Add the rows that stood on these lines, given column by column as text or as numbers already parsed."""
        for position, cells in enumerate(columns):
            if isinstance(cells, np.ndarray):
                self._values[position].frombytes(cells.tobytes())
                continue
            self._values[position].extend(self._numbers(position, lines, cells))
            if (names := self._names.get(position)) is not None:
                self._codes[position].extend(
                    names.setdefault(cell, len(names)) if len(names) < _MOST_NAMES else 0 for cell in cells
                )
                if len(names) >= _MOST_NAMES:  # remarks or labels of single rows, which nothing is chosen by
                    del self._names[position], self._codes[position]

    def _numbers(self, position: int, lines: Sequence[int], cells: Sequence[str]) -> "array[float]":
        joined = "\n".join(cells)
        if self._dialect.decimal != "," or "." not in joined:
            try:
                plain = joined.replace(",", ".").split("\n") if self._dialect.decimal == "," else cells
                return array("d", map(float, plain))
            except ValueError:
                pass
        known = {cell: self._dialect.number(cell) for cell in set(cells)}
        if not self._complaints[position] and None in known.values():
            line, cell = next((line, cell) for line, cell in zip(lines, cells, strict=True) if known[cell] is None)
            name = self._titles[position].name or f"column {position + 1}"
            cause = "whose comma may mark decimals or thousands. Use a point" if is_ambiguous(cell) else "not a number"
            self._complaints[position] = f"{self._path}, line {line}: {name} holds '{cell[:40]}', {cause}."
        numbers = {cell: np.nan if number is None else number for cell, number in known.items()}
        return array("d", map(numbers.__getitem__, cells))

    def columns(self) -> list[Column]:
        """Return the columns of all rows that were added."""
        if not self._values or not self._values[0]:
            raise InputError(f"{self._path} holds no rows of data.")
        columns = []
        for position, title in enumerate(self._titles):
            codes = np.frombuffer(self._codes[position], np.int16) if position in self._codes else None
            names = list(self._names.get(position, ()))
            values = np.frombuffer(self._values[position])
            columns.append(Column(self._path, title, values, self._complaints[position], names, codes))
        return columns
