"""Positioned reads and writes, which threads can issue side by side."""

import os
from pathlib import Path
from typing import Any, BinaryIO

from rpvolume.errors import InputError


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
