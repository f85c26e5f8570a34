"""A problem: a city, and the rules that its route set must keep."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any, Literal

import numpy as np

from framework.errors import FrameworkError
from framework.model.check import RuleCheck
from framework.model.city import City, RouteSet
from framework.model.paths import ShortestPaths

MAX_ROUTES = 2_000


@dataclass(frozen=True)
class Rules:
    """What makes a route set feasible, beside the city's terminals and centroids.

    `cover="demand"` lets stops without trips go unserved. `fixed` routes, of stop indices, must stay.
    """

    routes: int
    min_stops: int
    max_stops: int
    cover: Literal["all", "demand"] = "all"
    max_route_time: float | None = None
    fixed: RouteSet = ()

    def __post_init__(self) -> None:
        for name in ("routes", "min_stops", "max_stops"):
            if not isinstance(value := getattr(self, name), Integral):
                raise FrameworkError(f"dataset.{name} must be a whole number, not {value!r}.")
            object.__setattr__(self, name, int(value))
        if not 1 <= self.routes <= MAX_ROUTES:
            raise FrameworkError(f"dataset.routes is {self.routes:,}. It must be 1 to {MAX_ROUTES:,}.")
        if not 2 <= self.min_stops <= self.max_stops:
            raise FrameworkError(
                f"dataset.min_stops is {self.min_stops} and dataset.max_stops is {self.max_stops}. "
                "They must satisfy 2 <= min_stops <= max_stops."
            )
        if self.cover not in ("all", "demand"):
            raise FrameworkError(f"dataset.cover is {self.cover!r}. It must be all or demand.")
        if self.max_route_time is not None and not 0 < self.max_route_time < np.inf:
            raise FrameworkError(f"dataset.max_route_time is {self.max_route_time}. It must be above 0.")


@dataclass(frozen=True, eq=False)
class Problem:
    """A city and its rules. `start` is today's route set, if the search is to begin from it."""

    city: City
    rules: Rules
    start: RouteSet | None = None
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

    @cached_property
    def _check(self) -> RuleCheck:
        return RuleCheck(self.city, self.rules, self.required)

    @cached_property
    def _paths(self) -> ShortestPaths:
        return ShortestPaths(self.city)
