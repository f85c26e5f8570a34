"""The search on a real network."""

from dataclasses import replace

import pytest
from feed_files import ELMFORD
from timetables import problem_of

import framework
from framework import FrameworkError, LinePlan
from framework.api import _prepared
from framework.model.problem import total_buses
from framework.search.engine import Search
from framework.search.setup import RunSetup
from framework_plugins.redesign.chain import RedesignChain
from framework_plugins.redesign.metropolis import ATT, advance
from framework_plugins.redesign.shapes import NEW_ENDS

SHORT = {"penalty": "standard", "workers": 1, "stop": {"generations": 2}}


def load(**settings):
    return framework.load("gtfs", path=ELMFORD / "gtfs", weights=ELMFORD / "census.csv", **settings)


@pytest.fixture(scope="module")
def elmford():
    return load()


@pytest.fixture(scope="module")
def result(elmford):
    return framework.optimise(elmford, "ma_plus", **SHORT)


def chain_of(problem, plan, **settings):
    context = RunSetup(_prepared(problem, settings)).context
    return context, RedesignChain(plan, context, problem.service.fleet, plan)


def faults(problem, plan):
    """U-turns, winding and shortness."""
    return chain_of(problem, plan)[1]._record.totals[0, :NEW_ENDS]


@pytest.mark.parametrize("penalty", ["standard", "scenario1", "scenario2"])
def test_the_chain_keeps_the_rules_and_its_estimate_follows_the_evaluator(elmford, penalty):
    service, seen = {"wait_weight": 1.5, "walk_weight": 2}, set()
    context, chain = chain_of(elmford, elmford.start, penalty=penalty, service=service)
    unlimited = replace(elmford, service=replace(elmford.service, fleet=None))
    for _ in range(12):
        advance(chain._now, chain._estimate, chain._goal, chain._record, 20, 1.0, 0.0)
        seen.add(tuple(plan := chain.now))
        assert unlimited.violations(plan) == []
        assert chain._record.scalars[ATT] == pytest.approx(context.evaluate(plan).metrics.att, rel=2e-4)
    assert len(seen) > 6


def test_it_beats_today_within_todays_hours(elmford, result):
    plan, timetable = elmford.city.indices(result.routes), result.timetable
    assert elmford.violations(plan) == []
    assert result.problem["bound"] < result.metrics.att < result.before.metrics.att
    assert timetable["after"] < timetable["before"]
    assert timetable["bus_hours"]["after"] <= timetable["bus_hours"]["before"]
    assert all(faults(elmford, plan) <= faults(elmford, elmford.start) + 1e-9)


def test_today_is_scored_as_it_runs():
    """A one-way ring every 30 minutes: 15 of waiting, and 1 to 3 links of 2, with a change at its end."""
    problem = problem_of([(0, 0), (20, 0), (20, 20), (0, 20)], [[0, 1, 2, 3, 0]])
    today = framework.evaluate(problem, penalty="standard")
    through_the_end = 3 * (5 + 15)
    assert today.metrics.att == pytest.approx(15 + 4 + through_the_end / 12)
    assert today.timetable["before"] == today.timetable["after"]


def test_the_seed_decides_whatever_the_workers_and_a_break(elmford, result):
    states = []

    class Keeper:
        @framework.hookimpl
        def on_generation(self, state):
            states.append(state)

    variant = _prepared(elmford, {"algo": "ma_plus", **SHORT, "workers": 2})
    for run in (
        lambda: Search(variant, [Keeper()]),
        lambda: Search(variant, state=states[1]),
    ):
        again = run().run()
        assert (again.routes, again.headways, again.evaluations) == (
            result.routes,
            result.headways,
            result.evaluations,
        )
        assert again.timetable == result.timetable


def test_it_keeps_a_budget_of_evaluations(elmford):
    assert (
        framework.optimise(elmford, "ma_plus", penalty="standard", stop={"evaluations": 50}).evaluations == 50
    )


def test_a_timetable_that_cannot_be_beaten_is_kept():
    problem = problem_of([(0, 0), (20, 0)], [[[0, 1], [1, 0]]], minutes=25)
    trips = [
        one._replace(arrivals=one.arrivals + 15, departures=one.departures + 15)
        for one in problem.transit.trips
    ]
    problem = replace(problem, transit=replace(problem.transit, trips=tuple(trips)))
    found = framework.optimise(problem, "ma_plus", objective="passenger", **SHORT)
    assert found.timetable["kept_today"]
    assert found.timetable["rejected_because"]
    assert found.timetable["after"] == found.timetable["before"] == pytest.approx(40)
    assert found.proposal.lines == ()


@pytest.mark.parametrize("rules", [{"routes": 5}, {"routes": 8}, {"routes": 9, "max_stops": 6}])
def test_todays_routes_are_fitted_to_other_rules(rules):
    problem = load(**rules)
    found = framework.optimise(problem, "ma_plus", **SHORT | {"stop": {"evaluations": 30}})
    assert problem.violations(problem.city.indices(found.routes)) == []


@pytest.mark.parametrize(
    ("rules", "service", "cure"),
    [
        ({"routes": 1, "max_stops": 5}, {}, "Raise dataset.routes"),
        ({}, {"fleet": 0.1}, "need service.fleet="),
    ],
)
def test_rules_that_cannot_be_kept_name_the_cure(rules, service, cure):
    with pytest.raises(FrameworkError, match=cure):
        framework.optimise(load(**rules), "ma_plus", **SHORT, **({"service": service} if service else {}))


def test_fewer_hours_are_never_answered_with_todays_timetable(elmford):
    found = framework.optimise(elmford, "ma_plus", service={"fleet": elmford.service.fleet * 0.6}, **SHORT)
    assert found.timetable["after"] > found.timetable["before"]
    assert (
        sum(one.minutes for line in found.proposal.lines for one in line.trips)
        <= 36 * elmford.transit.replaced_hours
    )


def test_a_front_spans_fewer_and_more_hours_and_the_result_keeps_todays(elmford):
    found = framework.optimise(
        elmford, "pareto", {"algo.meme.effort": 3}, **SHORT | {"stop": {"generations": 3}}
    )
    buses, fleet = [point.service["buses"] for point in found.front], elmford.service.fleet
    assert buses[0] < 0.9 * fleet < 1.1 * fleet < buses[-1]
    assert total_buses(elmford, elmford.city.indices(found.routes)) <= fleet + 1e-9


@pytest.mark.parametrize(
    ("algo", "objective"), [("ma", "passenger"), ("ma_plus", "paper"), ("ma_plus", "operator")]
)
def test_other_searches_run_on_a_feed(elmford, algo, objective):
    found = framework.optimise(elmford, algo, objective=objective, **SHORT | {"stop": {"evaluations": 60}})
    assert elmford.violations(elmford.city.indices(found.routes)) == []
    assert found.fitness <= found.history[0]["best"]


def test_doubling_back_and_stubs_are_faults():
    km = [(x, 0) for x in range(7)] + [(x, 0.5) for x in range(6, -1, -1)]
    problem = problem_of(km, [[list(range(14)), list(range(13, -1, -1))]])
    straight, hairpin, stub = (faults(problem, LinePlan([tuple(range(n))], [30])) for n in (7, 13, 2))
    assert (list(straight), list(hairpin > 0), list(stub > 0)) == ([0, 0, 0], [0, 1, 0], [0, 0, 1])
