"""Runs a search in a run folder: from its checkpoint if it has one, and saving whatever it comes to."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from framework.errors import FrameworkError
from framework.model.failures import Interrupted, OperatorError
from framework.model.result import Result
from framework.runs.checkpoint import read_checkpoint, write_checkpoint
from framework.runs.folder import PAGES, RunFolder
from framework.runs.pages import Outputs, write_pages
from framework.runs.quoting import argument
from framework.runs.record import RunRecord
from framework.runs.result_file import read_result, write_result
from framework.runs.signals import StopRequest
from framework.search.engine import Search
from framework.search.state import State
from framework.search.variant import Variant

_log = logging.getLogger("framework")

_CHECKPOINT_SHARE = 0.02  # Of the run's time, at most: a large state is saved less often.
_PAGES_SECONDS = 1.2  # From a stop signal, after which the report is no longer waited for.


class Unsaved(FrameworkError):
    """The search has a result, but the folder would not take it."""

    result: Result


class Stopped(Interrupted):
    """A search that the signal `number` ended."""

    def __init__(self, number: int | None = None, result: Result | None = None) -> None:
        super().__init__()
        self.number, self.result = number, result


class RecordedRun:
    """One search and its folder, which the caller has locked."""

    def __init__(self, variant: Variant, folder: RunFolder, outputs: Outputs) -> None:
        self._variant, self._folder, self._outputs = variant, folder, outputs
        self._result: Result | None = None
        self._due = 0.0
        self._warned = False
        self._saving = threading.Lock()

    def run(
        self, resume: bool, observers: Iterable[Any] = (), exit_now: Callable[[Stopped], None] | None = None
    ) -> Result:
        """The result, which with `resume` may be one that is already there.

        If an operator cannot be stopped, the best so far is saved and `exit_now` ends the process.
        """
        folder, record = self._folder, RunRecord.of(self._variant.given, self._variant.settings)
        self._record = folder.begin(replace(record, figures=self._outputs.formats), resume)
        if folder.status == "finished":
            return self._finished_earlier()
        folder.remove("error.txt")
        try:
            state = (
                read_checkpoint(folder.checkpoint, self._record.digest)
                if folder.checkpoint.exists()
                else None
            )
            if state:
                _log.info(f"Resuming after generation {state.generation}.")
            # Its own events come first, so an observer that fails after them costs nothing.
            self._search = Search(self._variant, [self, *observers], state)
            self._stop = StopRequest(self._search.interrupt)
            with self._stop.listening(exit_now and (lambda: self._save_and_exit(exit_now))):
                return self._searched()
        except FrameworkError as error:
            folder.note_failure(str(error))
            raise

    def on_generation(self, state: State) -> None:
        if time.monotonic() >= self._due:
            self._checkpoint(state)

    def on_finish(self, result: Result) -> None:
        self._result = result

    def _finished_earlier(self) -> Result:
        _log.info(f"The run in {self._folder.path} has already finished.")
        result, outputs = read_result(self._folder.path), self._outputs
        report = outputs.report is not False and "report.html" not in self._folder.result_files
        write_pages(self._variant, result, self._folder.path, self._record.command, report, outputs.formats)
        return result

    def _searched(self) -> Result:
        try:
            try:
                result = self._search.run()
            finally:
                self._stop.searching = False
        except KeyboardInterrupt:
            self._stop.searching = False
            with self._saving:
                raise self._stopped() from None
        except FrameworkError as error:
            if self._result is None and isinstance(error, OperatorError):
                self._result = error.result
            self._save(self._result)
            raise
        with self._saving:
            self._save(result)
        if self._stop.number is not None:  # It came too late for the search, but must still end the caller.
            raise Stopped(self._stop.number, result)
        return result

    def _save_and_exit(self, exit_now: Callable[[Stopped], None]) -> None:
        if self._saving.acquire(blocking=False):
            try:
                exit_now(self._stopped())
            finally:
                self._saving.release()

    def _stopped(self) -> Stopped:
        result = self._result or self._search.salvage("interrupted", "interrupt")
        self._save(result)
        return Stopped(self._stop.number, result)

    def _save(self, result: Result | None) -> None:
        if result is None:
            return
        folder, state = self._folder, self._search.state
        try:
            write_result(result, folder.path, self._record.command)
        except FrameworkError as error:
            unsaved = Unsaved(f"{error} Then carry on with {argument('resume', folder.path)}.")
            unsaved.result = result
            self._checkpoint(state)
            raise unsaved from None
        if result.status == "finished":
            folder.remove(folder.checkpoint.name)
        else:
            self._checkpoint(state)
        for stale in (*PAGES, *([] if result.certified else ["certificate.json"])):  # Of an earlier result.
            folder.remove(stale)
        self._write_pages(result)

    def _write_pages(self, result: Result) -> None:
        # Figures do not say that they show an unfinished run, so only a finished one gets them.
        formats = (self._outputs.formats or self._record.figures) if result.status == "finished" else ()
        report = self._outputs.report is not False
        arguments = self._variant, result, self._folder.path, self._record.command, report, formats
        pages = threading.Thread(target=write_pages, args=arguments, daemon=True)
        pages.start()
        while pages.is_alive():
            if self._stop.number is not None and time.monotonic() > self._stop.time + _PAGES_SECONDS:
                _log.info("There was no time for the report. Resuming the run writes it.")
                return
            pages.join(0.02)

    def _checkpoint(self, state: State | None) -> None:
        if state is None:
            return
        started = time.monotonic()
        try:
            write_checkpoint(self._folder.checkpoint, state, self._record.digest)
        except FrameworkError as error:  # The disk may have room again by the end.
            if not self._warned:
                _log.warning(f"{error} The search goes on, and will try again.")
            self._warned = True
        now, least = time.monotonic(), self._outputs.checkpoint_seconds
        self._due = now + (least and max(least, (now - started) / _CHECKPOINT_SHARE))
