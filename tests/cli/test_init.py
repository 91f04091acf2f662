"""What `init` takes each file of a folder for."""

import numpy as np
import pytest
from side_files import LINES, write_horizon

from rpvolume.api.project.pairing import paired
from rpvolume.api.project.recognition import files_in, recognise

TIMES = np.arange(-20, 21, 2.0)
PATH = "MD,X,Y,TVDSS\n0,500,900,-40\n1000,500,900,960\n2000,700,900,1930\n"


def las(well="W1", curves="DT.US/F RHOB.G/C3 PHIE.V/V", uwi=""):
    listed = "".join(f"{each} :\n" for each in curves.split())
    head = f"~V\nVERS. 2.0 :\n~W\nWELL. {well} :\nUWI. {uwi} :\n~C\nDEPT.M :\n{listed}~A\n"
    return head + "1000 95 2.3 0.2\n1001 95 2.3 0.2\n"


def project(folder, files):
    for name, content in files.items():
        (folder / name).write_text(content)
    return paired([recognise(path) for path in files_in(folder)])


@pytest.mark.parametrize(
    ("content", "kinds"),
    [
        ("Formation,Top,Base\nClay,0,1100\nChalk,1100,1500\nSand,1500,1900\n", ["markers"]),
        (
            "Curve Name    TVD    TVDSS    Two Way Time\nSHOTS    540    -500    450\nSHOTS    1040    -1000    900\n",
            ["time_depth"],
        ),
        ("X,Y,Z,TWT,MD\n500,900,-960,-860,1000\n700,900,-1930,-1700,2000\n", ["time_depth", "trajectory"]),
        ("~V\nVERS. 2.0 :\n~W\nWELL. W1 :\n~C\nDEPT.M :\nTWT.MS :\n~A\n540 450\n1040 900\n", ["time_depth"]),
        ("uwi,form,depth\n1599,Sand,2005\n1599,Clay,2010\n", ["markers"]),
        ("Gauge,Reading\n1000,900\n2000,1800\n3000,2700\n", []),
        ("".join(f"{t} {(1 - t * t / 50) * np.exp(-t * t / 100):.4f}\n" for t in TIMES), []),
    ],
)
def test_a_table_beside_a_well(tmp_path, content, kinds):
    found = project(tmp_path, {"W1.las": las(uwi="1599"), "W1_table.txt": content})
    assert sorted(found.wells["W1"].keys() - {"path"}) == kinds and not found.outlines


def test_checkshots_with_x_and_y_are_no_second_path(tmp_path):
    shots = "X,Y,Z,TWT,MD\n500,900,-960,-860,1000\n700,900,-1930,-1700,2000\n"
    well = project(tmp_path, {"W1.las": las(), "W1_path.csv": PATH, "W1_shots.csv": shots}).wells["W1"]
    assert (well["trajectory"].name, well["time_depth"].name) == ("W1_path.csv", "W1_shots.csv")


@pytest.mark.parametrize(("name", "uwis"), [("UNKNOWN", ["", ""]), ("Smith", ["1", "2"])])
def test_files_that_only_seem_to_name_one_well_are_two(tmp_path, name, uwis):
    files = {"A.las": las(name, uwi=uwis[0]), "B.las": las(name, "DT.US/F RHOB.G/C3 SW.V/V", uwis[1])}
    assert project(tmp_path, files).wells == {each: {"path": [tmp_path / f"{each}.las"], "name": each} for each in "AB"}


def test_a_table_of_several_wells_gives_each(tmp_path):
    content = "WELL,MD,DT,RHOB,PHIE\n" + "".join(f"{well},{md},95,2.3,0.2\n" for well in "AB" for md in range(5))
    assert [well["name"] for well in project(tmp_path, {"logs.csv": content}).wells.values()] == ["A", "B"]


@pytest.mark.parametrize(
    ("names", "is_zone"),
    [
        (("seabed", "reservoir"), False),
        (("top_chalk", "top_sand"), False),
        (("base_chalk", "sand"), False),
        (("a", "b"), True),
    ],
)
def test_two_horizons_bound_a_zone_unless_their_names_say_otherwise(tmp_path, names, is_zone):
    for name, level in zip(names, (1010, 1050), strict=True):
        write_horizon(tmp_path / f"{name}.txt", levels=np.full(len(LINES), level))
    found = project(tmp_path, {})
    assert (bool(found.zones), len(found.left)) == (is_zone, 0 if is_zone else 2)
