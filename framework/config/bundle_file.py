"""Reads a bundle from a YAML file of the user's, wherever it lies."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from framework.config.settings import DEFAULT_SLOTS, SLOTS
from framework.errors import FrameworkError, suggestion

_SUFFIXES = (".yaml", ".yml")
_IN_GROUP = re.compile(r"/algo/(.+?)(@_here_)?")  # Hydra's long way to name a bundle.


def is_bundle_file(name: str) -> bool:
    return name.lower().endswith(_SUFFIXES)


def read_bundle(file: str, installed: Sequence[str], load: Callable[[str], dict[str, Any]]) -> dict[str, Any]:
    """The bundle, laid over those that its `defaults` name: installed ones, which `load` gives, or files."""

    def read(path: Path, including: tuple[Path, ...]) -> dict[str, Any]:
        if path.resolve() in including:
            raise FrameworkError(f"{path} starts from itself, by way of `defaults`. Take that entry out.")
        own, bundle = _mapping(path), dict[str, Any]()
        for name in _defaults(own.pop("defaults", None), path):
            if name == "_self_":
                part = own
            elif parent := _parent_file(name, path, installed):
                part = read(parent, (*including, path.resolve()))
            else:
                part = load(name)
            bundle = merged_bundle(bundle, part)
        return bundle | {"name": own.get("name", path.stem)}

    return read(Path(file).expanduser(), ())


def merged_bundle(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """As Hydra merges, but a slot keeps its operator and parameters just until another is named."""
    bundle = dict(base)
    for key, new in changes.items():
        old = bundle.get(key)
        if key in (*SLOTS, *DEFAULT_SLOTS) and isinstance(new, dict):
            old = old if isinstance(old, dict) else {"name": old}
            old = old if new.get("name", old.get("name")) == old.get("name") else {}
        bundle[key] = merged_bundle(old, new) if isinstance(old, dict) and isinstance(new, dict) else new
    return bundle


def _mapping(path: Path) -> dict[str, Any]:
    try:
        content: Any = OmegaConf.to_container(OmegaConf.load(path))
    except OSError as error:
        cause = error.strerror or "it holds a single value"
        raise FrameworkError(f"Cannot read the bundle {path}: {cause}.") from None
    except (YAMLError, OmegaConfBaseException, UnicodeError) as error:
        raise FrameworkError(f"The bundle {path} is no valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(content, dict):
        raise FrameworkError(f"{path} must hold a bundle's keys, as in `population: 20`, but holds a list.")
    return {str(key): value for key, value in content.items()}


def _defaults(entries: Any, path: Path) -> list[str]:
    """The names in the order in which they apply. The file itself comes last, unless it says otherwise."""
    names = []
    for entry in entries if isinstance(entries, list) else [entries] * (entries is not None):
        if isinstance(entry, dict) and list(entry) in (["algo"], ["/algo"], ["/algo@_here_"]):
            (entry,) = entry.values()
        if not isinstance(entry, str):
            raise FrameworkError(
                f"{path} has {entry!r} in `defaults`, which names bundles, as in `defaults: [ma, _self_]`."
            )
        names.append(found[1] if (found := _IN_GROUP.fullmatch(entry)) else entry)
    return names if "_self_" in names else [*names, "_self_"]


def _parent_file(name: str, path: Path, installed: Sequence[str]) -> Path | None:
    """The file that an entry of `defaults` names, or None for an installed bundle."""
    if is_bundle_file(name):
        return path.parent / name
    beside = (path.parent / f"{name}{suffix}" for suffix in _SUFFIXES)
    found = next((file for file in beside if file.is_file() and file != path), None)
    if found and name in installed:
        raise FrameworkError(
            f"{path} starts from '{name}', which is both an installed bundle and {found}. "
            f"Write {found.name} for the file, or rename the file."
        )
    if not found and name not in installed:
        raise FrameworkError(f"{path} starts from the unknown bundle '{name}'. {suggestion(name, installed)}")
    return found
