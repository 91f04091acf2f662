"""Ordinary exports of other packages give what their clean twins give, or a refusal that names the cause."""

import numpy as np
import pytest

from rpvolume import InputError, units
from rpvolume.formats.logs.reading import is_log_file, read_logs
from rpvolume.formats.polygons import read_rings
from rpvolume.formats.text.remarks import depth_unit_in, says_coordinates_are_in_feet
from rpvolume.formats.text.tables import TableFile, read_table
from rpvolume.formats.text.titles import Title
from rpvolume.formats.wavelets import read_wavelet
from rpvolume.recipe.recipe import load
from rpvolume.survey.wells.time_depth import read_time_depth
from rpvolume.survey.wells.well import load_well

TIMES = np.arange(-20, 21, 2.0)
RICKER = (1 - 2 * (0.1 * TIMES) ** 2) * np.exp(-((0.1 * TIMES) ** 2))
SHOTS = [(540, 500, 450), (1040, 1000, 900), (1640, 1500, 1350)]


def rows(values, separator=" "):
    return "".join(
        separator.join(f"{each:.8g}" if each != str(each) else each for each in row) + "\n" for row in values
    )


def las(curves, values, facts="", above_data=""):
    listed = "".join(f"{each} :\n" for each in curves.split())
    return f"~V\nVERS. 2.0 :\n~W\nWELL. W1 :\n{facts}~C\n{listed}~A {above_data}\n{rows(values)}"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.txt"):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return save


def well(**keys):
    recipe = load({"wells": [keys]})
    return load_well(recipe, recipe.wells[0], ["porosity"])


@pytest.mark.parametrize(
    "content",
    [
        "WAVELET-NAME a\nWAVELET-TFS -20.0\nSAMPLE-RATE 2.0\nEOH\n"
        + rows(zip(TIMES + 20, RICKER, strict=True))
        + "EOD\n",
        "#STRATA_WPARAMS\n~SR 2\n~TZ 11\n~NS 21\n" + rows(RICKER[:, None]),
        "Landmark ASCII Wavelet\n21\n11\n2.00\n" + rows(RICKER[:, None]),
        "# Sample interval: 2 ms\nSample Amplitude\n" + rows(zip(TIMES / 2, RICKER, strict=True)),
        "Amplitude,Time (s)\n" + rows(zip(RICKER, TIMES / 1000, strict=True), ","),
    ],
)
def test_wavelets(saved, content):
    np.testing.assert_allclose(read_wavelet(saved(content)), [TIMES, RICKER], atol=1e-6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Sample Amplitude\n" + rows(zip(TIMES / 2, RICKER, strict=True)), "counts samples"),
        (rows(RICKER[:, None]), "no header gives its sample interval"),
        ("~SR 2\n~TZ 11\n~NS 30\n" + rows(RICKER[:, None]), "states 30 samples and holds 21"),
        ("# dt = 4\nTime Amplitude\n" + rows(zip(TIMES, RICKER, strict=True)), "times are 2 ms apart"),
    ],
)
def test_wavelets_that_could_be_read_in_two_ways(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_wavelet(saved(content))


@pytest.mark.parametrize("is_sorted_by_depth", [False, True])
def test_a_table_of_several_wells(saved, is_sorted_by_depth):
    values = [
        (name, 2000 + k + shift, 95, 2.3, phi)
        for name, shift, phi in (("A", 0, 0.2), ("B", 0.5, 0.3))
        for k in range(9)
    ]
    path = saved("WELL,MD,DT,RHOB,PHIE\n" + rows(sorted(values, key=lambda row: row[is_sorted_by_depth]), ","))
    with pytest.raises(InputError, match="several wells: A, B"):
        well(path=path)
    assert well(path=path, name="B").logs["porosity"].tolist() == [0.3] * 9


@pytest.mark.parametrize(
    "head",
    [
        "DEPTH,TVD,GR,RHOB\nft,ft,API,g/cc\n",
        "DEPTH,TVD,GR,RHOB\nft MD,ft TVD,API,g/cc\n",
        "Column 1 : Depth ft\nColumn 2 : TVD ft\nColumn 3 : GR\nColumn 4 : RHOB (Density) - Units : g/cc\n",
    ],
)
def test_units_above_a_log(saved, head):
    path = saved(head + rows([(6000 + k, 5900 + k, 50, 2.3) for k in range(9)], ","), "log.dat")
    titles = [curve.title for curve in read_logs(path)[0].curves]
    assert is_log_file(path) and titles[0].known_unit == "ft" and titles[3] == ("RHOB", "g/cc")


def test_titles_that_are_split_by_tabs_and_spaces(saved):
    table = read_table(TableFile(saved("UTM NORTH\tUTM EAST\tMD    AZI\n" + rows([(9, 8, 7, 6)] * 3, "\t"))))
    assert [each.title.role for each in table.columns] == ["y", "x", "md", "azimuth"]


def test_titles_of_offsets_and_datums():
    roles = {
        "N/S": "y",
        "+E/-W (m)": "x",
        "MDMSL": "skip",
        "MD (m MSL)": "skip",
        "TVD (m MSL)": "tvdss",
        "MD (mRKB)": "md",
    }
    assert {title: Title.of(title).role for title in roles} == roles


def test_the_unit_of_one_value_yields_to_that_of_the_table():
    assert depth_unit_in("KB elevation: 40 m\nDepth unit: ft") == depth_unit_in("KB elevation: 131 ft") == "ft"
    assert says_coordinates_are_in_feet("COORDINATE UNITS: US SURVEY FEET")
    assert not says_coordinates_are_in_feet("DEPTH IN FEET, X AND Y IN METRES\nBIN SIZE 82.5 FT")


def test_checkshots_in_las_and_from_sea_level(saved):
    tie = read_time_depth(TableFile(saved(las("DEPT.M TVDSS.M TWT.MS", SHOTS))), "W1", "ms")
    assert (tie.depths.tolist(), tie.levels.tolist(), tie.is_along_hole) == ([540, 1040, 1640], [450, 900, 1350], True)
    from_sea_level = rows([(md - 40, z, t) for md, z, t in SHOTS], "   ")
    for head in (
        "Measured Depth  Vertical Depth  Two-way Time\nMDMSL(m)  TVDMSL(m)  TWT(ms)\n",
        "# Depth datum: MSL\nMD TVDSS TWT\n",
    ):
        tie = read_time_depth(TableFile(saved(head + from_sea_level)), "W1", "ms")
        assert (tie.depths.tolist(), tie.is_along_hole) == ([500, 1000, 1500], False)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# Depths are from MSL\nDepth TWT\n" + rows([each[1:] for each in SHOTS]), "from sea level"),
        ("TDP3 survey 0 TVDBTDD\n" + rows([("TDP5", t, z) for _, z, t in SHOTS]), "State its 'columns'"),
        ("# MD TVDSS TWT\n" + rows([("#", *each) for each in SHOTS]), "marks a remark"),
    ],
)
def test_checkshots_that_cannot_be_taken_at_their_word(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_time_depth(TableFile(saved(content)), "W1", "ms")


def test_las_whose_two_lists_of_curves_disagree(saved):
    with pytest.raises(InputError, match="~A titles its column 2 DT, and ~C lists RHOB"):
        read_logs(saved(las("DEPT.M RHOB.G/C3 DT.US/F", [(1, 95, 2.3)], above_data="Depth DT RHOB")))


def test_markers_by_uwi_and_a_depth_in_a_scaled_unit(saved):
    values = [(4e6 + 2000 * k, 95, 2.3, 25) for k in range(20)]
    path = saved(las("DEPT.0.5mm DT.US/F RHOB.G/C3 PHIE.PERC", values, "UWI. 1599 :\n"), "w.las")
    found = well(path=path, markers=saved("uwi,form,depth\n1599,Sand,2005\n1600,Sand,2010\n"), top="Sand")
    assert (found.depth[0], found.logs["porosity"][0]) == pytest.approx((2005, 0.25))


def test_an_rms_well_whose_z_counts_from_the_rig(saved):
    content = "1.0\nUnknown\nW1 430000 6470000 40\n1\nMD UNK lin\n" + rows([(430000, 6470000, z, z) for z in (0, 9)])
    with pytest.raises(InputError, match="elevation of 40 m"):
        read_logs(saved(content))


def test_a_mistyped_first_row_is_no_title(saved):
    with pytest.raises(InputError, match="line 2: X holds 'ca. 430012'"):
        read_rings(TableFile(saved("X,Y\nca. 430012,12\n430150,12\n430150,150\n430012,150\n")))


def test_more_spellings():
    assert [units.FRACTION.find(text) for text in ("fract", "P.U.")] == ["fraction", "%"]
    assert units.PRESSURE.find("bara") == "bar"
