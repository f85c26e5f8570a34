import math

from framework import Penalty
from framework.report.pairs import Pair, worst_served
from framework_plugins.evaluators import reference


def assign(problem, routes, penalty, assignment):
    return reference(problem, penalty, assignment).trips(routes)


def test_worst_served_pairs_join_both_directions(town):
    trips = assign(town, ((0, 1, 2), (2, 3, 4)), Penalty(9, 18), "fastest")
    ends, across = Pair(0, 4, 40, 19, 2, 1), Pair(1, 3, 1, 14, 5, 1)
    assert worst_served(town.city, trips) == ([ends, across], [ends, across])


def test_pairs_without_a_way_come_first(town):
    in_all, each = worst_served(town.city, assign(town, ((0, 1, 2), (0, 4)), Penalty(5, 10), "fastest"))
    assert in_all == each == [Pair(1, 3, 1, math.inf, 5, -1)]


def test_worst_served_pairs_agree_with_a_plain_sort(mandl, traded, monkeypatch):
    monkeypatch.setattr("framework.report.pairs._ROWS", 4)
    city = mandl.city
    trips = assign(mandl, city.indices(traded.routes), Penalty(5, 10), "fastest")
    pairs = [(a, b) for a in range(15) for b in range(a) if city.demand[a, b]]
    delays = [(trips.cost[pair] - city.shortest_times[pair], 2 * city.demand[pair]) for pair in pairs]
    in_all, each = worst_served(city, trips)
    assert [(p.cost - p.road) * p.trips for p in in_all] == sorted((d * n for d, n in delays), reverse=True)[
        :10
    ]
    assert [(p.cost - p.road, p.trips) for p in each] == sorted(delays, reverse=True)[:10]
