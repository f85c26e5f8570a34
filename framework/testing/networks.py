"""Small generated problems, one for each rule, with route sets that keep it.

Each problem's rules are drawn up around a route set that was laid first, so they can always be met. No
plugin takes part, so a faulty one cannot spoil the inputs that it is tested on.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from framework.model.city import City, Route, RouteSet
from framework.model.problem import Problem
from framework.model.rules import Rules

_ROUTE_SETS = 6
_WALKS_A_SET = 150


class Sample(NamedTuple):
    """A problem and feasible route sets for it. `problem.city.name` says what is special about it."""

    problem: Problem
    route_sets: tuple[RouteSet, ...]


@dataclass(frozen=True)
class _Recipe:
    name: str
    rows: int = 4
    columns: int = 4
    routes: int = 5
    min_stops: int = 3
    max_stops: int = 7
    uneven: bool = False  # Fractional and direction-dependent times, asymmetric demand, ids of text.
    dead_ends: bool = False
    terminals: bool = False
    centroids: bool = False
    idle_stops: bool = False
    fixed: int = 0
    budget: bool = False


_RECIPES = (
    _Recipe("plain"),
    _Recipe("uneven times and demand", uneven=True),
    _Recipe("dead ends", dead_ends=True, min_stops=2),
    _Recipe("routes of equal length", min_stops=5, max_stops=5, routes=6),
    _Recipe("one route", rows=2, columns=3, routes=1, min_stops=2, max_stops=6),
    _Recipe("routes of two stops", rows=2, columns=3, routes=7, min_stops=2, max_stops=2),
    _Recipe("terminals", terminals=True),
    _Recipe("centroids", centroids=True),
    _Recipe("stops without demand", idle_stops=True),
    _Recipe("fixed routes", fixed=2),
    _Recipe("route time budget", budget=True),
    _Recipe(
        "all rules",
        routes=6,
        uneven=True,
        terminals=True,
        centroids=True,
        idle_stops=True,
        fixed=1,
        budget=True,
    ),
)


def samples(seed: int = 0) -> tuple[Sample, ...]:
    """Problems of 6 to 16 stops: plain and extreme ones, one for each planners' rule, and one with all."""
    # Copies, so that an operator that damages a problem spoils no later test.
    return tuple(
        Sample(replace(problem, city=replace(problem.city)), route_sets)
        for problem, route_sets in _generated(seed)
    )


@cache
def _generated(seed: int) -> list[Sample]:
    return [_sample(recipe, random.Random(f"{seed} {recipe.name}")) for recipe in _RECIPES]


def _sample(recipe: _Recipe, rng: random.Random) -> Sample:
    rules = Rules(recipe.routes, recipe.min_stops, recipe.max_stops)
    while True:
        loose = Problem(_city(recipe, rng), rules)
        if (routes := _laid(loose, rng)) and (problem := _tightened(recipe, loose, routes, rng)):
            break
    route_sets = [routes]
    while len(route_sets) < _ROUTE_SETS:
        route_sets.append(_drifted(problem, route_sets[-1], rng))
    return Sample(problem, tuple(route_sets))


def _city(recipe: _Recipe, rng: random.Random) -> City:
    """A grid with some diagonals. With dead ends, two of its corners keep one link each."""
    size, columns = recipe.rows * recipe.columns, recipe.columns
    links = [(stop, stop + 1) for stop in range(size) if (stop + 1) % columns]
    links += [(a, b + columns) for a, b in links if b + columns < size and rng.random() < 0.4]
    links += [(stop, stop + columns) for stop in range(size - columns)]
    if recipe.dead_ends:
        links = [(a, b) for a, b in links if b == a + 1 or not {a, b} & {0, size - 1}]
    times = np.full((size, size), np.inf)
    for a, b in links:
        times[a, b] = times[b, a] = rng.randint(2, 9)
        if recipe.uneven:
            times[a, b], times[b, a] = times[a, b] + rng.randint(0, 99) / 100, times[b, a] + rng.random()
    demand = np.array([[rng.choice((0, 5, 10, 40)) for _ in range(size)] for _ in range(size)], dtype=float)
    stops = [f"stop {size - stop}" if recipe.uneven else stop + 1 for stop in range(size)]
    points = np.array([divmod(stop, columns) for stop in range(size)], dtype=float)
    return City(recipe.name, tuple(stops), times, demand / 3 if recipe.uneven else demand + demand.T, points)


def _laid(problem: Problem, rng: random.Random) -> RouteSet | None:
    """Random routes, exchanged for others until they keep the rules."""
    routes = [_random_route(problem, rng) for _ in range(problem.rules.routes)]
    for _ in range(_WALKS_A_SET):
        if problem.feasible(routes):
            return tuple(routes)
        changed = routes.copy()
        changed[rng.randrange(len(routes))] = _random_route(problem, rng)
        routes = max(changed, routes, key=_served)
    return None


def _served(routes: Sequence[Route]) -> int:
    return len({stop for route in routes for stop in route})


def _tightened(recipe: _Recipe, loose: Problem, routes: RouteSet, rng: random.Random) -> Problem | None:
    """The problem with the recipe's rules, set so that these routes keep them; None if they leave no room."""
    city, rules = loose.city, replace(loose.rules, fixed=routes[: recipe.fixed])
    ends = {stop for route in routes for stop in (route[0], route[-1])}
    if recipe.terminals:
        city = replace(city, terminals=frozenset(ends))
    if recipe.centroids:
        only_ends = sorted(ends - {stop for route in routes for stop in route[1:-1]})
        if len(only_ends) < 2:
            return None
        city = replace(city, centroids=frozenset(rng.sample(only_ends, 2)))
    if recipe.idle_stops:
        demand, idle = city.demand.copy(), rng.sample(range(city.size), city.size // 3)
        demand[idle, :] = demand[:, idle] = 0
        city, rules = replace(city, demand=demand), replace(rules, cover="demand")
    if recipe.budget:
        rules = replace(rules, max_route_time=round(1.05 * sum(map(city.route_time, routes)), 2))
    return Problem(city, rules, start=routes if recipe.fixed else None)


def _drifted(problem: Problem, routes: RouteSet, rng: random.Random) -> RouteSet:
    for _ in range(_WALKS_A_SET):
        row = rng.randrange(len(problem.rules.fixed), len(routes))
        changed = (*routes[:row], _random_route(problem, rng), *routes[row + 1 :])
        routes = changed if problem.feasible(changed) else routes
    return routes


def _random_route(problem: Problem, rng: random.Random) -> Route:
    city, rules = problem.city, problem.rules
    while True:
        route, length = [rng.randrange(city.size)], rng.randint(rules.min_stops, rules.max_stops)
        while len(route) < length and (onward := [s for s in city.neighbours[route[-1]] if s not in route]):
            route.append(rng.choice(onward))
        if len(route) >= rules.min_stops:
            return tuple(route)
