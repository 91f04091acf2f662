"""Stored or computed again, file or array, time or depth, metres or feet: the same numbers and the same warnings."""

import re

import numpy as np
from generated import (
    DEPTHS,
    LINES,
    NUMPY,
    convert,
    differences,
    earths,
    examples,
    heard,
    products_of,
    scratch,
    volumes_in,
    write,
)
from hypothesis import given

import rpvolume
from rpvolume.recipe.recipe import load
from rpvolume.views.survey import LiveSurvey

OF_THE_VERDICT = ("rests on the prior", "uncertainty.ai", "Verdict")
"""`evaluate` judges nothing."""


def wording(warnings):
    """Without numbers, paths and notes on files, which may differ with the route."""
    kept = (text for text in warnings if not text.startswith("by [depth]") and not any(map(text.count, OF_THE_VERDICT)))
    return {re.sub(r"\S*/\S*|[\d,.]+", "", text) for text in kept}


@examples(6)
@given(earths())
def test_a_file_an_array_and_the_viewer_agree(earth):
    with scratch() as folder:
        tables = write(earth, folder)
        record, _ = convert(tables)
        stored = volumes_in(folder / "out")
        arrays = {name: rpvolume.open_volume(table.path) for name, table in load(tables).files.items()}
        positions = earth.on_axis(DEPTHS)
        arrays = {
            name: each.assign_coords(sample=positions, vertical=("sample", positions)) for name, each in arrays.items()
        }
        lazy, _ = heard(rpvolume.evaluate, tables, **NUMPY, **arrays)
        loaded, said = heard(
            rpvolume.evaluate, tables, **NUMPY, **{name: each.compute() for name, each in arrays.items()}
        )
        viewed = LiveSurvey(tables | {"output": {"volumes": list(stored)}})
        routes = [{name: each.values.reshape(len(LINES), -1) for name, each in own.items()} for own in (lazy, loaded)]
        if earth.seed == 0:  # the viewer compiles its kernel
            routes.append(viewed.read(list(stored), np.arange(len(LINES)), {}))
        is_live = ~np.isnan(stored["flags"])  # an array does not know which of its traces are dead
        for found in routes:
            assert found.keys() == stored.keys()
            assert not differences(stored, {name: np.where(is_live, each, np.nan) for name, each in found.items()})
        assert wording(record["warnings"]) == wording(text for text in said if "has no effect" not in text)


@examples(4)
@given(earths())
def test_products_do_not_depend_on_which_volumes_were_stored(earth):
    with scratch() as folder:
        tables = write(earth, folder)
        least = [
            name for name in convert(tables, dry_run=True)[0]["volumes"] if not re.search("flood|depth|flags", name)
        ]
        more = ["zone", "depth", "flags", *["porosity", "sw"] * (earth.estimator != "joint")]
        more += ["vp", "density", "vp_flood", "density_flood"] * (earth.case != "none")
        found = []
        for name, volumes in (("least", least), ("most", least + more)):
            convert(tables, {"output.directory": folder / name, "output.volumes": volumes})
            found.append({key: make() for key, make in products_of(folder / name, folder / name, earth).items()})
        for product, (numbers, said) in found[0].items():
            assert not differences(numbers, found[1][product][0]), product
            assert wording(said) == wording(found[1][product][1]), product


@examples(4)
@given(earths(unit=["m"]))
def test_time_metres_and_feet_agree(earth):
    with scratch() as folder:
        found = {}
        for unit in ("m", "ms", "ft"):
            record, _ = convert(write(earth.but(unit=unit), folder / unit))
            run = folder / unit / "out"
            found[unit] = {"convert": (volumes_in(run), record["warnings"])}
            found[unit] |= {key: make() for key, make in products_of(run, folder / unit, earth).items()}
        found["ms"].pop("timelapse", None)  # in depth it follows the rock's own Vp
        for unit in ("ms", "ft"):
            for product, (numbers, said) in found[unit].items():
                # A store's interval in feet is read to six digits, which can move a wavelet by a step of its table.
                assert not differences(numbers, found["m"][product][0], 1e-2 if product == "timelapse" else 2e-3), (
                    unit,
                    product,
                )
                assert wording(said) == wording(found["m"][product][1]), (unit, product)
