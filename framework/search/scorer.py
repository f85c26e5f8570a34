"""Scores route sets, and keeps the best feasible ones that any operator has met."""

from __future__ import annotations

import math
import threading
from functools import cached_property

from framework.config.choice import Choice
from framework.extension.registry import Registry
from framework.model.check import fixed_first
from framework.model.city import RouteSet
from framework.model.constraint import Constraint
from framework.model.front import Archive, FrontPoint
from framework.model.line_plan import headways_of
from framework.model.problem import for_run
from framework.model.scoring import Metrics, Score
from framework.model.trips import Trips
from framework.search.evaluator import Evaluator
from framework.search.named import running
from framework.search.objectives import Objective, OwnConstraint
from framework.search.variant import Variant


class Scorer:
    """A run's evaluator, objectives and constraints. What it keeps does not depend on the order of calls.

    `problem` is the variant's, with the run's constraints. Under a service it takes line plans.
    """

    def __init__(self, variant: Variant) -> None:
        problem, settings, registry = variant.problem, variant.settings, Registry(variant.settings.plugins)
        running.set(registry)
        self.variant, self.settings, self.registry = variant, settings, registry
        self.evaluator = Evaluator(problem, settings, registry)
        trips = self.evaluator.required_trips
        self.objectives = list(map(self.objective, settings.objectives))
        self.constraints: list[Constraint] = [
            OwnConstraint(registry.find("constraint", choice.name), choice, problem, settings.penalty, trips)
            for choice in settings.constraints
        ]
        self.constraints += variant.constraints(trips)
        self.problem = for_run(problem, problem.service, tuple(self.constraints))
        self.best: tuple[Score, RouteSet] | None = None
        self.archive = Archive() if settings.algo.front else None
        self._lock = threading.Lock()

    def objective(self, choice: Choice) -> Objective:
        found, trips = self.registry.find("objective", choice.name), self.evaluator.required_trips
        return Objective(found, choice, self.variant.problem, self.settings.penalty, trips)

    @cached_property
    def weights(self) -> Metrics | None:
        return self.objectives[0].weights()

    def score(self, routes: RouteSet) -> Score:
        """Score a normalised route set, and remember it if it is among the best."""
        problem = self.problem
        if not (problem.feasible if self.constraints or problem.service else problem._check.feasible)(routes):
            return Score((math.inf,), self.evaluator.metrics(routes))
        score = self.judged(self.evaluator.of_drivable(routes), routes)
        routes = fixed_first(routes, problem.rules.fixed)
        with self._lock:
            if self.best is None or _rank(score, routes) < _rank(*self.best):
                self.best = score, routes
            if self.archive is not None:
                self.archive.offer(FrontPoint(routes, score.metrics, score.objectives))
        return score

    def judged(self, metrics: Metrics, routes: RouteSet) -> Score:
        """What the objectives make of a route set, whether or not it keeps the rules."""
        keys = [objective.key(metrics, routes) for objective in self.objectives]
        return Score(keys[0], metrics, tuple(key[0] for key in keys) if len(keys) > 1 else ())

    def trips(self, routes: RouteSet) -> Trips | None:
        return self.evaluator.trips(routes)

    def resume(self, best: RouteSet, score: Score, front: tuple[FrontPoint, ...] | None) -> None:
        self.best, self.archive = (score, best), None if front is None else Archive(front)


def _rank(score: Score, routes: RouteSet) -> tuple[object, ...]:
    """Where there is a front, the best route set is its end: of those that tie, the cheapest."""
    return score.key, score.objectives, tuple(routes), headways_of(routes) or ()
