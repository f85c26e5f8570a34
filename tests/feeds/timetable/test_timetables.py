"""The timetable router, and the choice of departures."""

import random
from dataclasses import replace

import numpy as np
import pytest
from timetables import SERVICE, mean_costs, network, problem_of, trip

import framework
from framework import LinePlan, Penalty
from framework.feeds.timetable.departures import departures_at, line_runs, new_lines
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


@pytest.mark.parametrize("seed", range(20))
def test_whole_trips_keep_their_headway_and_the_hours(seed):
    rng = random.Random(seed)
    problem = problem_of(FAR_APART, [[[0, 1, 2], [2, 1, 0]]], minutes=rng.uniform(5, 20))
    transit, headways = problem.transit, [rng.choice((7, 7.5, 20, 33.3, 50, 119)) for _ in range(3)]
    plan = LinePlan([(0, 1), (1, 2), (0, 1, 2)], headways)
    fleet = sum(map(problem.buses, plan, headways))
    runs = line_runs(transit, replace(SERVICE, fleet=fleet), plan)
    offsets = [rng.choice((run.offsets(7200)[0], run.offsets(7200)[-1])) for run in runs]
    lines = new_lines(transit, plan, departures_at(transit, runs, offsets))
    assert len(lines) == 6
    assert sum(one.minutes for line in lines for one in line.trips) <= fleet * 120 + 1e-6
    for line in lines:
        starts, headway = [one.departures[0] for one in line.trips], headways[line.route]
        assert np.diff(starts) == pytest.approx(headway, abs=1 / 60)
        assert starts[0] - headway < 540 <= starts[0]
        assert starts[-1] < 660 <= starts[-1] + headway + 1e-9


def departures(problem, routes, headways):
    rules = replace(problem.rules, routes=len(routes))
    result = framework.evaluate(replace(problem, rules=rules), LinePlan(routes, headways), penalty="standard")
    return [[starts[0] for starts in route] for route in result.timetable["departures"]]


def test_lines_on_one_street_are_interleaved():
    problem = problem_of(FAR_APART[:2], [[[0, 1], [1, 0]]], headway=10, minutes=10)
    first, second = departures(problem, [(0, 1), (0, 1)], [20, 20])
    assert np.abs(np.subtract(first, second)) == pytest.approx([10, 10], abs=1)


def test_lines_that_meet_connect():
    problem = problem_of(FAR_APART, [[[0, 1, 2], [2, 1, 0]]], minutes=10)
    (out, back), (on, returning) = departures(problem, [(0, 1), (1, 2)], [30, 30])
    assert ((on - out - 10) % 30, (back - returning - 10) % 30) == (1, 1)
