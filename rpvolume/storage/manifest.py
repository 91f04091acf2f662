"""What is known of the files that were read, and whether they are still the same."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from hashlib import file_digest, sha256
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

from rpvolume.errors import InputError
from rpvolume.storage.files import PAGE, STORE_MARKS, files_of, is_store, open_input
from rpvolume.system import read_at

_LARGEST_READ_WHOLE = 512 << 20


class Identity(NamedTuple):
    """Enough of a file to tell that it has changed. A stored record may lack some of it, which is then None."""

    size: int | None = None
    digest: str | None = None
    """A digest of its content, from `identify` or from `digest_of`."""
    modified_ns: int | None = None
    changed_ns: int | None = None


def identify(path: Path) -> Identity:
    """Return the identity of a file or a Zarr store, with a digest of a few pages from all along it."""
    if is_store(path):
        return _identify_store(path)
    with open_input(path) as file:
        status = os.fstat(file.fileno())
        pages = b"".join(read_at(file, max(0, status.st_size - PAGE) * k // 15, PAGE) for k in range(16))
    return Identity(status.st_size, sha256(pages).hexdigest(), status.st_mtime_ns, status.st_ctime_ns)


def _identify_store(path: Path) -> Identity:
    """Return the identity of a Zarr store, with a digest of the names and sizes of its files."""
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


def stamp_of(path: Path) -> tuple[int, int] | None:
    """Return the size and the date of a file or of a store's metadata, by one cheap call; None if it is gone."""
    for file in (*(path / name for name in STORE_MARKS), path):
        with suppress(OSError):
            status = file.stat()
            return status.st_size, status.st_mtime_ns
    return None


def digest_of(path: Path) -> str:
    """Return a digest of a file's content: of every byte, or for a large cube as `identify` takes it."""
    if is_store(path) or path.stat().st_size > _LARGEST_READ_WHOLE:
        return str(identify(path).digest)
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def is_no_newer(paths: Iterable[Path], record: Path) -> bool:
    """Return whether those of some files that exist were last written before a record was.

    The first release kept no digests, so this is all that can be known of the files that it read.
    """
    return all(path.stat().st_mtime_ns <= record.stat().st_mtime_ns for path in paths if path.exists())


class State(Enum):
    """How a file compares with what is known of it. Each value completes a sentence that begins with its name."""

    SAME = "is as it was"
    REDATED = "has a new date"
    """The file was copied or touched, or else edited where its digest does not look."""
    CHANGED = "has changed"
    GONE = "is gone"

    @property
    def may_be_same(self) -> bool:
        """Return whether nothing but its date suggests that the file has changed."""
        return self in (State.SAME, State.REDATED)


@dataclass(frozen=True)
class Manifest:
    """The identity of each of some files, as they were when they were read or written."""

    identities: Mapping[Path, Identity]

    @classmethod
    def of(cls, paths: Iterable[Path]) -> "Manifest":
        """Return the manifest of some files as they are now."""
        return cls({path: identify(path) for path in paths})

    def __or__(self, other: "Manifest") -> "Manifest":
        return Manifest({**self.identities, **other.identities})

    def state(self, path: Path) -> State:
        """Return how one of its files compares with what is known of it."""
        if not path.is_file() and not is_store(path):
            return State.GONE
        known, now = self.identities[path], identify(path)
        if known.size not in (None, now.size):
            return State.CHANGED
        if known.digest not in (None, now.digest) and known.digest != digest_of(path):
            return State.CHANGED
        has_its_dates = known.modified_ns in (None, now.modified_ns) and known.changed_ns in (None, now.changed_ns)
        return State.SAME if has_its_dates else State.REDATED

    def refuse_changed(self) -> None:
        """Raise if any file is not just as it was when the job that reads it began."""
        for path in self.identities:
            if self.state(path) is not State.SAME:
                raise _changed_while_read(path)

    def refuse_rewritten(self, path: Path) -> None:
        """Raise if a file was written to, by one cheap call. A store has too many files for that, and passes."""
        if path not in self.identities:  # an array
            return
        status = path.stat()
        if S_ISREG(status.st_mode) and status.st_mtime_ns != self.identities[path].modified_ns:
            raise _changed_while_read(path)


def _changed_while_read(path: Path) -> InputError:
    return InputError(f"{path} changed while it was being read. Run again once it is complete.")
