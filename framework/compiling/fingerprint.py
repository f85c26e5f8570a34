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
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import builtin_registry

_PLAIN = (type(None), int, float, complex, str, bytes, slice, range, np.generic, np.dtype, np.ufunc)
_WRAPPED = ("_defn", "_dispatcher", "_pyfunc")  # Where `intrinsic`, `vectorize` and `cfunc` keep a function.

_compiled_from: WeakKeyDictionary[Dispatcher, set[str]] = WeakKeyDictionary()


def fingerprint(*values: object) -> str:
    """Of compiled functions, Numba's types and plain values."""
    walk = _Walk()
    return _hashed([walk.describe(values), *map(walk.describe, walk.unnamed_overloads)])


def note_compilation(function: Dispatcher) -> None:
    """A function keeps the values that it was compiled with, also if a notebook's cell changes them later."""
    if not _is_versioned(function.py_func):
        _compiled_from.setdefault(function, set()).add(_Walk().describe(function.py_func))


@cache
def file_digest(file: str) -> str:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:  # Typed at a prompt.
        return ""


class _Walk:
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
                forms = {self.describe(value.py_func), *_compiled_from.get(value, ())}
                declared = () if getattr(value, "_can_compile", True) else map(str, value.nopython_signatures)
                return type(value).__name__, *sorted(forms), value.targetoptions, value.locals, *declared
            case FunctionType() | type():
                overloads = [overload for key, overload in self._overloads if key is value]
                own = () if _is_versioned(value) else self._definition(value)
                return value.__qualname__, *own, *overloads
            case CodeType():
                return value.co_code, value.co_consts, value.co_names, value.co_exceptiontable
            case types.Type():
                held = ("instance_class", "types", "dispatcher", "value")
                return repr(value).partition(" at 0x")[0], *(getattr(value, name, None) for name in held)
        return _contents(value)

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
    held = getattr(value, "__dict__", {})
    return type(value).__name__, getattr(value, "__name__", None), *(held.get(name) for name in _WRAPPED)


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
