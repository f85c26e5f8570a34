"""The paper's crossover (Section II-B, Fig. 4)."""

from __future__ import annotations

from functools import lru_cache

from pydantic import PositiveInt

from framework import Context, Route, RouteSet, operator


@operator("crossover")
def intra_string(
    routes: RouteSet, other: RouteSet, context: Context, *, attempts: PositiveInt = 20
) -> RouteSet:
    """The paper's crossover: two routes of one route set swap their tails at a stop that they share.

    Both parents are routes of `routes`, so the second route set is not used.
    """
    problem, rng = context.problem, context.rng
    free = range(len(problem.rules.fixed), len(routes))
    for _ in range(attempts if len(free) > 1 else 0):
        if context.expired:
            break
        i, j = rng.sample(free, 2)
        swaps = list(_swaps(routes[i], routes[j], problem.rules.min_stops, problem.rules.max_stops))
        rng.shuffle(swaps)
        child = list(routes)
        for child[i], child[j] in swaps:
            if problem.feasible(child):
                return tuple(child)
    return routes


@lru_cache(maxsize=4_096)  # A population soon shares most of its routes.
def _swaps(first: Route, second: Route, least: int, most: int) -> tuple[tuple[Route, Route], ...]:
    """Every swap of tails that gives two new routes within the bounds."""
    positions, swaps = {stop: position for position, stop in enumerate(first)}, []
    for way in (second, second[::-1]):  # Routes run both ways, so either end may be the tail.
        for b, stop in enumerate(way):
            a = positions.get(stop)
            if a is not None and least <= a + len(way) - b <= most and least <= b + len(first) - a <= most:
                one, two = first[:a] + way[b:], way[:b] + first[a:]
                if one not in (first, way) and len(set(one)) + len(set(two)) == len(first) + len(way):
                    swaps.append((one, two))
    return tuple(swaps)
