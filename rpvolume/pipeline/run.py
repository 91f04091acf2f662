"""A conversion from start to finish, or from wherever the last attempt stopped."""

import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from rpvolume.errors import InputError
from rpvolume.pipeline import record
from rpvolume.pipeline.folder import RECORD, Folder, as_json, read_record, same_recipe
from rpvolume.pipeline.job import Done, Job, Tile, identify
from rpvolume.pipeline.judgement import Judgement
from rpvolume.pipeline.plan import Plan, make_plan
from rpvolume.pipeline.probe import doubts
from rpvolume.pipeline.task import part_path
from rpvolume.recipe.recipe import Recipe
from rpvolume.segy.writing import verify
from rpvolume.survey.pairing import OutOfStep


class Executor(Protocol):
    """Where tiles run."""

    def describe(self, backend: str) -> str:
        """Which back end runs there, and why."""

    def run(self, job: Job, tiles: Iterable[Tile], record: Callable[[Done], None], note: Callable[[str], None]) -> None:
        """Run the tiles, and hand each to `record` once it is on disk."""


class Listener:
    """Hears how a run goes. This one says nothing."""

    def planned(self, plan: dict[str, Any]) -> None:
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
) -> dict[str, Any]:
    """The record of the run, or the plan of a dry one, with a "status" that says which."""
    started = time.perf_counter()
    plan = make_plan(recipe, backend)
    choice = executor.describe(backend)
    folder = folder_of(plan)
    if finished := folder.finished():
        return _up_to_date(plan, folder, finished, judge, dry_run=dry_run)
    overwrite = overwrite or folder.holds_earlier_release(record.describe_plan(plan), recipe.paths)
    room = folder.check(recipe.paths, overwrite=overwrite)
    plan.join()
    judged = judge(plan)
    verdict, copies = judged.stored()
    plan.doubts += doubts(plan) + judged.warnings
    planned = record.describe_plan(plan) | room | verdict | {"backend": choice}
    if dry_run:
        return planned | {"status": "planned"}
    try:
        with folder.locked():
            # Another run may have come and gone since the first look.
            if finished := folder.finished():
                return finished | {"status": "up to date"}
            folder.check(recipe.paths, overwrite=overwrite)
            listener.planned(planned)
            attempt, done = folder.begin(listener.note)
            sealed = read_record(attempt / RECORD)
            if not sealed:
                timings = {"plan_seconds": time.perf_counter() - started}
                attempt = _run_tiles(plan, folder, attempt, done, executor, listener)
                _verify(plan, attempt)
                timings["total_seconds"] = time.perf_counter() - started
                sealed = record.describe_run(plan, attempt, done.values(), timings) | {"backend": choice}
            earlier = read_record(folder.path / RECORD).get("volumes", {})
            folder.seal(attempt, sealed | verdict)
            folder.publish(attempt, copies)
    except OSError as error:
        raise InputError(
            f"The run stopped at {error.filename or folder.path}: {error.strerror or error}. "
            "Once that is mended, the same command carries on from the finished tiles."
        ) from error
    if left := [name for name in earlier if name not in folder.volumes and folder.target(name).exists()]:
        listener.note(f"{folder.path} still holds volumes of an earlier run: {', '.join(left)}")
    return read_record(folder.path / RECORD) | {"status": "converted"}


def folder_of(plan: Plan) -> Folder:
    """Where a plan writes."""
    tiling = plan.job.tiling
    return Folder(plan.recipe.directory, list(plan.job.file_headers), tiling.file_size, tiling.size, plan.fingerprint)


def _up_to_date(plan: Plan, folder: Folder, finished: dict[str, Any], judge: Judge, *, dry_run: bool) -> dict[str, Any]:
    """The same volumes can come from a recipe whose wells, errors or calibration have changed since."""
    resolved = record.describe_plan(plan)["recipe"]
    if (
        same_recipe(finished["recipe"], resolved)
        and "verdict" in finished
        and not plan.recipe.peek("calibration.record")
    ):
        return finished | {"status": "up to date"}
    plan.join()
    judged = judge(plan)
    verdict, copies = judged.stored()
    kept = [text for text in finished["warnings"] if text not in (finished.get("verdict") or {}).get("warnings", [])]
    amended = finished | verdict | {"recipe": resolved, "warnings": kept + judged.warnings}
    if "verdict" in finished and not dry_run and as_json(amended) != as_json(finished):
        with folder.locked():
            folder.amend(amended, copies)
    return amended | {"status": "up to date"}


def _run_tiles(
    plan: Plan, folder: Folder, attempt: Path, done: dict[int, Done], executor: Executor, listener: Listener
) -> Path:
    """Run the tiles that are left, and give the attempt that holds them all."""
    job, count = replace(plan.job, folder=attempt), plan.job.tiling.count
    with listener.progress(len(done), count, len(plan.traces) * job.headers.axis.samples / count) as advance:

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
        verify(part_path(attempt, volume.name), plan.job.tiling.layout)
