"""Checks plain data against the types and defaults in a signature."""

from __future__ import annotations

import dataclasses
import datetime
import inspect
import json
import os
import sys
from collections.abc import Callable, Container, Iterator, Mapping
from enum import Enum
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import PydanticUserError, TypeAdapter, ValidationError

from framework.errors import FrameworkError, suggestion

REQUIRED = inspect.Parameter.empty

_PLAIN_DATA = "finite numbers, text, true, false, null and lists of them"
_BOUNDS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


class Parameter(NamedTuple):
    """One declared parameter. Its default is `REQUIRED` if it has none."""

    annotation: Any
    default: Any


def declared(target: Callable[..., Any], but: Container[str] = ()) -> dict[str, Parameter]:
    """The keyword-only parameters of a function, or all those of a class's constructor."""
    fields = dataclasses.fields(target) if dataclasses.is_dataclass(target) else ()
    factories = {field.name: field.default_factory for field in fields if callable(field.default_factory)}
    found = {}
    for name, parameter in inspect.signature(target).parameters.items():
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL) or name in but:
            continue
        if inspect.isclass(target) or parameter.kind is parameter.KEYWORD_ONLY:
            default = factories[name]() if name in factories else parameter.default
            annotation = _annotation(target, parameter)
            if default is None and annotation is not Any:
                annotation = annotation | None
            found[name] = Parameter(annotation, default)
    return found


def validated(parameters: Mapping[str, Parameter], given: Mapping[str, Any], where: str) -> dict[str, Any]:
    """A value for every parameter. `where` is the config key that they stand under."""
    refuse_unknown(given, parameters, where)
    values = {}
    for name, (annotation, default) in parameters.items():
        key = f"{where}.{name}".lstrip(".")
        if name in given:
            values[name] = checked(annotation, given[name], key)
        elif default is REQUIRED:
            raise FrameworkError(f"{key} has no default. Give it a value.")
        elif dataclasses.is_dataclass(default):  # A section of the settings, which checks itself.
            values[name] = default
        else:
            # A resumed run reads the default back as a given value, so it must pass the same check.
            values[name] = checked(annotation, default, f"The default of {key}")
    return values


def refuse_unknown(given: Mapping[str, Any], known: Mapping[str, Any], where: str = "") -> None:
    for name in given:
        if name not in known:
            key = f"{where}.{name}".lstrip(".")
            raise FrameworkError(f"Unknown parameter '{key}'. {suggestion(str(name), known)}")


def checked(annotation: Any, value: Any, key: str) -> Any:
    """The value as its declared type. Going by way of JSON keeps settings to what a result file can hold."""
    try:
        readings = [json.dumps(reading, default=plain, allow_nan=False) for reading in _readings(value)]
    except (TypeError, ValueError):
        raise FrameworkError(f"{key} cannot be {value!r:.60}. Settings hold {_PLAIN_DATA}.") from None
    faults: list[Any] = []
    for reading in readings:
        try:
            return TypeAdapter(annotation).validate_json(reading, strict=True)
        except ValidationError as error:
            # Another reading is worth reporting only if the first was of the wrong type and it is not.
            if not faults or (_mistyped(faults) and not _mistyped(error.errors())):
                faults = error.errors()
        except PydanticUserError:
            raise FrameworkError(
                f"{key} is declared as {type_text(annotation)}, but settings hold {_PLAIN_DATA}."
            ) from None
    reasons = "; or ".join(dict.fromkeys(fault["msg"] for fault in faults))
    raise FrameworkError(f"{key} cannot be {value!r:.60}. {reasons}.")


def plain(value: Any) -> Any:
    """The `default` for `json.dumps`: paths and dates as text, NumPy values as Python's."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, Enum):
        return value.value
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{value!r:.60} is not plain data")


def type_text(annotation: Any) -> str:
    """A type in a few words, with its bounds: `int > 0`, `all | demand`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return f"{type_text(arguments[0])} {' and '.join(_bounds(arguments[1:]))}".strip()
    if origin in (Union, UnionType):
        return " | ".join(map(type_text, arguments))
    if origin is Literal:
        return " | ".join(map(str, arguments))
    if origin is not None:
        return f"{type_text(origin)}[{', '.join(map(type_text, arguments))}]"
    if inspect.isclass(annotation) and issubclass(annotation, Enum):
        return " | ".join(str(member.value) for member in annotation)
    if annotation in (NoneType, Ellipsis):
        return "null" if annotation is NoneType else "..."
    return str(getattr(annotation, "__name__", annotation))


def _bounds(constraints: Any) -> Iterator[str]:
    for constraint in constraints:
        yield from _bounds(getattr(constraint, "metadata", ()))
        for name, sign in _BOUNDS.items():
            if (limit := getattr(constraint, name, None)) is not None:
                yield f"{sign} {limit}"


def _mistyped(faults: list[Any]) -> bool:
    return all(fault["type"].endswith("_type") for fault in faults)


def _readings(value: Any) -> Iterator[Any]:
    """The command line guesses types: `1e6` may stand for a whole number, and `2024` for a folder's name."""
    yield value
    if isinstance(value, float) and value.is_integer():
        yield int(value)
    elif type(value) is int:
        yield str(value)


def _annotation(target: Callable[..., Any], parameter: inspect.Parameter) -> Any:
    annotation, default = parameter.annotation, parameter.default
    if annotation is parameter.empty:
        return type(default) if type(default) in (bool, int, float, str, tuple, list) else Any
    if not isinstance(annotation, str):
        return annotation
    # One at a time: the other annotations may name types that are imported for the type checker only.
    try:
        return eval(annotation, _scope(target, parameter.name))
    except (NameError, AttributeError, SyntaxError) as error:
        raise FrameworkError(
            f"The type of the parameter '{parameter.name}' cannot be read: {error}. "
            "Import or define it at the top of its file."
        ) from None


def _scope(target: Any, name: str) -> dict[str, Any]:
    """The globals where a parameter was declared, which for an inherited one are another module's."""
    if inspect.isclass(target):
        owners = (cls for cls in target.__mro__ if name in inspect.get_annotations(cls))
        target = next(owners, target.__init__) if dataclasses.is_dataclass(target) else target.__init__
    target = inspect.unwrap(getattr(target, "func", target))
    scope: dict[str, Any] | None = getattr(target, "__globals__", None)
    return scope or getattr(sys.modules.get(target.__module__), "__dict__", {})
