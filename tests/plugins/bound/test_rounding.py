"""`ma_plus` from the rounded programme, on a clock that ticks whenever it is read."""

from dataclasses import replace
from itertools import count

import pytest
from processes import stored

import framework
from framework.clock import clock
from framework.search.generation import Breeder
from framework.testing import make_context
from framework_plugins.bound import prices, rounded_programme, rounding, tuning
from framework_plugins.bound.__main__ import main as check

TIMED = {"objective": "passenger", "penalty": "standard", "stop": {"seconds": 8}, "workers": 1}


@pytest.fixture(autouse=True)
def ticking(monkeypatch):
    ticks = count()
    monkeypatch.setattr(clock, "now", lambda: next(ticks) / 100)


@pytest.fixture(scope="module")
def mesh():
    return framework.load("synthetic", stops=60, routes=16, max_stops=20)


def test_the_start_beats_a_descent_keeps_the_rules_and_has_a_bound(mesh, tmp_path):
    fixed = max((mesh.paths(0, stop)[0] for stop in range(1, 60)), key=len)
    city = replace(mesh.city, terminals=frozenset({*range(45), fixed[-1]}))
    problem = framework.Problem(city, replace(mesh.rules, min_stops=2, fixed=(fixed,)))
    result = framework.optimise(problem, "ma_plus", folder=tmp_path, report=False, **TIMED)
    plain = framework.optimise(problem, "ma_plus", {"algo.initialiser": "direct_paths"}, **TIMED)
    assert result.operators["initialiser"]["infeasible"] == 0
    assert result.history[0]["seconds"] == pytest.approx(4, abs=1)
    assert problem.city.bound < result.certified["att"] < result.history[0]["att"]
    assert result.history[0]["att"] < plain.history[0]["att"] - 0.2
    assert plain.certified is None
    assert check([str(tmp_path)]) == 0


def test_a_further_rounding_keeps_half_of_the_best_and_a_fixed_route_once(mesh, monkeypatch):
    def rounded(search, kept, *given, real=rounding._rounded):
        routes = real(search, kept, *given)
        made.append((kept, routes))
        return routes

    made, fixed = [], max((mesh.paths(0, stop)[0] for stop in range(1, 60)), key=len)
    monkeypatch.setattr(rounding, "_rounded", rounded)
    monkeypatch.setattr(tuning, "FIXING_PASSES", 2)
    monkeypatch.setattr(tuning, "FIRST_ROUNDS", 1)
    monkeypatch.setattr(tuning, "SETTLING_EFFORT", 1)
    context = first_context(replace(mesh, rules=replace(mesh.rules, min_stops=2, fixed=(fixed,))))
    found = rounding.roundings(context, 10**8)
    assert [len(kept) for kept, _ in made[:3]] == [0, 7, 7]
    assert set(made[1][0]) < set(found[0][1:])
    assert all(len(routes) == 16 and routes[:8] == (fixed, *kept) for kept, routes in made[1:])
    atts = [context.evaluate(routes).metrics.att for routes in found]
    assert atts == sorted(atts, reverse=True)
    assert atts[-1] < atts[0]


def test_an_interrupt_keeps_a_network_and_the_bound(mesh, monkeypatch, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(prices.PriceSearch, "fix_heaviest", interrupt)
    with pytest.raises(framework.Interrupted):
        framework.optimise(mesh, "ma_plus", folder=tmp_path, report=False, **TIMED)
    assert stored(tmp_path)["feasible"]
    assert check([str(tmp_path)]) == 0


def test_a_resumed_run_keeps_the_bound(mesh, monkeypatch, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Breeder, "next_population", interrupt)
        with pytest.raises(framework.Interrupted):
            framework.optimise(mesh, "ma_plus", folder=tmp_path, report=False, **TIMED)
    assert stored(tmp_path, "checkpoint.json")["state"]["generation"] == 0
    early = stored(tmp_path)["certified"]["att"]
    result = framework.optimise(mesh, "ma_plus", folder=tmp_path, report=False, **TIMED)
    assert (result.status, result.certified["att"]) == ("finished", early)
    assert check([str(tmp_path)]) == 0


def first_context(problem, **settings):
    context = make_context(problem, **TIMED | settings)
    context.generation = 0
    return context


def test_too_little_memory_leaves_the_time_to_the_annealing(mesh, caplog):
    context = first_context(mesh)
    with caplog.at_level("INFO", "framework"):
        assert mesh.feasible(rounded_programme(context, megabytes=0.1))
    assert "starts from direct paths" in caplog.text
    assert context.progress() < 0.2


@pytest.mark.parametrize(
    ("rules", "settings", "rounds"),
    [
        ({}, {}, True),
        ({"routes": tuning.LEAST_ROUTE_STOPS // 20 - 1}, {}, False),
        ({"max_route_time": 2_000}, {}, False),
        ({}, {"stop": {"seconds": 8, "generations": 5}}, False),
        ({}, {"stop": {"seconds": 0.1}}, False),
        ({}, {"objective": "paper"}, False),
        ({}, {"penalty": "scenario2"}, False),
    ],
)
def test_it_rounds_only_where_that_pays(mesh, monkeypatch, rules, settings, rounds):
    calls = []
    monkeypatch.setattr(rounding, "roundings", lambda *given: calls.append(given) or [])
    monkeypatch.setattr("framework_plugins.bound.start.direct_paths", lambda _: routes)
    routes = [(0, mesh.city.neighbours[0][0])]
    rounded_programme(first_context(replace(mesh, rules=replace(mesh.rules, **rules)), **settings))
    assert bool(calls) == rounds
