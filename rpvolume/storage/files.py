"""Files as bytes: reads and writes that threads can issue side by side, and that lose nothing."""

import errno
import glob
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from rpvolume import system
from rpvolume.errors import InputError
from rpvolume.storage.objects import ObjectFile, ObjectPath
from rpvolume.storage.paths import in_bucket, walk
from rpvolume.storage.requests import side_by_side
from rpvolume.system import read_some, replace, sync_data, write_some

PAGE = 4096
STORE_MARKS = ("zarr.json", ".zgroup", ".zarray")
_COPIED_AT_ONCE = 8 << 20


def open_input(path: Path) -> BinaryIO:
    """Open a file for unbuffered reading, or say why it cannot be."""
    try:
        # An object is only looked at if it does not open, since each look is a request.
        if in_bucket(path) or path.is_file():
            return path.open("rb", buffering=0)
    except FileNotFoundError:
        pass
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file.")
    raise InputError(f"{path} does not exist, or is not an ordinary file.")


def status_of(file: BinaryIO) -> Any:
    """Return the size and the dates of an open file, as `os.fstat` names them."""
    return file.status if isinstance(file, ObjectFile) else os.fstat(file.fileno())


def read_at(file: BinaryIO, offset: int, size: int) -> bytes:
    """Return up to `size` bytes from an offset of a file that `open_input` opened."""
    return file.read_at(offset, size) if isinstance(file, ObjectFile) else system.read_at(file, offset, size)


def read_at_each(file: BinaryIO, offsets: Sequence[int], size: int) -> list[bytes]:
    """Return up to `size` bytes from each of some offsets of a file that `open_input` opened."""
    if not isinstance(file, ObjectFile):
        return [read_at(file, offset, size) for offset in offsets]
    spans = [(offset, min(offset + size, file.status.st_size)) for offset in offsets]
    return side_by_side(lambda span: bytes(file.path.read_range(file.status, *span)), spans)


def read_into(file: BinaryIO, offset: int, target: Any) -> None:
    """Fill a contiguous array from an offset."""
    rest = memoryview(target).cast("B")
    while rest:
        count = read_some(file, offset, rest)
        if not count:
            raise InputError(f"{file.name} ends at byte {offset:,}: it was cut short while being read.")
        rest = rest[count:]
        offset = offset + count


def write_at(descriptor: int, offset: int, source: Any) -> None:
    """Write all of a contiguous array. A short write is carried on, so that a full disk raises."""
    rest = memoryview(source).cast("B")
    while rest:
        count = write_some(descriptor, offset, rest)
        rest = rest[count:]
        offset = offset + count


def copy_ranges(source: Path, target: Path, spans: Iterable[range]) -> None:
    """Copy some bytes to the same places in another file, and return once they are on disk."""
    with open_input(source) as reading, target.open("r+b", buffering=0) as writing:
        for span in spans:
            for offset in span[::_COPIED_AT_ONCE]:
                write_at(writing.fileno(), offset, read_at(reading, offset, min(_COPIED_AT_ONCE, span.stop - offset)))
        sync_data(writing.fileno())


def write_whole(path: Path, content: bytes | bytearray) -> None:
    """Give a file all of its content or none. A link of that name is replaced, not written through."""
    if in_bucket(path):
        return path.write_bytes(content)
    for left_by_a_kill in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}"):
        left_by_a_kill.unlink(missing_ok=True)
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        replace(draft, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def write_new(path: Path, content: bytes) -> None:
    """Write a file, or raise `FileExistsError` if there is one. Of two that try at once, only one succeeds."""
    if not in_bucket(path):
        with path.open("xb") as file:
            file.write(content)
        return
    try:
        path.write_bytes(content, is_new=True)
    except FileExistsError:
        if path.read_bytes() != content:  # or else it is the work of a first try, whose answer was lost
            raise


def sync_folder(path: Path) -> None:
    """Return once the names in a folder are safely stored, as those in a bucket always are."""
    if not in_bucket(path):
        system.sync_folder(path)


def move_whole(source: Path, target: Path) -> None:
    """Give a finished file its final name, which may lie on another file system or in a bucket."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if not in_bucket(source) and not in_bucket(target):
        try:
            return replace(source, target)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
    write_whole(target, source.read_bytes())
    source.unlink()


def refuse_inputs(targets: Iterable[Path], inputs: Sequence[Path], *, are_folders: bool = False) -> None:
    """Refuse to replace a file that is read, by whatever name or link, or a folder that holds one."""
    for target in targets:
        for path in inputs:
            if _holds(target, path):
                how = "is" if _holds(path, target) else "holds"
                raise InputError(f"{target} would be replaced, but it {how} the input {path}. Write somewhere else.")
        # An object can share its name with a prefix, and replaces nothing under it.
        if not in_bucket(target) and target.is_dir() and not are_folders:
            raise InputError(f"{target} is a folder, where a file or a store is to be written. Move it.")


def _holds(target: Path, path: Path) -> bool:
    """Return True if a path is a target or lies within it."""
    if in_bucket(target) or in_bucket(path):
        return in_bucket(path) and path.is_relative_to(target)
    return target.exists() and path.exists() and any(map(target.samefile, (path, *path.resolve().parents)))


def files_of(path: Path) -> Iterator[Path]:
    """Yield a file itself, or all that a folder holds, always in one order."""
    if path.is_file():
        yield path
    for folder, folders, names in walk(path):
        folders.sort()
        yield from (folder / name for name in sorted(names))


def is_store(path: Path) -> bool:
    """Return True if a path is a group or an array, of Zarr 2 or 3."""
    if in_bucket(path):
        return not path.is_file() and any(side_by_side(ObjectPath.is_file, [path / name for name in STORE_MARKS]))
    return any((path / name).is_file() for name in STORE_MARKS)
