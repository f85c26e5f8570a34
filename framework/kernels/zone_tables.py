"""Lays a city out for `zone_costs`."""

from __future__ import annotations

import numpy as np

from framework.compiling.vectors import aligned, lane_count
from framework.kernels.city_kind import zones_of
from framework.kernels.encoding import Encoding, link_ticks, trip_values
from framework.kernels.route_scans import boarding_rows
from framework.kernels.zone_costs import NEVER, ZoneCosts
from framework.model.city import City
from framework.model.scoring import Metrics, Penalty

_LANES = lane_count(np.int32)


class ZoneTables:
    """The arrays of one problem that all searches share, and fresh working arrays for each.

    Costs always have 32 bits, so that one compiled search serves every city.
    """

    def __init__(self, city: City, penalty: Penalty, encoding: Encoding, weights: Metrics) -> None:
        self.encoding = encoding = encoding._replace(dtype=np.int32)
        self._links, self._boards = link_ticks(city, encoding), boarding_rows(city)
        self._per_tick, self._by_legs = trip_values(city, penalty, encoding, weights)
        trips = city.demand.sum(axis=0) + city.demand.sum(axis=1)
        self._zones = zones = zones_of(city).astype(np.int32)
        self.blocks = -(-len(zones) // _LANES)
        # Dealt out like cards, busiest first.
        dealt = np.full(self.blocks * _LANES, -1, np.int32)
        dealt[: len(zones)] = zones[np.argsort(-trips[zones], kind="stable")]
        self._origins = np.ascontiguousarray(dealt.reshape(_LANES, self.blocks).T)
        self._demand = np.zeros((self.blocks * len(zones), _LANES), np.float32)
        self._wanted = np.zeros(len(self._demand), np.int64)
        self._spread_demand(city)
        self._needed = np.array([2 if len(row) > 2 else NEVER for row in city.neighbours], np.int32)
        self._needed[zones] = 1

    def trips(self, routes: int, max_stops: int) -> ZoneCosts:
        """Working arrays, to be filled by `cost_all_zones`."""
        return ZoneCosts(
            cost=aligned((2, *self._demand.shape), self.encoding.cap, np.int32),
            demand=self._demand,
            wanted=self._wanted,
            origins=self._origins,
            zones=self._zones,
            needed=np.array([self._needed, self._needed]),
            boards=self._boards,
            labels=aligned((max(self._boards.max() + 1, len(self._boards)), _LANES), 0, np.int32),
            calls=np.zeros((routes * max_stops + 1, 4), np.int32),
            along=np.zeros((routes, max_stops, 2), np.int32),
            stale=np.ones(routes, np.bool_),
            scanned=aligned((8,), 0, np.int64),
            links=self._links,
            by_legs=self._by_legs,
            per_tick=self._per_tick,
            leg_shift=self.encoding.leg_shift,
            boarding=self.encoding.boarding,
            cap=self.encoding.cap,
        )

    def _spread_demand(self, city: City) -> None:
        """With times equal both ways a pair's trips are split evenly, which makes the blocks more alike."""
        zones, symmetric = self._zones, np.array_equal(self._links, self._links.T)
        for block, origins in enumerate(self._origins):
            origins, rows = origins[origins >= 0], slice(block * len(zones), (block + 1) * len(zones))
            trips = city.demand[np.ix_(origins, zones)].T
            if symmetric:
                trips = (trips + city.demand[np.ix_(zones, origins)]) / 2
            self._demand[rows, : len(origins)] = trips
            self._wanted[rows] = (trips > 0) @ (1 << np.arange(len(origins)))
