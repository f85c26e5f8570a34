"""Lines, rules and the start on a real network."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from timetables import network, problem_of, trip

from framework import City, Problem, Rules, Service
from framework.feeds.network.problem import transit_of
from framework.feeds.network.sampling import spread_sample

# A street 0-1-2-3 whose middle is one-way, with the way back by 4.
COUPLET = [(0, 0), (1, 0), (2, 0), (3, 0), (1.5, 0.3)], [[[0, 1, 2, 3], [3, 2, 4, 1, 0]]]


def stops_of(problem, route):
    return [line.stops for line in problem.lines(route)]


def test_a_return_trip_bridges_a_one_way_link():
    problem = problem_of(*COUPLET)
    assert stops_of(problem, (0, 1, 2, 3)) == [(0, 1, 2, 3), (3, 2, 4, 1, 0)]
    assert stops_of(problem, (0, 1, 4, 2, 3)) == [(0, 1, 2, 3), (3, 2, 4, 1, 0)]
    assert problem.buses((0, 1, 2, 3), 30) == pytest.approx(14 / 30) == problem.service.fleet
    assert problem.start.headways == (30,)


def test_each_direction_calls_on_its_own_side():
    km = [(x, y) for y in (0, 0.02) for x in (0, 1, 2)]
    problem = problem_of(km, [[[0, 1, 2], [5, 4, 3]]], place_of=[0, 1, 2] * 2)
    assert [way.stops for way in problem.transit.streets.round_trip((1, 2)).directions] == [(1, 2), (5, 4)]


def test_a_bus_is_out_of_service_between_two_ends_of_a_terminus():
    problem = problem_of([(0, 0), (1, 0), (2, 0), (2, 0.2)], [[[0, 1, 2], [3, 1, 0]]])
    assert stops_of(problem, (0, 1, 2)) == [(0, 1, 2), (3, 1, 0)]
    assert not np.isfinite(problem.city.times[2, 3])


def test_a_line_with_no_way_back_is_kept():
    problem = problem_of([(0, 0), (1, 0), (2, 0), (1, 3)], [[[0, 1, 2], [2, 1, 0]], [1, 3]])
    assert [running.line.stops for running in problem.transit.kept_lines] == [(1, 3)]
    assert problem.rules.routes == 1
    assert problem.feasible(problem.start)


def test_a_loop_of_today_becomes_a_route_that_drives_it():
    problem = problem_of([(0, 0), (2, 0), (2, 2), (0, 2)], [[0, 1, 2, 3, 0]])
    links = {link for line in stops_of(problem, problem.start[0]) for link in pairwise(line)}
    assert links == {(0, 1), (1, 2), (2, 3), (3, 0)}


@pytest.mark.parametrize(("last_km", "feasible"), [(2.39, True), (2.41, False)])
def test_every_stop_keeps_a_served_stop_within_a_walk(last_km, feasible):
    problem = problem_of([(0, 0), (1, 0), (2, 0), (last_km, 0)], [[[0, 1, 2, 3], [3, 2, 1, 0]]])
    problem = replace(problem, rules=Rules(1, 2, 4))
    assert problem.feasible([(0, 1, 2)]) == feasible
    said = ["No route stops within a walk of these, which are served today: 3."]
    assert problem.violations([(0, 1, 2)]) == ([] if feasible else said)


def test_networks_that_do_not_meet_are_one_problem():
    problem = problem_of([(0, 0), (1, 0), (30, 0), (31, 0)], [[[0, 1], [1, 0]], [[2, 3], [3, 2]]])
    assert problem.violations(problem.start) == []
    assert problem._route_model.least_att(problem.service) == pytest.approx((4 * 2 + 8 * 180) / 12)


def test_turning_back_across_the_street_is_a_u_turn():
    km = [(0, 0), (1, 0), (2, 0), (3, 0), (2, 0.02), (1.3, 0.02)]
    streets = problem_of(km, [[[0, 1, 2, 3], [3, 4, 5, 0]]], place_of=[0, 1, 2, 3, 2, 4]).transit.streets
    assert (streets.u_turns((0, 1, 2, 3)), streets.u_turns((0, 1))) == (0, 1)


def test_the_fingerprint_follows_the_timetable():
    problem = problem_of(*COUPLET)
    first, *others = problem.transit.trips
    later = replace(problem.transit, trips=(first._replace(departures=first.departures + 1), *others))
    assert (
        problem_of(*COUPLET).fingerprint == problem.fingerprint != replace(problem, transit=later).fingerprint
    )


def test_on_a_citys_one_way_links_the_lines_count_for_cover_and_length():
    directed = np.full((4, 4), np.inf)
    directed[[0, 1, 1, 2, 3], [1, 0, 2, 3, 1]] = 2, 2, 3, 4, 5
    city = City("ring", tuple("abcd"), np.minimum(directed, directed.T), 1 - np.eye(4))
    problem = Problem(city, Rules(1, 2, 4), service=Service(), transit=transit_of(city, directed))
    assert [line.minutes for line in problem.lines((0, 1, 2))] == [(2, 3), (4, 5, 2)]
    assert problem.feasible([(0, 1, 2)])
    assert not replace(problem, rules=Rules(1, 2, 4, max_minutes=10)).feasible([(0, 1, 2)])
    looped = replace(problem, rules=Rules(2, 2, 4, fixed=((1, 2, 3, 1),)))
    assert looped.feasible([(1, 2, 3, 1), (0, 1)])
    assert looped.buses((1, 2, 3, 1), 4) == 3
    assert problem.faults((1, 2, 3, 1)) == ("revisits stop b",)
    assert "cannot be driven on the one-way links" in problem.faults((1, 3, 2, 1))


def test_a_sample_of_places_is_unbiased():
    rng, weights = random.Random(0), np.array([0, 50, *range(1, 19)], float)
    points, counted = np.random.default_rng(0).random((20, 2)), np.zeros(20)
    for _ in range(1000):
        chosen, factors = spread_sample(points, weights, 8, 2, rng)
        assert len(set(chosen)) == 8
        counted[chosen] += factors / 1000
    assert counted == pytest.approx(np.sign(weights), abs=0.35)
    assert counted @ weights == pytest.approx(weights.sum())


def test_no_link_is_quicker_than_over_the_day_and_no_line_than_in_the_period():
    outside = [trip([0, 1, 2, 3], start, [1, 3, 2]) for start in (300, 360, 420)]
    inside = [trip([0, 1, 2, 3], start, [4, 2, 2]) for start in (540, 600)]
    back = [trip([3, 2, 1, 0], 300)]
    streets = network([(x, 0) for x in range(4)], outside + inside + back).streets
    seconds = [
        np.diff(streets.round_trip(r).directions[0].seconds) for r in ((0, 1, 2, 3), (1, 2, 3), (0, 1))
    ]
    assert list(map(list, seconds)) == [[180, 180, 120], [180, 120], [240]]


def test_a_rare_kept_line_does_not_stand_in_for_a_regular_bus():
    regular = [trip([0, 1], start, replaced=True) for start in range(540, 900, 30)]
    for kept_trips, required in ((2, 0b11), (3, 0b01)):
        kept = [trip([1, 2], 540 + 120 * number) for number in range(kept_trips)]
        transit = network([(0, 0), (1, 0), (2, 0)], regular + kept, period=(540.0, 900.0))
        assert transit.streets.required == required
