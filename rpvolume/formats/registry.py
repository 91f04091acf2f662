"""The formats of volumes. A new one is a module, and a line in each of these tables."""

from collections.abc import Callable
from pathlib import Path

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Cube, Hints
from rpvolume.formats.segy.codec import IBM, IEEE, SegyWords
from rpvolume.formats.segy.cube import open_segy
from rpvolume.formats.segy.sink import SegySink
from rpvolume.formats.sinks import Writer

READERS: dict[str, tuple[Callable[[Path], bool], Callable[[Path, Hints], Cube]]] = {}
"""For each, whether it knows a file by its content, and how to open it. SEG-Y has no mark, and takes the rest."""
WRITERS = {
    "ieee": Writer(".sgy", SegyWords(IEEE), SegySink),
    "ibm": Writer(".sgy", SegyWords(IBM), SegySink),
}
"""By the value of output.format."""


def open_cube(path: Path, hints: Hints | None = None) -> Cube:
    """A volume in any format."""
    hints = hints or Hints()
    if hints.sample_interval is not None and hints.sample_interval <= 0:
        raise InputError(f"{path}: 'sample_interval' must be above zero.")
    reader = next((opener for knows, opener in READERS.values() if knows(path)), open_segy)
    return reader(path, hints)
