"""What the products would say of a run that is only planned. They are asked by their own checks."""

from collections.abc import Callable
from functools import partial

from rpvolume.engine.inputs import OpenInputs
from rpvolume.engine.plan import Plan
from rpvolume.errors import InputError
from rpvolume.products import csem, depth, maps
from rpvolume.products.timelapse import survey
from rpvolume.sampling.planned import PlannedRun


def foreseen(plan: Plan, inputs: OpenInputs) -> tuple[list[str], list[str]]:
    """Return notes on what `maps`, `depth` and `csem` would refuse in a plan's run, and warnings about its cases."""
    run = PlannedRun(plan, inputs)
    # The impedance stands in for each volume that would be written. None of them is read.
    run.names = list(run.record["volumes"])
    run.cubes = dict.fromkeys(run.names, run.cube)
    run.folder = plan.recipe.directory
    checks: dict[str, Callable[[], object]] = {
        "maps": partial(maps.check_run, run),
        "depth": partial(depth.check_run, run),
        "csem": partial(csem.check_run, run),
    }
    by_cause: dict[str, list[str]] = {}
    for command, check in checks.items():
        try:
            check()
        except InputError as error:
            by_cause.setdefault(str(error), []).append(command)
    notes = [f"{', '.join(commands)} would refuse the run: {cause}" for cause, commands in by_cause.items()]
    warnings = []
    for case in plan.recipe.substitution:
        try:
            warnings += survey.case_cautions(run, case)
        except InputError as error:
            warnings.append(f"timelapse would refuse the case {case}: {error}")
    return notes, warnings
