"""What all chains on one service share: its arrays, and the scales that follow from the instance."""

from __future__ import annotations

import math
from copy import copy
from functools import lru_cache

import numpy as np

from framework import City, Metrics, Penalty, Problem, Service
from framework.kernels import Array, MoveMix, aligned, is_street_network, path_tables, roads_of

from ..annealing.chain_setup import affordable
from . import tuning
from .compiled import penalties_of
from .moves import BusRules, ServiceMix
from .running_costs import Demand
from .strategies import LANES, NEVER


class ServiceSetup:
    """`attempts` are those of a generation, and `slice` those between two looks at the clock.

    In a `small` city moves are checked in full. A front tells apart buses that differ by the share `band`.
    """

    def __init__(self, problem: Problem, penalty: Penalty) -> None:
        city, service = problem.city, problem.service or Service()
        self.problem, self.roads = problem, roads_of(problem)
        self.demand = _demand(city, service, penalty)
        room = service.room(1) / city.trips * (1 + 1e-6) if service.capacity else 0.0
        self.rules = BusRules(np.array(service.headways), 2.0 * service.layover, service.whole_buses, room)
        self.paths = path_tables(city, self.roads) if is_street_network(city) else None
        routes, free = problem.rules.routes, problem.rules.routes - self.roads.fixed
        chance = tuning.HEADWAY_CHANCE
        of_headway = chance * routes / (chance * routes + (1 - chance) * free)
        mix = MoveMix(**tuning.MIX).thresholds()
        self.mix = ServiceMix(mix, of_headway, tuning.PATH_CHANCE, tuning.OFFSET_CHANCE)
        self.route_stops = free * self.roads.max_stops + routes
        work = len(self.demand.trips) * len(self.demand.penalties) * routes * self.roads.max_stops
        self.small = work <= tuning.CHECKED_WORK
        usual = max(tuning.ATTEMPTS_A_STOP * self.route_stops, tuning.LEAST_ATTEMPTS)
        work_allowed = tuning.CAPACITY_WORK if room else tuning.GENERATION_WORK
        self.attempts = affordable(work, work_allowed, 1, min(usual, tuning.MOST_ATTEMPTS))
        slice_work = tuning.CHECKED_SLICE_WORK if self.small or room else tuning.SLICE_WORK
        self.slice = affordable(work, slice_work, tuning.LEAST_SLICE, tuning.MOST_SLICE)
        self.band = float(np.clip(work * tuning.BAND_PER_WORK, *tuning.BAND_RANGE))
        pairs = np.triu(city.demand + city.demand.T) / city.trips
        self._pair_share = math.sqrt(float((pairs**2).sum() * np.median(pairs[pairs > 0])))
        self._transfer = math.sqrt(max(penalty.p1, self.roads.link / 2) * self.roads.link)

    def at_longest_headway(self) -> ServiceSetup:
        """For a chain that counts only buses."""
        other = copy(self)
        other.rules = self.rules._replace(headways=self.rules.headways[-1:])
        other.mix, other.slice = self.mix._replace(of_headway=0.0, of_offset=0.0), tuning.MOST_SLICE
        return other

    def transfer_loss(self, weights: Metrics) -> float:
        """The objective's change when a typical pair of stops loses its direct trip."""
        shares = weights.d0, weights.d1, weights.d2, weights.dun
        return self._pair_share * (weights.att * self._transfer + 100 * (max(shares) - min(shares)))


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
    floor = tuning.LEAST_RIDERS / (len(goals) * city.size)
    return Demand(trips, finish, lane_of, penalties, service.wait_weight / 2, floor)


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
