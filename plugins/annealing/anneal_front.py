"""The meme of `pareto`: short annealing cycles, each aimed at its own part of the front."""

from __future__ import annotations

import math

import numpy as np
from pydantic import PositiveFloat

from framework import Context, FrameworkError, RouteSet, operator

from .anneal import cooled

_SWING = 3
_SPREAD = 0.08  # How far, as a share, an aim may lie from its route set's own route time.
_HOLE = 0.1  # A gap in the front's route times, as a share, that is worth an aim of its own.
_FILLING = 6  # The generations in which half of the aims may go into such gaps.


@operator("meme")
def anneal_front(
    group: list[RouteSet],
    context: Context,
    *,
    hot: PositiveFloat = 1.0,
    cold: PositiveFloat = 0.1,
    effort: PositiveFloat = 12.0,
) -> list[RouteSet]:
    """Anneal each route set under a route time near its own, and push out both ends of the front.

    The non-dominated route sets met on the way go to the run's archive.
    """
    from .chain import Chain
    from .landscape import landscape_of
    from .slices import submit
    from .thrift import cheapen

    if not (front := context.front):
        raise FrameworkError(
            "anneal_front needs a bundle that keeps a front. Set algo.front=true objective=passenger."
        )
    land = landscape_of(context, "Annealing")
    if not land.places:
        return group
    attempts, limit = land.attempts(effort, len(group)), context.problem.rules.max_route_time or math.inf
    points = [(point.metrics.route_time, point.metrics.att) for point in front]
    minutes, atts = np.array(points).T

    # Aims range widely until the population has spread along the front.
    spread = _SPREAD + max(0.5 - 2 * context.progress(), 0)

    # Aims near the population would take many generations to cross a hole in the front, so some go into it.
    # One that stays open is probably real, and gets less and less.
    gaps, most = np.diff(np.log(minutes)), len(group) * _FILLING // (2 * max(context.generation, _FILLING))
    holes = [int(at) for at in np.argsort(-gaps, kind="stable")[:most] if gaps[at] > _HOLE]

    def refine(task: tuple[int, RouteSet], own: Context) -> RouteSet:
        place, routes = task
        # Some cycles start hot enough to rebuild a network, others only polish it.
        start = cold * (hot / cold) ** (own.rng.uniform(0.3, 1) if context.generation > 1 else 1)

        def heat(done: float) -> float:
            return cooled(start, cold, done)

        if own.expired:
            return routes
        if place == 0 and context.generation % 2:
            return cheapen(land, front[0].routes, own, attempts, heat)[0]
        now = own.evaluate(routes).metrics.route_time
        budget = min(max(now * math.exp(own.rng.gauss(0, spread)), minutes[0]), limit)
        if own.rng.random() < 0.5:  # The archive is finer than the population, but less varied.
            nearest = front[int(np.searchsorted(minutes, budget, side="right")) - 1]
            routes, now = nearest.routes, nearest.metrics.route_time
        if 0 < place <= len(holes):
            below = holes[place - 1]
            edge = front[below + own.rng.randrange(2)]
            routes, now = edge.routes, edge.metrics.route_time
            budget = own.rng.uniform(minutes[below], minutes[below + 1])
        if place == 0:
            routes, now, budget = front[-1].routes, minutes[-1], limit
        if own.expired:
            return routes
        near = np.array([1 - _SPREAD, 1 + _SPREAD]) * min(budget, now)
        slope = -np.diff(np.interp(near, minutes, atts))[0] / (np.diff(near)[0] or 1)
        chain = Chain(land, routes, own, budget, slope)
        chain.watch(
            points, 0.85 * min(now, budget), min(1.25 * (now if place == 0 else max(now, budget)), limit)
        )
        chain.anneal(attempts, heat, _SWING)
        for found in (chain.best, *chain.finds()):
            submit(found, own)
        return chain.best

    return context.map(refine, enumerate(group))
