"""Seeds, saved states and interruption."""

import random

import numpy as np
import pytest

import framework

FRONT = {
    "algo__front": True,
    "objective": "passenger",
    "algo__survival": "nsga2",
    "algo__elite": 20,
    "algo__offspring": 20,
    "algo__meme": None,
}


def test_a_result_depends_on_the_seed_and_not_on_the_global_generators(search, outcome):
    def run(seed, noise):
        random.seed(noise)
        np.random.seed(noise)
        return outcome(search(seed=seed, stop__generations=3).run())

    assert run(1, noise=1) == run(1, noise=2) != run(2, noise=1)


@pytest.mark.parametrize(
    "settings",
    [
        {"stop__generations": 5},
        {"stop__evaluations": 300},
        {"algo": "ga", "stop__no_improvement": 3},
        {"algo": "hcls", "stop__generations": 4, "objective": "operator"},
        {"stop__generations": 5, **FRONT},
    ],
    ids=["generations", "evaluations", "no_improvement", "operator", "front"],
)
def test_resuming_from_any_state_gives_the_unbroken_run(search, outcome, settings):
    states = []
    unbroken = outcome(search(states.append, **settings).run())
    assert len(states) > 3
    for state in states[:3] + states[-2:]:
        assert outcome(search(state=state, **settings).run()) == unbroken


def test_each_slot_has_its_own_memory_which_a_resumed_run_gets_back(search, plug):
    log = []

    def remember(slot, context):
        context.memory["calls"] = context.memory.get("calls", 0) + 1
        context.memory.setdefault("seen", []).append((slot, context.generation))
        log.append(repr(context.memory))

    @plug("mutation")
    def counting(routes, context):
        remember("mutation", context)
        return routes

    @plug("meme")
    def keeping(group, context):
        remember("meme", context)
        return group

    settings = {"algo__mutation": "counting", "algo__meme": "keeping", "stop__generations": 3}
    states, marks = [], []
    search(states.append, lambda _: marks.append(len(log)), **settings).run()
    assert log[-1] == "{'calls': 3, 'seen': [['meme', 1], ['meme', 2], ('meme', 3)]}"
    unbroken = log[marks[1] :]
    log.clear()
    search(state=states[1], **settings).run()
    assert log == unbroken


def test_a_memory_that_no_checkpoint_can_hold_is_refused(search, plug):
    @plug("meme")
    def hoarder(group, context):
        context.memory["tabu"] = {1, 2}
        return group

    with pytest.raises(framework.OperatorError, match=r"generation 1.*'hoarder' must be JSON"):
        search(algo__meme="hoarder", stop__generations=2).run()


@pytest.mark.parametrize("way", ["request", "exception"])
def test_an_interrupted_run_keeps_its_best_and_resumes_to_the_unbroken_result(search, plug, outcome, way):
    running, finished = [], []

    @plug("mutation")
    def fragile(routes, context):
        if running and context.generation == 3:
            if way == "exception":
                raise KeyboardInterrupt
            running[0].interrupt()
            assert context.expired
        return routes[1:] + routes[:1]

    class Listener:
        def on_finish(self, result):
            finished.append(result)

    settings = {"algo__mutation": "fragile", "stop__generations": 5}
    unbroken = search(**settings).run()
    running.append(search(Listener(), **settings))
    with pytest.raises(framework.Interrupted) as caught:
        running[0].run()
    result, state = caught.value.result, running.pop().state
    assert (result.status, result.generations, state.generation) == ("interrupted", 2, 2)
    assert result.feasible
    assert result.fitness <= unbroken.history[2]["best"]
    assert finished == [result]
    assert outcome(search(state=state, **settings).run()) == outcome(unbroken)


def test_an_interrupt_before_any_route_set_has_no_result(search, plug):
    @plug("initialiser")
    def never(context):
        raise KeyboardInterrupt

    with pytest.raises(framework.Interrupted) as caught:
        search(algo__initialiser="never").run()
    assert caught.value.result is None
