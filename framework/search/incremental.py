"""The incremental evaluator, for local searches written in Python."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from operator import index, sub
from typing import get_args

import numpy as np

from framework.config.defaults import DEFAULT_OPERATORS
from framework.errors import FrameworkError
from framework.extension.registry import Registry
from framework.model.city import Route, RouteSet
from framework.model.problem import Problem
from framework.model.scoring import Assignment, Metrics, Penalty

Changes = Mapping[int, Iterable[int]]


class Scored:
    """What all incremental evaluators have scored, for the conformance check."""

    in_all = 0


class IncrementalEvaluator:
    """A route set whose metrics follow changes to its routes, at a fraction of a full evaluation's cost.

    The metrics always equal the full evaluator's: given `context.problem`, that of the run. Routes are of
    stop indices; each must follow links, repeat no stop and have at most `max_stops`. No other rule is
    checked: `problem.feasible` does that.
    """

    evaluations: int
    """The calls of `apply` and `delta` so far, for `context.count`."""
    incremental: bool
    """False if each change takes a full evaluation: with another model, or `fastest` and `p2 != 2 * p1`."""

    def __init__(
        self,
        problem: Problem,
        routes: Iterable[Iterable[int]],
        penalty: Penalty,
        assignment: Assignment = "fastest",
    ) -> None:
        from framework.kernels import COMPILING
        from framework.kernels.encoding import exact_encoding
        from framework.kernels.incremental_metrics import IncrementalMetrics

        if not isinstance(penalty, Penalty) or assignment not in get_args(Assignment):
            raise FrameworkError("Give a framework.Penalty, and the assignment fastest or fewest_transfers.")
        self._problem, self._routes = problem, problem.route_set(routes)
        if not self._routes:
            raise FrameworkError("The incremental evaluator needs at least one route.")
        self._minutes = [problem.city.route_time(self._checked(route)) for route in self._routes]
        run = problem._evaluator  # Unless the run's evaluator is the built-in one, without a service.
        if run is None and problem.service:
            raise FrameworkError("Under a service the incremental evaluator needs a run's context.problem.")
        built_in = run is None or run.trip_model == "shortest_path"
        follows = built_in and (assignment == "fewest_transfers" or penalty.p2 == 2 * penalty.p1)
        encoding = exact_encoding(problem.city, penalty, assignment) if follows and COMPILING else None
        self._compiled = IncrementalMetrics(problem, self._routes, penalty, encoding) if encoding else None
        self._full: Callable[[RouteSet], Metrics]
        if run is not None:
            self._full = lambda routes: run.metrics(routes, penalty, assignment)
        elif self._compiled is None or problem.city.centroids:
            name = DEFAULT_OPERATORS["evaluator" if COMPILING else "uncompiled_evaluator"]
            self._full = Registry().find("evaluator", name).target(problem, penalty, assignment)
        self.evaluations, self.incremental = 0, self._compiled is not None
        self._undone: deque[tuple[dict[int, Route], Metrics]] = deque(maxlen=100_000)
        self._metrics = self._replace({})

    @property
    def routes(self) -> RouteSet:
        return self._routes

    @property
    def metrics(self) -> Metrics:
        return self._metrics

    def apply(self, changes: Changes) -> Metrics:
        """Replace routes, given by their indices in the set, and return the new metrics."""
        if not isinstance(changes, Mapping):
            raise FrameworkError(f"Give changes as {{index: route}}, not {changes!r:.60}.")
        new = {self._row(row): self._checked(route) for row, route in changes.items()}
        self._undone.append(({row: self._routes[row] for row in new}, self._metrics))
        self.evaluations += 1
        Scored.in_all += 1
        self._metrics = self._replace(new)
        return self._metrics

    def undo(self) -> None:
        """Take back the last `apply` that has not been taken back, up to 100,000 deep."""
        if not self._undone:
            raise FrameworkError("There is no change to undo.")
        former, self._metrics = self._undone.pop()
        self._store(former)
        if self._compiled:
            self._compiled.take_back(former)

    def delta(self, changes: Changes) -> Metrics:
        """By how much `apply` would change each metric. The route set stays as it is."""
        before, after = self._metrics, self.apply(changes)
        self.undo()
        return Metrics(*map(sub, after, before))

    def _replace(self, new: dict[int, Route]) -> Metrics:
        self._store(new)
        if self._compiled:
            self._compiled.replace(new)
        if self._compiled is None or self._crosses_a_centroid():
            return Metrics(*self._full(self._routes))
        return self._compiled.metrics(math.fsum(self._minutes))

    def _crosses_a_centroid(self) -> bool:
        """The kernels would let passengers stay on board of such a route, which breaks a rule."""
        centroids = self._problem.city.centroids
        return bool(centroids) and not all(centroids.isdisjoint(route[1:-1]) for route in self._routes)

    def _store(self, new: dict[int, Route]) -> None:
        routes = list(self._routes)
        for row, route in new.items():
            routes[row], self._minutes[row] = route, self._problem._check.minutes(route)
        self._routes = tuple(routes)

    def _row(self, row: int) -> int:
        if not (isinstance(row, int | np.integer) and 0 <= row < len(self._routes)):
            raise FrameworkError(f"There is no route {row!r}. Indices run from 0 to {len(self._routes) - 1}.")
        return index(row)

    def _checked(self, given: Iterable[int]) -> Route:
        (route,) = routes = self._problem.route_set([given])
        most = self._problem.rules.max_stops
        if not self._problem._check.drivable(routes) or len(set(route)) < len(route) or len(route) > most:
            raise FrameworkError(
                f"The route {route} must follow links, repeat no stop and have at most {most}."
            )
        return route
