"""The compiled chains follow a user's own objective and constraints, and never overrule them."""

import pytest

import framework
from framework.testing import make_context
from framework_plugins.annealing.guide import learnt_guide


def own(kind, function):
    framework.register(framework.operator(kind, "own")(function))
    return {"objective": "own"} if kind == "objective" else {"objective": "passenger", "constraints": ["own"]}


def guide_of(problem, **settings):
    context = make_context(problem, **settings)
    plan = context.repair(framework.named("initialiser", "yen")(make_context(problem)))
    return learnt_guide(plan, context, {})


def too_long(routes, problem):
    return sum(max(problem.city.route_time(route) - 25, 0) for route in routes)


def winding(routes, problem):
    city = problem.city
    return sum(max(city.route_time(r) - 1.2 * city.shortest_times[r[0], r[-1]], 0) for r in routes)


def squared(problem, trips):
    demand = problem.city.demand
    return trips.cost[demand > 0] ** 2 @ demand[demand > 0] / problem.city.trips


def priced(metrics, routes, problem):
    return metrics.att + 0.1 * sum(map(problem.buses, routes, routes.headways))


def test_a_weighted_sum_is_recovered(mandl):
    guide = guide_of(mandl, **own("objective", lambda m, routes, problem: 3 * m.att + m.route_time / 50 + 7))
    assert (guide.factors, guide.exact) == ([3, 0, 0, 0, 0, 0.02, 0], True)
    guide = guide_of(mandl, service={"fleet": 100}, **own("objective", priced))
    assert (guide.factors, guide.exact) == ([1, 0, 0, 0, 0, 0, 0.1], True)
    assert not guide_of(mandl, **own("objective", squared)).exact
    assert guide_of(mandl, **own("objective", lambda m, routes, problem: -m.att)) is None


def test_a_limit_is_recovered_only_where_there_is_one(mandl):
    assert guide_of(mandl, **own("constraint", too_long))[2:] == ({"max_minutes": 25}, True)
    assert not guide_of(mandl, **own("constraint", winding)).complete


def test_an_objective_that_leaves_its_guide_is_still_followed(mandl):
    """Routes may grow freely at first, so the first samples see the ATT alone."""
    given = own("objective", lambda m, routes, problem: m.att + 100 * (m.route_time > 200))
    result = framework.optimise(mandl, "ma_plus", stop={"generations": 12}, **given)
    assert result.metrics.route_time <= 200
    assert result.fitness < 10.3


@pytest.mark.parametrize(
    ("parts", "service"),
    [
        ({"constraint": too_long}, {}),
        ({"constraint": winding}, {}),
        ({"constraint": winding, "objective": squared}, {}),
        ({"objective": squared}, {}),
        ({"objective": squared}, {"fleet": 60}),
    ],
)
def test_a_guided_run_keeps_its_budget_repeats_and_resumes(mandl, tmp_path, caplog, parts, service):
    model = {key: value for part in parts.items() for key, value in own(*part).items()}
    given = {**model, "service": service, "stop.evaluations": 9_000, "algo.meme.effort": 0.1}
    given["algo.initialiser"] = "random"
    whole = framework.optimise(mandl, "ma_plus", given, workers=1)
    assert "full evaluations" not in caplog.text
    assert whole.evaluations == 9_000
    assert whole.fitness < whole.history[0]["best"]
    scored = framework.evaluate(mandl, whole.routes, service=service, **model)
    assert (scored.feasible, scored.fitness) == (True, whole.fitness)

    stops = [2]

    @framework.register
    @framework.operator("observer")
    def stopping(state):
        if state.generation in stops:
            stops.clear()
            raise KeyboardInterrupt

    given |= {"observers": ["stopping"], "report": False, "checkpoint_seconds": 0}
    with pytest.raises(framework.Interrupted):
        framework.optimise(mandl, "ma_plus", given, workers=2, folder=tmp_path)
    resumed = framework.optimise(mandl, "ma_plus", given, workers=2, folder=tmp_path)
    assert (resumed.routes, resumed.generations) == (whole.routes, whole.generations)
