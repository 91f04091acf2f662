"""A file of logs in any format, which its content tells."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.logs.dlis import is_dlis, read_dlis
from rpvolume.formats.logs.frames import Frame
from rpvolume.formats.logs.las import Las
from rpvolume.formats.logs.rms import is_rms, read_rms
from rpvolume.formats.text.pieces import Piece, opening, read_pieces
from rpvolume.formats.text.tables import Table, TableFile, read_table
from rpvolume.formats.text.titles import Title

_LAS_SECTION = re.compile(r"^\s*~[VWC]", re.M | re.I)


def is_log_file(path: Path) -> bool:
    """Return True if an input is a well and not a cube."""
    suffix = path.suffix.lower()
    if suffix in (".las", ".csv", ".dlis") or is_well_format(path):
        return True
    with suppress(InputError):
        return suffix in (".dat", ".txt", ".asc", ".tsv", ".prn") and bool(opening(path))  # a cube may be named so too
    return False


def is_well_format(path: Path) -> bool:
    """Return True if its content shows it to be LAS, DLIS or an RMS well."""
    with suppress(InputError):
        return is_dlis(path) or is_rms(path) or bool(_LAS_SECTION.search(opening(path)))
    return False


def read_logs(
    path: Path, null: float | None = None, wanted: Sequence[str] = (), well: str | None = None
) -> list[Frame]:
    """Read a file of logs. The usual nulls count as null whether or not it declares them.

    Args:
        path: A LAS, DLIS or RMS file, or a table.
        null: A further value that stands for null.
        wanted: The only frames of a DLIS file to read, in order of preference.
        well: The well to pick from a table that holds several.

    Returns:
        The file's frames, the longest first.
    """
    stated = [] if null is None else [null]
    if is_dlis(path) or path.suffix.lower() == ".dlis":
        frames = read_dlis(path, wanted)
    elif is_rms(path):
        frames = [read_rms(path)]
    else:
        frames = [_read_text(path, stated, well)]
    for frame in frames:
        for curve in frame.curves:
            curve.values[nulls.is_null(curve.values, [*nulls.SENTINELS, *stated])] = np.nan
    return frames


def _read_text(path: Path, stated_nulls: list[float], well: str | None) -> Frame:
    """Read a LAS file or a table, and add the null that it declares to `stated_nulls`."""
    pieces = read_pieces(path)
    start = next(pieces, Piece(1, ""))
    if _LAS_SECTION.search(start.text[:20000]) or path.suffix.lower() == ".las":
        las = Las(path)
        frame = las.read(chain([start], pieces))
        stated_nulls += las.nulls()
        return frame
    table = read_table(TableFile(path), chain([start], pieces))
    if not any(column.title.name for column in table.columns):
        raise InputError(
            f"{path} is not LAS, DLIS, an RMS well, or a table with a row of curve names above its numbers."
        )
    if names := table.well_column:
        table = table.only(names, well, "well")
    return Frame(table.columns, notes=table.notes)


def read_table_or_las(file: TableFile) -> Table:
    """Read a well's checkshots, path or markers, which may be the curves of a LAS file."""
    if not _LAS_SECTION.search(opening(file.path)):
        return read_table(file)
    (frame,) = read_logs(file.path)
    titles = [curve.title for curve in frame.curves]
    titles[0] = Title(titles[0].name, titles[0].unit or frame.depth_unit)
    titles = file.titled(titles) if file.columns else titles
    columns = [replace(curve, title=title) for curve, title in zip(frame.curves, titles, strict=True)]
    return Table(file.path, columns, notes=frame.notes)
