"""The incremental evaluator against the full one."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from wild import MINUTES, walk_on, wild_problem

from framework import FrameworkError, IncrementalEvaluator, Penalty
from framework.kernels import tuning
from framework_plugins.evaluators import compiled, reference

MODELS = [
    (Penalty(5, 10), "fastest"),
    (Penalty(0, 0), "fastest"),
    (Penalty(0.75, 1.5), "fastest"),
    (Penalty(5, 17), "fewest_transfers"),
    (Penalty(5, 17), "fastest"),
]


def walk_to_centroid(rng, city, route, stops):
    """As `walk_on`, but nearly always the route ends at the first centroid within it, as the rules demand."""
    route = walk_on(rng, city, route, stops)
    inner = [place for place in range(1, len(route)) if route[place] in city.centroids]
    return route[: inner[0] + 1] if inner and rng.random() < 0.98 else route


def changed(rng, problem, route):
    """A route that shares a stretch with this one, either way round, or a wholly new one."""
    start = rng.randrange(len(route))
    kept = route[:: rng.choice([1, -1])][rng.choice([0, start]) : start + rng.randint(1, 9)]
    kept = kept if rng.random() < 0.8 else (rng.randrange(problem.city.size),)
    return walk_to_centroid(rng, problem.city, kept, rng.choice([1, 5, 9, 9, 9]))


def wander(rng, problem, penalty, assignment, steps):
    """Random applies, deltas and undos, each checked. Returns the ATTs met."""
    city, full = problem.city, compiled(problem, penalty, assignment)
    routes = [walk_to_centroid(rng, city, [rng.randrange(city.size)], 9) for _ in range(problem.rules.routes)]
    evaluator, earlier, met = IncrementalEvaluator(problem, routes, penalty, assignment), [], []
    for _ in range(steps):
        before = evaluator.routes
        places = rng.sample(range(len(before)), rng.choice([1, 1, 2, 3]))
        changes, draw = {place: changed(rng, problem, before[place]) for place in places}, rng.random()
        after = tuple(changes.get(place, route) for place, route in enumerate(before))
        if draw < 0.35 and earlier:
            evaluator.undo()
            expected = earlier.pop()
        elif draw < 0.55:
            difference = np.subtract(full(after), full(before))
            assert evaluator.delta(changes) == pytest.approx(tuple(difference), abs=1e-7, nan_ok=True)
            expected = before
        else:
            evaluator.apply(changes)
            earlier.append(before)
            expected = after
        assert evaluator.routes == expected
        assert evaluator.metrics == pytest.approx(tuple(full(expected)), abs=1e-7, nan_ok=True)
        met.append(evaluator.metrics.att)
    plain = reference(problem, penalty, assignment)(evaluator.routes)
    assert evaluator.metrics == pytest.approx(tuple(plain), abs=1e-7, nan_ok=True)
    return met


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("kind", MINUTES)
def test_it_equals_the_full_evaluator_through_moves_and_undos(kind, uneven):
    rng, met = random.Random(f"{kind}{uneven}"), []
    for penalty, assignment in MODELS:
        met += wander(rng, wild_problem(rng, 13, MINUTES[kind], uneven, (7, 2, 9)), penalty, assignment, 400)
    assert 0 < sum(map(math.isnan, met)) < len(met)  # Some moves stranded passengers, and some did not.


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize(("kind", "size", "routes"), [("tied", 10, 12), ("zero", 10, 12), ("whole", 70, 99)])
def test_nobody_changes_at_a_centroid(kind, size, routes, uneven):
    rng, met = random.Random(f"{kind}{uneven}"), []
    for model in (MODELS[0], MODELS[1], MODELS[3]):
        problem = wild_problem(rng, size, MINUTES[kind], uneven, (routes, 2, 9))
        centroids = frozenset({size - 1, *rng.sample(range(size // 2, size), 1 + size // 20)})
        met += wander(rng, replace(problem, city=replace(problem.city, centroids=centroids)), *model, 200)
    assert not all(map(math.isnan, met))


@pytest.mark.parametrize("uneven", [False, True])
def test_stops_and_routes_may_fill_several_vectors(uneven):
    rng = random.Random(3)
    wander(rng, wild_problem(rng, 70, MINUTES["whole"], uneven, (70, 2, 9)), *MODELS[0], steps=300)


def test_a_change_too_large_for_the_log_is_still_exact(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_LOG_ROWS", 40)
    rng = random.Random(4)
    wander(rng, wild_problem(rng, 20, MINUTES["whole"], True, (8, 2, 9)), *MODELS[0], steps=300)


@pytest.mark.parametrize(("model", "incremental"), [(MODELS[0], True), (MODELS[3], True), (MODELS[4], False)])
def test_it_says_whether_it_is_incremental_and_counts_its_work(mandl, model, incremental):
    evaluator = IncrementalEvaluator(mandl, [(0, 1, 2), (1, 3)], *model)
    evaluator.apply({0: (0, 1)})
    evaluator.delta({1: (1, 4)})
    evaluator.undo()
    assert (evaluator.incremental, evaluator.evaluations) == (incremental, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({0: (0, 99)}, "stop indices run from 0 to 14"),
        ({0: (0, 5)}, "must follow links"),
        ({0: (0, 1, 0)}, "repeat no stop"),
        ({0: (0, 1, 2, 5, 7, 9, 10, 12, 13)}, "at most 8"),
        ({0: ()}, "no stops"),
        ({2: (0, 1)}, "no route 2"),
        ({-1: (0, 1)}, "no route -1"),
        ([(0, 1)], "index: route"),
    ],
)
def test_a_malformed_change_is_refused_and_changes_nothing(mandl, changes, message):
    evaluator = IncrementalEvaluator(mandl, [(0, 1, 2), (1, 3)], Penalty(5, 10))
    with pytest.raises(FrameworkError, match=message):
        evaluator.apply(changes)
    assert evaluator.routes == ((0, 1, 2), (1, 3))
    with pytest.raises(FrameworkError, match="no change to undo"):
        evaluator.undo()
