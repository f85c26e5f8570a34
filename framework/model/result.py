"""What a run found."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from framework.model.city import StopId
from framework.model.line_plan import headways_of
from framework.model.proposal import Proposal
from framework.model.scoring import Metrics

Status = Literal["finished", "interrupted", "failed", "evaluated"]


class _Network(NamedTuple):
    routes: tuple[tuple[StopId, ...], ...]
    metrics: Metrics
    violations: tuple[str, ...] = ()


class Network(_Network):
    """A route set of the user's stop ids, with its metrics. As a tuple it is those two and its violations."""

    service: dict[str, Any] | None = None  # As in a result.
    objectives: tuple[float, ...] = ()  # On a front: its two values.

    def __new__(
        cls,
        routes: tuple[tuple[StopId, ...], ...],
        metrics: Metrics,
        violations: tuple[str, ...] = (),
        service: dict[str, Any] | None = None,
        objectives: Iterable[float] = (),
    ) -> Network:
        network = super().__new__(cls, routes, metrics, violations)
        network.service, network.objectives = service, tuple(objectives)
        return network

    @property
    def headways(self) -> tuple[float, ...] | None:
        return headways_of(self.routes)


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
    front: tuple[Network, ...] = field(default=(), repr=False)  # Rising in its second objective.
    objectives: tuple[str, ...] = field(default=(), repr=False)  # The names of a front's two objectives.
    key: tuple[float, ...] = field(
        default=(), repr=False
    )  # All the objective's values; `fitness` is the first.
    # Under a service: `buses`; the mean trip's `riding`, `waiting`, `walking` and `transfers`; and for each
    # route, `route_buses` and `peak_loads`. The points of a front have only `buses`.
    service: dict[str, Any] | None = field(default=None, repr=False)
    timetable: dict[str, Any] | None = field(default=None, repr=False)  # On a real network.
    proposal: Proposal | None = field(default=None, repr=False, compare=False)  # Never stored.

    @property
    def headways(self) -> tuple[float, ...] | None:
        """Under a service, the minutes between the buses of each route."""
        return headways_of(self.routes)
