"""From the `dataset` settings to a problem."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Literal

from framework.errors import FrameworkError, listed
from framework.extension.parameters import Parameter, plain, validated
from framework.extension.registry import Registry
from framework.model.city import City, RouteSet, StopId
from framework.model.problem import Problem, with_dataset
from framework.model.rules import Rules
from framework.readers.route_files import read_route_sets
from framework.readers.text import log
from framework.readers.workbook import book_and_sheet

_RULES = {
    "routes": Parameter(int | None, None),
    "min_stops": Parameter(int | None, None),
    "max_stops": Parameter(int | None, None),
    "cover": Parameter(Literal["all", "demand"] | None, None),
    "max_route_time": Parameter(float | None, None),
    "max_minutes": Parameter(float | None, None),
}
# The keys that every dataset has. All others are parameters of the dataset plugin.
SHARED_KEYS = {
    **_RULES,
    "terminals": Parameter(list[StopId] | Literal["all"] | None, None),
    "centroids": Parameter(list[StopId] | None, None),
    "start": Parameter(Path | list[list[StopId]] | None, None),
    "fixed": Parameter(int | list[int] | Path | list[list[StopId]] | None, None),
}


class FileDataset:
    """A dataset that reads the user's files. It needs the readers, and some of the `SHARED_KEYS`."""

    own_keys: ClassVar[dict[str, Parameter]] = {}  # Those of the `SHARED_KEYS` that it reads in its own way.

    def problem(self, values: Mapping[str, Any], name: str | None, registry: Registry) -> Problem:
        """The problem under all the `dataset` settings. `name` replaces its own."""
        raise NotImplementedError

    def __call__(self) -> Problem:
        return self.problem(dict.fromkeys(SHARED_KEYS), None, Registry())


def load_problem(dataset: Mapping[str, Any], registry: Registry) -> Problem:
    """Call the dataset plugin (`source`, by default `name`) and apply the rules that the settings give."""
    given = dict(dataset)
    name = given.pop("name")
    plugin = registry.find("dataset", given.pop("source", name))
    if "path" in given and "path" not in plugin.parameters:
        raise FrameworkError(f"dataset={name} has no dataset.path. For your own files, add dataset=custom.")
    of_files = isinstance(plugin.target, type) and issubclass(plugin.target, FileDataset)
    own_keys = vars(plugin.target).get("own_keys", {}) if of_files else {}
    values = validated({**SHARED_KEYS, **plugin.parameters, **own_keys}, given, "dataset")
    values = absolute(values, values["path"] if of_files else None)
    bound = plugin.bind({key: values[key] for key in plugin.parameters})
    title = name if plugin.name != name else None
    if of_files:
        problem = bound.problem(values, title, registry)
    elif isinstance(loaded := bound(), City | Problem):
        problem = with_rules(loaded, values, title)
    else:
        raise FrameworkError(f"{plugin} must return a City or a Problem, not {loaded!r:.60}.")
    recorded = {**dataset, **{key: values[key] for key in given}}
    return with_dataset(problem, json.loads(json.dumps(recorded, default=plain)))


def absolute(values: dict[str, Any], folder: Path | None = None) -> dict[str, Any]:
    """Paths with which a run can be repeated from anywhere. A file may be named within `folder`."""

    def found(path: Path) -> Path:
        path = path.expanduser()
        file = book_and_sheet(path)[0]
        if folder is not None and not file.exists() and (folder.expanduser() / file).exists():
            path = folder.expanduser() / path
        # Links stay as they are: a file's name says what it holds.
        return path.parent.resolve() / path.name if path.is_file() else path.resolve()

    return {key: found(value) if isinstance(value, Path) else value for key, value in values.items()}


def with_rules(loaded: City | Problem, values: Mapping[str, Any], name: str | None) -> Problem:
    city = loaded.city if isinstance(loaded, Problem) else loaded
    changes: dict[str, Any] = {"name": name} if name not in (None, city.name) else {}
    for key in ("terminals", "centroids"):
        if values[key] is not None:
            changes[key] = None if values[key] == "all" else _stops(city, values[key], key)
    city = replace(city, **changes) if changes else city
    start = loaded.start if isinstance(loaded, Problem) else None
    if values["start"] is not None:
        start = _route_set(city, values, "start")
    rules = {key: values[key] for key in _RULES if values[key] is not None}
    if values["fixed"] is not None:
        rules["fixed"] = _fixed(city, values, start)
    if isinstance(loaded, Problem):
        return replace(loaded, city=city, rules=replace(loaded.rules, **rules), start=start)
    if missing := [f"dataset.{key}" for key in ("routes", "min_stops", "max_stops") if key not in rules]:
        raise FrameworkError(
            f"{city.name} ({city.size:,} stops, {city.links:,} links) has no rules of its own. "
            f"Give {', '.join(missing)}."
        )
    return Problem(city, Rules(**rules), start)


def _stops(city: City, ids: list[StopId], key: str) -> frozenset[int]:
    index = {str(name): stop for stop, name in enumerate(city.stops)}
    if unknown := [name for name in ids if str(name) not in index]:
        raise FrameworkError(
            f"dataset.{key} names stops that {city.name} does not have: {listed(unknown)}. "
            f"Its stops are {listed(city.stops)}."
        )
    return frozenset(index[str(name)] for name in ids)


def _route_set(city: City, values: Mapping[str, Any], key: str) -> RouteSet:
    given = values[key]
    if not isinstance(given, Path):
        return city.indices(given)
    (title, routes), *others = read_route_sets(given, city, values.get("encoding"))
    if others:
        log.warning(
            f"{given.name} holds {len(others) + 1} route sets. dataset.{key} is the first, '{title}'."
        )
    return routes


def _fixed(city: City, values: Mapping[str, Any], start: RouteSet | None) -> RouteSet:
    numbers = [values["fixed"]] if isinstance(values["fixed"], int) else values["fixed"]
    if isinstance(numbers, Path) or not any(isinstance(number, int) for number in numbers):
        return _route_set(city, values, "fixed")
    if start is None:
        raise FrameworkError(
            f"dataset.fixed={numbers} counts the routes of dataset.start, which is not set. "
            "Set it, or give dataset.fixed a file of routes."
        )
    if outside := [number for number in numbers if not 1 <= number <= len(start)]:
        raise FrameworkError(
            f"dataset.fixed names route {listed(outside)}, but dataset.start has routes 1 to {len(start)}."
        )
    return tuple(start[number - 1] for number in dict.fromkeys(numbers))
