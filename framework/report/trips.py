"""Puts every trip on the routes, which the evaluators never do: they only need its cost.

Round k gives the least ticks on board with at most k transfers, for a block of origins at once. The low bits
of a label name the stop where its last ride began, so the trips can be followed back to their origins.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework.model.city import City, Matrix, RouteSet
from framework.model.scoring import Assignment, Penalty
from framework.model.ticks import ticks_per_minute

Array = NDArray[Any]
_BLOCK = 64  # Origins at a time: few enough for a round's arrays to stay in the cache.


@dataclass(frozen=True)
class Trips:
    """How the demand travels. A pair with no demand, or no way, has infinite `cost` and -1 `transfers`."""

    cost: Matrix  # [origin, destination]: minutes on board plus the penalty.
    transfers: Array
    boardings: list[float]  # By route.
    link_loads: Matrix  # [a, b]: trips that ride from a to its neighbour b.


def assign(city: City, routes: RouteSet, penalty: Penalty, assignment: Assignment) -> Trips:
    """Assign the demand to routes that follow links. Routes that offer a ride equally fast share it evenly."""
    scale = ticks_per_minute(city, penalty)
    ticks = np.rint(np.where(np.isfinite(city.times), city.times, 0) * scale).astype(np.int64)
    rounds = _Rounds(ticks, routes)
    steps = (penalty.p1, penalty.p2 - penalty.p1) if assignment == "fastest" else (math.inf, math.inf)
    first, further = (round(min(minutes * scale, rounds.never)) for minutes in steps)

    aboard, transfers = np.full(ticks.shape, np.inf), np.full(ticks.shape, -1, np.int16)
    rides = np.zeros(ticks.shape)
    origins = np.flatnonzero(city.demand.any(axis=1))
    for start in range(0, len(origins), _BLOCK):
        block = origins[start : start + _BLOCK]
        demand = city.demand[block].T
        ride, made, boarded_at = rounds.choose(block, first, further)
        made[demand == 0] = -1
        aboard[block], transfers[block] = np.where(made >= 0, ride / scale, np.inf).T, made.T
        _follow_back(demand, made, boarded_at, rides)
    penalties = np.array([penalty.total(made) for made in range(max(transfers.max(), 0) + 1)])
    return Trips(aboard + penalties[transfers], transfers, *_shared_out(rides, ticks, routes))


class _Rounds:
    """All routes, both ways, laid out so that one array operation moves every bus on by one stop."""

    def __init__(self, ticks: Array, routes: RouteSet) -> None:
        self._size, self._bits = len(ticks), len(ticks).bit_length()
        # The quickest trip with so many transfers leaves each stop once at most.
        self.never = int(ticks.max(axis=1).sum()) + 1
        largest = (2 * self.never + 1) << self._bits
        self._dtype: Any = np.int32 if largest < 2**31 else np.int64 if largest < 2**63 else object
        ways = sorted([*routes, *(route[::-1] for route in routes)], key=len, reverse=True)
        self._calls = [
            np.array([way[place] for way in ways if place < len(way)])
            for place in range(max(map(len, ways), default=0))
        ]
        self._links = [
            ticks[before[: len(stops)], stops].astype(self._dtype)[:, None] << self._bits
            for before, stops in zip(self._calls, self._calls[1:], strict=False)
        ]
        # Layer n holds each stop's nth call, so no layer names a stop twice.
        called = np.concatenate([np.zeros(0, int), *self._calls])
        counts = np.bincount(called, minlength=self._size)
        by_stop, firsts = np.argsort(called, kind="stable"), np.cumsum(counts) - counts
        self._busiest = np.argsort(-counts, kind="stable")
        self._layers = [by_stop[firsts[self._busiest[: (counts > n).sum()]] + n] for n in range(counts.max())]
        self._arrivals = np.empty((len(called), _BLOCK), self._dtype)

    def choose(self, origins: Array, first: int, further: int) -> tuple[Array, Array, list[Array]]:
        """As [stop, origin]: the chosen trip's ticks on board, its transfers, and each round's boarding stops."""
        label = np.full((self._size, len(origins)), self.never, self._dtype)
        label[origins, np.arange(len(origins))] = 0
        ride, made = np.full_like(label, self.never), np.full(label.shape, -1)
        beat = ride.copy()  # The time on board that a trip with one more transfer must undercut.
        boarded_at: list[Array] = []
        while True:
            marked = self._scan(label)
            before, label = label, marked >> self._bits
            better = label < beat
            np.copyto(ride, label, where=better)
            np.copyto(made, len(boarded_at), where=better)
            extra = further if boarded_at else first
            beat = np.where(made < 0, beat, np.maximum(np.minimum(beat, label) - extra, 0))
            boarded_at.append((marked & (1 << self._bits) - 1).astype(np.int16))
            # No round saves more than the one before it, so once none pays for a transfer, none will.
            pays = (before - label > min(extra, further)) | ((before == self.never) & (label < before))
            if not pays.any():
                return ride, made, boarded_at

    def _scan(self, label: Array) -> Array:
        marked: Array = label << self._bits | np.arange(self._size).astype(self._dtype)[:, None]
        arrivals, start, previous = self._arrivals[:, : label.shape[1]], 0, 0
        for place, stops in enumerate(self._calls):
            here = arrivals[start : start + len(stops)]
            if place:
                np.add(arrivals[previous : previous + len(stops)], self._links[place - 1], out=here)
                np.minimum(here, marked[stops], out=here)
            else:
                here[:] = marked[stops]
            previous, start = start, start + len(stops)
        best = marked[self._busiest]
        for layer in self._layers:
            np.minimum(best[: len(layer)], arrivals[layer], out=best[: len(layer)])
        marked[self._busiest] = best
        return marked


def _follow_back(demand: Matrix, made: Array, boarded_at: list[Array], rides: Matrix) -> None:
    """Add to `rides[a, b]` the trips that board at a and alight at b."""
    changing = np.zeros(demand.shape)
    for transfers in reversed(range(len(boarded_at))):
        alighting = changing + demand * (made == transfers)
        stop, origin = np.nonzero(alighting)
        trips, boarded = alighting[stop, origin], boarded_at[transfers][stop, origin].astype(np.intp)
        changing = np.zeros(demand.shape)
        np.add.at(changing.reshape(-1), boarded * demand.shape[1] + origin, trips)
        np.add.at(rides.reshape(-1), boarded * len(rides) + stop, trips)


def _shared_out(rides: Matrix, ticks: Array, routes: RouteSet) -> tuple[list[float], Matrix]:
    """Each route's boardings and each link's load, when every ride is split among its quickest routes."""
    offers = [_offer(np.array(route), ticks) for route in routes]
    quickest, rivals = np.full(ticks.size, np.iinfo(np.int64).max), np.zeros(ticks.size)
    for pairs, times in offers:
        np.minimum.at(quickest, pairs, times)
    for pairs, times in offers:
        np.add.at(rivals, pairs[times == quickest[pairs]], 1.0)
    boardings, loads = [], np.zeros(ticks.shape)
    for route, (pairs, times) in zip(routes, offers, strict=True):
        share = np.where(times == quickest[pairs], rides.reshape(-1)[pairs] / rivals[pairs], 0.0)
        share = share.reshape(len(route), len(route))
        boardings.append(float(share.sum()))
        for way, riders in ((route, share), (route[::-1], share[::-1, ::-1])):
            onward = np.triu(riders)
            on_board = np.cumsum(onward.sum(axis=1) - onward.sum(axis=0))[:-1]
            np.add.at(loads, (list(way[:-1]), list(way[1:])), np.maximum(on_board, 0))
    return boardings, loads


def _offer(stops: Array, ticks: Array) -> tuple[Array, Array]:
    """Every pair of a route's stops, as an index into a flat matrix, and the ticks of that ride."""
    there = np.concatenate([[0], np.cumsum(ticks[stops[:-1], stops[1:]])])
    back = np.concatenate([[0], np.cumsum(ticks[stops[1:], stops[:-1]])])
    times = np.maximum(there - there[:, None], back[:, None] - back)
    return (stops[:, None] * len(ticks) + stops).ravel(), times.ravel()
