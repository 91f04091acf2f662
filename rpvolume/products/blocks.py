"""A block of a finished run's traces, and the job that gathers a function of every block."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Rows
from rpvolume.formats.numbering import Numbers
from rpvolume.products.overlaps import sample_edges
from rpvolume.products.quantities import Quantities, is_from_recipe
from rpvolume.recipe.physical import Depth
from rpvolume.recipe.positions import Position
from rpvolume.recipe.schema import Settings
from rpvolume.rock import zones
from rpvolume.rock.depth import lift_of
from rpvolume.rock.parameters import Member, Rock
from rpvolume.rock.zones import Surroundings
from rpvolume.run.finished import FinishedRun
from rpvolume.run.job import Done, Job, Tile
from rpvolume.run.lifecycle import Venue, gather
from rpvolume.survey.geology import Columns
from rpvolume.survey.places import Array, Places

_BLOCK_SAMPLES = 1 << 18
_BLOCKS_IN_A_TILE = 8


@dataclass
class TraceBlock:
    """Some traces of a run. Values have NaN for null."""

    quantities: Quantities
    rows: Numbers

    @property
    def run(self) -> FinishedRun:
        """The run that they belong to."""
        return self.quantities.run

    @cached_property
    def reference_traces(self) -> Rows:
        """The traces of the run's first volume, for their headers."""
        return self.run.cube.read(self.rows)

    @cached_property
    def places(self) -> Places:
        """Where its traces lie on the map."""
        return Places.of(self.run.cube, self.reference_traces)

    @cached_property
    def columns(self) -> Columns:
        """The horizons, contacts and depth model at its traces."""
        return self.run.geology.columns(self.places)

    @property
    def shape(self) -> tuple[int, int]:
        """Traces and samples."""
        return len(self.rows), self.run.cube.axis.samples

    def values(self, name: str) -> NDArray[Any]:
        """A volume, or a quantity that the run knew and did not write."""
        run = self.run
        if self.quantities.is_stored(name):
            return run.decoded(name, self.reference_traces if name == run.names[0] else run.cubes[name].read(self.rows))
        if not is_from_recipe(run, name):
            return self._computed[name]
        if name == "zone":
            return self._zones_by_horizons
        layers = enumerate(run.recipe.layers.values())
        members = [Member(self.zones == number, self._settings.within(zone)) for number, zone in layers]
        around = Surroundings(depth=None if self._settings.vertical.depths is None else self.depths)
        return np.asarray(Rock(members, lift_of(self._settings, around)).inputs.number(name) + np.zeros(self.shape))

    @cached_property
    def _computed(self) -> dict[str, NDArray[np.float32]]:
        return self.quantities.computed(self.rows)

    @cached_property
    def _settings(self) -> Settings:
        return self.run.recipe.settings(self.run.recipe.vertical_of(self.run.cube.axis.positions))

    @cached_property
    def _zones_by_horizons(self) -> Array:
        zoning = zones.zoning(self._settings, Surroundings(column=lambda label: self.columns(label)[:, None]), None)
        numbers = Rock(zoning.members).select(list(map(float, range(len(zoning.members)))))
        return np.where(zoning.null, np.nan, numbers + np.zeros(self.shape))

    @cached_property
    def zones(self) -> NDArray[Any]:
        """Each sample's zone, counted from 1. Horizons come before the volume, as they place null samples too."""
        if is_from_recipe(self.run, "zone"):
            with suppress(*[InputError] * ("zone" in self.run.cubes)):
                return self._zones_by_horizons
        return self.values("zone")

    @cached_property
    def depths(self) -> Array:
        """Each sample's depth in metres, from its trace's own start."""
        run = self.run
        unit = run.recipe.survey.vertical_unit
        if unit in ("m", "ft"):
            shifts = np.reshape(run.cube.shifts(self.reference_traces), (-1, 1))
            return np.asarray((run.cube.axis.positions + shifts) * Position(1.0, unit).on_axis("m"))
        if "depth" in run.cubes:
            return self.values("depth").astype(float)
        return self.columns.depth_curves.along(run.cube.axis.positions)

    @cached_property
    def is_sea(self) -> NDArray[np.bool_]:
        """Which samples lie above the seabed."""
        if not self.run.geology.has_sea_below(self.run.cube.axis.first):
            return np.zeros(self.shape, bool)
        return self.run.cube.axis.positions < self.columns(str(Depth.seabed))[:, None]

    @cached_property
    def edges(self) -> Array:
        """In metres, above each sample and below the last: halfway to its neighbours."""
        edges = sample_edges(np.ascontiguousarray(self.depths, float))
        return np.broadcast_to(edges, (len(self.rows), edges.shape[1]))


def _split(rows: Numbers, size: int) -> Iterator[Numbers]:
    return (rows[start : start + size] for start in range(0, len(rows), size))


def _block_size(run: FinishedRun, samples: int) -> int:
    return max(1, _BLOCK_SAMPLES // max(samples, run.cube.axis.samples))


def blocks_of(quantities: Quantities, rows: Numbers, samples: int = 0) -> Iterator[TraceBlock]:
    """Some traces in blocks of a few megabytes. `samples` is the length of a trace that is made, if longer."""
    return (TraceBlock(quantities, own) for own in _split(rows, _block_size(quantities.run, samples)))


@dataclass(frozen=True, kw_only=True)
class _GatheringJob(Job):
    quantities: Quantities
    function: Callable[[TraceBlock], Any]
    samples: int

    def run(self, tile: Tile, worker: str, stop: threading.Event | None = None, *, sync: bool = True) -> Done:
        with np.errstate(all="ignore"):
            found = list(map(self.function, blocks_of(self.quantities, tile.traces, self.samples)))
        return Done(tile.number, {}, worker, "cpu", found)


def for_each_block(
    quantities: Quantities,
    function: Callable[[TraceBlock], Any],
    add: Callable[[Any], None],
    venue: Venue,
    samples: int = 0,
) -> None:
    """Hand `add` the result of `function` for every block, in order. `function` must be picklable."""
    run = quantities.run
    cube = run.cube
    chunks: Iterable[Numbers] = [range(cube.traces)]
    if chunk_grid := cube.chunk_grid:
        chunks = (chunk_grid.numbers(chunk_grid.first(k)).ravel().astype(np.uint32) for k in range(chunk_grid.total))
    size = _BLOCKS_IN_A_TILE * _block_size(run, samples)
    pieces = (rows for chunk in chunks for rows in _split(cube.present(chunk), size))
    tiles = [Tile(number, rows, rows, {}) for number, rows in enumerate(pieces)]
    job = _GatheringJob(
        identities=quantities.identities,
        folder=run.folder.absolute(),
        quantities=quantities,
        function=function,
        samples=samples,
    )

    def add_each(results: list[Any]) -> None:
        for result in results:
            add(result)

    gather(job, tiles, cube.traces * cube.axis.samples, venue, add_each)


def shared_edges(quantities: Quantities) -> Array | None:
    """`TraceBlock.edges` as one row, if the run is in time and its depth model is the same at every place."""
    cube = quantities.run.cube
    if quantities.run.recipe.survey.vertical_unit != "ms":
        return None
    block = TraceBlock(quantities, cube.present(range(cube.traces))[:2])
    return block.edges[:1] if len(block.depths) < len(block.rows) else None


def _deepest_edge(block: TraceBlock) -> float:
    return float(np.nanmax(block.edges, initial=-np.inf))


def greatest_depth(quantities: Quantities, venue: Venue) -> float:
    """The lowest edge of any sample, in metres."""
    found: list[float] = []
    if (edges := shared_edges(quantities)) is None:
        for_each_block(quantities, _deepest_edge, found.append, venue)
    else:
        found.append(float(np.nanmax(edges, initial=-np.inf)))
    if max(found) == -np.inf:
        raise InputError(f"No sample of {quantities.run.folder} has a depth.")
    return max(found)
