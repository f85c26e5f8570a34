"""Several operators in one slot, and operators that call others."""

import pytest

import framework
from framework import FrameworkError
from framework.config.overrides import settings_from
from framework.config.settings import Settings


@pytest.fixture
def idle(plug):
    @plug("mutation")
    def idle(routes, context, *, unused: int = 0):
        return routes


BOTH = {"algo": "ga", "algo__mutation": ["k_shortest_path", "idle"], "algo__mutation_rate": 1}


def calls(result):
    return [result.operators[f"mutation.{name}"]["calls"] for name in ("k_shortest_path", "idle")]


@pytest.mark.usefixtures("idle")
def test_weights_set_the_shares_and_each_has_its_parameters_and_statistics(search):
    result = search(
        **BOTH, algo__mutation__weights=[1, 3], algo__mutation__idle__unused=2, stop__generations=25
    ).run()
    real, idle = calls(result)
    assert (real + idle, real) == (400, pytest.approx(100, abs=30))
    assert result.operators["mutation.idle"]["unchanged"] == idle
    assert result.settings["algo"]["mutation"]["idle"] == {"unused": 2}
    assert {"idle", "k_shortest_path"} <= {plugin["name"] for plugin in result.plugins}
    assert Settings.from_dict(result.settings).as_dict() == result.settings


@pytest.mark.usefixtures("idle")
def test_adaptive_weights_favour_what_helps_and_resume(search, outcome):
    given = {
        **BOTH,
        "algo__mutation__weights": "adaptive",
        "algo__initialiser": "random",
        "algo__crossover": None,
    }
    states = []
    whole = search(lambda state: states.append(state), **given, stop__generations=15).run()
    real, idle = calls(whole)
    assert real > 3 * idle > 0
    assert outcome(search(state=states[7], **given, stop__generations=15).run()) == outcome(whole)


@pytest.mark.usefixtures("idle")
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"algo.mutation.weights": [1]}, "a weight for each of the 2"),
        ({"algo.mutation.weights": [0, 0]}, "not all 0"),
        ({"algo.mutation.attempts": 3}, "as in algo.mutation.k_shortest_path.attempts"),
        ({"algo.mutation.idle.tries": 3}, "Unknown parameter 'algo.mutation.idle.tries'"),
        ({"algo.mutation": ["idle", "idle"]}, "different operators"),
        ({"algo.selection": ["best", "worst"]}, "algo.selection cannot be"),
    ],
)
def test_mistakes_are_named(given, message):
    with pytest.raises(FrameworkError, match=message):
        settings_from({"algo.mutation": ["k_shortest_path", "idle"], **given})


def test_an_operator_called_by_name_does_what_it_does_in_the_slot(search, plug):
    @plug("mutation")
    def borrowed(routes, context):
        return framework.named("mutation", "k_shortest_path", attempts=3)(routes, context)

    own = search(algo__mutation__attempts=3, stop__generations=3).run()
    assert search(algo__mutation="borrowed", stop__generations=3).run().routes == own.routes


def test_it_has_its_own_memory_and_is_found_in_plugin_files_from_any_thread(mandl, tmp_path):
    (file := tmp_path / "mine.py").write_text(
        """
import framework

@framework.operator("mutation")
def inner(routes, context):
    context.memory["calls"] = context.memory.get("calls", 0) + 10
    return routes

@framework.operator("objective")
def double(metrics, routes, problem):
    return 2 * metrics.att

@framework.operator("objective")
def quadruple(metrics, routes, problem):
    return 2 * framework.named("objective", "double")(metrics, routes, problem)

@framework.operator("meme")
def outer(group, context):
    context.memory["calls"] = context.memory.get("calls", 0) + 1
    framework.named("mutation", "inner")(group[0], context)
    calls = context.generation
    assert context.memory == {"calls": calls, "mutation inner": {"calls": 10 * calls}}
    context.map(lambda routes, own: own.evaluate(routes[::-1]), group)
    return group
"""
    )
    given = {"algo.meme": "outer", "stop.generations": 2}
    result = framework.optimise(mandl, "ma", given, plugins=[file], objective="quadruple", workers=2)
    assert result.fitness == 4 * result.metrics.att


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"algo__mutation": []}, "names no operator"),
        (
            {"algo__mutation": [{"name": "k_shortest_path"}]},
            "An item of algo.mutation .* List the names alone",
        ),
        ({"algo__selection": ["best", "worst"]}, "only a crossover, mutation or meme can be several"),
    ],
)
def test_a_list_of_the_wrong_shape_is_told_its_cure(search, given, message):
    with pytest.raises(framework.FrameworkError, match=message):
        search(**given)
