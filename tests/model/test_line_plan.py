"""When two line plans are the same."""

from functools import lru_cache

import pytest

import framework
from framework import Individual, LinePlan, Metrics, Score

ROUTES = ((0, 1), (1, 2))


def as_individual(routes):
    return Individual.of(routes, Score((1.0,), Metrics(*[0.0] * 6)))


@pytest.mark.parametrize("first", [lambda plan: plan, as_individual])
@pytest.mark.parametrize("second", [lambda plan: plan, as_individual])
def test_plans_differ_by_their_headways_and_equal_their_bare_routes(first, second):
    often, seldom = LinePlan(ROUTES, [5, 5]), LinePlan(ROUTES, [5, 60])
    assert first(often) != second(seldom)
    assert len({first(often), second(seldom), second(LinePlan(ROUTES, [5.0, 5.0]))}) == 2
    assert first(often) == second(ROUTES) == first(seldom)
    assert second(ROUTES) in {first(often)}
    assert first(often) != second(LinePlan(ROUTES[::-1], [5, 5]))
    assert first(often) != list(ROUTES)


def test_an_evaluator_behind_a_cache_reports_each_plans_own_score(mandl):
    @framework.register
    @framework.operator("evaluator")
    def cached(problem, penalty, assignment):
        return lru_cache(maxsize=None)(framework.named("evaluator", "compiled")(problem, penalty, assignment))

    service = {"fleet": 30}
    found = framework.optimise(
        mandl,
        "ma_plus",
        evaluator="cached",
        objective="passenger",
        service=service,
        stop={"evaluations": 500},
    )
    assert found.metrics == framework.evaluate(mandl, found.routes, service=service).metrics
