"""Finds operators: in installed packages, in files that the user names, and those registered in Python."""

from __future__ import annotations

import hashlib
import inspect
import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points, version
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import pluggy

from framework.errors import FrameworkError, suggestion
from framework.extension.hooks import PluginHooks, check_hooks, hookimpl
from framework.extension.operator import Operator, Target, marked
from framework.extension.package_code import FRAMEWORK_PACKAGE, file_digest, package_digest
from framework.extension.tracebacks import describe

ENTRY_POINTS = "framework.plugins"
# Each of these is named after a built-in dataset that is slow to import. Only a run that uses it loads it.
_DATASET_ENTRY_POINTS = "framework.datasets"

_registered: dict[tuple[str, str], Operator] = {}


def register(operator: Target, *more: Callable[..., Any]) -> Target:
    """Make marked operators available by name in this process. Registering a name again replaces it.

    It returns the first, so it also serves as a decorator.
    """
    for found in map(operator_of, (operator, *more)):
        _registered[found.kind, found.name] = replace(found, source="registered", sha256=_code_digest(found))
    return operator


def registered() -> list[Operator]:
    return list(_registered.values())


@contextmanager
def registered_for_now(found: Operator) -> Iterator[None]:
    """Make an operator available by name, and then leave all as it was."""
    before = dict(_registered)
    register(found.target)
    try:
        yield
    finally:
        _registered.clear()
        _registered.update(before)


class Registry:
    """The operators that one run can use. `failures` says why some installed plugins are missing."""

    def __init__(self, files: Iterable[str] = ()) -> None:
        installed, self.failures = _installed(_entries(ENTRY_POINTS))
        paths = dict.fromkeys(Path(file).expanduser().resolve() for file in files)
        from_files = [found for path in paths for found in _from_file(path)]
        # One operator that arrives by two ways is no clash.
        distinct: dict[int, Operator] = {}
        for found in (*installed, *from_files, *_registered.values()):
            distinct.setdefault(id(found.target), found)
        self.operators = list(distinct.values())

    def find(self, kind: str, name: str) -> Operator:
        if clash := self._clash(kind, name):
            raise FrameworkError(clash)
        if found := self._named(kind, name):
            return found[0]
        hints = [suggestion(name, (known.name for known in self.of_kind(kind)))]
        others = [f"'{name}' is of kind {known.kind}." for known in self.operators if known.name == name]
        hints += others or ["One of your own needs plugins=[FILE.py], or framework.register in Python."]
        raise FrameworkError(" ".join([f"Unknown {kind} '{name}'.", *hints, *self.failures]))

    def declared_by(self, kind: str, name: str, attribute: str) -> Any:
        """An attribute of an operator; None if it has none, or is unknown."""
        return next((getattr(found.target, attribute, None) for found in self._named(kind, name)), None)

    def of_kind(self, kind: str) -> list[Operator]:
        return [known for known in self.operators if known.kind == kind] + _on_demand(kind)

    def clashes(self) -> list[str]:
        """A message for each name that several operators of one kind have."""
        names = dict.fromkeys((known.kind, known.name) for known in self.operators)
        return [clash for kind, name in names if (clash := self._clash(kind, name))]

    def _named(self, kind: str, name: str) -> list[Operator]:
        return _on_demand(kind, name) or [o for o in self.operators if o.kind == kind and o.name == name]

    def _clash(self, kind: str, name: str) -> str | None:
        if len(found := self._named(kind, name)) < 2:
            return None
        sources = " and ".join(f"{getattr(o.target, '__name__', name)} ({o.source})" for o in found)
        return f"Two plugins have the {kind} '{name}': {sources}. Rename one."


def operator_of(target: object) -> Operator:
    if (found := marked(target)) is None:
        raise FrameworkError(f'{target!r} is no operator. Mark it, as in @framework.operator("mutation").')
    return found


def built_in_source() -> str:
    return f"{FRAMEWORK_PACKAGE} {version(FRAMEWORK_PACKAGE)}"


def _on_demand(kind: str, name: str | None = None) -> list[Operator]:
    entries = _entries(_DATASET_ENTRY_POINTS) if kind == "dataset" else ()
    return [found for entry in entries if name in (None, entry.name) for found in _installed((entry,))[0]]


@cache
def all_entry_points() -> Any:
    """Finding them reads every installed package's metadata, so it is done once."""
    return entry_points()


@cache
def _entries(group: str) -> tuple[EntryPoint, ...]:
    return tuple(sorted(all_entry_points().select(group=group), key=lambda entry: entry.value))


@cache
def _installed(entries: tuple[EntryPoint, ...]) -> tuple[list[Operator], list[str]]:
    operators, failures = [], []
    for entry in entries:
        source = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value
        try:
            if not isinstance(module := entry.load(), ModuleType):
                raise FrameworkError(f'Its entry point must name a module: "{entry.module}".')
            digest = package_digest(entry)
            operators += [replace(found, source=source, sha256=digest) for found in _offered(module)]
        except (Exception, SystemExit) as error:  # A broken plugin must not stop runs that do not use it.
            failures.append(f"The plugin {entry.value} ({source}) failed to load: {describe(error)}")
            logging.getLogger("framework").warning(
                "%s. Its operators are left out.", failures[-1].rstrip(".")
            )
    return operators, failures


def _from_file(path: Path) -> list[Operator]:
    try:
        code = path.read_bytes()
    except OSError as error:
        raise FrameworkError(
            f"Cannot read the plugin file {path}: {error.strerror}. plugins= takes paths of Python files."
        ) from None
    name = f"_framework_plugin_{hashlib.sha256(bytes(path) + code).hexdigest()[:16]}"
    try:
        own = _offered(sys.modules.get(name) or _executed(name, path, code))
    except (Exception, SystemExit) as error:
        raise FrameworkError(f"The plugin file {path} failed to load: {describe(error)}") from error
    if not own:
        raise FrameworkError(f'{path} has no operator. Mark one, as in @framework.operator("mutation").')
    digest = file_digest(code)
    return [replace(found, source=str(path), sha256=digest) for found in own]


def _executed(name: str, path: Path, code: bytes) -> ModuleType:
    """Not imported: stale bytecode could run other code than the digest stands for."""
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(code, path, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _offered(module: ModuleType) -> list[Operator]:
    manager = pluggy.PluginManager("framework")
    manager.add_hookspecs(PluginHooks)
    # A function that only looks like a hook counts too: a forgotten marker must not go unnoticed.
    hooks = {
        name: value
        for name, value in vars(module).items()
        if inspect.isfunction(value)
        and (name.startswith("framework_") or manager.parse_hookimpl_opts(module, name) is not None)
    }
    check_hooks(hooks, PluginHooks, "The module")
    offer = hooks.get("framework_operators", lambda: _marked_in(module))
    manager.register(SimpleNamespace(framework_operators=hookimpl(offer)))
    return [operator_of(target) for offered in manager.hook.framework_operators() for target in offered]


def _marked_in(module: ModuleType) -> list[Any]:
    """The operators that a module holds, less those that it borrows from another installed plugin."""
    home = module.__name__.partition(".")[0]
    others = {entry.module.partition(".")[0] for entry in _entries(ENTRY_POINTS)} - {home}
    targets = [value for value in vars(module).values() if marked(value)]
    return [target for target in targets if target.__module__.partition(".")[0] not in others]


def _code_digest(found: Operator) -> str | None:
    try:
        return hashlib.sha256(inspect.getsource(found.target).encode()).hexdigest()
    except (OSError, TypeError):  # Typed at a prompt that keeps no source.
        return None
