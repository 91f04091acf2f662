"""The frames of a DLIS file that were recorded along depth, by way of dlisio."""

import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from rpvolume import system
from rpvolume.errors import InputError, needing_extra, refusing_damage, suggestion
from rpvolume.formats.logs.frames import Frame
from rpvolume.formats.text.columns import Column
from rpvolume.formats.text.pieces import decoded
from rpvolume.formats.text.tables import name_parts
from rpvolume.formats.text.titles import Title
from rpvolume.storage.files import open_input, read_at
from rpvolume.storage.paths import in_bucket

_LABEL = re.compile(rb"V1\.\d\dRECORD")
"""The label of a storage unit, which a tape image's own header may precede."""
_LABEL_BYTES = 80
_MOST_PADDING = 1 << 22
_WIDEST_ROW = 1 << 24


def is_dlis(path: Path) -> bool:
    """Return True if a file's first bytes show it to be DLIS."""
    with open_input(path) as file:
        return bool(_LABEL.search(file.read(200)))


@contextmanager
def _without_padding(path: Path) -> Iterator[Path]:
    """Yield the file, or a copy without the zeros that fill its last block, which dlisio takes for damage.

    An object in a bucket is always copied, since dlisio opens only local files.
    """
    with open_input(path) as file:
        end = _LABEL_BYTES
        # Each visible record starts with its length, and then FF 01 (RP66 V1, 2.3.6).
        while (start := read_at(file, end, 4))[2:] == b"\xff\x01" and any(start[:2]):
            end += int.from_bytes(start[:2])
        rest = read_at(file, end, _MOST_PADDING)
    is_padded = bool(rest) and not any(rest) and len(rest) < _MOST_PADDING
    if not is_padded and not in_bucket(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "whole.dlis")
        with path.open("rb") as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
        if is_padded:
            os.truncate(copy, end)
        yield copy


def read_dlis(path: Path, wanted: Sequence[str]) -> list[Frame]:
    """Read the `wanted` frames of a DLIS file, or else all. Each is NAME or LOGICAL_FILE/NAME, counting from 1."""
    library = needing_extra("dlisio.dlis", "dlis", f"{path}, a DLIS file,")
    with _without_padding(path) as whole, refusing_damage(path, "DLIS"), warnings.catch_warnings():
        if (name := system.name_for_c(whole)) is None:
            raise InputError(f"dlisio cannot open {path} here. Give it a name of plain letters.")
        warnings.simplefilter("ignore", UnicodeWarning)  # such names come as bytes
        with library.load(name) as files:
            every = {
                f"{number}/{_text(frame.name)}" + (f".{frame.copynumber}" if frame.copynumber else ""): (file, frame)
                for number, file in enumerate(files, 1)
                for frame in file.frames
            }
            chosen = _chosen(path, list(every), wanted)
            read = (_frame(path, label * (len(every) > 1), *every[label]) for label in chosen)
            frames = [frame for frame in read if frame]
    if not frames:
        raise InputError(f"{path} has no frame of logs along depth. It has {', '.join(every) or 'none at all'}.")
    wells = {tuple(name_parts(frame.well)): frame for frame in frames if frame.well}
    if len(wells) > 1 and not wanted:
        listed = ", ".join(f"{frame.well} in {frame.name}" for frame in wells.values())
        raise InputError(f'{path} holds several wells: {listed}. Choose, as in frames = ["{frames[0].name}"].')
    return frames


def _chosen(path: Path, labels: list[str], wanted: Sequence[str]) -> list[str]:
    matching = [
        label for name in wanted for label in labels if name.upper() in (label.upper(), *label.upper().split("/", 1))
    ]
    if wanted and not matching and len(labels) > 1:
        raise InputError(f"{path} has no frame '{wanted[0]}'. {suggestion(wanted[0], labels)}")
    return list(dict.fromkeys(matching)) or labels


def _text(value: Any) -> str:
    return (decoded(value) if isinstance(value, bytes) else str(value or "")).strip()


def _frame(path: Path, label: str, file: Any, frame: Any) -> Frame | None:
    """Return a frame's logs without its images and waveforms, or None if it has no rows or no depth."""
    channels = frame.channels
    if None in channels or sum(prod(channel.dimension or [1]) for channel in channels) > _WIDEST_ROW:
        raise InputError(f"{path} is damaged: the channels of frame {_text(frame.name)} are missing or too wide.")
    kind = _text(frame.index_type).upper()
    has_depth = any(re.fullmatch(r"T?DEP(TH?)?|MD", _text(channel.name), re.I) for channel in channels)
    if not ("DEPTH" in kind or (has_depth and not kind)):
        return None
    rows = frame.curves(strict=False)
    fields = zip(channels, rows.dtype.names[1:], strict=True)  # the first counts the rows
    curves = [
        Column(path, Title(_text(channel.name), _text(channel.units)), rows[field].astype(float))
        for channel, field in fields
        if rows[field].ndim == 1 and rows[field].dtype.kind in "fiu"
    ]
    if not len(rows) or not curves:
        return None
    _check_whole(path, frame, curves[0])
    if kind == "VERTICAL-DEPTH":
        raise InputError(f"{path}: frame {_text(frame.name)} is by vertical depth. Choose others with 'frames'.")
    well = next(filter(None, (_text(origin.well_name) for origin in file.origins)), "")
    return Frame(curves, bool(kind), well, name=label)


def _check_whole(path: Path, frame: Any, index: Column) -> None:
    """Refuse a frame that holds less depth than it states. A file that is cut between records shows nothing else."""
    stated = frame.index_min, frame.index_max
    if not frame.index_type or not all(isinstance(end, int | float) for end in stated):
        return
    units = {_text(frame.attic[name].units) for name in ("INDEX-MIN", "INDEX-MAX")}
    if units == {index.title.unit} and np.ptp(index.values) < 0.99 * abs(stated[1] - stated[0]) - abs(
        np.diff(index.values)
    ).max(initial=0):
        raise InputError(
            f"{path} is cut short: frame {_text(frame.name)} states depths from {stated[0]:g} to {stated[1]:g}, and "
            f"holds those from {index.values.min():g} to {index.values.max():g}."
        )
