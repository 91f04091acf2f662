"""The portable ways give what the fast ones do."""

import os
import subprocess
import sys

import pytest

from rpvolume import InputError, system

WITHOUT_POSIX = """
import os, psutil  # which Dask imports, and which itself needs sysconf on Linux
for name in "pread preadv pwrite pwritev posix_fallocate posix_fadvise fdatasync sysconf sched_getaffinity".split():
    vars(os).pop(name, None)
from rpvolume.cli.main import main
main()
"""


def test_without_the_posix_calls_the_bytes_are_the_same(long_run):
    survey, unbroken = long_run
    survey.write("vshale", rows=slice(None, None, -1))
    for arguments in (["convert", survey.recipe()], ["info", survey.out / "sw.sgy"]):
        subprocess.run([sys.executable, "-c", WITHOUT_POSIX, *arguments], check=True, capture_output=True)
    assert survey.bytes() == unbroken


@pytest.mark.parametrize("name", ["CON", "nul.las", "Com1", "a:b", "why?", "end."])
def test_names_that_windows_keeps_are_refused_there(name, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    system.check_name(name)
    monkeypatch.setattr(sys, "platform", "win32")
    system.check_name("console.las")
    with pytest.raises(InputError, match="cannot be the name"):
        system.check_name(name)


def test_on_windows_a_rename_waits_for_whoever_holds_the_file(tmp_path, monkeypatch):
    refusals, rename = [PermissionError(13, "in use")] * 3, os.replace

    def held(source, target):
        if refusals:
            raise refusals.pop()
        rename(source, target)

    (tmp_path / "a").touch()
    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(sys, "platform", "win32")
    system.replace(tmp_path / "a", tmp_path / "b")
    refusals += [PermissionError(13, "in use")]
    monkeypatch.setattr(system, "_PATIENCE_SECONDS", 0)
    with pytest.raises(PermissionError, match="open in another program"):
        system.replace(tmp_path / "b", tmp_path / "a")
    assert (tmp_path / "b").exists()
