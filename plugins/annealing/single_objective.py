"""The meme of `ma_plus`: each route set anneals on, at the temperature that the run has cooled to."""

from __future__ import annotations

import math
from statistics import geometric_mean
from typing import NamedTuple

from framework import Context, RouteSet

from .chain import Chain
from .chain_pool import ChainPool, best_ends, chain_pool, chain_starts
from .chain_setup import ChainSetup, chain_setup, operator_only
from .cooling import Cooling
from .least_route_time import minimise_route_time, route_time
from .move_choice import MoveChoice, remember_moves
from .slices import submit

_TIE_BREAK = 0.9  # When a search for the least route time turns to the ATT at that time.


def anneal_group(group: list[RouteSet], context: Context, cooling: Cooling, effort: float) -> list[RouteSet]:
    """One generation of every chain."""
    setup = chain_setup(context)
    if not setup.places:
        return group
    attempts = setup.attempts(effort, len(group))
    if not operator_only(context):
        pool = chain_pool(group, context, attempts, setup.places)
        return _for_passengers(
            setup, pool, context, cooling, context.problem.rules.max_route_time or math.inf
        )
    if context.generation == 1 or context.progress(1.0) <= _TIE_BREAK:
        return _for_operator(setup, group, context, attempts, cooling)
    cheapest = _cheapest(group, [], context)
    budget = route_time(cheapest, context)
    group = [routes if route_time(routes, context) <= budget else cheapest for routes in group]
    pool = ChainPool(group, context, attempts, _tie_break_progress)
    return _for_passengers(setup, pool, context, cooling, budget)


def _tie_break_progress(context: Context, within: float) -> float:
    """The end of the budget is a cooling of its own."""
    return max(context.progress(within) - _TIE_BREAK, 0) / (1 - _TIE_BREAK)


class RouteTimePrice:
    """The price of a minute that holds the chains near a budget, carried from generation to generation."""

    def __init__(self, context: Context) -> None:
        self._memory = context.memory
        self.start: float | None = self._memory.get("price")
        self.adaptation = 1 + 20 / (1 + self._memory.get("priced", 0))  # The first price is a guess.

    def remember(self, prices: list[float]) -> None:
        if prices := [price for price in prices if price]:
            self._memory.update(price=geometric_mean(prices), priced=self._memory.get("priced", 0) + 1)


class ChainEnd(NamedTuple):
    """What is kept of a chain, whose own arrays are large."""

    routes: RouteSet
    best: RouteSet
    energy: float = math.inf
    price: float = 0.0
    moves: MoveChoice | None = None


def _for_passengers(
    setup: ChainSetup, pool: ChainPool, context: Context, cooling: Cooling, budget: float
) -> list[RouteSet]:
    price, cooling = RouteTimePrice(context), Cooling(cooling.hot, cooling.cold / setup.demand_skew)

    def run(routes: RouteSet, own: Context) -> ChainEnd:
        if own.expired:
            return ChainEnd(routes, routes)
        chain = Chain(setup, routes, own, budget, price.start)
        energy = chain.anneal(
            pool.attempts, lambda done: cooling.temperature(pool.progress(own, done)), price.adaptation
        )
        submit(best := chain.best, own)
        # Once the budget is spent, scoring another route set would only delay the end.
        return ChainEnd(best if own.expired else chain.latest, best, energy, chain.price, chain.moves)

    ends = context.map(run, pool.starts)
    price.remember([end.price for end in ends])
    remember_moves([end.moves for end in ends if end.moves], context)
    pool.note_best([end.best for end in ends])
    return pool.survivors([end.routes for end in ends], [end.energy for end in ends])


def _for_operator(
    setup: ChainSetup, group: list[RouteSet], context: Context, attempts: int, cooling: Cooling
) -> list[RouteSet]:
    def run(routes: RouteSet, own: Context) -> tuple[RouteSet, RouteSet]:
        def temperature(done: float) -> float:
            return cooling.temperature(min(own.progress(done) / _TIE_BREAK, 1))

        return minimise_route_time(setup, routes, own, attempts, temperature)

    found, ends = zip(*context.map(run, chain_starts(group, context)), strict=True)
    context.memory["cheapest"] = _cheapest(group, list(found), context)
    return best_ends(ends, [route_time(routes, context) for routes in ends], len(group))


def _cheapest(group: list[RouteSet], found: list[RouteSet], context: Context) -> RouteSet:
    """The route set of least route time among these and that of earlier generations."""
    memory = context.memory
    earlier = [context.problem.route_set(memory["cheapest"])] if "cheapest" in memory else []
    return min([*group, *earlier, *found], key=lambda routes: route_time(routes, context))
