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
from framework.model.line_plan import LinePlan, headways_of
from framework.model.scoring import Metrics, Score
from framework.runs.documents import FORMAT, read_document, reading
from framework.search.individual import Individual
from framework.search.slots import Tally
from framework.search.state import EngineState, State

_COUNTERS = ("generation", "evaluations", "seconds", "progress")
_ENGINE = ("stalled", "idle", "memories")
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
    indices = {identity: index for index, identity in enumerate(members)}

    def scored(routes: RouteSet, score: Score) -> list[Any]:
        return [numbered(routes), score.key, score.metrics, score.objectives, headways_of(routes)]

    engine, history = state.engine, state.engine.history[: state.generation + 1]
    return {
        "run": run,
        **{name: getattr(state, name) for name in _COUNTERS},
        **{name: getattr(engine, name) for name in _ENGINE},
        "members": [scored(member, member.score) for member in members.values()],
        "population": [indices[id(member)] for member in state.population],
        "best": scored(state.best, state.best_score),
        "front": state.front
        and [[numbered(p.routes), p.metrics, p.objectives, headways_of(p.routes)] for p in state.front],
        "routes": list(numbers),
        "history": {name: [row[name] for row in history] for name in history[0]},
        "rng": engine.rng,
        "tallies": {slot: asdict(tally) for slot, tally in engine.tallies.items()},
        "proofs": engine.proofs,
    }


def _state(stored: dict[str, Any]) -> State:
    table = [tuple(route) for route in stored["routes"]]
    front, history = stored["front"], stored["history"]

    def point(
        numbers: list[int], metrics: list[float], objectives: Any = (), headways: Any = None
    ) -> FrontPoint:
        """Format 1 has neither objectives nor headways."""
        routes = tuple([table[number] for number in numbers])
        return FrontPoint(LinePlan(routes, headways) if headways else routes, Metrics(*metrics), objectives)

    def scored(numbers: list[int], key: list[float], *rest: Any) -> tuple[RouteSet, Score]:
        found = point(numbers, *rest)
        return found.routes, Score(tuple(key), found.metrics, () if front is None else found.objectives)

    members = [Individual.of(*scored(*member)) for member in stored["members"]]
    best, best_score = scored(*stored["best"])
    version, words, spare = stored["rng"]
    engine = EngineState(
        **{name: stored[name] for name in _ENGINE},
        history=[dict(zip(history, row, strict=True)) for row in zip(*history.values(), strict=True)],
        rng=(version, tuple(words), spare),
        tallies={slot: Tally(**tally) for slot, tally in stored["tallies"].items()},
        proofs=tuple(map(tuple, stored.get("proofs", ()))),  # Earlier releases stored none.
    )
    return State(
        **{name: stored[name] for name in _COUNTERS},
        population=tuple(members[index] for index in stored["population"]),
        best=best,
        best_score=best_score,
        front=None if front is None else tuple(point(*fields) for fields in front),
        engine=engine,
    )


def _text(stored: dict[str, Any]) -> str:
    return json.dumps(stored, separators=(",", ":"), check_circular=False)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
