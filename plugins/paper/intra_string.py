"""The paper's crossover (Section II-B, Fig. 4)."""

from __future__ import annotations

from pydantic import PositiveInt

from framework import Context, RouteSet, operator


@operator("crossover")
def intra_string(
    routes: RouteSet, other: RouteSet, context: Context, *, attempts: PositiveInt = 20
) -> RouteSet:
    """The paper's crossover: two routes of one route set swap their tails at a stop that they share.

    Both parents are routes of `routes`, so the second route set is not used.
    """
    problem, rng = context.problem, context.rng
    rules = problem.rules
    free = range(len(rules.fixed), len(routes))
    for _ in range(attempts if len(free) > 1 else 0):
        i = rng.choice(free)
        first, stops = routes[i], set(routes[i])
        crossing = [j for j in free if j != i and not stops.isdisjoint(routes[j])]
        if context.expired or not crossing:
            continue
        j = rng.choice(crossing)
        # Routes run both ways, so either end of the second may be its tail.
        second = routes[j] if rng.random() < 0.5 else routes[j][::-1]
        shared = [stop for stop in second if stop in stops]
        for stop in rng.sample(shared, len(shared)):
            a, b = first.index(stop), second.index(stop)
            pair = first[:a] + second[b:], second[:b] + first[a:]
            if pair[0] in (first, second):
                continue
            if all(rules.min_stops <= len(route) == len(set(route)) <= rules.max_stops for route in pair):
                child = list(routes)
                child[i], child[j] = pair
                if problem.feasible(child):
                    return tuple(child)
    return routes
