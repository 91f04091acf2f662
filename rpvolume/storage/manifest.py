"""What is known of the files that were read, and whether they are still the same."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from hashlib import file_digest, sha256
from pathlib import Path
from stat import S_ISREG
from typing import Any, NamedTuple

from rpvolume.errors import InputError
from rpvolume.storage.files import PAGE, STORE_MARKS, files_of, is_store, open_input, read_at_each, status_of
from rpvolume.storage.paths import for_each, in_bucket

_LARGEST_READ_WHOLE = 512 << 20


class Identity(NamedTuple):
    """Enough of a file to tell that it has changed. A stored record may lack some of it, which is then None."""

    size: int | None = None
    digest: str | None = None
    """A digest of its content, from `identify` or from `digest_of`."""
    modified_ns: int | None = None
    changed_ns: int | None = None
    etag: str | None = None
    """The ETag of an object in a bucket, or a digest of those of a store's objects."""

    def __repr__(self) -> str:
        """Return the text that fingerprints hold. That of a local file is as it was before there were ETags."""
        fields = [f"{name}={value!r}" for name, value in self._asdict().items() if name != "etag" or value]
        return f"Identity({', '.join(fields)})"


def identify(path: Path) -> Identity:
    """Return the identity of a file or a Zarr store, with a digest of a few pages from all along it."""
    if is_store(path):
        return _identify_store(path)
    with open_input(path) as file:
        status = status_of(file)
        offsets = [max(0, status.st_size - PAGE) * k // 15 for k in range(16)]
        pages = b"".join(read_at_each(file, offsets, PAGE))
    digest = sha256(pages).hexdigest()
    return Identity(status.st_size, digest, status.st_mtime_ns, status.st_ctime_ns, getattr(status, "etag", None))


def _identify_store(path: Path) -> Identity:
    """Return the identity of a Zarr store, with a digest of the names and sizes of its files."""
    # An array's line numbers lie beside it.
    folder = path.absolute().parent if is_store(path.absolute().parent) else path
    digest, etags = sha256(), sha256()
    size = modified = changed = 0
    for name, status in _statuses(folder):
        digest.update(os.fsencode(f"{name} {status.st_size}"))
        etags.update(getattr(status, "etag", "").encode())
        size += status.st_size
        modified = max(modified, status.st_mtime_ns)
        changed = max(changed, status.st_ctime_ns)
    return Identity(size, digest.hexdigest(), modified, changed, etags.hexdigest() if in_bucket(path) else None)


def _statuses(folder: Path) -> Iterator[tuple[str, Any]]:
    """Yield the name and the status of each file in a folder, at any depth."""
    if in_bucket(folder):
        yield from ((key.rpartition("/")[2], status) for key, status in folder.listing().items())
        return
    for file in files_of(folder):
        try:
            yield file.name, file.stat()
        except OSError as error:
            raise InputError(f"{file} cannot be read: {error.strerror}.") from error


def stamp_of(path: Path) -> tuple[object, ...] | None:
    """Return the size and the date of a file or of a store's metadata, by one cheap call; None if it is gone."""
    for file in (*(path / name for name in STORE_MARKS), path):
        with suppress(OSError):
            status = file.stat()
            return status.st_size, status.st_mtime_ns, getattr(status, "etag", None)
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
        paths = list(paths)
        return cls(dict(zip(paths, for_each(identify, paths), strict=True)))

    def __or__(self, other: "Manifest") -> "Manifest":
        return Manifest({**self.identities, **other.identities})

    def state(self, path: Path) -> State:
        """Return how one of its files compares with what is known of it."""
        if not path.is_file() and not is_store(path):
            return State.GONE
        known, now = self.identities[path], identify(path)
        if known.size not in (None, now.size):
            return State.CHANGED
        if known.etag and now.etag:
            return State.SAME if known.etag == now.etag else State.CHANGED
        if known.digest not in (None, now.digest) and known.digest != digest_of(path):
            return State.CHANGED
        has_its_dates = known.modified_ns in (None, now.modified_ns) and known.changed_ns in (None, now.changed_ns)
        return State.SAME if has_its_dates else State.REDATED

    def refuse_changed(self) -> None:
        """Raise if any file is not just as it was when the job that reads it began."""
        paths = list(self.identities)
        for path, state in zip(paths, for_each(self.state, paths), strict=True):
            if state is not State.SAME:
                raise _changed_while_read(path)

    def refuse_rewritten(self, path: Path) -> None:
        """Raise if a file was written to, by one cheap call. A store has too many files for that, and passes."""
        # An array has no file, and an object is only ever read under the ETag that it had when it was opened.
        if path not in self.identities or in_bucket(path):
            return
        status = path.stat()
        if S_ISREG(status.st_mode) and status.st_mtime_ns != self.identities[path].modified_ns:
            raise _changed_while_read(path)


def _changed_while_read(path: Path) -> InputError:
    return InputError(f"{path} changed while it was being read. Run again once it is complete.")
