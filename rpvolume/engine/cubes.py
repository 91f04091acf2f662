"""A conversion from start to finish, or from wherever the last attempt stopped."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rpvolume.compiler import backends
from rpvolume.engine.lifecycle import FinishedTiles, Listener, TiledJob, Venue, publish
from rpvolume.engine.output import record
from rpvolume.engine.output.attempts import Publication, as_json
from rpvolume.engine.output.bucket import folder_at
from rpvolume.engine.output.folder import Folder
from rpvolume.engine.output.results import CubesRecord, read_json, read_record
from rpvolume.engine.output.verdict import RunVerdict
from rpvolume.engine.plan import Plan, make_plan
from rpvolume.engine.probe import Probe, input_warnings
from rpvolume.engine.schedulers.executor import Executor, on_backend
from rpvolume.formats.registry import WRITERS
from rpvolume.recipe import volumes
from rpvolume.recipe.comparison import same_recipe
from rpvolume.recipe.recipe import Recipe

Judge = Callable[[Probe], RunVerdict]


def convert_cubes(
    recipe: Recipe,
    backend: str,
    executor: Executor,
    listener: Listener,
    judge: Judge = lambda probe: RunVerdict(),
    *,
    overwrite: bool,
    dry_run: bool,
) -> CubesRecord:
    """Convert a recipe's cubes, or carry on from wherever the last attempt stopped.

    Args:
        recipe: What to convert.
        backend: The name of the back end, or "auto".
        executor: Where the tiles run.
        listener: Hears how the run goes.
        judge: Gives the verdict from a sample of the inputs.
        overwrite: Whether other results in the folder may be replaced.
        dry_run: Whether to stop once the plan is made.

    Returns:
        The record of the run or of its plan, with a "status" that says which.
    """
    started = time.perf_counter()
    backends.check_name(backend)
    plan = make_plan(recipe)
    traces = len(plan.index.traces)
    job, chosen = on_backend(plan.job, traces, executor, backend)
    folder = folder_of(plan)
    if finished := folder.finished():
        return _up_to_date(plan, folder, finished, judge, dry_run=dry_run)
    folder = replace(folder, overwrite=overwrite or folder.holds_earlier_release(record.describe_plan(plan)))
    room = folder.check()
    plan.join()
    judged = judge(plan.probe)
    plan.warnings += input_warnings(recipe, plan.probe, judged.verdict) + judged.warnings + chosen.warnings
    planned = judged.added_to({**record.describe_plan(plan), **room, "backend": chosen.describe()})
    if dry_run:
        return {**planned, "status": "planned"}

    def finish(tiles: FinishedTiles) -> Publication:
        choice = "numpy (compiling failed)" if tiles.fell_back else chosen.describe()
        described = judged.added_to({**record.describe_run(plan, tiles.done), "backend": choice})
        copies = judged.copies(folder.path)
        return Publication(record.completed(described, folder, tiles), copies, folder.outdated_copies(copies))

    work = TiledJob(job, traces, plan.sink.tiles, plan.tile, plan.join)
    venue = Venue(executor, listener, backend)
    return write_volumes(work, folder, finish, venue, started=started, begun=partial(listener.planned, planned))


def write_volumes(
    work: TiledJob,
    folder: Folder,
    finish: Callable[[FinishedTiles], Publication],
    venue: Venue,
    *,
    started: float,
    begun: Callable[[], None] = lambda: None,
) -> CubesRecord:
    """Publish a job's volumes as `publish` does, name what earlier runs left, and return the record with its status."""
    earlier = read_json(folder.record_path).get("volumes", {})
    is_new = publish(work, folder, finish, venue, started=started, begun=begun) is not None
    if is_new and (left := folder.leftovers([*earlier, *folder.volumes, *volumes.available(())])):
        venue.listener.note(f"{folder.path} still holds results of an earlier run: {', '.join(left)}")
    published = read_record(folder.path)
    assert published
    return {**published, "status": "converted" if is_new else "up to date"}


def folder_of(plan: Plan) -> Folder:
    """Return the folder that a plan writes to."""
    recipe = plan.recipe
    return folder_at(recipe.directory, plan.sink, WRITERS[recipe.output.format].suffix, plan.fingerprint, recipe.paths)


def _up_to_date(plan: Plan, folder: Folder, finished: CubesRecord, judge: Judge, *, dry_run: bool) -> CubesRecord:
    """Return the record of volumes that are there already, amended if the wells or the calibration have changed."""
    resolved = plan.recipe.resolved(plan.usage)
    if "verdict" in finished and not plan.recipe.calibration.record and same_recipe(finished["recipe"], resolved):
        return {**finished, "status": "up to date"}
    plan.join()
    judged = judge(plan.probe)
    outdated = RunVerdict(finished.get("verdict")).warnings
    kept = [text for text in finished["warnings"] if text not in outdated]
    amended = judged.added_to({**finished, "recipe": resolved, "warnings": kept + judged.warnings})
    has_new_wells = resolved.get("wells") != finished["recipe"].get("wells")
    if ("verdict" in finished or has_new_wells) and not dry_run and as_json(amended) != as_json(finished):
        with folder.locked():
            folder.amend(amended, judged.copies(folder.path))
    return {**amended, "status": "up to date"}
