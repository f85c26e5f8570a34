"""Who gets into a population, and what each operator is credited with."""

from dataclasses import replace
from itertools import pairwise
from statistics import fmean

import networkx as nx
import pytest

import framework

# Of Mandl's own stop ids, which are the indices plus one.
MUMFORD_2013 = [[10, 11, 13], [1, 2, 3, 6, 8, 15, 7, 10], [5, 4, 2], [14, 13], [12, 11], [9, 15]]
MUTATION_ONLY = {"algo__crossover": None, "algo__meme": None, "algo__mutation_rate": 1}


def keeps_mandls_rules(routes, city):
    served = nx.Graph(step for route in routes for step in pairwise(route))
    return (
        len(routes) == 6
        and all(2 <= len(route) <= 8 and nx.is_simple_path(city.graph, route) for route in routes)
        and len(served) == 15
        and nx.is_connected(served)
    )


@pytest.fixture
def reckless(plug, redraw):
    """Settings whose every operator breaks rules freely."""

    @plug("crossover")
    def splice(routes, other, context):
        return routes[: context.rng.randint(2, 4)] + other[3:]

    @plug("mutation")
    def scramble(routes, context):
        return context.rng.sample(redraw(routes, context), 6)

    @plug("meme")
    def reverse(group, context):
        return [[route[::-1] for route in redraw(routes, context)] for routes in group]

    return {"algo__crossover": "splice", "algo__mutation": "scramble", "algo__meme": "reverse"}


def test_only_feasible_route_sets_survive(search, reckless, mandl):
    states = []
    result = search(states.append, stop__generations=8, **reckless).run()
    assert all(result.operators[slot]["infeasible"] for slot in ("crossover", "mutation", "meme"))
    assert {len(state.population) for state in states} == {20}
    assert all(keeps_mandls_rules(member, mandl.city) for state in states for member in state.population)


def test_fixed_routes_stand_first_in_every_member(search, reckless, mandl):
    fixed, states = mandl.city.indices([[9, 15], [5, 4, 2]]), []
    problem = replace(mandl, rules=replace(mandl.rules, fixed=fixed))
    result = search(states.append, problem=problem, stop__generations=6, **reckless).run()
    assert {member[:2] for state in states for member in state.population} == {fixed}
    assert result.routes[:2] == ((9, 15), (5, 4, 2))


def test_a_budget_of_route_time_holds_for_every_member(search, reckless, mandl):
    rules, states = replace(mandl.rules, max_route_time=80), []
    problem = replace(mandl, rules=rules, start=mandl.city.indices(MUMFORD_2013))
    search(states.append, problem=problem, stop__generations=6, **reckless).run()
    assert 63 < max(m.score.metrics.route_time for state in states for m in state.population) <= 80


def test_a_run_starts_from_todays_network_and_reports_it(search, mandl):
    today, states = mandl.city.indices(MUMFORD_2013), []
    problem = replace(mandl, start=today)
    result = search(states.append, problem=problem, objective="operator", stop__generations=1).run()
    assert states[0].population.count(today) == 10
    assert result.before.metrics.att == pytest.approx(13.7771, abs=1e-4)
    assert result.fitness == result.before.metrics.route_time == 63


def test_a_start_that_breaks_rules_is_mended_and_its_faults_are_reported(search, mandl):
    today, states = mandl.city.indices(MUMFORD_2013[:-1]), []
    result = search(states.append, problem=replace(mandl, start=today), stop__generations=0).run()
    assert "No route serves these stops: 9." in result.before.violations
    kept = {*states[0].population[0], *(route[::-1] for route in states[0].population[0])} & set(today)
    assert len(kept) >= 3
    assert all(keeps_mandls_rules(member, mandl.city) for member in states[0].population)


def test_the_elite_goes_on_unchanged(search, reckless):
    states = []
    search(states.append, stop__generations=5, algo__meme_on="offspring", **reckless).run()
    for before, after in pairwise(states):
        assert [m.score for m in after.population[:4]] == sorted(m.score for m in before.population)[:4]


def test_the_history_describes_each_population(search, mandl, score):
    states = []
    result = search(states.append, stop__generations=3).run()
    for row, state in zip(result.history, states, strict=True):
        values = [score(m).fitness for m in state.population]
        assert (row["best"], row["mean"], row["worst"]) == pytest.approx(
            (min(values), fmean(values), max(values))
        )
    again = framework.evaluate(mandl, result.routes, evaluator="reference")
    assert (result.fitness, *result.metrics) == pytest.approx((again.fitness, *again.metrics))


def test_tallies_match_what_the_operator_did(search, plug, redraw, mandl, score):
    pairs = []

    @plug("mutation")
    def logged(routes, context):
        pairs.append((routes, routes if context.rng.random() < 0.2 else redraw(routes, context)))
        return [list(route) for route in pairs[-1][1]]

    tally = search(algo__mutation="logged", stop__generations=5, **MUTATION_ONLY).run().operators["mutation"]
    feasible = [(parent, child) for parent, child in pairs if keeps_mandls_rules(child, mandl.city)]
    expected = {
        "calls": 80,
        "offspring": 80,
        "infeasible": 80 - len(feasible),
        "unchanged": sum(parent == child for parent, child in pairs),
        "improvements": sum(score(child) < score(parent) for parent, child in feasible),
    }
    assert all(expected.values())
    assert {name: tally[name] for name in expected} == expected
    assert tally["infeasible_share"] == expected["infeasible"] / 80
    assert tally["unchanged_share"] == expected["unchanged"] / 80


@pytest.mark.parametrize(("rate", "least", "most"), [(0, 0, 0), (0.25, 55, 105), (1, 320, 320)])
def test_operators_are_called_at_their_rates(search, rate, least, most):
    rates = {"algo__crossover_rate": rate, "algo__mutation_rate": rate}
    operators = search(algo="ga", stop__generations=20, **rates).run().operators
    assert least <= operators["crossover"]["calls"] <= most
    assert least <= operators["mutation"]["calls"] <= most
    assert "meme" not in operators


@pytest.mark.parametrize(
    ("size", "on", "expected"), [(6, "all", 6), (None, "all", 20), (None, "offspring", 16), (99, "all", 20)]
)
def test_the_meme_gets_a_group_of_its_size(search, size, on, expected):
    tally = search(algo__meme_size=size, algo__meme_on=on, stop__generations=1).run().operators["meme"]
    assert (tally["calls"], tally["offspring"]) == (1, expected)


@pytest.mark.parametrize(("population", "elite", "offspring"), [(1, 0, 1), (1, 1, 0), (3, 3, 7), (2, 0, 5)])
def test_a_population_keeps_its_size(search, population, elite, offspring):
    states, sizes = [], {"algo__population": population, "algo__elite": elite, "algo__offspring": offspring}
    search(states.append, stop__generations=3, **sizes).run()
    assert [len(state.population) for state in states] == [population] * 4


def test_the_front_holds_just_the_undominated_of_all_that_was_scored(search, scored, score):
    settings = {"algo__front": True, "objective": "passenger", "evaluator": "spy", "stop__generations": 4}
    result = search(algo="ga", **settings).run()
    metrics = [score(routes).metrics for routes in scored]
    points = {(m.route_time, m.att) for m in metrics}
    expected = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
    assert [(point.metrics.route_time, point.metrics.att) for point in result.front] == expected
    assert (result.routes, result.metrics) in [(point.routes, point.metrics) for point in result.front]


@pytest.mark.parametrize("found", [None, [[0, 1]]])
def test_an_initialiser_that_finds_nothing_ends_the_run(search, plug, found):
    @plug("initialiser")
    def hopeless(context):
        return found

    with pytest.raises(framework.FrameworkError, match="'hopeless' found no route set"):
        search(algo__initialiser="hopeless").run()
