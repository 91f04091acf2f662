"""What is kept of a block of traces: their sums and structure, and the rock by height above its contacts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.job import Gathered, Reducer, TraceBlock
from rpvolume.engine.quantities import ZONES, plane_of
from rpvolume.formats.cubes import Axis
from rpvolume.numerics.operations import Field
from rpvolume.products.volumes.columns import COUNTED, HYDROCARBON, OUTSIDE, SUMS, UNKNOWN, ZoneColumns, has_gas_contact
from rpvolume.products.volumes.ranges import HEIGHTS
from rpvolume.recipe.positions import Position
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Compartment
from rpvolume.rock import legs
from rpvolume.survey.columns import Columns, ContactErrors
from rpvolume.survey.places import Array


def reducer_of(by_variant: Sequence[Sequence[ZoneColumns]], axis: Axis, depths: Recipe) -> Reducer:
    """Return what keeps each trace's sums and structure, and each compartment's rock by height above its contacts.

    Args:
        by_variant: The zones of the run, and then those of each what-if.
        axis: The vertical axis.
        depths: The recipe that gives the horizons their depths.
    """
    planes = [plane_of(ZONES)]
    for zones in by_variant:
        planes += [name + zones[0].variant for name in (COUNTED, HYDROCARBON)[: 1 + has_gas_contact(zones)]]
    unit = depths.survey.vertical_unit
    metres = None if unit == "ms" else Position(1.0, unit).on_axis("m")
    return Reducer(_BlockSums(by_variant, axis, metres, depths.has_depth_model), planes)


@dataclass(frozen=True)
class _BlockSums:
    """The reducer's function. `metres` is the length of a unit of the axis, or None if that is time."""

    by_variant: Sequence[Sequence[ZoneColumns]]
    axis: Axis
    metres: float | None
    has_depth_model: bool

    def __call__(self, block: TraceBlock) -> Gathered:
        columns = block.columns
        assert columns.places.lines is not None
        kept: Gathered = {"lines": columns.places.lines}
        kept |= {name: block.results(name)[:, 0].copy() for name in (OUTSIDE, UNKNOWN)}
        for zone in self.by_variant[0]:
            kept[zone.key("structure")] = self._structure(block, zone)
            kept[zone.key("is cut")] = zone.bounds.is_cut(columns, self.axis)
        for zones in self.by_variant:
            for zone in zones:
                of_zone = self._of_zone(block, zone, columns.of_variant(zone.variant), has_gas=has_gas_contact(zones))
                kept |= {zone.key(name): values for name, values in of_zone.items()}
        return kept

    def _structure(self, block: TraceBlock, zone: ZoneColumns) -> NDArray[np.float32]:
        """Return the depths in m of a zone's top and base, and the numbers of its first and its last sample."""
        ends = np.hstack([block.results(zone.key(name)) for name in ("top", "base", "first sample", "last sample")])
        for side, label in enumerate(zone.bounds):
            if label and self.metres:
                ends[:, side] = block.columns(label) * self.metres
            elif label and self.has_depth_model:
                ends[:, side] = block.columns.depth_curves.depth_at(block.columns(label))
        return np.where(np.isfinite(ends), ends, np.nan)

    def _of_zone(self, block: TraceBlock, zone: ZoneColumns, columns: Columns, *, has_gas: bool) -> Gathered:
        """Return what is kept of one zone in one variant, whose `columns` these are."""
        areas = columns.owners(list(zone.compartments.values()))
        contact = columns(zone.stated_contact[0] if zone.stated_contact else zone.contacts.contact)
        errors = columns.errors_of(zone.contacts, Compartment.contact)
        if zone.stated_contact:
            label, error = zone.stated_contact
            errors = ContactErrors(
                np.full(block.rows, error), errors.half_width, np.nan_to_num(columns.depth_error(label))
            )
        is_bounded = contact < legs.FAR_AWAY / 2
        of_gas = columns.errors_of(zone.contacts, Compartment.gas_contact)
        names = [*map(zone.key, SUMS), *(zone.key("hydrocarbon", variant) for variant in zone.exact_contacts)]
        kept = {
            "sums": np.hstack([block.results(name) for name in names]),
            "areas": areas.astype(np.int32),
            "is bounded": is_bounded,
            "errors": np.column_stack([*errors, *of_gas]).astype(np.float32),
        }
        kept["bins"], kept["rock in bins"] = self._by_height(block, zone, COUNTED, contact, areas, is_bounded)
        if has_gas:
            level = columns(zone.contacts.gas_contact)
            kept["gas bins"], kept["gas in bins"] = self._by_height(
                block, zone, HYDROCARBON, level, areas, level > -legs.FAR_AWAY / 2
            )
        return kept

    def _by_height(
        self, block: TraceBlock, zone: ZoneColumns, plane: str, level: Array, areas: NDArray[np.intp], taken: Field
    ) -> tuple[NDArray[np.intp], Array]:
        """Add up a plane by compartment and by height above a contact.

        Args:
            block: The traces.
            zone: The zone, of whose samples the sums are.
            plane: The name of the plane, which holds a thickness.
            level: The contact at each trace.
            areas: The number of each trace's compartment.
            taken: Which traces count.

        Returns:
            The bins that hold anything, counted along `HEIGHTS` for one compartment after another, and their sums.
        """
        rows = np.flatnonzero(taken)
        first = block.results(zone.key("first sample", "")).min()
        last = block.results(zone.key("last sample", "")).max()
        if not len(rows) or first > last:
            return np.empty(0, np.intp), np.empty(0)
        window = slice(int(first), int(last) + 1)
        is_inside = block.results(plane_of(ZONES))[rows, window] == zone.number
        thickness = block.results(plane + zone.variant)[rows, window] * is_inside
        bins_per_sample = 1 / (HEIGHTS[1] - HEIGHTS[0])
        at_first_sample = ((level[rows] - self.axis.first) / self.axis.interval - HEIGHTS[0]) * bins_per_sample + 0.5
        bins = at_first_sample[:, None] - bins_per_sample * np.arange(window.start, window.stop)
        present, area = np.unique(areas[rows], return_inverse=True)
        keys = np.clip(bins, 0, len(HEIGHTS) - 1, out=bins).astype(np.intp) + area[:, None] * len(HEIGHTS)
        sums = np.bincount(keys.ravel(), thickness.ravel())
        used = np.flatnonzero(sums)
        return present[used // len(HEIGHTS)] * len(HEIGHTS) + used % len(HEIGHTS), sums[used].astype(float)
