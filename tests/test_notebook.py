"""The interface for notebooks, and the example that shows it."""

import pydoc
import shutil
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
import segyio
from surveys import evaluate, impedance, place, poupon, quietly, read_segy

import rpvolume

GEOLOGY = {
    "survey.vertical_unit": "ms",
    "depth.velocity": 2000,
    "depth.seabed": "756 m",
    "compartments.a.contact": "1050 m",
}
GEOLOGY |= {"resistivity.rw": {"table": [["0 m", 0.1], ["2000 m", 0.02]]}, "output.volumes": "sw,rt,zone,depth"}


@pytest.mark.parametrize("backend", ["cpu", "reference", "cuda"])
def test_evaluate_places_labelled_arrays_as_convert_places_traces(survey, backend, request):
    if backend == "cuda":
        request.getfixturevalue("gpu")
    top = np.c_[place(survey.lines), 1011 + 5 * (survey.lines[:, 1] - 300)]
    np.savetxt(survey.folder / "top.csv", top, delimiter=",", header="X,Y,TWT (ms)", comments="")
    changes = GEOLOGY | {"zones.sand": {"top": survey.folder / "top.csv", "resistivity": {"m": 1.8}}}
    survey.convert(changes)
    run = rpvolume.open_run(survey.out)
    assert run.sw.chunks and run.rt.units == "ohm.m" and "verdict" in run.attrs
    inputs = {name: rpvolume.open_volume(survey.folder / f"{name}.sgy") for name in ("ai", "porosity", "vshale")}
    for part in ({}, {"inline": 102}, {"sample": 1032}, {"inline": 101, "crossline": 303}):
        own = {name: array.sel(part).load() if backend == "cuda" else array.sel(part) for name, array in inputs.items()}
        found = quietly(rpvolume.evaluate, survey.tables, overrides=changes, backend=backend, **own)
        for name, values in found.items():
            np.testing.assert_allclose(values, run[name].sel(part), rtol=2e-3, err_msg=f"{name} {part}")


def test_forward_is_the_model_that_evaluate_inverts():
    porosity, sw = np.array([0.15, 0.25, 0.9]), np.array([[0.3], [0.9]])
    made = rpvolume.forward({}, porosity=porosity, vshale=0.2, sw=sw)
    for name, formula in (("ai", impedance), ("rt", poupon)):
        np.testing.assert_allclose(made[name], np.where(porosity > 0.8, np.nan, formula(porosity, 0.2, sw)), rtol=1e-9)
    tables = {"elastic": "gassmann", "zones": {"soft": {"top": 10, "elastic": {"frame": "soft-sand"}}}}
    rock = {"porosity": 0.25, "vshale": 0.1, "position": [0.0, 20.0]}
    made = rpvolume.forward(tables, sw=np.full(2, 0.6), **rock)
    assert made["ai"][0] > 1.2 * made["ai"][1]
    np.testing.assert_allclose(evaluate(tables, ai=made["ai"], **rock)["sw"], 0.6, atol=1e-3)


@pytest.mark.parametrize("suffix", [".sgy", ".zarr"])
def test_a_written_volume_reads_back_with_its_places(survey, suffix):
    ai = rpvolume.open_volume(survey.folder / "ai.sgy")
    array = ai.where(ai > 7000).isel(inline=slice(1, None), sample=slice(2, None, 2)).transpose("sample", ...)
    path = survey.folder / f"part{suffix}"
    rpvolume.write_volume(array, path)
    back = rpvolume.open_volume(path)
    for name in ("inline", "crossline", "sample", "x", "y"):
        np.testing.assert_allclose(back[name], array[name], atol=0.02)
    np.testing.assert_array_equal(back, array.transpose(*back.dims))
    if suffix == ".sgy":
        with segyio.open(path) as file:
            assert list(file.ilines) == [101, 102, 103, 104] and file.samples[1] == 1016
        np.testing.assert_array_equal(read_segy(path), back.values.reshape(28, -1))
    with pytest.raises(rpvolume.InputError, match="overwrite"):
        rpvolume.write_volume(back, path)
    rpvolume.write_volume(2 * back, path, overwrite=True)
    np.testing.assert_array_equal(rpvolume.open_volume(path), 2 * array.transpose(*back.dims))
    with pytest.raises(rpvolume.InputError, match="even steps"):
        rpvolume.write_volume(ai.isel(sample=[0, 1, 5]), survey.folder / "uneven.sgy")


def test_dir_help_and_the_reference_show_every_function():
    shown = pydoc.render_doc(rpvolume, renderer=pydoc.plaintext)
    reference = (Path(__file__).parents[1] / "docs" / "python.md").read_text("utf-8")
    for name in (name for name in rpvolume.__all__ if name[0].islower() and name != "physics"):
        assert name in dir(rpvolume) and f"    {name}(" in shown and f"`{name}(" in reference


def test_the_example_notebook_runs(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "examples" / "tour.ipynb", tmp_path)
    notebook = nbformat.read(path, as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=300)
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in each for each in outputs) and any(
        "<iframe" in each.get("text/html", "") for each in outputs
    )
