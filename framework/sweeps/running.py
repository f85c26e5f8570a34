"""Runs a sweep through Hydra's sweeper and launcher, shows its progress, and summarises it."""

from __future__ import annotations

import logging
import math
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

from hydra._internal.callbacks import Callbacks
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from framework.config.compose import config_errors
from framework.config.loader import Loader, job_tree
from framework.errors import FrameworkError
from framework.runs.folder import Refused, held
from framework.runs.job import Job
from framework.runs.progress import Show, progress
from framework.runs.quoting import PROGRAM, argument, command_line, value_text
from framework.runs.recorded import Stopped
from framework.runs.signals import handling
from framework.search.context import available_cores
from framework.sweeps.job_folders import earlier_runs, planned
from framework.sweeps.job_status import JobStatus
from framework.sweeps.launching import SweepJobs, dismiss_worker

_log = logging.getLogger("framework")

_POLL_SECONDS = 0.25
_SAVING_SECONDS = 1.6  # For the running jobs, once the sweep is interrupted.
_MOST_JOBS = 100_000


def run_sweep(
    loader: Loader, config: DictConfig, folder: Callable[[], Path], arguments: Sequence[str]
) -> None:
    """`folder` is asked for late, so that a mistake leaves no empty one behind."""
    grid = _grid(loader, config)

    def job(overrides: Sequence[str]) -> Job:
        return Job.of(job_tree(loader.load_sweep_config(config, list(overrides))))

    first = _first_sound(map(job, grid)) if grid else Job.of(job_tree(config))
    if first.request.task not in ("optimise", "evaluate") or first.request.resume:
        what = "resume=" if first.request.resume else f"task={first.request.task}"
        raise FrameworkError(f"{what} cannot be swept. Leave -m out.")
    path = folder().resolve()
    config.hydra.sweep.dir = str(path)
    config.hydra.overrides.hydra.append(f"hydra.sweep.dir={value_text(path)}")  # For the jobs' configs.
    with held(path) as own:
        if own.holdings or own.record:
            raise Refused(f"{path} holds a single run. Choose another folder for the sweep.")
        numbered = (
            not OmegaConf.is_interpolation(config.hydra.sweep, "subdir") and not config.hydra.sweep.subdir
        )
        earlier = earlier_runs(path) if grid and numbered else {}
        names = planned(path, [*map(job, grid)], earlier) if earlier else ()
        total = len(grid) or int(config.hydra.sweeper.get("n_trials") or 0)
        with _job_status(path) as status:
            local = "slurm" not in _launcher(config)
            jobs = SweepJobs(path, status, names, _share_cores(config, first, total), local, os.getpid())
            _log.info(f"{total:,} jobs. Folder: {path}" if total else f"Folder: {path}")
            try:
                with _watched(status, total), handling(_stopper(status, local)):
                    _launch(loader, config, jobs)
            except KeyboardInterrupt:
                _log.info(_how_to_carry_on(arguments, path, local))
                raise
            _conclude(path, status, len(grid), first.request.task == "optimise")


def _grid(loader: Loader, config: DictConfig) -> list[list[str]]:
    """Each job's overrides. Other sweepers than Hydra's basic one choose theirs as they go."""
    sweeper = config.hydra.sweeper
    if not sweeper._target_.endswith(".BasicSweeper"):
        return []
    lines = [f"{key}={value}" for key, value in (sweeper.params or {}).items()]
    with config_errors():
        items = OverridesParser.create(loader).parse_overrides([*lines, *config.hydra.overrides.task])
        sweeps = {item.key_or_group: item for item in items if item.is_discrete_sweep()}
        sizes = [
            sum(1 for _ in zip(i.sweep_iterator(), range(_MOST_JOBS + 1), strict=False))
            for i in sweeps.values()
        ]
        if not 0 < math.prod(sizes) <= _MOST_JOBS:
            raise FrameworkError(
                f"A sweep has 1 to {_MOST_JOBS:,} jobs. Check the values of {', '.join(sweeps)}."
            )
        return BasicSweeper.split_arguments(items, None)[0]


def _first_sound(jobs: Iterator[Job]) -> Job:
    """A mistake that no job escapes is the user's, and ends the sweep before it starts."""
    faults = []
    for job in jobs:
        try:
            if job.request.task in ("optimise", "evaluate"):
                job.loaded()
            return job
        except FrameworkError as error:
            faults.append(error)
    raise faults[0]


def _launcher(config: DictConfig) -> str:
    return str(config.hydra.launcher._target_).rpartition(".")[2].lower()


def _share_cores(config: DictConfig, job: Job, total: int) -> int | None:
    """Fit the number of jobs at a time to the cores, and return the workers that each one gets."""
    launcher, sweeper, cores = config.hydra.launcher, config.hydra.sweeper, available_cores()
    asked = job.tree.get("workers")
    at_once = max(cores // asked, 1) if isinstance(asked, int) and asked > 0 else cores
    if "slurm" in _launcher(config):
        launcher.cpus_per_task = max(launcher.cpus_per_task or 1, asked if isinstance(asked, int) else 1)
        return int(launcher.cpus_per_task)
    if "joblib" in _launcher(config):
        launcher.n_jobs = at_once if launcher.n_jobs == -1 else launcher.n_jobs
        at_once = launcher.n_jobs if launcher.n_jobs > 0 else max(cores + 1 + launcher.n_jobs, 1)
    elif "local" in _launcher(config):  # It starts a whole batch at once.
        if "max_batch_size" in sweeper:
            at_once = sweeper.max_batch_size = sweeper.max_batch_size or at_once
    else:
        return None
    return max(cores // min(at_once, sweeper.get("n_jobs") or at_once, total or at_once), 1)


def _launch(loader: Loader, config: DictConfig, jobs: SweepJobs) -> None:
    try:
        with config_errors(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="hydra_plugins|joblib")
            callbacks = Callbacks(config)
            callbacks.on_multirun_start(config=config, config_name=config.hydra.job.config_name)
            sweeper = Plugins.instance().instantiate_sweeper(
                config=config, hydra_context=HydraContext(loader, callbacks), task_function=jobs
            )
            sweeper.sweep(arguments=list(config.hydra.overrides.task))
            callbacks.on_multirun_end(config=config, config_name=config.hydra.job.config_name)
    except FrameworkError:
        raise
    except Exception as error:  # Jobs keep their own errors, so this one is the launcher's or the sweeper's.
        raise FrameworkError(
            f"The sweep stopped: {type(error).__name__}: {str(error).strip():.600}\n"
            "Finished jobs are kept. "
            f"To carry on, repeat the command with {argument('hydra.sweep.dir', jobs.folder)}."
        ) from error
    finally:
        dismiss_worker()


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
def _watched(status: JobStatus, total: int) -> Iterator[None]:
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


def _stopper(status: JobStatus, local: bool) -> Callable[[int, FrameType | None], None]:
    def stop(number: int, frame: FrameType | None) -> None:
        if not status.is_open:
            return
        status.close()
        # A launcher that is interrupted kills its jobs, so they must have saved themselves by then.
        deadline = time.monotonic() + _SAVING_SECONDS
        while local and status.running() and time.monotonic() < deadline:
            time.sleep(0.02)
        stopped = Stopped()
        stopped.number = number
        raise stopped

    return stop


def _how_to_carry_on(arguments: Sequence[str], folder: Path, local: bool) -> str:
    if not local:
        return (
            "Interrupted. The jobs that Slurm has go on; scancel ends them. "
            f"Summarise them with: {PROGRAM} task=summarise {argument('runs', folder)}"
        )
    kept = [word for word in arguments if not word.startswith(("hydra.sweep.dir=", "hydra.run.dir="))]
    return f"Interrupted. Carry on with: {command_line(kept)} {argument('hydra.sweep.dir', folder)}"


def _conclude(folder: Path, status: JobStatus, expected: int, summary: bool) -> None:
    failed, done = status.jobs("failed"), {*status.jobs("finished"), *status.jobs("skipped")}
    if summary:
        from framework.summary.task import summarise

        summarise(folder)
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
