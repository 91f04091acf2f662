"""What every scheduler offers a run."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Protocol

from rpvolume.compiler.backends import Backend, Workload
from rpvolume.engine.job import Done, Job, Tile

Note = Callable[[str], None]


class Executor(Protocol):
    """Where tiles run."""

    def choose(self, backend: str, workload: Workload) -> Backend:
        """Return the back end that runs a workload there, and why. It is "auto" if each worker picks its own."""

    def run(self, job: Job, tiles: Iterable[Tile], record: Callable[[Done], None], note: Note) -> None:
        """Run the tiles, and hand each to `record` once it is on disk."""


def on_backend(job: Job, traces: int, executor: Executor, backend: str) -> tuple[Job, Backend]:
    """Return a job made ready for the back end that an executor runs so many traces on, and that choice."""
    chosen = executor.choose(backend, job.workload(traces))
    if chosen.name in ("cuda", "auto"):
        return replace(job, stages=[stage.for_device() for stage in job.stages], backend=chosen.name), chosen
    return replace(job, backend=backend), chosen
