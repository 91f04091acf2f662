"""The convolutional model at normal incidence, and the repeatability of two surveys, as the formulas of kernels.

A sample stands here for the rock from its own position down to the next, so a reflection lies on a sample.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpvolume.compiler.graph import Graph
from rpvolume.compiler.program import Total
from rpvolume.compiler.traces import Trace
from rpvolume.engine.quantities import ZONES, quantity
from rpvolume.engine.stages import Results, Stage
from rpvolume.formats.cubes import Axis
from rpvolume.numerics.loops import entry, repeat_until, where_needed
from rpvolume.numerics.operations import Field, any_of, at_least, unless, where
from rpvolume.products.geometry import ZoneBounds, sample_numbers
from rpvolume.products.publishing import plane_of_volume
from rpvolume.products.timelapse.wavelets import Wavelet
from rpvolume.rock.zones import is_gap

SUMMARY = (
    "own samples",
    "live samples",
    "summed change",
    "largest change",
    "shift at base",
    "base energy",
    "monitor energy",
    "difference energy",
)
"""What is kept of each zone at each trace. The changes are relative ones of impedance."""
NULL_IN_CASE = "samples that only the case makes null"
LOST_REFLECTIONS = "reflections left out beside a zone"
_IN_WATER = 1500.0
_ROUNDING = 4e-6
"""Relative changes below this are those of stored floats."""
_PHASES = 512
"""The wavelet is tabulated at this many times in each sample."""
_INTERVAL_IN_DEPTH = 2.0
"""The time in ms that stands for the sample interval of a cube in depth, in the wavelet's table."""


def zone_key(name: str, zone: int) -> str:
    """Return the name of one of a zone's totals."""
    return f"{name} of zone {zone}"


class _Rock(NamedTuple):
    """Impedance in place and in the case, and the relative changes of impedance and of slowness."""

    before: Field
    after: Field
    change: Field
    slower: Field


class _Convolution(NamedTuple):
    is_done: Field
    amplitude: Field


def _reflectivity(above: Field, below: Field) -> Field:
    coefficient = (below - above) / (below + above)
    return where(is_gap(coefficient), 0.0, coefficient)


@dataclass(frozen=True)
class Modelling:
    """The stages that make the synthetic base and monitor of one case.

    Attributes:
        names: The quantities Vp and density in place, and then in the case.
        impedance_unit: The unit of the quantity "ai" in m/s*g/cm3, if it is there to stand in where the rock is null.
        axis: The run's vertical axis.
        step: The interval between samples, in ms, or in m if `is_depth`.
        is_depth: Whether the axis is depth.
        wavelet: The wavelet of both surveys.
        zones: The bounds of each zone by its number, which is 0 if the recipe has none.
    """

    names: tuple[str, str, str, str]
    impedance_unit: float | None
    axis: Axis
    step: float
    is_depth: bool
    wavelet: Wavelet
    zones: Mapping[int, ZoneBounds]

    @property
    def stages(self) -> list[Stage]:
        """Return the stages that follow the quantities'. They leave the volumes, and `SUMMARY` of each zone."""
        return [Stage.of(formula, self.axis.samples) for formula in (self._changes, self._surveys, self._repeatability)]

    def _rock(self, graph: Graph, read: Callable[[Trace], Field]) -> _Rock:
        """Return the rock at the samples that `read` takes. Where the case is null, it is taken to stay as it is."""
        vp, density, new_vp, new_density = (read(quantity(graph, name)) for name in self.names)
        before, after = vp * density, new_vp * new_density
        change, slower = (after - before) / before, (vp - new_vp) / new_vp
        differs = unless((abs(slower) > _ROUNDING) | (abs(change) > _ROUNDING), is_gap(change))
        if self.impedance_unit:
            measured = read(quantity(graph, "ai")) * graph.parameter(self.impedance_unit, "ai_unit")
            before = where(is_gap(before), measured, before)
        return _Rock(
            before, where(differs, after, before), where(differs, change, 0 * abs(change)), where(differs, slower, 0.0)
        )

    def _interval(self, graph: Graph) -> Field:
        """Return the two-way time through each sample, in ms. In depth, null rock has the velocity of that above it."""
        if not self.is_depth:
            return graph.parameter(self.step, "interval")
        vp = quantity(graph, self.names[0])
        last_live = graph.cumulative("max", where(vp.values > 0, sample_numbers(graph, self.axis.samples), -1.0))
        return graph.parameter(2000 * self.step, "step") / where(
            last_live < 0, _IN_WATER, vp.at(at_least(last_live, 0.0))
        )

    def _inside(self, graph: Graph, zone: int) -> Field:
        """Return which samples stand for a zone. Where it lies between two samples, the upper one does."""
        if not zone:
            return np.True_
        inside = quantity(graph, ZONES).values == zone
        if all(bounds := self.zones[zone]):
            top, base = (graph.column(str(label)) for label in bounds)
            here, following = (
                graph.parameter(self.axis.positions + step, "position") for step in (0, self.axis.interval)
            )
            inside = inside | ((here < top) & (top < base) & (base <= following))
        return inside

    def _changes(self, graph: Graph) -> Results:
        """Return the times and the shifts at the top and the end of each sample, and the reflections on it."""
        rock = self._rock(graph, lambda trace: trace.values)
        above = self._rock(graph, lambda trace: trace.shifted(-1.0))
        interval = self._interval(graph)
        end = (sample_numbers(graph, self.axis.samples) + 1) * interval
        end = graph.cumulative("sum", interval) if self.is_depth else end
        time = end - interval
        shift_at_end = graph.cumulative("sum", interval * rock.slower)
        shift = shift_at_end - interval * rock.slower
        planes = {"time": time, "end": end, "shift": shift, "shift at end": shift_at_end, "arrival": time + shift}
        planes["change"] = rock.change
        planes["impedance"] = rock.before
        planes["reflectivity before"] = _reflectivity(above.before, rock.before)
        planes["reflectivity after"] = _reflectivity(above.after, rock.after)
        has_changed = (rock.after != rock.before) & (rock.before > 0) | (rock.slower != 0)
        is_live = quantity(graph, self.names[0]).values > 0
        totals = {"first change": Total("min", where(has_changed, time, np.nan))}
        totals[NULL_IN_CASE] = Total("sum", where(is_gap(rock.change) & is_live, 1.0, 0.0))
        for zone in self.zones:
            inside = self._inside(graph, zone)
            counts = unless(inside, is_gap(rock.change))
            is_own = counts & (quantity(graph, ZONES).values == zone) if zone else counts
            totals |= {
                zone_key("own samples", zone): Total("sum", where(is_own, 1.0, 0.0)),
                zone_key("top", zone): Total("min", graph.as_node(where(inside, time, np.nan))),
                zone_key("base", zone): Total("max", graph.as_node(where(inside, end, np.nan))),
                zone_key("live samples", zone): Total("sum", where(counts, 1.0, 0.0)),
                zone_key("summed change", zone): Total("sum", where(counts, rock.change, 0.0)),
                zone_key("largest change", zone): Total("max", where(counts, abs(rock.change), np.nan)),
            }
        return Results(planes=planes, trace_totals=totals)

    def _convolved(self, graph: Graph, table: Field, reflectivity: str, lag_of: Callable[[Field], Field]) -> Field:
        """Return the sum of the wavelets of all reflections within reach, which are taken outwards from each sample.

        `lag_of` gives the time in ms since the arrival of the reflection that lies some samples below.
        """
        reach = graph.parameter(self.wavelet.reach, "wavelet_reach")
        per_ms = graph.parameter(1 / self._table_step, "entries_per_ms")
        middle = graph.parameter(self._table_half + 0.5, "middle_entry")

        def sweep(direction: int, amplitude: Field) -> Field:
            def add_reflection(so_far: _Convolution, turn: Field) -> _Convolution:
                offset = turn if direction > 0 else -1 - turn
                lag = lag_of(offset)
                strength = Trace(graph, reflectivity).shifted(offset)
                is_near = abs(lag) <= reach
                wavelet = entry(table, np.floor(where(is_near, lag, 0.0) * per_ms + middle))
                added = where(unless(is_near, is_gap(strength)), strength * wavelet, 0.0)
                return _Convolution(
                    is_gap(strength) | np.logical_not(lag * direction > -reach), so_far.amplitude + added
                )

            return repeat_until(add_reflection, _Convolution(np.False_, amplitude), self.axis.samples).amplitude

        return sweep(-1, sweep(1, 0.0))

    @property
    def _table_step(self) -> float:
        return (_INTERVAL_IN_DEPTH if self.is_depth else self.step) / _PHASES

    @property
    def _table_half(self) -> int:
        return int(self.wavelet.reach / self._table_step) + 2

    def _surveys(self, graph: Graph) -> Results:
        """Return the base and the monitor. Above the first change they are the same, and only one is worked out."""
        table = graph.table(self.wavelet.tabulated(self._table_step, self._table_half), "wavelet")
        times, arrivals = Trace(graph, "time"), Trace(graph, "arrival")
        step = graph.parameter(self.step, "interval")

        def lag_in_base(offset: Field) -> Field:
            # In time the lag is the same at every sample, so the host looks the wavelet up.
            return times.values - times.shifted(offset) if self.is_depth else -offset * step

        base = self._convolved(graph, table, "reflectivity before", lag_in_base)
        changed = self._convolved(
            graph, table, "reflectivity after", lambda offset: times.values - arrivals.shifted(offset)
        )
        is_reached = times.values + graph.parameter(self.wavelet.reach, "wavelet_reach") >= graph.column("first change")
        (monitor,) = where_needed(is_reached, [changed], [base])
        is_null = is_gap(Trace(graph, "change").values)
        volumes = {
            "time_shift": where(is_null, np.nan, Trace(graph, "shift").values),
            "base": where(is_gap(quantity(graph, self.names[0]).values), np.nan, base),
            "monitor": where(is_null, np.nan, monitor),
            "difference": where(is_null, np.nan, monitor - base),
        }
        planes = {plane_of_volume(name): values for name, values in volumes.items()}
        return Results(planes=planes | {"base survey": base, "monitor survey": monitor})

    def _repeatability(self, graph: Graph) -> Results:
        """Return the sums behind NRMS. Its window is the zone, and half a period and any delay on either side."""
        margin = graph.parameter(500 / self.wavelet.frequency + abs(self.wavelet.delay), "margin")
        time, end, base, monitor = (
            Trace(graph, name).values for name in ("time", "end", "base survey", "monitor survey")
        )
        is_null = is_gap(Trace(graph, "impedance").values)
        totals = {}
        is_beside: Field = np.False_
        for zone in self.zones:
            top, bottom = (graph.column(zone_key(side, zone)) for side in ("top", "base"))
            is_near = (time >= top - margin) & (time < bottom + margin)
            for name, values in (("base", base), ("monitor", monitor), ("difference", monitor - base)):
                totals[zone_key(f"{name} energy", zone)] = Total("sum", where(is_near, values * values, 0.0))
            shift = where(end == bottom, Trace(graph, "shift at end").values, 0.0)
            totals[zone_key("shift at base", zone)] = Total("sum", shift)
            is_beside = any_of([is_beside, is_near & (graph.column(zone_key("largest change", zone)) > 0)])
        totals[LOST_REFLECTIONS] = Total("sum", where(is_beside & is_null, 1.0, 0.0))
        return Results(trace_totals=totals)
