"""A sample of the inputs, and the warnings that it earns before a run."""

from math import prod

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.numbering import NO_TRACE, as_array, evenly, picked, places_in
from rpvolume.numerics.quantiles import quantile
from rpvolume.recipe.physical import Case
from rpvolume.recipe.quantities import INPUTS, measure_of
from rpvolume.recipe.recipe import ROCK
from rpvolume.rock.cases.saturations import ROUNDING
from rpvolume.rock.flag_warnings import SOME, circularity
from rpvolume.run.output.results import Verdict
from rpvolume.run.plan import Plan
from rpvolume.survey.pairing import NO_PARTNER

_SAMPLES = 60_000
_COARSE = 0.05
"""A step in impedance of this share of the fluid's effect is one of about as much in Sw."""
_USUAL_EFFECT = 0.05
_PILED = 0.03


def read_rows(plan: Plan, name: str, rows: NDArray[np.int64]) -> NDArray[np.float64]:
    """An input at these output traces, in SI with NaN for null."""
    source = plan.job.sources[name]
    numbers = as_array(picked(plan.partners.get(name, plan.traces), rows))
    traces = source.cube.read(np.where(numbers == NO_PARTNER, numbers.min() % NO_PARTNER, numbers))
    values = source.stage(traces).astype(float) * measure_of(name).dimension.units[source.unit]
    values[(numbers == NO_PARTNER) | source.cube.is_dead(traces)] = np.nan
    return np.asarray(values)


def _some_rows(plan: Plan, count: int) -> NDArray[np.int64]:
    """From all along the survey, or else from a few chunks of the input that has the largest."""
    chunked = [
        (prod(each.cube.chunk_grid.size), name) for name, each in plan.job.sources.items() if each.cube.chunk_grid
    ]
    if chunked:
        name = max(chunked)[1]
        near = plan.job.sources[name].cube.sampled(4 * count)
        rows = (
            np.flatnonzero(np.isin(plan.partners[name], near))
            if name in plan.partners
            else places_in(plan.traces, near)
        )
        rows = rows[rows != NO_TRACE]
        if len(rows) >= count:
            return evenly(rows, count)
    return evenly(range(len(plan.traces)), count)


def probe(plan: Plan, names: tuple[str, ...]) -> dict[str, NDArray[np.float64]]:
    """Those of these inputs that are cubes, from all along the survey, and the "position" of each sample."""
    axis = plan.job.axis
    rows = _some_rows(plan, min(len(plan.traces), max(16, _SAMPLES // axis.samples)))
    wanted = plan.job.sources.keys() & names
    plan.probed |= {name: read_rows(plan, name, rows).ravel() for name in wanted - plan.probed.keys()}
    found = {name: plan.probed[name] for name in wanted}
    return found | {"position": np.tile(axis.positions, len(rows))}


def input_warnings(plan: Plan, verdict: Verdict | None) -> list[str]:
    """Warnings that the inputs earn before anything is computed."""
    for case in plan.recipe.substitution:
        _refuse_overfull(plan, case)
    found = _coarseness(plan, verdict) if plan.job.reference_cube.step else []
    if plan.recipe.unknown == "Sw" and "porosity" in plan.job.sources:
        sampled = probe(plan, ("ai", "porosity"))
        found += circularity(sampled["ai"], sampled["porosity"], "porosity cube")
    return found


def _refuse_overfull(plan: Plan, name: str) -> None:
    """A few samples whose saturations add up to more than 1 are flagged. Many mean that a cube is not what it says."""
    case = plan.recipe.substitution[name]
    names = (f"sw_{name}", f"sg_{name}")
    if not plan.job.sources.keys() & names:
        return
    cubes = probe(plan, names)
    del cubes["position"]
    numbers = [number for key in (Case.sw, Case.sg) if isinstance(number := case.peek(key), float)]
    total = np.sum(list(cubes.values()), axis=0) + sum(numbers)
    if np.sum(total > 1 + ROUNDING) > SOME * np.isfinite(total).sum():
        raise InputError(
            f"{case}: its saturations add up to more than 1, as much as {np.nanmax(total):.3g}, at "
            f"{np.sum(total > 1 + ROUNDING) / np.isfinite(total).sum():.0%} of the samples looked at. Are sw and sg of "
            "the same date, and fractions of the pores?"
        )


def _coarseness(plan: Plan, verdict: Verdict | None) -> list[str]:
    """Of an impedance that is stored as whole numbers."""
    source = plan.job.sources["ai"]
    values = probe(plan, ("ai",))["ai"] / INPUTS["ai"].dimension.units[source.unit]
    values = values[values > 0]
    if not len(values):
        return []
    found = []
    stored = f"The impedance is stored as {source.cube.sample_format}"
    step = abs(source.cube.step * source.scaling.scale)
    share = step / quantile(values)
    effect = verdict["fluid_effect"] if verdict else None
    if plan.recipe.unknown in ("Sw", ROCK) and share > _COARSE * (effect or _USUAL_EFFECT):
        beside = f"the fluid's whole effect is {effect:.1%}" if effect else f"oil's is often {_USUAL_EFFECT:.0%} in all"
        found.append(
            f"{stored}, in coarse steps of {step:.3g} {source.unit} or {share:.2%}, and {beside}. So Sw moves in steps "
            f"of about {min(1, share / (effect or _USUAL_EFFECT)):.2f}. Export it with 16 bits or as floats."
        )
    for end in (values.min(), values.max()):
        if np.ptp(values) > 16 * step and np.mean(values == end) > _PILED > np.mean(
            np.isclose(abs(values - end), step, 0.1)
        ):
            found.append(
                f"{stored}, and {np.mean(values == end):.0%} of the samples looked at are {end:.6g}, the end of its "
                "range. They were probably clipped, or never written. If so, state that value as its 'null'."
            )
    return found
