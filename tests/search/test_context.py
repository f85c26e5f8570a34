"""Counting evaluations, and work shared among threads."""

import math
import threading

import pytest

import framework

MEME_ONLY = {"algo__crossover": None, "algo__mutation": None, "stop__generations": 1}


@pytest.mark.parametrize("algo", ["ma", "ga", "hcls"])
def test_evaluations_are_the_calls_of_the_evaluator(search, scored, algo):
    calls = []
    result = search(
        lambda _: calls.append(len(scored)), algo=algo, evaluator="spy", stop__generations=4
    ).run()
    assert [row["evaluations"] for row in result.history] == calls
    assert result.evaluations == calls[-1] > calls[0]


def test_cache_hits_are_free_and_counted_candidates_are_not(search, plug):
    costs = []

    @plug("meme")
    def probe(group, context):
        member, new = group[0], group[0][::-1]
        for routes in (member, new, new, [list(route) for route in new]):
            left = context.evaluations_left
            context.evaluate(routes)
            costs.append(left - context.evaluations_left)
        context.count(7)
        return group

    result = search(algo__meme="probe", stop__evaluations=1000, **MEME_ONLY).run()
    assert costs == [0, 1, 0, 0]
    assert result.evaluations == result.history[0]["evaluations"] + 1 + 7


def test_an_infeasible_route_set_is_scored_as_the_worst_and_never_becomes_the_best(search, plug, mandl):
    scores = []

    @plug("meme")
    def probe(group, context):
        every_path = [context.problem.paths(a, b)[0] for a in range(15) for b in range(a)]
        scores.extend(map(context.evaluate, (every_path, [(0, 14)] * 6, group[0])))
        return group

    result = search(algo__meme="probe", objective="passenger", **MEME_ONLY).run()
    too_many, off_the_road, member = scores
    assert too_many.metrics.att == pytest.approx(10.0058, abs=1e-4)
    assert math.isnan(off_the_road.metrics.att)
    assert not too_many.feasible
    assert member < too_many
    assert member < off_the_road
    assert len(result.routes) == 6


def test_the_best_route_set_that_an_operator_scored_is_kept_even_if_it_is_not_returned(search, plug, redraw):
    met = []

    @plug("meme")
    def forgetful(group, context):
        routes = group[0]
        for _ in range(300):
            routes = min(routes, redraw(routes, context), key=context.evaluate)
        met.append(context.evaluate(routes).fitness)
        return group

    result = search(algo__meme="forgetful", algo__population=1, algo__elite=1, **MEME_ONLY).run()
    assert result.fitness == met[0] < result.history[0]["best"]


@pytest.mark.parametrize("limit", [{"stop__generations": 3}, {"stop__evaluations": 333}])
@pytest.mark.parametrize("front", [False, True])
def test_a_result_does_not_depend_on_the_workers(search, plug, redraw, outcome, limit, front):
    threads = set()

    def climb(routes, context):
        threads.add(threading.get_ident())
        for _ in range(12):
            if not context.expired and context.rng.random() > context.progress() / 2:
                routes = min(redraw(routes, context), routes, key=context.evaluate)
        return routes

    @plug("meme")
    def threaded(group, context):
        return context.map(climb, group)

    settings = {"algo__meme": "threaded", "objective": "passenger", "algo__front": front, **limit}
    alone = outcome(search(workers=1, **settings).run())
    assert threads == {threading.get_ident()}
    for workers in (2, 5):
        assert outcome(search(workers=workers, **settings).run()) == alone
    assert len(threads) > 1


def test_tasks_share_out_the_evaluations_left_and_have_their_own_generators(search, plug):
    seen = {}

    @plug("meme")
    def probe(group, context):
        seen["left"] = context.evaluations_left
        seen["tasks"] = context.map(lambda n, own: (n, own.evaluations_left, own.rng.random()), range(7))
        return group

    search(algo__meme="probe", stop__evaluations=120, workers=2, **MEME_ONLY).run()
    items, shares, draws = zip(*seen["tasks"], strict=True)
    assert items == tuple(range(7))
    assert sum(shares) == seen["left"]
    assert max(shares) - min(shares) <= 1
    assert len(set(draws)) == 7


@pytest.mark.parametrize("failing", [0, 1])
def test_a_task_that_fails_ends_its_siblings(search, plug, failing):
    ended, pause = [], threading.Event()
    started = threading.Barrier(2, timeout=20)

    def task(item, context):
        started.wait()
        if item == failing:
            raise ValueError("no luck")
        for _ in range(500):
            if context.expired:
                return ended.append(item)
            pause.wait(0.01)

    @plug("meme")
    def threaded(group, context):
        return context.map(task, range(2))

    with pytest.raises(framework.OperatorError, match="meme 'threaded' failed: ValueError: no luck"):
        search(algo__meme="threaded", workers=2, **MEME_ONLY).run()
    assert ended == [1 - failing]
