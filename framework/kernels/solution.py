"""A route set and its rules as arrays, with two spare rows in which a move is drafted.

Rows `0 .. routes - 1` of `stops` are the routes, and `served` counts their visits to each stop. A move
drafts one or two routes in the rows after them and names in `slots` the routes that these would replace.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.compiling.jit import step
from framework.kernels import tuning
from framework.model.check import TIME_TOLERANCE
from framework.model.city import City, RouteSet
from framework.model.problem import Problem

Array = NDArray[Any]

TERMINAL, THROUGH, REQUIRED = 1, 2, 4  # The bits of a stop's role.


class Roads(NamedTuple):
    """What never changes in a search."""

    neighbours: Array  # [stop, :degree[stop]]
    degree: Array
    role: Array
    times: Array
    min_stops: int
    max_stops: int
    fixed: int  # The first so many routes never change.
    link: float  # The minutes of a typical link.
    max_minutes: float = math.inf  # For either direction of a route, with room for rounding.


class Solution(NamedTuple):
    stops: Array  # [row, :length[row]]
    length: Array
    served: Array
    slots: Array


def roads_of(problem: Problem) -> Roads:
    city, rules = problem.city, problem.rules
    degree = np.array([len(row) for row in city.neighbours], np.int32)
    neighbours = np.zeros((city.size, degree.max()), np.int32)
    neighbours[np.arange(degree.max()) < degree[:, None]] = [stop for row in city.neighbours for stop in row]
    role = np.full(city.size, THROUGH, np.int32)
    role[sorted(city.centroids)] = 0
    role[slice(None) if city.terminals is None else sorted(city.terminals)] |= TERMINAL
    role[sorted(problem.required)] |= REQUIRED
    longest = min(rules.max_stops, city.size)
    minutes = (rules.max_minutes or math.inf) * (1 + TIME_TOLERANCE / 2)
    limits = rules.min_stops, longest, len(rules.fixed)
    return Roads(neighbours, degree, role, city.times, *limits, typical_link(city), minutes)


def typical_link(city: City) -> float:
    """The mean minutes of a link, little moved by a few that were made very slow to keep routes off them."""
    tails = [stop for stop, row in enumerate(city.neighbours) for _ in row]
    minutes = city.times[tails, [stop for row in city.neighbours for stop in row]]
    if not minutes.any():
        return 1.0
    return float(np.minimum(minutes, tuning.SLOW_LINK * np.median(minutes[minutes > 0])).mean())


def solution_of(routes: RouteSet, size: int, max_stops: int) -> Solution:
    """Rows have room for two routes end to end, which a draft may need before it is trimmed."""
    stops = np.zeros((len(routes) + 2, 2 * max_stops + 8), np.int32)
    length = np.array([*map(len, routes), 0, 0], np.int32)
    visits = np.array([stop for route in routes for stop in route], np.intp)
    stops[np.arange(stops.shape[1]) < length[:, None]] = visits
    return Solution(
        stops, length, np.bincount(visits, minlength=size).astype(np.int32), np.zeros(2, np.int32)
    )


def empty_snapshots(solution: Solution, count: int) -> Array:
    """Room for copies of the route set. A copy's row holds the route's length, then its stops."""
    return np.zeros((count, len(solution.length) - 2, solution.stops.shape[1] // 2), np.int16)


def routes_in(snapshot: Array) -> RouteSet:
    return tuple(tuple(row[1 : row[0] + 1]) for row in snapshot.tolist())


@step
def count_routes(solution: Solution) -> int:
    return len(solution.length) - 2


@step
def save_snapshot(solution: Solution, snapshot: Array) -> None:
    """Copy the route set into a snapshot."""
    for route in range(count_routes(solution)):
        snapshot[route, 0] = solution.length[route]
        for index in range(solution.length[route]):
            snapshot[route, index + 1] = solution.stops[route, index]


@step
def minutes_of(roads: Roads, solution: Solution, row: int) -> float:
    """The route time of one row."""
    minutes = 0.0
    for index in range(1, solution.length[row]):
        a, b = solution.stops[row, index - 1], solution.stops[row, index]
        minutes += roads.times[a, b] + roads.times[b, a]
    return minutes / 2


@step
def added_route_time(roads: Roads, solution: Solution, drafts: int) -> float:
    """How much the drafts would add to the route time."""
    minutes = 0.0
    for draft in range(drafts):
        minutes += minutes_of(roads, solution, count_routes(solution) + draft) - minutes_of(
            roads, solution, solution.slots[draft]
        )
    return minutes


@step
def exchange_drafts(roads: Roads, solution: Solution, drafts: int) -> int:
    """Swap the drafts with their routes, which a second call undoes. Returns the change in unserved stops."""
    unserved = 0
    for draft in range(drafts):
        spare, slot = count_routes(solution) + draft, solution.slots[draft]
        for index in range(solution.length[spare]):
            stop = solution.stops[spare, index]
            unserved -= (solution.served[stop] == 0) & (roads.role[stop] >= REQUIRED)
            solution.served[stop] += 1
        for index in range(solution.length[slot]):
            stop = solution.stops[slot, index]
            solution.served[stop] -= 1
            unserved += (solution.served[stop] == 0) & (roads.role[stop] >= REQUIRED)
        for index in range(max(solution.length[spare], solution.length[slot])):
            solution.stops[slot, index], solution.stops[spare, index] = (
                solution.stops[spare, index],
                solution.stops[slot, index],
            )
        solution.length[slot], solution.length[spare] = solution.length[spare], solution.length[slot]
    return unserved
