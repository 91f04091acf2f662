"""Volumes in place of the field, its zones and their compartments, from sums over their traces."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, NotRequired, TypedDict, cast

import numpy as np

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.output.results import ZoneErrors
from rpvolume.products.geometry import EVERYTHING
from rpvolume.products.volumes.factors import StatedFactors, ZoneFactors
from rpvolume.products.volumes.ranges import QUANTILES, SOURCES, Part, Spread, summed_draws
from rpvolume.products.volumes.sums import Sums, ZoneSums
from rpvolume.recipe.recipe import Recipe

FACTOR_ERROR = 0.05
"""The share by which a formation volume factor is changed for its bar of the tornado."""


class Volumes(TypedDict, total=False):
    """Volumes in place. Those in the reservoir are in m3, and those at the surface in Sm3.

    Attributes:
        pore_volume, pore_volume_p90, pore_volume_p50, pore_volume_p10: The pore volume, and its range.
        hydrocarbon_volume, hydrocarbon_volume_p90, hydrocarbon_volume_p50, hydrocarbon_volume_p10: HCPV.
        oil_volume, oil_volume_p90, oil_volume_p50, oil_volume_p10: The part of HCPV that is oil.
        gas_volume, gas_volume_p90, gas_volume_p50, gas_volume_p10: The part of HCPV that is free gas.
        stoiip, stoiip_p90, stoiip_p50, stoiip_p10: The oil at the surface; None if it has no volume factor.
        giip, giip_p90, giip_p50, giip_p10: The free gas at the surface; None if it has no volume factor.
        hydrocarbon_volume_without_ai: HCPV from wells, horizons and contacts alone.
        null_share: The share of the samples that are null, and add nothing to the pores and the hydrocarbon.
        sources: P90 and P10 of HCPV with each source of error alone, the widest first.
        gross_rock_volume, gross_rock_volume_above_contact: GRV.
        net_to_gross: The share of pay in the rock above the contact.
        mean_porosity, mean_sw: Means above the contact.
        surface_volume, surface_gas_volume: With --fvf and --gas-fvf, what lies below and above the gas contacts.
        compartments: The same for each compartment.
    """

    pore_volume: float
    pore_volume_p90: float
    pore_volume_p50: float
    pore_volume_p10: float
    hydrocarbon_volume: float
    hydrocarbon_volume_p90: float
    hydrocarbon_volume_p50: float
    hydrocarbon_volume_p10: float
    oil_volume: float
    oil_volume_p90: float
    oil_volume_p50: float
    oil_volume_p10: float
    gas_volume: float
    gas_volume_p90: float
    gas_volume_p50: float
    gas_volume_p10: float
    stoiip: float | None
    stoiip_p90: float | None
    stoiip_p50: float | None
    stoiip_p10: float | None
    giip: float | None
    giip_p90: float | None
    giip_p50: float | None
    giip_p10: float | None
    hydrocarbon_volume_without_ai: float | None
    null_share: float
    sources: dict[str, list[float]]
    gross_rock_volume: float
    gross_rock_volume_above_contact: float
    net_to_gross: float | None
    mean_porosity: float | None
    mean_sw: float | None
    surface_volume: float
    surface_gas_volume: float
    compartments: NotRequired[dict[str, "Volumes"]]


class ZoneCompartment(NamedTuple):
    """One zone in one compartment: its sums over traces, and what its draws need."""

    sums: Sums
    part: Part


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def _number(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None


def zone_errors(run: FinishedRun) -> dict[str, ZoneErrors]:
    """Return what a run's calibration knows of the errors of each zone's volumes, by the zone's name."""
    return {zone or EVERYTHING: errors for zone, errors in run.study.get("volume_errors", {}).items()}


class Volumetrics:
    """The volumes of a run, or of one what-if.

    Args:
        run: The run, which gives the axis and the calibration's errors.
        recipe: Its recipe, or that of the what-if.
        zones: The sums of each zone.
        bin_area: The area that a trace stands for, in m2.
        flags: The formation volume factors that were given as flags.
        is_spread_out: Whether the hydrocarbon is a posterior's, which allows for the contacts' errors.
    """

    def __init__(
        self, run: FinishedRun, recipe: Recipe, zones: Sequence[ZoneSums], bin_area: float, flags: StatedFactors,
        *, is_spread_out: bool,
    ) -> None:  # fmt: skip
        self.bin_area, self._flags = bin_area, flags
        self.compartments = list(recipe.compartments)
        self.blocks: list[ZoneCompartment] = []
        self._correlation_lengths = {}
        errors, interval = zone_errors(run), run.axis.interval
        for of_zone in zones:
            zone = of_zone.zone
            settings = recipe.settings().within(recipe.zones.get(zone.name))
            self._correlation_lengths[zone.name] = settings.uncertainty.correlation_length
            factors = ZoneFactors(settings, flags)
            for name, sums in of_zone.by_compartment.items():
                spreads = [sums[f"error {number}"] / max(sums["counted"], 1e-30) / interval for number in range(6)]
                exact = [sums[f"at exact contact {number}"] for number in range(len(zone.exact_contacts))]
                part = Part(
                    zone.name,
                    name,
                    **{key: bin_area * sums[key] for key in ("pores", "hydrocarbon", "gas", "by_height")},
                    with_no_contact=bin_area * sums["with no contact"],
                    by_gas_height=bin_area * sums["by_gas_height"],
                    contact=Spread(*spreads[:3]),
                    gas_contact=Spread(*spreads[3:]),
                    at_exact_contacts=bin_area * np.array(exact),
                    is_spread_out=is_spread_out,
                    errors=errors.get(zone.name),
                    interval=interval,
                    factors=factors.within(zone.compartments.get(name or "")),
                )
                self.blocks.append(ZoneCompartment(sums, part))

    def _patches(self, blocks: Sequence[ZoneCompartment]) -> float:
        """Return how many independent patches of the inversion's smooth error some blocks cover.

        Their area is Kish's (1965) effective number of traces in the largest zone, since zones lie on each other.
        """
        patches = 0.0
        for zone, length in self._correlation_lengths.items():
            of_zone = [sums for sums, part in blocks if part.zone == zone]
            column, squares = (sum(sums[name] for sums in of_zone) for name in ("hydrocarbon", "hydrocarbon squared"))
            patches = max(patches, self.bin_area * column**2 / max(squares, 1e-30) / (2 * np.pi * length**2))
        return 1 + patches

    def _quantiles(self, blocks: Sequence[ZoneCompartment], sources: Sequence[str]) -> dict[str, list[float]]:
        """Return P90, P50 and P10 of each volume of some blocks together, with only these sources of error."""
        draws = summed_draws([part for _, part in blocks], sources, self._patches(blocks))
        ordered = np.sort(list(draws.values()), axis=1)
        places = (np.array(list(QUANTILES.values())) * ordered.shape[1]).round().astype(int)
        return dict(zip(draws, ((ordered[:, places - 1] + ordered[:, places]) / 2).tolist(), strict=True))

    def estimates(self, blocks: Sequence[ZoneCompartment], name: str = "hydrocarbon") -> dict[str, float]:
        """Return the oil and the gas of some blocks in the reservoir and at the surface, by one of their sums."""
        totals = Sums()
        for sums, part in blocks:
            share = sums[name] / max(sums["hydrocarbon"], 1e-30)
            hydrocarbon = share * part.hydrocarbon
            gas = hydrocarbon if part.factors.is_all_gas else min(share * part.gas, hydrocarbon)
            volumes = {"hydrocarbon_volume": hydrocarbon, "oil_volume": hydrocarbon - gas, "gas_volume": gas}
            for key, volume in (volumes | part.factors.at_surface(hydrocarbon - gas, gas)).items():
                totals[key] += volume
        return dict(totals)

    def volumes(self, blocks: Sequence[ZoneCompartment]) -> Volumes:
        """Return the volumes of some blocks together."""
        names = [name for name in blocks[0].sums if not name.startswith("by_")]
        sums = Sums({name: sum(block.sums[name] for block in blocks) for name in names})
        # Where a horizon has a gap, the zone is taken to be as thick as it is elsewhere, and all null.
        unplaced = sums["unplaced"] / max(sums["traces"], 1)
        with_rock = [block for block in blocks if block.sums["counted"]] or blocks[:1]
        volumes: dict[str, Any] = {"pore_volume": self.bin_area * sums["pores"]}
        volumes |= {name: _number(volume) for name, volume in self.estimates(blocks).items()}
        for name, quantiles in self._quantiles(with_rock, SOURCES).items():
            volumes |= {f"{name}_{case}": _number(value) for case, value in zip(QUANTILES, quantiles, strict=True)}
        alone = {name: self._quantiles(with_rock, [name])["hydrocarbon_volume"][::2] for name in SOURCES[:-1]}
        from_wells = [part.without_impedance(np.zeros(1))[0] for _, part in blocks if part.errors]
        volumes |= {
            "null_share": unplaced + (1 - unplaced) * sums["nulls"] / max(sums["samples"], 1),
            "hydrocarbon_volume_without_ai": float(sum(from_wells)) if from_wells else None,
            "sources": dict(sorted(alone.items(), key=lambda pair: pair[1][0] - pair[1][1])),
            "gross_rock_volume": self.bin_area * sums["gross"],
            "gross_rock_volume_above_contact": self.bin_area * sums["rock above"],
            "net_to_gross": _ratio(sums["pay above"], sums["rock above"]),
            "mean_porosity": _ratio(sums["pores above"], sums["rock above"]),
            "mean_sw": _ratio(sums["pores above"] - sums["hydrocarbon above"], sums["pores above"]),
        }
        if self._flags.hydrocarbon:
            volumes["surface_volume"] = self.bin_area * (sums["hydrocarbon"] - sums["gas"]) / self._flags.hydrocarbon
        if self._flags.gas:
            volumes["surface_gas_volume"] = self.bin_area * sums["gas"] / self._flags.gas
        return cast(Volumes, volumes)

    def with_compartments(self, zone: str | None = None) -> Volumes:
        """Return the volumes of one zone, or else of all, with those of each compartment in it."""
        blocks = [block for block in self.blocks if zone in (None, block.part.zone)]
        by_name: dict[str, list[ZoneCompartment]] = {}
        for block in blocks:
            if block.part.compartment:
                by_name.setdefault(block.part.compartment, []).append(block)
        volumes = self.volumes(blocks)
        if by_name:
            volumes["compartments"] = {name: self.volumes(of_compartment) for name, of_compartment in by_name.items()}
        return volumes

    def tornado(self, name: str) -> dict[str, list[float]]:
        """Return the low and the high case of one of the field's volumes, such as "stoiip", the widest bar first.

        A source of error gives its P90 and P10. The volume factor and the cut-offs give scenarios.
        """
        blocks = [block for block in self.blocks if block.sums["counted"]] or self.blocks
        usual = self._quantiles(blocks, ())[name][1]
        bars = {source: self._quantiles(blocks, [source])[name][::2] for source in SOURCES}
        whole = max(self.estimates(blocks)[name], 1e-30)
        for title, key in (("porosity cut-off", "hydrocarbon in porous rock"), ("Sw cut-off", "hydrocarbon in pay")):
            bars[title] = [usual * self.estimates(blocks, key)[name] / whole, usual]
        if name in ("stoiip", "giip"):
            bars["volume factor"] = [usual / (1 + FACTOR_ERROR), usual / (1 - FACTOR_ERROR)]
        kept = {title: bar for title, bar in bars.items() if title not in SOURCES or bar[1] - bar[0] > 1e-9 * usual}
        return dict(sorted(kept.items(), key=lambda pair: pair[1][0] - pair[1][1]))


def leading_volume(volumes: Mapping[str, Any]) -> str:
    """Return the key of the volume that answers "how much": STOIIP, or GIIP if there is no oil, or else HCPV."""
    if volumes.get("stoiip_p10") or volumes.get("stoiip"):
        return "stoiip"
    return "giip" if volumes.get("giip") and not volumes["oil_volume"] else "hydrocarbon_volume"
