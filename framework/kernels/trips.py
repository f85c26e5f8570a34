"""The cost of every trip, kept up to date as routes change.

A leg is one ride on one route; it costs its ticks on board plus `boarding`, which is positive. The invariant:
`cost[a, b]` is the cheapest chain of legs from a to b, or `cap` if that is more, and `cost_to` is its transpose.
Three times `cap` fits the integer type. With times equal both ways the two are one array, and each pair of
stops is handled once. Every change of a cost goes into the log, which is what `restore` takes back.
"""

from __future__ import annotations

from typing import NamedTuple

from framework.kernels.jit import kernel, step
from framework.kernels.lanes import equal, less, load, lowest_bit, maximum, minimum, smallest, store, where, width
from framework.kernels.plan import Array, Plan, route_count

LOGGED, PLACED = range(2)  # The places in `counts`.


class Trips(NamedTuple):
    cost: Array  # [origin, stop], padded with `cap` to whole vectors.
    cost_to: Array  # [stop, origin]
    at: Array  # [2 * stop + way, route]: ticks along the route, rising forwards (way 0) or backwards (way 1).
    on: Array  # [stop, vector]: one bit for each route that serves the stop.
    along: Array  # [2 * side + way, stop]: as `at`, for the former (side 0) and the new route being compared.
    within: Array  # [side, vector]: one bit for each stop of these two.
    legs: Array  # Rows of (a, b, cost) for the legs that a move may have made dearer.
    log: Array  # Rows of (a, b, former cost, new cost).
    counts: Array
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
    trips.counts[LOGGED] = trips.counts[PLACED] = 0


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
def update(trips: Trips, plan: Plan, drafts: int, limit: float) -> float:
    """Follow an `exchange` of drafts, and return the change in the trips' value.

    Cheaper legs come first, so that from then on costs only rise: the update is abandoned, and must be
    restored, as soon as the change exceeds `limit`. It is also abandoned, with infinity, if the log is full.
    """
    trips.counts[LOGGED] = trips.counts[PLACED] = 0
    change, doubtful = 0.0, 0
    for draft in range(drafts):
        former, slot = route_count(plan) + draft, plan.slots[draft]
        _spread(trips, plan, former, 0)
        _spread(trips, plan, slot, 1)
        for place in range(plan.length[slot]):
            change += _offer_legs(trips, plan.stops[slot, place])
        for place in range(plan.length[former]):
            doubtful = _doubt_legs(trips, plan.stops[former, place], doubtful)
    if change > limit:
        return change
    _replace(trips, plan, drafts)
    trips.counts[PLACED] = 1
    for leg in range(doubtful):
        a, b, former_cost = trips.legs[leg, 0], trips.legs[leg, 1], trips.legs[leg, 2]
        if trips.cost[a, b] == former_cost and _best_leg(trips, a, b) > former_cost:
            change += _withdraw(trips, a, b)
            if change > limit:
                break
    return change


@step
def restore(trips: Trips, plan: Plan, drafts: int) -> None:
    """Take back the last update, after the `exchange` itself was taken back."""
    for entry in range(trips.counts[LOGGED] - 1, -1, -1):
        _write(trips, trips.log[entry, 0], trips.log[entry, 1], trips.log[entry, 2])
    if trips.counts[PLACED]:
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
    forwards, backwards, last = 0, 0, plan.stops[row, 0]
    for place in range(plan.length[row]):
        stop = plan.stops[row, place]
        forwards, backwards, last = forwards + trips.links[last, stop], backwards - trips.links[stop, last], stop
        trips.along[2 * side, stop], trips.along[2 * side + 1, stop] = forwards, backwards
        trips.within[side, stop // width(trips.cost)] |= 1 << (stop % width(trips.cost))


@step
def _rides(trips: Trips, side: int, a: int, column: int) -> Array:
    """The costs of one route's legs from a. Of the two ways one is right, and the other is not positive."""
    along = trips.along
    forwards = load(along, 2 * side, column) - (along[2 * side, a] - trips.boarding)
    backwards = load(along, 2 * side + 1, column) - (along[2 * side + 1, a] - trips.boarding)
    return maximum(forwards, backwards)  # type: ignore[no-any-return]


@step
def _ride(trips: Trips, side: int, a: int, b: int) -> int:
    forwards, backwards = trips.along[2 * side], trips.along[2 * side + 1]
    return int(max(forwards[b] - forwards[a], backwards[b] - backwards[a]) + trips.boarding)


@step
def _offer_legs(trips: Trips, a: int) -> float:
    """Apply those legs of the new route from a that beat the present cost."""
    change, lanes = 0.0, width(trips.cost)
    for vector in range(a // lanes if trips.symmetric else 0, trips.within.shape[1]):
        bits = trips.within[1, vector] & less(_rides(trips, 1, a, vector * lanes), load(trips.cost, a, vector * lanes))
        while bits:
            b = vector * lanes + lowest_bit(bits)
            bits &= bits - 1
            if _ride(trips, 1, a, b) < trips.cost[a, b]:
                change += _introduce(trips, a, b, _ride(trips, 1, a, b))
    return change


@step
def _doubt_legs(trips: Trips, a: int, doubtful: int) -> int:
    """List those legs of the former route from a that set a cost which the new route does not match."""
    lanes = width(trips.cost)
    kept = -((trips.within[1, a // lanes] >> (a % lanes)) & 1)
    for vector in range(a // lanes if trips.symmetric else 0, trips.within.shape[1]):
        costs = load(trips.cost, a, vector * lanes)
        bits = trips.within[0, vector] & equal(_rides(trips, 0, a, vector * lanes), costs)
        bits &= ~(kept & trips.within[1, vector] & equal(_rides(trips, 1, a, vector * lanes), costs))
        while bits:
            b = vector * lanes + lowest_bit(bits)
            bits &= bits - 1
            trips.legs[doubtful, 0], trips.legs[doubtful, 1], trips.legs[doubtful, 2] = a, b, trips.cost[a, b]
            doubtful += b > a or not trips.symmetric
    return doubtful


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
    cost, cost_to, log, lanes, count = trips.cost, trips.cost_to, trips.log, width(trips.cost), trips.counts[LOGGED]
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
    trips.counts[LOGGED] = count
    return True


@step
def _introduce(trips: Trips, a: int, b: int, leg: int) -> float:
    """Let every trip that gains by it use a new leg."""
    first, change = trips.counts[LOGGED], 0.0
    if not _log_trips(trips, a, b, leg):
        return float("inf")
    for entry in range(first, trips.counts[LOGGED]):
        _write(trips, trips.log[entry, 0], trips.log[entry, 1], trips.log[entry, 3])
        change += _change(trips, entry)
    return change


@step
def _withdraw(trips: Trips, a: int, b: int) -> float:
    """Blank the trips that may have used a leg which is gone, and cost them again until none changes."""
    log, first, change = trips.log, trips.counts[LOGGED], 0.0
    if not _log_trips(trips, a, b, trips.cost[a, b] - 1):  # Costs are whole, so this finds the equal ones.
        return float("inf")
    last = trips.counts[LOGGED]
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
