"""The lock that keeps a second run out of a folder."""

import errno
import json
import os
import platform
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rpvolume.errors import InputError

_NO_LOCKS = (None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
"""The error numbers by which Lustre and NFS say that they were mounted without locks."""


@contextmanager
def held(path: Path, folder: Path) -> Iterator[None]:
    """Hold the lock at `path`, or refuse if another run is writing to `folder`.

    The system frees the lock however a process ends. Where it has no locks, the note of the holder is the lock.
    """
    from filelock import FileLock, Timeout

    note = path.with_name("holder.json")
    lock = FileLock(path, timeout=0, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        raise _refusal(folder, note, f"The lock is {path}.") from None
    except (NotImplementedError, OSError) as error:
        if getattr(error, "errno", None) not in _NO_LOCKS:
            raise
    with ExitStack() as stack:
        stack.callback(lock.release)
        if lock.is_locked or _has_ended(_holder(note)):
            note.unlink(missing_ok=True)
        try:
            with note.open("x") as file:
                json.dump({"pid": os.getpid(), "host": platform.node(), "since": time.strftime("%Y-%m-%d %H:%M")}, file)
        except FileExistsError:
            raise _refusal(folder, note, f"If that run has ended, delete its lock, {note}.") from None
        stack.callback(note.unlink, missing_ok=True)
        yield


def _refusal(folder: Path, note: Path, advice: str) -> InputError:
    holder = _holder(note)
    who = "process {pid} on {host}, since {since}".format(**holder) if holder else "an unknown process"
    return InputError(f"Another run is writing to {folder}: {who}. Wait for it, or choose another folder. {advice}")


def _holder(note: Path) -> dict[str, Any]:
    try:
        stored = json.loads(note.read_bytes())
        return {key: stored[key] for key in ("pid", "host", "since")}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _has_ended(holder: dict[str, Any]) -> bool:
    import psutil

    return holder.get("host") == platform.node() and not psutil.pid_exists(holder["pid"])
