"""The paper's mutation (Section II-B, Fig. 5)."""

from __future__ import annotations

from pydantic import PositiveInt

from framework import Context, Route, RouteSet, operator

from .route_minutes import in_time


@operator("mutation")
def k_shortest_path(
    routes: RouteSet,
    context: Context,
    *,
    min_k: PositiveInt = 3,
    max_k: PositiveInt = 5,
    attempts: PositiveInt = 20,
) -> RouteSet:
    """The paper's mutation: a stretch of one route gives way to one of the k shortest paths between its ends.

    k is drawn from `min_k` to `max_k`. A route that grows too long is cut back at one end.
    """
    problem, rng = context.problem, context.rng
    free = range(len(problem.rules.fixed), len(routes))
    for _ in range(attempts if free else 0):
        if context.expired:
            break
        row = rng.choice(free)
        route = routes[row]
        a, b = _stretch(route, context)
        paths = problem.paths(route[a], route[b], rng.randint(min(min_k, max_k), max_k))
        for path in rng.sample(paths, len(paths)):
            changed = route[:a] + path + route[b + 1 :]
            way = 1 if rng.random() < 0.5 else -1
            changed = in_time(changed[::way][: problem.rules.max_stops], problem)[::way]
            mutant = (*routes[:row], changed, *routes[row + 1 :])
            if changed != route and len(set(changed)) == len(changed) and problem.feasible(mutant):
                return mutant
    return routes


def _stretch(route: Route, context: Context) -> tuple[int, int]:
    """Two positions on the route. The paper asks for slight changes, and a big jump only now and then."""
    spans = range(1, len(route))
    (links,) = context.rng.choices(spans, [1 / span for span in spans])
    first = context.rng.randrange(len(route) - links)
    return first, first + links
