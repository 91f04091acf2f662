"""What docs/results.md promises of a folder holds in a bucket."""

import json
import os
import subprocess
import threading

import numpy as np
import pytest
import s3
from surveys import COMMAND, Survey, cli, posix, poupon, quietly

import rpvolume
from rpvolume import InputError

TILES = {"output.tile_size": "8 KiB"}
WETTER = {"resistivity.rw": 0.1}


@pytest.fixture
def tiled(bucket, tmp_path):
    survey = Survey(tmp_path, 6, 8, 500)
    bucket.take(survey)
    survey.tables["output"] |= {"tile_size": "8 KiB", "volumes": ["sw", "rt"]}
    return survey


def is_chunk(request):
    return request.method == "PUT" and "/rt/c." in request.path


def assert_rt(bucket, survey, rw=0.05):
    np.testing.assert_allclose(bucket.volume("rt"), poupon(survey.porosity, survey.vshale, survey.sw, rw), rtol=2e-3)


def failing_after(count, chosen):
    """A fault that refuses all of the chosen requests but the first few."""
    seen = []
    return lambda request: (403, b"") if chosen(request) and len(seen.append(request) or seen) > count else None


def test_segy_is_refused_before_any_work(bucket, tiled):
    tiled.refuses("SEG-Y cannot be written to a bucket", {"output.format": "ieee"})
    assert not bucket.keys("out")


def test_a_finished_run_is_up_to_date_and_opens(bucket, tiled):
    record = tiled.convert()
    assert_rt(bucket, tiled)
    assert tiled.convert()["status"] == "up to date" and not bucket.keys("out/.rpvolume")
    assert record["inputs"]["ai"]["etag"] == bucket.store.head("ai.sgy")["e_tag"].strip('"')
    np.testing.assert_allclose(rpvolume.open_run(f"{bucket.url}/out").sw.values.reshape(48, -1), tiled.sw, atol=1e-4)


@posix
def test_a_killed_run_is_no_run_keeps_others_out_while_it_lives_and_resumes(bucket, tiled):
    is_stuck, may_go = threading.Event(), threading.Event()

    def stall(request):
        if is_chunk(request) and sum("journal-" in earlier.path for earlier in bucket.proxy.requests) > 2:
            is_stuck.set()
            may_go.wait(60)
            return "drop"

    bucket.proxy.fault = stall
    bucket.proxy.latency = 0.005
    tiled.tables["output"]["tile_size"] = "4 KiB"
    with subprocess.Popen([*COMMAND, "convert", tiled.recipe()], stderr=subprocess.DEVNULL) as process:
        try:
            assert is_stuck.wait(60)
            tiled.refuses(f"Another run is writing to {bucket.url}/out: process {process.pid}")
        finally:
            process.kill()
    may_go.set()
    bucket.proxy.fault = lambda request: None
    assert not [key for key in bucket.keys("out") if key.endswith(("zarr.json", "run.json"))]
    with pytest.raises(InputError, match="no run.json"):
        rpvolume.open_run(f"{bucket.url}/out")
    bucket.proxy.requests.clear()
    record = tiled.convert()
    assert_rt(bucket, tiled)
    assert 0 < sum(map(is_chunk, bucket.proxy.requests)) < 2 * record["tiles"] and not bucket.keys("out/.rpvolume")
    assert (
        len({request.path for request in bucket.proxy.requests if is_chunk(request)})
        < len(bucket.keys("out/rt.zarr/rt")) - 1
    )


def test_the_lock_of_another_host_is_named(bucket, tiled):
    bucket.store.put("out/.rpvolume/holder.json", json.dumps({"pid": 1, "host": "node7", "since": "noon"}).encode())
    tiled.refuses(f"node7.*delete its lock, {bucket.url}/out/.rpvolume/holder.json")


def test_earlier_results_stay_until_the_new_ones_are_whole(bucket, tiled):
    tiled.convert()
    tiled.refuses("--overwrite", WETTER)
    bucket.proxy.fault = failing_after(5, is_chunk)
    with pytest.raises(InputError, match="access is refused"):
        tiled.convert(WETTER, overwrite=True)
    assert_rt(bucket, tiled)
    assert tiled.convert()["status"] == "up to date"

    bucket.proxy.fault = failing_after(3, lambda request: is_chunk(request) and "/out/rt.zarr" in request.path)
    with pytest.raises(InputError, match="access is refused"):
        tiled.convert(WETTER, overwrite=True)
    assert not {"out/run.json", "out/rt.zarr/zarr.json", "out/rt.zarr/rt/zarr.json"} & set(bucket.keys("out"))

    bucket.proxy.fault = lambda request: None
    tiled.convert(WETTER, overwrite=True)
    assert_rt(bucket, tiled, 0.1)
    assert tiled.convert(WETTER)["status"] == "up to date"


def test_another_recipe_starts_afresh_where_one_was_cut_short(bucket, tiled):
    bucket.proxy.fault = failing_after(5, is_chunk)
    tiled.refuses("access is refused")
    bucket.proxy.fault = lambda request: None
    tiled.convert(WETTER | {"output.volumes": ["rt"]})
    assert_rt(bucket, tiled, 0.1)
    assert not bucket.keys("out/sw.zarr")


def test_a_task_that_outlives_its_attempt_replaces_no_chunk(bucket, tiled):
    def take_over(request):
        if is_chunk(request):
            bucket.store.delete(bucket.keys("out/.rpvolume"))
            bucket.store.put(request.path.partition(f"{bucket.prefix}/")[2], b"of a later run")

    bucket.proxy.fault = take_over
    with pytest.raises(rpvolume.errors.RunError, match="another attempt has taken over"):
        tiled.convert()
    assert {bucket.get(key) for key in bucket.keys("out/rt.zarr/rt")} == {b"of a later run"}


def edit(bucket, key):
    """Change one bit in the middle of an object."""
    content = bytearray(bucket.get(key))
    content[len(content) // 8 * 4 + 3] ^= 1
    bucket.store.put(key, content)


def test_an_input_that_changes_during_a_run_is_noticed(bucket, tiled):
    once = threading.Semaphore()
    bucket.proxy.fault = lambda request: edit(bucket, "ai.sgy") if is_chunk(request) and once.acquire(False) else None
    tiled.refuses("ai.sgy changed")
    assert "out/run.json" not in bucket.keys("out")


def test_what_changes_after_a_run_is_noticed(bucket, tiled):
    tiled.tables |= {"survey": {"vertical_unit": "ms"}, "depth": {"velocity": "2000 m/s"}}
    tiled.convert()
    edit(bucket, "out/rt.zarr/rt/c.1.1.0")
    with pytest.raises(InputError, match="rt.zarr is not the volume"):
        quietly(rpvolume.depth, f"{bucket.url}/out", f"{bucket.url}/depth", step=4.0)
    tiled.refuses("already holds rt.zarr")
    tiled.convert(overwrite=True)
    edit(bucket, "ai.sgy")
    tiled.refuses("other inputs")


def test_workers_need_no_shared_disk_and_no_secret_is_stored(bucket, tiled):
    stored = {}

    def look(request):
        if is_chunk(request) and not stored:
            stored.update({key: bucket.get(key) for key in bucket.keys("out/.rpvolume") if "journal" not in key})

    bucket.proxy.fault = look
    empty = tiled.folder / "empty"
    empty.mkdir()
    answer = cli("convert", tiled.recipe(), "--workers", 2, "--verbose", cwd=empty)
    assert answer.returncode == 0, answer.stderr
    assert_rt(bucket, tiled)
    assert any(key.endswith("job.pickle") for key in stored) and not os.listdir(empty)
    written = b"".join([*stored.values(), bucket.get("out/run.json"), (answer.stdout + answer.stderr).encode()])
    assert s3.SECRET.encode() not in written and s3.KEY.encode() not in written


def test_products_of_a_run_in_a_bucket_are_those_of_a_local_one(bucket, tiled):
    tiled.tables |= {"survey": {"vertical_unit": "ms"}, "depth": {"velocity": "2000 m/s"}}
    tiled.tables["zones"] = {"sand": {"top": "1098 ms", "base": "1298 ms"}}
    tiled.convert()
    run = f"{bucket.url}/out"
    total = quietly(rpvolume.maps, run)["total"]
    assert total["pore_volume"] == pytest.approx(tiled.porosity[:, 25:75].sum() * 4 * 25**2, rel=1e-4)
    assert "out/maps/volumes.json" in bucket.keys("out/maps")
    quietly(rpvolume.depth, run, f"{bucket.url}/depth", step=4.0, first=1000.0)
    np.testing.assert_allclose(bucket.volume("sw", "depth")[:, 1:499], tiled.sw[:, 1:499], atol=1e-3)
    assert cli("report", run).returncode == 0 and s3.SECRET.encode() not in bucket.get("out/report.html")
