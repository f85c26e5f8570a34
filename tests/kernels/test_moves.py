"""Every drafted route keeps the rules on single routes, whatever the move."""

import random

import numpy as np
import pytest

from framework.kernels import (
    MoveMix,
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
