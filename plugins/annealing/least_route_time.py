"""Annealing for the operator alone: the least route time that keeps the rules."""

from __future__ import annotations

import math
from collections.abc import Callable

from framework import Context, RouteSet
from framework.kernels import FeasibilitySearch, MoveMix

from .chain import Chain
from .chain_setup import ChainSetup
from .slices import slices, submit

_MIX = MoveMix(regrow=45, detour=25, rotate=6, swap=18, renew=3, rescue=3, refill=0.3)
_TEMPERATURE = 0.2  # Of a mean link's minutes.
_EFFORT = 4  # These moves are so much cheaper than those that cost trips.
_PATIENCE = 0.1  # The share of its attempts for which a walk may stay infeasible.


def route_time(routes: RouteSet, context: Context) -> float:
    return math.fsum(map(context.problem.city.route_time, routes))


def minimise_route_time(
    setup: ChainSetup,
    routes: RouteSet,
    context: Context,
    attempts: int,
    temperature: Callable[[float], float],
) -> tuple[RouteSet, RouteSet]:
    """The cheapest feasible route set met, and one from the end of the walk to go on from."""
    if setup.paths is None:
        return _walk(setup, routes, context, attempts, temperature)
    if context.expired:
        return routes, routes
    # The walk's moves of a few stops cannot take a route to another street.
    chain = Chain(setup, routes, context, math.inf)
    chain.put_route_time_first()
    chain.anneal(attempts, temperature, 0)
    submit(chain.best, context)
    return chain.best, chain.latest


def _walk(
    setup: ChainSetup,
    routes: RouteSet,
    context: Context,
    attempts: int,
    temperature: Callable[[float], float],
) -> tuple[RouteSet, RouteSet]:
    """Ignores the passengers, and may pass through route sets that break rules."""
    search = FeasibilitySearch(setup.roads, routes, context.rng, budget=0, rule_penalty=setup.link)
    attempts *= _EFFORT
    best = latest = (route_time(routes, context), routes)
    infeasible_for, ending = 0, False
    for count, done in slices(attempts, setup.slice, context):
        search.forget()
        context.count(search.walk(count, _TEMPERATURE * setup.link * temperature(done), _MIX))
        infeasible_for += count
        if found := search.best:
            best, infeasible_for = min(best, (search.best_minutes, found)), 0
            latest = min(latest, (search.best_minutes, found)) if ending else (search.best_minutes, found)
            ending = done > 0.9
        elif infeasible_for > _PATIENCE * attempts:
            # The walk's own penalty rises too slowly where dropping one remote stop saves many links' worth.
            search.raise_penalty(2)
    submit(best[1], context)
    return best[1], latest[1] if setup.problem.feasible(latest[1]) else best[1]
