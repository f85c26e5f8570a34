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
from framework.extension.package_code import FRAMEWORK_PACKAGE
from framework.extension.parameters import Parameter, declared
from framework.extension.tracebacks import describe

Kind = Literal[
    "initialiser",
    "selection",
    "crossover",
    "mutation",
    "meme",
    "algorithm",
    "headways",
    "evaluator",
    "objective",
    "constraint",
    "observer",
    "dataset",
    "reader",
    "prover",
]

# What each kind is called with, before its own keyword-only parameters.
ARGUMENTS: dict[str, tuple[str, ...]] = {
    "initialiser": ("context",),
    "selection": ("population", "count", "context"),
    "crossover": ("routes", "other", "context"),
    "mutation": ("routes", "context"),
    "meme": ("group", "context"),
    "algorithm": ("population", "toolbox", "context"),
    "headways": ("routes", "parent", "context"),
    "evaluator": ("problem", "penalty", "assignment"),
    "objective": ("metrics", "routes", "problem"),
    "constraint": ("routes", "problem"),
    "observer": ("state",),
    "dataset": (),
    "reader": ("source",),
    "prover": ("problem", "penalty", "megabytes", "seconds_left"),
}

# What an objective or a constraint gets if it names it as an argument.
ON_REQUEST = {"trips": "Trips", "penalty": "Penalty"}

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
    sha256: str | None = None  # Of its file with what that imports, or of a registered operator's own code.

    def __str__(self) -> str:
        return f"The {self.kind} '{self.name}'"

    @property
    def built_in(self) -> bool:
        return is_built_in(self.source)

    @property
    def description(self) -> str:
        return inspect.cleandoc(self.target.__doc__ or "").partition("\n")[0]

    @property
    def parameters(self) -> dict[str, Parameter]:
        return declared(self.target, () if inspect.isclass(self.target) else self.requests)

    @property
    def positional(self) -> tuple[str, ...]:
        """The names of the arguments that it is called with in order."""
        kinds = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
        return tuple(argument.name for argument in self._arguments() if argument.kind in kinds)

    @property
    def requests(self) -> tuple[str, ...]:
        """What it asks the run for. A keyword with a default or a type of its own is a parameter instead."""
        if self.kind not in ("objective", "constraint"):
            return ()
        return tuple(
            argument.name
            for argument in self._arguments()
            if argument.name in ON_REQUEST
            and (
                argument.kind is not argument.KEYWORD_ONLY
                or ON_REQUEST[argument.name] in str(argument.annotation)
                or argument.default is argument.annotation is argument.empty
            )
        )

    def _arguments(self) -> list[inspect.Parameter]:
        if inspect.isclass(self.target):
            return list(inspect.signature(self.target.__call__).parameters.values())[1:]
        return list(inspect.signature(self.target).parameters.values())

    def bind(self, values: Mapping[str, Any]) -> Any:
        """The callable that a run uses: the function with its parameters set, or an instance of the class."""
        if not inspect.isclass(self.target):
            return partial(self.target, **values)
        try:
            return self.target(**values)
        except Exception as error:
            raise FrameworkError(f"{self} cannot be set up: {describe(error)}") from error


def is_built_in(source: str) -> bool:
    return source.startswith(f"{FRAMEWORK_PACKAGE} ")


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
    expected, own = ARGUMENTS[found.kind], ("self",) * inspect.isclass(found.target)
    cure = "Put its own parameters after a *, each with a default."
    if own:
        cure = "Its own parameters belong in its constructor."
        if not any("__call__" in vars(base) for base in inspect.getmro(found.target)):  # type: ignore[arg-type]
            raise FrameworkError(
                f"{found} is a class, so it needs a method __call__({', '.join(own + expected)})."
            )
    if found.requests and {*found.positional} <= {*expected, *ON_REQUEST}:
        return  # All its arguments go by name.
    positional = tuple(name for name in found.positional if name not in found.requests)
    swapped = sorted(positional) == sorted(expected) and positional != expected
    if swapped or len(positional) != len(expected) or found.positional[: len(expected)] != positional:
        if len(positional) <= len(expected):
            cure = "Give it these arguments, in this order."
        if found.kind in ("mutation", "crossover", "selection") and "context" not in positional:
            cure += " For an operator in DEAP's style, use framework.from_deap."
        raise FrameworkError(
            f"{found} takes ({', '.join(own + found.positional)}), but is called with "
            f"({', '.join(own + expected)}). {cure}"
        )
