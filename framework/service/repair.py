"""Repair under a service: routes that the fleet can run, with headways that keep the other rules."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from framework.model.city import RouteSet
from framework.model.problem import Problem, for_run, total_buses
from framework.search.constraint_repair import LEAST_PATIENCE, total_excess, without_excess
from framework.search.context import Context
from framework.search.repair import repair

_PATIENCE = 600  # Moves in a row that may bring no new low. Each needs new headways and a loading.


def within_fleet(
    problem: Problem, routes: RouteSet, rng: random.Random, halted: Callable[[], bool]
) -> RouteSet | None:
    """Routes that keep the rules on routes, and that the fleet can run at the longest headway."""
    bare = for_run(problem, None)
    found = repair(bare, tuple(routes), rng, halted)
    if found and over_fleet(problem, found) and (tighter := _with_fleet_as_route_time(problem)):
        found = repair(tighter, found, rng, halted) or found
    return found and without_excess(bare, found, partial(over_fleet, problem), LEAST_PATIENCE, rng, halted)


def with_headways(context: Context, routes: RouteSet, halted: Callable[[], bool]) -> RouteSet | None:
    """A line plan that keeps every rule, from routes that `within_fleet` would accept."""
    problem, found = context.problem, routes or None

    def excess(new: RouteSet) -> float:
        plan = None if over_fleet(problem, new) else context.line_plan(new)
        return math.inf if plan is None else total_excess(problem, plan)

    # For a capacity alone, random moves take long to gain what `fewest_buses` does at once.
    if problem.constraints or (problem._constraints and problem.has_timetable):
        found = without_excess(for_run(problem, None), routes, excess, _PATIENCE, context.rng, halted)
    plan = found and context.line_plan(found)
    return plan if plan and problem.feasible(plan) else None


def over_fleet(problem: Problem, routes: RouteSet) -> float:
    """The buses too many at the longest headway. Minutes count a little, to lead across whole buses."""
    service = problem.service
    if service is None or service.fleet is None or not any(problem._service_violations(routes)):
        return 0.0
    minutes = math.fsum(map(problem._driving, routes))
    return total_buses(problem, routes) - service.fleet + 0.1 * minutes / service.headways[-1]


def _with_fleet_as_route_time(problem: Problem) -> Problem | None:
    """The problem without its service, and with the route time that the fleet could drive at most."""
    service, rules = problem.service, problem.rules
    assert service is not None
    minutes = (service.fleet or math.inf) * service.headways[-1] / 2 - service.layover * rules.routes
    if not 0 < minutes < (rules.max_route_time or math.inf):
        return None
    return replace(problem, rules=replace(rules, max_route_time=minutes), service=None)
