"""Side files in the forms that other packages write. Each must give what the same content gives in a plain form."""

import numpy as np
import pytest
from surveys import quietly

import rpvolume
from rpvolume import InputError
from rpvolume.formats.text.remarks import depth_unit_in, vertical_title
from rpvolume.formats.text.tables import TableFile, read_table
from rpvolume.formats.text.titles import Title
from rpvolume.recipe.recipe import load
from rpvolume.survey.horizon_columns import Extent
from rpvolume.survey.horizons import load_horizon
from rpvolume.survey.outlines import read_outline
from rpvolume.survey.places import Places
from rpvolume.survey.wells.locating import in_geology
from rpvolume.survey.wells.well import load_well

X, Y, FOOT, RIG = 430_000.0, 6_470_000.0, 0.3048, 40.0


def text(title, rows, separator=","):
    lines = [separator.join(each if isinstance(each, str) else f"{each:.10g}" for each in row) for row in rows]
    return "\n".join([title] * bool(title) + lines) + "\n"


@pytest.mark.parametrize(
    ("title", "role", "unit"),
    [
        ("MD (ftKB)", "md", "ft"), ("Depth (mTVDSS)", "tvdss", "m"), ("Depth [mMD]", "md", "m"),
        ("Depth (mSS)", "tvdss", "m"), ("TVD (ftMSL)", "tvdss", "ft"), ("Depth_ftRKB", "depth", "ft"),
        ("Depth (mTVDRT)", "tvd", "m"), ("MDEPTH", "md", None), ("X_UTME", "x", None), ("Azm", "azimuth", None),
    ],
)  # fmt: skip
def test_a_title_names_its_role_datum_and_unit(title, role, unit):
    assert (Title.of(title).role, Title.of(title).known_unit) == (role, unit)


@pytest.mark.parametrize(
    ("remarks", "unit", "role"),
    [
        ("# Units: feet", "ft", "z"), ("! Z-MAP grid, XY units: feet\n! Z units: meters", "m", "z"),
        ("# XY units: ft", None, "z"), ("# Units: m\n# Depths in ft", "ft", "z"), ("! Z units: ms", None, "time"),
        ("! Domain: depth\n! Z units: ft", "ft", "depth"), ("# Velocity units: ft/s", None, "z"),
    ],
)  # fmt: skip
def test_remarks_give_a_unit_only_to_its_own_subject(remarks, unit, role):
    assert (depth_unit_in(remarks), vertical_title(remarks).role) == (unit, role)


SQUARES = [
    np.array([(0, 0), (7, 0), (7, 7), (0, 7), (0, 0)]) + np.add(at, (X, Y)) for at in ((1, 1), (11, 11), (11, 1))
]
OPEN = [ring[:-1] for ring in SQUARES]
ZMAP = "".join(
    f"{name}, {k}, 1, 1, 1, 15,, 1.0E+30,,, 2, 0\n" for k, name in enumerate(("X (EASTING)", "Y", "SEG I.D."))
)


def numbered(rings, numbers=(1, 2, 3)):
    return [(*corner, number) for number, ring in zip(numbers, rings, strict=True) for corner in ring]


OUTLINES = {
    "closed, and nothing else": text("X,Y", np.vstack(SQUARES)),
    "by an id": text("X,Y,ID", numbered(OPEN, (7, 3, 12))),
    "by an id in letters": text("X,Y,Polygon ID", numbered(OPEN, "abc")),
    "by an untitled count": text("", numbered(OPEN), " "),
    "between blank lines": "\n".join(text("", ring, " ") for ring in OPEN),
    "double-spaced": text("X,Y", np.vstack(SQUARES)).replace("\n", "\n\n"),
    "zmap": text(f"@BLOCKS, DATA, 80, 1\n{ZMAP}@", numbered(OPEN, (9, 4, 6)), "   "),
    "cps-3": 'FFASCI 0 1 "LINES" 1e+30\n' + "".join(f"-> {k}\n" + text("", ring, " ") for k, ring in enumerate(OPEN)),
    "with a stray line": "999 999\n".join(text("", ring, " ") for ring in [*SQUARES, SQUARES[0][:2] + 40]),
    "from a gis": text(
        "fid,vertex_part_index,x,y", [(k, j, *xy) for k, ring in enumerate(OPEN) for j, xy in enumerate(ring)]
    ),
    "lettered": text("Corner,Easting,Northing", [(chr(65 + k), *xy) for k, xy in enumerate(np.vstack(SQUARES))]),
}


@pytest.mark.parametrize("form", OUTLINES)
def test_the_rings_of_an_outline_stay_apart(tmp_path, form):
    (tmp_path / "area.txt").write_text(OUTLINES[form])
    outline = read_outline(TableFile(tmp_path / "area.txt"))
    points = np.indices((20, 20)).reshape(2, -1).T + np.array([X + 0.5, Y + 0.5])
    inside = np.any([((points > ring.min(0)) & (points < ring.max(0))).all(1) for ring in SQUARES], axis=0)
    assert (outline.holds(Places(None, points)) == inside).all() and not outline.crosses_itself
    assert ("left out" in outline.describe()) == ("stray" in form)


def test_an_outline_with_corners_out_of_order_or_an_error_is_noticed(tmp_path):
    (tmp_path / "area.txt").write_text(text("X,Y", OPEN[0][[0, 2, 1, 3]]))
    assert read_outline(TableFile(tmp_path / "area.txt")).crosses_itself
    (tmp_path / "area.txt").write_text(text("X,Y", [("#REF!", Y), *OPEN[0][1:]]))
    with pytest.raises(InputError, match="corner 1"):
        read_outline(TableFile(tmp_path / "area.txt"))


def plane(x, y):
    return 1100 + 0.16 * (x - X) + 0.48 * (y - Y)


XS, YS = X + 25 * np.arange(10), Y + 25 * np.arange(13)
ROWS = [[plane(x, y) for x in XS] for y in YS]
HORIZONS = {
    "surfer": text(f"DSAA\n10 13\n{X} {XS[-1]}\n{Y} {YS[-1]}\n0 0", ROWS, " "),
    "esri": text(f"ncols 10\nnrows 13\nxllcorner {X - 12.5}\nyllcorner {Y - 12.5}\ncellsize 25", ROWS[::-1], " "),
    "every third line": text("X,Y,Z", [(x, y, plane(x, y)) for y in YS[::3] for x in X + 12.5 * np.arange(19)]),
}


def horizon(folder, content, unit="m"):
    (folder / "top.dat").write_text(content)
    table = load({"zones": {"sand": {"top": str(folder / "top.dat")}}}).horizons["zones.sand.top"]
    return load_horizon(table, Extent("", None, np.array([[X, Y], [XS[-1], YS[-1]]]), (1000.0, 1400.0), unit))


@pytest.mark.parametrize("form", HORIZONS)
def test_a_plane_is_read_as_that_plane(tmp_path, form):
    points = np.random.default_rng(0).uniform((X, Y), (XS[-1], YS[-1]), (200, 2))
    found = horizon(tmp_path, HORIZONS[form])
    np.testing.assert_allclose(found.at(Places(None, points)), plane(*points.T), atol=0.01)
    assert np.isnan(found.at(Places(None, points + 400))).all()


def test_a_horizon_that_remarks_put_in_time_is_refused_on_a_cube_in_depth(tmp_path):
    with pytest.raises(InputError, match="holds time"):
        horizon(tmp_path, "# Domain: time\n" + HORIZONS["every third line"])


MD = np.arange(0.0, 2701, 100)
ANGLE = np.radians(np.clip((MD - 500) / 20, 0, 30))
RADIUS, STRAIGHT = 600 / np.radians(30), np.maximum(MD - 1100, 0)
EAST = RADIUS * (1 - np.cos(ANGLE)) + STRAIGHT * np.sin(ANGLE)
TVD = np.minimum(MD, 500) + RADIUS * np.sin(ANGLE) + STRAIGHT * np.cos(ANGLE)
TILT, ZERO = np.degrees(ANGLE), 0 * MD


def columns(title, *values, separator=","):
    return text(title, np.column_stack(values), separator)


def well(folder, name="W1", index="DEPT.M :", tables=None, **files):
    rows = "".join(f"{depth} 100 2.26 0.25 0.1\n" for depth in range(1500, 2601))
    curves = "DT.US/F :\nRHOB.G/C3 :\nPHIE.V/V :\nVSH.V/V :"
    (folder / "w.las").write_text(f"~V\nVERS. 2.0 :\n~W\nWELL. {name} :\n~C\n{index}\n{curves}\n~A\n{rows}")
    for key, content in files.items():
        (folder / key).write_text(content)
    keys = {"path": str(folder / "w.las"), "x": X, "y": Y, "elevation": RIG} | {key: str(folder / key) for key in files}
    recipe = load(
        {"wells": [keys], "survey": {"vertical_unit": "ms" if "time_depth" in files else "m"}} | (tables or {})
    )
    return in_geology(recipe, [load_well(recipe, recipe.wells[0])], 0.5)[0]


PATHS = {
    "ftKB": columns("MD (ftKB),Incl,Azm", MD / FOOT, TILT, ZERO + 90),
    "a remark": columns("# Units: feet\nMD,Inc,Azi", MD / FOOT, TILT, ZERO + 90),
    "offsets in unnamed feet": columns("MD (ft),TVD (ft),North,East", MD / FOOT, TVD / FOOT, ZERO, EAST / FOOT),
    "z from the rig": columns("MD,X,Y,Z", MD, X + EAST, Y + ZERO, TVD),
    "xtgeo": columns("X_UTME,Y_UTMN,Z_TVDSS,MDEPTH", X + EAST, Y + ZERO, TVD - RIG, MD),
    "both signs": columns("MD,TVDMSL,TVDSS,East,North", MD, TVD - RIG, RIG - TVD, X + EAST, Y + ZERO),
    "both units": columns("MD (m),MD (ft),Inc,Azi", MD, MD / FOOT, TILT, ZERO + 90),
    "offsets and places": columns("MD,TVD,North,East,Northing,Easting", MD, TVD, ZERO, EAST, Y + ZERO, X + EAST),
    "a last null": columns("# X Y TVDMSL MDRKB", X + EAST, Y + ZERO, TVD - RIG, MD, separator=" ") + "-999\n",
}


@pytest.mark.parametrize("form", PATHS)
def test_a_path_leads_to_the_same_place(tmp_path, form):
    found = well(tmp_path, trajectory=PATHS[form])
    np.testing.assert_allclose(found.vertical.positions[-1], TVD[-2] - RIG, atol=0.1)
    np.testing.assert_allclose(found.places.coordinates[-1], (X + EAST[-2], Y), rtol=0, atol=0.1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (columns("MD,Inc,Azi,TVD,North,East", MD, TILT, ZERO + 90, TVD, EAST, ZERO), "where its angles lead"),
        (columns("MD,X,Y,TVDSS", MD / FOOT, X + EAST, Y + ZERO, TVD - RIG), "of its measured depth"),
        (columns("MD,X,Y,TVDSS", MD, X + EAST, Y + ZERO, TVD), "elevation"),
        (columns("MD,X,Y,TVD", MD, X + EAST, Y + ZERO, TVD - RIG), "datum is not the rig"),
        (columns("MD (fathoms),Inc,Azi", MD, TILT, ZERO), "unit"),
    ],
)
def test_a_path_that_contradicts_itself_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        well(tmp_path, trajectory=content)


@pytest.mark.parametrize("index", ["TVD.M :", "TVDSS.M :", "DEPT.M : TRUE VERTICAL DEPTH"])
def test_logs_by_vertical_depth_are_not_run_along_a_slanting_path(tmp_path, index):
    with pytest.raises(InputError, match="measured depth"):
        well(tmp_path, index=index, trajectory=PATHS["xtgeo"])


def test_logs_from_the_datum_meet_markers_and_checkshots_by_measured_depth(tmp_path):
    files = {"markers": "Surface,MD\nSand,2000\n", "time_depth": columns("MD,TWT", MD, 0.9 * MD)}
    found = well(tmp_path, index="TVDSS.M :", **files)
    assert found.placing.markers.depth_of("sand") == 2000 - RIG
    np.testing.assert_allclose(found.vertical.positions, 0.9 * (found.depth + RIG))


@pytest.mark.parametrize(("own", "other"), [("101", "102"), ("Moor 1-12", "Moor 11-2"), ("15/9-F-1", "15/9-F-11")])
@pytest.mark.parametrize("title", ["Well", "Name"])
def test_checkshots_of_other_wells_are_never_mixed_in(tmp_path, own, other, title):
    rows = [(name, depth, 0.9 * depth + late) for name, late in ((other, 120), (own, 0)) for depth in MD]
    if (title, own) == ("Name", "101"):
        with pytest.raises(InputError, match="several wells"):
            well(tmp_path, own, time_depth=text(f"{title},MD,TWT", rows))
    else:
        found = well(tmp_path, own, time_depth=text(f"{title},MD,TWT", rows))
        np.testing.assert_allclose(found.vertical.positions, 0.9 * found.depth)


@pytest.mark.parametrize(
    "content",
    [
        "Well      Surface    MD\nMoor A-2  Top Sand   2100\nMoor A-1  Cap        1800\nMoor A-1  Top Sand   2000\n",
        "Well Surface MD\nMoor_A2 Top_Sand 2100\nMoor_A1 Cap 1800\nMoor_A1 Top_Sand 2000\n",
        "Well,Surface,MD\nMoor A-2,Cap,1850\n,Top Sand,2100\nMoor A-1,Cap,1800\n,Top Sand,2000\n",
        "Formation,Base MD,Top MD\nCap,2000,1800\nTop Sand,2200,2000\n",
    ],
)
def test_markers(tmp_path, content):
    markers = well(tmp_path, "Moor A-1", markers=content).placing.markers
    assert markers.tops(["Top Sand"]) == {"Top Sand": (2000, 2200 if "Base" in content else np.inf)}


def test_a_time_table_that_ends_inside_a_zone_needs_depths_to_go_on(tmp_path):
    short = columns("MD,TWT", MD[:21], MD[:21] - RIG)
    tables = {"zones": {"sand": {"top": "1900 ms", "base": "2300 ms"}}}
    with pytest.raises(InputError, match="85% of the zone 'sand'"):
        well(tmp_path, tables=tables, time_depth=short)
    found = well(tmp_path, tables=tables | {"depth": {"velocity": "4000 m/s"}}, time_depth=short)
    assert found.vertical.positions[-1] == pytest.approx(2000 - RIG + 300) and np.isfinite(found.logs["ai"]).all()


def test_an_rms_well_whose_name_ends_in_a_number(tmp_path):
    rows = [(X, Y, depth, 100, 2.26) for depth in range(50)]
    (tmp_path / "a.w").write_text(text(f"1.0\nUnknown\nMoor 12 {X} {Y}\n2\nDT UNK lin\nRHOB UNK lin", rows, " "))
    recipe = load({"wells": [{"path": str(tmp_path / "a.w")}]})
    found = load_well(recipe, recipe.wells[0])
    assert (found.name, found.depth[-1]) == ("Moor 12", 49)


def test_velocities_may_start_at_zero_but_must_run_along_time(survey):
    path = survey.write("velocity", np.tile(2000.0 * (np.arange(300) > 0), (35, 1)), delay=0)
    tables = {"inputs.velocity": None, "survey.vertical_unit": "ms", "output.volumes": "depth"}
    tables["depth.velocity"] = {"path": str(path), "kind": "average"}
    survey.convert(tables)
    np.testing.assert_allclose(survey.read("depth")[0], survey.times, rtol=1e-5)
    path.write_bytes("C 1 DOMAIN: DEPTH".ljust(80).encode("cp037") + path.read_bytes()[80:])
    with pytest.raises(InputError, match="is in depth"):
        quietly(rpvolume.convert, survey.tables, overrides=tables, overwrite=True)


def test_neighbouring_outlines_share_no_trace_and_leave_none_out(tmp_path):
    halves = {"west": [(0, 0), (3, 0), (7, 8), (0, 8)], "east": [(3, 0), (9, 0), (9, 8), (7, 8)]}
    points = np.indices((9, 8)).reshape(2, -1).T + np.array([X, Y])
    count = 0
    for name, corners in halves.items():
        (tmp_path / name).write_text(text("X,Y", np.add(corners, [X, Y])))
        count += read_outline(TableFile(tmp_path / name)).holds(Places(None, points))
    assert (count == 1).all()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("row", ["{name},{k}.25,7", '"{name}";{k},25;7', "{name} {k}.25 7", "{name}\t{k},25\t7"])
def test_a_long_table_keeps_a_late_name_and_leaves_out_its_total(tmp_path, encoding, row):
    rows = [row.format(name="Hugin" if k < 30_000 else "Brønn", k=k) for k in range(40_000)]
    rows.insert(25_000, row.format(name="Total", k=5))
    (tmp_path / "long.txt").write_text("\n".join(rows), encoding)
    table = read_table(TableFile(tmp_path / "long.txt"))
    assert list(table.columns[0].names) == ["Hugin", "Brønn"] and table.columns[0].codes.sum() == 10_000
    assert (table.columns[1].numbers() == np.arange(40_000) + 0.25).all() and "line 25001" in table.notes[0]


def test_a_name_in_another_alphabet_is_read_as_unicode_and_otherwise_warned_of(tmp_path):
    content = "surface,md,tvd\nКровля,2000.5,1990.5\nBase,2100.5,2090.5\n"  # noqa: RUF001
    (tmp_path / "tops.csv").write_text(content, "utf-8")
    assert read_table(TableFile(tmp_path / "tops.csv")).columns[0].names[0] == "Кровля"
    (tmp_path / "tops.csv").write_text(content, "cp1251")
    with pytest.warns(UserWarning, match="line 2 seems to be in another alphabet.*UTF-8"):
        assert read_table(TableFile(tmp_path / "tops.csv")).columns[1].numbers().tolist() == [2000.5, 2100.5]
