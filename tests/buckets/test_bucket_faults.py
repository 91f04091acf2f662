"""Faults of an object store end in a clear error or in the right result."""

import socket
import traceback

import numpy as np
import pytest
import s3
from stores import dataset, write_store
from surveys import cli

import rpvolume
from rpvolume import InputError

SLOW_DOWN = (503, b"<Error><Code>SlowDown</Code></Error>")
OTHER_REGION = (400, b"<Error><Code>AuthorizationHeaderMalformed</Code></Error>")


@pytest.mark.parametrize("fault", ["drop", "lost", "cut", "short", SLOW_DOWN], ids=str)
def test_passing_faults_are_retried(bucket, survey, fault):
    write_store(survey, "vshale", dataset(survey, "vshale"))
    bucket.take(survey)
    failed = set()

    def first_try_fails(request):
        is_first = request[:2] not in failed or request.number % 17 == 0
        failed.add(request[:2])
        return fault if is_first else None

    bucket.proxy.fault = first_try_fails
    survey.convert({"output.volumes": ["sw"]})
    np.testing.assert_allclose(bucket.volume("sw"), survey.sw, atol=1e-4)
    assert not bucket.keys("out/.rpvolume")


@pytest.mark.parametrize("fault", [(404, b""), "short", SLOW_DOWN], ids=str)
def test_a_chunk_that_does_not_come_is_never_an_empty_one(bucket, survey, impatient, fault):
    write_store(survey, "vshale", dataset(survey, "vshale"))
    bucket.take(survey)
    bucket.proxy.fault = lambda request: fault if request.path.endswith("vshale/c/1/1/1") else None
    survey.refuses(f"{bucket.url}/vshale.store/vshale/c/1/1/1")


def test_a_record_that_cannot_be_fetched_is_not_taken_for_none(bucket, survey, impatient):
    bucket.take(survey)
    survey.convert()
    bucket.proxy.fault = lambda request: SLOW_DOWN if request.path.endswith("out/run.json") else None
    survey.refuses("run.json cannot be reached: the server kept answering with status 503")


def test_a_missing_object_and_a_refused_key_exit_with_status_2(bucket, survey, monkeypatch):
    missing = cli("info", f"{bucket.url}/none.sgy")
    assert missing.returncode == 2 and f"{bucket.url}/none.sgy does not exist" in missing.stderr
    url = bucket.upload(survey.folder / "ai.sgy")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong-secret")
    refused = cli("info", url)
    assert refused.returncode == 2 and f"{url} cannot be reached: access is refused" in refused.stderr


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ((301, b""), "another region"),
        (OTHER_REGION, "AWS_REGION"),
        ((403, f"<Error><AWSAccessKeyId>{s3.KEY}</AWSAccessKeyId></Error>".encode()), "access is refused"),
        ("drop", "does not answer"),
    ],
)
def test_an_error_names_its_url_and_no_key(bucket, impatient, fault, cause):
    bucket.proxy.fault = lambda request: fault
    with pytest.raises(InputError, match=f"{bucket.url}.*{cause}") as caught:
        rpvolume.open_run(bucket.url)
    assert s3.KEY not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("listens", [False, True])
def test_an_endpoint_that_does_not_answer_is_given_up(bucket, impatient, monkeypatch, listens):
    monkeypatch.setenv("AWS_TIMEOUT", "300ms")
    with socket.socket() as silent:
        silent.bind((s3.LOOPBACK, 0))
        if listens:
            silent.listen()
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://{s3.LOOPBACK}:{silent.getsockname()[1]}")
        with pytest.raises(InputError, match=f"{bucket.url}/.*does not answer"):
            rpvolume.open_volume(f"{bucket.url}/ai.sgy")


@pytest.mark.parametrize(
    ("unset", "cause"),
    [
        (["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"], "No keys"),
        (["AWS_ALLOW_HTTP"], "not encrypted"),
        (["AWS_SECRET_ACCESS_KEY"], "AWS_SECRET_ACCESS_KEY"),
    ],
)
def test_missing_settings_are_named_before_any_request(bucket, monkeypatch, unset, cause):
    for name in unset:
        monkeypatch.delenv(name)
    with pytest.raises(InputError, match=cause):
        rpvolume.open_volume(f"{bucket.url}/ai.sgy")
    assert not bucket.proxy.requests
