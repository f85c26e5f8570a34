"""What all plain chains on one problem share: its arrays, and the scales that follow from the instance."""

from __future__ import annotations

import math
from functools import lru_cache
from statistics import fmean

import numpy as np

from framework import Assignment, City, Context, Metrics, Penalty, Problem, RouteSet
from framework.kernels import (
    TripTables,
    ZoneTables,
    compact_encoding,
    is_street_network,
    path_tables,
    roads_of,
    zones_of,
)

from . import tuning

ATT_ALONE = Metrics(att=1.0, d0=0.0, d1=0.0, d2=0.0, dun=0.0, route_time=0.0)


class ChainSetup:
    """`transfer_loss` is the objective's change when a typical pair of stops loses its direct trip.

    Temperatures are multiples of it, so one schedule serves every instance, penalty and objective.
    `demand_skew` is how much smaller the small flows are. Cooling goes that much further to settle them.
    `paths` is None unless the city is a street network.
    `attempts` are those of a generation, and `slice` those between two looks at the clock.
    """

    def __init__(self, problem: Problem, penalty: Penalty, assignment: Assignment, weights: Metrics) -> None:
        city, streets = problem.city, is_street_network(problem.city)
        self.problem, self.weights, self.roads = problem, weights, roads_of(problem)
        encoding = compact_encoding(city, penalty, assignment, self.roads.max_stops, weights)
        self.tables = (ZoneTables if streets else TripTables)(city, penalty, encoding, weights)
        self.paths = path_tables(city, self.roads) if streets else None
        self.link, self.resolution = self.roads.link, 1 / encoding.scale
        busy, middling = _pair_shares(city)
        pair_share, self.demand_skew = np.sqrt(busy * middling), max(float(np.sqrt(busy / middling)), 1.0)
        # Losing a direct trip costs a transfer or a longer ride, so neither alone sets the scale.
        minutes = np.sqrt(max(penalty.p1, self.link / 2) * self.link)
        shares = 100 * (max(share_weights(weights)) - min(share_weights(weights)))
        self.transfer_loss = float(pair_share * (weights.att * minutes + shares))
        self.move_minutes = self.link * (tuning.LINKS_A_PATH if streets else 1)
        self._zones = frozenset(zones_of(city).tolist())
        self.route_stops = (problem.rules.routes - self.roads.fixed) * self.roads.max_stops
        self.attempts, self.slice = self._attempts()

    def passenger_value(self, metrics: Metrics) -> float:
        """The objective without its term for the route time."""
        return float(np.dot(self.weights, metrics._replace(route_time=0.0)))

    def temperature_unit(self, routes: RouteSet) -> float:
        """In the objective's units. Longer routes carry more pairs; on streets only their zones count."""
        if self.paths is None:
            return self.transfer_loss * fmean(map(len, routes)) / tuning.USUAL_STOPS
        zones = fmean(len(self._zones.intersection(route)) for route in routes)
        return self.transfer_loss * tuning.STREET_UNIT * math.sqrt(max(zones, 1))

    def _attempts(self) -> tuple[int, int]:
        """The dearer a move, the fewer. But costing all trips afresh must stay a small part of the work."""
        stops = self.problem.city.size
        if isinstance(self.tables, ZoneTables):
            work = self.problem.rules.routes * self.roads.max_stops * np.sqrt(self.tables.blocks)
            return affordable(work, *tuning.STREET_ATTEMPTS), affordable(work, *tuning.STREET_SLICE)
        usual = min(tuning.MESH_ATTEMPTS * self.route_stops, tuning.MESH_WORK // stops)
        in_all = max(usual, tuning.LEAST_ATTEMPTS, stops**2 // tuning.PAIRS_AN_ATTEMPT)
        return in_all, affordable(stops, *tuning.MESH_SLICE)


def affordable(each: float, in_all: float, least: int, most: int) -> int:
    """How many attempts fit into so much work, within limits."""
    return int(np.clip(in_all / each, least, most))


def _pair_shares(city: City) -> tuple[float, float]:
    """The share of all trips between one pair of stops: for the mean trip, and for the median pair."""
    zones = zones_of(city)
    sample = zones[:: -(-len(zones) // tuning.SAMPLED_ZONES)]
    pairs = (city.demand[sample] + city.demand[:, sample].T) / city.trips
    pairs = pairs[pairs > 0]
    return float(pairs @ pairs / pairs.sum()), float(np.median(pairs))


def chain_setup(context: Context) -> ChainSetup:
    """The set-up for the run's objective. One of route time alone steers by ATT, which breaks its ties."""
    steered = context.weights is None or operator_only(context)
    weights = ATT_ALONE if steered else Metrics(*map(float, context.weights or ()))
    return _shared(context.problem, context.penalty, context.assignment, weights)


def operator_only(context: Context) -> bool:
    """Whether the objective counts nothing but the route time."""
    if context.weights is None:
        return False
    weights = Metrics(*context.weights)
    return not (weights.att or any(share_weights(weights)))


def share_weights(weights: Metrics) -> tuple[float, ...]:
    return weights.d0, weights.d1, weights.d2, weights.dun


_shared = lru_cache(maxsize=1)(ChainSetup)
