"""Tables that are kept on disk: used again where that is right, and only there."""

import json

import numpy as np
import pytest
from surveys import quietly

from rpvolume.inference import table_cache
from rpvolume.inference.joint import posterior
from rpvolume.storage import cache

ALONE = {"inputs.porosity": None, "inputs.vshale": None, "survey.vertical_unit": "m", "output.volumes": "sw,rt"}
ALONE |= {"uncertainty.rock": {"porosity": [0.1, 0.33], "vshale": [0, 0.4]}, "compartments.a.contact": 1050}


@pytest.fixture
def convert(survey, tmp_path, monkeypatch):
    """Gives Rt, what run.json says of the recipe, and whether a table was built."""
    calls, integrate = [], posterior.integrate
    monkeypatch.setattr(cache, "user_cache_path", lambda name: tmp_path / "cache")
    monkeypatch.setattr(table_cache, "_WORTH_KEEPING", 0)
    monkeypatch.setattr(posterior, "integrate", lambda *arguments: calls.append(1) or integrate(*arguments))

    def converted(changes):
        calls.clear()
        quietly(survey.convert, ALONE | changes, overwrite=True)
        record = json.loads((survey.out / "run.json").read_text())
        return survey.read("rt"), [record[key] for key in ("fingerprint", "recipe", "defaults")], bool(calls)

    return converted


def test_a_second_run_builds_nothing_and_is_the_same_run(convert, tmp_path):
    first, second = convert({}), convert({})
    assert first[2] and not second[2] and first[1] == second[1]
    np.testing.assert_array_equal(first[0], second[0])
    moved = convert({"compartments.a.contact": 1020})
    assert not moved[2] and (moved[0] != first[0]).any()
    for path in tmp_path.glob("cache/*.table"):
        path.write_bytes(path.read_bytes()[:-9])
    rebuilt = convert({"compartments.a.contact": 1020})
    assert rebuilt[2]
    np.testing.assert_array_equal(rebuilt[0], moved[0])


@pytest.mark.parametrize(
    "change", [{"resistivity.rw": 0.0501}, {"uncertainty.rock.vshale": [0, 0.3]}, {"compartments.a.contact_error": 9}]
)
def test_what_bears_on_a_table_builds_another(convert, change):
    first, second = convert({}), convert(change)
    assert second[2] and (first[0] != second[0]).any()
