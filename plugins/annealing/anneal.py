"""The meme of `ma_plus`: each route set anneals on, at the temperature that the run has cooled to."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import geometric_mean

from pydantic import PositiveFloat

from framework import Context, RouteSet, operator

_QUENCH = 0.05  # The last share of the cooling, in which the temperature falls another tenfold.
_TIE_BREAK = 0.9  # When a search for the least route time turns to the ATT at that time.
# Slower cooling gains little once a chain makes this many attempts for each pair of places in its routes.
_SETTLED = 200


def cooled(hot: float, cold: float, progress: float) -> float:
    """Geometric cooling, with a quench at the end."""
    slow, quick = min(progress / (1 - _QUENCH), 1), max(progress - 1 + _QUENCH, 0) / _QUENCH
    return float(hot * (cold / hot) ** slow * 0.1**quick)


def _cycle(context: Context, generations: int) -> Callable[[Context, float], float]:
    """The share done of the present cooling, which ends after so many generations or with the budget."""
    past = max(context.generation - 1, 0) % generations
    if past == 0 and context.generation > 1:
        context.memory["reheated"] = min(context.progress(), 1 - 1e-9)
    start: float = context.memory.get("reheated", 0.0)
    return lambda own, done: max((past + done) / generations, (own.progress(done) - start) / (1 - start))


@operator("meme")
def anneal(
    group: list[RouteSet],
    context: Context,
    *,
    hot: PositiveFloat = 1.5,
    cold: PositiveFloat = 0.2,
    effort: PositiveFloat = 1.0,
) -> list[RouteSet]:
    """Simulated annealing on the incremental evaluator, cooling over the run's whole budget.

    A budget that is far more than the instance needs is spent on several coolings.
    `hot` and `cold` are in units derived from the instance. `effort` scales the moves of a generation.
    """
    from .chain import Chain
    from .landscape import landscape_of, operator_only
    from .slices import submit
    from .thrift import cheapen, route_time

    land, memory = landscape_of(context, "Annealing"), context.memory
    if not land.places:
        return group
    attempts, budget = land.attempts(effort, len(group)), context.problem.rules.max_route_time or math.inf

    swing = 1 + 20 / (1 + memory.get("priced", 0))  # The first price is a guess.
    settled = math.ceil(_SETTLED * land.places**2 / attempts)
    share = Context.progress if operator_only(context) else _cycle(context, settled)

    def for_operator(routes: RouteSet, own: Context) -> tuple[RouteSet, RouteSet]:
        return cheapen(
            land,
            routes,
            own,
            attempts,
            lambda done: cooled(hot, cold, min(own.progress(done) / _TIE_BREAK, 1)),
        )

    def for_passengers(routes: RouteSet, own: Context) -> tuple[RouteSet, float]:
        if own.expired:
            return routes, 0.0
        chain = Chain(land, routes, own, budget, memory.get("price"))
        chain.anneal(attempts, lambda done: cooled(hot, cold / land.skew, share(own, done)), swing)
        submit(chain.best, own)
        return chain.latest, chain.price

    if operator_only(context):
        known = [*group, *([context.problem.route_set(memory["cheapest"])] if "cheapest" in memory else [])]
        if context.generation == 1 or context.progress(1.0) <= _TIE_BREAK:
            found, group = map(list, zip(*context.map(for_operator, group), strict=True))
            memory["cheapest"] = min([*known, *found], key=lambda routes: route_time(routes, context))
            return group
        cheapest = min(known, key=lambda routes: route_time(routes, context))
        budget = route_time(cheapest, context)
        group = [routes if route_time(routes, context) <= budget else cheapest for routes in group]

    ends = context.map(for_passengers, group)
    if prices := [price for _, price in ends if price]:
        memory.update(price=geometric_mean(prices), priced=memory.get("priced", 0) + 1)
    return [routes for routes, _ in ends]
