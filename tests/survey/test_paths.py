import csv

import lasio
import numpy as np
import pytest
import wellpathpy
from surveys import quietly

import rpvolume
from rpvolume.recipe.files import WellFiles
from rpvolume.recipe.recipe import load
from rpvolume.survey.wells.paths import read_path

DEPTHS = np.arange(0.0, 2001, 50)
INCLINATIONS = np.clip((DEPTHS - 400) / 20, 0, 62)
AZIMUTHS = (340 + DEPTHS / 25) % 360
HEAD = {"x": 435000.0, "y": 6478000.0, "elevation": 30}
ORACLE = wellpathpy.deviation(DEPTHS, INCLINATIONS, AZIMUTHS).minimum_curvature()
X, Y, TVDSS = ORACLE.easting + HEAD["x"], ORACLE.northing + HEAD["y"], ORACLE.depth - 30


def table(path, titles, *columns, between=","):
    np.savetxt(path, np.column_stack(columns), "%.4f", between, header=titles, comments="")
    return str(path)


def path_of(trajectory, **keys):
    well: WellFiles = load({"wells": [{"path": "a.las", "trajectory": trajectory, **keys}]}).wells[0]
    return read_path(well, "A")


@pytest.mark.parametrize(
    ("titles", "columns", "keys"),
    [
        ("MD,INC,AZI", (DEPTHS, INCLINATIONS, AZIMUTHS), HEAD),
        ("Azimuth (deg),MD (ft),Inclination (deg)", (AZIMUTHS, DEPTHS / 0.3048, INCLINATIONS), HEAD),
        ("MD,X,Y,TVDSS", (DEPTHS, X, Y, TVDSS), {}),
        ("Northing,Easting,Z,MD", (Y[::-1], X[::-1], -TVDSS[::-1], DEPTHS[::-1]), {}),
        ("MD,X,Y,TVD", (DEPTHS, ORACLE.easting, ORACLE.northing, ORACLE.depth), HEAD),
        ("", (X, Y, TVDSS, DEPTHS), {}),
    ],
)
def test_every_form_of_a_path_agrees_with_wellpathpy(tmp_path, titles, columns, keys):
    places, levels = path_of(table(tmp_path / "a.csv", titles, *columns), **keys).at(DEPTHS[1:-1])
    np.testing.assert_allclose(np.column_stack([places, levels]), np.column_stack([X, Y, TVDSS])[1:-1], 0, 0.01)


def test_between_stations_a_hole_follows_its_arc(tmp_path):
    quarter = 500 * np.pi / 2
    path = path_of(table(tmp_path / "a.csv", "MD,INC,AZI", [0, quarter], [0, 90], [90, 90]), x=0, y=0, elevation=0)
    places, levels = path.at(np.array([quarter / 2, quarter + 1]))
    np.testing.assert_allclose([*places[0], levels[0]], [500 - 500 / 2**0.5, 0, 500 / 2**0.5], atol=0.01)
    assert np.isnan(levels[1])


@pytest.mark.parametrize(
    ("titles", "columns", "keys", "cause"),
    [
        ("", (DEPTHS, INCLINATIONS, AZIMUTHS % 90), HEAD, "two ways.*columns"),
        ("MD,INC,AZI", (DEPTHS, INCLINATIONS, AZIMUTHS), {"x": 1, "y": 2}, "elevation"),
        ("MD,X,Y,TVDSS", (DEPTHS, X, Y, TVDSS / 0.3048), {}, "further than it is long"),
    ],
)
def test_a_path_that_would_need_a_guess_is_refused(tmp_path, titles, columns, keys, cause):
    with pytest.raises(rpvolume.InputError, match=cause):
        path_of(table(tmp_path / "a.csv", titles, *columns), **keys)


def converted(folder, well, **tables):
    output = {"directory": str(folder / "out"), "volumes": ["zone"]}
    inputs = {"ai": well["path"], "porosity": 0.2, "vshale": 0.1}
    recipe = {"inputs": inputs, "wells": [well], "survey": {"vertical_unit": "m"}, "output": output, **tables}
    record = quietly(rpvolume.convert, recipe)
    (path,) = (folder / "out").glob("*.las")
    las = lasio.read(path)
    return las.index, las["ZONE"], record


@pytest.fixture
def well(tmp_path):
    depths = np.arange(1000, 2100, 0.5)
    logs = table(tmp_path / "A.csv", "MD,VP,RHOB", depths, 3000 + 0 * depths, 2.3 + 0 * depths)
    return {"path": logs, "trajectory": table(tmp_path / "path.csv", "MD,X,Y,TVDSS", DEPTHS, X, Y, TVDSS)}


def test_a_dipping_horizon_cuts_a_well_where_its_path_meets_it(tmp_path, well):
    def level(x):
        return 1300 + 0.2 * (x - HEAD["x"])

    x, y = (np.mgrid[-1000:2001:100, -1000:2001:100].reshape(2, -1).T + np.array([HEAD["x"], HEAD["y"]])).T
    top = table(tmp_path / "top.csv", "X,Y,TVDSS", x, y, level(x))
    depths, zone, record = converted(tmp_path, well, zones={"sand": {"top": top}})
    assert depths[zone == 1][0] == pytest.approx(np.interp(0, TVDSS - level(X), DEPTHS), abs=0.6)
    assert np.array_equal(np.isnan(zone), depths > 2000)
    assert "199" in " ".join(record["notes"] + record["warnings"])


def test_markers_give_the_tops_of_zones_with_their_names(tmp_path, well):
    (tmp_path / "tops.csv").write_text("Surface,MD (ft)\nSand,4921.26\nChalk,5577.43\n")
    well["markers"] = str(tmp_path / "tops.csv")
    depths, zone, _ = converted(tmp_path, well, zones={"sand": {}, "chalk": {}})
    np.testing.assert_allclose([depths[zone == 1][0], depths[zone == 2][0]], [1500, 1700], atol=0.51)


def test_petrels_angles_reproduce_its_coordinates(public_data, tmp_path):
    source = public_data / "volve" / "paths" / "15_9-F-12_petrel.asc"
    lines = [line for line in source.read_text("latin-1").splitlines() if line.strip() and not line.startswith("#")]
    given = dict(zip(lines[0].split(), np.loadtxt(lines[1:]).T, strict=True))
    angles = table(tmp_path / "a.csv", "MD,INCL,AZIM", given["MD"], given["INCL"], given["AZIM_GN"])
    head = {"x": given["X"][0], "y": given["Y"][0], "elevation": given["Z"][0] + given["MD"][0]}
    for path in (path_of(str(source)), path_of(angles, **head)):
        places, levels = path.at(given["MD"][:-1])
        expected = np.column_stack([given["X"], given["Y"], -given["Z"]])[:-1]
        np.testing.assert_allclose(np.column_stack([places, levels]), expected, 0, 0.5)


def test_the_hugin_top_cuts_each_volve_well_at_its_pick(public_data, tmp_path):
    volve = public_data / "volve"
    for row in csv.DictReader((volve / "hugin.csv").read_text().splitlines()):
        name = row["well"]
        well = {"path": str(volve / f"{name}.las"), "trajectory": str(volve / "paths" / f"{name}.csv")}
        depths, zone, _ = converted(tmp_path / name, well, zones={"hugin": {"top": str(volve / "hugin_top.gri")}})
        assert depths[zone == 1][0] == pytest.approx(float(row["top_m"]), abs=4)
