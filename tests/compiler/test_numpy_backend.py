"""The way on when the compiler fails, and the cache of what it compiles."""

import os

import numpy as np
import pytest
from surveys import NULL, cli, evaluate

from rpvolume import InputError
from rpvolume.compiler.cpu import machine_code
from rpvolume.diagnostics import checks, pipelines
from rpvolume.storage import cache


@pytest.mark.parametrize("pipeline", pipelines.PIPELINES)
def test_every_pipeline_agrees_with_float64(tmp_path, pipeline):
    pipelines.write_cubes(tmp_path, 25_000, with_shear=True)
    recipe = pipelines.recipe_of(pipeline, tmp_path)
    assert checks.run(recipe, "numpy")["workers"][0]["backend"] == "numpy"
    assert not checks.disagreements(recipe, checks.written(recipe), checks.expected(recipe))


def test_awkward_inputs_and_totals(survey):
    survey.ai[3, 4] = NULL
    survey.write("ai", code=1)
    survey.write("porosity", np.round(survey.porosity * 1e7), code=2, rows=np.lexsort(survey.lines.T))
    record = survey.convert({"inputs.porosity.scale": 1e-7}, backend="numpy")
    survey.assert_right(survey.ai == NULL)
    sw = survey.sw[survey.ai != NULL]
    assert [record["volumes"]["sw"][key] for key in ("min", "mean", "max", "nulls")] == pytest.approx(
        [sw.min(), sw.mean(), sw.max(), 1], abs=1e-4
    )
    found = evaluate(ai=survey.ai[0], porosity=survey.porosity[0], vshale=survey.vshale[0], backend="numpy")
    np.testing.assert_allclose(found["sw"], survey.sw[0], atol=1e-4)


def test_auto_falls_back_with_a_warning_where_llvmlite_is_broken(survey):
    (survey.folder / "llvmlite.py").write_text("raise OSError('a changed release')")
    paths = [str(survey.folder), *filter(None, [os.environ.get("PYTHONPATH")])]
    broken = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "CUDA_VISIBLE_DEVICES": ""}
    refused = cli("convert", survey.recipe(), "--backend", "cpu", env=broken)
    assert refused.returncode == 2 and "a changed release" in refused.stderr and "--backend numpy" in refused.stderr
    done = cli("convert", survey.recipe(), env=broken)
    assert done.returncode == 0 and "NumPy back end ran" in done.stderr
    survey.assert_right()


def test_arrays_fall_back_too(survey, monkeypatch):
    monkeypatch.setattr(machine_code, "load", None)
    given = {"ai": survey.ai, "porosity": survey.porosity, "vshale": survey.vshale}
    np.testing.assert_allclose(evaluate(**given)["sw"], survey.sw, atol=1e-4)
    with pytest.raises(InputError, match="numpy"):
        evaluate(**given, backend="cpu")


def test_the_kernels_that_were_used_longest_ago_are_pruned(tmp_path, monkeypatch):
    monkeypatch.setitem(cache._MOST_BYTES, ".kernel", 3500)
    monkeypatch.setattr(cache, "user_cache_path", lambda name: tmp_path)
    for age, name in enumerate("abc", 1):
        cache.write(f"{name}.kernel", bytes(1000))
        os.utime(tmp_path / f"{name}.kernel", (age, age))
    cache.read("a.kernel")
    cache.write("d.kernel", bytes(1000))
    assert {path.stem for path in tmp_path.iterdir()} == set("acd")
