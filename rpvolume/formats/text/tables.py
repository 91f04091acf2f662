"""The one reader of tables: horizons, checkshots, well paths, markers, outlines and logs in CSV."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError, suggestion
from rpvolume.formats.text.columns import Column, ColumnCollector
from rpvolume.formats.text.dialect import ALIGNED, Dialect, is_blank, is_comment
from rpvolume.formats.text.head import titles_in
from rpvolume.formats.text.pieces import Piece, read_pieces
from rpvolume.formats.text.titles import DEPTHS, TIMES, Title
from rpvolume.units import size_in_si

_SUMMARY = re.compile(
    r"(grand |sub ?)?(totals?|sums?|mean|average|avg|median|min(imum)?|max(imum)?|count|range|variance|summary|p\d0"
    r"|st(an)?d(ard)?[ ._]*(dev(iation)?)?|summe|gesamt|mittelwert|moyenne)( .*)?:?",
    re.I,
)
_SAMPLED_LINES = 400
_MOST_BREAKS = 100_000
_REMARK_OF_NUMBERS = re.compile(r"\s*(#+|!|//)[-+.,;|\s]*\d[-+.,;|\d\seE]*")
_LONE_NULL = re.compile(r"-?999+(\.(0*|250*))?[\s,;]*")


@dataclass(frozen=True)
class TableFile:
    """A file, and what a recipe says of it."""

    path: Path
    name: str | None = None
    """The horizon or well to pick, if the file holds several."""
    null: float | None = None
    columns: Sequence[str] | None = None
    """Titles that replace its own."""

    def titled(self, in_file: Sequence[Title], *, skips_first: bool = False) -> list[Title]:
        """Return the titles that `columns` gives, with the file's `own` units where they name none."""
        given = [Title()] * skips_first + [Title.of(title) for title in self.columns or ()]
        if len(given) > len(in_file):
            raise InputError(f"{self.path} has {len(in_file)} columns, but 'columns' lists {len(given)}.")
        given += [Title()] * (len(in_file) - len(given))
        return [Title(new.name, new.unit or old.known_unit or "") for new, old in zip(given, in_file, strict=True)]


@dataclass(frozen=True)
class Table:
    """The columns of a file. `remarks` are the lines above the data."""

    path: Path
    columns: list[Column]
    remarks: str = ""
    notes: list[str] = field(default_factory=list)
    breaks: Sequence[int] = ()
    """The rows that follow a blank line, a remark or a lone null."""

    def having(self, *roles: str) -> list[Column]:
        """Return the columns with the first of these roles that any has."""
        by_role = ([column for column in self.columns if column.title.role == role] for role in roles)
        return next(filter(None, by_role), [])

    def one(self, *roles: str) -> Column | None:
        """Return the one column of some roles, or None. Two that differ by more than a unit or a sign are refused."""
        columns = self.having(*roles)
        columns = [column for column in columns if column.complaint or np.isfinite(column.values).any()] or columns
        if not all(_say_the_same(columns[0], column) for column in columns[1:]):
            raise self.unclear(f"{' and '.join(str(column.title) for column in columns)} could each be the one meant")
        return columns[0] if columns else None

    @property
    def numeric(self) -> list[Column]:
        """Return the columns that hold numbers and not names."""
        return [column for column in self.columns if column.codes is None and np.isfinite(column.values).any()]

    @property
    def well_column(self) -> Column | None:
        """Return the column that tells the wells of a table of logs apart, if it holds several.

        API may be gamma ray.
        """
        columns = (named for named in self.having("well") if named.codes is not None)
        columns = (
            column for column in columns if column.title.name.upper() != "API" or comes_in_runs(_filled_down(column))
        )
        return next((column for column in columns if len(list(filter(None, column.names))) > 1), None)

    def unclear(self, cause: str, example: str = "") -> InputError:
        """Return the error for a table whose columns must be stated."""
        shown = f", as in columns = {example}" if example else ', with "skip" for those that are not meant'
        return InputError(f"{self.path}: {cause}. State its 'columns' in order{shown}.")

    def only(self, column: Column, name: str | None, what: str) -> "Table":
        """Return the rows of one horizon or well, if a column of names tells several apart."""
        names = [name for name in column.names if name]
        if len(names) < 2 and (name is None or what == "well"):
            return self
        if name is None:
            raise InputError(f"{self.path} holds several {what}s: {', '.join(names[:20])}. State the 'name' of one.")
        same = [k for k, other in enumerate(column.names) if name_parts(other) == name_parts(name)]
        if not same:  # one of the two may be written with no separators at all
            joined = "".join(name_parts(name))
            same = [k for k, name in enumerate(column.names) if "".join(name_parts(name)) == joined]
            same = same if len(same) == 1 and (name.isalnum() or column.names[same[0]].isalnum()) else []
        if not same:
            raise InputError(f"{self.path} holds no {what} '{name}', and 'name' picks one. {suggestion(name, names)}")
        rows = np.isin(_filled_down(column), same)
        cut = [
            replace(x, values=x.values[rows], codes=None if x.codes is None else x.codes[rows]) for x in self.columns
        ]
        breaks = np.cumsum(np.append(0, rows))[list(self.breaks)]
        return replace(self, columns=cut, breaks=breaks.tolist())


def comes_in_runs(labels: NDArray[np.generic]) -> bool:
    """Return True if labels repeat in runs, as ring IDs do."""
    return bool(2 * (1 + np.sum(labels[1:] != labels[:-1])) < len(labels))


def name_parts(name: str) -> list[str]:
    """Return the words and the numbers in a name, so that 15/9-F-4 is 15_9_F4, and Moor 1-12 is not Moor 11-2."""
    return re.findall(r"[^\W\d_]+|\d+", name.casefold())


def _is_surely_a_name(cell: str) -> bool:
    """Return True if a cell in a column of names cannot start a remark or a summary, and has no quote left in it."""
    return not (is_comment(cell) or _SUMMARY.fullmatch(cell) or '"' in cell)


def _filled_down(column: Column) -> NDArray[np.int16]:
    """Return each row's name, where a blank repeats the one above it, as a sheet with merged cells is saved."""
    codes = np.asarray(column.codes)
    is_named = np.array([bool(name) for name in column.names])[codes]
    return np.asarray(codes[np.maximum.accumulate(np.where(is_named, np.arange(len(codes)), 0))])


def _say_the_same(first: Column, second: Column) -> bool:
    """Return True if two columns differ at most in their sign, or in the units that their titles name."""
    sizes = [size_in_si(column.title.known_unit) for column in (first, second)]
    ratio = sizes[1] / sizes[0] if sizes[0] and sizes[1] else 1.0
    rounding = 0.01 if ratio == 1 else 0.1 * max(ratio, 1)
    signs = (1, -1) if first.title.role in (*DEPTHS, *TIMES) else (1,)
    return any(
        np.allclose(sign * ratio * second.values, first.values, 1e-6, rounding, equal_nan=True) for sign in signs
    )


def read_table(file: TableFile, pieces: Iterable[Piece] | None = None) -> Table:
    """Read a table under any remarks, titles and units. `pieces` stand in for the text of the file."""
    rest = iter(read_pieces(file.path) if pieces is None else pieces)
    start = [piece for _, piece in zip(range(2), rest, strict=False)]
    numbered = (pair for piece in start for pair in piece.lines())
    lines = [(number, line) for number, line in numbered if line[:1].isdigit() or not is_blank(line)]
    shape = _Shape(Dialect.of([line for _, line in lines]), [line for _, line in lines[:_SAMPLED_LINES]])
    first = shape.first_row()
    if first is None:
        is_hidden = sum(bool(_REMARK_OF_NUMBERS.fullmatch(line)) for _, line in lines) > 1
        why = " Its rows begin with # or !, which marks a remark. Take that mark out." if is_hidden else ""
        raise InputError(f"{file.path} holds no rows of numbers.{why}")
    head = [line for _, line in lines[:first]]
    titles = titles_in(file.path, head, shape.dialect, shape.width, shape.named)
    if file.columns:  # they need not count a first column of names
        is_counted = Title.of(file.columns[0]).role in ("skip", "well")
        titles = file.titled(titles, skips_first=0 in shape.named and not is_counted)
    rows = _Rows(file.path, shape, titles, head)
    for piece in chain(start, rest):
        if piece.line < lines[first][0] or not rows.add_regular(piece):
            rows.add([(number, line) for number, line in piece.lines() if number >= lines[first][0] and line])
    return Table(file.path, rows.gatherer.columns(), "\n".join(head), rows.notes(), rows.breaks)


class _Shape:
    """What the rows of data look like: their width, and which of their cells are names."""

    def __init__(self, dialect: Dialect, lines: Sequence[str]) -> None:
        self.dialect = dialect
        self._lines = lines
        self._with_decimal_mark = replace(dialect, decimal=dialect.decimal or ".")
        # With as many words in every line as in its titles, no name has a space in it.
        is_even = len({len(line.split()) for line in lines if not is_comment(line)}) == 1
        self._joins_words = not (is_even and any(Title(word).role == "well" for word in " ".join(lines[:8]).split()))
        self._kinds = ["" if is_comment(line) else "".join(map(self.kind, self.cells(line))) for line in lines]
        counted = [kinds for kinds in self._kinds if "n" in kinds]
        most = Counter(kinds.count("n") for kinds in counted).most_common(1)
        self._fewest = min(2, most[0][0]) if most else 1
        usual = [kinds for kinds in counted if kinds.count("n") >= self._fewest]
        usual = usual[len(usual) // 2 :] if len(usual) > 20 else usual
        self.width = max(Counter(map(len, usual)).items(), key=lambda pair: (pair[1], -pair[0]), default=(0, 0))[0]
        by_column = ([kinds[k] for kinds in usual if len(kinds) == self.width] for k in range(self.width))
        self.named = [k for k, kinds in enumerate(by_column) if kinds.count("w") > kinds.count("n")]

    def kind(self, cell: str) -> str:
        """Return "n" for a cell that holds a number, "b" for a blank, and "w" for a word."""
        number = self._with_decimal_mark.number(cell)
        return "w" if number is None else "n" if number == number else "b"

    def cells(self, line: str) -> list[str]:
        """Return a line's cells. Where spaces split them, words side by side are one name."""
        cells = self.dialect.cells(line)
        if self.dialect.separator or '"' in line or not self._joins_words:
            return cells
        runs = groupby(cells, lambda cell: self.kind(cell) == "w")
        return [cell for is_word, run in runs for cell in ([" ".join(run)] if is_word else run)]

    def first_row(self) -> int | None:
        def is_data(kinds: str) -> bool:
            strays = sum(kind == "w" and k not in self.named for k, kind in enumerate(kinds))
            return len(kinds) >= self.width - len(self.named) and kinds.count("n") > strays

        rows = (k for k, kinds in enumerate(self._kinds) if is_data(kinds) and kinds.count("n") >= self._fewest)
        first = next(rows, None)
        while first and (is_data(self._kinds[first - 1]) or self._is_mistyped(first - 1)):
            first -= 1
        return first

    def _is_mistyped(self, row: int) -> bool:
        """Return True if a line above the data is a row with a number such as "ca. 430012", and so no title."""
        kinds = self._kinds[row]
        if len(kinds) != self.width or "n" not in kinds:
            return False
        cells = zip(self.cells(self._lines[row]), kinds, strict=True)
        strays = [cell for k, (cell, kind) in enumerate(cells) if kind == "w" and k not in self.named]
        above = (kind for kind in reversed(self._kinds[:row]) if len(kind) != self.width or "n" not in kind)
        is_under_titles = next(above, "") == "w" * self.width
        return all(sum(map(str.isdigit, cell)) >= (2 if is_under_titles else 5) for cell in strays)


class _Rows:
    """Sorts the lines under the titles into data and what is left out."""

    def __init__(self, path: Path, shape: _Shape, titles: list[Title], head: Sequence[str]) -> None:
        self._path = path
        self._shape = shape
        self._width = len(titles)
        self._head = set(head)
        self._untitled = {k for k, title in enumerate(titles) if k >= shape.width or (head and not title.name)}
        wells = [k for k, title in enumerate(titles) if title.role == "well"]  # their names may be numbers
        self._named = {*shape.named, *wells}
        self.gatherer = ColumnCollector(path, titles, shape.dialect, sorted(self._named))
        self.breaks: list[int] = []
        self._rows = self._last_line = 0
        self._left_out: list[str] = []
        self._count = 0

    def add(self, lines: list[tuple[int, str]]) -> None:
        numbers = []
        rows = []
        cells_of = self._shape.dialect.cells
        has_words = re.compile(r"[^-+.,;|\d\seE]|^\D*$").search
        for number, line in lines:
            cells = cells_of(line)
            if len(cells) != self._width or has_words(line):
                if self._is_left_out(number, line, cells):
                    continue
                cells = cells if len(cells) == self._width else self._fitted(number, self._shape.cells(line))
            numbers.append(number)
            rows.append(cells)
        self.gatherer.add(numbers, rows)
        self._count_rows(numbers)

    def add_regular(self, piece: Piece) -> bool:
        """Add a piece by NumPy's parser if it holds nothing but whole rows of data, and return True if it did."""
        dialect = self._shape.dialect
        has_decimal_commas = dialect.decimal == ","
        if dialect.separator == ALIGNED or not piece.text.strip() or (has_decimal_commas and "." in piece.text):
            return False
        if has_decimal_commas and dialect.separator == ",":
            return False
        text = piece.text.replace(",", ".") if has_decimal_commas else piece.text
        lines = text.removesuffix("\n").split("\n")
        kinds = [(str(position), object if position in self._named else float) for position in range(self._width)]
        try:
            rows = np.loadtxt(lines, kinds, comments=None, delimiter=dialect.separator, quotechar='"', ndmin=1)
        except ValueError:
            return False
        if len(rows) != len(lines):
            return False
        columns: list[Any] = [rows[name] for name, _ in kinds]
        for position in self._named:
            names = [name.strip() for name in columns[position]]
            if not all(map(_is_surely_a_name, set(names))):
                return False
            columns[position] = [name.replace(".", ",") for name in names] if has_decimal_commas else names
        numbers = range(piece.line, piece.line + len(lines))
        self.gatherer.add_columns(numbers, columns)
        self._count_rows(numbers)
        return True

    def _count_rows(self, lines: Sequence[int]) -> None:
        """Note that rows stood on these lines, and which of them follow a gap."""
        first_of_runs = lines[:1] if isinstance(lines, range) else lines
        after_gap = np.flatnonzero(np.diff(first_of_runs, prepend=self._last_line) > 1)
        self.breaks += (self._rows + after_gap[: _MOST_BREAKS - len(self.breaks)]).tolist()
        self._rows += len(lines)
        self._last_line = lines[-1] if lines else self._last_line

    def _is_left_out(self, number: int, line: str, cells: list[str]) -> bool:
        if is_blank(line) or is_comment(line) or line in self._head:
            return True
        if self._width > 1 and _LONE_NULL.fullmatch(line.strip()):  # some packages end a well or a ring so
            return True
        labels = [cell for cell in cells if cell[:1].isalpha()]
        is_summary = bool(labels) and _SUMMARY.fullmatch(labels[0]) and not self._is_a_name(labels[0], cells)
        if not is_summary and len(cells) == self._width and any(cell[-1:].isdigit() for cell in cells[1:]):
            return False
        if not is_summary and any(self._shape.kind(cell) == "n" for cell in self._shape.cells(line)):
            # A line of prose under the table has numbers too, but does not start as its rows do.
            starts_with_word = self._shape.kind(cells[0]) == "w" and 0 not in self._shape.named
            if not (starts_with_word and cells[0][0].isalpha() and sum(map(bool, cells)) != self._width):
                return False
        self._count += 1
        if self._count <= 3:
            self._left_out.append(f"line {number} ('{line.strip(' ,;')[:30]}')")
        return True

    def _is_a_name(self, label: str, cells: list[str]) -> bool:
        """Return True if a word such as "Max flooding surface" or "P10" names a marker or a well, and no summary."""
        return cells.index(label) in self._shape.named and (" " in label or label[1:].isdigit())

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        shape = self._shape
        surplus = len(cells) - self._width
        if surplus > 0 and not any(cells[self._width :]):
            return cells[: self._width]
        if surplus > 0 and not shape.dialect.separator and len(shape.named) == 1:
            k = shape.named[0]
            return [*cells[:k], " ".join(cells[k : k + surplus + 1]), *cells[k + surplus + 1 :]]
        optional = {*shape.named, *(self._untitled if shape.dialect.separator else ())}
        if surplus <= 0 and optional.issuperset(range(len(cells), self._width)):
            return cells + [""] * -surplus
        hint = (
            " If the decimal mark is a comma, the columns must be split by semicolons or tabs." if surplus > 0 else ""
        )
        only = "only " if surplus < 0 else ""
        raise InputError(f"{self._path}, line {number}: {only}{len(cells)} values under {self._width} columns.{hint}")

    def notes(self) -> list[str]:
        more = f" and {self._count - 3:,} more" if self._count > 3 else ""
        return [f"left out as a summary or a remark: {', '.join(self._left_out)}{more}"] if self._count else []
