"""A route set and its rules as arrays, with two spare rows in which a move is drafted.

Rows `0 .. routes - 1` of `stops` are the routes, and `served` counts their visits to each stop. A move
drafts one or two routes in the rows after them and names in `slots` the routes that these would replace.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.kernels.jit import step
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


class Plan(NamedTuple):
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
    return Roads(
        neighbours, degree, role, city.times, rules.min_stops, longest, len(rules.fixed), typical_link(city)
    )


def typical_link(city: City) -> float:
    """The mean minutes of a link, little moved by a few that were made very slow to keep routes off them."""
    minutes = city.times[np.isfinite(city.times)]
    return float(np.minimum(minutes, 10 * np.median(minutes[minutes > 0])).mean()) if minutes.any() else 1.0


def plan_of(routes: RouteSet, size: int, max_stops: int) -> Plan:
    """Rows have room for two routes end to end, which a draft may need before it is trimmed."""
    stops = np.zeros((len(routes) + 2, 2 * max_stops + 8), np.int32)
    length = np.array([*map(len, routes), 0, 0], np.int32)
    visits = np.array([stop for route in routes for stop in route], np.intp)
    stops[np.arange(stops.shape[1]) < length[:, None]] = visits
    return Plan(stops, length, np.bincount(visits, minlength=size).astype(np.int32), np.zeros(2, np.int32))


def snapshots(plan: Plan, count: int) -> Array:
    """Room for copies of the route set. A copy's row holds the route's length, then its stops."""
    return np.zeros((count, len(plan.length) - 2, plan.stops.shape[1] // 2), np.int16)


def routes_in(snapshot: Array) -> RouteSet:
    return tuple(tuple(row[1 : row[0] + 1]) for row in snapshot.tolist())


@step
def route_count(plan: Plan) -> int:
    return len(plan.length) - 2


@step
def keep(plan: Plan, snapshot: Array) -> None:
    """Copy the route set into a snapshot."""
    for route in range(route_count(plan)):
        snapshot[route, 0] = plan.length[route]
        for place in range(plan.length[route]):
            snapshot[route, place + 1] = plan.stops[route, place]


@step
def minutes_of(roads: Roads, plan: Plan, row: int) -> float:
    """The route time of one row."""
    minutes = 0.0
    for place in range(1, plan.length[row]):
        a, b = plan.stops[row, place - 1], plan.stops[row, place]
        minutes += roads.times[a, b] + roads.times[b, a]
    return minutes / 2


@step
def added_minutes(roads: Roads, plan: Plan, drafts: int) -> float:
    """How much the drafts would add to the route time."""
    minutes = 0.0
    for draft in range(drafts):
        minutes += minutes_of(roads, plan, route_count(plan) + draft) - minutes_of(
            roads, plan, plan.slots[draft]
        )
    return minutes


@step
def exchange(roads: Roads, plan: Plan, drafts: int) -> int:
    """Swap the drafts with their routes, which a second call undoes. Returns the change in unserved stops."""
    unserved = 0
    for draft in range(drafts):
        spare, slot = route_count(plan) + draft, plan.slots[draft]
        for place in range(plan.length[spare]):
            stop = plan.stops[spare, place]
            unserved -= (plan.served[stop] == 0) & (roads.role[stop] >= REQUIRED)
            plan.served[stop] += 1
        for place in range(plan.length[slot]):
            stop = plan.stops[slot, place]
            plan.served[stop] -= 1
            unserved += (plan.served[stop] == 0) & (roads.role[stop] >= REQUIRED)
        for place in range(max(plan.length[spare], plan.length[slot])):
            plan.stops[slot, place], plan.stops[spare, place] = (
                plan.stops[spare, place],
                plan.stops[slot, place],
            )
        plan.length[slot], plan.length[spare] = plan.length[spare], plan.length[slot]
    return unserved
