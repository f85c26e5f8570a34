"""Finds operators: in installed packages, in files that the user names, and those registered in Python."""

from __future__ import annotations

import hashlib
import sys
import traceback
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import pluggy

from framework.errors import FrameworkError, suggestion
from framework.extension.events import register_checked
from framework.extension.hooks import PluginHooks, hookimpl
from framework.extension.operator import Operator, marked

ENTRY_POINTS = "framework.plugins"

_registered: dict[tuple[str, str], Operator] = {}


def register(*operators: Callable[..., Any]) -> None:
    """Make decorated operators available by name in this process. Registering a name again replaces it."""
    for target in operators:
        found = replace(_operator_of(target), source="registered")
        _registered[found.kind, found.name] = found


class Registry:
    """The operators that one run can use. `failures` says why some installed plugins are missing."""

    def __init__(self, files: Iterable[str] = ()) -> None:
        installed, self.failures = _installed()
        self.operators = [*installed, *_registered.values()]
        for file in dict.fromkeys(Path(file).expanduser().resolve() for file in files):
            self.operators += _from_file(file)

    def find(self, kind: str, name: str) -> Operator:
        found = [known for known in self.operators if (known.kind, known.name) == (kind, name)]
        if len(found) > 1:
            sources = " and ".join(known.source for known in found)
            raise FrameworkError(f"Two plugins have a {kind} called '{name}': {sources}. Rename one.")
        if found:
            return found[0]
        hints = [suggestion(name, (known.name for known in self.of_kind(kind)))]
        hints += [f"'{name}' is of kind {known.kind}." for known in self.operators if known.name == name]
        raise FrameworkError(" ".join([f"Unknown {kind} '{name}'.", *hints, *self.failures]))

    def of_kind(self, kind: str) -> list[Operator]:
        return [known for known in self.operators if known.kind == kind]


@cache
def _entries() -> list[EntryPoint]:
    return sorted(entry_points(group=ENTRY_POINTS), key=lambda entry: entry.value)


@cache
def _installed() -> tuple[list[Operator], list[str]]:
    operators, failures = [], []
    for entry in _entries():
        source = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value
        try:
            operators += [replace(found, source=source) for found in _offered(entry.load(), entry.value)]
        except (Exception, SystemExit) as error:  # A broken plugin must not stop runs that do not use it.
            failures.append(f"The plugin {entry.value} ({source}) failed to load: {describe(error)}")
    return operators, failures


def _from_file(path: Path) -> list[Operator]:
    try:
        code = path.read_bytes()
    except OSError as error:
        raise FrameworkError(f"Cannot read the plugin file {path}: {error.strerror}.") from None
    digest = hashlib.sha256(code).hexdigest()
    name = f"_framework_plugin_{hashlib.sha256(bytes(path) + code).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            # Not imported: stale bytecode could run other code than the digest stands for.
            exec(compile(code, path, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            raise FrameworkError(f"The plugin file {path} failed to load: {describe(error)}") from error
    own = _offered(sys.modules[name], str(path))
    if not own:
        raise FrameworkError(f'{path} has no operator. Mark one, as in @framework.operator("mutation").')
    return [replace(found, source=str(path), sha256=digest) for found in own]


def _offered(module: ModuleType, label: str) -> list[Operator]:
    manager = pluggy.PluginManager("framework")
    manager.add_hookspecs(PluginHooks)
    register_checked(manager, module, PluginHooks, f"The plugin {label}")
    if not manager.hook.framework_operators.get_hookimpls():
        manager.register(SimpleNamespace(framework_operators=hookimpl(lambda: _marked_in(module))))
    targets = [target for offer in manager.hook.framework_operators() for target in offer]
    return [_operator_of(target) for target in dict.fromkeys(targets)]


def _marked_in(module: ModuleType) -> list[Any]:
    """The operators that a module holds, less those that it borrows from another installed plugin."""
    home = module.__name__.partition(".")[0]
    others = {entry.module.partition(".")[0] for entry in _entries()} - {home}
    targets = [value for value in vars(module).values() if marked(value)]
    return [target for target in targets if target.__module__.partition(".")[0] not in others]


def _operator_of(target: object) -> Operator:
    if (found := marked(target)) is None:
        raise FrameworkError(f'{target!r} is no operator. Mark it, as in @framework.operator("mutation").')
    return found


def describe(error: BaseException) -> str:
    """An exception in a plugin, in one line that says where it arose."""
    if isinstance(error, FrameworkError):
        text = str(error)
    else:
        text = f"{type(error).__name__}: {error}"
    ours = (str(Path(__file__).parents[1]) + "/", str(Path(pluggy.__file__).parent), "<frozen")
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(ours)]
    if not frames or isinstance(error, SyntaxError):
        return text
    # The first frame outside the framework is the plugin's; deeper ones in its file are nearer the fault.
    frame = [f for f in frames if f.filename == frames[0].filename][-1]
    return f"{text} ({frame.filename}, line {frame.lineno})"
