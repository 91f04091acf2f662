"""A finished run, streamed block by block through Dask's threads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Rows
from rpvolume.formats.numbering import Numbers, as_array
from rpvolume.recipe.positions import NEEDS_DEPTH, Position, Vertical
from rpvolume.recipe.schema import Settings
from rpvolume.rock import zones
from rpvolume.rock.inputs import sample
from rpvolume.rock.parameters import Rock
from rpvolume.rock.zones import Surroundings
from rpvolume.run.cubes import Listener
from rpvolume.run.finished import FinishedRun
from rpvolume.survey.places import Array, Places
from rpvolume.system import processor_count

Made = TypeVar("Made")
_BLOCK_SAMPLES = 1 << 19
_MOST_THREADS = 8


@dataclass
class Block:
    """Some traces of a run. Values have NaN for null."""

    run: FinishedRun
    rows: Numbers

    def _stored(self, name: str) -> Rows:
        return self.run.cubes[name].read(self.rows)

    @cached_property
    def leading(self) -> Rows:
        """The rows of the run's first volume, for their labels."""
        return self._stored(self.run.names[0])

    @cached_property
    def places(self) -> Places:
        """Of its traces."""
        return Places.of(self.run.cube, self.leading)

    @property
    def shape(self) -> tuple[int, int]:
        """Traces and samples."""
        return len(self.rows), self.run.cube.axis.samples

    def values(self, name: str) -> NDArray[Any]:
        """A volume; or, where `has` says so, what the run knew and did not write."""
        run = self.run
        if name in run.cubes:
            found = run.cubes[name].values(self.leading if name == run.names[0] else self._stored(name))
            found = found.astype(np.float32)
            found[found == np.float32(run.null)] = np.nan
            return found
        if name == "zone":
            numbers = Rock(self._zoning.members).select(list(map(float, range(len(self._zoning.members)))))
            return np.where(self._zoning.null, np.nan, numbers + np.zeros(self.shape))
        return self._input(name)

    def _input(self, name: str) -> Array:
        parts = [
            self._cube(name) if member.settings.inputs.is_sampled(name) else member.settings.inputs.number(name)
            for member in self._zoning.members
        ]
        return np.asarray(Rock(self._zoning.members).select(parts) + np.zeros(self.shape))

    def _cube(self, name: str) -> Array:
        return self.run.traces(name, as_array(self.rows))

    @cached_property
    def _zoning(self) -> zones.Zoning:
        run = self.run
        column = run.geology.columns(self.places)
        facies = sample("facies", self._cube("facies"), 1.0) if run.recipe.uses_facies else None
        settings = run.recipe.settings(Vertical(run.cube.axis.positions, run.recipe.survey.vertical_unit))
        return zones.zoning(settings, Surroundings(column=lambda label: column(label)[:, None]), facies)

    @cached_property
    def edges(self) -> Array:
        """In metres, above each sample and below the last: halfway to its neighbours."""
        run = self.run
        unit = run.recipe.survey.vertical_unit
        if unit in ("m", "ft"):
            depths = run.cube.axis.positions[None] * Position(1.0, unit).on_axis("m")
        elif "depth" in run.cubes:
            depths = self.values("depth").astype(float)
        else:
            depths = run.geology.depth_curves(self.places).along(run.cube.axis.positions)
        wider = np.pad(depths, ((0, 0), (1, 1)), constant_values=np.nan)
        steps = np.diff(wider, axis=1) / 2
        # At the end of a trace, or beside a null, a sample is as thick on one side as on the other.
        above = np.where(np.isnan(steps[:, :-1]), steps[:, 1:], steps[:, :-1])
        below = np.where(np.isnan(steps[:, 1:]), steps[:, :-1], steps[:, 1:])
        edges = np.hstack([depths - above, depths[:, -1:] + below[:, -1:]])
        edges[:, 1:] = np.where(np.isnan(edges[:, 1:]), depths + below, edges[:, 1:])
        return np.broadcast_to(edges, (len(self.rows), edges.shape[1]))


def has(run: FinishedRun, name: str) -> bool:
    """Whether a block can give a volume, the "zone" of each sample, or an input."""
    if name in run.cubes:
        return True
    if "resampled_from" in run.record or (run.recipe.uses_facies and run.plan is None):
        return name == "zone" and not run.recipe.zones
    if name == "zone":
        return True
    is_given = name in ("porosity", "sw") and run.recipe.inputs.gives(name)
    return is_given and (name not in run.recipe.files or (run.plan is not None and name in run.plan.job.sources))


def first_of(run: FinishedRun, names: Sequence[str], purpose: str) -> str:
    """The first of these that the run has."""
    for name in names:
        if has(run, name):
            return name
    raise InputError(
        f"{run.folder} has no volume for {purpose}. Add {' or '.join(map(repr, names))} to output.volumes, "
        "and convert again."
    )


def require_depth(run: FinishedRun) -> None:
    """Refuse a run whose samples have no depth."""
    unit = run.recipe.survey.vertical_unit
    if unit is None:
        raise InputError(
            f"{run.folder} does not say if it is in time or depth. State survey.vertical_unit, and convert again."
        )
    if unit == "ms" and "depth" not in run.cubes and not run.recipe.states(Settings.depth):
        raise InputError(f"{run.folder} is in time, and has no depth. {NEEDS_DEPTH} Then convert again.")
    if run.cube.axis.samples < 2:
        raise InputError(f"{run.folder} has one sample in each trace, which has no thickness.")


def blocks_of(run: FinishedRun, rows: Numbers, samples: int = 0) -> Iterator[Block]:
    """Some traces in blocks of a few megabytes. `samples` is the length of a trace that is made, if longer."""
    size = max(1, _BLOCK_SAMPLES // max(samples, run.cube.axis.samples))
    return (Block(run, rows[start : start + size]) for start in range(0, len(rows), size))


def in_tiles(tasks: Sequence[Callable[[], Made]], samples: int, listener: Listener) -> Iterator[Made]:
    """Their results in order, so that sums do not depend on the schedule. Only a few are held at a time."""
    from dask.threaded import get

    threads = min(processor_count(), _MOST_THREADS)
    with listener.progress(0, len(tasks), samples / len(tasks)) as advance, ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(tasks), 4 * threads):
            graph = {("tile", number): (task,) for number, task in enumerate(tasks[start : start + 4 * threads])}
            for made in get(graph, list(graph), pool=pool):
                advance()
                yield made


def streamed(run: FinishedRun, work: Callable[[Block], Made], listener: Listener, samples: int = 0) -> Iterator[Made]:
    """What some work makes of each block of a run."""

    def task(rows: Numbers) -> Made:
        with np.errstate(all="ignore"):
            return work(Block(run, rows))

    cube = run.cube
    pieces: Iterable[Numbers] = [range(cube.traces)]
    if patches := cube.patches:
        pieces = (patches.numbers(patches.first(k)).ravel().astype(np.uint32) for k in range(patches.total))
    tasks = [partial(task, block.rows) for rows in pieces for block in blocks_of(run, cube.present(rows), samples)]
    return in_tiles(tasks, run.cube.traces * run.cube.axis.samples, listener)


def depth_range(run: FinishedRun, listener: Listener) -> tuple[float, float]:
    """From the highest edge of any sample to the lowest, in metres."""

    def ends(block: Block) -> tuple[float, float]:
        return np.nanmin(block.edges, initial=np.inf), np.nanmax(block.edges, initial=-np.inf)

    is_level = run.recipe.survey.vertical_unit != "ms"
    tops, bases = zip(*([ends(Block(run, range(1)))] if is_level else streamed(run, ends, listener)), strict=True)
    if min(tops) >= max(bases):
        raise InputError(f"No sample of {run.folder} has a depth.")
    return float(min(tops)), float(max(bases))
