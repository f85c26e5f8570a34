"""A digest of all that goes into a kernel's machine code: its own code, and whatever that refers to.

Numba freezes global values into the code, so they are followed by value, wherever they were defined.
"""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from enum import Enum
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numba import typeof, types
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import builtin_registry
from numba.extending import intrinsic

from framework.compiling.internals import require

_PLAIN = (type(None), int, float, complex, str, bytes, slice, range, np.generic, np.dtype, np.ufunc)
_HELD = ("instance_class", "types", "dispatcher", "value")  # What a type may hold that its name leaves out.

_compiled_from: WeakKeyDictionary[FunctionType, set[str]] = WeakKeyDictionary()


def fingerprint(*values: object) -> str:
    """Of compiled functions, Numba's types and plain values."""
    describer = _Describer()
    return _hashed([describer.describe(values), *map(describer.describe, describer.unnamed_overloads)])


def note_compilation(function: FunctionType) -> None:
    """A function keeps the values that it was compiled with, also if a notebook's cell changes them later."""
    if not _is_versioned(function):
        _compiled_from.setdefault(function, set()).add(_Describer().describe(function))


@cache
def file_digest(file: str) -> str:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:  # Typed at a prompt.
        return ""


class _Describer:
    def __init__(self) -> None:
        self._known: dict[int, tuple[object, str]] = {}  # Holding an object keeps its id its own.
        templates = [*builtin_registry.functions, *builtin_registry.attributes]
        self._overloads = list(filter(None, map(_users_overload, templates)))
        # Code reaches an operator or a method without naming a function.
        self.unnamed_overloads = [each for key, each in self._overloads if not isinstance(key, FunctionType)]

    def describe(self, value: object) -> str:
        if isinstance(value, _PLAIN) and not isinstance(value, Enum):
            return repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, "itself"
            self._known[id(value)] = value, _hashed(map(self.describe, self._parts(value)))
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> Iterable[object]:
        match value:
            case Dispatcher():
                growing = value._can_compile  # type: ignore[attr-defined]
                declared = () if growing else map(str, value.nopython_signatures)
                options = value.targetoptions, value.locals
                return type(value).__name__, *self._forms(value.py_func), *options, *declared
            case FunctionType() | type():
                overloads = [overload for key, overload in self._overloads if key is value]
                own = () if _is_versioned(value) else self._definition(value)
                return value.__qualname__, *own, *overloads
            case CodeType():
                return value.co_code, value.co_consts, value.co_names, value.co_exceptiontable
            case types.Type():
                return repr(value).partition(" at 0x")[0], *(getattr(value, name, None) for name in _HELD)
            case object(py_func=FunctionType() as function, recipe=recipe):  # From our decorators.
                return *self._forms(function), recipe
        return _contents(value)

    def _forms(self, function: FunctionType) -> list[str]:
        return sorted({self.describe(function), *_compiled_from.get(function, ())})

    def _definition(self, value: FunctionType | type) -> Iterator[object]:
        if isinstance(value, type):
            yield [getattr(value, name, None) for name in ("_fields", "_field_defaults")]
            yield [(member.name, member.value) for member in value] if issubclass(value, Enum) else None
            yield [method for method in vars(value).values() if isinstance(method, FunctionType)]
            return
        code = value.__code__
        yield from (file_digest(code.co_filename), code, value.__defaults__, value.__kwdefaults__)
        names = list(dict.fromkeys(_names(code)))
        reached = [(name, value.__globals__[name]) for name in names if name in value.__globals__]
        for name, cell in zip(code.co_freevars, value.__closure__ or (), strict=True):
            with suppress(ValueError):  # The variable has no value yet.
                reached.append((name, cell.cell_contents))
        opened: set[ModuleType] = set()
        for _, module in reached:  # The list grows: `package.module.step` goes through two modules.
            if isinstance(module, ModuleType) and not _is_versioned(module) and module not in opened:
                opened.add(module)
                # What `framework` imports on demand is no kernel code, though `load` is in both.
                own = [name for name in names if module.__name__ != "framework" or name in vars(module)]
                reached += [(name, getattr(module, name)) for name in own if hasattr(module, name)]
        yield reached


@cache
def _users_overload(template: Any) -> tuple[object, FunctionType] | None:
    """What was given to `numba.extending.overload`, and the function that it marked."""
    overload = getattr(template, "_overload_func", None)
    return None if overload is None or _is_versioned(overload) else (template.key, overload)


def _contents(value: Any) -> Iterable[object]:
    match value:
        case np.ndarray():
            return value.dtype, value.shape, value.tobytes()
        case Enum():
            return type(value), value.name
        case tuple() | list():
            return type(value), *value
        case dict():
            return value.items()
        case set() | frozenset():
            return sorted(map(repr, value))
        case partial():
            return value.func, value.args, value.keywords
        case MethodType():
            return (value.__func__,)
        case ModuleType():
            return (value.__name__,)
    wrapped = getattr(value, "__dict__", {}).get("__wrapped__")  # By `intrinsic`, `vectorize` or `cfunc`.
    return type(value).__name__, getattr(value, "__name__", None), wrapped


def _names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that a function may read, also in its inner functions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_versioned(value: object) -> bool:
    """Whether it belongs to Python, Numba or NumPy, whose versions stand for their code."""
    module = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return _in_versioned_package(str(module))


@cache
def _in_versioned_package(module: str) -> bool:
    package = module.partition(".")[0]
    if package in sys.stdlib_module_names:  # A user's module may have the same name, as `profile` may.
        file = getattr(sys.modules.get(package), "__file__", None)
        return file is None or Path(file).is_relative_to(Path(os.__file__).parent)
    return package in ("llvmlite", "numba", "numpy")


def _hashed(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="backslashreplace")).hexdigest()[:32]


class _Pair(NamedTuple):
    whole: int
    real: float


def _require_what_is_read_with_a_default() -> None:
    """If Numba renamed any of it, a changed kernel would keep its digest."""
    require(typeof(_Pair(1, 0.5)), "instance_class", "types")
    require(types.Dispatcher, "dispatcher")
    require(types.Omitted(0), "value")
    require(intrinsic(_names), "__wrapped__")
    if not any(hasattr(template, "_overload_func") for template in builtin_registry.functions):
        raise AttributeError("no overload has an _overload_func")


_require_what_is_read_with_a_default()
