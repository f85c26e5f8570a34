"""Compiled kernels on disk. An entry is one file, named after all that went into it and written whole."""

from __future__ import annotations

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from filelock import FileLock
from numba.core import compiler, serialize
from platformdirs import user_cache_path

from framework.compiling.fingerprint import file_digest, fingerprint
from framework.files import write_atomically

_LOCK_SECONDS = 180  # After which a process that holds a lock is taken to be stuck.
_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")
_OWN_FILES = ("cache.py", "jit.py", "linking.py", "lowering.py", "vectors.py")


class CacheEntry:
    """The place of one kernel for one signature. Whatever goes wrong here costs a compilation, no more."""

    def __init__(self, function: Any, signature: tuple[Any, ...]) -> None:
        self._context, self._signature = function.targetctx, signature
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__, llvm.llvm_version_info
        settings = [str(getattr(numba.config, name)) for name in _SETTINGS]
        own = [file_digest(str(Path(__file__).with_name(name))) for name in _OWN_FILES]
        processor = self._context.codegen().magic_tuple()
        self.digest = fingerprint(
            function, signature, function.__module__, versions, settings, own, processor
        )
        self._name = f"{function.__name__.strip('<>')}-{self.digest}"
        self._folders = [Path(os.environ.get("NUMBA_CACHE_DIR") or _default_folder())]
        if (source := Path(function.__code__.co_filename)).is_file():
            self._folders.append(source.parent / "__pycache__")

    def load(self) -> Any:
        """Numba's `CompileResult`, or None."""
        for folder in self._folders:
            with suppress(Exception):
                content = (folder / f"{self._name}.nbc").read_bytes()
                if content[:32] == self._checksum(content[32:]):  # Damaged machine code would crash.
                    signature, symbols, parts = pickle.loads(content[32:])
                    if signature != self._signature:  # A class of a script is another class in each run.
                        return None
                    # Numba's whole library takes half a second to start, and few kernels call into it.
                    if not all(map(llvm.address_of_symbol, symbols)):
                        self._context.refresh()
                    return compiler.CompileResult._rebuild(self._context, *parts)
        return None

    def save(self, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals or compiled.lifted:  # It holds this process's addresses.
            return
        with suppress(Exception):
            library, (*parts, environments) = compiled.library, compiled._reduce()
            parts.append(library.used_environments(environments))
            content = serialize.dumps((self._signature, library.external_symbols(), parts))
            if folder := self._writable_folder():
                write_atomically(folder / f"{self._name}.nbc", self._checksum(content) + content)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Of the jobs that start together one compiles, and the others wait to load what it saves."""
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # Some file systems have no locks.
                if folder := self._writable_folder():
                    held.enter_context(FileLock(folder / f"{self._name}.lock", _LOCK_SECONDS))
            yield

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self.digest.encode() + content).digest()

    def _writable_folder(self) -> Path | None:
        for folder in self._folders:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
        _warn_uncached(self._folders[0])
        return None


def _default_folder() -> Path:
    return user_cache_path("transit-framework") / "kernels"


@cache
def _warn_uncached(folder: Path) -> None:
    logging.getLogger("framework").warning(
        f"Cannot write to {folder}, so every run compiles. Set NUMBA_CACHE_DIR."
    )
