"""Recipes as people save them, and the messages for those that are wrong."""

import tomllib

import pytest
from surveys import posix

from rpvolume import InputError, units
from rpvolume.recipe.changes import editing
from rpvolume.recipe.recipe import load

TEXT = """# Br\xf8nn
[inputs]
ai = { path = "new/test/ai.sgy", unit = "m/s*g/cm3" }
vshale = 0.1

[materials]
matrix = { density = "2.65 g/cm3", slowness = "55.5 us/ft" }

[resistivity]
model = "modified-simandoux"
rw = "0.05 ohm.m"
"""


def loaded(tmp_path, text, encoding="utf-8", **overrides):
    (tmp_path / "r.toml").write_bytes(text.encode(encoding))
    return load(tmp_path / "r.toml", overrides)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    assert loaded(tmp_path, TEXT.replace("\n", newline), encoding).values == loaded(tmp_path, TEXT).values


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("new/test/ai.sgy", r"new\test\ai.sgy"),
        ("new/test/ai.sgy", r"new\\test\\ai.sgy"),
        ('"new/test/ai.sgy"', r"'.\new\test\ai.sgy'"),
        ("m/s*g/cm3", "(G/CC)*(M/SEC)"),
        ("m/s*g/cm3", "m/s \xb7 g/cm\xb3"),
        ("m/s*g/cm3", "kPa.s/m"),
        ("55.5 us/ft", "55.5\xb5s/F"),
        ("2.65 g/cm3", "2650 KG/M^3"),
        ("0.05 ohm.m", "0.05 \u03a9\xb7m"),
        ("0.05 ohm.m", "0.05 Ohm-M"),
        ('"0.05 ohm.m"', "0.05"),
        ('"0.05 ohm.m"', "\u201c0.05 ohm.m\u201d"),
        ("modified-simandoux", "Modified Simandoux"),
        ("[resistivity]", "[Resistivity]"),
        ("vshale = 0.1", 'VSHALE\xa0= "10 %"'),
    ],
)
def test_spellings(tmp_path, clean, typed):
    assert loaded(tmp_path, TEXT.replace(clean, typed)).values == loaded(tmp_path, TEXT).values


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("rw =", "rww =", "line 11: resistivity.rww: There is no such key. Did you mean 'rw'"),
        ("modified-simandoux", "simandu", "line 10.*Did you mean 'simandoux'"),
        ('"2.65 g/cm3"', "2650", 'line 7.*outside 1 to 6 g/cm3. Did you mean "2650 kg/m3"'),
        ("2.65 g/cm3", "2,65 g/cm3", "line 7.*decimal point"),
        ("55.5 us/ft", "55.5 m/s", "line 7.*not a unit of slowness"),
        ('"0.05 ohm.m"', "0.05 ohm.m", "(?s)line 11.*need quotes"),
        ('"0.05 ohm.m"', "nan", "line 11.*not a finite number"),
        ('"0.05 ohm.m"', '"__import__(1)"', "line 11.*not a finite number"),
        ("vshale = 0.1", "vshale = 10", 'line 4.*Did you mean "10 %"'),
        pytest.param("new/test", r"C:\data", "line 3.*Windows drive", marks=posix),
        ("# Br\xf8nn", "version = 2", "version 2.*up to 1"),
        ("# Br\xf8nn", "output.null = 0", "mistaken for a result"),
        ("# Br\xf8nn", 'substitution."../x".sw = 1', "part of a file name"),
        ("# Br\xf8nn", 'cluster.queue = "a; rm x"', "cluster.queue"),
        ("# Br\xf8nn", "#" * 2**20, "the limit"),
        ("# Br\xf8nn", "a = " + "[" * 9999, "too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_are_named_with_their_line(tmp_path, clean, typed, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, TEXT.replace(clean, typed))


def test_overrides_keep_the_other_keys_of_a_file(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    changes = {
        "inputs.ai": "b.sgy",
        "inputs.vshale": "2024.sgy",
        "materials.matrix.velocity": "6 km/s",
        "resistivity.rw": None,
    }
    recipe = loaded(tmp_path, TEXT, **changes)
    assert recipe.values["inputs"] == {
        "ai": {"path": tmp_path / "here/b.sgy", "unit": "m/s*g/cm3"},
        "vshale": {"path": tmp_path / "here/2024.sgy"},
    }
    assert recipe.values["materials"]["matrix"] == {"density": 2650, "velocity": 6000}
    assert recipe.directory == tmp_path / "out" and "rw" not in recipe.values["resistivity"]


def test_impedance_units_have_their_sizes():
    assert list(units.IMPEDANCE.units.values()) == pytest.approx([1e3, 1, 304.8, 1e6])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"output.volumes": "sw,vp_oil"}, "no volume 'vp_oil'"),
        ({"substitution.vs.sw": 1}, "second volume named vp_vs"),
        (
            {"substitution.gas": {"sw": 0.2, "hydrocarbon": {"density": 0.1}}},
            "needs a preset, or else a density and one",
        ),
        ({"substitution.gas": {"sw": 0.2, "method": "measured"}}, "has no vs"),
        ({"materials.brine": "batzle-wang-brine"}, "needs 'conditions.pressure'"),
        ({"materials.matrix.minerals": {"quartz": 0.5, "calcite": 0.3}}, "add up to 0.8"),
        ({"inputs.porosity": None}, "not both"),
        ({"zones.a.top": "1020 ms"}, "State vertical_unit"),
        ({"zones.a.top": "1020 m", "survey.vertical_unit": "ms"}, "axis is in ms"),
        ({"resistivity.rw": {"intercept": 0.05, "gradient": -0.001}}, "trend of resistivity.rw runs from"),
        ({"inputs.sw": 1, "output.volumes": "sw_mean"}, "Remove 'sw'"),
    ],
)
def test_what_is_missing_or_at_odds_is_found_before_any_work(survey, overrides, message):
    with pytest.raises(InputError, match=message):
        survey.convert(overrides, dry_run=True)


def test_defaults_and_idle_keys_are_told(survey):
    plan = survey.convert(
        {"elastic.frame": "nur", "inputs.density": str(survey.write("density", 2 + survey.porosity))}, dry_run=True
    )
    assert plan["defaults"]["materials.matrix.slowness"] == "55.5 us/ft"
    assert plan["notes"] == [
        "density is not needed for these volumes",
        "elastic.frame has no effect on the models chosen",
    ]


def test_a_recipe_is_frozen_and_typed(tmp_path):
    recipe = loaded(tmp_path, TEXT, **{"zones.deep.resistivity.rw": "0.02 ohm.m"})
    assert (recipe.resistivity.rw, recipe.resistivity.m, recipe.materials.matrix.density) == (0.05, 2, 2650)
    assert recipe.within(recipe.zones["deep"]).resistivity.rw == 0.02 and recipe.survey.inlines is None
    for table in (recipe, recipe.resistivity):
        with pytest.raises(AttributeError, match="frozen"):
            table.rw = 1


@pytest.mark.parametrize(
    "zone",
    ["[zones.sand]\nuncertainty.misfit = 0.1", "[zones]\nsand.uncertainty.misfit = 0.1", "[zones.sand]\ntop = 5"],
)
def test_an_edit_under_dotted_keys_stays_in_its_zone(tmp_path, zone):
    path = tmp_path / "recipe.toml"
    path.write_text(f"# mine\n{zone}\n\n[uncertainty]\nai = 0.02\n")
    wanted = editing.with_changes(load(path), {"sand": {"uncertainty.prior.brine": 0.4}}, tmp_path)
    text = editing.rewritten(path.read_text(), wanted, path)
    tables = tomllib.loads(text)
    assert tables["zones"]["sand"]["uncertainty"]["prior"] == {"brine": 0.4} and tables["uncertainty"] == {"ai": 0.02}
    assert "# mine" in text
