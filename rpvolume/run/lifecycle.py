"""The life of any job: checks, a lock, tiles on a scheduler, the journal, and atomic publishing."""

import os
import shutil
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from rpvolume.errors import InputError
from rpvolume.formats.storage import identify
from rpvolume.recipe import volumes
from rpvolume.run.job import Done, Job, Tile, VolumeJob, part_path
from rpvolume.run.output.folder import Folder
from rpvolume.run.output.record import completed
from rpvolume.run.output.results import RECORD, CubesRecord, read_json, read_record
from rpvolume.run.schedulers.executor import Executor
from rpvolume.survey.pairing import OutOfStep


class Listener:
    """Hears how a run goes. This one says nothing."""

    def planned(self, plan: CubesRecord) -> None:
        """The checks have passed."""

    def note(self, text: str) -> None:
        """Something was found on the way."""

    def progress(self, done: int, total: int, tile_samples: float) -> AbstractContextManager[Callable[[], None]]:
        """Gives what to call after each tile."""
        return nullcontext(lambda: None)


class Venue(NamedTuple):
    """Where tiles run, and who hears of them."""

    executor: Executor
    listener: Listener


@dataclass(frozen=True)
class Writing:
    """A job that fills a folder with volumes and their run.json."""

    job: VolumeJob
    folder: Folder
    inputs: Sequence[Path]
    """Files that must not be written to."""
    tile: Callable[[int], Tile]
    record: Callable[[Collection[Done]], CubesRecord]
    """What run.json says, from the finished tiles. The statistics of each volume are added to it."""
    copies: Mapping[str, bytes] = field(default_factory=dict)
    """Files to lie beside run.json, by name."""
    rejoin: Callable[[Iterable[str]], list[str]] = list
    """Indexes cubes that turn out not to be in the reference cube's order, and says what it found."""


def write_volumes(
    writing: Writing, venue: Venue, *, overwrite: bool, started: float, begun: Callable[[], None] = lambda: None
) -> CubesRecord:
    """Run what is left of a job, and publish it. `started` is by `time.perf_counter`; `begun` follows the checks."""
    folder = writing.folder
    try:
        with folder.locked():
            # Another run may have come and gone since the caller looked.
            if finished := folder.finished():
                return {**finished, "status": "up to date"}
            folder.check(writing.inputs, overwrite=overwrite)
            begun()
            attempt, done = folder.begin(venue.listener.note)
            sealed = read_record(attempt)
            if sealed is None:
                timings = {"plan_seconds": time.perf_counter() - started}
                attempt = _run_tiles(writing, attempt, done, venue)
                _verify(writing.job, attempt)
                timings["total_seconds"] = time.perf_counter() - started
                sealed = completed(writing.record(done.values()), attempt, done.values(), timings)
            else:  # the verdict may have changed since
                fresh = writing.record(done.values())
                sealed = {**sealed, "verdict": fresh.get("verdict"), "calibration": fresh.get("calibration")}
            earlier = read_json(folder.path / RECORD).get("volumes", {})
            folder.seal(attempt, sealed)
            folder.publish(attempt, writing.copies)
    except OSError as error:
        raise InputError(
            f"The run stopped at {error.filename or folder.path}: {error.strerror or error}. "
            "Once that is mended, the same command carries on from the finished tiles."
        ) from error
    if left := folder.leftovers([*earlier, *folder.volumes, *volumes.available(())]):
        venue.listener.note(f"{folder.path} still holds results of an earlier run: {', '.join(left)}")
    published = read_record(folder.path)
    assert published
    return {**published, "status": "converted"}


def _run_tiles(writing: Writing, attempt: Path, done: dict[int, Done], venue: Venue) -> Path:
    """Run the tiles that are left, and give the attempt that holds them all."""
    executor, listener = venue
    job = replace(writing.job, folder=attempt)
    count = job.sink.tiles
    with listener.progress(len(done), count, job.sink.spec.traces * job.axis.samples / count) as advance:

        def finished(tile: Done) -> None:
            writing.folder.record_tile(job.folder, tile)
            done[tile.tile] = tile
            advance()

        while left := [number for number in range(count) if number not in done]:
            try:
                executor.run(job, map(writing.tile, left), finished, listener.note)
            except OutOfStep as found:
                # Only checked traces were written, so the finished tiles stand. Tasks that still run lose their files.
                listener.note(*writing.rejoin(found.args))
                job = replace(job, folder=writing.folder.begin(listener.note)[0])
    return job.folder


def _refuse_changed_inputs(job: Job) -> None:
    for path, identity in job.identities.items():
        if identify(path) != identity:
            raise InputError(f"{path} changed while it was being read. Run again once it is complete.")


def _verify(job: VolumeJob, attempt: Path) -> None:
    _refuse_changed_inputs(job)
    for name in job.sink.spec.captions:
        job.sink.verify(part_path(attempt, name))


def gather(job: Job, tiles: Sequence[Tile], samples: int, venue: Venue, add: Callable[[Any], None]) -> None:
    """Run a job that writes nothing. `add` takes each tile's result in order, so that no sum depends on the schedule.

    The job's folder is where a file may be left for a cluster's workers. `samples` counts those of all tiles.
    """
    scratch = job.folder / f".rpvolume-{os.urandom(8).hex()}"
    early: dict[int, Any] = {}
    added = 0
    with venue.listener.progress(0, len(tiles), samples / len(tiles)) as advance:

        def finished(done: Done) -> None:
            nonlocal added
            early[done.tile] = done.gathered
            while added in early:
                add(early.pop(added))
                added += 1
            advance()

        try:
            venue.executor.run(replace(job, folder=scratch), tiles, finished, venue.listener.note)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    _refuse_changed_inputs(job)
