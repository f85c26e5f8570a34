"""Repair beyond the rules on routes: the fleet, the capacity and the user's own constraints.

Nothing is known of a constraint but how far it is broken, so this anneals on that, with random moves.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from dataclasses import replace

from framework.model.check import fixed_first
from framework.model.city import RouteSet
from framework.model.line_plan import headways_of
from framework.model.problem import Problem, for_run, total_buses
from framework.model.todays_routes import like_today
from framework.search.repair import repair
from framework.search.walk_repair import walk_repair

LinePlanOf = Callable[[RouteSet, RouteSet | None], RouteSet | None]

_PATIENCE = 150  # Moves for each route, in a row, that may bring no new low.
_LEAST_PATIENCE = 3_000
_SERVICE_PATIENCE = 600  # Where each move needs new headways and a loading.
_WALK = 15  # Moves for each route that make another network of a repaired one.
_TEMPERATURE = 0.15  # Of the last gain.
# A count or a maximum is level over most moves. There the walk takes in turn only those that shorten the
# routes, any, and only those that lengthen them, and keeps to a drift for as long as it brings new lows.
_DRIFTS = (-1, 0, 1)
_DRIFT_MOVES = 200


def repaired(
    problem: Problem, routes: RouteSet, line_plan: LinePlanOf, rng: random.Random, halted: Callable[[], bool]
) -> RouteSet | None:
    """A route set near this one that keeps every rule, or None."""
    if problem.service is None and not problem._constraints:
        return repair(problem, tuple(routes), rng, halted)
    if headways_of(routes) and problem.feasible(routes):
        return fixed_first(routes, problem.rules.fixed)
    bare = for_run(problem, None)
    if problem.transit and problem.service and problem.has_timetable:
        todays = like_today(problem.transit, problem.service, walk_repair(problem, routes, rng, halted))
        if problem.feasible(todays):
            return todays
        found = (
            tuple(todays)
            if bare.feasible(tuple(todays)) and not _over_fleet(problem, tuple(todays))
            else None
        )
    else:
        found = repair(bare, tuple(routes), rng, halted)
        if found and _over_fleet(problem, found) and (tighter := _within_fleet(problem)):
            found = repair(tighter, found, rng, halted) or found
        if found and _over_fleet(problem, found):
            found = _descended(
                bare, found, lambda new: _over_fleet(problem, new), _LEAST_PATIENCE, rng, halted
            )
    # For a capacity alone, random moves take long to gain what `fewest_buses` does at once.
    if found and (problem.constraints or (problem._constraints and problem.transit)):

        def excess(new: RouteSet) -> float:
            plan = None if _over_fleet(problem, new) else line_plan(new, None)
            return math.inf if plan is None else sum(rule.excess(plan) for rule in problem._constraints)

        patience = _SERVICE_PATIENCE if problem.service else max(_PATIENCE * len(found), _LEAST_PATIENCE)
        found = _descended(bare, found, excess, patience, rng, halted)
    plan = found and line_plan(found, None)
    return plan if plan and problem.feasible(plan) else None


def varied(problem: Problem, routes: RouteSet, rng: random.Random, halted: Callable[[], bool]) -> RouteSet:
    """The end of a random walk over feasible route sets, which is far cheaper than another repair."""
    from framework.kernels import RandomMoves

    moves = RandomMoves(problem, rng)
    for _ in range(_WALK * (len(routes) - len(problem.rules.fixed))):
        if halted():
            break
        if (new := moves.neighbour(routes)) is not None and problem.feasible(new):
            routes = new
    return routes


def _over_fleet(problem: Problem, routes: RouteSet) -> float:
    """The buses too many at the longest headway. Minutes count a little, to lead across whole buses."""
    service = problem.service
    if service is None or service.fleet is None or not any(problem._service_violations(routes)):
        return 0.0
    minutes = math.fsum(map(problem._driving, routes))
    return total_buses(problem, routes) - service.fleet + 0.1 * minutes / service.headways[-1]


def _within_fleet(problem: Problem) -> Problem | None:
    """The problem without its service, and with the route time that the fleet could drive at most."""
    service, rules = problem.service, problem.rules
    assert service is not None
    minutes = (service.fleet or math.inf) * service.headways[-1] / 2 - service.layover * rules.routes
    if not 0 < minutes < (rules.max_route_time or math.inf):
        return None
    return replace(problem, rules=replace(rules, max_route_time=minutes), service=None)


def _descended(
    problem: Problem,
    routes: RouteSet,
    excess: Callable[[RouteSet], float],
    patience: int,
    rng: random.Random,
    halted: Callable[[], bool],
) -> RouteSet | None:
    """A route set with no excess that keeps the problem's rules, or None."""
    if not (now := excess(routes)):
        return routes
    if len(problem.rules.fixed) == problem.rules.routes:
        return None
    from framework.kernels import RandomMoves

    moves, least, best, gain = RandomMoves(problem, rng), now, routes, 0.0
    idle = turns = 0
    while now and idle < patience and not halted():
        idle += 1
        if idle % _DRIFT_MOVES == 0:
            turns += 1
            if now > least:
                routes, now = best, least
        new = moves.neighbour(routes)
        if new is None or not problem.feasible(new):
            continue
        then = excess(new)
        if then == now and _DRIFTS[turns % len(_DRIFTS)] * _added_minutes(problem, routes, new) < 0:
            continue
        if then <= now or then - now < -_TEMPERATURE * min(gain, now) * math.log(1 - rng.random()):
            routes, now = new, then
            if now < least:
                least, gain, idle = now, least - now, 0
            if now == least:
                best = routes
    return None if now else routes


def _added_minutes(problem: Problem, routes: RouteSet, new: RouteSet) -> float:
    pairs = zip(routes, new, strict=True)
    return sum(
        problem._driving(after) - problem._driving(before) for before, after in pairs if after != before
    )
