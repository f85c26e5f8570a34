"""The compiled evaluator against the reference, and both against a count of every possible trip."""

import math
import random
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import pairwise, permutations

import numpy as np
import pytest

from framework import City, FrameworkError, Penalty, Problem, Rules
from framework_plugins.evaluators import compiled, reference

PENALTIES = [(5, 10), (5, 17), (30, 40), (15, 20), (0, 0), (0, 3), (2, 2), (4, 5), (0.1, 0.35), (9e4, 1e5)]
ASSIGNMENTS = ["fastest", "fewest_transfers"]
MINUTES = {
    "whole": lambda rng: rng.randint(1, 9),
    "tied": lambda rng: rng.choice([1, 2, 5]),
    "tenths": lambda rng: rng.randint(1, 6) / 10,
    "thirds": lambda rng: rng.randint(1, 20) / 3,
    "any fraction": lambda rng: rng.uniform(0.01, 12),
    "zero": lambda rng: rng.choice([0, 0, 5]),
    "all zero": lambda rng: 0,
    "about 16 bits": lambda rng: rng.randint(1_000, 6_000),
    "huge": lambda rng: rng.choice([1, 99_999, 100_000]),
    "huge fractions": lambda rng: rng.uniform(1, 100_000),
}
both = pytest.mark.parametrize("evaluator", [compiled, reference])


@pytest.fixture(autouse=True)
def _small_cities_try_eight_bits_too(monkeypatch):
    monkeypatch.setattr(sys.modules[compiled.__module__], "_FEW_STOPS", 8)


def problem_of(times, demand, centroids=()):
    city = City("test", tuple(range(len(times))), times, demand, centroids=frozenset(centroids))
    return Problem(city, Rules(1, 2, 2))


def random_problem(rng, size, minutes):
    """A random tree with further links. Half of the cities have other times back, and demand has gaps.

    One in three has centroids, and in one in three few stops have trips.
    """
    times, uneven = np.full((size, size), np.inf), rng.random() < 0.5
    links = [(stop, rng.randrange(stop)) for stop in range(1, size)]
    for a, b in links + [rng.sample(range(size), 2) for _ in range(size // 2)]:
        times[a, b] = minutes(rng)
        times[b, a] = minutes(rng) if uneven else times[a, b]
    demand = np.array([[rng.choice([0, 0, 1, 7, 0.25]) for _ in range(size)] for _ in range(size)], float)
    if rng.random() < 1 / 3:
        demand[rng.sample(range(size), size * 2 // 3)] = 0
    demand[0, 1] = 3
    return problem_of(times, demand, rng.sample(range(size), size // 4 if rng.random() < 1 / 3 else 0))


def random_routes(rng, city, longest):
    """Walks that may revisit stops. One set in three may leave stops out, or fall apart."""
    routes, served = [], {0}
    whole = rng.random() < 2 / 3
    while len(served) < city.size if whole else len(routes) < city.size // 2:
        edge = [stop for stop in sorted(served) if not served.issuperset(city.neighbours[stop])]
        route = [rng.choice(edge) if whole else rng.randrange(city.size)]
        for _ in range(rng.randint(0, longest)):
            onward = [stop for stop in city.neighbours[route[-1]] if stop not in route or rng.random() < 0.2]
            route += rng.sample(onward, min(len(onward), 1))
        routes.append(tuple(route))
        served.update(route)
    return tuple(routes)


def every_trip(city, routes, p1, p2, assignment):
    """The metrics from trying every sequence of transfer stops, in exact fractions."""

    def exact(minutes):
        return Fraction(minutes).limit_denominator(1000)

    rides = {}
    for way in [*routes, *(route[::-1] for route in routes)]:
        for board, start in enumerate(way):
            minutes = 0
            for a, b in pairwise(way[board:]):
                minutes += exact(city.times[a, b])
                rides[start, b] = min(minutes, rides.get((start, b), minutes))
                if b in city.centroids:
                    break
    fines = [0, exact(p1), *(exact(p2) + n * (exact(p2) - exact(p1)) for n in range(city.size))]
    cost, shares = 0.0, [0.0] * 4
    for a, b in np.argwhere(city.demand).tolist():
        trips = [
            (sum(rides[leg] for leg in pairwise((a, *via, b))) + fines[transfers], transfers)
            for transfers in range(city.size - 1)
            for via in permutations(set(range(city.size)) - {a, b} - city.centroids, transfers)
            if all(leg in rides for leg in pairwise((a, *via, b)))
        ]
        order = None if assignment == "fastest" else lambda trip: trip[::-1]
        minutes, transfers = min(trips, key=order, default=(math.nan, 3))
        cost += city.demand[a, b] * float(minutes)
        shares[min(transfers, 3)] += 100 * city.demand[a, b] / city.demand.sum()
    driving = sum(city.times[a, b] + city.times[b, a] for route in routes for a, b in pairwise(route))
    return (cost / city.demand.sum(), *shares, driving / 2)


def close_to(metrics):
    return pytest.approx(tuple(metrics), rel=1e-9, abs=1e-7, nan_ok=True)


@pytest.mark.parametrize("kind", MINUTES)
def test_compiled_agrees_with_reference(kind):
    rng, seen = random.Random(kind), []
    for p1, p2 in PENALTIES:
        for assignment in ASSIGNMENTS:
            problem = random_problem(rng, rng.randint(2, 18), MINUTES[kind])
            fast, plain = (make(problem, Penalty(p1, p2), assignment) for make in (compiled, reference))
            for longest in (2, 4, 9):
                routes = random_routes(rng, problem.city, longest)
                seen.append(plain(routes))
                assert tuple(fast(routes)) == close_to(seen[-1]), (p1, p2, assignment, routes)
    assert any(math.isnan(metrics.att) for metrics in seen)
    assert any(metrics.dun > 0 and not math.isnan(metrics.att) for metrics in seen)


@pytest.mark.parametrize(("size", "kind"), [(64, "whole"), (65, "tied"), (33, "huge"), (17, "any fraction")])
def test_they_agree_where_origins_fill_a_vector_or_spill_over(size, kind):
    rng = random.Random(size)
    problem = random_problem(rng, size, MINUTES[kind])
    for assignment in ASSIGNMENTS:
        routes = random_routes(rng, problem.city, 12)
        arguments = problem, Penalty(5, 17), assignment
        assert tuple(compiled(*arguments)(routes)) == close_to(reference(*arguments)(routes))


@pytest.mark.parametrize("kind", ["tied", "tenths", "thirds", "zero", "huge"])
def test_both_agree_with_trying_every_trip(kind):
    rng = random.Random(kind)
    for p1, p2 in PENALTIES:
        for assignment in ASSIGNMENTS:
            problem = random_problem(rng, rng.randint(4, 6), MINUTES[kind])
            routes = random_routes(rng, problem.city, 2) + random_routes(rng, problem.city, 4)[:2]
            expected = close_to(every_trip(problem.city, routes, p1, p2, assignment))
            for make in (compiled, reference):
                assert tuple(make(problem, Penalty(p1, p2), assignment)(routes)) == expected


def line(minutes):
    """Stops in a row, with one trip from end to end."""
    size = len(minutes) + 1
    times, demand = np.full((size, size), np.inf), np.zeros((size, size))
    for stop, link in enumerate(minutes):
        times[stop, stop + 1] = times[stop + 1, stop] = link
    demand[0, -1] = 1
    return problem_of(times, demand)


@pytest.mark.parametrize("link", [2_520, 2_521, 2_730, 2_731, 2_979, 6_000, 100_000, 17_895.7001, 99_999.999])
def test_the_longest_trip_does_not_overflow(link):
    whole, hops = (tuple(range(12)),), tuple(pairwise(range(12)))
    evaluate = compiled(line([link] * 11), Penalty(5, 17), "fastest")
    assert evaluate(whole).att == pytest.approx(11 * link, rel=1e-12)
    assert evaluate(hops).att == pytest.approx(11 * link + 17 + 8 * 12, rel=1e-12)


@both
def test_a_tie_in_fractional_minutes_goes_to_the_direct_trip(evaluator):
    # In floating point 0.1 + 0.2 + 0.3 exceeds 0.15 + 0.15 + 0.3.
    times = np.full((5, 5), np.inf)
    for a, b, minutes in [(0, 1, 0.1), (1, 2, 0.2), (2, 4, 0.3), (0, 3, 0.15), (3, 4, 0.15)]:
        times[a, b] = times[b, a] = minutes
    evaluate = evaluator(problem_of(times, line([1] * 4).city.demand), Penalty(0.3, 1), "fastest")
    assert evaluate(((0, 1, 2, 4), (0, 3), (3, 4))).d0 == 100


@both
def test_a_stranded_trip_counts_as_unserved_and_leaves_att_undefined(evaluator):
    metrics = evaluator(line([1, 2, 3]), Penalty(5, 10), "fastest")(((0, 1), (2, 3)))
    assert tuple(metrics) == close_to((math.nan, 0, 0, 0, 100, 4))


@pytest.mark.parametrize("routes", [((0, 2),), ((0, 4),), ((0, -1, 1),), ((),), ((0, 70_000),), (("a", 1),)])
def test_the_kernel_refuses_malformed_routes(routes):
    with pytest.raises(FrameworkError, match="routes of stop indices"):
        compiled(line([1, 2, 3]), Penalty(5, 10), "fastest")(routes)


def test_threads_can_share_the_compiled_evaluator():
    rng = random.Random(0)
    problem = random_problem(rng, 90, MINUTES["whole"])
    evaluate = compiled(problem, Penalty(5, 17), "fastest")
    sets = [random_routes(rng, problem.city, 12) for _ in range(20)] * 10
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(evaluate, sets)), list(map(evaluate, sets)), equal_nan=True)


@pytest.mark.parametrize("stops", [20, 26, 27, 28, 40])
@pytest.mark.parametrize("penalty", [Penalty(5, 10), Penalty(60, 61), Penalty(0, 0)])
def test_a_ride_too_long_for_eight_bits_is_still_exact(stops, penalty):
    """A hub keeps all road paths short, while the routes go the long way round it."""
    times = np.full((stops + 1, stops + 1), np.inf)
    times[stops, :] = times[:, stops] = 2
    for stop in range(stops - 1):
        times[stop, stop + 1] = times[stop + 1, stop] = 9
    problem = problem_of(times, np.ones_like(times))
    rim = tuple(range(stops))
    for routes in (
        [
            (*rim, stops),
        ],
        [rim, (0, stops), (stops // 2, stops)],
        [rim[:9], rim[8:], (0, stops)],
    ):
        expected = reference(problem, penalty, "fastest")(tuple(routes))
        assert compiled(problem, penalty, "fastest")(tuple(routes)) == close_to(expected)


@both
@pytest.mark.parametrize("through", [((0, 3, 2), (2, 4, 1)), ((0, 3, 2, 4, 1),)])
def test_nobody_changes_at_a_centroid_or_rides_through_it(evaluator, through):
    """Three zones and two junctions: zone 2 touches both, and would cut a road of 30 minutes short."""
    times, demand = np.full((5, 5), np.inf), np.zeros((5, 5))
    for a, b, minutes in [(0, 3, 0.1), (1, 4, 0.1), (2, 3, 0.1), (2, 4, 0.1), (3, 4, 30)]:
        times[a, b] = times[b, a] = minutes
    demand[0, 1], demand[1, 0] = 30, 10
    problem = problem_of(times, demand, centroids=range(3))
    evaluate = evaluator(problem, Penalty(5, 10), "fastest")
    assert math.isnan(evaluate(through).att)
    routes = (*through, (0, 3, 4, 1))
    assert evaluate(routes).att == evaluate.trips(routes).cost[0, 1] == pytest.approx(30.2)
    assert evaluate.trips(routes).boardings == [0] * len(through) + [40]
