"""Rules and objectives of the user's own."""

import csv

import numpy as np
import pytest
from processes import BUNDLES

import framework
from framework import FrameworkError, Metrics, OperatorError, Penalty
from framework.testing import check_operator, make_context

MANDL_1980 = [[1, 2, 3, 6, 8, 10, 11, 13], [5, 4, 6, 8, 15, 7], [12, 4, 6, 15, 9], [13, 14, 10]]
SHORT = {"stop__generations": 2, "objective": "passenger"}


@pytest.fixture
def short_routes(plug):
    @plug("constraint")
    def mine(routes, problem, *, limit: float = 60):
        return sum(max(problem.city.route_time(route) - limit, 0) for route in routes)

    return mine


@pytest.mark.usefixtures("short_routes")
@pytest.mark.parametrize("rule", ["constraint", "max_minutes"])
@pytest.mark.parametrize("algo", BUNDLES)
def test_every_bundle_keeps_a_rule_that_its_first_networks_break(search, algo, rule):
    problem, given = framework.load("mandl", max_minutes=20), {}
    if rule == "constraint":
        problem, given = framework.load("mandl"), {"constraints": ["mine"], "constraints__mine__limit": 20}
    members = []
    result = search(
        lambda state: members.extend(state.population), problem=problem, algo=algo, **SHORT, **given
    ).run()
    networks = [*members, *(problem.city.indices(found.routes) for found in (result, *result.front))]
    assert result.feasible
    assert max(problem.city.route_time(route) for routes in networks for route in routes) <= 20


@pytest.mark.usefixtures("short_routes")
def test_a_slow_repair_is_not_repeated_for_each_member(search, monkeypatch, caplog):
    monkeypatch.setattr("framework.search.first_population._REPAIR_CALLS", 10)
    members = []
    given = {"constraints": ["mine"], "constraints__mine__limit": 22, "stop__generations": 0}
    result = search(lambda state: members.extend(state.population), **given).run()
    assert result.operators["initialiser"]["calls"] < 4
    assert len(set(members)) == 20
    assert all(member.score.feasible for member in members)
    assert "the rest of the first population is varied" in caplog.text


def test_repair_crosses_the_level_ground_of_a_maximum(plug, shared):
    @plug("constraint")
    def longest(routes, problem):
        return max(map(problem.city.route_time, routes)) - 40

    problem = framework.load("mumford0")
    start, context = make_context(problem), make_context(problem, constraints=["longest"])
    for _ in range(4):
        routes = framework.named("initialiser", "yen")(start)
        assert longest(context.repair(routes), problem) <= 0 < longest(routes, problem)


def test_it_counts_in_an_evaluation(short_routes):
    problem = framework.load("mandl", routes=4)
    assert framework.evaluate(problem, MANDL_1980, constraints=["mine"]).feasible
    broken = framework.evaluate(problem, MANDL_1980, constraints={"mine": {"limit": 30}})
    assert (broken.feasible, broken.violations) == (False, ("The constraint 'mine' is broken by 3.",))
    assert broken.metrics.att == pytest.approx(12.9107, abs=1e-4)
    check_operator(short_routes)


@pytest.mark.usefixtures("short_routes")
def test_one_that_cannot_be_kept_is_named(search):
    with pytest.raises(FrameworkError, match=r"could not meet constraints=\[mine\].*is broken by"):
        search(constraints=["mine"], constraints__mine__limit=5).run()


@pytest.mark.parametrize(("answer", "message"), [(True, "kept or broken"), (np.nan, "nan"), (None, "None")])
def test_an_unclear_answer_is_refused(search, plug, answer, message):
    @plug("constraint")
    def unclear(routes, problem):
        return answer

    with pytest.raises(OperatorError, match=f"'unclear' returned .*{message}"):
        search(constraints=["unclear"]).run()


def mean_cost(trips, problem):
    demand = problem.city.demand
    return np.average(trips.cost[demand > 0], weights=demand[demand > 0])


class AsClass:
    def __call__(self, metrics, routes, problem, trips, penalty):
        return mean_cost(trips, problem), penalty.p1


@pytest.mark.parametrize(
    "objective",
    [
        lambda metrics, routes, problem, trips, penalty: (mean_cost(trips, problem), penalty.p1),
        lambda m, r, p, penalty, trips: (mean_cost(trips, p), penalty.p1),
        lambda metrics, routes, problem, *, trips, penalty: (mean_cost(trips, problem), penalty.p1),
        lambda trips, penalty, problem: (mean_cost(trips, problem), penalty.p1),
        AsClass,
    ],
)
def test_an_objective_gets_the_trips_and_the_penalty_by_naming_them(objective):
    framework.register(framework.operator("objective", "mine")(objective))
    result = framework.evaluate(
        framework.load("mandl", routes=4), MANDL_1980, objective="mine", penalty="scenario2"
    )
    assert result.key == pytest.approx((20.4226, 30), abs=1e-4)


def test_a_parameter_called_penalty_stays_a_parameter(mandl, plug):
    @plug("objective")
    def with_default(metrics, routes, problem, *, penalty=3.0):
        return penalty

    @plug("objective")
    def required(metrics, routes, problem, *, penalty):
        return penalty

    assert framework.evaluate(mandl, MANDL_1980, objective="with_default").fitness == 3
    assert framework.evaluate(mandl, MANDL_1980, objective={"name": "required", "penalty": 4}).fitness == 4


def test_trips_are_worked_out_only_on_request(search, plug):
    @plug("evaluator")
    def bare(problem, penalty, assignment):
        evaluate = framework.named("evaluator", "compiled")(problem, penalty, assignment)
        return lambda routes: evaluate(routes)

    @plug("objective")
    def loads(trips):
        return trips.link_loads.max()

    assert search(evaluator="bare", **SHORT).run().feasible
    with pytest.raises(FrameworkError, match="'bare' gives no trips"):
        search(evaluator="bare", objective="loads").run()


def test_weights_of_a_function_count_and_may_depend_on_the_problem(mandl, plug):
    @plug("objective")
    def blend(metrics, routes, problem, *, alpha: float = 1):
        return metrics.att / problem.city.bound + alpha * metrics.route_time

    blend.weights = lambda problem, alpha: Metrics(1 / problem.city.bound, 0, 0, 0, 0, alpha)
    context = make_context(mandl, objective={"name": "blend", "alpha": 0.5})
    assert context.weights == Metrics(1 / mandl.city.bound, 0, 0, 0, 0, 0.5)
    check_operator(blend)
    blend.weights = Metrics(1, 0, 0, 0, 0, 1)
    assert make_context(mandl, objective="blend").weights == blend.weights
    with pytest.raises(AssertionError, match="but its weights give"):
        check_operator(blend)


def test_a_front_of_any_two_objectives_is_named_in_its_files(mandl, plug, tmp_path):
    @plug("objective")
    def indirect(metrics, routes, problem, penalty: Penalty, *, scale: float = 1):
        return scale * (100 - metrics.d0) * penalty.p1

    given = {"objective": ["operator", "indirect"], "objective.indirect.scale": 2, "stop.generations": 2}
    result = framework.optimise(mandl, "pareto", given, folder=tmp_path, report=False)
    assert result.objectives == ("route_time", "indirect")
    points = [(point.metrics.route_time, 10 * (100 - point.metrics.d0)) for point in result.front]
    assert np.array([point.objectives for point in result.front]) == pytest.approx(np.array(points))
    assert len(points) > 10
    assert (np.diff(points, axis=0) * [-1, 1] > 0).all()
    rows = list(csv.DictReader((tmp_path / "front.csv").read_text().splitlines()))
    assert [float(row["indirect"]) for row in rows] == [point.objectives[1] for point in result.front]
    stored = framework.read_result(tmp_path)
    assert (stored.objectives, stored.front[3].objectives) == (result.objectives, result.front[3].objectives)


@pytest.mark.parametrize(("kind", "key"), [("objective", "objective"), ("constraint", "constraints")])
@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_sum_over_pairs_without_demand_gets_a_hint(mandl, plug, kind, key):
    @plug(kind)
    def total(problem, trips):
        return (trips.cost * problem.city.demand).sum()

    with pytest.raises(OperatorError, match="no demand or no way costs infinity"):
        framework.evaluate(mandl, MANDL_1980, **{key: "total"})


def test_an_objective_that_changes_its_trips_spoils_no_others(mandl, plug):
    @plug("objective")
    def clearing(trips):
        trips.link_loads[:] = 0
        return 0

    @plug("objective")
    def busiest(trips):
        return trips.link_loads.max()

    routes = framework.toolbox(mandl, seed=0).individual()
    box = framework.toolbox(mandl, objective=["clearing", "busiest"])
    assert box.evaluate(routes)[1] == framework.evaluate(mandl, routes, objective="busiest").fitness > 0
