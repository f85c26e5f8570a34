"""Rounds of the search for prices. Each round improves them, and proves what they give."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from framework.kernels import Array

from . import tuning
from .best_route import search_routes, stack_for
from .pool import Multipliers, adjust_all, empty_pool, regrow
from .savings import MOST_WORTH, Savings, TickCity, list_offers
from .tolls import Tolls
from .windows import Windows, fill_look_ahead, look_ahead_for


def most_offers(city: TickCity) -> int:
    """Of one route."""
    return city.stops * (city.stops - 1) // (2 if city.symmetric else 1)


class PriceSearch:
    """Worths and prices are in levels times weights. A pair's weight is its trips, scaled and rounded down.

    `excess` is the best so far of the sum over pairs of (weight * levels - price),
    less the greatest worth for each free route, less the toll on the budget of route time.
    """

    def __init__(self, city: TickCity, savings: Savings, windows: Windows, slots: int) -> None:
        self._city, self._savings, self._windows = city, savings, windows
        self._ahead, self._stack = look_ahead_for(windows), stack_for(len(city.link), city.stops)
        self._pool, levels = empty_pool(slots, city.stops, most_offers(city)), savings.levels
        # The look-ahead lets stops recur, so the heaviest pair may count for every ride of a route.
        self._shift = math.floor(math.log2(MOST_WORTH / (2 * most_offers(city) * levels * city.trips.max())))
        trips = city.problem.city.demand
        weights = np.floor(np.ldexp(trips, self._shift)).astype(np.int64)
        self._weights = (weights + weights.T if city.symmetric else weights)[city.origins, city.destinations]
        self._given = self._saved_by_fixed_routes()
        self._limit = (self._weights[:, None] * (np.arange(levels) >= self._given[:, None])).astype(float)
        self._values = self._limit * (np.arange(levels) == levels - 1) / 2  # Of each level to each pair.
        self._route_price = float(self._values.sum()) / max(city.free, 1)
        self._mean_values, self._mean_route_price = self._values.copy(), self._route_price
        self._cover = np.zeros_like(self._limit)  # The weight of the routes that save a pair each level.
        links = int(windows.up_to[2] - windows.up_to[1])
        self._routes, self._lengths = np.zeros((links, city.stops), np.int64), np.zeros(links, np.int64)
        self._tolls, self._toll, self._mean_toll = Tolls(city), 0.0, 0.0
        self._rng, self._passes, self.rounds = np.zeros(1, np.uint64), 0, 0
        self.excess, self.certificate = 0, dict[str, Any]()

    def att(self, excess: float) -> float:
        city, savings = self._city, self._savings
        ticks = math.ldexp(excess, -self._shift) * savings.cap / savings.levels / city.problem.city.trips
        return city.least_att + ticks / city.scale

    def ceiling(self) -> float:
        """The ATT of the pool's fractional routes. No prices prove more."""
        pool, free = self._pool, self._city.free
        share = free / max(float(pool.weights.sum()), free, 1e-9)
        if self._tolls.allowance:  # Fewer routes than `free` may be under it, so here it is only an estimate.
            share = min(share, free * self._tolls.allowance / max(float(pool.weights @ pool.minutes), 1e-9))
        return self.att(float((self._limit * np.maximum(1 - share * self._cover, 0)).sum()))

    def prove(self) -> bool:
        """Round the mean prices, and find the greatest worth under them. Returns whether the bound rose."""
        levels, weights, free = self._savings.levels, self._weights, self._city.free
        prices = np.rint(weights * levels - self._mean_values.sum(axis=1)).astype(np.int64)
        prices = np.clip(prices, weights * self._given, weights * levels)
        worths = np.maximum(weights[:, None] * np.arange(1, levels + 1) - prices[:, None], 0)
        toll, tolls, charge = self._tolls.at(self._mean_toll)
        greatest = fill_look_ahead(
            self._savings, self._windows, worths.astype(np.int32).ravel(), tolls, self._ahead
        )
        deep = self.rounds % tuning.DEEP_EVERY == tuning.DEEP_EVERY - 1
        nodes = tuning.DEEP_DIVE_NODES if deep else tuning.DIVE_NODES
        price = self._mean_route_price if self.rounds else 0.0
        floor = int(min(price - toll * self._tolls.allowance, greatest) - tuning.SLACK * price)
        seen, _ = self._search(floor, nodes, True, self._routes, self._lengths)
        unpaid = int((weights * levels - prices).sum()) - charge
        routes, lengths = np.zeros_like(self._routes), np.zeros_like(self._lengths)
        for floor in (seen, (seen + greatest) // 2):
            if unpaid - free * floor <= self.excess:
                break
            found, complete = self._search(floor, tuning.PROOF_NODES, False, routes, lengths)
            better = lengths > 0
            self._routes[better], self._lengths[better] = routes[better], lengths[better]
            if complete:
                greatest = found
                break
        if unpaid - free * greatest <= self.excess:
            return False
        self.excess = unpaid - free * greatest
        self.certificate = {
            "cap": self._savings.cap,
            "levels": levels,
            "shift": self._shift,
            "short": self._windows.short,
            "toll": toll,
            "greatest_worth": int(greatest),
            "prices": prices.tolist(),
        }
        return True

    def improve(self) -> None:
        """One pass over the pool, with new routes, and one step of the prices."""
        city, pool, savings = self._city, self._pool, self._savings
        stiffness = tuning.STIFFNESS * max(float(self._weights.mean()), 1.0)
        count_stiffness = tuning.COUNT_STIFFNESS * stiffness
        first, last = tuning.SPREADING
        spreading = max(first * tuning.SPREADING_FACTOR**self.rounds, last) * max(self._mean_route_price, 0.0)
        raw = self._values + stiffness * (1 - self._cover)
        before, worths = raw.copy(), np.clip(raw, 0, self._limit).cumsum(axis=1)
        price = np.array([self._route_price + count_stiffness * (pool.weights.sum() - city.free)])
        tables = raw.ravel(), self._limit.ravel(), worths.ravel()
        allowance = self._tolls.allowance
        toll_stiffness = count_stiffness / (tuning.MINUTES_SPREAD * allowance) ** 2 if allowance else 0.0
        toll = np.array([self._toll + toll_stiffness * (pool.weights @ (pool.minutes - allowance))])
        stiffnesses = stiffness, count_stiffness, toll_stiffness
        prices = Multipliers(*tables, price, toll, allowance, savings.levels, *stiffnesses, spreading)
        adjust_all(savings, pool, prices, self._routes, self._lengths, self._rng)
        self._lengths[:] = 0
        tries, route = tuning.REGROWTHS_A_ROUTE * city.free, np.zeros(city.stops, np.int64)
        regrow(savings, self._windows, self._ahead, self._stack, pool, prices, route, tries, self._rng)
        self._cover += (before - raw) / stiffness
        self._values += tuning.DAMPING * (np.clip(raw, 0, self._limit) - self._values)
        self._route_price += tuning.DAMPING * (max(float(price[0]), 0.0) - self._route_price)
        self._toll += tuning.DAMPING * (max(float(toll[0]), 0.0) - self._toll)
        self._passes += 1
        self.rounds = self._passes // tuning.PASSES
        share = max(tuning.AVERAGING, 1 / self._passes)
        self._mean_values += share * (self._values - self._mean_values)
        self._mean_toll += share * (self._toll - self._mean_toll)
        self._mean_route_price += share * (self._route_price - self._mean_route_price)

    def _search(self, floor: int, nodes: int, each_link: bool, *found: Array) -> tuple[int, bool]:
        return search_routes(
            self._savings, self._windows, self._ahead, self._stack, floor, nodes, each_link, *found
        )

    def _saved_by_fixed_routes(self) -> Array:
        """The levels, for each pair. Prices are no lower, so that a fixed route is worth nothing."""
        saved = np.zeros(len(self._weights), np.int64)
        for route in self._city.problem.rules.fixed:
            offers = np.zeros(len(route) ** 2, np.int64)
            count = list_offers(self._savings, np.array(route), len(route), offers)
            pairs, levels = np.divmod(offers[:count], self._savings.levels)
            np.maximum.at(saved, pairs, levels + 1)
        return saved
