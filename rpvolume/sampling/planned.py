"""A run that is only planned, which products can take in place of a finished one."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.inputs import OpenInputs
from rpvolume.engine.output.record import describe_plan
from rpvolume.engine.output.verdict import RunVerdict
from rpvolume.engine.plan import Plan
from rpvolume.formats.cubes import Axis
from rpvolume.formats.numbering import Numbers, places_in
from rpvolume.sampling.run import SampledRun
from rpvolume.storage.manifest import Manifest, State


class PlannedRun(SampledRun):
    """The run that a plan would make. It stores no volume, so each is computed from the inputs where it is asked for.

    Args:
        plan: The conversion.
        inputs: Its open files.
        verdict: What its calibration says of it.
    """

    def __init__(self, plan: Plan, inputs: OpenInputs, verdict: RunVerdict | None = None) -> None:
        verdict = verdict or RunVerdict()
        self._inputs = inputs
        self.study = dict(verdict.study or {})
        self._samplers = {}
        self.recipe = self.recipe_as_run = self.as_written = plan.recipe
        self.folder = plan.recipe.path or Path("the recipe")
        self.record = describe_plan(plan)
        self.record["verdict"] = verdict.verdict
        self.names, self.cubes = [], {}
        self.cube = inputs.reference_cube
        self.opened = Manifest({})
        vars(self).update(inputs=inputs, geology=plan.geology, read=inputs.manifest, unstored_traces=0)

    @property
    def axis(self) -> Axis:
        return self._inputs.axis

    @property
    def trace_numbers(self) -> Numbers:
        return self._inputs.index.traces

    def state_of(self, path: Path) -> State:
        return State.SAME

    def selected_rows(self, numbers: NDArray[np.int64]) -> NDArray[np.int64]:
        return places_in(self.trace_numbers, numbers)
