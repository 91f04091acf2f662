"""A well's own logs have no part in its predictions.

The recipe names its models. Where it does not, the candidates among which a fold chooses have seen every well.
"""

import numpy as np
import pytest
from fields import Field

from rpvolume.recipe.recipe import load
from rpvolume.study.calibration.workflow import calibrated_field
from rpvolume.study.cross_validation.folds import out_of_fold, zone_by_zone
from rpvolume.study.cross_validation.rock_scores import cross_validate
from rpvolume.study.well_data import load_well_data

SPOILT = 1


def blind_estimates(tables):
    """Of each cross-validation: the well of each row, and its estimates by name."""
    data = load_well_data(load(tables), lambda note: None)
    field = calibrated_field(data.recipe, data)
    with np.errstate(all="ignore"):
        of_logs = out_of_fold(data.reservoir, zone_by_zone({1: field.calibrators[1].predict}, lambda: None))
        rows = cross_validate(field, lambda: None).rows
    del of_logs["ai_model"]  # which is of the logged Sw
    of_cube = {
        name: rows[name] for name in rows.columns if name.split(" ")[0] in ("porosity", "vshale", "sw") and " " in name
    }
    return (data.reservoir["well"], of_logs), (rows["well"], of_cube)


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    field = Field(tmp_path_factory.mktemp("field"))
    field.tables["wells"] = field.tables["wells"][1:4]
    return field, blind_estimates(field.tables)


def spoilt(field, column, change):
    path = field.folder / f"W{SPOILT + 1}.csv"
    original = path.read_text()
    logs = np.loadtxt(path, delimiter=",", skiprows=1)
    logs[:, column] = change(logs[:, column])
    np.savetxt(path, logs, "%.6g", ",", header=original.partition("\n")[0], comments="")
    try:
        return blind_estimates(field.tables)
    finally:
        path.write_text(original)


def assert_only_the_others_move(before, after, moving):
    (wells, estimates), (same_wells, changed) = before, after
    assert np.array_equal(wells, same_wells) and len(estimates) > 5
    for name, values in estimates.items():
        np.testing.assert_allclose(changed[name][wells == SPOILT], values[wells == SPOILT], 1e-9, 1e-12, err_msg=name)
    assert np.nanmax(abs(changed[moving] - estimates[moving])[wells != SPOILT]) > 0.01


def test_its_saturation_reaches_neither_the_fit_nor_the_priors(field):
    after = spoilt(field[0], 4, lambda sw: sw**2)
    assert_only_the_others_move(field[1][0], after[0], "sw_mean")
    assert_only_the_others_move(field[1][1], after[1], "sw posterior")


def test_its_impedance_does_not_reach_the_error_of_the_inversion(field):
    """A factor leaves the well's tie where it was. Only on the cube is impedance no input of the well's own."""
    after = spoilt(field[0], 1, lambda ai: 1.06 * ai)
    assert_only_the_others_move(field[1][1], after[1], "porosity posterior")
