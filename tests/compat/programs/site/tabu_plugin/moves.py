"""The neighbourhood: small changes to one route that keep the rules."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from framework import Context, Route, RouteSet

Move = tuple[int, Route]  # A route's number, and the route that takes its place.

_DRAWS_A_MOVE = 10  # Under tight rules most draws fail, and under some all do.


def sampled_moves(routes: RouteSet, count: int, context: Context) -> list[Move]:
    """Up to `count` different moves."""
    return list(islice(_feasible_moves(routes, count * _DRAWS_A_MOVE, context), count))


def moved(routes: RouteSet, move: Move) -> RouteSet:
    number, route = move
    return (*routes[:number], route, *routes[number + 1 :])


def _feasible_moves(routes: RouteSet, draws: int, context: Context) -> Iterator[Move]:
    problem, rng = context.problem, context.rng
    free = range(len(problem.rules.fixed), len(routes))  # Fixed routes stand first.
    seen = {*enumerate(routes), *enumerate(route[::-1] for route in routes)}
    for _ in range(draws if free else 0):
        number = rng.choice(free)
        change = rng.choice((_new_end, _detour))
        route = change(routes[number][:: rng.choice((1, -1))], context)
        move = number, route[-problem.rules.max_stops :]
        if move not in seen and len(set(route)) == len(route) and problem.feasible(moved(routes, move)):
            seen.add(move)
            yield move


def _new_end(route: Route, context: Context) -> Route:
    """Cut up to two stops off the end, and add up to two."""
    route = route[: max(1, len(route) - context.rng.randint(0, 2))]
    for _ in range(context.rng.randint(0, 2)):
        route += (context.rng.choice(context.problem.city.neighbours[route[-1]]),)
    return route


def _detour(route: Route, context: Context) -> Route:
    """Go another way between two stops that are at most three links apart."""
    start = context.rng.randrange(len(route) - 1)
    end = min(start + context.rng.randint(1, 3), len(route) - 1)
    way = context.rng.choice(context.problem.paths(route[start], route[end], k=4))
    return route[:start] + way + route[end + 1 :]
