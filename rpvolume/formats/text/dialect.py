"""How a table splits its lines, and how it writes its numbers."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from rpvolume.formats.text.pieces import NUMBER

_BLANKS = {"", "nan", "na", "n/a", "null", "none", "-", "--", "\u2013", "\u2014", "undef", "undefined", "no data"}
_SPREADSHEET_ERROR = re.compile(r"#(n/a|nv|[a-z/0]+[!?])|\*{3,}|-?1\.#[a-z]+\d*")
_READINGS = {
    decimal: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d+)(?:[{decimal}]\d+)?(?:[eE][-+]?\d+)?(?= ?%| [^\W\d]|$)"
    )
    for decimal, group in (".,", ",.")
}
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?").fullmatch
_COMMENT = ("#", "!", "//")
ALIGNED = "  "
"""The separator that stands for two or more spaces, since one may stand within a name."""


def is_blank(line: str) -> bool:
    """Return True if a line holds no cell, or only a spreadsheet's hint of the separator."""
    return not line.strip(' \t,;|"\xa0\x0c') or bool(re.fullmatch(r'"?sep=."?', line.strip()))


def is_comment(line: str) -> bool:
    """Return True if a line is set apart as a remark."""
    text = line.lstrip(' \t"')
    return text.startswith(_COMMENT) and not _SPREADSHEET_ERROR.fullmatch(re.split(r'[\s,;|"]', text.lower())[0])


@dataclass(frozen=True)
class Dialect:
    """A table's separator, which is None for spaces, and its decimal mark, which is empty if it does not show one."""

    separator: str | None
    decimal: str = "."

    @classmethod
    def of(cls, lines: Sequence[str]) -> "Dialect":
        """Infer the dialect from some lines, of which the later ones are surely data."""
        lines = [line for line in lines if not is_blank(line) and not is_comment(line)]
        middle = [re.sub(r'"[^"]*"', "", line).strip(" ") for line in lines[len(lines) // 2 :][:20]]
        # A comma between digits, in a line that spaces split as well, is a decimal mark.
        spaced = all(re.search(r"\d +[-+]?\d", line) and not re.search(r",\s|\d\.\d", line) for line in middle)
        marks = ";\t|" if spaced else ";\t|,"
        separator = next((mark for mark in marks if 2 * sum(mark in line for line in middle) > len(middle)), None)
        of_numbers = [line.strip(" ") for line in lines[:200] if not re.search(r"[^\W\d]", line)]
        if separator == "\t" and _tabs_only_align(middle + of_numbers):
            separator = None
        if separator is None and _is_aligned(lines[:200]):
            separator = ALIGNED
        cells = [cell for line in lines[:: max(1, len(lines) // 500)] for cell in cls(separator).cells(line)]
        return cls(separator, decimal_mark(cells) or ("," if separator == ";" and _all_commas(cells) else ""))

    def cells(self, line: str) -> list[str]:
        """Return the cells of a line, without their quotes."""
        if self.separator == ALIGNED:
            return re.split(r"\s{2,}", line.strip())
        if '"' not in line:
            return line.split() if self.separator is None else list(map(str.strip, line.split(self.separator)))
        if self.separator is None:
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        limited = line[: csv.field_size_limit()]
        return [cell.strip() for cell in next(csv.reader([limited], delimiter=self.separator, skipinitialspace=True))]

    def plain(self, cell: str) -> str:
        """Return a cell that starts with a number, with a decimal point and without marks between its thousands."""
        match = self.decimal and _READINGS[self.decimal].match(cell)
        if not match:
            return cell
        return match[0].replace(",."[self.decimal == ","], "").replace(",", ".") + cell[match.end() :]

    def number(self, cell: str) -> float | None:
        """Return a cell's number; NaN for a blank; None for other text, and for an ambiguous 2,500."""
        if self.decimal != "," and _PLAIN(cell):
            return float(cell)
        cell = cell.strip().replace("\u2212", "-")
        if cell.lower() in _BLANKS or _SPREADSHEET_ERROR.fullmatch(cell.lower()):
            return math.nan
        cell = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}\b)|^'", "", cell)
        if not self.decimal and is_ambiguous(cell):
            return None
        cell = self.plain(cell)
        if "," in cell and "." in cell:  # the earlier mark groups thousands
            cell = cell.replace(min(",.", key=cell.index), "")
        cell = re.sub(r"(?<=[\d.])[dD](?=[-+]\d)", "e", cell.replace(",", "."))  # Fortran's exponent
        return float(cell) if re.fullmatch(rf"{NUMBER}|[-+]?inf(inity)?", cell, re.I) else None


def is_ambiguous(cell: str) -> bool:
    """Return True if a comma could as well group thousands as start decimals."""
    return bool(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell))


def decimal_mark(cells: Sequence[str]) -> str:
    """Return the mark that the numbers among these cells show to be the decimal one; empty if they do not."""
    fitting = [[mark for mark, pattern in _READINGS.items() if pattern.match(cell)] for cell in cells]
    shown = [marks[0] for marks in fitting if len(marks) == 1]
    # A null or a date in the other style must not outvote the data.
    return next((mark for mark in ".," if shown.count(mark) > 0.9 * len(shown)), "")


def _all_commas(cells: Sequence[str]) -> bool:
    return not any(re.fullmatch(r"[-+]?\d*\.\d+", cell) for cell in cells)


def _is_aligned(lines: Sequence[str]) -> bool:
    """Return True if wide spaces split every line alike, into a row with names that single spaces would join."""
    rows = [Dialect(ALIGNED).cells(line) for line in lines]
    if len(rows) < 2 or len({len(row) for row in rows}) > 1 or any('"' in line for line in lines):
        return False
    is_name = [bool(re.search(r"[^\W\deE]", cell)) for cell in rows[-1]]
    return sum(is_name) > 1 and not any(re.search(r"^[-\d.,]+ [-\d]", cell) for row in rows for cell in row)


def _tabs_only_align(lines: Sequence[str]) -> bool:
    """Return True if tabs were typed to line columns up: they come mixed with spaces, or in runs of any length."""
    is_mixed = any(re.search(r"\d +[-+]?(\d{1,2}|\d{4,}|\d+\.\d+)(\s|$)", line) for line in lines)
    same_cells = len({len(line.split()) for line in lines}) == 1
    return is_mixed or (same_cells and len({line.strip().count("\t") for line in lines}) > 1)
