import gc
import os
from pathlib import Path

import pytest
import virtual_gpu
from hypothesis import HealthCheck, settings
from surveys import Survey

from rpvolume.compiler import backends
from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.system import has_cuda_driver

DEVICES, ALL_DEVICES = backends.devices, backends.all_devices
HAS_DRIVER = has_cuda_driver()
if not HAS_DRIVER and not virtual_gpu.obstacle():
    virtual_gpu.install()

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def public_data():
    """Other people's files, which are not part of the project. docs/development.md lists them."""
    folder = Path(os.environ.get("RPVOLUME_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public data is not here; RPVOLUME_TEST_DATA can name its folder")
    return folder


@pytest.fixture
def survey(tmp_path):
    return Survey(tmp_path)


@pytest.fixture
def long_run(tmp_path, request):
    """A survey of hundreds of tiles, and the bytes of its unbroken run. Its parameter may be "zarr"."""
    survey = Survey(tmp_path, 40, 50, 500)
    if getattr(request, "param", None) == "zarr":
        survey.tables["output"] |= {"format": "zarr", "tile_size": "8 KiB"}
    survey.convert({"output.directory": tmp_path / "unbroken"})
    survey.tables["output"].setdefault("tile_size", "4 KiB")
    return survey, survey.bytes(tmp_path / "unbroken")


@pytest.fixture(autouse=True)
def no_device_unless_asked(monkeypatch):
    """So that "auto" means the CPU in this process, although it may have the virtual driver."""
    for probe in ("devices", "all_devices"):
        monkeypatch.setattr(backends, probe, lambda: backends.Devices(problem="this test asks for none"))


@pytest.fixture
def gpu(monkeypatch, no_device_unless_asked):
    """CuPy, on this machine's GPU if it has one, and otherwise on the virtual one."""
    if not HAS_DRIVER and virtual_gpu.obstacle():
        pytest.skip(f"no GPU, and the virtual one cannot be built: {virtual_gpu.obstacle()}")
    if not DEVICES().names:
        assert HAS_DRIVER, DEVICES().problem
        pytest.skip(f"no GPU: {DEVICES().problem}")
    monkeypatch.setattr(backends, "devices", DEVICES)
    monkeypatch.setattr(backends, "all_devices", ALL_DEVICES)
    return cupy_runtime.library()


@pytest.fixture
def driver(gpu):
    """The limits and counters of the virtual GPU, with the counters at their start."""
    if HAS_DRIVER:
        pytest.skip("this needs the virtual GPU, which cannot share a process with NVIDIA's driver")
    state = virtual_gpu.install()
    limits = state.memory, state.largest_allocation
    gc.collect()
    state.allocations = state.bytes_to_device = state.bytes_to_host = state.modules_loaded = state.longest_queue = 0
    state.peak_allocated, state.peak_pinned = state.allocated, state.pinned
    yield state
    state.memory, state.largest_allocation = limits


@pytest.fixture
def on_virtual_gpu():
    """The environment in which a command runs on it."""
    if cause := virtual_gpu.obstacle():
        pytest.skip(f"the virtual GPU cannot be built: {cause}")
    return virtual_gpu.environment()
