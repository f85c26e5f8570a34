"""A search's state as versioned plain data with a checksum, and back."""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from framework.errors import FrameworkError
from framework.files import write_atomically
from framework.model.city import Route, RouteSet
from framework.model.front import FrontPoint
from framework.model.scoring import Metrics, Score
from framework.runs.documents import FORMAT, read_document, reading
from framework.search.individual import Individual
from framework.search.state import State
from framework.search.toolbox import Tally

_COUNTERS = ("generation", "evaluations", "seconds", "progress", "_stalled", "_idle", "_memories")
_CURE = "Delete it and resume: the run then starts again from its seed."


def write_checkpoint(path: Path, state: State, run: str) -> None:
    """`run` is the digest of the run that the state belongs to."""
    text = _text(_plain(state, run))
    write_atomically(path, f'{{"format": {FORMAT}, "sha256": "{_digest(text)}", "state": {text}}}\n')


def read_checkpoint(path: Path, run: str) -> State:
    document = read_document(path, _CURE)
    with reading(path, _CURE):
        stored = document["state"]
        if _digest(_text(stored)) != document["sha256"]:
            raise ValueError("its checksum does not match")
        if stored["run"] != run:
            raise FrameworkError(f"{path} belongs to another run than the run.json beside it. {_CURE}")
        return _state(stored)


def _plain(state: State, run: str) -> dict[str, Any]:
    # Route sets share most of their routes, so each route is stored once and referred to by its number.
    numbers: dict[Route, int] = defaultdict(count().__next__)

    def numbered(routes: RouteSet) -> list[int]:
        return [numbers[route] for route in routes]

    # Breeding tells a member that stands twice from two equal members, so that is kept too.
    members = {id(member): member for member in state.population}
    places = {identity: place for place, identity in enumerate(members)}
    history = state._history[: state.generation + 1]
    return {
        "run": run,
        **{name.lstrip("_"): getattr(state, name) for name in _COUNTERS},
        "members": [[numbered(m), m.score.key, m.score.metrics] for m in members.values()],
        "population": [places[id(member)] for member in state.population],
        "best": [numbered(state.best), state.best_score.key, state.best_score.metrics],
        "front": state.front and [[numbered(point.routes), point.metrics] for point in state.front],
        "routes": list(numbers),
        "history": {name: [row[name] for row in history] for name in history[0]},
        "rng": state._rng,
        "tallies": {slot: asdict(tally) for slot, tally in state._tallies.items()},
    }


def _state(stored: dict[str, Any]) -> State:
    table = [tuple(route) for route in stored["routes"]]

    def routes(numbers: list[int]) -> RouteSet:
        return tuple([table[number] for number in numbers])

    def scored(numbers: list[int], key: list[float], metrics: list[float]) -> tuple[RouteSet, Score]:
        return routes(numbers), Score(tuple(key), Metrics(*metrics))

    front, history = stored["front"], stored["history"]
    members = [Individual.of(*scored(*member), front is not None) for member in stored["members"]]
    best, best_score = scored(*stored["best"])
    version, words, spare = stored["rng"]
    return State(
        **{name: stored[name.lstrip("_")] for name in _COUNTERS},
        population=tuple(members[place] for place in stored["population"]),
        best=best,
        best_score=best_score,
        front=None if front is None else tuple(FrontPoint(routes(n), Metrics(*m)) for n, m in front),
        _history=[dict(zip(history, row, strict=True)) for row in zip(*history.values(), strict=True)],
        _rng=(version, tuple(words), spare),
        _tallies={slot: Tally(**tally) for slot, tally in stored["tallies"].items()},
    )


def _text(stored: dict[str, Any]) -> str:
    return json.dumps(stored, separators=(",", ":"), check_circular=False)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
