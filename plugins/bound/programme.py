"""The integer programme that picks among all routes, where they can be listed.

A trip pays the least of a direct ride, two rides plus P1, and its shortest road time plus P2. No assignment
charges it less. The programme is solved in floating point, by HiGHS.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate, combinations, pairwise, product

import numpy as np

from framework import Problem, Route

from . import tuning
from .savings import TickCity

Leg = tuple[int, int]

_TRIPS = 1e4  # The demand is scaled to this sum, which keeps the solver's tolerances small in minutes.
_MARGIN = 2e-7  # Minutes, taken off the solver's bound for those tolerances.


def listed_routes(problem: Problem) -> list[Route]:
    """The routes to choose from, or none if they are too many."""
    city, rules = problem.city, problem.rules
    if city.size > tuning.MOST_STOPS:
        return []
    paths: list[Route] = [(stop,) for stop in range(city.size)]
    for path in paths:
        if len(paths) > tuning.MOST_PATHS:
            return []
        if len(path) < rules.max_stops:
            paths += [(*path, stop) for stop in city.neighbours[path[-1]] if stop not in path]
    routes = [path for path in paths if path[0] < path[-1] and not problem.faults(path)]
    if rules.max_route_time is not None:
        return routes
    # Without a budget, a longer route does all that a part of it does.
    parts = {r[i:j] for r in routes for i, j in combinations(range(len(r) + 1), 2) if j - i < len(r)}
    return [route for route in routes if route not in parts and route[::-1] not in parts]


def programme_bounds(
    city: TickCity, routes: list[Route], room: int, seconds_left: Callable[[], float]
) -> Iterator[float]:
    """First from a small programme, in which any trip with a transfer pays its shortest time plus P1."""
    for cap in sorted({city.p1, city.p2}):
        try:
            programme = _Programme(city, routes, cap, room // tuning.BYTES_AN_ENTRY)
            if seconds_left() > 0:
                yield programme.bound(seconds_left())
        except MemoryError:
            return


class _Programme:
    """Variables lie between 0 and 1, and the first say which routes run. A row is a sum with a limit."""

    def __init__(self, city: TickCity, free: list[Route], cap: int, entries: int) -> None:
        problem, self._city, self._cap, self._most_entries = city.problem, city, cap, entries
        routes = [*free, *problem.rules.fixed]  # The fixed ones use up no route and no time, so they may run.
        self._routes, self._costs = len(routes), [0.0] * len(routes)
        self._entries: list[tuple[int, int, float]] = []
        self._limits: list[float] = []
        self._row(dict.fromkeys(range(len(free)), 1), city.free)
        for stop in problem.required:
            self._row({index: -1 for index, route in enumerate(routes) if stop in route}, -1)
        if (budget := problem.rules.max_route_time) is not None:
            minutes = [problem.city.route_time(route) for route in routes]
            self._row(dict(enumerate(minutes[: len(free)])), budget * (1 + 1e-6) - sum(minutes[len(free) :]))
        self._within = self._rides(routes)
        for a, b, trips in zip(city.origins.tolist(), city.destinations.tolist(), city.trips, strict=True):
            self._add_pair(a, b, trips / problem.city.trips * _TRIPS / city.scale)

    def bound(self, seconds: float) -> float:
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import coo_array

        rows, columns, values = zip(*self._entries, strict=True)
        shape = len(self._limits), len(self._costs)
        matrix = coo_array((np.array(values, float), (np.array(rows), np.array(columns))), shape=shape)
        solved = milp(
            self._costs,
            constraints=LinearConstraint(matrix, -np.inf, self._limits),
            bounds=Bounds(0, 1),
            integrality=(np.arange(len(self._costs)) < self._routes).astype(int),
            options={"mip_rel_gap": 0, "time_limit": seconds},
        )
        least = solved.mip_dual_bound if solved.status in (0, 1) else None
        if least is None or not math.isfinite(least):
            return 0.0
        return self._city.least_att + self._cap / self._city.scale + least / _TRIPS - _MARGIN

    def _variable(self, cost: float) -> int:
        self._costs.append(cost)
        return len(self._costs) - 1

    def _row(self, terms: dict[int, float], limit: float) -> None:
        self._entries += [(len(self._limits), column, value) for column, value in terms.items()]
        self._limits.append(limit)
        if len(self._entries) > self._most_entries:
            raise MemoryError

    def _leg(self, a: int, b: int) -> Leg:
        return (b, a) if self._city.symmetric and b < a else (a, b)

    def _rides(self, routes: list[Route]) -> dict[Leg, dict[int, int]]:
        """By leg and ticks, a variable that is 0 unless a running route rides it as quickly."""
        city = self._city
        riders: dict[Leg, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        for index, route in enumerate(routes):
            for way in (route, route[::-1]):
                at = [0, *accumulate(int(city.link[step]) for step in pairwise(way))]
                for i, j in combinations(range(len(way)), 2):
                    if at[j] - at[i] < city.shortest[way[i], way[j]] + self._cap:
                        riders[self._leg(way[i], way[j])][at[j] - at[i]].add(index)
        within: dict[Leg, dict[int, int]] = defaultdict(dict)
        for leg, by_ticks in riders.items():
            quicker: list[int] = []
            for ticks in sorted(by_ticks):
                variable = within[leg][ticks] = self._variable(0.0)
                self._row({variable: 1, **dict.fromkeys([*by_ticks[ticks], *quicker], -1)}, 0)
                quicker = [variable]
        return within

    def _add_pair(self, a: int, b: int, weight: float) -> None:
        """A variable for each way that beats the cap. The pair takes one at most, on rides that run."""
        city, direct = self._city, self._leg(a, b)
        worst = int(city.shortest[a, b]) + self._cap
        ways = [(ticks, {direct: ticks}) for ticks in self._within[direct]]
        for via in set(range(len(city.link))) - {a, b} - city.problem.city.centroids:
            first, second = self._leg(a, via), self._leg(via, b)
            for x, y in product(self._within[first], self._within[second]):
                if x + y + city.p1 < worst:
                    ways.append((x + y + city.p1, {first: x, second: y}))
        users: dict[Leg, dict[int, int]] = defaultdict(dict)
        variables = [self._variable(weight * (ticks - worst)) for ticks, _ in ways]
        self._row(dict.fromkeys(variables, 1), 1)
        for variable, (_, legs) in zip(variables, ways, strict=True):
            for leg, ticks in legs.items():
                users[leg][variable] = ticks
        for leg, needs in users.items():
            for most in set(needs.values()):
                as_quick = (variable for variable, ticks in needs.items() if ticks <= most)
                self._row({**dict.fromkeys(as_quick, 1), self._within[leg][most]: -1}, 0)
