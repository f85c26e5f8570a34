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
from numba.core import compiler
from numba.core.serialize import dumps
from platformdirs import user_cache_path

from framework.compiling.fingerprint import file_digest, fingerprint
from framework.files import write_atomically

_LOCK_SECONDS = 180  # After which a process that holds a lock is taken to be stuck.
_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")
_OWN_FILES = sorted(map(str, Path(__file__).parent.glob("*.py")))


class CacheEntry:
    """The file of one kernel for one signature. Whatever is wrong with it costs a compilation, no more."""

    def __init__(self, function: Any, signature: tuple[Any, ...]) -> None:
        self._context, self._signature = function.targetctx, signature
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__, llvm.llvm_version_info
        settings = [str(getattr(numba.config, name)) for name in _SETTINGS]
        own = list(map(file_digest, _OWN_FILES))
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
            if stored := self._read(folder):
                signature, symbols, parts = stored
                if signature != self._signature:  # A class of a script is another class in each run.
                    return None
                # Numba's whole library takes half a second to start, and few kernels call into it.
                if not all(map(llvm.address_of_symbol, symbols)):
                    self._context.refresh()
                with suppress(ImportError):  # A module or a shared step that it needs is not to be found.
                    return compiler.CompileResult._rebuild(self._context, *parts)
        return None

    def save(self, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals or compiled.lifted:  # It holds this process's addresses.
            return
        if self.digest not in compiled.fndesc.mangled_name:  # Two cached kernels could then share a symbol.
            raise NameError("a kernel's symbol lacks its digest")
        library, (*parts, environments) = compiled.library, compiled._reduce()
        parts.append(library.used_environments(environments))
        stored = self._signature, library.external_symbols(), parts
        with suppress(Exception):  # Not all of a user's types can be pickled, and the disk may be full.
            content = dumps(stored)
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

    def _read(self, folder: Path) -> Any:
        with suppress(Exception):
            content = (folder / f"{self._name}.nbc").read_bytes()
            if content[:32] == self._checksum(content[32:]):  # Damaged machine code would crash.
                return pickle.loads(content[32:])
        return None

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
