"""New volumes from those of a finished run, trace by trace, with the journal and the clusters of a conversion."""

import threading
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis
from rpvolume.formats.registry import WRITERS
from rpvolume.formats.sinks import Caption, OutputSpec
from rpvolume.products.blocks import TraceBlock, blocks_of
from rpvolume.products.quantities import Quantities
from rpvolume.run.job import Done, Tile, VolumeJob
from rpvolume.run.kernel import merge_totals
from rpvolume.run.lifecycle import Venue, Writing, write_volumes
from rpvolume.run.output.folder import Folder
from rpvolume.run.output.results import RECORD, CubesRecord, VolumeFacts
from rpvolume.run.tiles.coding import encoded
from rpvolume.version import __version__


class Made(NamedTuple):
    """A block's new samples by volume, with NaN for null, and anything else that is gathered from it."""

    volumes: Mapping[str, NDArray[np.float32]]
    gathered: Any = None


@dataclass(frozen=True)
class Derivation:
    """What a product makes of a run.

    Args:
        quantities: What it reads.
        function: Of a block of traces. It must be picklable.
        volumes: The meaning and the unit of each that it writes.
        how: What their headers say was done, as in "resampled to depth".
        record: The keys in which its run.json differs from the run's.
        depth_axis: The axis in metres that it resamples to; None if it keeps the run's.
        settings: All else that the samples depend on.
    """

    quantities: Quantities
    function: Callable[[TraceBlock], Made]
    volumes: dict[str, VolumeFacts]
    how: str
    record: Mapping[str, Any]
    depth_axis: Axis | None = None
    settings: tuple[object, ...] = ()


@dataclass(frozen=True, kw_only=True)
class _DerivingJob(VolumeJob):
    quantities: Quantities
    function: Callable[[TraceBlock], Made]

    def run(self, tile: Tile, worker: str, stop: threading.Event | None = None, *, sync: bool = True) -> Done:
        totals: dict[str, float] = {}
        null = self.quantities.run.recipe.output.stored_null
        gathered = []
        first = 0
        with self.parts() as parts, np.errstate(all="ignore"):
            parts.begin(tile.number)
            for block in blocks_of(self.quantities, tile.traces, self.axis.samples):
                made = self.function(block)
                gathered.append(made.gathered)
                written = []
                for name in self.sink.spec.captions:
                    borrowed = 0 if first else self.sink.borrowed(tile.number)
                    traces, own = encoded(
                        name, made.volumes[name], self.sink.words, null, self.sink.header_bytes, borrowed
                    )
                    totals = merge_totals(totals, own)
                    written.append(traces)
                parts.write(tile.number, tile.rows[first:][: len(block.rows)], block.reference_traces, written)
                first += len(block.rows)
            parts.end(tile.number)
            if sync:
                parts.sync([tile.number])
        return Done(tile.number, totals, worker, "cpu", gathered)


def _folder(derivation: Derivation, target: Path) -> Folder:
    run = derivation.quantities.run
    output = run.recipe.output
    is_resampled = derivation.depth_axis is not None
    axis = derivation.depth_axis or run.cube.axis
    unit = "m" if is_resampled else run.recipe.survey.vertical_unit
    captions = {
        name: Caption(
            [
                f"{facts['meaning']} ({name}), {derivation.how} by rpvolume {__version__}",
                f"Unit: {facts['unit']}. Null: {output.stored_null:g}. Vertical axis: {axis.describe()} {unit}",
            ],
            [],
            facts["unit"],
        )
        for name, facts in derivation.volumes.items()
    }
    writer = WRITERS[output.format]
    numbers = run.cube.present(range(run.cube.traces))
    chunk_grid = [run.cube.chunk_grid] if run.cube.chunk_grid else []
    spec = OutputSpec(run.cube, axis, len(numbers), captions, output.tile_size, unit, chunk_grid, 0, is_resampled)
    sink = writer.sink(spec, writer.words, numbers)
    described = (run.record["fingerprint"], sink.signature(captions), *derivation.settings)
    return Folder(target.absolute(), sink, writer.suffix, sha256(repr(described).encode()).hexdigest())


def derive(
    derivation: Derivation, target: Path, venue: Venue, *, overwrite: bool
) -> tuple[CubesRecord, list[Any] | None]:
    """Write the volumes and their run.json to a folder. After an interruption the same call carries on.

    Gives the record, and what was gathered from every block: None if some blocks were made by an earlier call.
    """
    started = time.perf_counter()
    quantities = derivation.quantities
    run = quantities.run
    if target.resolve() == run.folder.resolve():
        raise InputError(f"{target} is the run itself. Choose another folder with --out.")
    folder = _folder(derivation, target)
    if finished := folder.finished():
        return {**finished, "status": "up to date"}, None
    sink = folder.sink
    axis = sink.spec.axis
    own: Any = {
        "fingerprint": folder.fingerprint,
        "traces": sink.spec.traces,
        "volumes": derivation.volumes,
        "flags": {},
    }
    own |= {"samples": axis.samples, "first_sample": axis.first, "sample_interval": axis.interval}
    record: CubesRecord = run.record | own | derivation.record
    tiles: list[Done] = []

    def describe(done: Collection[Done]) -> CubesRecord:
        tiles.extend(done)
        return record

    numbers = run.cube.present(range(run.cube.traces))
    inputs = [*(cube.path for cube in run.cubes.values()), run.folder / RECORD, *run.recipe.paths]
    study = run.folder / Path(run.record.get("calibration") or RECORD).name
    writing = Writing(
        _DerivingJob(identities=quantities.identities, sink=sink, quantities=quantities, function=derivation.function),
        folder,
        inputs,
        lambda number: Tile(number, range(len(numbers)), numbers, {}).take(sink.rows(number)),
        describe,
        {study.name: study.read_bytes()} if run.record.get("calibration") else {},
    )
    overwrite = overwrite or folder.holds_earlier_release(record, inputs)
    published = write_volumes(writing, venue, overwrite=overwrite, started=started)
    is_whole = bool(tiles) and all(tile.gathered is not None for tile in tiles)
    return published, [each for tile in tiles for each in tile.gathered] if is_whole else None
