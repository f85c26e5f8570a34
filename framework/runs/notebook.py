"""What a notebook shows of a run: its progress, and its result as a map with metrics."""

from __future__ import annotations

import math
import sys
import time
from html import escape
from importlib import import_module
from typing import Any

from framework.config.dataset import load_problem
from framework.errors import FrameworkError
from framework.extension.registry import Registry
from framework.model.problem import Problem
from framework.model.result import Result
from framework.search.state import State
from framework.variants import settled_as_in

_UPDATE_SECONDS = 0.2


class ResultView:
    """Draws a result. A copy or a pickle leaves the problem behind, and loads it again if it can."""

    def __init__(self, problem: Problem | None = None) -> None:
        self.problem = problem

    def __call__(self, result: Result) -> str:
        from framework.report.display import result_html

        try:
            return result_html(result, problem_of_result(result))
        except FrameworkError:
            return result_html(result, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return ResultView, ()


def with_view(result: Result, problem: Problem | None = None) -> Result:
    object.__setattr__(result, "_view", ResultView(problem))
    return result


def problem_of_result(result: Result, given: Problem | None = None) -> Problem:
    """The problem that the result is for, with its service."""
    view = vars(result).get("_view")
    problem = given or (view and view.problem) or _loaded(result)
    problem = settled_as_in(result, problem) if isinstance(problem, Problem) else problem
    if not isinstance(problem, Problem) or not _is_of(result, problem):
        which = "The problem given" if given else "The dataset, as its files are now,"
        raise FrameworkError(f"{which} is not that of the result. Give the run's own as problem=.")
    return problem


def _is_of(result: Result, problem: Problem) -> bool:
    """An earlier release may have misread the same input. Its name must then suffice."""
    facts, reading = result.problem, problem._route_model.reading()
    if reading and "reading" not in facts:
        return bool(problem.fingerprint == facts["fingerprint"] or problem.city.name == facts["name"])
    return bool((problem.fingerprint, reading) == (facts["fingerprint"], facts.get("reading")))


def _loaded(result: Result) -> Problem:
    if not (dataset := result.settings.get("dataset")):
        raise FrameworkError("The result's problem was built in Python. Give it as problem=.")
    try:
        return load_problem(dataset, Registry())
    except FrameworkError as error:
        raise FrameworkError(f"The result's dataset cannot be loaded. Give it as problem=. {error}") from None


def progress_observers() -> list[Any]:
    """A progress bar, if this is a notebook's kernel."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return [NotebookProgress()] if hasattr(shell, "kernel") else []


class NotebookProgress:
    """The observer that keeps one line of a cell's output up to date. It needs no widgets."""

    def __init__(self) -> None:
        self._handle: Any = None
        self._share, self._due = 0.0, -math.inf

    def on_start(self) -> None:
        self._show("starting")

    def on_generation(self, state: State) -> None:
        self._share = state.progress
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _UPDATE_SECONDS
            self._show(progress_words(state))

    def on_finish(self, result: Result) -> None:
        self._share = 1.0 if result.status == "finished" else self._share
        self._show(f"{result.status} after generation {result.generations:,}, ATT {result.metrics.att:.4f}")

    def _show(self, words: str) -> None:
        text = f"{self._share:.0%} {words}"
        html = f'<progress value="{self._share:.3f}" max="1"></progress> {escape(text)}'
        content = {"text/plain": text, "text/html": html}
        if self._handle is None:
            self._handle = import_module("IPython.display").display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)


def progress_words(state: State) -> str:
    best = state.best_score
    found = f"fitness {best.fitness:.4f}" if state.front is None else f"{len(state.front):,} on the front"
    return f"generation {state.generation:,}, {found}, ATT {best.metrics.att:.4f}"
