"""How passengers get from one trip to another: by a change, or by staying on board."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framework.feeds.network.vehicle_trips import (
    FORBIDDEN,
    GET_OFF,
    LEAST_TIME,
    STAY_ON_BOARD,
    TIMED,
    Timetable,
    TransferRule,
    VehicleTrip,
)
from framework.feeds.network.walking import MINUTES_A_METRE, Indices, Walks
from framework.readers.distances import metres

SAME_SPOT_METRES = 150.0  # A bus that goes on within this distance has not moved.
STAY_MINUTES = 15.0  # No one stays on a bus that stands for longer.
ROUNDING = 1e-7  # Minutes. It must not lose a connection that is made to the second.

_Party = tuple[int, str, str]  # A stop, and the route and the trip if some rule at that stop names them.


class Changes(NamedTuple):
    """A *queue* holds the departures from one stop that no rule tells apart."""

    queue: Indices  # For each call.
    onward: Indices  # For each call, its list in `to_queues`.
    to_queues: Walks  # With all the minutes that the change needs.
    queues: int


def changes_of(today: Timetable, trips: Sequence[VehicleTrip], stops: Indices) -> Changes:
    """By the timetable's rules, for these trips. `stops` holds their calls, one trip after another."""
    size = len(today.positions)
    walks = today.walks_from(today.positions, today.positions)
    if not (rules := [rule for rule in today.transfers if rule.kind < STAY_ON_BOARD]):
        return Changes(stops, stops, walks._replace(minutes=walks.minutes + today.change_minutes), size)
    onward, arrivals = _parties(
        size, trips, stops, [(r.from_stops, r.from_route, r.from_trip) for r in rules]
    )
    queue, departures = _parties(size, trips, stops, [(r.to_stops, r.to_route, r.to_trip) for r in rules])
    queues_at, book = defaultdict(list), _RuleBook(today, rules)
    for number, party in enumerate(departures):
        queues_at[party[0]].append(number)
    first, ends, minutes = [0], [], []
    for arrival in arrivals:
        near = slice(walks.first[arrival[0]], walks.first[arrival[0] + 1])
        on_foot = dict(zip(walks.ends[near].tolist(), walks.minutes[near].tolist(), strict=True))
        for stop in on_foot | book.reached_from(arrival[0]):
            for number in queues_at[stop]:
                if (needed := book.minutes(arrival, departures[number], on_foot.get(stop))) is not None:
                    ends.append(number)
                    minutes.append(needed)
        first.append(len(ends))
    to_queues = Walks(np.array(first, np.int32), np.array(ends, np.int32), np.array(minutes, np.float64))
    return Changes(queue, onward, to_queues, len(departures))


def _parties(
    size: int, trips: Sequence[VehicleTrip], stops: Indices, named: list[tuple[tuple[int, ...], str, str]]
) -> tuple[Indices, list[_Party]]:
    """The party of each call, and all parties. The first `size` are the stops themselves."""
    by_route: dict[str, set[int]] = defaultdict(set)
    by_trip: dict[str, set[int]] = defaultdict(set)
    for places, route, name in named:
        (by_trip[name] if name else by_route[route] if route else set()).update(places)
    numbers, of_call, call = {(stop, "", ""): stop for stop in range(size)}, stops.copy(), 0
    for trip in trips:
        own, shared = by_trip.get(trip.name, ()), by_route.get(trip.route, ())
        for at, stop in enumerate(trip.stops.tolist() if own or shared else (), call):
            if stop in own or stop in shared:
                party = stop, trip.route, trip.name if stop in own else ""
                of_call[at] = numbers.setdefault(party, len(numbers))
        call += len(trip.stops)
    return of_call, list(numbers)


class _RuleBook:
    """Finds the most specific rule: by its trips, then its routes, then by naming stops and not stations."""

    def __init__(self, today: Timetable, rules: list[TransferRule]) -> None:
        self._today = today
        self._rules: dict[int, dict[int, dict[tuple[str, ...], tuple[tuple[int, ...], TransferRule]]]] = {}
        for rule in rules:
            routes = "" if rule.from_trip else rule.from_route, "" if rule.to_trip else rule.to_route
            names = routes[0], rule.from_trip, routes[1], rule.to_trip
            for a in rule.from_stops:
                for b in rule.to_stops:
                    exact = (today.stop_ids[a] == rule.stop_ids[0]) + (today.stop_ids[b] == rule.stop_ids[1])
                    rank = sum(map(bool, names[1::2])), sum(map(bool, routes)), exact
                    known = self._rules.setdefault(a, {}).setdefault(b, {})
                    if names not in known or known[names][0] < rank:
                        known[names] = rank, rule

    def reached_from(self, stop: int) -> dict[int, None]:
        return dict.fromkeys(self._rules.get(stop, ()))

    def minutes(self, arrival: _Party, departure: _Party, walk: float | None) -> float | None:
        """None if the change cannot be made. A rule also allows one that is beyond a `walk`."""
        today, known = self._today, self._rules.get(arrival[0], {}).get(departure[0], {})
        names = (a + b for a in _names(arrival) for b in _names(departure)) if known else ()
        if not (found := [known[key] for key in names if key in known]):
            return None if walk is None else walk + today.change_minutes
        rule = max(found, key=lambda ranked: ranked[0])[1]
        if rule.kind in (TIMED, LEAST_TIME, FORBIDDEN):
            return {TIMED: 0.0, LEAST_TIME: rule.minutes, FORBIDDEN: None}[rule.kind]
        apart = float(metres(today.positions[arrival[0]], today.positions[departure[0]]))
        return apart * MINUTES_A_METRE + today.change_minutes


def _names(party: _Party) -> tuple[tuple[str, str], ...]:
    return ("", party[2]), (party[1], ""), ("", "")


def block_links(trips: Sequence[VehicleTrip]) -> Iterator[tuple[int, int]]:
    """Each trip of a block with the next, by their indices."""
    blocks = defaultdict(list)
    for number in sorted(range(len(trips)), key=lambda at: (trips[at].departures[0], trips[at].name)):
        if trips[number].block:
            blocks[trips[number].block, trips[number].day].append(number)
    return (link for block in blocks.values() for link in pairwise(block))


def goes_straight_on(today: Timetable, trip: VehicleTrip, onward: VehicleTrip) -> bool:
    """Whether passengers could stay on board, if one vehicle ran both."""
    wait = onward.departures[0] - trip.arrivals[-1]
    if trip.headway or onward.headway or not -ROUNDING <= wait <= STAY_MINUTES + ROUNDING:
        return False
    end, start = trip.stops[-1], onward.stops[0]
    if end == start or not today.walking:
        return bool(end == start)
    return bool(metres(today.positions[end], today.positions[start]) <= SAME_SPOT_METRES)


def through_links(today: Timetable, trips: Sequence[VehicleTrip]) -> list[tuple[int, int]]:
    """The pairs of trips between which passengers stay on board, by their blocks or by a rule."""
    numbers = {trip.name: number for number, trip in enumerate(trips) if trip.name}
    kinds = {
        (numbers[rule.from_trip], numbers[rule.to_trip]): rule.kind
        for rule in today.transfers
        if rule.kind >= STAY_ON_BOARD and rule.from_trip in numbers and rule.to_trip in numbers
    }
    links = {(a, b) for a, b in block_links(trips) if goes_straight_on(today, trips[a], trips[b])}
    links |= {
        (a, b)
        for a, b in kinds
        if a != b and trips[a].arrivals[-1] <= trips[b].departures[0] + ROUNDING
        if not (trips[a].headway or trips[b].headway)
    }
    return sorted(link for link in links if kinds.get(link) != GET_OFF)
