"""What commit 946a6d3 stored still works. first_release/ holds its files for `Survey`, with FOLDER for their path."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from surveys import quietly, read_segy, write_well

import rpvolume
from rpvolume.calibration.verdict.feasibility import feasibility
from rpvolume.recipe.recipe import load
from rpvolume.report.page import write_report
from rpvolume.storage.manifest import identify

STORED = Path(__file__).with_name("first_release")


@pytest.fixture
def folder(survey, monkeypatch):
    for path in survey.folder.glob("*.sgy"):
        os.utime(path, ns=(10**18, 10**18))
    # No call can set the time at which a file's status changed.
    monkeypatch.setattr("rpvolume.storage.manifest.identify", lambda path: identify(path)._replace(changed_ns=0))
    write_well(survey.folder / "w.csv", 0, 150)
    shutil.copytree(STORED, survey.folder, dirs_exist_ok=True)
    stamp = json.loads((STORED / "out" / "run.json").read_text())["volumes"]["sw"]["file"]["modified_ns"]
    os.utime(survey.out / "sw.sgy", ns=(stamp, stamp))
    kept = (survey.out / "sw.sgy").stat().st_mtime_ns  # Windows rounds it
    for path in survey.folder.rglob("*.json"):
        path.write_text(path.read_text().replace("FOLDER", survey.folder.as_posix()).replace(str(stamp), str(kept)))
    return survey.folder


def test_a_finished_run_is_up_to_date_reports_and_can_be_made_again(folder):
    assert quietly(rpvolume.convert, folder / "recipe.toml")["status"] == "up to date"
    assert "Water saturation" in write_report(folder / "out", None, print).read_text("utf-8")
    stored = json.loads((folder / "out" / "run.json").read_text())["recipe"]
    quietly(rpvolume.convert, stored, overrides={"output.directory": folder / "again"})
    np.testing.assert_allclose(read_segy(folder / "again" / "sw.sgy"), read_segy(STORED / "out" / "sw.sgy"), atol=1e-5)


def test_a_stopped_run_carries_on(folder, survey):
    shutil.rmtree(survey.out)
    shutil.copytree(STORED / "attempt", survey.out / ".rpvolume" / "attempt-0")
    assert quietly(rpvolume.convert, folder / "recipe.toml", dry_run=True)["tiles_done"] == 2
    assert quietly(rpvolume.convert, folder / "recipe.toml")["solved_samples"] == survey.sw.size
    np.testing.assert_allclose(survey.read("sw"), survey.sw, atol=1e-4)


def test_a_calibration_keeps_its_verdict(folder):
    stored = json.loads((folder / "fit.calibration.json").read_text())
    assert feasibility(load(folder / "fit.toml"))["reason"] == stored["reason"]
    assert stored["verdict"].replace("AI", "impedance") in write_report(folder / "fit.toml", None, print).read_text(
        "utf-8"
    )
    record = quietly(rpvolume.convert, folder / "fit.toml", overwrite=True)
    assert record["verdict"]["verdict"] == stored["verdict"]
