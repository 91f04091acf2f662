"""Vertical sums through each zone, for one block of traces."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.products.blocks import TraceBlock
from rpvolume.products.volume_ranges import HEIGHTS
from rpvolume.products.volumetrics import Sums
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Compartment, Zone
from rpvolume.rock.legs import FAR_AWAY, Contacts
from rpvolume.run.finished import FinishedRun
from rpvolume.survey.places import Array

EVERYTHING = "all"
OUTSIDE = ("", None)
Gathered = tuple[Any, dict[str, NDArray[Any]], dict[tuple[str, str | None], Sums]]


class Sources(NamedTuple):
    """The volume that stands for each quantity."""

    porosity: str
    fluid: str
    pay: str
    resistivity: str | None


def zone_numbers(run: FinishedRun) -> dict[str, int]:
    return {name: number for number, name in enumerate(run.recipe.zones, 1)} or {EVERYTHING: 0}


class _Layer(NamedTuple):
    """One zone in a block of traces. The arrays span only the samples of `window`."""

    name: str
    window: slice
    thickness: Array
    """In m; 0 outside the zone and at nulls."""
    quantities: list[Array]
    """Pay, pores, hydrocarbon and resistivity, with 0 for null."""


def _contacts(block: TraceBlock, zone: str) -> Contacts:
    """At each trace, those of the zone's compartments, or else its uncertainty.contact."""
    recipe = block.run.recipe
    compartments = list(recipe.compartments_in(zone).values())
    settings = recipe.settings().within(recipe.zones.get(zone))
    if compartments or not settings.states(Uncertainty.contact):
        return block.columns.contacts(compartments)
    owner = own if (own := recipe.zones.get(zone)) and own.states(Uncertainty.contact) else recipe
    level = block.columns(owner.label(Uncertainty.contact))
    error = settings.uncertainty.contact_error.on_axis(recipe.survey.vertical_unit)
    return Contacts(level, np.full(len(level), error), np.full(len(level), -FAR_AWAY))


def _depth_error(block: TraceBlock, zone: str) -> float:
    """In metres. A contact that was picked in time moves with the structure, so that the error cancels."""
    recipe = block.run.recipe
    labels = [each.label(Compartment.contact) for each in recipe.compartments_in(zone).values() if each.contact]
    if not recipe.depth.error or recipe.survey.vertical_unit != "ms":
        return recipe.depth.error or 0.0
    return recipe.depth.error * any(block.run.geology.as_given(block.places, label).is_depth for label in labels)


def _by_contact(block: TraceBlock, layer: _Layer) -> tuple[dict[str, NDArray[Any]], NDArray[np.intp]]:
    """At each trace, the sums that depend on the contacts; and each sample's bin of `HEIGHTS`."""
    axis = block.run.cube.axis
    contacts = _contacts(block, layer.name)
    positions = axis.positions[layer.window]
    is_bounded = contacts.contact < FAR_AWAY / 2
    heights = (np.nan_to_num(contacts.contact)[:, None] - positions) / axis.interval
    above = layer.thickness * (heights > 0)
    pay, pores, hydrocarbon, _ = layer.quantities
    found = {"rock above": above.sum(axis=1), "with_no_contact": layer.thickness.sum(axis=1) * ~is_bounded}
    for name, values in (("pay", pay), ("pores", pores), ("hydrocarbon", hydrocarbon)):
        found[f"{name} above"] = np.vecdot(above, values)
    found["gas"] = np.vecdot(layer.thickness * (positions < contacts.gas_contact[:, None]), hydrocarbon)
    # The errors are averaged over the traces that have a contact, and counted in samples.
    found["bounded"] = layer.thickness.sum(axis=1) * is_bounded
    found["contact_error"] = found["bounded"] * np.nan_to_num(abs(contacts.contact_error)) / axis.interval
    found["depth_error"] = is_bounded * np.count_nonzero(layer.thickness, axis=1) * _depth_error(block, layer.name)
    bins = np.clip((heights - HEIGHTS[0]) / (HEIGHTS[1] - HEIGHTS[0]) + 0.5, 0, len(HEIGHTS) - 1)
    return found, bins.astype(np.intp)


def sum_columns(sources: Sources, block: TraceBlock) -> Gathered:
    """Its line numbers, the maps of each zone at them, and sums by zone and compartment."""
    run = block.run
    thickness = np.diff(block.edges, axis=1)
    porosity = block.values(sources.porosity)
    fluid = block.values(sources.fluid)
    hydrocarbon = fluid if sources.fluid == "hydrocarbon_mean" else porosity * (1 - fluid)
    pay = block.values(sources.pay)
    resistivity = block.values(sources.resistivity) if sources.resistivity else np.zeros(block.shape, np.float32)
    is_live = np.isfinite(thickness + (porosity + hydrocarbon + pay + resistivity))
    numbers = np.where(block.is_sea, -1, block.zones)
    # A zone volume is null wherever the impedance is, so such a sample between two of a zone is counted to it.
    is_unknown = np.isnan(numbers)
    grids, sums = {}, {}
    for zone, number in zone_numbers(run).items():
        inside = numbers == number
        between = np.maximum.accumulate(inside, axis=1) & np.maximum.accumulate(inside[:, ::-1], axis=1)[:, ::-1]
        inside |= is_unknown & (between | (zone == EVERYTHING))
        reached = np.flatnonzero(inside.any(axis=0))
        window = slice(reached[0], reached[-1] + 1) if len(reached) else slice(0, 0)
        inside = inside[:, window]
        is_counted = inside & is_live[:, window]
        limit = run.recipe.settings().within(run.recipe.zones.get(zone)).uncertainty.pay_sw
        is_pay = pay if sources.pay == "pay_probability" else pay < limit
        counted, *quantities = (
            np.where(is_counted, each[:, window], 0) for each in (thickness, is_pay, porosity, hydrocarbon, resistivity)
        )
        columns = [np.vecdot(counted, each) for each in quantities]
        is_unplaced = ~inside.any(axis=1) & is_unknown.any(axis=1)
        is_blank = is_unplaced | (inside.any(axis=1) & ~is_counted.any(axis=1))
        grids[zone] = np.where(is_blank, np.nan, columns)
        own, bins = _by_contact(block, _Layer(zone, window, counted, quantities))
        own |= {"pores": columns[1], "hydrocarbon": columns[2], "hydrocarbon squared": columns[2] ** 2}
        own |= {"samples": inside.sum(axis=1), "nulls": (inside & ~is_counted).sum(axis=1), "unplaced": is_unplaced}
        own |= {"traces": np.ones(len(inside)), "cut": _is_cut(block, zone)}
        own["gross"] = np.nansum(thickness[:, window], axis=1, where=inside)
        for area, rows in run.areas(zone, block.places).items():
            sums[zone, area] = Sums({name: float(values[rows].sum()) for name, values in own.items()})
            bounded = rows & (own["bounded"] > 0)
            sums[zone, area]["by_height"] = np.bincount(bins[bounded].ravel(), counted[bounded].ravel(), len(HEIGHTS))
    if run.recipe.zones:
        sums[OUTSIDE] = Sums(hydrocarbon=float(np.nansum(thickness * hydrocarbon, where=numbers == 0)))
    return block.places.lines, grids, sums


def _is_cut(block: TraceBlock, name: str) -> NDArray[np.bool_]:
    """At which traces a zone's top lies above the first sample, or its base below the last."""
    found = np.zeros(len(block.rows), bool)
    zone = block.run.recipe.zones.get(name)
    axis = block.run.cube.axis
    with suppress(InputError):  # the zone volume stands in for horizons that have changed
        if zone and zone.top:
            found |= block.columns(zone.label(Zone.top)) < axis.first - axis.interval
        if zone and zone.base:
            found |= block.columns(zone.label(Zone.base)) > axis.positions[-1] + axis.interval
    return found
