"""Drives the incremental kernels from Python, in an exact encoding."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from framework.kernels.encoding import Encoding, TripTables
from framework.kernels.full_costing import cost_all_trips
from framework.kernels.metric_sums import add_up, follow, take_back
from framework.kernels.solution import Array, roads_of, solution_of
from framework.model.city import Route, RouteSet
from framework.model.problem import Problem
from framework.model.scoring import Metrics, Penalty


class IncrementalMetrics:
    """The costs and sums of one route set. It trusts the routes that it is given."""

    def __init__(self, problem: Problem, routes: RouteSet, penalty: Penalty, encoding: Encoding) -> None:
        self._city, self._penalty, self._roads = problem.city, penalty, roads_of(problem)
        self._per_minute = encoding.scale * encoding.tick
        self._solution = solution_of(routes, self._city.size, self._roads.max_stops)
        tables = TripTables(self._city, penalty, encoding, Metrics(0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
        self._trips, self._sums = tables.trips(len(routes), self._roads.max_stops), np.zeros(8)
        # Numba is quick to recognise plain tuples, and slow with named ones.
        self._arrays = tuple(self._roads), tuple(self._solution), tuple(self._trips)
        # The drafts that the log covers, and the sums before them.
        self._logged: tuple[int, Array] | None = None
        self._rebuild()

    def metrics(self, route_time: float) -> Metrics:
        riding, *trips, stranded, pairs = self._sums.tolist()
        direct, one, two, more, beyond = (max(total, 0.0) for total in trips)
        return Metrics.from_totals(
            self._penalty,
            self._city.trips,
            riding=riding / self._per_minute,
            by_transfers=(direct, one, two, more),
            beyond=beyond,
            stranded=stranded if pairs else 0.0,
            route_time=route_time,
        )

    def replace(self, routes: Mapping[int, Route]) -> None:
        solution, changes, before = self._solution, list(routes.items()), self._sums.copy()
        self._logged = (len(changes), before) if 0 < len(changes) <= 2 else None
        for first in range(0, len(changes), 2):
            for draft, (index, route) in enumerate(changes[first : first + 2]):
                solution.slots[draft], solution.length[draft - 2] = index, len(route)
                solution.stops[draft - 2, : len(route)] = route
            if not follow(*self._arrays, min(len(changes) - first, 2), self._sums):
                self._rebuild()

    def take_back(self, former: Mapping[int, Route]) -> None:
        """Undo the latest change, which replaced these routes: from the log if that still covers it."""
        if self._logged:
            drafts, self._sums = self._logged
            take_back(*self._arrays, drafts)
        else:
            self.replace(former)
        self._logged = None

    def _rebuild(self) -> None:
        cost_all_trips(self._trips, self._solution)
        add_up(self._trips, self._sums)
        self._logged = None
