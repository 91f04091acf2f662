"""A sample of the inputs, and the warnings that it earns before a run."""

from dataclasses import dataclass, field
from functools import cached_property
from math import prod

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.inputs import TraceIndex
from rpvolume.engine.job import TraceSource
from rpvolume.engine.output.results import Verdict
from rpvolume.errors import InputError
from rpvolume.formats.numbering import NO_TRACE, as_array, evenly, picked, places_in
from rpvolume.recipe.physical import Case
from rpvolume.recipe.quantities import INPUTS, measure_of
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock.cases.saturations import ROUNDING
from rpvolume.rock.flag_warnings import SOME, circularity, zero_padding
from rpvolume.survey.pairing import NO_PARTNER

_SAMPLES = 60_000
_COARSE = 0.05
"""A step in impedance of this share of the fluid's effect is one of about as much in Sw."""
_USUAL_EFFECT = 0.05
_PILED = 0.03


@dataclass
class Probe:
    """A sample of traces from all along a source's inputs, which its `index` has joined. Each input is read once."""

    source: TraceSource
    index: TraceIndex
    _read: dict[str, NDArray[np.float64]] = field(default_factory=dict)

    @cached_property
    def _rows(self) -> NDArray[np.int64]:
        """Return the sampled traces: from all along the survey, or from a few chunks of the input with the largest."""
        traces, partners = self.index.traces, self.index.partners
        count = min(len(traces), max(16, _SAMPLES // self.source.axis.samples))
        cubes = self.source.cubes
        if chunked := [(prod(cube.chunk_grid.size), name) for name, cube in cubes.items() if cube.chunk_grid]:
            name = max(chunked)[1]
            near = cubes[name].sampled(4 * count)
            rows = np.flatnonzero(np.isin(partners[name], near)) if name in partners else places_in(traces, near)
            rows = rows[rows != NO_TRACE]
            if len(rows) >= count:
                return evenly(rows, count)
        return evenly(range(len(traces)), count)

    def _values(self, name: str) -> NDArray[np.float64]:
        source = self.source.inputs[name]
        numbers = as_array(picked(self.index.partners.get(name, self.index.traces), self._rows))
        traces = source.cube.read(np.where(numbers == NO_PARTNER, numbers.min() % NO_PARTNER, numbers))
        values = source.stage(traces).astype(float) * measure_of(name).dimension.units[source.unit]
        values[(numbers == NO_PARTNER) | source.cube.is_dead(traces)] = np.nan
        return np.ravel(values)

    def sample(self, names: tuple[str, ...]) -> dict[str, NDArray[np.float64]]:
        """Return those of these inputs that are cubes, in SI with NaN for null, and the "position" of each sample."""
        wanted = self.source.inputs.keys() & names
        self._read |= {name: self._values(name) for name in wanted - self._read.keys()}
        return {name: self._read[name] for name in wanted} | {
            "position": np.tile(self.source.axis.positions, len(self._rows))
        }


def input_warnings(recipe: Recipe, probe: Probe, verdict: Verdict | None) -> list[str]:
    """Return the warnings that a sample of the inputs earns before anything is computed."""
    for case in recipe.substitution:
        _refuse_overfull(recipe, probe, case)
    is_in_steps = probe.source.inputs["ai"].cube.step and not recipe.inputs.is_relative
    warnings = _coarseness(recipe, probe, verdict) if is_in_steps else []
    for name in probe.source.inputs:
        if recipe.input_keys[name][-1] == "sw":
            warnings += zero_padding(".".join(recipe.input_keys[name]), probe.sample((name,))[name])
    if recipe.solved_for == "Sw" and "porosity" in probe.source.inputs:
        sampled = probe.sample(("ai", "porosity"))
        warnings += circularity(sampled["ai"], sampled["porosity"], "porosity cube")
    return warnings


def _refuse_overfull(recipe: Recipe, probe: Probe, name: str) -> None:
    """Refuse a case whose saturations add up to more than 1 at many samples. A few such samples are only flagged."""
    case = recipe.substitution[name]
    names = (f"sw_{name}", f"sg_{name}")
    if not probe.source.inputs.keys() & names:
        return
    cubes = probe.sample(names)
    del cubes["position"]
    numbers = [number for key in (Case.sw, Case.sg) if isinstance(number := case.peek(key), float)]
    total = np.sum(list(cubes.values()), axis=0) + sum(numbers)
    if np.sum(total > 1 + ROUNDING) > SOME * np.isfinite(total).sum():
        raise InputError(
            f"{case}: its saturations add up to more than 1, as much as {np.nanmax(total):.3g}, at "
            f"{np.sum(total > 1 + ROUNDING) / np.isfinite(total).sum():.0%} of the samples looked at. Are sw and sg of "
            "the same date, and fractions of the pores?"
        )


def _coarseness(recipe: Recipe, probe: Probe, verdict: Verdict | None) -> list[str]:
    """Return warnings about an impedance that is stored as whole numbers in coarse steps, or is clipped."""
    source = probe.source.inputs["ai"]
    values = probe.sample(("ai",))["ai"] / INPUTS["ai"].dimension.units[source.unit]
    values = values[values > 0]
    if not len(values):
        return []
    warnings = []
    stored = f"The impedance is stored as {source.cube.sample_format}"
    step = abs(source.cube.step * source.scaling.scale)
    share = step / float(np.median(values))
    effect = verdict["fluid_effect"] if verdict else None
    if recipe.unknowns.sw and share > _COARSE * (effect or _USUAL_EFFECT):
        beside = f"the fluid's whole effect is {effect:.1%}" if effect else f"oil's is often {_USUAL_EFFECT:.0%} in all"
        warnings.append(
            f"{stored}, in coarse steps of {step:.3g} {source.unit} or {share:.2%}, and {beside}. So Sw moves in steps "
            f"of about {min(1, share / (effect or _USUAL_EFFECT)):.2f}. Export it with 16 bits or as floats."
        )
    for end in (values.min(), values.max()):
        if np.ptp(values) > 16 * step and np.mean(values == end) > _PILED > np.mean(
            np.isclose(abs(values - end), step, 0.1)
        ):
            warnings.append(
                f"{stored}, and {np.mean(values == end):.0%} of the samples looked at are {end:.6g}, the end of its "
                "range. They were probably clipped, or never written. If so, state that value as its 'null'."
            )
    return warnings
