"""The command line, as a user meets it."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import segyio
from surveys import COMMAND, cli, impedance, posix, poupon, read_segy

from rpvolume.recipe.recipe import load
from rpvolume.rock.models import elastic, electrical, substitution

ROOT = Path(__file__).parents[2]


def imported(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "rpvolume", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return set(re.findall(r"\| +(\w+)$", done.stderr, re.M))


def test_help_and_a_second_run_import_nothing_that_they_do_not_need(survey):
    assert "click" in imported("--help") and not imported("convert", "--help") & {
        "numpy",
        "numba",
        "dask",
        "matplotlib",
    }
    survey.convert()
    second = imported("convert", survey.recipe(), "--set", "resistivity.m=1.9", "--overwrite", "--backend", "cpu")
    unneeded = {"numba", "scipy", "matplotlib", "distributed", "lasio", "cupy"}
    assert "llvmlite" in second and not second & {"dask", *unneeded}
    tiled = imported("convert", survey.recipe(), "--set", "output.tile_size=4 KiB", "--overwrite", "--backend", "cpu")
    assert "dask" in tiled and not tiled & unneeded


def test_flags_alone_and_flags_over_a_recipe(survey):
    flags = ["--ai", "ai.sgy", "--ai-unit", "m/s*g/cm3", "--porosity", "porosity.sgy", "--vshale", "vshale.sgy"]
    done = cli("convert", *flags, "--out", "out", "--volumes", "sw,rt", cwd=survey.folder)
    survey.assert_right()
    assert "sw.sgy" in done.stdout and "clipped_high" not in done.stdout and set(survey.bytes()) == {"sw.sgy", "rt.sgy"}
    assert "Defaults taken" in done.stderr and "\x1b" not in done.stderr
    survey.tables["inputs"]["porosity"] |= {"unit": "%", "path": "absent.sgy"}
    survey.write("percent", 100 * survey.porosity), survey.tables["inputs"].pop("percent")
    flags = ["--porosity", survey.folder / "percent.sgy", "--set", "resistivity.rw=0.1 ohm.m", "--overwrite"]
    assert cli("convert", survey.recipe(), *flags).returncode == 0
    np.testing.assert_allclose(survey.read("rt"), poupon(survey.porosity, survey.vshale, survey.sw, 0.1), rtol=2e-3)


@posix
def test_a_terminal_gets_a_bar_with_the_time_left(survey):
    leader, follower = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "140"}
    subprocess.run([*COMMAND, "convert", survey.recipe()], stdout=subprocess.DEVNULL, stderr=follower, env=environment)
    os.close(follower)
    shown = os.read(leader, 1 << 16).decode(errors="replace")
    assert "\x1b[" in shown and re.search(r"1/1 tiles, \S+ left", shown)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["convert"], "--ai"),
        (["convert", "absent.toml"], "absent.toml does not exist"),
        (["convert", "recipe.toml", "--set", "rw"], "KEY=VALUE"),
        (["convert", "recipe.toml", "--volumes", "sw,rtt"], "Did you mean 'rt'"),
        (["convert", "recipe.toml", "--backend", "gpu"], "no back end 'gpu'"),
        (["convert", "recipe.toml", "--workers", "2", "--scheduler", "x"], "only one of"),
        (["convert", "recipe.toml", "--out", "ai.sgy/x"], "not a folder"),
        (["info", "recipe.toml"], "not a SEG-Y"),
        (["calibrate", "recipe.toml", "--out", "new.toml"], "no wells"),
        (["calibrate", "recipe.toml", "--out", "recipe.toml", "--overwrite"], "it is the input"),
        (["report", "."], "run.json"),
    ],
    ids=lambda each: " ".join(each) if isinstance(each, list) else "",
)
def test_what_a_user_can_mend_exits_with_2_and_no_traceback(survey, arguments, cause):
    survey.recipe()
    done = cli(*arguments, cwd=survey.folder)
    assert done.returncode == 2 and cause in done.stderr and "Traceback" not in done.stderr and not done.stdout


def test_info(survey):
    survey.ai[3, 4] = -999.25
    path = survey.write("ai", rows=np.r_[0:10, 12:35], code=1, order="<", key_bytes=(9, 21), dead=[5])
    found, live = json.loads(cli("info", path, "--json").stdout), np.delete(survey.ai, [5, 10, 11], 0)
    wanted = {"traces": 33, "samples": 21, "format": 1, "byte_order": "little", "first_sample": 1000}
    wanted |= {
        "sample_interval": 4,
        "dead_traces": 1,
        "missing_traces": 2,
        "inlines": {"first": 100, "last": 104, "step": 1},
    }
    assert wanted.items() <= found.items()
    assert (found["min"], found["max"]) == pytest.approx((live[live > 0].min(), live.max()), rel=1e-6)
    shown = cli("info", path).stdout
    assert all(text in shown for text in ("ibm", "bytes 9-12", "-999.25", "m/s*g/cm3", "corner", "1000 to 1080"))


def test_init_writes_a_recipe_that_runs_and_never_replaces_one(survey):
    survey.write("ai", impedance(survey.porosity, 0.1, 1))
    assert cli("init", "ai.sgy", "--ai-unit", "m/s*g/cm3", cwd=survey.folder).returncode == 0
    assert cli("convert", survey.folder / "recipe.toml").returncode == 0
    np.testing.assert_allclose(survey.read("porosity"), survey.porosity, atol=1e-5)
    assert "is left as it is" in cli("init", "ai.sgy", cwd=survey.folder).stderr


def test_models_lists_all_that_is_registered():
    shown = cli("models", "--verbose").stdout
    assert all(
        f'= "{name}"' in shown for name in [*elastic.LAWS, *elastic.FRAMES, *electrical.MODELS, *substitution.METHODS]
    )


def test_the_demo_finds_its_own_reservoir(tmp_path):
    assert cli("demo", tmp_path / "a b").returncode == 0
    assert (tmp_path / "a b" / "demo.png").read_bytes().startswith(b"\x89PNG")
    with segyio.open(tmp_path / "a b" / "out" / "sw.sgy", ignore_geometry=True) as file:
        sw, times = file.trace.raw[:], file.samples
        crest = np.flatnonzero((file.attributes(189)[:] == 130) & (file.attributes(193)[:] == 368))[0]
    assert np.median(sw[crest, (times > 1895) & (times < 1975)]) < 0.35 and sw[:, times > 1990].mean() > 0.9
    alone = read_segy(tmp_path / "a b" / "alone" / "sw_mean.sgy")
    assert np.median(alone[crest, (times > 1895) & (times < 1975)]) < 0.35 and alone[:, times > 1990].min() > 0.99
    (tmp_path / "a b" / "recipe.toml").write_text("# mine")
    assert "is not the demo's own" in cli("demo", tmp_path / "a b").stderr


def test_a_batch_goes_past_a_failure_and_then_does_only_what_is_left(survey):
    table = survey.folder / "runs.csv"
    table.write_text("name;resistivity.rw;porosity\nfresh;0,2;\nbroken;0,05;later.sgy\nsalty;0,02;\n")

    def outcomes(*flags):
        done = cli("batch", survey.recipe(), "--table", table, *flags)
        return done.returncode, re.findall(r"^\w+ +(converted|failed|up to date)", done.stdout, re.M)

    assert outcomes("--workers", "1") == (2, ["converted", "failed", "converted"])
    (survey.folder / "later.sgy").write_bytes((survey.folder / "porosity.sgy").read_bytes())
    assert outcomes() == (0, ["up to date", "converted", "up to date"])
    for name, rw in (("fresh", 0.2), ("salty", 0.02)):
        wanted = poupon(survey.porosity, survey.vshale, survey.sw, rw)
        np.testing.assert_allclose(read_segy(survey.out / name / "rt.sgy"), wanted, rtol=2e-3)


def test_two_recipes_of_a_batch_cannot_share_a_folder(survey):
    done = cli("batch", survey.recipe(), survey.recipe("other.toml"))
    assert done.returncode == 2 and "writes to" in done.stdout
    survey.assert_right()


def test_kernels_and_generated_tables_are_not_stale():
    done = subprocess.run([sys.executable, ROOT / "scripts" / "generate.py", "--check"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda path: path.name
)
def test_the_docs_examples_and_links_hold(page):
    for language, example in re.findall(r"```(toml|python)\n(.*?)```", page.read_text("utf-8"), re.S):
        load(tomllib.loads(example)) if language == "toml" else exec(example, {})
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        linked = page.parent / (target or page.name)
        assert linked.exists() and (
            not anchor or f"# {anchor}\n".replace("-", " ") in linked.read_text("utf-8").lower().replace(",", "")
        )
