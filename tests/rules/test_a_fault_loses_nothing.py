"""Each write, rename and sync of each command fails in turn. Earlier results stay whole, and a rerun finishes."""

import errno
import io
import json
import os
import shutil
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from generated import IS_LONG, NUMPY, Earth, convert, heard, write
from surveys import WELL_ROCK, posix, write_well

import rpvolume
from rpvolume import InputError
from rpvolume.calibration import writing

EARTH = Earth(zones="flat", contacts="field", case="number")
TRIED_IN_CI = 7


@contextmanager
def failing(number):
    """Fails the call of that number among all that write, as a full disk does. Yields the list of calls."""
    calls, numbers = [], count()

    def failing_once(function, writes=lambda *arguments, **options: True):
        def call(*arguments, **options):
            if writes(*arguments, **options):
                calls.append(function.__name__)
                if next(numbers) == number:
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return function(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "fsync", "fdatasync", "pwrite", "ftruncate"):
            if hasattr(os, name):
                patch.setattr(os, name, failing_once(getattr(os, name)))
        patch.setattr(io, "open", failing_once(io.open, lambda _, mode="r", *rest, **options: mode[0] in "wxa"))
        yield calls


def content_of(path):
    """A file's bytes, or what stands for them where they hold a date."""
    if path.suffix == ".npz":
        with np.load(path) as model:
            return [each.tobytes() for name, each in model.items() if "property" in name]
    if path.name in ("run.json", "timelapse.json"):
        return json.loads(path.read_bytes()).get("fingerprint") or path.read_bytes()
    return path.read_bytes()


def results_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and ".rpvolume" not in path.parts)
    return {path.relative_to(folder): content_of(path) for path in paths}


def command_of(name, folder, monkeypatch):
    """Returns a call that writes into `folder`/out, of a version 0 or 1 of its results."""
    out = folder / "out"
    if name in ("wells", "calibrate"):
        wells = [{"path": write_well(folder / f"W{seed}.csv", seed, 150), "curves": {}} for seed in (1, 2)]
        studies, study_of = {}, writing.study_of
        monkeypatch.setattr(
            writing, "study_of", lambda data, *rest: studies.get(1) or studies.setdefault(1, study_of(data, *rest))
        )
        tables = {"wells": wells, "elastic": {"model": "wyllie"}}
        if name == "wells":
            return lambda version: convert(
                tables, WELL_ROCK | {"output.directory": out, "resistivity.a": 1 + version}, overwrite=True
            )
        return lambda version: heard(
            rpvolume.calibrate, tables | {"saturation": {"min": 0.05 + version / 100}}, out / "c.toml", overwrite=True
        )
    tables = write(EARTH.but(format="zarr" if name == "zarr" else "ieee"), folder)
    if name in ("segy", "zarr"):
        tables["output"]["volumes"] = "sw,rt"
        return lambda version: convert(tables, {"saturation.min": 0.05 + version / 5}, overwrite=True)
    convert(tables, {"output.volumes": "sw,rt"})
    options = NUMPY | {"overwrite": True}
    return {
        "maps": lambda version: heard(rpvolume.maps, out, bin_size=(25 + version, 25), **NUMPY),
        "depth": lambda version: heard(rpvolume.depth, out, out / "deep", step=5 + version, first=985, **options),
        "csem": lambda version: heard(rpvolume.csem, out, out / "m.npz", cell=(50, 50, 40 + 9 * version), **options),
        "timelapse": lambda version: heard(
            rpvolume.timelapse, out, out / "4d", case="flood", frequency=20 + version, **options
        ),
    }[name]


def restore(saved, out):
    """Only what differs is put back, since the run's own volumes are known by their dates."""
    for path in sorted(out.rglob("*"), reverse=True):
        if not (saved / path.relative_to(out)).exists():
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    for path in filter(Path.is_file, saved.rglob("*")):
        target = out / path.relative_to(saved)
        if not target.exists() or target.read_bytes() != path.read_bytes():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, target)


@posix
@pytest.mark.parametrize("name", ["segy", "zarr", "wells", "calibrate", "maps", "depth", "csem", "timelapse"])
def test_a_full_disk_at_any_moment(name, tmp_path, monkeypatch):
    command, out = command_of(name, tmp_path, monkeypatch), tmp_path / "out"
    command(1)  # fills the caches, whose own writes are not in question
    command(0)
    earlier = results_in(out)
    shutil.copytree(out, tmp_path / "saved")
    with failing(-1) as calls:
        command(1)
    later = results_in(out)
    records = [path for path in earlier if path.name in ("run.json", "volumes.json", "csem.json", "c.calibration.json")]
    assert earlier != later and len(calls) > 10
    for number in range(len(calls) - 1, -1, -1 if IS_LONG else -(len(calls) // TRIED_IN_CI + 1)):
        restore(tmp_path / "saved", out)
        with failing(number):
            try:
                command(1)
            except (InputError, OSError) as error:
                assert "No space left" in str(error)
        found = results_in(out)
        assert all(content in (earlier.get(path), later.get(path)) for path, content in found.items()), number
        if found not in (earlier, later):  # it was giving whole files their names, so no record may vouch for them
            assert any(path not in found for path in records) and any(out.rglob("attempt-*/*.json")), number
        command(1)
        assert results_in(out) == later and not any(out.rglob("attempt-*")), number
