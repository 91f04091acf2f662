"""ZGY, Zarr and MDIO, in and out and mixed. The files are made and read back by their own libraries."""

import json
import struct
import subprocess
import sys

import numpy as np
import pytest
import segyio
import xarray
from click.testing import CliRunner
from stores import dataset, gridded, use, write_mdio, write_store, write_zgy
from surveys import Survey, place, quietly

import rpvolume
from rpvolume.cli.main import app
from rpvolume.formats import zgy
from rpvolume.formats.registry import open_cube

ZARR = {"output.format": "zarr"}


@pytest.fixture
def wide(tmp_path):
    """Several patches each way, with steps in its line numbers."""
    survey = Survey(tmp_path, 19, 150, 21)
    survey.lines = survey.lines * [2, 3]
    for name in ("ai", "porosity", "vshale"):
        survey.write(name)
    return survey


def info(path, *flags):
    return json.loads(CliRunner().invoke(app, ["info", str(path), "--json", *flags], catch_exceptions=False).stdout)


def assert_placed(survey, rows=slice(None)):
    with segyio.open(survey.out / "sw.sgy", ignore_geometry=True) as file:
        assert (file.samples == survey.times).all()
        found = np.column_stack([file.attributes(byte)[:] for byte in (189, 193, 181, 185)])
        assert (found[:, :2] == survey.lines[rows]).all()
        np.testing.assert_allclose(found[:, 2:] / -file.header[0][71], place(survey.lines[rows]), 0, 0.006)


def assert_zarr_is_right(survey, null=False):
    found = xarray.open_zarr(survey.out / "sw.zarr")
    inlines, crosslines, _ = gridded(survey, "sw")
    assert list(found.data_vars) == ["sw"] and found.sw.dims == ("inline", "crossline", "sample")
    assert (found.inline == inlines).all() and (found.crossline == crosslines).all()
    assert (found["sample"] == survey.times).all()
    np.testing.assert_allclose(found.sw.values.reshape(survey.sw.shape), np.where(null, np.nan, survey.sw), atol=1e-4)
    np.testing.assert_allclose(np.dstack([found.x, found.y]).reshape(-1, 2), place(survey.lines), 0, 0.01)
    return found


@pytest.mark.parametrize(("kind", "tolerance"), [("float", 1e-4), ("int16", 2e-3), ("compressed", 0.02)])
def test_zgy_gives_segy_with_true_headers(wide, kind, tolerance):
    write_zgy(wide, "ai", kind.replace("compressed", "float"), compressed=kind == "compressed")
    assert not any("steps" in text for text in wide.convert({"output.tile_size": "64 KiB"})["warnings"])
    wide.assert_right(tolerance=tolerance)
    assert_placed(wide)


def test_each_brick_is_read_about_once(tmp_path, monkeypatch):
    survey = Survey(tmp_path, 48, 200, 64)
    write_zgy(survey, "ai", bricksize=(16, 64, 64))
    read, stored = [], zgy.ZgyCube.stored
    monkeypatch.setattr(zgy.ZgyCube, "stored", lambda *given: (read.append(given[1]), stored(*given))[1])
    for changes in ({}, ZARR):
        read.clear()
        assert survey.convert(changes, overwrite=True)["tiles"] > 1
        assert 12 <= len(read) <= 12 + 5  # the probes, and a trace that two tiles share
    survey.assert_right()


def test_eight_bits_are_warned_of_and_padding_is_null(survey):
    ends = 3000, 16000
    survey.ai[28:] = 0
    write_zgy(survey, "ai", "int8", ends=ends)
    assert any("coarse steps" in text for text in survey.convert()["warnings"])
    assert (np.isnan(survey.read("sw")).all(axis=1) == (survey.lines[:, 0] == 104)).all()


def test_unwritten_bricks_are_null_and_constant_ones_are_not(survey):
    survey.vshale[:] = 0
    path = write_zgy(survey, "vshale", written=np.s_[0:, 0:, 8:])
    expected = np.where(np.arange(21) < 8, np.nan, np.zeros((5, 7, 1)))
    np.testing.assert_array_equal(rpvolume.open_volume(path), expected)


def test_the_vertical_unit_of_a_file(survey):
    path = write_zgy(survey, "ai", zstart=1.0, zinc=0.004, zunitname="s")
    assert [info(path)[key] for key in ("first_sample", "sample_interval", "vertical_unit")] == [1000, 4, "ms"]
    survey.refuses("its vertical axis is in ms", {"survey.vertical_unit": "m"})
    write_zgy(survey, "porosity", zunitname="m")
    survey.refuses("do not share a vertical axis")


def test_coordinates_too_large_for_hundredths(survey):
    write_zgy(survey, "ai", corners=[[32e6 + x, 6e6 + y] for y in (0, 150) for x in (0, 100)])
    survey.convert({"survey.pair_by": "lines"})
    assert info(survey.out / "sw.sgy")["corners"][2] == {
        "inline": 104,
        "crossline": 306,
        "x": 32e6 + 100,
        "y": 6e6 + 150,
    }


@pytest.mark.parametrize("damage", ["cut", "header", "size", "brick size", "mark", "zfp"])
def test_a_damaged_zgy_is_refused_by_name(survey, damage):
    path = write_zgy(survey, "ai", compressed=damage == "zfp")
    content = bytearray(path.read_bytes())
    size = content.index(struct.pack("<3i", 5, 7, 21))
    changes = {"size": (size, struct.pack("<3i", *[2**30] * 3)), "brick size": (9, struct.pack("<3i", *[2**20] * 3))}
    changes |= {"mark": (0, b"\0" * 4), "zfp": (content.find(b"zfp") + 5, b"\xff" * 4)}
    start, new = changes.get(damage, (0, b""))
    content[start : start + len(new)] = new
    path = use(survey, "ai", path.with_suffix(".zgy"))
    path.write_bytes(content[: {"cut": -100, "header": 200}.get(damage)])
    survey.refuses("ai.zgy.*(cut short|damaged)")


@pytest.mark.parametrize("bits", [8, 32])
def test_public_zgy_cubes_equal_their_twins(public_data, tmp_path, bits):
    recipe = {"inputs": {"sw": 1.0}, "output": {"volumes": ["porosity"]}}
    found = []
    for kind in ("zgy", "sgy"):
        recipe["inputs"]["ai"] = {
            "path": public_data / f"zgy/small-{bits}bit.{kind}",
            "unit": "km/s*g/cm3",
            "offset": 3,
        }
        quietly(rpvolume.convert, recipe, overrides={"output.directory": tmp_path / kind})
        found.append(rpvolume.open_volume(tmp_path / kind / "porosity.sgy"))
    assert np.isfinite(found[0]).all()
    xarray.testing.assert_allclose(*found, atol=1e-5)


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_zarr_from_a_ragged_shuffled_segy_and_back(wide, backend, gpu):
    rows = np.random.default_rng(0).permutation(np.flatnonzero(wide.lines @ [12, 1] > 3600))
    lines = wide.lines.copy()
    lines[rows[0]] = 0
    wide.write("ai", rows=rows, lines=lines, dead=[0, 1])
    record = wide.convert(ZARR | {"survey.vertical_unit": "ms"}, backend=backend)
    is_live = np.isin(np.arange(len(lines)), rows[2:])
    found = assert_zarr_is_right(wide, ~is_live[:, None])
    assert found["sample"].units == "ms" and xarray.open_zarr(wide.out / "rt.zarr").rt.units == "ohm.m"
    assert record["volumes"]["sw"]["nulls"] == 2 * 21
    assert record["volumes"]["sw"]["mean"] == pytest.approx(wide.sw[is_live].mean(), abs=1e-5)
    np.testing.assert_array_equal(rpvolume.open_volume(wide.out / "sw.zarr"), found.sw)

    wide.tables["inputs"]["sw"] = {"path": wide.out / "sw.zarr"}
    del wide.tables["inputs"]["porosity"]
    wide.out = wide.tables["output"]["directory"] = wide.folder / "back"
    wide.convert()
    np.testing.assert_allclose(wide.read("porosity")[2:], wide.porosity[rows[2:]], atol=1e-4)


@pytest.mark.parametrize("leader", ["ai", "porosity", "vshale"])
@pytest.mark.parametrize("form", ["ieee", "zarr"])
def test_any_mixture(wide, leader, form):
    others = [name for name in ("ai", "porosity", "vshale") if name != leader]
    write_zgy(wide, leader)
    turned = dataset(wide, others[0]).transpose("time", "crossline", "inline")
    write_store(wide, others[0], turned.isel(inline=slice(None, None, -1)) if leader == "ai" else turned, (8, 50, 7))
    wide.convert({"output.format": form})
    assert_zarr_is_right(wide) if form == "zarr" else wide.assert_right()


def test_a_part_of_a_store(wide):
    write_zgy(wide, "ai")
    part = {"survey.inlines": [206, 220], "survey.crosslines": [930, 1200], "survey.vertical": [1008, 1040]}
    wide.convert(part | ZARR)
    found = xarray.open_zarr(wide.out / "sw.zarr").sw
    expected = dataset(wide, "sw").sw.sel(inline=slice(206, 220), crossline=slice(930, 1200), time=slice(1008, 1040))
    np.testing.assert_allclose(found, expected, atol=1e-4)
    assert (found.crossline == expected.crossline).all() and (found.inline == expected.inline).all()


def test_mdio_with_its_mask_and_start(survey):
    mask = np.arange(35) % 8 > 0
    path = write_mdio(survey, "ai", mask, dead=[3])
    survey.convert()
    survey.assert_right(np.arange(35)[:, None] == 3, part=mask)
    assert_placed(survey, mask)
    assert [info(path)[key] for key in ("first_sample", "traces", "dead_traces", "missing_traces")] == [1000, 30, 1, 5]
    write_mdio(survey, "ai", mask, delays=1000 + 4 * (np.arange(35) == 20))
    with pytest.raises(rpvolume.InputError, match="do not all line up"):
        survey.convert(overwrite=True)


@pytest.mark.parametrize("version", [2, 3])
def test_a_plain_store_with_its_own_names_units_and_packing(survey, version):
    made = dataset(survey, "ai", ("a", "b", "c")).isel(c=slice(None, None, -1))
    made["c"] = ("c", made.c.values / 1000, {"units": "s"})
    made["other"] = made.ai * 2
    made.ai[0, 0] = np.nan
    packing = {"dtype": "int32", "scale_factor": 0.001, "add_offset": 5000, "_FillValue": -7}
    path = write_store(survey, "ai", made, encoding=packing, zarr_format=version)
    survey.refuses('holds ai, other.*variable = "ai"')
    use(survey, "ai", path / "ai")
    survey.refuses("has the dimensions a, b, c")
    use(survey, "ai", path, variable="ai", dimensions=["a", "b", "c"])
    survey.convert()
    survey.assert_right(np.arange(35)[:, None] == 0)
    assert_placed(survey)


def test_what_a_store_cannot_be(survey):
    write_store(survey, "ai", dataset(survey, "ai").assign_coords(time=survey.times**1.5))
    survey.refuses("not evenly spaced")
    path = write_store(survey, "ai", dataset(survey, "ai"))
    (path / "ai/c/1/1/1").write_bytes(b"cut")
    survey.refuses("ai.store.*damaged")
    text = (path / "ai/zarr.json").read_text()
    (path / "ai/zarr.json").write_text(json.dumps(json.loads(text) | {"shape": [10**9] * 3}))
    survey.refuses("claims")
    survey.write("ai", key_bytes=None, coordinates=False)
    survey.refuses("needs inline and crossline", ZARR | {"survey.pair_by": "order"})
    survey.write("ai", fields=[(109, "h", 1000 + 4 * (np.arange(35) == 20))])
    survey.refuses("do not all line up", ZARR | {"inputs.porosity": 0.2, "inputs.vshale": 0.1})


def test_a_lost_chunk_is_no_null_and_a_folder_is_not_replaced(survey):
    survey.convert(ZARR)
    (survey.out / "sw.zarr/sw/c.0.0.0").unlink()
    with pytest.raises(rpvolume.InputError, match="not whole"):
        open_cube(survey.out / "sw.zarr").sample()
    (survey.out / "rt.zarr/zarr.json").unlink()
    with pytest.raises(rpvolume.InputError, match="rt.zarr is a folder"):
        survey.convert(ZARR, overwrite=True)


def test_a_library_is_imported_only_for_its_format_and_named_if_missing(survey):
    script = (
        "import sys, rpvolume; rpvolume.convert(sys.argv[1]); print({'zarr', 'openzgy', 'dlisio'} & {*sys.modules})"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, survey.recipe()], capture_output=True).stdout.strip() == b"set()"
    )
    survey.tables["output"]["directory"] = survey.out = survey.folder / "other"
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "zarr", None)
        survey.refuses(r'pip install ".\[zarr\]"', ZARR)
        write_zgy(survey, "ai")
        patch.setitem(sys.modules, "openzgy.api", None)
        survey.refuses(r'pip install ".\[zgy\]"')
