"""The process in which a sweep's jobs run, one after another, so that a crash costs a single job.

It reads one job a line and answers each with a line. When its input ends it saves its run and exits.
"""

from __future__ import annotations

import faulthandler
import json
import logging
import os
import queue
import signal
import sys
import threading
import time
import traceback
from contextlib import ExitStack, chdir, suppress
from dataclasses import replace
from pathlib import Path
from types import FrameType
from typing import TextIO

from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import configure_log

from framework.config.job_config import job_environment
from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.model.problem import Problem
from framework.runs.folder import Refused, RunFolder, locked_folder
from framework.runs.job import Job
from framework.runs.logs import logging_to_terminal, save_log
from framework.runs.progress import search_with_progress
from framework.runs.record import RunRecord, changed_settings
from framework.runs.recorded import Stopped
from framework.runs.scores import score_file, write_scores
from framework.runs.signals import interrupt_main_thread, preemption_signals, stop_signals
from framework.search.certifying import shared_proofs
from framework.sweeps.job_status import Outcome
from framework.sweeps.worker_job import WorkerJob
from framework.variants import prepared

_log = logging.getLogger("framework")

_POLL_SECONDS = 0.1
_PATIENCE_SECONDS = 10.0  # From the request to stop, for a process that nothing else will end.


class Worker:
    def __init__(self, jobs: TextIO, answers: TextIO) -> None:
        self._jobs, self._answers = jobs, answers
        self._waiting: queue.SimpleQueue[WorkerJob | None] = queue.SimpleQueue()
        self._job: WorkerJob | None = None
        self._ended = threading.Event()
        self._stopping = False

    def serve(self) -> None:
        try:
            for number in stop_signals():
                signal.signal(number, self._on_signal)
            for number in preemption_signals():  # Slurm's warning reaches every process of a job.
                signal.signal(number, lambda *_: interrupt_main_thread())
            threading.Thread(target=self._read, daemon=True).start()
            threading.Thread(target=self._watch, daemon=True).start()
            while job := self._waiting.get():
                self._job = job
                self._answer(*self._attempt(job))
            self._stopping = True
        except KeyboardInterrupt:
            self._stopping = True
        self._exit()

    def _exit(self, *_: object) -> None:
        try:
            if self._job is not None:
                self._answer("interrupted", "", None)
            sys.stdout.flush()
        finally:
            os._exit(0)  # Threads of an operator may still be at work.

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if not self._stopping:
            self._stopping = True
            raise KeyboardInterrupt

    def _read(self) -> None:
        try:
            for line in self._jobs:
                self._waiting.put(WorkerJob.read(line))
        finally:
            self._ended.set()

    def _watch(self) -> None:
        while not self._ended.wait(_POLL_SECONDS):
            job = self._job
            if job and job.local and not job.status.is_open:
                break
        self._waiting.put(None)  # Without real signals, as on Windows, nothing else ends the wait for a job.
        interrupt_main_thread()
        time.sleep(_PATIENCE_SECONDS)
        os._exit(1)

    def _answer(self, outcome: Outcome, words: str, fitness: float | None) -> None:
        assert self._job is not None
        job, self._job = self._job, None
        job.status.record(job.number, outcome, words)
        with suppress(OSError):  # The launcher has gone.
            print(json.dumps([outcome, fitness]), file=self._answers, flush=True)

    def _attempt(self, job: WorkerJob) -> tuple[Outcome, str, float | None]:
        job.status.record(job.number, "started")
        config, folder = job.config(), None
        hydra = config.hydra
        with ExitStack() as stack:
            least = logging.DEBUG if hydra.verbose or not job.local else logging.ERROR
            stack.enter_context(logging_to_terminal(hydra.verbose, least, hydra.job_logging))
            with suppress(OSError):
                faulthandler.enable(stack.enter_context(job.status.crash_file(job.number).open("w")), False)
                stack.callback(faulthandler.disable)
            try:
                folder = stack.enter_context(locked_folder(job.folder))
                stack.enter_context(job_environment(config))
                configure_log(hydra.job_logging, hydra.verbose)
                return self._run(job, folder)
            except (Exception, SystemExit) as error:
                known = isinstance(error, FrameworkError)
                cause = str(error) if known else f"{type(error).__name__}: {error}"
                if folder and not isinstance(error, Refused) and not folder.complete:
                    trace = "" if known else f"\n\n{traceback.format_exc()}"
                    folder.note_failure(f"{cause}\n\nThe job: {job.overrides}{trace}")
                    _log.warning(cause)
                    save_log(job.folder)
                return "failed", f"{job.folder}: {cause}", None

    def _run(self, given: WorkerJob, folder: RunFolder) -> tuple[Outcome, str, float | None]:
        job = Job.of(given.tree)
        (problem, settings), routes = job.loaded(), job.routes
        settings = replace(settings, workers=settings.workers or given.workers)
        outputs, variant = replace(job.outputs, report=bool(job.outputs.report)), prepared(problem, settings)
        shared_proofs.set(Path(HydraConfig.get().runtime.cwd, HydraConfig.get().sweep.dir, ".proofs"))
        with chdir(folder.path if HydraConfig.get().job.chdir else os.curdir):
            if job.request.task == "evaluate":
                scores = score_file(variant, routes)
                write_scores(scores, folder, outputs, again=True)
                return "finished", "", scores.results[0].fitness
            _clear_if_changed(folder, problem, settings)
            outcome: Outcome = "skipped" if folder.status == "finished" else "finished"
            try:
                result = search_with_progress(variant, folder, outputs, True, self._exit, bar=False)
            except Stopped as stopped:
                if given.local or stopped.number is not None or self._stopping:
                    raise
                # Slurm has not asked for this, so it would never end the wait.
                raise FrameworkError("A plugin raised KeyboardInterrupt.") from None
            return outcome, "", result.fitness


def _clear_if_changed(folder: RunFolder, problem: Problem, settings: Settings) -> None:
    """A failed job whose plugin or input has changed since cannot resume, so it starts again."""
    if folder.failed and (earlier := folder.record):
        record = RunRecord.of(problem, settings)
        if not changed_settings(earlier.settings, record.settings) and (changes := earlier.changes(record)):
            _log.info(f"Starting again, since {changes[0]}.")
            folder.clear()


if __name__ == "__main__":
    # What a plugin prints or reads must not get among the jobs and answers.
    private = os.fdopen(os.dup(0), encoding="utf-8"), os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    Worker(*private).serve()
