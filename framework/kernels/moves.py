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
    swap_tails: float  # Two routes exchange what follows a shared stop.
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
        drafts = _swap_tails(roads, plan, desk, row)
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
def _regrow(roads: Roads, plan: Plan, desk: Desk, row: int) -> int:
    rng = desk.rng
    cut, added = below(rng, 3), below(rng, 3)
    if below(rng, 16) == 0:
        cut = below(rng, min(plan.length[row], 8))
        added = cut + below(rng, 3) - 1
    plan.length[row] = max(plan.length[row] - cut, 1)
    extend(roads, plan, desk, row, added)
    return 1 if cut or added else 0


@step
def _detour(roads: Roads, plan: Plan, desk: Desk, row: int) -> int:
    """Walk at random from an inner stop until the walk meets the rest of the route."""
    rng, old, length = desk.rng, row + 1, plan.length[row]
    copy_route(plan, row, old, False)
    base, fork = mark(plan, desk, old), below(rng, length - 1)
    size, passed = fork + 1, fork  # `passed` is the last place of the old route that the draft has used.
    for _ in range(8):
        stop = neighbour(roads, desk, plan.stops[row, size - 1])
        place = desk.seen[stop] - base
        if 0 <= place <= fork or (size == fork + 1 and place == size):
            continue
        if place > passed and (place == length - 1 or below(rng, 4)):
            for rest in range(place, length):
                plan.stops[row, size + rest - place] = plan.stops[old, rest]
            plan.length[row] = size + length - place
            return 1
        if place == length - 1 or not roads.role[stop] & THROUGH:
            return 0
        plan.stops[row, size], desk.seen[stop] = stop, base
        size, passed = size + 1, max(passed, place)
    return 0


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
def _swap_tails(roads: Roads, plan: Plan, desk: Desk, row: int) -> int:
    rng, other = desk.rng, row + 1
    base, mine, yours, shared = mark(plan, desk, row), 0, 0, 0
    for _ in range(4):
        if shared == 0:
            plan.slots[1] = _free_route(roads, plan, desk)
            for place in range(plan.length[plan.slots[1]]):
                desk.queue[shared, 0] = place
                shared += desk.seen[plan.stops[plan.slots[1], place]] >= base
    if shared == 0 or plan.slots[1] == plan.slots[0]:
        return 0
    backwards, yours = below(rng, 2) == 0, desk.queue[below(rng, shared), 0]
    stop = plan.stops[plan.slots[1], yours]
    if not roads.role[stop] & THROUGH:
        return 0
    copy_route(plan, plan.slots[1], other, backwards)
    mine, yours = desk.seen[stop] - base, plan.length[other] - 1 - yours if backwards else yours
    # The routes may meet again further on. Swapping only the stretch up to there keeps their ends.
    my_end, your_end = plan.length[row], plan.length[other]
    for place in range(plan.length[other]):
        meets = desk.seen[plan.stops[other, place]] - base
        if (place > yours and 0 <= meets < mine) or (place < yours and meets > mine):
            return 0
        if place > yours and meets > mine and my_end == plan.length[row] and below(rng, 4) == 0:
            my_end, your_end = meets, place
    return _swap_stretches(plan, desk, row, mine, my_end, yours, your_end)


@step
def _swap_stretches(plan: Plan, desk: Desk, row: int, mine: int, my_end: int, yours: int, your_end: int) -> int:
    spare, other = desk.queue, row + 1
    for side in range(2):
        for place in range(plan.length[row + side]):
            spare[place, side] = plan.stops[row + side, place]
    lengths = plan.length[row], plan.length[other]
    starts, ends = (np.int64(mine), np.int64(yours)), (np.int64(my_end), np.int64(your_end))
    for side in range(2):
        size = starts[side]
        for place in range(starts[1 - side], ends[1 - side]):
            plan.stops[row + side, size] = spare[place, 1 - side]
            size += 1
        for place in range(ends[side], lengths[side]):
            plan.stops[row + side, size] = spare[place, side]
            size += 1
        plan.length[row + side] = size
        base = mark(plan, desk, row + side)
        for place in range(size):
            if desk.seen[plan.stops[row + side, place]] != base + place:
                return 0
    return 2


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
                desk.seen[onward], queue[reached, 0], queue[reached, 1] = base + plan.length[row], onward, done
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
