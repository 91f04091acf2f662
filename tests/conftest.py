import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from surveys import Survey

from rpvolume.compiler import backends, cuda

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


@pytest.fixture
def stand_in(monkeypatch):
    """A machine with one make-believe GPU."""
    from stand_in import Library

    library, load = Library(), cuda.import_module
    monkeypatch.setattr(cuda, "import_module", lambda name: library if name in ("cupy", "cupyx") else load(name))
    monkeypatch.setattr(backends, "devices", lambda: backends.Devices(("stand-in",)))
    cuda.elementwise.cache_clear()
    yield library
    cuda.elementwise.cache_clear()


@pytest.fixture(params=["stand-in", "device"])
def gpu(request):
    """CuPy on a real device, or its stand-in: the same tests run on both."""
    if request.param == "stand-in":
        return request.getfixturevalue("stand_in")
    if not backends.devices().names:
        pytest.skip(f"no GPU: {backends.devices().problem}")
    return cuda.library()
