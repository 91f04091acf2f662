"""A folder of volumes with their run.json: what is in it, and whether a job may write there."""

import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rpvolume import system
from rpvolume.engine.job import SHARED, Done, part_path
from rpvolume.engine.output.attempts import Destination, as_json
from rpvolume.engine.output.results import (
    RECORD,
    CubesRecord,
    Room,
    is_from_earlier_release,
    read_json,
    read_record,
)
from rpvolume.errors import InputError
from rpvolume.formats.registry import WRITERS
from rpvolume.formats.sinks import Sink
from rpvolume.storage.files import files_of, is_store, refuse_inputs, write_whole
from rpvolume.storage.manifest import Identity, Manifest, State, identify, is_no_newer
from rpvolume.storage.paths import for_each, in_bucket, is_taken, names_in

_SAME_JOB = ("inputs", "first_sample", "sample_interval", "resampled_from", "timelapse")
MAPS_RECORD = Path("maps", "volumes.json")
TIMELAPSE_RECORD = Path("maps", "timelapse.json")
CSEM_RECORD = Path("csem.json")
REPORT = "report.html"


def volume_manifest(record: CubesRecord, path_of: Callable[[str], Path]) -> Manifest:
    """Return what a record knows of its volumes as they were written. `path_of` gives the path of each by its name."""
    stamps: dict[str, Any] = {name: volume.get("file") or {"bytes": -1} for name, volume in record["volumes"].items()}
    return Manifest(
        {
            path_of(name): Identity(stamp["bytes"], None, stamp.get("modified_ns"), None, stamp.get("etag"))
            for name, stamp in stamps.items()
        }
    )


def stamp(volume: Path) -> dict[str, Any]:
    """Return what a record keeps of a volume, to show later that it is still as it was written."""
    identity = identify(volume)
    etag = {"etag": identity.etag} if identity.etag else {}
    return {"bytes": identity.size or 0, "modified_ns": identity.modified_ns or 0, **etag}


@dataclass(frozen=True, kw_only=True)
class Folder(Destination):
    """The folder of one job that writes volumes."""

    sink: Sink
    suffix: str

    @property
    def path(self) -> Path:
        """Return the path of the folder."""
        return self.record_path.parent

    @property
    def volumes(self) -> list[str]:
        """Return the names of the job's volumes."""
        return list(self.sink.spec.captions)

    def target(self, volume: str) -> Path:
        """Return the final path of a volume."""
        return self.path / f"{volume}{self.suffix}"

    def _untouched(self, record: CubesRecord) -> list[str]:
        manifest = volume_manifest(record, self.target)
        recorded = [name for name in self.volumes if name in record["volumes"]]
        states = for_each(manifest.state, [self.target(name) for name in recorded])
        return [name for name, state in zip(recorded, states, strict=True) if state is State.SAME]

    def _own(self, folder: Path) -> list[str]:
        """Return the volumes that this very job has finished, by the record in a folder."""
        record = read_record(folder)
        return self._untouched(record) if record and record["fingerprint"] == self.fingerprint else []

    def finished(self) -> CubesRecord | None:
        """Return the record of this job, if all its volumes are here."""
        return read_record(self.path) if self._own(self.path) == self.volumes else None

    def holds_earlier_release(self, planned: CubesRecord) -> bool:
        """Return True if all that would be replaced came from this recipe and these inputs, by an earlier release."""
        stored = read_record(self.path)
        if not stored or not is_from_earlier_release(stored, planned):
            return False
        # Later releases record more of each input.
        inputs = {
            name: {key: facts.get(key) for key in stored["inputs"].get(name, ())}
            for name, facts in planned["inputs"].items()
        }
        is_same_job = all(stored.get(key) == {**planned, "inputs": inputs}.get(key) for key in _SAME_JOB)
        is_untouched = self._untouched(stored) == [name for name in self.volumes if self.target(name).exists()]
        is_current = is_no_newer(self.inputs, self.record_path)
        return is_same_job and is_untouched and is_current and stored["volumes"].keys() <= set(self.volumes)

    def leftovers(self, names: Iterable[str]) -> list[str]:
        """Return what earlier runs left here: volumes of these names in any format, and products of other results."""
        suffixes = dict.fromkeys(writer.suffix for writer in WRITERS.values())
        targets = set(map(self.target, self.volumes))
        volumes = [self.path / f"{name}{suffix}" for name in dict.fromkeys(names) for suffix in suffixes]
        present = names_in(self.path)
        names_left = [path.name for path in volumes if path not in targets and path.name in present]
        for product in (MAPS_RECORD, CSEM_RECORD):
            record = read_json(self.path / product) if product.parts[0] in present else {}
            if record.get("fingerprint", self.fingerprint) != self.fingerprint:
                names_left.append(product.parts[0])
        return names_left + ([REPORT] if REPORT in present else [])

    def _is_intact(self, attempt: Path, done: Mapping[int, Done]) -> bool:
        moved = self._own(attempt)
        parts = [part_path(attempt, name) for name in self.volumes if name not in moved]
        if moved and self.has_reducer and any(self.gathered(attempt, tile) is None for tile in done):
            return False  # that tile cannot be done again, since some of its volumes have left
        return all(self.sink.is_intact(part, sorted(done)) for part in parts)

    def check(self) -> Room:
        """Refuse a run that would lose something or cannot fit, and return the tiles done and the bytes needed and
        free.
        """
        inputs = self.inputs
        targets = [*map(self.target, self.volumes), self.path / RECORD]
        refuse_inputs([targets[-1], self.work / "lock"], inputs)
        for target in targets[:-1]:
            refuse_inputs([target], inputs, are_folders=in_bucket(target) or (self.sink.is_folder and is_store(target)))
        for path in inputs:
            if in_bucket(path) == in_bucket(self.work) and path.resolve().is_relative_to(self.work.resolve()):
                raise InputError(f"The input {path} lies in {self.work}, which is cleared. Move it.")
        attempt, done = self._resumable() or (None, {})
        foreign = self._foreign(attempt)
        if targets[-1].exists() and read_json(targets[-1]).get("fingerprint") != self.fingerprint:
            foreign.append(targets[-1])
        if foreign and not self.overwrite:
            raise InputError(
                f"{self.path} already holds {', '.join(path.name for path in foreign)}, from another recipe or other "
                "inputs. Use --overwrite to replace them, or choose another folder with --out."
            )
        return self._room(attempt, len(done))

    def _foreign(self, attempt: Path | None) -> list[Path]:
        """Return what has the name of one of this job's volumes, and is not its work."""
        of_this_job = self._own(self.path) + (self._own(attempt) if attempt else [])
        return [self.target(name) for name in self.volumes if name not in of_this_job and is_taken(self.target(name))]

    def _room(self, attempt: Path | None, tiles_done: int) -> Room:
        """Refuse a folder that cannot be written to or cannot hold the volumes, and return the room."""
        nearest = next(folder for folder in (self.path, *self.path.parents) if os.path.lexists(folder))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{self.path} cannot be written to: {nearest} is not a folder that you may write in.")
        # Unfinished volumes are either carried on or deleted, so their room counts as found.
        held = sum(system.bytes_held(file) for part in self.work.glob("attempt-*/*.part") for file in files_of(part))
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
        return {"tiles_done": tiles_done, "bytes_needed": needed, "bytes_free": free}

    def _can_take_over(self, attempt: Path) -> bool:
        # A cluster's tasks can outlive their attempt with its files open, and NFS hides a new name from them.
        # Only new files are out of their reach. This machine's own threads are known to have ended.
        return not (attempt / SHARED).exists() or self.is_sealed(attempt)

    def _prepare(self, attempt: Path, earlier: Path | None, tiles: Sequence[int], note: Callable[[str], None]) -> None:
        super()._prepare(attempt, earlier, tiles, note)
        if tiles:
            note(f"copying {len(tiles):,} finished tiles out of reach of the cluster's earlier tasks")
        for name in self.volumes:
            self.sink.create(part_path(attempt, name))
            if earlier:
                self.sink.copy_tiles(part_path(earlier, name), part_path(attempt, name), tiles)

    def stamps(self, attempt: Path) -> dict[str, dict[str, Any]]:
        """Check that each volume of an attempt reads back, and return what shows later that it is still as written."""
        stamps = {}
        for name in self.volumes:
            part = part_path(attempt, name)
            if part.exists():
                self.sink.verify(part)
            stamps[name] = stamp(part if part.exists() else self.target(name))
        return stamps

    def outdated_copies(self, copies: Collection[Path]) -> list[Path]:
        """Return the copy of a calibration that the present record names, unless it is one of these."""
        earlier = str(read_json(self.record_path).get("calibration"))
        is_copy = re.fullmatch(r"calibration-[0-9a-f]{12}\.json", earlier)
        return [self.path / earlier] if is_copy and self.path / earlier not in copies else []

    def amend(self, record: CubesRecord, copies: Mapping[Path, bytes]) -> None:
        """Replace the record of finished volumes, and the copy of the calibration beside it."""
        outdated = self.outdated_copies(copies)
        for path, content in {**copies, self.record_path: as_json(record)}.items():
            write_whole(path, content)
        for path in outdated:
            path.unlink(missing_ok=True)

    def _move_volumes(self, attempt: Path) -> None:
        for name in self.volumes:
            if part_path(attempt, name).exists():
                if self.sink.is_folder and os.path.lexists(self.target(name)):  # no folder can take another's name
                    system.replace(self.target(name), attempt / f"{name}.{os.urandom(4).hex()}.replaced")
                system.replace(part_path(attempt, name), self.target(name))
