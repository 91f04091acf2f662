"""Small surveys and recipes that mix the features, for the rules in tests/rules.

Every survey holds the same kind of rock from 991 to 1107 m, at 2000 m/s, so that a millisecond is a metre. It can be
written in time, in metres or in feet.
"""

import os
import tempfile
import warnings
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st
from surveys import NULL, place, write_segy

import rpvolume

IS_LONG = bool(os.environ.get("RPVOLUME_TEST_LONG"))
LINES = np.indices((4, 5)).reshape(2, -1).T + np.array([100, 300])
DEPTHS = 990.6 + 4.0 * np.arange(30)
"""The first is 3250 ft, so that a SEG-Y header can hold it in either unit."""
FOOT = 0.3048
NUMPY = {"backend": "numpy"}
"""It compiles nothing, and tests/products/test_back_ends.py holds the others to it."""


def examples(count):
    """So many seeded examples; or RPVOLUME_TEST_LONG times as many, and new ones each time.

    A failure is not shrunk, since that takes minutes, and an `Earth` is small enough to read as it is.
    """
    times = int(os.environ.get("RPVOLUME_TEST_LONG") or 1)
    return settings(max_examples=times * count, derandomize=not IS_LONG, phases=[Phase.generate])


@dataclass(frozen=True)
class Earth:
    """What a survey and its recipe have. The defaults are the plainest."""

    unit: str = "ms"
    estimator: str = "root"
    elastic: str = "wyllie"
    porosity: str = "number"
    zones: str = "none"
    contacts: str = "none"
    contacts_in_metres: bool = False
    holes: str = "none"
    trend: str = "none"
    case: str = "none"
    format: str = "ieee"
    seed: int = 0

    def on_axis(self, depth):
        return depth / FOOT if self.unit == "ft" else depth

    def but(self, **changes):
        return replace(self, **changes)


CHOICES = {
    "unit": ["ms", "m", "ft"],
    "estimator": ["root", "posterior", "joint", "given sw"],
    "elastic": ["wyllie", "soft-sand"],
    "porosity": ["number", "cube", "by zone"],
    "zones": ["none", "flat", "horizons", "gaps", "thin", "cut"],
    "contacts": ["none", "field", "outline", "gas cap"],
    "contacts_in_metres": [False, True],
    "holes": ["none", "nulls", "dead traces", "null porosity"],
    "trend": ["none", "table", "gradient"],
    "case": ["none", "number", "cube", "contact", "pressure"],
    "format": ["ieee", *["zarr"] * IS_LONG],  # a store takes a tenth of a second to make
    "seed": range(4),
}


def earths(**narrowed):
    drawn = st.builds(Earth, **{name: st.sampled_from(list(each)) for name, each in (CHOICES | narrowed).items()})
    # A joint posterior needs a table for each stretch of a trend, which takes seconds.
    return drawn.map(lambda earth: earth.but(trend="none") if earth.estimator == "joint" and not IS_LONG else earth)


@contextmanager
def scratch():
    """Hypothesis runs a test many times, so each example needs a folder of its own."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def heard(function, *arguments, **options):
    """Returns a function's result, and the texts of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, [str(each.message) for each in caught if each.category is UserWarning]


def _cube(earth, path, values, **options):
    write_segy(path, values, LINES, **options)
    return {"path": str(path), "first_sample": earth.on_axis(DEPTHS[0]), "sample_interval": earth.on_axis(4.0)}


def _horizon(earth, path, depths, rows=slice(None)):
    title = {"ms": "TWT (ms)", "m": "Depth (m)", "ft": "Depth (ft)"}[earth.unit]
    table = np.column_stack([LINES, earth.on_axis(depths)])[rows]
    np.savetxt(path, table, "%.4f", ",", header=f"Inline,Crossline,{title}", comments="")
    return {"path": str(path)}


def _zones(earth, folder):
    top = 1018.5 + 3.0 * (LINES[:, 1] - 300) + 2.0 * (LINES[:, 0] - 100)
    if earth.zones in ("flat", "cut"):
        return {
            "sand": {"top": earth.on_axis(1018.5), "base": earth.on_axis(1090.5 if earth.zones == "flat" else 1200)}
        }
    rows = LINES[:, 1] < 303 if earth.zones == "gaps" else slice(None)
    sand = {
        "top": _horizon(earth, folder / "top.csv", top, rows),
        "base": _horizon(earth, folder / "base.csv", top + (2 if earth.zones == "thin" else 60)),
    }
    return {"cap": {"base": earth.on_axis(1010.5), "brine": True}, "sand": sand}


def _compartments(earth, folder, level):
    field = {"contact": level(1070), "contact_error": level(3)}
    if earth.contacts == "gas cap":
        field["gas_contact"] = level(1042)
    if earth.contacts != "outline":
        return {"field": field}
    corners = place(np.array([[99.5, 299.5], [99.5, 302.5], [102.5, 302.5], [102.5, 299.5]]))
    np.savetxt(folder / "north.csv", corners, "%.2f", ",", header="X,Y", comments="")
    return {"north": field | {"outline": {"path": str(folder / "north.csv")}}}


def _case(earth, folder, level, random):
    if earth.case == "cube":
        return {"sw": _cube(earth, folder / "simulated.sgy", random.uniform(0.5, 1, (len(LINES), len(DEPTHS))))}
    return {
        "number": {"sw": 0.9},
        "contact": {"contact": level(1050), "residual_hydrocarbon": 0.2},
        "pressure": {"pressure_change": "-3 MPa"},
    }[earth.case]


def _physics(earth):
    tables = {"elastic": {"model": "gassmann", "frame": "soft-sand"}} if earth.elastic == "soft-sand" else {}
    if earth.trend == "table":
        tables["resistivity"] = {"rw": {"table": [["1000 m", 0.04], ["1100 m", 0.06]]}}
    elif earth.trend == "gradient":
        tables["resistivity"] = {"rw": {"intercept": 0.02, "gradient": "0.03 ohm.m/km"}}
    return tables


def write(earth, folder):
    """Writes the files of a survey, and returns its recipe's tables."""
    folder.mkdir(exist_ok=True)
    random = np.random.default_rng(earth.seed)
    shape = len(LINES), len(DEPTHS)
    has_cube = earth.porosity == "cube" or earth.holes == "null porosity"
    porosity = random.uniform(0.15, 0.3, shape) if has_cube else np.full(shape, 0.25)
    sw = random.uniform(0.15, 0.9, shape)
    tables = _physics(earth)
    ai = rpvolume.forward({"elastic": tables.get("elastic", {})}, porosity=porosity, vshale=0.15, sw=sw)["ai"]
    is_hole = random.random(shape) < 0.1
    ai = np.where(is_hole & (earth.holes == "nulls"), NULL, ai)
    dead = [3, 11] * (earth.holes == "dead traces")
    inputs = {"ai": _cube(earth, folder / "ai.sgy", ai, dead=dead) | {"unit": "m/s*g/cm3"}}
    if earth.estimator == "joint":
        tables["uncertainty"] = {"misfit": 0.03, "rock": {"porosity": [0.12, 0.32], "vshale": [0.05, 0.2]}}
    else:
        porosity = np.where(is_hole & (earth.holes == "null porosity"), NULL, porosity)
        inputs |= {"porosity": _cube(earth, folder / "porosity.sgy", porosity) if has_cube else 0.25, "vshale": 0.15}
    if earth.estimator == "posterior":
        tables["uncertainty"] = {"misfit": 0.02, "degrees_of_freedom": 10}
    elif earth.estimator == "given sw":
        inputs["sw"] = _cube(earth, folder / "sw.sgy", sw)

    def level(depth):
        return f"{depth} m" if earth.contacts_in_metres else earth.on_axis(depth)

    tables |= {"inputs": inputs, "survey": {"vertical_unit": earth.unit}}
    tables["output"] = {"directory": str(folder / "out"), "format": earth.format}
    if earth.unit == "ms":
        tables["depth"] = {"velocity": "2000 m/s"}
    if earth.zones != "none":
        tables["zones"] = _zones(earth, folder)
        if earth.porosity == "by zone" and inputs.get("porosity") == 0.25:
            tables["zones"]["sand"]["inputs"] = {"porosity": 0.22}
    if earth.contacts != "none":
        tables["compartments"] = _compartments(earth, folder, level)
    if earth.case != "none":
        tables["substitution"] = {"flood": _case(earth, folder, level, random)}
    return tables


def convert(tables, overrides=None, **options):
    """Returns the record, and all that was said."""
    return heard(rpvolume.convert, tables, overrides=overrides, **NUMPY | options)


def volumes_in(folder):
    """By name, each with NaN for null."""
    return {name: each.values.reshape(-1, each.shape[-1]) for name, each in rpvolume.open_run(folder).items()}


def numbers_in(record, path=""):
    """Every number in a record, by the keys that lead to it."""
    if isinstance(record, dict):
        return {key: each for name, own in record.items() for key, each in numbers_in(own, f"{path}.{name}").items()}
    return {path: record} if isinstance(record, float | int) else {}


def products_of(run, out, earth, **options):
    """A call for each product of a run, which returns its numbers by name and what was said."""

    def maps():
        record, said = heard(rpvolume.maps, run, **NUMPY)
        return numbers_in(record["zones"]) | {"outside": record["hydrocarbon_outside_zones"]}, said

    def depth():
        record, said = heard(rpvolume.depth, run, out / "deep", step=5, first=985, **NUMPY | options)
        return volumes_in(out / "deep"), [*said, record["status"]]

    def csem():
        _, said = heard(rpvolume.csem, run, out / "model.npz", cell=(50, 50, 40), **NUMPY | options)
        with np.load(out / "model.npz") as model:
            return {name: each for name, each in model.items() if "property" in name and each.dtype.kind == "f"}, said

    def timelapse():
        record, said = heard(rpvolume.timelapse, run, out / "4d", case="flood", **NUMPY | options)
        return numbers_in(record["zones"]) | volumes_in(out / "4d"), [*said, record["status"]]

    return {"maps": maps, "depth": depth, "csem": csem} | ({"timelapse": timelapse} if earth.case != "none" else {})


def differences(first, second, tolerance=2e-3):
    """The names that two sets of results share, and under which they differ by more than a share of their size."""

    def differs(one, other):
        size = np.nanmax(np.abs(np.append(one, 1e-3)))
        return np.shape(one) != np.shape(other) or not np.allclose(one, other, tolerance, tolerance * size, True)

    return [name for name in first.keys() & second.keys() if differs(first[name], second[name])]
