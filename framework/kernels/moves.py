"""Random moves. A move drafts one or two routes that keep every rule on single routes.

Coverage, connectivity and the route time are for the caller to judge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from framework.compiling.jit import shared_step, step
from framework.kernels import tuning
from framework.kernels.random_numbers import random_below, random_uniform
from framework.kernels.route_edits import (
    Workspace,
    copy_route,
    extend,
    mark,
    neighbour,
    reverse_from,
    same_route,
    settle,
    stops_in_time,
)
from framework.kernels.solution import REQUIRED, THROUGH, Array, Roads, Solution, count_routes


class MoveMix(NamedTuple):
    """How often each move is tried, in any unit."""

    regrow: float  # Cut a few stops from an end and add a few.
    detour: float  # Leave the route and rejoin it further on.
    rotate: float  # Link an end to an inner stop, and run the tail backwards.
    swap: float  # Two routes exchange a stretch that follows a shared stop.
    renew: float  # A route gives way to a copy of another, or to a random path.
    rescue: float  # A route branches off towards an unserved stop.
    refill: float  # Not a move: the chance that a shortened route grows back to its length.

    def thresholds(self) -> Array:
        return np.append(np.cumsum(self[:-1]) / sum(self[:-1]), self.refill)


@shared_step
def propose_move(roads: Roads, solution: Solution, workspace: Workspace, mix: Array) -> int:
    """Draft a move, given `MoveMix.thresholds()`. Returns the number of drafts; 0 if the attempt failed."""
    rng, row = workspace.rng, count_routes(solution)
    solution.slots[0] = _free_route(roads, solution, workspace)
    copy_route(solution, solution.slots[0], row, random_below(rng, 2) == 0)
    draw, drafts = random_uniform(rng), 1
    if draw < mix[0]:
        drafts = _regrow(roads, solution, workspace, row)
    elif draw < mix[1]:
        drafts = _detour(roads, solution, workspace, row)
    elif draw < mix[2]:
        drafts = _rotate(roads, solution, workspace, row)
    elif draw < mix[3]:
        drafts = _swap(roads, solution, workspace, row)
    elif draw < mix[4]:
        _renew(roads, solution, workspace, row)
    else:
        drafts = _rescue(roads, solution, workspace, row)
    for draft in range(drafts):
        wanted = min(max(solution.length[row + draft], roads.min_stops), roads.max_stops)
        if wanted < solution.length[solution.slots[draft]] and random_uniform(rng) < mix[6]:
            wanted = solution.length[solution.slots[draft]]
        # What has just grown at the tail stays; a route that is too long or short changes at its head.
        fits = wanted == solution.length[row + draft] and wanted == stops_in_time(
            roads, solution, row + draft
        )
        if not fits and (draw < mix[0] or draw >= mix[4] or random_below(rng, 2)):
            reverse_from(solution, row + draft, 0)
        if not settle(roads, solution, workspace, row + draft, wanted):
            return 0
    if drafts and (
        same_route(solution, row, solution.slots[0]) or same_route(solution, row, solution.slots[drafts - 1])
    ):
        return 0
    return drafts


@step
def _free_route(roads: Roads, solution: Solution, workspace: Workspace) -> int:
    return roads.fixed + random_below(workspace.rng, count_routes(solution) - roads.fixed)


@step
def _reach(workspace: Workspace) -> int:
    """How many stops a move may drop."""
    return int(tuning.REACHES[random_below(workspace.rng, len(tuning.REACHES))])


@step
def _regrow(roads: Roads, solution: Solution, workspace: Workspace, row: int) -> int:
    reach = _reach(workspace)
    cut, added = random_below(workspace.rng, reach + 1), random_below(workspace.rng, reach + 1)
    solution.length[row] = max(solution.length[row] - cut, 1)
    extend(roads, solution, workspace, row, added if cut else max(added, 1))
    return 1


@step
def _detour(roads: Roads, solution: Solution, workspace: Workspace, row: int) -> int:
    """Follow random links from a stop of the route until they meet the rest of the route."""
    base, length = mark(solution, workspace, row), solution.length[row]
    reach, path = _reach(workspace), workspace.queue
    for _ in range(tuning.MOVE_TRIES):
        fork = passed = random_below(workspace.rng, length - 1)  # The route is used up to `passed`.
        stop = solution.stops[row, fork]
        for steps in range(reach + 1):
            stop = neighbour(roads, workspace, stop)
            index = workspace.seen[stop] - base
            if 0 <= index <= fork or (steps == 0 and index == fork + 1) or index > fork + reach + 1:
                break
            last = steps == reach or index == length - 1
            if index > passed and (last or random_below(workspace.rng, tuning.CROSS_ONE_IN)):
                _splice(solution, workspace, row, fork + 1, index, steps)
                return 1
            blocked = index == length - 1 or not roads.role[stop] & THROUGH
            for earlier in range(steps):
                blocked |= path[earlier, 0] == stop
            if blocked:
                break
            path[steps, 0], passed = stop, max(passed, index)
    return 0


@step
def _splice(solution: Solution, workspace: Workspace, row: int, start: int, end: int, count: int) -> None:
    """Replace the stops from `start` up to `end` by the first `count` stops of the queue."""
    rest = solution.length[row] - end
    for index in range(rest):
        workspace.queue[index, 1] = solution.stops[row, end + index]
    for index in range(count):
        solution.stops[row, start + index] = workspace.queue[index, 0]
    for index in range(rest):
        solution.stops[row, start + count + index] = workspace.queue[index, 1]
    solution.length[row] = start + count + rest


@step
def _rotate(roads: Roads, solution: Solution, workspace: Workspace, row: int) -> int:
    length = solution.length[row]
    tail, base = solution.stops[row, length - 1], mark(solution, workspace, row)
    index = workspace.seen[neighbour(roads, workspace, tail)] - base
    if not (0 <= index < length - 2 and roads.role[tail] & THROUGH):
        return 0
    reverse_from(solution, row, index + 1)
    return 1


@step
def _swap(roads: Roads, solution: Solution, workspace: Workspace, row: int) -> int:
    """Exchange with another route what lies between a shared stop and a second one, or the routes' ends."""
    rng, shared, length = workspace.rng, workspace.queue, solution.length[row]
    base, room = mark(solution, workspace, row), roads.max_stops + _reach(workspace)
    for _ in range(tuning.MOVE_TRIES):
        other, count = _free_route(roads, solution, workspace), 0
        size, backwards = solution.length[other], random_below(rng, 2) == 0
        for index in range(size):
            stop = solution.stops[other, index]
            shared[count, 0], shared[count, 1] = (
                workspace.seen[stop] - base,
                size - 1 - index if backwards else index,
            )
            count += workspace.seen[stop] >= base
        for _ in range(count if other != solution.slots[0] else 0):
            first, second = random_below(rng, count), random_below(rng, count)
            mine, yours = shared[first, 0] + 1, shared[first, 1] + 1
            my_end, your_end = (
                (shared[second, 0], shared[second, 1]) if random_below(rng, 2) else (length, size)
            )
            gain = (your_end - yours) - (my_end - mine)
            fits = mine <= my_end and yours <= your_end and length + gain <= room and size - gain <= room
            # A shared stop must go with both stretches or with neither, or a route would get it twice.
            inside = 0
            for entry in range(count if fits else 0):
                fits &= (mine <= shared[entry, 0] < my_end) == (yours <= shared[entry, 1] < your_end)
                inside += mine <= shared[entry, 0] < my_end
            if fits and inside < max(my_end - mine, your_end - yours):
                solution.slots[1] = other
                copy_route(solution, other, row + 1, backwards)
                _swap_stretches(solution, workspace, row, (mine, my_end), (yours, your_end))
                return 2 if _passable(roads, solution, row) and _passable(roads, solution, row + 1) else 0
    return 0


@step
def _swap_stretches(
    solution: Solution, workspace: Workspace, row: int, mine: tuple[int, int], yours: tuple[int, int]
) -> None:
    count, end = mine[1] - mine[0], solution.stops.shape[1] - 1
    for index in range(count):  # Parked at the far end of the other draft's row.
        solution.stops[row + 1, end - index] = solution.stops[row, mine[0] + index]
    for index in range(yours[0], yours[1]):
        workspace.queue[index - yours[0], 0] = solution.stops[row + 1, index]
    _splice(solution, workspace, row, mine[0], mine[1], yours[1] - yours[0])
    for index in range(count):
        workspace.queue[index, 0] = solution.stops[row + 1, end - index]
    _splice(solution, workspace, row + 1, yours[0], yours[1], count)


@step
def _passable(roads: Roads, solution: Solution, row: int) -> bool:
    """Whether a draft has no centroid inside."""
    through = THROUGH
    for index in range(1, solution.length[row] - 1):
        through &= roads.role[solution.stops[row, index]]
    return through != 0


@step
def _renew(roads: Roads, solution: Solution, workspace: Workspace, row: int) -> None:
    if random_below(workspace.rng, 2):
        copy_route(solution, random_below(workspace.rng, count_routes(solution)), row, False)
    else:
        solution.stops[row, 0], solution.length[row] = random_below(workspace.rng, len(roads.degree)), 1


@step
def _rescue(roads: Roads, solution: Solution, workspace: Workspace, row: int) -> int:
    """Find the way from an unserved stop to the nearest stop of the route, and let the route end by it."""
    size, start = len(roads.degree), random_below(workspace.rng, len(roads.degree))
    for _ in range(size):
        if solution.served[start] or roads.role[start] < REQUIRED:
            start = start + 1 if start + 1 < size else 0
    if solution.served[start]:
        return 0
    base, queue, done, reached = mark(solution, workspace, row), workspace.queue, 0, 1
    queue[0, 0], workspace.seen[start] = start, base + solution.length[row]
    while done < reached:
        stop = queue[done, 0]
        for link in range(roads.degree[stop]):
            onward = roads.neighbours[stop, link]
            index = workspace.seen[onward] - base
            if 0 <= index < solution.length[row] and (index == 0 or roads.role[onward] & THROUGH):
                return _branch(roads, solution, workspace, row, index, done)
            if index < 0 and roads.role[onward] & THROUGH:
                workspace.seen[onward], queue[reached, 0], queue[reached, 1] = (
                    base + solution.length[row],
                    onward,
                    done,
                )
                reached += 1
        done += 1
    return 0


@step
def _branch(roads: Roads, solution: Solution, workspace: Workspace, row: int, index: int, entry: int) -> int:
    """Replace what follows `index` by the way that the queue holds from `entry` back to its start."""
    for size in range(index + 1, index + roads.max_stops):
        solution.stops[row, size] = workspace.queue[entry, 0]
        if entry == 0:
            solution.length[row] = size + 1
            return 1
        entry = workspace.queue[entry, 1]
    return 0
