"""Headways for given routes, by the marginal worth of each route's buses."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from framework import Context, LinePlan, RouteSet, Service
from framework.kernels import Array
from framework.model.line_plan import inherited_headways
from framework.model.service import buses_needed

from . import tuning
from .compiled import CompiledStrategies
from .knapsack import share_buses

ROUNDING = 1e-9  # Buses and loads are sums of fractions.

strategies_of = lru_cache(maxsize=1)(CompiledStrategies)


def allocated(
    routes: RouteSet, parent: LinePlan | None, context: Context, rounds: int
) -> tuple[float, ...] | None:
    service = context.problem.service or Service()
    evaluator, headways = strategies_of(context.problem, context.penalty), np.array(service.headways)
    buses = bus_table(service, evaluator.driving(routes))
    fleet = (service.fleet or math.inf) + ROUNDING
    if buses[:, -1].sum() > fleet:
        return None
    budget = min(_buses_wanted(buses, parent, context) + ROUNDING, fleet)
    chosen = _shared(np.outer(buses[:, 0], headways), buses, budget)  # About equal headways.
    if service.capacity is None and not buses[:, -1].sum() + 2 * ROUNDING < budget < buses[:, 0].sum():
        return tuple(headways[chosen].tolist())
    if context.problem.city.size > tuning.LARGE_CITY:
        rounds = math.ceil(rounds / tuning.LARGE_SPEEDUP)
    if parent:
        chosen, rounds = (
            np.searchsorted(headways[:-1], inherited_headways(routes, parent)),
            tuning.ROUNDS_FROM_PARENT,
        )

    room = np.array([*map(service.room, service.headways)]) * (1 + ROUNDING / 2)
    every = np.arange(len(routes))
    found: list[tuple[float, float, tuple[float, ...]]] = []
    peak, seen = np.zeros(len(routes)), set()
    for turn in range(rounds + tuning.ROUNDS_TO_FIT):
        plan, used = LinePlan(routes, headways[chosen].tolist()), buses[every, chosen].sum()
        if plan.headways not in seen or not found:
            loading = evaluator.loading(plan)
            seen.add(plan.headways)
            if used <= fleet and (loading.peak <= room[chosen]).all():
                att = loading.metrics.att
                found.append(
                    (round(max(used, budget), 6), math.inf if math.isnan(att) else att, plan.headways)
                )
        elif turn % len(tuning.WAIT_POWERS) == 0:
            break
        if turn + 1 >= rounds and (found or used > tuning.HOPELESS * fleet):
            break
        # Once the rounds are spent, no route gets less room than before, so that the loads settle.
        peak = loading.peak if turn < rounds else np.maximum(peak, loading.peak)
        power = tuning.WAIT_POWERS[(turn + bool(parent)) % len(tuning.WAIT_POWERS)]
        costs = (loading.worth[:, None] + 1e-9) / power * (headways / headways[chosen, None]) ** power
        costs[:, 1:][peak[:, None] > room[1:]] = math.inf
        before, chosen = chosen, _shared(costs, buses, budget)
        if turn >= rounds and (before == chosen).all():
            break
    return min(found)[2] if found else None


def bus_table(service: Service, driving: Array) -> Array:
    """`service.buses` for every route and allowed headway."""
    minutes = driving[:, None] + 2 * service.layover
    return np.asarray(buses_needed(minutes, np.array(service.headways), service.whole_buses))


def _shared(costs: Array, buses: Array, budget: float) -> Array:
    chosen = np.zeros(len(buses), np.int64)
    share_buses(costs, buses, budget, chosen)
    return chosen


def _buses_wanted(buses: Array, parent: LinePlan | None, context: Context) -> float:
    """All, or the fewest for the operator. On a front: as many as the parent has, or any number."""
    least, most = float(buses[:, -1].sum()), float(buses[:, 0].sum())
    if "operator" not in context.objectives:
        return most
    if len(context.objectives) == 1:
        return least
    if parent:
        return max(sum(map(context.problem.buses, parent, parent.headways)), least)
    most = min(most, (context.problem.service or Service()).fleet or most)
    return float(least * (most / least) ** context.rng.random()) if least else most
