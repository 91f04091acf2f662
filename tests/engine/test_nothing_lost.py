"""Inputs are never written to, finished volumes survive, and a broken run carries on to the same bytes."""

import errno
import json
import os
import platform
import shutil
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace
from unittest import mock

import numpy as np
import psutil
import pytest
from surveys import Survey, cli, posix, started

from rpvolume import InputError, system
from rpvolume.engine.output import journal
from rpvolume.formats.segy import sink
from rpvolume.formats.zarr import writing as zarr_writing

SMALL_TILES = {"output.tile_size": "4 KiB"}
KILL_AT_RENAME = """
import os, sys
from rpvolume.cli.main import main
left = int(sys.argv.pop(1))
def watch(event, arguments):
    global left
    if event == "os.rename" and ".rpvolume" in str(arguments[:2]) and ".part" + os.sep not in str(arguments[0]):
        left -= 1
        if left < 0:
            os._exit(9)
sys.addaudithook(watch)
main()
"""


@pytest.mark.parametrize(
    ("number", "long_run"),
    [
        pytest.param("SIGINT", "ieee", marks=posix),
        ("SIGTERM", "ieee"),
        *(pytest.param("SIGKILL", each, marks=posix) for each in ("ieee", "zarr")),
    ],
    indirect=["long_run"],
)
def test_a_stopped_run_carries_on(long_run, number):
    survey, unbroken = long_run
    process = started(survey)
    process.send_signal(getattr(signal, number))
    assert "Traceback" not in process.communicate()[1] and process.returncode
    assert not survey.bytes() and not (survey.out / "run.json").exists()
    again = cli("convert", survey.recipe())
    assert again.returncode == 0 and "Resuming" in again.stderr and survey.bytes() == unbroken
    assert json.loads((survey.out / "run.json").read_text())["solved_samples"] == survey.sw.size
    third = cli("convert", survey.recipe())
    assert third.returncode == 0 and "up to date" in third.stdout


@pytest.mark.parametrize(("form", "renames"), [*(("ieee", k) for k in range(6)), *(("zarr", k) for k in (2, 3, 8))])
def test_a_kill_at_each_rename(survey, form, renames):
    survey.tables["output"]["format"] = form
    survey.convert()
    old, survey.tables["resistivity"] = survey.bytes(), {"rw": 0.1}
    survey.convert({"output.directory": survey.folder / "unbroken"})
    new, arguments = survey.bytes(survey.folder / "unbroken"), ["convert", survey.recipe(), "--overwrite"]
    killed = subprocess.run([sys.executable, "-c", KILL_AT_RENAME, str(renames), *arguments], capture_output=True)
    assert killed.returncode == 9
    assert all(content in (old[name], new[name]) for name, content in survey.bytes().items())
    assert len(survey.bytes()) == 3 or (form == "zarr" and len(survey.bytes()) == 2)  # a folder first makes room
    assert survey.bytes() == old or not (survey.out / "run.json").exists()
    assert survey.convert(overwrite=True)["status"] == "converted" and survey.bytes() == new
    assert survey.convert()["status"] == "up to date"


@pytest.mark.skipif(sys.platform != "linux", reason="limits a running process")
def test_a_real_write_failure(long_run):
    survey, unbroken = long_run
    process = started(survey, tiles=1)
    psutil.Process(process.pid).rlimit(psutil.RLIMIT_FSIZE, (3_000_000, 3_000_000))
    message = process.communicate()[1]
    assert process.returncode == 2 and "File too large" in message and "carries on" in message and not survey.bytes()
    assert survey.convert(dry_run=True)["tiles_done"] > 0
    survey.convert()
    assert survey.bytes() == unbroken


@pytest.mark.parametrize("change", ["recipe", "input"])
def test_old_tiles_never_mix_with_a_changed_job(long_run, change):
    survey, _ = long_run
    process = started(survey)
    process.kill()
    process.communicate()
    if change == "recipe":
        survey.tables["resistivity"] = {"rw": 0.1}
    elif sys.platform == "win32":
        pytest.skip("Windows keeps no time of a file's last change that a program cannot set")
    else:
        # One sample, with the size and the time of modification kept.
        path = survey.folder / "vshale.sgy"
        before = path.stat()
        with path.open("r+b") as file:
            file.seek(3600 + 5 * 2240 + 400)
            file.write(np.array(0.55, ">f4").tobytes())
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert survey.convert(dry_run=True)["tiles_done"] == 0
    survey.convert()
    survey.convert({"output.directory": survey.folder / "fresh", "output.tile_size": None})
    assert survey.bytes() == survey.bytes(survey.folder / "fresh")


@posix
def test_a_second_run_at_the_same_time_is_refused(long_run):
    survey, unbroken = long_run
    process = started(survey, tiles=1)
    process.send_signal(signal.SIGSTOP)
    try:
        with pytest.raises(InputError, match="Another run"):
            survey.convert(overwrite=True)
    finally:
        process.send_signal(signal.SIGCONT)
        process.communicate()
    assert process.returncode == 0 and survey.bytes() == unbroken


def test_a_tile_is_recorded_only_after_it_is_synced(survey, monkeypatch):
    events, lock = [], threading.Lock()

    def noting(name, function, describe):
        def noted(*arguments):
            with lock:
                events.append((name, describe(*arguments)))
                return function(*arguments)

        return noted

    monkeypatch.setattr(sink, "write_at", noting("write", sink.write_at, lambda _, offset, data: offset // 4096))
    monkeypatch.setattr(system, "sync_data", noting("sync", system.sync_data, lambda _: None))
    monkeypatch.setattr(journal, "append", noting("record", journal.append, lambda _, done: done.tile))
    for tile in range(survey.convert(SMALL_TILES)["tiles"]):
        last_write = max(k for k, event in enumerate(events) if event == ("write", tile))
        assert events[last_write : events.index(("record", tile))].count(("sync", None)) >= 3


def test_a_zarr_tile_is_recorded_only_after_its_chunks_are_synced(survey, monkeypatch):
    synced, append, sync = set(), journal.append, zarr_writing.sync_files

    def recording(path, done):
        assert {f"c.{done.tile // 7}.{done.tile % 7}.0", f"c.{done.tile // 7}.{done.tile % 7}"} <= synced
        append(path, done)

    monkeypatch.setattr(
        zarr_writing, "sync_files", lambda files: (sync(files), synced.update(each.name for each in files))
    )
    monkeypatch.setattr(journal, "append", recording)
    long = Survey(survey.folder, samples=1000)
    assert long.convert(SMALL_TILES | {"output.format": "zarr"})["tiles"] == 35


def test_a_torn_journal_line_costs_only_its_tile(tmp_path):
    path, tiles = tmp_path / "journal", [journal.Done(k, {"sw min": 0.1}, "a", "cpu") for k in range(3)]
    journal.begin(path, "job")
    for done in tiles[:2]:
        journal.append(path, done)
    path.write_bytes(path.read_bytes()[:-9])
    journal.append(path, tiles[2])
    assert journal.read(path, "job") == {0: tiles[0], 2: tiles[2]} and journal.read(path, "another job") is None


@pytest.mark.parametrize("how", ["itself", "symbolic link", "hard link", "link to it"])
@posix
def test_an_input_is_never_replaced(survey, how):
    survey.out.mkdir()
    source, target = survey.folder / "vshale.sgy", survey.out / "sw.sgy"
    content = source.read_bytes()
    {"symbolic link": os.symlink, "hard link": os.link}.get(how, os.rename)(source, target)
    if how == "link to it":
        source.symlink_to(target)
    with pytest.raises(InputError, match="it is the input"):
        survey.convert({"inputs.vshale.path": target} if how == "itself" else None, overwrite=True)
    assert target.read_bytes() == content


@pytest.mark.parametrize(("form", "sink"), [("ieee", sink), ("zarr", zarr_writing)])
def test_finished_volumes_need_overwrite_and_survive_a_failure(survey, monkeypatch, form, sink):
    survey.tables["output"]["format"] = form
    survey.convert()
    finished = survey.bytes()
    with pytest.raises(InputError, match="--overwrite"):
        survey.convert({"resistivity.m": 1.8})
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(sink, "write_at", mock.Mock(side_effect=OSError(errno.ENOSPC, "No space left on device")))
        survey.convert({"resistivity.m": 1.8}, overwrite=True)
    assert survey.bytes() == finished and survey.convert()["status"] == "up to date"
    (survey.out / ("rt.zarr/rt/c.0.0.0" if form == "zarr" else "rt.sgy")).unlink()
    assert survey.convert(overwrite=form == "zarr")["status"] == "converted" and survey.bytes() == finished


def test_an_input_that_changes_during_the_run(survey, monkeypatch):
    append = journal.append
    monkeypatch.setattr(journal, "append", lambda *given: (append(*given), os.utime(survey.folder / "ai.sgy", (1, 1))))
    with pytest.raises(InputError, match="changed while it was being read"):
        survey.convert()
    assert not survey.bytes()


def test_a_dry_run_writes_nothing_and_space_is_checked_first(survey, monkeypatch):
    shown = cli("convert", survey.recipe(), "--dry-run")
    assert shown.returncode == 0 and "Solving for Sw on 35 traces" in shown.stdout
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(InputError, match="of space is free"):
        survey.convert()
    assert not survey.out.exists()


def test_the_recipe_in_run_json_gives_the_same_volumes(survey):
    record = survey.convert({"substitution.gas": {"sw": 0.2, "hydrocarbon": "gas"}, "materials.matrix.density": 2.66})
    survey.tables = record["recipe"]
    survey.convert({"output.directory": survey.folder / "again"})
    assert survey.bytes() == survey.bytes(survey.folder / "again")


@posix
def test_without_flock_a_dead_run_s_lock_is_cleared_and_a_foreign_one_is_named(survey, monkeypatch):
    def no_flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", no_flock)
    work, ended = survey.out / ".rpvolume", subprocess.Popen([sys.executable, "-c", ""])
    ended.wait()
    work.mkdir(parents=True)
    (work / "holder.json").write_text(json.dumps({"pid": ended.pid, "host": "node7", "since": "noon"}))
    survey.refuses(f"process {ended.pid} on node7.*delete .*holder.json")
    (work / "holder.json").write_text(json.dumps({"pid": ended.pid, "host": platform.node(), "since": "noon"}))
    assert survey.convert()["status"] == "converted"
