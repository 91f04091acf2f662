"""What a worker needs to know: the job, and one tile of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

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

SHARED = "job.pickle"
"""The file by which a job reaches a cluster. It marks an attempt that other processes may still write to."""


@dataclass(frozen=True)
class Job:
    """The same for every tile, and independent of the number of traces in size."""

    sources: Mapping[str, Source]
    pairings: Mapping[str, Pairing]
    geology: Geology
    identities: Mapping[Path, Identity]
    programs: Programs
    sink: Sink
    needs_one_start: bool
    """Whether every trace must start at the same position, as zones, trends and windows assume."""
    backend: str
    folder: Path = Path()
    """Where this attempt's unfinished volumes lie."""

    @property
    def leader(self) -> Cube:
        """The impedance, whose traces the volumes have."""
        return self.sink.order.leader

    @property
    def axis(self) -> Axis:
        """Of the volumes."""
        return self.sink.order.axis

    def parts(self) -> Parts:
        """This attempt's unfinished volumes, open for writing."""
        return self.sink.opened([part_path(self.folder, name) for name in self.sink.order.captions])


def part_path(folder: Path, volume: str) -> Path:
    """Where a volume lies until it is complete."""
    return folder / f"{volume}.part"


class Tile(NamedTuple):
    """The output traces of one tile, their impedance traces, and their partners in companions not in step."""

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
    """A tile that is on disk."""

    tile: int
    totals: dict[str, float]
    worker: str
    backend: str
