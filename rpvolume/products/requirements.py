"""What the products would say of a run that is only planned. They are asked by their own checks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.inputs import OpenInputs
from rpvolume.engine.output.record import describe_plan
from rpvolume.engine.plan import Plan
from rpvolume.errors import InputError
from rpvolume.products import csem, depth, maps
from rpvolume.products.timelapse import survey
from rpvolume.storage.manifest import Manifest


class _PlannedRun(FinishedRun):
    """The run that a plan would make. The impedance stands in for each of its volumes, none of which is read."""

    def __init__(self, plan: Plan, inputs: OpenInputs) -> None:
        self.folder = plan.recipe.directory
        self.record = describe_plan(plan)
        self.recipe = self.recipe_as_run = plan.recipe
        self.names = list(self.record["volumes"])
        self.cube = replace(inputs.reference_cube, axis=inputs.axis)
        vars(self.cube)["live_headers"] = inputs.reference_cube.live_headers
        self.cubes = dict.fromkeys(self.names, self.cube)
        self.opened = Manifest({})
        vars(self).update(inputs=inputs, geology=plan.geology, read=inputs.manifest)


def foreseen(plan: Plan, inputs: OpenInputs) -> tuple[list[str], list[str]]:
    """Return notes on what `maps`, `depth` and `csem` would refuse in a plan's run, and warnings about its cases."""
    run = _PlannedRun(plan, inputs)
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
