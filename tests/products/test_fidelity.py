"""A product uses exactly what its run used, or refuses and names what changed."""

import json
import os
import shutil
from pathlib import Path

import emg3d
import numpy as np
import pytest
import surfio
from click.testing import CliRunner
from sands import BIN, BRINE, OIL, POROSITY, SW, THICKNESS, VSHALE, run, sand, volumes
from surveys import NULL, cli, impedance, poupon, read_segy

from rpvolume import InputError
from rpvolume.cli.main import app

EACH = BIN**2 * POROSITY * (1 - SW)
"""The hydrocarbon in a metre of one trace."""


@pytest.fixture
def layer(tmp_path):
    return sand(tmp_path)


def hydrocarbon(folder, *flags, zone="sand"):
    return volumes(folder, *flags, zone=zone)["hydrocarbon_volume"]


def test_a_given_sw_is_brine_below_the_contact(layer):
    changes = {"inputs.sw": SW, "inputs.porosity": None, "compartments.field.contact": "1078 ms"}
    layer.convert(changes | {"output.volumes": "porosity,rt"})
    assert hydrocarbon(layer.out) == pytest.approx(96 * 20 * EACH, 1e-3)
    run("depth", layer.out, "--step", 4, "--first", 1000, "--out", layer.folder / "deep")
    np.testing.assert_allclose(read_segy(layer.folder / "deep" / "sw.sgy")[0, 18:22], [SW, SW, 1, 1], 1e-5)


@pytest.fixture
def with_cube(layer):
    """Porosity is a cube that the run does not write."""
    layer.tables["inputs"]["porosity"] = {}
    layer.write("porosity", np.full(layer.sw.shape, POROSITY))
    layer.convert()
    return layer


def test_touching_or_copying_files_changes_nothing(with_cube):
    before = volumes(with_cube.out)
    for path in with_cube.folder.rglob("*.*"):
        os.utime(path, (2e9, 2e9))
    copy = shutil.copytree(with_cube.out, with_cube.folder / "copy", copy_function=shutil.copyfile)
    assert volumes(with_cube.out) == volumes(copy) == before


@pytest.mark.parametrize("name", ["top.csv", "porosity.sgy", "out/sw.sgy"])
def test_a_file_that_changed_is_named(with_cube, name):
    path = with_cube.folder / name
    if name == "top.csv":
        path.write_text(path.read_text().replace("1058.000", "1020.000"))
    else:
        path.write_bytes(path.read_bytes()[:-204] + np.full(51, 0.31, ">f4").tobytes())
    with pytest.raises(InputError, match=Path(name).name):
        run("maps", with_cube.out)


def test_an_edit_between_the_sampled_pages_of_an_input_is_found(tmp_path):
    survey = sand(tmp_path, inlines=30, crosslines=30)
    survey.tables["inputs"]["porosity"] = {}
    porosity = np.full(survey.sw.shape, POROSITY)
    survey.write("porosity", porosity)
    survey.convert()
    porosity[25:35] = 0.2
    survey.write("porosity", porosity)
    with pytest.raises(InputError, match=r"porosity\.sgy has changed.* no longer gives"):
        run("maps", survey.out)


def test_the_zone_volume_stands_in_for_a_horizon_that_is_gone(layer):
    layer.convert({"output.volumes": "sw,zone,depth"})
    (layer.folder / "top.csv").unlink()
    assert hydrocarbon(layer.out) == pytest.approx(96 * THICKNESS * EACH, 1e-3)


def test_a_gap_in_a_horizon_is_counted_as_unknown_and_a_cut_zone_is_told(layer):
    lines = (layer.folder / "top.csv").read_text().splitlines()
    (layer.folder / "top.csv").write_text("\n".join(lines[: 1 + 72]))
    layer.convert({"survey.vertical": [1000, 1080]})
    found = json.loads(run("maps", layer.out, "--json"))
    assert found["zones"]["sand"]["null_share"] == pytest.approx(0.25)
    assert any("beyond the cube's vertical range" in text for text in found["warnings"])


def test_each_trace_keeps_its_own_start(layer):
    starts = 1000 + 100 * (layer.lines[:, 0] - 100)
    layer.write("ai", impedance(POROSITY, VSHALE, layer.sw), delay=starts)
    layer.convert({"zones": None, "depth": None, "survey.vertical_unit": "m"})
    run("depth", layer.out, "--step", 4, "--first", 1000, "--out", layer.folder / "deep")
    sw = read_segy(layer.folder / "deep" / "sw.sgy")
    assert (1000 + 4 * np.argmax(sw < 0.5, axis=1) == starts + 60).all()
    headers = np.frombuffer((layer.folder / "deep" / "sw.sgy").read_bytes()[3600:], ">i2").reshape(len(sw), -1)
    assert (headers[:, 54] == 1000).all()


def test_the_sea_is_null_and_is_no_part_of_any_volume(layer):
    layer.write("ai", np.where(np.arange(51) < 20, 1540.0, impedance(POROSITY, VSHALE, layer.sw * 0 + 1)), delay=0)
    layer.convert({"zones": None, "depth.seabed": "60 m"})
    assert np.isnan(layer.read("sw")[:, :20]).all() and np.isfinite(layer.read("sw")[:, 20:]).all()
    found = volumes(layer.out, zone="all")
    assert found["hydrocarbon_volume"] < 100 and found["null_share"] == 0


def test_porosity_as_a_trend_in_metres(layer):
    layer.convert({"inputs.porosity": {"table": [["1000 m", 0.3], ["2000 m", 0.2]]}})
    assert volumes(layer.out)["pore_volume"] == pytest.approx(96 * BIN**2 * THICKNESS * (0.3 - 0.078 * 0.1), 1e-4)


def test_what_an_earlier_run_left_is_removed_or_named(layer):
    layer.convert()
    run("maps", layer.out)
    told = cli("convert", layer.recipe(), "--volumes", "sw", "--set", "output.format=zarr", "--overwrite").stderr
    assert all(name in told.partition("earlier run:")[2] for name in ("sw.sgy", "rt.sgy", "maps"))
    run("maps", layer.out)
    assert not list(layer.out.glob("maps/*resistance*"))


@pytest.mark.parametrize(
    "arguments",
    [
        "depth --step nan --out d",
        "depth --first nan --step 1 --out d",
        "maps --fvf nan",
        "csem --seabed inf --cell 50,50,5 --out m.npz",
        "csem --cell 50,50,0.002 --out m.npz",
        "csem --cell 0.001,50,5 --out m.npz",
    ],
)
def test_an_absurd_option_is_refused_by_name(layer, arguments, monkeypatch):
    monkeypatch.chdir(layer.folder)
    layer.convert()
    command, flag, *rest = arguments.split()
    done = CliRunner().invoke(app, [command, str(layer.out), flag, *rest])
    assert flag in (str(done.exception) if isinstance(done.exception, InputError) else done.output) and done.exit_code


def test_depth_averages_each_volume_as_its_physics_asks(layer):
    """Each 8 m layer holds one sample of oil and one of brine."""
    sw = np.where(np.arange(51) % 2, SW, 1.0) + 0 * layer.sw
    layer.write("ai", impedance(POROSITY, VSHALE, sw) * np.where(sw < 1, 1, 1.1))
    layer.convert({"zones": None, "output.volumes": "vp,rh,rv,flags"})
    run("depth", layer.out, "--step", 8, "--first", 1002, "--out", layer.folder / "deep")
    deep = {name: read_segy(layer.folder / "deep" / f"{name}.sgy")[0, 3] for name in ("vp", "rh", "rv", "flags")}
    pair = {name: layer.read(name)[0, :2] for name in deep}
    assert pair["flags"][0] != pair["flags"][1] and deep["flags"] in pair["flags"]
    expected = [1 / np.mean(1 / pair["vp"]), 2 / (1 / OIL + 1 / BRINE), pair["rv"].mean()]
    assert [deep[name] for name in ("vp", "rh", "rv")] == pytest.approx(expected, 3e-4)


def test_gas_is_what_lies_above_the_gas_contact(layer):
    changes = {"inputs.sw": SW, "compartments.field": {"contact": "1098 ms", "gas_contact": "1066 ms"}}
    layer.convert(changes | {"output.volumes": "sw"})
    found = volumes(layer.out, "--fvf", 1.25, "--gas-fvf", 0.005)
    assert found["surface_volume"] == pytest.approx(96 * 32 * EACH / 1.25, 1e-4)
    assert found["surface_gas_volume"] == pytest.approx(96 * 8 * EACH / 0.005, 1e-4)


@pytest.mark.parametrize("listed", [None, "sw_mean,rt_q50,hydrocarbon_mean,porosity_mean"])
def test_sums_of_a_posterior_take_arithmetic_means(layer, listed):
    """With no information in the impedance the posterior is the prior, whose means are plain integrals."""
    prior = {"rock": {"porosity": [0.24, 0.26], "vshale": [0.099, 0.101]}, "misfit": 1, "rt_misfit": 0.4}
    layer.convert({"inputs.porosity": None, "inputs.vshale": None, "uncertainty": prior, "output.volumes": listed})
    rt = poupon(POROSITY, VSHALE, np.linspace(0.05, 1, 4000))
    run("maps", layer.out)
    grid = surfio.IrapSurface.from_binary_file(str(layer.out / "maps" / "sand_transverse_resistance.gri"))
    np.testing.assert_allclose(grid.values, THICKNESS * rt.mean() * np.exp(0.08), rtol=0.02)
    run("csem", layer.out, "--cell", "100,100,20", "--out", layer.folder / "m.npz")
    model = emg3d.load(str(layer.folder / "m.npz"), verb=0)["model"]
    assert model.property_z[model.property_z < 1e7].max() == pytest.approx(rt.mean() * np.exp(0.08), 0.02)
    assert model.property_x[model.property_x < 1e7].max() == pytest.approx(1 / np.mean(1 / rt) / np.exp(0.08), 0.02)


def test_products_on_a_cluster_are_those_of_threads(with_cube):
    found = []
    for name, flags in (("threads", []), ("cluster", ["--workers", 1])):
        run("depth", with_cube.out, "--step", 5, "--out", with_cube.folder / name, *flags)
        found.append((with_cube.bytes(with_cube.folder / name), volumes(with_cube.out, *flags)))
    assert found[0] == found[1] and not list(with_cube.out.glob(".rpvolume-*"))
    assert "local-0" in (with_cube.folder / "cluster" / "run.json").read_text()


def test_a_damaged_cache_of_machine_code_stops_nothing(layer):
    layer.write("ai", np.where(layer.sw < 1, NULL, impedance(POROSITY, VSHALE, layer.sw)))
    layer.convert()
    cache = layer.folder / "cache"
    environment = os.environ | {"XDG_CACHE_HOME": str(cache)}
    for name in ("first", "second"):
        assert cli("depth", layer.out, "--step", 5, "--out", layer.folder / name, env=environment).returncode == 0
        for path in filter(Path.is_file, cache.rglob("*")):
            os.truncate(path, path.stat().st_size // 2)
    assert layer.bytes(layer.folder / "first") == layer.bytes(layer.folder / "second")


def test_dead_traces_in_a_store_are_told_of_and_a_copy_of_it_is_the_same_run(tmp_path):
    survey = sand(tmp_path, inlines=4, crosslines=5)
    survey.write("ai", impedance(POROSITY, VSHALE, survey.sw), dead=[6, 12])
    survey.convert({"output.format": "zarr", "output.volumes": "sw"})
    shutil.copytree(survey.out, tmp_path / "copy", copy_function=shutil.copyfile)
    original, copied = (json.loads(run("maps", each, "--json")) for each in (survey.out, tmp_path / "copy"))
    assert copied["zones"] == original["zones"]
    assert "10% of the traces are dead, and add nothing to the volumes." in original["warnings"]
