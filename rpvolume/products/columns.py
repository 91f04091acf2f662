"""Vertical sums through each zone: the kernels that add along traces, and what is kept of a block."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.graph import Graph
from rpvolume.compiler.program import Total
from rpvolume.engine.job import Gathered, Reducer, TraceBlock
from rpvolume.engine.quantities import ZONES, Quantities, plane_of, quantity
from rpvolume.engine.stages import Results, Stage
from rpvolume.formats.cubes import Axis
from rpvolume.numerics.loops import where_needed
from rpvolume.numerics.operations import Field, total, unless, where
from rpvolume.products.geometry import EVERYTHING, ZoneBounds, is_sea, sample_edges, sample_numbers
from rpvolume.products.volume_ranges import HEIGHTS
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Compartment
from rpvolume.rock import legs
from rpvolume.rock.zones import is_gap
from rpvolume.survey.geology import Columns
from rpvolume.survey.places import Array

SUMS = (
    *("pay", "pores", "hydrocarbon", "resistance"),
    *("rock above", "pay above", "pores above", "hydrocarbon above", "gas"),
    *("counted", "gross", "samples", "live samples"),
)
"""Along each trace of a zone. The first four are its maps, and "counted" is the thickness that is not null."""
OUTSIDE = "hydrocarbon outside zones"
UNKNOWN = "samples of no known zone"
_COUNTED = "counted thickness"


class Sources(NamedTuple):
    """The volume that stands for each quantity."""

    porosity: str
    fluid: str
    pay: str
    resistivity: str | None


@dataclass(frozen=True)
class ZoneColumns:
    """What the sums of one zone need to know."""

    name: str
    number: int
    bounds: ZoneBounds
    contacts: legs.Contacts
    """Each is the name of a column, or one number for all traces."""
    compartments: dict[str, Compartment]
    pay_sw: float
    depth_error: float
    """In metres. A contact that was picked in time moves with the structure, so that the error cancels."""

    @classmethod
    def of(cls, quantities: Quantities, name: str, number: int) -> "ZoneColumns":
        """Return those of a zone of a run. Every file that they need is read now."""
        recipe, run = quantities.recipe, quantities.run
        assert run
        zone = recipe.zones.get(name)
        settings = recipe.settings().within(zone)
        compartments = recipe.compartments_in(name).values()
        contacts = legs.column_names(recipe, name if zone else None)
        if not compartments and settings.states(Uncertainty.contact):
            owner = zone if zone and zone.states(Uncertainty.contact) else recipe
            error = settings.uncertainty.contact_error.on_axis(recipe.survey.vertical_unit)
            contacts = legs.Contacts(owner.label(Uncertainty.contact), error)
        columns = quantities.geology.columns(quantities.one_place)
        depth_error = recipe.depth.error or 0.0
        if depth_error and recipe.survey.vertical_unit == "ms":
            labels = [compartment.label(Compartment.contact) for compartment in compartments if compartment.contact]
            depth_error *= any(columns.as_given(label).is_depth for label in labels)
        areas = run.recipe_as_run.compartments_in(name)
        found = cls(
            name, number, ZoneBounds.of(quantities, name), contacts, areas, settings.uncertainty.pay_sw, depth_error
        )
        found.areas(columns)
        return found

    def key(self, name: str) -> str:
        """Return the name under which one of this zone's results is kept."""
        return f"{name} of zone {self.number}"

    def areas(self, columns: Columns) -> NDArray[np.intp]:
        """Return the number of each trace's compartment, or their count where it has none. The later of two wins."""
        numbers = np.full(columns.places.size, len(self.compartments))
        for number, compartment in enumerate(self.compartments.values()):
            numbers = np.where(columns.holds(compartment), number, numbers)
        return numbers


def stages_of(quantities: Quantities, sources: Sources, zones: Sequence[ZoneColumns]) -> list[Stage]:
    """Return the stages that leave `SUMS` of each zone at each trace, after that of the quantities."""
    axis = quantities.axis

    def numbers_of(graph: Graph) -> Field:
        return where(is_sea(graph, quantities), -1.0, quantity(graph, ZONES).values)

    def extents(graph: Graph) -> Results:
        numbers, sample = numbers_of(graph), sample_numbers(graph, axis.samples)
        totals = {UNKNOWN: Total("sum", where(is_gap(numbers), 1.0, 0.0))}
        for zone in zones:
            own = where(numbers == zone.number, sample, np.nan)
            totals |= {zone.key("first sample"): Total("min", own), zone.key("last sample"): Total("max", own)}
        return Results(trace_totals=totals)

    def sums(graph: Graph) -> Results:
        numbers, sample = numbers_of(graph), sample_numbers(graph, axis.samples)
        position = graph.parameter(axis.positions, "position")
        thickness = sample_edges(graph).thickness
        porosity, fluid, pay = (quantity(graph, name).values for name in sources[:3])
        hydrocarbon = fluid if sources.fluid == "hydrocarbon_mean" else porosity * (1 - fluid)
        resistivity = quantity(graph, sources.resistivity).values if sources.resistivity else 0.0
        is_live = abs(total([thickness, porosity, hydrocarbon, pay, resistivity])) < np.inf
        totals: dict[str, Total] = {}
        counted_in_zones = []
        for zone in zones:
            # A zone volume is null wherever the impedance is, so such a sample between two of a zone is counted to it.
            is_between = (graph.column(zone.key("first sample")) < sample) & (
                sample < graph.column(zone.key("last sample"))
            )
            inside = (numbers == zone.number) | (is_gap(numbers) & (is_between | (zone.name == EVERYTHING)))
            is_pay = (
                pay
                if sources.pay == "pay_probability"
                else where(pay < graph.parameter(zone.pay_sw, "pay_sw"), 1.0, 0.0)
            )
            counted = where(is_live, thickness, 0.0)
            columns = [where(is_live, thickness * value, 0.0) for value in (is_pay, porosity, hydrocarbon, resistivity)]
            contact, _, gas_contact = (
                graph.column(level) if isinstance(level, str) else level for level in zone.contacts
            )
            terms = [
                *columns,
                *(where(position < contact, value, 0.0) for value in (counted, *columns[:3])),
                where(position < gas_contact, columns[2], 0.0),
                counted,
                where(is_gap(thickness), 0.0, thickness),
                1.0,
                where(is_live, 1.0, 0.0),
            ]
            in_zone = dict(zip(SUMS, where_needed(inside, terms, [0.0] * len(terms)), strict=True))
            totals |= {zone.key(name): Total("sum", term) for name, term in in_zone.items()}
            counted_in_zones.append(in_zone["counted"])
        column = thickness * hydrocarbon
        totals[OUTSIDE] = Total("sum", where(unless(numbers == 0, is_gap(column)), column, 0.0))
        return Results(planes={_COUNTED: total(counted_in_zones)}, trace_totals=totals)

    return [Stage.of(extents, axis.samples), Stage.of(sums, axis.samples)]


def reducer_of(zones: Sequence[ZoneColumns], axis: Axis) -> Reducer:
    """Return what keeps each trace's sums, and each compartment's rock by height above its contact."""
    return Reducer(_BlockSums(zones, axis), (_COUNTED, plane_of(ZONES)))


@dataclass(frozen=True)
class _BlockSums:
    zones: Sequence[ZoneColumns]
    axis: Axis

    def __call__(self, block: TraceBlock) -> Gathered:
        columns = block.columns
        assert columns.places.lines is not None
        kept: Gathered = {"lines": columns.places.lines}
        kept |= {name: block.results(name)[:, 0].copy() for name in (OUTSIDE, UNKNOWN)}
        for zone in self.zones:
            contact, error, _ = (
                columns(level) if isinstance(level, str) else np.full(block.rows, level) for level in zone.contacts
            )
            areas = zone.areas(columns)
            is_bounded = contact < legs.FAR_AWAY / 2
            own = {
                "sums": np.hstack([block.results(zone.key(name)) for name in SUMS]),
                "areas": areas.astype(np.int32),
                "is bounded": is_bounded,
                "contact error": np.nan_to_num(abs(error)).astype(np.float32),
                "is cut": zone.bounds.is_cut(columns, self.axis),
            }
            own["bins"], own["rock in bins"] = self._by_height(block, zone, contact, areas, np.flatnonzero(is_bounded))
            kept |= {zone.key(name): values for name, values in own.items()}
        return kept

    def _by_height(
        self, block: TraceBlock, zone: ZoneColumns, contact: Array, areas: NDArray[np.intp], rows: NDArray[np.intp]
    ) -> tuple[NDArray[np.intp], Array]:
        """Return the bins of compartment and of `HEIGHTS` that some traces have rock in, and its thickness in each.

        Only the samples between the zone's highest and lowest in the block are looked at.
        """
        first, last = block.results(zone.key("first sample")).min(), block.results(zone.key("last sample")).max()
        if not len(rows) or first > last:
            return np.empty(0, np.intp), np.empty(0)
        window = slice(int(first), int(last) + 1)
        thickness = block.results(_COUNTED)[rows, window] * (
            block.results(plane_of(ZONES))[rows, window] == zone.number
        )
        bins_per_sample = 1 / (HEIGHTS[1] - HEIGHTS[0])
        at_first_sample = ((contact[rows] - self.axis.first) / self.axis.interval - HEIGHTS[0]) * bins_per_sample + 0.5
        bins = at_first_sample[:, None] - bins_per_sample * np.arange(window.start, window.stop)
        present, own_area = np.unique(areas[rows], return_inverse=True)
        keys = np.clip(bins, 0, len(HEIGHTS) - 1, out=bins).astype(np.intp) + own_area[:, None] * len(HEIGHTS)
        rock = np.bincount(keys.ravel(), thickness.ravel())
        used = np.flatnonzero(rock)
        return present[used // len(HEIGHTS)] * len(HEIGHTS) + used % len(HEIGHTS), rock[used].astype(float)
