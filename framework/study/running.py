"""Runs the study's jobs in several processes, and keeps each result as soon as it is there."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection, wait
from pathlib import Path

from framework.api import optimise
from framework.config.overrides import settings_from
from framework.errors import FrameworkError
from framework.model.problem import Problem
from framework.model.result import Result
from framework.runs.quoting import argument
from framework.runs.result_file import read_result, write_result
from framework.study.design import ALGORITHMS, StudyCase, StudyRun

_COMPARED_KEYS = ("algo", "penalty", "assignment", "objective", "stop")


def kept_results(
    jobs: Sequence[StudyRun], problems: Mapping[StudyCase, Problem], folder: Path
) -> dict[StudyRun, Result]:
    """The results that the folder already holds. One from other settings or data is refused, not pooled."""
    settings = {algo: settings_from({"algo": algo}).as_dict() for algo in ALGORITHMS}
    kept = {}
    for job in jobs:
        if (folder / job.name / "result.json").exists():
            kept[job] = result = read_result(folder / job.name)
            if (
                (result.status, result.seed) != ("finished", job.seed)
                or result.problem["fingerprint"] != problems[job.case].fingerprint
                or any(result.settings.get(key) != settings[job.algo][key] for key in _COMPARED_KEYS)
            ):
                raise FrameworkError(
                    f"{folder / job.name} holds a run with other settings or data than the study's. "
                    "Delete it, or give another folder with hydra.run.dir=DIR."
                )
    return kept


def run_jobs(
    jobs: Sequence[StudyRun], folder: Path, workers: int
) -> Generator[tuple[StudyRun, Result], None, None]:
    """Each job with its result as it finishes. No worker outlives this iterator, or this process."""
    spawn = multiprocessing.get_context("spawn")
    parent_pipe, held = spawn.Pipe(duplex=False)
    with (
        parent_pipe,
        ProcessPoolExecutor(min(workers, len(jobs)), spawn, _exit_with_parent, (parent_pipe,)) as pool,
        held,
    ):
        futures = {pool.submit(_run, job): job for job in jobs}
        for future in as_completed(futures):
            job = futures[future]
            try:
                result = future.result()
            except BrokenProcessPool:
                raise FrameworkError(
                    "A worker process of the study was killed, perhaps for lack of memory. The finished runs "
                    f"are kept: carry on with {argument('hydra.run.dir', folder.parent)} and fewer workers."
                ) from None
            case = job.case
            command = f"dataset={case.dataset} dataset.routes={case.routes} +algo={job.algo} seed={job.seed}"
            write_result(result, folder / job.name, f"python -m framework {command}")
            yield job, result


def _run(job: StudyRun) -> Result:
    # A problem of its own, so that a run's time does not profit from paths that earlier runs found.
    return optimise(job.case.problem(), job.algo, seed=job.seed, workers=1)


def _exit_with_parent(parent_pipe: Connection) -> None:
    """End this worker when the other end of the pipe closes, which even `kill -9` of the parent does."""

    def watch() -> None:
        wait([parent_pipe])
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
