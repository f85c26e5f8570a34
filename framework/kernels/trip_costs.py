"""The cost of every trip, kept up to date as routes change.

A leg is one ride on one route; it costs its ticks on board plus `boarding`, which is positive. The invariant:
`cost[a, b]` is the cheapest chain of legs from a to b that changes at no centroid, or `cap` if that is more,
and `cost_to` is its transpose. With times equal both ways the two are one array, and each pair of stops is
handled once. Three times `cap` fits the integer type.
Every change of a cost goes into the log, which is what `restore_costs` takes back.
"""

from __future__ import annotations

from typing import Any

from framework.compiling.jit import kernel, step
from framework.compiling.vectors import less, load, lowest_bit, maximum, minimum, smallest, store, width
from framework.kernels.legs import TripCosts, best_leg, enter_route, replace_routes
from framework.kernels.solution import Solution, count_routes


@kernel
def cost_direct_trips(trips: TripCosts, solution: Solution) -> None:
    """Start afresh, with costs for direct trips only. `cost_transfer_trips` finds the rest."""
    size = len(trips.cost)
    for a in range(size):
        for column in range(0, trips.cost.shape[1], width(trips.cost)):
            store(trips.cost, a, column, trips.cap)
        trips.cost[a, a] = 0
        for vector in range(trips.on.shape[1]):
            trips.on[a, vector] = 0
    for route in range(count_routes(solution)):
        enter_route(trips, solution, route)
        for here in range(solution.length[route]):
            for there in range(solution.length[route]):
                a, b = solution.stops[route, here], solution.stops[route, there]
                ride = trips.at[2 * b + (there < here), route] - trips.at[2 * a + (there < here), route]
                trips.cost[a, b] = min(trips.cost[a, b], ride + trips.boarding)
    trips.logged[0] = 0


@kernel
def cost_transfer_trips(trips: TripCosts, first: int, last: int) -> None:
    """Floyd-Warshall for transfers at the stops `first .. last - 1`. The last call fills `cost_to`."""
    cost, size = trips.cost, len(trips.cost)
    for stop in range(first, last):
        for a in range(size):
            head = cost[a, stop]
            if head < trips.cap and trips.boards[stop] == stop:
                for column in range(0, cost.shape[1], width(cost)):
                    store(cost, a, column, minimum(load(cost, a, column), load(cost, stop, column) + head))
    if last == size and not trips.symmetric:
        for a in range(size):
            for b in range(size):
                trips.cost_to[b, a] = cost[a, b]


@step
def estimate_change(trips: TripCosts, counts: tuple[int, int], limit: float) -> float:
    """A guess at the change in value after `changed_legs`, from direct trips. It stops once over `limit`."""
    change = 0.0
    for leg in range(counts[0]):
        a, b, cost = trips.legs[1, leg, 0], trips.legs[1, leg, 1], trips.legs[1, leg, 2]
        change += trips.demand[a, b] * (value(trips, cost) - value(trips, trips.cost[a, b]))
    for leg in range(counts[1]):
        if change > limit:
            break
        a, b, cost = trips.legs[0, leg, 0], trips.legs[0, leg, 1], trips.legs[0, leg, 2]
        fallback = max(min(best_leg(trips, a, b), cost + trips.boarding), cost)
        change += trips.demand[a, b] * (value(trips, fallback) - value(trips, cost))
    return change


@step
def update_costs(trips: TripCosts, counts: tuple[int, int], limit: float) -> float:
    """Bring the costs up to date after `changed_legs`, and return the change in the trips' value.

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
        if trips.cost[a, b] == cost and best_leg(trips, a, b) > cost:
            change += _withdraw(trips, a, b)
    return change


@step
def restore_costs(trips: TripCosts, solution: Solution, drafts: int) -> None:
    """Take back the last `changed_legs` and `update_costs`, once `exchange_drafts` was taken back."""
    for entry in range(trips.logged[0] - 1, -1, -1):
        _write(trips, trips.log[entry, 0], trips.log[entry, 1], trips.log[entry, 2])
    replace_routes(trips, solution, drafts)


@step
def value(trips: Any, cost: int) -> float:
    """What one trip of this cost adds to the objective."""
    return float(trips.per_tick * cost + trips.by_legs[(cost >> trips.leg_shift) & (len(trips.by_legs) - 1)])


@step
def _write(trips: TripCosts, a: int, b: int, cost: int) -> None:
    trips.cost[a, b] = trips.cost_to[b, a] = cost


@step
def _change(trips: TripCosts, entry: int) -> float:
    log = trips.log
    return float(
        trips.demand[log[entry, 0], log[entry, 1]]
        * (value(trips, log[entry, 3]) - value(trips, log[entry, 2]))
    )


@step
def _log_trips(trips: TripCosts, a: int, b: int, leg: int) -> bool:
    """Log the trips that a leg of this cost from a to b would make cheaper. False if the log is full."""
    cost, cost_to, log = trips.cost, trips.cost_to, trips.log
    lanes, count = width(cost), trips.logged[0]
    from_a_only, to_b_only = _is_centroid(trips, a), _is_centroid(trips, b)
    for start in range(0, cost.shape[1], lanes):
        origins = less(load(cost_to, a, start) + leg, load(cost_to, b, start))
        if from_a_only:
            origins &= _lane_of(a, start, lanes)
        while origins:
            origin = start + lowest_bit(origins)
            origins &= origins - 1
            if count + cost.shape[1] > len(log) or 0 < trips.logged[1] < count:
                return False
            head = cost_to[a, origin] + leg
            for column in range(0, cost.shape[1], lanes):
                ends = less(load(cost, b, column) + head, load(cost, origin, column))
                if to_b_only:
                    ends &= _lane_of(b, column, lanes)
                while ends:
                    end = column + lowest_bit(ends)
                    ends &= ends - 1
                    log[count, 0], log[count, 1] = origin, end
                    log[count, 2], log[count, 3] = cost[origin, end], head + cost[b, end]
                    count += 1
    trips.logged[0] = count
    return True


@step
def _is_centroid(trips: TripCosts, stop: int) -> bool:
    return len(trips.barred) > 0 and bool(trips.boards[stop] != stop)


@step
def _lane_of(stop: int, column: int, lanes: int) -> int:
    """The stop's bit in the vector that begins at this column, if it is there."""
    return 1 << (stop - column) if column <= stop < column + lanes else 0


@step
def _introduce(trips: TripCosts, a: int, b: int, leg: int) -> float:
    """Let every trip that gains by it use a new leg."""
    first, change = trips.logged[0], 0.0
    if not _log_trips(trips, a, b, leg):
        return float("inf")
    for entry in range(first, trips.logged[0]):
        _write(trips, trips.log[entry, 0], trips.log[entry, 1], trips.log[entry, 3])
        change += _change(trips, entry)
    return change


@step
def _withdraw(trips: TripCosts, a: int, b: int) -> float:
    """Blank the trips that may have used a leg which is gone, and cost them again until none changes."""
    log, first, change = trips.log, trips.logged[0], 0.0
    if not _log_trips(trips, a, b, trips.cost[a, b] - 1):  # Costs are whole, so this finds the equal ones.
        return float("inf")
    last = trips.logged[0]
    for entry in range(first, last):
        log[entry, 3] = best_leg(trips, log[entry, 0], log[entry, 1])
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
def _best_transfer(trips: TripCosts, a: int, b: int) -> int:
    """The least cost by way of any stop but a centroid, or the present one if that is less."""
    best = minimum(load(trips.cost, a, 0), 0) + trips.cost[a, b]
    for column in range(0, trips.cost.shape[1], width(trips.cost)):
        by_way = load(trips.cost, a, column) + load(trips.cost_to, b, column)
        if len(trips.barred):
            by_way = maximum(by_way, load(trips.barred, 0, column))
        best = minimum(best, by_way)
    return int(smallest(best))
