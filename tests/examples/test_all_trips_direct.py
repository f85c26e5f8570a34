import runpy
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import framework
from framework_plugins.evaluators import compiled

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "all_trips_direct.py"))


def test_eight_direct_routes_cannot_reach_the_papers_att():
    problem = framework.load("mandl", routes=8)
    assert len(EXAMPLE["maximal_routes"](problem)) == 476
    att, routes = EXAMPLE["best_direct"](problem)
    assert att == pytest.approx(10.0841, abs=5e-5)
    scored = framework.evaluate(problem, problem.city.ids(routes), assignment="fewest_transfers")
    assert scored.feasible
    assert (scored.metrics.att, scored.metrics.d0) == pytest.approx((att, 100))


def test_the_programme_agrees_with_trying_every_route_set(mandl):
    corner = np.ix_(range(1, 6), range(1, 6))
    city = framework.City("corner", (2, 3, 4, 5, 6), mandl.city.times[corner], mandl.city.demand[corner])
    paths = [
        tuple(p) for ends in combinations(range(5), 2) for p in nx.all_simple_paths(city.graph, *ends, 3)
    ]
    problem = framework.Problem(city, framework.Rules(3, 2, 4))
    evaluate = compiled(problem, framework.Penalty(5, 10), "fewest_transfers")
    best = min(metrics.att for metrics in map(evaluate, combinations(paths, 3)) if metrics.d0 == 100)
    assert EXAMPLE["best_direct"](problem)[0] == pytest.approx(best)
    assert EXAMPLE["best_direct"](replace(problem, rules=framework.Rules(2, 2, 4))) is None
