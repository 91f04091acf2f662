"""`init` on a folder, `check`, and the tutorial."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from fields import Field
from surveys import cli, place

from rpvolume.api.project.pairing import _names_well


def test_a_folder_becomes_a_recipe_with_only_units_contacts_and_places_left(tmp_path):
    field = Field(tmp_path)
    (tmp_path / "top.csv").rename(tmp_path / "h2.dat")
    (tmp_path / "base.csv").rename(tmp_path / "h1.dat")
    (tmp_path / "wells").mkdir()
    for number, well in enumerate(field.tables["wells"][:5]):
        head = place(np.array([well["inline"], well["crossline"]]))
        rows = [(depth, *head, depth) for depth in (0, 700, 1400)]
        np.savetxt(tmp_path / "wells" / f"W{number}_a_file.txt".replace("_a_", " survey "), rows, header="MD X Y TVDSS")
    (tmp_path / "picks.csv").write_text("Well,Surface,MD\nW1,Sand top,1074\nW2,Sand top,1082\n")
    np.savetxt(tmp_path / "licence area.txt", place(np.array([[0, 0], [30, 0], [30, 30], [0, 30]])))
    (tmp_path / "notes.txt").write_text("Remember the meeting at 10.\n")
    for log in tmp_path.glob("W?.csv"):
        log.write_text(log.read_text().replace("AI,", "AI (m/s*g/cm3),", 1))
    done = cli("init", tmp_path)
    assert done.returncode == 0 and "notes.txt" in done.stdout and "trajectory, of W5" in done.stdout
    text = (tmp_path / "recipe.toml").read_text()
    tables = tomllib.loads(text)
    assert tables["zones"] == {"reservoir": {"top": {"path": "h2.dat"}, "base": {"path": "h1.dat"}}}
    assert [well.get("trajectory") for well in tables["wells"]] == [
        *(f"wells/W{k} survey file.txt" for k in range(5)),
        None,
    ]
    assert [well.get("markers") for well in tables["wells"]] == [None, "picks.csv", "picks.csv", None, None, None]
    assert cli("check", tmp_path / "recipe.toml").returncode == 2
    text = re.sub(r"# (unit|vertical_unit|outline|contact|zones|\[compartments)", r"\1", text)
    (tmp_path / "recipe.toml").write_text(text.replace('"ms"\n', '"m"\n').replace("2100 m", "1150 m"))
    found = json.loads(cli("check", tmp_path / "recipe.toml", "--json").stdout)
    assert len(found["errors"]) == 1 and "the well W5" in found["errors"][0]
    assert any("W5 cannot test the cube" in text for text in found["warnings"])
    where = "".join(f"{key} = {field.tables['wells'][5][key]}\n" for key in ("inline", "crossline"))
    recipe = tmp_path / "recipe.toml"
    recipe.write_text(recipe.read_text().replace('path = "W5.csv"\n', f'path = "W5.csv"\n{where}'))
    found = json.loads(cli("check", recipe, "--json").stdout)
    assert not found["errors"] and found["next"] == "calibrate" and "licence area" in " ".join(found["read"])
    assert cli("init", tmp_path).returncode == 2 and (tmp_path / "recipe.toml").read_text().count("1150 m")


@pytest.mark.parametrize(
    ("file", "well", "is_its_own"),
    [
        ("W1_time", "W1", True),
        ("W10_time", "W1", False),
        ("path 15_9-F-1", "15/9-F-1", True),
        ("F-1A", "F-1", False),
        ("F-1 T2", "F-1", False),
    ],
)
def test_a_sidetrack_is_not_its_parent(file, well, is_its_own):
    assert _names_well(file, well) == is_its_own


def test_the_volve_files_are_paired(public_data, tmp_path):
    shutil.copytree(public_data / "volve", tmp_path / "volve", ignore=shutil.ignore_patterns("*.dlis"))
    assert cli("init", tmp_path / "volve", "--out", tmp_path / "recipe.toml").returncode == 0
    wells = tomllib.loads((tmp_path / "recipe.toml").read_text("utf-8"))["wells"]
    assert len(wells) == 7 and len({well["group"] for well in wells}) == 4
    assert all(Path(well["path"]).stem == Path(well["trajectory"]).stem == Path(well["markers"]).stem for well in wells)
    assert cli("check", tmp_path / "recipe.toml").returncode == 0


def test_check_names_every_fault_at_once_and_writes_nothing(survey):
    survey.write("porosity", 100 * survey.porosity)
    (survey.folder / "top.csv").write_text("inline,crossline,z\n1,1,1020\n2,1,1020\n1,2,1020\n")
    survey.tables |= {"zones": {"a": {"top": {"path": "top.csv"}}}, "wells": [{"path": "lost.las"}]}
    done = cli("check", survey.recipe())
    assert done.returncode == 2 and not survey.out.exists()
    assert all(cause in done.stderr for cause in ("percent", "top.csv", "lost.las"))


def test_all_is_wet_outside_the_compartments(survey):
    np.savetxt(survey.folder / "west.txt", place(np.array([[99.5, 299], [101.5, 299], [101.5, 307], [99.5, 307]])))
    west = {"outline": survey.folder / "west.txt", "contact": 2000, "zones": ["sand"]}
    survey.convert({"zones.sand.top": 1020, "compartments.west": west, "survey.wet_outside_compartments": True})
    survey.sw = np.where((survey.lines[:, :1] <= 101) & (survey.times >= 1020), survey.sw, 1)
    survey.assert_right()


def test_the_tutorial_runs_and_each_command_fits_a_screen(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text("utf-8")
    commands = [
        shlex.split(line, comments=True)
        for block in re.findall(r"```sh\n(.*?)```", page, re.S)
        for line in block.splitlines()
    ]
    assert len(commands) > 8
    for _, *words in (each for each in commands if each[1] != "view"):  # it waits, and tests/viewer has it
        done = cli(*words, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        lines = [line for line in (done.stderr + done.stdout).splitlines() if not line.endswith(" left")]
        assert len(lines) <= 28 and ("Next: " in lines[-1] or words[0] == "figure"), words
        assert not [line for line in lines if line.startswith("Warning")], words
