"""Our kinds of Numba's dispatcher, the object that compiles a function for each set of argument types."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import numba
from numba.core import compiler_lock, errors, registry, sigutils, types
from numba.core.types.misc import unliteral

from framework.clock import clock
from framework.compiling.cache import CacheEntry
from framework.compiling.internals import overrides
from framework.compiling.linking import KernelLibrary, Pipeline, StepLibrary, call_by_name

under_way: list[str] = []  # The digests of the kernels that are being compiled, the innermost last.


@overrides("get_call_template")
class LoneStep(registry.CPUDispatcher):  # type: ignore[misc]
    """Optimised before any caller sees it, so that the order of its sums hangs on no caller."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any], **more: Any) -> None:
        super().__init__(py_func=function, locals={}, targetoptions=options | {"nopython": True}, **more)

    def get_call_template(self, arguments: Any, named: Any) -> Any:
        """Numba would compile it anew for each constant and each width of integer that it is given."""
        general = tuple(map(_general, arguments))
        if general != tuple(arguments):
            with suppress(errors.NumbaError):  # It needs the constant, as an index into a tuple does.
                return super().get_call_template(general, named)
        return super().get_call_template(arguments, named)


class InlinedStep(LoneStep):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, options, pipeline_class=partial(Pipeline, StepLibrary, None))


def _general(kind: Any) -> Any:
    """The type that Numba would compute with anyway."""
    kind = unliteral(kind)
    return types.int64 if kind in (types.int8, types.int16, types.int32) else kind


@overrides("compile")
class CachedKernel(registry.CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        options = options | {"nopython": True}
        super().__init__(py_func=function, locals={}, targetoptions=options, pipeline_class=_kernel_pipeline)

    def compile(self, signature: Any) -> Any:
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        with clock.stopped(), compiler_lock.global_compiler_lock:
            if self.is_compiling:  # It calls itself.
                return super().compile(signature)
            if arguments not in self.overloads:
                self._provide(arguments)
            return self.overloads[arguments].entry_point

    def load_for(self, values: tuple[Any, ...]) -> bool:
        """Load the code for these arguments from the cache, and say if it was there."""
        with compiler_lock.global_compiler_lock:
            return bool(self.overloads) or self._load(CacheEntry(self, tuple(map(numba.typeof, values))))

    def _provide(self, arguments: tuple[Any, ...]) -> None:
        if not self._load(entry := CacheEntry(self, arguments)):
            with entry.locked():
                if not self._load(entry):
                    under_way.append(entry.digest)
                    try:
                        super().compile(arguments)
                    finally:
                        under_way.pop()
                    entry.save(self.overloads[arguments])

    def _load(self, entry: CacheEntry) -> bool:
        if compiled := entry.load():
            self.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
            compiled.library._reload_init.update(compiled.reload_init)
            self.add_overload(compiled)
        return bool(compiled)


def _kernel_pipeline(*arguments: Any) -> Pipeline:
    return Pipeline(KernelLibrary, under_way[-1], *arguments)


@overrides("get_call_template")
class SharedStep(CachedKernel):
    def get_call_template(self, arguments: Any, named: Any) -> Any:
        return super().get_call_template(tuple(map(_general, arguments)), named)

    def _provide(self, arguments: tuple[Any, ...]) -> None:
        super()._provide(arguments)
        compiled = self.overloads[arguments]
        names = self.__module__, self.__name__, compiled.fndesc.mangled_name
        call_by_name(compiled.library, partial(_load_shared, *names, arguments))


def _load_shared(module: str, name: str, symbol: str, arguments: tuple[Any, ...]) -> None:
    shared = getattr(getattr(import_module(module), name, None), "dispatcher", None)
    if isinstance(shared, SharedStep):
        shared.compile(arguments)
        if shared.overloads[arguments].fndesc.mangled_name == symbol:  # Or linking would end the process.
            return
    raise ImportError(f"{name} has changed since Numba cached a function that calls it. Use @kernel.")
