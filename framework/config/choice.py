"""An operator as the settings name it: alone, or as one of a list."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import NonNegativeFloat

from framework.errors import FrameworkError, suggestion
from framework.extension.parameters import REQUIRED, Parameter, checked, validated
from framework.extension.registry import Registry


@dataclass(frozen=True)
class Choice:
    """An operator by name, with a value for each of its parameters. One with `listed` stands for several."""

    name: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    listed: tuple[Choice, ...] = ()

    @property
    def members(self) -> tuple[Choice, ...]:
        return self.listed or (self,)

    def as_dict(self) -> dict[str, Any]:
        own = {member.name: dict(member.parameters) for member in self.listed}
        return {"name": list(own) or self.name, **self.parameters, **own}


def as_mapping(slot: Any) -> dict[str, Any]:
    """A slot's config, which may be a bare name, as `name` and parameters."""
    return dict(slot) if isinstance(slot, Mapping) else {"name": slot}


def choice_of(registry: Registry, kind: str, slot: Any, key: str) -> Choice | None:
    given = as_mapping(slot)
    name = given.pop("name", None)
    if name is None:
        if given:
            raise FrameworkError(f"{key}.{next(iter(given))} is set, but {key} is empty. Name an operator.")
        return None
    if not isinstance(name, str):
        raise _no_name(key, name)
    found = registry.find(kind, name)
    # A keyword that the run would supply is a parameter like any other once it is given a value.
    taken = {n: Parameter(Any, REQUIRED) for n in found.requests if n in given and n not in found.positional}
    return Choice(name, validated(found.parameters | taken, given, key))


def choices_of(registry: Registry, kind: str, slot: Any, key: str) -> Choice | None:
    """As `choice_of`, where the name may be a list. Each operator's parameters then stand below its name."""
    given = as_mapping(slot)
    names = given.get("name")
    if not isinstance(names, list | tuple):
        return choice_of(registry, kind, slot, key)
    del given["name"]
    own = [] if kind == "objective" else ["weights"]
    listed = []
    for name in names:
        if not isinstance(name, str):
            raise _no_name(f"An item of {key}", name)
        below = given.get(name) if name not in own else None
        if not isinstance(below, Mapping | None):
            raise FrameworkError(f"{key}.{name} cannot be {below!r}. It holds that operator's parameters.")
        if member := choice_of(registry, kind, {**(below or {}), "name": name}, f"{key}.{name}"):
            listed.append(member)
    known = [*(member.name for member in listed), *own]
    if not names:
        raise FrameworkError(f"{key}=[] names no operator. Name some, or write {key}=null.")
    if len(set(known)) < len(names) + len(own):
        raise FrameworkError(f"{key}={list(names)} must list different operators, and none called weights.")
    for name in given.keys() - set(known):
        raise FrameworkError(
            f"Unknown parameter '{key}.{name}'. With several operators, each one's parameters stand below "
            f"its name, as in {key}.{known[0]}.{name}. {suggestion(name, known)}"
        )
    parameters = {"weights": _weights(given.get("weights"), len(listed), key)} if own else {}
    if len(listed) == 1:
        return listed[0]
    return Choice("+".join(member.name for member in listed), parameters, tuple(listed))


def _no_name(key: str, given: Any) -> FrameworkError:
    cure = "Name an operator."
    if callable(given):
        cure = "Call framework.register on it, and give its name."
    elif isinstance(given, list | tuple):
        cure = "Name one operator: only a crossover, mutation or meme can be several."
    elif isinstance(given, Mapping):
        cure = "List the names alone, and put each one's parameters below its name."
    return FrameworkError(f"{key} cannot be {given!r:.60}. {cure}")


def _weights(given: Any, count: int, key: str) -> tuple[float, ...] | str:
    if given is None:
        return (1.0,) * count
    weights: tuple[float, ...] | str = checked(
        tuple[NonNegativeFloat, ...] | Literal["adaptive"], given, f"{key}.weights"
    )
    if not isinstance(weights, str) and (len(weights) != count or not any(weights)):
        raise FrameworkError(
            f"{key}.weights={list(weights)} needs a weight for each of the {count} operators, not all 0. "
            "Or set it to adaptive."
        )
    return weights
