"""Puts every trip on the routes with NumPy alone. The metrics never need that: they only need its cost.

Round k finds the trips with k transfers that beat those with fewer, for a block of origins at once. A label
is ticks on board; its low bits name the stop where the last ride began, so a trip can be followed back.
Of equal trips, that which last boards at the lowest stop is taken, and so on back to the origin.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework import City, RouteSet, Trips

from .rides import TickModel, stretches

Array = NDArray[Any]
_BLOCK = 128  # Origins at a time: enough to outweigh the cost of a call to NumPy.
_NO_STOP = -1


def assign(model: TickModel, routes: RouteSet) -> Trips:
    """Assign the demand to routes that follow links. Equally quick routes share a ride evenly."""
    city, unit, added = model.city, load_unit(model.city), penalties(model)
    parts = tuple(part for route in routes for part in stretches(route, city.centroids))
    rounds = _Rounds(model, parts)
    (cost, transfers), rides = no_trips(city), np.zeros(city.times.shape)
    for block in _neighbourhoods(model):
        demand = city.demand[block].T
        ride, made, boarded_at = rounds.choose(block, *model.transfer_ticks(model.never))
        made[demand == 0] = -1
        cost[block], transfers[block] = (
            np.where(made >= 0, ride / model.scale + added[made], np.inf).T,
            made.T,
        )
        _follow_back(rounded(demand, unit), made, boarded_at, rides)
    boardings, loads = _shared_out(model, rides, parts, unit)
    return Trips(cost, transfers, route_boardings(city, routes, boardings), loads)


def label_type(model: TickModel) -> Any:
    """The integers that hold a label with its stop."""
    largest = (2 * model.never + 1) << model.city.size.bit_length()
    return np.int32 if largest < 2**31 else np.int64 if largest < 2**63 else object


def load_unit(city: City) -> float:
    """A power of two, about 1e-15 of the demand. Loads in whole such units add up exactly, in any order."""
    return math.ldexp(1.0, max(math.frexp(city.trips)[1] - 51, -1074))


def rounded(trips: Array, unit: float) -> Array:
    whole: Array = np.rint(trips / unit) * unit
    return whole


def penalties(model: TickModel) -> Array:
    """The minutes added to a trip, by its transfers."""
    return np.array([model.penalty.total(made) for made in range(model.city.size)], float)


def no_trips(city: City) -> tuple[Array, Array]:
    """The costs and transfers where nobody travels."""
    return np.full(city.times.shape, np.inf), np.full(city.times.shape, -1, np.int16)


def route_boardings(city: City, routes: RouteSet, by_stretch: list[float]) -> list[float]:
    if len(by_stretch) == len(routes):
        return by_stretch
    left = iter(by_stretch)
    return [sum(islice(left, len(stretches(route, city.centroids)))) for route in routes]


def _neighbourhoods(model: TickModel) -> Iterator[Array]:
    """The origins in blocks of near ones, whose trips reach the same routes in the same rounds."""
    city, left = model.city, model.origins
    while len(left):
        outermost = left[city.shortest_times[left[-1], left].argmax()]
        left = left[np.argsort(city.shortest_times[outermost, left], kind="stable")]
        yield left[:_BLOCK]
        left = left[_BLOCK:]


class _Rounds:
    """All routes, both ways, as [position, way]: one array operation moves every bus on by one stop."""

    def __init__(self, model: TickModel, routes: RouteSet) -> None:
        self._size, self._bits = model.city.size, model.city.size.bit_length()
        self.never, self._dtype = model.never, label_type(model)
        self._barred = model.barred(self.never, self._dtype)[:, None]
        ways = sorted([*routes, *(route[::-1] for route in routes)], key=len, reverse=True)
        self._stops = np.full((max(map(len, ways), default=1), len(ways)), _NO_STOP, np.int16)
        for column, way in enumerate(ways):
            self._stops[: len(way), column] = way
        self._links = model.along(self._stops[:-1], self._stops[1:]).astype(self._dtype) << self._bits
        self._space = np.empty(sum(map(len, ways)) * min(_BLOCK, len(model.origins)), self._dtype)

    def choose(self, origins: Array, first: int, further: int) -> tuple[Array, Array, list[Array]]:
        """As [stop, origin]: the chosen trip's ticks on board, its transfers, and each round's boardings."""
        label = np.full((self._size, len(origins)), self.never, self._dtype)
        label[origins, np.arange(len(origins))] = 0
        ride, made = np.full_like(label, self.never), np.full(label.shape, -1, np.int16)
        # The times on board that the next round must undercut: to be chosen, and to be worth riding on from.
        to_choose, to_go_on = ride.copy(), ride.copy()
        onward, changes = label, (label == 0).any(axis=1)
        boarded_at: list[Array] = []
        while changes.any():
            marked = self._scan(onward, changes)
            label = np.minimum(label, marked >> self._bits)
            better, reached = label < to_choose, label < self.never
            ride, made = np.where(better, label, ride), np.where(better, len(boarded_at), made)
            onward = np.maximum(label, self._barred)
            changes = (onward < to_go_on).any(axis=1)
            for bar, extra in ((to_choose, further if boarded_at else first), (to_go_on, further)):
                np.minimum(bar, label, out=bar)
                bar -= np.minimum(bar, extra) * reached
            boarded_at.append((marked & (1 << self._bits) - 1).astype(np.int16))
        return ride, made, boarded_at

    def _scan(self, label: Array, changes: Array) -> Array:
        """Ride the routes that call where passengers may gain by changing."""
        marked: Array = label << self._bits | np.arange(self._size).astype(self._dtype)[:, None]
        ridden = (changes[self._stops] & (self._stops != _NO_STOP)).any(axis=0)
        stops, links = self._stops[:, ridden], self._links[:, ridden, None]
        calling = stops != _NO_STOP
        called, running = stops[calling], calling.sum(axis=1).tolist()
        arrivals = self._space[: len(called) * label.shape[1]].reshape(len(called), label.shape[1])
        start, aboard = 0, arrivals
        for index, count in enumerate(running):
            here = marked.take(stops[index, :count], 0, arrivals[start : start + count], mode="clip")
            if index:
                np.minimum(here, aboard[:count] + links[index - 1, :count], out=here)
            start, aboard = start + count, here

        # Take each stop's first call, then its second, and so on: no step names a stop twice.
        counts = np.bincount(called, minlength=self._size)
        by_stop, busiest = np.argsort(called, kind="stable"), np.argsort(-counts, kind="stable")
        firsts, best = (np.cumsum(counts) - counts)[busiest], marked[busiest]
        for call, count in enumerate((self._size - np.cumsum(np.bincount(counts)))[:-1].tolist()):
            np.minimum(best[:count], arrivals.take(by_stop[firsts[:count] + call], 0), out=best[:count])
        marked[busiest] = best
        return marked


def _follow_back(demand: Array, made: Array, boarded_at: list[Array], rides: Array) -> None:
    """Add to `rides[a, b]` the trips that board at a and alight at b."""
    width, trips, changing = demand.shape[1], demand.ravel(), np.zeros(demand.size)
    for transfers in reversed(range(made.max() + 1)):
        ending = made.ravel() == transfers
        cells = np.flatnonzero(ending | (changing > 0))
        riders = changing[cells] + trips[cells] * ending[cells]
        stop, boarded = cells // width, boarded_at[transfers].ravel()[cells].astype(np.intp)
        changing = np.bincount(cells + (boarded - stop) * width, riders, demand.size).astype(
            float, copy=False
        )
        np.add.at(rides.reshape(-1), boarded * len(rides) + stop, riders)


def _shared_out(model: TickModel, rides: Array, routes: RouteSet, unit: float) -> tuple[list[float], Array]:
    """Each route's boardings and each link's load, when every ride is split among its quickest routes."""
    offers = [_offer(model, np.array(route)) for route in routes]
    quickest, rivals = np.full(rides.size, np.iinfo(np.int64).max), np.zeros(rides.size, np.int32)
    for pairs, times in offers:
        np.minimum.at(quickest, pairs, times)
    for pairs, times in offers:
        np.add.at(rivals, pairs[times == quickest[pairs]], np.int32(1))
    boardings, loads = [], np.zeros(rides.shape)
    for route, (pairs, times) in zip(routes, offers, strict=True):
        share = np.where(times == quickest[pairs], rides.reshape(-1)[pairs] / rivals[pairs], 0.0)
        share = rounded(share, unit).reshape(len(route), len(route))
        boardings.append(float(share.sum()))
        for way, riders in ((route, share), (route[::-1], share[::-1, ::-1])):
            onward = np.triu(riders)
            on_board = np.cumsum(onward.sum(axis=1) - onward.sum(axis=0))[:-1]
            np.add.at(loads, (list(way[:-1]), list(way[1:])), on_board)
    return boardings, loads


def _offer(model: TickModel, stops: Array) -> tuple[Array, Array]:
    """Every pair of a route's stops, as an index into a flat matrix, and the ticks of that ride."""
    there = np.concatenate([[0], np.cumsum(model.along(stops[:-1], stops[1:]))])
    back = np.concatenate([[0], np.cumsum(model.along(stops[1:], stops[:-1]))])
    times = np.maximum(there - there[:, None], back[:, None] - back)
    return (stops[:, None] * model.city.size + stops).ravel(), times.ravel()
