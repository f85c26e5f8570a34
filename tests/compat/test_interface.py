"""Every released name is there, and takes the calls that it took."""

import inspect
import json
import math
import pkgutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import framework
from framework.testing import make_context

ROWS = json.loads(Path(__file__).with_name("interface.json").read_text())
MANDL_1980 = [[1, 2, 3, 6, 8, 10, 11, 13], [5, 4, 6, 8, 15, 7], [12, 4, 6, 15, 9], [13, 14, 10]]


def broken_calls(name, released):
    target = pkgutil.resolve_name(name)
    if released is None:
        return
    now = dict(inspect.signature(getattr(target, "py_func", target)).parameters)
    places = list(now)
    for place, (argument, kind, default) in enumerate(released):
        if kind.startswith("VAR_"):
            if kind not in [parameter.kind.name for parameter in now.values()]:
                yield f"{name} takes no *{argument}"
        elif (parameter := now.pop(argument, None)) is None:
            yield f"{name} takes no {argument}"
        elif kind != "KEYWORD_ONLY" and (places.index(argument), parameter.kind.name) != (place, kind):
            yield f"{name} takes {argument} in another place"
        elif default not in (None, repr(parameter.default)):
            yield f"{name} has another default for {argument}"
    for parameter in now.values():
        if parameter.default is parameter.empty and not parameter.kind.name.startswith("VAR_"):
            yield f"{name} now needs {parameter.name}"


def test_every_name_takes_its_released_arguments():
    assert [fault for name in ROWS if ":" in name for fault in broken_calls(name, ROWS[name])] == []


def test_every_operator_takes_its_released_parameters():
    problem = framework.load()
    for choice in (name for name in ROWS if "=" in name):
        key, name = choice.split("=")
        assert make_context(problem, **{key: {"name": name, **ROWS[choice]}}).problem is problem


def test_a_score_has_its_released_fields():
    problem = framework.load("mandl", routes=4)
    result = framework.evaluate(problem, MANDL_1980, penalty=framework.Penalty.named("standard"))
    att, d0, d1, d2, dun, route_time = result.metrics
    assert (att, d0, d1, d2, dun, route_time) == pytest.approx((12.9017, 69.94, 29.93, 0.13, 0, 82), abs=5e-3)
    assert result.metrics._fields == ("att", "d0", "d1", "d2", "dun", "route_time")
    assert result.att_by_penalty["standard"] == att
    assert (result.feasible, result.violations, result.status) == (True, (), "evaluated")
    assert (result.before, result.front, result.history, result.seed) == (None, (), (), 0)
    assert result.problem.items() >= {"name": "mandl", "stops": 15, "links": 21, "trips": 15570}.items()
    assert (result.problem["bound"], result.problem["fingerprint"]) == (
        pytest.approx(10.0058, abs=1e-4),
        problem.fingerprint,
    )
    assert result.settings["penalty"] == {"p1": 5, "p2": 10}
    assert "numpy" in result.versions
    assert {"kind", "name", "source", "sha256"} <= result.plugins[0].keys()
    assert math.isnan(framework.evaluate(problem, [[1, 2]]).metrics.att)


def test_a_problem_has_its_released_members():
    graph = nx.Graph([("a", "b", {"minutes": 2}), ("b", "c", {"minutes": 3})])
    demand = [[0, 0, 0], [0, 0, 0], [10, 0, 0]]
    rules = {"routes": 1, "min_stops": 2, "max_stops": 3}
    problem = framework.from_graph(graph, demand, weight="minutes", order=["c", "b", "a"], **rules)
    city, routes = problem.city, problem.city.indices([["a", "b", "c"]])
    ((a, b, c),) = routes
    assert (sorted(city.stops), city.size, city.ids(routes)) == (["a", "b", "c"], 3, (("a", "b", "c"),))
    assert (city.times[a, b], city.times[a, c], city.demand[a, c], city.demand[c, a]) == (2, np.inf, 10, 0)
    assert (city.neighbours[a], city.terminals, city.centroids) == ((b,), None, frozenset())
    assert (city.route_time(routes[0]), problem.required, problem.start) == (5, {a, b, c}, None)
    assert problem.rules == framework.Rules(1, 2, 3, cover="all", max_route_time=None, fixed=())
    assert problem.paths(a, c, k=2) == problem.route_set([[a, b, c]]) == routes
    assert (problem.feasible(routes), len(problem.violations([[a, b]]))) == (True, 1)
    assert framework.IncrementalEvaluator(problem, routes, framework.Penalty(5, 10), "fastest").incremental
    same = framework.Problem(framework.City("line", city.stops, city.times, city.demand), problem.rules)
    assert same.fingerprint == problem.fingerprint


@pytest.mark.parametrize(
    ("raised", "caught", "status"),
    [
        (ValueError, framework.OperatorError, "failed"),
        (KeyboardInterrupt, framework.Interrupted, "interrupted"),
    ],
)
def test_a_search_that_is_cut_short_gives_the_best_so_far(raised, caught, status):
    @framework.register
    @framework.operator(kind="mutation", name="cut_short")
    def mutation(routes, context):
        raise raised

    with pytest.raises(caught) as ended:
        framework.optimise(framework.load(), "ga", {"algo.mutation": "cut_short"})
    assert (ended.value.result.status, ended.value.result.feasible) == (status, True)
    assert issubclass(framework.OperatorError, framework.FrameworkError)
