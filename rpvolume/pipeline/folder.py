"""The output folder: what is in it, the work in progress, and the renames that finish a run.

Unfinished volumes lie in .rpvolume/attempt-*/, which gets a new name at each attempt. A run.json in
there means that they are complete. It is moved out last, so a run.json outside describes whole volumes.
"""

import json
import os
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rpvolume.errors import InputError
from rpvolume.pipeline import journal, lock
from rpvolume.pipeline.job import SHARED, Done
from rpvolume.pipeline.task import part_path
from rpvolume.recipe.recipe import load
from rpvolume.segy.storage import copy_ranges, refuse_inputs, sync_folder, write_whole

RECORD = "run.json"
_JOURNAL = "journal"


def read_record(path: Path) -> dict[str, Any]:
    """What a run.json holds; nothing if there is none, or if it is damaged."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def as_json(record: Any) -> bytes:
    """A record as run.json holds it."""
    return json.dumps(record, indent=2, allow_nan=False, default=float).encode() + b"\n"


def same_recipe(stored: dict[str, Any], resolved: dict[str, Any]) -> bool:
    """Whether a record's recipe is this one, wherever it writes and runs."""
    try:
        first, second = (load(each, {"output.directory": None, "cluster": None}).values for each in (stored, resolved))
    except InputError:
        return False
    return first == second


def is_from_earlier_release(stored: dict[str, Any], planned: dict[str, Any]) -> bool:
    """Whether a record is of the same recipe, by a release that kept no verdict and some of whose results differ."""
    if "verdict" in stored or "recipe" not in stored:
        return False
    try:
        stated = [load(each["recipe"], dict.fromkeys(each["defaults"])).document for each in (stored, planned)]
    except (InputError, KeyError):
        return False
    return same_recipe(*map(_without_empty_tables, stated))


def _without_empty_tables(tables: dict[str, Any]) -> dict[str, Any]:
    inner = {name: _without_empty_tables(value) if isinstance(value, dict) else value for name, value in tables.items()}
    return {name: value for name, value in inner.items() if value != {}}


def stamp_of(path: Path) -> dict[str, int] | None:
    """What shows that a finished volume is still as it was written."""
    return {"bytes": path.stat().st_size, "modified_ns": path.stat().st_mtime_ns} if path.is_file() else None


@dataclass(frozen=True)
class Folder:
    """The folder of one job."""

    path: Path
    volumes: Sequence[str]
    size: int
    tile_size: int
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

    def holds_earlier_release(self, planned: dict[str, Any], inputs: Sequence[Path]) -> bool:
        """Whether all that would be replaced came from this recipe and these inputs, under an earlier release."""
        stored = read_record(self.path / RECORD)
        if stored.get("inputs") != planned["inputs"] or not is_from_earlier_release(stored, planned):
            return False
        finished = (self.path / RECORD).stat().st_mtime
        is_untouched = all(stamp_of(self.target(name)) == stored["volumes"][name]["file"] for name in self.volumes)
        return is_untouched and all(path.stat().st_mtime <= finished for path in inputs if path.exists())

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
        if attempt and not is_complete and (attempt / SHARED).exists():
            needed = max(needed, held)  # its finished tiles are copied
        if needed > free:
            raise InputError(
                f"The volumes need {needed / 1e9:,.3f} GB more in {self.path}, and {free / 1e9:,.3f} GB of space "
                "is free. Make room, ask for fewer volumes, or choose another folder with --out."
            )
        return {"tiles_done": len(done), "bytes_needed": needed, "bytes_free": free}

    def locked(self) -> AbstractContextManager[None]:
        """Keep other runs out."""
        self._work.mkdir(parents=True, exist_ok=True)
        return lock.held(self._work / "lock", self.path)

    def begin(self, note: Callable[[str], None] = lambda text: None) -> tuple[Path, dict[int, Done]]:
        """A new attempt's folder, holding the tiles that earlier attempts at this job finished."""
        attempt = self._work / f"attempt-{os.urandom(8).hex()}"
        earlier, done = self._resumable() or (None, {})
        self._clear(keep=earlier)
        # A cluster's tasks can outlive their attempt with its files open, and NFS hides a new name from them.
        # Only new files are out of their reach. This machine's own threads are known to have ended.
        if earlier and (not (earlier / SHARED).exists() or (earlier / RECORD).exists()):
            earlier.rename(attempt)
        else:
            attempt.mkdir()
            if done:
                note(f"copying {len(done):,} finished tiles out of reach of the cluster's earlier tasks")
            spans = [range(k * self.tile_size, min((k + 1) * self.tile_size, self.size)) for k in sorted(done)]
            for name in self.volumes:
                with part_path(attempt, name).open("xb") as file:
                    file.truncate(self.size)
                if earlier:
                    copy_ranges(part_path(earlier, name), part_path(attempt, name), spans)
            journal.begin(attempt / _JOURNAL, self.fingerprint, done.values())
        sync_folder(attempt)
        sync_folder(self._work)
        self._clear(keep=attempt)
        return attempt, done

    def record_tile(self, attempt: Path, done: Done) -> None:
        """Note that a tile is on disk."""
        journal.append(attempt / _JOURNAL, done)

    def seal(self, attempt: Path, record: dict[str, Any]) -> None:
        """Declare an attempt's volumes complete."""
        write_whole(attempt / RECORD, as_json(record))
        sync_folder(attempt)

    def amend(self, record: dict[str, Any], copies: Mapping[str, bytes]) -> None:
        """Replace the record of finished volumes."""
        self._keep_only(copies)
        write_whole(self.path / RECORD, as_json(record))

    def _keep_only(self, copies: Mapping[str, bytes]) -> None:
        """Write the copy of the calibration, in place of the one that the present record names."""
        earlier = str(read_record(self.path / RECORD).get("calibration"))
        if re.fullmatch(r"calibration-[0-9a-f]{12}\.json", earlier) and earlier not in copies:
            (self.path / earlier).unlink(missing_ok=True)
        for name, content in copies.items():
            write_whole(self.path / name, content)

    def publish(self, attempt: Path, copies: Mapping[str, bytes]) -> None:
        """Give the volumes of a sealed attempt their final names. It can be taken up again at any step."""
        self._keep_only(copies)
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
