"""The jobs of a SLURM, PBS or LSF queue: submitted one by one, watched, and replaced when they end."""

import asyncio
import getpass
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import _TemporaryFileWrapper
from typing import Any, NamedTuple

from platformdirs import user_cache_path

from rpvolume.engine.schedulers.executor import Note
from rpvolume.engine.schedulers.remote import ANY_PORT, NO_ROUTES, RESUME
from rpvolume.errors import InputError
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.schema import Cluster

MOST_FAILURES = 3
"""The run gives up after this many jobs in a row die at their start, or submissions are refused."""
_ENDED = "rpvolume: this job has ended"
_ASK_SECONDS = 5.0
_TELL_SECONDS = 60.0
_JOIN_SECONDS = 300.0


class _Kind(NamedTuple):
    cluster: str
    submit: str
    gpu: str | None
    listing: str
    """The command that lists a user's jobs."""
    line: str
    """The pattern of a job's number and its state in that list."""
    waiting: tuple[str, ...]
    over: tuple[str, ...]


_KINDS = {
    "slurm": _Kind(
        "SLURMCluster", "sbatch", "--gres=gpu:1", "squeue --all --noheader --format='%i %T %r' --user",
        r"^\s*(\d+)\s*(.*)", ("PENDING", "CONFIGURING"), ("COMPLET", "FAILED", "CANCELLED", "TIMEOUT"),
    ),
    "pbs": _Kind(
        "PBSCluster", "qsub", None, "qstat -u", r"^(\d+)\S*\s.*\s([A-Z])\s+\S+\s*$", tuple("QHWT"), tuple("CEF"),
    ),
    "lsf": _Kind("LSFCluster", "bsub", "-gpu num=1", "bjobs -u", r"^(\d+)\s+\S+\s+(\w+)", ("PEND",), ("DONE", "EXIT")),
}  # fmt: skip


@dataclass
class _QueuedJob:
    handle: Any
    submitted: float = field(default_factory=time.monotonic)
    state: str = "submitted"
    started: float | None = None
    has_joined: bool = False


class JobQueue:
    """The jobs of a queue. dask-jobqueue submits them, but its own scaling would cancel all if one is refused."""

    def __init__(self, settings: Cluster, stack: ExitStack) -> None:
        self._name = str(settings.kind)
        self._wanted = settings.jobs
        self._kind = _KINDS[self._name]
        self.cluster = _cluster(settings, self._name, stack)
        self._logs = Path(self.cluster.new_spec["options"]["log_directory"])
        self._jobs: list[_QueuedJob] = []
        self._deaths = self._refusals = self._count = 0
        self._asked = self._told = self._not_before = -float("inf")
        self._last_told = ""

    def tend(self, note: Note) -> None:
        """Replace the jobs that have ended, say what is pending, and give up on jobs that cannot start."""
        connected = {worker.name for worker in list(self.cluster.scheduler.workers.values())}
        for job in self._jobs:
            if job.handle.name in connected and not job.has_joined:
                job.has_joined, self._deaths = True, 0
        absent = [job for job in self._jobs if job.handle.name not in connected]
        now = time.monotonic()
        if absent and now - self._asked > _ASK_SECONDS:
            self._asked = now
            states = self._states()
            for job in absent:
                if self._has_ended(job, states):
                    self._drop(job, note)
            self._tell([job for job in absent if job in self._jobs], len(connected), note)
        if self._deaths >= MOST_FAILURES and connected:
            return  # the healthy jobs carry on alone
        while len(self._jobs) < self._wanted and now >= self._not_before:
            self._submit(note)

    def cancel(self) -> None:
        """Cancel every job."""

        async def close_all() -> None:
            await asyncio.gather(*(job.handle.close() for job in self._jobs), return_exceptions=True)

        self.cluster.sync(close_all)

    def _submit(self, note: Note) -> None:
        self._count += 1
        spec = self.cluster.new_spec
        name = f"rpvolume-{os.getpid()}-{self._count}"

        async def submitted() -> Any:
            return await spec["cls"](self.cluster.scheduler_address, name=name, **spec["options"])

        try:
            self._jobs.append(_QueuedJob(self.cluster.sync(submitted)))
            self._refusals = 0
        except (RuntimeError, ValueError, OSError) as error:
            self._refusals += 1
            cause = str(error).rpartition("stderr:")[2].strip() or str(error).strip()
            if self._refusals >= MOST_FAILURES and not self._jobs:
                raise InputError(f"The queue refused a job, {self._refusals} times running: {cause}") from error
            pause = min(2**self._refusals, 300)
            self._not_before = time.monotonic() + pause
            note(f"the queue refused a job ({cause.splitlines()[-1]}); trying again in {pause} s")

    def _states(self) -> dict[str, str] | None:
        """Return the state of each of the user's jobs by its number, or None if the queue does not answer."""
        try:
            command = [*shlex.split(self._kind.listing), getpass.getuser(), *self._jobs[0].handle.cluster_options]
            # A user's SQUEUE_PARTITION and the like would hide jobs, which would then pass for ended.
            plain = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
            done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=30, env=plain)
        except (OSError, KeyError, subprocess.TimeoutExpired):
            return None
        return None if done.returncode else dict(re.findall(self._kind.line, done.stdout, re.M))

    def _has_ended(self, job: _QueuedJob, states: dict[str, str] | None) -> bool:
        now = time.monotonic()
        listed = (states or {}).get(job.handle.job_id)
        job.state = job.state if listed is None else listed
        logs = [_tail(path) for path in self._logs_of(job)]
        if job.started is None and (logs or (listed and not listed.startswith(self._kind.waiting))):
            job.started = now
        # A queue can take a moment to list a new job.
        is_gone = states is not None and listed is None and now - job.submitted > _ASK_SECONDS
        is_stuck = (
            job.started is not None
            and now - job.started > _JOIN_SECONDS
            and not job.state.startswith(self._kind.waiting)
        )
        is_over = job.state.startswith(self._kind.over) or any(_ENDED in text for text in logs)
        return job.has_joined or is_gone or is_stuck or is_over

    def _logs_of(self, job: _QueuedJob) -> list[Path]:
        pattern = re.compile(rf"(^|-|\.[eo]){re.escape(job.handle.job_id)}(\.|$)")
        logs = [path for path in self._logs.glob(f"*{job.handle.job_id}*") if pattern.search(path.name)]
        # Job numbers come round again, and an old log says nothing of this job.
        age = time.monotonic() - job.submitted
        return sorted(path for path in logs if path.stat().st_mtime > time.time() - age - 120)

    def _drop(self, job: _QueuedJob, note: Note) -> None:
        self._jobs.remove(job)
        self.cluster.sync(job.handle.close)
        if job.has_joined:
            return
        self._deaths += 1
        logs = {path: _tail(path).replace(_ENDED, "").strip() for path in self._logs_of(job)}
        shown = [f"{path} ends:\n{text}" for path, text in logs.items() if text]
        told = (
            "\n".join(shown) or f"It left no words in {', '.join(map(str, logs)) or self._logs}, which nodes must see."
        )
        if self._deaths >= MOST_FAILURES and not any(job.has_joined for job in self._jobs):
            raise InputError(
                f"{self._deaths} jobs ended before their workers joined, the last being {job.handle.job_id}. "
                f"{told}\n{RESUME}"
            )
        note(f"job {job.handle.job_id} ended before its worker joined; see {next(iter(logs), self._logs)}")

    def _tell(self, absent: list[_QueuedJob], working: int, note: Note) -> None:
        states = Counter(job.state.lower().removesuffix(" none") for job in absent)
        text = f"{working} of {self._wanted} {self._name} jobs are working; " + ", ".join(
            f"{count} {state}" for state, count in states.items()
        )
        text += f" (job {', '.join(job.handle.job_id for job in absent[:5])}{', ...' * (len(absent) > 5)})"
        if absent and (text != self._last_told or (not working and time.monotonic() - self._told > _TELL_SECONDS)):
            self._last_told = text
            self._told = time.monotonic()
            note(text)


def _other_clusters(header: str) -> list[str]:
    """Return the option by which squeue and scancel reach the Slurm clusters that a job is submitted to, if any."""
    stated = re.findall(r"(?m)^#SBATCH\s(?:.*\s)?(?:--clusters?[= ]|-M)\s*([\w.,-]+)", header)
    names = os.environ.get("SBATCH_CLUSTERS") or next(reversed(stated), None)
    return [f"--clusters={names}"] if names else []


def _quoting(job_class: Any) -> Any:
    """Return a class of dask-jobqueue's, whose script quotes the paths that it would paste in as they are."""

    class Quoting(job_class):  # type: ignore[misc]
        def __init__(self, *arguments: Any, security: Any = None, **options: Any) -> None:
            files = security.get_tls_config_for_role("worker") if security else {}
            self.paths = {path for key, path in files.items() if path and key != "ciphers"}
            super().__init__(*arguments, security=security, **options)
            self.cluster_options = _other_clusters(self.job_header) if self.submit_command == "sbatch" else []
            self.cancel_command = " ".join([job_class.cancel_command, *map(shlex.quote, self.cluster_options)])

        def job_script(self) -> str:
            script: str = super().job_script()
            for path in self.paths:
                script = re.sub(rf"(?<= ){re.escape(path)}(?=\s|$)", lambda match: shlex.quote(match[0]), script)
            logs = rf"(?m)^(#\w+ -[eo] )({re.escape(str(self.log_directory))}/.*)$"
            return re.sub(logs, lambda match: match[1] + shlex.quote(match[2]), script)

    return Quoting


def is_here(kind: str) -> bool:
    """Return True if this machine has the command that submits jobs to a kind of queue."""
    return bool(shutil.which(_KINDS[kind].submit))


def _tail(path: Path) -> str:
    try:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - 4000))
            return "\n".join(file.read().decode(errors="replace").splitlines()[-12:])
    except OSError:
        return ""


def _cluster(settings: Cluster, name: str, stack: ExitStack) -> Any:
    """Start a scheduler with no jobs yet. What [cluster] leaves out, the site's configuration of Dask decides."""
    import dask.config
    import dask_jobqueue

    kind = _KINDS[name]
    if not is_here(name):
        raise InputError(f"[cluster] asks for {name}, but this machine has no '{kind.submit}' command.")
    shipped = dask.config.merge(*dask.config.defaults)

    def configured(key: str, fallback: Any = None) -> Any:
        """Return what the site has set, which dask-jobqueue's own defaults are not."""
        value, default = (dask.config.get(f"jobqueue.{name}.{key}", None, source) for source in (None, shipped))
        return value if value and value != default else fallback

    def chosen(key: Key[Any]) -> Any:
        return (not settings.states(key) and configured(key.name)) or settings.get(key)

    directives = [*configured("job-extra-directives", []), *settings.directives]
    if settings.gpu:
        if kind.gpu is None:
            raise InputError("PBS sites differ in how they ask for a GPU: set jobqueue.pbs.resource-spec for Dask.")
        directives.append(kind.gpu)
    private = user_cache_path("rpvolume") / "jobs"
    private.mkdir(parents=True, exist_ok=True, mode=0o700)
    host = settings.host
    walltime = chosen(Cluster.walltime)
    if walltime == settings.walltime:
        walltime = ":".join(f"{walltime}:00".split(":")[: 2 if name == "lsf" else 3])
    prologue = [
        f"trap 'echo \"{_ENDED}\" >&2' EXIT",
        *configured("job-script-prologue", []),
        'export DASK_DISTRIBUTED__WORKER__HTTP__ROUTES="[]"',
    ]
    options = {
        "cores": chosen(Cluster.cores),
        "processes": 1,  # a job is known by its one worker
        "memory": chosen(Cluster.memory),
        "walltime": walltime,
        "queue": settings.queue,
        "project" if name == "lsf" else "account": settings.account,
        "interface": settings.interface,
        "job_name": "rpvolume",
        "python": configured("python", shlex.quote(sys.executable)),
        "job_extra_directives": directives,
        "job_script_prologue": prologue,
        "worker_extra_args": [*configured("worker-extra-args", []), "--no-dashboard", "--dashboard-address", ANY_PORT],
        "log_directory": os.path.abspath(os.path.expanduser(configured("log-directory", private))),
        "shared_temp_directory": configured("shared-temp-directory", str(private)),
        "security": settings.tls or None,
        "scheduler_options": configured("scheduler-options", {})
        | {"dashboard": False, "dashboard_address": ANY_PORT}
        | ({"host": host} if host else {}),
        "silence_logs": "critical",
    }
    try:
        with dask.config.set(NO_ROUTES):
            cluster_class = getattr(dask_jobqueue, kind.cluster)
            cluster = cluster_class(job_cls=_quoting(cluster_class.job_cls), **options)
    except (ValueError, RuntimeError, OSError, TypeError) as error:
        raise InputError(f"The {name} cluster cannot start: {error}") from error
    # dask-jobqueue leaves the files of its temporary keys to the garbage collector, which may never come.
    for held in vars(cluster).values():
        if isinstance(held, _TemporaryFileWrapper):
            stack.callback(held.close)
    return cluster
