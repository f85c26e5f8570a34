"""Each of the paper's operators does the step that the paper describes, and keeps the rules."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

import framework
from framework.testing import make_context, samples
from framework_plugins.paper import hcls, intra_string, k_shortest_path, yen

SAMPLES = samples()
every_rule = pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.problem.city.name)


def changed_places(before, after):
    return [place for place, (old, new) in enumerate(zip(before, after, strict=True)) if old != new]


def stops_of(routes):
    return Counter(stop for route in routes for stop in route)


@every_rule
def test_every_operator_keeps_the_rules_and_the_fixed_routes(sample):
    problem, parents = sample
    context, fixed = make_context(problem), problem.rules.fixed
    made = [yen(context) for _ in range(4)] + hcls(list(parents), context)
    for routes in parents * 3:
        made += [intra_string(routes, routes, context), k_shortest_path(routes, context)]
    for routes in made:
        assert problem.violations(routes) == []
        assert routes[: len(fixed)] == fixed


@every_rule
def test_the_trees_agree_with_yens_first_path(sample):
    problem, city = sample.problem, sample.problem.city
    roads = problem.path_trees
    roads.grow(range(city.size))
    for a, b in combinations(range(city.size), 2):
        paths = problem.paths(b, a)
        assert (roads.previous[b, a] >= 0) == bool(paths)
        for shortest in paths:
            path = (b, *roads.beyond(b, a))
            assert nx.is_simple_path(city.graph, path)
            assert city.centroids.isdisjoint(path[1:-1])
            assert city.route_time(path) == pytest.approx(city.route_time(shortest))
            assert roads.minutes[b, a] == pytest.approx(city.route_time(shortest))


def test_the_first_route_ends_at_a_stop_with_one_link(mandl, monkeypatch):
    context = make_context(mandl)
    monkeypatch.setattr(context, "repair", tuple)
    firsts = [mandl.city.ids(yen(context))[0] for _ in range(20)]
    assert all({route[0], route[-1]} & {1, 9} for route in firsts)
    assert len(set(firsts)) > 5


def test_chaining_alone_reaches_the_least_length(monkeypatch):
    problem = framework.load("synthetic", stops=60, routes=12, min_stops=14, max_stops=18)
    context = make_context(problem)
    monkeypatch.setattr(context, "repair", tuple)
    lengths = [len(route) for route in yen(context)]
    assert max(lengths) == 18
    assert sum(length >= 14 for length in lengths) >= 10


def test_crossover_swaps_the_tails_of_two_routes_at_a_shared_stop(mandl):
    routes = mandl.city.indices([(7, 10, 14, 13, 11, 12, 4, 5), (1, 2, 3, 6, 15, 9), (8, 6, 4, 2)])
    # The long route is fixed, and the others' tails can be swapped at 6 and at 2.
    context = make_context(replace(mandl, rules=framework.Rules(3, 2, 8, fixed=routes[:1])))
    children = {mandl.city.ids(intra_string(routes, routes, context))[1:] for _ in range(100)}
    assert {frozenset(min(route, route[::-1]) for route in child) for child in children} == {
        frozenset({(1, 2, 3, 6, 8), (2, 4, 6, 15, 9)}),
        frozenset({(1, 2, 4, 6, 8), (2, 3, 6, 15, 9)}),
    }


def test_crossover_moves_stops_between_two_routes_and_adds_none(mandl):
    context = make_context(mandl)
    routes = yen(context)
    children = {intra_string(routes, routes, context) for _ in range(50)} - {routes}
    assert len(children) > 3
    for child in children:
        assert len(changed_places(routes, child)) == 2
        assert stops_of(child) == stops_of(routes)


def test_mutation_puts_one_of_the_five_shortest_paths_into_one_route(mandl):
    routes = yen(make_context(mandl))
    context = make_context(replace(mandl, rules=framework.Rules(6, 2, 15)))
    mutants = {k_shortest_path(routes, context) for _ in range(60)} - {routes}
    assert len(mutants) > 20
    for mutant in mutants:
        (place,) = changed_places(routes, mutant)
        old = routes[place]
        assert mutant[place] in {
            old[:a] + path + old[b + 1 :]
            for a, b in combinations(range(len(old)), 2)
            for path in mandl.paths(old[a], old[b], 5)
        }


def test_hcls_only_exchanges_routes_and_only_keeps_improvements(mandl):
    context = make_context(mandl)
    group = [yen(context) for _ in range(9)]
    climbed = hcls(group, context)
    assert climbed != group
    assert {route for routes in climbed for route in routes} <= {
        route for routes in group for route in routes
    }
    for before, after in zip(group, climbed, strict=True):
        assert after == before or context.evaluate(after) < context.evaluate(before)


@pytest.mark.parametrize(("routes", "iterations"), [(3, 4), (7, 7), (12, 10)])
def test_hcls_iterations_follow_the_number_of_routes(monkeypatch, routes, iterations):
    context = make_context(framework.load("mandl", routes=routes))
    group, pairings, sample = [yen(context), yen(context)], [], context.rng.sample
    monkeypatch.setattr(context.rng, "sample", lambda *drawn: pairings.append(drawn) or sample(*drawn))
    hcls(group, context)
    assert len(pairings) == iterations


def test_chaining_and_mutation_keep_max_minutes_without_repair(monkeypatch):
    problem = framework.load("mandl", max_minutes=20)
    context = make_context(problem)
    routes = yen(context)
    mutants = {k_shortest_path(routes, context) for _ in range(30)}
    assert len(mutants) > 5
    monkeypatch.setattr(context, "repair", tuple)
    minutes = [problem.city.route_time(route) for routes in (*mutants, yen(context)) for route in routes]
    assert max(minutes) == 20
    assert min(minutes[-6:]) > 10  # The chained routes use the time that they have.
