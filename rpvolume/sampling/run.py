"""A finished run whose volumes and inputs can be read at any traces, and along its wells."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.quantities import ZONES, Quantities
from rpvolume.engine.routes import Route
from rpvolume.errors import InputError
from rpvolume.formats.numbering import as_array
from rpvolume.recipe.quantities import measure_of
from rpvolume.sampling.traces import TraceSampler
from rpvolume.sampling.wells import Track, tracks_of
from rpvolume.survey.places import Array

_SAMPLES_FOR_MEANS = 400_000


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


def zone_means(run: FinishedRun, names: Sequence[str], most_zones: int) -> dict[str, dict[str, float]]:
    """Return the means of some stored volumes in each of the first zones, over a random sample of the traces."""
    numbers = as_array(run.trace_numbers)
    count = min(len(numbers), max(100, _SAMPLES_FOR_MEANS // run.axis.samples))
    numbers = np.sort(np.random.default_rng(0).choice(numbers, count, replace=False))
    traces = TraceSampler(Quantities.of_run(run, [*names, ZONES]), backend="numpy").at(numbers)
    means: dict[str, dict[str, float]] = {}
    for number, zone in enumerate(list(run.recipe.zones)[:most_zones], 1):
        inside = {name: traces[name][(traces[ZONES] == number) & np.isfinite(traces[name])] for name in names}
        means[zone] = {name: float(values.mean(dtype=float)) for name, values in inside.items() if values.size}
    return means
