"""The timetable router, and the choice of departures."""

import random
from dataclasses import replace

import numpy as np
import pytest
from timetables import mean_costs, network, problem_of, trip

import framework
from framework import LinePlan, Penalty
from framework.feeds.network.vehicle_trips import TransferRule
from framework.feeds.timetable.departures import starts_of
from framework.feeds.timetable.router import timetable_costs

STANDARD = Penalty(5, 10)
FAR_APART = [(0, 0), (20, 0), (40, 0)]  # Walking takes over 180 minutes.


def random_network(seed):
    rng = random.Random(seed)
    km = [(x + rng.uniform(0, 0.5), rng.uniform(0, 0.5)) for x in (0, 3, 6, 9, 20) for _ in range(2)]
    trips = []
    for _ in range(6):
        stops = [rng.randrange(len(km)) for _ in range(rng.randint(2, 5))]
        minutes = [rng.randint(0, 6) for _ in stops[1:]]
        flags = {name: np.array([rng.random() < 0.9 for _ in stops]) for name in ("pick_up", "drop_off")}
        for _ in range(4):
            one = trip(stops, rng.randint(520, 620), minutes, **flags)
            dwell = np.arange(len(stops)) * rng.choice((0, 0.5))
            trips.append(
                one._replace(arrivals=one.arrivals + dwell, departures=one.departures + dwell + dwell[1])
            )
    return network(km, trips, period=(540.0, 570.0))


@pytest.mark.parametrize("penalty", [STANDARD, Penalty(5, 17), Penalty(30, 40), Penalty(0, 0)])
@pytest.mark.parametrize("seed", range(3))
def test_the_router_agrees_with_plain_raptor(seed, penalty):
    transit = random_network(seed)
    costs = timetable_costs(transit, transit.trips, penalty)
    assert (costs < timetable_costs(transit, [], penalty) - 1).sum() > 20
    for origin in range(seed, 10, 3):
        assert costs[origin] == pytest.approx(mean_costs(transit, transit.trips, penalty, origin), abs=1e-8)


def with_rules(seed):
    """Few stops and whole minutes, so that blocks join up, rules overlap and much happens in one second."""
    rng, km, trips = random.Random(seed), [(0, 0), (0.1, 0), (5, 0), (5.3, 0), (10, 0), (15, 0)], []
    for block in range(6):
        time, stop = rng.randint(535, 560), rng.randrange(6)
        for _ in range(3):
            stops = [stop, *rng.sample(range(6), rng.randint(1, 2))]
            labels = {
                "route": rng.choice("xyz"),
                "name": f"t{len(trips)}",
                "block": "ab"[: block % 2] * block,
            }
            trips.append(trip(stops, time, [rng.choice((0, 1, 3)) for _ in stops[1:]], **labels))
            time, stop = trips[-1].arrivals[-1] + rng.choice((0, 2, 15, 16)), stops[-1] ^ rng.randrange(2)
    rules = {}
    for _ in range(25):
        a, (one, other) = rng.randrange(6), rng.sample(trips, 2)
        b, level = rng.choice((a, a, a ^ 1, rng.randrange(6))), rng.randrange(4)
        names = [{}, {"from_route": one.route}, {"from_route": one.route, "to_route": other.route}]
        names.append({"from_trip": one.name, "to_trip": other.name})
        rule = TransferRule(rng.randrange(4), (a,), (b,), rng.randint(0, 6), **names[level])
        rules[rule[1:3], rule[4:]] = rule
    for at in rng.sample(range(17), 6):
        rules[at] = TransferRule(
            rng.choice((4, 5)), from_trip=f"t{at}", to_trip=f"t{at + rng.choice((1, -2))}"
        )
    transit = network(km, trips, period=(535.0, 565.0))
    return replace(transit, transfers=tuple(rules.values()), change_minutes=rng.choice((0, 1, 3)))


@pytest.mark.parametrize("seed", range(30))
def test_it_also_agrees_on_transfers_and_blocks(seed):
    transit, penalty = with_rules(seed), (STANDARD, Penalty(2, 9))[seed % 2]
    costs = timetable_costs(transit, transit.trips, penalty)
    plain = [one._replace(block="") for one in transit.trips]
    assert costs != pytest.approx(timetable_costs(replace(transit, transfers=()), plain, penalty))
    for origin in range(6):
        assert costs[origin] == pytest.approx(mean_costs(transit, transit.trips, penalty, origin), abs=1e-8)


@pytest.mark.parametrize(("change", "waited"), [(1, 1), (59 / 60, 30 + 59 / 60)])
def test_a_change_takes_a_minute(change, waited):
    starts = range(540, 760, 30)
    trips = [trip([0, 1], at, 10) for at in starts] + [trip([1, 2], at + 10 + change, 10) for at in starts]
    costs = timetable_costs(network(FAR_APART, trips), trips, STANDARD)
    assert costs[0] == pytest.approx([0, 15 + 10, 15 + 10 + waited + 5 + 10])
    assert costs[2, 0] == pytest.approx(180)


def test_cairns_today(shared):
    feeds = shared / "gtfs"
    problem = framework.load(
        "gtfs", path=feeds / "cairns.zip", date="2014-05-27", demand=feeds / "cairns_demand.csv"
    )
    transit = problem.transit
    costs = timetable_costs(transit, transit.trips, STANDARD)
    assert np.vdot(costs, transit.demand) / 20_000 == pytest.approx(42.4, abs=0.3)


@pytest.mark.parametrize("headway", [7, 7.5, 33.3, 119])
def test_trips_keep_their_headway_through_the_whole_period(headway):
    starts = starts_of(network(FAR_APART, []), headway, 3, 20)
    starts = starts[starts < np.inf]
    assert np.diff(starts) == pytest.approx(headway, abs=1 / 60)
    assert (starts[0], starts[-1] < 660 <= starts[-1] + headway) == (543, True)


def departures(problem, routes, headways):
    rules = replace(problem.rules, routes=len(routes))
    result = framework.evaluate(replace(problem, rules=rules), LinePlan(routes, headways), penalty="standard")
    return [[starts[0] for starts in route] for route in result.timetable["departures"]]


def test_lines_on_one_street_are_interleaved():
    problem = problem_of(FAR_APART[:2], [[[0, 1], [1, 0]]], headway=10, minutes=10)
    first, second = departures(problem, [(0, 1), (0, 1)], [20, 20])
    assert np.abs(np.subtract(first, second)) == pytest.approx([10, 10], abs=1)


def test_lines_that_meet_connect_with_three_minutes_to_change():
    problem = problem_of(FAR_APART, [[[0, 1, 2], [2, 1, 0]]], minutes=10)
    problem = replace(problem, service=replace(problem.service, fleet=3))
    (out, back), (on, returning) = departures(problem, [(0, 1), (1, 2)], [30, 30])
    assert ((on - out - 10) % 30, (back - returning - 10) % 30) == (3, 3)
