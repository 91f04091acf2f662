"""Whether files that have new dates still hold what a finished run read and wrote."""

from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from rpvolume.compiler.graph import Graph
from rpvolume.compiler.program import Total
from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.job import Done, Gathered, Job, Reducer, TraceBlock
from rpvolume.engine.lifecycle import Venue, gather
from rpvolume.engine.output.record import statistics, totals_of
from rpvolume.engine.output.results import RECORD
from rpvolume.engine.quantities import Quantities, plane_of, quantity
from rpvolume.engine.stages import Results, Stage, as_volumes, merge_totals
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Cube
from rpvolume.numerics.operations import where
from rpvolume.rock.zones import is_gap
from rpvolume.storage.manifest import State
from rpvolume.storage.paths import in_bucket

_BORDERLINE = 1e-4
"""The share of samples on which two back ends may disagree, since rounding puts them on either side of a limit."""
_COMPARED_AT_ONCE = 1 << 18


def refuse_edited(run: FinishedRun, job: Job, venue: Venue) -> None:
    """Raise if a volume or an input that a job reads is not the run's own.

    Files are told apart by a sample of their bytes, so those that were copied or touched are read once and checked.
    """
    paths = {cube.path for cube in job.source.stored.values()}
    for name, cube in run.cubes.items():
        state = run.written.state(cube.path) if cube.path in paths else State.SAME
        if state is State.CHANGED and in_bucket(cube.path) and run.written.identities[cast(Path, cube.path)].etag:
            raise _replaced(cube)
        if state is not State.SAME:
            _refuse_replaced(run, name, venue)
    inputs = [source.cube.path for source in job.source.inputs.values()]
    if redated := [path for path in inputs if run.state_of(path) is State.REDATED]:
        _refuse_other_results(run, redated, venue)


def _refuse_replaced(run: FinishedRun, name: str, venue: Venue) -> None:
    """Refuse a volume whose statistics are not those in the run's record."""
    cube, record = run.cubes[name], run.record
    facts: dict[str, object] = dict(record["volumes"][name])
    traces = len(cube.present(range(cube.traces)))
    unstored = record["traces"] - traces  # Zarr keeps no dead traces
    is_same = cube.axis.samples == record["samples"] and (unstored == 0 or (unstored > 0 and bool(cube.chunk_grid)))
    if is_same:
        quantities = Quantities.of_run(run, [name])
        job = quantities.job([quantities.stage, Stage.of(as_volumes({name: plane_of(name)}), cube.axis.samples)])
        tiles: list[Done] = []
        gather(quantities.tiled(job), run.folder, venue, tiles.append)
        totals = merge_totals(totals_of(tiles), {f"{name} nulls": unstored * record["samples"]})
        measured: dict[str, object] = dict(statistics(name, totals, record["traces"] * record["samples"]))
        now, then = (np.array([side[key] or 0 for key in ("min", "mean", "max")]) for side in (measured, facts))
        is_same = measured["nulls"] == facts["nulls"] and np.allclose(now, then, 2e-5, 1e-9)
    if not is_same:
        raise _replaced(cube)


def _replaced(cube: Cube) -> InputError:
    return InputError(
        f"{cube.path} is not the volume that {RECORD} describes: it was replaced or edited after the run. "
        "Put it back, or convert again."
    )


def _refuse_other_results(run: FinishedRun, redated: list[Path], venue: Venue) -> None:
    """Compute the run's volumes again, which must come out as they are stored."""
    names = [name for name in run.names if name != "flags"]
    if not names:
        return
    quantities = Quantities.of_run(run, names, recomputed=names)

    def differences(graph: Graph) -> Results:
        counts = {}
        for name in names:
            computed, stored = quantity(graph, name).values, quantities.stored(graph, name)
            agrees = (abs(computed - stored) <= 2e-3 + 0.02 * abs(stored)) | (is_gap(computed) & is_gap(stored))
            counts[f"differences in {name}"] = Total("sum", where(agrees, 0.0, 1.0))
        return Results(trace_totals=counts)

    def refuse(done: Done) -> None:
        for name, shares in (done.gathered or {}).items():
            if shares.max() > _BORDERLINE:
                raise InputError(
                    f"{' or '.join(map(str, redated))} has changed since {run.folder} was converted, and no longer "
                    f"gives its {name}. Put it back, or convert again."
                )

    samples = run.axis.samples
    reducer = Reducer(partial(_shares_that_differ, names, samples))
    job = quantities.job([quantities.stage, Stage.of(differences, samples)], reducer=reducer)
    gather(quantities.tiled(job), run.folder, venue, refuse)


def _shares_that_differ(names: list[str], samples: int, block: TraceBlock) -> Gathered:
    """Return, for each volume, the share of the samples that differ in each group of traces."""
    starts = np.arange(0, block.rows, max(1, _COMPARED_AT_ONCE // samples))
    # A short last group is judged as a full one, so that one borderline sample does not refuse it.
    size = min(block.rows * samples, max(_COMPARED_AT_ONCE, samples))
    return {name: np.add.reduceat(block.results(f"differences in {name}")[:, 0], starts) / size for name in names}
