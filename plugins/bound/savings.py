"""What a ride saves a trip, in whole numbers.

A trip costs its shortest road time plus an excess. Without a direct ride the excess is at least the cap,
which is at most P1. A ride saves the cap less its detour, rounded up to whole levels.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from framework import Penalty, Problem, ticks_per_minute
from framework.kernels import Array, step

from . import tuning

NO_WAY = 2**61
MOST_WORTH = 2**30  # No route is worth as much, so 32 bits hold any sum.
DOWN = 1 - 1e-12  # Times a bound. It takes off far more than the roundings from whole numbers to an ATT add.


class Savings(NamedTuple):
    """Direction 0 follows a route and 1 runs against it. If times are symmetric, 0 stands for both."""

    link: Array  # [direction, a, b]: ticks, or -1.
    shortest: Array  # [direction, a, b]: ticks.
    pair: Array  # [direction, a, b]: the number of the pair, or -1 if it has no trips.
    minutes: Array  # [a, b]: what a link adds to the route time.
    terminal: Array
    centroid: Array
    least_stops: int
    cap: int  # Ticks.
    levels: int


class TickCity:
    """A problem's times in the evaluators' ticks, and its pairs."""

    def __init__(self, problem: Problem, penalty: Penalty) -> None:
        city, self.problem = problem.city, problem
        self.scale = ticks_per_minute(city, penalty)
        # A penalty that is no whole number of ticks is rounded down.
        self.p1, self.p2 = (math.floor(p * self.scale * (1 + 1e-13)) for p in (penalty.p1, penalty.p2))
        linked = np.isfinite(city.times)
        self.link = np.where(linked, np.rint(city.times * self.scale), -1).astype(np.int64)
        self.shortest = np.where(linked, self.link, NO_WAY)
        np.fill_diagonal(self.shortest, 0)
        for via in set(range(city.size)) - city.centroids:
            np.minimum(self.shortest, self.shortest[:, via, None] + self.shortest[via], out=self.shortest)
        self.least_att = math.fsum((city.demand * self.shortest).ravel()) / city.trips / self.scale
        self.symmetric = bool((self.link == self.link.T).all())
        trips = np.triu(city.demand + city.demand.T) if self.symmetric else city.demand
        self.origins, self.destinations = np.nonzero(trips)
        self.trips = trips[self.origins, self.destinations]
        self.stops = min(problem.rules.max_stops, city.size)
        self.free = max(problem.rules.routes - len(problem.rules.fixed), 0)

    def savings(self, cap: int) -> Savings:
        city = self.problem.city
        pair = np.full(self.link.shape, -1, np.int32)
        pair[self.origins, self.destinations] = np.arange(len(self.trips))

        def directed(table: Array) -> Array:
            return np.array([np.maximum(table, table.T)] if self.symmetric else [table, table.T], order="C")

        stops = np.arange(city.size)
        terminal = np.isin(stops, stops if city.terminals is None else list(city.terminals))
        centroid = np.isin(stops, list(city.centroids))
        link, shortest, pair = map(directed, (self.link, self.shortest, pair))
        minutes = np.where(self.link >= 0, city.times / 2 + city.times.T / 2, 0.0)
        least, levels = self.problem.rules.min_stops, min(cap, tuning.MOST_LEVELS)
        return Savings(link, shortest, pair, minutes, terminal, centroid, least, cap, levels)


@step
def offer_of(savings: Savings, direction: int, a: int, b: int, detour: int) -> int:
    """A ride's place in a table by pair and level, or -1 if it saves no one anything."""
    pair = savings.pair[direction, a, b]
    if pair < 0 or detour >= savings.cap:
        return -1
    lost = detour if savings.levels == savings.cap else detour * savings.levels // savings.cap
    return int((pair + 1) * savings.levels - 1 - lost)


@step
def list_offers(savings: Savings, route: Array, first: int, length: int, offers: Array) -> int:
    """Write the offers of the rides that the stops from `first` on add to a route. Returns their number."""
    count = 0
    for direction in range(len(savings.link)):
        for end in range(first, length):
            ride = 0
            for start in range(end - 1, -1, -1):
                ride += savings.link[direction, route[start], route[start + 1]]
                detour = ride - savings.shortest[direction, route[start], route[end]]
                if detour >= savings.cap:
                    break
                offer = offer_of(savings, direction, route[start], route[end], detour)
                if offer >= 0:
                    offers[count] = offer
                    count += 1
    return count
