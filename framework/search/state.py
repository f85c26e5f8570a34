"""A search between two generations: what observers see, and all that a checkpoint needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from framework.model.city import RouteSet
from framework.model.front import FrontPoint
from framework.model.scoring import Score
from framework.search.individual import Individual
from framework.search.slots import Tally


@dataclass(frozen=True)
class EngineState:
    """What a checkpoint needs beside all that observers see."""

    history: Sequence[Mapping[str, float]]  # Shared and growing: its first `generation + 1` rows are ours.
    stalled: int  # Generations since the best improved.
    idle: int  # Generations since the last evaluation.
    rng: tuple[Any, ...]
    memories: str  # JSON, by slot.
    tallies: Mapping[str, Tally]
    proofs: Sequence[tuple[float, str, dict[str, Any]]]  # What operators gave to `Context.certify`.


@dataclass(frozen=True)
class State:
    """The search after `generation` generations. Routes are of stop indices."""

    generation: int
    evaluations: int
    seconds: float
    progress: float
    population: tuple[Individual, ...]  # Copies of a member are one object; a checkpoint must keep that.
    best: RouteSet
    best_score: Score
    front: tuple[FrontPoint, ...] | None
    engine: EngineState = field(repr=False)  # The framework's own.
