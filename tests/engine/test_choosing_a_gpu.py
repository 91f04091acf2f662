"""Which GPU runs, if any, and what the user hears when one fails."""

import json
import os

import dask.array
import numpy as np
import pytest
from distributed import Client
from surveys import cli, evaluate, posix

import rpvolume
from rpvolume import InputError
from rpvolume.compiler import backends
from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.diagnostics import suite
from rpvolume.diagnostics.pipelines import programs_of
from rpvolume.engine.arrays import launching
from rpvolume.engine.schedulers import clusters
from rpvolume.engine.stages import Stage
from rpvolume.engine.tiles import runners

BROKEN = backends.Devices(problem="no usable CUDA device (GPU 0: no NVRTC)", is_faulty=True, faults=((0, "no NVRTC"),))


@pytest.fixture
def broken_gpu(monkeypatch):
    """A card that fails its probe, and jobs that would be worth giving to it."""
    for probe in ("devices", "all_devices"):
        monkeypatch.setattr(backends, probe, lambda: BROKEN)
    monkeypatch.setattr(backends.Workload, "why_no_gpu", "")


@pytest.mark.parametrize(
    ("pipeline", "samples", "chosen"),
    [
        ("calibrated", 10**11, "cuda"),
        ("calibrated", 10**6, "cpu"),
        ("saturation", 10**11, "cpu"),
        ("posterior", 10**11, "cpu"),
    ],
)
def test_auto_takes_a_gpu_only_for_much_arithmetic(gpu, pipeline, samples, chosen):
    workload = backends.Workload(samples, programs_of(pipeline)["cpu"].operations)
    assert backends.choose("auto", workload).name == chosen
    assert backends.choose("cuda", workload).name == "cuda"


def test_every_card_is_probed_and_a_failed_one_is_named(gpu, monkeypatch):
    monkeypatch.setattr(backends, "_fault_of", lambda number: "it fell off the bus" * number)
    monkeypatch.setattr(backends, "devices_seen_apart", lambda: backends._probed.__wrapped__(None))
    if gpu.cuda.runtime.getDeviceCount() < 2:
        pytest.skip("this needs two GPUs")
    with pytest.raises(InputError, match=r"GPU 1 fails \(it fell off the bus\)"):
        clusters._gpu_environments("all")
    assert len(clusters._gpu_environments("1")) == 1


def test_a_run_whose_card_fails_says_that_it_took_the_cpu(survey, broken_gpu):
    with pytest.warns(UserWarning, match="no NVRTC"):
        rpvolume.convert(survey.tables)
    survey.assert_right()


def test_a_worker_whose_card_fails_says_so_too(survey, broken_gpu):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with Client(processes=False, n_workers=1, threads_per_worker=1, **local):
        record = survey.convert(backend="auto")
    assert any("ran on its CPU" in text and "no NVRTC" in text for text in record["warnings"])


def test_doctor_and_bench_fail_when_cupy_cannot_use_the_card(broken_gpu, tmp_path, monkeypatch):
    monkeypatch.setattr(suite, "_SELF_TESTED", [])
    assert [wrong for _, _, wrong in suite.self_test()] == [["no NVRTC"]]
    with pytest.raises(InputError, match="cannot be measured: no NVRTC"):
        suite.measure(tmp_path, 1000, 1, print)


@posix
@pytest.mark.parametrize("flags", [["--backend=cuda"], ["--backend=cpu", "--set=output.format=zarr"]])
def test_a_home_that_cannot_be_written_stops_nothing(survey, on_virtual_gpu, flags):
    environment = {name: value for name, value in on_virtual_gpu.items() if name != "CUPY_CACHE_DIR"}
    cache = os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache"))  # where the virtual GPU is built
    done = cli("convert", survey.recipe(), *flags, env=environment | {"HOME": "/dev/null", "XDG_CACHE_HOME": cache})
    assert done.returncode == 0, done.stderr
    assert json.loads((survey.out / "run.json").read_text())["backend"].startswith(flags[0][10:])


def test_a_conversion_runs_on_the_caller_s_current_card(gpu, survey, monkeypatch):
    if gpu.cuda.runtime.getDeviceCount() < 2:
        pytest.skip("this needs two GPUs")
    seen, start = set(), runners.CudaRunner.start
    monkeypatch.setattr(runners.CudaRunner, "start", lambda *own: (seen.add(gpu.cuda.Device().id), start(*own)))
    with gpu.cuda.Device(1):
        survey.convert(backend="cuda")
    assert seen == {1}
    survey.assert_right()


def test_memory_that_cupy_s_pool_holds_idle_is_taken_back(gpu, driver, survey):
    survey.convert({"output.directory": survey.folder / "first"}, backend="cuda")
    gpu.empty(1 << 22, np.uint8)
    driver.memory = driver.allocated + 10
    survey.convert(backend="cuda")
    survey.assert_right()


def test_evaluate_traces_a_recipe_once_for_all_calls_and_chunks(survey, monkeypatch):
    traced, trace = [], Stage.of
    monkeypatch.setattr(Stage, "of", lambda *given: traced.append(1) or trace(*given))
    tables, rock = {"resistivity": {"rw": 0.0123}}, {"porosity": survey.porosity, "vshale": survey.vshale}
    for _ in range(2):
        np.testing.assert_allclose(evaluate(tables, ai=survey.ai, **rock)["sw"], survey.sw, atol=1e-4)
    assert len(traced) == 1
    chunked = {name: dask.array.from_array(each, (7, -1)) for name, each in (rock | {"ai": survey.ai}).items()}
    np.testing.assert_allclose(evaluate(tables, **chunked)["sw"].compute(), survey.sw, atol=1e-4)
    assert len(traced) <= 2
    changed = evaluate({"resistivity": {"rw": 0.0246, "model": "archie"}}, ai=survey.ai, **rock)
    np.testing.assert_allclose(changed["rt"], 0.0246 / (survey.porosity * survey.sw) ** 2, rtol=2e-3)


def test_evaluate_uploads_a_large_array_in_blocks(driver, survey, monkeypatch):
    monkeypatch.setattr(launching, "DEVICE_BLOCK", 2000)
    given = {name: np.tile(getattr(survey, name), (100, 1)) for name in ("ai", "porosity", "vshale")}
    cupy_runtime.free_idle_memory()
    before = driver.peak_allocated = driver.allocated
    tables = {"inputs": {"ai": {"unit": "m/s*g/cm3"}}, "output": {"volumes": "sw"}}
    found = rpvolume.evaluate(tables, backend="cuda", **given)
    np.testing.assert_allclose(found["sw"], np.tile(survey.sw, (100, 1)), atol=1e-4)
    assert 0 < driver.peak_allocated - before < 4 * found["sw"].size
