"""What commit 91f245a stored still works. third_release/ holds its files for `field`, with FOLDER for their path."""

import json
import os
from pathlib import Path

import pytest
from sands import sand
from surveys import quietly

import rpvolume

STORED = Path(__file__).with_name("third_release")


def field(folder):
    survey = sand(folder, dip=2.5, inlines=2, crosslines=3)
    survey.tables["zones"]["sand"]["depth"] = {"velocity": "3000 m/s"}
    survey.tables["compartments"] = {"field": {"contact": "1100 m"}}
    survey.tables["substitution"] = {"flood": {"sw": 0.8, "zones": ["sand"]}}
    survey.tables["output"]["volumes"] = "sw,rt"
    return survey


@pytest.fixture
def stored(tmp_path):
    """Each file has the date that its record gives it."""
    survey = field(tmp_path)
    for path in filter(Path.is_file, STORED.rglob("*")):
        target = tmp_path / path.relative_to(STORED)
        target.parent.mkdir(parents=True, exist_ok=True)
        content = path.read_bytes()
        own = json.dumps(f"{tmp_path}{os.sep}")[1:-1].encode()
        target.write_bytes(content.replace(b"FOLDER/", own) if path.suffix == ".json" else content)
    for folder in (survey.out, tmp_path / "4d"):
        record = json.loads((folder / "run.json").read_text())
        dates = {folder / f"{name}.sgy": facts["file"]["modified_ns"] for name, facts in record["volumes"].items()}
        dates |= dict.fromkeys(tmp_path.glob("*.*"), record["inputs"]["ai"]["modified_ns"])
        for path, date in (dates | {folder / "run.json": max(dates.values()) + 1}).items():
            os.utime(path, ns=(date, date))
    return survey


def test_its_run_gives_the_volumes_that_it_gave(stored):
    then = json.loads((stored.out / "maps" / "volumes.json").read_text())["zones"]["sand"]
    now = quietly(rpvolume.maps, stored.out)["zones"]["sand"]
    assert now.keys() >= then.keys() and now["pore_volume"] == pytest.approx(then["pore_volume"], 0.005)
    # It counted a sample that the contact cuts as all oil or all water, and that is corrected.
    above = now["gross_rock_volume_above_contact"] / then["gross_rock_volume_above_contact"]
    assert now["hydrocarbon_volume"] == pytest.approx(above * then["hydrocarbon_volume"], 0.01)


def test_its_run_is_made_again_without_overwrite(stored):
    assert stored.convert()["status"] == "converted"


def test_its_time_lapse_is_kept_from_another_and_opens(stored):
    with pytest.raises(rpvolume.InputError, match="already holds"):
        rpvolume.timelapse(stored.out, stored.folder / "4d", case="flood", frequency=20)
    then = json.loads((stored.folder / "4d" / "maps" / "timelapse.json").read_text())["zones"]["sand"]
    below = rpvolume.open_run(stored.folder / "4d")["time_shift"].isel(sample=-1)
    assert float(below.min()) == pytest.approx(then["largest_time_shift"])
    now = quietly(rpvolume.timelapse, stored.out, stored.folder / "4d", case="flood")["zones"]["sand"]
    assert {key: now[key] for key in then} == pytest.approx(then, 0.005)
