"""Edits to one draft route. Each keeps it a path along links that repeats no stop and crosses no centroid.

`seen[stop] - seen[-1]` is the stop's index in the route last marked, and negative for all other stops.
"""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy as np

from framework.compiling.jit import step
from framework.kernels import tuning
from framework.kernels.random_numbers import Generator, generator, random_below
from framework.kernels.solution import TERMINAL, THROUGH, Array, Roads, Solution


class Workspace(NamedTuple):
    """The working space of one search."""

    rng: Generator
    seen: Array
    queue: Array  # Rows of (stop, the row that it was reached from).


def workspace_for(roads: Roads, rng: random.Random) -> Workspace:
    size = len(roads.degree)
    return Workspace(generator(rng), np.zeros(size + 1, np.int64), np.zeros((size + 8, 2), np.int64))


@step
def mark(solution: Solution, workspace: Workspace, row: int) -> int:
    """Mark a row's stops with their indices, forgetting all earlier marks. Returns the mark of index 0."""
    base = workspace.seen[-1] + solution.stops.shape[1]
    workspace.seen[-1] = base
    for index in range(solution.length[row]):
        workspace.seen[solution.stops[row, index]] = base + index
    return int(base)


@step
def copy_route(solution: Solution, source: int, row: int, backwards: bool) -> None:
    length = solution.length[source]
    solution.length[row] = length
    index, stride = (length - 1, -1) if backwards else (0, 1)
    for target in range(length):
        solution.stops[row, target] = solution.stops[source, index]
        index += stride


@step
def reverse_from(solution: Solution, row: int, first: int) -> None:
    last = solution.length[row] - 1
    while first < last:
        solution.stops[row, first], solution.stops[row, last] = (
            solution.stops[row, last],
            solution.stops[row, first],
        )
        first, last = first + 1, last - 1


@step
def same_route(solution: Solution, row: int, other: int) -> bool:
    """Whether two rows hold one route, in either direction."""
    length = solution.length[row]
    if length != solution.length[other]:
        return False
    index, stride = (0, 1) if solution.stops[row, 0] == solution.stops[other, 0] else (length - 1, -1)
    for own in range(length):
        if solution.stops[row, own] != solution.stops[other, index]:
            return False
        index += stride
    return True


@step
def neighbour(roads: Roads, workspace: Workspace, stop: int) -> int:
    return int(roads.neighbours[stop, random_below(workspace.rng, roads.degree[stop])])


@step
def extend(roads: Roads, solution: Solution, workspace: Workspace, row: int, count: int) -> None:
    """Go on from the tail at random, for `count` stops or until there is no way on."""
    base, length = mark(solution, workspace, row), solution.length[row]
    wanted, misses = length + count, 0
    while length < wanted and misses < tuning.LINK_TRIES:
        tail = solution.stops[row, length - 1]
        if length > 1 and not roads.role[tail] & THROUGH:
            break
        stop = neighbour(roads, workspace, tail)
        if workspace.seen[stop] >= base:
            misses += 1
        else:
            solution.stops[row, length], workspace.seen[stop] = stop, base + length
            length, misses = length + 1, 0
    solution.length[row] = length


@step
def stops_in_time(roads: Roads, solution: Solution, row: int) -> int:
    """How many of a row's stops, from its head on, a bus serves within `max_minutes` in both directions."""
    if roads.max_minutes < math.inf:
        there = back = 0.0
        for index in range(1, solution.length[row]):
            a, b = solution.stops[row, index - 1], solution.stops[row, index]
            there, back = there + roads.times[a, b], back + roads.times[b, a]
            if there > roads.max_minutes or back > roads.max_minutes:
                return index
    return int(solution.length[row])


@step
def reach_terminal(roads: Roads, solution: Solution, workspace: Workspace, row: int) -> None:
    """Make the tail a terminal: go on to one of the nearest if there is room, or else go back to the last."""
    base, length = mark(solution, workspace, row), solution.length[row]
    queue, found, done, size = workspace.queue, 0, 0, 1
    queue[0, 0] = solution.stops[row, length - 1]
    searching = random_below(workspace.rng, tuning.TURN_BACK_ONE_IN) > 0
    while searching and done < size:
        stop = queue[done, 0]
        if done and roads.role[stop] & TERMINAL:
            found, searching = done, random_below(workspace.rng, tuning.PASS_TERMINAL_ONE_IN) == 0
        if roads.role[stop] & THROUGH:
            turn = random_below(workspace.rng, roads.degree[stop])
            for link in range(roads.degree[stop]):
                onward = roads.neighbours[stop, (link + turn) % roads.degree[stop]]
                if workspace.seen[onward] < base:
                    workspace.seen[onward], queue[size, 0], queue[size, 1] = base, onward, done
                    size += 1
        done += 1
    added, entry = 0, found
    while entry:
        added, entry = added + 1, queue[entry, 1]
    if length + added <= roads.max_stops:
        for index in range(length + added - 1, length - 1, -1):
            solution.stops[row, index], found = queue[found, 0], queue[found, 1]
        solution.length[row] = length + added
        length = stops_in_time(roads, solution, row)
    while length > 1 and not roads.role[solution.stops[row, length - 1]] & TERMINAL:
        length -= 1
    solution.length[row] = length


@step
def settle(roads: Roads, solution: Solution, workspace: Workspace, row: int, wanted: int) -> bool:
    """Trim or grow the tail to `wanted` stops, end at terminals, and say if the route keeps its rules."""
    if solution.length[row] < wanted:
        extend(roads, solution, workspace, row, wanted - solution.length[row])
    solution.length[row] = min(stops_in_time(roads, solution, row), wanted)
    for _ in range(2):
        if (
            not roads.role[solution.stops[row, 0]]
            & roads.role[solution.stops[row, solution.length[row] - 1]]
            & TERMINAL
        ):
            if not roads.role[solution.stops[row, solution.length[row] - 1]] & TERMINAL:
                reach_terminal(roads, solution, workspace, row)
            reverse_from(solution, row, 0)
    ends = roads.role[solution.stops[row, 0]] & roads.role[solution.stops[row, solution.length[row] - 1]]
    return bool(ends & TERMINAL) and bool(solution.length[row] >= roads.min_stops)
