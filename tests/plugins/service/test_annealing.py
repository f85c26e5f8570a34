"""Annealing a service and setting its headways: against enumeration, the evaluator and the rules."""

import math
import random
from dataclasses import replace
from itertools import combinations_with_replacement, product
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from wild import MINUTES, wild_problem

import framework
from framework import FrameworkError, LinePlan, Metrics, Penalty, Rules, Service
from framework.testing.networks import samples
from framework_plugins.annealing.cooling import Cooling, Schedule
from framework_plugins.service.chain import ServiceChain
from framework_plugins.service.chain_setup import ServiceSetup
from framework_plugins.service.chain_state import BEST
from framework_plugins.service.compiled import CompiledStrategies

QUICK = {"workers": 1, "progress": False, "penalty": "standard"}
MANDL_1980 = [(1, 2, 3, 6, 8, 10, 11, 13), (5, 4, 6, 8, 15, 7), (12, 4, 6, 15, 9), (13, 14, 10)]
PAPER = Metrics(0.4, -0.3, 0.15, 0.05, 0.1, 0.0)
ATT = Metrics(1.0, 0, 0, 0, 0, 0)


def anneal(problem, generations=3, effort=0.3, algo="ma_plus", **settings):
    overrides = {"stop.generations": generations, "algo.meme.effort": effort}
    return framework.optimise(problem, algo, overrides, **{"objective": "passenger", **QUICK, **settings})


def buses(problem, plan):
    return sum(map(problem.buses, plan, plan.headways))


@pytest.fixture(scope="module")
def village():
    """Five stops, and every feasible plan of two routes with its metrics, buses and fullest bus."""
    problem = wild_problem(random.Random(3), 5, MINUTES["whole"], True, (2, 2, 4))
    paths = [
        tuple(path)
        for a in range(5)
        for b in range(a)
        for path in nx.all_simple_paths(problem.city.graph, a, b, cutoff=3)
    ]
    sets = [routes for routes in combinations_with_replacement(paths, 2) if problem.feasible(routes)]
    problem = replace(problem, service=Service(headways=(4, 6, 10, 20), layover=1))
    evaluator, plans = CompiledStrategies(problem, Penalty(5, 10)), []
    for routes, headways in product(sets, product(problem.service.headways, repeat=2)):
        loading = evaluator.loading(plan := LinePlan(routes, headways))
        plans.append((loading.metrics, buses(problem, plan), max(loading.peak * headways / 60)))
    return problem, plans


@pytest.mark.parametrize(("objective", "weights"), [("passenger", ATT), ("paper", PAPER)])
@pytest.mark.parametrize(("fleet", "capacity"), [(4, None), (8, None), (6, 2.5)])
def test_it_finds_the_best_of_all_plans(village, objective, weights, fleet, capacity):
    problem, plans = village
    allowed = [m for m, used, full in plans if used <= fleet and full <= (capacity or math.inf)]
    result = anneal(problem, 6, objective=objective, service={"fleet": fleet, "capacity": capacity})
    assert result.fitness == pytest.approx(min(np.dot(weights, metrics) for metrics in allowed))


@pytest.mark.parametrize("capacity", [None, 2.5])
def test_the_operator_gets_the_fewest_buses_and_then_the_quickest_trips(village, capacity):
    problem, plans = village
    best = min((used, m.att) for m, used, full in plans if full <= (capacity or math.inf))
    result = anneal(problem, 14, objective="operator", service={"capacity": capacity, "layover": 1})
    assert result.key[0] == best[0]
    # Between the fleet and the capacity a chain has little room to move.
    assert result.key[1] == pytest.approx(best[1], rel=0.06 if capacity else 1e-9)


def test_pareto_finds_the_front(village):
    problem, plans = village
    front = []
    for used, att in sorted((used, metrics.att) for metrics, used, _ in plans):
        if not front or att < front[-1][0] - 1e-9:
            front.append((att, used))
    result = anneal(problem, 24, 0.5, "pareto")
    found, front = np.array([point.objectives for point in result.front]), np.array(front)
    np.testing.assert_allclose(found, front, rtol=0.01)
    assert np.isclose(found, front).all(axis=1).mean() > 0.8


def test_with_all_routes_fixed_only_the_headways_are_set(mandl):
    routes, service = mandl.city.indices(MANDL_1980), Service(fleet=20, headways=(4, 6, 8, 12, 20))
    problem = replace(mandl, rules=Rules(4, 2, 8, fixed=routes), service=service)
    evaluator = CompiledStrategies(problem, Penalty(5, 10))
    plans = (LinePlan(routes, headways) for headways in product(service.headways, repeat=4))
    best = min(evaluator(plan).att for plan in plans if buses(problem, plan) <= 20)
    result = anneal(problem)
    assert tuple(result.routes) == mandl.city.ids(routes)
    assert result.metrics.att == pytest.approx(best)
    allocated = framework.evaluate(problem, MANDL_1980, penalty="standard")
    assert allocated.violations == ()
    assert allocated.metrics.att <= 1.005 * best


@pytest.mark.parametrize("checked", [True, False])
@pytest.mark.parametrize(("number", "sample"), list(enumerate(samples())))
def test_a_chain_keeps_every_rule_and_knows_what_its_plan_costs(number, sample, checked):
    routes, rng = sample.route_sets[0], random.Random(number)
    problem = replace(sample.problem, service=Service(whole_buses=number % 3 > 0, layover=number % 2))
    start = LinePlan(routes, [10] * len(routes))
    problem = replace(problem, service=replace(problem.service, fleet=buses(problem, start)))
    penalty, weights = Penalty(5, rng.choice([10, 17])), rng.choice([ATT, PAPER])
    setup, evaluator = ServiceSetup(problem, penalty), CompiledStrategies(problem, penalty)
    setup.small = checked
    context = SimpleNamespace(rng=rng, expired=False, evaluations_left=math.inf, count=lambda _: None)
    chain = ServiceChain(setup, start, context, weights, problem.service.fleet, adaptation=3)
    chain.anneal(3000, Schedule(Cooling(1, 0.1), lambda done: done))
    assert problem.violations(chain.best) == problem.violations(chain.latest) == []
    value = np.dot(weights, evaluator(chain.best))
    assert value <= np.dot(weights, evaluator(start)) + 1e-4
    if checked:
        assert chain._now.record.state[BEST] == pytest.approx(value, abs=5e-3)


def test_a_run_repeats_whatever_the_workers_and_keeps_its_evaluations(mandl):
    settings = {"service": {"fleet": 30}, "objective": "passenger", "stop": {"evaluations": 9000}, "seed": 5}
    one, two = (framework.optimise(mandl, "ma_plus", **settings, workers=workers) for workers in (1, 2))
    assert (one.routes, one.headways, one.evaluations) == (two.routes, two.headways, two.evaluations)
    assert 8990 <= one.evaluations <= 9000


def test_it_anneals_a_street_network():
    problem = framework.load("synthetic", kind="streets", stops=120)
    result = anneal(problem, 1, 0.1, service={"fleet": 60})
    assert result.violations == ()
    assert result.fitness < 0.99 * result.history[0]["best"]


@pytest.mark.parametrize(("objective", "headway"), [("passenger", 2), ("operator", 60)])
def test_without_a_fleet_the_objective_decides_the_headways(mandl, objective, headway):
    result = framework.evaluate(mandl, MANDL_1980, objective=objective, service={"whole_buses": False})
    assert result.headways == (headway,) * 4


def test_allocated_headways_leave_no_route_overfull(mandl):
    problem = replace(mandl, rules=Rules(4, 2, 8))
    result = framework.evaluate(
        problem, MANDL_1980, objective="operator", service={"capacity": 200, "whole_buses": False}
    )
    assert result.violations == ()
    for load, headway in zip(result.service["peak_loads"], result.headways, strict=True):
        assert 0.6 < load / (200 * 60 / headway) <= 1


def test_a_fleet_that_only_designed_routes_fit_is_run_and_a_smaller_one_refused(mandl):
    with pytest.raises(
        FrameworkError, match=r"fleet=30 leaves routes overfull. A fleet of 4\d would"
    ) as refusal:
        anneal(mandl, 1, service={"capacity": 80, "fleet": 30})
    enough = int(str(refusal.value).split("A fleet of ")[1].split()[0])
    assert anneal(mandl, 1, service={"capacity": 80, "fleet": enough}).violations == ()
