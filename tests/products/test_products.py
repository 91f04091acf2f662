import emg3d
import numpy as np
import pytest
import surfio
from sands import BIN, BRINE, OIL, POROSITY, SW, THICKNESS, run, sand, volumes
from surveys import NULL, impedance, place, read_segy

import rpvolume


@pytest.fixture(params=[0.0, 3.3], ids=["flat", "dipping"])
def layer(tmp_path, request):
    survey = sand(tmp_path, request.param)
    survey.convert()
    return survey


HYDROCARBON = 96 * BIN**2 * THICKNESS * POROSITY * (1 - SW)


def test_maps_and_volumes_as_worked_by_hand(layer):
    found = volumes(layer.out, "--fvf", 1.25)
    expected = [HYDROCARBON, HYDROCARBON / (1 - SW), HYDROCARBON / 1.25]
    assert [found[f"{name}_volume"] for name in ("hydrocarbon", "pore", "surface")] == pytest.approx(expected, 1e-3)
    for name, value in {
        "net_pay": 40,
        "pore_column": 10,
        "hydrocarbon_column": 7,
        "transverse_resistance": 40 * OIL,
    }.items():
        grid = surfio.IrapSurface.from_binary_file(str(layer.out / "maps" / f"sand_{name}.gri"))
        np.testing.assert_allclose(grid.values, value, rtol=1e-3)


@pytest.mark.parametrize("step", [1, 7])
def test_depth_keeps_the_sands_place_resistance_and_volume(layer, step):
    target = layer.folder / "deep"
    run("depth", layer.out, "--step", step, "--first", 980, "--out", target)
    excess = np.nan_to_num(read_segy(target / "rt.sgy") - BRINE)
    np.testing.assert_allclose(excess.sum(axis=1) * step, THICKNESS * (OIL - BRINE), rtol=2e-3)
    middles = excess @ (980 + step * np.arange(excess.shape[1])) / excess.sum(axis=1)
    np.testing.assert_allclose(middles, layer.top + 20, atol=2.3)
    assert set(np.unique(np.nan_to_num(read_segy(target / "zone.sgy")))) == {0, 1}
    assert volumes(target)["hydrocarbon_volume"] == pytest.approx(HYDROCARBON, 1e-3)
    pores, sw = (read_segy(target / f"{name}.sgy") for name in ("porosity", "sw"))
    assert np.nansum(pores * (1 - sw)) * step * BIN**2 == pytest.approx(HYDROCARBON, 1e-3)
    assert "up to date" in run("depth", layer.out, "--step", step, "--first", 980, "--out", target)
    assert rpvolume.open_volume(target / "rt.sgy")["sample"].attrs["units"] == "m"


@pytest.mark.parametrize("cell", ["50,100,25", "20,10,10"])
def test_csem_conserves_resistance_and_conductance(layer, cell):
    same = ["--overburden", BRINE, "--underburden", BRINE]
    run("csem", layer.out, "--cell", cell, "--seabed", 100, *same, "--out", layer.folder / "model.npz")
    stored = emg3d.load(str(layer.folder / "model.npz"), verb=0)
    model = stored["model"]
    grid = model.grid
    x, y = (np.flatnonzero(abs(nodes) < 1e-6)[0] for nodes in (grid.nodes_x, grid.nodes_y))
    heights = grid.cell_centers_z
    earth = grid.h[2] * (heights < -100)
    assert earth @ (model.property_z[x, y] - BRINE) == pytest.approx(THICKNESS * (OIL - BRINE), 5e-3)
    assert earth @ (1 / model.property_x[x, y] - 1 / BRINE) == pytest.approx(THICKNESS * (1 / OIL - 1 / BRINE), 0.01)
    assert (model.property_x[..., heights > 0] == 1e8).all()
    assert (model.property_z[..., (heights < 0) & (heights > -100)] == 0.3).all()
    assert stored["rotation"] == pytest.approx(np.degrees(np.arctan2(15, 20)), abs=0.01)
    np.testing.assert_allclose(stored["origin"], place(np.array([99.5, 299.5])), 0, 0.05)


def test_a_ragged_run_in_zarr_gives_the_products_of_segy(holed):
    found = []
    for form in ("ieee", "zarr"):
        out, deep = holed.folder / form, holed.folder / f"deep_{form}"
        holed.convert({"output.format": form, "output.directory": out, "output.tile_size": "8 KiB"})
        run("depth", out, "--step", 7, "--first", 980, "--out", deep)
        run("csem", out, "--cell", "50,100,25", "--seabed", 100, "--out", out / "model.npz")
        model = emg3d.load(str(out / "model.npz"), verb=0)["model"].property_z
        held = [volumes(each)["hydrocarbon_volume"] for each in (out, deep)]
        found.append((model, held, rpvolume.open_volume(next(deep.glob("rt.*")))))
    for first, second in zip(*found, strict=True):
        np.testing.assert_allclose(first, second, 1e-6)


@pytest.fixture
def holed(tmp_path):
    """The first trace is missing, and the last has a null in the sand."""
    survey = sand(tmp_path)
    ai = impedance(POROSITY, 0.1, survey.sw)
    ai[-1, 20] = NULL
    survey.write("ai", ai, rows=slice(1, None))
    box = place(np.array([[99.5, 299.5], [103.5, 299.5], [103.5, 312], [99.5, 312]]))
    np.savetxt(tmp_path / "box.csv", box, "%.2f", ",", header="X,Y", comments="")
    survey.tables["compartments"] = {"field": {"contact": "1200 m"}}
    survey.tables["compartments"]["south"] = {"contact": "1078 m", "outline": str(tmp_path / "box.csv")}
    survey.convert()
    return survey


def test_holes_compartments_and_the_place_of_a_map(holed):
    found = volumes(holed.out)
    each = HYDROCARBON / 96
    by_area = {name: own["hydrocarbon_volume"] for name, own in found["compartments"].items()}
    assert by_area == pytest.approx({"south": 47 * each / 2, "field": 47.9 * each}, 1e-3)
    assert found["null_share"] == pytest.approx(1 / 950)
    grid = surfio.IrapSurface.from_binary_file(str(holed.out / "maps" / "sand_net_pay.gri"))
    header, angle = grid.header, np.radians(grid.header.rot)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    for is_there, trace in ((np.isnan(grid.values), 0), (abs(grid.values - 36) < 0.1, -1)):
        at = np.argwhere(is_there) * [header.xinc, header.yinc] @ turn + [header.xori, header.yori]
        np.testing.assert_allclose(at, place(holed.lines[[trace]]), 0, 0.6)


def test_nothing_is_averaged_across_a_null_and_the_report_shows_the_products(holed):
    target = holed.folder / "deep"
    run("depth", holed.out, "--step", 5, "--first", 1000, "--out", target)
    assert np.argwhere(np.isnan(read_segy(target / "sw.sgy")[:, :40])).tolist() == [[94, 16]]
    run("maps", target)
    run("csem", target, "--cell", "100,100,25", "--out", holed.folder / "model.npz")
    run("report", target)
    page = (target / "report.html").read_text("utf-8")
    assert "Maps and volumes" in page and "the model is on land" in page


def test_the_expected_volume_keeps_the_correlation_of_porosity_and_sw(tmp_path):
    survey = sand(tmp_path, inlines=2, crosslines=2)
    prior = {"rock": {"porosity": [0.1, 0.3], "vshale": [0, 0.1]}, "misfit": 1, "prior": {"porosity_slope": -100}}
    changes = {"inputs.porosity": None, "inputs.vshale": None, "uncertainty": prior}
    survey.write("ai", np.full((4, 51), 7800.0))
    survey.convert(changes)
    porosity, sw = np.meshgrid(np.linspace(0.1, 0.3, 400), np.linspace(0.05, 1, 400))
    weights = np.exp(100 * (porosity - 0.2) * (1 - sw))
    expected = np.mean((weights / weights.sum(axis=0) * porosity * (1 - sw)).sum(axis=0))
    assert volumes(survey.out)["hydrocarbon_volume"] == pytest.approx(4 * BIN**2 * THICKNESS * expected, 0.02)


@pytest.mark.parametrize(
    ("changes", "coordinates", "cause"),
    [
        ({"depth": None}, True, r"add \[depth\]"),
        ({"output.volumes": "rt"}, True, "'sw' to output.volumes"),
        ({}, False, "--bin"),
    ],
)
def test_what_is_missing_is_named(tmp_path, changes, coordinates, cause):
    survey = sand(tmp_path)
    survey.write("ai", impedance(POROSITY, 0.1, survey.sw), coordinates=coordinates)
    survey.convert(changes)
    with pytest.raises(rpvolume.InputError, match=cause):
        run("maps", survey.out)
    if not coordinates:
        assert volumes(survey.out, "--bin", "25,50")["hydrocarbon_volume"] == pytest.approx(2 * HYDROCARBON, 1e-3)
