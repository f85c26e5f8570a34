"""The cost of every trip, kept up to date as routes change.

A leg is one ride on one route; it costs its ticks on board plus `boarding`, which is positive. The invariant:
`cost[a, b]` is the cheapest chain of legs from a to b, or `cap` if that is more, and `cost_to` is its transpose.
Three times `cap` fits the integer type. With times equal both ways the two are one array, and each pair of
stops is handled once. Every change of a cost goes into the log, which is what `restore` takes back.
"""

from __future__ import annotations

from typing import NamedTuple

from numba import uintp

from framework.kernels.jit import kernel, step
from framework.kernels.lanes import bit_count, bit_of, vector_of, equal, less, load, lowest_bit, maximum, minimum, smallest, store, where, width
from framework.kernels.plan import Array, Plan, route_count

FORMER, NEW = range(2)


class Trips(NamedTuple):
    cost: Array  # [origin, stop], padded with `cap` to whole vectors.
    cost_to: Array  # [stop, origin]
    at: Array  # [2 * stop + way, route]: ticks along the route, rising forwards (way 0) or backwards (way 1).
    on: Array  # [stop, vector]: one bit for each route that serves the stop.
    along: Array  # [2 * side + way, stop]: as `at`, for the former (side 0) and the new route being compared.
    within: Array  # [side, vector]: one bit for each stop of these two.
    legs: Array  # [0]: rows of (a, b, cost) for legs that may be dearer now. [1]: for legs that are cheaper.
    log: Array  # Rows of (a, b, former cost, new cost).
    logged: Array  # [0]: the rows of the log in use.
    links: Array  # [a, b]: ticks.
    demand: Array  # [a, b]; both ways together if `symmetric`.
    by_legs: Array  # What a trip's number of legs adds to its value.
    per_tick: float  # What a unit of cost adds to a trip's value.
    leg_shift: int  # A cost holds its number of legs at `(cost >> leg_shift) & (len(by_legs) - 1)`.
    boarding: int
    cap: int
    symmetric: bool


@kernel
def lay_out(trips: Trips, plan: Plan) -> None:
    """Start afresh from the plan's routes, with costs for direct trips only. `relax` finds the rest."""
    size = len(trips.cost)
    for a in range(size):
        for column in range(0, trips.cost.shape[1], width(trips.cost)):
            store(trips.cost, a, column, trips.cap)
        trips.cost[a, a] = 0
        for vector in range(trips.on.shape[1]):
            trips.on[a, vector] = 0
    for route in range(route_count(plan)):
        _place(trips, plan, route, route)
        for here in range(plan.length[route]):
            for there in range(plan.length[route]):
                a, b = plan.stops[route, here], plan.stops[route, there]
                ride = trips.at[2 * b + (there < here), route] - trips.at[2 * a + (there < here), route]
                trips.cost[a, b] = min(trips.cost[a, b], ride + trips.boarding)
    trips.logged[0] = 0


@kernel
def relax(trips: Trips, first: int, last: int) -> None:
    """Floyd-Warshall for transfers at the stops `first .. last - 1`. The last call fills `cost_to`."""
    cost, size = trips.cost, len(trips.cost)
    for stop in range(first, last):
        for a in range(size):
            head = cost[a, stop]
            if head < trips.cap:
                for column in range(0, cost.shape[1], width(cost)):
                    store(cost, a, column, minimum(load(cost, a, column), load(cost, stop, column) + head))
    if last == size and not trips.symmetric:
        for a in range(size):
            for b in range(size):
                trips.cost_to[b, a] = cost[a, b]


@step
def survey(trips: Trips, plan: Plan, drafts: int) -> tuple[int, int]:
    """Follow an `exchange` of drafts as far as the legs. Returns how many are cheaper, and how many in doubt."""
    trips.logged[0], counts = 0, (0, 0)
    for draft in range(drafts):
        counts = _compare(trips, plan, route_count(plan) + draft, plan.slots[draft], counts)
    _replace(trips, plan, drafts)
    return counts


@step
def estimate(trips: Trips, counts: tuple[int, int], limit: float) -> float:
    """A guess at the change in value after a `survey`, from direct trips alone. It stops once over `limit`."""
    change = 0.0
    for leg in range(counts[0]):
        a, b, cost = trips.legs[1, leg, 0], trips.legs[1, leg, 1], trips.legs[1, leg, 2]
        change += trips.demand[a, b] * (value(trips, cost) - value(trips, trips.cost[a, b]))
    for leg in range(counts[1]):
        if change > limit:
            break
        a, b, cost = trips.legs[0, leg, 0], trips.legs[0, leg, 1], trips.legs[0, leg, 2]
        fallback = max(min(_best_leg(trips, a, b), cost + trips.boarding), cost)
        change += trips.demand[a, b] * (value(trips, fallback) - value(trips, cost))
    return change


@step
def update(trips: Trips, counts: tuple[int, int], limit: float) -> float:
    """Bring the costs up to date after a `survey`, and return the change in the trips' value.

    Cheaper legs come first, so that from then on costs only rise: the update is abandoned, and must be
    restored, as soon as the change exceeds `limit`. If the log fills up the change is infinite.
    """
    change = 0.0
    for leg in range(counts[0]):
        a, b, cost = trips.legs[1, leg, 0], trips.legs[1, leg, 1], trips.legs[1, leg, 2]
        if cost < trips.cost[a, b]:
            change += _introduce(trips, a, b, cost)
    for leg in range(counts[1]):
        if change > limit:
            break
        a, b, cost = trips.legs[0, leg, 0], trips.legs[0, leg, 1], trips.legs[0, leg, 2]
        if trips.cost[a, b] == cost and _best_leg(trips, a, b) > cost:
            change += _withdraw(trips, a, b)
    return change


@step
def restore(trips: Trips, plan: Plan, drafts: int) -> None:
    """Take back the last survey and update, after the `exchange` itself was taken back."""
    for entry in range(trips.logged[0] - 1, -1, -1):
        _write(trips, trips.log[entry, 0], trips.log[entry, 1], trips.log[entry, 2])
    _replace(trips, plan, drafts)


@step
def value(trips: Trips, cost: int) -> float:
    """What one trip of this cost adds to the objective."""
    return float(trips.per_tick * cost + trips.by_legs[(cost >> trips.leg_shift) & (len(trips.by_legs) - 1)])


@step
def _write(trips: Trips, a: int, b: int, cost: int) -> None:
    trips.cost[a, b] = trips.cost_to[b, a] = cost


@step
def _change(trips: Trips, entry: int) -> float:
    log = trips.log
    return float(trips.demand[log[entry, 0], log[entry, 1]] * (value(trips, log[entry, 3]) - value(trips, log[entry, 2])))


@step
def _replace(trips: Trips, plan: Plan, drafts: int) -> None:
    """Bring `at` and `on` up to date with an exchange."""
    for draft in range(drafts):
        former, slot = route_count(plan) + draft, plan.slots[draft]
        vector, bit = slot // width(trips.at), 1 << (slot % width(trips.at))
        for place in range(plan.length[former]):
            trips.on[plan.stops[former, place], vector] &= ~bit
        _place(trips, plan, slot, slot)


@step
def _place(trips: Trips, plan: Plan, row: int, route: int) -> None:
    vector, bit = route // width(trips.at), 1 << (route % width(trips.at))
    forwards, backwards, last = 0, 0, plan.stops[row, 0]
    for place in range(plan.length[row]):
        stop = plan.stops[row, place]
        forwards, backwards, last = forwards + trips.links[last, stop], backwards - trips.links[stop, last], stop
        trips.at[2 * stop, route], trips.at[2 * stop + 1, route] = forwards, backwards
        trips.on[stop, vector] |= bit


@step
def _spread(trips: Trips, plan: Plan, row: int, side: int) -> None:
    for vector in range(trips.within.shape[1]):
        trips.within[side, vector] = 0
    forwards, backwards, last = 0, 0, uintp(plan.stops[row, 0])
    for place in range(plan.length[row]):
        stop = uintp(plan.stops[row, place])
        forwards, backwards, last = forwards + trips.links[last, stop], backwards - trips.links[stop, last], stop
        trips.along[2 * side, stop], trips.along[2 * side + 1, stop] = forwards, backwards
        trips.within[side, vector_of(trips.cost, stop)] |= bit_of(trips.cost, stop)


@step
def _steady(trips: Trips, anchor: int, turned: int, vector: int) -> int:
    """The stops of both routes that lie as far from the anchor as they did. Legs among them are unchanged."""
    along, column = trips.along, vector * width(trips.cost)
    bits = trips.within[FORMER, vector] & trips.within[NEW, vector]
    for way in range(2):
        former, new = way ^ turned, 2 + way
        moved = load(along, new, column) - load(along, former, column)
        bits &= equal(moved, along[new, anchor] - along[former, anchor])
    return int(bits)


@step
def _compare(trips: Trips, plan: Plan, former: int, slot: int, counts: tuple[int, int]) -> tuple[int, int]:
    """List the legs that the new route makes cheaper, and those that the former one alone may have made so cheap."""
    _spread(trips, plan, former, FORMER)
    _spread(trips, plan, slot, NEW)
    within, anchor = trips.within, plan.stops[slot, plan.length[slot] >> 1]
    same = turned = 0
    for vector in range(within.shape[1]):
        same += bit_count(_steady(trips, anchor, 0, vector))
        turned += bit_count(_steady(trips, anchor, 1, vector))
    for vector in range(within.shape[1]):
        changed = (within[FORMER, vector] | within[NEW, vector]) & ~_steady(trips, anchor, turned > same, vector)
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
def _rides(trips: Trips, side: int, a: int, column: int, inbound: bool) -> Array:
    """The costs of one route's legs from a, or to it. Of the two ways one is right, and the other not positive."""
    along = trips.along
    forwards = load(along, 2 * side, column) - along[2 * side, a]
    backwards = load(along, 2 * side + 1, column) - along[2 * side + 1, a]
    if inbound:
        forwards, backwards = -forwards, -backwards
    return maximum(forwards, backwards) + trips.boarding  # type: ignore[no-any-return]


@step
def _compare_legs(trips: Trips, a: int, was: int, now: int, inbound: bool, counts: tuple[int, int]) -> tuple[int, int]:
    """The part of `_compare` for one stop. `was` and `now` are all ones if it is on the former and the new route."""
    (offered, doubted), along = counts, trips.along
    for vector in range(trips.within.shape[1]):
        column = vector * width(trips.cost)
        costs, new = load(trips.cost_to if inbound else trips.cost, a, column), _rides(trips, NEW, a, column, inbound)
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
def _best_leg(trips: Trips, a: int, b: int) -> int:
    at, best = trips.at, trips.cap
    for vector in range(trips.on.shape[1]):
        column = vector * width(at)
        forwards = load(at, 2 * b, column) - load(at, 2 * a, column)
        rides = maximum(forwards, load(at, 2 * b + 1, column) - load(at, 2 * a + 1, column))
        rides = where(~(trips.on[a, vector] & trips.on[b, vector]), trips.cap, rides)
        best = min(best, smallest(rides) + trips.boarding)
    return best


@step
def _log_trips(trips: Trips, a: int, b: int, leg: int) -> bool:
    """Log the trips that cost more than `leg` would by way of a and b, with that cost. False if the log is full."""
    cost, cost_to, log, lanes, count = trips.cost, trips.cost_to, trips.log, width(trips.cost), trips.logged[0]
    for start in range(0, cost.shape[1], lanes):
        origins = less(load(cost_to, a, start) + leg, load(cost_to, b, start))
        while origins:
            origin = start + lowest_bit(origins)
            origins &= origins - 1
            if count + cost.shape[1] > len(log):
                return False
            head = cost_to[a, origin] + leg
            for column in range(0, cost.shape[1], lanes):
                ends = less(load(cost, b, column) + head, load(cost, origin, column))
                while ends:
                    end = column + lowest_bit(ends)
                    ends &= ends - 1
                    log[count, 0], log[count, 1] = origin, end
                    log[count, 2], log[count, 3] = cost[origin, end], head + cost[b, end]
                    count += 1
    trips.logged[0] = count
    return True


@step
def _introduce(trips: Trips, a: int, b: int, leg: int) -> float:
    """Let every trip that gains by it use a new leg."""
    first, change = trips.logged[0], 0.0
    if not _log_trips(trips, a, b, leg):
        return float("inf")
    for entry in range(first, trips.logged[0]):
        _write(trips, trips.log[entry, 0], trips.log[entry, 1], trips.log[entry, 3])
        change += _change(trips, entry)
    return change


@step
def _withdraw(trips: Trips, a: int, b: int) -> float:
    """Blank the trips that may have used a leg which is gone, and cost them again until none changes."""
    log, first, change = trips.log, trips.logged[0], 0.0
    if not _log_trips(trips, a, b, trips.cost[a, b] - 1):  # Costs are whole, so this finds the equal ones.
        return float("inf")
    last = trips.logged[0]
    for entry in range(first, last):
        log[entry, 3] = _best_leg(trips, log[entry, 0], log[entry, 1])
    while True:
        for entry in range(first, last):
            _write(trips, log[entry, 0], log[entry, 1], log[entry, 3])
        fallen = False
        for entry in range(first, last):
            if log[entry, 3] > log[entry, 2]:
                cost = _best_transfer(trips, log[entry, 0], log[entry, 1])
                fallen |= cost < log[entry, 3]
                log[entry, 3] = cost
        if not fallen:
            break
    for entry in range(first, last):
        change += _change(trips, entry)
    return change


@step
def _best_transfer(trips: Trips, a: int, b: int) -> int:
    """The least cost by way of any stop. That includes a and b themselves, so it is no more than the present."""
    best = load(trips.cost, a, 0) + load(trips.cost_to, b, 0)
    for column in range(width(trips.cost), trips.cost.shape[1], width(trips.cost)):
        best = minimum(best, load(trips.cost, a, column) + load(trips.cost_to, b, column))
    return int(smallest(best))
