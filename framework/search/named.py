"""Lets a plugin call any other operator by its name."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from weakref import WeakKeyDictionary

from framework.config.choice import choice_of
from framework.errors import FrameworkError, suggestion
from framework.extension.operator import ARGUMENTS, Kind
from framework.extension.registry import Registry

# The operators of the run that this thread works for, which include those of its plugin files.
running: ContextVar[Registry | None] = ContextVar("running", default=None)

_bound: WeakKeyDictionary[Registry, dict[str, Any]] = WeakKeyDictionary()


@contextmanager
def keeping_operators() -> Iterator[None]:
    """For a call that sets up a run of its own. A plugin that makes it still finds its run's operators."""
    token = running.set(running.get())
    try:
        yield
    finally:
        running.reset(token)


def named(kind: Kind, name: str, /, **parameters: Any) -> Callable[..., Any]:
    """An operator with its parameters set, to be called with the arguments of its kind.

    `framework.named("mutation", "k_shortest_path", attempts=5)(routes, context)`

    It is looked up when it is called, among the operators of the run. It has a `context.memory` of its own.
    """
    if kind not in ARGUMENTS:
        raise FrameworkError(f"Unknown operator kind '{kind}'. {suggestion(str(kind), ARGUMENTS)}")
    label = _label(kind, name, parameters)

    def call(*arguments: Any, **keywords: Any) -> Any:
        operator = bound(_registry_with(kind, name), kind, name, parameters)
        if ARGUMENTS[kind][-1:] != ("context",):
            return operator(*arguments, **keywords)
        if len(arguments) != len(ARGUMENTS[kind]):
            raise FrameworkError(f"Call the {kind} '{name}' with ({', '.join(ARGUMENTS[kind])}).")
        context = arguments[-1]
        callers, context.memory = context.memory, context.memory.get(label, {})
        try:
            return operator(*arguments)
        finally:
            own, context.memory = context.memory, callers
            if own:
                callers[label] = own

    return call


def bound(registry: Registry, kind: str, name: str, parameters: Mapping[str, Any]) -> Any:
    """The operator with its parameters set. It is made once for a registry."""
    known, label = _bound.setdefault(registry, {}), _label(kind, name, parameters)
    if label not in known:
        choice = choice_of(registry, kind, {**parameters, "name": name}, name)
        known[label] = registry.find(kind, name).bind(choice.parameters if choice else {})
    return known[label]


def _registry_with(kind: str, name: str) -> Registry:
    registry = running.get()
    if registry is None or name not in (known.name for known in registry.of_kind(kind)):
        return Registry()  # Outside a run, or registered since.
    return registry


def _label(kind: str, name: str, parameters: Mapping[str, Any]) -> str:
    return f"{kind} {name} {sorted(parameters.items()) or ''}".strip()
