"""A result as the files of a run folder, and back."""

from __future__ import annotations

import csv
import json
import math
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import fields
from itertools import count
from pathlib import Path
from typing import Any

from framework.errors import FrameworkError
from framework.files import csv_text, write_atomically
from framework.model.city import StopId
from framework.model.line_plan import LinePlan
from framework.model.network import Network, measure_columns
from framework.model.result import Result
from framework.model.scoring import Metrics
from framework.runs.documents import document_text, read_document, reading
from framework.runs.notebook import with_view

# Fields that stand in the file only where a run has them. `key` stands where it has more than the fitness.
_OPTIONAL = ("measures", "objectives", "key", "service", "timetable", "certified")
_STORED = [
    field.name
    for field in fields(Result)
    if field.name not in ("history", "front", "proposal", "certificate", *_OPTIONAL)
]
_COUNTS = ("generation", "evaluations")
_CURE = "Delete the folder's result.json, and resume the run to write its files again."


def write_result(result: Result, folder: Path, command: str = "") -> None:
    """Write the result's files. `result.json` comes last: where it stands, the others do too."""
    from framework.readers.route_files import route_sets_text

    name = result.problem["name"]
    title = f"{name}, {result.settings['algo']['name']}, seed {result.seed}"
    if result.status != "finished":
        title = f"{name if result.status == 'evaluated' else title} ({result.status})"
    write_atomically(folder / "routes.txt", route_sets_text([(title, result.routes)]))
    if result.history:
        rows = (row.values() for row in result.history)
        write_atomically(folder / "history.csv", csv_text(result.history[0], rows))
    if result.front:
        sets = ((f"{name}, point {n}", point.routes) for n, point in enumerate(result.front, 1))
        write_atomically(folder / "front.txt", route_sets_text(sets))
        write_atomically(folder / "front.csv", _front_table(result))
        write_atomically(folder / "front.json", document_text(_plain_front(result.front)))
    if result.certificate:
        write_atomically(folder / "certificate.json", json.dumps(result.certificate))
    stored = {name: getattr(result, name) for name in _STORED}
    stored |= {"metrics": result.metrics._asdict(), "before": result.before and _plain(result.before)}
    stored |= {name: value for name in ("headways", *_OPTIONAL) if (value := getattr(result, name))}
    if len(result.key) == 1:
        del stored["key"]
    extent = {"history_rows": len(result.history), "front_points": len(result.front)}
    write_atomically(folder / "result.json", document_text({**stored, **extent, "command": command}))


def read_result(path: str | os.PathLike[str]) -> Result:
    """The result in a run folder, with its history and front. The path may also be its `result.json`."""
    file = Path(path).expanduser()
    if file.is_dir():
        file /= "result.json"
        if not file.exists() and file.with_name("run.json").exists():
            raise FrameworkError(f"The run in {path} has no result yet. Carry it on with resume={path}.")
    stored = read_document(file, _CURE)
    with reading(file, _CURE):
        values = {name: stored[name] for name in _STORED}
        network = _network(stored)
        values |= network._asdict()
        values["att_by_penalty"] = {name: _figure(att) for name, att in stored["att_by_penalty"].items()}
        values["fitness"] = _figure(stored["fitness"])
        values["measures"] = network.measures
        values["certified"] = stored.get("certified")
        values["plugins"] = tuple(stored["plugins"])
        values["before"] = stored["before"] and _network(stored["before"])
        history = _history(file.with_name("history.csv"), stored["history_rows"])
        front = _front(file.with_name("front.json")) if stored["front_points"] else ()
        values["key"] = tuple(map(_figure, stored.get("key", [stored["fitness"]])))
        values["objectives"] = tuple(stored.get("objectives", ("att", "route_time") if front else ()))
        result = Result(
            **values, service=network.service, timetable=stored.get("timetable"), history=history, front=front
        )
    return with_view(result)


def _history(path: Path, length: int) -> tuple[dict[str, float], ...]:
    # A result.json that was passed on alone is still worth opening.
    if not length or not path.exists():
        return ()
    with reading(path, _CURE), path.open(newline="", encoding="utf-8-sig") as file:
        rows = [
            {name: int(cell) if name in _COUNTS else float(cell or "nan") for name, cell in row.items()}
            for row in csv.DictReader(file)
        ]
        if len(rows) < length:
            raise ValueError(f"it has {len(rows)} rows, not {length}")
    return tuple(rows[:length])


def _front(path: Path) -> tuple[Network, ...]:
    with reading(path, _CURE):
        stored = read_document(path, _CURE)
        routes = [tuple(route) for route in stored["routes"]]
        return tuple(
            _network(point | {"routes": [routes[n] for n in point["routes"]]}, on_front=True)
            for point in stored["front"]
        )


def _plain_front(front: Sequence[Network]) -> dict[str, Any]:
    """Each route once, with the points referring to it by its number: Ctrl-C waits for this file."""
    numbers: dict[tuple[StopId, ...], int] = defaultdict(count().__next__)
    points = [_plain(point) | {"routes": [numbers[route] for route in point.routes]} for point in front]
    return {"routes": list(numbers), "front": points}


def _plain(network: Network) -> dict[str, Any]:
    optional = {
        name: value
        for name in ("headways", "service", "objectives", "measures")
        if (value := getattr(network, name))
    }
    return {**network._asdict(), "metrics": network.metrics._asdict(), **optional}


def _front_table(result: Result) -> str:
    columns = measure_columns(result.measures, result.objectives)

    def row(point: Network) -> dict[str, float]:
        return (
            point.metrics._asdict()
            | (point.service or {})
            | dict(zip(result.objectives, point.objectives, strict=False))
            | {column: point.measures.get(name, math.nan) for name, column in columns.items()}
        )

    return csv_text(row(result.front[0]), (row(point).values() for point in result.front))


def _network(stored: Mapping[str, Any], on_front: bool = False) -> Network:
    metrics = Metrics(*(_figure(stored["metrics"][name]) for name in Metrics._fields))
    routes: Any = tuple(map(tuple, stored["routes"]))
    if headways := stored.get("headways"):
        routes = LinePlan(routes, headways)
    service = stored.get("service") and {
        name: value if isinstance(value, list) or name == "peak_loads" else _figure(value)
        for name, value in stored["service"].items()
    }
    objectives = stored.get("objectives", (metrics.att, metrics.route_time)) if on_front else ()
    measures = {name: _figure(value) for name, value in stored.get("measures", {}).items()}
    return Network(routes, metrics, tuple(stored["violations"]), service, objectives, measures)


def _figure(value: float | None) -> float:
    return math.nan if value is None else float(value)
