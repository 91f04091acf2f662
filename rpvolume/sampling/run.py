"""A finished run whose volumes and inputs can be read at any traces, and along its wells."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.quantities import Quantities
from rpvolume.engine.routes import Route
from rpvolume.errors import InputError
from rpvolume.recipe.quantities import measure_of
from rpvolume.sampling.traces import TraceSampler
from rpvolume.sampling.wells import Track, tracks_of
from rpvolume.survey.places import Array


class SampledRun(FinishedRun):
    """A finished run that reads only the traces that are asked for."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._samplers: dict[str, TraceSampler] = {}

    def traces(self, name: str, numbers: NDArray[np.int64]) -> Array:
        """Return whole traces of a volume in its own unit, or else of an input in SI, with NaN for null."""
        is_input = name not in self.cubes
        if name not in self._samplers:
            route, inputs = (Route.INPUT, self.inputs) if is_input else (Route.STORED, None)
            self._samplers[name] = TraceSampler(Quantities(self.recipe, {name: route}, self, inputs))
        values = self._samplers[name].at(numbers)[name].astype(float)
        return values * measure_of(name).dimension.units[self.record["inputs"][name]["unit"]] if is_input else values

    @cached_property
    def tracks(self) -> list[Track | InputError]:
        """Return each well's way through the run, or the error that says why it has none."""
        return tracks_of(self)
