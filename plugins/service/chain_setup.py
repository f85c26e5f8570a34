"""What all chains on one service share: its arrays, and the scales that follow from the instance."""

from __future__ import annotations

import math
from copy import copy
from functools import lru_cache

import numpy as np

from framework import City, Metrics, Penalty, Problem, Service
from framework.kernels import Array, MoveMix, aligned, is_street_network, path_tables, roads_of

from .compiled import penalties_of
from .moves import BusRules, ServiceMix
from .running_costs import Demand
from .vectors import LANES, NEVER

_ROUTE_MOVES = MoveMix(regrow=35, detour=35, rotate=3, swap=25, renew=1, rescue=0, refill=0.3)
_OF_HEADWAY, _OF_PATH, _OF_OFFSET = 0.15, 0.3, 0.2  # See `ServiceMix`.
# The work of a round up to which moves are checked. Beyond it each route is a small part of the network,
# so estimates are good, and checking them would take most of the time.
_SMALL = 5_000


class ServiceSetup:
    """`slice` is the attempts between looks at the clock. A front tells apart buses that differ by `band`."""

    def __init__(self, problem: Problem, penalty: Penalty) -> None:
        city, service = problem.city, problem.service or Service()
        self.problem, self.roads = problem, roads_of(problem)
        self.demand = _demand(city, service, penalty)
        places = service.places(1) / city.trips * (1 + 1e-6) if service.capacity else 0.0
        self.rules = BusRules(np.array(service.headways), 2.0 * service.layover, service.whole_buses, places)
        self.paths = path_tables(city, self.roads) if is_street_network(city) else None
        routes, free = problem.rules.routes, problem.rules.routes - self.roads.fixed
        of_headway = _OF_HEADWAY * routes / (_OF_HEADWAY * routes + (1 - _OF_HEADWAY) * free)
        self.mix = ServiceMix(_ROUTE_MOVES.thresholds(), of_headway, _OF_PATH, _OF_OFFSET)
        self.places = free * self.roads.max_stops + routes
        vectors = len(self.demand.trips) * len(self.demand.penalties)
        self.work = vectors * routes * self.roads.max_stops  # Of one round.
        self.small = self.work <= _SMALL
        self.slice = int(np.clip((10**7 if self.small or places else 2 * 10**8) // self.work, 2, 5000))
        self.band = float(np.clip(self.work * 1e-6, 3e-5, 0.02))
        pairs = np.triu(city.demand + city.demand.T) / city.trips
        self._pair_share = math.sqrt(float((pairs**2).sum() * np.median(pairs[pairs > 0])))
        self._transfer = math.sqrt(max(penalty.p1, self.roads.link / 2) * self.roads.link)

    def at_longest_headway(self) -> ServiceSetup:
        """For a chain that counts only buses."""
        other = copy(self)
        other.rules = self.rules._replace(headways=self.rules.headways[-1:])
        other.mix, other.slice = self.mix._replace(of_headway=0.0, of_offset=0.0), 5000
        return other

    def transfer_loss(self, weights: Metrics) -> float:
        """The objective's change when a typical pair of stops loses its direct trip."""
        shares = weights.d0, weights.d1, weights.d2, weights.dun
        return self._pair_share * (weights.att * self._transfer + 100 * (max(shares) - min(shares)))

    def attempts(self, effort: float, chains: int) -> int:
        """The attempts of each chain in a generation."""
        affordable = (4 * 10**8 if self.rules.places else 2 * 10**10) // self.work
        in_all = min(max(10 * self.places, 10_000), affordable, 40_000)
        return max(round(effort * in_all / chains), 1)


service_setup = lru_cache(maxsize=1)(ServiceSetup)


def _demand(city: City, service: Service, penalty: Penalty) -> Demand:
    goals = _in_neighbourhoods(city)
    block, lane = np.divmod(np.arange(len(goals)), LANES)
    trips, finish = (aligned((block[-1] + 1, city.size, LANES), fill, np.float32) for fill in (0, NEVER))
    trips[block, :, lane], finish[block, goals, lane] = city.demand.T[goals] / city.trips, 0
    lane_of = np.full(city.size, -1)
    lane_of[goals] = np.arange(len(goals))
    penalties = np.outer(penalties_of(penalty), np.ones(city.size)).astype(np.float32)
    penalties[:, sorted(city.centroids)] = NEVER
    return Demand(trips, finish, lane_of, penalties, service.wait_weight / 2, 0.1 / (len(goals) * city.size))


def _in_neighbourhoods(city: City) -> Array:
    """The destinations, with near ones in one vector: a move then leaves more vectors as they are."""
    left = np.flatnonzero(city.demand.any(axis=0))
    order: list[int] = []
    centre = left[0]
    while len(left):
        edge = left[city.shortest_times[centre, left].argmax()]
        left = left[np.argsort(city.shortest_times[edge, left], kind="stable")]
        order, left = [*order, *left[:LANES]], left[LANES:]
    return np.array(order)
