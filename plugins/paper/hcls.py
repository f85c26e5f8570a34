"""The paper's hill climbing local search (Section II-B, Fig. 6)."""

from __future__ import annotations

from pydantic import PositiveInt

from framework import Context, Route, RouteSet, operator


@operator("meme")
def hcls(
    group: list[RouteSet],
    context: Context,
    *,
    min_iterations: PositiveInt = 4,
    max_iterations: PositiveInt = 10,
) -> list[RouteSet]:
    """The paper's HCLS: route sets exchange routes in random pairs, and each keeps only what improves it.

    There is one iteration for each route of a set, within the two bounds.
    """
    climbers = list(group)
    for _ in range(min(max(context.problem.rules.routes, min_iterations), max_iterations)):
        order = context.rng.sample(range(len(climbers)), len(climbers))
        for one, other in zip(order[::2], order[1::2], strict=False):
            if context.expired:
                return climbers
            climbers[one], climbers[other] = _exchanged(climbers[one], climbers[other], context)
    return climbers


def _exchanged(one: RouteSet, other: RouteSet, context: Context) -> tuple[RouteSet, RouteSet]:
    i, j = _offer(one, other, context), _offer(other, one, context)
    return _better(one, i, other[j], context), _better(other, j, one[i], context)


def _offer(giver: RouteSet, taker: RouteSet, context: Context) -> int:
    """The place of a route to give away: if possible one that the taker lacks, and not a fixed one."""
    held, free = set(taker), range(len(context.problem.rules.fixed), len(giver))
    return context.rng.choice([place for place in free if giver[place] not in held] or free or [0])


def _better(routes: RouteSet, place: int, route: Route, context: Context) -> RouteSet:
    changed = (*routes[:place], route, *routes[place + 1 :])
    if route == routes[place] or context.expired or not context.problem.feasible(changed):
        return routes
    return changed if context.evaluate(changed) < context.evaluate(routes) else routes
