"""Well files as they come, and `convert` on a well."""

import re

import lasio
import numpy as np
import pytest
from side_files import AI, CURVES, DEPTH, POROSITY, SW, VSHALE, changed, csv, las, well
from surveys import poupon, quietly

import rpvolume
from rpvolume import InputError
from rpvolume.formats.logs.reading import read_logs


def commas(text):
    head, mark, data = text.rpartition("~A")
    return head + mark + data.replace(".", ",")


SAVED = {
    "clean": las(),
    "wrapped": las(wrap=True),
    "tabs": las(split="\t"),
    "utf-16": las().encode("utf-16"),
    "windows": las().replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": commas(las()),
    "upwards": las({title: values[::-1] for title, values in CURVES.items()}),
    "feet": las(changed("DEPT.M", "DEPTH.FT", DEPTH / 0.3048)),
    "microseconds per metre": las(changed("DT.US/F", "AC.us/m", CURVES["DT.US/F"] / 0.3048)),
    "a velocity": las(changed("DT.US/F", "Vp.km/s", AI / 2300)),
    "kilograms": las(changed("RHOB.G/CC", "DEN.K/M3", 2300 + 0 * AI)),
    "percent": las(changed("PHIE.V/V", "PHIE.%", 100 * POROSITY)),
    "csv": csv(),
    "csv with a title and units": csv("Well 1,,,,\nMD,DT,RHOB,PHIE,VSH\nm,us/ft,g/cm3,v/v,v/v"),
    "csv with grouped thousands": re.sub(r"\n2([\d.]+)", r'\n"2,\1"', csv()),
    "csv with points between thousands": csv().replace(",", ";").replace(".", ",").replace("\n2", "\n2."),
    "csv from a spreadsheet": csv().replace(",", ";").replace(".", ",").encode("utf-8-sig"),
}


@pytest.mark.parametrize("how", SAVED)
def test_however_it_was_saved_the_logs_are_the_same(tmp_path, how):
    found = well(tmp_path, SAVED[how], suffix="csv" if how.startswith("csv") else "las")
    np.testing.assert_allclose(
        [found.depth, found.logs["ai"], found.logs["porosity"]], [DEPTH, 1000 * AI, POROSITY], 1e-6
    )
    assert found.name in ("Br\xf8nn 1", "0") and not found.notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (las(wrap=True).replace(" 2.3\n", "\n", 1), "line .*do not make up a row of the 5 curves"),
        (las()[:-9], "cut short"),
        (las(changed("PHIE.V/V", "PHIE.V/V", 100 * POROSITY)), "PHIE.*percent"),
        (las(changed("DT.US/F", "DT.US/F", CURVES["DT.US/F"] / 0.3048 * 1.5)), "does not fit us/ft, but fits us/m"),
        (las(changed("RHOB.G/CC", "RHOB.stone", AI)), "RHOB.*stone"),
        (las(changed("RHOB.G/CC", "GR.API", AI)), "needs an impedance curve, or a sonic and a density"),
        (las(CURVES | {"DT.us/ft": AI / 90}), 'several different curves named DT.*"DT:1"'),
        (las().replace(" 2.3 ", " 2.x ", 1), "line 14: RHOB holds '2.x'"),
    ],
    ids=lambda each: each[:25] if "\n" not in each else "",
)
def test_faults_are_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        well(tmp_path, content)


def test_undeclared_nulls_and_spikes_are_left_out(tmp_path):
    slowness = CURVES["DT.US/F"].copy()
    slowness[[3, 9, 20, 30]] = -999.25, -9999, 200, 0
    found = well(tmp_path, las(changed("DT.US/F", "DT.US/F", slowness), null=""))
    assert np.flatnonzero(np.isnan(found.logs["ai"])).tolist() == [3, 9, 20, 30] and "spikes" in found.notes[0]


def test_the_recipe_overrides_the_mapping(tmp_path):
    curves = {"porosity": {"name": "mine", "unit": "%"}, "vshale": "none"}
    found = well(tmp_path, las(CURVES | {"MINE.": 50 * POROSITY}), curves=curves, top="2005 m", base=2010)
    np.testing.assert_allclose(found.logs["porosity"], POROSITY[10:21] / 2, 1e-6)
    assert found.mapping["porosity"] == "MINE [%]" and "vshale" not in found.logs


def test_files_are_joined_by_depth_and_not_by_row(tmp_path):
    own = np.arange(2015, 2004, -0.2)
    found = well(tmp_path, las(), las({"DEPT.F": own / 0.3048, "SW.": (own - 2000) / 20}))
    inside = (own[-1] <= DEPTH) & (own[0] >= DEPTH)
    np.testing.assert_allclose(found.logs["sw"][:30], np.where(inside, (DEPTH - 2000) / 20, np.nan)[:30], 1e-4)
    assert np.isnan(found.logs["sw"][31:]).all()


def test_backus_gives_the_harmonic_mean_of_moduli(tmp_path):
    velocity, density = np.tile([2500.0, 3000.0], 500), np.tile([2.1, 2.4], 500)
    content = las({"DEPT.M": np.arange(1000) / 8, "VP.M/S": velocity, "RHOB.G/CC": density})
    found = well(tmp_path, content, tables={"calibration": {"upscale": "50 m"}})
    wanted = np.sqrt(2 / (1 / (2.1 * 2500**2) + 1 / (2.4 * 3000**2)) / 2.25)
    assert found.logs["vp"][500] == pytest.approx(wanted, rel=1e-3)


def test_convert_takes_a_well_and_writes_las(tmp_path):
    (tmp_path / "w.las").write_text(las(changed("VSH.", "VSH.", np.where(DEPTH == 2003, -999.25, VSHALE))))
    tables = {"inputs": {"ai": {"path": tmp_path / "w.las"}}, "output": {"directory": tmp_path / "out"}}
    assert quietly(rpvolume.convert, tables)["status"] == "converted"
    written, sw = lasio.read(tmp_path / "out" / "w.las"), np.where(DEPTH == 2003, np.nan, SW)
    np.testing.assert_allclose([written["SW"], written["RT"]], [sw, poupon(POROSITY, VSHALE, sw)], 1e-4)
    assert quietly(rpvolume.convert, tables)["status"] == "up to date"
    with pytest.raises(InputError, match="it is the input"):
        rpvolume.convert(tables, overrides={"output.directory": tmp_path}, overwrite=True)


def test_other_people_s_files_are_read_as_lasio_reads_them(public_data):
    for path in [*(public_data / "las").iterdir(), *(public_data / "volve").glob("*.[lL][aA][sS]")]:
        other = lasio.read(path, encoding="utf-16" if "utf16" in path.name else "latin-1")
        for mine, theirs in zip(read_logs(path)[0].curves, other.curves, strict=True):
            if not mine.complaint:
                wanted = np.where(np.isin(theirs.data, [-999.25, -999, -9999]), np.nan, theirs.data)
                np.testing.assert_array_equal(mine.values, wanted, f"{path.name} {mine.title}")
