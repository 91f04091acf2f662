"""Real schedulers and worker processes, all on loopback."""

import http.client
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from distributed import Client, KilledWorker, Security
from surveys import Survey, cli, started, tiles_done, wait_for_tiles

from rpvolume import InputError
from rpvolume.engine.cubes import folder_of
from rpvolume.engine.job import SHARED
from rpvolume.engine.plan import make_plan
from rpvolume.engine.schedulers import clusters, remote
from rpvolume.engine.tiles import tile as task
from rpvolume.errors import RunError
from rpvolume.formats.segy import sink
from rpvolume.recipe.recipe import load

PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """What a user starts with `dask scheduler` and `dask worker`."""

    def __init__(self, folder):
        self.folder, self.file, self.processes = folder, folder / "scheduler.json", []

    def _start(self, module, *arguments, cwd=None):
        command = [sys.executable, "-m", f"distributed.cli.{module}", *PRIVATE, "--scheduler-file", self.file]
        self.processes.append(
            subprocess.Popen([*command, *arguments], stderr=subprocess.DEVNULL, cwd=cwd or self.folder)
        )
        return self.processes[-1]

    def scheduler(self):
        self.file.unlink(missing_ok=True)
        process, deadline = self._start("dask_scheduler", "--port", "0"), time.monotonic() + 60
        while not (self.file.exists() and self.file.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return process

    def worker(self, name, cwd=None):
        return self._start("dask_worker", "--no-nanny", "--nthreads", "1", "--name", name, cwd=cwd)

    def stop(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path):
    own = Cluster(tmp_path)
    yield own
    own.stop()


@pytest.fixture
def client():
    """A cluster within this process, as the current client."""
    with Client(
        processes=False,
        protocol="tcp://",
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as own:
        yield own


def record_of(survey):
    return json.loads((survey.out / "run.json").read_text())


@pytest.mark.parametrize("long_run", ["ieee", "zarr"], indirect=True)
def test_a_worker_and_then_the_scheduler_are_killed(long_run, cluster):
    survey, local = long_run
    scheduler, victim, _ = cluster.scheduler(), cluster.worker("victim"), cluster.worker("survivor")
    process = started(survey, "--scheduler", cluster.file)
    while b"victim" not in next(survey.out.glob(".rpvolume/*/journal")).read_bytes():
        wait_for_tiles(survey, process, tiles_done(survey) + 1)
    victim.kill()
    wait_for_tiles(survey, process, tiles_done(survey) + 50)
    scheduler.kill()
    message = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "scheduler was lost" in message and "Traceback" not in message
    assert not survey.bytes()
    cluster.scheduler(), cluster.worker("new")
    again = cli("convert", survey.recipe(), "--scheduler", json.loads(cluster.file.read_text())["address"])
    assert again.returncode == 0 and "Resuming" in again.stderr and survey.bytes() == local
    record = record_of(survey)
    assert {each["name"].split()[0] for each in record["workers"]} == {"victim", "survivor", "new"}
    assert record["solved_samples"] == survey.sw.size


def test_a_local_cluster_listens_on_loopback_only(long_run):
    survey, local = long_run
    survey.tables["output"]["tile_size"] = "16 KiB"
    process = started(survey, "--workers", "2", tiles=1)
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    listening = [each.laddr.ip for member in family for each in member.net_connections() if each.status == "LISTEN"]
    message = process.communicate(timeout=120)[1]
    assert len(listening) >= 5 and set(listening) == {"127.0.0.1"}
    assert process.returncode == 0 and survey.bytes() == local and "distributed" not in message
    assert not psutil.wait_procs(family[1:], timeout=10)[1]


def test_a_late_worker_of_another_version_is_named(long_run, cluster, tmp_path):
    survey, _ = long_run
    (tmp_path / "old" / "rpvolume").mkdir(parents=True)
    (tmp_path / "old" / "rpvolume" / "__init__.py").write_text("__version__ = '0.0.1'")
    _, first = cluster.scheduler(), cluster.worker("first")
    process = started(survey, "--scheduler", cluster.file, tiles=1)
    first.kill()
    cluster.worker("late", cwd=tmp_path / "old")
    message = process.communicate(timeout=120)[1]
    assert process.returncode == 2 and "Worker late" in message and "its rpvolume is 0.0.1" in message


@pytest.mark.skipif(sys.platform != "linux", reason="needs a path that differs from process to process")
def test_a_worker_that_sees_another_file_is_named(survey, cluster, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    shutil.copy(tmp_path / "vshale.sgy", tmp_path / "elsewhere" / "porosity.sgy")
    survey.tables["inputs"]["porosity"]["path"] = "/proc/self/cwd/porosity.sgy"
    cluster.scheduler(), cluster.worker("stranger", cwd=tmp_path / "elsewhere")
    refused = cli("convert", survey.recipe(), "--scheduler", cluster.file, cwd=tmp_path)
    assert refused.returncode == 2 and "Worker stranger" in refused.stderr and "another file" in refused.stderr


def test_no_workers_and_no_scheduler(survey, cluster):
    arguments = ["convert", survey.recipe(), "--scheduler", cluster.file, "--set", "cluster.timeout=1"]
    scheduler = cluster.scheduler()
    idle = cli(*arguments)
    scheduler.kill()
    gone = cli(*arguments)
    assert idle.returncode == 2 and "no workers for 1 s" in idle.stderr
    assert gone.returncode == 2 and "cannot be reached" in gone.stderr


def test_the_current_client_is_used_and_a_tile_is_tried_again(survey, client, monkeypatch):
    write, failures = sink.write_at, [OSError(5, "Input/output error")] * 2

    def flaky(descriptor, offset, content):
        if offset // 4096 == 1 and failures:
            raise failures.pop()
        write(descriptor, offset, content)

    monkeypatch.setattr(sink, "write_at", flaky)
    survey.write("vshale", rows=slice(None, None, -1))
    record = survey.convert({"output.tile_size": "4 KiB"})
    survey.assert_right()
    assert "tcp://127.0.0.1" in record["workers"][0]["name"] and not failures
    failures += [OSError(5, "Input/output error")] * 99
    with pytest.raises(InputError, match="traces 2 to 15 keeps failing.*Input/output error"):
        survey.convert({"output.tile_size": "4 KiB", "resistivity.m": 1.8}, overwrite=True)


def test_no_two_tasks_write_the_same_page(long_run, client, monkeypatch):
    (survey, local), owners, write = long_run, {}, sink.write_at

    def noted(descriptor, offset, content):
        tile = sys._getframe(1).f_locals["tile"]
        for page in range(offset // 4096, (offset + len(content) - 1) // 4096 + 1):
            owners.setdefault((os.fstat(descriptor).st_ino, page), set()).add(tile)
        write(descriptor, offset, content)

    monkeypatch.setattr(sink, "write_at", noted)
    record = survey.convert({"output.tile_size": "300 KiB"})
    assert survey.bytes() == local and record["tiles"] > 10
    assert len(owners) == 3 * -(-len(local["sw.sgy"]) // 4096) and {len(each) for each in owners.values()} == {1}


def test_a_stale_task_cannot_touch_a_later_attempt(survey):
    plan = make_plan(load(survey.tables, {"resistivity.rw": 9.0}))
    folder = folder_of(plan)
    with folder.locked():
        stale = replace(plan.job, folder=folder.begin()[0])
    with plan.sink.opened(stale.part_paths) as already_open:
        survey.convert()
        already_open.begin(0)
    with pytest.raises(FileNotFoundError):
        task.run_tile(stale, plan.tile(0), "stale")
    survey.assert_right()
    assert survey.convert()["status"] == "up to date"


def test_a_stale_task_holds_no_way_into_a_finished_volume(survey):
    """A task that froze with its files open, while the same job was taken up again and finished."""
    plan = make_plan(load(survey.tables))
    folder = folder_of(plan)
    with folder.locked():
        stale = replace(plan.job, folder=folder.begin()[0])
    (stale.folder / SHARED).touch()
    with plan.sink.opened(stale.part_paths) as frozen:
        survey.convert()
        finished = survey.bytes()
        frozen.write(0, range(35), np.ones((35, 324), np.uint8), [np.ones((35, 324), np.uint8)] * 3)
    assert survey.bytes() == finished


def test_mispaired_traces_are_never_written_even_by_a_slow_task(tmp_path, client, monkeypatch):
    survey, rows, write = Survey(tmp_path, 60, 60, 3), np.arange(3600), sink.write_at
    rows[[2026, 2027]] = 2027, 2026
    survey.write("porosity", rows=rows)
    survey.convert({"output.directory": tmp_path / "right"})
    right, wrong = set(survey.bytes(tmp_path / "right").values()), []

    def slow(descriptor, offset, content):
        time.sleep(0.2 * (offset // 65536 == 7))
        wrong.extend([offset] * all(each[offset : offset + len(content)] != bytes(content) for each in right))
        write(descriptor, offset, content)

    monkeypatch.setattr(sink, "write_at", slow)
    survey.convert({"output.tile_size": "64 KiB"})
    assert not wrong and set(survey.bytes().values()) == right


def test_tiles_whose_workers_keep_ending_are_tried_again_within_bounds(survey, client, monkeypatch):
    losses, serve = [1] * 3 * (remote.RETRIES + 1), remote.serve

    def expiring(path, digest, tile, worker, threads):
        if tile and losses:
            raise KilledWorker(losses.pop(), SimpleNamespace(address="a node"), 3)
        return serve(path, digest, tile, worker, threads)

    monkeypatch.setattr(remote, "serve", expiring)
    survey.convert()
    survey.assert_right()
    losses += [1] * 99
    with pytest.raises(RunError, match="Workers keep ending"):
        survey.convert({"resistivity.m": 1.8}, overwrite=True)


def test_a_local_cluster_demands_keys_and_serves_no_pages(survey):
    with clusters.executor(load(None).cluster, clusters.Where(workers=1)) as executor:
        own = executor._connect()
        scheduler = own.cluster.scheduler
        assert all(each.startswith("tls://127.0.0.1") for each in [scheduler.address, *own.nthreads()])
        with pytest.raises(OSError):
            Client(scheduler.address, security=Security.temporary(), timeout=1, set_as_default=False)
        ports = [scheduler.http_server.port, *own.run(lambda dask_worker: dask_worker.http_server.port).values()]
        for port in ports:
            connection = http.client.HTTPConnection("127.0.0.1", port)
            connection.request("GET", "/health")
            assert connection.getresponse().status == 404


def test_the_user_s_own_tls_settings_do_not_stop_a_local_cluster(survey):
    settings = {"REQUIRE_ENCRYPTION": "True", "TLS__CA_FILE": "ca.pem", "TLS__CLIENT__CERT": "client.pem"}
    environment = os.environ | {f"DASK_DISTRIBUTED__COMM__{name}": value for name, value in settings.items()}
    assert cli("convert", survey.recipe(), "--workers", "1", env=environment).returncode == 0
    survey.assert_right()
