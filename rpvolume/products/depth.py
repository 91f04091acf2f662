"""Time-to-depth conversion of a finished run, onto a regular depth axis."""

import threading
import time
from collections.abc import Collection
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis, Rows
from rpvolume.formats.registry import WRITERS
from rpvolume.formats.sinks import Caption, OutputSpec
from rpvolume.products.blocks import TraceBlock, blocks_of, greatest_depth
from rpvolume.products.overlaps import at_middles, layer_sums
from rpvolume.products.quantities import Quantities, first_of, has, require_depth
from rpvolume.recipe import volumes
from rpvolume.run.finished import FinishedRun
from rpvolume.run.job import Done, Tile, VolumeJob
from rpvolume.run.kernel import merge_totals
from rpvolume.run.lifecycle import Venue, Writing, write_volumes
from rpvolume.run.output.folder import Folder
from rpvolume.run.output.record import totals_of
from rpvolume.run.output.results import RECORD, CubesRecord, VolumeFacts
from rpvolume.version import __version__

_NOT_BLENDED = ("flags", "zone")
_HARMONIC = ("rh", "vp", "vs")
"""These keep a layer's conductance, and its travel time. All else is a mean, so rt and rv keep its resistance."""
_MOST_SAMPLES = 65_535


def _layers(axis: Axis) -> tuple[float, float, int]:
    return axis.first - axis.interval / 2, axis.interval, axis.samples


def _mean(block: TraceBlock, values: NDArray[Any], axis: Axis) -> NDArray[Any]:
    """Null in a layer that touches a null, or that lies mostly beyond the trace."""
    sums, live, null = layer_sums(values, block.edges, *_layers(axis))
    return np.where((null == 0) & (live >= 0.5), sums / live, np.float32("nan"))


def _resampled(block: TraceBlock, name: str, axis: Axis, porosity: str | None) -> NDArray[Any]:
    quantity = volumes.available(block.run.recipe.substitution)[name.lower()].quantity
    values = block.values(name)
    if name in _NOT_BLENDED:
        return np.asarray(at_middles(values, block.edges, *_layers(axis)))
    if quantity in _HARMONIC:
        return np.asarray(1 / _mean(block, 1 / values, axis))
    if name == "depth":
        return np.where(np.isnan(_mean(block, values, axis)), np.nan, axis.positions)
    if quantity.startswith("sw") and porosity:
        pores = block.values(porosity) + np.float32(1e-9)
        return np.asarray(np.minimum(_mean(block, pores * values, axis) / _mean(block, pores, axis), 1))
    return _mean(block, values, axis)


@dataclass(frozen=True, kw_only=True)
class _DepthJob(VolumeJob):
    quantities: Quantities
    porosity: str | None
    """The quantity by which saturations are weighted."""

    def run(self, tile: Tile, worker: str, stop: threading.Event | None = None, *, sync: bool = True) -> Done:
        totals: dict[str, float] = {}
        first = 0
        with self.parts() as parts, np.errstate(all="ignore"):
            parts.begin(tile.number)
            for block in blocks_of(self.quantities, tile.traces, self.axis.samples):
                written = []
                for name in self.sink.spec.captions:
                    values = _resampled(block, name, self.axis, self.porosity).astype(np.float32, copy=False)
                    counted = values[0 if first else self.sink.borrowed(tile.number) :]
                    totals = merge_totals(totals, totals_of(name, counted))
                    written.append(self._traces(values))
                parts.write(tile.number, tile.rows[first:][: len(block.rows)], block.reference_traces, written)
                first += len(block.rows)
            parts.end(tile.number)
            if sync:
                parts.sync([tile.number])
        return Done(tile.number, totals, worker, "cpu")

    def _traces(self, values: NDArray[np.float32]) -> Rows:
        values[np.isnan(values)] = self.quantities.run.recipe.output.stored_null
        traces = np.empty((len(values), self.sink.header_bytes + 4 * self.axis.samples), np.uint8)
        traces[:, self.sink.header_bytes :] = self.sink.words.encode(values).view(np.uint8)
        return traces


def _axis(quantities: Quantities, step: float, first: float, venue: Venue) -> Axis:
    deepest = greatest_depth(quantities, venue)
    samples = (deepest - first) // step + 1
    if not 1 < samples <= _MOST_SAMPLES:
        raise InputError(
            f"From --first {first:g} to the run's deepest sample at {deepest:.0f} m, --step {step:g} gives "
            f"{max(samples, 0):,.0f} samples. A trace needs from 2 to {_MOST_SAMPLES:,}."
        )
    return Axis(first, step, int(samples))


def _volumes(run: FinishedRun) -> dict[str, VolumeFacts]:
    """The run's, and those that maps and CSEM need and could not work out again in depth."""
    known = volumes.available(run.recipe.substitution)
    wanted = ["porosity", "sw", *["zone"] * bool(run.recipe.zones), *["rt_mean"] * ("rv" not in run.cubes)]
    units = {name: known[name].unit for name in wanted if has(run, name)} | {name: run.unit(name) for name in run.names}
    return {name: {"meaning": known[name.lower()].meaning, "unit": units[name]} for name in [*run.names, *units]}


def _porosity(run: FinishedRun, names: Collection[str]) -> str | None:
    """What saturations are weighted by. If the run knew the porosity, no other weight will do."""
    porosities = ["porosity_mean", "porosity"]
    if run.recipe.inputs.gives("porosity") and any(name.startswith("sw") for name in names):
        return first_of(run, porosities, "the pores")
    return next((name for name in porosities if has(run, name)), None)


def _caption(name: str, facts: VolumeFacts, null: float, axis: Axis) -> Caption:
    heading = [
        f"{facts['meaning']} ({name}), resampled to depth by rpvolume {__version__}",
        f"Unit: {facts['unit']}. Null: {null:g}. Vertical axis: {axis.describe()} m",
    ]
    return Caption(heading, [], facts["unit"])


def to_depth(
    run: FinishedRun, target: Path, step: float, first: float, venue: Venue, *, overwrite: bool
) -> CubesRecord:
    """Write a run's volumes on a regular depth axis. After an interruption the same call carries on.

    Args:
        run: A finished conversion.
        target: The folder for the new volumes and their run.json.
        step: The depth between samples, in m.
        first: The depth of the first sample, in m.
        venue: Where the tiles run.
        overwrite: Whether other results in `target` may be replaced.
    """
    started = time.perf_counter()
    require_depth(run)
    if target.resolve() == run.folder.resolve():
        raise InputError(f"{target} is the run itself. Choose another folder with --out.")
    facts = _volumes(run)
    porosity = _porosity(run, facts)
    quantities = Quantities.checked(run, [*facts, porosity])
    axis = _axis(quantities, step, first, venue)
    output = run.recipe.output
    captions = {name: _caption(name, each, output.stored_null, axis) for name, each in facts.items()}
    writer = WRITERS[output.format]
    numbers = run.cube.present(range(run.cube.traces))
    chunk_grid = [run.cube.chunk_grid] if run.cube.chunk_grid else []
    spec = OutputSpec(run.cube, axis, len(numbers), captions, output.tile_size, "m", chunk_grid, is_resampled=True)
    sink = writer.sink(spec, writer.words, numbers)
    fingerprint = sha256(repr((run.record["fingerprint"], sink.signature(captions))).encode()).hexdigest()
    folder = Folder(target.absolute(), sink, writer.suffix, fingerprint)
    if finished := folder.finished():
        return {**finished, "status": "up to date"}
    record = _record(run, axis, len(numbers), facts, fingerprint)
    inputs = [*(cube.path for cube in run.cubes.values()), run.folder / RECORD, *run.recipe.paths]
    study = run.folder / Path(run.record.get("calibration") or RECORD).name
    writing = Writing(
        _DepthJob(identities=quantities.identities, sink=sink, quantities=quantities, porosity=porosity),
        folder,
        inputs,
        lambda number: Tile(number, range(len(numbers)), numbers, {}).take(sink.rows(number)),
        lambda tiles: record,
        {study.name: study.read_bytes()} if run.record.get("calibration") else {},
    )
    overwrite = overwrite or folder.holds_earlier_release(record, inputs)
    return write_volumes(writing, venue, overwrite=overwrite, started=started)


def _record(run: FinishedRun, axis: Axis, traces: int, facts: dict[str, VolumeFacts], fingerprint: str) -> CubesRecord:
    return {
        **run.record,
        "fingerprint": fingerprint,
        "resampled_from": {"path": str(run.folder.resolve()), "fingerprint": run.record["fingerprint"]},
        "traces": traces,
        "samples": axis.samples,
        "first_sample": axis.first,
        "sample_interval": axis.interval,
        "volumes": facts,
        "flags": {},
        "notes": [
            *run.record["notes"],
            f"Resampled to depth from {run.folder.resolve().name}, which counts the flags.",
        ],
    }
