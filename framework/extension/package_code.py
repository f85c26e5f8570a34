"""The digest of an installed plugin's code, which can change while its version stays."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint
from importlib.util import find_spec
from pathlib import Path

FRAMEWORK_PACKAGE = "transit-framework"
_CODE = (".py", ".so", ".pyd")


def package_digest(entry: EntryPoint) -> str | None:
    """The SHA-256 of the code behind a loaded entry point, the same wherever it is installed."""
    return _digest(frozenset(_modules(entry)))


@cache
def _digest(modules: frozenset[str]) -> str | None:
    files = sorted({pair for module in modules for pair in _code_files(module)})
    digest = hashlib.sha256()
    for name, file in files:
        with suppress(OSError):  # Python cannot have read it either.
            code = file.read_bytes().replace(b"\r\n", b"\n")  # Git on Windows changes the line ends.
            digest.update(f"{name}\0{len(code)}\0".encode(errors="replace") + code)
    return digest.hexdigest() if files else None


def _modules(entry: EntryPoint) -> Iterable[str]:
    """All of a package counts, since an operator may call any of it."""
    if entry.dist is None:
        return [entry.module]
    parts = entry.module.split(".")
    parents = (".".join(parts[:depth]) for depth in range(1, len(parts)))
    # A namespace package has no file, and may hold other people's code.
    top = next((name for name in parents if getattr(sys.modules.get(name), "__file__", None)), entry.module)
    others = (entry.dist.read_text("top_level.txt") or "").split()
    return [top, *(name for name in others if name != parts[0] and name.isidentifier())]


def _code_files(module: str) -> Iterator[tuple[str, Path]]:
    """Each file of a module or package, under a name that does not depend on where it lies."""
    try:
        spec = find_spec(module)
    except (ImportError, ValueError):
        return
    if spec and spec.submodule_search_locations is None and spec.has_location:
        yield module, Path(str(spec.origin))
    for location in (spec and spec.submodule_search_locations) or ():
        for folder, subfolders, names in os.walk(location):
            subfolders[:] = [name for name in subfolders if name.isidentifier() and name != "__pycache__"]
            inner = folder[len(location) :].replace(os.sep, "/")
            for name in (name for name in names if name.endswith(_CODE) and name[0] != "."):
                yield f"{module}{inner}/{name}", Path(folder, name)
