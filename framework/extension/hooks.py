"""Every hook: one that hands over operators, and three events of a run."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from framework.config.settings import Settings
    from framework.model.problem import Problem
    from framework.runs.result import Result
    from framework.search.state import State

hookspec = pluggy.HookspecMarker("framework")
hookimpl = pluggy.HookimplMarker("framework")


class PluginHooks:
    """Implemented by a plugin module."""

    @hookspec
    def framework_operators(self) -> Iterable[Callable[..., Any]]:  # type: ignore[empty-body]
        """The module's operators. Without this hook they are all the marked names in the module."""


class EventHooks:
    """Implemented by an observer. Each method may leave out arguments that it does not need."""

    @hookspec
    def on_start(self, problem: Problem, settings: Settings) -> None:
        """Before the search begins or resumes."""

    @hookspec
    def on_generation(self, state: State) -> None:
        """After the first population (generation 0) and after each generation."""

    @hookspec
    def on_finish(self, result: Result) -> None:
        """After the search, also an interrupted or failed one, if it has a route set to show."""
