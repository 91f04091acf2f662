"""Volumes in place by zone and compartment, from sums over their traces."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, NotRequired, TypedDict, cast

import numpy as np

from rpvolume.engine.output.results import ZoneErrors
from rpvolume.products.volume_ranges import HEIGHTS, QUANTILES, Part, Simulation


class Sums(dict[str, Any]):
    """Sums over traces, by name. What is missing is 0."""

    def __missing__(self, name: str) -> float:
        return 0.0

    def __add__(self, other: "Sums") -> "Sums":
        return Sums({name: self[name] + other[name] for name in self.keys() | other.keys()})


class Volumes(TypedDict, total=False):
    """Volumes in place, in m3 at reservoir conditions but for those at the surface.

    Attributes:
        pore_volume, pore_volume_p90, pore_volume_p50, pore_volume_p10: The pore volume, and its range.
        hydrocarbon_volume, hydrocarbon_volume_p90, hydrocarbon_volume_p50, hydrocarbon_volume_p10: HCPV.
        hydrocarbon_volume_without_ai: HCPV from wells, horizons and contacts alone.
        gross_rock_volume, gross_rock_volume_above_contact: GRV.
        mean_porosity, mean_sw: Means above the contact.
        surface_volume, surface_gas_volume: Oil and gas at the surface.
        compartments: The same for each compartment.
    """

    pore_volume: float
    hydrocarbon_volume: float
    null_share: float
    """Of its samples. They add nothing to the pores and the hydrocarbon."""
    pore_volume_p90: float
    pore_volume_p50: float
    pore_volume_p10: float
    hydrocarbon_volume_p90: float
    hydrocarbon_volume_p50: float
    hydrocarbon_volume_p10: float
    hydrocarbon_volume_without_ai: float | None
    sources: dict[str, list[float]]
    """P90 and P10 of the hydrocarbon with each source of error alone, the widest first."""
    gross_rock_volume: float
    gross_rock_volume_above_contact: float
    net_to_gross: float | None
    """This and the two means are of the rock above the contact."""
    mean_porosity: float | None
    mean_sw: float | None
    surface_volume: float
    surface_gas_volume: float
    compartments: NotRequired[dict[str, "Volumes"]]


class Factors(NamedTuple):
    """Reservoir over surface volume: of the hydrocarbon, and of the gas above gas contacts."""

    hydrocarbon: float | None = None
    gas: float | None = None


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


@dataclass(frozen=True)
class ZoneVolumetrics:
    """Turns the sums of one zone into volumes.

    Args:
        bin_area: In m2.
        interval: Between samples, in the unit of the axis.
        factors: For volumes at the surface.
        errors: What the run's calibration knows of the zone, if anything.
        correlation_length: Of the inversion's smooth errors, in m.
    """

    bin_area: float
    interval: float
    factors: Factors
    errors: ZoneErrors | None
    correlation_length: float

    def _part(self, sums: Sums) -> Part:
        bounded = max(sums["bounded"], 1e-30)
        return Part(
            pores=self.bin_area * sums["pores"],
            hydrocarbon=self.bin_area * sums["hydrocarbon"],
            by_height=self.bin_area * sums["by_height"] + np.zeros(len(HEIGHTS)),
            with_no_contact=self.bin_area * sums["with_no_contact"],
            contact_error=sums["contact_error"] / bounded,
            depth_error=sums["depth_error"] / bounded,
        )

    def _volumes(self, parts: list[Sums]) -> Volumes:
        sums = sum(parts, Sums())
        pores, hydrocarbon, gas = (self.bin_area * sums[name] for name in ("pores", "hydrocarbon", "gas"))
        # Where a horizon has a gap, the zone is taken to be as thick as it is elsewhere, and all null.
        unplaced = sums["unplaced"] / max(sums["traces"], 1)
        # Kish's (1965) effective number of traces, since those with most hydrocarbon count most.
        area = self.bin_area * sums["hydrocarbon"] ** 2 / max(sums["hydrocarbon squared"], 1e-30)
        patches = 1 + area / (2 * np.pi * self.correlation_length**2)
        simulation = Simulation(list(map(self._part, parts)), self.errors, self.interval, patches)
        found: Volumes = {
            "pore_volume": pores,
            "hydrocarbon_volume": hydrocarbon,
            "null_share": unplaced + (1 - unplaced) * sums["nulls"] / max(sums["samples"], 1),
            "hydrocarbon_volume_without_ai": simulation.hydrocarbon_without_ai,
            "sources": simulation.sensitivities,
            "gross_rock_volume": self.bin_area * sums["gross"],
            "gross_rock_volume_above_contact": self.bin_area * sums["rock above"],
            "net_to_gross": _ratio(sums["pay above"], sums["rock above"]),
            "mean_porosity": _ratio(sums["pores above"], sums["rock above"]),
            "mean_sw": _ratio(sums["pores above"] - sums["hydrocarbon above"], sums["pores above"]),
        }
        if self.factors.hydrocarbon:
            found["surface_volume"] = (hydrocarbon - gas) / self.factors.hydrocarbon
        if self.factors.gas:
            found["surface_gas_volume"] = gas / self.factors.gas
        return found | cast(Volumes, simulation.ranges)

    def volumes(self, by_compartment: Mapping[str | None, Sums]) -> Volumes:
        """Return those of the zone and of each compartment. None stands for the traces in no compartment."""
        found = self._volumes(list(by_compartment.values()))
        if compartments := {name: self._volumes([sums]) for name, sums in by_compartment.items() if name}:
            found["compartments"] = compartments
        return found


_VOLUME = ",.0f"
_TABLES = {
    "In m3": {
        "hydrocarbon_volume": ("hydrocarbon", _VOLUME),
        "hydrocarbon_volume_p90": ("P90", _VOLUME),
        "hydrocarbon_volume_p50": ("P50", _VOLUME),
        "hydrocarbon_volume_p10": ("P10", _VOLUME),
        "hydrocarbon_volume_without_ai": ("without AI", _VOLUME),
        "surface_volume": ("at the surface", _VOLUME),
        "surface_gas_volume": ("gas at the surface", _VOLUME),
        "null_share": ("null", ".1%"),
    },
    "Pores, in m3": {"pore_volume": ("estimate", _VOLUME)}
    | {f"pore_volume_{case}": (case.upper(), _VOLUME) for case in QUANTILES},
    "Rock": {
        "gross_rock_volume": ("gross (m3)", _VOLUME),
        "gross_rock_volume_above_contact": ("above the contact", _VOLUME),
        "net_to_gross": ("net-to-gross there", ".2f"),
        "mean_porosity": ("porosity", ".3f"),
        "mean_sw": ("Sw", ".2f"),
    },
}


def volume_tables(zones: Mapping[str, Volumes]) -> list[list[list[str]]]:
    """Tables of text, each under a row of titles: the hydrocarbon, the pores, the rock, and the sources of error."""
    places: dict[str, dict[str, Any]] = {}
    for zone, whole in zones.items():
        places[zone] = dict(whole)
        places |= {f"{zone} in {name}": dict(each) for name, each in whole.get("compartments", {}).items()}
    tables = []
    for corner, columns in _TABLES.items():
        shown = {
            key: column
            for key, column in columns.items()
            if any(place.get(key) is not None for place in places.values())
        }
        rows = [
            [place, *("-" if each.get(key) is None else format(each[key], style) for key, (_, style) in shown.items())]
            for place, each in places.items()
        ]
        if shown:
            tables.append([[corner, *(title for title, _ in shown.values())], *rows])
    sources = [
        [zone, source, *(f"{volume / each['hydrocarbon_volume'] - 1:+.1%}" for volume in pair)]
        for zone, each in zones.items()
        for source, pair in each.get("sources", {}).items()
        if pair[0] < pair[1]
    ]
    return tables + ([[["Hydrocarbon", "with the error of only", "P90", "P10"], *sources]] if sources else [])
