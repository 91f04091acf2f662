"""Job queues, with commands that stand in for the queue's own and start workers on loopback."""

import os
import shlex
from contextlib import ExitStack
from itertools import pairwise

import dask
import pytest
from surveys import cli, posix

from rpvolume.engine.schedulers import queues
from rpvolume.recipe.recipe import load

pytestmark = posix
SLURM = {"kind": "slurm", "host": "127.0.0.1", "jobs": 2, "cores": 1}
SUBMIT = """echo >> {0}/count; number=$(wc -l < {0}/count)
{1}
cp "$1" {0}/job$number
setsid {2} > {0}/cache/rpvolume/jobs/rpvolume-$number.err 2>&1 &
echo $! > {0}/pid$number; echo Submitted batch job $number"""


def command(folder, name, text):
    (folder / name).write_text(f"#!/bin/sh\n{text}\n")
    (folder / name).chmod(0o755)


@pytest.fixture
def queue(tmp_path, monkeypatch):
    for name in ("sbatch", "qsub", "bsub"):
        command(tmp_path, name, "")
    command(tmp_path, "lsid", "echo 'IBM Spectrum LSF 10.1.0.0'")
    command(tmp_path, "squeue", "exit 1")
    command(tmp_path, "scancel", f"kill -9 -$(cat {tmp_path}/pid$1) 2> /dev/null; true")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path


def script(table):
    with ExitStack() as stack, queues._cluster(load({"cluster": table}).cluster, table["kind"], stack) as cluster:
        return cluster.job_script()


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("slurm", ["#SBATCH -p long", "#SBATCH -A geo", "#SBATCH -t 02:30:00", "#SBATCH --cpus-per-task=8"]),
        ("pbs", ["#PBS -q long", "#PBS -A geo", "#PBS -l walltime=02:30:00", "ncpus=8"]),
        ("lsf", ["#BSUB -q long", '#BSUB -P "geo"', "#BSUB -W 02:30\n", "#BSUB -n 8"]),
    ],
)
def test_job_scripts(queue, kind, lines):
    table = {"kind": kind, "queue": "long", "account": "geo", "walltime": "02:30", "cores": 8, "host": "127.0.0.1"}
    text = script(table | {"directives": ["--mine=1"]})
    assert not list(queue.rglob("*key*"))
    assert all(line in text for line in [*lines, " --mine=1\n", "tls://127.0.0.1:", "--tls-key", "--no-dashboard"])


def test_the_site_beats_the_defaults_and_the_recipe_beats_the_site(queue):
    with dask.config.set({"jobqueue.slurm.memory": "48 GiB", "jobqueue.slurm.walltime": "12:00:00"}):
        assert "--mem=48G" in script(SLURM) and "-t 12:00:00" in script(SLURM)
        assert "-t 02:00:00" in script(SLURM | {"walltime": "02:00"})


def test_jobs_that_die_at_their_start_end_the_run_with_their_log(queue, survey):
    command(
        queue,
        "sbatch",
        SUBMIT.format(queue, "", "sh -c 'echo No module named numpy; echo rpvolume: this job has ended'"),
    )
    survey.tables["cluster"] = SLURM | {"jobs": 3}
    done = cli("convert", survey.recipe())
    assert done.returncode == 2 and "ended before their workers joined" in done.stderr
    assert ".err ends:\nNo module named numpy" in done.stderr


def test_one_refused_job_costs_no_other_and_what_is_pending_is_said(queue, survey):
    refusal = "[ $number = 2 ] && echo 'Socket timed out' >&2 && exit 1"
    command(queue, "sbatch", SUBMIT.format(queue, refusal, f"bash {queue}/job$number"))
    command(queue, "squeue", "echo 1 PENDING Priority; echo 3 PENDING Priority")
    survey.tables["cluster"] = SLURM
    done = cli("convert", survey.recipe())
    assert done.returncode == 0 and "Socket timed out" in done.stderr, done.stderr
    survey.assert_right()


@pytest.mark.parametrize("kind", ["slurm", "pbs", "lsf"])
def test_paths_in_job_scripts_are_one_word_each(queue, monkeypatch, kind):
    cache = queue / "my cache; it's (mine)"
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache))
    lines = [shlex.split(line) for line in script({"kind": kind, "host": "127.0.0.1"}).splitlines()]
    after = {flag: word for words in lines for flag, word in pairwise(words)}
    assert all(after[flag].startswith(str(cache)) for flag in ("-e", "-o", "--tls-key", "--tls-cert", "--tls-ca-file"))


@pytest.mark.parametrize("directive", ["--clusters=north", "-M north"])
def test_jobs_in_a_hidden_partition_of_another_cluster_are_seen_and_cancelled_there(queue, monkeypatch, directive):
    """As Slurm's manual has it, squeue lists such a job only with --all and --clusters, and no SQUEUE_PARTITION."""
    monkeypatch.setenv("SQUEUE_PARTITION", "other")
    command(queue, "sbatch", "echo Submitted batch job 7 on cluster north")
    listed = 'case "$SQUEUE_PARTITION$*" in --all*--clusters=north) echo CLUSTER: north; echo 7 PENDING Priority;; esac'
    command(queue, "squeue", listed)
    command(queue, "scancel", f'echo "$@" > {queue}/cancelled')
    monkeypatch.setattr(queues, "_ASK_SECONDS", -1)
    notes = []
    with ExitStack() as stack:
        jobs = queues.JobQueue(load({"cluster": SLURM | {"jobs": 1, "directives": [directive]}}).cluster, stack)
        with jobs.cluster:
            for _ in range(3):
                jobs.tend(notes.append)
            jobs.cancel()
    assert notes == ["0 of 1 slurm jobs are working; 1 pending priority (job 7)"]
    assert (queue / "cancelled").read_text() == "--clusters=north 7\n"
