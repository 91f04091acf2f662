"""The life of any job: checks, a lock, tiles on a scheduler, the journal, and atomic publishing."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from rpvolume.compiler.backends import FELL_BACK
from rpvolume.engine.job import Done, Gathered, Job, Tile
from rpvolume.engine.output.attempts import Destination, Publication
from rpvolume.engine.schedulers.executor import Executor
from rpvolume.errors import InputError
from rpvolume.storage.paths import remove_tree
from rpvolume.survey.pairing import OutOfStep


class Listener:
    """A listener for the progress of a run. This base class stays silent."""

    def planned(self, plan: Any) -> None:
        """Hear the plan of a conversion, once its checks have passed."""

    def note(self, text: str) -> None:
        """Hear of something that was found on the way."""

    def progress(self, done: int, total: int, tile_samples: float) -> AbstractContextManager[Callable[[], None]]:
        """Return a context that gives the function to call after each tile."""
        return nullcontext(lambda: None)


class Venue(NamedTuple):
    """Where tiles run, who hears of them, and the back end that was asked for."""

    executor: Executor
    listener: Listener
    backend: str = "auto"


@dataclass(frozen=True)
class TiledJob:
    """A job, and the tiles that it is to run on."""

    job: Job
    traces: int
    tiles: int
    tile: Callable[[int], Tile]
    """Gives a tile by its number."""
    rejoin: Callable[[Iterable[str]], list[str]] = list
    """Indexes cubes that turn out not to be in the impedance's order, and says what it found."""


@dataclass(frozen=True)
class FinishedTiles:
    """All tiles of a job, before their results are published."""

    job: Job
    done: Sequence[Done]
    """The tiles in their order, so that no sum depends on the schedule."""
    gathered: Callable[[], Iterator[Gathered]]
    """Reads what the reducer kept of each tile that has any traces."""
    timings: Mapping[str, float] = field(default_factory=dict)

    @property
    def fell_back(self) -> bool:
        """Return True if NumPy ran in place of a kernel that could not be compiled."""
        return self.job.backend == "auto" and any(tile.backend == "numpy" for tile in self.done)

    @property
    def warnings(self) -> list[str]:
        """Return why tiles ran on a slower back end than they should have."""
        faults = (f"{tile.worker} ran on its CPU: {tile.warning}." for tile in self.done if tile.warning)
        return [*dict.fromkeys(faults), *([FELL_BACK] if self.fell_back else [])]


def publish(
    work: TiledJob,
    destination: Destination,
    finish: Callable[[FinishedTiles], Publication],
    venue: Venue,
    *,
    started: float | None = None,
    begun: Callable[[], None] = lambda: None,
) -> dict[str, Any] | None:
    """Run what is left of a job under a lock, and publish its results. After an interruption the same call carries on.

    Args:
        work: The job and its tiles.
        destination: Where the results go, which also keeps the journal.
        finish: Makes the record and any other files from the finished tiles.
        venue: Where the tiles run.
        started: When the command began, by `time.perf_counter`.
        begun: Is called once the checks have passed.

    Returns:
        The record that was published, or None if the destination holds this very job's results already.
    """
    started = time.perf_counter() if started is None else started
    try:
        with destination.locked():
            # Another run may have come and gone since the caller looked.
            if destination.finished():
                return None
            destination.check()
            begun()
            attempt, done = destination.begin(venue.listener.note)
            timings = {"plan_seconds": time.perf_counter() - started}

            def record(attempt: Path, tile: Done) -> None:
                destination.record_tile(attempt, tile)
                done[tile.tile] = tile._replace(gathered=None)

            job = _run_tiles(work, attempt, done, record, lambda: destination.begin(venue.listener.note)[0], venue)
            timings["total_seconds"] = time.perf_counter() - started

            def gathered() -> Iterator[Gathered]:
                return filter(None, (destination.gathered(job.folder, number) for number in range(work.tiles)))

            publication = finish(FinishedTiles(job, [done[number] for number in sorted(done)], gathered, timings))
            return destination.publish(job.folder, publication)
    except OSError as error:
        raise InputError(
            f"The run stopped at {error.filename or destination.record_path.parent}: {error.strerror or error}. "
            "Once that is mended, the same command carries on from the finished tiles."
        ) from error


def gather(work: TiledJob, scratch: Path, venue: Venue, add: Callable[[Done], None]) -> None:
    """Run a job that writes nothing, and hand its tiles on in order, so that no sum depends on the schedule.

    Args:
        work: The job and its tiles.
        scratch: A folder in which a file may be left for a cluster's workers while the job runs.
        venue: Where the tiles run.
        add: Takes each finished tile.
    """
    folder = scratch / f".rpvolume-{os.urandom(8).hex()}"
    done: dict[int, Done] = {}
    added = 0

    def record(_: Path, tile: Done) -> None:
        nonlocal added
        done[tile.tile] = tile
        while added in done:
            add(done[added])
            done[added] = done[added]._replace(gathered=None)
            added += 1

    try:
        _run_tiles(work, folder, done, record, lambda: folder, venue)
    finally:
        remove_tree(folder)


def _run_tiles(
    work: TiledJob,
    attempt: Path,
    done: Mapping[int, Done],
    record: Callable[[Path, Done], None],
    begin_again: Callable[[], Path],
    venue: Venue,
) -> Job:
    """Run the tiles that are not done, which `record` adds to, and return the job with the attempt that holds them."""
    job = replace(work.job, folder=attempt)
    listener = venue.listener
    with listener.progress(len(done), work.tiles, work.traces * job.source.axis.samples / work.tiles) as advance:

        def finished(tile: Done) -> None:
            record(job.folder, tile)
            advance()

        while left := [number for number in range(work.tiles) if number not in done]:
            try:
                venue.executor.run(job, map(work.tile, left), finished, listener.note)
            except OutOfStep as error:
                # Only checked traces were written, so the finished tiles stand. Tasks that still run lose their files.
                listener.note(*work.rejoin(error.args))
                job = replace(job, folder=begin_again())
    job.source.manifest.refuse_changed()
    return job
