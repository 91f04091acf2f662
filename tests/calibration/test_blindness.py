"""A well's own logs have no part in its predictions: not through the choice of model, a prior or an error."""

import numpy as np
import pytest
from fields import Field

from rpvolume.calibration.cross_validation.loop import CrossValidation
from rpvolume.calibration.field import FieldCalibration
from rpvolume.calibration.well_data import load_well_data
from rpvolume.recipe.recipe import load

SPOILT = 1
AI, POROSITY, SW = 1, 2, 4
"""The columns of a well's file."""


def cross_validated(tables):
    """The rows of each test with their estimates, and the misfit of each candidate model in all the wells."""
    data = load_well_data(load(tables), lambda note: None)
    field = FieldCalibration.of(data.recipe, data)
    with np.errstate(all="ignore"):
        return CrossValidation(field).run(lambda: None).predicted, field.zones[1].elastic_misfits


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    field = Field(tmp_path_factory.mktemp("field"))
    field.tables["wells"] = field.tables["wells"][1:4]
    del field.tables["elastic"]
    return field, *cross_validated(field.tables)


def spoilt(field, column, change):
    path = field.folder / f"W{SPOILT + 1}.csv"
    original = path.read_text()
    logs = np.loadtxt(path, delimiter=",", skiprows=1)
    logs[:, column] = change(logs[:, column])
    np.savetxt(path, logs, "%.6g", ",", header=original.partition("\n")[0], comments="")
    try:
        return cross_validated(field.tables)
    finally:
        path.write_text(original)


def assert_only_the_others_move(before, after, moving):
    is_spoilt = before["well"] == SPOILT
    # The model's impedance is that of the logged Sw, and no prediction.
    estimates = [
        name for name in before.columns if name.split(" ")[0] in ("porosity", "vshale", "sw", "rt") and " " in name
    ]
    assert np.array_equal(before["well"], after["well"]) and len(estimates) > 8
    for name in estimates:
        np.testing.assert_allclose(after[name][is_spoilt], before[name][is_spoilt], 1e-9, 1e-12, err_msg=name)
    assert np.nanmax(abs(after[moving] - before[moving])[~is_spoilt]) > 0.01


def test_its_saturation_reaches_neither_the_fit_nor_the_priors(field):
    made, before, _ = field
    after, _ = spoilt(made, SW, lambda sw: sw**2)
    for test in ("logs", "inputs"):
        assert_only_the_others_move(before[test], after[test], "sw posterior")


def test_its_impedance_does_not_reach_the_error_of_the_inversion(field):
    """A factor leaves the well's tie where it was. Only on the cube is impedance no input of the well's own."""
    made, before, _ = field
    after, _ = spoilt(made, AI, lambda ai: 1.06 * ai)
    assert_only_the_others_move(before["inputs"], after["inputs"], "porosity posterior")


def test_its_porosity_reaches_neither_the_choice_of_model_nor_the_pseudo_wells(field):
    made, before, misfits = field
    after, spoilt_misfits = spoilt(
        made, POROSITY, lambda porosity: np.where(porosity > 0.07, 0.44 - porosity, porosity)
    )
    assert next(iter(spoilt_misfits)) != next(iter(misfits))
    assert_only_the_others_move(before["inputs"], after["inputs"], "porosity posterior")
