"""A conversion from start to finish, or from wherever the last attempt stopped."""

import time
from collections.abc import Callable, Collection
from functools import partial

from rpvolume.compiler.backends import FELL_BACK
from rpvolume.formats.registry import WRITERS
from rpvolume.recipe.comparison import same_recipe
from rpvolume.recipe.recipe import Recipe
from rpvolume.run.job import Done
from rpvolume.run.lifecycle import Listener, Venue, Writing, write_volumes
from rpvolume.run.output import record
from rpvolume.run.output.folder import Folder
from rpvolume.run.output.results import CubesRecord, as_json
from rpvolume.run.output.verdict import RunVerdict
from rpvolume.run.plan import Plan, make_plan
from rpvolume.run.probe import input_warnings
from rpvolume.run.schedulers.executor import Executor

Judge = Callable[[Plan], RunVerdict]


def convert_cubes(
    recipe: Recipe,
    backend: str,
    executor: Executor,
    listener: Listener,
    judge: Judge = lambda plan: RunVerdict(),
    *,
    overwrite: bool,
    dry_run: bool,
) -> CubesRecord:
    """The record of the run, or the plan of a dry one, with a "status" that says which."""
    started = time.perf_counter()
    plan = make_plan(recipe, backend, executor.resolve(backend))
    choice = executor.describe(backend)
    folder = folder_of(plan)
    if finished := folder.finished():
        return _up_to_date(plan, folder, finished, judge, dry_run=dry_run)
    overwrite = overwrite or folder.holds_earlier_release(record.describe_plan(plan), recipe.paths)
    room = folder.check(recipe.paths, overwrite=overwrite)
    plan.join()
    judged = judge(plan)
    plan.warnings += input_warnings(plan, judged.verdict) + judged.warnings
    planned = judged.added_to({**record.describe_plan(plan), **room, "backend": choice})
    if dry_run:
        return {**planned, "status": "planned"}

    def describe(tiles: Collection[Done]) -> CubesRecord:
        found: CubesRecord = {**record.describe_run(plan, tiles), "backend": choice}
        if backend == "auto" and any(tile.backend == "numpy" for tile in tiles):
            found.update({"backend": "numpy (compiling failed)", "warnings": [*found["warnings"], FELL_BACK]})
        return judged.added_to(found)

    writing = Writing(plan.job, folder, recipe.paths, plan.tile, describe, judged.copies, plan.join)
    venue = Venue(executor, listener)
    return write_volumes(writing, venue, overwrite=overwrite, started=started, begun=partial(listener.planned, planned))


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
    outdated = RunVerdict(finished.get("verdict")).warnings
    kept = [text for text in finished["warnings"] if text not in outdated]
    amended = judged.added_to({**finished, "recipe": resolved, "warnings": kept + judged.warnings})
    has_new_wells = resolved.get("wells") != finished["recipe"].get("wells")
    if ("verdict" in finished or has_new_wells) and not dry_run and as_json(amended) != as_json(finished):
        with folder.locked():
            folder.amend(amended, judged.copies)
    return {**amended, "status": "up to date"}
