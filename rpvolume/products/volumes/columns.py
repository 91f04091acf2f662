"""The kernels that add along each trace through each zone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from rpvolume.compiler.graph import Graph
from rpvolume.compiler.program import Total
from rpvolume.engine.quantities import ZONES, Quantities, quantity
from rpvolume.engine.stages import Results, Stage
from rpvolume.formats.cubes import Axis
from rpvolume.numerics.loops import where_needed
from rpvolume.numerics.operations import Field, at_least, clip, total, unless, where
from rpvolume.products.geometry import EVERYTHING, ZoneBounds, is_sea, sample_edges, sample_numbers
from rpvolume.recipe.physical import Saturation, Uncertainty
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Compartment
from rpvolume.rock import legs
from rpvolume.rock.zones import is_gap

SUMS = (
    *("pay", "pores", "hydrocarbon", "resistance"),
    *("rock above", "pay above", "pores above", "hydrocarbon above"),
    *("rock in gas", "pay in gas", "pores in gas", "gas"),
    *("net below", "hydrocarbon in pay", "hydrocarbon in porous rock"),
    *("counted", "gross", "samples", "live samples"),
)
"""What is added along each trace of a zone. The first four are its maps; "counted" is the thickness that is live."""
OUTSIDE = "hydrocarbon outside zones"
UNKNOWN = "samples of no known zone"
HIGHER_CUT_OFF = 0.05
"""How much the porosity cut-off is raised for its bar of the tornado."""
COUNTED, HYDROCARBON = "counted thickness", "hydrocarbon thickness"
_SHARP = 1 / 8
"""A contact whose error is less than this share of a sample is as good as exact in the cubes."""


class Sources(NamedTuple):
    """The volume that stands for each quantity."""

    porosity: str
    fluid: str
    pay: str
    resistivity: str | None

    @property
    def of_hydrocarbon(self) -> list[str]:
        """Return the volumes that give the hydrocarbon's share of the rock."""
        return [self.fluid] if self.fluid == "hydrocarbon_mean" else [self.fluid, self.porosity]


@dataclass(frozen=True)
class ZoneColumns:
    """What the sums of one zone need to know, in the run itself or in one what-if.

    Attributes:
        name: The zone's name.
        number: The number that its samples have.
        variant: The ending of the names of the what-if's columns and results, or "".
        bounds: The keys of its top and base.
        contacts: The names of the columns of its compartments' contacts.
        stated_contact: If it has no compartment, the key of its uncertainty.contact and that contact's error.
        compartments: Those that hold for it, by name.
        pay_sw: The highest Sw of pay.
        min_porosity: The lowest porosity of reservoir.
        exact_contacts: The endings of the variants in which the contacts are exact, from the shallowest.
    """

    name: str
    number: int
    variant: str
    bounds: ZoneBounds
    contacts: legs.Contacts
    stated_contact: tuple[str, float] | None
    compartments: dict[str, Compartment]
    pay_sw: float
    min_porosity: float
    exact_contacts: Sequence[str]

    @classmethod
    def of(cls, quantities: Quantities, as_run: Recipe, name: str, number: int, exact: Sequence[str]) -> "ZoneColumns":
        """Return those of a zone. `as_run` is the quantities' recipe with any compartments that resampling lost."""
        recipe = quantities.recipe
        zone = recipe.zones.get(name)
        settings = recipe.settings().within(zone)
        unit = recipe.survey.vertical_unit
        stated_contact = None
        if not recipe.compartments_in(name) and settings.states(Uncertainty.contact):
            owner = zone if zone and zone.states(Uncertainty.contact) else recipe
            stated_contact = owner.label(Uncertainty.contact), settings.uncertainty.contact_error.on_axis(unit)
        lowest = settings.peek(Saturation.min_porosity)
        return cls(
            name,
            number,
            quantities.variant,
            ZoneBounds.of(quantities, name),
            legs.column_names(recipe, name if zone else None),
            stated_contact,
            as_run.compartments_in(name),
            settings.uncertainty.pay_sw,
            lowest if isinstance(lowest, float) else Saturation.min_porosity.default_value,
            exact,
        )

    def key(self, name: str, variant: str | None = None) -> str:
        """Return the name under which one of this zone's results is kept: by default, of its own variant."""
        return f"{name} of zone {self.number}{self.variant if variant is None else variant}"

    def contact_in(self, graph: Graph, variant: str) -> Field:
        """Return the contact at each trace, as a kernel reads it."""
        return graph.column(self.stated_contact[0] if self.stated_contact else self.contacts.contact + variant)

    def is_inside(self, graph: Graph, numbers: Field, sample: Field) -> Field:
        """Return which samples count to the zone, from each one's zone `numbers` and its number along the trace."""
        # A zone volume is null wherever the impedance is, so such a sample between two of a zone is counted to it.
        first, last = (graph.column(self.key(f"{end} sample", "")) for end in ("first", "last"))
        is_between = (first < sample) & (sample < last)
        return (numbers == self.number) | (is_gap(numbers) & (is_between | (self.name == EVERYTHING)))


def _zone_numbers(graph: Graph, quantities: Quantities) -> Field:
    return where(is_sea(graph, quantities), -1.0, quantity(graph, ZONES).values)


def _hydrocarbon(graph: Graph, sources: Sources, offset: Field = None) -> Field:
    """Return the hydrocarbon's share of the rock at each sample, or at that so many samples further down."""
    traces = (quantity(graph, name) for name in sources.of_hydrocarbon)
    fluid, *porosity = (trace.values if offset is None else trace.shifted(offset) for trace in traces)
    return porosity[0] * (1 - fluid) if porosity else fluid


class _Straddling(NamedTuple):
    """How a contact divides samples. A cube has the fluid of a sample's centre, and a neighbour stands for the rest."""

    share_above: Field
    is_above: Field
    """Where the centre lies above the contact."""
    other_share: Field
    """The share on the other side of the contact than the centre; 0 where the cubes spread the contact out."""

    @classmethod
    def of(cls, graph: Graph, axis: Axis, contact: Field, is_sharp: Field = np.True_) -> "_Straddling":
        height = contact - graph.parameter(axis.positions, "position")
        share = clip(height * graph.parameter(1 / axis.interval, "per_interval") + 0.5, 0.0, 1.0)
        share = where(is_gap(height), 0.0, share)
        return cls(share, height > 0, where(is_sharp, where(height > 0, 1 - share, share), 0.0))

    def split(self, own: Field, upper: Field, lower: Field) -> tuple[Field, Field]:
        """Return a quantity in the whole sample and in its part above the contact, given that of its two neighbours."""
        other = where(self.is_above, where(is_gap(lower), 0.0, lower), where(is_gap(upper), own, upper))
        whole = own + self.other_share * (other - own)
        return whole, self.share_above * where(self.is_above | (self.other_share == 0), own, other)


def _neighbours(graph: Graph, zone: ZoneColumns, values_at: Callable[[Field], Field]) -> list[Field]:
    """Return a quantity at the samples above and below each, with NaN where those lie in another zone."""
    numbers = quantity(graph, ZONES)
    return [where(numbers.shifted(offset) == zone.number, values_at(offset), np.nan) for offset in (-1.0, 1.0)]


def extents_stage(quantities: Quantities, zones: Sequence[ZoneColumns]) -> Stage:
    """Return the stage that finds each zone's first and last sample and their outer edges, after the quantities'."""

    def extents(graph: Graph) -> Results:
        numbers, sample = _zone_numbers(graph, quantities), sample_numbers(graph, quantities.axis.samples)
        edges = sample_edges(graph)
        totals = {UNKNOWN: Total("sum", where(is_gap(numbers), 1.0, 0.0))}
        for zone in zones:
            ends = {"first sample": sample, "last sample": sample, "top": edges.upper, "base": edges.lower}
            for (name, values), kind in zip(ends.items(), ("min", "max") * 2, strict=True):
                totals[zone.key(name)] = Total(kind, where(numbers == zone.number, values, np.nan))
        return Results(trace_totals=totals)

    return Stage.of(extents, quantities.axis.samples)


def _terms(graph: Graph, axis: Axis, sources: Sources, zone: ZoneColumns) -> list[Field]:
    """Return what each sample adds to each of a zone's `SUMS`."""
    thickness = sample_edges(graph).thickness
    porosity, hydrocarbon = quantity(graph, sources.porosity).values, _hydrocarbon(graph, sources)
    resistivity = quantity(graph, sources.resistivity).values if sources.resistivity else 0.0
    pay = quantity(graph, sources.pay)

    def as_pay(values: Field) -> Field:
        if sources.pay == "pay_probability":
            return values
        return where(values < graph.parameter(zone.pay_sw, "pay_sw"), 1.0, 0 * values)

    is_live = abs(total([thickness, porosity, hydrocarbon, pay.values, resistivity])) < np.inf
    is_sharp: Field = np.bool_(not zone.stated_contact)
    if sources.fluid != "sw" and not zone.stated_contact:
        error, half_width = (graph.column(name + zone.variant) for name in zone.contacts[1::2])
        is_sharp = abs(error) + half_width <= graph.parameter(_SHARP * axis.interval, "least_error")
    contact = _Straddling.of(graph, axis, zone.contact_in(graph, zone.variant), is_sharp)
    in_gas = _Straddling.of(graph, axis, graph.column(zone.contacts.gas_contact + zone.variant)).share_above
    is_pay = as_pay(pay.values)
    pays = contact.split(is_pay, *_neighbours(graph, zone, lambda offset: as_pay(pay.shifted(offset))))
    fluids = contact.split(hydrocarbon, *_neighbours(graph, zone, partial(_hydrocarbon, graph, sources)))
    lowest = graph.parameter(zone.min_porosity, "min_porosity")
    shares = [
        *(pays[0], porosity, fluids[0], resistivity),
        *(contact.share_above, pays[1], contact.share_above * porosity, fluids[1]),
        *(in_gas, in_gas * is_pay, in_gas * porosity, in_gas * hydrocarbon),
        where(porosity >= lowest, 1 - contact.share_above, 0.0),
        fluids[1] * where(contact.share_above > 0, pays[1] / at_least(contact.share_above, 1e-6), 0.0)
        + (fluids[0] - fluids[1]) * is_pay,
        where(porosity >= lowest + HIGHER_CUT_OFF, fluids[0], 0.0),
        1.0,
    ]
    columns = [where(is_live, thickness * share, 0.0) for share in shares]
    return [*columns, where(is_gap(thickness), 0.0, thickness), 1.0, where(is_live, 1.0, 0.0)]


def sums_stage(quantities: Quantities, sources: Sources, zones: Sequence[ZoneColumns]) -> Stage:
    """Return the stage that leaves `SUMS` of each zone at each trace, after those of the quantities and the extents."""
    axis, variant = quantities.axis, quantities.variant

    def sums(graph: Graph) -> Results:
        numbers, sample = _zone_numbers(graph, quantities), sample_numbers(graph, axis.samples)
        totals: dict[str, Total] = {}
        by_zone = []
        for zone in zones:
            terms = _terms(graph, axis, sources, zone)
            inside = zone.is_inside(graph, numbers, sample)
            by_zone.append(dict(zip(SUMS, where_needed(inside, terms, [0.0] * len(terms)), strict=True)))
            totals |= {zone.key(name): Total("sum", term) for name, term in by_zone[-1].items()}
        column = sample_edges(graph).thickness * _hydrocarbon(graph, sources)
        totals[OUTSIDE + variant] = Total("sum", where(unless(numbers == 0, is_gap(column)), column, 0.0))
        planes = {COUNTED + variant: total(terms["counted"] for terms in by_zone)}
        if has_gas_contact(zones):
            planes[HYDROCARBON + variant] = total(terms["hydrocarbon"] for terms in by_zone)
        return Results(planes=planes, trace_totals=totals)

    return Stage.of(sums, axis.samples)


def exact_contact_stage(quantities: Quantities, sources: Sources, zones: Sequence[ZoneColumns]) -> Stage:
    """Return the stage that adds up the hydrocarbon that `quantities` have just computed with exact contacts."""
    axis, variant = quantities.axis, quantities.variant

    def sums(graph: Graph) -> Results:
        numbers = _zone_numbers(graph, quantities)
        totals = {}
        for zone in zones:
            contact = _Straddling.of(graph, axis, zone.contact_in(graph, variant))
            neighbours = _neighbours(graph, zone, partial(_hydrocarbon, graph, sources))
            column = sample_edges(graph).thickness * contact.split(_hydrocarbon(graph, sources), *neighbours)[0]
            (term,) = where_needed(numbers == zone.number, [where(is_gap(column), 0.0, column)], [0.0])
            totals[zone.key("hydrocarbon", variant)] = Total("sum", term)
        return Results(trace_totals=totals)

    return Stage.of(sums, axis.samples)


def has_gas_contact(zones: Sequence[ZoneColumns]) -> bool:
    """Return True if any compartment of these zones has a gas contact."""
    return any(compartment.gas_contact for zone in zones for compartment in zone.compartments.values())
