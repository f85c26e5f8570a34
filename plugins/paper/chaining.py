"""Draws pairs by demand and chains shortest paths, because one path alone is too short for a route."""

from __future__ import annotations

import math
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework import Context, Route

from .chain_step import BEST, ROUTE, Chaining, extend_route
from .route_minutes import ROUNDING, in_time

Vector = NDArray[np.floating[Any]]


class Draft:
    """A route set in the making, with the trips that none of its routes yet carries directly."""

    def __init__(self, context: Context, draws: int) -> None:
        self._problem = problem = context.problem
        self._city, self._rules = city, rules = problem.city, problem.rules
        self._rng, self._draws = context.rng, range(draws)
        self._trees = problem.path_trees
        self._waiting = ((city.demand + city.demand.T) / city.trips).astype(np.float32)
        self._waiting_at = self._waiting.sum(axis=1, dtype=np.float64)
        # A passenger stays on board if that takes no longer than the shortest path and a transfer.
        self._detour = context.penalty.p1 if context.assignment == "fastest" else math.inf
        self._may_end = np.full(city.size, city.terminals is None)
        self._may_end[list(city.terminals or ())] = True
        self._ends: dict[int, tuple[NDArray[np.bool_], int]] = {}
        self._served: set[int] = set()
        self._minutes_left = rules.max_route_time or math.inf
        self._chaining = self._arrays(draws)
        self._fields = tuple(self._chaining)  # Numba is quick to recognise plain tuples.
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
        return self._drawn(np.maximum(self._waiting_at, 0), self._may_end)

    def destination(self, origin: int) -> int:
        """Another such stop, drawn by the trips that wait between the two."""
        others, count = self._ends_from(origin)
        return self._drawn(self._waiting[origin], others) if count else origin

    def chained(self, path: Route) -> Route:
        """The path, lengthened by shortest paths at either end while the rules leave room."""
        route, rules = self._cut(in_time(path, self._problem), self._rules.max_stops) or path[:1], self._rules
        stops, draws, random = self._chaining.stops, self._chaining.draws, self._rng.random
        while len(route) < rules.max_stops:
            self._trees.grow(route)
            for side, end in enumerate((route[-1], route[0])):
                draws[side] = [random() for _ in self._draws] if self._may_go_on(route, end) else -1
            stops[ROUTE, : len(route)] = route
            if not (length := extend_route(self._fields, len(route))):
                break
            route = tuple(stops[BEST, :length].tolist())
        return self._afforded(route, self._minutes_left / (rules.routes - len(self.routes)))

    def add(self, route: Route) -> None:
        self._trees.grow(route)
        stops, along = np.array(route), self._along(route)
        pairs = stops[:, None] * self._city.size + stops
        direct = np.abs(along[:, None] - along) <= self._trees.minutes.take(pairs) + self._detour
        waiting = self._waiting.take(pairs)
        carried = waiting * direct
        self._waiting.put(pairs, waiting - carried)
        self._waiting_at[stops] -= carried.sum(axis=1)
        self._minutes_left -= along[-1]
        self._served.update(route)
        self.routes.append(route)

    def _may_go_on(self, route: Route, end: int) -> bool:
        if end in self._city.centroids and len(route) > 1:
            return False
        ends, count = self._ends_from(end)
        return count >= len(route) or count > int(np.count_nonzero(ends.take(route)))

    def _arrays(self, draws: int) -> Chaining:
        size, most = self._city.size, self._rules.max_minutes or math.inf
        shared = (self._city.times, self._trees.minutes, self._trees.previous, self._waiting, self._may_end)
        views = [array.view() for array in shared]
        for view in views:
            view.flags.writeable = False  # Or each uncompiled call would copy it.
        stops, on_route = np.zeros((3, size + 2), np.int64), np.zeros(size, np.bool_)
        sums = np.zeros(size, np.float32), np.zeros(size, np.float32), np.zeros(size)
        limits = float(self._detour), self._rules.max_stops, most * ROUNDING
        return Chaining._make((*views, stops, on_route, *sums, np.zeros((2, draws)), *limits))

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

    def _ends_from(self, stop: int) -> tuple[NDArray[np.bool_], int]:
        """The other stops that a route from here can end at, and their number."""
        if stop not in self._ends:
            self._trees.grow((stop,))
            ends = self._may_end & (self._trees.previous[stop] >= 0)
            self._ends[stop] = ends, int(np.count_nonzero(ends))
        return self._ends[stop]

    def _along(self, route: Route) -> Vector:
        """The minutes from the route's first stop to each of its stops."""
        link = self._city.times.item
        links = [(link(a, b) + link(b, a)) / 2 for a, b in pairwise(route)]
        return np.array(list(accumulate(links, initial=0.0)))

    def _drawn(self, weights: Vector, allowed: NDArray[np.bool_]) -> int:
        """An allowed stop, drawn by weight, or evenly if they have none."""
        totals = (weights * allowed).cumsum(dtype=np.float64)
        if totals.item(-1) <= 0:
            totals = allowed.cumsum(dtype=np.float64)
        return int(totals.searchsorted((1 - self._rng.random()) * totals.item(-1)))
