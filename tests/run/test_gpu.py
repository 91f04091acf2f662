"""The ring of buffers and the rest of the device path, on the stand-in and on a device when there is one."""

import json
import os

import dask
import numpy as np
import pytest
from surveys import Survey, cli

from rpvolume import InputError
from rpvolume.compiler import backends
from rpvolume.diagnostics import kernels, suite
from rpvolume.run import runners
from rpvolume.run.schedulers import clusters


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
    record = many_blocks.convert(overrides, backend="auto")
    many_blocks.assert_right(DEAD, tolerance=2e-4)
    assert record["backend"].startswith("cuda (found") and {each["backend"] for each in record["workers"]} == {"cuda"}
    assert record["flags"] == on_cpu["flags"] and record["solved_samples"] == on_cpu["solved_samples"]
    for name, volume in record["volumes"].items():
        for total in ("min", "max", "mean", "nulls"):
            assert volume[total] == pytest.approx(on_cpu["volumes"][name][total], rel=1e-3)


def test_the_stand_in_catches_a_buffer_that_is_used_too_early(many_blocks, stand_in, monkeypatch):
    monkeypatch.setattr(stand_in.cuda.Event, "synchronize", lambda _: None)
    many_blocks.convert(backend="cuda")
    with pytest.raises(AssertionError):
        many_blocks.assert_right(DEAD, tolerance=2e-4)


def test_blocks_overlap_and_buffers_are_allocated_once(many_blocks, stand_in, monkeypatch):
    depths, start = [], runners.CudaRunner.start
    monkeypatch.setattr(runners.CudaRunner, "start", lambda *a: (start(*a), depths.append(len(a[0].stream.queue))))
    with dask.config.set(num_workers=1):
        many_blocks.convert(backend="cuda")
    # Each block queues an upload, two kernels, two downloads and an event.
    assert max(depths) == 6 * runners.RING and len(depths) > 30 and len(stand_in.allocations) == 4


def test_blocks_follow_free_memory_and_halve_when_it_runs_out(survey, stand_in):
    stand_in.free = 160_000
    survey.convert(backend="cuda")
    assert 5000 < sum(stand_in.allocations) <= 10_000
    stand_in.largest, stand_in.allocations = 3000, []
    survey.convert({"output.null": -999.25, "saturation.min": 0.04}, backend="cuda", overwrite=True)
    survey.assert_right()
    assert 1000 < max(stand_in.allocations) <= 3000
    stand_in.largest = 100
    with pytest.raises(InputError, match="too little free memory"):
        survey.convert(backend="cuda", overwrite=True)


def test_doctor_compares_the_device_with_the_cpu(gpu):
    results = {(backend, test): wrong for backend, test, wrong in suite.self_test()}
    assert ("cuda", "posterior against cpu") in results and not any(results.values())


def test_doctor_sees_a_device_that_is_wrong(stand_in, monkeypatch):
    monkeypatch.setattr(stand_in.ndarray, "set", lambda self, host, stream: np.copyto(self, np.roll(host, 1)))
    assert all(bool(wrong) == (backend == "cuda") for backend, _, wrong in suite.self_test())


def test_bench_measures_every_rate_and_names_what_binds(gpu, tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "DEVICE_TRACES", 8)
    monkeypatch.setattr(suite, "PIPELINES", ["saturation"])
    found = json.loads(json.dumps(suite.measure(tmp_path, 100_000, 1, print)))
    cpu, device = found["results"]
    assert not cpu["disagreements"] + device["disagreements"] and not list(tmp_path.iterdir())
    assert all(device[rate] > 0 for rate in ("kernel", "with_transfers", "file_to_file", "unfused"))
    assert device["limits"][device["bound_by"]] == min(device["limits"].values()) and len(device["limits"]) == 4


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
