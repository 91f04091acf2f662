"""Whole commands on the virtual GPU. They take minutes, and run with `scripts/test -m slow`."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from surveys import cli, read_segy

pytestmark = pytest.mark.slow
NVML = """
from types import SimpleNamespace
NVMLError = NVMLError_NotSupported = OSError
def __getattr__(name):
    answers = {"Count": 1, "MemoryInfo": SimpleNamespace(total=1 << 32), "CpuAffinity": [3], "MigMode": (0, 0)}
    return lambda *arguments: answers.get(name.removeprefix("nvmlDeviceGet"), 0)
"""
"""dask-cuda asks NVIDIA's management library about its device, and the virtual GPU has none."""


def test_the_demo_on_eight_threads_is_that_of_the_cpu(on_virtual_gpu, tmp_path):
    assert cli("demo", tmp_path, "--backend", "cpu").returncode == 0
    part = ["--inlines", "129:130", "--crosslines", "360:400", "--set", "output.tile_size=4 KiB"]
    for recipe in ("recipe", "alone"):
        for backend in ("cpu", "cuda"):
            flags = ["--backend", backend, "--out", tmp_path / recipe / backend, *part]
            done = cli("convert", tmp_path / f"{recipe}.toml", *flags, env=on_virtual_gpu | {"DASK_NUM_WORKERS": "8"})
            assert done.returncode == 0, done.stderr
        for path in (tmp_path / recipe / "cpu").glob("*.sgy"):
            one, other = read_segy(path), read_segy(tmp_path / recipe / "cuda" / path.name)
            assert np.isclose(one, other, 2e-3, 1e-3, equal_nan=True).mean() > 0.999, path.name


def test_a_dask_cuda_worker_converts(on_virtual_gpu, survey):
    pytest.importorskip("dask_cuda")
    (survey.folder / "pynvml.py").write_text(NVML)
    script = f"""
import distributed, rpvolume
from dask_cuda import LocalCUDACluster
with LocalCUDACluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
    with distributed.Client(cluster):
        rpvolume.convert({str(survey.recipe())!r}, backend="cuda", overrides={{"output.tile_size": "4 KiB"}})
"""
    environment = on_virtual_gpu | {"DASK_DISTRIBUTED__DIAGNOSTICS__NVML": "False", "DASK_CUDA_TEST_SINGLE_GPU": "1"}
    environment["PYTHONPATH"] += os.pathsep + str(survey.folder)
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    survey.assert_right(tolerance=2e-4)
    assert {each["backend"] for each in json.loads((survey.out / "run.json").read_text())["workers"]} == {"cuda"}
