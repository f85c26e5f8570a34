"""Run these with the package installed: some find it through its entry points."""

import pytest
from tabu_plugin import TabuSearch, ring_town
from tabu_plugin.moves import moved, sampled_moves
from tabu_plugin.search import Walk

import framework
from framework.testing import check_operator, make_context, samples


def test_conformance():
    check_operator(TabuSearch, {"steps": 4, "moves": 5})
    check_operator(ring_town)


def test_the_bundle_runs_on_the_town_and_the_result_names_the_package():
    result = framework.optimise(framework.load("ring_town"), "tabu", stop={"generations": 3})
    assert result.feasible
    assert result.operators["meme"]["improvements"] > 0
    assert {p["source"] for p in result.plugins if p["name"] == "tabu"} == {"tabu-plugin 0.1.0"}


def test_the_cost_of_a_walk_follows_the_fitness():
    problem, (start, *_) = samples()[0]
    context = make_context(problem, penalty="standard")
    walk = Walk(start, context)
    for _ in range(20):
        move = sampled_moves(walk.routes, 10, context)[0]
        change = context.evaluate(moved(walk.routes, move)).fitness - context.evaluate(start).fitness
        cost = walk.cost_after(move)
        assert cost == pytest.approx(change, abs=1e-6)
        walk.make(move, cost)


def test_a_tabu_move_is_made_only_for_a_new_best(monkeypatch):
    made, make = [], Walk.make

    def watched(walk, move, cost):
        made.append((set(walk.changes(move)), cost))
        make(walk, move, cost)

    def breaches(tenure):
        made.clear()
        problem, (start, *_) = samples()[0]
        TabuSearch(steps=80, tenure=tenure).improve(start, make_context(problem))
        costs = [0.0] + [cost for _, cost in made]
        assert costs != sorted(costs, reverse=True), "the walk never went uphill"
        return sum(
            bool(made[step][0] & made[step - 1][0]) and made[step][1] >= min(costs[: step + 1])
            for step in range(1, len(made))
        )

    monkeypatch.setattr(Walk, "make", watched)
    assert breaches(tenure=0) > 0
    assert breaches(tenure=8) == 0


def test_it_keeps_to_a_budget_of_evaluations():
    result = framework.optimise(framework.load("mandl"), "tabu", stop={"evaluations": 1000})
    assert 1000 <= result.evaluations <= 1002  # Each of the two walks ends with one full evaluation.


def test_it_follows_an_objective_that_is_no_weighted_sum():
    @framework.register
    @framework.operator("objective")
    def longest_route(metrics, routes, problem):
        return max(map(problem.city.route_time, routes))

    problem, (start, *_) = samples()[0]
    context = make_context(problem, objective="longest_route")
    assert context.evaluate(TabuSearch().improve(start, context)) < context.evaluate(start)
