"""Checks plain data against the types and defaults in a signature."""

from __future__ import annotations

import inspect
import json
import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pydantic import ConfigDict, TypeAdapter, ValidationError

from framework.errors import FrameworkError, suggestion

REQUIRED = inspect.Parameter.empty


class Parameter(NamedTuple):
    """One declared parameter. Its default is `REQUIRED` if it has none."""

    annotation: Any
    default: Any


def declared(target: Callable[..., Any]) -> dict[str, Parameter]:
    """The keyword-only parameters of a function, or all those of a class's constructor."""
    found = {}
    for name, parameter in inspect.signature(target).parameters.items():
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            continue
        if inspect.isclass(target) or parameter.kind is parameter.KEYWORD_ONLY:
            found[name] = Parameter(_annotation(target, parameter), parameter.default)
    return found


def validated(parameters: Mapping[str, Parameter], given: Mapping[str, Any], where: str) -> dict[str, Any]:
    """A value for every parameter. `where` is the config key that they stand under."""
    refuse_unknown(given, parameters, where)
    values = {}
    for name, (annotation, default) in parameters.items():
        if name in given:
            values[name] = checked(annotation, given[name], f"{where}.{name}".lstrip("."))
        elif default is REQUIRED:
            raise FrameworkError(f"{where}.{name} has no default. Give it a value.")
        else:
            values[name] = default
    return values


def refuse_unknown(given: Mapping[str, Any], known: Mapping[str, Any], where: str = "") -> None:
    for name in given:
        if name not in known:
            key = f"{where}.{name}".lstrip(".")
            raise FrameworkError(f"Unknown parameter '{key}'. {suggestion(str(name), known)}")


def checked(annotation: Any, value: Any, key: str) -> Any:
    """The value as its declared type. Going by way of JSON keeps settings to what a result file can hold."""
    adapter = TypeAdapter(annotation, config=ConfigDict(allow_inf_nan=False))
    try:
        return adapter.validate_json(json.dumps(value, default=plain), strict=True)
    except ValidationError as error:
        reasons = "; or ".join(dict.fromkeys(fault["msg"] for fault in error.errors()))
        raise FrameworkError(f"{key} cannot be {value!r}. {reasons}.") from None
    except TypeError:
        raise FrameworkError(f"{key} cannot be {value!r}. Use numbers, text and lists of them.") from None


def plain(value: Any) -> Any:
    """The `default` for `json.dumps`: paths as text, NumPy values as Python's."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{value!r:.60} is not plain data")


def _annotation(target: Callable[..., Any], parameter: inspect.Parameter) -> Any:
    annotation, default = parameter.annotation, parameter.default
    if annotation is parameter.empty:
        return type(default) if isinstance(default, bool | int | float | str) else Any
    if isinstance(annotation, str):
        # One at a time: the other annotations may name types that are imported for the type checker only.
        scope = getattr(inspect.unwrap(target), "__globals__", None) or vars(inspect.getmodule(target))
        return eval(annotation, scope)
    return annotation
