"""Objects in a bucket, behind those methods of `pathlib.Path` and of a file that the package uses."""

import errno
import io
import os
import posixpath
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from rpvolume.errors import BucketError
from rpvolume.storage.requests import ConditionFailed, ShortReply, request, side_by_side

LARGEST_REQUEST = 4 << 20
"""The most bytes that one request fetches, so that it ends in time on a slow line."""
_FIRST_READ_AHEAD = 64 << 10
_LARGEST_REMEMBERED = 128 << 10
_RANGES_REMEMBERED = 512
_DELETED_AT_ONCE = 1000


class ObjectStatus(NamedTuple):
    """An object's size, date and ETag. The first three have the names that `os.stat` gives them."""

    st_size: int
    st_mtime_ns: int
    st_ctime_ns: int
    etag: str

    @classmethod
    def of(cls, metadata: Any) -> "ObjectStatus":
        """Return the status in obstore's metadata. A listing has finer dates than a header, so both are cut to 1 s."""
        modified = int(metadata["last_modified"].timestamp()) * 10**9
        return cls(metadata["size"], modified, modified, (metadata["e_tag"] or "").strip('"'))


@dataclass(frozen=True, order=True)
class ObjectPath:
    """An object in a bucket, or the common prefix of some, which stands for a folder.

    It is deliberately no `os.PathLike`: a call that would take its URL for a local file raises `TypeError` instead.

    Attributes:
        root: The bucket's URL, such as s3://survey.
        key: The key within the bucket, with no slash at either end.
    """

    root: str
    key: str = ""

    def __str__(self) -> str:
        return f"{self.root}/{self.key}" if self.key else self.root

    def __truediv__(self, other: object) -> "ObjectPath":
        return ObjectPath(self.root, posixpath.normpath(f"/{self.key}/{other}").strip("/"))

    @property
    def name(self) -> str:
        return posixpath.basename(self.key or self.root)

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix

    @property
    def parent(self) -> "ObjectPath":
        return self / ".."

    def with_name(self, name: str) -> "ObjectPath":
        return self.parent / name

    def with_suffix(self, suffix: str) -> "ObjectPath":
        return self.with_name(self.stem + suffix)

    def absolute(self) -> "ObjectPath":
        return self

    resolve = absolute

    def is_relative_to(self, other: object) -> bool:
        return f"{self}/".startswith(f"{other}/")

    def relative_to(self, other: "ObjectPath") -> PurePosixPath:
        return PurePosixPath(self.key).relative_to(other.key)

    def stat(self) -> ObjectStatus:
        return ObjectStatus.of(request(self.root, self.key, lambda store: store.head(self.key)))

    def is_file(self) -> bool:
        with suppress(FileNotFoundError):
            return bool(self.key and self.stat())
        return False

    def is_dir(self) -> bool:
        return any(self.names())

    def exists(self) -> bool:
        return self.is_file() or self.is_dir()

    def names(self) -> tuple[list[str], list[str]]:
        """Return the names of the folders and of the objects directly under this prefix."""
        listed = request(self.root, self.key, lambda store: store.list_with_delimiter(self.key))
        keys = [metadata["path"] for metadata in listed["objects"] if metadata["path"] != self.key]
        return list(map(posixpath.basename, listed["common_prefixes"])), list(map(posixpath.basename, keys))

    def listing(self) -> dict[str, ObjectStatus]:
        """Return the status of every object under this prefix, by its key from here, in the order of `files_of`."""
        listed = request(self.root, self.key, lambda store: store.list(self.key).collect())
        start = len(self.key) + bool(self.key)
        pairs = [(metadata["path"][start:], ObjectStatus.of(metadata)) for metadata in listed]
        pairs.sort(key=lambda pair: (pair[0].split("/")[:-1], pair[0]))
        return {key: status for key, status in pairs if key}

    def glob(self, pattern: str) -> Iterator["ObjectPath"]:
        """Yield what lies directly under this prefix and matches a pattern."""
        folders, objects = self.names()
        return (self / name for name in (*folders, *objects) if fnmatchcase(name, pattern))

    def mkdir(self, *, parents: bool = False, exist_ok: bool = False) -> None:
        """Do nothing, since a prefix exists once an object has it."""

    def unlink(self, missing_ok: bool = False, *, retries: bool = True) -> None:
        with suppress(FileNotFoundError):
            request(self.root, self.key, lambda store: store.delete(self.key), retries=retries)

    def unlink_all(self, names: Sequence[str]) -> None:
        """Delete some objects under this prefix."""
        keys = [(self / name).key for name in names]

        def delete(start: int) -> None:
            request(self.root, self.key, lambda store: store.delete(keys[start : start + _DELETED_AT_ONCE]))

        side_by_side(delete, range(0, len(keys), _DELETED_AT_ONCE))

    def copy_to(self, target: "ObjectPath") -> None:
        """Copy the object within its bucket. The server does that, so its bytes do not travel."""
        request(self.root, self.key, lambda store: store.copy(self.key, target.key))

    def read_bytes(self) -> bytes:
        def fetch(store: Any) -> bytes:
            return bytes(store.get(self.key).bytes())

        return request(self.root, self.key, fetch)

    def write_bytes(self, content: Any, *, is_new: bool = False, replacing: str | None = None) -> None:
        """Store the object, which the server makes visible whole or not at all.

        Args:
            content: Any buffer of bytes.
            is_new: Whether there must be no such object yet.
            replacing: The ETag that it must have now, if any.

        Raises:
            FileExistsError: One of those conditions does not hold.
        """
        mode = {"e_tag": f'"{replacing}"'} if replacing else "create" if is_new else "overwrite"
        try:
            request(self.root, self.key, lambda store: store.put(self.key, content, mode=mode, use_multipart=False))
        except ConditionFailed:
            raise FileExistsError(errno.EEXIST, "it exists", str(self)) from None

    def read_range(self, status: ObjectStatus, start: int, stop: int) -> memoryview:
        """Return exactly these bytes of the object, which must still have this status.

        Small ranges are remembered under their ETag, since opening a survey samples the same headers several times.
        """
        is_remembered = status.etag and stop - start <= _LARGEST_REMEMBERED
        return (_remembered_range if is_remembered else ObjectPath._fetch_range)(self, status, start, stop)

    def _fetch_range(self, status: ObjectStatus, start: int, stop: int) -> memoryview:
        def fetch(store: Any) -> memoryview:
            options: dict[str, Any] = {"range": (start, stop)}
            options |= {"if_match": f'"{status.etag}"'} if status.etag else {}
            content = memoryview(store.get(self.key, options=options).bytes())
            if len(content) != stop - start:
                raise ShortReply
            return content

        try:
            return request(self.root, self.key, fetch) if stop > start else memoryview(b"")
        except (ConditionFailed, FileNotFoundError):
            raise BucketError(f"{self} changed or went while it was being read. Run again once it is whole.") from None

    def open(self, mode: str = "r", buffering: int = -1, **text_options: Any) -> Any:
        """Open the object for reading."""
        assert mode in ("r", "rb"), "An object is written whole."
        file = ObjectFile(self)
        stream = io.BufferedReader(file) if buffering else file
        return stream if mode == "rb" else io.TextIOWrapper(stream, **text_options)


_remembered_range = lru_cache(_RANGES_REMEMBERED)(ObjectPath._fetch_range)


class ObjectFile(io.RawIOBase):
    """An object that is open for reading. It reads ahead, and further while it is read in order."""

    def __init__(self, path: ObjectPath) -> None:
        self.path = path
        self.name = str(path)
        self.status = path.stat()
        self._position = 0
        self._start = 0
        self._held = memoryview(b"")

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.status.st_size)[whence]
        return self._position

    def read_at(self, offset: int, size: int) -> bytes:
        """Return up to `size` bytes from an offset."""
        stop = min(offset + size, self.status.st_size)
        if stop <= offset:
            return b""
        if offset < self._start or stop > self._start + len(self._held):
            is_in_order = self._start <= offset <= self._start + len(self._held)
            ahead = max(_FIRST_READ_AHEAD, min(4 * len(self._held) * is_in_order, LARGEST_REQUEST))
            end = min(max(stop, offset + ahead), self.status.st_size)
            spans = [(start, min(start + LARGEST_REQUEST, end)) for start in range(offset, end, LARGEST_REQUEST)]
            self._held = memoryview(b"".join(self.path.read_range(self.status, *span) for span in spans))
            self._start = offset
        return bytes(self._held[offset - self._start : stop - self._start])

    def readinto(self, target: Any) -> int:
        view = memoryview(target).cast("B")
        content = self.read_at(self._position, len(view))
        view[: len(content)] = content
        self._position += len(content)
        return len(content)
