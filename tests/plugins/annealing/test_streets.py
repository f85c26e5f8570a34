"""`ma_plus` and `pareto` on street networks."""

import math
import random
from dataclasses import replace

import pytest
from wild import MINUTES, wild_problem

import framework
from framework.kernels import is_street_network
from framework.testing import make_context
from framework_plugins.annealing import anneal
from framework_plugins.annealing.chain import PlainChain
from framework_plugins.annealing.chain_setup import chain_setup
from framework_plugins.annealing.cooling import steady
from framework_plugins.annealing.metropolis import ROUTE_TIME, VALUE

PASSENGER = {"objective": "passenger", "penalty": "standard"}
BRIEF = {"algo.meme.effort": 0.1}


@pytest.fixture(scope="module")
def streets():
    return framework.load("synthetic", kind="streets", stops=200)


def test_streets_are_told_from_meshes(streets, mandl):
    assert is_street_network(streets.city)
    assert not is_street_network(mandl.city)
    assert not is_street_network(framework.load("synthetic").city)


def test_ma_plus_starts_and_ends_below_ma(streets):
    ma = framework.optimise(streets, "ma", stop={"generations": 10}, **PASSENGER)
    plus = framework.optimise(streets, "ma_plus", BRIEF, stop={"generations": 10}, **PASSENGER)
    assert plus.history[0]["best"] <= ma.history[0]["best"]
    assert plus.fitness < 0.97 * ma.fitness


@pytest.mark.parametrize("kind", ["streets", "mesh"])
def test_a_chain_among_centroids_keeps_the_rules_and_knows_its_score(streets, kind):
    problem = replace(streets, rules=replace(streets.rules, max_minutes=25))
    if kind == "mesh":
        problem = wild_problem(random.Random(6), 30, MINUTES["whole"], True, (9, 2, 9))
        problem = replace(problem, city=replace(problem.city, centroids=frozenset({9, 17, 25})))
    context = make_context(problem, **PASSENGER)
    routes = context.repair([])
    for _ in range(10):
        chain = PlainChain(chain_setup(context), routes, context, budget=1e6, adaptation=1)
        chain.anneal(1_000, steady(30.0))
        assert chain.latest != routes
        score, state = context.evaluate(routes := chain.latest), chain._state.scalars
        assert (state[VALUE], state[ROUTE_TIME]) == pytest.approx((score.fitness, score.metrics.route_time))


def test_the_mix_of_moves_adapts_and_is_handed_on(streets):
    context = make_context(streets, **PASSENGER)
    (routes,) = anneal([context.repair([])], context, effort=0.2)
    chain = PlainChain(chain_setup(context), routes, context, math.inf)
    chain.moves.adapt()
    shares = [b - a for a, b in zip([0, *chain.moves.thresholds], chain.moves.thresholds, strict=False)]
    assert sum(shares) == pytest.approx(1)
    assert 0 < 3 * min(shares) < max(shares)


@pytest.mark.parametrize("algo", ["ma_plus", "pareto"])
def test_a_resumed_run_on_other_workers_ends_as_if_unbroken(streets, algo, tmp_path):
    interrupting = [True]

    @framework.register
    @framework.operator("observer")
    def stopper(state):
        if interrupting and state.generation == 2:
            raise KeyboardInterrupt

    def run(**settings):
        return framework.optimise(
            streets, algo, BRIEF, observers=["stopper"], stop={"generations": 4}, **settings
        )

    with pytest.raises(framework.Interrupted):
        run(folder=tmp_path, workers=3)
    interrupting.clear()
    resumed, unbroken = run(folder=tmp_path, workers=3), run(workers=1)
    assert (resumed.routes, resumed.evaluations) == (unbroken.routes, unbroken.evaluations)
    assert resumed.front == unbroken.front
