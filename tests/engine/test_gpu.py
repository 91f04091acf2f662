"""The ring of buffers and the rest of the device path, on a device, or else on the virtual GPU."""

import gc
import json
import os
import shutil
import sys
import threading

import dask
import numpy as np
import pytest
import virtual_gpu
from distributed import Client
from surveys import Survey, cli, evaluate, impedance

import rpvolume
from rpvolume import InputError
from rpvolume.cli import machine
from rpvolume.compiler import backends
from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.diagnostics import checks, device_checks, kernels, suite
from rpvolume.diagnostics.pipelines import PIPELINES, recipe_of, write_cubes
from rpvolume.engine.arrays import tracing
from rpvolume.engine.plan import make_plan
from rpvolume.engine.schedulers import clusters
from rpvolume.engine.tiles import blocks, runners, tile


@pytest.fixture
def many_blocks(tmp_path, monkeypatch):
    """A survey whose tiles each go round the ring several times."""
    monkeypatch.setattr(runners, "DEVICE_BLOCK_BYTES", 20_000)
    survey = Survey(tmp_path, 20, 30, 50)
    survey.write("porosity", code=1, dead=[7])
    survey.write("vshale", rows=np.lexsort(survey.lines.T), code=6)
    survey.tables["output"]["tile_size"] = "64 KiB"
    return survey


DEAD = (np.arange(600) == 7)[:, None]


@pytest.mark.parametrize("output", ["ieee", "ibm"])
def test_files_and_totals_equal_the_cpu_s(many_blocks, gpu, output):
    overrides = {"output.format": output, "zones.deep": {"top": 1100, "saturation": {"min": 0.06}}}
    on_cpu = many_blocks.convert(overrides | {"output.directory": many_blocks.folder / "cpu"})
    record = many_blocks.convert(overrides, backend="cuda")
    many_blocks.assert_right(DEAD, tolerance=2e-4)
    assert record["backend"].startswith("cuda (found") and {each["backend"] for each in record["workers"]} == {"cuda"}
    assert record["flags"] == on_cpu["flags"] and record["solved_samples"] == on_cpu["solved_samples"]
    for name, volume in record["volumes"].items():
        for total in ("min", "max", "mean", "nulls"):
            assert volume[total] == pytest.approx(on_cpu["volumes"][name][total], rel=1e-3)


@pytest.mark.parametrize(("code", "order"), [(3, ">"), (11, "<"), (7, "<"), (16, ">")])
def test_whole_numbers_and_other_axes_are_read_on_the_device(survey, gpu, code, order, monkeypatch):
    """Porosity is a line along each trace, so interpolating it is exact."""
    stored = np.arange(35)[:, None] + 2 * np.arange(11) + 100
    survey.porosity = 0.002 * (stored[:, :1] + np.arange(21)) - 0.05
    survey.write("ai", impedance(survey.porosity, survey.vshale, survey.sw))
    stored[3, 5] = 77
    survey.write("porosity", stored, code=code, order=order, interval=8000, dead=[7])
    survey.tables["inputs"]["porosity"] |= {"scale": 0.002, "offset": -0.05, "null": 77}
    monkeypatch.setattr(blocks.Block, "blank", None)  # the host must leave the samples alone
    null = np.zeros(survey.sw.shape, bool)
    null[7] = null[3, 9:12] = True
    for backend in ("cpu", "cuda"):
        assert survey.convert(backend=backend, overwrite=True)["volumes"]["sw"]["nulls"] == null.sum()
        survey.assert_right(null, tolerance=2e-4)
        shutil.rmtree(survey.out)


def test_each_stage_is_marked_for_a_profiler(survey, gpu, monkeypatch):
    ranges, push, pop = [], gpu.cuda.nvtx.RangePush, gpu.cuda.nvtx.RangePop
    monkeypatch.setattr(gpu.cuda.nvtx, "RangePush", lambda name: (ranges.append(name), push(name)))
    monkeypatch.setattr(gpu.cuda.nvtx, "RangePop", lambda: (ranges.append(None), pop()))
    survey.convert(backend="cuda")
    assert ranges == ["tile 0", "read", None, "launch", None, "wait", None, "write", None, None]


def test_a_worker_with_one_thread_gets_more_to_feed_its_device(many_blocks, gpu, monkeypatch):
    together, run_tile = threading.Barrier(3, timeout=60), tile.run_tile

    def in_company(job, tile, *rest, **keys):
        if tile.number < 3:
            together.wait()
        return run_tile(job, tile, *rest, **keys)

    monkeypatch.setattr(tile, "run_tile", in_company)
    monkeypatch.setattr(tile, "processor_count", lambda: 4)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with Client(processes=False, n_workers=1, threads_per_worker=1, **local):
        many_blocks.convert({"output.tile_size": "96 KiB"}, backend="cuda")
    many_blocks.assert_right(DEAD, tolerance=2e-4)


def test_the_virtual_gpu_catches_a_buffer_that_is_used_too_early(many_blocks, driver, monkeypatch):
    monkeypatch.setattr(runners.CudaRunner, "finish", runners.HostSide.finish)
    many_blocks.convert(backend="cuda")
    with pytest.raises(AssertionError):
        many_blocks.assert_right(DEAD, tolerance=2e-4)


def test_the_virtual_gpu_catches_a_read_beyond_an_array(gpu, driver):
    given = cupy_runtime.device_array(8, np.float32)
    with pytest.raises(gpu.cuda.runtime.CUDARuntimeError, match="illegal"):
        gpu.ElementwiseKernel("raw float32 x", "float32 y", "y = x[i + 1]")(given, gpu.empty(8, np.float32)).get()


def test_blocks_overlap_and_buffers_are_allocated_once(many_blocks, driver):
    with dask.config.set(num_workers=1):
        many_blocks.convert(backend="cuda")
    # A full block queues an upload, two kernels, two downloads and an event. Each program has two arrays of its own.
    assert driver.longest_queue >= 6 * runners.RING and driver.allocations == 4 + 2 * 2


def test_only_the_rows_in_use_are_copied(tmp_path, driver):
    survey = Survey(tmp_path, 20, 30, 500)
    record = survey.convert({"output.tile_size": "128 KiB"}, backend="cuda")
    survey.assert_right(tolerance=2e-4)
    cube = 600 * (240 + 4 * 500)
    assert record["tiles"] > 8 and 3 * cube < driver.bytes_to_device < 3.1 * cube
    assert len(record["volumes"]) * cube < driver.bytes_to_host < 1.1 * len(record["volumes"]) * cube


def test_threads_share_their_kernels_keep_within_their_memory_and_free_it(many_blocks, driver, monkeypatch):
    monkeypatch.setattr(runners, "DEVICE_BLOCK_BYTES", 150_000)
    cupy_runtime.elementwise.cache_clear()
    before = driver.allocated, driver.pinned
    with dask.config.set(num_workers=8):
        many_blocks.convert({"output.tile_size": "8 KiB", "resistivity.model": "hossin"}, backend="cuda")
    gc.collect()
    assert driver.modules_loaded <= 2 and (driver.allocated, driver.pinned) == before
    assert 0 < driver.peak_pinned - driver.pinned <= 8 * runners.RING * 150_000


def test_blocks_follow_free_memory_and_halve_when_it_runs_out(survey, driver):
    cupy_runtime.free_idle_memory()
    before = driver.peak_allocated = driver.allocated
    driver.memory = before + 160_000
    survey.convert(backend="cuda")
    assert 5000 < driver.peak_allocated - before <= 10_000
    driver.largest_allocation = 3000
    survey.convert({"output.null": -999.25, "saturation.min": 0.04}, backend="cuda", overwrite=True)
    survey.assert_right()
    driver.largest_allocation = 100
    with pytest.raises(InputError, match="too little free memory"):
        survey.convert(backend="cuda", overwrite=True)


def test_a_new_process_converts_many_tiles_on_eight_threads(many_blocks, on_virtual_gpu):
    done = cli("convert", many_blocks.recipe(), "--backend", "cuda", env=on_virtual_gpu | {"DASK_NUM_WORKERS": "8"})
    assert done.returncode == 0, done.stderr
    many_blocks.assert_right(DEAD, tolerance=2e-4)


def test_two_devices_share_a_run(many_blocks, on_virtual_gpu):
    done = cli("convert", many_blocks.recipe(), "--gpus", "all", "--set=output.tile_size=4 KiB", env=on_virtual_gpu)
    assert done.returncode == 0, done.stderr
    many_blocks.assert_right(DEAD, tolerance=2e-4)
    workers = json.loads((many_blocks.out / "run.json").read_text())["workers"]
    assert [each["backend"] for each in workers] == ["cuda", "cuda"]


def test_results_lie_on_the_device_of_their_inputs(gpu, survey):
    if gpu.cuda.runtime.getDeviceCount() < 2:
        pytest.skip("this needs two GPUs")
    with gpu.cuda.Device(1):
        given = {name: gpu.asarray(getattr(survey, name), np.float32) for name in ("ai", "porosity", "vshale")}
    found = evaluate(volumes="sw,flags", **given)
    assert {each.device.id for each in found.values()} == {1} and gpu.cuda.Device().id == 0
    np.testing.assert_allclose(found["sw"].get(), survey.sw, atol=1e-4)
    with pytest.raises(InputError, match="GPUs 0 and 1"):
        evaluate(**given | {"vshale": gpu.asarray(survey.vshale)})


def test_arrays_on_a_device_earn_the_same_warnings_and_take_a_position(gpu, survey):
    tables = {
        "inputs": {"ai": {"unit": "m/s*g/cm3"}},
        "zones": {"deep": {"top": 1040}},
        "output": {"volumes": "zone,sw"},
    }
    told = []
    for library in (np, gpu):
        with pytest.warns(UserWarning, match="does not fit") as caught:
            ai, position = library.asarray(0.8 * survey.ai), library.asarray(survey.times)
            found = rpvolume.evaluate(tables, ai=ai, porosity=0.2, position=position)
        told.append([str(each.message) for each in caught])
        assert (cupy_runtime.on_host(found["zone"]) == (survey.times >= 1040)).all()
    assert told[0] == told[1]


@pytest.mark.parametrize(
    ("pipeline", "library"),
    [*((name, "numpy") for name in PIPELINES), ("saturation", "cupy"), ("impedance-alone-contact", "cupy")],
)
def test_the_unfused_baseline_is_right_and_stays_in_float32(driver, pipeline, library, tmp_path):
    write_cubes(tmp_path, 25_000, with_shear=True)
    recipe = recipe_of(pipeline, tmp_path)
    given = {name: checks._read(table.path).astype(np.float32) for name, table in recipe.files.items()}
    loaded = len(virtual_gpu.modules)
    arrays = {name: sys.modules[library].asarray(each) for name, each in given.items()}
    found = kernels.unfused(make_plan(recipe), arrays)()
    assert not any("f64" in text for text in virtual_gpu.modules[loaded:])
    on_host = {name: cupy_runtime.on_host(each) for name, each in found.items()}
    assert not checks.disagreements(recipe, on_host, checks.expected(recipe))


@pytest.fixture
def short_self_test(monkeypatch):
    """The virtual GPU takes a millisecond for each sample of a posterior."""
    monkeypatch.setattr(suite, "_SELF_TEST_BYTES", 20_000)


def test_doctor_compares_the_device_with_the_cpu(gpu, short_self_test):
    results = {(backend, test): wrong for backend, test, wrong in suite.self_test()}
    assert ("cuda", "posterior against cpu") in results and not any(results.values())


def test_doctor_sees_a_device_that_is_wrong(gpu, monkeypatch):
    monkeypatch.setattr(suite, "_SELF_TESTED", ["saturation", "substitution"])
    start = runners.CudaRunner.start

    def shifted(runner, slot):
        runner.ring[slot].incoming[:] = np.roll(runner.ring[slot].incoming, 1)
        start(runner, slot)
        runner.settle()
        runner.ring[slot].incoming[:] = np.roll(runner.ring[slot].incoming, -1)

    monkeypatch.setattr(runners.CudaRunner, "start", shifted)
    assert all(bool(wrong) == (backend == "cuda") for backend, _, wrong in suite.self_test())


def test_the_report_holds_every_check_and_rate_and_names_what_binds(gpu, tmp_path, monkeypatch):
    monkeypatch.setattr(suite, "_SELF_TESTED", ["saturation"])
    monkeypatch.setattr(kernels, "DEVICE_TRACES", 8)
    monkeypatch.setattr(suite, "PIPELINES", ["saturation", "zones"])
    monkeypatch.setattr(device_checks, "_CUBE_BYTES", 400_000)
    models = list(device_checks._models())
    monkeypatch.setattr(device_checks, "_models", lambda: models[1:2])
    path = tmp_path / "report.json"
    assert machine.write_report(path, tmp_path, 100_000, 1, as_json=False) and list(tmp_path.iterdir()) == [path]
    found = json.loads(path.read_text())
    assert found["passed"] and found["hardware"]["gpus"] and found["gpu_host"]["times_the_bytes"] > 0
    assert {"1", "2"} <= found["gpu_host"]["rate_by_threads"].keys()
    assert [each["test"][:6] for each in found["checks"][-2:]] == ["raymer", "ragged"]
    device = found["results"][-1]
    assert all(device[rate] > 0 for rate in ("kernel", "with_transfers", "file_to_file", "unfused"))
    assert device["limits"][device["bound_by"]] == min(device["limits"].values()) and len(device["limits"]) == 4
    moved = device["kernel"] * 4 * (3 + 2 + 1)
    assert device["share_of_memory_bandwidth"] == pytest.approx(moved / found["bytes_per_second"]["device_memory"])


def test_the_report_tells_of_a_device_that_fails_and_replaces_no_other_file(gpu, tmp_path, monkeypatch):
    tracing._place_for.cache_clear()  # a stage that an earlier test traced has its kernel already
    monkeypatch.setattr(cupy_runtime, "elementwise", None)
    monkeypatch.setattr(suite, "PIPELINES", ["saturation"])
    monkeypatch.setattr(device_checks, "_CUBE_BYTES", 400_000)
    assert not machine.write_report(tmp_path / "report.json", tmp_path, 100_000, 1, as_json=False)
    found = json.loads((tmp_path / "report.json").read_text())
    assert found["error"] and all(bool(each["wrong"]) == (each["backend"] == "cuda") for each in found["checks"])
    (tmp_path / "run.json").write_text("{}")
    with pytest.raises(InputError, match="not an earlier report"):
        machine.write_report(tmp_path / "run.json", tmp_path, 100_000, 1, as_json=False)


def test_cuda_without_a_device_is_an_error_and_auto_says_why(survey):
    hidden = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    refused = cli("convert", survey.recipe(), "--backend", "cuda", env=hidden)
    assert refused.returncode == 2 and "cuda back end cannot run" in refused.stderr and not survey.out.exists()
    assert "Back end: cpu (" in cli("convert", survey.recipe(), "--dry-run", env=hidden).stdout


def test_each_gpu_gets_a_worker_that_sees_it_alone(monkeypatch):
    monkeypatch.setattr(backends, "devices_seen_apart", lambda: backends.Devices(("a", "b", "c")))
    monkeypatch.setattr(backends, "devices", None)  # this process must not touch a device
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,5,7")
    assert [each["CUDA_VISIBLE_DEVICES"] for each in clusters._gpu_environments("all")] == ["4", "5", "7"]
    assert len(clusters._gpu_environments("2")) == 2
    with pytest.raises(InputError, match="from 1 to 3"):
        clusters._gpu_environments("4")
