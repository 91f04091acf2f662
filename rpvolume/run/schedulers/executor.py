"""What every scheduler offers a run."""

from collections.abc import Callable, Iterable
from typing import Protocol

from rpvolume.run.job import Done, Job, Tile

Note = Callable[[str], None]


class Executor(Protocol):
    """Where tiles run."""

    def resolve(self, backend: str) -> str:
        """The back end that runs there, or "auto" if that is not known here."""

    def describe(self, backend: str) -> str:
        """Which back end runs there, and why."""

    def run(self, job: Job, tiles: Iterable[Tile], record: Callable[[Done], None], note: Note) -> None:
        """Run the tiles, and hand each to `record` once it is on disk."""
