"""Files as bytes: reads and writes that threads can issue side by side, and that lose nothing."""

import os
from collections.abc import Iterable, Iterator, Sequence
from hashlib import file_digest, sha256
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from rpvolume.errors import InputError
from rpvolume.system import read_at, read_some, replace, sync_data, write_some

PAGE = 4096
_COPIED_AT_ONCE = 8 << 20
_LARGEST_READ_WHOLE = 512 << 20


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


def refuse_inputs(targets: Iterable[Path], inputs: Sequence[Path], *, are_folders: bool = False) -> None:
    """Refuse to replace a file that is read, by whatever name or link, or a folder that holds one."""
    for target in targets:
        for path in inputs:
            if target.exists() and path.exists() and any(map(target.samefile, (path, *path.resolve().parents))):
                how = "is" if target.samefile(path) else "holds"
                raise InputError(f"{target} would be replaced, but it {how} the input {path}. Write somewhere else.")
        if target.is_dir() and not are_folders:
            raise InputError(f"{target} is a folder, where a file or a store is to be written. Move it.")


def files_of(path: Path) -> Iterator[Path]:
    """A file itself, or all that a folder holds, always in one order."""
    if path.is_file():
        yield path
    for folder, folders, names in os.walk(path):
        folders.sort()
        yield from (Path(folder, name) for name in sorted(names))


class Identity(NamedTuple):
    """Enough of a file to tell that it has changed."""

    size: int
    digest: str
    """Of a few pages from all along a file, or of the names and sizes in a store."""
    modified_ns: int
    changed_ns: int


def identify(path: Path) -> Identity:
    """That of a file, or of a Zarr store, now."""
    if is_store(path):
        return _identify_store(path)
    with open_input(path) as file:
        status = os.fstat(file.fileno())
        pages = b"".join(read_at(file, max(0, status.st_size - PAGE) * k // 15, PAGE) for k in range(16))
    return Identity(status.st_size, sha256(pages).hexdigest(), status.st_mtime_ns, status.st_ctime_ns)


def is_store(path: Path) -> bool:
    """Whether a path is a group or an array, of Zarr 2 or 3."""
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup", ".zarray"))


def _identify_store(path: Path) -> Identity:
    digest = sha256()
    size = modified = changed = 0
    # An array's line numbers lie beside it.
    for file in files_of(path.absolute().parent if is_store(path.absolute().parent) else path):
        try:
            status = file.stat()
        except OSError as error:
            raise InputError(f"{file} cannot be read: {error.strerror}.") from error
        digest.update(os.fsencode(f"{file.name} {status.st_size}"))
        size += status.st_size
        modified = max(modified, status.st_mtime_ns)
        changed = max(changed, status.st_ctime_ns)
    return Identity(size, digest.hexdigest(), modified, changed)


def digest_of(path: Path) -> str:
    """A digest of a file's content, whatever its times: of every byte, or for a large cube as `identify` takes it."""
    if is_store(path) or path.stat().st_size > _LARGEST_READ_WHOLE:
        return identify(path).digest
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()
