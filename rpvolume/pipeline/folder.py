"""The output folder: what is in it, the work in progress, and the renames that finish a run.

Unfinished volumes lie in .rpvolume/attempt-*/, which gets a new name at each attempt. A run.json in
there means that they are complete. It is moved out last, so a run.json outside describes whole volumes.
"""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rpvolume.errors import InputError
from rpvolume.pipeline import journal
from rpvolume.pipeline.job import Done
from rpvolume.pipeline.task import part_path
from rpvolume.segy.storage import refuse_inputs, sync_folder, write_whole

RECORD = "run.json"
_JOURNAL = "journal"


def read_record(path: Path) -> dict[str, Any]:
    """What a run.json holds; nothing if there is none, or if it is damaged."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def stamp_of(path: Path) -> dict[str, int] | None:
    """What shows that a finished volume is still as it was written."""
    return {"bytes": path.stat().st_size, "modified_ns": path.stat().st_mtime_ns} if path.is_file() else None


@dataclass(frozen=True)
class Folder:
    """The folder of one job."""

    path: Path
    volumes: Sequence[str]
    size: int
    fingerprint: str

    @property
    def _work(self) -> Path:
        return self.path / ".rpvolume"

    def target(self, volume: str) -> Path:
        """A volume's final name."""
        return self.path / f"{volume}.sgy"

    def _own(self, record: dict[str, Any]) -> list[str]:
        """The volumes that this very job has finished, by this record."""
        if record.get("fingerprint") != self.fingerprint:
            return []
        return [name for name in self.volumes if stamp_of(self.target(name)) == record["volumes"][name]["file"]]

    def finished(self) -> dict[str, Any] | None:
        """The record of this job, if all its volumes are here."""
        record = read_record(self.path / RECORD)
        return record if len(self._own(record)) == len(self.volumes) else None

    def _resumable(self) -> tuple[Path, dict[int, Done]] | None:
        for attempt in self._work.glob("attempt-*"):
            done, moved = (journal.read(attempt / _JOURNAL, self.fingerprint), self._own(read_record(attempt / RECORD)))
            parts = [part_path(attempt, name) for name in self.volumes if name not in moved]
            if done is not None and all(part.is_file() and part.stat().st_size == self.size for part in parts):
                return attempt, done
        return None

    def check(self, inputs: Sequence[Path], *, overwrite: bool) -> dict[str, int]:
        """Refuse a run that would lose something or cannot fit. Gives the tiles done and the bytes needed and free."""
        targets = [*map(self.target, self.volumes), self.path / RECORD]
        refuse_inputs([*targets, self._work / "lock"], inputs)
        for path in inputs:
            if path.resolve().is_relative_to(self._work.resolve()):
                raise InputError(f"The input {path} lies in {self._work}, which is cleared. Move it.")
        attempt, done = self._resumable() or (None, {})
        record = read_record(self.path / RECORD)
        own = self._own(record) + (self._own(read_record(attempt / RECORD)) if attempt else [])
        foreign = [path for path in targets[:-1] if os.path.lexists(path) and path.stem not in own]
        foreign += targets[-1:] if targets[-1].exists() and record.get("fingerprint") != self.fingerprint else []
        if foreign and not overwrite:
            raise InputError(
                f"{self.path} already holds {', '.join(path.name for path in foreign)}, from another recipe or other "
                "inputs. Use --overwrite to replace them, or choose another folder with --out."
            )
        nearest = next(folder for folder in (self.path, *self.path.parents) if os.path.lexists(folder))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{self.path} cannot be written to: {nearest} is not a folder that you may write in.")
        # Unfinished volumes are either carried on or deleted, so their room counts as found.
        held = sum(512 * part.stat().st_blocks for part in self._work.glob("attempt-*/*.part"))
        is_complete = attempt and (attempt / RECORD).exists()
        needed, free = (
            0 if is_complete else max(0, self.size * len(self.volumes) - held),
            shutil.disk_usage(nearest).free,
        )
        if needed > free:
            raise InputError(
                f"The volumes need {needed / 1e9:,.3f} GB more in {self.path}, and {free / 1e9:,.3f} GB of space "
                "is free. Make room, ask for fewer volumes, or choose another folder with --out."
            )
        return {"tiles_done": len(done), "bytes_needed": needed, "bytes_free": free}

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out. The system frees the lock however the process ends."""
        from filelock import FileLock, Timeout

        self._work.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self._work / "lock", timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(f"Another run is writing to {self.path}. Wait for it, or choose another folder.") from None
        try:
            yield
        finally:
            lock.release()

    def begin(self) -> tuple[Path, dict[int, Done]]:
        """A new attempt's folder, holding the tiles that earlier attempts at this job finished."""
        attempt = self._work / f"attempt-{os.urandom(8).hex()}"
        earlier, done = self._resumable() or (None, {})
        self._clear(keep=earlier)
        if earlier:
            earlier.rename(attempt)
        else:
            attempt.mkdir()
            for name in self.volumes:
                with part_path(attempt, name).open("xb") as file:
                    file.truncate(self.size)
            journal.begin(attempt / _JOURNAL, self.fingerprint)
        sync_folder(attempt)
        sync_folder(self._work)
        return attempt, done

    def record_tile(self, attempt: Path, done: Done) -> None:
        """Note that a tile is on disk."""
        journal.append(attempt / _JOURNAL, done)

    def seal(self, attempt: Path, record: dict[str, Any]) -> None:
        """Declare an attempt's volumes complete."""
        write_whole(attempt / RECORD, json.dumps(record, indent=2, allow_nan=False, default=float).encode() + b"\n")
        sync_folder(attempt)

    def publish(self, attempt: Path) -> None:
        """Give the volumes of a sealed attempt their final names. It can be taken up again at any step."""
        (self.path / RECORD).unlink(missing_ok=True)
        sync_folder(self.path)
        for name in self.volumes:
            if part_path(attempt, name).exists():
                part_path(attempt, name).replace(self.target(name))
        sync_folder(self.path)
        (attempt / RECORD).replace(self.path / RECORD)
        sync_folder(self.path)
        self._clear()

    def _clear(self, keep: Path | None = None) -> None:
        for attempt in self._work.glob("attempt-*"):
            if attempt != keep:
                (attempt / _JOURNAL).unlink(missing_ok=True)
                shutil.rmtree(attempt, ignore_errors=True)
