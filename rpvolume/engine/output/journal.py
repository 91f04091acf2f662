"""The list of finished tiles: a line of JSON for each, after one that says which job they belong to.

An object in a bucket cannot be added to, so there each later line is an object of its own, beside the journal.
"""

import json
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rpvolume.engine.job import Done
from rpvolume.storage.files import write_whole
from rpvolume.storage.objects import ObjectPath
from rpvolume.storage.paths import in_bucket
from rpvolume.storage.requests import side_by_side

VERSION = 1


def _line(content: Any) -> bytes:
    text = json.dumps(content).encode()
    return b"\n%08x %s\n" % (zlib.crc32(text), text)


def _entry(done: Done) -> dict[str, Any]:
    return {"tile": done.tile, "totals": done.totals, "worker": done.worker, "backend": done.backend}


def begin(path: Path, fingerprint: str, tiles: Iterable[Done] = ()) -> None:
    """Start a journal, with the tiles that are on disk already."""
    entries = [{"format_version": VERSION, "fingerprint": fingerprint}, *map(_entry, tiles)]
    write_whole(path, b"".join(map(_line, entries)))


def append(path: Path, done: Done) -> None:
    """Record a tile that is already on disk. Should this line be lost, the tile is only done again."""
    if in_bucket(path):
        return path.with_name(f"{path.name}-{done.tile}").write_bytes(_line(_entry(done)))
    with path.open("ab") as file:
        file.write(_line(_entry(done)))


def _entries(content: bytes) -> list[Any]:
    lines = content.split(b"\n")
    return [json.loads(line[9:]) for line in lines if line[9:] and line[:8] == b"%08x" % zlib.crc32(line[9:])]


def read(path: Path, fingerprint: str) -> dict[int, Done] | None:
    """Return the finished tiles by number, or None if this is no journal of this job. A torn line is passed over."""
    try:
        entries = _entries(path.read_bytes())
    except OSError:
        return None
    if entries[:1] != [{"format_version": VERSION, "fingerprint": fingerprint}]:
        return None
    if in_bucket(path):
        entries += _entries(b"".join(side_by_side(ObjectPath.read_bytes, path.parent.glob(f"{path.name}-*"))))
    return {entry["tile"]: Done(**entry) for entry in entries[1:]}
