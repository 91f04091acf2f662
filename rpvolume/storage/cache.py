"""Machine code and look-up tables, kept in the user's cache folder. Nothing there is needed: all can be made again."""

import io
import os
import pickle
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path

from platformdirs import user_cache_path

_MOST_BYTES = {".kernel": 64 << 20, ".table": 512 << 20}
_CHECKSUM_BYTES = 32


@cache
def digest_of_source(folder: Path) -> str:
    """Return a digest of the code in a folder, so that an upgrade never uses what an earlier release made."""
    return sha256(b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))).hexdigest()


def digest_of_value(value: object) -> str:
    """Return a digest of anything that can be pickled, by which to name what is made of it."""
    content = io.BytesIO()
    pickler = pickle.Pickler(content)
    pickler.fast = True  # so that equal values give equal bytes, whether or not they are one object
    pickler.dump(value)
    return sha256(content.getvalue()).hexdigest()[:40]


def read(name: str) -> bytes | None:
    """Return what was cached under a file name, or None if that is missing or damaged."""
    path = user_cache_path("rpvolume") / name
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(path)  # so that pruning spares it
    content = stored[_CHECKSUM_BYTES:]
    return content if sha256(content).digest() == stored[:_CHECKSUM_BYTES] else None


def write(name: str, content: bytes) -> None:
    """Cache some bytes under a file name. Without a writable cache, every run makes its own, which is only slower."""
    path = user_cache_path("rpvolume") / name
    draft = path.with_stem(os.urandom(8).hex())  # of the same kind, so that one that is left behind is pruned
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        draft.write_bytes(sha256(content).digest() + content)
        draft.replace(path)
        _prune(path.parent, path.suffix)


def _prune(folder: Path, suffix: str) -> None:
    """Delete the files of one kind that were used longest ago, beyond a total size."""
    files = [(path.stat(), path) for path in folder.glob(f"*{suffix}")]
    size = 0
    for status, path in sorted(files, key=lambda pair: -pair[0].st_mtime):
        size += status.st_size
        if size > _MOST_BYTES[suffix]:
            path.unlink(missing_ok=True)
