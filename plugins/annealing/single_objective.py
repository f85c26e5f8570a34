"""The meme of `ma_plus`: each route set anneals on, at the temperature that the run has cooled to."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import geometric_mean

from framework import Context, RouteSet

from .chain import Chain
from .chain_setup import ChainSetup, chain_setup, operator_only
from .cooling import Cooling, Reheating
from .least_route_time import minimise_route_time, route_time
from .slices import submit

_TIE_BREAK = 0.9  # When a search for the least route time turns to the ATT at that time.
# Slower cooling gains little once a chain makes this many attempts for each pair of places in its routes.
_SETTLED = 200

Progress = Callable[[Context, float], float]


def anneal_group(group: list[RouteSet], context: Context, cooling: Cooling, effort: float) -> list[RouteSet]:
    """One generation of every chain."""
    setup = chain_setup(context, "Annealing")
    if not setup.places:
        return group
    attempts = setup.attempts(effort, len(group))
    if not operator_only(context):
        reheating = Reheating(context, math.ceil(_SETTLED * setup.places**2 / attempts))
        budget = context.problem.rules.max_route_time or math.inf
        return _for_passengers(setup, group, context, attempts, cooling, reheating.progress, budget)
    if context.generation == 1 or context.progress(1.0) <= _TIE_BREAK:
        return _for_operator(setup, group, context, attempts, cooling)
    cheapest = _cheapest(group, [], context)
    budget = route_time(cheapest, context)
    group = [routes if route_time(routes, context) <= budget else cheapest for routes in group]
    return _for_passengers(setup, group, context, attempts, cooling, Context.progress, budget)


class RouteTimePrice:
    """The price of a minute that holds the chains near a budget, carried from generation to generation."""

    def __init__(self, context: Context) -> None:
        self._memory = context.memory
        self.start: float | None = self._memory.get("price")
        self.adaptation = 1 + 20 / (1 + self._memory.get("priced", 0))  # The first price is a guess.

    def remember(self, prices: list[float]) -> None:
        if prices := [price for price in prices if price]:
            self._memory.update(price=geometric_mean(prices), priced=self._memory.get("priced", 0) + 1)


def _for_passengers(
    setup: ChainSetup,
    group: list[RouteSet],
    context: Context,
    attempts: int,
    cooling: Cooling,
    progress: Progress,
    budget: float,
) -> list[RouteSet]:
    price, cooling = RouteTimePrice(context), Cooling(cooling.hot, cooling.cold / setup.demand_skew)

    def run(routes: RouteSet, own: Context) -> tuple[RouteSet, float]:
        if own.expired:
            return routes, 0.0
        chain = Chain(setup, routes, own, budget, price.start)
        chain.anneal(attempts, lambda done: cooling.temperature(progress(own, done)), price.adaptation)
        submit(chain.best, own)
        return chain.latest, chain.price

    ends = context.map(run, group)
    price.remember([last for _, last in ends])
    return [routes for routes, _ in ends]


def _for_operator(
    setup: ChainSetup, group: list[RouteSet], context: Context, attempts: int, cooling: Cooling
) -> list[RouteSet]:
    def run(routes: RouteSet, own: Context) -> tuple[RouteSet, RouteSet]:
        def temperature(done: float) -> float:
            return cooling.temperature(min(own.progress(done) / _TIE_BREAK, 1))

        return minimise_route_time(setup, routes, own, attempts, temperature)

    ends = context.map(run, group)
    context.memory["cheapest"] = _cheapest(group, [best for best, _ in ends], context)
    return [latest for _, latest in ends]


def _cheapest(group: list[RouteSet], found: list[RouteSet], context: Context) -> RouteSet:
    """The route set of least route time among these and that of earlier generations."""
    memory = context.memory
    earlier = [context.problem.route_set(memory["cheapest"])] if "cheapest" in memory else []
    return min([*group, *earlier, *found], key=lambda routes: route_time(routes, context))
