"""The curves of a LAS 1.2, 2.0 or 3.0 file."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from rpvolume.errors import InputError
from rpvolume.formats.logs.frames import Frame
from rpvolume.formats.text.columns import ColumnCollector
from rpvolume.formats.text.dialect import Dialect
from rpvolume.formats.text.pieces import Piece
from rpvolume.formats.text.titles import Title

_CELL = re.compile(r""""[^"]*"|'[^']*'|(?:[^\s-]|(?<![\d.])-)+|-(?:[^\s-]|(?<![\d.])-)*""")
"""A value. Fixed-width writers leave no space before a minus sign."""
_HEADER_LINE = re.compile(r"\s*([^.:]*?)\s*\.(\S*?)(?:\s+(.*?))?\s*(?::([^:]*))?")
_SECTIONS = {
    "version": r"v(ersion.*)?$",
    "well": r"w(ell(?!_).*)?$",
    "data": r"a(scii.*|\s.*)?$|log(_| )?data",
    "curves": r"c(urves?(?!_).*|urve_inf.*)?$|log(_| )?definition",
    "other": r"p(ara.*)?$|o(ther.*)?$|[\w ]+_(data|definition|parameter)|tops",
}
_LONGEST_HEADER = 300


class Las:
    """A reader of one LAS file. lasio holds a file many times over, and deals ragged rows out to the wrong curves."""

    def __init__(self, path: Path) -> None:
        self._path, self._section = path, ""
        self._facts: dict[str, tuple[str, str, str]] = {}
        """The unit, value and description of each line of ~V and ~W."""
        self._titles: list[Title] = []
        self._gatherer: ColumnCollector | None = None
        self._separator: str | None = None
        self._record: list[str] = []
        self._record_line = 0
        self._notes: list[str] = []

    def read(self, pieces: Iterator[Piece]) -> Frame:
        has_data = False
        for piece in pieces:
            data = []
            for number, line in piece.lines():
                line = line.strip()
                if line[:1] == "~":
                    self._enter(line[1:].strip().lower(), is_after_data=has_data)
                    has_data = has_data or self._section == "data"
                elif line[:1] in ("", "#"):
                    continue
                elif self._section == "data":
                    data.append((number, line))
                elif self._section in ("version", "well", "curves"):
                    self._take_header_line(line)
            if data:
                self._take_rows(data)
        if not has_data or self._gatherer is None:
            raise InputError(f"{self._path} has no ~A section with rows of data, so it is no LAS file of logs.")
        if self._record:
            self._refuse_record()
        depth_unit = next(filter(None, (self._fact(name)[0] for name in ("STRT", "STOP", "STEP"))), "")
        well, *identifiers = map(self._text_of, ("WELL", "UWI", "API"))
        columns = self._gatherer.columns()
        return Frame(
            columns, True, well, depth_unit.strip("[]"), self._notes, identifiers=(*filter(None, identifiers),)
        )

    def _fact(self, name: str) -> tuple[str, str, str]:
        return self._facts.get(name, ("", "", ""))

    def _text_of(self, name: str) -> str:
        _, value, description = self._fact(name)
        is_old_style = self._fact("VERS")[1].startswith("1") and value.upper() in (
            "",
            "WELL",
            "UNIQUE WELL ID",
            "API NUMBER",
        )
        return description if is_old_style else value

    def nulls(self) -> list[float]:
        declared = Dialect(None).number(self._fact("NULL")[1] or self._fact("NULL")[0])
        return [] if declared is None else [declared]

    def _enter(self, title: str, *, is_after_data: bool) -> None:
        section = next((name for name, pattern in _SECTIONS.items() if re.match(pattern, title)), None)
        if is_after_data:
            if section == "data" and not self._notes:
                self._notes.append("it holds several sections of logs, and only the first is read")
            self._section = "other"
        elif section or self._section != "curves" or self._titles:  # else it is a title above the curves
            self._section = section or ("data" if self._titles and title[:1] == "a" else "other")
            if self._section == "data":
                self._refuse_other_order(title.split()[1:])

    def _refuse_other_order(self, above_data: Sequence[str]) -> None:
        """Refuse a file whose ~A line titles the columns in another order than ~C lists them."""
        listed = [title.name.lower() for title in self._titles]
        for place, name in enumerate(above_data if len(above_data) == len(listed) else ()):
            if name in listed and not listed[place].startswith(name):
                raise InputError(
                    f"{self._path}: ~A titles its column {place + 1} {name.upper()}, and ~C lists "
                    f"{self._titles[place].name} there. Put the lines of ~C in the order of the data."
                )

    def _take_header_line(self, line: str) -> None:
        match = _HEADER_LINE.fullmatch(line[:_LONGEST_HEADER])
        name, unit, value, description = match.groups("") if match else (line.split()[0], "", "", "")
        if self._section != "curves":
            self._facts.setdefault(name.upper(), (unit, value.strip(), description.strip()))
        elif re.fullmatch(r"0?\.\d+", unit):  # "0.1 in" holds a space, which ends a unit
            self._titles.append(Title(name, f"{unit} {value}"))
        else:
            # A bare DEPT says in its description when it is vertical.
            said = Title(description).role if not self._titles and Title(name).role == "depth" else ""
            name = f"{name} {said.upper()}" if said in ("tvd", "tvdss") else name
            self._titles.append(Title(name, re.sub(r"^\[(.*)\]$", r"\1", unit)))

    def _begin_rows(self, lines: list[str]) -> ColumnCollector:
        if not self._titles:
            raise InputError(f"{self._path} lists no curves in a ~C section.")
        width = len(self._titles)
        # Whatever DLM says, the separator is the one that gives a value for each curve.
        fits = (mark for mark in (None, "\t", ";", ",") if all(len(self._split(x, mark)) == width for x in lines[:20]))
        is_comma = self._fact("DLM")[1].upper() == "COMMA" or re.search(r"\.\d*\s*,", lines[0])
        self._separator = next(fits, "," if is_comma else None)
        return ColumnCollector(self._path, self._titles, Dialect(None, ""))

    def _split(self, line: str, separator: str | None) -> list[str]:
        if separator is None and re.search(r",\s", line[:80]):
            return []
        cells = Dialect(separator).cells(line)
        return cells[:-1] if len(cells) != len(self._titles) and cells[-1] == "" else cells

    def _take_rows(self, lines: list[tuple[int, str]]) -> None:
        self._gatherer = self._gatherer or self._begin_rows([line for _, line in lines])
        width = len(self._titles)
        numbers = []
        rows = []
        for number, line in lines:
            cells = self._split(line, self._separator) if self._separator else line.split()
            if len(cells) != width and not self._separator:
                cells = _CELL.findall(line)
            if "," in line and self._separator != ",":  # no writer of LAS groups thousands
                cells = [cell if "." in cell else cell.replace(",", ".") for cell in cells]
            self._record_line = self._record_line if self._record else number
            self._record += cells
            if len(self._record) > width:
                self._refuse_record()
            if len(self._record) == width:
                numbers.append(self._record_line)
                rows.append(self._record)
                self._record = []
        self._gatherer.add(numbers, rows)

    def _refuse_record(self) -> None:
        raise InputError(
            f"{self._path}, line {self._record_line}: the values from here on do not make up a row of the "
            f"{len(self._titles)} curves that ~C lists. A value or a curve is missing, or the file is cut short."
        )
