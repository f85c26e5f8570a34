"""The cost of the trips between zones, the stops that have trips, for street networks.

A move there changes long stretches, so the trips are costed afresh: by route scans, for one block of origins
at a time, over only the stops that matter. Those are the zones, and the stops where two routes can join or
part: junctions and the ends of routes. Between these, routes run side by side and a change gains nothing.

The invariant: `cost[KEPT]` holds the cheapest chain of legs for each pair of zones, or `cap` if that is more.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from numba import uintp

from framework.compiling.jit import kernel, shared_step, step
from framework.compiling.vectors import equal, load, lowest_bit, store
from framework.kernels import tuning
from framework.kernels.route_scans import ALIGHT, BACKWARDS, BOARD, FORWARDS, scan_routes
from framework.kernels.solution import Array, Solution, count_routes
from framework.kernels.trip_costs import value

KEPT, TRIED = range(2)
USUAL, PRESENT = range(2)  # The rows of `needed`.
NEVER = 2**30  # More routes than any stop has.


class ZoneCosts(NamedTuple):
    cost: Array  # [KEPT or TRIED, block * zones + destination, lane]
    demand: Array  # [block * zones + destination, lane]
    wanted: Array  # [block * zones + destination]: one bit for each lane that has trips.
    origins: Array  # [block, lane]: a stop, or -1. Each block is a fair sample of the demand.
    zones: Array  # The destinations, as stops.
    needed: Array  # [USUAL or PRESENT, stop]: the routes that must serve a stop before it matters.
    boards: Array  # [stop]: its `boarding_rows`.
    labels: Array
    calls: Array
    along: Array  # [route, index, way]: the ticks between the route's first stop and this one.
    stale: Array  # [route]: whether `along` may be out of date.
    scanned: Array  # [0]: the blocks scanned so far, a measure of work.
    links: Array  # This and the rest are as in `TripCosts`.
    by_legs: Array
    per_tick: float
    leg_shift: int
    boarding: int
    cap: int


@kernel
def cost_all_zones(costs: ZoneCosts, solution: Solution) -> None:
    """Fill new working arrays."""
    try_zone_costs(costs, solution, 0, math.inf, 0)
    keep_zone_costs(costs)


@shared_step
def try_zone_costs(costs: ZoneCosts, solution: Solution, drafts: int, limit: float, first: int) -> float:
    """Cost the trips after an `exchange_drafts`, and return the change in their value.

    Blocks are taken from the `first` on. Once those seen leave little hope that the change is within `limit`,
    it is infinite. A move that is taken back needs no undoing; one that stays needs `keep_zone_costs`.
    """
    for draft in range(drafts):
        costs.stale[solution.slots[draft]] = True
    count, blocks = _list_calls(costs, solution), len(costs.origins)
    for draft in range(drafts):
        costs.stale[solution.slots[draft]] = True
    loss = gain = 0.0
    for seen in range(1, blocks + 1):
        block = (first + seen - 1) % blocks
        _scan_block(costs, count, block)
        lost, gained = _compare_block(costs, block)
        loss, gain = loss + lost, gain + gained
        hoped = loss - gain * (1 + tuning.HOPE * (1 - seen / blocks) / math.sqrt(seen))
        if seen < blocks and hoped * (blocks / seen if hoped < 0 else math.sqrt(blocks / seen)) > limit:
            return math.inf
    return loss - gain


@step
def keep_zone_costs(costs: ZoneCosts) -> None:
    """Keep what the last `try_zone_costs` found, which must have been a finite change."""
    kept, tried = costs.cost[KEPT], costs.cost[TRIED]
    for row in range(len(kept)):
        store(kept, row, 0, load(tried, row, 0))


@step
def _list_calls(costs: ZoneCosts, solution: Solution) -> int:
    """List every route's calls at the stops that matter, and return how many there are."""
    calls, along, needed, count = costs.calls, costs.along, costs.needed, 0
    for end in range(2 * count_routes(solution)):
        stop = _end_stop(solution, end)
        needed[PRESENT, stop] = min(needed[PRESENT, stop], 2)
    for route in range(count_routes(solution)):
        if costs.stale[route]:
            _time_route(costs, solution, route)
        first = count
        for index in range(solution.length[route]):  # No branch: which stops matter is hard to predict.
            stop = uintp(solution.stops[route, index])
            calls[uintp(count), ALIGHT] = index
            count += solution.served[stop] >= needed[PRESENT, stop]
        before = uintp(0)
        for call in range(first, count):
            here, index = uintp(call), uintp(calls[call, ALIGHT])
            stop = uintp(solution.stops[route, index])
            calls[here, BOARD], calls[here, ALIGHT] = costs.boards[stop], stop
            calls[here, FORWARDS] = calls[here, BACKWARDS] = costs.cap
            if call > first:
                calls[here, FORWARDS] = along[route, index, 0] - along[route, before, 0]
                calls[uintp(call - 1), BACKWARDS] = along[route, index, 1] - along[route, before, 1]
            before = index
    for end in range(2 * count_routes(solution)):
        needed[PRESENT, _end_stop(solution, end)] = needed[USUAL, _end_stop(solution, end)]
    return count


@step
def _end_stop(solution: Solution, end: int) -> int:
    route = end >> 1
    return int(solution.stops[route, (end & 1) * (solution.length[route] - 1)])


@step
def _time_route(costs: ZoneCosts, solution: Solution, route: int) -> None:
    forwards, backwards, last = 0, 0, solution.stops[route, 0]
    for index in range(solution.length[route]):
        stop = solution.stops[route, index]
        forwards, backwards = forwards + costs.links[last, stop], backwards + costs.links[stop, last]
        costs.along[route, index, 0], costs.along[route, index, 1], last = forwards, backwards, stop
    costs.stale[route] = False


@step
def _scan_block(costs: ZoneCosts, count: int, block: int) -> None:
    labels = costs.labels
    for call in range(count):
        store(labels, uintp(costs.calls[call, ALIGHT]), 0, costs.cap)
    for row in range(len(costs.boards), len(labels)):
        store(labels, row, 0, costs.cap)
    for zone in range(len(costs.zones)):  # Unserved ones have no call.
        store(labels, uintp(costs.zones[zone]), 0, costs.cap)
    for lane in range(costs.origins.shape[1]):
        origin = costs.origins[block, lane]
        if origin >= 0:
            labels[costs.boards[origin], lane] = 0
    scan_routes(labels, costs.calls, count, costs.boarding, costs.cap)
    costs.scanned[0] += 1


@step
def _compare_block(costs: ZoneCosts, block: int) -> tuple[float, float]:
    """Note the block's new costs. Returns the value lost by some trips, and that gained by others."""
    kept, tried, loss, gain = costs.cost[KEPT], costs.cost[TRIED], 0.0, 0.0
    for zone in range(len(costs.zones)):
        row, new = uintp(block * len(costs.zones) + zone), load(costs.labels, uintp(costs.zones[zone]), 0)
        store(tried, row, 0, new)
        changed = costs.wanted[row] & ~equal(new, load(kept, row, 0))
        while changed:
            lane = uintp(lowest_bit(changed))
            changed &= changed - 1
            change = costs.demand[row, lane] * (
                value(costs, tried[row, lane]) - value(costs, kept[row, lane])
            )
            loss, gain = loss + max(change, 0.0), gain - min(change, 0.0)
    return loss, gain
