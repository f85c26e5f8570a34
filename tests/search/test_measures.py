"""Figures of the user's own reach every table, and fronts take any number of objectives."""

import csv
import math
import random
from dataclasses import replace

import moocore
import numpy as np
import pytest
from matplotlib.figure import Figure

import framework
from framework import LinePlan, Metrics
from framework.model.front import Archive, FrontPoint, knee
from framework.testing import make_context

SHORT = {"stop.generations": 1, "algo.population": 4, "algo.initialiser": "random"}
THREE = {"objective": ["passenger", "operator", "longest"], "stop.generations": 2, "algo.meme.effort": 3}


@pytest.fixture(autouse=True)
def own(plug):
    @plug("objective")
    def longest(metrics, routes, problem, *, unit: float = 1):
        return max(map(problem.city.route_time, routes)) / unit

    @plug("objective")
    def att(metrics, routes, problem):
        return sum(map(len, routes))

    @plug("evaluator")
    def sharing(problem, penalty, assignment, *, factor: float = 1):
        built_in = framework.named("evaluator", "compiled")(problem, penalty, assignment)

        def evaluate(routes):
            return built_in(routes)._replace(att=factor * built_in(routes).att)

        evaluate.measures = lambda routes: {"share": built_in(routes).d0 / 100}
        return evaluate


def longest_of(problem, network):
    return max(map(problem.city.route_time, problem.city.indices(network.routes)))


def test_measures_are_recorded_and_do_not_steer(mandl, tmp_path):
    plain = framework.optimise(mandl, "ga", SHORT)
    given = {"measures": {"longest": {"unit": 2}}, "evaluator": "sharing"}
    result = framework.optimise(replace(mandl), "ga", SHORT, folder=tmp_path, **given)
    assert (result.routes, result.evaluations, plain.measures) == (plain.routes, plain.evaluations, {})
    assert result.measures == {"longest": longest_of(mandl, result) / 2, "share": result.metrics.d0 / 100}
    assert framework.read_result(tmp_path).measures == result.measures
    assert "<bdi>share</bdi>" in (tmp_path / "report.html").read_text()


def test_a_failing_measure_is_reported_once_and_costs_no_result(mandl, plug, caplog):
    @plug("objective")
    def broken(metrics, routes, problem):
        return 1 / 0

    result = framework.optimise(mandl, "ga", SHORT, measures=["broken", "longest"])
    assert [math.isnan(value) for value in result.measures.values()] == [True, False]
    assert caplog.text.count("ZeroDivisionError") == 1


def test_a_front_of_three_has_its_files_measures_and_hypervolume(mandl, tmp_path):
    result = framework.optimise(mandl, "pareto", THREE, measures=["att"], folder=tmp_path)
    values = np.array([point.objectives for point in result.front])
    assert result.objectives == ("att", "route_time", "longest")
    assert moocore.is_nondominated(values).all()
    assert not moocore.is_nondominated(values[:, :2]).all()
    rows = list(csv.DictReader((tmp_path / "front.csv").open(encoding="utf-8-sig")))
    for row, point, stored in zip(rows, result.front, framework.read_result(tmp_path).front, strict=True):
        assert float(row["longest"]) == stored.longest == longest_of(mandl, point)
        assert float(row["measure_att"]) == stored.measure_att == sum(map(len, point.routes))
    assert (tmp_path / "report.html").read_text().count(
        'aria-label="Route time (minutes) against longest'
    ) == 1
    assert len(framework.plot(result, "front").axes) == 3
    (run,) = framework.summarise([result]).runs
    reference = [run[f"reference_{name}"] for name in result.objectives]
    assert run["hypervolume"] == pytest.approx(moocore.hypervolume(values, ref=reference))


def test_a_front_of_three_resumes(search, outcome):
    given, states = {"algo": "pareto", **{k.replace(".", "__"): v for k, v in THREE.items()}}, []
    whole = outcome(search(lambda state: states.append(state), **given).run())
    assert outcome(search(state=states[1], **given).run()) == whole


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_an_archive_keeps_just_the_undominated_in_any_order(objectives):
    rng, metrics = random.Random(objectives), Metrics(*[0.0] * 6)
    drawn = ([rng.randrange(6) for _ in range(objectives)] for _ in range(400))
    points = [FrontPoint(((n,),), metrics, row) for n, row in enumerate(drawn) if sum(row) > 2 * objectives]
    right = {p.objectives for p in points}
    right -= {a for a in right for b in right if a != b and all(map(int.__le__, b, a))}
    first, second = Archive(), Archive()
    for one, other in zip(points, rng.sample(points, len(points)), strict=True):
        first.offer(one)
        second.offer(other)
    assert sorted(point.objectives for point in first.points) == sorted(right)
    assert first.points == second.points


def test_the_knee_of_three_ignores_their_units():
    rows = [(0, 100, 1), (1, 0, 1), (1, 100, 0), (0.4, 40, 0.4), (0.9, 10, 0.9)]
    assert knee([FrontPoint((), Metrics(*[0.0] * 6), row) for row in rows]).objectives == (0.4, 40, 0.4)


def runs(mandl, seeds=2, **settings):
    return [framework.optimise(mandl, "ga", SHORT | settings, seed=seed) for seed in range(seeds)]


def test_a_summary_tests_by_a_measure_in_either_direction(mandl):
    results = [
        *runs(mandl, measures=["longest", "att"]),
        *runs(mandl, measures=["longest"], **{"algo.initialiser": "yen"}),
    ]
    lowest, highest = (framework.summarise(results, measure=name) for name in ("longest", "-longest"))
    assert [run["longest"] for run in lowest.runs] == [longest_of(mandl, result) for result in results]
    assert [run["att"] for run in lowest.runs] == [result.metrics.att for result in results]
    (low,), (high,) = lowest.tests, highest.tests
    assert (low["measure"], low["a"], low["b"]) == ("longest", high["b"], high["a"])
    assert "0/2" in str(lowest)
    with pytest.raises(framework.FrameworkError, match="only a measure of your own"):
        framework.summarise(results, measure="-att")


def test_a_summary_compares_no_figures_that_mean_different_things(mandl):
    models = [{"name": "compiled"}, {"name": "sharing", "factor": 0.5}, {"name": "sharing", "factor": 2}]
    summary = framework.summarise([result for model in models for result in runs(mandl, evaluator=model)])
    assert not summary.tests
    assert {run["problem"] for run in summary.runs} == {
        "mandl",
        "mandl evaluator=sharing factor=0.5",
        "mandl evaluator=sharing factor=2",
    }
    units = [
        framework.optimise(mandl, "ga", SHORT, seed=n, measures={"longest": {"unit": n}}) for n in (1, 2)
    ]
    counts = [row["runs"] for row in framework.summarise(units).measures if "longest" in row["measure"]]
    assert counts == [1, 1]


def test_several_results_share_a_plot_on_the_users_axes(mandl):
    results, axes = runs(mandl), Figure().subplots(1, 3)
    assert framework.plot(results, "convergence", ax=axes[0]) is axes[0].figure
    assert [line.get_label() for line in axes[0].lines] == ["seed=0", "seed=1"]
    assert [line.get_ydata()[-1] for line in axes[0].lines] == [result.fitness for result in results]
    framework.plot({"A": results[0], "B": results[1]}, ax=axes[1:])
    assert [one.get_title("left") for one in axes[1:]] == ["A", "B"]
    with pytest.raises(framework.FrameworkError, match="2 panels, but ax= holds 1"):
        framework.plot(results, ax=axes[0])
    with pytest.raises(framework.FrameworkError, match="cannot share a plot"):
        framework.plot([results[0], *runs(mandl, 1, objective="operator")], "convergence")


@pytest.mark.parametrize("service", [{}, {"fleet": 80}])
def test_the_skim_prices_any_demand_as_the_reference_does(mandl, service):
    routes = mandl.city.indices(runs(mandl, 1)[0].routes)
    plan, context = (
        LinePlan(routes, [10, 12] * 3) if service else routes,
        make_context(mandl, service=service),
    )
    demand = np.random.default_rng(0).random((15, 15))
    other = replace(mandl, city=replace(mandl.city, demand=demand))
    right = framework.evaluate(
        other, mandl.city.ids(plan), evaluator="reference", service=service
    ).metrics.att
    trips = context.trips(plan)
    assert (trips.skim * demand).sum() / other.city.trips == pytest.approx(right)
    assert np.isinf(trips.cost[mandl.city.demand == 0]).all()
