"""A small sample of the inputs, trace beside trace."""

import numpy as np
from numpy.typing import NDArray

from rpvolume.recipe.quantities import INPUTS
from rpvolume.rock.findings import circularity
from rpvolume.run.plan import Plan
from rpvolume.survey.pairing import NO_PARTNER

_SAMPLES = 60_000


def read_rows(plan: Plan, name: str, rows: NDArray[np.int64]) -> NDArray[np.float64]:
    """An input at these output traces, in SI with NaN for null."""
    source = plan.job.sources[name]
    numbers = plan.partners[name][rows] if name in plan.partners else np.array([plan.traces[row] for row in rows])
    traces = source.cube.read(np.where(numbers == NO_PARTNER, 0, numbers))
    values = source.stage(traces).astype(float) * INPUTS[name].dimension.units[source.unit]
    values[(numbers == NO_PARTNER) | source.cube.is_dead(traces)] = np.nan
    return np.asarray(values)


def probe(plan: Plan, names: tuple[str, ...]) -> dict[str, NDArray[np.float64]]:
    """Those of these inputs that are cubes, from all along the survey, and the "position" of each sample."""
    axis = plan.job.axis
    count = len(plan.traces)
    rows = np.linspace(0, count - 1, min(count, max(16, _SAMPLES // axis.samples))).astype(np.int64)
    wanted = plan.job.sources.keys() & names
    plan.probed |= {name: read_rows(plan, name, rows).ravel() for name in wanted - plan.probed.keys()}
    found = {name: plan.probed[name] for name in wanted}
    return found | {"position": np.tile(axis.positions, len(rows))}


def doubts(plan: Plan) -> list[str]:
    """Warnings that the inputs earn before anything is computed."""
    if plan.recipe.unknown != "Sw" or "porosity" not in plan.job.sources:
        return []
    found = probe(plan, ("ai", "porosity"))
    return circularity(found["ai"], found["porosity"], "porosity cube")
