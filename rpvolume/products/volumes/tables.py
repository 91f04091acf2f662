"""Volumes in words and as rows of text, for the terminal, the report and the viewer alike."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rpvolume.numerics.figures import significant
from rpvolume.products.volumes.ranges import QUANTILES
from rpvolume.products.volumes.volumetrics import leading_volume

Cells = list[list[str]]
Record = Mapping[str, Any]
TITLES = {"stoiip": "STOIIP", "giip": "GIIP", "hydrocarbon_volume": "HCPV", "pore_volume": "Pore volume"}
_BARREL, _CUBIC_FOOT = 0.158987294928, 0.028316846592
_UNITS = {
    "surface": {"Sm3": 1.0, "kSm3": 1e3, "MSm3": 1e6, "GSm3": 1e9},
    "reservoir": {"m3": 1.0, "thousand m3": 1e3, "million m3": 1e6, "billion m3": 1e9},
    "stoiip": {"stb": _BARREL, "Mstb": 1e3 * _BARREL, "MMstb": 1e6 * _BARREL},
    "giip": {"scf": _CUBIC_FOOT, "MMscf": 1e6 * _CUBIC_FOOT, "Bscf": 1e9 * _CUBIC_FOOT},
}


class Unit(NamedTuple):
    """A unit of volume, with its size in m3."""

    name: str
    size: float

    @classmethod
    def of(cls, volume: str, usual: float | None, *, oilfield: bool = False) -> "Unit":
        """Return the unit that suits a volume such as "stoiip" of about this size, in stb or scf if `oilfield`."""
        kind = "reservoir" if volume not in _UNITS else volume if oilfield else "surface"
        units = list(_UNITS[kind].items())
        return cls(*next((unit for unit in units[::-1] if (usual or 0) >= unit[1]), units[0]))

    def show(self, value: float | None) -> str:
        """Return a volume in this unit, without its name."""
        return "-" if value is None else significant(round(value / self.size, 4))


def shown_volumes(total: Record) -> list[str]:
    """Return the keys of the volumes that a reader is told first."""
    at_surface = [name for name in ("stoiip", "giip") if total.get(name) or total.get(f"{name}_p10")]
    return list(dict.fromkeys([leading_volume(total), *at_surface]))


def headline(total: Record, *, oilfield: bool = False) -> str:
    """Return the field's volumes with their ranges, as in "STOIIP 19.9 MSm3 (P90 15.2, P50 19.5, P10 24.8)"."""
    said = []
    for name in shown_volumes(total):
        unit = Unit.of(name, total[name] or total[f"{name}_p10"], oilfield=oilfield)
        cases = ", ".join(f"{case.upper()} {unit.show(total[f'{name}_{case}'])}" for case in QUANTILES)
        said.append(f"{TITLES[name]} {unit.show(total[name])} {unit.name} ({cases})")
    return "; ".join(said)


def _places(record: Record) -> dict[str, Record]:
    """Return the volumes of the field, each zone and each compartment by their titles, each only once."""
    total = record["total"]
    places = {"field": total}
    if len(record["zones"]) > 1:
        places |= {f"zone {name}": volumes for name, volumes in record["zones"].items()}
    if len(compartments := total.get("compartments", {})) > 1:
        by_size = sorted(compartments.items(), key=lambda pair: -pair[1]["hydrocarbon_volume"])
        places |= {f"in {name}": volumes for name, volumes in by_size}
    return places


def _range_rows(corner: str, places: Mapping[str, Record], name: str, oilfield: bool) -> Cells:
    unit = Unit.of(name, max(volumes[f"{name}_p10"] or 0 for volumes in places.values()) / 1.5, oilfield=oilfield)
    keys = [name, *(f"{name}_{case}" for case in QUANTILES)]
    rows = [[title, *(unit.show(volumes[key]) for key in keys)] for title, volumes in places.items()]
    return [[corner, f"{TITLES[name]} ({unit.name})", *(case.upper() for case in QUANTILES)], *rows]


def _share(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def volume_rows(record: Record, *, oilfield: bool = False) -> Cells:
    """Return the leading volumes with their ranges, and GRV, NTG, porosity and Sw, of the field and its parts."""
    places = _places(record)
    tables = [_range_rows("", places, name, oilfield) for name in shown_volumes(record["total"])]
    unit = Unit.of("", record["total"]["gross_rock_volume_above_contact"])
    rock = [["", f"GRV ({unit.name})", "NTG", "porosity", "Sw"]]
    for volumes in places.values():
        means = [_share(volumes[key], style) for key, style in (("net_to_gross", ".2f"), ("mean_porosity", ".3f"))]
        grv = unit.show(volumes["gross_rock_volume_above_contact"])
        rock.append(["", grv, *means, _share(volumes["mean_sw"], ".2f")])
    return [
        [first[0], *(cell for row in (first, *others) for cell in row[1:])]
        for first, *others in zip(*tables, rock, strict=True)
    ]


def reservoir_tables(record: Record) -> list[Cells]:
    """Return HCPV and the pore volume of every zone and of each compartment in it."""
    places = {"field": record["total"]} if "total" in record else {}
    for zone, volumes in record["zones"].items():
        places[zone] = volumes
        places |= {f"{zone} in {name}": inner for name, inner in volumes.get("compartments", {}).items()}
    return [_range_rows("", places, name, False) for name in ("hydrocarbon_volume", "pore_volume")]


def accumulation_rows(record: Record, *, oilfield: bool = False) -> Cells:
    """Return a row for each connected body."""
    name = leading_volume(record["total"])
    unit = Unit.of(name, record["total"][name], oilfield=oilfield)
    rows = [["body", f"{TITLES[name]} ({unit.name})", "crest (m)", "thickest column (m)", "at X, Y", "wells"]]
    for number, body in enumerate(record["accumulations"], 1):
        wells = ", ".join(body["wells"]) or "undrilled"
        wells += "; runs off the survey" if body["runs_off_survey"] else ""
        sizes = [unit.show(body[name]), _share(body["crest"], ".0f"), significant(body["thickest_column"])]
        rows.append([str(number), *sizes, f"{body['x']:.0f}, {body['y']:.0f}", wells])
    return rows


def what_if_rows(variants: Sequence[Record], *, oilfield: bool = False) -> Cells:
    """Return the field's leading volume with its range in each what-if."""
    name = leading_volume(max(variants, key=lambda variant: variant["hydrocarbon_volume"]))
    rows = _range_rows(
        variants[0]["key"], {str(number): total for number, total in enumerate(variants)}, name, oilfield
    )
    return [rows[0], *([str(variant["value"]), *row[1:]] for variant, row in zip(variants, rows[1:], strict=True))]
