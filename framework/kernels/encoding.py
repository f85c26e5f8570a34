"""Packs a trip's minutes and its number of legs into one integer that orders trips as passengers do."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from framework.compiling.vectors import aligned, lane_count
from framework.kernels import tuning
from framework.kernels.legs import TripCosts
from framework.kernels.route_scans import boarding_rows
from framework.kernels.solution import Array, typical_link
from framework.model.city import City
from framework.model.scoring import Assignment, Metrics, Penalty
from framework.model.ticks import ticks_per_minute

_FEW_LEG_BITS = 4  # The bits that count the legs in a cost of 16 bits.


class Encoding(NamedTuple):
    """A trip's cost is its ticks on board times `tick`, plus `boarding` for each leg."""

    dtype: Any
    scale: float  # Ticks a minute.
    tick: int
    boarding: int
    leg_shift: int
    leg_bits: int

    @property
    def cap(self) -> int:
        return int(np.iinfo(self.dtype).max) // 3


def exact_encoding(city: City, penalty: Penalty, assignment: Assignment) -> Encoding | None:
    """An encoding that provably holds every trip, if 64 bits are enough."""
    longest = float(np.max(city.times, axis=1, where=np.isfinite(city.times), initial=0).sum())
    scale, bits = ticks_per_minute(city, penalty), city.size.bit_length()
    fitting = (
        _fitted(t, scale, longest + 1, city.size, bits, penalty, assignment) for t in (np.int32, np.int64)
    )
    return next(filter(None, fitting), None)


def compact_encoding(
    city: City, penalty: Penalty, assignment: Assignment, max_stops: int, weights: Metrics
) -> Encoding:
    """A quick encoding to steer by. It may round fractional minutes, and caps absurdly long trips."""
    links = np.sort(city.times[np.isfinite(city.times)])
    farthest = float(np.max(city.shortest_times, where=np.isfinite(city.shortest_times), initial=0))
    longest = max(tuning.DETOUR * farthest, float(links[-max_stops:].sum()))
    scale: float = ticks_per_minute(city, penalty)
    linear = assignment == "fastest" and penalty.p2 == 2 * penalty.p1 and penalty.p1 * scale >= 1
    bits = 0 if linear and not any(_share_weights(weights)) and scale < tuning.FINE_TICKS else _FEW_LEG_BITS
    # A count of legs that outgrew its bits would make a long trip look direct.
    legs = int(tuning.DETOUR * farthest / typical_link(city) / (max_stops - 1))
    few = 2**_FEW_LEG_BITS - 1
    legs = min(max(legs, tuning.FASTEST_LEGS if assignment == "fastest" else few), city.size + few)
    found = None
    if legs <= few or not bits:
        found = _fitted(np.int16, scale, longest, legs, bits, penalty, assignment)
    bits = (tuning.WIDE_ROOM * legs).bit_length()
    while not found:
        found = _fitted(np.int32, scale, tuning.WIDE_ROOM * longest, 2**bits - 1, bits, penalty, assignment)
        scale /= 2
    return found


def _share_weights(weights: Metrics) -> tuple[float, ...]:
    """The weights of trips with no, one, two and more transfers."""
    named = Metrics(*weights)
    return named.d0, named.d1, named.d2, named.dun


def _fitted(
    dtype: Any, scale: float, minutes: float, legs: int, bits: int, penalty: Penalty, assignment: Assignment
) -> Encoding | None:
    """The encoding in this type, if it holds trips of so many minutes and legs."""
    ticks = int(minutes * scale) + legs
    if assignment == "fastest":
        encoding = Encoding(
            dtype, scale, 1 << bits, (round(penalty.p1 * scale) << bits) + (bits > 0), 0, bits
        )
    else:
        encoding = Encoding(dtype, scale, 1, 1 << ticks.bit_length(), ticks.bit_length(), bits)
    return encoding if ticks * encoding.tick + legs * encoding.boarding < encoding.cap else None


def link_ticks(city: City, encoding: Encoding) -> Array:
    """What each link adds to a cost, and 0 where there is none."""
    linked, links = np.isfinite(city.times), np.zeros(city.times.shape, encoding.dtype)
    links[linked] = np.rint(city.times[linked] * encoding.scale).astype(np.int64) * encoding.tick
    return links


def trip_values(city: City, penalty: Penalty, encoding: Encoding, weights: Metrics) -> tuple[float, Array]:
    """What one trip adds to the objective: for each unit of its cost, and for each number of legs."""
    per_tick = weights.att / (encoding.scale * encoding.tick * city.trips)
    by_legs = np.zeros(1 << encoding.leg_bits)
    for legs in range(1, len(by_legs)):
        worth = weights.att * penalty.total(legs - 1) + 100 * _share_weights(weights)[min(legs, 4) - 1]
        by_legs[legs] = worth / city.trips - per_tick * legs * encoding.boarding
    # A count that overflows its bits reads as no legs, which must not look like a gain.
    by_legs[0] = by_legs.max()
    return per_tick, by_legs


class TripTables:
    """The arrays of one problem that all searches share, and fresh working arrays for each."""

    def __init__(self, city: City, penalty: Penalty, encoding: Encoding, weights: Metrics) -> None:
        self.encoding, self._size = encoding, city.size
        self._links, self._boards = link_ticks(city, encoding), boarding_rows(city)
        self._symmetric = bool(np.array_equal(self._links, self._links.T))
        self._demand = city.demand + city.demand.T if self._symmetric else city.demand.copy()
        self._per_tick, self._by_legs = trip_values(city, penalty, encoding, weights)
        self._centroids = sorted(city.centroids)

    def trips(self, routes: int, max_stops: int) -> TripCosts:
        """Working arrays, to be filled by `cost_all_trips`."""
        encoding, size, lanes = self.encoding, self._size, lane_count(self.encoding.dtype)
        stop_vectors, route_vectors = -(-size // lanes), -(-routes // lanes)
        wide = np.promote_types(encoding.dtype, np.int32)

        def matrix(rows: int, vectors: int, fill: int = 0) -> Array:
            return aligned((rows, vectors * lanes), fill, encoding.dtype)

        cost = matrix(size, stop_vectors, encoding.cap)
        barred = matrix(len(self._centroids[:1]), stop_vectors)
        barred[:, self._centroids] = encoding.cap
        return TripCosts(
            cost=cost,
            cost_to=cost if self._symmetric else matrix(size, stop_vectors, encoding.cap),
            at=matrix(2 * size, route_vectors),
            on=np.zeros((size, route_vectors), np.int64),
            along=matrix(4, stop_vectors),
            within=aligned((2, stop_vectors), 0, np.int64),
            legs=np.empty((2, 2 * max_stops**2, 3), wide),
            log=np.empty((min(tuning.MOST_LOG_ROWS, tuning.LOG_ROWS_A_TRIP * cost.size), 4), wide),
            logged=aligned((8,), 0, np.int64),
            links=self._links,
            demand=self._demand,
            by_legs=self._by_legs,
            per_tick=self._per_tick,
            leg_shift=encoding.leg_shift,
            boarding=encoding.boarding,
            cap=encoding.cap,
            symmetric=self._symmetric,
            boards=self._boards,
            barred=barred,
        )
