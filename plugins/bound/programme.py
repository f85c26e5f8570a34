"""The integer programme that picks among all routes, where they can be listed.

Each pair has a cap. It pays for its best way on the picked routes, or its shortest road time plus the cap if
that is less. No assignment charges it less. HiGHS solves the programme in floating point.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate, combinations, islice, pairwise

import numpy as np
from numpy.typing import NDArray

from framework import Problem, Route

from . import tuning
from .savings import TickCity

Leg = tuple[int, int]
Way = tuple[int, dict[Leg, int]]  # Its cost, and the ticks of each ride.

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
    """From ever finer programmes. The caps are P1, then P2, and then rise for the pairs that paid theirs."""
    caps, rise = np.full(len(city.trips), city.p1), max(city.p2 - city.p1, int(city.link.max()) // 2, 1)
    for _ in range(tuning.PROGRAMMES):
        try:
            programme = _Programme(city, routes, caps.tolist(), room // tuning.BYTES_AN_ENTRY)
            if seconds_left() <= 0 or not (solved := programme.solved(seconds_left())):
                return
        except MemoryError:
            return
        bound, capped = solved
        yield bound
        if not capped.any():
            return
        if caps.max() < city.p2:
            caps[:] = city.p2
        else:
            caps[capped] += np.maximum(caps[capped] - city.p2, rise)


class _Programme:
    """Variables lie between 0 and 1, and the first say which routes run. A row is a sum with a limit."""

    def __init__(self, city: TickCity, free: list[Route], caps: list[int], entries: int) -> None:
        problem, self._city, self._most_entries = city.problem, city, entries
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
        self._within = self._rides(routes, max(caps))
        pairs = zip(city.origins.tolist(), city.destinations.tolist(), caps, strict=True)
        weights = city.trips / problem.city.trips * _TRIPS / city.scale
        self._ways = [self._add_pair(*pair, weight) for pair, weight in zip(pairs, weights, strict=True)]
        self._worst = math.fsum(weights * caps)

    def solved(self, seconds: float) -> tuple[float, NDArray[np.bool_]] | None:
        """The bound, and which pairs pay their caps in the best solution."""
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
        if least is None or solved.x is None or not math.isfinite(least):
            return None
        capped = np.array([solved.x[ways].sum() < 0.5 for ways in self._ways])
        return self._city.least_att + (self._worst + least) / _TRIPS - _MARGIN, capped

    def _penalty(self, transfers: int) -> int:
        city = self._city
        return city.p1 + (transfers - 1) * (city.p2 - city.p1) if transfers else 0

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

    def _rides(self, routes: list[Route], cap: int) -> dict[Leg, dict[int, int]]:
        """By leg and ticks, a variable that is 0 unless a running route rides it as quickly."""
        city = self._city
        riders: dict[Leg, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        for index, route in enumerate(routes):
            for way in (route, route[::-1]):
                at = [0, *accumulate(int(city.link[step]) for step in pairwise(way))]
                for i, j in combinations(range(len(way)), 2):
                    if at[j] - at[i] < city.shortest[way[i], way[j]] + cap:
                        riders[self._leg(way[i], way[j])][at[j] - at[i]].add(index)
        within: dict[Leg, dict[int, int]] = defaultdict(dict)
        for leg, by_ticks in riders.items():
            quicker: list[int] = []
            for ticks in sorted(by_ticks):
                variable = within[leg][ticks] = self._variable(0.0)
                self._row({variable: 1, **dict.fromkeys([*by_ticks[ticks], *quicker], -1)}, 0)
                quicker = [variable]
        return within

    def _ways_from(self, stops: Route, ticks: int, goal: int, worst: int) -> Iterator[Way]:
        """The ways on from a trip's `stops` so far, and its `ticks` on board, that cost less than `worst`."""
        city = self._city
        changes = set(range(len(city.link))) - {*stops, goal} - city.problem.city.centroids
        for stop in (goal, *changes):
            leg, penalty = self._leg(stops[-1], stop), self._penalty(len(stops) - (stop == goal))
            for ride in self._within[leg]:
                if (least := ticks + ride + int(city.shortest[stop, goal]) + penalty) >= worst:
                    break
                if stop == goal:
                    yield least, {leg: ride}
                    continue
                for cost, legs in self._ways_from((*stops, stop), ticks + ride, goal, worst):
                    yield cost, {leg: ride, **legs}

    def _add_pair(self, a: int, b: int, cap: int, weight: float) -> list[int]:
        """A variable for each way that beats the cap. The pair takes one at most, on rides that run."""
        worst = int(self._city.shortest[a, b]) + cap
        ways = list(islice(self._ways_from((a,), 0, b, worst), self._most_entries + 1))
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
        return variables
