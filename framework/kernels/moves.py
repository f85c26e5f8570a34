"""Random moves. A move drafts one or two routes that keep every rule on single routes.

Coverage, connectivity and the route time are for the caller to judge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from framework.kernels.chance import below, uniform
from framework.kernels.drafting import Desk, copy_route, extend, mark, neighbour, reverse_from, settle
from framework.kernels.jit import step
from framework.kernels.plan import REQUIRED, THROUGH, Array, Plan, Roads, route_count


class Mix(NamedTuple):
    """How often each move is tried, in any unit."""

    regrow: float  # Cut a few stops from an end and add a few.
    detour: float  # Leave the route and rejoin it further on.
    rotate: float  # Link an end to an inner stop, and run the tail backwards.
    swap: float  # Two routes exchange a stretch that follows a shared stop.
    renew: float  # A route gives way to a copy of another, or to a random walk.
    rescue: float  # A route branches off towards an unserved stop.
    refill: float  # Not a move: the chance that a shortened route grows back to its length.

    def thresholds(self) -> Array:
        return np.append(np.cumsum(self[:-1]) / sum(self[:-1]), self.refill)


@step
def propose(roads: Roads, plan: Plan, desk: Desk, mix: Array) -> int:
    """Draft a move, given `Mix.thresholds()`. Returns the number of drafts; 0 if the attempt failed."""
    rng, row = desk.rng, route_count(plan)
    plan.slots[0] = _free_route(roads, plan, desk)
    copy_route(plan, plan.slots[0], row, below(rng, 2) == 0)
    draw, drafts = uniform(rng), 1
    if draw < mix[0]:
        drafts = _regrow(roads, plan, desk, row)
    elif draw < mix[1]:
        drafts = _detour(roads, plan, desk, row)
    elif draw < mix[2]:
        drafts = _rotate(roads, plan, desk, row)
    elif draw < mix[3]:
        drafts = _swap(roads, plan, desk, row)
    elif draw < mix[4]:
        _renew(roads, plan, desk, row)
    else:
        drafts = _rescue(roads, plan, desk, row)
    for draft in range(drafts):
        wanted = min(max(plan.length[row + draft], roads.min_stops), roads.max_stops)
        if wanted < plan.length[plan.slots[draft]] and uniform(rng) < mix[6]:
            wanted = plan.length[plan.slots[draft]]
        # What has just grown at the tail stays; a route that is too long or short changes at its head.
        if wanted != plan.length[row + draft] and (draw < mix[0] or draw >= mix[4] or below(rng, 2)):
            reverse_from(plan, row + draft, 0)
        if not settle(roads, plan, desk, row + draft, wanted):
            return 0
    if drafts and (_same(plan, row, plan.slots[0]) or _same(plan, row, plan.slots[drafts - 1])):
        return 0
    return drafts


@step
def _free_route(roads: Roads, plan: Plan, desk: Desk) -> int:
    return roads.fixed + below(desk.rng, route_count(plan) - roads.fixed)


@step
def _same(plan: Plan, row: int, other: int) -> bool:
    length = plan.length[row]
    if length != plan.length[other]:
        return False
    place, stride = (0, 1) if plan.stops[row, 0] == plan.stops[other, 0] else (length - 1, -1)
    for own in range(length):
        if plan.stops[row, own] != plan.stops[other, place]:
            return False
        place += stride
    return True


@step
def _reach(desk: Desk) -> int:
    """How many stops a move may drop. Most moves that pay drop one at most, but some need more."""
    draw = below(desk.rng, 32)
    return 1 if draw < 24 else 2 if draw < 29 else 3 if draw < 31 else 8


@step
def _regrow(roads: Roads, plan: Plan, desk: Desk, row: int) -> int:
    reach = _reach(desk)
    cut, added = below(desk.rng, reach + 1), below(desk.rng, reach + 1)
    plan.length[row] = max(plan.length[row] - cut, 1)
    extend(roads, plan, desk, row, added if cut else max(added, 1))
    return 1


@step
def _detour(roads: Roads, plan: Plan, desk: Desk, row: int) -> int:
    """Walk at random from a stop of the route until the walk meets the rest of the route."""
    base, length, reach, walk = mark(plan, desk, row), plan.length[row], _reach(desk), desk.queue
    for _ in range(8):
        fork = passed = below(desk.rng, length - 1)  # `passed` is the last place of the route that was used.
        stop = plan.stops[row, fork]
        for steps in range(reach + 1):
            stop = neighbour(roads, desk, stop)
            place = desk.seen[stop] - base
            if 0 <= place <= fork or (steps == 0 and place == fork + 1) or place > fork + reach + 1:
                break
            if place > passed and (steps == reach or place == length - 1 or below(desk.rng, 4)):
                _splice(plan, desk, row, fork + 1, place, steps)
                return 1
            blocked = place == length - 1 or not roads.role[stop] & THROUGH
            for earlier in range(steps):
                blocked |= walk[earlier, 0] == stop
            if blocked:
                break
            walk[steps, 0], passed = stop, max(passed, place)
    return 0


@step
def _splice(plan: Plan, desk: Desk, row: int, start: int, end: int, count: int) -> None:
    """Replace the places from `start` up to `end` by the first `count` stops of the queue."""
    rest = plan.length[row] - end
    for place in range(rest):
        desk.queue[place, 1] = plan.stops[row, end + place]
    for place in range(count):
        plan.stops[row, start + place] = desk.queue[place, 0]
    for place in range(rest):
        plan.stops[row, start + count + place] = desk.queue[place, 1]
    plan.length[row] = start + count + rest


@step
def _rotate(roads: Roads, plan: Plan, desk: Desk, row: int) -> int:
    length = plan.length[row]
    tail, base = plan.stops[row, length - 1], mark(plan, desk, row)
    place = desk.seen[neighbour(roads, desk, tail)] - base
    if not (0 <= place < length - 2 and roads.role[tail] & THROUGH):
        return 0
    reverse_from(plan, row, place + 1)
    return 1


@step
def _swap(roads: Roads, plan: Plan, desk: Desk, row: int) -> int:
    """Exchange with another route what lies between a shared stop and a second one, or the routes' ends."""
    rng, shared, length = desk.rng, desk.queue, plan.length[row]
    base, room = mark(plan, desk, row), roads.max_stops + _reach(desk)
    for _ in range(8):
        other, count = _free_route(roads, plan, desk), 0
        size, backwards = plan.length[other], below(rng, 2) == 0
        for place in range(size):
            stop = plan.stops[other, place]
            shared[count, 0], shared[count, 1] = (
                desk.seen[stop] - base,
                size - 1 - place if backwards else place,
            )
            count += desk.seen[stop] >= base
        for _ in range(count if other != plan.slots[0] else 0):
            first, second = below(rng, count), below(rng, count)
            mine, yours = shared[first, 0] + 1, shared[first, 1] + 1
            my_end, your_end = (shared[second, 0], shared[second, 1]) if below(rng, 2) else (length, size)
            gain = (your_end - yours) - (my_end - mine)
            fits = mine <= my_end and yours <= your_end and length + gain <= room and size - gain <= room
            # A shared stop must go with both stretches or with neither, or a route would get it twice.
            inside = 0
            for entry in range(count if fits else 0):
                fits &= (mine <= shared[entry, 0] < my_end) == (yours <= shared[entry, 1] < your_end)
                inside += mine <= shared[entry, 0] < my_end
            if fits and inside < max(my_end - mine, your_end - yours):
                plan.slots[1] = other
                copy_route(plan, other, row + 1, backwards)
                _swap_stretches(plan, desk, row, (mine, my_end), (yours, your_end))
                return 2 if _passable(roads, plan, row) and _passable(roads, plan, row + 1) else 0
    return 0


@step
def _swap_stretches(plan: Plan, desk: Desk, row: int, mine: tuple[int, int], yours: tuple[int, int]) -> None:
    count, end = mine[1] - mine[0], plan.stops.shape[1] - 1
    for place in range(count):  # Parked at the far end of the other draft's row.
        plan.stops[row + 1, end - place] = plan.stops[row, mine[0] + place]
    for place in range(yours[0], yours[1]):
        desk.queue[place - yours[0], 0] = plan.stops[row + 1, place]
    _splice(plan, desk, row, mine[0], mine[1], yours[1] - yours[0])
    for place in range(count):
        desk.queue[place, 0] = plan.stops[row + 1, end - place]
    _splice(plan, desk, row + 1, yours[0], yours[1], count)


@step
def _passable(roads: Roads, plan: Plan, row: int) -> bool:
    """Whether a draft has no centroid inside."""
    through = THROUGH
    for place in range(1, plan.length[row] - 1):
        through &= roads.role[plan.stops[row, place]]
    return through != 0


@step
def _renew(roads: Roads, plan: Plan, desk: Desk, row: int) -> None:
    if below(desk.rng, 2):
        copy_route(plan, below(desk.rng, route_count(plan)), row, False)
    else:
        plan.stops[row, 0], plan.length[row] = below(desk.rng, len(roads.degree)), 1


@step
def _rescue(roads: Roads, plan: Plan, desk: Desk, row: int) -> int:
    """Find the way from an unserved stop to the nearest stop of the route, and let the route end by it."""
    size, start = len(roads.degree), below(desk.rng, len(roads.degree))
    for _ in range(size):
        if plan.served[start] or roads.role[start] < REQUIRED:
            start = start + 1 if start + 1 < size else 0
    if plan.served[start]:
        return 0
    base, queue, done, reached = mark(plan, desk, row), desk.queue, 0, 1
    queue[0, 0], desk.seen[start] = start, base + plan.length[row]
    while done < reached:
        stop = queue[done, 0]
        for link in range(roads.degree[stop]):
            onward = roads.neighbours[stop, link]
            place = desk.seen[onward] - base
            if 0 <= place < plan.length[row] and (place == 0 or roads.role[onward] & THROUGH):
                return _branch(roads, plan, desk, row, place, done)
            if place < 0 and roads.role[onward] & THROUGH:
                desk.seen[onward], queue[reached, 0], queue[reached, 1] = (
                    base + plan.length[row],
                    onward,
                    done,
                )
                reached += 1
        done += 1
    return 0


@step
def _branch(roads: Roads, plan: Plan, desk: Desk, row: int, place: int, entry: int) -> int:
    """Replace what follows `place` by the way that the queue holds from `entry` back to its start."""
    for size in range(place + 1, place + roads.max_stops):
        plan.stops[row, size] = desk.queue[entry, 0]
        if entry == 0:
            plan.length[row] = size + 1
            return 1
        entry = desk.queue[entry, 1]
    return 0
