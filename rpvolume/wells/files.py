"""The curves of a LAS or CSV file."""

import io
import logging
import re
from pathlib import Path
from typing import NamedTuple

import lasio
import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.segy import nulls
from rpvolume.text import Row, narrowed, read_text, split_rows, to_number

_CELL = re.compile(r""""[^"]*"|'[^']*'|(?:[^\s-]|(?<![\d.])-)+|-(?:[^\s-]|(?<![\d.])-)*""")
"""A value. Fixed-width writers leave no space before a minus sign."""
_TITLE = re.compile(r"(.*?)\s*[(\[](.*)[)\]]\s*")


class Curve(NamedTuple):
    """A column of a file, as it is written there. `complaint` says why it is not all numbers, if it is not."""

    path: Path
    name: str
    unit: str
    values: NDArray[np.float64]
    complaint: str = ""


class LogFile(NamedTuple):
    """The curves of one file, and the well's name if the file gives it."""

    curves: list[Curve]
    well: str = ""


def read_logs(path: Path, null: float | None = None) -> LogFile:
    """Read a file. The usual nulls count as null whether or not it declares them."""
    text = narrowed(read_text(path))
    stated = [] if null is None else [null]
    if re.search(r"^\s*~V", text[:20000], re.M | re.I) or path.suffix.lower() == ".las":
        return _las(path, text, stated)
    return _csv(path, text, stated)


def _curves(path: Path, titles: list[tuple[str, str]], rows: list[Row], stated: list[float]) -> list[Curve]:
    if not rows:
        raise InputError(f"{path} holds no rows of data.")
    curves = []
    for position, (name, unit) in enumerate(titles):
        numbers = [to_number(row.cells[position]) for row in rows]
        odd = next((row for row, number in zip(rows, numbers, strict=True) if number is None), None)
        complaint = f"{path}, line {odd.line}: {name} holds '{odd.cells[position]}', not a number." if odd else ""
        values = np.array(numbers, float)
        values[nulls.is_null(values, [*nulls.SENTINELS, *stated])] = np.nan
        curves.append(Curve(path, name, unit.strip("[] "), values, complaint))
    return curves


def _las(path: Path, text: str, stated: list[float]) -> LogFile:
    start = re.search(r"^\s*~A.*$", text, re.M | re.I)
    if start is None:
        raise InputError(f"{path} has no ~A section, so it is not a LAS 1.2 or 2.0 file. LAS 3 is not read.")
    logging.getLogger("lasio").setLevel(logging.ERROR)
    try:
        header = lasio.read(io.StringIO(text[: start.end()] + "\n"), ignore_data=True, ignore_header_errors=True)
    except Exception as error:  # lasio raises many kinds
        raise InputError(f"{path}: its LAS header cannot be read: {error}") from error
    titles = [(curve.original_mnemonic, str(curve.unit)) for curve in header.curves]
    if not titles:
        raise InputError(f"{path} lists no curves in a ~C section.")
    declared = to_number(str(header.well["NULL"].value)) if "NULL" in header.well else None
    commas = "DLM" in header.version and str(header.version["DLM"].value).upper() == "COMMA"
    # lasio deals the values of a ragged data section out to the wrong curves, and only logs that.
    rows, record = [], Row(0, [])
    for number, line in enumerate(text[start.end() :].split("\n"), text.count("\n", 0, start.end()) + 1):
        if line.lstrip().startswith("~"):
            break
        if line.strip() and not line.lstrip().startswith("#"):
            cells = line.split(",") if commas else line.split()
            cells = cells if len(cells) == len(titles) or commas else _CELL.findall(line)
            record = Row(record.line or number, record.cells + cells)
            if len(record.cells) > len(titles):
                break
            if len(record.cells) == len(titles):
                rows.append(record)
                record = Row(0, [])
    if record.cells:
        raise InputError(
            f"{path}, line {record.line}: the values from here on do not make up a row of the {len(titles)} curves "
            "that ~C lists. A value or a curve is missing, or the file is cut short."
        )
    name = str(header.well["WELL"].value).strip() if "WELL" in header.well else ""
    return LogFile(_curves(path, titles, rows, stated + ([] if declared is None else [declared])), name)


def _csv(path: Path, text: str, stated: list[float]) -> LogFile:
    rows = [row for row in split_rows(text) if any(row.cells)]

    def is_data(row: Row) -> bool:
        numbers = [to_number(cell) for cell in row.cells]
        return sum(number is not None and number == number for number in numbers) > numbers.count(None)

    first = next((k for k, row in enumerate(rows) if is_data(row)), len(rows))
    above = [row for row in rows[:first] if sum(map(bool, row.cells)) > 1][-2:]
    if not above or first == len(rows):
        raise InputError(f"{path} is neither LAS nor a table with a row of curve names above its numbers.")
    has_units = len(above) == 2 and any(
        re.fullmatch(r"[(\[]?(m|ft|f|feet|met(er|re)s?)[)\]]?", cell, re.I) for cell in above[1].cells
    )
    names, units = (above[0].cells, above[1].cells) if has_units else (above[-1].cells, [])
    titles = []
    for position, name in enumerate(names):
        found = _TITLE.fullmatch(name := name.lstrip("# "))
        unit = units[position] if position < len(units) else ""
        titles.append((found[1], found[2]) if found else (name, unit))
    data = []
    for row in rows[first:]:
        if any(row.cells[len(titles) :]):
            raise InputError(
                f"{path}, line {row.line}: {len(row.cells)} values under {len(titles)} names. "
                "If the decimal mark is a comma, the columns must be split by semicolons or tabs."
            )
        if len(row.cells) < len([name for name in names if name]) and not row.cells[0].startswith("#"):
            raise InputError(f"{path}, line {row.line}: only {len(row.cells)} values under {len(titles)} names.")
        if not row.cells[0].startswith("#"):
            data.append(Row(row.line, row.cells + [""] * len(titles)))
    return LogFile(_curves(path, titles, data, stated))
