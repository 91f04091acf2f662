"""The examples in the docstrings of the public functions."""

import doctest

import pytest
from surveys import write_well

import rpvolume
from rpvolume import physics

FUNCTIONS = [getattr(module, name) for module in (rpvolume, physics) for name in module.__all__ if name[0].islower()]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("function", list(filter(callable, FUNCTIONS)))
def test_each_has_an_example_that_holds(function, request, monkeypatch):
    if "physics" not in function.__module__:
        survey = request.getfixturevalue("survey")
        survey.tables |= {"wells": [{"path": write_well(survey.folder / "A.csv", 0, 400)}]}
        survey.tables |= {"elastic": "wyllie", "resistivity": "poupon", "calibration": {"despike": False}}
        monkeypatch.chdir(survey.recipe().parent)
    (example,) = doctest.DocTestFinder().find(function, extraglobs={"convert": rpvolume.convert})
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed
