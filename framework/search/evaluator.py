"""The run's evaluator at work. It alone knows what a trip costs, and all else asks it."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.extension.registry import Registry
from framework.extension.tracebacks import describe
from framework.model.city import Matrix, RouteSet
from framework.model.failures import OperatorError
from framework.model.problem import Problem
from framework.model.scoring import UNDEFINED, Assignment, Metrics, Penalty
from framework.model.trips import TripModel, Trips, with_skim

_LATENT = 1e-9  # For a skim, a pair without demand gets this share of the least demand that a pair has.


class Evaluator:
    """Set up on first use, and guarded. It takes normalised route sets: under a service, line plans."""

    def __init__(self, problem: Problem, settings: Settings, registry: Registry) -> None:
        self._problem, self._own = problem, (settings.penalty, settings.assignment)
        self.found = registry.find("evaluator", settings.evaluator.name)
        self._factory = self.found.bind(settings.evaluator.parameters)
        self._made: dict[tuple[Penalty, Assignment], Any] = {}
        self._lock, self._latest = threading.RLock(), threading.local()

    @property
    def trip_model(self) -> TripModel | None:
        """The built-in model that it declares itself equal to, and that kernels can therefore follow."""
        declared: TripModel | None = getattr(type(self._for(*self._own)), "trip_model", None)
        expected = "optimal_strategies" if self._problem.service else "shortest_path"
        return declared if declared == expected else None

    def metrics(
        self, routes: RouteSet, penalty: Penalty | None = None, assignment: Assignment | None = None
    ) -> Metrics:
        """The metrics of any route set, as far as they are defined."""
        if not self._problem._check.drivable(routes):
            return UNDEFINED
        return self.of_drivable(routes, penalty, assignment)

    def of_drivable(
        self, routes: RouteSet, penalty: Penalty | None = None, assignment: Assignment | None = None
    ) -> Metrics:
        evaluate = self._for(penalty or self._own[0], assignment or self._own[1])
        metrics: Metrics = self._checked(evaluate, routes, Metrics)
        return metrics

    def trips(self, routes: RouteSet) -> Trips | None:
        """None if the evaluator gives none, or a route leaves the links."""
        if getattr(self._latest, "routes", None) == routes:  # Objective and constraints share them.
            latest: Trips = self._latest.trips
            return latest
        assign = getattr(self._for(*self._own), "trips", None)
        if assign is None or not self._problem._check.drivable(routes):
            return None
        given: Trips = self._checked(assign, routes, Trips)
        trips = with_skim(given, lambda: self._skim(routes, given))
        self._latest.routes, self._latest.trips = routes, trips
        return trips

    def required_trips(self, routes: RouteSet) -> Trips:
        if not self._problem._check.drivable(routes):
            raise FrameworkError("Routes that leave the links carry no trips.")
        if (trips := self.trips(routes)) is None:
            raise FrameworkError(
                f"{self.found} gives no trips, which an objective, a constraint or an operator of this run "
                "asks for. Give it a method trips(routes), or use evaluator=compiled."
            )
        return trips

    def measures(self, routes: RouteSet) -> dict[str, float]:
        """The figures of its own that the evaluator gives for routes that follow links."""
        if (measures := getattr(self._for(*self._own), "measures", None)) is None:
            return {}
        found = self._checked(measures, routes, object)
        if not isinstance(found, Mapping) or not all(
            isinstance(name, str) and isinstance(value, Real) for name, value in found.items()
        ):
            raise OperatorError(f"{self.found} gave the measures {found!r:.60}, not numbers by their names.")
        return {name: float(value) for name, value in found.items()}

    def _skim(self, routes: RouteSet, trips: Trips) -> Matrix:
        if (everyone := self._for_all_pairs) is not None:
            trips = self._checked(everyone.trips, routes, Trips)
        skim = np.array(trips.cost, float)
        np.fill_diagonal(skim, 0)
        return skim

    @cached_property
    def _for_all_pairs(self) -> Any:
        """The evaluator for a demand on every pair, too small to crowd a bus. None if each pair has some."""
        city = self._problem.city
        if np.count_nonzero(city.demand) == city.size * (city.size - 1):
            return None
        demand = np.maximum(city.demand, _LATENT * city.demand[city.demand > 0].min())
        return self._factory(replace(self._problem, city=replace(city, demand=demand)), *self._own)

    def _for(self, penalty: Penalty, assignment: Assignment) -> Any:
        key = penalty, assignment
        if (made := self._made.get(key)) is not None:
            return made
        with self._lock:
            if key not in self._made:
                # Each holds large arrays, so beside the run's own only the latest is kept.
                self._made = {known: made for known, made in self._made.items() if known == self._own}
                try:
                    self._made[key] = self._factory(self._problem, penalty, assignment)
                except FrameworkError:
                    raise  # It refuses the problem.
                except Exception as error:
                    raise OperatorError(f"{self.found} failed: {describe(error)}") from error
            return self._made[key]

    def _checked(self, function: Any, routes: RouteSet, kind: type) -> Any:
        try:
            answer = function(routes)
        except Exception as error:
            raise OperatorError(f"{self.found} failed: {describe(error)}") from error
        if not isinstance(answer, kind):
            raise OperatorError(f"{self.found} returned {answer!r:.60}, not framework.{kind.__name__}.")
        return answer
