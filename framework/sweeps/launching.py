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
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from framework.config.compose import config_errors
from framework.runs.folder import RunFolder
from framework.sweeps.job_status import JobStatus

_SAVING_SECONDS = 12.0  # A little longer than a worker gives itself.
_workers: list[subprocess.Popen[str]] = []  # One at most.


@dataclass(frozen=True)
class SweepJobs:
    """What every job of a sweep needs to know. Launchers pickle it."""

    folder: Path
    status: JobStatus
    names: tuple[str, ...]  # Each job's folder, where the sweep has been planned.
    workers: int | None
    local: bool  # Whether the jobs run on the machine of the sweep's own process, `pid`.
    pid: int

    def __call__(self, config: DictConfig) -> float:
        """The job's fitness, for a sweeper to minimise. It is infinite if the job has none."""
        hydra = HydraConfig.get()
        number = int(hydra.job.num)
        if self.local and not self.status.is_open:
            return math.inf
        if self.local and os.getpid() != self.pid:
            _follow_parent()
        name = hydra.sweep.subdir or (self.names[number] if self.names else number)
        with config_errors():
            tree = OmegaConf.to_container(config, resolve=True)
        order = {
            "tree": tree,
            "overrides": " ".join(hydra.overrides.task),
            "number": number,
            "folder": str(self.folder / str(name)),
            "status": str(self.status.path),
            "workers": self.workers,
            "local": self.local,
        }
        outcome, fitness = self._performed(order, hydra.runtime.cwd)
        if outcome == "interrupted" and not self.local:
            sys.exit(
                128 + signal.SIGTERM
            )  # With no answer, so that a job that Slurm queues again is waited for.
        return fitness if fitness is not None and math.isfinite(fitness) else math.inf

    def _performed(self, order: dict[str, Any], directory: str) -> tuple[str, float | None]:
        worker, answer = _worker(directory), ""
        assert worker.stdin is not None
        assert worker.stdout is not None
        try:
            with suppress(OSError):  # It has died, which the missing answer shows.
                print(json.dumps(order), file=worker.stdin, flush=True)
            answer = worker.stdout.readline()
        finally:
            if not answer or "interrupted" in answer:
                dismiss_worker()
        if answer:
            outcome, fitness = json.loads(answer)
            return outcome, fitness
        if worker.returncode in (-signal.SIGINT, -signal.SIGTERM) or (self.local and not self.status.is_open):
            self.status.post(order["number"], "interrupted")
            return "interrupted", None
        self._note_crash(order, worker.returncode)
        return "failed", None

    def _note_crash(self, order: dict[str, Any], exit_status: int) -> None:
        cause = f"The job's process exited with status {exit_status}."
        if exit_status < 0:
            memory = " It may have run out of memory." if exit_status == -9 else ""
            name = signal.strsignal(-exit_status)
            cause = f"The job's process was ended by signal {-exit_status} ({name}).{memory}"
        file = self.status.crash_file(order["number"])
        stack = file.read_text(errors="replace") if file.exists() else ""
        RunFolder(Path(order["folder"])).note_failure(
            f"{cause}\n\nThe job: {order['overrides']}\n\n{stack}".strip()
        )
        self.status.post(order["number"], "failed", f"{order['folder']}: {cause}")


def _worker(directory: str) -> subprocess.Popen[str]:
    """It serves job after job, so that compiled code and the libraries are loaded once."""
    if not _workers:
        command, pipe = [sys.executable, "-m", "framework.sweeps.worker"], subprocess.PIPE
        _workers.append(subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, cwd=directory))
    return _workers[0]


@atexit.register
def dismiss_worker() -> None:
    """End this process's worker, which first saves the run that it is at."""
    if not _workers:
        return
    worker = _workers.pop()
    for pipe in (worker.stdin, worker.stdout):
        with suppress(OSError):
            if pipe:
                pipe.close()
    try:
        worker.wait(_SAVING_SECONDS)
    except subprocess.TimeoutExpired:
        worker.kill()
        worker.wait()


@cache
def _follow_parent() -> None:
    """In a launcher's own process: leave Ctrl-C to the sweep, and end if the sweep is killed."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=watch, daemon=True).start()
