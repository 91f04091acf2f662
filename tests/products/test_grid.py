"""Cubes on corner-point grids, and a simulator's states as a case. xtgeo is the independent reader and writer."""

from datetime import date

import numpy as np
import pytest
import resfo
import xtgeo
from surveys import Survey, cli, place, quietly

import rpvolume
from rpvolume.formats.corner_point import eclipse
from rpvolume.formats.corner_point.reading import read_corner_point_grid

CENTRE = place(np.array([[110, 312]]))[0]


def linear(x, y, depth):
    return 0.2 + 1e-4 * (x - CENTRE[0]) - 6e-5 * (y - CENTRE[1]) + 8e-4 * (depth - 1080)


@pytest.fixture
def sloping(tmp_path):
    """A run in time at 2000 m/s, whose porosity is linear in X, Y and depth."""
    survey = Survey(tmp_path, 21, 25, 41)
    x, y = place(survey.lines).T
    survey.write("porosity", linear(x[:, None], y[:, None], survey.times))
    survey.tables["inputs"] |= {"vshale": 0.1, "sw": 0.3}
    survey.tables |= {"survey": {"vertical_unit": "ms"}, "depth": {"velocity": 2000}}
    survey.tables["zones"] = {"sand": {"top": 1040, "base": 1100}}
    survey.tables["output"]["volumes"] = ["porosity", "sw", "zone"]
    return survey


def faulted(flip=1, size=(40, 30, 5), top=1050):
    """A turned grid with leaning pillars, a fault of 12 m, a pinched layer and an inactive corner."""
    origin = (CENTRE[0] - 100, CENTRE[1] - 110 * flip, top)
    grid = xtgeo.create_box_grid((6, 7, 9), origin=origin, increment=size, rotation=20, flip=flip)
    grid._zcornsv[4:] += 12
    grid._zcornsv[3, ..., 1::2] += 12
    grid._zcornsv[:, :, 5] = grid._zcornsv[:, :, 4]
    grid._coordsv[..., 3] += 6
    grid._actnumsv[:2, :2, :3] = 0
    return grid


def saved(grid, folder, kind="roff"):
    path = folder / {"roff": "g.roff", "roff_ascii": "g.roffasc", "egrid": "G.EGRID", "grdecl": "g.grdecl"}[kind]
    grid.to_file(path, fformat=kind)
    if kind == "roff_ascii":  # xtgeo writes words here, which neither RMS nor xtgeo itself reads
        path.write_text(path.read_text().replace("True", "1").replace("False", "0"))
    return path


def gridded(survey, path, name="porosity", **options):
    record = quietly(rpvolume.grid, survey.tables, path, survey.folder / "props", overwrite=True, **options)
    return record, xtgeo.gridproperty_from_file(survey.folder / "props" / f"{name}.roff").values


@pytest.mark.parametrize(("kind", "flip"), [("roff", 1), ("roff_ascii", -1), ("egrid", -1), ("grdecl", 1)])
def test_a_linear_property_is_found_at_each_cells_centre(sloping, kind, flip):
    grid = faulted(flip)
    record, porosity = gridded(sloping, saved(grid, sloping.folder, kind))
    right = linear(*(axis.values for axis in grid.get_xyz()))
    assert (porosity.mask == right.mask).all() and abs(porosity - right).max() < 3e-4
    assert record["on_grid"]["gross_rock_volume"] == pytest.approx(grid.get_bulk_volume().values.sum(), rel=0.01)


def test_grdecl_holds_the_same_as_roff(sloping):
    grid = faulted()
    path = saved(grid, sloping.folder)
    sloping.convert()
    done = cli("grid", sloping.out, "--grid", path, "--out", sloping.folder / "text", "--format", "grdecl")
    assert done.returncode == 0 and "in maps" in done.stdout, done.stderr
    text = xtgeo.gridproperty_from_file(sloping.folder / "text" / "porosity.grdecl", name="POROSITY", grid=grid)
    assert abs(text.values - gridded(sloping, path)[1]).max() < 1e-6


def test_a_cell_of_whole_samples_has_their_mean_and_sw_is_by_pore_volume(survey):
    survey.write("sw")
    survey.tables |= {"survey": {"vertical_unit": "m"}}
    survey.tables["output"]["volumes"] = ["porosity", "sw"]
    origin, along = place(np.array([[99.5, 299.5], [100.5, 299.5]]))
    across = place(np.array([[99.5, 300.5]]))[0] - origin
    way = along - origin
    turn, flip = np.degrees(np.arctan2(way[1], way[0])), int(np.sign(way[0] * across[1] - way[1] * across[0]))
    grid = xtgeo.create_box_grid((4, 2, 2), origin=(*origin, 998), increment=(50, 75, 20), rotation=turn, flip=flip)
    record, sw = gridded(survey, saved(grid, survey.folder), "sw")
    pores, water = (
        values.reshape(5, 7, 21)[:2, 3:6, 5:10] for values in (survey.porosity, survey.porosity * survey.sw)
    )
    assert sw[0, 1, 1] == pytest.approx(water.sum() / pores.sum(), abs=2e-3)
    assert sw.mask[3].all() and not sw.mask[:2].any() and "undefined" in record["warnings"][-1]


def test_the_mistie_is_told_and_sampling_by_position_removes_it(sloping):
    grid = xtgeo.create_box_grid((3, 3, 6), origin=(*CENTRE, 1055), increment=(30, 30, 11))
    path = saved(grid, sloping.folder)
    record, _ = gridded(sloping, path)
    assert [mistie["mean"] for mistie in record["misties"]] == pytest.approx([15, 21], abs=0.01)
    assert "--by-position" in record["warnings"][0]
    x, y, _ = (axis.values for axis in grid.get_xyz())
    assert abs(gridded(sloping, path, by_position=True)[1] - linear(x, y, 1045 + 10 * np.arange(6))).max() < 1e-4


def test_feet_and_map_axes_in_metres_that_come_last(tmp_path):
    pillars = " ".join(f"{x} {y} 0 {x} {y} 1" for y in (0, 100) for x in (0, 200))
    (tmp_path / "corners.inc").write_text(f"COORD\n{pillars} /\nZCORN -- two faces\n4*1000 4*1.01D3 /\n")
    text = "SPECGRID\n1 1 1 1 F /\nGRIDUNIT\n'FEET' /\nINCLUDE\n'./corners.inc' /\n"
    (tmp_path / "g.grdecl").write_text(text + "MAPUNITS\nMETRES /\nMAPAXES\n490 700 500 700 500 710 /\n")
    corners = read_corner_point_grid(tmp_path / "g.grdecl", 1.0).corners(np.array([0]))[:, 0]
    assert corners[:, 1, 1, 1] == pytest.approx([500 - 30.48, 700 + 60.96, 1010 * 0.3048])


@pytest.mark.parametrize("name", ["REEK.EGRID", "reek_sim_grid.roff", "reek2_grid_w_zerolayer.roff", "simpleb8.grdecl"])
def test_real_grids_have_the_corners_that_xtgeo_finds(public_data, name):
    path = public_data / "grids" / name
    grid, other = read_corner_point_grid(path, 1.0), xtgeo.grid_from_file(path)
    right = np.array([corner.values.data.ravel() for corner in other.get_xyz_corners()]).reshape(2, 2, 2, 3, -1)
    active = np.flatnonzero(other.actnum_array)
    assert (np.flatnonzero(grid.is_active) == active).all()
    assert abs(grid.corners(active) - right.transpose(3, 4, 2, 1, 0)[:, active]).max() < 0.6


@pytest.mark.parametrize("kind", ["roff", "roff_ascii", "egrid", "grdecl"])
def test_a_truncated_grid_is_refused(tmp_path, kind):
    path = saved(faulted(), tmp_path, kind)
    content = path.read_bytes()
    for share in (0.01, 0.3, 0.97):
        path.write_bytes(content[: int(share * len(content))])
        with pytest.raises(rpvolume.InputError, match=r"cut short|damaged"):
            read_corner_point_grid(path, 1.0)


def test_a_grid_elsewhere_and_one_with_local_grids_are_refused(sloping):
    with pytest.raises(rpvolume.InputError, match=r"misses the cube.*depth 3000 to.*depth 1000 to 1160"):
        gridded(sloping, saved(faulted(top=3000), sloping.folder))
    path = saved(faulted(), sloping.folder, "grdecl")
    path.write_text(path.read_text() + "\nCARFIN\n'L' 1 1 1 1 1 1 2 2 2 /\n")
    with pytest.raises(rpvolume.InputError, match="local grids"):
        gridded(sloping, path)
    assert not list(sloping.folder.glob("props/*.roff"))


@pytest.fixture
def simulated(sloping):
    """A restart file in FIELD units with no SWAT. From 1050 to 1061 m, Sw rises by 0.4 and the pressure falls."""
    grid = xtgeo.create_box_grid((4, 3, 2), origin=(*(CENTRE - 100), 1050), increment=(50, 60, 11), rotation=10)
    entries = []
    for year, rise in ((2020, 0.0), (2021, 0.4)):
        head = np.zeros(411, np.int32)
        head[[2, 8, 9, 10, 14, 64, 65, 66]] = 2, 4, 3, 2, 6, 1, 6, year
        upper = np.repeat([rise, 0], 12).astype(np.float32)
        entries += [("INTEHEAD", head), ("PRESSURE", 3000 - 1000 * upper), ("SGAS    ", 0.9 - upper)]
    resfo.write(sloping.folder / "G.UNRST", entries)
    keys = {"grid": str(saved(grid, sloping.folder, "egrid")), "restart": str(sloping.folder / "G.UNRST")}
    sloping.tables["substitution"] = {"flood": {"simulation": keys | {"dates": ["2020-06-01", "2021-06-01"]}}}
    sloping.tables["output"]["volumes"] = ["porosity", "vp", "vp_flood", "density", "density_flood"]
    sloping.write("ai", 7000 + 0 * sloping.ai)
    return sloping


def added_water(survey):
    """The change of Sw, from that of density with the default brine and oil."""
    return (survey.read("density_flood") - survey.read("density")) / survey.read("porosity") / 0.25


def test_a_simulators_change_acts_within_its_grid_and_nowhere_else(simulated):
    simulated.convert()
    change, faster = added_water(simulated), simulated.read("vp_flood") - simulated.read("vp")
    assert change[262, 12:17] == pytest.approx([0, 0.4, 0.4, 0.3, 0], abs=1e-4)
    assert change.sum() * 4 * 625 == pytest.approx(0.4 * 200 * 180 * 11, rel=0.06)
    assert (faster[change < 1e-6] == 0).all() and (faster[change > 0.01] > 0).all()
    by_numbers = {"substitution.flood": {"sw_change": 0.4, "pressure_change": "-400 psi"}}
    simulated_vp = simulated.read("vp_flood")[262, 13]
    simulated.convert(by_numbers, overwrite=True)
    assert simulated.read("vp_flood")[262, 13] == pytest.approx(simulated_vp, rel=1e-6)


def test_no_change_gives_no_signal_and_a_wrong_date_lists_the_right_ones(simulated):
    dates = "substitution.flood.simulation.dates"
    simulated.refuses("Its dates are 2020-06-01, 2021-06-01", {dates: ["2020-06-01", "2022-01-01"]})
    simulated.convert({dates: ["2021-06-01", "2021-06-01"]})
    record = quietly(rpvolume.timelapse, simulated.out, simulated.folder / "4d", case="flood")
    assert record["zones"]["sand"]["changed_share"] == 0
    assert not rpvolume.open_run(simulated.folder / "4d")["difference"].values.any()


def test_properties_on_a_roff_grid_and_a_cube_give_changes_too(simulated):
    grid = faulted()
    values = np.zeros(grid.dimensions)
    values[..., 0] = -0.2
    xtgeo.GridProperty(grid, values=values, name="dsw").to_file(simulated.folder / "dsw.roff")
    keys = {"grid": saved(grid, simulated.folder), "sw_change": simulated.folder / "dsw.roff"}
    simulated.convert({"substitution.flood.simulation": keys})
    change = added_water(simulated)
    assert change.sum() * 4 * 625 == pytest.approx(-0.2 * 38 * 40 * 30 * 5, rel=0.08)
    path = simulated.write("change", change)
    del simulated.tables["inputs"]["change"]
    simulated.convert({"substitution.flood": {"sw_change": path}}, overwrite=True)
    assert added_water(simulated) == pytest.approx(change, abs=1e-4)


def test_real_restart_files_are_read_as_xtgeo_reads_them_or_refused_for_their_cause(public_data):
    def last_state(name):
        grid = read_corner_point_grid(public_data / "grids" / f"{name}.EGRID", 1.0, None)
        return eclipse.read_states(public_data / "grids" / f"{name}.UNRST", grid, [date(2022, 1, 11)])[0]

    grid = xtgeo.grid_from_file(public_data / "grids" / "E100_BO.EGRID")
    sw = xtgeo.gridproperty_from_file(public_data / "grids" / "E100_BO.UNRST", name="SWAT", date=20220111, grid=grid)
    np.testing.assert_allclose(last_state("E100_BO").sw, sw.values.filled(0))
    with pytest.raises(rpvolume.InputError, match="is of 22 active cells, and IX_BO.EGRID has 23"):
        last_state("IX_BO")
