"""Inputs in a bucket give what they give on a disk, and only what is needed is fetched."""

import numpy as np
import pytest
import tomlkit
from stores import dataset, write_mdio, write_store, write_zgy
from surveys import Survey, cli

import rpvolume
from rpvolume.storage.paths import absolute, as_path, relative


@pytest.fixture
def large(tmp_path):
    """Too many traces for all their headers to be sampled."""
    return Survey(tmp_path, 100, 150, 120)


@pytest.mark.parametrize("text", ["s3://survey/in/a b.sgy", "S3://survey//in/./a b.sgy", r"s3:\survey\in\a b.sgy"])
def test_a_url_is_the_same_however_it_is_spelt(text, tmp_path):
    path = as_path(text)
    assert (str(path), path.stem, str(path.parent)) == ("s3://survey/in/a b.sgy", "a b", "s3://survey/in")
    assert str(absolute("../wells/a.las", path.parent)) == "s3://survey/wells/a.las"
    assert absolute(str(tmp_path), path.parent) == tmp_path
    assert relative(path, as_path("s3://survey/out")) == "../in/a b.sgy" and relative(path, tmp_path) == str(path)


@pytest.mark.parametrize("text", ["s3://me:hush/hush@survey/ai.sgy", "s3://survey/ai.sgy?X-Amz-Signature=hush"])
def test_a_url_with_a_secret_is_refused_and_not_repeated(text, survey):
    for answer in (cli("info", text), cli("convert", survey.recipe(), "--set", f"inputs.ai.path={text}")):
        assert answer.returncode == 2 and "environment" in answer.stderr and "hush" not in answer.stderr


def test_segy_in_a_bucket_gives_the_same_bytes_on_a_disk(bucket, survey):
    survey.convert({"output.directory": survey.folder / "local"})
    for table in survey.tables["inputs"].values():
        table["path"] = bucket.upload(table["path"])
    survey.convert()
    survey.assert_right()
    assert all(
        content[3200:] == survey.bytes()[name][3200:] for name, content in survey.bytes(survey.folder / "local").items()
    )


@pytest.mark.parametrize("kind", ["by inline", "by crossline", "backwards", "ragged", "companion by crossline"])
def test_requests_follow_the_bytes_and_not_the_traces(bucket, large, kind):
    by_crossline = np.lexsort(large.lines.T)
    is_kept = np.ptp(large.lines - large.lines[0], axis=1) < (90 if kind == "ragged" else 999)
    order = {"by crossline": by_crossline, "backwards": np.s_[::-1], "ragged": is_kept}.get(kind, np.s_[:])
    for name in ("ai", "porosity", "vshale"):
        large.write(name, rows=by_crossline if (kind, name) == ("companion by crossline", "vshale") else order)
    bucket.take(large)
    large.convert()
    np.testing.assert_allclose(bucket.volume("sw"), np.where(is_kept[:, None], large.sw, np.nan), atol=1e-4)
    assert len(bucket.proxy.requests) < len(large.lines) / 10


def test_a_window_fetches_little_more_than_itself(bucket, tmp_path):
    survey = Survey(tmp_path, 200, 150, 500)
    size = sum(path.stat().st_size for path in tmp_path.glob("*.sgy"))
    bucket.take(survey)
    survey.convert({"survey.inlines": [110, 114], "survey.crosslines": [310, 399]})
    expected = survey.sw.reshape(200, 150, -1)[10:15, 10:100]
    np.testing.assert_allclose(bucket.volume("sw"), expected.reshape(-1, 500), atol=1e-4)
    assert sum(bucket.proxy.fetched) < size / 4


def test_traces_out_of_an_assumed_order_are_refused(bucket, large):
    order = np.arange(len(large.lines))
    order[[100, 14_000]] = order[[14_000, 100]]
    for name in ("ai", "porosity", "vshale"):
        large.write(name, rows=order)
    bucket.take(large)
    large.refuses("looks like a full, sorted grid")


def test_a_chunk_of_blank_dead_traces_in_an_assumed_grid_is_null(bucket, large):
    dead = np.flatnonzero((large.lines[:, 0] == 100) & (abs(large.lines[:, 1] - 360) < 30))
    lines = large.lines.copy()
    lines[dead] = 0
    for name in ("ai", "porosity", "vshale"):
        large.write(name, lines=lines, dead=set(dead))
    bucket.take(large)
    large.convert({"survey.inlines": [100, 100], "output.tile_size": "8 KiB"})
    large.sw[dead] = np.nan
    np.testing.assert_allclose(bucket.volume("sw"), large.sw[:150], atol=1e-4)


def test_zarr_and_mdio_are_read_and_a_window_takes_only_its_chunks(bucket, survey):
    write_mdio(survey, "ai", np.ones(len(survey.lines), bool))
    write_store(survey, "porosity", dataset(survey, "porosity"), encoding={"shards": (4, 6, 8)})
    write_store(survey, "vshale", dataset(survey, "vshale"), zarr_format=2)
    bucket.take(survey)
    survey.convert()
    np.testing.assert_allclose(bucket.volume("sw"), survey.sw, atol=1e-4)

    def fetches_of_the_last_chunk():
        return sum(request.path.endswith("ai/c/0/0/2") for request in bucket.proxy.requests)

    whole = fetches_of_the_last_chunk()
    survey.convert({"survey.vertical": [1000, 1020]}, overwrite=True)
    np.testing.assert_allclose(bucket.volume("sw"), survey.sw[:, :6], atol=1e-4)
    assert fetches_of_the_last_chunk() - whole < whole


def test_zgy_is_refused_by_name(bucket, survey):
    write_zgy(survey, "ai")
    bucket.take(survey)
    survey.refuses("ZGY, which is not read from a bucket")


def test_a_recipe_in_a_bucket_finds_its_files_beside_it(bucket, survey):
    top = "".join(f"{inline},{crossline},1030\n" for inline, crossline in survey.lines)
    bucket.store.put("horizons/top.csv", f"Inline,Crossline,TWT (ms)\n{top}".encode("utf-16"))
    for name, table in survey.tables["inputs"].items():
        bucket.upload(table["path"])
        table["path"] = f"{name}.sgy"
    survey.tables["output"] = {"directory": "out", "format": "zarr", "volumes": ["sw", "zone"]}
    survey.tables |= {"survey": {"vertical_unit": "ms"}, "zones": {"sand": {"top": "horizons/top.csv"}}}
    bucket.store.put("recipe.toml", tomlkit.dumps(survey.tables).encode())
    answer = cli("convert", f"{bucket.url}/recipe.toml", cwd=survey.folder)
    assert answer.returncode == 0, answer.stderr
    assert (bucket.volume("zone") == (survey.times > 1030)).all()
    assert not list(survey.folder.glob("s3*"))


def test_an_array_is_read_from_a_bucket_and_written_to_one(bucket, survey):
    array = rpvolume.open_volume(bucket.upload(survey.folder / "porosity.sgy"))
    for factor in (1, 2):
        rpvolume.write_volume(factor * array, f"{bucket.url}/out/twice.zarr", overwrite=True)
    np.testing.assert_allclose(bucket.volume("twice"), 2 * survey.porosity, rtol=1e-6)
    assert all(key.startswith("out/twice.zarr/") for key in bucket.keys("out"))
