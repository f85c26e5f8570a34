"""The linear programme that runs fractions of routes, and the search for its prices."""

from __future__ import annotations

import math
from copy import deepcopy

import numpy as np

from framework import Route
from framework.kernels import Array

from . import tuning
from .best_route import RouteFinder
from .pool import Multipliers, adjust_all, empty_pool, regrow
from .savings import MOST_WORTH, TickCity, list_offers
from .tolls import Tolls


def most_offers(city: TickCity) -> int:
    """Of one route."""
    return city.stops * (city.stops - 1) // (2 if city.symmetric else 1)


class PriceSearch:
    """Worths and prices are levels times weights. A pair's weight is its trips, scaled and rounded down."""

    def __init__(self, city: TickCity, cap: int, slots: int) -> None:
        self.city, self.savings, self.tolls, self.free = city, city.savings(cap), Tolls(city), city.free
        self._pool, levels = empty_pool(slots, city.stops, most_offers(city)), self.savings.levels
        # The look-ahead lets stops recur, so the heaviest pair may count for every ride of a route.
        self.shift = math.floor(math.log2(MOST_WORTH / (2 * most_offers(city) * levels * city.trips.max())))
        weights = np.floor(np.ldexp(city.problem.city.demand, self.shift)).astype(np.int64)
        self.weights = (weights + weights.T if city.symmetric else weights)[city.origins, city.destinations]
        self._limit = np.repeat(self.weights[:, None], levels, axis=1).astype(float)
        self._values = self._limit * (np.arange(levels) == levels - 1) / 2  # Of each level to each pair.
        self._mean_values = self._values.copy()
        self._cover = np.zeros_like(self._limit)  # The weight of the routes that save a pair each level.
        for route in city.problem.rules.fixed:
            self._grant(route)
        self._route_price = self._mean_route_price = float(self._values.sum()) / max(city.free, 1)
        self._toll = self.mean_toll = 0.0
        self._rng, self._passes, self.rounds = np.zeros(1, np.uint64), 0, 0

    def att(self, excess: float) -> float:
        """From the sum over pairs of their weight times the levels that they are not saved."""
        city, savings = self.city, self.savings
        ticks = math.ldexp(excess, -self.shift) * savings.cap / savings.levels / city.problem.city.trips
        return city.least_att + ticks / city.scale

    def ceiling(self) -> float:
        """The ATT of the pool's fractional routes. No prices prove more."""
        pool, free, allowance = self._pool, self.free, self.tolls.allowance
        share = free / max(float(pool.weights.sum()), free, 1e-9)
        if allowance:  # Fewer routes than `free` may be under it, so here it is only an estimate.
            share = min(share, free * allowance / max(float(pool.weights @ pool.minutes), 1e-9))
        return self.att(float((self._limit * np.maximum(1 - share * self._cover, 0)).sum()))

    def prices(self) -> Array:
        """The running mean of each pair's price, as a whole number. A fixed route is worth nothing at it."""
        most = self.weights * self.savings.levels
        values = np.clip(np.rint(self._mean_values.sum(axis=1)), 0, self._limit.sum(axis=1))
        prices: Array = most - values.astype(np.int64)
        return prices

    def look_ahead(self, finder: RouteFinder, nodes: int = tuning.DIVE_NODES) -> int:
        """Give the finder the mean prices. Returns the greatest worth that short dives meet, or more."""
        toll, tolls, _ = self.tolls.at(self.mean_toll)
        finder.set_prices(self.weights, self.prices(), tolls)
        price = self._mean_route_price if self.rounds else 0.0
        floor = min(price - toll * self.tolls.allowance, finder.limit) - tuning.SLACK * price
        return finder.dive(int(floor), nodes)

    def improve(self, finder: RouteFinder, pace: tuning.PriceSteps) -> None:
        """One pass over the pool, with new routes, and one step of the prices."""
        pool, savings, allowance = self._pool, self.savings, self.tolls.allowance
        stiffness = pace.stiffness * max(float(self.weights.mean()), 1.0)
        count_stiffness = tuning.COUNT_STIFFNESS * stiffness
        first, last = pace.spreading
        spreading = max(first * tuning.SPREADING_FACTOR**self.rounds, last) * max(self._mean_route_price, 0.0)
        raw = self._values + stiffness * (1 - self._cover)
        before, worths = raw.copy(), np.clip(raw, 0, self._limit).cumsum(axis=1)
        price = np.array([self._route_price + count_stiffness * (pool.weights.sum() - self.free)])
        tables = raw.ravel(), self._limit.ravel(), worths.ravel()
        toll_stiffness = count_stiffness / (tuning.MINUTES_SPREAD * allowance) ** 2 if allowance else 0.0
        toll = np.array([self._toll + toll_stiffness * (pool.weights * (pool.minutes - allowance)).sum()])
        stiffnesses = stiffness, count_stiffness, toll_stiffness
        prices = Multipliers(*tables, price, toll, allowance, savings.levels, *stiffnesses, spreading)
        adjust_all(savings, pool, prices, finder.routes, finder.lengths, self._rng)
        finder.lengths[:] = 0
        tries, route = pace.regrowths * self.free, np.zeros(self.city.stops, np.int64)
        regrow(savings, finder.windows, finder.ahead, finder.stack, pool, prices, route, tries, self._rng)
        self._cover += (before - raw) / stiffness
        self._values += tuning.DAMPING * (np.clip(raw, 0, self._limit) - self._values)
        self._route_price += tuning.DAMPING * (max(float(price[0]), 0.0) - self._route_price)
        self._toll += tuning.DAMPING * (max(float(toll[0]), 0.0) - self._toll)
        self._passes += 1
        self.rounds = self._passes // tuning.PASSES
        share = max(pace.averaging, 1 / self._passes)
        self._mean_values += share * (self._values - self._mean_values)
        self.mean_toll += share * (self._toll - self.mean_toll)
        self._mean_route_price += share * (self._route_price - self._mean_route_price)

    def branch(self, seed: int) -> PriceSearch:
        """A copy that goes its own way."""
        other = deepcopy(self, {id(shared): shared for shared in (self.city, self.savings, self.tolls)})
        other._rng[0] = seed
        return other

    def fix_heaviest(self) -> Route | None:
        """Run the pool's heaviest route in full from now on. None if the pool is empty."""
        pool = self._pool
        if not (slots := pool.order[: pool.size[0]]).size:
            return None
        slot = slots[pool.weights[slots].argmax()]
        route = tuple(pool.routes[slot, : pool.lengths[slot]].tolist())
        self.fix(route)
        pool.weights[slot] = 0.0
        return route

    def fix(self, route: Route) -> None:
        self._grant(route)
        self.free -= 1

    def _grant(self, route: Route) -> None:
        """What a fixed route saves a pair is worth nothing to the others."""
        offers = np.zeros(len(route) ** 2, np.int64)
        count = list_offers(self.savings, np.array(route), 1, len(route), offers)
        pairs, levels = np.divmod(offers[:count], self.savings.levels)
        for table in (self._limit, self._values, self._mean_values):
            table[pairs] *= np.arange(self.savings.levels) > levels[:, None]
