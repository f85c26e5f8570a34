"""Applies the user's settings to a composed config, the same way from Python and from the command line."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from framework.config.compose import GROUPS, composed
from framework.config.settings import SLOTS, Settings
from framework.errors import FrameworkError
from framework.model.scoring import Penalty

# Keys that take an operator's name, and have its parameters below them.
OPERATOR_KEYS = (*(f"algo.{slot}" for slot in SLOTS), "objective", "evaluator")


def settings_from(given: Mapping[str, Any]) -> Settings:
    """Settings from keys as on the command line: `{"algo": "ga", "algo.mutation.k_max": 4, "seed": 1}`."""
    choices = {key: value for key, value in given.items() if key in GROUPS and isinstance(value, str)}
    names = {known.name for known in fields(Settings)}
    defaults = {key: value for key, value in composed(choices).items() if key in names}
    return overridden(defaults, {key: value for key, value in given.items() if key not in choices})


def overridden(tree: dict[str, Any], given: Mapping[str, Any]) -> Settings:
    """Settings from a composed config and dotted keys.

    Naming another operator for a slot drops the parameters that the config gave to the former one.
    """
    values = dict(_flattened(given))
    for key in OPERATOR_KEYS:
        parent, leaf = _parent(tree, key)
        slot = parent.get(leaf)
        slot = parent[leaf] = slot if isinstance(slot, dict) else {"name": slot}
        name = values.pop(key, values.pop(f"{key}.name", slot.get("name")))
        name = None if name == "none" else name
        if name != slot.get("name"):
            parent[leaf] = {"name": name}
    for name in _as_list(values.pop("observers", None)):
        values.setdefault(f"observers.{name}", None)
    for key, value in sorted(values.items()):
        parent, leaf = _parent(tree, key)
        parent[leaf] = value
    # Absolute, so that a resumed run and a job on another node find the same file.
    tree["plugins"] = [str(Path(str(file)).expanduser().resolve()) for file in _as_list(tree.get("plugins"))]
    return Settings.from_dict(tree)


def _flattened(given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in given.items():
        key = f"{prefix}{name}"
        if isinstance(value, Penalty):
            value = asdict(value)
        if key == "observers" and isinstance(value, Mapping):
            yield key, list(value)
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{key}.")
        else:
            yield key, value


def _parent(tree: dict[str, Any], key: str) -> tuple[dict[str, Any], str]:
    *path, leaf = key.split(".")
    for name in path:
        if tree.get(name) is None:
            tree[name] = {}
        tree = tree[name]
        if not isinstance(tree, dict):
            raise FrameworkError(f"Unknown parameter '{key}': {name} has no settings below it.")
    return tree, leaf


def _as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]
