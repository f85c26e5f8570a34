"""The function that Hydra's launchers call for each job. It hands the job to a worker process."""

from __future__ import annotations

import atexit
import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NoReturn

from hydra._internal.callbacks import Callbacks
from hydra.core import utils as hydra_jobs
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from framework.config.job_config import job_tree, literal, unresolved
from framework.errors import FrameworkError
from framework.runs.folder import RunFolder
from framework.runs.signals import preemption_signals, stop_signals
from framework.sweeps.job_status import JobStatus
from framework.sweeps.worker_job import WorkerJob

_SAVING_SECONDS = 12.0  # A little longer than a worker gives itself.
_workers: list[tuple[subprocess.Popen[str], dict[str, str]]] = []  # One at most, with its environment.


@dataclass(frozen=True)
class SweepJobs:
    """What every job of a sweep needs to know. Launchers pickle it."""

    status: JobStatus
    workers: int | None
    local: bool  # Whether the jobs run on the machine of the sweep's own process, `pid`.
    pid: int

    def __call__(self, settings: DictConfig) -> float:
        """The job's fitness, for a sweeper to minimise. It is infinite if the job has none."""
        if self.local and not self.status.is_open:
            return math.inf
        if self.local and os.getpid() != self.pid:
            _end_with_parent()
        job = WorkerJob(job_tree(settings), _hydra_settings(), self.status, self.workers, self.local)
        with nullcontext() if self.local else _passing_on_sigterm():
            outcome, fitness = self._performed(job)
            if outcome == "interrupted" and not self.local:
                _wait_for_slurm()
        return fitness if fitness is not None and math.isfinite(fitness) else math.inf

    def _performed(self, job: WorkerJob) -> tuple[str, float | None]:
        worker, answer = _worker(job.hydra["runtime"]["cwd"]), ""
        assert worker.stdin is not None
        assert worker.stdout is not None
        try:
            with suppress(OSError):  # It has died, which the missing answer shows.
                print(job.line(), file=worker.stdin, flush=True)
            answer = worker.stdout.readline()
        finally:
            if not answer or "interrupted" in answer:
                stop_worker()
        if answer:
            outcome, fitness = json.loads(answer)
            return outcome, fitness
        signalled = -worker.returncode in (*stop_signals(), *preemption_signals())  # While it was starting.
        if signalled or (self.local and not self.status.is_open):
            self.status.record(job.number, "interrupted")
            return "interrupted", None
        self._note_crash(job, worker.returncode)
        return "failed", None

    def _note_crash(self, job: WorkerJob, exit_status: int) -> None:
        cause = f"The job's process exited with status {exit_status}."
        if exit_status < 0:
            memory = " It may have run out of memory." if exit_status == -9 else ""
            name = signal.strsignal(-exit_status)
            cause = f"The job's process was ended by signal {-exit_status} ({name}).{memory}"
        file = self.status.crash_file(job.number)
        stack = file.read_text(errors="replace") if file.exists() else ""
        RunFolder(job.folder).note_failure(f"{cause}\n\nThe job: {job.overrides}\n\n{stack}".strip())
        self.status.record(job.number, "failed", f"{job.folder}: {cause}")


class SweepCallbacks(Callbacks):
    """Tells the user's callbacks of a job's failure, which must not reach the sweeper: that would stop."""

    def __init__(self, config: DictConfig, status: JobStatus) -> None:
        super().__init__(config)
        self._status = status

    def on_job_end(self, config: DictConfig, job_return: hydra_jobs.JobReturn, **more: Any) -> None:
        if self.callbacks and (number := config.hydra.job.num) in self._status.jobs("failed"):
            failure = FrameworkError(self._status.cause(number))
            job_return = replace(job_return, status=hydra_jobs.JobStatus.FAILED, _return_value=failure)
        super().on_job_end(config, job_return, **more)


def _hydra_settings() -> dict[str, Any]:
    """Those of the running job, with a folder that needs no resolver of ours."""
    hydra = HydraConfig.get()
    settings: dict[str, Any] = unresolved(hydra)
    settings["sweep"]["subdir"] = literal(hydra.sweep.subdir)
    return settings


@contextmanager
def _passing_on_sigterm() -> Iterator[None]:
    """Submitit ignores SIGTERM, and not every cluster sends it to all the processes of a job."""

    def pass_on(*_: object) -> None:
        for worker, _environment in _workers:
            worker.terminate()

    former = signal.signal(signal.SIGTERM, pass_on)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, former)


def _wait_for_slurm() -> NoReturn:
    """Slurm requeues a pre-empted job only if it is still alive when its GraceTime ends.

    So the job waits to be killed, or for the warning at which submitit requeues it and exits.
    """
    print("The job has stopped, and waits for Slurm to end or requeue it.", file=sys.stderr, flush=True)
    while True:
        time.sleep(60)


def _worker(directory: str) -> subprocess.Popen[str]:
    """It serves job after job, so that compiled code and the libraries are loaded once."""
    if _workers and _workers[0][1] != dict(os.environ):  # Libraries read their variables when they load.
        stop_worker()
    if not _workers:
        command, pipe = [sys.executable, "-m", "framework.sweeps.worker"], subprocess.PIPE
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, cwd=directory)
        _workers.append((process, dict(os.environ)))
    return _workers[0][0]


@atexit.register
def stop_worker() -> None:
    """End this process's worker, which first saves the run that it is at."""
    if not _workers:
        return
    worker = _workers[0][0]
    for pipe in (worker.stdin, worker.stdout):
        with suppress(OSError):
            if pipe:
                pipe.close()
    try:
        worker.wait(_SAVING_SECONDS)
    except subprocess.TimeoutExpired:
        worker.kill()
        worker.wait()
    _workers.clear()  # Only now: if a signal cuts the wait short, the exit of this process waits again.


@cache
def _end_with_parent() -> None:
    """In a launcher's own process: leave Ctrl-C to the sweep, and end if the sweep is killed."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=watch, daemon=True).start()
