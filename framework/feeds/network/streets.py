"""What a bus drives for a route, where links may be one-way."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property, reduce
from itertools import pairwise
from operator import or_
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.feeds.network.driving import BY_LINKS, StreetTables, detour, drive, room_for
from framework.feeds.network.links import Links, Pair, Stops
from framework.feeds.network.street_tables import street_tables
from framework.feeds.network.vehicle_trips import Timetable
from framework.model.city import Matrix, Route
from framework.model.route_model import Line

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
    u_turns: int = 0  # How often they turn back, on the way, where no bus does today.


class Streets:
    """The links on which a route can run: those from whose end there is a legal way back."""

    def __init__(self, today: Timetable) -> None:
        from scipy.sparse import csgraph

        self._today, self.links, self._size = today, Links(today), len(today.places)
        self.place_of: list[int] = today.place_of.tolist()
        self.stop_walks = today.walks_from(today.positions, today.positions)
        self._turn_rounds = self._find_turn_rounds()
        self._graph = self._matrix(self.links.minutes | dict.fromkeys(self._turn_rounds, _TURN_ROUND_MINUTES))
        part_of = csgraph.connected_components(self._graph, connection="strong")[1]
        self.minutes = {
            (a, b): time for (a, b), time in self.links.minutes.items() if part_of[a] == part_of[b]
        }
        """Of each directed link between places."""
        self._round_trips: dict[Route, RoundTrip] = {}
        self._remembered = 0

    @cached_property
    def tables(self) -> StreetTables:
        def is_open(link: Pair) -> tuple[bool, bool]:
            pick_up, drop_off = self.boarding(link)
            return pick_up[0], drop_off[1]

        return street_tables(
            self._today, self.links, self.minutes, (self._matrix(self.minutes), self._graph), is_open
        )

    def round_trip(self, route: Route) -> RoundTrip:
        if (round_trip := self._round_trips.get(route)) is None:
            self._remembered += len(route)
            if self._remembered > _REMEMBERED_PLACES:
                self._round_trips, self._remembered = {}, 0
            round_trip = self._round_trips[route] = self._round_trip(route)
        return round_trip

    def u_turns(self, route: Route) -> int:
        return self.round_trip(route).u_turns

    def times(self) -> Matrix:
        """The links taken without direction, as a city's times."""
        times = np.full((self._size, self._size), np.inf)
        for (a, b), minutes in self.minutes.items():
            times[a, b], times[b, a] = minutes, self.minutes.get((b, a), minutes)
        return times

    @cached_property
    def termini(self) -> frozenset[int]:
        """The places where some bus starts or ends a trip today."""
        return frozenset(self.place_of[stop] for ends in self.links.ends for stop in ends)

    def by_way_of(self, route: Route, leave: int, place: int, rejoin: int | None = None) -> Route:
        """The route up to one index, the quickest way to a place, and on to another index if there is one."""
        driven, rejoin = room_for(self.tables, 1), -1 if rejoin is None else rejoin
        length = detour(
            self.tables.previous[BY_LINKS], driven, np.array(route, np.int32), leave, place, rejoin
        )
        return tuple(driven.route[0, :length].tolist())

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

    def place_boarding(self, places: Route) -> tuple[tuple[bool, ...], tuple[bool, ...]]:
        """The same for a line of the model, which runs over places."""
        rules = [self._restricted.get(link, (True, True)) for link in pairwise(places)]
        return (*(rule[0] for rule in rules), True), (True, *(rule[1] for rule in rules))

    @cached_property
    def _restricted(self) -> dict[Pair, tuple[bool, ...]]:
        rules = zip(sorted(self.minutes), map(tuple, self.tables.link_open.tolist()), strict=True)
        return {link: rule for link, rule in rules if not all(rule)}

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
        first, ends = self.stop_walks.first.tolist(), self.stop_walks.ends.tolist()
        near = (sum(1 << end for end in ends[a:b]) for a, b in pairwise(first))
        return [0 if stop in self.closed else bits for stop, bits in enumerate(near)]

    def _round_trip(self, route: Route) -> RoundTrip:
        driven, directions = room_for(self.tables, 1, len(route)), []
        driven.route[0, : len(route)], driven.length[0] = route, len(route)
        if not drive(self.tables, driven, 0):
            return RoundTrip()
        for way, (places, stops) in enumerate(zip(driven.place_count[0], driven.stop_count[0], strict=True)):
            if places:
                line = Line(_taken(driven.places[0, way], places), _taken(driven.minutes[0, way], places - 1))
                calls = _taken(driven.stops[0, way], stops), _taken(driven.seconds[0, way], stops)
                directions.append(Direction(line, *calls))
        minutes = sum(direction.seconds[-1] for direction in directions) / 60
        reached = self.reached({stop for direction in directions for stop in direction.stops})
        return RoundTrip(tuple(directions), minutes, reached, int(driven.u_turns.sum()))

    def _find_turn_rounds(self) -> set[Pair]:
        """Where a trip ends within a walk of another's start, buses get from one to the other."""
        walks, place_of = self.stop_walks, self.place_of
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


def _taken(row: NDArray[Any], count: int) -> tuple[Any, ...]:
    return tuple(row[:count].tolist())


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
