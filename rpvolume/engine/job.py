"""The one kind of job: a source of traces, the stages that work on them, and a sink, a reducer or both."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.backends import Workload
from rpvolume.engine.stages import Stage
from rpvolume.formats.cubes import Axis, Cube
from rpvolume.formats.numbering import Numbers, as_array, picked
from rpvolume.formats.sinks import Sink
from rpvolume.storage.manifest import Manifest
from rpvolume.survey.columns import Columns
from rpvolume.survey.geology import Geology
from rpvolume.survey.pairing import Pairing
from rpvolume.survey.simulation import SimulatedChanges
from rpvolume.survey.sources import Source

SHARED = "job.pickle"
"""The file by which a job reaches a cluster. It marks an attempt that other processes may still write to."""
IN_PLACE = "-in-place"
"""The end of the name of an attempt in a bucket whose chunks go straight to their final names."""
STORED = "stored"
"""The key in `Tile.partners` of the traces of a finished run's volumes."""
START_SHIFT = "start shift"
"""The column that says how much later than its cube each trace begins."""

Gathered = dict[str, NDArray[Any]]
"""The arrays that a reducer keeps of a block, by name. Those of a tile's blocks are joined along the first axis."""


@dataclass(frozen=True, kw_only=True)
class TraceSource:
    """Where a job's traces come from: a recipe's input cubes, volumes that are stored already, or both."""

    axis: Axis
    manifest: Manifest
    """The files that are read, which every worker must see."""
    inputs: Mapping[str, Source] = field(default_factory=dict)
    """The input cubes by name, with the impedance first."""
    pairings: Mapping[str, Pairing] = field(default_factory=dict)
    """How the traces of each other input are matched with the impedance's."""
    stored: Mapping[str, Cube] = field(default_factory=dict)
    """Volumes that have the same traces and `axis`, by the names under which kernels read them."""
    geology: Geology | None = None
    simulations: Sequence[SimulatedChanges] = ()
    """The changes on a simulator's grid, which the host puts on each block's traces."""
    needs_one_start: bool = False
    """Whether every input trace must start at the same position, as zones, trends and windows assume."""

    @cached_property
    def cubes(self) -> dict[str, Cube]:
        """Return all cubes that are read, by name. The first places the traces on the map."""
        return {name: source.cube for name, source in self.inputs.items()} | dict(self.stored)

    @property
    def header_name(self) -> str:
        """Return the name of the cube whose trace headers new volumes get."""
        return next(iter(self.stored or self.inputs))


class TraceBlock(Protocol):
    """Some traces that have been through all stages, as a reducer sees them."""

    rows: int
    columns: Columns
    """Where the traces lie, and the horizons and contacts there."""

    def results(self, name: str) -> NDArray[np.float32]:
        """Return a plane that the reducer asked for, by trace and sample, or a trace total as one column."""


class Reducer(NamedTuple):
    """The part of a job that runs on the host after the stages, and keeps something small of each block."""

    function: Callable[[TraceBlock], Gathered]
    """Makes the arrays that are kept of a block. It must be picklable, and copy what it keeps."""
    planes: Sequence[str] = ()
    """The planes that the function reads. A GPU sends back no others."""


@dataclass(frozen=True, kw_only=True)
class Job:
    """Work that is done tile by tile. It is pickled for a cluster, so its size does not grow with the survey."""

    source: TraceSource
    stages: Sequence[Stage]
    sink: Sink | None = None
    reducer: Reducer | None = None
    backend: str = "auto"
    """The back end that was asked for. A GPU can run the job only if its stages were traced for one."""
    device: int | None = None
    """The number of the GPU, if it is not the thread's current one."""
    folder: Path = Path()
    """Where this attempt's unfinished files lie."""
    make_runner: Callable[["Job", int], Any] | None = None
    """Makes a runner in place of the back end's own, for a benchmark."""

    @property
    def is_for_device(self) -> bool:
        """Return True if its stages were traced for a GPU."""
        return all(stage.device for stage in self.stages)

    def workload(self, traces: int) -> Workload:
        """Return how much its kernels have to do for so many traces."""
        operations = sum(stage.cpu.operations * stage.samples for stage in self.stages)
        return Workload(traces * self.source.axis.samples, operations / self.source.axis.samples)

    def reads(self, operation: str) -> list[str]:
        """Return the names of the inputs of one kind, such as "column", that the source has to give."""
        made = {name for stage in self.stages for name in stage.cpu.written if name not in stage.volumes}
        names = (name for stage in self.stages for name in stage.cpu.inputs(operation))
        return [name for name in dict.fromkeys(names) if name not in made]

    @property
    def part_paths(self) -> list[Path]:
        """Return the paths of this attempt's unfinished volumes."""
        return [part_path(self.folder, name) for name in self.sink.spec.captions] if self.sink else []


def part_path(folder: Path, volume: str) -> Path:
    """Return where a volume lies until it is complete, given the folder of its attempt."""
    if folder.name.endswith(IN_PLACE):
        return folder.parent.parent / f"{volume}.zarr"
    return folder / f"{volume}.part"


class Tile(NamedTuple):
    """The output traces of a tile, their traces in the source's first cube, and those in cubes not in step."""

    number: int
    rows: Numbers
    traces: Numbers
    partners: Mapping[str, NDArray[np.uint32]]

    def describe(self) -> str:
        """Return the range of the tile's traces in words, counted from 1."""
        return f"traces {self.traces[0] + 1:,} to {self.traces[-1] + 1:,}" if len(self.traces) else "no traces"

    def take(self, places: Numbers) -> "Tile":
        """Return some of its traces, in the order given."""
        partners = {name: as_array(picked(partner, places)) for name, partner in self.partners.items()}
        return Tile(self.number, picked(self.rows, places), picked(self.traces, places), partners)

    def traces_of(self, source: TraceSource, name: str) -> Numbers:
        """Return its traces in one of a source's cubes."""
        return self.partners.get(STORED if name in source.stored else name, self.traces)


class Done(NamedTuple):
    """A finished tile."""

    tile: int
    totals: dict[str, float]
    worker: str
    backend: str
    gathered: Gathered | None = None
    """What the job's reducer kept."""
    warning: str = ""
    """Why the worker did not use its GPU, if it has one that fails."""
