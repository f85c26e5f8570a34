"""Works out, in compiled code, what a bus drives for a route: its places, stops and times.

A *path* is built by `extended`, which cuts out each return to a place. So it never has more than all places.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from framework.compiling.jit import kernel, shared_step, step
from framework.kernels.solution import Array

BY_LINKS, WITH_TURN_ROUNDS = range(2)
DAY, PERIOD = range(2)


class StreetTables(NamedTuple):
    """An array `x_first` says where each owner's part of the arrays after it begins."""

    link_first: Array  # By place.
    link_end: Array
    link_seconds: Array  # [link, DAY or PERIOD]
    link_open: Array  # [link, 2]: whether one can board at its start, and alight at its end.
    turn_first: Array  # By link. A turn is that link and one that leaves its end.
    u_turn: Array
    call_first: Array  # By turn: the stops at which a bus calls there.
    call_stop: Array
    choice_first: Array  # By link: the pairs of stops that it joins, the commonest first.
    choice: Array
    run_first: Array  # By stop: the stops to which the time is known.
    run_end: Array
    run_seconds: Array
    previous: Array  # [BY_LINKS or WITH_TURN_ROUNDS, origin, place]: on the quickest way; below 0 if none.
    near: Array  # [place]: places on some link, by rising distance.


class Driven(NamedTuple):
    """Routes, one in each slot. The arrays after `length` are [slot, direction]."""

    route: Array
    length: Array
    places: Array
    place_count: Array  # 0 for the way back of a loop.
    link: Array  # From each place on.
    minutes: Array
    stops: Array
    stop_count: Array
    seconds: Array  # From the first stop to each.
    u_turns: Array
    position: Array  # The rest is working space. By place: where it stands on the path, if it does.
    traced: Array
    first_call: Array
    usual: Array


def room_for(tables: StreetTables, slots: int, longest: int = 0) -> Driven:
    """`longest` is for a route that revisits places, and so may have more than all of them."""
    size = max(len(tables.near) + 1, longest)
    calls = size * int(np.diff(tables.call_first).max(initial=1))

    def numbers(*shape: int) -> Array:
        return np.zeros(shape, np.int32)

    return Driven(
        *(
            numbers(slots, size),
            numbers(slots),
            numbers(slots, 2, size),
            numbers(slots, 2),
            numbers(slots, 2, size),
        ),
        *(np.empty((slots, 2, size)), np.empty((slots, 2, calls), np.int32), numbers(slots, 2)),
        *(np.empty((slots, 2, calls)), numbers(slots, 2), numbers(size), numbers(size), numbers(size)),
        np.empty((calls, 2)),
    )


@step
def extended(path: Array, length: int, position: Array, place: int) -> int:
    """The path's new length."""
    if position[place] < length and path[position[place]] == place:
        return int(position[place] + 1)
    path[length], position[place] = place, length
    return length + 1


@step
def _led_to(previous: Array, driven: Driven, path: Array, length: int, place: int) -> int:
    """The path goes on by the quickest way. Its length is 0 if there is none."""
    origin, count = path[length - 1], 0
    while place != origin:
        if place < 0:
            return 0
        driven.traced[count], count, place = place, count + 1, previous[origin, place]
    for at in range(count - 1, -1, -1):
        length = extended(path, length, driven.position, driven.traced[at])
    return length


@shared_step
def by_way_of(
    previous: Array, driven: Driven, route: Array, leave: int, place: int, rejoin: int, path: Array
) -> int:
    """The route up to one index, the quickest way to a place, and on from `rejoin` unless that is -1."""
    length = 0
    for at in range(leave + 1):
        length = extended(path, length, driven.position, route[at])
    for leg in range(1 + (rejoin >= 0)):
        length = length and _led_to(previous, driven, path, length, route[rejoin] if leg else place)
    for at in range(rejoin + 1, len(route) if length and rejoin >= 0 else 0):
        length = extended(path, length, driven.position, route[at])
    return length


@step
def _link(tables: StreetTables, a: int, b: int) -> int:
    for link in range(tables.link_first[a], tables.link_first[a + 1]):
        if tables.link_end[link] == b:
            return link
    return -1


@shared_step
def lay_out(tables: StreetTables, driven: Driven, slot: int) -> bool:
    """Fill in the slot from its route. False if no bus can drive that."""
    route = driven.route[slot, : driven.length[slot]]
    for at in range(len(route) - 1):
        if _link(tables, route[at], route[at + 1]) < 0 and _link(tables, route[at + 1], route[at]) < 0:
            return False
    if len(route) < 2:
        return False
    loop = route[0] == route[len(route) - 1]  # It runs one way round.
    driven.place_count[slot, 1] = driven.stop_count[slot, 1] = driven.u_turns[slot, 1] = 0
    for direction in range(2 - loop):
        places, links = driven.places[slot, direction], driven.link[slot, direction]
        count = len(route) if loop else _legal(tables, driven, route, direction, places)
        for at in range(count if loop else 0):
            places[at] = route[at]
        for at in range(count - 1):
            links[at] = _link(tables, places[at], places[at + 1])
            if links[at] < 0:
                return False
        if count < 2:
            return False
        driven.place_count[slot, direction] = count
        _choose_stops(tables, driven, slot, direction)
        _time_stops(tables, driven, slot, direction)
    return True


@step
def _legal(tables: StreetTables, driven: Driven, route: Array, direction: int, path: Array) -> int:
    """The route where the links allow, and the quickest way past each stretch where they do not."""
    last = len(route) - 1
    length, blocked = extended(path, 0, driven.position, route[last * direction]), False
    for done in range(last + 1):
        at = last - done if direction else done
        known = done == last or _link(tables, route[at], route[at + 1 - 2 * direction]) >= 0
        if known and blocked:
            length = _led_to(tables.previous[WITH_TURN_ROUNDS], driven, path, length, route[at]) or length
        if known and done < last:
            length = extended(path, length, driven.position, route[at + 1 - 2 * direction])
        blocked = not known
    # Between the last stop of one trip and the first of the next, a bus is out of service.
    if length > 1 and _link(tables, path[0], path[1]) < 0:
        length -= 1
        for at in range(length):
            path[at] = path[at + 1]
    return length - (length > 1 and _link(tables, path[length - 2], path[length - 1]) < 0)


@step
def _choose_stops(tables: StreetTables, driven: Driven, slot: int, direction: int) -> None:
    """In each place, those that today's buses use when they come from and go to the same places."""
    places, links, stops = (
        driven.places[slot, direction],
        driven.link[slot, direction],
        driven.stops[slot, direction],
    )
    last, count, u_turns = driven.place_count[slot, direction] - 1, 1, 0
    for at in range(1, last):
        turn = tables.turn_first[links[at - 1]] + links[at] - tables.link_first[places[at]]
        driven.first_call[at], u_turns = count, u_turns + tables.u_turn[turn]
        for call in range(tables.call_first[turn], tables.call_first[turn + 1]):
            stops[count], count = tables.call_stop[call], count + 1
    stops[0] = _platform(tables, links[0], 0, stops[1] if last > 1 else -1)
    stops[count] = _platform(tables, links[last - 1], 1, stops[count - 1] if last > 1 else -1)
    driven.first_call[0], driven.first_call[last] = 0, count
    driven.stop_count[slot, direction], driven.u_turns[slot, direction] = count + 1, u_turns


@step
def _platform(tables: StreetTables, link: int, end: int, neighbour: int) -> int:
    """The stop at one end of a line that today's trips use for the neighbouring stop."""
    for at in range(tables.choice_first[link], tables.choice_first[link + 1]):
        if tables.choice[at, 1 - end] == neighbour:
            return int(tables.choice[at, end])
    return int(tables.choice[tables.choice_first[link], end])


@step
def _time_stops(tables: StreetTables, driven: Driven, slot: int, direction: int) -> None:
    """No link is quicker than over the day, nor all together than in the period."""
    stops, seconds, usual = driven.stops[slot, direction], driven.seconds[slot, direction], driven.usual
    last, days, periods, room = driven.place_count[slot, direction] - 1, 0.0, 0.0, 0.0
    for at in range(last):
        link = driven.link[slot, direction, at]
        for call in range(driven.first_call[at], driven.first_call[at + 1]):
            day, period = tables.link_seconds[link, DAY], tables.link_seconds[link, PERIOD]
            for run in range(tables.run_first[stops[call]], tables.run_first[stops[call] + 1]):
                if tables.run_end[run] == stops[call + 1]:
                    day, period = tables.run_seconds[run, DAY], tables.run_seconds[run, PERIOD]
            usual[call, DAY], usual[call, PERIOD] = day, max(period - day, 0.0)
            days, periods, room = days + day, periods + period, room + usual[call, PERIOD]
    share, seconds[0] = (periods - days) / room if periods - days > 1e-6 else 0.0, 0.0
    for call in range(driven.first_call[last]):
        seconds[call + 1] = seconds[call] + (usual[call, DAY] + math.ceil(share * usual[call, PERIOD] - 1e-9))
    for at in range(last):
        driven.minutes[slot, direction, at] = (
            seconds[driven.first_call[at + 1]] - seconds[driven.first_call[at]]
        ) / 60


@kernel
def drive(tables: StreetTables, driven: Driven, slot: int) -> bool:
    return lay_out(tables, driven, slot)


@kernel
def detour(previous: Array, driven: Driven, route: Array, leave: int, place: int, rejoin: int) -> int:
    """`by_way_of`, into the route of slot 0."""
    return by_way_of(previous, driven, route, leave, place, rejoin, driven.route[0])
