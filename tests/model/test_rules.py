"""The rule check and the proofs of impossibility, on cities small enough to try every route set."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, pairwise

import networkx as nx
import numpy as np
import pytest

from framework import City, FrameworkError, Problem, Rules
from framework.model.impossible import least_route_time, refuse_impossible

GOOD = ((0, 1, 2), (2, 3, 4))


def town(terminals=None, centroids=(), **rules):
    """a-b-c-d-e in a row, and a slow link from b to d. Stop e has no trips."""
    times, demand = np.full((5, 5), np.inf), np.zeros((5, 5))
    for a, b, minutes in [(0, 1, 0.1), (1, 2, 0.2), (2, 3, 0.3), (3, 4, 0.4), (1, 3, 2)]:
        times[a, b] = times[b, a] = minutes
    demand[:4, :4] = 1
    ends = {"terminals": terminals and frozenset(terminals), "centroids": frozenset(centroids)}
    return Problem(City("town", tuple("abcde"), times, demand, **ends), replace(Rules(2, 2, 3), **rules))


@pytest.mark.parametrize(
    ("changes", "routes", "violation"),
    [
        ({"routes": 3}, GOOD, "There are 2 routes, but dataset.routes is 3."),
        ({}, ((0, 1, 2), (2, 3)), "No route serves these stops: e."),
        ({}, ((0, 1, 2), (3, 4)), "The routes fall into 2 parts that share no stop."),
        ({}, ((0, 1, 2), (2, 4, 3)), "Route 2 runs where there is no link: c to e."),
        ({}, ((0, 1), (1, 2, 3, 4)), "Route 2 has 4 stops, outside 2 to 3."),
        ({"max_stops": 4}, ((0, 1, 2, 1), (2, 3, 4)), "Route 1 revisits stop b."),
        ({"terminals": [0, 2]}, GOOD, "Route 2 ends at a stop that is no terminal: e."),
        ({"centroids": [0, 3]}, GOOD, "Route 2 passes through a zone centroid: d."),
        (
            {"centroids": [2]},
            GOOD,
            "The routes fall into 2 parts that share no stop but zone centroids, where no one can change.",
        ),
        ({"max_minutes": 0.6}, GOOD, "Route 2 takes 0.7 minutes one way, over dataset.max_minutes=0.6."),
        ({"max_route_time": 0.99}, GOOD, "The route time is 1, over dataset.max_route_time=0.99."),
        ({"fixed": ((1, 3, 4),)}, GOOD, "The fixed route b-d-e is missing."),
        ({"fixed": (GOOD[0], GOOD[0])}, GOOD, "The fixed route a-b-c is missing."),
    ],
)
def test_each_violation_is_named_in_the_users_ids(changes, routes, violation):
    assert town(**changes).violations(routes) == [violation]
    assert not town(**changes).feasible(routes)


@pytest.mark.parametrize(
    ("changes", "routes"),
    [
        ({"routes": 3}, (*GOOD, GOOD[0])),
        ({"fixed": ((4, 3, 2),)}, GOOD),
        ({"centroids": [0, 4]}, GOOD),
        ({"max_minutes": 0.7}, GOOD),
        ({"cover": "demand"}, ((0, 1, 2), (2, 3))),
        ({"cover": "demand", "max_route_time": 0.6}, ((0, 1, 2), (2, 3))),  # 0.1 + 0.2 + 0.3 > 0.6 in floats.
    ],
)
def test_what_the_rules_allow(changes, routes):
    assert town(**changes).violations(routes) == []


@pytest.mark.parametrize("routes", [None, "012", [0, 1], [[]], [[0, 5]], [[-1, 0]], [[0.5, 1]], [{0, 1}]])
def test_malformed_route_sets_are_refused(routes):
    with pytest.raises(FrameworkError, match="route"):
        town().feasible(routes)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"min_stops": 6, "max_stops": 6}, "it has 5 stops"),
        ({"max_stops": 2}, "serve at most 3 stops"),
        ({"fixed": (*GOOD, GOOD[0])}, "3 routes are fixed"),
        ({"fixed": ((0, 2),)}, "fixed route 1 runs where there is no link"),
        ({"fixed": (GOOD[0], GOOD[0])}, "all routes are fixed. No route serves"),
        ({"terminals": [0]}, "two terminals"),
        ({"terminals": [0, 2]}, "no terminals: e"),
        ({"routes": 1, "max_stops": 5, "centroids": [2]}, "takes 2 routes"),
        ({"max_minutes": 0.3}, "longer than dataset.max_minutes=0.3: e. Raise it to 0.4"),
        ({"routes": 3, "centroids": [3]}, "every way from a to e passes through a zone centroid"),
        ({"max_route_time": 0.9}, "at least 1, over"),
    ],
)
def test_impossible_rules_are_refused_with_the_reason(changes, reason):
    with pytest.raises(FrameworkError, match=f"No route set can meet the rules of town: .*{reason}"):
        refuse_impossible(town(**changes))


def random_problem(rng):
    """Five stops under random rules, and all their paths."""
    times = np.full((5, 5), np.inf)
    for a, b in [(stop, rng.randrange(stop)) for stop in range(1, 5)] + [rng.sample(range(5), 2)]:
        times[a, b], times[b, a] = rng.randint(0, 4), rng.randint(1, 4)
    demand = np.zeros((5, 5))
    demand[0, 1 : rng.randint(2, 5)] = 1
    terminals = frozenset(rng.sample(range(5), 4)) if rng.random() < 0.3 else None
    centroids = frozenset(rng.sample(range(5), rng.random() < 0.3))
    city = City("random", tuple(range(5)), times, demand, terminals=terminals, centroids=centroids)
    paths = [
        tuple(path) for ends in combinations(range(5), 2) for path in nx.all_simple_paths(city.graph, *ends)
    ]
    rules = Rules(
        rng.randint(1, 3),
        rng.randint(2, 3),
        rng.randint(3, 5),
        rng.choice(["all", "demand"]),
        rng.choice([None, None, rng.randint(4, 16)]),
        tuple(rng.sample(paths, rng.random() < 0.2)),
        rng.choice([None, None, rng.randint(2, 8)]),
    )
    return Problem(city, rules), paths


def minutes_of(city, routes):
    return sum(city.times[a, b] + city.times[b, a] for route in routes for a, b in pairwise(route)) / 2


def keeps_the_rules(problem, routes):
    city, rules = problem.city, problem.rules
    network = nx.Graph(link for route in routes for link in pairwise(route))
    changes = nx.Graph(
        (f"route {n}", s) for n, route in enumerate(routes) for s in route if s not in city.centroids
    )
    changes.add_nodes_from(f"route {n}" for n in range(len(routes)))
    needed = [s for s in range(5) if rules.cover == "all" or city.demand[s].any() or city.demand[:, s].any()]
    return (
        all(rules.min_stops <= len(route) <= rules.max_stops for route in routes)
        and all({route[0], route[-1]} <= (city.terminals or set(range(5))) for route in routes)
        and not any(stop in city.centroids for route in routes for stop in route[1:-1])
        and all(route in routes for route in rules.fixed)
        and minutes_of(city, routes) <= (rules.max_route_time or np.inf)
        and all(stop in network for stop in needed)
        and nx.is_connected(changes)
        and all(
            sum(city.times[link] for link in pairwise(way)) <= (rules.max_minutes or np.inf)
            for route in routes
            for way in (route, route[::-1])
        )
    )


def test_check_refusal_and_bound_agree_with_trying_every_route_set():
    rng, seen = random.Random(0), Counter()
    for _ in range(90):
        problem, paths = random_problem(rng)
        sets = list(combinations_with_replacement(paths, problem.rules.routes))
        feasible = [routes for routes in sets if keeps_the_rules(problem, routes)]
        assert [routes for routes in sets if problem.feasible(routes)] == feasible
        if feasible:
            refuse_impossible(problem)
            assert least_route_time(problem) <= min(minutes_of(problem.city, routes) for routes in feasible)
        seen[bool(feasible)] += 1
    assert min(seen[True], seen[False]) > 10


def test_the_fingerprint_follows_every_rule():
    changes = [{"routes": 3}, {"min_stops": 3}, {"max_stops": 4}, {"cover": "demand"}, {"max_route_time": 9}]
    changes += [{}, {"fixed": GOOD[:1]}, {"terminals": [0, 4]}, {"centroids": [0]}, {"max_minutes": 9}]
    assert len({town(**change).fingerprint for change in changes * 2}) == len(changes)
