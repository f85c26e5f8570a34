"""The decorator that turns a function or class into an operator."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeVar

from framework.config.validation import Parameter, declared
from framework.errors import FrameworkError, suggestion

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

_MARK = "__framework_operator__"
Target = TypeVar("Target", bound=Callable[..., Any])


@dataclass(frozen=True)
class Operator:
    """What the registry knows of one operator."""

    kind: str
    name: str
    target: Callable[..., Any]
    source: str = ""  # The package with its version, the file, or "registered".
    sha256: str | None = None  # Of the file, if it came from one.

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
        except (TypeError, ValueError) as error:
            raise FrameworkError(f"The {self.kind} '{self.name}' refuses its parameters: {error}") from error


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
        found = Operator(kind, name or target.__name__, target)
        _check_signature(found)
        setattr(target, _MARK, found)
        return target

    return mark


def marked(target: object) -> Operator | None:
    """The operator that the decorator made of this very object, if it did."""
    found = inspect.getattr_static(target, _MARK, None)
    return found if isinstance(found, Operator) and found.target is target else None


def _check_signature(found: Operator) -> None:
    expected, target = ARGUMENTS[found.kind], found.target
    if "name" in found.parameters:
        raise FrameworkError(f"The {found.kind} '{found.name}' cannot have a parameter called 'name'.")
    if inspect.isclass(target):
        if found.kind == "observer":
            return
        expected, target = ("self", *expected), target.__call__
    parameters = inspect.signature(target).parameters.values()
    positional = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if len(positional) != len(expected):
        raise FrameworkError(
            f"The {found.kind} '{found.name}' takes ({', '.join(positional)}), but is called with "
            f"({', '.join(expected)}). Put its own parameters after a *, each with a default."
        )
