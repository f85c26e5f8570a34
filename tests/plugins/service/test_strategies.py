"""The two evaluators of optimal strategies: against each other, other programs, and the model's laws."""

import csv
import math
import random
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from wild import MINUTES, walk_on, wild_problem

import framework
from framework import City, FrameworkError, LinePlan, Penalty, Problem, Rules, Service
from framework.feeds.network.transit import Transit, VehicleTrip
from framework_plugins.service.compiled import CompiledStrategies
from framework_plugins.service.reference import ReferenceStrategies

EVALUATORS = [CompiledStrategies, ReferenceStrategies]
PENALTIES = [(0, 0), (5, 10), (5, 17), (30, 40), (4, 4), (0, 2.5)]


def with_transit(problem, rng):
    """Stops a few hundred metres apart, some far off, and kept lines that loop, revisit and skip."""
    size = problem.city.size
    positions = np.array(
        [[rng.uniform(0, 0.015) + (rng.random() < 0.2), rng.uniform(0, 0.015)] for _ in range(size)]
    )
    trips = []
    for number in range(3):
        stops = np.array([rng.randrange(size) for _ in range(7)], np.int32)
        times = np.cumsum([rng.randint(0, 3) for _ in stops]).astype(float)
        on, off = (np.array([rng.random() < 0.8 for _ in stops]) for _ in range(2))
        trips += [VehicleTrip(stops, times, times, on, off, str(number))] * rng.randint(1, 9)
    for a, b in np.argwhere(np.isfinite(problem.city.times)):  # Night buses, whose streets routes may use.
        times, allowed = np.array([0, problem.city.times[a, b]]) + 999, np.ones(2, bool)
        trips.append(VehicleTrip(np.array([a, b], np.int32), times, times, allowed, allowed))
    ids, places = tuple(map(str, range(size))), np.arange(size, dtype=np.int32)
    transit = Transit(ids, positions, places, tuple(trips), (0, 60), positions, problem.city.demand)
    return replace(problem, transit=transit)


def random_case(seed):
    rng = random.Random(seed)
    size, minutes = rng.choice([4, 9, 14, 21]), rng.choice([*MINUTES.values()])
    problem = wild_problem(rng, size, minutes, rng.random() < 0.5, (1, 2, size))
    service = Service(wait_weight=rng.choice([1, 1, 2.5]), walk_weight=rng.choice([1, 2, 0.5]))
    problem = replace(problem, service=service)
    if seed % 3 == 1:
        problem = replace(
            problem, city=replace(problem.city, centroids=frozenset(rng.sample(range(size), 2)))
        )
    if seed % 4 == 2:
        problem = with_transit(problem, rng)
    routes = [
        walk_on(rng, problem.city, [rng.randrange(size)], rng.randint(2, 9)) for _ in range(size * 2 // 3)
    ]
    plan = LinePlan(routes, [rng.choice([2, 4, 10, 10, 7.5, 60]) for _ in routes])
    return problem, Penalty(*rng.choice(PENALTIES)), plan


@pytest.mark.parametrize("seed", range(48))
def test_the_two_evaluators_agree_on_random_networks(seed):
    problem, penalty, plan = random_case(seed)
    fast, plain = (evaluator(problem, penalty) for evaluator in EVALUATORS)
    assert fast(plan) == pytest.approx(plain(plan), abs=1e-8, nan_ok=True)
    ours, theirs = fast.trips(plan), plain.trips(plan)
    for name in ("cost", "transfers", "boardings", "link_loads", "parts"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-8, err_msg=name)
    loads = ([trips for route in t.line_loads for line in route for trips in line] for t in (ours, theirs))
    np.testing.assert_allclose(*loads, atol=1e-8)
    peaks = [max(load.max() for load in lines) for lines in theirs.line_loads]
    np.testing.assert_allclose(fast.loading(plan).peak, peaks, atol=1e-8)


@pytest.mark.parametrize("seed", [seed for seed in range(40) if seed % 4 != 2])
def test_riders_are_conserved_and_their_minutes_add_up(seed):
    problem, penalty, plan = random_case(seed)
    evaluator = CompiledStrategies(problem, penalty)
    trips, metrics = evaluator.trips(plan), evaluator(plan)
    made = np.where(np.isfinite(trips.cost), problem.city.demand, 0)
    flow = trips.link_loads
    np.testing.assert_allclose(
        flow.sum(axis=1) - flow.sum(axis=0), made.sum(axis=1) - made.sum(axis=0), atol=1e-9
    )
    assert sum(trips.boardings) == pytest.approx((made * (1 + trips.transfers)).sum())
    assert sum(metrics[1:5]) == pytest.approx(100)
    first = made.sum() - metrics.d0 / 100 * problem.city.trips
    later = trips.parts.transfers * made.sum() - first
    minutes = made.sum() * (trips.parts.riding + problem.service.wait_weight * trips.parts.waiting)
    expected = minutes + penalty.p1 * first + (penalty.p2 - penalty.p1) * later
    assert (made * np.where(made > 0, trips.cost, 0)).sum() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(20))
def test_more_buses_never_make_a_trip_slower(seed):
    problem, penalty, plan = random_case(seed)
    evaluator, rng = CompiledStrategies(problem, penalty), random.Random(seed)
    oftener = LinePlan(plan, [headway * rng.choice([1, 0.9, 0.3]) for headway in plan.headways])
    assert (evaluator.trips(oftener).cost <= evaluator.trips(plan).cost + 1e-9).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_order_and_direction_of_routes_change_nothing(seed):
    problem, penalty, plan = random_case(4 * seed)
    evaluator = CompiledStrategies(problem, penalty)
    turned = LinePlan([route[::-1] for route in plan[::-1]], plan.headways[::-1])
    assert evaluator(turned) == pytest.approx(evaluator(plan), nan_ok=True)


def chain(minutes, **city):
    """Stops in a row, and one trip from the first to the last."""
    size = len(minutes) + 1
    times, demand = np.full((size, size), np.inf), np.zeros((size, size))
    for (a, b), link in zip(pairwise(range(size)), minutes, strict=True):
        times[a, b] = times[b, a] = link
    demand[0, -1] = 1
    return Problem(
        City("row", tuple(range(size)), times, demand, **city), Rules(2, 2, size), service=Service()
    )


@pytest.mark.parametrize("evaluator", EVALUATORS)
def test_a_line_is_taken_only_if_it_beats_waiting_on(evaluator):
    # The direct line costs 15 + 10. The short one costs 4, the penalty, and then 15 + 6.
    plan = LinePlan([(0, 1, 2), (0, 1), (1, 2)], [30, 30, 30])
    score = evaluator(chain([4, 6]), Penalty(7.5, 15))
    assert score(plan).att == pytest.approx(25)
    assert score.trips(plan).boardings == pytest.approx([1, 0, 0])  # 4 + 7.5 + 7.5 + 6 ties, and is let pass.
    score = evaluator(chain([4, 6]), Penalty(0, 0))
    assert score(plan)[:3] == pytest.approx((7.5 + (10 + 17.5) / 2, 50, 50))


@pytest.mark.parametrize("evaluator", EVALUATORS)
def test_no_one_changes_at_a_centroid(evaluator):
    plan = LinePlan([(0, 1), (1, 2)], [10, 10])
    assert evaluator(chain([4, 6]), Penalty(5, 10))(plan).att == pytest.approx(25)
    metrics = evaluator(chain([4, 6], centroids=frozenset([1])), Penalty(5, 10))(plan)
    assert math.isnan(metrics.att)
    assert metrics.dun == 100


@pytest.mark.parametrize("evaluator", EVALUATORS)
def test_kept_lines_and_walks_serve_without_any_route(evaluator):
    # Stop 0 is 100 m from stop 1, where a line leaves for stop 2, 11 km away. No line comes back.
    problem, north = chain([1, 1]), np.degrees(100 / 6_371_000)
    positions, stops = np.array([[0, 0], [0, north], [0, 112 * north]]), np.arange(3, dtype=np.int32)
    times, allowed = np.array([0.0, 20.0]), np.ones(2, bool)
    trips = (VehicleTrip(stops[1:], times, times, allowed, allowed),) * 2
    city = replace(problem.city, demand=np.array([[0, 1, 1], [0, 0, 0], [2, 0, 0]]))
    transit = Transit(("a", "b", "c"), positions, stops, trips, (0, 60), positions, city.demand)
    metrics = evaluator(replace(problem, city=city, transit=transit), Penalty(5, 10))(LinePlan())
    assert metrics == pytest.approx(((1.625 + (1.625 + 15 + 20) + 2 * 180) / 4, 50, 0, 0, 50, 0))


@pytest.mark.parametrize("evaluator", EVALUATORS)
def test_fewest_transfers_and_bare_routes_are_refused(evaluator):
    with pytest.raises(FrameworkError, match="assignment=fewest_transfers does not apply"):
        evaluator(chain([4]), Penalty(5, 10), "fewest_transfers")
    with pytest.raises(FrameworkError, match="needs a LinePlan"):
        evaluator(chain([4]), Penalty(5, 10))(((0, 1),))


def plans_in(file):
    load = cache(lambda name: replace(framework.load(name), service=Service(whole_buses=False)))
    with file.open() as lines:
        for row in csv.DictReader(lines):
            problem = load(row.get("dataset", "mandl"))
            routes = problem.city.indices(route.split("-") for route in row["routes"].split("*"))
            yield problem, LinePlan(routes, row["headways"].split()), row


@pytest.mark.parametrize("evaluator", EVALUATORS)
@pytest.mark.parametrize(("file", "rows"), [("scores.csv", 14), ("mandl_front.csv", 838)])
def test_both_give_the_scores_of_other_programs(shared, evaluator, file, rows):
    found, made = [], cache(evaluator)
    for problem, plan, row in plans_in(shared / "service" / file):
        score = made(problem, Penalty(float(row.get("p1", 0)), float(row.get("p2", 0))))
        buses = sum(map(problem.buses, plan, plan.headways))
        att = score.att(plan) if evaluator is ReferenceStrategies else score(plan).att
        found.append((att - float(row["att"]), buses - float(row["buses"])))
    assert len(found) == rows
    assert np.abs(found).max() < 1e-6
