"""Delivers a run's events to its observers."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import pluggy

from framework.errors import FrameworkError, suggestion
from framework.extension.hooks import EventHooks


class _Events(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        # Any `on_...` method counts as a hook, so that a misspelt one is refused and not ignored.
        return {} if name.startswith("on_") and inspect.isroutine(getattr(plugin, name)) else None


def event_hooks(observers: Iterable[Any]) -> pluggy.HookRelay:
    """Hooks that call the observers in their order. A plain callable listens to `on_generation`."""
    manager = _Events("framework")
    manager.add_hookspecs(EventHooks)
    for observer in reversed(list(observers)):
        if not any(name.startswith("on_") for name in dir(observer)):
            if not callable(observer):
                raise FrameworkError(
                    f"The observer {type(observer).__name__} has no on_start, on_generation or on_finish."
                )
            observer = SimpleNamespace(on_generation=_listener(observer))
        register_checked(manager, observer, EventHooks, f"The observer {type(observer).__name__}")
    return manager.hook


def register_checked(manager: pluggy.PluginManager, plugin: object, specs: type, who: str) -> None:
    """Register a plugin, or say which of its hooks is misspelt or takes unknown arguments."""
    known = [name for name in vars(specs) if not name.startswith("_")]
    for name in dir(plugin):
        if name not in known and manager.parse_hookimpl_opts(plugin, name) is not None:
            raise FrameworkError(f"{who} has an unknown hook '{name}'. {suggestion(name, known)}")
    try:
        manager.register(plugin, name=str(id(plugin)))
    except pluggy.PluginValidationError as error:
        raise FrameworkError(f"{who} has a hook with the wrong arguments. {error}") from None


def _listener(callback: Any) -> Any:
    def on_generation(state: Any) -> None:
        callback(state)

    return on_generation
