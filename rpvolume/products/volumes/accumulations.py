"""The connected bodies of hydrocarbon, by labelling the connected components of the zones' maps."""

from collections.abc import Sequence
from itertools import combinations
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_erosion, binary_fill_holes, distance_transform_edt
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rpvolume.products.volumes.sums import ZoneGrids
from rpvolume.products.volumes.volumetrics import Volumetrics
from rpvolume.sampling.plan_view import PlanView
from rpvolume.sampling.wells import Track

Whole = NDArray[np.intp]
_SMALLEST = 1e-4
"""A body with less than this share of the hydrocarbon is not listed."""


class Accumulation(TypedDict):
    """A connected body of hydrocarbon. It ends at the border of a compartment, and at rock between two zones.

    Attributes:
        hydrocarbon_volume: Its HCPV in m3, with what an uncertain contact puts around it.
        stoiip, giip: Its oil and its gas in Sm3; None with no volume factor.
        zones: The zones that it lies in.
        compartment: The compartment that it lies in, if any.
        area: Its area above the contact, in m2.
        crest: The depth of its shallowest top, in m.
        thickest_column: Its greatest hydrocarbon column, in m.
        x, y: Where that column is.
        wells: The wells that pass through it.
        is_drilled: Whether any does.
        runs_off_survey: Whether it reaches the edge of the survey, so that its volume is only a part.
    """

    hydrocarbon_volume: float
    stoiip: float | None
    giip: float | None
    zones: list[str]
    compartment: str | None
    area: float
    crest: float | None
    thickest_column: float
    x: float
    y: float
    wells: list[str]
    is_drilled: bool
    runs_off_survey: bool


def _bodies(zones: Sequence[ZoneGrids], owners: Whole) -> Whole:
    """Return by zone and node the number of each body from 0, and -1 where there is none.

    Args:
        zones: The zones' maps.
        owners: By zone and node, a number for the compartment that is the same in all zones.
    """
    is_body = np.array([(zone["rock above"] > 0) & (zone["hydrocarbon_column"] > 0) for zone in zones])
    numbers = np.where(is_body, np.cumsum(is_body).reshape(is_body.shape) - 1, -1)
    links = []
    for first, second in (np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:, :, :-1], np.s_[:, :, 1:]):
        is_linked = is_body[first] & is_body[second] & (owners[first] == owners[second])
        links.append([numbers[first][is_linked], numbers[second][is_linked]])
    for (one, upper), (other, lower) in combinations(enumerate(zones), 2):
        touch = (upper["first sample"] <= lower["last sample"] + 1) & (
            lower["first sample"] <= upper["last sample"] + 1
        )
        is_linked = is_body[one] & is_body[other] & touch & (owners[one] == owners[other])
        links.append([numbers[one][is_linked], numbers[other][is_linked]])
    ends, count = np.hstack(links), int(is_body.sum())
    graph = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(count, count))
    numbers[is_body] = connected_components(graph, directed=False)[1]
    return numbers


def _with_fringes(bodies: Whole, owners: Whole, view: PlanView) -> Whole:
    """Give each node that is in no body to the nearest one in its zone, if that lies in the same compartment."""
    spread = bodies.copy()
    for of_zone, owner in zip(spread, owners, strict=True):
        if of_zone.max() >= 0:
            nearest = tuple(distance_transform_edt(of_zone < 0, view.size, return_distances=False, return_indices=True))
            of_zone[:] = np.where(owner[nearest] == owner, of_zone[nearest], -1)
    return spread


def _wells_by_body(
    bodies: Whole, zones: Sequence[ZoneGrids], view: PlanView, tracks: Sequence[Track]
) -> dict[int, list[str]]:
    """Return the names of the wells that pass each body above its contact, by its number."""
    wells: dict[int, list[str]] = {}
    for track in tracks:
        if track.lines is None:
            continue
        nodes = view.nodes(np.nan_to_num(track.lines, nan=-1e9))
        is_above = (nodes[:, 0] >= 0) & ~(track.logs["height"] < 0)
        at, samples = tuple(nodes[is_above].T), track.samples[is_above]
        passed = set()
        for zone, of_zone in zip(zones, bodies, strict=True):
            is_inside = (zone["first sample"][at] - 1 <= samples) & (samples <= zone["last sample"][at] + 1)
            passed |= set(of_zone[at][is_inside].tolist())
        for body in passed:
            wells.setdefault(body, []).append(track.well.name)
    return wells


def accumulations(
    zones: Sequence[ZoneGrids], view: PlanView, volumetrics: Volumetrics, tracks: Sequence[Track]
) -> list[Accumulation]:
    """List the connected bodies of hydrocarbon, the largest first.

    Args:
        zones: The maps of each zone.
        view: Where their nodes lie.
        volumetrics: The run's volumes, which give each body its volume factors.
        tracks: The wells.
    """
    names = list(dict.fromkeys(part.compartment for _, part in volumetrics.blocks))
    places = {name: number for number, name in enumerate(names)}
    owners = np.array(
        [
            np.array([places[name] for name in (*zone.zone.compartments, None)])[
                np.nan_to_num(zone["compartment"], nan=-1).astype(int)
            ]
            for zone in zones
        ]
    )
    bodies = _bodies(zones, owners)
    columns, gas, tops = (
        np.array([zone[name] for zone in zones]) for name in ("hydrocarbon_column", "gas", "top_depth")
    )
    columns, gas = np.nan_to_num(columns), np.nan_to_num(gas)
    fringed = _with_fringes(bodies, owners, view).ravel()
    order = np.flatnonzero(fringed >= 0)
    order = order[np.argsort(fringed[order], kind="stable")]
    members = np.split(order, np.flatnonzero(np.diff(fringed[order])) + 1) if len(order) else []
    is_surveyed = np.isfinite([zone["hydrocarbon_column"] for zone in zones]).any(axis=0)
    is_edge = ~binary_erosion(binary_fill_holes(is_surveyed))
    wells = _wells_by_body(bodies, zones, view, tracks)
    factors = {(part.zone, part.compartment): part.factors for _, part in volumetrics.blocks}
    least = _SMALLEST * columns.sum(dtype=float)
    listed: list[Accumulation] = []
    for number, cells in enumerate(members):
        if columns.flat[cells].sum(dtype=float) <= least:
            continue
        core = cells[bodies.flat[cells] >= 0]
        compartment = names[owners.flat[core[0]]]
        surface = np.zeros(2)
        for layer in np.unique(cells // is_edge.size):
            of_zone = cells[cells // is_edge.size == layer]
            whole, of_gas = (volumetrics.bin_area * grid.flat[of_zone].sum(dtype=float) for grid in (columns, gas))
            own = factors[zones[layer].zone.name, compartment]
            of_gas = whole if own.is_all_gas else min(of_gas, whole)
            surface += list(own.at_surface(whole - of_gas, of_gas).values())
        nodes, which = np.unique(core % is_edge.size, return_inverse=True)
        stacked = np.bincount(which, columns.flat[core])
        x, y = view.coordinates(np.array(np.unravel_index(nodes[stacked.argmax()], view.shape), float)).tolist()
        stoiip, giip, crest = (
            float(v) if np.isfinite(v) else None for v in (*surface, np.fmin.reduce(tops.flat[core]))
        )
        listed.append(
            {
                "hydrocarbon_volume": float(volumetrics.bin_area * columns.flat[cells].sum(dtype=float)),
                "stoiip": stoiip,
                "giip": giip,
                "zones": [zones[layer].zone.name for layer in np.unique(core // is_edge.size)],
                "compartment": compartment,
                "area": volumetrics.bin_area * len(nodes),
                "crest": crest,
                "thickest_column": float(stacked.max()),
                "x": x,
                "y": y,
                "wells": wells.get(number, []),
                "is_drilled": number in wells,
                "runs_off_survey": bool(is_edge.flat[nodes].any()),
            }
        )
    return sorted(listed, key=lambda body: -body["hydrocarbon_volume"])
