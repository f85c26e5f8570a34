"""The initialiser of `ma_plus`."""

from __future__ import annotations

from framework import Context, Route, RouteSet, operator

from ..paper import yen
from . import tuning
from .offers import kernel_obstacle


@operator("initialiser")
def direct_paths(context: Context) -> RouteSet | None:
    """Grow routes along shortest roads. The first set is usually one of `yen`, briefly improved."""
    from framework.kernels import is_street_network

    problem, memory = context.problem, context.memory
    if "last" in memory:
        return problem.route_set(memory["last"])
    streets = is_street_network(problem.city)
    worth_improving = streets or problem.city.size <= tuning.LARGE_MESH
    first = worth_improving and not (problem.service or memory.get("improved"))
    # Growing at random is quicker than `yen`, but on streets it misses the few stops that have trips.
    routes = yen(context) if streets or first else None
    routes = routes or _from_unserved_stops(context)
    if routes is None:
        return None
    if first:
        routes, memory["improved"] = _improved(routes, context), True
    if context.timed and context.progress() > tuning.BUILDING_SHARE:
        memory["last"] = routes
    return routes


def _improved(routes: RouteSet, context: Context) -> RouteSet:
    """By a compiled descent, or else the best of as many sets as the paper's algorithm starts from."""
    if not kernel_obstacle(context, context.algo.front):
        from .descent import descend

        return descend(routes, context)
    from .descent import descend_guided

    if not context.algo.front and (found := descend_guided(routes, context)):
        return found
    began = context.progress()
    for _ in range(tuning.DRAWS):
        if context.expired or context.progress() > began + tuning.DRAWING_SHARE:
            break
        known = context.evaluate(routes)
        if not context.expired and (drawn := yen(context)) and context.evaluate(drawn) < known:
            routes = drawn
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
    while failures < tuning.HEADINGS and len(route) < context.problem.rules.max_stops:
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


direct_paths.yields_to_today = True  # type: ignore[attr-defined]
