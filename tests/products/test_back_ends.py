"""The whole job, with horizons, a contact and a depth model, gives the same answers on every back end."""

import numpy as np
import pytest
from sands import POROSITY, SW, sand
from surveys import quietly, read_segy, write_segy

import rpvolume


def dipping_sand(folder, depth_model):
    survey = sand(folder, dip=2.5, inlines=4)
    survey.tables["zones"]["sand"]["depth"] = {"velocity": "3000 m/s"}
    if depth_model == "cube":
        speeds = 1800 + 2.0 * np.arange(14) + 3.0 * (survey.lines[:, 1:] - 300)
        path = write_segy(folder / "velocity.sgy", np.repeat(speeds, 2, axis=1), survey.lines, delay=0, interval=50_000)
        survey.tables["depth"] = {"velocity": {"path": str(path), "kind": "interval", "unit": "m/s"}}
    survey.tables["compartments"] = {"field": {"contact": "1100 m" if depth_model == "layers" else "1040 m"}}
    survey.tables["substitution"] = {"flood": {"sw": 0.8, "zones": ["sand"]}}
    survey.tables["output"]["volumes"] = "sw,rt"
    return survey


def whole_job(survey, backend):
    out = survey.folder / backend
    survey.convert({"output.directory": out}, backend=backend)
    found = {"maps": quietly(rpvolume.maps, out, backend=backend)["zones"]["sand"]}
    rpvolume.depth(out, out / "deep", step=5, first=900, backend=backend)
    rpvolume.csem(out, out / "model.npz", cell=(100, 100, 20), backend=backend)
    found["timelapse"] = quietly(rpvolume.timelapse, out, out / "4d", case="flood", backend=backend)["zones"]["sand"]
    found |= {str(path.relative_to(out)): read_segy(path) for path in out.rglob("*.sgy")}
    with np.load(out / "model.npz") as model:
        return found | {name: each for name, each in model.items() if "property" in name and each.dtype.kind == "f"}


@pytest.mark.parametrize("depth_model", ["layers", "cube"])
def test_numpy_and_cuda_agree_with_the_cpu(tmp_path, gpu, depth_model):
    survey = dipping_sand(tmp_path, depth_model)
    on_cpu = whole_job(survey, "cpu")
    assert {"deep/sw.sgy", "4d/difference.sgy"} < on_cpu.keys() and any("property" in name for name in on_cpu)
    assert 0 < on_cpu["maps"]["hydrocarbon_volume"] < 48 * 625 * 60 * POROSITY * (1 - SW)
    for backend in ("numpy", "cuda"):
        found = whole_job(survey, backend)
        for name, expected in on_cpu.items():
            if isinstance(expected, dict):
                numbers = {key: value for key, value in expected.items() if isinstance(value, float)}
                assert {key: found[name][key] for key in numbers} == pytest.approx(numbers, rel=1e-3, abs=1e-6)
            else:
                np.testing.assert_allclose(found[name], expected, rtol=2e-3, atol=1e-4, err_msg=name)


@pytest.mark.parametrize("backend", ["cpu", "numpy", "cuda"])
def test_depth_in_the_kernel_is_the_integral_of_velocity(tmp_path, gpu, backend):
    """The sea, a trend above and below, and a fast zone between two horizons, against steps of 0.01 ms."""
    survey = sand(tmp_path, dip=2.3, inlines=2)
    trend = {"table": [["0 ms", "1800 m/s"], ["1200 ms", "3000 m/s"]]}
    survey.tables["depth"] = {"velocity": trend, "seabed": "150 m", "water_velocity": "1500 m/s"}
    survey.tables["zones"]["sand"]["depth"] = {"velocity": "4000 m/s"}
    survey.convert({"output.volumes": "depth"}, backend=backend)
    middles = np.arange(0.005, 1200, 0.01)
    is_sand = (middles > survey.top[:, None]) & (middles < survey.top[:, None] + 40)
    speeds = np.where(middles < 200, 1500, np.where(is_sand, 4000, 1800 + middles))
    depths = np.cumsum(speeds * 0.01 / 2000, axis=1)[:, np.rint(survey.times * 100).astype(int) - 1]
    np.testing.assert_allclose(survey.read("depth"), depths, atol=0.02)
