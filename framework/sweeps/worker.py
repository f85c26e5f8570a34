"""The process in which a sweep's jobs run, one after another, so that a crash costs a single job.

It reads one JSON order a line and answers each with a line. When its input ends it saves its run and exits.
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
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from types import FrameType
from typing import Any, TextIO

from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.model.problem import Problem
from framework.runs.folder import Refused, RunFolder, held
from framework.runs.job import Job
from framework.runs.logs import logging_to_terminal, save_log
from framework.runs.progress import search_with_progress
from framework.runs.record import RunRecord, changed_settings
from framework.runs.scores import score_file, write_scores
from framework.runs.signals import interrupt_main_thread, stop_signals
from framework.sweeps.job_status import JobStatus, Outcome

_log = logging.getLogger("framework")

_POLL_SECONDS = 0.1
_PATIENCE_SECONDS = 10.0  # From the order to stop, for a process that nothing else will end.


class Worker:
    def __init__(self, orders: TextIO, answers: TextIO) -> None:
        self._orders, self._answers = orders, answers
        self._waiting: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._order: dict[str, Any] | None = None
        self._ended = threading.Event()
        self._stopping = False

    def serve(self) -> None:
        for number in stop_signals():
            signal.signal(number, self._on_signal)
        if hasattr(signal, "SIGUSR2"):  # Slurm's warning reaches every process of a job.
            signal.signal(signal.SIGUSR2, lambda *_: interrupt_main_thread())
        threading.Thread(target=self._read, daemon=True).start()
        threading.Thread(target=self._watch, daemon=True).start()
        try:
            while True:
                self._order = order = self._waiting.get()
                self._answer(*self._attempt(order))
        except KeyboardInterrupt:
            self._leave()

    def _leave(self, *_: object) -> None:
        try:
            if self._order is not None:
                self._answer("interrupted", "", None)
            sys.stdout.flush()
        finally:
            os._exit(0)  # Threads of an operator may still be at work.

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if not self._stopping:
            self._stopping = True
            raise KeyboardInterrupt

    def _read(self) -> None:
        for line in self._orders:
            self._waiting.put(json.loads(line))
        self._ended.set()

    def _watch(self) -> None:
        while not self._ended.wait(_POLL_SECONDS):
            order = self._order
            if order and order["local"] and not JobStatus(Path(order["status"])).is_open:
                break
        interrupt_main_thread()
        time.sleep(_PATIENCE_SECONDS)
        os._exit(1)

    def _answer(self, outcome: Outcome, words: str, fitness: float | None) -> None:
        assert self._order is not None
        order, self._order = self._order, None
        JobStatus(Path(order["status"])).post(order["number"], outcome, words)
        with suppress(OSError):  # The launcher has gone.
            print(json.dumps([outcome, fitness]), file=self._answers, flush=True)

    def _attempt(self, order: dict[str, Any]) -> tuple[Outcome, str, float | None]:
        status, path = JobStatus(Path(order["status"])), Path(order["folder"])
        status.post(order["number"], "started")
        with ExitStack() as stack:
            stack.enter_context(
                logging_to_terminal(least_shown=logging.ERROR if order["local"] else logging.INFO)
            )
            with suppress(OSError):
                faulthandler.enable(stack.enter_context(status.crash_file(order["number"]).open("w")), False)
                stack.callback(faulthandler.disable)
            folder = None
            try:
                folder = stack.enter_context(held(path))
                return self._run(order, folder)
            except (Exception, SystemExit) as error:
                known = isinstance(error, FrameworkError)
                cause = str(error) if known else f"{type(error).__name__}: {error}"
                if folder and not isinstance(error, Refused) and not folder.complete:
                    trace = "" if known else f"\n\n{traceback.format_exc()}"
                    folder.note_failure(f"{cause}\n\nThe job: {order['overrides']}{trace}")
                    _log.warning(cause)
                    save_log(path)
                return "failed", f"{path}: {cause}", None

    def _run(self, order: dict[str, Any], folder: RunFolder) -> tuple[Outcome, str, float | None]:
        job = Job.of(order["tree"])
        problem, settings = job.loaded()
        settings = replace(settings, workers=settings.workers or order["workers"])
        outputs = replace(job.outputs, report=bool(job.outputs.report))
        if job.routes is not None:
            scores = score_file(problem, settings, job.routes)
            write_scores(problem, scores, folder, outputs, again=True)
            return "finished", "", scores.results[0].fitness
        _clear_if_mended(folder, problem, settings)
        outcome: Outcome = "skipped" if folder.status == "finished" else "finished"
        return (
            outcome,
            "",
            search_with_progress(problem, settings, folder, outputs, True, self._leave, bar=False).fitness,
        )


def _clear_if_mended(folder: RunFolder, problem: Problem, settings: Settings) -> None:
    """A failed job whose plugin or input has been mended since cannot resume, so it starts again."""
    if folder.failed and (earlier := folder.record):
        record = RunRecord.of(problem, settings)
        if not changed_settings(earlier.settings, record.settings) and (changes := earlier.changes(record)):
            _log.info(f"Starting again, since {changes[0]}.")
            folder.clear()


if __name__ == "__main__":
    # What a plugin prints or reads must not get among the orders and answers.
    private = os.fdopen(os.dup(0), encoding="utf-8"), os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    Worker(*private).serve()
