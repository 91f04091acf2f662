"""What a worker needs to know: the job, and one tile of it."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats.cubes import Axis, Cube
from rpvolume.formats.numbering import Numbers, as_array, picked
from rpvolume.formats.sinks import Parts, Sink
from rpvolume.formats.storage import Identity
from rpvolume.run.kernel import Programs
from rpvolume.survey.geology import Geology
from rpvolume.survey.pairing import Pairing
from rpvolume.survey.sources import Source
from rpvolume.system import processor_count

SHARED = "job.pickle"
"""The file by which a job reaches a cluster. It marks an attempt that other processes may still write to."""
_MOST_THREADS = 8


@dataclass(frozen=True, kw_only=True)
class Job(ABC):
    """Work that is done tile by tile. It is pickled for a cluster, so its size does not grow with the survey."""

    identities: Mapping[Path, Identity]
    """The files that it reads, which every worker must see."""
    backend: str = "cpu"
    folder: Path = Path()
    """Where this attempt's unfinished files lie."""

    @abstractmethod
    def run(self, tile: "Tile", worker: str, stop: threading.Event | None = None, *, sync: bool = True) -> "Done":
        """Do one tile. With `sync` its files are on disk on return. Running it twice does no harm."""

    def threads(self, backend: str, tile: "Tile") -> int:
        """How many tiles like this one a machine should run at once."""
        return min(processor_count(), _MOST_THREADS)

    def parts(self) -> AbstractContextManager[Parts | None]:
        """This attempt's unfinished volumes, open for writing, if it writes any."""
        return nullcontext()


@dataclass(frozen=True, kw_only=True)
class VolumeJob(Job):
    """A job that writes volumes."""

    sink: Sink

    @property
    def reference_cube(self) -> Cube:
        """The cube whose traces the volumes have."""
        return self.sink.spec.reference_cube

    @property
    def axis(self) -> Axis:
        """The vertical axis of the volumes."""
        return self.sink.spec.axis

    def parts(self) -> Parts:
        return self.sink.opened([part_path(self.folder, name) for name in self.sink.spec.captions])


@dataclass(frozen=True, kw_only=True)
class KernelJob(VolumeJob):
    """What a conversion's kernel reads and computes."""

    sources: Mapping[str, Source]
    pairings: Mapping[str, Pairing]
    geology: Geology
    programs: Programs
    needs_one_start: bool
    """Whether every trace must start at the same position, as zones, trends and windows assume."""


def part_path(folder: Path, volume: str) -> Path:
    """Where a volume lies until it is complete."""
    return folder / f"{volume}.part"


class Tile(NamedTuple):
    """The output traces of one tile, their impedance traces, and their partners in secondary cubes not in step."""

    number: int
    rows: Numbers
    traces: Numbers
    partners: Mapping[str, NDArray[np.uint32]]

    def describe(self) -> str:
        """Its traces, counted from 1."""
        return f"traces {self.traces[0] + 1:,} to {self.traces[-1] + 1:,}" if len(self.traces) else "no traces"

    def take(self, places: Numbers) -> "Tile":
        """Some of its traces, in the order given."""
        partners = {name: as_array(picked(each, places)) for name, each in self.partners.items()}
        return Tile(self.number, picked(self.rows, places), picked(self.traces, places), partners)


class Done(NamedTuple):
    """A finished tile."""

    tile: int
    totals: dict[str, float]
    worker: str
    backend: str
    gathered: Any = None
    """What a job that writes no volumes hands back. No journal holds it."""
