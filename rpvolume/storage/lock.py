"""The lock that keeps a second run out of a folder."""

import errno
import json
import os
import platform
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from rpvolume.errors import BucketError, InputError
from rpvolume.storage.files import write_new
from rpvolume.storage.objects import ObjectPath
from rpvolume.storage.paths import in_bucket

_NO_LOCKS = (None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
"""The error numbers by which Lustre and NFS say that they were mounted without locks."""
_HELD: set[str] = set()
"""The tokens of this process's locks. A note with its process number and another token is one that was left behind."""


@contextmanager
def held(path: Path, folder: Path) -> Iterator[None]:
    """Hold the lock at `path`, or refuse if another run is writing to `folder`.

    The system frees the lock however a process ends. In a bucket, and where the system has no locks, the note of the
    holder is the lock.
    """
    note = path.with_name("holder.json")
    holder = {"pid": os.getpid(), "host": platform.node(), "since": time.strftime("%Y-%m-%d %H:%M")}
    token = os.urandom(8).hex()
    content = json.dumps(holder | {"token": token}).encode()
    with ExitStack() as stack:
        _HELD.add(token)
        stack.callback(_HELD.discard, token)
        try:
            if in_bucket(note):
                _take_in_bucket(note, content)
                stack.callback(_release_in_bucket, note)
            else:
                if _locked_by_system(path, folder, note, stack) or _has_ended(_holder(note)):
                    note.unlink(missing_ok=True)
                write_new(note, content)
                stack.callback(note.unlink, missing_ok=True)
        except FileExistsError:
            raise _refusal(folder, note, f"If that run has ended, delete its lock, {note}.") from None
        yield


def _locked_by_system(path: Path, folder: Path, note: Path, stack: ExitStack) -> bool:
    """Take the system's lock on a file until the stack closes. Return False if the file system has no locks."""
    from filelock import FileLock, Timeout

    lock = FileLock(path, timeout=0, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        raise _refusal(folder, note, f"The lock is {path}.") from None
    except (NotImplementedError, OSError) as error:
        if getattr(error, "errno", None) not in _NO_LOCKS:
            raise
    stack.callback(lock.release)
    return lock.is_locked


def _take_in_bucket(note: Any, content: bytes) -> None:
    """Write the holder's note, over that of a run that has ended. Of two runs that try at once, only one succeeds."""
    try:
        write_new(note, content)
    except FileExistsError:
        etag = note.stat().etag
        if not _has_ended(_holder(note)):
            raise
        note.write_bytes(content, replacing=etag)


def _release_in_bucket(note: ObjectPath) -> None:
    """Delete the holder's note. If the store has just failed, it is not waited for again, and the note may stay."""
    with suppress(BucketError):
        note.unlink(retries=not isinstance(sys.exception(), BucketError))


def _refusal(folder: Path, note: Path, advice: str) -> InputError:
    holder = _holder(note)
    who = "process {pid} on {host}, since {since}".format(**holder) if holder else "an unknown process"
    return InputError(f"Another run is writing to {folder}: {who}. Wait for it, or choose another folder. {advice}")


def _holder(note: Path) -> dict[str, Any]:
    try:
        stored = json.loads(note.read_bytes())
        return {key: stored[key] for key in ("pid", "host", "since")} | {"token": stored.get("token")}
    except (OSError, json.JSONDecodeError, UnicodeError, KeyError, TypeError):
        return {}


def _has_ended(holder: dict[str, Any]) -> bool:
    import psutil

    if holder.get("host") != platform.node():
        return False
    is_own = holder["pid"] == os.getpid() and holder["token"]
    return holder.get("token") not in _HELD if is_own else not psutil.pid_exists(holder["pid"])
