"""What a run found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from framework.errors import counted
from framework.model.city import StopId
from framework.model.line_plan import headways_of
from framework.model.network import DEFAULT_OBJECTIVES, Network, front_row
from framework.model.scoring import Metrics

Status = Literal["finished", "interrupted", "failed", "evaluated"]


@dataclass(frozen=True, repr=False)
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
    settings: dict[str, Any]
    versions: dict[str, str]
    plugins: tuple[dict[str, Any], ...]
    before: Network | None = None  # Today's network, if the run had one.
    status: Status = "evaluated"
    stopped_by: str | None = None  # The stopping rule, or the cause of a failure.
    generations: int = 0
    evaluations: int = 1
    search_seconds: float = 0.0
    operators: dict[str, dict[str, Any]] = field(default_factory=dict)  # By slot.
    history: tuple[dict[str, float], ...] = ()  # One row a generation.
    front: tuple[Network, ...] = ()  # Rising in its second objective.
    objectives: tuple[str, ...] = ()  # The names of a front's objectives.
    measures: dict[str, float] = field(default_factory=dict, kw_only=True)  # Recorded, and not steered by.
    key: tuple[float, ...] = ()  # All the objective's values; `fitness` is the first.
    # Under a service: `buses`; the mean trip's `riding`, `waiting`, `walking` and `transfers`; and for each
    # route, `route_buses` and `peak_loads`. The points of a front have only `buses`.
    service: dict[str, Any] | None = None
    timetable: dict[str, Any] | None = None  # On a real network.
    proposal: Any = field(default=None, compare=False)  # What `timetable` sums up. Never stored.
    certified: dict[str, Any] | None = None  # With `bound`: its `att`, `gap`, `optimal` and `method`.
    certificate: dict[str, Any] | None = field(default=None, compare=False)  # It has a file of its own.

    def __post_init__(self) -> None:
        if self.front:
            object.__setattr__(self, "objectives", tuple(self.objectives or DEFAULT_OBJECTIVES))
            rows = (front_row(point, self.objectives, tuple(self.measures)) for point in self.front)
            object.__setattr__(self, "front", tuple(rows))

    def __repr__(self) -> str:
        words = [
            counted(len(self.routes), "route"),
            "feasible" if self.feasible else "infeasible",
            f"ATT {self.metrics.att:.4f}",
            f"route time {self.metrics.route_time:g}",
            *([f"{self.service['buses']:g} buses"] if self.service else []),
            f"front of {len(self.front):,}" if self.front else f"fitness {self.fitness:.4f}",
            self.status,
        ]
        return f"Result({self.problem['name']!r}: {', '.join(words)})"

    def _repr_html_(self) -> str | None:
        """For notebooks. Whoever hands a result to the user attaches `_view`, which knows how to draw it."""
        view = vars(self).get("_view")
        return None if view is None else str(view(self))

    @property
    def headways(self) -> tuple[float, ...] | None:
        """Under a service, the minutes between the buses of each route."""
        return headways_of(self.routes)
