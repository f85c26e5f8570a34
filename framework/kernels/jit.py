"""Compiles kernels with Numba, into a cache that is never stale and lies outside the installation."""

from __future__ import annotations

import hashlib
import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

from platformdirs import user_cache_path

from framework.clock import announce, clock

with clock.stopped():
    import numba
    from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

_INNER = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


class _CompileTimer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        announce()
        clock.stop()

    def on_end(self, _: object) -> None:
        clock.go_on()


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that is damaged or cannot be written costs a compilation, never the run."""

    def load_overload(self, *arguments: Any) -> Any:
        with clock.stopped(), suppress(Exception):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with clock.stopped(), suppress(Exception):
            super().save_overload(*arguments)


event.register("numba:compile", _CompileTimer())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, checks no bounds and cannot allocate."""
    compiled = numba.njit(function, nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("transit-framework") / "kernels")
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(root / _digest(function.__module__))
    try:
        compiled._cache = _Cache(function)
    except RuntimeError:
        _warn_uncached(root)
    finally:
        numba.config.CACHE_DIR = before
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined, so passing it many arrays costs nothing."""
    return cast(Function, numba.njit(function, forceinline=True, **_INNER))


def reordering_step(function: Function) -> Function:
    """A step that may reorder floating-point sums, without which they do not vectorise."""
    return cast(Function, numba.njit(function, fastmath={"reassoc", "nsz"}, **_INNER))


@cache
def _warn_uncached(root: Path) -> None:
    logging.getLogger("framework").warning(
        f"Cannot write to {root}, so every run compiles. Set NUMBA_CACHE_DIR."
    )


def _digest(name: str) -> str:
    """Of the module and all kernel modules that it draws on: Numba itself only watches the first."""
    modules, waiting = {}, [name, __name__]
    while waiting:
        if (name := waiting.pop()) not in modules and (module := sys.modules.get(name)):
            modules[name] = module
            waiting += filter(_has_kernels, map(_home, vars(module).values()))
    files = [getattr(modules[name], "__file__", None) for name in sorted(modules)]
    return hashlib.sha256(b"".join(_source(file) for file in files if file)).hexdigest()[:16]


def _home(value: object) -> str:
    return value.__name__ if isinstance(value, ModuleType) else str(getattr(value, "__module__", ""))


def _has_kernels(name: str) -> bool:
    if name.startswith(f"{__package__}."):
        return True
    scope = getattr(sys.modules.get(name), "__dict__", {})
    return scope.get("kernel") is kernel or scope.get("step") is step


@cache
def _source(file: str) -> bytes:
    return Path(file).read_bytes()
