"""Draws pairs by demand and chains shortest paths, because one path alone is too short for a route."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework import Context, Route

from .path_trees import path_trees
from .route_minutes import in_time

Vector = NDArray[np.floating[Any]]


class Draft:
    """A route set in the making, with the trips that none of its routes yet carries directly."""

    def __init__(self, context: Context, draws: int) -> None:
        self._problem = problem = context.problem
        self._city, self._rules = city, rules = problem.city, problem.rules
        self._rng, self._draws = context.rng, draws
        self._trees = path_trees(city)
        self._waiting = ((city.demand + city.demand.T) / city.trips).astype(np.float32)
        self._waiting_at = self._waiting.sum(axis=1, dtype=np.float64)
        # A passenger stays on board if that takes no longer than the shortest path and a transfer.
        self._detour = context.penalty.p1 if context.assignment == "fastest" else math.inf
        self._may_end = np.full(city.size, city.terminals is None)
        self._may_end[list(city.terminals or ())] = True
        self._served: set[int] = set()
        self._minutes_left = rules.max_route_time or math.inf
        self.dead_ends = [stop for stop in sorted(problem.required) if len(city.neighbours[stop]) == 1]
        self.routes: list[Route] = []
        for route in rules.fixed:
            self.add(route)

    @property
    def full(self) -> bool:
        return len(self.routes) >= self._rules.routes

    def serves(self, stop: int) -> bool:
        return stop in self._served

    def origin(self) -> int:
        """A stop where a route may end, drawn by its waiting trips."""
        return self._drawn(np.maximum(self._waiting_at, 0), self._may_end, 1)[0]

    def destination(self, origin: int) -> int:
        """Another such stop, drawn by the trips that wait between the two."""
        others = self._ends_from(origin)
        return self._drawn(self._waiting[origin], others, 1)[0] if others.any() else origin

    def chained(self, path: Route) -> Route:
        """The path, lengthened by shortest paths at either end while the rules leave room."""
        route, rules = self._cut(in_time(path, self._problem), self._rules.max_stops) or path[:1], self._rules
        while len(route) < rules.max_stops:
            options = [*self._extensions(route), *self._extensions(route[::-1])]
            if not options:
                break
            route = max(options)[1]
        return self._afforded(route, self._minutes_left / (rules.routes - len(self.routes)))

    def add(self, route: Route) -> None:
        stops, along = np.array(route), self._along(route)
        pairs = np.ix_(stops, stops)
        direct = np.abs(along[:, None] - along) <= self._trees.minutes(route)[:, stops] + self._detour
        carried = self._waiting[pairs] * direct
        self._waiting[pairs] -= carried
        self._waiting_at[stops] -= carried.sum(axis=1)
        self._minutes_left -= along[-1]
        self._served.update(route)
        self.routes.append(route)

    def _extensions(self, route: Route) -> list[tuple[float, Route]]:
        """Longer routes that carry on from the last stop, each with the trips gained for each new stop."""
        end, stops, minutes = route[-1], list(route), self._trees.minutes(route)
        targets = self._ends_from(end)
        targets[stops] = False
        if (end in self._city.centroids and len(route) > 1) or not targets.any():
            return []
        along = self._along(route)
        ride = (along[-1] - along - self._detour).astype(np.float32)[:, None] + minutes[-1]
        gains = (self._waiting[stops] * (ride <= minutes)).sum(axis=0)
        taken, gain_at, found = set(route), gains.data, []
        for target in self._drawn(gains, targets, self._draws):
            path = in_time(route + self._trees.beyond(end, target), self._problem)[len(route) :]
            free = next((place for place, stop in enumerate(path) if stop in taken), len(path))
            if path := self._cut(path, min(free, self._rules.max_stops - len(route))):
                found.append((sum(gain_at[stop] for stop in path) / len(path), route + path))
        if not found:  # Every shortest path drawn doubles back, so take a single link.
            longer = ((*route, stop) for stop in self._city.neighbours[end] if targets[stop])
            found = [(gain_at[each[-1]], each) for each in longer if in_time(each, self._problem) == each]
        return found

    def _afforded(self, route: Route, minutes: float) -> Route:
        """The route cut back to its share of `max_route_time`, as far as its least length allows."""
        if minutes == math.inf:
            return route
        affordable = int(np.searchsorted(self._along(route), minutes, side="right"))
        shorter = self._cut(route, max(affordable, self._rules.min_stops))
        return shorter if len(shorter) >= self._rules.min_stops else route

    def _cut(self, path: Route, most: int) -> Route:
        """The longest start of the path, of at most so many stops, that ends where a route may."""
        most = min(most, len(path))
        while most and not self._may_end[path[most - 1]]:
            most -= 1
        return path[:most]

    def _ends_from(self, stop: int) -> NDArray[np.bool_]:
        ends: NDArray[np.bool_] = self._may_end & self._trees.reaches(stop)
        return ends

    def _along(self, route: Route) -> Vector:
        """The minutes from the route's first stop to each of its stops."""
        stops, times, along = np.array(route), self._city.times, np.zeros(len(route))
        np.cumsum((times[stops[:-1], stops[1:]] + times[stops[1:], stops[:-1]]) / 2, out=along[1:])
        return along

    def _drawn(self, weights: Vector, allowed: NDArray[np.bool_], count: int) -> list[int]:
        """Allowed stops, drawn by weight, or evenly if they have none."""
        totals = np.cumsum(weights * allowed, dtype=np.float64)
        if totals[-1] <= 0:
            totals = np.cumsum(allowed, dtype=np.float64)
        marks = [(1 - self._rng.random()) * totals[-1] for _ in range(count)]
        return list(dict.fromkeys(np.searchsorted(totals, marks).tolist()))
