"""Where the samples of a run lie, as the kernels of products see it: their edges in depth, their zones and the sea."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.graph import Graph
from rpvolume.compiler.program import Total
from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.job import Done, Gathered, Reducer, TraceBlock
from rpvolume.engine.lifecycle import Venue, gather
from rpvolume.engine.quantities import DEPTHS, Quantities, quantity
from rpvolume.engine.stages import Results, Stage
from rpvolume.engine.tiles.tile import run_tile
from rpvolume.engine.verification import refuse_edited
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis
from rpvolume.numerics.operations import Field, where
from rpvolume.recipe.physical import Depth
from rpvolume.recipe.schema import Zone
from rpvolume.rock.zones import is_gap
from rpvolume.survey.columns import Columns

EVERYTHING = "all"
"""The name of the one zone of a recipe that has none."""
SOME = 0.01
"""A share of the samples or the traces that is worth a warning."""
_SHALLOWEST = "shallowest sample"
_DEEPEST = "deepest edge"


def zone_numbers(run: FinishedRun) -> dict[str, int]:
    """Return the number that the samples of each zone have."""
    return {name: number for number, name in enumerate(run.recipe.zones, 1)} or {EVERYTHING: 0}


class Edges(NamedTuple):
    """The depths of the top and the base of the rock that a sample stands for, and its thickness, in metres."""

    upper: Field
    lower: Field
    thickness: Field


def sample_edges(graph: Graph) -> Edges:
    """Return each sample's edges, which lie halfway to its neighbours.

    At the end of a trace, or beside a sample with no depth, it is as thick on one side as on the other.
    """
    depths = quantity(graph, DEPTHS)
    to_previous, to_next = depths.values - depths.shifted(-1.0), depths.shifted(1.0) - depths.values
    above = where(is_gap(to_previous), to_next, to_previous) / 2
    below = where(is_gap(to_next), to_previous, to_next) / 2
    return Edges(depths.values - above, depths.values + below, above + below)


def is_sea(graph: Graph, quantities: Quantities) -> Field:
    """Return which samples lie above the seabed."""
    if not quantities.geology.has_sea_below(quantities.axis.first):
        return np.False_
    return graph.parameter(quantities.axis.positions, "position") < graph.column(str(Depth.seabed))


def sample_numbers(graph: Graph, samples: int) -> Field:
    """Return each sample's number along its trace, from 0."""
    return graph.parameter(np.arange(samples), "sample_number")


class ZoneBounds(NamedTuple):
    """The keys of a zone's top and base. Each is None if it has none, or if its file is no longer the run's."""

    top: str | None = None
    base: str | None = None

    @classmethod
    def of(cls, quantities: Quantities, name: str) -> "ZoneBounds":
        """Return the keys of the top and the base of the zone with this name."""
        if zone := quantities.recipe.zones.get(name):
            bounds = cls(*(zone.label(side) if zone.get(side) else None for side in (Zone.top, Zone.base)))
            with suppress(InputError):  # the zone volume stands in for horizons that have changed
                bounds.is_cut(Columns(quantities.geology, quantities.one_place), quantities.axis)
                return bounds
        return cls()

    def is_cut(self, columns: Columns, axis: Axis) -> NDArray[np.bool_]:
        """Return at which traces the top lies above the first sample of an axis, or the base below the last."""
        is_cut = np.zeros(columns.places.size, bool)
        if self.top:
            is_cut |= columns(self.top) < axis.first - axis.interval
        if self.base:
            is_cut |= columns(self.base) > axis.first + axis.samples * axis.interval
        return is_cut


def _depth_range(graph: Graph) -> Results:
    shallowest = Total("min", quantity(graph, DEPTHS).values)
    return Results(trace_totals={_SHALLOWEST: shallowest, _DEEPEST: Total("max", sample_edges(graph).lower)})


def _depth_range_of_block(block: TraceBlock) -> Gathered:
    return {_SHALLOWEST: block.results(_SHALLOWEST).min(axis=0), _DEEPEST: block.results(_DEEPEST).max(axis=0)}


def depth_range(run: FinishedRun, venue: Venue) -> tuple[float, float]:
    """Return the depth of a run's shallowest sample, and the lowest edge of any, in metres."""
    quantities = Quantities.of_run(run, [DEPTHS])
    stages = [quantities.stage, Stage.of(_depth_range, run.axis.samples)]
    job = quantities.job(stages, reducer=Reducer(_depth_range_of_block))
    refuse_edited(run, job, venue)
    depths = {_SHALLOWEST: [np.inf], _DEEPEST: [-np.inf]}

    def add(done: Done) -> None:
        for name, of_tile in (done.gathered or {}).items():
            depths[name] += of_tile.tolist()

    if quantities.stage.cpu.read:
        gather(quantities.tiled(job), run.folder, venue, add)
    else:  # every trace has the same depths
        add(run_tile(replace(job, backend="numpy"), quantities.tile(0, range(1), range(1))))
    if max(depths[_DEEPEST]) == -np.inf:
        raise InputError(f"No sample of {run.folder} has a depth.")
    return min(depths[_SHALLOWEST]), max(depths[_DEEPEST])
