"""A user's operator of every kind takes part in a run, and one that fails there is named."""

import numpy as np
import pytest

import framework
from framework import OperatorError, operator, register
from framework.extension.registry import Registry

ROUTES = [[1, 2, 3, 6, 8, 10, 11, 13], [5, 4, 6, 8, 15, 7], [12, 4, 6, 15, 9], [13, 14, 10]]


def test_a_run_made_wholly_of_ones_own_operators():
    problem, called = framework.load("mandl", routes=4), set()
    reference = Registry().find("evaluator", "reference").target
    bodies = {
        "initialiser": lambda context: problem.city.indices(ROUTES),
        "selection": lambda population, count, context: context.rng.choices(population, k=count),
        "crossover": lambda routes, other, context: other,
        "mutation": lambda routes, context: [np.array(route[::-1]) for route in routes],
        "meme": lambda group, context: group[::-1],
        "evaluator": lambda problem, penalty, assignment: reference(problem, penalty, assignment),
        "objective": lambda metrics, routes, problem: metrics.route_time + len(routes),
        "observer": lambda state: called.add(state.generation),
    }
    for kind, body in bodies.items():
        register(operator(kind, "mine")(body))
    slots = ("initialiser", "selection", "survival", "crossover", "mutation", "meme")
    chosen = {"objective": "mine", "evaluator": "mine", "observers": ["mine"], "stop.generations": 2}
    result = framework.optimise(problem, "ma", {f"algo.{slot}": "mine" for slot in slots} | chosen)
    assert result.fitness == 82 + 4
    assert called == {0, 1, 2}
    assert {(used["kind"], used["source"]) for used in result.plugins} == {(k, "registered") for k in bodies}
    assert all(result.operators[slot]["calls"] for slot in slots)


def lazily_failing(routes):
    yield routes[0]
    raise ValueError("too late")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda routes: 1 / 0, r"failed: ZeroDivisionError.*test_kinds\.py, line"),
        (lazily_failing, "ValueError: too late"),
        (lambda routes: None, "malformed route set"),
        (lambda routes: routes[0], "malformed route set"),
        (lambda routes: [*routes[1:], ()], "no stops"),
        (lambda routes: [*routes[1:], (0, 15)], "stop indices run from 0 to 14"),
        (lambda routes: [*routes[1:], (-1, 0)], "stop indices run from 0 to 14"),
        (lambda routes: [*routes[1:], (0.5, 1)], "malformed route set"),
        (lambda routes: [*routes[1:], "12"], "malformed route set"),
    ],
)
def test_a_failing_operator_is_named_with_its_generation_and_the_best_is_kept(mandl, fault, message):
    register(operator("mutation", "bad")(lambda r, context: fault(r) if context.generation == 3 else r))
    with pytest.raises(OperatorError, match=f"In generation 3: The mutation 'bad' .*{message}") as raised:
        framework.optimise(mandl, "ga", {"algo.mutation": "bad", "algo.mutation_rate": 1})
    result = raised.value.result
    assert (result.status, result.generations, result.feasible) == ("failed", 2, True)


def test_a_failing_observer_is_named(mandl):
    register(operator("observer", "bad")(lambda state: 1 / (2 - state.generation)))
    with pytest.raises(OperatorError, match="generation 2: The observer 'bad' failed in on_gen") as raised:
        framework.optimise(mandl, observers=["bad"])
    assert raised.value.result.feasible


def test_no_evaluator_sees_a_route_that_is_malformed_or_leaves_the_links(mandl):
    seen, compiled = [], Registry().find("evaluator", "compiled").target

    @register
    @operator("evaluator")
    def watched(problem, penalty, assignment):
        evaluate = compiled(problem, penalty, assignment)
        return lambda routes: seen.extend(routes) or evaluate(routes)

    @register
    @operator("mutation")
    def wild(routes, context):
        for route in ((0, 99), (-3, 2), (), (0, 1.5)):
            with pytest.raises(framework.FrameworkError):
                context.evaluate([*routes[1:], route])
        off_road = [*routes[1:], (0, 13)]
        assert not context.evaluate(off_road).feasible
        return off_road

    result = framework.optimise(
        mandl, "ga", {"algo.mutation": "wild", "stop.generations": 2}, evaluator="watched"
    )
    assert result.operators["mutation"]["infeasible_share"] == 1
    assert seen
    assert all(mandl.city.route_time(route) < np.inf for route in seen)
