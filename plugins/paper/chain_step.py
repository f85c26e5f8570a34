"""One step of chaining: of the shortest paths drawn from a route's two ends, it takes the best.

A stop's gain is the waiting trips that it would have directly to the route's stops. A path is worth the mean
gain of its stops. Of equal ones, the route that is greater as a tuple wins.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from framework.kernels import Array, deferred_kernel, step

ROUTE, BEST, WAY_BACK = range(3)  # The rows of `stops`. The last entry of `BEST` holds its length.


class Chaining(NamedTuple):
    times: Array
    minutes: Array  # Of the shortest paths, grown for the route's stops.
    previous: Array
    waiting: Array  # [a, b]: the share of all trips, both ways, that no route yet carries directly.
    may_end: Array
    stops: Array
    on_route: Array
    ride: Array
    gains: Array
    totals: Array
    draws: Array  # [end, draw]: random numbers for the tail and the head. Negative for an end that stays.
    detour: float
    max_stops: int
    max_minutes: float


@deferred_kernel
def extend_route(fields: Any, length: int) -> int:
    """Lengthen the route in row `ROUTE` into row `BEST`. Returns its length, or 0 if there is no way on."""
    chaining, best = Chaining(*fields), -1.0
    stops = chaining.stops
    stops[BEST, -1] = 0
    for at in range(length):
        chaining.on_route[stops[ROUTE, at]] = True
    for side in range(2):
        if chaining.draws[side, 0] >= 0:
            best = _extend_tail(chaining, length, side, best)
        for at in range(length // 2):
            last = length - 1 - at
            stops[ROUTE, at], stops[ROUTE, last] = stops[ROUTE, last], stops[ROUTE, at]
    for at in range(length):
        chaining.on_route[stops[ROUTE, at]] = False
    return stops[BEST, -1]  # type: ignore[no-any-return]


@step
def _extend_tail(chaining: Chaining, length: int, side: int, best: float) -> float:
    end, totals, found = chaining.stops[ROUTE, length - 1], chaining.totals, False
    _find_gains(chaining, length)
    _add_up_weights(chaining, end)
    for draw in range(chaining.draws.shape[1]):
        mark, target, last = (1 - chaining.draws[side, draw]) * totals[-1], 0, len(totals) - 1
        while target < last:
            middle = (target + last) // 2
            target, last = (middle + 1, last) if totals[middle] < mark else (target, middle)
        count = 0
        while target != end:
            chaining.stops[WAY_BACK, count], count = target, count + 1
            target = chaining.previous[end, target]
        followed, best = _follow(chaining, length, count, best)
        found |= followed
    for stop in range(0 if found else len(totals)):  # Every path drawn doubles back, so take a single link.
        if chaining.times[end, stop] < math.inf:
            chaining.stops[WAY_BACK, 0] = stop
            _, best = _follow(chaining, length, 1, best)
    return best


@step
def _find_gains(chaining: Chaining, length: int) -> None:
    stops, minutes, waiting, ride = chaining.stops, chaining.minutes, chaining.waiting, chaining.ride
    end, gains, along = stops[ROUTE, length - 1], chaining.gains, chaining.totals
    along[0] = 0.0
    for at in range(1, length):
        a, b = stops[ROUTE, at - 1], stops[ROUTE, at]
        along[at] = along[at - 1] + (chaining.times[a, b] + chaining.times[b, a]) / 2
    for stop in range(len(gains)):
        gains[stop] = 0.0
    for at in range(length):
        # Going through `ride` rounds to single precision, compiled or not.
        ride[0] = along[length - 1] - along[at] - chaining.detour
        origin, to_end = stops[ROUTE, at], ride[0]
        for stop in range(len(gains)):
            ride[stop] = to_end + minutes[end, stop]
            if ride[stop] <= minutes[origin, stop]:
                gains[stop] += waiting[origin, stop]


@step
def _add_up_weights(chaining: Chaining, end: int) -> None:
    """The running totals of the gains of the stops that the route can end at; even ones if all are 0."""
    gains, totals, may_end, on_route = chaining.gains, chaining.totals, chaining.may_end, chaining.on_route
    total = 0.0
    for even in range(2):
        for stop in range(0 if total > 0 else len(gains)):
            if may_end[stop] and not on_route[stop] and chaining.previous[end, stop] >= 0:
                total += 1.0 if even else gains[stop]
            totals[stop] = total


@step
def _follow(chaining: Chaining, length: int, count: int, best: float) -> tuple[bool, float]:
    """Take as many of the `count` stops in `WAY_BACK` as the rules allow. Says if any, and the best worth."""
    stops, times = chaining.stops, chaining.times
    gained = worth = there = back = 0.0
    kept = 0
    for at in range(1 if chaining.max_minutes < math.inf else length, length + count):
        if at >= length:
            stops[ROUTE, at] = stops[WAY_BACK, length + count - 1 - at]
        before, stop = stops[ROUTE, at - 1], stops[ROUTE, at]
        there, back = there + times[before, stop], back + times[stop, before]
        if at >= length:
            late = there > chaining.max_minutes or back > chaining.max_minutes
            if late or at >= chaining.max_stops or chaining.on_route[stop]:
                break
            gained += chaining.gains[stop]
            if chaining.may_end[stop]:
                kept, worth = at + 1, gained / (at + 1 - length)
    if kept and (worth > best or (worth == best and _is_greater(stops, kept))):
        for at in range(kept):
            stops[BEST, at] = stops[ROUTE, at]
        stops[BEST, -1], best = kept, worth
    return kept > 0, best


@step
def _is_greater(stops: Array, length: int) -> bool:
    for at in range(length):
        if at == stops[BEST, -1]:
            return True
        if stops[ROUTE, at] != stops[BEST, at]:
            return stops[ROUTE, at] > stops[BEST, at]  # type: ignore[no-any-return]
    return False
