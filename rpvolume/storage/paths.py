"""Paths, local or in a bucket: making them from text, and the calls of `os` and `shutil` for both kinds.

The rest of the package annotates both kinds as `Path`.
"""

import os
import posixpath
import re
import shutil
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeGuard, TypeVar, cast

from rpvolume import system
from rpvolume.errors import InputError
from rpvolume.storage.objects import ObjectPath

Result = TypeVar("Result")

_URL = re.compile(r"(?i)(s3|gs|az):[/\\]+(.*)", re.S)
"""One slash is enough, and so is a backslash, since `pathlib` makes those of a URL."""
_PATHS_AT_ONCE = 16


def as_path(given: str | os.PathLike[str]) -> Path:
    """Return the path that a user's text or path names. A URL of s3://, gs:// or az:// is a path in a bucket."""
    match = _URL.fullmatch(str(given))
    if not match:
        return Path(given)
    scheme = match[1].lower()
    bucket, _, key = match[2].replace("\\", "/").partition("/")
    if not re.fullmatch(r"[\w.-]+", bucket) or re.search(r"\?.*=", key):
        # The URL is not repeated, since what does not belong there is most likely a secret.
        raise InputError(
            f"A URL must be {scheme}://BUCKET/KEY, with no keys or options. Those are environment variables."
        )
    return cast(Path, ObjectPath(f"{scheme}://{bucket}") / key)


def in_bucket(path: object) -> TypeGuard[ObjectPath]:
    """Return True if a path lies in a bucket."""
    return isinstance(path, ObjectPath)


def is_path(value: object) -> TypeGuard[Path]:
    """Return True if a value is a path of either kind."""
    return isinstance(value, Path | ObjectPath)


def absolute(text: str, folder: Path) -> Path:
    """Return the path that some text names from a folder. A local path that is absolute stays local."""
    if _URL.fullmatch(text):
        return as_path(text)
    if not in_bucket(folder):
        return system.absolute(text, folder)
    if os.path.isabs(os.path.expanduser(text)) or re.match(r"[A-Za-z]:[/\\]", text):
        return system.absolute(text, Path.cwd())
    return cast(Path, folder / text.replace("\\", "/"))


def relative(path: Path, folder: Path) -> str:
    """Return the path from a folder in a form that every system reads; the whole path if there is no such way."""
    if in_bucket(path) and in_bucket(folder) and path.root == folder.root:
        return posixpath.relpath(f"/{path.key}", f"/{folder.key}")
    return str(path.absolute()) if in_bucket(path) or in_bucket(folder) else system.relative(path, folder)


def is_taken(path: Path) -> bool:
    """Return True if anything has this name, even a link that leads nowhere."""
    return path.exists() if in_bucket(path) else os.path.lexists(path)


def walk(folder: Path) -> Iterator[tuple[Path, list[str], list[str]]]:
    """Yield each folder with the names of its folders and files, as `os.walk` does. The caller may prune the first."""
    if in_bucket(folder):
        folders, names = folder.names()
        yield cast(Path, folder), folders, names
        for name in folders:
            yield from walk(cast(Path, folder / name))
    else:
        yield from ((Path(root), folders, names) for root, folders, names in os.walk(folder))


def names_in(folder: Path) -> set[str]:
    """Return the names of all that lies directly in a folder."""
    return {path.name for path in folder.glob("*")}


def remove_tree(folder: Path) -> None:
    """Delete a folder with all that it holds, if it is there."""
    if in_bucket(folder):
        folder.unlink_all(list(folder.listing()))
    else:
        shutil.rmtree(folder, ignore_errors=True)


def for_each(function: Callable[[Any], Result], items: Sequence[Any], paths: Iterable[object] = ()) -> list[Result]:
    """Return a function's result for each item. Where a bucket is involved, the waits for its replies overlap.

    Args:
        function: What to do with an item. It may make any requests.
        items: Paths, or else things that stand for the `paths`.
        paths: The paths that the function reads, if the items are none.
    """
    if len(items) < 2 or not any(map(in_bucket, (*items, *paths))):
        return list(map(function, items))
    # Threads that filter warnings for a while would restore each other's filters.
    with warnings.catch_warnings(), ThreadPoolExecutor(_PATHS_AT_ONCE) as pool:
        return list(pool.map(function, items))
