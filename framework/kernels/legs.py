"""The legs that a route set offers, and which of them a move changes. `trip_costs` states the invariant."""

from __future__ import annotations

from typing import NamedTuple

from numba import uintp

from framework.compiling.jit import step
from framework.compiling.vectors import (
    bit_count,
    bit_of,
    equal,
    less,
    load,
    lowest_bit,
    maximum,
    smallest,
    vector_of,
    where,
    width,
)
from framework.kernels.solution import Array, Solution, count_routes

FORMER, NEW = range(2)


class TripCosts(NamedTuple):
    cost: Array  # [origin, stop], padded with `cap` to whole vectors.
    cost_to: Array  # [stop, origin]
    at: Array  # [2 * stop + way, route]: ticks along the route, rising forwards (way 0) or backwards (way 1).
    on: Array  # [stop, vector]: one bit for each route that serves the stop.
    along: Array  # [2 * side + way, stop]: as `at`, for the former (side 0) and the new route being compared.
    within: Array  # [side, vector]: one bit for each stop of these two.
    legs: Array  # [0]: rows of (a, b, cost) for legs that may be dearer now. [1]: for legs that are cheaper.
    log: Array  # Rows of (a, b, former cost, new cost).
    logged: Array  # [0]: the rows of the log in use. [1]: if not 0, after so many the log counts as full.
    links: Array  # [a, b]: ticks.
    demand: Array  # [a, b]; both ways together if `symmetric`.
    by_legs: Array  # What a trip's number of legs adds to its value.
    per_tick: float  # What a unit of cost adds to a trip's value.
    leg_shift: int  # A cost holds its number of legs at `(cost >> leg_shift) & (len(by_legs) - 1)`.
    boarding: int
    cap: int
    symmetric: bool
    boards: Array  # [stop]: its `boarding_rows`, which is the stop itself unless it is a centroid.
    barred: Array  # [0, stop]: `cap` at a centroid, else 0. It has no rows if there are no centroids.


@step
def changed_legs(trips: TripCosts, solution: Solution, drafts: int) -> tuple[int, int]:
    """Follow an `exchange_drafts` as far as the legs. Returns how many are cheaper, and how many in doubt."""
    trips.logged[0], counts = 0, (0, 0)
    for draft in range(drafts):
        counts = _compare(trips, solution, count_routes(solution) + draft, solution.slots[draft], counts)
    replace_routes(trips, solution, drafts)
    return counts


@step
def replace_routes(trips: TripCosts, solution: Solution, drafts: int) -> None:
    """Bring `at` and `on` up to date with an exchange."""
    for draft in range(drafts):
        former, slot = count_routes(solution) + draft, solution.slots[draft]
        vector, bit = slot // width(trips.at), 1 << (slot % width(trips.at))
        for index in range(solution.length[former]):
            trips.on[solution.stops[former, index], vector] &= ~bit
        enter_route(trips, solution, slot)


@step
def enter_route(trips: TripCosts, solution: Solution, route: int) -> None:
    vector, bit = route // width(trips.at), 1 << (route % width(trips.at))
    forwards, backwards, last = 0, 0, solution.stops[route, 0]
    for index in range(solution.length[route]):
        stop = solution.stops[route, index]
        forwards, backwards, last = (
            forwards + trips.links[last, stop],
            backwards - trips.links[stop, last],
            stop,
        )
        trips.at[2 * stop, route], trips.at[2 * stop + 1, route] = forwards, backwards
        trips.on[stop, vector] |= bit


@step
def _spread(trips: TripCosts, solution: Solution, row: int, side: int) -> None:
    for vector in range(trips.within.shape[1]):
        trips.within[side, vector] = 0
    forwards, backwards, last = 0, 0, uintp(solution.stops[row, 0])
    for index in range(solution.length[row]):
        stop = uintp(solution.stops[row, index])
        forwards, backwards, last = (
            forwards + trips.links[last, stop],
            backwards - trips.links[stop, last],
            stop,
        )
        trips.along[2 * side, stop], trips.along[2 * side + 1, stop] = forwards, backwards
        trips.within[side, vector_of(trips.cost, stop)] |= bit_of(trips.cost, stop)


@step
def _steady(trips: TripCosts, anchor: int, turned: int, vector: int) -> int:
    """The stops of both routes that lie as far from the anchor as they did. Legs among them are unchanged."""
    along, column = trips.along, vector * width(trips.cost)
    bits = trips.within[FORMER, vector] & trips.within[NEW, vector]
    for way in range(2):
        former, new = way ^ turned, 2 + way
        moved = load(along, new, column) - load(along, former, column)
        bits &= equal(moved, along[new, anchor] - along[former, anchor])
    return int(bits)


@step
def _compare(
    trips: TripCosts, solution: Solution, former: int, slot: int, counts: tuple[int, int]
) -> tuple[int, int]:
    """List the legs that the new route makes cheaper, and those whose cost may hang on the former one."""
    _spread(trips, solution, former, FORMER)
    _spread(trips, solution, slot, NEW)
    within, anchor = trips.within, solution.stops[slot, solution.length[slot] >> 1]
    same = turned = 0
    for vector in range(within.shape[1]):
        same += bit_count(_steady(trips, anchor, 0, vector))
        turned += bit_count(_steady(trips, anchor, 1, vector))
    for vector in range(within.shape[1]):
        changed = (within[FORMER, vector] | within[NEW, vector]) & ~_steady(
            trips, anchor, turned > same, vector
        )
        while changed:
            a, bit = vector * width(trips.cost) + lowest_bit(changed), changed & -changed
            was, now = -((within[FORMER, vector] & bit) != 0), -((within[NEW, vector] & bit) != 0)
            changed ^= bit
            within[FORMER, vector] &= ~bit  # So that no pair comes up twice.
            within[NEW, vector] &= ~bit
            counts = _compare_legs(trips, a, was, now, False, counts)
            if not trips.symmetric:
                counts = _compare_legs(trips, a, was, now, True, counts)
    return counts


@step
def _rides(trips: TripCosts, side: int, a: int, column: int, inbound: bool) -> Array:
    """The costs of one route's legs from or to a. Of the two ways one is right, the other not positive."""
    along = trips.along
    forwards = load(along, 2 * side, column) - along[2 * side, a]
    backwards = load(along, 2 * side + 1, column) - along[2 * side + 1, a]
    if inbound:
        forwards, backwards = -forwards, -backwards
    return maximum(forwards, backwards) + trips.boarding  # type: ignore[no-any-return]


@step
def _compare_legs(
    trips: TripCosts, a: int, was: int, now: int, inbound: bool, counts: tuple[int, int]
) -> tuple[int, int]:
    """`_compare` for one stop. `was` and `now` are all ones if it is on the former and on the new route."""
    (offered, doubted), along = counts, trips.along
    for vector in range(trips.within.shape[1]):
        column = vector * width(trips.cost)
        costs, new = (
            load(trips.cost_to if inbound else trips.cost, a, column),
            _rides(trips, NEW, a, column, inbound),
        )
        served = now & trips.within[NEW, vector]
        cheaper = served & less(new, costs)
        dearer = was & trips.within[FORMER, vector] & equal(_rides(trips, FORMER, a, column, inbound), costs)
        dearer &= ~(served & ~less(costs, new))
        bits = cheaper | dearer
        while bits:
            b, gains = column + lowest_bit(bits), (cheaper >> lowest_bit(bits)) & 1
            bits &= bits - 1
            start, end = (uintp(b), uintp(a)) if inbound else (uintp(a), uintp(b))
            ride = max(along[2, end] - along[2, start], along[3, end] - along[3, start]) + trips.boarding
            entry = trips.legs[gains, offered if gains else doubted]
            entry[0], entry[1], entry[2] = start, end, ride if gains else trips.cost[start, end]
            offered, doubted = offered + gains, doubted + 1 - gains
    return offered, doubted


@step
def best_leg(trips: TripCosts, a: int, b: int) -> int:
    at, best = trips.at, trips.cap
    for vector in range(trips.on.shape[1]):
        shared, column = trips.on[a, vector] & trips.on[b, vector], vector * width(at)
        if trips.on.shape[1] > 1 and not shared:  # With one vector the branch costs more than it saves.
            continue
        forwards = load(at, 2 * b, column) - load(at, 2 * a, column)
        rides = maximum(forwards, load(at, 2 * b + 1, column) - load(at, 2 * a + 1, column))
        rides = where(~shared, trips.cap, rides)
        best = min(best, smallest(rides) + trips.boarding)
    return best
