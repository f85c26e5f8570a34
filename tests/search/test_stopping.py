"""The stopping rules, alone and combined. The clock is one that the tests move."""

import os
from itertools import pairwise
from types import SimpleNamespace

import pytest

import framework
from framework import clock as compiling
from framework.config.settings import StoppingRules
from framework.search.stopping import Budget

IDLE = {"algo__crossover": None, "algo__mutation": None, "algo__meme": None}


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(compiling, "time", SimpleNamespace(perf_counter=lambda: now.seconds))
    monkeypatch.setattr(compiling.clock, "_state", (0.0, None))
    return now


@pytest.fixture
def tick(clock):
    """An observer for which each generation takes one second."""

    def observe(state):
        clock.seconds += 1

    return observe


def ending(result):
    return result.stopped_by, result.generations


@pytest.mark.parametrize("generations", [0, 1, 4])
def test_generations(search, generations):
    result = search(stop__generations=generations).run()
    assert (result.status, *ending(result)) == ("finished", "generations", generations)
    assert [row["generation"] for row in result.history] == list(range(generations + 1))


def test_the_bundles_budget_holds_when_the_user_gives_none(search):
    assert ending(search(algo__budget__generations=3).run()) == ("generations", 3)


@pytest.mark.parametrize(
    ("rule", "limit"), [("generations", 5), ("evaluations", 400), ("seconds", 6), ("no_improvement", 3)]
)
def test_a_users_limit_replaces_the_bundles_budget(search, tick, rule, limit):
    result = search(tick, algo__budget__generations=1, **{f"stop__{rule}": limit}).run()
    assert result.stopped_by == rule
    assert result.generations > 1


def test_a_target_out_of_reach_leaves_the_bundles_budget_in_force(search):
    assert ending(search(algo__budget__generations=3, stop__target=-1e9).run()) == ("generations", 3)


def test_a_target_ends_the_run_in_the_first_generation_that_meets_it(search):
    bests = [row["best"] for row in search(stop__generations=6).run().history]
    assert bests[-1] < bests[0]
    result = search(stop__target=bests[-1]).run()
    assert (*ending(result), result.fitness) == ("target", bests.index(bests[-1]), bests[-1])


def test_no_improvement_counts_generations_in_a_row(search, plug):
    generation = SimpleNamespace(number=0)

    @plug("objective")
    def stairs(metrics, routes, problem):
        return -sum(generation.number >= step for step in (1, 4, 7, 11))

    def advance(state):
        generation.number += 1

    result = search(
        advance, algo="ga", algo__mutation_rate=1, objective="stairs", stop__no_improvement=3
    ).run()
    assert "".join("+" if b["best"] < a["best"] else "." for a, b in pairwise(result.history)) == "+..+..+..."


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"generations": 2, "seconds": 9, "evaluations": 999, "no_improvement": 9}, ("generations", 2)),
        ({"generations": 9, "seconds": 3, "evaluations": 999, "no_improvement": 9}, ("seconds", 2)),
        ({"generations": 9, "seconds": 9, "evaluations": 5, "no_improvement": 9}, ("evaluations", 0)),
        ({"generations": 9, "seconds": 9, "evaluations": 999, "no_improvement": 4}, ("no_improvement", 4)),
        ({"generations": 9, "seconds": 9, "target": 1e9}, ("target", 0)),
    ],
)
def test_the_first_limit_reached_ends_the_run(search, tick, limits, expected):
    assert ending(search(tick, stop=limits, **IDLE).run()) == expected


@pytest.mark.parametrize("algo", ["ma", "ga", "hcls"])
@pytest.mark.parametrize("limit", [1, 7, 21, 22, 50, 133])
def test_a_budget_of_evaluations_is_spent_exactly(search, algo, limit):
    result = search(algo=algo, stop__evaluations=limit).run()
    assert (result.stopped_by, result.evaluations, result.feasible) == ("evaluations", limit, True)


@pytest.mark.parametrize("limit", [25, 40, 41])
def test_the_budget_holds_when_a_mutation_spends_it_and_returns_something_new(search, plug, redraw, limit):
    @plug("mutation")
    def spender(routes, context):
        while not context.expired:
            context.evaluate(redraw(routes, context))
        return routes[::-1]

    result = search(algo="ga", algo__mutation="spender", stop__evaluations=limit).run()
    assert result.evaluations == limit


def test_the_budget_holds_when_a_meme_spends_it_by_its_own_count(search, plug):
    @plug("meme")
    def spender(group, context):
        context.count(context.evaluations_left)
        return [routes[::-1] for routes in group]

    states = []
    assert search(states.append, algo__meme="spender", stop__evaluations=500).run().evaluations == 500
    assert any(member[::-1] in states[0].population for member in states[1].population), "its work is kept"


def test_a_population_that_spends_no_evaluations_does_not_wait_for_ever(search):
    result = search(stop__evaluations=1000, algo__population=2, algo__elite=1, **IDLE).run()
    assert (result.stopped_by, result.evaluations) == ("converged", 2)


def test_time_runs_out_within_a_generation(search, plug, clock):
    @plug("mutation")
    def slow(routes, context):
        clock.seconds += 1
        return routes

    result = search(algo__mutation="slow", algo__mutation_rate=1, stop__seconds=3).run()
    assert (*ending(result), result.search_seconds) == ("seconds", 1, 3)
    assert result.operators["meme"]["calls"] == 0


def test_a_resumed_run_has_only_the_time_that_was_left(search, tick, clock):
    states = []
    unbroken = search(states.append, tick, stop__seconds=6, **IDLE).run()
    clock.seconds += 1000
    resumed = search(tick, state=states[3], stop__seconds=6, **IDLE).run()
    assert states[3].seconds == 3
    assert resumed.search_seconds == unbroken.search_seconds == 6


def test_compiling_is_not_charged(clock):
    budget = Budget(StoppingRules(seconds=10), StoppingRules(generations=1))
    clock.seconds = 2
    with compiling.clock.stopped():
        with compiling.clock.stopped():
            clock.seconds = 12
        clock.seconds = 22
        assert budget.seconds == 2
    clock.seconds = 25
    assert (budget.seconds, budget.out_of_time) == (5, False)


def test_progress_is_the_largest_share_of_any_limit(clock):
    budget = Budget(StoppingRules(generations=10, evaluations=100, seconds=50), StoppingRules(generations=1))
    assert [budget.progress(*spent) for spent in [(0, 0), (3, 10), (3, 60), (12, 0)]] == [0, 0.3, 0.6, 1]
    clock.seconds = 40
    assert budget.progress(3, 60) == 0.8


def test_observers_see_progress_from_0_to_1(search):
    states = []
    search(states.append, stop__generations=4, **IDLE).run()
    assert [state.progress for state in states] == [0, 0.25, 0.5, 0.75, 1]


def test_a_run_against_the_clock_records_how_many_cores_it_had(mandl):
    timed = framework.optimise(mandl, stop={"seconds": 600, "generations": 1})
    assert timed.settings["workers"] == len(os.sched_getaffinity(0))
    assert framework.optimise(mandl, stop={"generations": 1}).settings["workers"] is None


def test_an_operator_is_not_charged_for_compiling(clock, mandl):
    @framework.register
    @framework.operator("mutation")
    def slow_to_compile(routes, context):
        with compiling.clock.stopped():
            clock.seconds += 100
        clock.seconds += 1
        return routes

    result = framework.optimise(mandl, "ga", {"algo.mutation": "slow_to_compile"}, stop={"generations": 2})
    record = result.operators["mutation"]
    assert result.search_seconds == record["seconds"] == record["calls"] > 0
