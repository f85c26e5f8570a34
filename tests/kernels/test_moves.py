"""Every drafted route keeps the rules on single routes, whatever the move."""

import random
from dataclasses import replace

import numpy as np
import pytest

from framework import FrameworkError
from framework.kernels import (
    MoveMix,
    RandomMoves,
    exchange_drafts,
    kernel,
    propose_move,
    roads_of,
    solution_of,
    workspace_for,
)
from framework.testing import samples


@kernel
def move(roads, solution, workspace, mix):
    drafts = propose_move(roads, solution, workspace, mix)
    return drafts, exchange_drafts(roads, solution, drafts)


@pytest.mark.parametrize("name", MoveMix._fields[:-1])
def test_a_move_keeps_the_rules_on_routes_and_the_count_of_visits(name):
    made = 0
    for sample in samples(seed=1):
        problem, routes = sample.problem, sample.route_sets[0]
        if len(problem.rules.fixed) == len(routes):
            continue
        roads = roads_of(problem)
        solution, workspace = (
            solution_of(routes, problem.city.size, roads.max_stops),
            workspace_for(roads, random.Random(1)),
        )
        unserved = 0
        for attempt in range(300):
            # Every few moves a route is renewed, which leaves stops for a rescue to find.
            tried = "renew" if attempt % 5 == 0 else name
            mix = MoveMix(*(float(field == tried) for field in MoveMix._fields))._replace(refill=0.5)
            drafts, dropped = move(roads, solution, workspace, mix.thresholds())
            made += drafts > 0 and tried == name
            unserved += dropped
            routes = [
                tuple(solution.stops[row, : solution.length[row]].tolist()) for row in range(len(routes))
            ]
            assert [
                fault for fault in problem.violations(routes) if fault.startswith(("Route", "The fixed"))
            ] == []
            assert (
                solution.served.tolist() == np.bincount(sum(routes, ()), minlength=problem.city.size).tolist()
            )
            assert unserved == len(problem.required.difference(*routes))
    assert made > 50


def with_tight_minutes(sample):
    """The sample's problem, with the least `max_minutes` that its first route set keeps."""
    problem, routes = sample.problem, sample.route_sets[0]
    most = max(sum(line.minutes) for route in routes for line in problem.lines(route))
    return replace(problem, rules=replace(problem.rules, max_minutes=most))


def test_random_moves_keep_the_rules_on_routes_and_serve_the_stops():
    for sample in samples(seed=4):
        problem, routes = with_tight_minutes(sample), sample.route_sets[0]
        moves, met = RandomMoves(problem, random.Random(1)), set()
        for _ in range(300):
            new = moves.neighbour(routes)
            assert 1 <= sum(a != b for a, b in zip(new, routes, strict=True)) <= 2
            assert [v for v in problem.violations(new) if v.startswith(("Route", "The fixed", "No"))] == []
            met.add(routes := new)
        assert len(met) > 5


def test_random_moves_refuse_a_route_that_would_overrun_the_arrays(mandl):
    with pytest.raises(FrameworkError, match=r"Route 2 .* Repair the routes"):
        RandomMoves(mandl, random.Random(1)).neighbour(((0, 1), (0, 1) * 50))
