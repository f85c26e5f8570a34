"""The first population, and what to tell the user if there can be none."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from framework.errors import FrameworkError, listed
from framework.model.check import fixed_first
from framework.model.city import RouteSet
from framework.model.line_plan import LinePlan, headways_of
from framework.model.problem import for_run, total_buses
from framework.model.todays_routes import WalkCover
from framework.search.constraint_repair import varied
from framework.search.fewest_buses import fewest_buses
from framework.search.objectives import OwnConstraint
from framework.search.setup import RunSetup
from framework.search.slots import Slot

Member = TypeVar("Member")

_log = logging.getLogger("framework")
_ATTEMPTS = 3  # Calls of the initialiser, in a row, that may come to nothing.
# What repairs for the user's constraints may take in all: their calls, and a share of a budget in seconds.
_REPAIR_CALLS, _REPAIR_SHARE = 20_000, 0.1


def first_population(
    run: RunSetup, initialiser: Slot, size: int, member: Callable[[RouteSet], Member], with_start: bool = True
) -> list[Member]:
    """Half of it is today's network, if there is one. Copies fill what the initialiser cannot.

    On a real network the built-in initialisers are left out: random routes would miss many stops.
    """
    context = run.context
    population: list[Member] = []
    real, random_start = (
        context.problem.has_timetable,
        context.algo.initialiser.name in ("yen", "direct_paths"),
    )
    if with_start and (start := context.problem.start) is not None:
        if today := context.repair(start):
            population += [member(today)] * (size if real and random_start else (size + 1) // 2)
        elif real:
            raise _today_unfit(run, start)
        else:
            _log.warning("Today's network breaks rules that repair could not mend: starting without it.")
    failures, made, calls = 0, list[RouteSet](), _constraint_calls(run)
    while len(population) < size and failures < _ATTEMPTS and not (population and context.expired):
        if made and _repair_is_dear(run, _constraint_calls(run) - calls):
            context.announce(
                "Repair for the constraints is slow, so the rest of the first population is varied from the "
                "networks found. A constraint that adds up its excesses is met sooner than a maximum."
            )
            routes: RouteSet | None = varied(
                context.problem, context.rng.choice(made), context.rng, lambda: context.expired
            )
        else:
            routes = initialiser.initialise()
        failures = 0 if routes else failures + 1
        if routes:
            made.append(routes)
            population.append(member(routes))
    if size and not population:
        population.append(member(_within_service(run)))
    return [population[place % len(population)] for place in range(size)]


def _within_service(run: RunSetup) -> RouteSet:
    """Routes that are designed for a small fleet may fit it where the initialiser's do not."""
    routes = _any_routes(run) if run.problem.service or run.problem.constraints else None
    plan = routes and fewest_buses(run, routes)
    if plan and run.problem.feasible(plan):
        return fixed_first(plan, run.problem.rules.fixed)
    raise _nothing_feasible(run, plan or routes)


def _constraint_calls(run: RunSetup) -> int:
    return max((own.calls for own in run.scorer.constraints if isinstance(own, OwnConstraint)), default=0)


def _repair_is_dear(run: RunSetup, calls: int) -> bool:
    if not calls or run.problem.service:
        return False
    return calls > _REPAIR_CALLS or (run.context.timed and run.context.progress() > _REPAIR_SHARE)


def _today_unfit(run: RunSetup, start: RouteSet) -> FrameworkError:
    problem, rules = run.problem, run.problem.rules
    assert problem.transit is not None
    cover = WalkCover(problem.transit, lambda route: not problem.faults(route))
    nearest = cover.completed(fixed_first(start, rules.fixed), rules.routes, len(rules.fixed))
    cure = "Raise dataset.routes, dataset.max_stops or dataset.max_minutes, or lower dataset.min_stops."
    if not cover.missed(nearest) and problem.service and problem.service.fleet:
        fleet = math.ceil(total_buses(problem, nearest) * 100) / 100
        tight = fleet > problem.service.fleet
        cure = f"These routes need service.fleet={fleet:g} or more." if tight else "Loosen that rule."
    broken = problem.violations(nearest) or problem.violations(run.context.line_plan(nearest) or nearest)
    return FrameworkError(
        f"The routes of {problem.city.name} could not be made to keep the rules. {listed(broken, 3)} {cure}"
    )


def _nothing_feasible(run: RunSetup, routes: RouteSet | None) -> FrameworkError:
    """`routes`, if any were found, keep the rules on routes."""
    rules = run.problem.rules
    cure = "Raise dataset.routes or dataset.max_stops, or lower dataset.min_stops."
    if rules.max_minutes is not None:
        cure = (
            f"Raise dataset.max_minutes={rules.max_minutes:g} or dataset.routes, or lower dataset.min_stops."
        )
    if rules.max_route_time is not None:
        cure = (
            f"The budget dataset.max_route_time={rules.max_route_time:g} could not be met: raise it. "
            "A run with +algo=ma_plus objective=operator and no budget shows how low it can go."
        )
    if routes:
        cure = _beyond_route_rules(run, routes)
    if run.budget.out_of_patience:
        cure += " Or raise stop.seconds, which cut the attempt short."
    return FrameworkError(
        f"The initialiser '{run.settings.algo.initialiser.name}' found no route set that keeps the rules of "
        f"{run.problem.city.name}; there may be none. {cure}"
    )


def _beyond_route_rules(run: RunSetup, routes: RouteSet) -> str:
    """Which of the fleet, the capacity and the constraints stands in the way, if the routes' rules do not."""
    if run.problem.service is not None and (reason := _service_reason(run, routes)):
        return reason
    broken = run.problem.violations(run.context.line_plan(routes) or routes)
    return (
        f"Repair could not meet constraints=[{','.join(run.problem.constraints)}]. In a route set that keeps "
        f"the other rules: {listed(broken, 3)} Loosen that, or give dataset.start a network that keeps it. "
        "Repair follows a sum of excesses better than a maximum or a count."
    )


def _any_routes(run: RunSetup) -> RouteSet | None:
    """A route set that need keep only the rules on routes."""
    settings = run.settings
    plain = replace(settings.algo, headways=None, front=False)
    loose = replace(settings, algo=plain, objective=settings.objectives[0], constraints=(), service=None)
    bare = RunSetup(for_run(run.problem, None), loose)
    return Slot("initialiser", settings.algo.initialiser, bare, global_seeded=True).initialise()


def _service_reason(run: RunSetup, routes: RouteSet) -> str | None:
    """A fleet is named only once it has been seen to do for these routes, which a run would start from."""
    problem, service = run.problem, run.problem.service
    assert service is not None
    least = total_buses(problem, routes)
    if service.capacity is None:
        if service.fleet is None or least <= service.fleet:
            return None
        return (
            f"service.fleet={service.fleet:g} is too small for any that was found, even at a headway of "
            f"{service.headways[-1]:g} minutes. A fleet of {math.ceil(least):,} would do; with that, "
            "objective=operator shows how low it can go."
        )
    asked = f"service.capacity={service.capacity:g} and service.demand_hours={service.demand_hours:g}"
    if headways_of(routes):  # `fewest_buses` found it.
        return _too_small(asked, service.fleet, least)
    most = total_buses(problem, LinePlan(routes, service.headways[:1] * len(routes)))
    fleet = max(service.fleet or most, least)
    while fleet <= 1.1 * most + 1:
        wider = for_run(problem, replace(service, fleet=math.ceil(fleet)))
        trial = RunSetup(wider, replace(run.settings, service=None, constraints=()))
        if (plan := trial.context.line_plan(routes)) and trial.problem.feasible(plan):
            if service.fleet is None or fleet <= service.fleet:
                return None
            return _too_small(asked, service.fleet, fleet)
        fleet = math.ceil(fleet * 1.05)
    return (
        f"With {asked}, routes are overfull even at a headway of {service.headways[0]:g} minutes, so no "
        "fleet would do. Raise either, allow shorter service.headways, or raise dataset.routes."
    )


def _too_small(asked: str, fleet: float | None, enough: float) -> str:
    return (
        f"With {asked}, service.fleet={fleet:g} leaves routes overfull. "
        f"A fleet of {math.ceil(enough):,} would do."
    )
