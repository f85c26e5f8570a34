import math
import random
import sys
from dataclasses import replace

import numpy as np
import pytest

import framework
from framework import City, Penalty, Problem, Rules
from framework.readers.route_files import read_route_sets
from framework_plugins.evaluators import compiled, reference
from framework_plugins.evaluators import trips as module
from framework_plugins.evaluators.rides import TickModel

PENALTIES = [Penalty(5, 10), Penalty(5, 17), Penalty(30, 40), Penalty(0, 0), Penalty(3, 3), Penalty(0, 2.5)]
MINUTES = {
    "whole, with ties and zeros": lambda rng: rng.randint(0, 4),
    "fractional": lambda rng: rng.uniform(0.1, 9),
    "beyond 64 bits": lambda rng: rng.uniform(9e4, 1e5),
}


def assign(city, routes, penalty, assignment):
    """The trips, as the default evaluator gives them at first and when it is asked often: to the same bit."""
    evaluator = compiled(Problem(city, Rules(1, 2, 2)), penalty, assignment)
    first = evaluator.trips(routes)
    evaluator._trip_calls = iter([1000])
    later = evaluator.trips(routes)
    for name in ("cost", "transfers", "boardings", "link_loads"):
        assert np.array_equal(getattr(first, name), getattr(later, name)), name
    return first


def random_case(rng, size, minutes, count):
    times = np.full((size, size), np.inf)
    links = [(stop, rng.randrange(max(0, stop - 3), stop)) for stop in range(1, size)]
    for a, b in links + [rng.sample(range(size), 2) for _ in range(size // 3)]:
        times[a, b], times[b, a] = minutes(rng), minutes(rng)
    demand = np.array([[rng.choice([0, rng.uniform(0, 9)]) for _ in range(size)] for _ in range(size)])
    demand[rng.randrange(size)] = 0
    city = City("random", tuple(range(size)), times, demand)
    routes = []
    for _ in range(count):
        route = [rng.randrange(size)]
        for _ in range(rng.randrange(8)):  # A route may revisit a stop, or have only one.
            route.append(rng.choice(city.neighbours[route[-1]]))
        routes.append(tuple(route))
    return city, tuple(routes)


def check_totals(city, trips, metrics, penalty):
    """The pairs give the evaluator's metrics, and the loads account for every ride and minute."""
    made, demand = trips.transfers, city.demand
    shares = [100 * demand[made == n].sum() / city.trips for n in range(3)]
    assert [*shares, 100 - sum(shares)] == pytest.approx(metrics[1:5], abs=1e-9)
    att = (demand[demand > 0] * trips.cost[demand > 0]).sum() / city.trips
    assert att == (math.inf if math.isnan(metrics.att) else pytest.approx(metrics.att, rel=1e-12))
    assert sum(trips.boardings) == pytest.approx((demand * (made + 1)).sum())
    aboard = trips.cost[made >= 0] - [penalty.total(n) for n in made[made >= 0].tolist()]
    used = trips.link_loads > 0
    assert (trips.link_loads[used] * city.times[used]).sum() == pytest.approx(aboard @ demand[made >= 0])
    reached = demand * (made >= 0)
    net = trips.link_loads.sum(axis=1) - trips.link_loads.sum(axis=0)
    assert net == pytest.approx(reached.sum(axis=1) - reached.sum(axis=0), abs=1e-6)
    for centroid in city.centroids:
        assert trips.link_loads[centroid].sum() == pytest.approx(reached[centroid].sum())


@pytest.mark.parametrize("assignment", ["fastest", "fewest_transfers"])
@pytest.mark.parametrize("penalty", PENALTIES, ids=lambda penalty: penalty.name)
@pytest.mark.parametrize("kind", ["whole, with ties and zeros", "fractional"])
def test_trips_reproduce_the_reference_evaluator(kind, penalty, assignment, monkeypatch):
    monkeypatch.setattr(module, "_BLOCK", 3)
    for seed in range(8):
        rng = random.Random(seed)
        city, routes = random_case(rng, rng.randint(5, 18), MINUTES[kind], rng.choice([3, 40, 40]))
        if seed % 2:
            city = replace(city, centroids=frozenset(rng.sample(range(city.size), 2)))
        metrics = reference(Problem(city, Rules(1, 2, 2)), penalty, assignment)(routes)
        check_totals(city, assign(city, routes, penalty, assignment), metrics, penalty)


def test_huge_fractional_times_do_not_overflow():
    city, routes = random_case(random.Random(0), 260, MINUTES["beyond 64 bits"], 60)
    assert module.label_type(TickModel(city, PENALTIES[1], "fastest")) is object
    metrics = reference(Problem(city, Rules(1, 2, 2)), PENALTIES[1], "fastest")(routes)
    check_totals(city, assign(city, routes, PENALTIES[1], "fastest"), metrics, PENALTIES[1])


def test_trips_reproduce_published_scores(shared):
    city = framework.load("mumford3").city
    sets = dict(read_route_sets(shared / "published" / "mumford3_route_sets.txt", city))
    trips = assign(city, sets["Husselmann (2024) nsga2 operator"], Penalty(5, 10), "fastest")
    assert np.sum(np.where(city.demand > 0, trips.cost, 0) * city.demand) / city.trips == pytest.approx(
        35.9683, abs=1e-4
    )
    assert 100 * city.demand[trips.transfers > 2].sum() / city.trips == pytest.approx(4.4937, abs=1e-4)


def test_equally_quick_routes_share_their_passengers():
    times, demand = np.full((5, 5), np.inf), np.zeros((5, 5))
    for a, b, minutes in [(0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 4, 4), (0, 4, 2)]:
        times[a, b] = times[b, a] = minutes
    demand[0, 4], demand[4, 0], demand[1, 2], demand[3, 1] = 10, 30, 6, 1
    city = City("town", tuple(range(5)), times, demand)
    trips = assign(city, ((0, 1, 2), (1, 2, 3, 4), (4, 3, 2, 1)), Penalty(5, 10), "fewest_transfers")
    # The 6 trips from 1 to 2 have three routes; the 40 between the ends change to either of the last two.
    assert trips.boardings[1] == trips.boardings[2]
    assert sum(trips.boardings) == pytest.approx(2 * 40 + 6 + 1)
    assert (trips.link_loads[1, 2], trips.link_loads[2, 1]) == pytest.approx((16, 31))
    direct = assign(city, ((0, 4), (1, 2), (2, 1), (3, 2, 1)), Penalty(5, 10), "fastest")
    assert direct.boardings == pytest.approx([40, 2, 2, 3])


def test_a_trip_with_dozens_of_transfers_is_followed():
    times, demand = np.full((40, 40), np.inf), np.zeros((40, 40))
    hops = tuple((stop, stop + 1) for stop in range(39))
    for a, b in hops:
        times[a, b] = times[b, a] = 1
    demand[0, 39] = 2
    trips = assign(City("row", tuple(range(40)), times, demand), hops, Penalty(5, 10), "fastest")
    assert (trips.cost[0, 39], trips.transfers[0, 39], trips.boardings) == (39 + 38 * 5, 38, [2] * 39)


def test_the_kernel_for_loads_is_loaded_only_for_those_who_keep_asking_for_them(mandl, monkeypatch):
    module_name = "framework_plugins.evaluators.compiled_trips"
    monkeypatch.delitem(sys.modules, module_name, raising=False)
    evaluator, loaded = compiled(mandl, Penalty(5, 10), "fastest"), []
    for _ in range(10):
        trips = evaluator.trips(((0, 1, 2),))
        assert trips.cost[0, 1] == mandl.city.times[0, 1]
        loaded.append(module_name in sys.modules)
    assert not any(loaded)
    assert trips.link_loads[0, 1] > 0
    assert module_name in sys.modules
