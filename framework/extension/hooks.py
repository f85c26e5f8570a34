"""Every hook: one that hands over operators, and three events of a run."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pluggy

from framework.errors import FrameworkError, suggestion
from framework.model.problem import Problem
from framework.model.result import Result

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
    def on_start(self, problem: Problem, settings: Any) -> None:
        """Before the search begins or resumes."""

    @hookspec
    def on_generation(self, state: Any) -> None:
        """After the first population (generation 0) and after each generation."""

    @hookspec
    def on_finish(self, result: Result) -> None:
        """After the search, also an interrupted or failed one, if it has a route set to show."""


def check_hooks(hooks: Mapping[str, Callable[..., Any]], specs: type, who: str) -> None:
    """Refuse a misspelt hook, which pluggy would never call, and arguments that it would never pass."""
    known = {name: spec for name, spec in vars(specs).items() if not name.startswith("_")}
    for name, hook in hooks.items():
        if name not in known:
            cure = suggestion(name, known)
            if name.startswith("on_") and specs is not EventHooks:
                cure = 'Events go to the methods of a class marked @framework.operator("observer").'
            raise FrameworkError(f"{who} has an unknown hook '{name}'. {cure}")
        offered = list(inspect.signature(known[name]).parameters)[1:]
        for argument in inspect.signature(hook).parameters.values():
            if argument.name not in offered:
                raise FrameworkError(
                    f"{who} has {name}({argument.name}), but the hook is {name}({', '.join(offered)}). "
                    "Arguments go by name."
                )
