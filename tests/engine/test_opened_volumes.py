"""An opened volume is checked as an array in memory is, and never outlives its file."""

import numpy as np
import pytest
import xarray
from side_files import write_horizon
from surveys import evaluate

import rpvolume
from rpvolume import InputError


@pytest.fixture
def ai(survey):
    return rpvolume.open_volume(survey.folder / "ai.sgy")


def test_the_unit_of_a_lazy_array_is_checked_when_it_is_computed(ai):
    with pytest.raises(InputError, match="fits m/s.kg/m3"):
        evaluate(ai=1000 * ai, porosity=0.2)["sw"].compute()
    with pytest.raises(InputError, match="says that it is in ft/s.g/cm3"):
        evaluate(ai=ai.assign_attrs(units="ft/s*g/cm3"), porosity=0.2)


def test_the_unit_of_the_axis_counts(ai, survey):
    tables = {"survey": {"vertical_unit": "ms"}, "zones": {"deep": {"top": 1042}}}
    in_seconds = ai.assign_coords(
        sample=("sample", survey.times / 1000, {"units": "s"}), vertical=("sample", survey.times / 1000)
    )
    assert (evaluate(tables, ai=in_seconds, porosity=0.2, volumes="zone")["zone"] == (survey.times >= 1042)).all()
    ai["sample"].attrs["units"] = "m"
    with pytest.raises(InputError, match="is in m, and the recipe's survey.vertical_unit is ms"):
        evaluate(tables, ai=ai, porosity=0.2)


def test_samples_along_a_slanted_well_are_refused_where_horizons_matter(ai, survey):
    tables = {"survey": {"vertical_unit": "ms"}, "zones": {"deep": {"top": write_horizon(survey.folder / "top.txt")}}}
    along = xarray.DataArray(np.arange(5), dims="md")
    with pytest.raises(InputError, match="Evaluate whole traces"):
        evaluate(tables, ai=ai.isel(inline=2, crossline=along, sample=along), porosity=0.2)


@pytest.mark.parametrize("output", ["ieee", "zarr"])
def test_an_opened_run_refuses_the_files_of_a_later_one(survey, output):
    survey.convert({"output.format": output, "survey.inlines": [102, 104]})
    opened = rpvolume.open_run(survey.out)
    survey.convert({"output.format": output}, overwrite=True)
    with pytest.raises(InputError, match="since it was opened"):
        opened["sw"].compute()


def test_traces_with_their_own_starts_are_warned_of(survey):
    with pytest.warns(UserWarning, match="start at different positions"):
        rpvolume.open_volume(survey.write("ai", delay=1000 + 40 * (survey.lines[:, 0] > 102)))


@pytest.mark.parametrize("name", ["phi.sgy", "phi.zarr"])
def test_a_written_volume_keeps_its_units(ai, survey, name):
    in_seconds = ai.drop_vars("vertical").assign_coords(sample=("sample", survey.times / 1000, {"units": "s"}))
    rpvolume.write_volume(in_seconds.assign_attrs(units="%"), survey.folder / name)
    found = rpvolume.open_volume(survey.folder / name)
    assert found.attrs["units"] == "%" and np.allclose(found["sample"], survey.times)


@pytest.mark.filterwarnings("ignore:Consolidated")
def test_a_store_of_ours_that_xarray_has_masked_and_saved(survey):
    survey.convert({"output.format": "zarr"})
    masked = xarray.open_zarr(survey.out / "sw.zarr").load().drop_encoding()
    masked["sw"] = masked["sw"].where(masked["inline"] > 101)
    masked.chunk(inline=1).to_zarr(survey.folder / "masked.zarr")
    expected = np.where(survey.lines[:, :1] > 101, survey.sw, np.nan).reshape(5, 7, -1)
    np.testing.assert_allclose(rpvolume.open_volume(survey.folder / "masked.zarr"), expected, atol=1e-4)
