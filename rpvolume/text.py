"""Text files and numbers, however they were saved."""

import codecs
import csv
import re
from pathlib import Path
from typing import NamedTuple

from rpvolume.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "undef", "undefined"}


class Row(NamedTuple):
    """The cells of one line of a table, and the number of that line."""

    line: int
    cells: list[str]


def read_text(path: Path, limit: int = 2 << 30) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with plain line ends."""
    try:
        if not path.is_file():
            raise InputError(f"{path} does not exist, or is not an ordinary file.")
        if (size := path.stat().st_size) > limit:
            raise InputError(f"{path} holds {size:,} bytes; the limit for this kind of file is {limit:,}.")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file.")
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = (raw[start:400:2].count(0) for start in (0, 1))
    if max(even, odd) > len(raw[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def split_rows(text: str) -> list[Row]:
    """The rows of a table that is split by commas, semicolons, tabs, bars or spaces. Blank rows are left out."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;|\xa0")]
    lines = [(number, line) for number, line in lines if not re.fullmatch(r'"?sep=."?', line.strip())]
    middle = [re.sub(r'"[^"]*"', "", line) for _, line in lines[len(lines) // 2 :][:20]]

    def splits(mark: str) -> bool:
        return 2 * sum(mark in line for line in middle) > len(middle)

    # A comma between digits, in a line that spaces split as well, is a decimal mark.
    spaced = all(re.search(r"\d +[-+]?\d", line) and not re.search(r",\s|\d\.\d", line) for line in middle)
    mark = next((mark for mark in ";\t|" + ("" if spaced else ",") if splits(mark)), None)

    def cells(line: str) -> list[str]:
        if mark is None:
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        return [cell.strip() for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]

    return _with_plain_numbers([Row(number, cells(line)) for number, line in lines])


def _with_plain_numbers(rows: list[Row]) -> list[Row]:
    """Alone, 2,500 could mean two things. The table's other numbers show which mark is its decimal one."""
    sample = [cell for row in rows[:: max(1, len(rows) // 500)] for cell in row.cells]
    readings = {
        (group, decimal): re.compile(
            rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d+)(?:[{decimal}]\d+)?(?:[eE][-+]?\d+)?(?= ?%| [^\W\d]|$)"
        )
        for group, decimal in (",.", ".,")
    }
    fitting = [{marks for marks, pattern in readings.items() if pattern.match(cell)} for cell in sample]
    shown = {marks for each in fitting if len(each) == 1 for marks in each}
    if len(shown) != 1:
        return rows
    group, decimal = marks = shown.pop()

    def plain(cell: str) -> str:
        found = (group in cell or "," in cell) and readings[marks].match(cell)
        return found[0].replace(group, "").replace(decimal, ".") + cell[found.end() :] if found else cell

    return [Row(line, list(map(plain, cells))) for line, cells in rows]


def narrowed(text: str) -> str:
    """With ASCII in place of the full-width digits and brackets that East Asian keyboards type."""
    return text if text.isascii() else text.translate({wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)})


def to_number(cell: str) -> float | None:
    """A cell's number, with a point or a comma as its decimal mark; NaN for a blank; None for other text."""
    try:
        return float(cell)
    except ValueError:
        cell = re.sub(r"[\s']", "", cell).replace("\u2212", "-")
    if cell.lower() in _BLANKS:
        return float("nan")
    if "," in cell and "." in cell:  # the earlier mark groups thousands
        cell = cell.replace(min(",.", key=cell.index), "")
    cell = cell.replace(",", ".")
    return float(cell) if re.fullmatch(NUMBER, cell) else None
