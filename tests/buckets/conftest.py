import os
from pathlib import Path

import numpy as np
import pytest
import s3
import zarr
from zarr.storage import ObjectStore

from rpvolume.storage import requests

UNCOMPRESSED = {"use_multipart": False, "attributes": {"Content-Type": "image/png"}}
"""SeaweedFS compresses what it does not take for a picture, and then unpacks megabytes for every ranged request."""


class Bucket:
    """A prefix of the test's own. rpvolume reaches it through `proxy`, and the test by obstore's own client."""

    def __init__(self, port, proxy):
        self.prefix, self.port, self.proxy = os.urandom(6).hex(), port, proxy
        self.url = f"s3://{s3.BUCKET}/{self.prefix}"
        self.store = s3.client(port, self.prefix)

    def upload(self, path, key=None):
        path = Path(path)
        key = key or path.name
        for file in path.rglob("*") if path.is_dir() else [path]:
            if file.is_file():
                self.store.put((key / file.relative_to(path)).as_posix(), file.read_bytes(), **UNCOMPRESSED)
        return f"{self.url}/{key}"

    def take(self, survey):
        """Move a survey's inputs and its output folder here."""
        for table in survey.tables["inputs"].values():
            if isinstance(table, dict):
                table["path"] = self.upload(table["path"])
        survey.tables["output"] |= {"directory": f"{self.url}/out", "format": "zarr"}

    def keys(self, prefix=None):
        return [entry["path"] for entry in self.store.list(prefix).collect()]

    def get(self, key):
        return bytes(self.store.get(key).bytes())

    def volume(self, name, folder="out"):
        """A volume's traces, as zarr and obstore read them without rpvolume."""
        store = ObjectStore(s3.client(self.port, f"{self.prefix}/{folder}/{name}.zarr"), read_only=True)
        values = np.asarray(zarr.open_group(store, mode="r")[name])
        return values.reshape(-1, values.shape[-1])


@pytest.fixture(scope="session")
def s3_port():
    if not s3.program():
        pytest.skip("SeaweedFS is not installed; scripts/s3-server does that")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        with s3.server() as port:
            yield port


@pytest.fixture
def bucket(s3_port, monkeypatch):
    with s3.Proxy(s3_port) as proxy:
        for name, value in s3.environment(proxy.port).items():
            monkeypatch.setenv(name, value)
        yield Bucket(s3_port, proxy)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(requests, "RETRY_SECONDS", 0.3)
