import os
from types import SimpleNamespace

import pytest

from rpvolume.report import products


@pytest.fixture(autouse=True)
def no_waiting_for_the_disk(monkeypatch):
    for name in ("fsync", "fdatasync"):
        monkeypatch.setattr(os, name, lambda descriptor: None, raising=False)


@pytest.fixture(autouse=True)
def blank_pictures(monkeypatch):
    """Drawing takes ten times as long as all else here. The files are still written."""
    sheet = SimpleNamespace(pictures=lambda grids, *titles: dict.fromkeys(grids, b"picture"))
    monkeypatch.setattr(products, "MapSheet", lambda *arguments: sheet)
    monkeypatch.setattr(products, "png", lambda figure: b"picture")
    for name in ("tornado_figure", "area_depth_figure", "_timelapse_figure", "_model_figure"):
        monkeypatch.setattr(products, name, lambda *arguments: None)
