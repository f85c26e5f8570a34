"""What all chains on one problem share: its arrays, and the scales that follow from the instance."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from framework import Assignment, Context, FrameworkError, Metrics, Penalty, Problem
from framework.kernels import TripTables, compact_encoding, roads_of

ATT_ALONE = Metrics(1.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class ChainSetup:
    """`transfer_loss` is the objective's change when a typical pair of stops loses its direct trip.

    Temperatures are multiples of it, so one schedule serves every instance, penalty and objective.
    `demand_skew` is how much smaller the small flows are. Cooling goes that much further to settle them.
    """

    def __init__(self, problem: Problem, penalty: Penalty, assignment: Assignment, weights: Metrics) -> None:
        city = problem.city
        self.problem, self.weights, self.roads = problem, weights, roads_of(problem)
        encoding = compact_encoding(city, penalty, assignment, self.roads.max_stops, weights)
        self.tables = TripTables(city, penalty, encoding, weights)
        self.link = self.roads.link
        self.resolution = 1 / encoding.scale
        pairs = np.triu(city.demand + city.demand.T) / city.trips
        busy, middling = float((pairs**2).sum()), float(np.median(pairs[pairs > 0]))
        pair_share, self.demand_skew = np.sqrt(busy * middling), max(float(np.sqrt(busy / middling)), 1.0)
        # Losing a direct trip costs a transfer or a longer ride, so neither alone sets the scale.
        minutes = np.sqrt(max(penalty.p1, self.link / 2) * self.link)
        shares = 100 * (max(share_weights(weights)) - min(share_weights(weights)))
        self.transfer_loss = float(pair_share * (weights.att * minutes + shares))
        self.places = (problem.rules.routes - self.roads.fixed) * self.roads.max_stops
        self.slice = int(np.clip(600_000 // city.size, 100, 10_000))  # Attempts between looks at the clock.

    def passenger_value(self, metrics: Metrics) -> float:
        """The objective without its term for the route time."""
        return float(np.dot(self.weights, metrics._replace(route_time=0.0)))

    def attempts(self, effort: float, chains: int) -> int:
        """The attempts of each chain in a generation. Large cities get fewer, since each costs more."""
        size = self.problem.city.size
        # Each generation begins by costing all trips afresh, which must stay a small part of it.
        in_all = max(min(60 * self.places, 40_000_000 // size), 20_000, size**2 // 100)
        return max(round(effort * in_all / chains), 1)


def chain_setup(context: Context, user: str) -> ChainSetup:
    """The set-up for the run's objective. One of route time alone steers by ATT, which breaks its ties."""
    if context.weights is None:
        raise FrameworkError(
            f"{user} follows only objectives that declare `weights`, as paper, passenger and operator do. "
            "Declare them, or use +algo=ma."
        )
    weights = Metrics(*map(float, context.weights))
    if min(weights.att, weights.route_time) < 0:
        raise FrameworkError(f"{user} cannot follow an objective that rewards longer trips or routes.")
    return _shared(
        context.problem, context.penalty, context.assignment, ATT_ALONE if operator_only(context) else weights
    )


def operator_only(context: Context) -> bool:
    """Whether the objective counts nothing but the route time."""
    if context.weights is None:
        return False
    weights = Metrics(*context.weights)
    return not (weights.att or any(share_weights(weights)))


def share_weights(weights: Metrics) -> tuple[float, ...]:
    return weights.d0, weights.d1, weights.d2, weights.dun


_shared = lru_cache(maxsize=1)(ChainSetup)
