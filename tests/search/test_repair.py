"""Repair gives a feasible route set for anything that it is given, or says that it found none."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import framework
from framework.testing import make_context, samples


def test_scrambled_route_sets_come_back_feasible_under_every_rule():
    rng = random.Random(2)
    for sample in samples(seed=2):
        problem, context = sample.problem, make_context(sample.problem)
        stops = range(problem.city.size)
        noise = [rng.choices(stops, k=rng.randint(1, 30)) for _ in range(problem.rules.routes + 2)]
        for broken in ([], noise, [route[1:] for route in sample.route_sets[0]]):
            repaired = context.repair(broken)
            assert problem.violations(repaired) == []
            assert repaired[: len(problem.rules.fixed)] == problem.rules.fixed


def test_a_feasible_route_set_is_left_alone():
    for sample in samples(seed=3):
        assert make_context(sample.problem).repair(sample.route_sets[0]) == sample.route_sets[0]


def test_it_meets_the_tightest_budget_there_is(mandl):
    problem = replace(mandl, rules=replace(mandl.rules, max_route_time=63))  # Mandl's spanning tree.
    assert sum(map(problem.city.route_time, make_context(problem).repair([]))) == 63


@pytest.mark.parametrize("algo", ["ma", "ma_plus", "pareto"])
def test_a_budget_under_the_spanning_tree_is_refused_with_the_bound(algo):
    with pytest.raises(framework.FrameworkError, match="route time is at least 63"):
        framework.optimise(framework.load("mandl", max_route_time=62), algo)


def test_fixed_and_start_routes_may_be_lists(mandl):
    today = [list(route) for route in make_context(mandl).repair([])]
    problem = framework.Problem(mandl.city, replace(mandl.rules, fixed=today[:1]), start=today)
    result = framework.optimise(problem, stop={"generations": 1})
    assert result.routes[0] == result.before.routes[0]
    assert result.before.metrics == framework.evaluate(mandl, mandl.city.ids(today)).metrics
    assert len(result.att_by_penalty) == 4


def test_the_clock_ends_a_search_for_a_first_route_set(monkeypatch):
    monkeypatch.setattr("framework.search.stopping._GRACE_SECONDS", 0.0)
    with pytest.raises(
        framework.FrameworkError, match=r"max_route_time=64 could not be met.*raise stop.seconds"
    ):
        framework.optimise(framework.load("mandl", min_stops=4, max_route_time=64), stop={"seconds": 0.01})


def city_of(links, **roles):
    times = np.full((size := max(map(max, links)) + 1, size), np.inf)
    for (a, b), minutes in links.items():
        times[a, b], times[b, a] = minutes
    return framework.City("test", tuple(range(size)), times, np.ones((size, size)), **roles)


def test_routes_that_share_only_a_centroid_are_joined_by_road():
    links = dict.fromkeys([(0, 1), (1, 2), (2, 3), (3, 4), (1, 5), (5, 3)], (1, 1))
    problem = framework.Problem(city_of(links, centroids=frozenset({2})), framework.Rules(2, 2, 5))
    apart = ((5, 1, 2), (4, 3, 2))
    for seed in range(10):
        first, second = make_context(problem, seed=seed).repair(apart)
        assert set(first) & set(second) - {2}
        assert {*first, *second} == set(range(6))


def test_max_minutes_holds_in_the_slower_direction():
    uphill = city_of(dict.fromkeys(pairwise(range(9)), (1, 3)))
    problem = framework.Problem(uphill, framework.Rules(4, 2, 9, max_minutes=6))
    repaired = make_context(problem).repair([range(9)] * 4)
    assert sorted(map(sorted, repaired)) == [[0, 1, 2], [2, 3, 4], [4, 5, 6], [6, 7, 8]]


@pytest.mark.parametrize(
    ("folder", "rules"),
    [
        ("cases/sparse_demand_streets", {"routes": 8, "max_stops": 50, "cover": "demand"}),
        (
            "cases/sparse_demand_streets",
            {"routes": 30, "max_stops": 99, "max_minutes": 15, "cover": "demand"},
        ),
        ("samples/tntp_anaheim", {"routes": 19, "max_stops": 15, "cover": "demand", "one_way": "two_way"}),
        ("samples/matrix_one_way", {"routes": 10, "max_stops": 35, "one_way": "two_way"}),
        ("samples/lintim_athens", {"routes": 3, "max_stops": 25}),
    ],
)
def test_it_meets_tight_rules_on_streets(shared, folder, rules):
    problem = framework.load("custom", path=shared / folder, min_stops=2, **rules)
    assert problem.violations(make_context(problem).repair([])) == []
