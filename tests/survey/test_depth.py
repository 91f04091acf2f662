import numpy as np
import pytest
from sands import POROSITY, SW, VSHALE, sand
from surveys import evaluate, place, poupon, quietly, write_segy

import rpvolume


@pytest.fixture
def flat(tmp_path):
    return sand(tmp_path)


def test_a_number_a_trend_a_seabed_and_a_zone(flat):
    times = flat.times + np.zeros((96, 1))
    trend = {"intercept": "1500 m/s", "gradient": 0.8}
    faster = {"zones.sand.depth.velocity": "3000 m/s"}
    for changes, expected in (
        ({}, times),
        ({"depth.velocity": trend}, (1500 * times + 0.4 * times**2) / 2000),
        ({"depth.seabed": "75 m"}, 75 + times - 100),
        (faster, times + 0.5 * np.clip(times - 1058, 0, 40)),
        (
            faster | {"zones.sand.top": "1058 m", "zones.sand.base": "1118 m"},
            times + 0.5 * np.clip(times - 1058, 0, 40),
        ),
    ):
        flat.convert(changes, overwrite=True)
        np.testing.assert_allclose(flat.read("depth"), expected, atol=0.01)


def velocity_cube(survey, kind, first=0, change=lambda values: values):
    """Every fourth line and 40 ms of v = v0 + 0.8 t, with v0 rising along the crosslines."""
    lines = np.mgrid[100:109:4, 300:313:4].reshape(2, -1).T
    start, times = 1500 + 10.0 * (lines[:, 1:] - 300), np.arange(first, 1201, 40.0)
    squared = start**2 + 0.8 * start * times + 0.64 * times**2 / 3
    values = {"interval": start + 0.8 * times, "average": start + 0.4 * times, "rms": np.sqrt(squared)}[kind]
    path = write_segy(survey.folder / "velocity.sgy", change(values), lines, interval=40_000, delay=first)
    survey.tables["depth"] = {"velocity": {"path": str(path), "kind": kind, "unit": "m/s"}}
    return ((1500 + 10.0 * (survey.lines[:, 1:] - 300)) * survey.times + 0.4 * survey.times**2) / 2000


@pytest.mark.parametrize("kind", ["interval", "average", "rms"])
def test_a_coarse_cube_of_each_kind(flat, kind):
    expected = velocity_cube(flat, kind)
    flat.convert()
    np.testing.assert_allclose(flat.read("depth"), expected, atol=0.15)


def test_a_cube_that_starts_late_needs_its_overburden(flat):
    expected = velocity_cube(flat, "interval", 1000)
    flat.refuses("depth.overburden")
    flat.convert({"depth.overburden": "1900 m/s"})
    np.testing.assert_allclose(flat.read("depth"), expected - expected[:, :1] + 950, atol=0.15)


@pytest.mark.parametrize(
    ("change", "cause"),
    [(lambda v: v / 1000, "km/s"), (lambda v: v * np.where(np.arange(31) == 20, 0.9, 1), "negative Dix")],
)
def test_velocities_that_cannot_be(flat, change, cause):
    velocity_cube(flat, "rms", change=change)
    flat.refuses(cause)


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_contacts_horizons_and_trends_in_metres_follow_each_traces_depth(flat, backend, gpu):
    depth = velocity_cube(flat, "interval")
    rows = np.column_stack([place(flat.lines), np.full(96, 1020.3)])
    np.savetxt(flat.folder / "top.csv", rows, "%.2f", ",", header="X,Y,TVDSS (m)", comments="")
    flat.tables["compartments"] = {"field": {"contact": "1077.7 m", "contact_error": "5 m"}}
    flat.tables["resistivity"] = {"rw": {"table": [["1000 m", 0.1], ["1100 m", 0.04]]}}
    flat.convert({"zones.sand.base": None, "output.volumes": "sw,rt,zone"}, backend=backend)
    is_clear = np.minimum(abs(depth - 1020.3), abs(depth - 1077.7)) > 0.2
    sw = np.where(flat.inside & (depth < 1077.7), SW, 1.0)
    rt = poupon(POROSITY, VSHALE, sw, np.interp(depth, [1000, 1100], [0.1, 0.04]))
    assert np.array_equal(flat.read("zone")[is_clear], (depth >= 1020.3)[is_clear])
    np.testing.assert_allclose(flat.read("rt")[is_clear], rt[is_clear], rtol=0.004)


def test_validate_gives_the_mistie_at_markers(flat):
    depths = np.arange(1000, 1300, 0.5)
    logs = np.column_stack([depths, 3000 + 0 * depths, 2.3 + 0 * depths])
    np.savetxt(flat.folder / "A.csv", logs, "%g", ",", header="MD,VP,RHOB", comments="")
    (flat.folder / "times.csv").write_text("MD (m),TWT (ms)\n0,0\n2100,2000\n")
    (flat.folder / "tops.csv").write_text("Marker,MD\nSeal,1155\n")
    files = {"path": "A.csv", "time_depth": "times.csv", "markers": "tops.csv"}
    flat.convert(
        {"wells": [{key: flat.folder / name for key, name in files.items()} | {"inline": 102, "crossline": 303}]}
    )
    assert quietly(rpvolume.validate, flat.out)["wells"][0]["misties"] == {"Seal": pytest.approx(1100 - 1155)}


@pytest.mark.parametrize("model", ["poupon", "archie", "indonesia"])
def test_sand_and_shale_in_parallel_and_in_series(model):
    tables = {"resistivity": {"model": model, "shale_anisotropy": 3}}
    found = evaluate(tables, volumes=["rh", "rv"], ai=6700.0, porosity=0.2, vshale=0.4, sw=0.25)
    clean = 0.05 / 0.2**2 / 0.25**2
    assert (found["rh"], found["rv"]) == pytest.approx((1 / (0.6 / clean + 0.4 / 2), 0.6 * clean + 0.4 * 6), 1e-5)
