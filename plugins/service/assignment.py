"""The whole assignment in double precision, one vector of destinations after another.

Layer 0 holds the costs of those who have changed before. The last layer, which is the same if every transfer
costs the same, holds the costs of those who set out. Arrays by stop have a last row that no one can use.
"""

from __future__ import annotations

from typing import NamedTuple

from framework.compiling.vectors import (
    Vector,
    full_row,
    less,
    load_row,
    maximum,
    minimum,
    store_row,
    total,
    where,
)
from framework.kernels import Array, kernel, step

from .lines import LONGEST_TRIP, TIE
from .strategies import (
    FIRST_CALL,
    LANES,
    NEVER,
    NO_RIDE,
    UNUSED,
    Choices,
    LineTable,
    add_to,
    at,
    carry,
    choose_rides,
    differs,
    mean_headway,
    scan_route,
    settled_wait,
)

COST, DIRECT, ONE, TWO, MORE, NOT_MADE, WAITING, WALKING, TRANSFERS, SUMS = range(10)  # Sums over trips.
_SETTLED = 1e-13


class Travel(NamedTuple):
    """What does not depend on the routes."""

    demand: Array  # [origin, destination]
    destinations: Array  # Those with trips.
    on_foot: Array  # [origin, destination]; no rows if no one walks.
    first_walk: Array  # [stop]: where its walks begin in the next two. The first is to itself.
    walk_ends: Array
    walk_costs: Array
    centroid: Array
    penalties: Array  # [layer]
    half: float  # What half a minute of waiting counts for.


class Labels(NamedTuple):
    """Working space for one vector of destinations."""

    finish: Array  # [stop]: the cost of walking to the destination.
    start: Array  # [origin]: the cost of the trip.
    after: Array  # [layer, stop]
    wait: Array
    headway: Array
    waited: Array  # All who waited there, times their mean headway.
    rides: Array  # [layer, call]
    board: Array  # [layer, visit]
    alight: Array
    boarded: Array
    queue: Array  # [stop]
    alighting: Array


class Tallies(NamedTuple):
    """The results. Without rows in `loads`, riders are followed only as far as the metrics need."""

    sums: Array
    loads: Array  # [visit, lane]: on the link that follows.
    boardings: Array  # [call, lane]
    worth: Array  # [call, lane]: the minutes that its riders gain by not letting the route's buses pass.


@kernel
def number_calls(table: LineTable, headways: Array, route_of: Array, latest: Array) -> int:
    """Fill in the calls of a table that has only its visits' stops and minutes. Returns their number."""
    stops, count = len(table.call_spans) - 1, FIRST_CALL
    for stop in range(stops + 1):
        latest[stop], table.call_spans[stop, 1] = 0, 0
    for route in range(len(table.spans)):
        first = count
        for index in range(table.spans[route, 1] - 1, table.spans[route, 0] - 1, -1):
            visit = table.visits[index]
            if visit.board == stops:
                visit.call, visit.rival = UNUSED, NO_RIDE
            elif latest[visit.board] >= first:
                visit.call = visit.rival = latest[visit.board]
            else:
                visit.call, visit.rival, latest[visit.board] = count, NO_RIDE, count
                table.frequency[count], route_of[count] = 1 / headways[route], route
                table.call_spans[visit.board, 1] += 1
                count += 1
    filled = 0
    for stop in range(stops + 1):
        size = table.call_spans[stop, 1]
        table.call_spans[stop, 0] = table.call_spans[stop, 1] = filled
        filled += size
    for index in range(len(table.visits)):
        visit = table.visits[index]
        if visit.rival == NO_RIDE and visit.call != UNUSED:
            table.calls[table.call_spans[visit.board, 1]] = visit.call
            table.call_spans[visit.board, 1] += 1
    return count


@kernel
def assign(table: LineTable, travel: Travel, labels: Labels, tallies: Tallies, first: int, end: int) -> None:
    """Add the trips to `travel.destinations[first:end]` to the tallies."""
    for block in range(first, end, LANES):
        _open(travel, labels, block)
        for layer in range(len(travel.penalties)):
            _label(table, travel, labels, layer)
        _set_out(travel, labels, tallies.sums)
        _follow(table, travel, labels, tallies)
        for layer in range(len(travel.penalties) if len(tallies.loads) else 0):
            _credit(table, labels, tallies, layer)


@step
def _open(travel: Travel, labels: Labels, block: int) -> None:
    """Leaves the demand in `alighting`, and the cost without a ride in `start`."""
    stops = len(travel.demand)
    for stop in range(stops):
        store_row(labels.finish, stop, NEVER)
        store_row(labels.start, stop, NEVER)
        store_row(labels.wait[0], stop, NEVER)
        store_row(labels.alighting, stop, 0)
    for lane in range(min(LANES, len(travel.destinations) - block)):
        goal = travel.destinations[block + lane]
        for walk in range(travel.first_walk[goal], travel.first_walk[goal + 1]):
            if travel.walk_ends[walk] == goal or not travel.centroid[travel.walk_ends[walk]]:
                labels.finish[travel.walk_ends[walk], lane] = travel.walk_costs[walk]
        for stop in range(stops):
            labels.alighting[stop, lane] = travel.demand[stop, goal]
        for stop in range(len(travel.on_foot)):
            labels.start[stop, lane] = travel.on_foot[stop, goal]


@step
def walk_and_wait(travel: Travel, stop: int, wait: Array, changing: bool) -> Vector:
    """The least cost of boarding at a stop nearby."""
    best = full_row(wait, NEVER)
    for walk in range(travel.first_walk[stop], travel.first_walk[stop + 1]):
        if may_board(travel, stop, at(travel.walk_ends, walk), changing):
            best = minimum(best, load_row(wait, at(travel.walk_ends, walk)) + at(travel.walk_costs, walk))
    return best


@step
def may_board(travel: Travel, stop: int, near: int, changing: bool) -> bool:
    """A centroid is only ever the first or the last stop of a trip."""
    return not (at(travel.centroid, near) or (changing and at(travel.centroid, stop))) or (
        near == stop and not changing
    )


@step
def _label(table: LineTable, travel: Travel, labels: Labels, layer: int) -> None:
    """Newton's method at all stops at once. Only layer 0 feeds on itself."""
    stops, later = len(travel.demand), labels.wait[0]
    after, wait, rides = labels.after[layer], labels.wait[layer], labels.rides[layer]
    for stop in range(stops):
        store_row(wait, stop, load_row(later, stop))
    moving, rounds = True, 0
    while moving:
        if layer == 0 or rounds == 0:
            for stop in range(stops):
                change = walk_and_wait(travel, stop, later, stop >= 0) + travel.penalties[layer]
                store_row(after, stop, minimum(load_row(labels.finish, stop), change))
            for route in range(len(table.spans)):
                scan_route(table, route, after, rides)
        moving, rounds = False, rounds + 1
        for stop in range(stops):
            before = load_row(wait, stop)
            now = settled_wait(table, stop, rides, before, travel.half)
            moving |= differs(before, now, _SETTLED)
            store_row(wait, stop, now)
    choices = Choices(labels.board[layer], labels.alight[layer], labels.boarded)
    for route in range(len(table.spans)):
        choose_rides(table, route, after, wait, rides, choices, TIE)
    for stop in range(stops):
        store_row(labels.headway[layer], stop, mean_headway(table, stop, rides, load_row(wait, stop), TIE))
        store_row(labels.waited[layer], stop, 0)


@step
def _walk_on(travel: Travel, stop: int, wait: Array, people: Vector, queue: Array, changing: bool) -> Vector:
    """Send people to the nearest of the best stops to wait at. Returns the cost of their walks."""
    best, walked = walk_and_wait(travel, stop, wait, changing) * (1 + TIE), full_row(wait, 0)
    for walk in range(travel.first_walk[stop], travel.first_walk[stop + 1]):
        near, cost = at(travel.walk_ends, walk), at(travel.walk_costs, walk)
        if may_board(travel, stop, near, changing):
            going = where(less(load_row(wait, near) + cost, best), people, 0)
            add_to(queue, near, going)
            people, walked = people - going, walked + going * cost
    return walked


@step
def _set_out(travel: Travel, labels: Labels, sums: Array) -> None:
    stops, wait = len(travel.demand), labels.wait[len(travel.penalties) - 1]
    longest = LONGEST_TRIP if len(travel.on_foot) else NEVER
    for stop in range(stops):
        store_row(labels.queue, stop, 0)
    for stop in range(stops):
        people, on_foot = load_row(labels.alighting, stop), load_row(labels.start, stop)
        by_bus = walk_and_wait(travel, stop, wait, stop < 0)
        riders = where(less(by_bus * (1 + TIE), on_foot), people, 0)
        walkers = where(less(on_foot, longest), people - riders, 0)
        cost = minimum(by_bus, on_foot)
        store_row(labels.start, stop, cost)
        sums[COST] += total(where(less(cost, NEVER), people * cost, 0))
        sums[DIRECT] += total(walkers)
        sums[NOT_MADE] += total(people - riders - walkers)
        walked = _walk_on(travel, stop, wait, riders, labels.queue, stop < 0)
        sums[WALKING] += total(walked + walkers * on_foot)


@step
def _follow(table: LineTable, travel: Travel, labels: Labels, tallies: Tallies) -> None:
    """Ride after ride. Each brings a rider to a stop of lower cost, so in the end all arrive."""
    stops, sums, queue, alighting = len(travel.demand), tallies.sums, labels.queue, labels.alighting
    for ride in range(stops + 1 if len(tallies.loads) else 3):
        layer = 0 if ride else len(travel.penalties) - 1
        waiting = walking = arrived = changing = full_row(queue, 0)
        for stop in range(stops):
            store_row(queue, stop, load_row(queue, stop) * load_row(labels.headway[layer], stop))
            add_to(labels.waited[layer], stop, load_row(queue, stop))
            waiting = waiting + load_row(queue, stop)
            store_row(alighting, stop, 0)
        choices = Choices(labels.board[layer], labels.alight[layer], labels.boarded)
        for route in range(len(table.spans)):
            carry(table, route, choices, queue, alighting, tallies.loads)
        for stop in range(stops):
            store_row(queue, stop, 0)
        for stop in range(stops):
            people, finish = load_row(alighting, stop), load_row(labels.finish, stop)
            onward = where(less(load_row(labels.after[layer], stop) * (1 + TIE), finish), people, 0)
            arrived, changing = arrived + (people - onward), changing + onward
            walked = _walk_on(travel, stop, labels.wait[0], onward, queue, stop >= 0)
            walking = walking + walked + (people - onward) * finish
        sums[DIRECT + min(ride, 2)] += total(arrived) if ride < 3 else 0.0
        sums[MORE] += total(changing) if ride == 2 else 0.0
        sums[WAITING] += total(waiting) / 2
        sums[WALKING] += total(walking)
        sums[TRANSFERS] += total(changing)
        if total(changing) == 0:
            break


@step
def _credit(table: LineTable, labels: Labels, tallies: Tallies, layer: int) -> None:
    for stop in range(len(table.call_spans) - 1):
        wait, waited = load_row(labels.wait[layer], stop), load_row(labels.waited[layer], stop)
        for index in range(table.call_spans[stop, 0], table.call_spans[stop, 1]):
            call = at(table.calls, index)
            ride = load_row(labels.rides[layer], call)
            boarding = where(less(ride * (1 + TIE), wait), waited * table.frequency[call], 0)
            add_to(tallies.boardings, call, boarding)
            add_to(tallies.worth, call, boarding * maximum(wait - ride, 0))
