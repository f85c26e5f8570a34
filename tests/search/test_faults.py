"""A faulty plugin is named, with the generation, and the best route set so far is kept."""

import math

import pytest

import framework
from framework import OperatorError

MALFORMED = {
    "none": None,
    "text": "0-1-2",
    "number": 3,
    "one route": [0, 1, 2],
    "set": {(0, 1)},
    "empty route": [[0, 1], []],
    "index too high": [[0, 15]],
    "negative index": [[0, -1]],
    "fraction": [[0, 1.5]],
    "names": [["a", "b"]],
    "too deep": [[[0, 1]]],
}


def failure(search, *observers, **settings):
    """The message of a run that fails in generation 2, after checking what it salvaged."""
    states = []
    with pytest.raises(OperatorError) as caught:
        search(states.append, *observers, stop__generations=3, **settings).run()
    message, result = str(caught.value), caught.value.result
    assert "generation 2" in message
    assert (result.status, result.stopped_by, result.feasible) == ("failed", message, True)
    assert result.fitness <= states[1].best_score.fitness
    return message


@pytest.mark.parametrize("returned", MALFORMED.values(), ids=MALFORMED)
def test_a_malformed_route_set_is_named_and_reaches_no_evaluator(search, plug, scored, mandl, returned):
    @plug("mutation")
    def sloppy(routes, context):
        return returned if context.generation == 2 else routes

    message = failure(search, algo__mutation="sloppy", evaluator="spy")
    assert "mutation 'sloppy' returned a malformed route set" in message
    assert all(map(mandl.feasible, scored))


def test_a_malformed_route_set_that_an_operator_scores_reaches_no_evaluator(search, plug, scored, mandl):
    @plug("meme")
    def sloppy(group, context):
        if context.generation == 2:
            context.evaluate([[0, 99]])
        return group

    message = failure(search, algo__meme="sloppy", evaluator="spy")
    assert "meme 'sloppy'" in message
    assert "99" in message
    assert all(map(mandl.feasible, scored))


def test_an_operator_that_raises_is_named_with_its_line(search, plug):
    @plug("crossover")
    def divides(routes, other, context):
        return routes if 1 / (2 - context.generation) else other

    message = failure(search, algo__crossover="divides")
    assert "crossover 'divides' failed: ZeroDivisionError" in message
    assert "test_faults.py, line" in message


@pytest.mark.parametrize("slot", ["mutation", "meme"])
def test_an_operator_that_raises_only_when_its_answer_is_read(search, plug, slot):
    @plug(slot)
    def lazy(given, context):
        return (item for item in given if 1 / (2 - context.generation))

    assert f"{slot} 'lazy' failed: ZeroDivisionError" in failure(search, **{f"algo__{slot}": "lazy"})


@pytest.mark.parametrize("spoil", [lambda group: group[1:], lambda group: None, lambda group: group[0]])
def test_a_meme_must_return_its_whole_group(search, plug, spoil):
    @plug("meme")
    def short(group, context):
        return spoil(group) if context.generation == 2 else group

    assert "meme 'short' returned" in failure(search, algo__meme="short")


@pytest.mark.parametrize("spoil", [lambda chosen: chosen[1:], lambda chosen: [()] * len(chosen)])
def test_a_selection_must_return_so_many_members(search, plug, spoil):
    @plug("selection")
    def odd(population, count, context):
        return spoil(population[:count]) if context.generation == 2 else population[:count]

    assert "selection 'odd' returned" in failure(search, algo__selection="odd")


@pytest.mark.parametrize("value", [math.nan, math.inf, "low", None, (), ZeroDivisionError()], ids=repr)
def test_an_objective_must_return_finite_numbers(search, plug, value):
    seen = []

    @plug("objective")
    def moody(metrics, routes, problem):
        if len(seen) == 2 and isinstance(value, Exception):
            raise value
        return value if len(seen) == 2 else metrics.att

    assert "objective 'moody'" in failure(search, seen.append, objective="moody")


@pytest.mark.parametrize("fault", [(1.0,) * 6, RuntimeError("no"), framework.FrameworkError("no")], ids=repr)
def test_an_evaluator_that_fails_costs_no_result(search, plug, mandl, fault):
    seen = []

    @plug("evaluator")
    def moody(problem, penalty, assignment):
        def evaluate(routes):
            if len(seen) == 2 and isinstance(fault, Exception):
                raise fault
            return fault if len(seen) == 2 else framework.Metrics(sum(map(len, routes)), 0, 0, 0, 0, 0)

        return evaluate

    assert "evaluator 'moody'" in failure(search, seen.append, algo="ga", evaluator="moody")


def test_an_observer_that_fails_costs_no_result(search):
    assert "ZeroDivisionError" in failure(search, lambda state: 1 / (2 - state.generation))


class Clumsy:
    def on_finish(self, result):
        raise ValueError("too late")


def test_an_observer_that_fails_at_the_finish_costs_no_result(search):
    with pytest.raises(OperatorError, match="too late") as caught:
        search(Clumsy(), stop__generations=1).run()
    assert caught.value.result.routes == search(stop__generations=1).run().routes


def test_an_observer_that_fails_at_the_finish_hides_no_earlier_fault(search, plug):
    @plug("meme")
    def divides(group, context):
        return group if 1 / (2 - context.generation) else None

    assert "meme 'divides'" in failure(search, Clumsy(), algo__meme="divides")
