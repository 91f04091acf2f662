"""RMS well files: a version, a type, the name and head, the logs' names, then rows of X, Y, TVDSS and the logs."""

import re
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.logs.frames import Frame
from rpvolume.formats.text.columns import MOST_COLUMNS, Column, ColumnCollector
from rpvolume.formats.text.dialect import Dialect
from rpvolume.formats.text.pieces import NUMBER, opening, read_pieces
from rpvolume.formats.text.tables import Table
from rpvolume.formats.text.titles import Title

NULL = -999.0
UNMEASURED = "MD along the path"
"""The title of the depth of a file that has no log of it."""
SHALLOW = 100.0
"""Down to this many metres a hole counts as vertical, so that such a depth is the measured one."""
_START = re.compile(rf"\s*1\.0\s*\n[^\n]*\n\s*(\S[^\n]*?)((?:[ \t]+(?:{NUMBER})){{2,3}})[ \t]*\n\s*\d+[ \t]*\n")
_MEASURED = re.compile(r"([MQ]_?)?(MD|MDEPTH)|MEASURED_?DEPTH|MD_?R?KB|DEPTH?", re.I)
_ROWS_AT_ONCE = 10_000


def _start(path: Path) -> re.Match[str] | None:
    return _START.match(re.sub(r"(?m)^\s*#.*\n", "", opening(path)))


def is_rms(path: Path) -> bool:
    """Return True if a file's first four lines show it to be an RMS well."""
    with suppress(InputError):
        return bool(_start(path))
    return False


def read_rms(path: Path) -> Frame:
    """Return an RMS well's logs along measured depth, with its path."""
    start = _start(path)
    assert start
    numbered = (line for piece in read_pieces(path) for line in piece.lines())
    lines = ((number, line.split()) for number, line in numbered if line.strip()[:1] != "#")
    next(cells for _, cells in lines if cells)  # the version
    next(lines)  # the type, which may be blank
    rows = ((number, cells) for number, cells in lines if cells)
    *_, (_, (count,)) = islice(rows, 2)
    titles = [Title("X"), Title("Y"), Title("TVDSS")]
    titles += [Title(cells[0]) for _, cells in islice(rows, min(int(count), MOST_COLUMNS))]
    gatherer = ColumnCollector(path, titles, Dialect(None, ""))
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        for number, cells in some:
            if len(cells) != len(titles):
                raise InputError(
                    f"{path}, line {number}: {len(cells)} values stand where X, Y, TVDSS and {count} logs belong. "
                    "A value is missing, or the file is cut short."
                )
        gatherer.add(*zip(*some, strict=True))
    columns = gatherer.columns()
    for column in columns[:2] + columns[3:]:
        column.values[column.values == NULL] = np.nan
    place, logs = columns[:3], columns[3:]
    place[2].values[np.isnan(place[0].values + place[1].values) | (place[2].values == NULL)] = np.nan
    measured = next(
        (log for log in logs if _MEASURED.fullmatch(log.title.name) and np.isfinite(log.values).any()), None
    )
    notes = (
        [] if measured else ["it has no log of measured depth, which is counted along its path from its first TVDSS"]
    )
    name, elevation = _wellhead(start, place)
    depths = measured.numbers() if measured else _along(place) + elevation
    if measured and depths[0] <= SHALLOW and abs(depths[0] - place[2].values[0]) < 1 < abs(elevation):
        raise InputError(
            f"{path}: Z equals measured depth in its first row, though its header gives an elevation of "
            f"{elevation:g} m. So Z may count from the rig and not from the datum. Export it with TVDSS, or put 0 for "
            "the elevation if the rig is the datum."
        )
    index = Column(path, Title(measured.title.name if measured else UNMEASURED), depths)
    track = Table(path, [Column(path, Title("MD"), depths), *place])
    return Frame([index, *(log for log in logs if log is not measured)], True, name, "", notes, track=track)


def _wellhead(start: re.Match[str], place: list[Column]) -> tuple[str, float]:
    """Return the well's name and its elevation, which may be left out. A name can end in a number, so X and Y tell."""
    words = start[2].split()
    numbers = np.array(words, float)
    first = np.array([np.nanmedian(column.values) for column in place[:2]])
    if len(words) == 3 and np.hypot(*(numbers[1:] - first)) < np.hypot(*(numbers[:2] - first)):
        return f"{start[1]} {words[0]}".strip('"'), 0.0
    return start[1].strip('"'), float([*numbers, 0.0][2])


def _along(place: list[Column]) -> NDArray[np.float64]:
    """Return the distance along a path of X, Y and TVDSS, as if the hole were vertical above its first row."""
    points = np.column_stack([column.numbers() for column in place])
    is_known = np.isfinite(points).all(axis=1)
    depths = np.full(len(points), np.nan)
    known = points[is_known]
    depths[is_known] = np.cumsum([*known[:1, 2], *np.linalg.norm(np.diff(known, axis=0), axis=1)])
    return depths
