"""A finished run on a regular depth axis."""

from functools import partial, reduce
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis
from rpvolume.formats.numbering import Numbers, picked
from rpvolume.formats.registry import WRITERS
from rpvolume.formats.sinks import Caption, Order, Sink
from rpvolume.products.blocks import Block, blocks_of, depth_range, has, in_tiles, require_depth
from rpvolume.products.overlaps import at_middles, layer_sums
from rpvolume.recipe import volumes
from rpvolume.run.cubes import Listener
from rpvolume.run.finished import FinishedRun
from rpvolume.run.folder import Folder, stamp_of
from rpvolume.run.job import Done, part_path
from rpvolume.run.kernel import merge_totals
from rpvolume.run.record import statistics
from rpvolume.run.results import RECORD, CubesRecord, VolumeFacts, read_record
from rpvolume.version import __version__

_NOT_BLENDED = ("flags", "zone")
_HARMONIC = ("rh", "vp", "vs")
"""These keep a layer's conductance, and its travel time. All else is a mean, so rt and rv keep its resistance."""
_MOST_SAMPLES = 65_535


def _layers(axis: Axis) -> tuple[float, float, int]:
    return axis.first - axis.interval / 2, axis.interval, axis.samples


def _mean(block: Block, values: NDArray[Any], axis: Axis) -> NDArray[Any]:
    """Null in a layer that touches a null, or that lies mostly beyond the trace."""
    sums, live, null = layer_sums(values, block.edges, *_layers(axis))
    return np.where((null == 0) & (live >= 0.5), sums / live, np.float32("nan"))


def _resampled(block: Block, name: str, quantity: str, axis: Axis, porosity: str | None) -> NDArray[Any]:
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


def _write_tile(run: FinishedRun, sink: Sink, numbers: Numbers, attempt: Path, tile: int) -> Done:
    axis = sink.order.axis
    known = volumes.available(run.recipe.substitution)
    porosity = next((name for name in ("porosity_mean", "porosity") if has(run, name)), None)
    totals: dict[str, float] = {}
    rows = sink.rows(tile)
    written_so_far = 0
    with sink.opened([part_path(attempt, name) for name in sink.order.captions]) as parts, np.errstate(all="ignore"):
        parts.begin(tile)
        for block in blocks_of(run, picked(numbers, rows), axis.samples):
            written = []
            for name in sink.order.captions:
                values = _resampled(block, name, known[name.lower()].quantity, axis, porosity).astype(
                    np.float32, copy=False
                )
                counted = values[0 if written_so_far else sink.borrowed(tile) :]
                totals = merge_totals(totals, _totals(name, counted))
                values[np.isnan(values)] = run.recipe.output.stored_null
                traces = np.empty((len(values), sink.label_bytes + 4 * axis.samples), np.uint8)
                traces[:, sink.label_bytes :] = sink.words.encode(values).view(np.uint8)
                written.append(traces)
            parts.write(tile, rows[written_so_far:][: len(block.rows)], block.leading, written)
            written_so_far += len(block.rows)
        parts.end(tile)
        parts.sync([tile])
    return Done(tile, totals, "", "cpu")


def _totals(name: str, values: NDArray[Any]) -> dict[str, float]:
    live = values[~np.isnan(values)]
    found = {"min": live.min(initial=np.inf), "max": live.max(initial=-np.inf), "sum": live.sum(dtype=float)}
    return {f"{name} {key}": float(each) for key, each in (found | {"nulls": values.size - live.size}).items()}


def _axis(run: FinishedRun, step: float, first: float, listener: Listener) -> Axis:
    deepest = depth_range(run, listener)[1]
    samples = int((deepest - first) // step) + 1
    if not 1 < samples <= _MOST_SAMPLES:
        raise InputError(
            f"From {first:g} m to the run's deepest sample at {deepest:.0f} m, --step {step:g} gives {samples:,} "
            f"samples. A trace needs from 2 to {_MOST_SAMPLES:,}."
        )
    return Axis(first, step, samples)


def _volumes(run: FinishedRun) -> dict[str, VolumeFacts]:
    """With those that maps need, and that could not be worked out again in depth."""
    known = volumes.available(run.recipe.substitution)
    extra = [name for name in ("porosity", "sw", *["zone"] * bool(run.recipe.zones)) if has(run, name)]
    found: dict[str, VolumeFacts] = {name: {"meaning": known[name].meaning, "unit": known[name].unit} for name in extra}
    return {name: run.record["volumes"][name].copy() for name in run.names} | found


def to_depth(
    source: Path, target: Path, step: float, first: float, listener: Listener, *, overwrite: bool
) -> CubesRecord:
    """Write the volumes and their run.json. After an interruption the same call carries on."""
    run = FinishedRun(source)
    require_depth(run)
    if target.resolve() == source.resolve():
        raise InputError(f"{target} is the run itself. Choose another folder with --out.")
    axis = _axis(run, step, first, listener)
    facts = _volumes(run)
    captions = {
        name: Caption(
            [
                f"{each['meaning']} ({name}), resampled to depth by rpvolume {__version__}",
                f"Unit: {each['unit']}. Null: {run.recipe.output.stored_null:g}. Vertical axis: {axis.describe()} m",
            ],
            [],
            each["unit"],
        )
        for name, each in facts.items()
    }
    writer = WRITERS[run.recipe.output.format]
    numbers = run.cube.present(range(run.cube.traces))
    patches = [run.cube.patches] if run.cube.patches else []
    order = Order(run.cube, axis, len(numbers), captions, run.recipe.output.tile_size, "m", patches)
    sink = writer.sink(order, writer.words, numbers)
    sources = [cube.path for cube in run.cubes.values()]
    described = run.record["fingerprint"], [*map(stamp_of, sources)], sink.signature, run.geology.signature
    folder = Folder(target, sink, writer.suffix, sha256(repr(described).encode()).hexdigest())
    if finished := folder.finished():
        return {**finished, "status": "up to date"}
    with folder.locked():
        folder.check([*sources, source / RECORD, *run.recipe.paths], overwrite=overwrite)
        attempt, done = folder.begin(listener.note)
        if read_record(attempt) is None:
            left = [
                partial(_write_tile, run, sink, numbers, attempt, tile)
                for tile in range(sink.tiles)
                if tile not in done
            ]
            for tile in in_tiles(left, len(numbers) * axis.samples, listener) if left else ():
                folder.record_tile(attempt, tile)
                done[tile.tile] = tile
            totals = reduce(merge_totals, (each.totals for each in sorted(done.values())))
            for name, volume in facts.items():
                sink.verify(part_path(attempt, name))
                volume.update(statistics(name, totals, len(numbers) * axis.samples, attempt))
            folder.seal(attempt, _record(run, axis, len(numbers), facts, folder.fingerprint))
        study = source / Path(run.record.get("calibration") or RECORD).name
        folder.publish(attempt, {study.name: study.read_bytes()} if run.record.get("calibration") else {})
    published = read_record(target)
    assert published
    return {**published, "status": "converted"}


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
