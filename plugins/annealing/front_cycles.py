"""The meme of `pareto`: short annealing cycles, each aimed at its own part of the front."""

from __future__ import annotations

from framework import Context, RouteSet

from .chain import Chain
from .chain_pool import chain_starts
from .chain_setup import chain_setup
from .cooling import Cooling
from .front_targets import FrontTargets
from .least_route_time import minimise_route_time
from .move_choice import MoveChoice, remember_moves
from .slices import submit

_PRICE_ADAPTATION = 3


def anneal_along_front(
    group: list[RouteSet], context: Context, cooling: Cooling, effort: float
) -> list[RouteSet]:
    """One cycle for each route set. The first pushes out an end of the front, each of the two in turn."""
    setup = chain_setup(context)
    if not setup.places:
        return group
    attempts, starts = setup.attempts(effort, len(group)), chain_starts(group, context)
    targets, moves = FrontTargets(context, len(starts)), dict[int, MoveChoice]()

    def run(task: tuple[int, RouteSet], own: Context) -> RouteSet:
        cycle, routes = task
        temperature = _cycle_cooling(cooling, own).temperature
        if own.expired:
            return routes
        if cycle == 0 and own.generation % 2:
            return minimise_route_time(setup, targets.front[0].routes, own, attempts, temperature)[0]
        start, now, budget = target = targets.choose(cycle, routes, own)
        if own.expired:
            return start
        chain = Chain(setup, start, own, budget, targets.price(target))
        most = min(1.25 * (max(now, budget) if cycle else now), targets.limit)
        chain.collect_front(targets.points, 0.85 * min(now, budget), most)
        chain.anneal(attempts, temperature, _PRICE_ADAPTATION)
        for found in (chain.best, *chain.front()):
            submit(found, own)
        moves[cycle] = chain.moves
        return chain.best

    ends = context.map(run, enumerate(starts))
    remember_moves([moves[cycle] for cycle in sorted(moves)], context)
    return ends[: len(group)]


def _cycle_cooling(cooling: Cooling, context: Context) -> Cooling:
    """Some cycles start hot enough to rebuild a network, others only polish it."""
    hot, cold = cooling
    return Cooling(
        cold * (hot / cold) ** (context.rng.uniform(0.3, 1) if context.generation > 1 else 1), cold
    )
