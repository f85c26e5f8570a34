"""Edits to one draft route. Each keeps it a path along links that repeats no stop and crosses no centroid.

`seen[stop] - seen[-1]` is the stop's place in the route last marked, and negative for all other stops.
"""

from __future__ import annotations

import random
from typing import NamedTuple

import numpy as np

from framework.kernels.chance import Generator, below, generator
from framework.kernels.jit import step
from framework.kernels.plan import TERMINAL, THROUGH, Array, Plan, Roads


class Desk(NamedTuple):
    """The working space of one search."""

    rng: Generator
    seen: Array
    queue: Array  # Rows of (stop, the row that it was reached from).


def desk_for(roads: Roads, rng: random.Random) -> Desk:
    size = len(roads.degree)
    return Desk(generator(rng), np.zeros(size + 1, np.int64), np.zeros((size + 8, 2), np.int64))


@step
def mark(plan: Plan, desk: Desk, row: int) -> int:
    """Mark a row's stops with their places, forgetting all earlier marks. Returns the mark of place 0."""
    base = desk.seen[-1] + plan.stops.shape[1]
    desk.seen[-1] = base
    for place in range(plan.length[row]):
        desk.seen[plan.stops[row, place]] = base + place
    return int(base)


@step
def copy_route(plan: Plan, source: int, row: int, backwards: bool) -> None:
    length = plan.length[source]
    plan.length[row] = length
    place, stride = (length - 1, -1) if backwards else (0, 1)
    for target in range(length):
        plan.stops[row, target] = plan.stops[source, place]
        place += stride


@step
def reverse_from(plan: Plan, row: int, first: int) -> None:
    last = plan.length[row] - 1
    while first < last:
        plan.stops[row, first], plan.stops[row, last] = plan.stops[row, last], plan.stops[row, first]
        first, last = first + 1, last - 1


@step
def neighbour(roads: Roads, desk: Desk, stop: int) -> int:
    return int(roads.neighbours[stop, below(desk.rng, roads.degree[stop])])


@step
def extend(roads: Roads, plan: Plan, desk: Desk, row: int, count: int) -> None:
    """Walk on from the tail at random, for `count` stops or until there is no way on."""
    base, length = mark(plan, desk, row), plan.length[row]
    wanted, misses = length + count, 0
    while length < wanted and misses < 6:
        tail = plan.stops[row, length - 1]
        if length > 1 and not roads.role[tail] & THROUGH:
            break
        stop = neighbour(roads, desk, tail)
        if desk.seen[stop] >= base:
            misses += 1
        else:
            plan.stops[row, length], desk.seen[stop] = stop, base + length
            length, misses = length + 1, 0
    plan.length[row] = length


@step
def reach_terminal(roads: Roads, plan: Plan, desk: Desk, row: int) -> None:
    """Make the tail a terminal: go on to one of the nearest if there is room, or else go back to the last."""
    base, length = mark(plan, desk, row), plan.length[row]
    queue, found, done, size = desk.queue, 0, 0, 1
    queue[0, 0] = plan.stops[row, length - 1]
    searching = below(desk.rng, 4) > 0
    while searching and done < size:
        stop = queue[done, 0]
        if done and roads.role[stop] & TERMINAL:
            found, searching = done, below(desk.rng, 3) == 0
        if roads.role[stop] & THROUGH:
            turn = below(desk.rng, roads.degree[stop])
            for link in range(roads.degree[stop]):
                onward = roads.neighbours[stop, (link + turn) % roads.degree[stop]]
                if desk.seen[onward] < base:
                    desk.seen[onward], queue[size, 0], queue[size, 1] = base, onward, done
                    size += 1
        done += 1
    added, entry = 0, found
    while entry:
        added, entry = added + 1, queue[entry, 1]
    if length + added <= roads.max_stops:
        for place in range(length + added - 1, length - 1, -1):
            plan.stops[row, place], found = queue[found, 0], queue[found, 1]
        length += added
    while length > 1 and not roads.role[plan.stops[row, length - 1]] & TERMINAL:
        length -= 1
    plan.length[row] = length


@step
def settle(roads: Roads, plan: Plan, desk: Desk, row: int, wanted: int) -> bool:
    """Trim or grow the tail to `wanted` stops, end at terminals, and say if the route keeps its rules."""
    if plan.length[row] < wanted:
        extend(roads, plan, desk, row, wanted - plan.length[row])
    plan.length[row] = min(plan.length[row], wanted)
    for _ in range(2):
        if not roads.role[plan.stops[row, 0]] & roads.role[plan.stops[row, plan.length[row] - 1]] & TERMINAL:
            if not roads.role[plan.stops[row, plan.length[row] - 1]] & TERMINAL:
                reach_terminal(roads, plan, desk, row)
            reverse_from(plan, row, 0)
    ends = roads.role[plan.stops[row, 0]] & roads.role[plan.stops[row, plan.length[row] - 1]]
    return bool(ends & TERMINAL) and bool(plan.length[row] >= roads.min_stops)
