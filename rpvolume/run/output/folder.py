"""The output folder: what is in it, the work in progress, and the renames that finish a run.

Unfinished volumes lie in .rpvolume/attempt-*/, which gets a new name at each attempt. A run.json in
there means that they are complete. It is moved out last, so a run.json outside describes whole volumes.
"""

import os
import re
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from rpvolume import system
from rpvolume.errors import InputError
from rpvolume.formats.registry import WRITERS
from rpvolume.formats.sinks import Sink
from rpvolume.formats.storage import files_of, is_store, refuse_inputs, write_whole
from rpvolume.run.job import SHARED, Done, part_path
from rpvolume.run.output import journal, lock
from rpvolume.run.output.results import (
    RECORD,
    CubesRecord,
    Room,
    as_json,
    is_from_earlier_release,
    read_json,
    read_record,
)

_JOURNAL = "journal"
_SAME_JOB = ("inputs", "first_sample", "sample_interval", "resampled_from")
MAPS_RECORD = Path("maps", "volumes.json")
TIMELAPSE_RECORD = Path("maps", "timelapse.json")
CSEM_RECORD = Path("csem.json")
REPORT = "report.html"


def stamp_of(path: Path) -> dict[str, int] | None:
    """What shows that a finished volume is still as it was written."""
    found = [file.stat() for file in files_of(path)]
    latest = max((each.st_mtime_ns for each in found), default=0)
    return {"bytes": sum(each.st_size for each in found), "modified_ns": latest} if found else None


@dataclass(frozen=True)
class Folder:
    """The folder of one job."""

    path: Path
    sink: Sink
    suffix: str
    fingerprint: str

    @property
    def volumes(self) -> list[str]:
        """Their names."""
        return list(self.sink.spec.captions)

    @property
    def _work(self) -> Path:
        return self.path / ".rpvolume"

    def target(self, volume: str) -> Path:
        """A volume's final name."""
        return self.path / f"{volume}{self.suffix}"

    def _untouched(self, record: CubesRecord) -> list[str]:
        stamps = {name: volume["file"] for name, volume in record["volumes"].items()}
        return [name for name in self.volumes if name in stamps and stamp_of(self.target(name)) == stamps[name]]

    def _own(self, folder: Path) -> list[str]:
        """The volumes that this very job has finished, by the record in a folder."""
        record = read_record(folder)
        return self._untouched(record) if record and record["fingerprint"] == self.fingerprint else []

    def finished(self) -> CubesRecord | None:
        """The record of this job, if all its volumes are here."""
        return read_record(self.path) if self._own(self.path) == self.volumes else None

    def holds_earlier_release(self, planned: CubesRecord, inputs: Sequence[Path]) -> bool:
        """Whether all that would be replaced came from this recipe and these inputs, under an earlier release."""
        stored = read_record(self.path)
        if not stored or not is_from_earlier_release(stored, planned):
            return False
        is_same_job = all(stored.get(key) == planned.get(key) for key in _SAME_JOB)
        is_untouched = self._untouched(stored) == [name for name in self.volumes if self.target(name).exists()]
        finished = (self.path / RECORD).stat().st_mtime
        is_current = all(path.stat().st_mtime <= finished for path in inputs if path.exists())
        return is_same_job and is_untouched and is_current and stored["volumes"].keys() <= set(self.volumes)

    def leftovers(self, names: Iterable[str]) -> list[str]:
        """What lies here from earlier runs: volumes of these names in any format, and products of other results."""
        suffixes = dict.fromkeys(writer.suffix for writer in WRITERS.values())
        own = set(map(self.target, self.volumes))
        volumes = [self.path / f"{name}{suffix}" for name in dict.fromkeys(names) for suffix in suffixes]
        found = [path.name for path in volumes if path not in own and os.path.lexists(path)]
        for product in (MAPS_RECORD, CSEM_RECORD):
            if read_json(self.path / product).get("fingerprint", self.fingerprint) != self.fingerprint:
                found.append(product.parts[0])
        return found + [REPORT] * (self.path / REPORT).exists()

    def _resumable(self) -> tuple[Path, dict[int, Done]] | None:
        for attempt in self._work.glob("attempt-*"):
            done = journal.read(attempt / _JOURNAL, self.fingerprint)
            moved = self._own(attempt)
            parts = [part_path(attempt, name) for name in self.volumes if name not in moved]
            if done is not None and all(self.sink.is_intact(part, sorted(done)) for part in parts):
                return attempt, done
        return None

    def check(self, inputs: Sequence[Path], *, overwrite: bool) -> Room:
        """Refuse a run that would lose something or cannot fit. Gives the tiles done and the bytes needed and free."""
        targets = [*map(self.target, self.volumes), self.path / RECORD]
        refuse_inputs([targets[-1], self._work / "lock"], inputs)
        for target in targets[:-1]:
            refuse_inputs([target], inputs, are_folders=self.sink.is_folder and is_store(target))
        for path in inputs:
            if path.resolve().is_relative_to(self._work.resolve()):
                raise InputError(f"The input {path} lies in {self._work}, which is cleared. Move it.")
        attempt, done = self._resumable() or (None, {})
        own = self._own(self.path) + (self._own(attempt) if attempt else [])
        foreign = [path for path in targets[:-1] if os.path.lexists(path) and path.stem not in own]
        if targets[-1].exists() and read_json(targets[-1]).get("fingerprint") != self.fingerprint:
            foreign.append(targets[-1])
        if foreign and not overwrite:
            raise InputError(
                f"{self.path} already holds {', '.join(path.name for path in foreign)}, from another recipe or other "
                "inputs. Use --overwrite to replace them, or choose another folder with --out."
            )
        nearest = next(folder for folder in (self.path, *self.path.parents) if os.path.lexists(folder))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{self.path} cannot be written to: {nearest} is not a folder that you may write in.")
        # Unfinished volumes are either carried on or deleted, so their room counts as found.
        held = sum(system.bytes_held(file) for part in self._work.glob("attempt-*/*.part") for file in files_of(part))
        is_complete = attempt and (attempt / RECORD).exists()
        needed = 0 if is_complete else max(0, self.sink.size * len(self.volumes) - held)
        free = shutil.disk_usage(nearest).free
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
            system.replace(earlier, attempt)
        else:
            attempt.mkdir()
            if done:
                note(f"copying {len(done):,} finished tiles out of reach of the cluster's earlier tasks")
            for name in self.volumes:
                self.sink.create(part_path(attempt, name))
                if earlier:
                    self.sink.copy_tiles(part_path(earlier, name), part_path(attempt, name), sorted(done))
            journal.begin(attempt / _JOURNAL, self.fingerprint, done.values())
        system.sync_folder(attempt)
        system.sync_folder(self._work)
        self._clear(keep=attempt)
        return attempt, done

    def record_tile(self, attempt: Path, done: Done) -> None:
        """Note that a tile is on disk."""
        journal.append(attempt / _JOURNAL, done)

    def seal(self, attempt: Path, record: CubesRecord) -> None:
        """Declare an attempt's volumes complete."""
        write_whole(attempt / RECORD, as_json(record))
        system.sync_folder(attempt)

    def amend(self, record: CubesRecord, copies: Mapping[str, bytes]) -> None:
        """Replace the record of finished volumes."""
        self._keep_only(copies)
        write_whole(self.path / RECORD, as_json(record))

    def _keep_only(self, copies: Mapping[str, bytes]) -> None:
        """Write the copy of the calibration, in place of the one that the present record names."""
        earlier = str(read_json(self.path / RECORD).get("calibration"))
        if re.fullmatch(r"calibration-[0-9a-f]{12}\.json", earlier) and earlier not in copies:
            (self.path / earlier).unlink(missing_ok=True)
        for name, content in copies.items():
            write_whole(self.path / name, content)

    def publish(self, attempt: Path, copies: Mapping[str, bytes]) -> None:
        """Give the volumes of a sealed attempt their final names. It can be taken up again at any step."""
        self._keep_only(copies)
        (self.path / RECORD).unlink(missing_ok=True)
        system.sync_folder(self.path)
        for name in self.volumes:
            if part_path(attempt, name).exists():
                if self.sink.is_folder and os.path.lexists(self.target(name)):  # no folder can take another's name
                    system.replace(self.target(name), attempt / f"{name}.{os.urandom(4).hex()}.replaced")
                system.replace(part_path(attempt, name), self.target(name))
        system.sync_folder(self.path)
        system.replace(attempt / RECORD, self.path / RECORD)
        system.sync_folder(self.path)
        self._clear()

    def _clear(self, keep: Path | None = None) -> None:
        for attempt in self._work.glob("attempt-*"):
            if attempt != keep:
                (attempt / _JOURNAL).unlink(missing_ok=True)
                shutil.rmtree(attempt, ignore_errors=True)
