"""A generation of `anneal` or `anneal_front` on a real network."""

from __future__ import annotations

import math
from typing import Any

from framework import Context, LinePlan, RouteSet

from ..annealing.cooling import Cooling
from .chain import RedesignChain
from .pace import pace_of

_FRONT_EFFORT = 0.4
_TODAYS_SHARE = 0.3  # Of a front's chains.
_LEAST_SHARE = 0.6  # Of today's fleet: where a front starts.
_SCALE, _POWER = 4.0, 1.5  # From the operators' `hot` and `cold` to the chain's unit, over a wider range.


def redesign(group: list[RouteSet], context: Context, cooling: Cooling, effort: float) -> list[RouteSet]:
    """Each line plan anneals on, at the temperature that the run has cooled to."""
    assert context.problem.service is not None
    if not group:
        return group
    fleet = 0.0 if context.objectives[0] == "operator" else context.problem.service.fleet
    pace, plans = (
        pace_of(context.problem, context.penalty, group[0]),
        [_line_plan(one, context) for one in group],
    )
    if context.generation < context.memory.get("next", 0):
        return group
    context.memory["next"] = context.generation + pace.span
    chains = {at if pace.parallel else _key(plan): plan for at, plan in enumerate(plans)}
    attempts = math.ceil(effort * pace.span * pace.attempts * min((1 + pace.parallel) / len(chains), 1))
    # A chain that ended over the fleet gave its last plan within it, and goes on from where it was.
    went_on = {_key(_plan(given)): _plan(now) for given, now in context.memory.get("over_fleet", ())}

    def anneal(plan: LinePlan, own: Context) -> tuple[LinePlan, LinePlan]:
        if own.expired:
            return plan, plan
        chain = RedesignChain(went_on.get(_key(plan), plan), own, fleet)
        chain.anneal(attempts, lambda done: _schedule(cooling, own.progress(done * pace.span)))
        if chain.best and own.progress(pace.span) > 0.9 and own.evaluations_left > 1:
            own.evaluate(chain.best)
        if chain.latest and own.evaluations_left > 0 and own.evaluate(chain.latest).feasible:
            plan = chain.latest
        return plan, chain.now

    ends = context.map(anneal, chains.values())
    context.memory["over_fleet"] = [
        [_key(given), _key(now)] for given, now in ends if _key(given) != _key(now)
    ]
    return [ends[at % len(ends)][0] for at in range(len(group))]


def redesign_front(
    group: list[RouteSet], context: Context, cooling: Cooling, effort: float
) -> list[RouteSet]:
    """Anneal points of the front, each for a fleet near its own. On a feed, some are for today's fleet."""
    problem, front = context.problem, context.front or ()
    assert problem.transit is not None
    assert problem.service is not None
    if not group:
        return group
    most = problem.service.fleet or math.inf
    today = min(problem.transit.fleet(problem.service.layover), most)
    attempts = math.ceil(
        effort * _FRONT_EFFORT * pace_of(problem, context.penalty, group[0]).attempts / len(group)
    )

    low, high = 0.9 * front[0].objectives[1] or 1.0, min(1.2 * front[-1].objectives[1] or 1.0, most)
    if today and most < math.inf:
        low, high = _LEAST_SHARE * today, most

    def anneal(task: tuple[int, RouteSet], own: Context) -> RouteSet:
        number, routes = task
        if own.expired:
            return routes
        fleet = low * (high / low) ** own.rng.random()
        fleet = today if today and number < len(group) * _TODAYS_SHARE else fleet
        # What was learnt at today's fleet serves the others too.
        near = today if today and own.rng.random() < 0.5 else fleet
        point = max(
            (p for p in front if p.objectives[1] <= near), key=lambda p: p.objectives[1], default=front[0]
        )
        plan = _line_plan(point.routes, own)
        scaled = [headway * point.objectives[1] / fleet for headway in plan.headways]
        chain = RedesignChain(plan if fleet == today else LinePlan(plan, scaled), own, fleet)
        start = 0.3 + 0.7 * own.progress() * own.rng.random() ** 0.3
        chain.anneal(attempts, lambda done: _schedule(cooling, start + (1 - start) * done))
        found = chain.best or chain.now
        return found if own.evaluations_left > 0 and own.evaluate(found).feasible else routes

    return context.map(anneal, enumerate(group))


def _schedule(cooling: Cooling, progress: float) -> tuple[float, float]:
    return _SCALE * cooling.temperature(progress) ** _POWER, 0.1 + 0.9 * progress**3


def _line_plan(routes: RouteSet, context: Context) -> LinePlan:
    plan = context.line_plan(routes)
    return LinePlan(routes, getattr(plan, "headways", ()))


def _key(plan: LinePlan) -> tuple[RouteSet, tuple[float, ...]]:
    return tuple(plan), plan.headways


def _plan(stored: Any) -> LinePlan:
    return LinePlan(map(tuple, stored[0]), stored[1])
