"""The initialiser of `ma_plus`."""

from __future__ import annotations

from framework import Context, Route, RouteSet, operator

_HEADINGS = 6  # Targets that a route may fail to get nearer to before it ends.


@operator("initialiser")
def direct_paths(context: Context) -> RouteSet | None:
    """Grow each route from an unserved stop along shortest roads towards random targets, then repair."""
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
