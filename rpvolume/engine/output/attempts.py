"""Work in progress, and the renames that finish it, for any kind of result.

Unfinished work lies in a folder attempt-*/, which gets a new name at each attempt. A record in there means that all
results are complete. It is moved out last, so a record outside describes whole files.
"""

import json
import os
import shutil
import zipfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from rpvolume import system
from rpvolume.engine.job import Done, Gathered
from rpvolume.engine.output import journal
from rpvolume.errors import BucketError, InputError
from rpvolume.storage import lock
from rpvolume.storage.files import move_whole, refuse_inputs, sync_folder, write_whole
from rpvolume.storage.paths import for_each, in_bucket, is_taken, remove_tree

WORK = ".rpvolume"
JOURNAL = "journal"


class Publication(NamedTuple):
    """What a job publishes beside its volumes."""

    record: Mapping[str, Any] | bytes
    """The record that vouches for the results, as a table or as JSON."""
    files: Mapping[Path, bytes]
    """The content of each other file, by its path. They get their names in this order, before the record does."""
    outdated: Sequence[Path] = ()
    """Files of earlier results, which are removed once the new ones are whole."""


def as_json(record: Mapping[str, Any] | bytes) -> bytes:
    """Return a record as its file holds it."""
    if isinstance(record, bytes):
        return record
    return json.dumps(record, indent=2, allow_nan=False, default=float).encode() + b"\n"


@dataclass(frozen=True, kw_only=True)
class Destination:
    """Where the results of one job go: a record, and other files. A `Folder` holds volumes too."""

    record_path: Path
    work: Path
    """The folder of the lock and the attempts."""
    fingerprint: str
    """A digest of all that the tiles' results depend on."""
    inputs: Sequence[Path]
    """Files that must not be written to."""
    named: Sequence[Path] = ()
    """Files that will be written under names that the user chose."""
    overwrite: bool = False
    """Whether the named files, and any volumes, may replace results that are not of this job."""
    has_reducer: bool = True
    """Whether each tile leaves a file of what the job's reducer kept."""

    def locked(self) -> AbstractContextManager[None]:
        """Return a context that keeps other runs out of the folder."""
        self.work.mkdir(parents=True, exist_ok=True)
        return lock.held(self.work / "lock", self.record_path.parent)

    def finished(self) -> Mapping[str, Any] | None:
        """Return the record of this job, if its results are all here and need not be made again."""
        return None

    def check(self) -> object:
        """Refuse a run that would lose something."""
        refuse_inputs([self.record_path, self.work / "lock", *self.named], self.inputs)
        for path in () if self.overwrite or self.was_sealed else self.named:
            if is_taken(path):
                raise InputError(f"{path} exists. Use --overwrite to replace it.")
        return None

    @property
    def was_sealed(self) -> bool:
        """Return True if an earlier attempt at this job had finished its results, and may have moved some out."""
        attempt, _ = self._resumable() or (None, {})
        return bool(attempt and self.is_sealed(attempt))

    def is_sealed(self, attempt: Path) -> bool:
        """Return whether an attempt has finished all its results."""
        return (attempt / self.record_path.name).exists()

    def _resumable(self) -> tuple[Path, dict[int, Done]] | None:
        """Return an earlier attempt at this job that can be carried on, and its finished tiles."""
        for attempt in self.work.glob("attempt-*"):
            done = journal.read(attempt / JOURNAL, self.fingerprint)
            if done is not None and self._is_intact(attempt, done):
                if self.has_reducer:
                    done = {tile: done[tile] for tile in done if self.gathered(attempt, tile) is not None}
                return attempt, done
        return None

    def _is_intact(self, attempt: Path, done: Mapping[int, Done]) -> bool:
        return True

    def _can_take_over(self, attempt: Path) -> bool:
        return True

    def _prepare(self, attempt: Path, earlier: Path | None, tiles: Sequence[int], note: Callable[[str], None]) -> None:
        """Fill a new attempt with the tiles that an earlier one finished."""
        for tile in tiles if earlier and self.has_reducer else ():
            assert earlier
            shutil.copyfile(_gathered_path(earlier, tile), _gathered_path(attempt, tile))

    def _new_attempt(self) -> Path:
        return self.work / f"attempt-{os.urandom(8).hex()}"

    def begin(self, note: Callable[[str], None] = lambda text: None) -> tuple[Path, dict[int, Done]]:
        """Return a new attempt's folder, and the tiles in it that earlier attempts at this job finished."""
        attempt = self._new_attempt()
        earlier, done = self._resumable() or (None, {})
        self._clear(keep=earlier)
        if earlier and in_bucket(earlier):
            # Nothing can be renamed there. Objects are stored whole, so this job's earlier tasks can do no harm.
            return cast(Path, earlier), done
        if earlier and self._can_take_over(earlier):
            system.replace(earlier, attempt)
        else:
            attempt.mkdir()
            self._prepare(attempt, earlier, sorted(done), note)
            journal.begin(attempt / JOURNAL, self.fingerprint, done.values())
        sync_folder(attempt)
        sync_folder(self.work)
        self._clear(keep=attempt)
        return attempt, done

    def record_tile(self, attempt: Path, done: Done) -> None:
        """Note that a tile is on disk. What its reducer kept has a checksum, so it need not be synced."""
        if done.gathered is not None:
            content = BytesIO()
            np.savez(content, **done.gathered)  # type: ignore[arg-type]
            _gathered_path(attempt, done.tile).write_bytes(content.getbuffer())
        journal.append(attempt / JOURNAL, done)

    def gathered(self, attempt: Path, tile: int) -> Gathered | None:
        """Return what the reducer kept of a tile, or None if that is missing or damaged."""
        try:
            with np.load(BytesIO(_gathered_path(attempt, tile).read_bytes())) as arrays:
                return dict(arrays)
        except BucketError:
            raise
        except (FileNotFoundError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def publish(self, attempt: Path, publication: Publication) -> dict[str, Any]:
        """Give an attempt's results their final names, and return the record. It can be taken up again at any step."""
        refuse_inputs(publication.files, self.inputs)
        drafts = {target: attempt / f"{number}.{target.name}" for number, target in enumerate(publication.files)}
        for_each(lambda target: write_whole(drafts[target], publication.files[target]), list(drafts))
        sealed = attempt / self.record_path.name
        write_whole(sealed, as_json(publication.record))
        sync_folder(attempt)

        # Only from here on are earlier results touched, and nothing that follows needs room on this disk.
        self.record_path.unlink(missing_ok=True)
        inputs = {path.resolve() for path in self.inputs}
        for path in publication.outdated:
            if path.resolve() not in inputs:
                path.unlink(missing_ok=True)
        sync_folder(self.record_path.parent)
        self._move_volumes(attempt)
        for target, draft in drafts.items():
            move_whole(draft, target)
        for folder in {self.record_path.parent, *(target.parent for target in drafts)}:
            sync_folder(folder)
        content = sealed.read_bytes()
        move_whole(sealed, self.record_path)
        sync_folder(self.record_path.parent)
        self._clear()
        return dict(json.loads(content))

    def publish_at_once(self, publication: Publication) -> None:
        """Publish files that no job makes, with the same promises. An attempt that was cut short is done again."""
        with self.locked():
            self.check()
            self.publish(self.begin()[0], publication)

    def _move_volumes(self, attempt: Path) -> None:
        """Give any volumes of an attempt their final names."""

    def _clear(self, keep: Path | None = None) -> None:
        for attempt in self.work.glob("attempt-*"):
            if attempt != keep:
                self._discard(attempt)

    def _discard(self, attempt: Path) -> None:
        (attempt / JOURNAL).unlink(missing_ok=True)
        remove_tree(attempt)


def _gathered_path(attempt: Path, tile: int) -> Path:
    return attempt / f"tile-{tile}.npz"
