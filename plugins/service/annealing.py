"""The meme of `ma_plus` under a service: each plan anneals on, at the temperature of the run."""

from __future__ import annotations

import math

import numpy as np

from framework import Context, LinePlan, Metrics, RouteSet, Service
from framework.kernels import Array

from ..annealing.chain_pool import Progress, best_ends, chain_starts
from ..annealing.chain_setup import ATT_ALONE
from ..annealing.cooling import Cooling, Reheating
from ..annealing.slices import submit
from .chain import ServiceChain, cooling_stage
from .chain_setup import ServiceSetup, service_setup
from .fewest_buses import buses_in, kept, save_buses
from .lines import headways_in

_TIE_BREAK = 0.85  # When a search for the fewest buses turns to the ATT with those.
# Slower cooling gains little once a chain makes this many attempts for each pair of places in its routes.
_SETTLED = 100


def anneal_service_plans(
    group: list[RouteSet], context: Context, cooling: Cooling, effort: float
) -> list[RouteSet]:
    """One generation of every chain."""
    setup = service_setup(context.problem, context.penalty)
    group = [context.line_plan(routes) or routes for routes in group]
    attempts, fleet = setup.attempts(effort, len(group)), (context.problem.service or Service()).fleet
    if context.weights is not None:
        reheating = Reheating(context, math.ceil(_SETTLED * setup.places**2 / attempts))
        goal = Metrics._make(context.weights), fleet or math.inf
        return _for_passengers(setup, group, context, attempts, cooling, reheating.progress, goal)
    if context.generation == 1 or context.progress(1.0) <= _TIE_BREAK:
        return _for_operator(setup, group, context, attempts, cooling)
    cheapest = _cheapest(group, context)
    fleet = buses_in(cheapest, context)
    group = [plan if buses_in(plan, context) <= fleet else cheapest for plan in group]
    return _for_passengers(setup, group, context, attempts, cooling, _tie_break_progress, (ATT_ALONE, fleet))


def _tie_break_progress(context: Context, within: float) -> float:
    return max(context.progress(within) - _TIE_BREAK, 0) / (1 - _TIE_BREAK)


def _for_passengers(
    setup: ServiceSetup,
    group: list[RouteSet],
    context: Context,
    attempts: int,
    cooling: Cooling,
    progress: Progress,
    goal: tuple[Metrics, float],
) -> list[RouteSet]:
    """`goal` is the weights and the fleet. The prices go on from generation to generation."""
    memory = context.memory
    adaptation = 1 + 5 / (1 + memory.get("priced", 0))  # The first prices are guesses.

    def run(plan: RouteSet, own: Context) -> tuple[RouteSet, Array | None]:
        if own.expired:
            return plan, None
        chain = ServiceChain(setup, plan, own, *goal)
        chain.prices[:] = memory.get("prices", chain.prices)
        chain.anneal(attempts, lambda done: cooling_stage(cooling, progress(own, done)), adaptation)
        if setup.small:
            submit(chain.best, own)
        return kept(chain.latest, plan, own), chain.prices

    ends = context.map(run, chain_starts(group, context))
    if prices := [prices for _, prices in ends if prices is not None]:
        memory.update(prices=np.mean(prices, axis=0).tolist(), priced=memory.get("priced", 0) + 1)
    plans = [plan for plan, _ in ends]
    if len(plans) > len(group):
        return best_ends(plans, [context.evaluate(plan).fitness for plan in plans], len(group))
    return plans


def _for_operator(
    setup: ServiceSetup, group: list[RouteSet], context: Context, attempts: int, cooling: Cooling
) -> list[RouteSet]:
    def run(plan: RouteSet, own: Context) -> tuple[RouteSet, RouteSet]:
        if own.expired:
            return plan, plan
        return save_buses(
            setup,
            plan,
            own,
            attempts,
            cooling.temperature,
            lambda done: min(own.progress(done) / _TIE_BREAK, 1),
        )

    ends = context.map(run, group)
    cheapest = _cheapest([*group, *(best for best, _ in ends)], context)
    context.memory["cheapest"] = list(cheapest), headways_in(cheapest)
    return [latest for _, latest in ends]


def _cheapest(plans: list[RouteSet], context: Context) -> RouteSet:
    """The plan with the fewest buses among these and that of earlier generations."""
    if "cheapest" in context.memory:
        routes, headways = context.memory["cheapest"]
        plans = [*plans, LinePlan(map(tuple, routes), headways)]
    return min(plans, key=lambda plan: buses_in(plan, context))
