"""Links the ends of trips to the starts of others: for the least paid time, or for the fewest buses.

Side 0 holds the ends and side 1 the starts, whose times are negated so that both sides work alike. Two can
be linked if the time between them suffices for the empty run. A link saves both depot runs, less that time.

The search changes a few trips at a time, and a date may have 20,000. So links are never listed, and the last
answer is corrected and not found afresh. SciPy's solvers can do neither; the tests hold these against them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from framework.compiling.jit import kernel, step
from framework.feeds.timetable.changes import ROUNDING
from framework.kernels.solution import Array

_LONG_SLACK = 60.0  # Minutes beyond which slack is not worth spreading.


class TripEnds(NamedTuple):
    """Each is [side, trip]. The time of a trip that does not run is infinite."""

    time: Array
    order: Array  # The trips by rising time.
    terminal: Array
    saving: Array
    empty: Array  # [terminal, terminal]: the minutes of an empty run.
    most_saving: float
    spread: float  # The cost of a link's slack, squared. A little of it makes buses leave in their order.


class Linking(NamedTuple):
    """Each is [side, trip]. No link saves more than its ends' `price`s, and those in use save just that."""

    mate: Array  # -1 at the depot.
    price: Array


class SearchRoom(NamedTuple):
    """Each is by trip."""

    distance: Array  # Infinite between searches.
    parent: Array
    waiting: Array
    reached: Array


@kernel
def relink(ends: TripEnds, linking: Linking, room: SearchRoom, changed: Array) -> float:
    """The most that links can save, once these trips have new times. This is the Hungarian method."""
    mate, price = linking
    for trip in changed:
        for side in range(2):
            if mate[side, trip] >= 0:
                mate[1 - side, mate[side, trip]] = -1
            mate[side, trip], price[side, trip] = -1, 0.0
    for side in range(2):
        for trip in changed:
            low, high = _window(ends, side, trip, 0.0)
            for at in range(low, high):
                other = ends.order[1 - side, at]
                saved = _saved(ends, side, trip, other)
                price[side, trip] = max(price[side, trip], saved - price[1 - side, other])
    for side in range(2):
        for at in range(mate.shape[1] - 1, -1, -1):
            trip = ends.order[side, at]
            if mate[side, trip] < 0 and price[side, trip] > ROUNDING:
                _place(ends, linking, room, side, trip)
    total = 0.0
    for trip in range(mate.shape[1]):
        if mate[0, trip] >= 0:
            total += _saved(ends, 0, trip, mate[0, trip])
    return total


@step
def _saved(ends: TripEnds, side: int, trip: int, other: int) -> float:
    between = -ends.time[side, trip] - ends.time[1 - side, other]
    slack = between - ends.empty[ends.terminal[side, trip], ends.terminal[1 - side, other]]
    if slack < -ROUNDING:
        return -math.inf
    uneven = ends.spread * min(slack, _LONG_SLACK) ** 2
    return float(ends.saving[side, trip] + ends.saving[1 - side, other] - between - uneven)


@step
def _window(ends: TripEnds, side: int, trip: int, least: float) -> tuple[int, int]:
    """The part of the other side's order in which a link could save more than `least`."""
    last = -ends.time[side, trip]
    first = last - ends.saving[side, trip] - ends.most_saving + least
    return _count_until(ends, 1 - side, first), _count_until(ends, 1 - side, last + ROUNDING)


@step
def _count_until(ends: TripEnds, side: int, time: float) -> int:
    low, high = 0, ends.order.shape[1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ends.time[side, ends.order[side, middle]] <= time else (low, middle)
    return low


@step
def _place(ends: TripEnds, linking: Linking, room: SearchRoom, side: int, root: int) -> None:
    """Dijkstra's search for the cheapest way to link the root: it ends at a free mate, or at the depot."""
    (mate, price), distance, far = linking, room.distance, 1 - side
    trip, here, bound, last = root, 0.0, price[side, root], -1
    waiting = reached = 0
    while True:
        low, high = _window(ends, side, trip, here + price[side, trip] - bound)
        for at in range(high - 1, low - 1, -1):
            other = ends.order[far, at]
            through = here + price[side, trip] + price[far, other] - _saved(ends, side, trip, other)
            if through < min(distance[other], bound) - ROUNDING:
                room.parent[other] = trip
                if mate[far, other] < 0:
                    bound, last = through, other
                    continue
                room.waiting[waiting] = other
                waiting, distance[other] = waiting + (distance[other] == math.inf), through
        nearest = 0
        for at in range(1, waiting):
            nearest = at if distance[room.waiting[at]] <= distance[room.waiting[nearest]] else nearest
        if not waiting or distance[room.waiting[nearest]] >= bound - ROUNDING:
            break
        other = room.reached[reached] = room.waiting[nearest]
        reached, waiting = reached + 1, waiting - 1
        room.waiting[nearest], trip, here = room.waiting[waiting], mate[far, other], distance[other]
        if here + price[side, trip] < bound:
            bound, last = here + price[side, trip], other
    price[side, root] -= bound
    for other in room.reached[:reached]:
        rise = max(bound - distance[other], 0.0)
        price[far, other] += rise
        price[side, mate[far, other]] -= rise
        distance[other] = math.inf
    for other in room.waiting[:waiting]:
        distance[other] = math.inf
    if last >= 0 and mate[far, last] >= 0:
        mate[side, mate[far, last]] = -1
    _exchange(mate, room.parent, side, last)


@step
def _exchange(mate: Array, parent: Array, side: int, other: int) -> None:
    """Each trip on the way back to the root takes the mate that it reached."""
    while other >= 0:
        trip = parent[other]
        mate[1 - side, other], mate[side, trip], other = trip, other, mate[side, trip]


@kernel
def link_most(
    ends: TripEnds, mate: Array, room: SearchRoom, by_terminal: Array, first: Array, cursor: Array, least: int
) -> int:
    """Add links until no bus can be saved, or only `least` are left. Returns the buses.

    `by_terminal` holds the starts by terminal and falling departure; each terminal's begin at its `first`.
    A bus that can reach one of them can reach all before it, so a search passes each start once.
    """
    queue, root = room.waiting, room.reached
    while True:
        buses = 0
        for at in range(mate.shape[1] - 1, -1, -1):
            trip = ends.order[0, at]
            if mate[0, trip] < 0 and ends.time[0, trip] < math.inf:
                queue[buses], root[trip], buses = trip, trip, buses + 1
        for terminal in range(len(cursor)):
            cursor[terminal] = first[terminal]
        before, size, head = buses, buses, 0
        while head < size and buses > least:
            trip, head = queue[head], head + 1
            for terminal in range(len(cursor) if mate[0, root[trip]] < 0 else 0):
                limit = ROUNDING - ends.time[0, trip] - ends.empty[ends.terminal[0, trip], terminal]
                while mate[0, root[trip]] < 0 and cursor[terminal] < first[terminal + 1]:
                    start = by_terminal[cursor[terminal]]
                    if ends.time[1, start] > limit:
                        break
                    cursor[terminal], room.parent[start] = cursor[terminal] + 1, trip
                    if mate[1, start] < 0:
                        _exchange(mate, room.parent, 0, start)
                        buses -= 1
                    else:
                        queue[size], root[mate[1, start]], size = mate[1, start], root[trip], size + 1
        if buses == before:
            return buses
