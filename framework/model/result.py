"""What a run found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from framework.model.city import StopId
from framework.model.scoring import Metrics

Status = Literal["finished", "interrupted", "failed", "evaluated"]


class Network(NamedTuple):
    """A route set of the user's stop ids, with its metrics."""

    routes: tuple[tuple[StopId, ...], ...]
    metrics: Metrics
    violations: tuple[str, ...] = ()


@dataclass(frozen=True)
class Result:
    """A route set of the user's stop ids, its scores, and how it was found. Undefined figures are NaN."""

    routes: tuple[tuple[StopId, ...], ...]
    metrics: Metrics
    att_by_penalty: dict[str, float]
    fitness: float
    feasible: bool
    violations: tuple[str, ...]
    problem: dict[str, Any]
    seed: int
    settings: dict[str, Any] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    plugins: tuple[dict[str, Any], ...] = field(repr=False)
    before: Network | None = field(default=None, repr=False)  # Today's network, if the run had one.
    status: Status = "evaluated"
    stopped_by: str | None = None  # The stopping rule, or the cause of a failure.
    generations: int = 0
    evaluations: int = 1
    search_seconds: float = 0.0
    operators: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)  # By slot.
    history: tuple[dict[str, float], ...] = field(default=(), repr=False)  # One row a generation.
    front: tuple[Network, ...] = field(default=(), repr=False)  # By rising route time.
