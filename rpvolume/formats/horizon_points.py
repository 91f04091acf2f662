"""Horizons as points: OpendTect, IESX, Charisma, Petrel and plain tables."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from rpvolume.errors import InputError
from rpvolume.formats.text.pieces import NUMBER, Piece, read_pieces
from rpvolume.formats.text.tables import Table, TableFile, read_table

_CHARISMA = re.compile(r"^[ \t]*INLINE\s*[:-]?[ \t]+(\S+)[ \t]+XLINE\s*[:-]?[ \t]+", re.I | re.M)
_IESX = re.compile(rf"(?:EOD)?\s*({NUMBER})\s+(\S+)\s+\d+\s+\d+\s+(\S+)\s+\S+\s+\S+\s+(\S+).*?(?:\sI\s+(-?\d+)\s.*)?$")


def read_points(file: TableFile) -> Table:
    """Return the table of one horizon."""
    rest = read_pieces(file.path)
    start = next(rest, Piece(1, ""))
    pieces: Iterable[Piece] = chain([start], rest)
    if re.match(r"\s*PROFILE\s", start.text):
        pieces = _iesx(pieces)
    elif _CHARISMA.search(start.text[:5000]):
        rows = (Piece(line, _CHARISMA.sub(r"\1 ", text)) for line, text in pieces)
        pieces = _under("inline crossline x y z", rows)
    if not re.search(r"\d", start.text):
        raise InputError(f"{file.path} holds no horizon: no line has three numbers.")
    table = read_table(file, pieces)
    if len([column for column in table.columns if column.codes is None]) < 3:
        raise InputError(f"{file.path} holds no horizon: no line has three numbers.")
    for column in table.columns:
        is_name = re.search(r"horizon|surface|^name$", column.title.name, re.I)
        if column.codes is not None and (is_name or (column is table.columns[0] and len(column.names) < 100)):
            return table.only(column, file.name, "horizon")
    return table


def _under(titles: str, pieces: Iterator[Piece]) -> Iterator[Piece]:
    for line, text in pieces:
        yield Piece(line - 1, f"{titles}\n{text}") if line == 1 else Piece(line, text)


def _iesx(pieces: Iterable[Piece]) -> Iterator[Piece]:
    name = ""
    for piece in pieces:
        rows = []
        for _, line in piece.lines():
            row = ""
            if line.lstrip().startswith("PROFILE"):
                # The line ends with the units of X and Y, and of Z.
                unit = re.search(r"\s(?:m|ft)\s+(ms|s|m|ft)\s*$", line)
                row = "" if name else f"horizon\tx\ty\tz ({unit[1] if unit else ''})\tcrossline\tinline"
                name = line.strip()[8:].split(" TYPE ")[0].strip() or "unnamed"
            elif found := _IESX.match(line):
                row = "\t".join([name, *found.groups("")])
            rows.append(row)
        yield Piece(piece.line, "\n".join(rows))
