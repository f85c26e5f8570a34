"""Runs a sweep through Hydra's sweeper and launcher, shows its progress, and summarises it."""

from __future__ import annotations

import logging
import os
import shutil
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from framework.config.compose import config_errors
from framework.config.hydra_keys import launcher_name
from framework.config.job_config import literal, unresolved
from framework.config.loader import Loader
from framework.errors import FrameworkError, counted
from framework.runs.folder import Refused, locked_folder
from framework.runs.job import Job, Request
from framework.runs.progress import Show, progress
from framework.runs.quoting import PROGRAM, argument, command_line, value_text
from framework.runs.recorded import Stopped
from framework.runs.signals import handling
from framework.sweeps.cores import share_cores
from framework.sweeps.grid import Grid, job_of
from framework.sweeps.job_folders import job_folders
from framework.sweeps.job_status import JobStatus
from framework.sweeps.launching import SweepCallbacks, SweepJobs, stop_worker

_log = logging.getLogger("framework")

_POLL_SECONDS = 0.25
_SAVING_SECONDS = 5.0  # The most that running jobs get once the sweep is interrupted, on a busy machine.


def run_sweep(loader: Loader, config: DictConfig, folder: Path, arguments: Sequence[str]) -> None:
    # The jobs' configs are composed afresh, from these overrides.
    given = [f"hydra.sweep.dir={value_text(literal(folder))}", "hydra.mode=MULTIRUN"]
    config.hydra.overrides.hydra.extend(given)
    config.hydra.sweep.dir = literal(folder)
    grid = Grid.of(loader, config)
    first = _first_valid(grid)
    total = len(grid.jobs) or int(config.hydra.sweeper.get("n_trials") or 0)
    with locked_folder(folder) as own:
        if own.result_files or own.record:
            raise Refused(f"{folder} holds a single run. Choose another folder for the sweep.")
        loader.set_job_folder = job_folders(grid, folder)
        with _job_status(folder) as status:
            local = "slurm" not in launcher_name(config).lower()
            jobs = SweepJobs(status, share_cores(config, first, total), local, os.getpid())
            _log.info(f"{counted(total, 'job')}. Folder: {folder}" if total else f"Folder: {folder}")
            try:
                with _showing_progress(status, total), handling(_signal_handler(status, local)):
                    _launch(loader, config, jobs, folder)
            except KeyboardInterrupt:
                _log.info(_how_to_carry_on(arguments, folder, local))
                raise
            _conclude(folder, status, len(grid.jobs), first.request)


def _first_valid(grid: Grid) -> Job:
    """A mistake that no job escapes is the user's, and ends the sweep before it starts."""
    faults = []
    for number in range(len(grid.jobs) or 1):
        try:
            with job_of(grid.job_config(number)) as job:
                if job.request.task not in ("optimise", "evaluate") or job.request.resume:
                    what = "resume=" if job.request.resume else f"task={job.request.task}"
                    raise FrameworkError(f"{what} cannot be swept. Leave -m out.")
                if grid.jobs:  # Another sweeper may supply what the settings still lack.
                    job.loaded()
                return job
        except FrameworkError as error:
            faults.append(error)
    raise faults[0]


def _launch(loader: Loader, config: DictConfig, jobs: SweepJobs, folder: Path) -> None:
    try:
        with config_errors(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="hydra_plugins|joblib")
            callbacks = SweepCallbacks(config, jobs.status)
            callbacks.on_multirun_start(config=config, config_name=config.hydra.job.config_name)
            sweeper = Plugins.instance().instantiate_sweeper(
                config=config, hydra_context=HydraContext(loader, callbacks), task_function=jobs
            )
            sweeper.sweep(arguments=unresolved(config.hydra.overrides.task))
            callbacks.on_multirun_end(config=config, config_name=config.hydra.job.config_name)
    except FrameworkError:
        raise
    except Exception as error:  # Jobs keep their own errors, so this one is the launcher's or the sweeper's.
        raise FrameworkError(
            f"The sweep stopped: {type(error).__name__}: {str(error).strip():.600}\n"
            "Finished jobs are kept. "
            f"To carry on, repeat the command with {argument('hydra.sweep.dir', folder)}."
        ) from error
    finally:
        stop_worker()


@contextmanager
def _job_status(folder: Path) -> Iterator[JobStatus]:
    for stale in folder.glob(".status-*"):
        shutil.rmtree(stale, ignore_errors=True)
    status = JobStatus(folder / f".status-{uuid.uuid4().hex[:8]}")
    status.open()
    try:
        yield status
    finally:
        shutil.rmtree(status.path, ignore_errors=True)


@contextmanager
def _showing_progress(status: JobStatus, total: int) -> Iterator[None]:
    """Show the jobs' status while the launcher keeps the main thread."""
    over, told = threading.Event(), set[int]()

    def tell(show: Show) -> None:
        failed, skipped = status.jobs("failed"), len(status.jobs("skipped"))
        for job in sorted(set(failed) - told):
            told.add(job)
            _log.warning(f"A job failed in {status.cause(job)}")
        done = len(status.jobs("finished")) + skipped + len(failed)
        notes = f", {skipped:,} finished earlier" * bool(skipped) + f", {len(failed):,} failed" * bool(failed)
        show(done / total if total else 0.0, f"{done:,} of {total or '?'} jobs{notes}")

    def watch(show: Show) -> None:
        while not over.wait(_POLL_SECONDS):
            tell(show)
        tell(show)

    with progress() as show:
        thread = threading.Thread(target=watch, args=(show,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()


def _signal_handler(status: JobStatus, local: bool) -> Callable[[int, FrameType | None], None]:
    def stop(number: int, frame: FrameType | None) -> None:
        if not status.is_open:
            return
        status.close()
        # A launcher that is interrupted kills its jobs, so they must have saved themselves by then.
        deadline = time.monotonic() + _SAVING_SECONDS
        while local and status.running() and time.monotonic() < deadline:
            time.sleep(0.02)
        raise Stopped(number)

    return stop


def _how_to_carry_on(arguments: Sequence[str], folder: Path, local: bool) -> str:
    if not local:
        return (
            "Interrupted. The jobs that Slurm has go on; scancel ends them. "
            f"Summarise them with: {PROGRAM} task=summarise {argument('runs', folder)}"
        )
    kept = [word for word in arguments if not word.startswith(("hydra.sweep.dir=", "hydra.run.dir="))]
    return f"Interrupted. Carry on with: {command_line(kept)} {argument('hydra.sweep.dir', folder)}"


def _conclude(folder: Path, status: JobStatus, expected: int, request: Request) -> None:
    failed, done = status.jobs("failed"), {*status.jobs("finished"), *status.jobs("skipped")}
    if request.task == "optimise":
        from framework.summary.task import summarise

        summarise(folder, measure=request.measure)
    if (file := folder / "optimization_results.yaml").exists() and not expected:
        best: Any = OmegaConf.load(file)
        if "best_params" in best:
            values = " ".join(f"{key}={value}" for key, value in best.best_params.items())
            print(f"Best trial: fitness {best.best_value:.4f} with {values}")
    jobs = max(expected, len({*status.jobs("started"), *done, *failed}))
    if len(done) < jobs:
        cause = f" The first failure is in {status.cause(failed[0])}" if failed else ""
        raise FrameworkError(
            f"{jobs - len(done):,} of {jobs:,} jobs did not finish.{cause}\n"
            f"To try them again, repeat the command with {argument('hydra.sweep.dir', folder)}."
        )
