"""The decorator that turns a function or class into an operator."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeVar

from framework.errors import FrameworkError, suggestion
from framework.extension.hooks import EventHooks, check_hooks
from framework.extension.parameters import Parameter, declared
from framework.extension.tracebacks import describe

Kind = Literal[
    "initialiser",
    "selection",
    "crossover",
    "mutation",
    "meme",
    "evaluator",
    "objective",
    "observer",
    "dataset",
    "reader",
]

# What each kind is called with, before its own keyword-only parameters.
ARGUMENTS: dict[str, tuple[str, ...]] = {
    "initialiser": ("context",),
    "selection": ("population", "count", "context"),
    "crossover": ("routes", "other", "context"),
    "mutation": ("routes", "context"),
    "meme": ("group", "context"),
    "evaluator": ("problem", "penalty", "assignment"),
    "objective": ("metrics", "routes", "problem"),
    "observer": ("state",),
    "dataset": (),
    "reader": ("source",),
}

_RESERVED = ("none", "null", "true", "false", "inf", "nan")  # The command line reads these as values.
_MARK = "__framework_operator__"
Target = TypeVar("Target", bound=Callable[..., Any])


@dataclass(frozen=True)
class Operator:
    """What the registry knows of one operator."""

    kind: str
    name: str
    target: Callable[..., Any]
    source: str = ""  # The package with its version, the file, or "registered".
    sha256: str | None = None  # Of its file, or of a registered operator's own code.

    def __str__(self) -> str:
        return f"The {self.kind} '{self.name}'"

    @property
    def description(self) -> str:
        return inspect.cleandoc(self.target.__doc__ or "").partition("\n")[0]

    @property
    def parameters(self) -> dict[str, Parameter]:
        return declared(self.target)

    def bind(self, values: Mapping[str, Any]) -> Any:
        """The callable that a run uses: the function with its parameters set, or an instance of the class."""
        if not inspect.isclass(self.target):
            return partial(self.target, **values)
        try:
            return self.target(**values)
        except Exception as error:
            raise FrameworkError(f"{self} cannot be set up: {describe(error)}") from error


def operator(kind: Kind, name: str | None = None) -> Callable[[Target], Target]:
    """Mark a function, or a class whose instances are called, as an operator of this kind.

    Its parameters are the function's keyword-only arguments or the class's constructor arguments.
    It is known by `name`, or else by its own name. The function or class itself is returned unchanged.
    """
    if not isinstance(kind, str):
        raise FrameworkError('Give the decorator a kind, as in @framework.operator("mutation").')
    if kind not in ARGUMENTS:
        raise FrameworkError(f"Unknown operator kind '{kind}'. {suggestion(kind, ARGUMENTS)}")

    def mark(target: Target) -> Target:
        found = Operator(kind, name or getattr(target, "__name__", ""), target)
        _check_names(found)
        if kind == "observer" and inspect.isclass(target):
            _check_observer(found)
        else:
            _check_signature(found)
        setattr(target, _MARK, found)
        return target

    return mark


def marked(target: object) -> Operator | None:
    """The operator that the decorator made of this very object, if it did."""
    found = inspect.getattr_static(target, _MARK, None)
    return found if isinstance(found, Operator) and found.target is target else None


def _check_names(found: Operator) -> None:
    if not re.fullmatch(r"[A-Za-z_][\w-]*", found.name, re.ASCII) or found.name.lower() in _RESERVED:
        raise FrameworkError(
            f"{found} needs a name that the command line can take: letters, digits, _ and -, and none of "
            f'{", ".join(_RESERVED)}. Give one, as in @framework.operator("{found.kind}", "mine").'
        )
    if "name" in found.parameters:
        raise FrameworkError(f"{found} cannot have a parameter called 'name'. Rename it.")


def _check_observer(found: Operator) -> None:
    methods = inspect.getmembers(found.target, inspect.isfunction)
    if hooks := {name: partial(method, None) for name, method in methods if name.startswith("on_")}:
        check_hooks(hooks, EventHooks, str(found))
    elif "__call__" in dict(methods):
        _check_signature(found)
    else:
        raise FrameworkError(f"{found} listens to nothing. Give it on_start, on_generation or on_finish.")


def _check_signature(found: Operator) -> None:
    expected, target = ARGUMENTS[found.kind], found.target
    cure = "Put its own parameters after a *, each with a default."
    if inspect.isclass(target):
        expected, cure = ("self", *expected), "Its own parameters belong in its constructor."
        if not any("__call__" in vars(base) for base in target.__mro__):
            raise FrameworkError(f"{found} is a class, so it needs a method __call__({', '.join(expected)}).")
        target = target.__call__
    parameters = inspect.signature(target).parameters.values()
    positional = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    swapped = sorted(positional) == sorted(expected) and tuple(positional) != expected
    if swapped or len(positional) != len(expected):
        raise FrameworkError(
            f"{found} takes ({', '.join(positional)}), but is called with ({', '.join(expected)}). "
            + (cure if len(positional) > len(expected) else "Give it these arguments, in this order.")
        )
