"""The decorators that compile kernels with Numba, as little and as seldom as possible."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from framework.clock import clock
from framework.compiling.fallback import COMPILING, Compiled, is_plain

Function = TypeVar("Function", bound=Callable[..., Any])

_UNCOMPILED_SECONDS = 0.3  # What each deferred kernel may take in a process before it is compiled.
_deadline = ContextVar("deadline", default=math.inf)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, checks no bounds and cannot allocate."""
    return _compiled(Compiled, function, "CachedKernel", nogil=True)


def deferred_kernel(function: Function) -> Function:
    """A kernel that runs as Python, with the same results, for as long as it has little to do.

    It may use arrays only by element, with `len` and with `shape`.
    """
    return _compiled(_DeferredKernel, function, "CachedKernel", nogil=True)


def step(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined, so passing it many arrays costs nothing."""
    return _compiled(_Step, function, "InlinedStep", no_cpython_wrapper=True, forceinline=True)


def reordering_step(function: Function) -> Function:
    """A step that may reorder floating-point sums, without which they do not vectorise."""
    return _compiled(_Step, function, "LoneStep", no_cpython_wrapper=True, fastmath={"reassoc", "nsz"})


def shared_step(function: Function) -> Function:
    """A large step at a module's top level. It is compiled and cached once, and all kernels call that."""
    return _compiled(_Step, function, "SharedStep", no_cpython_wrapper=True)


def _compiled(wrapper: type[Compiled], function: Function, kind: str, **options: Any) -> Function:
    if COMPILING:
        return cast(Function, wrapper(function, kind, options))
    # The random numbers wrap around on purpose.
    return cast(Function, wraps(function)(np.errstate(over="ignore")(function)))


class _Step(Compiled):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """Called from Python, it runs as Python."""
        if time.thread_time() > _deadline.get():
            raise TimeoutError
        return self.py_func(*arguments, **named)


class _DeferredKernel(Compiled):
    _seconds_left = _UNCOMPILED_SECONDS

    def __call__(self, *arguments: Any) -> Any:
        if self._seconds_left > 0:
            # Out of time, or it did what only compiled code may. Either way the arguments are as they were.
            with clock.stopped(), suppress(Exception):
                if not self._is_cached(arguments):
                    return self._uncompiled(arguments)
            self._seconds_left = 0
        return super().__call__(*arguments)

    def _is_cached(self, arguments: tuple[Any, ...]) -> bool:
        has_looked = self._seconds_left < _UNCOMPILED_SECONDS
        return not (has_looked or is_plain()) and self.dispatcher.load_for(arguments)

    def _uncompiled(self, arguments: tuple[Any, ...]) -> Any:
        copies: list[tuple[Any, Any]] = []
        deadline = time.thread_time() + self._seconds_left
        before = _deadline.set(deadline)
        try:
            with np.errstate(over="ignore"):
                answer = self.py_func(*(_viewed(argument, copies) for argument in arguments))
        finally:
            _deadline.reset(before)
            self._seconds_left = deadline - time.thread_time()
        for array, copy in copies:
            array[...] = copy
        return answer


def _viewed(value: Any, copies: list[tuple[Any, Any]]) -> Any:
    """With views of copies for its arrays. A view's elements are Python's numbers, which do not overflow."""
    if isinstance(value, tuple):
        parts = [_viewed(part, copies) for part in value]
        return value._make(parts) if hasattr(value, "_make") else tuple(parts)
    if isinstance(value, np.ndarray) and value.flags.writeable:
        copies.append((value, value.copy()))
        return copies[-1][1].data
    return value.data if isinstance(value, np.ndarray) else value
