"""What a run adds to its problem: rules beyond those on routes, and its own trip model."""

from __future__ import annotations

from typing import Protocol

from framework.model.city import RouteSet
from framework.model.scoring import Assignment, Metrics, Penalty
from framework.model.trips import TripModel


class Constraint(Protocol):
    """A rule on routes that follow links. Under a service it is asked only of line plans."""

    @property
    def name(self) -> str: ...

    def excess(self, routes: RouteSet) -> float:
        """How far the rule is broken; 0 if it is kept."""

    def violations(self, routes: RouteSet) -> list[str]: ...


class RunEvaluator(Protocol):
    """The run's evaluator, for code that is given nothing but the problem."""

    @property
    def trip_model(self) -> TripModel | None: ...

    def metrics(self, routes: RouteSet, penalty: Penalty, assignment: Assignment) -> Metrics: ...
