"""Volumes as CSV for other programs: FMU's table of volumes in place, and a tornado as webviz takes it."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rpvolume.products.volumes.ranges import SOURCES
from rpvolume.products.volumes.volumetrics import Volumetrics

_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    """Return a table as CSV. A name that a spreadsheet would run as a formula gets an apostrophe before it."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        writer.writerow(_cell(value) for value in row)
    return text.getvalue().encode(errors="surrogateescape")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA) else value
    return "" if value is None or not np.isfinite(value) else f"{value:.9g}"


def inplace_rows(volumetrics: Volumetrics) -> list[list[Any]]:
    """Return FMU's standard table, with a row for each fluid leg of each zone and compartment."""
    rows: list[list[Any]] = [["FLUID", "ZONE", "REGION", "BULK", "NET", "PORV", "HCPV", "STOIIP", "GIIP"]]
    for sums, part in volumetrics.blocks:
        above = np.array([sums[name] for name in ("rock above", "pay above", "pores above", "hydrocarbon")])
        gas = np.minimum([sums[name] for name in ("rock in gas", "pay in gas", "pores in gas", "gas")], above)
        gas = above if part.factors.is_all_gas else gas
        water = [sums["gross"] - sums["rock above"], sums["net below"], sums["pores"] - sums["pores above"], 0.0]
        for fluid, columns in (("gas", gas), ("oil", above - gas), ("water", water)):
            bulk, net, pores, hydrocarbon = np.maximum(columns, 0) * volumetrics.bin_area
            if bulk > 1e-6 * volumetrics.bin_area * sums["gross"] or hydrocarbon:
                surface = part.factors.at_surface(hydrocarbon * (fluid == "oil"), hydrocarbon * (fluid == "gas"))
                region = part.compartment or ("outside" if len(volumetrics.compartments) else "all")
                rows.append([fluid, part.zone, region, bulk, net, pores, hydrocarbon, *surface.values()])
    return rows


def tornado_rows(usual: float, bars: Mapping[str, Sequence[float]]) -> list[list[Any]]:
    """Return a tornado's bars as scenarios, after the `usual` volume as the reference that webviz looks for."""
    cases = [["rms_seed", "p10_p90", "mc", usual]]
    for name, bar in bars.items():
        titles = ("p90", "p10") if name in SOURCES else ("low", "high")
        cases += [[name, title, "scalar", value] for title, value in zip(titles, bar, strict=True)]
    return [["REAL", "SENSNAME", "SENSCASE", "SENSTYPE", "VALUE"], *([real, *case] for real, case in enumerate(cases))]


def variant_rows(variants: Sequence[Mapping[str, Any]]) -> list[list[Any]]:
    """Return the field's volumes in each what-if."""
    names = [key for key, value in variants[0].items() if not isinstance(value, dict)]
    return [names, *([variant[name] for name in names] for variant in variants)]
