"""Plugins and scripts that were written for the release."""

import pickle
import runpy
import zipfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import framework
from framework.testing import check_operator, make_context

MANDL_1980 = [[1, 2, 3, 6, 8, 10, 11, 13], [5, 4, 6, 8, 15, 7], [12, 4, 6, 15, 9], [13, 14, 10]]
COMPILED = Path(__file__).with_name("programs") / "compiled_moves.py"  # In one place, for the kernel cache.
SMALL = {"algo.population": 6, "algo.elite": 2, "algo.meme_size": 2}
SMALL_FRONT = {"algo.population": 6, "algo.elite": 6, "algo.offspring": 2, "algo.meme.effort": 0.1}


def optimise(algo, given, problem=None, **settings):
    problem = problem or framework.load()
    result = framework.optimise(problem, algo, given, stop={"generations": 2}, progress=False, **settings)
    assert (result.status, result.feasible, result.violations) == ("finished", True, ())
    return result


@pytest.fixture
def feed():
    return framework.load("gtfs", path="elmford/gtfs", weights="elmford/census.csv")


def test_the_example_loop_prints_its_network(capsys):
    runpy.run_path("deap_loop.py")
    assert 10 < float(capsys.readouterr().out.split()[-1]) < 12


@pytest.mark.parametrize(
    "name", ["repeats", "with_a_service", "two_objectives", "by_hand", "with_a_creator_class"]
)
def test_deaps_algorithms_run_on_the_toolbox(name):
    runpy.run_path("deap_user.py")[name]()


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("own_model", "blend"),
        ("own_model", "short_routes"),
        ("own_service", "even"),
    ],
)
def test_a_plugin_conforms(file, name):
    check_operator(runpy.run_path(f"{file}.py")[name])


def test_several_operators_share_a_slot(run):
    run(
        "plugins=deap_style.py 'algo.mutation=[k_shortest_path,trim]' 'algo.mutation.weights=[3,1]' "
        "algo.mutation.trim.chance=0.5 'algo.crossover=[intra_string,two_point]' 'algo.meme=[hcls,trimming]' "
        "algo.selection=tournament3 algo.selection.tournsize=4 stop.generations=3 report=false "
        "hydra.run.dir=out"
    )
    operators = framework.read_result("out").operators
    assert all(
        operators[name]["calls"]
        for name in ("mutation.k_shortest_path", "mutation.trim", "crossover.two_point")
    )


@pytest.mark.parametrize(("algo", "given"), [("ma", SMALL), ("ma_plus", {"algo.meme.effort": 0.1})])
def test_a_constraint_is_kept(algo, given):
    limit = {
        "plugins": ["own_model.py"],
        "constraints": ["short_routes"],
        "constraints.short_routes.limit": 32,
    }
    problem = framework.load(routes=4)
    result = optimise(algo, given | limit, problem)
    assert max(map(problem.city.route_time, problem.city.indices(result.routes))) <= 32
    (violation,) = framework.evaluate(problem, MANDL_1980, **limit).violations
    assert "short_routes" in violation
    constrained = make_context(problem, **limit).problem
    assert list(constrained.constraints) == ["short_routes"]
    assert not constrained.feasible(problem.city.indices(MANDL_1980))


def test_objectives_and_constraints_get_the_trips():
    problem, given = (
        framework.load(routes=4),
        {"plugins": ["own_goals.py", "own_model.py"], "penalty": "standard"},
    )
    trips, demand = (
        make_context(problem, **given).trips(problem.city.indices(MANDL_1980)),
        problem.city.demand,
    )
    assert np.average(trips.cost[demand > 0], weights=demand[demand > 0]) == pytest.approx(12.9017, abs=1e-4)
    assert (trips.cost[0, 0], trips.transfers[0, 0], trips.transfers[0, 4]) == (np.inf, -1, 1)
    assert sum(trips.boardings) == pytest.approx((demand * (trips.transfers + 1)).sum())
    assert (trips.link_loads[0, 1], trips.line_loads, trips.parts) == (demand[0].sum(), None, None)

    def scored(**more):
        return framework.evaluate(problem, MANDL_1980, **given, **more)

    assert scored(objective="busiest_link", evaluator="relay").fitness == trips.link_loads.max()
    assert scored(objective="transfer_minutes").fitness == pytest.approx(1.509, abs=1e-3)
    assert scored(objective="worst_decile").key[1] == scored().metrics.att
    assert not scored(constraints=["longest_trip"], **{"constraints.longest_trip.limit": 20}).feasible


def test_an_objective_declares_its_weights():
    given = {"plugins": ["own_model.py"], "objective": "blend", "objective.alpha": 0.02}
    context = make_context(problem := framework.load(), **given)
    assert context.weights == pytest.approx((1 / problem.city.bound, 0, 0, 0, 0, 0.02))
    result = optimise("ma_plus", given | {"algo.meme.effort": 0.1})
    assert result.fitness == pytest.approx(np.dot(context.weights, result.metrics))


@pytest.mark.parametrize(("evaluator", "share"), [("with_waiting", 1 / 20), ("relay", 0)])
def test_an_evaluator_owns_the_trip_model(evaluator, share):
    given = {"plugins": ["own_model.py"], "evaluator": evaluator, "penalty": "standard"}
    for algo, more in (("ma_plus", {"algo.meme.effort": 0.1}), ("ma", SMALL | {"algo.meme": "reverse_one"})):
        result = optimise(algo, given | more)
        plain = framework.evaluate(framework.load(), result.routes, penalty="standard").metrics
        assert result.metrics.att == pytest.approx(plain.att + share * plain.route_time)


def test_a_front_trades_off_objectives_of_ones_own():
    given = {"plugins": ["own_goals.py", "own_model.py"], "objective": ["blend", "busiest_link"]}
    result = optimise("pareto", SMALL_FRONT | given | {"objective.blend.alpha": 0.001})
    assert result.objectives == ("blend", "busiest_link")
    for point in result.front:
        assert point.blend == pytest.approx(point.att / result.problem["bound"] + 0.001 * point.route_time)
    assert all(a.busiest_link < b.busiest_link and a.blend > b.blend for a, b in pairwise(result.front))


def test_a_line_plan_is_scored_with_its_headways():
    problem, plan = framework.load(routes=4), framework.LinePlan(map(tuple, MANDL_1980), [5, 10, 10, 20])
    assert (plan, plan.headways) == (tuple(map(tuple, MANDL_1980)), (5, 10, 10, 20))
    assert pickle.loads(pickle.dumps(plan)).headways == plan.headways
    service = {"layover": 2, "wait_weight": 2, "headways": [5, 10, 20]}
    result = framework.evaluate(problem, plan, service=service, penalty="standard")
    parts = result.service
    assert (result.headways, list(parts["route_buses"]), parts["buses"]) == (plan.headways, [14, 4, 6, 2], 26)
    assert result.metrics.att == pytest.approx(21.383858)
    assert parts["riding"] + 2 * parts["waiting"] + 5 * parts["transfers"] == pytest.approx(
        result.metrics.att
    )
    for limit in ({"fleet": 25}, {"capacity": 50}, {"headways": [5, 10]}):
        assert not framework.evaluate(problem, plan, service=service | limit).feasible

    context = make_context(problem, service=service, penalty="standard")
    routes = problem.city.indices(MANDL_1980)
    served, indexed = context.problem, framework.LinePlan(routes, plan.headways)
    assert served.service == framework.Service(layover=2, wait_weight=2, headways=(5, 10, 20))
    assert (served.buses(routes[3], 20), context.trip_model) == (2, "optimal_strategies")
    lines = [(tuple(line.stops), tuple(line.minutes)) for line in served.lines(routes[3])]
    assert lines == [(routes[3], (2, 8)), (routes[3][::-1], (8, 2))]
    assert context.line_plan(indexed, None).headways == plan.headways
    chosen = context.line_plan(routes, indexed)
    assert (type(chosen), chosen, {*chosen.headways} <= {5, 10, 20}) == (framework.LinePlan, routes, True)
    assert context.evaluate(indexed).metrics == pytest.approx(result.metrics)
    trips = context.trips(indexed)
    assert trips.parts.waiting == pytest.approx(parts["waiting"])
    assert [max(map(max, loads)) for loads in trips.line_loads] == pytest.approx(parts["peak_loads"])


@pytest.mark.parametrize(
    ("algo", "given"),
    [
        ("ma", SMALL),
        ("ma_plus", {"algo.meme.effort": 0.1, "objective": "operator"}),
        ("pareto", SMALL_FRONT),
        ("ga", SMALL | {"objective": "waiting", "constraints": ["frequent"], "algo.headways.rounds": 3}),
    ],
)
def test_a_service_keeps_its_fleet_and_capacity(algo, given):
    service = {"fleet": 60, "capacity": 90, "demand_hours": 8, "whole_buses": False}
    result = optimise(algo, given, service=service, plugins=["own_service.py"])
    assert result.service["buses"] == pytest.approx(sum(result.service["route_buses"]))
    assert result.service["buses"] <= 60 + 1e-6
    for load, headway in zip(result.service["peak_loads"], result.headways, strict=True):
        assert load <= 90 * 8 * 60 / headway + 1e-6
    assert all(point.buses <= 60 + 1e-6 and len(point.headways) == 6 for point in result.front)


def test_plugins_set_the_headways():
    given = SMALL | {"plugins": ["own_service.py"], "service.fleet": 30}
    (headway,) = {*optimise("ga", given | {"algo.headways": "even", "algo.headways.least": 25}).headways}
    assert headway == 25
    result = optimise("ga", given | {"algo.mutation": "trade_headways", "algo.mutation_rate": 1})
    assert result.operators["mutation"]["calls"] > 0


def test_a_feed_has_its_released_members(feed):
    transit, places = feed.transit, feed.city.size
    assert (feed.has_timetable, framework.load().has_timetable, framework.load().transit) == (
        True,
        False,
        None,
    )
    assert (transit.period, len(transit.trips), len(transit.kept_lines)) == ((540, 900), 229, 3)
    hospital = transit.stop_ids.index("5")
    assert feed.city.stops[transit.place_of[hospital]] == "5"
    assert transit.positions.shape == (len(transit.stop_ids), 2)
    assert tuple(transit.positions[hospital]) == pytest.approx((-1.2, 52.4), abs=0.1)
    assert (transit.on_foot.shape, transit.on_foot[0, 0]) == ((places, places), 0)
    assert transit.walks
    assert feed.service.fleet > 0
    for route in feed.start:
        assert not list(feed.faults(route))
        assert all(len(line.minutes) == len(line.stops) - 1 > 0 for line in feed.lines(route))
        assert feed.buses(route, 10) > feed.buses(route, 60) > 0


def test_a_feed_is_scored_as_it_runs(feed):
    result = framework.evaluate(feed)
    assert (result.status, result.routes, result.problem["feed"]["trips"]) == ("evaluated", (), 229)
    assert result.problem["bound"] < result.metrics.att < 180
    assert result.problem["bound"] < result.timetable["before"] < 180


def test_a_feed_is_redesigned_and_written(feed):
    result = optimise("ma_plus", {"penalty": "standard"}, feed, folder="out", report=False)
    timetable = result.timetable
    assert result.service["buses"] <= feed.service.fleet + 1e-6
    assert 0 < timetable["after"] <= timetable["before"] < 180
    assert timetable["kept_today"] in (True, False)
    assert all(0 <= timetable[key][over] <= 100 for key in ("gain_over", "lose_over") for over in ("5", "10"))
    assert all(
        timetable[key][when] > 0 for key in ("bus_hours", "peak_buses") for when in ("before", "after")
    )
    assert all({"name", "change", "routes", "before", "after"} <= row.keys() for row in timetable["changes"])
    assert timetable["kept_today"] or len(timetable["departures"]) == len(result.routes)
    with zipfile.ZipFile("out/gtfs.zip") as written:
        assert {f"{name}.txt" for name in ("agency", "stops", "routes", "trips", "stop_times")} <= {
            *written.namelist()
        }
    assert framework.evaluate(framework.load("gtfs", path="out/gtfs.zip")).timetable["before"] > 0


def test_a_plugin_moves_along_a_feeds_streets(feed):
    given = {"plugins": ["own_service.py"], "algo.mutation": "along_streets", "algo.mutation_rate": 1}
    mutation = optimise("ga", SMALL | given, feed).operators["mutation"]
    assert mutation["offspring"] > mutation["unchanged"]


def test_results_are_plotted_and_summarised():
    problem = framework.load(routes=4, start=MANDL_1980)
    results = [optimise(algo, SMALL, problem, seed=seed) for algo in ("ma", "ga") for seed in (0, 1)]
    for kind in ("map_before", "transfers", "convergence"):
        assert framework.plot(results[0], kind, problem=problem).axes
    assert "<svg" in results[0]._repr_html_()
    summary = framework.summarise(results, measure="att")
    assert [row["att"] for row in summary.runs] == [result.metrics.att for result in results]
    assert {"runs", "left_out", "best", "worst", "mean", "sd"} <= summary.measures[0].keys()
    assert {"p", "p_holm", "a12", "effect", "better"} <= summary.tests[0].keys()
    assert summary.operators
    assert "|" in str(summary)


@pytest.mark.parametrize(
    ("dataset", "given"),
    [
        ({}, {"algo.mutation": "neighbour"}),
        ({}, {"algo.mutation": "cheapen", "algo.meme.cubic": True}),
        ({"dataset": "synthetic", "stops": 64, "kind": "streets"}, {"algo.mutation": "neighbour"}),
    ],
)
def test_a_compiled_plugin_follows_its_moves(dataset, given):
    slots = {"algo.meme": "descent", "algo.mutation_rate": 1, "algo.initialiser": "random"}
    settings = {"plugins": [COMPILED], "objective": "passenger", "penalty": "standard"}
    operators = optimise("ma", SMALL | slots | given, framework.load(**dataset), **settings).operators
    assert operators["meme"]["improvements"] > 0
    assert operators["mutation"]["offspring"] > operators["mutation"]["unchanged"]
    assert operators["meme"]["infeasible"] == operators["mutation"]["infeasible"] == 0


def test_a_compiled_plugin_computes_with_vectors(monkeypatch):
    monkeypatch.syspath_prepend(COMPILED.parent)
    __import__("compiled_moves").check_vectors()
