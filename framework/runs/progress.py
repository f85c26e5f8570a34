"""Shows how far work has come: a bar on a terminal, plain lines elsewhere."""

from __future__ import annotations

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

from framework.config.settings import Settings
from framework.errors import counted
from framework.model.problem import Problem
from framework.model.result import Result
from framework.runs.folder import RunFolder
from framework.runs.logs import save_log
from framework.runs.notebook import progress_words
from framework.runs.pages import Outputs
from framework.runs.recorded import RecordedRun, Stopped
from framework.search.state import State
from framework.search.variant import Variant

_log = logging.getLogger("framework")

_QUIET_SECONDS = 60.0  # The longest gap between log lines, where there is news.

Show = Callable[[float, str], None]


@contextmanager
def progress(bar: bool = True) -> Iterator[Show]:
    """A function that takes the share done and a few words. Each tenth is logged, and the start."""
    tenth, logged = -1, -math.inf

    def show(share: float, words: str) -> None:
        nonlocal tenth, logged
        if update_bar:
            update_bar(share, words)
        if int(share * 10 + 1e-9) > tenth or time.monotonic() - logged > _QUIET_SECONDS:
            tenth, logged = int(share * 10 + 1e-9), time.monotonic()
            _log.info(f"{share:4.0%}  {words}", extra={"unseen": update_bar is not None})

    with _terminal_bar() if bar and sys.stderr.isatty() else nullcontext() as update_bar:
        yield show


@contextmanager
def _terminal_bar() -> Iterator[Show | None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    if (console := Console(stderr=True)).is_dumb_terminal:
        yield None
        return
    text = TextColumn("{task.description}", markup=False)
    columns = (BarColumn(20), TaskProgressColumn(), TimeElapsedColumn(), text)
    display = Progress(*columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False)
    task = display.add_task("starting", total=1.0)
    display.start()
    try:
        yield lambda share, words: display.update(task, completed=share, description=words)
    finally:
        with suppress(OSError):  # The terminal has hung up.
            display.stop()


class SearchProgress:
    """The observer that feeds a search's progress to the display."""

    def __init__(self, show: Show, folder: Path, done: Callable[[], object]) -> None:
        self._show, self._folder, self._done = show, folder, done
        self.started = False

    def on_start(self, problem: Problem, settings: Settings) -> None:
        city, rules, self.started = problem.city, problem.rules, True
        _log.info(
            f"{settings.algo.name} on {city.name} ({city.size:,} stops): {counted(rules.routes, 'route')} of "
            f"{rules.min_stops} to {rules.max_stops} stops, seed {settings.seed}. Folder: {self._folder}"
        )
        save_log(self._folder)

    def on_generation(self, state: State) -> None:
        self._show(state.progress, progress_words(state))

    def on_finish(self, result: Result) -> None:
        self._done()


def search_with_progress(
    variant: Variant,
    folder: RunFolder,
    outputs: Outputs,
    resume: bool,
    exit_now: Callable[[Stopped], None],
    bar: bool = True,
) -> Result:
    """Search in a locked folder, with progress shown and the log saved."""
    with ExitStack() as display:
        observer = SearchProgress(display.enter_context(progress(bar)), folder.path, display.close)
        try:
            return RecordedRun(variant, folder, outputs).run(resume, [observer], exit_now)
        finally:
            if observer.started:
                save_log(folder.path)
