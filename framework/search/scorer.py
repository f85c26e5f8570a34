"""Scores route sets, and keeps the best feasible ones that any operator has met."""

from __future__ import annotations

import math
import threading
from dataclasses import replace
from functools import cached_property

from framework.config.city_feed import for_any_service, refuse_feed_settings
from framework.config.feed import for_service
from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.extension.registry import Registry
from framework.model.check import fixed_first
from framework.model.city import RouteSet
from framework.model.constraint import Constraint
from framework.model.front import Archive, FrontPoint
from framework.model.line_plan import headways_of
from framework.model.problem import Problem, for_run
from framework.model.scoring import Metrics, Score
from framework.model.service import Service
from framework.model.trips import Trips
from framework.search.capacity import Capacity
from framework.search.evaluator import Evaluator
from framework.search.named import running
from framework.search.objectives import Objective, OwnConstraint

_FRONT_FLEET = 1.5  # On a real network a front reaches so many times today's hours.


def with_service(problem: Problem, settings: Settings) -> Problem:
    """The problem with the `service.*` keys laid over its own service."""
    if (own := problem.service) and problem.transit and (keys := settings.service):
        problem = for_service(
            problem, tuple(keys.get("headways", own.headways)), keys.get("layover", own.layover)
        )
    service = (
        replace(problem.service or Service(), **settings.service) if settings.service else problem.service
    )
    if service is None and problem.transit:
        raise FrameworkError("dataset.one_way=detour and fixed loops are for a service. Set service.fleet.")
    if service and problem.transit and problem.has_timetable and settings.algo.front:
        wider = _FRONT_FLEET * problem.transit.fleet(service.layover) or None
        service = replace(service, fleet=(settings.service or {}).get("fleet", wider))
    if service is None and settings.algo.headways:
        raise FrameworkError("algo.headways is for a service. Set service.fleet, or leave it out.")
    if service is None:
        refuse_feed_settings(problem)
    return for_run(for_any_service(problem) if service else problem, service)


class Scorer:
    """A run's evaluator, objectives and constraints. What it keeps does not depend on the order of calls.

    `problem` is the one given with the run's service and constraints. Under a service it takes line plans.
    """

    def __init__(self, problem: Problem, settings: Settings, registry: Registry) -> None:
        running.set(registry)
        self.settings, self.registry, problem = settings, registry, with_service(problem, settings)
        self.evaluator = Evaluator(problem, settings, registry)
        trips = self.evaluator.required_trips
        self.objectives = [
            Objective(registry.find("objective", choice.name), choice, problem, settings.penalty, trips)
            for choice in settings.objectives
        ]
        self.constraints: list[Constraint] = [
            OwnConstraint(registry.find("constraint", choice.name), choice, problem, settings.penalty, trips)
            for choice in settings.constraints
        ]
        if problem.service and problem.service.capacity is not None:
            self.constraints.append(Capacity(problem.service, trips))
        self.problem = for_run(problem, problem.service, tuple(self.constraints))
        self.best: tuple[Score, RouteSet] | None = None
        self.archive = Archive() if settings.algo.front else None
        self._lock = threading.Lock()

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
    return score.key, score.objectives, routes, headways_of(routes) or ()
