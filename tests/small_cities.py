"""Seeded cities that are small enough to score every route set, and the bound held against that."""

import json
import math
import random
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise
from unittest.mock import patch

import numpy as np
import pytest

from framework import City, Penalty, Problem, Rules
from framework.testing import make_context
from framework_plugins.bound import route_prices, tuning
from framework_plugins.bound.checker import FalseCertificate, proved_att

TIMES = {
    "whole": lambda rng: rng.randint(1, 9),
    "equal": lambda rng: 2,
    "with zeros": lambda rng: rng.randint(0, 2),
    "tenths": lambda rng: rng.randint(1, 90) / 10,
    "any": lambda rng: rng.uniform(0.1, 9),
}
PENALTIES = [(5, 10), (5, 17), (30, 40), (15, 20), (2.5, 2.5), (0.7, 3), (1, 2), (0, 4), (math.e, math.pi)]


def routes_of(problem):
    city = problem.city
    paths = [(stop,) for stop in range(city.size)]
    for path in paths:
        if len(path) < problem.rules.max_stops:
            paths += [(*path, stop) for stop in city.neighbours[path[-1]] if stop not in path]
    return [path for path in paths if path[0] < path[-1]]


def drawn_problem(rng):
    size, minutes = rng.randint(5, 9), TIMES[rng.choice(list(TIMES))]
    times, one_time = np.full((size, size), np.inf), rng.random() < 0.5
    links = [(stop, rng.randrange(stop)) for stop in range(1, size)]
    for a, b in links + [rng.sample(range(size), 2) for _ in range(rng.randint(0, 4))]:
        times[a, b] = minutes(rng)
        times[b, a] = times[a, b] if one_time else minutes(rng)
    trips = rng.choice([lambda: rng.randint(1, 50), rng.random, lambda: 10 ** rng.uniform(-6, 6)])
    share = rng.choice([0.3, 1, 1])
    demand = np.array([[trips() * (rng.random() < share) for _ in range(size)] for _ in range(size)])
    demand[0, 1] += 1
    centroids = frozenset(rng.sample(range(size), rng.choice([0, 0, 1, 2])))
    terminals = centroids | set(rng.sample(range(size), size - 2)) if rng.random() < 0.3 else None
    city = City("small", range(size), times, demand, terminals=terminals, centroids=centroids)
    rules = {
        "routes": rng.choice([1, 2, 2, 2, 3, 3, 4, 5]),
        "min_stops": rng.choice([2, 2, 3]),
        "max_stops": rng.randint(2, 8),
    }
    rules["max_stops"] = max(rules["min_stops"], rules["max_stops"])
    rules["cover"] = rng.choice(["all", "demand"])
    if rng.random() < 0.25:
        rules["fixed"] = (rng.choice(routes_of(Problem(city, Rules(**rules)))),)
    if rng.random() < 0.35:
        rules["max_route_time"] = 0.1 + rng.uniform(0.6, 1.5) * sum(times[link] for link in links)
    if rng.random() < 0.15:
        rules["max_minutes"] = rng.uniform(6, 20)
    return Problem(city, Rules(**rules))


def small_case(seed, most_sets):
    """A problem, a penalty, and all of the problem's feasible route sets."""
    rng = random.Random(seed)
    while True:
        problem = drawn_problem(rng)
        routes, fixed = [r for r in routes_of(problem) if not problem.faults(r)], problem.rules.fixed
        free = problem.rules.routes - len(fixed)
        if routes and math.comb(len(routes) + free - 1, free) <= most_sets:
            sets = ((*fixed, *chosen) for chosen in combinations_with_replacement(routes, free))
            if feasible := list(filter(problem.feasible, sets)):
                return problem, Penalty(*rng.choice(PENALTIES)), feasible


def least_att(problem, penalty, sets, assignment):
    context = make_context(problem, penalty=vars(penalty), assignment=assignment)
    atts = [context.evaluate(routes).metrics.att for routes in sets]
    return min(filter(math.isfinite, atts), default=math.inf)


def greatest_worth(problem, certificate):
    """Straight from its definition, over every route whose ends and centroids are allowed."""
    city, scale = problem.city, certificate["ticks_per_minute"]
    cap, levels = certificate["cap"], certificate["levels"]
    ticks = np.rint(city.times * scale)
    roads = City("ticks", city.stops, ticks / 2**30, city.demand, centroids=city.centroids)
    name = sorted if (ticks == ticks.T).all() else list
    weights = {}
    for a, b in np.argwhere(city.demand).tolist():
        pair = tuple(name((a, b)))
        weights[pair] = weights.get(pair, 0) + int(city.demand[a, b] * 2.0 ** certificate["shift"])
    prices = dict(zip(sorted(weights), certificate["prices"], strict=True))

    def worth(way):
        for i, j in combinations(range(len(way)), 2):
            if (pair := (way[i], way[j])) in weights:
                detour = (
                    sum(ticks[link] for link in pairwise(way[i : j + 1])) - roads.shortest_times[pair] * 2**30
                )
                yield max(
                    weights[pair] * math.ceil(Fraction(cap - int(detour), cap) * levels) - prices[pair], 0
                )

    ends = set(certificate["terminals"])
    routes = [r for r in routes_of(problem) if {r[0], r[-1]} <= ends and city.centroids.isdisjoint(r[1:-1])]
    routes = [route for route in routes if len(route) >= problem.rules.min_stops]

    def toll(route):
        minutes = (Fraction(city.times[a, b]) + Fraction(city.times[b, a]) for a, b in pairwise(route))
        return sum(math.floor(certificate["toll"] * both / 2) for both in minutes)

    return max(sum(worth(route)) + sum(worth(route[::-1])) - toll(route) for route in routes)


def held_against_enumeration(seed, most_sets, rounds):
    """Asserts that no bound is false. Returns those by roads, prices and all means, and the optimum."""
    problem, penalty, sets = small_case(seed, most_sets)
    optimum = min(least_att(problem, penalty, sets, way) for way in ("fastest", "fewest_transfers"))
    # Few short paths, nodes and entries take a small city through the code that large ones need.
    short, nodes = (2, 3, 5)[seed % 3], 3 if seed % 5 == 0 else 10**6
    limits = {"PROOF_NODES": nodes, "MOST_ROUNDS": rounds, "ENTRIES_A_SECOND": 1e6 if seed % 7 else 20}
    with patch.multiple(tuning, SHORT_PATHS=(short,), **limits):
        *_, (att, _, certificate) = route_prices(problem, penalty, 100, lambda: 60.0)
    certificate = json.loads(json.dumps(certificate))
    checked = proved_att(certificate)
    assert checked * (1 - 1.1e-12) <= certificate["att"] <= checked, seed
    assert certificate["att"] <= att <= optimum, seed
    if "prices" in certificate:
        greatest = greatest_worth(problem, certificate)
        assert greatest <= certificate["greatest_worth"], seed
        proved_att(certificate | {"greatest_worth": greatest})
        with pytest.raises(FalseCertificate):
            proved_att(certificate | {"greatest_worth": greatest - 1})
    return problem.city.bound, certificate["att"], att, optimum
