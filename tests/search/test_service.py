"""Headways as a part of every solution: in searches, results, route files and checkpoints."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from processes import BUNDLES, command

import framework
from framework import FrameworkError, LinePlan, OperatorError
from framework.readers.route_files import read_route_sets
from framework.testing import check_operator

ROUTES = [[1, 2, 3, 6, 8, 10, 11, 13], [5, 4, 6, 8, 15, 7], [12, 4, 6, 15, 9], [13, 14, 10]]
LINES = "".join("-".join(map(str, route)) + "\n" for route in ROUTES)
FLEET = {
    "service__fleet": 20,
    "objective": "passenger",
    "algo__population": 4,
    "algo__elite": 2,
    "algo__offspring": 2,
}


@pytest.fixture
def four():
    return framework.load("mandl", routes=4)


@pytest.mark.parametrize("algo", BUNDLES)
def test_every_bundle_keeps_the_fleet_and_its_result_scores_the_same_again(search, mandl, algo):
    result = search(algo=algo, **FLEET, stop__generations=2, stop__evaluations=3000).run()
    for found in (result, *result.front):
        minutes = [mandl.city.route_time(route) for route in mandl.city.indices(found.routes)]
        buses = sum(
            math.ceil(2 * one_way / headway) for one_way, headway in zip(minutes, found.headways, strict=True)
        )
        assert found.service["buses"] == buses <= 20
        again = framework.evaluate(mandl, found.routes, service={"fleet": 20})
        assert (again.feasible, again.headways, again.metrics) == (True, found.headways, found.metrics)


@pytest.mark.parametrize("algo", ["ma", "ma_plus", "pareto"])
def test_a_checkpoint_resumes_exactly_and_the_folder_reads_back(mandl, tmp_path, plug, outcome, algo):
    @plug("observer")
    def once(state):
        if state.generation == 1 and not (flag := tmp_path / "stopped").exists():
            flag.touch()
            raise KeyboardInterrupt

    given = {key.replace("__", "."): value for key, value in FLEET.items()}
    given |= {
        "stop.generations": 3,
        "observers": ["once"],
        **({} if algo == "ma" else {"algo.meme.effort": 0.05}),
    }
    with pytest.raises(framework.Interrupted):
        framework.optimise(mandl, algo, given, folder=tmp_path / "run", report=False)
    resumed = framework.optimise(mandl, algo, given, folder=tmp_path / "run", report=False)
    whole, stored = framework.optimise(mandl, algo, given), framework.read_result(tmp_path / "run")
    for result in (resumed, stored):
        assert (outcome(result), result.headways, result.service) == (
            outcome(whole),
            whole.headways,
            whole.service,
        )
        assert [(p.headways, p.objectives) for p in result.front] == [
            (p.headways, p.objectives) for p in whole.front
        ]
    for name in ("routes.txt", "result.json"):
        assert read_route_sets(tmp_path / "run" / name, mandl.city)[0][1].headways == whole.headways


def test_a_released_operator_runs_unchanged(search):
    file = Path(__file__).parents[2] / "examples/reroute.py"
    result = search(
        algo="ga",
        plugins=[file],
        algo__mutation="reroute",
        algo__mutation_rate=1,
        **FLEET,
        stop__generations=20,
    ).run()
    assert result.operators["mutation"]["improvements"] > 0
    assert result.service["buses"] <= 20


def test_given_headways_are_scored_as_they_are_and_what_they_break_is_named(four):
    result = framework.evaluate(
        four, LinePlan(ROUTES, [7.5, 10, 10, 10]), service={"fleet": 15, "layover": 1}
    )
    assert (result.headways, result.service["route_buses"]) == ((7.5, 10, 10, 10), [10, 3, 6, 3])
    assert result.violations == (
        "Route 1 runs every 7.5 minutes, which is not among service.headways.",
        "The routes need 22 buses, over service.fleet=15.",
    )
    tight = framework.evaluate(four, LinePlan(ROUTES, [10] * 4), service={"capacity": 50})
    assert "room for 300.0" in tight.violations[0]


@pytest.mark.parametrize(
    "text",
    [
        f"Today\n4\n{LINES}6\n8.571428571428571\n4\n2.5\n",
        f"Today\n4\n{LINES}6 8,571429 4 2,5\n",
        f"Today\n4\n{LINES}6,8.571429,4,2.5\n",
        "".join(
            f"{line} {buses}\n" for line, buses in zip(LINES.split(), (6, 8.571429, 4, 2.5), strict=True)
        ),
        json.dumps({"routes": ROUTES, "headways": [10, 7, 15, 24]}),
        "Headway,"
        + ",".join(f"Stop {n}" for n in range(1, 9))
        + "\n"
        + "".join(
            f"{minutes},{line.replace('-', ',')}\n"
            for minutes, line in zip((10, 7, 15, 24), LINES.split(), strict=True)
        ),
    ],
)
def test_frequencies_are_read_from_route_files(four, tmp_path, text):
    (file := tmp_path / "today.txt").write_text(text)
    ((_, plan),) = read_route_sets(file, four.city)
    assert (plan, plan.headways) == (four.city.indices(ROUTES), (10, 7, 15, 24))


def test_the_evaluate_task_sets_headways_only_where_the_file_has_none(tmp_path, capsys):
    (file := tmp_path / "sets.txt").write_text(f"With\n4\n{LINES}6\n6\n6\n6\nWithout\n4\n{LINES}")
    words = ["task=evaluate", "dataset.routes=4", f"routes={file}", "report=false"]
    assert command(*words, "service.fleet=30", f"hydra.run.dir={tmp_path / 'a'}") == 0
    _, given, allocated = (line.split(",") for line in (tmp_path / "a/scores.csv").read_text().splitlines())
    assert (float(given[7]), 17 < float(allocated[7]) <= 30) == (17, True)
    assert "Headway  Buses  Peak load  Route\n     10      7" in capsys.readouterr().out
    assert command(*words, f"hydra.run.dir={tmp_path / 'b'}") == 0
    assert "frequencies of the routes are ignored" in capsys.readouterr().err
    assert framework.read_result(tmp_path / "b").metrics.att == pytest.approx(12.9107, abs=1e-4)


@pytest.mark.parametrize("service", [{"fleet": 1}, {"fleet": 8, "capacity": 100, "demand_hours": 3}])
def test_a_fleet_that_cannot_do_is_refused_with_one_that_would(search, service):
    given = {"algo": "ga", "algo__population": 2, "algo__elite": 1, "stop__generations": 0}
    with pytest.raises(FrameworkError, match=r"A fleet of (\d+) would do") as refusal:
        search(service=service, **given).run()
    enough = int(str(refusal.value).split("A fleet of ")[1].split()[0])
    assert search(service={**service, "fleet": enough}, **given).run().feasible


def test_a_headways_operator_of_ones_own(search, plug):
    parents = []

    @plug("headways")
    def even(routes, parent, context, *, short: bool = False):
        parents.append(parent)
        service = context.problem.service
        fitting = (
            h for h in service.headways if context.problem.feasible(LinePlan(routes, [h] * len(routes)))
        )
        return [next(fitting)] * (len(routes) - short)

    assert len(set(search(algo__headways="even", **FLEET, stop__generations=2).run().headways)) == 1
    assert (parents[0], type(parents[-1])) == (None, LinePlan)
    check_operator(even)
    with pytest.raises(OperatorError, match="'even' returned something else than headways"):
        search(algo__headways="even", algo__headways__short=True, **FLEET).run()
    with pytest.raises(FrameworkError, match="is for a service"):
        search(algo__headways="even")


@pytest.mark.parametrize(
    ("service", "message"),
    [
        ({"fleet": 0}, "service.fleet is 0"),
        ({"headways": []}, "must list minutes"),
        ({"flet": 3}, "Did you mean 'fleet'"),
    ],
)
def test_mistakes_are_named(search, service, message):
    with pytest.raises(FrameworkError, match=message):
        search(service=service)


@pytest.mark.parametrize("extra", [{"timezone": "Europe/Zurich"}, {"one_way": "detour"}])
def test_a_start_for_a_tight_fleet_is_found_whatever_else_needs_a_service(mandl, tmp_path, extra):
    city = mandl.city
    for name, values in {"links": city.times, "demand": city.demand / 10}.items():
        pairs = np.argwhere(np.isfinite(values) & (values > 0))
        rows = "".join(f"{a},{b},{values[a, b]}\n" for a, b in pairs)
        (tmp_path / f"{name}.csv").write_text(f"from,to,value\n{rows}")
    points = "".join(f"{stop},{8 + stop % 4 / 100},{47 + stop // 4 / 100}\n" for stop in range(city.size))
    (tmp_path / "nodes.csv").write_text(f"id,lon,lat\n{points}")
    problem = framework.load("custom", path=tmp_path, routes=4, min_stops=2, max_stops=8, **extra)
    result = framework.optimise(problem, service={"fleet": 7, "capacity": 60}, stop={"generations": 0})
    tally = result.operators["initialiser"]
    assert (result.feasible, result.service["buses"], tally["infeasible"]) == (True, 7, tally["calls"])
