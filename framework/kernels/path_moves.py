"""Random moves along shortest paths, for street networks, where a few stops more or less lead nowhere.

Like `propose_move`, a move drafts one or two routes that keep every rule on single routes. A draft that comes
back to one of its stops drops the loop.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from framework.compiling.jit import shared_step, step
from framework.kernels import tuning
from framework.kernels.random_numbers import random_below, random_uniform
from framework.kernels.route_edits import (
    Workspace,
    copy_route,
    mark,
    neighbour,
    reverse_from,
    same_route,
    settle,
)
from framework.kernels.solution import THROUGH, Array, Roads, Solution, count_routes
from framework.model.city import City

# Between two of its stops a route takes the shortest path, or goes by way of a nearby stop or zone. It is cut
# and goes on to a nearby stop or to a zone, or is only cut. It gives way to the path between a busy pair of
# zones. Two routes are cut, and each goes on to the other's tail.
STRAIGHTEN, VIA_STOP, VIA_ZONE, TO_STOP, TO_ZONE, SHORTEN, CONNECT, CROSS = range(8)
PATH_MOVES = 8
_EQUAL_MINUTES = 1e-6  # Ways that differ by less are equally long.
_LAST_RESORT = 1e9  # More minutes than any way takes.


class PathTables(NamedTuple):
    """What never changes in the moves along paths. A zone is a stop with trips."""

    minutes: Array  # [from, to], by the shortest path.
    inbound: Array  # [stop, link]: the minutes from each of `Roads.neighbours` to the stop.
    demand: Array
    zones: Array  # To draw from: the busier a zone, the more often it stands here.


@lru_cache(maxsize=1)
def _zone_draws(city: City) -> Array:
    weights = np.sqrt(city.demand.sum(axis=0) + city.demand.sum(axis=1))
    repeats = np.ceil(weights * (tuning.DRAWS_A_ZONE * np.count_nonzero(weights) / weights.sum()))
    return np.arange(city.size, dtype=np.int32).repeat(repeats.astype(np.int64))


def path_tables(city: City, roads: Roads) -> PathTables:
    inbound = city.times[roads.neighbours, np.arange(city.size)[:, None]]
    return PathTables(city.shortest_times, inbound, city.demand, _zone_draws(city))


@shared_step
def propose_path_move(
    roads: Roads, paths: PathTables, solution: Solution, workspace: Workspace, kind: int
) -> int:
    """Draft a move of a kind below `PATH_MOVES`. Returns the number of drafts; 0 if the attempt failed."""
    rng, row, drafts = workspace.rng, count_routes(solution), 2 if kind == CROSS else 1
    for draft in range(drafts):
        solution.slots[draft] = roads.fixed + random_below(rng, row - roads.fixed)
        copy_route(solution, solution.slots[draft], row + draft, random_below(rng, 2) == 0)
    if drafts == 2 and solution.slots[0] == solution.slots[1]:
        return 0
    # The queue's two columns hold the drafts as they were. A draft keeps `kept` stops of its own, drives by
    # `via` to the stop at `rejoin` in one of the columns, and follows that column from there.
    lengths = solution.length[row], solution.length[row + drafts - 1]
    for draft in range(drafts):
        for index in range(lengths[draft]):
            workspace.queue[index, draft] = solution.stops[row + draft, index]
    kept, via, rejoin = _choose_stretch(roads, paths, solution, workspace, kind)
    for draft in range(drafts):
        column = drafts - 1 - draft
        solution.length[row + draft] = kept
        if not _redraw(roads, paths, solution, workspace, row + draft, via, column, rejoin, lengths[column]):
            return 0
        kept, rejoin = rejoin + 1, kept - 1
    for draft in range(drafts):
        wanted = min(max(solution.length[row + draft], roads.min_stops), roads.max_stops)
        if random_below(rng, 2):  # Which end gives way if it is too long.
            reverse_from(solution, row + draft, 0)
        if not settle(roads, solution, workspace, row + draft, wanted):
            return 0
    return 0 if same_route(solution, row, solution.slots[0]) else drafts


@step
def _choose_stretch(
    roads: Roads, paths: PathTables, solution: Solution, workspace: Workspace, kind: int
) -> tuple[int, int, int]:
    """The stops that the first draft keeps, a stop to drive by or -1, and the index at which it rejoins."""
    rng, row = workspace.rng, count_routes(solution)
    length = solution.length[row]
    if kind == CROSS:
        kept = 1 + random_below(rng, length - 1)
        return kept, -1, _nearest_index(paths, solution, row + 1, solution.stops[row, kept - 1])
    span = _any_scale(workspace, length)
    kept, rejoin = length - span + 1, length
    if kind <= VIA_ZONE:
        kept = 1 + random_below(rng, max(length - span, 1))
        rejoin = min(kept + span - 1, length - 1)
    elif kind == SHORTEN:
        return max(kept - 1, 1), -1, length
    elif kind == CONNECT:
        kept, solution.stops[row, 0] = 1, paths.zones[random_below(rng, len(paths.zones))]
    start, end = solution.stops[row, kept - 1], solution.stops[row, min(rejoin, length - 1)]
    if kind == STRAIGHTEN:
        return kept, -1, rejoin
    if kind in (VIA_STOP, TO_STOP):
        stop = solution.stops[row, min(kept - 1 + random_below(rng, rejoin - kept + 1), length - 1)]
        return kept, _wander(roads, workspace, stop, _any_scale(workspace, roads.max_stops)), rejoin
    return kept, _draw_zone(paths, workspace, start, end if kind == VIA_ZONE else start, kind), rejoin


@step
def _any_scale(workspace: Workspace, most: int) -> int:
    """A number from 1 to `most`, as likely to be near 3 as near 30."""
    return min(int(math.exp(random_uniform(workspace.rng) * math.log(most + 1.0))), most)


@step
def _nearest_index(paths: PathTables, solution: Solution, row: int, stop: int) -> int:
    nearest = 0
    for index in range(1, solution.length[row]):
        if (
            paths.minutes[stop, solution.stops[row, index]]
            < paths.minutes[stop, solution.stops[row, nearest]]
        ):
            nearest = index
    return nearest


@step
def _wander(roads: Roads, workspace: Workspace, stop: int, steps: int) -> int:
    """Where so many random links lead, which seldom turn back."""
    last = -1
    for _ in range(steps):
        onward = last
        for _ in range(tuning.LINK_TRIES):
            if onward == last:
                onward = neighbour(roads, workspace, stop)
        last, stop = stop, onward
    return stop


@step
def _draw_zone(paths: PathTables, workspace: Workspace, start: int, end: int, kind: int) -> int:
    """Of a few zones, the one with most trips to `start` for a new route, else the least out of the way."""
    best, least = start, math.inf
    for _ in range(_any_scale(workspace, min(len(paths.zones) // tuning.DRAWS_A_ZONE, tuning.MOST_ZONES))):
        zone = paths.zones[random_below(workspace.rng, len(paths.zones))]
        if kind == CONNECT:
            cost = -paths.demand[start, zone] - paths.demand[zone, start]
        else:
            cost = paths.minutes[start, zone] + paths.minutes[end, zone]
        if cost < least and start != zone != end:
            best, least = zone, cost
    return best


@step
def _redraw(
    roads: Roads,
    paths: PathTables,
    solution: Solution,
    workspace: Workspace,
    row: int,
    via: int,
    column: int,
    rejoin: int,
    length: int,
) -> bool:
    """Drive from the draft's tail by `via` to each stop of the queue's column from `rejoin` on."""
    base, avoiding = mark(solution, workspace, row), random_below(workspace.rng, 2) == 0
    if via >= 0 and rejoin < length and not roads.role[via] & THROUGH:
        via = neighbour(roads, workspace, via)
    for index in range(rejoin - (via >= 0), length):
        target = via if index < rejoin else workspace.queue[index, column]
        last = -1
        for _ in range(solution.stops.shape[1]):
            tail = solution.stops[row, solution.length[row] - 1]
            if tail == target:
                break
            onward = target
            if index <= rejoin:
                onward = _towards(roads, paths, solution, workspace, row, base, (last, target), avoiding)
            if onward < 0 or not _append(roads, solution, workspace, row, base, onward):
                return False
            last = tail
        if solution.stops[row, solution.length[row] - 1] != target:
            return False
    return True


@step
def _towards(
    roads: Roads,
    paths: PathTables,
    solution: Solution,
    workspace: Workspace,
    row: int,
    base: int,
    way: tuple[int, int],
    avoiding: bool,
) -> int:
    """The next stop on the way from the last stop to a target, with ties broken at random; or -1.

    If `avoiding`, the way goes round the stops that the draft has already, rather than drop a loop.
    """
    (last, target), tail = way, solution.stops[row, solution.length[row] - 1]
    best, least, degree = -1, math.inf, roads.degree[tail]
    link = random_below(workspace.rng, degree)
    for _ in range(degree):
        link = link + 1 if link + 1 < degree else 0
        stop = roads.neighbours[tail, link]
        if stop == target or (stop != last and roads.role[stop] & THROUGH and roads.degree[stop] > 1):
            minutes = paths.minutes[target, stop] + paths.inbound[tail, link]
            if avoiding and _index_of(solution, workspace, row, base, stop) >= 0:
                minutes += _LAST_RESORT
            if minutes < least - _EQUAL_MINUTES:
                best, least = stop, minutes
    return best


@step
def _index_of(solution: Solution, workspace: Workspace, row: int, base: int, stop: int) -> int:
    """The stop's index in the draft, or -1. The stops of a dropped loop keep their marks."""
    index = workspace.seen[stop] - base
    return int(index) if 0 <= index < solution.length[row] and solution.stops[row, index] == stop else -1


@step
def _append(roads: Roads, solution: Solution, workspace: Workspace, row: int, base: int, stop: int) -> bool:
    """False if the draft has no room, or would pass through a centroid."""
    length, index = solution.length[row], _index_of(solution, workspace, row, base, stop)
    if index < 0:
        if length == solution.stops.shape[1]:
            return False
        if length > 1 and not roads.role[solution.stops[row, length - 1]] & THROUGH:
            return False
        index, solution.stops[row, length], workspace.seen[stop] = length, stop, base + length
    solution.length[row] = index + 1
    return True
