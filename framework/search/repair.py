"""Turns a route set that breaks rules into a nearby one that keeps them."""

from __future__ import annotations

import random
import sys
from collections.abc import Callable

from framework.kernels.feasibility import FeasibilitySearch
from framework.kernels.moves import MoveMix
from framework.kernels.route_edits import workspace_for
from framework.kernels.route_repair import repair_route
from framework.kernels.solution import Roads, roads_of, solution_of
from framework.model.check import TIME_TOLERANCE, fixed_first
from framework.model.city import Route, RouteSet
from framework.model.problem import Problem

_MIX = MoveMix(regrow=4, detour=3, rotate=1, swap=1, renew=0.2, rescue=0.5, refill=0.5)
_ROUTE_ATTEMPTS = 20_000
_SLICE = 2_000  # Attempts between two looks at the interrupt.
_SLICES = (5, 50, 500, 2_000)  # Each round cools anew, and more slowly.


def repair(
    problem: Problem, routes: RouteSet, rng: random.Random, halted: Callable[[], bool]
) -> RouteSet | None:
    """A feasible route set with the fixed routes first, or None. Routes are added or dropped as needed."""
    rules = problem.rules
    routes = fixed_first(routes, rules.fixed)[: rules.routes]
    if problem.feasible(routes):
        return routes
    roads = roads_of(problem)
    mended = _with_valid_routes(problem, roads, routes, rng, halted)
    if mended is None or problem.feasible(mended):
        return mended
    covered = (
        _with_all_rules(problem, roads, mended, rng, halted) if len(rules.fixed) < rules.routes else None
    )
    return covered if covered and problem.feasible(covered) else None


def _with_valid_routes(
    problem: Problem, roads: Roads, routes: RouteSet, rng: random.Random, halted: Callable[[], bool]
) -> RouteSet | None:
    """The right number of routes, each keeping the rules on single routes."""
    missing = [(rng.randrange(problem.city.size),) for _ in range(problem.rules.routes - len(routes))]
    workspace, mended = workspace_for(roads, rng), [*routes, *missing]
    for number, route in enumerate(mended):
        if problem._check.faults(route):
            stretch = _longest_stretch(problem, route)[: roads.max_stops]
            solution = solution_of((stretch,), problem.city.size, roads.max_stops)
            if halted() or not repair_route(
                roads, solution, workspace, 0, max(len(stretch), roads.min_stops), _ROUTE_ATTEMPTS
            ):
                return None
            mended[number] = tuple(solution.stops[0, : solution.length[0]].tolist())
    return tuple(mended)


def _longest_stretch(problem: Problem, route: Route) -> Route:
    """The longest part of a route that follows links, repeats no stop and crosses no centroid."""
    city, best, start = problem.city, route[:1], 0
    for index in range(1, len(route)):
        stop, last = route[index], route[index - 1]
        if stop not in city.neighbours[last]:
            start = index
        elif last in city.centroids:
            start = index - 1
        elif stop in route[start:index]:
            start = route.index(stop, start) + 1
        best = max(best, route[start : index + 1], key=len)
    return best


def _with_all_rules(
    problem: Problem, roads: Roads, routes: RouteSet, rng: random.Random, halted: Callable[[], bool]
) -> RouteSet | None:
    """Routes that also serve the stops, connect and keep the budget."""
    link, budget = roads.link, problem.rules.max_route_time
    # An infinite budget would make the minutes over it undefined.
    limit = budget * (1 + TIME_TOLERANCE / 2) if budget else sys.float_info.max
    cover = FeasibilitySearch(roads, routes, rng, limit, rule_penalty=5 * link)
    # At first only moves that mend something are worth their cost, so the other routes stay as they are.
    cover.anneal(_SLICE, link * 0.01, _MIX, move_cost=link * 0.5)
    if cover.best_minutes <= limit:
        return cover.best
    for slices in _SLICES:
        for done in range(slices):
            cover.anneal(_SLICE, link * 0.3 * 0.1 ** (done / slices), _MIX)
            if cover.best_minutes <= limit:
                return cover.best
            if halted():
                return None
    return None
