"""Finds the runs below a folder, and reads each as far as it can be read."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework.config.overrides import flattened
from framework.config.settings import DEFAULT_SLOTS
from framework.errors import FrameworkError
from framework.extension.operator import is_built_in
from framework.extension.package_code import FRAMEWORK_PACKAGE
from framework.model.result import Result
from framework.model.scoring import Penalty
from framework.model.service import Service
from framework.runs.documents import FORMAT, read_document, reading
from framework.runs.record import with_defaults
from framework.runs.result_file import read_result
from framework.summary.run_figures import figures_of, measure_column

Array = NDArray[np.float64]

_RUN_FILES = frozenset({"result.json", "run.json", "error.txt"})
_CURE = "Run it again."
_DEFAULT_ALGORITHM = "algorithm", DEFAULT_SLOTS["algorithm"]
_TALLIES = ("name", "calls", "seconds", "offspring", "infeasible", "unchanged", "improvements")


@dataclass
class Run:
    """One run folder. Only those whose status is `finished` are samples."""

    folder: str
    status: str = "unfinished"
    note: str = ""
    problem: str = ""
    fingerprint: str = ""
    settings: dict[str, Any] = field(default_factory=dict)  # By dotted key.
    # The digest of each (kind, name, source) of operator. It and the start network are known from a result.
    code: dict[tuple[str, str, str], str | None] | None = None
    start: str | None = None
    stopped_by: str | None = None
    figures: dict[str, float] = field(default_factory=dict)
    # The user's own figures by their columns, each with what decides its meaning: its parameters and code.
    measures: dict[str, str] = field(default_factory=dict)
    operators: dict[str, dict[str, Any]] = field(default_factory=dict)  # By slot.
    curve: Array | None = None  # Rows of generation, evaluations and best fitness.
    front: Array | None = None  # Rows of its objectives.
    objectives: tuple[str, ...] = ()  # Their names.

    def digests(self, kind: str) -> list[str | None]:
        """Of the user's own operators of this kind."""
        code = (self.code or {}).items()
        return [digest for (own, _, source), digest in code if own == kind and source != FRAMEWORK_PACKAGE]


def runs_of(results: Iterable[Result]) -> list[Run]:
    """Results that have no folders, named by their indices from 0."""
    runs = []
    for index, result in enumerate(results):
        if not isinstance(result, Result):
            raise FrameworkError(f"{result!r:.60} is no result. Give a folder of runs, or a list of results.")
        runs.append(Run(str(index)))
        try:
            _take(runs[-1], result)
        except ValueError as error:
            runs[-1].status, runs[-1].note, runs[-1].figures = "damaged", str(error), {}
    if not runs:
        raise FrameworkError("There are no results to summarise.")
    return runs


def collect(root: Path) -> list[Run]:
    """Every run at or below `root`, in the natural order of their paths."""
    if not root.is_dir():
        raise FrameworkError(f"{root} is no folder. Give runs=DIR the folder that holds the runs.")
    runs = [_read(folder, folder.relative_to(root).as_posix()) for folder in _folders(root)]
    if not runs:
        raise FrameworkError(
            f"There are no runs in {root}: no folder in it holds a result.json or run.json. "
            "Give runs=DIR the folder of a sweep."
        )
    return sorted(runs, key=lambda run: natural(run.folder))


def natural(text: str) -> list[Any]:
    """A sort key that puts seed=2 before seed=10."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", text)
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]


def _folders(root: Path) -> Iterator[Path]:
    seen = set()  # People gather runs with links, which may form a loop.
    waiting = [root]
    while waiting:
        folder = waiting.pop()
        if folder.resolve() in seen:
            continue
        seen.add(folder.resolve())
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name, reverse=True)
        except OSError:
            yield folder  # Reading it says why.
            continue
        if any(entry.name in _RUN_FILES for entry in entries):
            yield folder
        waiting += [Path(entry) for entry in entries if entry.is_dir() and not entry.name.startswith(".")]


def _read(folder: Path, name: str) -> Run:
    run = Run(name)
    try:
        with reading(folder, _CURE):
            files = {path.name for path in folder.iterdir()}
            if "run.json" in files:
                with suppress(FrameworkError) if "result.json" in files else reading(folder, _CURE):
                    _read_record(run, folder / "run.json")
            if "result.json" in files:
                _take(run, read_result(folder))
            if run.status != "finished" and "error.txt" in files:
                cause = (folder / "error.txt").read_text(encoding="utf-8", errors="replace")
                run.status, run.note = "failed", cause.strip().partition("\n")[0]
            elif run.status == "unfinished":
                run.note = "It has no result yet: it is running, or was killed."
    except FrameworkError as error:
        run.status, run.note, run.figures = "newer format" if _is_newer(folder) else "damaged", str(error), {}
    return run


def _read_record(run: Run, path: Path) -> None:
    record = read_document(path, _CURE)
    with reading(path, _CURE):
        _identify(run, record["problem"], record["settings"])


def _identify(run: Run, problem: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    flat = {key: _whole(value) for key, value in flattened(_completed(problem, settings))}
    for key in ("algo.name", "objective.name", "assignment", "penalty.p1", "penalty.p2", "seed"):
        if flat[key] is None:
            raise KeyError(key)
    Penalty(flat["penalty.p1"], flat["penalty.p2"])  # It checks them.
    flat.pop("observers", None)
    flat.pop("measures", None)
    run.problem, run.fingerprint, run.settings = str(problem["name"]), str(problem["fingerprint"]), flat


def _completed(problem: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with every default, also of parameters that are newer than the run."""
    own = {key: settings[key] for key in ("seed", "plugins", "dataset") if key in settings}
    completed = {
        **_with_defaults(json.dumps({key: settings[key] for key in settings if key not in own})),
        **own,
    }
    # A problem that was built in Python may have a service that no setting shows.
    if service := (None if settings.get("dataset") else problem.get("service")) or settings.get("service"):
        completed["service"] = json.loads(json.dumps(asdict(Service()))) | service
    return completed


@lru_cache(maxsize=256)
def _with_defaults(settings: str) -> Mapping[str, Any]:
    stored = json.loads(settings)
    return stored and {key: value for key, value in with_defaults(stored, ()).items() if key in stored}


def _whole(value: Any) -> Any:
    """5 and 5.0 are one setting."""
    if isinstance(value, list):
        return list(map(_whole, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _take(run: Run, result: Result) -> None:
    if result.status == "evaluated":
        run.status, run.note, run.settings = "evaluated", "It scores a route set, and is no search.", {}
        return
    _identify(run, result.problem, result.settings)
    run.code = {
        (plugin["kind"], plugin["name"], _source(plugin)): plugin["sha256"]
        for plugin in result.plugins
        # Runs that were stored before the algorithm was an operator do not list the default one.
        if plugin["kind"] not in ("observer", "measure")
        and (plugin["kind"], plugin["name"]) != _DEFAULT_ALGORITHM
    }
    run.start = json.dumps(result.before and [result.before.routes, result.before.headways])
    run.status, run.stopped_by, run.figures = str(result.status), result.stopped_by, figures_of(result)
    _take_measures(run, result)
    if result.status != "finished":
        stopped = f"It stopped after generation {result.generations}."
        run.note = str(result.stopped_by) if result.status == "failed" else stopped
        run.stopped_by = None
        return
    run.operators = {slot: {key: tally[key] for key in _TALLIES} for slot, tally in result.operators.items()}
    if result.history:
        run.curve = np.array([(row["generation"], row["evaluations"], row["best"]) for row in result.history])
    if run.settings.get("algo.front"):
        run.front, run.objectives = np.array([point.objectives for point in result.front]), result.objectives
        if not run.front.size or not np.isfinite(run.front).all():
            raise ValueError("its front is missing or has undefined figures")
    if not result.feasible or not all(map(math.isfinite, run.figures.values())):
        raise ValueError("a finished run must have a feasible route set and all its figures")


def _take_measures(run: Run, result: Result) -> None:
    code = {plugin["name"]: plugin["sha256"] for plugin in result.plugins if plugin["kind"] == "measure"}
    for name, value in result.measures.items():
        if math.isfinite(value):
            meaning = [result.settings.get("measures", {}).get(name), code.get(name)]
            column = measure_column(name)
            run.figures[column], run.measures[column] = value, json.dumps(meaning, sort_keys=True)


def _source(plugin: Mapping[str, Any]) -> str:
    """An operator's file or package. The built-in ones of all releases differ only in their digests."""
    return FRAMEWORK_PACKAGE if is_built_in(plugin["source"]) else str(plugin["source"])


def _is_newer(folder: Path) -> bool:
    for name in ("result.json", "run.json"):
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            if json.loads((folder / name).read_bytes())["format"] > FORMAT:
                return True
    return False
