"""Annealing for the operator alone: the least route time that keeps the rules."""

from __future__ import annotations

import math
from collections.abc import Callable

from framework import Context, RouteSet
from framework.kernels import Cover, Mix

from .landscape import Landscape
from .slices import slices, submit

_MIX = Mix(regrow=45, detour=25, rotate=6, swap=18, renew=3, rescue=3, refill=0.3)
_HEAT = 0.2  # Of a mean link's minutes.
_EFFORT = 4  # These moves are so much cheaper than those that cost trips.


def route_time(routes: RouteSet, context: Context) -> float:
    return math.fsum(map(context.problem.city.route_time, routes))


def cheapen(
    land: Landscape, routes: RouteSet, context: Context, attempts: int, heat: Callable[[float], float]
) -> tuple[RouteSet, RouteSet]:
    """The cheapest feasible route set met, and one from the end of the walk to go on from."""
    cover, best = Cover(land.roads, routes, context.rng, budget=0, fine=land.link), None
    for count, done in slices(_EFFORT * attempts, land.slice, context):
        if best is None and done > 0.9:
            best = cover.best or routes
            cover.forget()
        context.count(cover.walk(count, _HEAT * land.link * heat(done), _MIX))
    latest = cover.best or best or routes
    best = min(best or latest, latest, key=lambda found: route_time(found, context))
    submit(best, context)
    return best, latest if land.problem.feasible(latest) else best
