"""A problem: a city, and the rules that its route set must keep."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from framework.model.check import RuleCheck
from framework.model.city import City, Route, RouteSet
from framework.model.paths import ShortestPaths
from framework.model.rules import Rules
from framework.model.service import Line, Service


@dataclass(frozen=True, eq=False)
class Problem:
    """A city and its rules. `start` is today's route set, if the search is to begin from it."""

    city: City
    rules: Rules
    start: RouteSet | None = None
    service: Service | None = None
    # The `dataset` settings that loaded it, so that a result can say how to repeat the run.
    _dataset: Mapping[str, Any] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        fixed = RuleCheck(self.city, self.rules, self.required).normalised(self.rules.fixed)
        object.__setattr__(self, "rules", replace(self.rules, fixed=fixed))
        if self.start is not None:
            object.__setattr__(self, "start", self.route_set(self.start))

    @cached_property
    def required(self) -> frozenset[int]:
        """The stops that some route must serve."""
        if self.rules.cover == "all":
            return frozenset(range(self.city.size))
        demand = self.city.demand
        return frozenset(np.flatnonzero(demand.sum(axis=0) + demand.sum(axis=1)).tolist())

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
        )
        digest.update(repr(([*map(str, city.stops)], ends, sorted(map(int, city.centroids)), facts)).encode())
        return digest.hexdigest()[:16]

    def route_set(self, routes: Iterable[Iterable[int]]) -> RouteSet:
        """The routes as tuples of stop indices. Raises `FrameworkError` for anything else."""
        return self._check.normalised(routes)

    def feasible(self, routes: Iterable[Iterable[int]]) -> bool:
        """Whether routes of stop indices keep every rule."""
        return self._check.feasible(self.route_set(routes))

    def violations(self, routes: Iterable[Iterable[int]]) -> list[str]:
        """One sentence for each rule that routes of stop indices break."""
        return self._check.violations(self.route_set(routes))

    def paths(self, origin: int, destination: int, k: int = 1) -> RouteSet:
        """The k shortest paths (Yen), shortest first, that pass through no centroid. There may be fewer."""
        return self._paths(origin, destination, k)

    def lines(self, route: Route) -> tuple[Line, ...]:
        """What the buses of a route drive: the way there, and the way back."""
        times = self.city.times
        return tuple(Line(way, tuple(times[way[:-1], way[1:]].tolist())) for way in (route, route[::-1]))

    def buses(self, route: Route, headway: float) -> float:
        """The buses that a route needs under the problem's `service`."""
        return (self.service or Service()).buses(self._driving(route), headway)

    def _driving(self, route: Route) -> float:
        """The minutes of all of a route's lines."""
        return 2 * self._check.minutes(route)

    @cached_property
    def _check(self) -> RuleCheck:
        return RuleCheck(self.city, self.rules, self.required)

    @cached_property
    def _paths(self) -> ShortestPaths:
        return ShortestPaths(self.city)
