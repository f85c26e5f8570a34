"""Applies the user's settings to a composed config, the same way from Python and from the command line."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from framework.config.compose import GROUPS, composed, resolved
from framework.config.settings import DEFAULT_SLOTS, SLOTS, Settings
from framework.errors import FrameworkError
from framework.model.scoring import Penalty
from framework.model.service import Service

# Keys that take an operator's name, and have its parameters below them.
OPERATOR_KEYS = (*(f"algo.{slot}" for slot in (*SLOTS, *DEFAULT_SLOTS)), "objective", "evaluator")
# Keys that take a list of names, and have each one's parameters below its name.
_NAME_LISTS = ("observers", "constraints", "measures")
# The value that takes a key out of the config, so that its declared default holds.
REMOVED = object()


def settings_from(given: Mapping[str, Any], dataset: Mapping[str, Any] | None = None) -> Settings:
    """Settings from keys as on the command line: `{"algo": "ga", "algo.mutation.k_max": 4, "seed": 1}`.

    `dataset` stands in for the config's own, for a problem that is already loaded.
    """
    choices = {
        key: os.fspath(value)
        for key, value in given.items()
        if key in GROUPS and isinstance(value, str | os.PathLike)
    }
    names = {known.name for known in fields(Settings)}
    tree = {key: value for key, value in composed(choices, resolve=False).items() if key in names}
    if dataset is not None:
        tree["dataset"] = dict(dataset)
    override(tree, {key: value for key, value in given.items() if key not in choices})
    return settings_of(resolved(tree))


def settings_of(tree: Mapping[str, Any]) -> Settings:
    """Settings from a config that has had its overrides."""
    return Settings.from_dict({**tree, "plugins": plugin_files(tree)})


def plugin_files(tree: Mapping[str, Any]) -> list[str]:
    """Absolute, so that a resumed run and a job on another node find the same file."""
    return [str(Path(str(file)).expanduser().resolve()) for file in _as_list(tree.get("plugins"))]


def override(tree: dict[str, Any], given: Mapping[str, Any]) -> None:
    """Set dotted keys in a composed config.

    Naming another operator for a slot drops the parameters that the config gave to the former one.
    """
    values = dict(flattened(given))
    for key in OPERATOR_KEYS:
        parent, leaf = _parent(tree, key)
        slot = parent.get(leaf)
        slot = parent[leaf] = slot if isinstance(slot, dict) else {"name": slot}
        name = values.pop(key, values.pop(f"{key}.name", slot.get("name")))
        name = None if name in ("none", REMOVED) else name
        if name != slot.get("name"):
            parent[leaf] = {"name": name, **_kept(slot, name)}
        if parent[leaf] == {"name": None} and leaf in DEFAULT_SLOTS:
            del parent[leaf]
    for key in _NAME_LISTS:
        former = tree.get(key)
        known = former if isinstance(former, dict) else dict.fromkeys(map(str, _as_list(former)))
        tree[key] = {str(name): known.get(str(name)) for name in _as_list(values.pop(key, list(known)))}
    for key, value in sorted(values.items()):
        parent, leaf = _parent(tree, key)
        if value is REMOVED:
            parent.pop(leaf, None)
        else:
            parent[leaf] = value


def _kept(slot: Mapping[str, Any], names: Any) -> dict[str, Any]:
    """The parameters of the slot's former operators that stand in its new list."""
    former = slot.get("name")
    own = slot if isinstance(former, list) else {former: {k: v for k, v in slot.items() if k != "name"}}
    listed = names if isinstance(names, list | tuple) else ()
    return {name: own[name] for name in listed if isinstance(name, str) and own.get(name)}


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The old and the new value of each dotted key that differs. A key that is absent counts as null."""
    before, after = dict(flattened(old)), dict(flattened(new))
    pairs = {key: (before.get(key), after.get(key)) for key in {**before, **after}}
    return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}


def flattened(given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in given.items():
        key = f"{prefix}{name}"
        if isinstance(value, Penalty | Service):
            value = asdict(value)
        if key in _NAME_LISTS and isinstance(value, Mapping):
            yield key, list(value)
        if isinstance(value, Mapping):
            yield from flattened(value, f"{key}.")
        else:
            yield key, value


def value_at(tree: Any, key: str) -> Any:
    """What stands under a dotted key, or None."""
    for name in filter(None, key.split(".")):
        tree = tree.get(name) if isinstance(tree, dict) else None
    return tree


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
    return (
        []
        if value is None or value is REMOVED
        else list(value)
        if isinstance(value, list | tuple)
        else [value]
    )
