"""Zarr stores whose attributes and dimensions change what their numbers mean."""

import json

import numpy as np
import pytest
import xarray

from rpvolume.formats.registry import open_cube

EAST, NORTH = np.meshgrid(430_000 + 25.0 * np.arange(4), 6_470_000 + 25.0 * np.arange(3))
VALUES = 54_000 + np.arange(3 * 4 * 8).reshape(3, 4, 8)
LINES = ("iline", "xline")


def plain(times=None):
    coordinates = {"iline": np.arange(3), "xline": np.arange(4), "time": 2.5 * np.arange(8) if times is None else times}
    places = {"cdp_x": (LINES, EAST), "cdp_y": (LINES, NORTH)}
    return xarray.Dataset({"data": ((*LINES, "time"), VALUES.astype("f4"))}, coordinates | places)


def unsigned():
    stored = VALUES.astype("u2").view("i2")
    return plain().assign(data=((*LINES, "time"), stored, {"_Unsigned": "true"}))


def unscaled():
    places = {"cdp_x": (LINES, (100 * EAST).astype("i4")), "cdp_y": (LINES, (100 * NORTH).astype("i4"))}
    return plain().assign_coords(places).assign_attrs(seisnc=json.dumps({"coord_scalar": -100, "coord_scaled": False}))


def north_up():
    return plain().drop_vars(["cdp_x", "cdp_y"]).assign_coords(x=("xline", EAST[0]), y=("iline", NORTH[:, 0]))


def one_offset():
    return plain().assign(data=plain().data.expand_dims(offset=[0], axis=2))


def whole_times():
    headers = np.full((3, 4), np.array((0, 2500), [("delay_recording_time", "i2"), ("sample_interval", "i2")]))
    return plain((2.5 * np.arange(8)).astype("i4")).assign(headers=(LINES, headers))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", [plain, unsigned, unscaled, north_up, one_offset, whole_times])
def test_each_form_is_the_same_cube(tmp_path, form):
    form().to_zarr(tmp_path / "ai.zarr", consolidated=False)
    cube = open_cube(tmp_path / "ai.zarr")
    traces = cube.read(range(12))
    assert cube.axis == (0, 2.5, 8)
    np.testing.assert_array_equal(cube.values(traces), VALUES.reshape(12, 8))
    np.testing.assert_allclose(cube.coordinates(traces), np.column_stack([EAST.ravel(), NORTH.ravel()]), 0, 1e-6)
