"""Horizons, checkshots, logs and batch tables as they come: the right value, or a refusal by its cause."""

import os
import tracemalloc

import lasio
import numpy as np
import pytest
import surfio
from side_files import AI, CURVES, DEPTH, LINES, VOLUMES, changed, csv, las, level, well
from surveys import cli, place, quietly

import rpvolume
from rpvolume import InputError
from rpvolume.api import batch
from rpvolume.formats.grids import read_grid
from rpvolume.formats.logs.reading import read_logs
from rpvolume.recipe.files import HorizonFile
from rpvolume.survey.horizon_columns import Extent
from rpvolume.survey.horizons import load_horizon
from rpvolume.survey.surfaces import Gridded

HORIZONS = {
    "depth beside time": ("X,Y,Depth,TWT\n", "{x},{y},{deep},{z}"),
    "level first, with others between": ("TWT\tAmplitude\tNorthing\tQuality\tEasting\n", "{z}\t0.3\t{y}\t1\t{x}"),
    "seconds in a row of units": ("Inline Xline Time\n- - s\n", "{i} {j} {seconds}"),
    "one-way time": ("IL;XL;OWT (ms)\n", "{i};{j};{half}"),
    "negative, from Petrel": ("BEGIN HEADER\nX\nY\nZ\nFLOAT,TWT auto\nEND HEADER\n", "{x} {y} -{deep} -{z}"),
}


def with_horizon(survey, title, row, **keys):
    text = title
    for (i, j), (x, y), z in zip(LINES, place(LINES), level(LINES), strict=True):
        text += row.format(i=i, j=j, x=x, y=y, z=z, deep=1.3 * z, seconds=z / 1000, half=z / 2, feet=z / 0.3048) + "\n"
    (survey.folder / "top.txt").write_text(text)
    survey.tables.setdefault("survey", {"vertical_unit": "ms"})
    return survey.convert(VOLUMES | {"zones.deep.top": {"path": survey.folder / "top.txt", **keys}})


def assert_zone_starts_at_the_level(survey):
    assert (survey.read("zone") == (survey.times >= level(survey.lines)[:, None])).all()


@pytest.mark.parametrize("how", HORIZONS)
def test_a_horizon_s_columns_are_chosen_by_their_titles(survey, how):
    assert "level from column" in with_horizon(survey, *HORIZONS[how])["horizons"]["zones.deep.top"]
    assert_zone_starts_at_the_level(survey)


def test_a_horizon_in_feet_on_a_cube_in_metres_and_not_on_one_in_time(survey):
    with pytest.raises(InputError, match="holds depth.*axis is in ms"):
        with_horizon(survey, "X,Y,Depth (ft)\n", "{x},{y},{feet}")
    survey.tables["survey"] = {"vertical_unit": "m"}
    with_horizon(survey, "X,Y,Depth (ft)\n", "{x},{y},{feet}")
    assert_zone_starts_at_the_level(survey)


def test_two_readings_of_a_bare_horizon_are_refused_until_columns_are_stated(survey):
    with pytest.raises(InputError, match="'columns'"):
        with_horizon(survey, "", "{i} {j} {z} {z}")
    with_horizon(survey, "", "{i} {j} {deep} {z}", columns=["inline", "crossline", "skip", "z"])
    assert_zone_starts_at_the_level(survey)


def plane(x, y):
    lines = np.linalg.solve([[-15.0, 20.0], [20.0, 15.0]], np.array([x - 5e5, y - 6e6]).reshape(2, -1))
    return level(lines.T).reshape(np.shape(x))


def write_grid(path, kind, centre):
    west, south = centre - 300
    x, y = np.meshgrid(west + 50 * np.arange(13), south + 60 * np.arange(11), indexing="ij")
    from_north = "".join(" ".join(f"{z:.3f}" for z in column[::-1]) + "\n" for column in plane(x, y))
    limits = [west, west + 600, south, south + 600]
    if kind == "zmap":
        head = f"! top\n@top, GRID, 11\n9, 1e30, , 3, 1\n11, 13, {', '.join(map(str, limits))}\n0, 0, 0\n@\n"
        path.write_text(head + from_north)
    elif kind == "cps-3":
        head = f'FSASCI 0 1 "Computed" 0 1E+30\nFSLIMI {" ".join(map(str, limits))} 0 1\nFSNROW 11 13\nFSXINC 50 60\n'
        path.write_text(f"{head}->top\n{from_north}")
    else:
        turn = np.exp(1j * np.radians(25))
        nodes = complex(*centre) + turn * (x - centre[0] + 1j * (y - centre[1]))
        corner = {"xori": nodes[0, 0].real, "yori": nodes[0, 0].imag}
        header = surfio.IrapHeader(ncol=13, nrow=11, xinc=50, yinc=60, rot=25, **corner)
        surface = surfio.IrapSurface(header, plane(nodes.real, nodes.imag).astype(np.float32))
        (surface.to_binary_file if kind == "binary irap" else surface.to_ascii_file)(str(path))


@pytest.mark.parametrize("kind", ["zmap", "cps-3", "irap", "binary irap"])
def test_grids_are_told_by_content_and_one_that_is_cut_short_is_refused(survey, kind):
    path = survey.folder / "top"
    write_grid(path, kind, place(survey.lines).mean(axis=0))
    survey.convert(VOLUMES | {"zones.deep.top": path})
    assert_zone_starts_at_the_level(survey)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="cut short"):
        read_grid(path)


def test_a_real_zmap_grid_equals_its_twin_in_irap(public_data):
    zmap, irap = (read_grid(public_data / "horizons" / f"zmap_example2.{kind}") for kind in ("zmap", "gri"))
    np.testing.assert_allclose(zmap.corners, irap.corners, atol=0.5)
    np.testing.assert_allclose(zmap.levels, irap.levels, atol=0.01)
    assert np.isnan(Gridded(zmap).at(zmap.origin[None] - 2 * zmap.steps.sum(axis=0)))


# Two-way time is 0.8 ms a metre below a datum 25 m under the derrick floor, so 1588 ms is 2010 m along the hole.
CHECKSHOTS = {
    "three columns": ("MD TVDSS TWT\n", "{md} {z} {t}"),
    "time first": ("TWT,Vint,MD\n", "{t},2500,{md}"),
    "feet": ("MD (ft),TWT (ms)\n", "{feet},{t}"),
    "one-way seconds in a row of units": ("Depth\tOWT\nm\ts\n", "{md}\t{one_way}"),
    "petrel": ("BEGIN HEADER\nX\nY\nZ\nTWT picked\nMD\nWell\nEND HEADER\n", '4e5 6e6 -{z} -{t} {md} "Br\xf8nn 1"'),
    "a null": ("", "{md} {nulled}"),
}


def zone_of_well(folder, title, row, depths=(500, 1500, 2005, 2500), top=1588):
    rows = [{"md": md, "z": md - 25, "t": 0.8 * (md - 25), "feet": md / 0.3048} for md in depths]
    rows = [
        each | {"one_way": each["t"] / 2000, "nulled": -999.25 if each["md"] == 2005 else each["t"]} for each in rows
    ]
    (folder / "td.txt").write_text(title + "".join(row.format(**each) + "\n" for each in rows), "utf-8")
    (folder / "w.las").write_text(las(), "utf-8")
    tables = {
        "wells": [{"path": folder / "w.las", "time_depth": folder / "td.txt"}],
        "survey": {"vertical_unit": "ms"},
        "zones": {"sand": {"top": top - 0.1}},
        "output": {"directory": folder / "out", "volumes": "zone"},
    }
    record = quietly(rpvolume.convert, tables)
    return lasio.read(folder / "out" / "w.las")["ZONE"], record


@pytest.mark.parametrize("how", CHECKSHOTS)
def test_checkshots(tmp_path, how):
    zone, record = zone_of_well(tmp_path, *CHECKSHOTS[how])
    assert (zone == (DEPTH >= 2010)).all() and "rows of" in record["wells"]["w.las"]["curves"]["time_depth"]


def test_checkshots_are_never_extrapolated_or_guessed(tmp_path):
    with pytest.raises(InputError, match="'columns'"):
        zone_of_well(tmp_path, "", "{md} {z} {t}")
    with pytest.raises(InputError, match="ends above the zone 'sand'"):
        zone_of_well(tmp_path, "", "{md} {t}", depths=(500, 2005))
    zone, record = zone_of_well(tmp_path, "", "{md} {t}", depths=(500, 2015))
    assert (np.isnan(zone) == (DEPTH > 2015)).all() and "the 9 samples beyond it are null" in record["notes"][0]


def renamed(title, values):
    return las(changed("DEPT.M", title, values))


LOGS = {
    "an index of any name beside TVD": las(changed("DEPT.M", "INDEX.M", DEPTH) | {"TVD.M": DEPTH - 300}),
    "feet only in the header": renamed("DEPT.", DEPTH / 0.3048).replace("~Well\n", "~Well\nSTRT.F 6561.68 :\n"),
    "words in an unused curve": las(CURVES | {"FACIES.": 0 * AI + 777}).replace(" 777", " sand"),
    "two unused resistivities": las(CURVES | {"RES.OHMM": AI, "RES .OHMM": 2 * AI}),
    "a vertical section": las(CURVES | {"VS.F": DEPTH - 1800}),
    "commas": las(split=","),
    "a title above the curves": las().replace("~Curve\n", "~Curve\n~Run one\n"),
    "version 3": las(split=",")
    .replace("~Curve\n", "~Tops_Definition\nTOPN. :\n~Tops_Data | Tops_Definition\nSand\n~Log_Definition\n")
    .replace("~A\n", "~Log_Data | Log_Definition\n"),
}


@pytest.mark.parametrize("how", LOGS)
def test_logs(tmp_path, how):
    found = well(tmp_path, LOGS[how])
    np.testing.assert_allclose([found.depth, found.logs["ai"]], [DEPTH, 1000 * AI], 1e-6)


def test_summary_rows_are_left_out_with_a_note_and_an_empty_curve_is_named(tmp_path):
    found = well(tmp_path, csv() + ",,,,\nMean,90,2.3,0.2,0.1\n", suffix="csv")
    assert len(found.depth) == len(DEPTH) and "Mean" in found.notes[0]
    with pytest.raises(InputError, match="DT .vp. is null at every depth"):
        well(tmp_path, las(changed("DT.US/F", "DT.US/F", 0 * AI - 999.25)))


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_side_files_are_not_held_many_times_over(tmp_path):
    lines = np.indices((300, 400)).reshape(2, -1).T + 100
    np.savetxt(tmp_path / "top", np.column_stack([lines, place(lines), level(lines)]), "%.3f")
    extent = Extent("", np.array([[100.0, 100], [399, 499]]), None, (0, 9000), "ms")
    assert (
        peak_of(lambda: load_horizon(HorizonFile.of({"path": tmp_path / "top"}), extent))
        < 4 * (tmp_path / "top").stat().st_size
    )
    (tmp_path / "w.las").write_text(las({title: np.resize(each, 120_000) for title, each in CURVES.items()}), "utf-8")
    assert peak_of(lambda: read_logs(tmp_path / "w.las")[0]) < 4 * (tmp_path / "w.las").stat().st_size


@pytest.mark.parametrize("line", ["a." * 5000 + "a = 1", "a." * 30_000 + "a = 1", "[" + "a." * 30_000 + "a]"], ids=len)
def test_a_recipe_that_nests_too_deeply_is_refused_at_once(tmp_path, line):
    resource = pytest.importorskip("resource")
    (tmp_path / "r.toml").write_text(line)
    done = cli(
        "convert", tmp_path / "r.toml", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30,) * 2)
    )
    assert done.returncode == 2 and "the limit is 24 levels" in done.stderr


def test_a_batch_ignores_remarks_but_not_slips_and_prints_any_name(survey):
    table, ascii_only = survey.folder / "runs.csv", {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    table.write_text("name,remarks,resistivity.rw\ns\xf8r,ask about this,0.04\n", "utf-8")
    done = cli("batch", survey.recipe(), "--table", table, env=os.environ | ascii_only)
    assert done.returncode == 0 and "'remarks' is no recipe key, and is ignored" in done.stderr
    assert (survey.out / "s\xf8r" / "rt.sgy").exists()
    for slip in ("resistivty.rw", "resistivity.rww", "porosty", "rw"):
        table.write_text(f"name,{slip}\na,0.04\n")
        done = cli("batch", survey.recipe(), "--table", table)
        assert done.returncode == 2 and "Did you mean" in done.stdout + done.stderr


def test_a_batch_table_with_units_a_long_remark_and_a_total(survey):
    table = survey.folder / "runs.csv"
    table.write_text('name,materials.matrix.density,why\n-,kg/m3,\na,2650,"one,\ntwo"\nb,2710,\nTotal,5360,\n')
    found = batch.entries([survey.recipe()], table, {}, print)
    assert {name: each.materials.matrix.density for name, each in found} == {"a": 2650, "b": 2710}
