"""Positioned reads and writes, which threads can issue side by side."""

import ctypes
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from rpvolume.errors import InputError

_C_LIBRARY = ctypes.CDLL(None)
_COPIED_AT_ONCE = 8 << 20


def open_input(path: Path) -> BinaryIO:
    """Open a file for unbuffered reading, or say why it cannot be."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file.")
    if not path.is_file():
        raise InputError(f"{path} does not exist, or is not an ordinary file.")
    try:
        return path.open("rb", buffering=0)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def read_at(file: BinaryIO, offset: int, size: int) -> bytes:
    """Up to `size` bytes from an offset."""
    return os.pread(file.fileno(), size, offset)


def read_into(file: BinaryIO, offset: int, target: Any) -> None:
    """Fill a contiguous array from an offset."""
    rest = memoryview(target).cast("B")
    while rest:
        count = os.preadv(file.fileno(), [rest], offset)
        if not count:
            raise InputError(f"{file.name} ends at byte {offset:,}: it was cut short while being read.")
        rest, offset = rest[count:], offset + count


def write_at(descriptor: int, offset: int, source: Any) -> None:
    """Write all of a contiguous array. A short write is carried on, so that a full disk raises."""
    rest = memoryview(source).cast("B")
    while rest:
        count = os.pwrite(descriptor, rest, offset)
        rest, offset = rest[count:], offset + count


def copy_ranges(source: Path, target: Path, spans: Iterable[range]) -> None:
    """Copy some bytes to the same places in another file, and return once they are on disk."""
    with open_input(source) as reading, target.open("r+b", buffering=0) as writing:
        for span in spans:
            for offset in span[::_COPIED_AT_ONCE]:
                write_at(writing.fileno(), offset, read_at(reading, offset, min(_COPIED_AT_ONCE, span.stop - offset)))
        sync_data(writing.fileno())


def sync_data(descriptor: int) -> None:
    """Return once what was written is on disk."""
    getattr(os, "fdatasync", os.fsync)(descriptor)


def sync_folder(path: Path) -> None:
    """Return once the names in a folder are on disk, on file systems that can say so."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        with suppress(OSError):
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_whole(path: Path, content: bytes | bytearray) -> None:
    """Give a file all of its content or none. A link of that name is replaced, not written through."""
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def refuse_inputs(targets: Iterable[Path], inputs: Sequence[Path]) -> None:
    """Refuse to replace a file that is read, by whatever name or link."""
    for target in targets:
        for path in inputs:
            if target.exists() and path.exists() and target.samefile(path):
                raise InputError(f"{target} would be replaced, but it is the input {path}. Write somewhere else.")
        if target.is_dir():
            raise InputError(f"{target} is a folder, where a file is to be written.")


def reserve(descriptor: int, offset: int, size: int) -> None:
    """Ask for a range's blocks all at once, which is quicker than page by page. A refusal does no harm."""
    # Where a file system cannot do this, os.posix_fallocate imitates it by writing to every block.
    if sys.platform == "linux":
        _C_LIBRARY.fallocate(descriptor, 0, ctypes.c_int64(offset), ctypes.c_int64(size))


def start_writeback(descriptor: int, offset: int, size: int) -> None:
    """Have the disk begin on a range now. Linux does so on being told that the pages are not needed."""
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(descriptor, offset, size, os.POSIX_FADV_DONTNEED)
