"""A conversion from start to finish, or from wherever the last attempt stopped."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

from rpvolume.errors import InputError
from rpvolume.formats.registry import WRITERS
from rpvolume.formats.storage import identify
from rpvolume.recipe.comparison import same_recipe
from rpvolume.recipe.recipe import Recipe
from rpvolume.run import record
from rpvolume.run.folder import Folder
from rpvolume.run.job import Done, part_path
from rpvolume.run.judgement import Judgement
from rpvolume.run.plan import Plan, make_plan
from rpvolume.run.probe import doubts
from rpvolume.run.results import RECORD, CubesRecord, as_json, read_json, read_record
from rpvolume.run.schedulers.executor import Executor
from rpvolume.survey.pairing import OutOfStep


class Listener:
    """Hears how a run goes. This one says nothing."""

    def planned(self, plan: CubesRecord) -> None:
        """The checks have passed."""

    def note(self, text: str) -> None:
        """Something was found on the way."""

    def progress(self, done: int, total: int, tile_samples: float) -> AbstractContextManager[Callable[[], None]]:
        """Gives the function to call after each tile."""
        return nullcontext(lambda: None)


Judge = Callable[[Plan], Judgement]


def convert_cubes(
    recipe: Recipe,
    backend: str,
    executor: Executor,
    listener: Listener,
    judge: Judge = lambda plan: Judgement(),
    *,
    overwrite: bool,
    dry_run: bool,
) -> CubesRecord:
    """The record of the run, or the plan of a dry one, with a "status" that says which."""
    started = time.perf_counter()
    plan = make_plan(recipe, executor.resolve(backend))
    choice = executor.describe(backend)
    folder = folder_of(plan)
    if finished := folder.finished():
        return _up_to_date(plan, folder, finished, judge, dry_run=dry_run)
    overwrite = overwrite or folder.holds_earlier_release(record.describe_plan(plan), recipe.paths)
    room = folder.check(recipe.paths, overwrite=overwrite)
    plan.join()
    judged = judge(plan)
    plan.doubts += doubts(plan, judged.verdict) + judged.warnings
    planned = judged.added_to({**record.describe_plan(plan), **room, "backend": choice})
    if dry_run:
        return {**planned, "status": "planned"}
    try:
        with folder.locked():
            # Another run may have come and gone since the first look.
            if finished := folder.finished():
                return {**finished, "status": "up to date"}
            folder.check(recipe.paths, overwrite=overwrite)
            listener.planned(planned)
            attempt, done = folder.begin(listener.note)
            sealed = read_record(attempt)
            if sealed is None:
                timings = {"plan_seconds": time.perf_counter() - started}
                attempt = _run_tiles(plan, folder, attempt, done, executor, listener)
                _verify(plan, attempt)
                timings["total_seconds"] = time.perf_counter() - started
                sealed = {**record.describe_run(plan, attempt, done.values(), timings), "backend": choice}
            earlier = read_json(folder.path / RECORD).get("volumes", {})
            folder.seal(attempt, judged.added_to(sealed))
            folder.publish(attempt, judged.copies)
    except OSError as error:
        raise InputError(
            f"The run stopped at {error.filename or folder.path}: {error.strerror or error}. "
            "Once that is mended, the same command carries on from the finished tiles."
        ) from error
    if left := [name for name in earlier if name not in folder.volumes and folder.target(name).exists()]:
        listener.note(f"{folder.path} still holds volumes of an earlier run: {', '.join(left)}")
    published = read_record(folder.path)
    assert published
    return {**published, "status": "converted"}


def folder_of(plan: Plan) -> Folder:
    """Where a plan writes."""
    return Folder(plan.recipe.directory, plan.job.sink, WRITERS[plan.recipe.output.format].suffix, plan.fingerprint)


def _up_to_date(plan: Plan, folder: Folder, finished: CubesRecord, judge: Judge, *, dry_run: bool) -> CubesRecord:
    """The same volumes can come from a recipe whose wells, errors or calibration have changed since."""
    resolved = plan.recipe.resolved(plan.usage)
    if "verdict" in finished and not plan.recipe.calibration.record and same_recipe(finished["recipe"], resolved):
        return {**finished, "status": "up to date"}
    plan.join()
    judged = judge(plan)
    outdated = Judgement(finished.get("verdict")).warnings
    kept = [text for text in finished["warnings"] if text not in outdated]
    amended = judged.added_to({**finished, "recipe": resolved, "warnings": kept + judged.warnings})
    has_new_wells = resolved.get("wells") != finished["recipe"].get("wells")
    if ("verdict" in finished or has_new_wells) and not dry_run and as_json(amended) != as_json(finished):
        with folder.locked():
            folder.amend(amended, judged.copies)
    return {**amended, "status": "up to date"}


def _run_tiles(
    plan: Plan, folder: Folder, attempt: Path, done: dict[int, Done], executor: Executor, listener: Listener
) -> Path:
    """Run the tiles that are left, and give the attempt that holds them all."""
    job = replace(plan.job, folder=attempt)
    count = plan.job.sink.tiles
    with listener.progress(len(done), count, len(plan.traces) * job.axis.samples / count) as advance:

        def finished(tile: Done) -> None:
            folder.record_tile(job.folder, tile)
            done[tile.tile] = tile
            advance()

        while left := [number for number in range(count) if number not in done]:
            try:
                executor.run(job, map(plan.tile, left), finished, listener.note)
            except OutOfStep as found:
                # Only checked traces were written, so the finished tiles stand. Tasks that still run lose their files.
                listener.note(*plan.join(found.args))
                job = replace(job, folder=folder.begin(listener.note)[0])
    return job.folder


def _verify(plan: Plan, attempt: Path) -> None:
    for path, identity in plan.job.identities.items():
        if identify(path) != identity:
            raise InputError(f"{path} changed while it was being read. Run again once it is complete.")
    for volume in plan.volumes:
        plan.job.sink.verify(part_path(attempt, volume.name))
