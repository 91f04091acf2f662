"""What a product makes of a finished run, written with the lock, the journal and the clusters of a conversion."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from rpvolume.engine.cubes import write_volumes
from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.job import Job, Reducer
from rpvolume.engine.lifecycle import FinishedTiles, TiledJob, Venue, publish
from rpvolume.engine.output.attempts import WORK, Destination, Publication, as_json
from rpvolume.engine.output.bucket import folder_at
from rpvolume.engine.output.record import completed
from rpvolume.engine.output.results import RECORD, CubesRecord, VolumeFacts
from rpvolume.engine.quantities import Quantities
from rpvolume.engine.schedulers.executor import on_backend
from rpvolume.engine.stages import Stage, as_volumes
from rpvolume.engine.verification import refuse_edited
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis
from rpvolume.formats.registry import WRITERS
from rpvolume.formats.sinks import Caption, OutputSpec, Sink
from rpvolume.survey.sources import Encoding
from rpvolume.version import __version__


class Files(NamedTuple):
    """Files that are made of what a job's reducer keeps, and their record."""

    record_path: Path
    finish: Callable[[FinishedTiles], Publication]
    settings: object = None
    """All that the reducer's results depend on, beside the run and the kernels."""
    named: Sequence[Path] = ()
    """The files whose names the user chose."""
    overwrite: bool = False
    """Whether the named files may be replaced."""


def _digest(*described: object) -> str:
    return sha256(repr(described).encode()).hexdigest()


def inputs_of(run: FinishedRun) -> list[Path]:
    """Return the files that no product of a run may replace."""
    return [*(cube.path for cube in run.cubes.values()), run.folder / RECORD, *run.recipe.paths]


def _input_identities(job: Job) -> list[object]:
    """Return the identity of each input cube that a job computes from, which its run's fingerprint may not cover."""
    return [job.source.manifest.identities[source.cube.path] for source in job.source.inputs.values()]


def checked_work(quantities: Quantities, job: Job, venue: Venue) -> tuple[TiledJob, list[str]]:
    """Return a job on its back end and with its tiles, once its files are shown to be the run's, and any warnings."""
    run = quantities.run
    assert run
    refuse_edited(run, job, venue)
    job, chosen = on_backend(job, run.record["traces"], venue.executor, venue.backend)
    return quantities.tiled(job), chosen.warnings


def publish_files(
    run: FinishedRun, work: TiledJob, files: Files, venue: Venue, folder: Path | None = None
) -> dict[str, Any]:
    """Run a job that has only a reducer, and publish the files that are made of it. The same call resumes.

    Args:
        run: The run that the job reads.
        work: The job and its tiles.
        files: What is made of the reducer's results.
        venue: Where the tiles run.
        folder: The folder under whose .rpvolume the lock and the journal lie; by default the run's own.

    Returns:
        The record that was published.
    """
    job = work.job
    kernels = [stage.cpu.contents for stage in job.stages]
    destination = Destination(
        record_path=files.record_path,
        work=(folder or run.folder) / WORK / files.record_path.stem,
        fingerprint=_digest(__version__, run.record["fingerprint"], kernels, files.settings, _input_identities(job)),
        inputs=inputs_of(run),
        named=files.named,
        overwrite=files.overwrite,
    )
    record = publish(work, destination, files.finish, venue)
    assert record
    return record


@dataclass(frozen=True)
class Derivation:
    """New volumes that a product makes of a run, trace by trace.

    Attributes:
        quantities: The quantities that it reads.
        stages: The stages after the first. They leave each volume in the plane that `plane_of_volume` names.
        volumes: The meaning and the unit of each volume that it writes.
        how: What their headers say was done, as in "resampled to depth".
        record: The keys in which its run.json differs from the run's.
        depth_axis: The axis in metres that it resamples to; None if it keeps the run's.
        settings: All else that the samples depend on.
        reducer: What it keeps of each block beside the volumes.
    """

    quantities: Quantities
    stages: Sequence[Stage]
    volumes: dict[str, VolumeFacts]
    how: str
    record: Mapping[str, Any]
    depth_axis: Axis | None = None
    settings: tuple[object, ...] = ()
    reducer: Reducer | None = None


def plane_of_volume(name: str) -> str:
    """Return the name of the plane in which a derivation's stages leave one of its volumes."""
    return f"new {name}"


def _sink(run: FinishedRun, derivation: Derivation) -> Sink:
    output = run.recipe.output
    is_resampled = derivation.depth_axis is not None
    axis = derivation.depth_axis or run.axis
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
    return writer.sink(spec, writer.words, numbers)


def derive(
    derivation: Derivation,
    target: Path,
    venue: Venue,
    *,
    overwrite: bool,
    beside: Callable[[str, str], Files] | None = None,
) -> CubesRecord:
    """Write new volumes and their run.json to a folder, and return that record. The same call resumes.

    Args:
        derivation: What is made.
        target: The folder.
        venue: Where the tiles run.
        overwrite: Whether other results in the folder may be replaced.
        beside: Gives files to be published with the volumes, from the fingerprint and the status of those. They are
            made again even if the volumes are up to date.
    """
    started = time.perf_counter()
    quantities = derivation.quantities
    run = quantities.run
    assert run
    if target.resolve() == run.folder.resolve():
        raise InputError(f"{target} is the run itself. Choose another folder with --out.")
    sink = _sink(run, derivation)
    axis = sink.spec.axis
    encoding = Encoding(sink.words, null=run.recipe.output.stored_null)
    planes = {name: plane_of_volume(name) for name in derivation.volumes}
    stages = [quantities.stage, *derivation.stages]
    job = quantities.job([*stages, Stage.of(as_volumes(planes), axis.samples, encoding)], sink, derivation.reducer)
    work, warnings = checked_work(quantities, job, venue)
    fingerprint = _digest(
        run.record["fingerprint"], sink.signature(sink.spec.captions), *derivation.settings, *_input_identities(job)
    )
    new_keys: Any = {"fingerprint": fingerprint, "traces": sink.spec.traces, "volumes": derivation.volumes, "flags": {}}
    new_keys |= {"samples": axis.samples, "first_sample": axis.first, "sample_interval": axis.interval}
    record: CubesRecord = run.record | new_keys | derivation.record
    record["warnings"] = record["warnings"] + warnings
    folder = folder_at(target.absolute(), sink, WRITERS[run.recipe.output.format].suffix, fingerprint, inputs_of(run))
    overwrite = overwrite or folder.holds_earlier_release(record)
    folder = replace(folder, overwrite=overwrite, has_reducer=bool(derivation.reducer))
    study = run.record.get("calibration")
    copies = {folder.path / Path(study).name: (run.folder / Path(study).name).read_bytes()} if study else {}

    def finish(tiles: FinishedTiles) -> Publication:
        files, outdated = dict(copies), folder.outdated_copies(copies)
        if beside:
            others = beside(fingerprint, "converted")
            made = others.finish(tiles)
            files |= {**made.files, others.record_path: as_json(made.record)}
            outdated += [others.record_path, *made.outdated]
        return Publication(completed(record, folder, tiles), files, outdated)

    published = write_volumes(work, folder, finish, venue, started=started)
    if beside and published["status"] == "up to date":
        without_sink = quantities.tiled(replace(work.job, stages=work.job.stages[:-1], sink=None))
        with folder.locked():
            if not folder.finished():
                raise InputError(f"Another run has just written to {target}. Look at it, and run this again.")
            publish_files(run, without_sink, beside(fingerprint, "up to date"), venue, folder.path)
    return published
