"""What a bus drives for a route, where links may be one-way."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property, reduce
from itertools import accumulate, chain, pairwise
from operator import or_
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.feeds.network.links import Links, Pair, Stops
from framework.feeds.network.vehicle_trips import Timetable
from framework.feeds.network.walking import no_walks, walks_between
from framework.model.city import Matrix, Route
from framework.model.route_model import Line
from framework.readers.distances import metres

_REMEMBERED_PLACES = 500_000  # Of all routes whose round trips are remembered: about 100 MB.
_REGULAR_MINUTES = 120  # A school run is no service for those who have a regular bus today.
_TURN_ROUND_MINUTES = 3.0  # What the quickest way counts for a move from one trip's end to another's start.


class Direction(NamedTuple):
    """One direction of a route, over places and over real stops."""

    line: Line
    stops: Stops
    seconds: tuple[float, ...]  # From the first stop to each.


class RoundTrip(NamedTuple):
    """All that the buses of a route drive. It has no directions if the route leaves the links."""

    directions: tuple[Direction, ...] = ()
    minutes: float = math.inf
    reached: int = 0  # A bit for each stop within a walk of one that they serve.
    key: int = 0  # Equal for routes whose buses drive the same.


class Streets:
    """The links on which a route can run: those from whose end there is a legal way back."""

    def __init__(self, today: Timetable) -> None:
        from scipy.sparse import csgraph

        self._today, self.links, self._size = today, Links(today), len(today.places)
        self.place_of: list[int] = today.place_of.tolist()
        self._stop_walks = (
            walks_between(today.positions, today.positions)
            if today.walking
            else no_walks(len(today.positions))
        )
        self._turn_rounds = self._find_turn_rounds()
        self._graph = self._matrix(self.links.minutes | dict.fromkeys(self._turn_rounds, _TURN_ROUND_MINUTES))
        part_of = csgraph.connected_components(self._graph, connection="strong")[1]
        self.minutes = {
            (a, b): time for (a, b), time in self.links.minutes.items() if part_of[a] == part_of[b]
        }
        """Of each directed link between places."""
        self._roads = self._matrix(self.minutes)
        self._trees: dict[tuple[int, bool], tuple[Matrix, NDArray[np.int32]]] = {}
        self._linked = np.unique(np.array(list(self.minutes), dtype=np.int32))
        self._nearest: dict[Pair, list[int]] = {}
        self._bridges: dict[Pair, Route] = {}
        self._round_trips: dict[Route, RoundTrip] = {}
        self._remembered = 0

    def round_trip(self, route: Route) -> RoundTrip:
        if (round_trip := self._round_trips.get(route)) is None:
            self._remembered += len(route)
            if self._remembered > _REMEMBERED_PLACES:
                self._round_trips, self._remembered = {}, 0
            round_trip = self._round_trips[route] = self._round_trip(route)
        return round_trip

    def u_turns(self, route: Route) -> int:
        """How often its buses turn back, on the way, where none does today."""
        lines = (direction.line.stops for direction in self.round_trip(route).directions)
        return sum(
            sum(map(self.links.is_u_turn, zip(line, line[1:], line[2:], strict=False))) for line in lines
        )

    def times(self) -> Matrix:
        """The links taken without direction, as a city's times."""
        times = np.full((self._size, self._size), np.inf)
        for (a, b), minutes in self.minutes.items():
            times[a, b], times[b, a] = minutes, self.minutes.get((b, a), minutes)
        return times

    def path(self, origin: int, destination: int) -> Route:
        """The places on the quickest legal way, with both ends; none if there is no way."""
        return self._traced(self._tree(origin, False)[1], origin, destination)

    @cached_property
    def termini(self) -> frozenset[int]:
        """The places where some bus starts or ends a trip today."""
        return frozenset(self.place_of[stop] for ends in self.links.ends for stop in ends)

    def by_way_of(self, route: Route, leave: int, place: int, rejoin: int | None = None) -> Route:
        """The route up to one index, the quickest way to a place, and on to another index if there is one."""
        there = self.path(route[leave], place)
        back = (place,) if rejoin is None else self.path(place, route[rejoin])
        rest = () if rejoin is None else route[rejoin + 1 :]
        return without_loops(route[:leave] + there + back[1:] + rest) if there and back else ()

    def nearest(self, place: int, count: int) -> list[int]:
        """The place, then others on some link by rising distance: without walks, by the minutes to them."""
        if (place, count) not in self._nearest:
            places, linked = self._today.places, self._linked
            apart = (
                metres(places[linked], places[place])
                if self._today.walking
                else self._tree(place, False)[0][linked]
            )
            self._nearest[place, count] = linked[np.argsort(apart, kind="stable")[:count]].tolist()
        return self._nearest[place, count]

    def reached(self, stops: Iterable[int]) -> int:
        """A bit for each stop within a walk of one of these."""
        return reduce(or_, map(self._within_walk.__getitem__, stops), 0)

    @cached_property
    def required(self) -> int:
        """A bit for each stop that a replaced trip serves, unless kept trips call near it regularly."""
        calls: dict[bool, Counter[int]] = {False: Counter(), True: Counter()}
        for trip in filter(self._today.in_period, self._today.trips):
            calls[trip.replaced].update(set(trip.stops[trip.pick_up | trip.drop_off].tolist()))
        regular = (
            stop for stop, count in calls[False].items() if count * _REGULAR_MINUTES >= self._today.minutes
        )
        return sum(1 << stop for stop in calls[True]) & ~self.reached(regular)

    def boarding(self, stops: Stops) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Where a line picks up and sets down: wherever one of today's buses on the same link does."""
        (pick_up, drop_off), links = self._boarding, list(pairwise(stops))
        open_stops = [stop not in self.closed for stop in stops]
        return (
            np.array([*map(pick_up.get, links, open_stops), open_stops[-1]]),
            np.array([open_stops[0], *map(drop_off.get, links, open_stops[1:])]),
        )

    @cached_property
    def _boarding(self) -> tuple[dict[Pair, bool], dict[Pair, bool]]:
        """By link: whether anyone may board at its start, and alight at its end."""
        pick_up: dict[Pair, bool] = {}
        drop_off: dict[Pair, bool] = {}
        trips = {
            b"".join(map(bytes, (t.stops, t.pick_up, t.drop_off))): t for t in self._today.trips if t.bus
        }
        for trip in trips.values():
            calls = zip(pairwise(trip.stops.tolist()), trip.pick_up, trip.drop_off[1:], strict=False)
            for link, boards, alights in calls:
                pick_up[link] = pick_up.get(link, False) or bool(boards)
                drop_off[link] = drop_off.get(link, False) or bool(alights)
        return pick_up, drop_off

    @cached_property
    def closed(self) -> frozenset[int]:
        """The stops that today's buses pass without letting anyone on or off."""
        trips = self._today.trips
        passed = {stop for trip in trips for stop in trip.stops.tolist()}
        return frozenset(passed.difference(*(t.stops[t.pick_up | t.drop_off].tolist() for t in trips)))

    @cached_property
    def _within_walk(self) -> list[int]:
        first, ends = self._stop_walks.first.tolist(), self._stop_walks.ends.tolist()
        near = (sum(1 << end for end in ends[a:b]) for a, b in pairwise(first))
        return [0 if stop in self.closed else bits for stop, bits in enumerate(near)]

    def _round_trip(self, route: Route) -> RoundTrip:
        known = self.minutes
        if len(route) < 2 or not all(link in known or link[::-1] in known for link in pairwise(route)):
            return RoundTrip()
        if route[0] == route[-1]:  # A loop runs one way round.
            lines = [route if all(link in known for link in pairwise(route)) else ()]
        else:
            lines = [self._legal(route), self._legal(route[::-1])]
        if not all(lines):
            return RoundTrip()
        directions = tuple(map(self._direction, lines))
        minutes = sum(direction.seconds[-1] for direction in directions) / 60
        return RoundTrip(
            directions,
            minutes,
            self.reached({stop for direction in directions for stop in direction.stops}),
            hash(frozenset(lines)),
        )

    def _legal(self, route: Route) -> Route:
        """The route where the links allow, and the quickest way past each stretch where they do not."""
        known, places, blocked = self.minutes, [route[0]], False
        for link in pairwise(route):
            if link in known:
                if blocked:
                    places += self._bridge(places[-1], link[0])
                places.append(link[1])
            blocked = link not in known
        if blocked:
            places += self._bridge(places[-1], route[-1])
        line = without_loops(places)
        # Between the last stop of one trip and the first of the next, a bus is out of service.
        line = line[line[:2] not in known :]
        line = line[: len(line) - (line[-2:] not in known)]
        return line if len(line) > 1 and all(link in known for link in pairwise(line)) else ()

    def _bridge(self, start: int, end: int) -> Route:
        if (bridge := self._bridges.get((start, end))) is None:
            bridge = self._bridges[start, end] = self._traced(self._tree(start, True)[1], start, end)[1:]
        return bridge

    def _direction(self, places: Route) -> Direction:
        calls = self.links.stops(places)
        stops = tuple(chain.from_iterable(calls))
        seconds = (0.0, *accumulate(self.links.seconds(stops)))
        times = [seconds[at] for at in accumulate(map(len, calls[:-1]), initial=0)]
        return Direction(Line(places, tuple([(b - a) / 60 for a, b in pairwise(times)])), stops, seconds)

    def _find_turn_rounds(self) -> set[Pair]:
        """Where a trip ends within a walk of another's start, buses get from one to the other."""
        walks, place_of = self._stop_walks, self.place_of
        starts = {start for start, _ in self.links.ends}
        moves = {
            (place_of[end], place_of[start])
            for _, end in self.links.ends
            for start in starts.intersection(walks.ends[walks.first[end] : walks.first[end + 1]].tolist())
        }
        return {(a, b) for a, b in moves if a != b} - self.links.minutes.keys()

    def _matrix(self, minutes: dict[Pair, float]) -> Any:
        from scipy.sparse import csr_array

        ends = np.array(list(minutes), dtype=np.int32).reshape(-1, 2).T
        # A sparse matrix cannot tell a link of no minutes from no link.
        return csr_array((np.maximum(list(minutes.values()), 1e-9), tuple(ends)), shape=(self._size,) * 2)

    def _tree(self, origin: int, turning: bool) -> tuple[Matrix, NDArray[np.int32]]:
        if (tree := self._trees.get((origin, turning))) is None:
            from scipy.sparse import csgraph

            dijkstra: Any = csgraph.dijkstra  # Its annotations allow no single index.
            graph = self._graph if turning else self._roads
            tree = self._trees[origin, turning] = dijkstra(graph, indices=origin, return_predecessors=True)
        return tree

    @staticmethod
    def _traced(predecessors: NDArray[np.int32], origin: int, destination: int) -> Route:
        places, before = [destination], predecessors.data
        while places[-1] != origin:
            if before[places[-1]] < 0:
                return ()
            places.append(before[places[-1]])
        return tuple(reversed(places))


def without_loops(places: Iterable[int]) -> Route:
    """The simple path that is left when each return to a place is cut out."""
    driven = tuple(places)
    last = {place: at for at, place in enumerate(driven)}
    if len(last) == len(driven):
        return driven
    path, at = [], 0
    while at < len(driven):
        path.append(driven[at])
        at = last[driven[at]] + 1
    return tuple(path)


def bits_of(mask: int) -> list[int]:
    found = []
    while mask:
        found.append(mask.bit_length() - 1)
        mask ^= 1 << found[-1]
    return found
