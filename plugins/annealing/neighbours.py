"""Random moves on plans, for the searches that Python drives."""

from __future__ import annotations

import math

from framework import Context, LinePlan, RouteSet, Service
from framework.kernels import RandomMoves

from . import tuning
from .interface import spending


class Neighbours:
    """Draws plans that are one move away: in their routes or, under a service, in their headways."""

    def __init__(self, context: Context) -> None:
        self._context, self._moves = context, RandomMoves(context.problem, context.rng)

    def draw(self, plan: RouteSet) -> RouteSet | None:
        """It may break a rule. Changed routes are bare until `completed` gives them headways."""
        problem = self._context.problem
        movable = len(problem.rules.fixed) < problem.rules.routes
        if problem.service and (not movable or self._context.rng.random() < tuning.HEADWAY_CHANCE):
            return self._with_other_headways(plan, problem.service.headways)
        return self._moves.neighbour(plan) if movable else None

    def completed(self, routes: RouteSet, parent: RouteSet) -> RouteSet | None:
        """`algo.headways` takes several evaluations. It is asked if the user chose it, or loads must fit."""
        context, service = self._context, self._context.problem.service
        if not service or isinstance(routes, LinePlan):
            return routes
        kept = None if service.capacity or context.algo.headways else self._kept(routes, parent, service)
        return kept or context.line_plan(routes, parent)

    def _kept(self, routes: RouteSet, parent: RouteSet, service: Service) -> LinePlan | None:
        """A changed route keeps its headway, or gets the next longer one that the fleet can run."""
        problem, headways = self._context.problem, list(getattr(parent, "headways", ()))
        changed = [row for row, route in enumerate(routes) if route != parent[row]]
        spare = (service.fleet or math.inf) - spending(parent, problem)
        for row in changed:
            spare += problem.buses(parent[row], headways[row])
            longer = (minutes for minutes in service.headways if minutes >= headways[row])
            fitting = (minutes for minutes in longer if problem.buses(routes[row], minutes) <= spare)
            if not (minutes := next(fitting, None)):
                return None
            headways[row], spare = minutes, spare - problem.buses(routes[row], minutes)
        return LinePlan(routes, headways)

    def _with_other_headways(self, plan: RouteSet, allowed: tuple[float, ...]) -> LinePlan:
        """One route runs more often, another less often, or both."""
        rng, headways = self._context.rng, list(getattr(plan, "headways", ()))
        for direction in rng.choice(((-1,), (1,), (-1, 1), (-1, 1))):
            route = rng.randrange(len(headways))
            now = min(range(len(allowed)), key=lambda index: abs(allowed[index] - headways[route]))
            step = direction * rng.randint(1, 1 + now // tuning.HEADWAY_REACH)
            headways[route] = allowed[min(max(now + step, 0), len(allowed) - 1)]
        return LinePlan(plan, headways)
