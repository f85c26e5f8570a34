"""A plain start, from which every operator has room to show what it can do."""

from __future__ import annotations

from framework import Context, Route, RouteSet, operator


@operator("initialiser", "random")
def random_walks(context: Context) -> RouteSet | None:
    """Random paths of random length, repaired. It takes no notice of the demand."""
    rules = context.problem.rules
    return context.repair([*rules.fixed, *(_walk(context) for _ in range(rules.routes - len(rules.fixed)))])


def _walk(context: Context) -> Route:
    city, rules, rng = context.problem.city, context.problem.rules, context.rng
    route, length = [rng.randrange(city.size)], rng.randint(rules.min_stops, rules.max_stops)
    for _ in range(2):  # From each end, as far as it goes.
        while len(route) < length and (len(route) == 1 or route[-1] not in city.centroids):
            if not (onward := [stop for stop in city.neighbours[route[-1]] if stop not in route]):
                break
            route.append(rng.choice(onward))
        route.reverse()
    return tuple(route)
