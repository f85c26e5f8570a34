"""A problem: a city, and the rules that its route set must keep."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from framework.model.check import RuleCheck
from framework.model.city import City, Route, RouteSet
from framework.model.constraint import Constraint, RunEvaluator
from framework.model.line_plan import headways_of, with_headways_of
from framework.model.path_trees import PathTrees, path_trees
from framework.model.paths import ShortestPaths
from framework.model.route_model import Line, RouteModel
from framework.model.rules import Rules
from framework.model.service import Service, fleet_violation, headway_violations

_REMEMBERED_LINES = 5_000


@dataclass(frozen=True, eq=False)
class Problem:
    """A city and its rules. `start` is today's route set, if the search is to begin from it."""

    city: City
    rules: Rules
    start: RouteSet | None = None
    service: Service | None = None
    transit: Any = None  # A `framework.Transit`, which has a route model of its own.
    # The `dataset` settings that loaded it, so that a result can say how to repeat the run.
    _dataset: Mapping[str, Any] | None = field(default=None, init=False, repr=False)
    # What a run has added: see `for_run`.
    _constraints: tuple[Constraint, ...] = field(default=(), init=False, repr=False)
    _evaluator: RunEvaluator | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        fixed = RuleCheck(self._route_model, self.rules).normalised(self.rules.fixed)
        object.__setattr__(self, "rules", replace(self.rules, fixed=fixed))
        if self.start is not None:
            object.__setattr__(self, "start", self.route_set(self.start))

    @property
    def required(self) -> frozenset[int]:
        """The stops that must be on some route."""
        return self._route_model.required

    @cached_property
    def fingerprint(self) -> str:
        """A digest that is equal for problems with the same stops, links, demand and rules."""
        city, rules = self.city, self.rules
        digest = hashlib.sha256(city.times.data)
        digest.update(city.demand.data)
        ends = sorted(range(city.size) if city.terminals is None else map(int, city.terminals))
        budget = rules.max_route_time and float(rules.max_route_time)
        facts = (
            rules.routes,
            rules.min_stops,
            rules.max_stops,
            rules.cover,
            budget,
            self.route_set(rules.fixed),
            *([] if rules.max_minutes is None else [float(rules.max_minutes)]),
        )
        digest.update(repr(([*map(str, city.stops)], ends, sorted(map(int, city.centroids)), facts)).encode())
        for part in self._route_model.contents():
            digest.update(part)
        return digest.hexdigest()[:16]

    def route_set(self, routes: Iterable[Iterable[int]]) -> RouteSet:
        """The routes as tuples of stop indices. Raises `FrameworkError` for anything else."""
        return with_headways_of(routes, self._check.normalised(routes))

    def feasible(self, routes: Iterable[Iterable[int]]) -> bool:
        """Whether routes of stop indices keep every rule."""
        checked = self.route_set(routes)
        if not self._check.feasible(checked) or (self.service and any(self._service_violations(checked))):
            return False
        return not self._constraints or not any(
            constraint.excess(checked) for constraint in self._asked(checked)
        )

    def violations(self, routes: Iterable[Iterable[int]]) -> list[str]:
        """One sentence for each rule that routes of stop indices break."""
        checked = self.route_set(routes)
        found = [*self._check.violations(checked), *self._service_violations(checked)]
        asked = self._asked(checked) if self._check.drivable(checked) else ()
        return [*found, *(sentence for constraint in asked for sentence in constraint.violations(checked))]

    @property
    def constraints(self) -> tuple[str, ...]:
        """The names of the users' own constraints in force."""
        return tuple(constraint.name for constraint in self._constraints if constraint.name)

    @property
    def has_timetable(self) -> bool:
        """Whether it is a real network, with today's timetable to beat."""
        return self._route_model.walking

    def faults(self, route: Route) -> tuple[str, ...]:
        """The rules on single routes that one route breaks, each as the end of a sentence."""
        return self._check.faults(route)

    def paths(self, origin: int, destination: int, k: int = 1) -> RouteSet:
        """The k shortest paths (Yen), shortest first, that pass through no centroid. There may be fewer."""
        return self._paths(origin, destination, k)

    @property
    def path_trees(self) -> PathTrees:
        """The first of `paths` from one stop to all others at once, as arrays."""
        return path_trees(self.city)

    def lines(self, route: Route) -> tuple[Line, ...]:
        """What the buses of a route drive: the way there, and the way back. A loop has only the first."""
        known, route = self._lines, tuple(route)
        if (lines := known.get(route)) is None:
            if len(known) >= _REMEMBERED_LINES:
                known.clear()
            lines = known[route] = self._route_model.lines(route)
        return lines

    def buses(self, route: Route, headway: float) -> float:
        """The buses that a route needs under the problem's `service`."""
        return (self.service or Service()).buses(self._driving(route), headway)

    def _service_violations(self, routes: RouteSet) -> Iterator[str]:
        if self.service is not None:
            headways = headways_of(routes)
            yield from headway_violations(self.service, headways or ())
            if sentence := fleet_violation(self.service, total_buses(self, routes), least=headways is None):
                yield sentence

    def _asked(self, routes: RouteSet) -> tuple[Constraint, ...]:
        """The constraints that can be judged: under a service, bare routes must first get their headways."""
        return () if self.service and headways_of(routes) is None else self._constraints

    def _driving(self, route: Route) -> float:
        """The minutes of all of a route's lines."""
        return 2 * self._check.minutes(route)

    @cached_property
    def _route_model(self) -> RouteModel:
        make = self.transit.route_model if self.transit else RouteModel
        return make(self.city, self.rules.cover)

    @cached_property
    def _lines(self) -> dict[Route, tuple[Line, ...]]:
        return {}

    @cached_property
    def _check(self) -> RuleCheck:
        return RuleCheck(self._route_model, self.rules)

    @cached_property
    def _paths(self) -> ShortestPaths:
        return ShortestPaths(self.city)


def total_buses(problem: Problem, routes: RouteSet) -> float:
    """The buses of a line plan; of bare routes, the fewest that can run them."""
    headways = headways_of(routes) or (problem.service or Service()).headways[-1:] * len(routes)
    return math.fsum(map(problem.buses, routes, headways))


def for_run(
    problem: Problem,
    service: Service | None,
    constraints: tuple[Constraint, ...] = (),
    evaluator: RunEvaluator | None = None,
) -> Problem:
    """The problem with what a run's settings add. The two share all that is known of routes and paths."""
    added = {"service": service, "_constraints": constraints, "_evaluator": evaluator}
    if all(getattr(problem, name) == value for name, value in added.items()):
        return problem
    changed = copy(problem)
    vars(changed).update(added)
    return changed


def with_dataset(problem: Problem, dataset: Mapping[str, Any] | None) -> Problem:
    """The problem, once it knows the settings that loaded it."""
    object.__setattr__(problem, "_dataset", dataset)
    return problem
