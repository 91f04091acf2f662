"""The formats of volumes. A new one is a module, and a line in each of these tables."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Cube, Hints, Words
from rpvolume.formats.segy.codec import IBM, IEEE, SegyWords
from rpvolume.formats.segy.cube import open_segy
from rpvolume.formats.segy.sink import SegySink
from rpvolume.formats.sinks import Writer
from rpvolume.storage.files import is_store, open_input


def _on_demand(module: str, name: str) -> Callable[..., Any]:
    """Return a function or a class of a format's module, which only a run in that format takes the time to import."""
    return lambda *arguments: getattr(import_module(f"{__package__}.{module}"), name)(*arguments)


def _is_zgy(path: Path) -> bool:
    if not path.is_file():
        return False
    with open_input(path) as file:
        return file.read(4) in (b"VBS\0", b"VCS\0")


READERS: dict[str, tuple[Callable[[Path], bool], Callable[[Path, Hints], Cube]]] = {
    "zgy": (_is_zgy, _on_demand("zgy", "open_zgy")),
    "zarr": (is_store, _on_demand("zarr.cube", "open_zarr")),
}
"""For each format, a test of whether a file has it, and its opener. SEG-Y has no mark, and takes the rest."""
WRITERS = {
    "ieee": Writer(".sgy", SegyWords(IEEE), SegySink),
    "ibm": Writer(".sgy", SegyWords(IBM), SegySink),
    "zarr": Writer(".zarr", Words(), _on_demand("zarr.sink", "ZarrSink"), null=float("nan")),
}
"""The output formats, by the value of output.format."""
_MARKED_SUFFIXES = {".zgy": "ZGY", ".zarr": "Zarr", ".mdio": "MDIO"}


def is_marked_cube(path: Path) -> bool:
    """Return True if its content shows it to be a volume."""
    return any(knows(path) for knows, _ in READERS.values())


def open_cube(path: Path, hints: Hints | None = None) -> Cube:
    """Open a cube in any format, with what the user states of it."""
    hints = hints or Hints()
    if hints.sample_interval is not None and hints.sample_interval <= 0:
        raise InputError(f"{path}: 'sample_interval' must be above zero.")
    reader = next((opener for knows, opener in READERS.values() if knows(path)), _open_unmarked)
    cube = reader(path, hints)
    if (hints.variable or hints.dimensions) and not is_store(path):
        raise InputError(f"{path} is no Zarr store, so its 'variable' and 'dimensions' have no place.")
    if cube.vertical_unit and hints.vertical_unit not in (None, cube.vertical_unit):
        raise InputError(
            f"{path} says that its vertical axis is in {cube.vertical_unit}, and it is wanted in "
            f"{hints.vertical_unit}. Check survey.vertical_unit, or state its 'first_sample' and 'sample_interval'."
        )
    return cube


def _open_unmarked(path: Path, hints: Hints) -> Cube:
    try:
        return open_segy(path, hints)
    except InputError as error:
        if path.exists() and (kind := _MARKED_SUFFIXES.get(path.suffix.lower())):
            raise InputError(f"{path} lacks the mark of {kind}, so it is damaged or something else. {error}") from None
        raise
