"""The sums of one zone over all tiles: on the map, and by compartment."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.job import Gathered
from rpvolume.products.volumes.columns import SUMS, UNKNOWN, ZoneColumns
from rpvolume.products.volumes.ranges import HEIGHTS
from rpvolume.sampling.plan_view import PlanView

COLUMNS = {"net_pay": "m", "pore_column": "m", "hydrocarbon_column": "m", "transverse_resistance": "ohm.m2"}
"""The maps of sums through a zone, with their units."""
STRUCTURE = {"top_depth": "m", "base_depth": "m", "isochore": "m"}


class Sums(dict[str, Any]):
    """Sums over traces, by name. What is missing is 0."""

    def __missing__(self, name: str) -> float:
        return 0.0


class ZoneSums:
    """One zone's sums by compartment, as the tiles are added. The traces in no compartment come last."""

    def __init__(self, zone: ZoneColumns) -> None:
        self.zone = zone
        self.areas: list[str | None] = [*zone.compartments, None]
        self._sums = Sums()
        self._by_height = np.zeros((2, len(self.areas) * len(HEIGHTS)))

    def add(self, tile: Gathered) -> None:
        """Add a tile."""
        key = self.zone.key
        columns = tile[key("sums")].T.astype(float)
        sums = dict(zip(SUMS, columns, strict=False))
        samples, live, counted = sums["samples"], sums.pop("live samples"), sums["counted"]
        is_bounded = tile[key("is bounded")]
        sums |= {f"at exact contact {number}": column for number, column in enumerate(columns[len(SUMS) :])}
        sums |= {"hydrocarbon squared": sums["hydrocarbon"] ** 2, "nulls": samples - live}
        sums |= {"traces": np.ones(len(samples)), "cut": tile[key("is cut", "")]}
        sums["unplaced"] = (samples == 0) & (tile[UNKNOWN] > 0)
        sums["hydrocarbon with no contact"] = sums["hydrocarbon"] * ~is_bounded
        sums |= {"with no contact": counted * ~is_bounded, "bounded": counted * is_bounded}
        # The errors of the contacts are averaged over the rock.
        sums |= {f"error {number}": counted * errors for number, errors in enumerate(tile[key("errors")].T)}
        for name, values in sums.items():
            self._sums[name] += np.bincount(tile[key("areas")], values, len(self.areas))
        np.add.at(self._by_height[0], tile[key("bins")], tile[key("rock in bins")])
        if key("gas bins") in tile:
            np.add.at(self._by_height[1], tile[key("gas bins")], tile[key("gas in bins")])

    @property
    def by_compartment(self) -> dict[str | None, Sums]:
        """Return the sums of each compartment by its name, and under None those of the traces in none."""
        rock, gas = self._by_height.reshape(2, len(self.areas), -1)
        return {
            area: Sums(
                {name: float(sums[number]) for name, sums in self._sums.items()},
                by_height=rock[number],
                by_gas_height=gas[number],
            )
            for number, area in enumerate(self.areas)
        }


class ZoneGrids:
    """One zone's maps as the tiles are added, with those from which its accumulations are found."""

    _KEPT = (*COLUMNS, "top_depth", "base_depth", "first sample", "last sample", "rock above", "gas", "compartment")

    def __init__(self, zone: ZoneColumns, view: PlanView) -> None:
        self.zone = zone
        self._grids = np.full((len(self._KEPT), *view.shape), np.nan, np.float32)

    def add(self, tile: Gathered, nodes: NDArray[np.intp]) -> None:
        """Add a tile, whose traces lie at these nodes of the map."""
        key = self.zone.key
        sums = dict(zip(SUMS, tile[key("sums")].T, strict=False))
        is_unplaced = (sums["samples"] == 0) & (tile[UNKNOWN] > 0)
        is_blank = is_unplaced | ((sums["samples"] > 0) & (sums["live samples"] == 0))
        # With no contact, it is the pay that outlines a body.
        has_pay = sums["pay"] * sums["samples"] > sums["gross"] / 2
        above = np.where(tile[key("is bounded")], sums["rock above"], has_pay)
        columns = np.where(is_blank, np.nan, tile[key("sums")].T[: len(COLUMNS)])
        rows = np.vstack([columns, tile[key("structure")].T, above, sums["gas"], tile[key("areas")]])
        is_mapped = nodes[:, 0] >= 0
        self._grids[:, *nodes[is_mapped].T] = rows[:, is_mapped]

    def __getitem__(self, name: str) -> NDArray[np.float32]:
        if name == "isochore":
            return np.asarray(np.maximum(self["base_depth"] - self["top_depth"], 0))
        return np.asarray(self._grids[self._KEPT.index(name)])
