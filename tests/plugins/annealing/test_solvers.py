"""`ma_plus` and `pareto` against answers known by other means."""

import math
import random
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise

import networkx as nx
import numpy as np
import pytest
from wild import MINUTES, wild_problem

import framework
from framework import Penalty
from framework.testing import make_context
from framework_plugins.annealing import anneal, route_exchange
from framework_plugins.annealing.chain import PlainChain
from framework_plugins.annealing.chain_setup import chain_setup
from framework_plugins.annealing.cooling import steady
from framework_plugins.annealing.metropolis import ROUTE_TIME, VALUE
from framework_plugins.evaluators import compiled

QUICK = {"algo.meme.effort": 0.25, "stop.generations": 30}


@pytest.fixture(scope="module")
def tiny():
    """A city small enough to list every feasible route set, with uneven times."""
    problem = wild_problem(random.Random(5), 7, MINUTES["whole"], True, (2, 2, 6))
    graph = problem.city.graph
    paths = [tuple(p) for a in graph for b in range(a) for p in nx.all_simple_paths(graph, a, b, cutoff=5)]
    return problem, [routes for routes in combinations_with_replacement(paths, 2) if problem.feasible(routes)]


def scores(tiny, penalty="standard", assignment="fastest"):
    return list(map(compiled(tiny[0], Penalty.named(penalty), assignment), tiny[1]))


@pytest.mark.parametrize("assignment", ["fastest", "fewest_transfers"])
@pytest.mark.parametrize("penalty", ["standard", "scenario1", "scenario2", "scenario3"])
def test_ma_plus_finds_the_optimum_of_every_objective(tiny, penalty, assignment):
    keys = {
        "passenger": lambda m: (m.att,),
        "operator": lambda m: (m.route_time, m.att),
        "paper": lambda m: (0.4 * m.att + 0.5 * (-0.6 * m.d0 + 0.3 * m.d1 + 0.1 * m.d2) + 0.1 * m.dun,),
    }
    everything = scores(tiny, penalty, assignment)
    for objective, key in keys.items():
        settings = {"objective": objective, "penalty": penalty, "assignment": assignment}
        result = framework.optimise(tiny[0], "ma_plus", QUICK, **settings)
        assert key(result.metrics) == pytest.approx(min(map(key, everything))), objective


def test_ma_plus_finds_the_optimum_within_a_budget(tiny):
    everything = scores(tiny)
    budget = (min(m.route_time for m in everything) + min(everything).route_time) / 2
    problem = replace(tiny[0], rules=replace(tiny[0].rules, max_route_time=budget))
    result = framework.optimise(problem, "ma_plus", QUICK, objective="passenger", penalty="standard")
    assert result.metrics.att == pytest.approx(min(m.att for m in everything if m.route_time <= budget))
    assert min(everything).att < result.metrics.att


def test_pareto_finds_the_whole_front(tiny):
    front, best = [], math.inf
    for minutes, att in sorted((m.route_time, m.att) for m in scores(tiny)):
        if att < best:
            front, best = [*front, pytest.approx((minutes, att))], att
    result = framework.optimise(tiny[0], "pareto", {"algo.meme.effort": 1}, penalty="standard")
    assert len(front) > 3
    assert [(point.metrics.route_time, point.metrics.att) for point in result.front] == front
    assert result.routes in [point.routes for point in result.front]


@pytest.mark.parametrize(("routes", "att"), [(4, 10.4823), (6, 10.1798)])
def test_ma_plus_reaches_the_best_known_mandl_networks(routes, att):
    settings = {"objective": "passenger", "penalty": "standard", "stop": {"target": att + 5e-5}}
    result = framework.optimise(framework.load("mandl", routes=routes), "ma_plus", **settings)
    assert round(result.metrics.att, 4) == att


@pytest.mark.parametrize("algo", ["ma_plus", "pareto"])
def test_the_result_does_not_depend_on_the_workers(mandl, algo):
    one, three = (
        framework.optimise(mandl, algo, {**QUICK, "stop.generations": 5}, workers=n) for n in (1, 3)
    )
    assert (one.routes, one.evaluations, one.front) == (three.routes, three.evaluations, three.front)


@pytest.mark.parametrize("algo", ["ma_plus", "pareto"])
def test_an_evaluation_budget_is_kept_exactly(mandl, algo):
    assert framework.optimise(mandl, algo, stop={"evaluations": 30_000}).evaluations == 30_000


@pytest.mark.parametrize(
    ("slot", "name"), [("initialiser", "direct_paths"), ("crossover", "route_exchange"), ("meme", "anneal")]
)
def test_each_operator_works_in_the_papers_bundle(mandl, slot, name):
    result = framework.optimise(mandl, "ma", {f"algo.{slot}": name}, stop={"generations": 5})
    record = result.operators[slot]
    assert result.feasible
    assert record["infeasible"] == 0
    assert record["offspring"] > record["unchanged"]


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("objective", ["passenger", "paper"])
@pytest.mark.parametrize("model", [("standard", "fastest"), ("scenario1", "fewest_transfers")])
def test_a_chain_knows_its_own_score_after_many_moves(model, objective, uneven):
    problem = wild_problem(random.Random(6), 70, MINUTES["whole"], uneven, (14, 4, 14))
    context = make_context(problem, objective=objective, penalty=model[0], assignment=model[1])
    start = context.repair([])
    chain = PlainChain(chain_setup(context), start, context, budget=1e6, adaptation=1)
    chain.anneal(10_000, steady(1.0))
    score, state = context.evaluate(chain.latest), chain._state.scalars
    assert score < context.evaluate(start)
    assert (state[VALUE], state[ROUTE_TIME]) == pytest.approx((score.fitness, score.metrics.route_time))


def test_the_crossover_unites_what_each_parent_does_well(mandl):
    context = make_context(mandl, objective="passenger", penalty="standard")
    good = mandl.city.indices(framework.optimise(mandl, "ma_plus", QUICK, objective="passenger").routes)

    def spoilt(row):
        options = [(*good[:row], cut, *good[row + 1 :]) for cut in (good[row][1:], good[row][:-1])]
        return max((routes for routes in options if mandl.feasible(routes)), key=context.evaluate)

    first, second = spoilt(0), spoilt(1)
    child = route_exchange(first, second, context)
    assert context.evaluate(child) < min(context.evaluate(first), context.evaluate(second))
    assert set(child) <= {*first, *second}


def test_one_very_slow_link_does_not_spoil_the_temperatures(mandl):
    times = mandl.city.times.copy()
    times[0, 13] = times[13, 0] = 99_999
    problem = replace(mandl, city=replace(mandl.city, times=times))
    settings = {"objective": "passenger", "penalty": "standard", "stop": {"target": 10.17985}}
    assert round(framework.optimise(problem, "ma_plus", **settings).metrics.att, 4) == 10.1798


@pytest.mark.parametrize("factor", [1.000134, 1.000844, 1.000956])
def test_ties_in_route_time_are_broken_with_unrounded_minutes(mandl, factor):
    """Mumford's 2013 operator network has a route time of 63 and an ATT of 13.4804, which scale alike."""
    scaled = replace(mandl, city=replace(mandl.city, times=mandl.city.times * factor))
    settings = {"objective": "operator", "penalty": Penalty(5 * factor, 10 * factor)}
    found = [framework.optimise(scaled, "ma_plus", QUICK, seed=seed, **settings).metrics for seed in range(4)]
    assert [metrics.route_time for metrics in found] == pytest.approx([63 * factor] * 4)
    assert min(metrics.att for metrics in found) < 1.01 * 13.4804 * factor


def test_a_chain_counts_the_legs_of_very_long_trips():
    times = np.where(np.abs(np.subtract.outer(range(60), range(60))) <= 2, 2.0, np.inf)
    city = framework.City("corridor", tuple(range(60)), times, np.ones((60, 60)))
    context = make_context(framework.Problem(city, framework.Rules(45, 2, 3)), penalty="standard")
    chain = PlainChain(chain_setup(context), context.repair([]), context, math.inf)
    chain.anneal(5_000, steady(1.0))
    assert chain._state.scalars[VALUE] == pytest.approx(context.evaluate(chain.latest).fitness)


def test_a_budget_beyond_the_citys_needs_goes_to_several_coolings_and_ends_cold():
    settings = {"objective": "passenger", "penalty": "standard", "stop": {"generations": 100}}
    result = framework.optimise(framework.load("mandl", routes=4), "ma_plus", **settings)
    above_best = [row["mean"] - result.fitness for row in result.history[1:]]
    reheatings = sum(cold < 0.05 and hot > 0.1 for cold, hot in pairwise(above_best))
    assert reheatings >= 2
    assert above_best[-1] < 0.05


def test_a_run_resumed_after_a_reheating_ends_as_if_unbroken(tmp_path):
    reheated_at, interrupting = [], [True]

    @framework.register
    @framework.operator("meme")
    def watched(group, context):
        group = anneal(group, context)
        if "reheated" in context.memory:
            reheated_at.append(context.generation)
        return group

    @framework.register
    @framework.operator("observer")
    def stopper(state):
        if interrupting and len(reheated_at) == 3:
            raise KeyboardInterrupt

    def run(**folder):
        settings = {"objective": "passenger", "observers": ["stopper"], "stop": {"generations": 60}}
        problem = framework.load("mandl", routes=4)
        return framework.optimise(problem, "ma_plus", {"algo.meme": "watched"}, **settings, **folder)

    with pytest.raises(framework.Interrupted):
        run(folder=tmp_path)
    interrupting.clear()
    resumed, unbroken = run(folder=tmp_path), run()
    assert (resumed.routes, resumed.evaluations) == (unbroken.routes, unbroken.evaluations)


def test_a_short_front_has_no_wide_hole_and_its_history_follows_its_quick_end(mandl):
    result = framework.optimise(mandl, "pareto", penalty="standard", stop={"generations": 10})
    minutes = np.array([point.metrics.route_time for point in result.front])
    assert minutes[0] == 63
    assert max(minutes[1:] / minutes[:-1]) < 1.15
    assert result.history[-1]["route_time"] == minutes[-1]


@pytest.mark.parametrize("seed", range(3))
def test_a_remote_stop_does_not_keep_the_cheap_end_from_the_spanning_tree(mandl, seed):
    times = mandl.city.times.copy()
    times[8, 14] = times[14, 8] = 60
    problem = replace(mandl, city=replace(mandl.city, times=times))
    result = framework.optimise(problem, "pareto", seed=seed, stop={"generations": 3})
    tree = nx.minimum_spanning_tree(problem.city.graph)
    assert result.front[0].metrics.route_time == tree.size("weight")
