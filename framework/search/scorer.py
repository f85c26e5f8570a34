"""Scores route sets, and keeps the best feasible ones that any operator has met."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from numbers import Real
from typing import Any

from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.extension.registry import Registry
from framework.extension.tracebacks import describe
from framework.model.check import fixed_first
from framework.model.city import RouteSet
from framework.model.failures import OperatorError
from framework.model.front import Archive, FrontPoint
from framework.model.problem import Problem
from framework.model.scoring import UNDEFINED, Metrics, Penalty, Score

Evaluator = Callable[[RouteSet], Metrics]


class Scorer:
    """The evaluator and the objective of one run. What it keeps does not depend on the order of calls."""

    def __init__(self, problem: Problem, settings: Settings, registry: Registry) -> None:
        self.problem, self.settings = problem, settings
        self._factory = registry.find("evaluator", settings.evaluator.name).bind(
            settings.evaluator.parameters
        )
        self._evaluator: Evaluator | None = None
        self.objective = registry.find("objective", settings.objective.name).bind(
            settings.objective.parameters
        )
        self.best: tuple[Score, RouteSet] | None = None
        self.archive = Archive() if settings.algo.front else None
        self._lock = threading.Lock()

    def score(self, routes: RouteSet) -> Score:
        """Score a normalised route set, and remember it if it is among the best."""
        if not self.problem._check.feasible(routes):
            return Score((math.inf,), self.metrics(routes))
        metrics = self._evaluate(routes, self.settings.penalty)
        score = Score(self.key(metrics, routes), metrics)
        routes = fixed_first(routes, self.problem.rules.fixed)
        with self._lock:
            if self.best is None or self._rank(score, routes) < self._rank(*self.best):
                self.best = score, routes
            if self.archive is not None:
                self.archive.offer(FrontPoint(routes, metrics))
        return score

    def metrics(self, routes: RouteSet, penalty: Penalty | None = None) -> Metrics:
        """The metrics of any normalised route set, as far as they are defined."""
        if not self.problem._check.drivable(routes):
            return UNDEFINED
        return self._evaluate(routes, penalty or self.settings.penalty)

    def key(self, metrics: Metrics, routes: RouteSet) -> tuple[float, ...]:
        """The objective's values."""
        name = self.settings.objective.name
        try:
            value = self.objective(metrics, routes, self.problem)
        except Exception as error:
            raise OperatorError(f"The objective '{name}' failed: {describe(error)}") from error
        values: Any = value if isinstance(value, tuple | list) else (value,)
        if not values or not all(isinstance(v, float | Real) and math.isfinite(v) for v in values):
            raise OperatorError(f"The objective '{name}' returned {value!r:.60}, not finite numbers.")
        return tuple(map(float, values))

    def _rank(self, score: Score, routes: RouteSet) -> tuple[object, ...]:
        """Where there is a front, the best route set is its quick end: the cheapest of those that tie."""
        return score.key, 0 if self.archive is None else score.metrics.route_time, routes

    def _evaluate(self, routes: RouteSet, penalty: Penalty) -> Metrics:
        name = self.settings.evaluator.name
        evaluator = self._evaluator if penalty == self.settings.penalty else None
        try:
            if evaluator is None:
                evaluator = self._factory(self.problem, penalty, self.settings.assignment)
                if penalty == self.settings.penalty:  # The others are needed once, and hold large arrays.
                    self._evaluator = evaluator
            metrics: object = evaluator(routes)
        except Exception as error:
            if isinstance(error, FrameworkError) and evaluator is None:
                raise  # It refuses the problem.
            raise OperatorError(f"The evaluator '{name}' failed: {describe(error)}") from error
        if not isinstance(metrics, Metrics):
            raise OperatorError(f"The evaluator '{name}' returned {metrics!r:.60}, not framework.Metrics.")
        return metrics
