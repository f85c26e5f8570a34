"""Optimal strategies by label setting (Spiess and Florian 1989), written to be read."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from heapq import heapify, heappop, heappush
from itertools import count

import numpy as np

from framework import Assignment, Metrics, Penalty, Problem, RouteSet, Service, TripParts, Trips

from .lines import (
    LONGEST_TRIP,
    TIE,
    cost_on_foot,
    headways_in,
    kept_lines,
    lines_of,
    link_loads,
    refuse_other_assignments,
)

Costs = defaultdict[int, float]


class ReferenceStrategies:
    """One destination at a time, in plain Python. Slow."""

    trip_model = "optimal_strategies"

    def __init__(self, problem: Problem, penalty: Penalty, assignment: Assignment = "fastest") -> None:
        refuse_other_assignments(assignment)
        self._problem, self._penalty, self._on_foot = problem, penalty, cost_on_foot(problem)

    def __call__(self, routes: RouteSet) -> Metrics:
        return self._assign(routes)[0]

    def trips(self, routes: RouteSet) -> Trips:
        return self._assign(routes)[1]

    def att(self, routes: RouteSet) -> float:
        """The ATT alone, which needs no rider to be followed."""
        network, city = _Network(self._problem, routes), self._problem.city
        minutes = math.fsum(
            trips * min(first.best_stop(origin, changing=False)[0], walk)
            for _, first, origins in self._strategies(network)
            for origin, trips, walk in origins
        )
        return minutes / city.trips if minutes < math.inf else math.nan

    def _strategies(
        self, network: _Network
    ) -> Iterator[tuple[int, _Strategy, list[tuple[int, float, float]]]]:
        """Each destination, the strategy of those who set out, and their (origin, trips, cost on foot)."""
        demand, p1, p2 = self._problem.city.demand, self._penalty.p1, self._penalty.p2
        for goal in np.flatnonzero(demand.any(axis=0)).tolist():
            later = _Strategy(network, goal, p2 - p1)
            walks = [math.inf] * len(demand) if self._on_foot is None else self._on_foot[:, goal].tolist()
            origins = [row for row in zip(count(), demand[:, goal].tolist(), walks) if row[1]]
            yield goal, later if p1 == p2 - p1 else _Strategy(network, goal, p1, later), origins

    def _assign(self, routes: RouteSet) -> tuple[Metrics, Trips]:
        city, network = self._problem.city, _Network(self._problem, routes)
        cost, transfers = np.full(city.demand.shape, math.inf), np.full(city.demand.shape, -1.0)
        for goal, strategy, origins in self._strategies(network):
            waiting: Costs = defaultdict(float)
            for origin, trips, walk in origins:
                by_bus, stop, to_stop = strategy.best_stop(origin, changing=False)
                cost[origin, goal] = min(by_bus, walk)
                if by_bus * (1 + TIE) < walk:
                    waiting[stop] += trips
                    network.walking += trips * to_stop
                    transfers[origin, goal] = strategy.transfers(stop)
                elif walk < math.inf:
                    transfers[origin, goal] = 0
                    network.arrived[0] += trips * (walk < LONGEST_TRIP)
                    network.walking += trips * (walk < LONGEST_TRIP) * walk
            rides = 0
            while waiting := strategy.ride(waiting, rides):
                strategy, rides = strategy.later, rides + 1
        lines = list(zip(network.route_of, network.lines, network.loads, strict=True))
        shares = [100 * network.arrived[rides] / city.trips for rides in range(3)]
        driving = math.fsum(sum(line.minutes) for route, line, _ in lines if route < len(routes))
        return Metrics._make((self.att(routes), *shares, max(100 - sum(shares), 0.0), driving / 2)), Trips(
            cost,
            transfers,
            network.boardings[: len(routes)],
            link_loads(city.size, network.lines, network.loads),
            [[load for own, _, load in lines if own == route] for route in range(len(routes))],
            network.parts(),
        )


class _Network:
    """The lines and walks, and the riders counted on them so far."""

    def __init__(self, problem: Problem, routes: RouteSet) -> None:
        self.service, self.centroids = problem.service or Service(), problem.city.centroids
        kept = kept_lines(problem)
        groups = [lines_of(problem, route) for route in routes] + [[line] for line, _ in kept]
        self.frequency = [1 / headway for headway in (*headways_in(routes), *(one[1] for one in kept))]
        self.lines = [line for group in groups for line in group]
        self.route_of = [route for route, group in enumerate(groups) for _ in group]
        self.visits: dict[int, list[tuple[int, int]]] = {stop: [] for stop in range(problem.city.size)}
        for number, line in sorted(enumerate(self.lines), key=lambda pair: pair[1].stops):
            for index in reversed(range(len(line.stops))):  # The order in which ties are broken.
                self.visits[line.stops[index]].append((number, index))
        self.walks = [[(stop, 0.0)] for stop in self.visits]
        if problem.transit:
            first, ends, minutes = problem.transit.walks
            pairs = list(zip(ends.tolist(), (minutes * self.service.walk_weight).tolist(), strict=True))
            self.walks = [pairs[first[stop] : first[stop + 1]] for stop in self.visits]
        self.loads = [np.zeros(len(line.minutes)) for line in self.lines]
        self.boardings, self.waiting, self.walking = [0.0] * len(groups), 0.0, 0.0
        self.arrived: Costs = defaultdict(float)  # By the number of transfers.

    def near(self, stop: int, changing: bool) -> list[tuple[int, float]]:
        """The stops within a walk. A centroid is only ever the first or the last stop of a trip."""
        if changing and stop in self.centroids:
            return []
        return [(end, cost) for end, cost in self.walks[stop] if end == stop or end not in self.centroids]

    def parts(self) -> TripParts:
        riding = sum(float(load @ line.minutes) for line, load in zip(self.lines, self.loads, strict=True))
        transfers = sum(rides * trips for rides, trips in self.arrived.items())
        totals = riding, self.waiting, self.walking / self.service.walk_weight, transfers
        return TripParts(*(part / (sum(self.arrived.values()) or math.nan) for part in totals))


class _Strategy:
    """How to reach `goal` if the next transfer costs `penalty`. After it one follows `later`, or this."""

    def __init__(self, network: _Network, goal: int, penalty: float, later: _Strategy | None = None) -> None:
        self._network, self.later = network, later or self
        self._finish = dict(network.near(goal, changing=False))
        self._costs: dict[tuple[str, int, int], float] = defaultdict(lambda: math.inf)
        self._wait: Costs = defaultdict(lambda: math.inf)
        self._transfers: dict[int, float] = {}
        self._rides = cache(lambda stop: list(self._find_rides(stop)))
        heap = [(cost, ("after", stop, 0)) for stop, cost in self._finish.items()]
        if later:
            heap += [
                (penalty + later.best_stop(stop, True)[0], ("after", stop, 0)) for stop in network.visits
            ]
        heapify(heap)
        sums: dict[int, tuple[float, float]] = defaultdict(lambda: (network.service.wait_weight / 2, 0.0))
        while heap:
            cost, node = heappop(heap)
            if cost >= self._costs[node]:
                continue
            self._costs[node] = cost
            kind, a, b = node
            if kind == "after":  # Getting off at stop a.
                for line, index in network.visits[a]:
                    if index and network.lines[line].drop_off[index]:
                        heappush(
                            heap, (cost + network.lines[line].minutes[index - 1], ("ride", line, index - 1))
                        )
            elif kind == "ride":  # Leaving the stop at index b of line a.
                if b:
                    heappush(heap, (cost + network.lines[a].minutes[b - 1], ("ride", a, b - 1)))
                if network.lines[a].pick_up[b]:
                    heappush(heap, (cost, ("board", network.lines[a].stops[b], network.route_of[a])))
            elif kind == "board" and cost < self._wait[a]:  # Route b is worth taking at stop a.
                sums[a] = sums[a][0] + network.frequency[b] * cost, sums[a][1] + network.frequency[b]
                self._wait[a] = sums[a][0] / sums[a][1]
                heappush(heap, (self._wait[a], ("wait", a, 0)))
            elif kind == "wait" and not later:
                for stop, walk in network.near(a, changing=True):
                    heappush(heap, (penalty + walk + cost, ("after", stop, 0)))

    def best_stop(self, stop: int, changing: bool) -> tuple[float, int, float]:
        """The cost of going on by bus, the stop to wait at, and the cost of the walk there."""
        ways = [(walk + self._wait[end], end, walk) for end, walk in self._network.near(stop, changing)]
        least = min(ways, default=(math.inf,))[0]
        return next((way for way in ways if way[0] <= least * (1 + TIE)), (math.inf, stop, 0.0))

    def ride(self, waiting: Costs, transfers: int) -> Costs:
        """Count one ride of those who wait. Returns those who then wait again."""
        network = self._network
        onward: Costs = defaultdict(float)
        for stop, people in waiting.items():
            for order, (share, line, start, end) in enumerate(self._rides(stop)):
                route, off = network.route_of[line], network.lines[line].stops[end]
                network.waiting += 0 if order else people * share / network.frequency[route] / 2
                network.boardings[route] += people * share
                network.loads[line][start:end] += people * share
                if self._changes(off):
                    _, near, walk = self.later.best_stop(off, changing=True)
                    onward[near] += people * share
                else:
                    walk = self._finish[off]
                    network.arrived[transfers] += people * share
                network.walking += people * share * walk
        return onward

    def transfers(self, stop: int) -> float:
        if stop not in self._transfers:
            ends = [
                (share, self._network.lines[line].stops[end]) for share, line, _, end in self._rides(stop)
            ]
            self._transfers[stop] = sum(
                share * (1 + self.later.transfers(self.later.best_stop(off, changing=True)[1]))
                for share, off in ends
                if self._changes(off)
            )
        return self._transfers[stop]

    def _changes(self, stop: int) -> bool:
        return self._costs["after", stop, 0] * (1 + TIE) < self._finish.get(stop, math.inf)

    def _find_rides(self, stop: int) -> Iterator[tuple[float, int, int, int]]:
        """For each route worth taking: its share of the riders, the line, and where they get on and off."""
        network, costs = self._network, self._costs
        taken: dict[int, tuple[int, int]] = {}
        for line, index in network.visits[stop]:
            best = costs["board", stop, network.route_of[line]] * (1 + TIE)
            if network.lines[line].pick_up[index] and costs["ride", line, index] <= best < self._wait[stop]:
                taken.setdefault(network.route_of[line], (line, index))
        frequency = sum(network.frequency[route] for route in taken)
        for route, (line, start) in taken.items():
            stops, _, _, drop_off = network.lines[line]
            end = next(
                end
                for end in range(start + 1, len(stops))
                if drop_off[end] and costs["after", stops[end], 0] * (1 + TIE) < costs["ride", line, end]
            )
            yield network.frequency[route] / frequency, line, start, end
