"""The moves along paths keep the rules on single routes, and the costs between zones follow them exactly."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import framework
from framework import Metrics, Penalty
from framework.kernels import (
    PATH_MOVES,
    ZoneTables,
    compact_encoding,
    cost_all_zones,
    exchange_drafts,
    keep_zone_costs,
    kernel,
    path_tables,
    propose_path_move,
    roads_of,
    solution_of,
    try_zone_costs,
    workspace_for,
)
from framework.testing import make_context, samples
from framework_plugins.evaluators import compiled, reference


@kernel
def move(roads, paths, solution, workspace, kind):
    drafts = propose_path_move(roads, paths, solution, workspace, kind)
    exchange_drafts(roads, solution, drafts)
    return drafts


@kernel
def change_by(costs, solution, drafts, first):
    return try_zone_costs(costs, solution, drafts, math.inf, first)


@kernel
def keep(costs):
    keep_zone_costs(costs)


class Walk:
    def __init__(self, problem, routes):
        self.roads = roads_of(problem)
        self.solution = solution_of(routes, problem.city.size, self.roads.max_stops)
        self._paths = path_tables(problem.city, self.roads)
        self._workspace = workspace_for(self.roads, random.Random(1))

    def move(self, kind):
        return move(self.roads, self._paths, self.solution, self._workspace, kind)

    @property
    def routes(self):
        rows = zip(self.solution.stops[:-2].tolist(), self.solution.length.tolist(), strict=False)
        return tuple(tuple(stops[:length]) for stops, length in rows)


def streets(stops=90, **rules):
    problem = framework.load("synthetic", kind="streets", stops=stops, **rules)
    return problem, make_context(problem).repair([])


def test_every_kind_keeps_the_rules_on_routes():
    made = np.zeros(PATH_MOVES)
    cases = [(sample.problem, sample.route_sets[0]) for sample in samples(seed=1)]
    for problem, routes in [*cases, streets(), streets(max_minutes=16, min_stops=5, routes=6)]:
        if len(problem.rules.fixed) < len(routes):
            walk = Walk(problem, routes)
            for attempt in range(60 * PATH_MOVES):
                made[attempt % PATH_MOVES] += walk.move(attempt % PATH_MOVES) > 0
                assert [
                    v for v in problem.violations(walk.routes) if v.startswith(("Route", "The fixed"))
                ] == []
    assert made.min() > 50


@pytest.mark.parametrize("assignment", ["fastest", "fewest_transfers"])
@pytest.mark.parametrize("zones", [0, 8, 50])
def test_the_costs_between_zones_equal_the_evaluators(zones, assignment):
    """Beside the centroids, so many other stops have trips. With them, times differ in each direction."""
    rng, penalty = np.random.RandomState(zones), Penalty(2, 4)
    problem, routes = streets(routes=16, max_stops=40)
    city, busy = problem.city, rng.choice(85, zones, replace=False)
    demand, times = city.demand.copy(), city.times + rng.randint(0, 1 + min(zones, 2), city.times.shape)
    demand[np.ix_(busy, busy)] = rng.randint(0, 3, (zones, zones))
    problem = replace(problem, city=replace(city, demand=demand, times=times))
    walk = Walk(problem, make_context(problem).repair(routes))
    weights, evaluate = Metrics(1.0, -0.3, 0.2, 0.1, 0.4, 0.0), compiled(problem, penalty, assignment)
    encoding = compact_encoding(problem.city, penalty, assignment, 40, weights)
    costs = ZoneTables(problem.city, penalty, encoding, weights).trips(16, 40)
    cost_all_zones(costs, walk.solution)
    value, changes = np.dot(weights, evaluate(walk.routes)), 0
    for attempt in range(600):
        drafts = walk.move(attempt % PATH_MOVES)
        change = change_by(costs, walk.solution, drafts, attempt % len(costs.origins))
        after = np.dot(weights, evaluate(walk.routes))
        if not math.isnan(after):
            assert value + change == pytest.approx(after)
            changes += after != value
        if math.isnan(after) or rng.rand() < 0.5 or not problem.feasible(walk.routes):
            exchange_drafts(walk.roads, walk.solution, drafts)
        else:
            keep(costs)
            value = after
    assert changes > 30
    assert value == pytest.approx(np.dot(weights, reference(problem, penalty, assignment)(walk.routes)))
