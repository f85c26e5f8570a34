"""The decorators that compile kernels with Numba, as little and as seldom as possible."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import partial, wraps
from importlib import import_module
from typing import Any, TypeVar, cast

import numpy as np

from framework.clock import announce, clock

with clock.stopped():
    import numba
    from numba.core import compiler, compiler_lock, errors, event, registry, sigutils, types
    from numba.core.types.misc import unliteral

    from framework.compiling.cache import CacheEntry
    from framework.compiling.fingerprint import note_compilation
    from framework.compiling.linking import KernelLibrary, Pipeline, StepLibrary, call_by_name

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = not numba.config.DISABLE_JIT  # If not, kernels run as Python, and those with vectors cannot.

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_UNCOMPILED_SECONDS = 0.3  # What each deferred kernel may take in a process before it is compiled.
_deadline = ContextVar("deadline", default=math.inf)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, checks no bounds and cannot allocate."""
    return _compiled(_Kernel, function, nogil=True)


def deferred_kernel(function: Function) -> Function:
    """A kernel that runs as Python, with the same results, for as long as it has little to do.

    It may use arrays only by element, with `len` and with `shape`.
    """
    return _compiled(_DeferredKernel, function, nogil=True)


def step(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined, so passing it many arrays costs nothing."""
    return _compiled(_Step, function, no_cpython_wrapper=True, forceinline=True)


def reordering_step(function: Function) -> Function:
    """A step that may reorder floating-point sums, without which they do not vectorise."""
    return _compiled(_ReorderingStep, function, no_cpython_wrapper=True, fastmath={"reassoc", "nsz"})


def shared_step(function: Function) -> Function:
    """A large step at a module's top level. It is compiled and cached once, and all kernels call that."""
    return _compiled(_SharedStep, function, no_cpython_wrapper=True)


def _compiled(kind: type[_Step | _Kernel], function: Function, **options: Any) -> Function:
    if COMPILING:
        return cast(Function, kind(function, {}, _OPTIONS | options))
    # The random numbers wrap around on purpose.
    return cast(Function, wraps(function)(np.errstate(over="ignore")(function)))


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        announce()
        clock.stop()
        note_compilation(started.data["dispatcher"])

    def on_end(self, _: object) -> None:
        clock.go_on()


event.register("numba:compile", _CompileListener())


class _Step(registry.CPUDispatcher):  # type: ignore[misc]
    _pipeline: Any = staticmethod(partial(Pipeline, StepLibrary, None))

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments, pipeline_class=self._pipeline)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """Called from Python, it runs as Python."""
        if time.thread_time() > _deadline.get():
            raise TimeoutError
        return self.py_func(*arguments, **named)

    def get_call_template(self, arguments: Any, named: Any) -> Any:
        """Numba would compile it anew for each constant and each width of integer that it is given."""
        general = tuple(map(_general, arguments))
        if general != tuple(arguments):
            with suppress(errors.NumbaError):  # It needs the constant, as an index into a tuple does.
                return super().get_call_template(general, named)
        return super().get_call_template(arguments, named)


def _general(kind: Any) -> Any:
    """The type that Numba would compute with anyway."""
    kind = unliteral(kind)
    return types.int64 if kind in (types.int8, types.int16, types.int32) else kind


class _ReorderingStep(_Step):
    _pipeline = compiler.Compiler  # Optimised alone, so that the order of its sums hangs on no caller.


class _Kernel(registry.CPUDispatcher):  # type: ignore[misc]
    def compile(self, signature: Any) -> Any:
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        with clock.stopped(), compiler_lock.global_compiler_lock:
            if self.is_compiling:  # It calls itself.
                return super().compile(signature)
            if arguments not in self.overloads:
                self._provide(arguments)
            return self.overloads[arguments].entry_point

    def _provide(self, arguments: tuple[Any, ...]) -> None:
        if not self._load(entry := CacheEntry(self, arguments)):
            with entry.locked():
                if not self._load(entry):
                    self._compiler.pipeline_class = partial(Pipeline, KernelLibrary, entry.digest)
                    super().compile(arguments)
                    entry.save(self.overloads[arguments])

    def _load(self, entry: CacheEntry) -> bool:
        if compiled := entry.load():
            self.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
            compiled.library._reload_init.update(compiled.reload_init)
            self.add_overload(compiled)
        return bool(compiled)


class _SharedStep(_Kernel):
    __call__ = _Step.__call__

    def get_call_template(self, arguments: Any, named: Any) -> Any:
        return super().get_call_template(tuple(map(_general, arguments)), named)

    def _provide(self, arguments: tuple[Any, ...]) -> None:
        super()._provide(arguments)
        compiled = self.overloads[arguments]
        names = self.__module__, self.__name__, compiled.fndesc.mangled_name
        call_by_name(compiled.library, partial(_load_shared, *names, arguments))


def _load_shared(module: str, name: str, symbol: str, arguments: tuple[Any, ...]) -> None:
    shared = getattr(import_module(module), name)
    shared.compile(arguments)
    if shared.overloads[arguments].fndesc.mangled_name != symbol:  # Linking to it would end the process.
        raise ImportError(f"{name} has changed since Numba cached a function that calls it. Use @kernel.")


class _DeferredKernel(_Kernel):
    _seconds_left = _UNCOMPILED_SECONDS

    def __call__(self, *arguments: Any) -> Any:
        if not self.overloads and self._seconds_left > 0:
            # Out of time, or it did what only compiled code may. Either way the arguments are as they were.
            with clock.stopped(), suppress(Exception):
                if not self._is_cached(arguments):
                    return self._uncompiled(arguments)
        return super().__call__(*arguments)

    def _is_cached(self, arguments: tuple[Any, ...]) -> bool:
        if self._seconds_left < _UNCOMPILED_SECONDS:  # It has looked before.
            return False
        with compiler_lock.global_compiler_lock:
            return bool(self.overloads) or self._load(CacheEntry(self, tuple(map(numba.typeof, arguments))))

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
