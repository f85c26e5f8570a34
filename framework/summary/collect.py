"""Finds the runs below a folder, and reads each as far as it can be read."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework.errors import FrameworkError
from framework.model.result import Result
from framework.runs.documents import FORMAT, read_document, reading
from framework.runs.result_file import read_result

Array = NDArray[np.float64]

_MARKS = frozenset({"result.json", "run.json", "error.txt"})
_CURE = "Run it again."


@dataclass
class Run:
    """One run folder. Only those whose status is `finished` are samples."""

    folder: str
    status: str = "unfinished"
    note: str = ""
    problem: str = ""
    fingerprint: str = ""
    settings: dict[str, Any] = field(default_factory=dict)  # By dotted key.
    origin: str | None = None  # What decides a result but is no setting: operators' code, the start network.
    objective_code: str | None = None
    stopped_by: str | None = None
    figures: dict[str, float] = field(default_factory=dict)
    curve: Array | None = None  # Rows of generation, evaluations and best fitness.
    front: Array | None = None  # Rows of ATT and route time.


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
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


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
        if any(entry.name in _MARKS for entry in entries):
            yield folder
        waiting += [Path(entry) for entry in entries if entry.is_dir() and not entry.name.startswith(".")]


def _read(folder: Path, name: str) -> Run:
    run = Run(name)
    try:
        with reading(folder, _CURE):
            files = {path.name for path in folder.iterdir()}
            if "run.json" in files:
                with suppress(FrameworkError) if "result.json" in files else reading(folder, _CURE):
                    _read_plan(run, folder / "run.json")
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


def _read_plan(run: Run, path: Path) -> None:
    plan = read_document(path, _CURE)
    with reading(path, _CURE):
        _identify(run, plan["problem"], plan["settings"])


def _identify(run: Run, problem: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    flat = dict(_flattened(settings))
    for key in ("algo.name", "objective.name", "assignment", "penalty.p1", "penalty.p2", "seed"):
        if flat[key] is None:
            raise KeyError(key)
    run.problem, run.fingerprint, run.settings = str(problem["name"]), str(problem["fingerprint"]), flat


def _flattened(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, float) and value.is_integer():
            yield f"{prefix}{name}", int(value)  # 5 and 5.0 are one setting.
        else:
            yield f"{prefix}{name}", value


def _take(run: Run, result: Result) -> None:
    if result.status == "evaluated":
        run.status, run.note, run.settings = "evaluated", "It scores a route set, and is no search.", {}
        return
    _identify(run, result.problem, result.settings)
    code = [(p["kind"], p["name"], p["sha256"] or p["source"]) for p in result.plugins]
    searching = sorted(entry for entry in code if entry[0] != "observer")
    run.origin = json.dumps([searching, result.before and result.before.routes])
    run.objective_code = next((p["sha256"] for p in result.plugins if p["kind"] == "objective"), None)
    run.status, run.stopped_by = str(result.status), result.stopped_by
    run.figures = {
        "fitness": result.fitness,
        **result.metrics._asdict(),
        "generations": int(result.generations),
        "evaluations": int(result.evaluations),
        "search_seconds": float(result.search_seconds),
    }
    if result.status != "finished":
        stopped = f"It stopped after generation {result.generations}."
        run.note = str(result.stopped_by) if result.status == "failed" else stopped
        run.stopped_by = None
        return
    if result.history:
        run.curve = np.array([(row["generation"], row["evaluations"], row["best"]) for row in result.history])
    if run.settings.get("algo.front"):
        run.front = np.array([(point.metrics.att, point.metrics.route_time) for point in result.front])
        if not run.front.size or not np.isfinite(run.front).all():
            raise ValueError("its front is missing or has undefined figures")
    if not result.feasible or not all(map(math.isfinite, run.figures.values())):
        raise ValueError("a finished run must have a feasible route set and all its figures")


def _is_newer(folder: Path) -> bool:
    for name in ("result.json", "run.json"):
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            if json.loads((folder / name).read_bytes())["format"] > FORMAT:
                return True
    return False
