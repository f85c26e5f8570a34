"""The digest of a plugin's code, which can change while its name and version stay."""

from __future__ import annotations

import ast
import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from importlib.metadata import EntryPoint, distribution
from importlib.util import find_spec
from pathlib import Path

FRAMEWORK_PACKAGE = "transit-framework"
_CODE = (".py", ".so", ".pyd")
_INSTALLED = frozenset({"site-packages", "dist-packages"})


def package_digest(entry: EntryPoint) -> str | None:
    """The SHA-256 of the code behind a loaded entry point, the same wherever it is installed."""
    return _digest(frozenset(_modules(entry)))


def file_digest(code: bytes) -> str:
    """The SHA-256 of a plugin file, and of the user's own modules that it imports, directly or not."""
    files: set[tuple[str, Path]] = set()
    ours = (distribution(FRAMEWORK_PACKAGE).read_text("top_level.txt") or "framework").split()
    seen, waiting = {*sys.stdlib_module_names, *ours}, set(_imported(code))
    while waiting := waiting - seen:
        seen.add(module := waiting.pop())
        for name, file in _code_files(module):
            if _INSTALLED.intersection(file.parts):
                break
            files.add((name, file))
            with suppress(OSError):
                waiting |= _imported(file.read_bytes())
    return hashlib.sha256(code + (_files_digest(files) or "").encode()).hexdigest()


@lru_cache(maxsize=256)
def _imported(code: bytes) -> frozenset[str]:
    """The top-level modules that the code's import statements name, also those within functions."""
    names: list[str] = []
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    return frozenset(name.partition(".")[0] for name in names)


@cache
def _digest(modules: frozenset[str]) -> str | None:
    return _files_digest({pair for module in modules for pair in _code_files(module)})


def _files_digest(files: set[tuple[str, Path]]) -> str | None:
    digest = hashlib.sha256()
    for name, file in sorted(files):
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
