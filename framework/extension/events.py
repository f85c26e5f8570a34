"""Delivers a run's events to its observers."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from types import SimpleNamespace
from typing import Any

import pluggy

from framework.extension.hooks import EventHooks, check_hooks, hookimpl
from framework.extension.operator import Operator, marked
from framework.extension.tracebacks import describe
from framework.model.failures import OperatorError


def event_hooks(observers: Iterable[Any]) -> pluggy.HookRelay:
    """Hooks that call the observers in their order. A plain callable listens to `on_generation`."""
    manager = pluggy.PluginManager("framework")
    manager.add_hookspecs(EventHooks)
    for index, observer in reversed(list(enumerate(observers))):  # pluggy calls the last one first.
        manager.register(_listeners(observer), name=str(index))
    return manager.hook


def _listeners(observer: Any) -> SimpleNamespace:
    plugin = marked(observer.func if isinstance(observer, partial) else type(observer))
    methods = {name: getattr(observer, name) for name in dir(observer) if name.startswith("on_")}
    hooks: dict[str, Any] = {name: method for name, method in methods.items() if inspect.isroutine(method)}
    check_hooks(hooks, EventHooks, str(plugin or f"The observer {type(observer).__name__}"))
    hooks = hooks or {"on_generation": lambda state: observer(state)}
    return SimpleNamespace(**{event: _listener(event, hook, plugin) for event, hook in hooks.items()})


def _listener(event: str, hook: Callable[..., Any], plugin: Operator | None) -> Any:
    """The hook with all of the event's arguments. A plugin that fails in it is named."""
    wanted = list(inspect.signature(hook).parameters)

    def deliver(**arguments: Any) -> None:
        try:
            hook(**{name: arguments[name] for name in wanted})
        except Exception as error:
            if plugin is None:
                raise
            raise OperatorError(f"{plugin} failed in {event}: {describe(error)}") from error

    listeners: dict[str, Callable[..., None]] = {
        "on_start": lambda problem, settings: deliver(problem=problem, settings=settings),
        "on_generation": lambda state: deliver(state=state),
        "on_finish": lambda result: deliver(result=result),
    }
    return hookimpl(listeners[event])
