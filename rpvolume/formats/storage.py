"""Files as bytes: reads and writes that threads can issue side by side, and that lose nothing."""

import os
from collections.abc import Iterable, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from rpvolume.errors import InputError
from rpvolume.system import read_at, read_some, replace, sync_data, write_some

PAGE = 4096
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
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        replace(draft, path)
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


class Identity(NamedTuple):
    """Enough of a file to tell that it has changed."""

    size: int
    digest: str
    """Of a few pages from all along the file."""
    modified_ns: int
    changed_ns: int


def identify(path: Path) -> Identity:
    """A file's identity now."""
    with open_input(path) as file:
        status = os.fstat(file.fileno())
        pages = b"".join(read_at(file, max(0, status.st_size - PAGE) * k // 15, PAGE) for k in range(16))
    return Identity(status.st_size, sha256(pages).hexdigest(), status.st_mtime_ns, status.st_ctime_ns)
