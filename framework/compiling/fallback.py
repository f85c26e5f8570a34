"""Compiles a function with our dispatchers or, if this Numba does not take them, with plain `njit`.

Our dispatchers rest on Numba's internals, which any version may change. That shows when they are imported, or
only when a kernel is compiled or loaded. From then on the whole process uses plain `njit`, without a cache:
Numba's own does not notice a change in another file. This file needs only what Numba documents.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import cache, update_wrapper
from importlib import import_module
from types import MethodType
from typing import Any

import numpy as np

from framework.clock import announce, clock

with clock.stopped():
    import numba
    from numba.extending import typeof_impl

COMPILING = not numba.config.DISABLE_JIT  # If not, kernels run as Python, and those with vectors cannot.

_TESTED = "0.68"  # The latest Numba that tests/compiling was run with.
_DOCUMENTED_OPTIONS = ("error_model", "fastmath", "nogil")
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

_failures: list[Exception] = []
_retrying = ContextVar("retrying", default=False)


def is_plain() -> bool:
    return bool(_failures) or _retrying.get()


class Compiled:
    """What the decorators return. It stands for our dispatcher of the class `kind`, or for a plain one."""

    def __init__(self, function: Callable[..., Any], kind: str, options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.py_func, self.recipe = function, (kind, options)
        self._made: dict[str, Any] = {}

    @property
    def dispatcher(self) -> Any:
        way = "plain" if is_plain() else "ours"
        if way not in self._made:
            with clock.stopped():
                made = self._plain() if way == "plain" else self._ours()
            if made is None:
                return self.dispatcher
            self._made.setdefault(way, made)  # Another thread may have been quicker.
        return self._made[way]

    def _ours(self) -> Any:
        kind, options = self.recipe
        try:
            return getattr(dispatchers, kind)(self.py_func, _OPTIONS | options)
        except Exception as error:
            return _fall_back(error)

    def _plain(self) -> Any:
        options = _OPTIONS | self.recipe[1]
        return numba.njit(**dict(option for option in options.items() if _is_known(*option)))(self.py_func)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        # Some kernels take a microsecond, so the usual case spares the property and the empty keywords.
        dispatcher = (not _failures and self._made.get("ours")) or self.dispatcher
        try:
            return dispatcher(*arguments, **named) if named else dispatcher(*arguments)
        except Exception as error:
            if dispatcher is self._made.get("plain") or not _came_before_running(error, dispatcher):
                raise
            if isinstance(error, numba.TypingError) and _ours_work():  # A retry would only delay the news.
                raise
            failure = error
        return self._retry(failure, arguments, named)

    def _retry(self, failure: Exception, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        """If plain `njit` can compile it, the fault was ours. If not, that error is the one to report."""
        before = _retrying.set(True)
        plain = self.dispatcher
        known = len(plain.signatures)
        try:
            return plain(*arguments, **named)
        finally:
            _retrying.reset(before)
            if len(plain.signatures) > known:
                _fall_back(failure)

    def __getattr__(self, name: str) -> Any:
        """`signatures`, `inspect_asm` and the like."""
        if name.startswith("_") or name == "dispatcher":
            raise AttributeError(name)
        return getattr(self.dispatcher, name)

    def __get__(self, instance: object, _: object = None) -> Any:
        return self if instance is None else MethodType(self, instance)

    def __reduce__(self) -> str | tuple[Any, ...]:
        """By name if another process can import it."""
        home, name = self.py_func.__module__, self.py_func.__qualname__
        if home != "__main__" and getattr(import_module(home), name, None) is self:
            return name
        return type(self), (self.py_func, *self.recipe)


@typeof_impl.register(Compiled)  # type: ignore[untyped-decorator]
def _type_of(function: Compiled, context: Any) -> Any:
    if not (is_plain() or dispatchers.under_way):  # The caller is a user's `njit`, which nobody would retry.
        _ours_work()
    return typeof_impl(function.dispatcher, context)


def _came_before_running(error: Exception, dispatcher: Any) -> bool:
    """A dispatcher runs Python methods only to compile. A kernel that has begun must not run twice."""
    inner = error.__traceback__ and error.__traceback__.tb_next
    return inner is not None and any(local is dispatcher for local in inner.tb_frame.f_locals.values())


def _corner(table: Any) -> Any:
    return table[-1, 1]


@cache
def _ours_work() -> bool:
    """Try our dispatchers on code that is known to be right."""
    try:
        with clock.stopped():
            inlined = dispatchers.InlinedStep(_corner, _OPTIONS)
            shared = dispatchers.SharedStep(_corner, _OPTIONS)
            if numba.njit(lambda table: inlined(table) + shared(table))(np.eye(2)) != 2:
                raise ArithmeticError("a trial gave a wrong result")
    except Exception as error:
        _fall_back(error)
    return not _failures


def _is_known(option: str, value: Any) -> bool:
    return option in _DOCUMENTED_OPTIONS or _compiles_with(option, value)


@cache
def _compiles_with(option: str, value: bool) -> bool:
    """Undocumented options change no result, but they save time."""
    with suppress(Exception):
        numba.njit("float64(float64[:, ::1])", **{option: value})(_corner)
        return True
    return False


def _fall_back(error: Exception) -> None:
    _failures.append(error)
    if _failures[0] is error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        logging.getLogger("framework").warning(
            f"Numba {numba.__version__} does not work with the framework's kernel cache ({cause}). Results "
            f"are the same, but every run compiles for a while. To avoid that, install numba=={_TESTED}.*."
        )


def _watch_compiling() -> None:
    from numba.core import event

    class _Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            clock.stop()
            if not is_plain():
                announce()
            if not _failures:
                try:
                    fingerprint.note_compilation(started.data["dispatcher"].py_func)
                except Exception as error:
                    _fall_back(error)

        def on_end(self, _: object) -> None:
            clock.go_on()

    event.register("numba:compile", _Listener())


if COMPILING:
    with clock.stopped():
        try:
            _watch_compiling()
            from framework.compiling import dispatchers, fingerprint
        except Exception as error:
            _fall_back(error)
