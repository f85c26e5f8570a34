"""The initialiser of `ma_plus`."""

from __future__ import annotations

from framework import Context, Route, RouteSet, operator

from ..paper import yen
from .full_evaluation_reason import reason_against_kernels
from .streets import is_street_network

_HEADINGS = 6  # Targets that a route may fail to get nearer to before it ends.
_SHARE = 0.05  # Of the budget, after which further route sets are copies of the last.


@operator("initialiser")
def direct_paths(context: Context) -> RouteSet | None:
    """Grow routes along shortest roads, on streets as `yen` does. The first set then descends briefly."""
    problem, memory = context.problem, context.memory
    if "last" in memory:
        return problem.route_set(memory["last"])
    routes = (yen(context) if is_street_network(problem.city) else None) or _from_unserved_stops(context)
    if routes is None:
        return None
    if not (
        memory.get("descended") or problem.service or reason_against_kernels(context, context.algo.front)
    ):
        from .descent import descend

        routes, memory["descended"] = descend(routes, context), True
    if context.timed and context.progress() > _SHARE:
        memory["last"] = routes
    return routes


def _from_unserved_stops(context: Context) -> RouteSet | None:
    """Grow each route from an unserved stop towards random targets, then repair."""
    problem = context.problem
    routes, stops = list(problem.rules.fixed), range(problem.city.size)
    unserved = set(problem.required).difference(*routes)
    while len(routes) < problem.rules.routes:
        routes.append(_grown(context.rng.choice(sorted(unserved) or stops), context))
        unserved.difference_update(routes[-1])
    return context.repair(routes)


def _grown(start: int, context: Context) -> Route:
    city, route, failures = context.problem.city, [start], 0
    while failures < _HEADINGS and len(route) < context.problem.rules.max_stops:
        left, before = city.shortest_times[:, context.rng.randrange(city.size)], len(route)
        if left[route[0]] < left[route[-1]]:
            route.reverse()
        while len(route) < context.problem.rules.max_stops:
            tail = route[-1]
            nearer = [stop for stop in city.neighbours[tail] if left[stop] < left[tail] and stop not in route]
            if not nearer:
                break
            route.append(min(nearer, key=lambda stop: city.times[tail, stop] + left[stop]))
        failures += len(route) == before
    return tuple(route)
