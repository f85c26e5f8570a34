"""From the `dataset` settings to a problem."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

from framework.config.validation import Parameter, validated
from framework.errors import FrameworkError
from framework.extension.registry import Registry
from framework.model.city import City
from framework.model.problem import Problem, Rules

# The keys that every dataset has. All others are parameters of the dataset plugin.
_RULES = {
    "routes": Parameter(int | None, None),
    "min_stops": Parameter(int | None, None),
    "max_stops": Parameter(int | None, None),
    "cover": Parameter(Literal["all", "demand"] | None, None),
    "max_route_time": Parameter(float | None, None),
}


def load_problem(dataset: Mapping[str, Any], registry: Registry) -> Problem:
    """Call the dataset plugin (`source`, by default `name`) and apply the rules that the settings give."""
    given = dict(dataset)
    name = given.pop("name")
    plugin = registry.find("dataset", given.pop("source", name))
    values = validated({**_RULES, **plugin.parameters}, given, "dataset")
    loaded: City | Problem = plugin.bind({key: values[key] for key in plugin.parameters})()
    rules = {key: values[key] for key in _RULES if values[key] is not None}
    if isinstance(loaded, Problem):
        problem = replace(loaded, rules=replace(loaded.rules, **rules))
    elif missing := [f"dataset.{key}" for key in ("routes", "min_stops", "max_stops") if key not in rules]:
        raise FrameworkError(f"{loaded.name} has no rules of its own. Give {', '.join(missing)}.")
    else:
        problem = Problem(loaded, Rules(**rules))
    object.__setattr__(problem, "_dataset", dict(dataset))
    return problem
