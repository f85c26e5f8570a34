"""A bundle as a DEAP toolbox, and DEAP's operators as plugins."""

import copy
import pickle
import random

import numpy as np
import pytest
from deap import algorithms, base, tools

import framework
from framework import FrameworkError, OperatorError
from framework.testing import check_operator, samples

LOOPS = {
    "eaSimple": lambda pop, box, **more: algorithms.eaSimple(pop, box, 0.6, 0.5, 4, **more),
    "eaMuPlusLambda": lambda pop, box, **more: algorithms.eaMuPlusLambda(
        pop, box, 8, 12, 0.5, 0.4, 4, **more
    ),
    "eaMuCommaLambda": lambda pop, box, **more: algorithms.eaMuCommaLambda(
        pop, box, 8, 12, 0.5, 0.4, 4, **more
    ),
}


@pytest.mark.parametrize("objective", ["passenger", "operator"])
@pytest.mark.parametrize("loop", LOOPS)
def test_deaps_algorithms_run_unchanged_and_repeat_with_the_global_seed(mandl, loop, objective):
    box = framework.toolbox(mandl, "ma", {"algo.initialiser": "random"}, objective=objective)
    assert isinstance(box, base.Toolbox)

    def run(seed):
        random.seed(seed)
        best, statistics = tools.HallOfFame(2), tools.Statistics(lambda member: member.fitness.values[0])
        statistics.register("min", np.min)
        last, log = LOOPS[loop](box.population(n=8), box, stats=statistics, halloffame=best, verbose=False)
        return [*best, *last], log.select("min")

    members, least = run(1)
    assert run(1) == (members, least) != run(2)
    assert members[0].fitness.values[0] == min(least)
    for member in members:
        result = framework.evaluate(mandl, member, objective=objective)
        assert (result.feasible, result.key, result.routes) == (
            True,
            member.fitness.values,
            mandl.city.ids(member),
        )


def test_the_seed_alone_repeats_a_toolbox(mandl):
    first, again, other = (framework.toolbox(mandl, seed=seed).population(n=3) for seed in (1, 1, 2))
    assert first == again != other


def test_variation_works_in_place_on_clones_and_keeps_every_rule():
    problem = samples()[-1].problem
    box = framework.toolbox(problem, "ma", seed=0)
    demes = [box.population(n=4) for _ in range(2)]
    for deme in demes:
        assert not any(member.fitness.valid for member in deme)
        for member in deme:
            member.fitness.values = box.evaluate(member)
        before = copy.deepcopy(deme)
        offspring = algorithms.varAnd(deme, box, 1.0, 1.0)
        assert deme == before != offspring
        assert box.mutate(offspring[0])[0] is offspring[0]
        deme[:] = [*box.improve(offspring[1:]), *box.improve(offspring[0])]
    tools.migRing(demes, 1, tools.selBest)
    assert all(member.fitness.valid and problem.feasible(member) for deme in demes for member in deme)


def test_a_change_by_hand_is_seen(mandl):
    box = framework.toolbox(mandl, "ga", objective="operator", seed=0)
    member = box.individual()
    assert np.isfinite(box.evaluate(member)).all()
    member[:] = [(0, 1)] * 6
    assert box.evaluate(member) == (np.inf, np.inf)
    assert not hasattr(box, "improve")


def test_selection_follows_the_users_own_evaluation(mandl):
    box = framework.toolbox(mandl, "ga", seed=0)
    population = box.population(n=6)
    for member in population:
        member.fitness.values = (-box.evaluate(member)[0],)
    assert box.survive(population, 1)[0] is tools.selBest(population, 1)[0]


def test_individuals_and_populations_pickle(mandl, search):
    states = []
    search(lambda state: states.append(state), stop__generations=1, objective="operator").run()
    box = framework.toolbox(mandl, seed=0)
    (mutant,) = box.mutate(box.individual())
    population = (*states[-1].population, *box.improve(box.population(n=2)), mutant)
    loaded = pickle.loads(pickle.dumps(population))
    assert loaded == population
    assert [(m.score, m.fitness.values) for m in loaded] == [(m.score, m.fitness.values) for m in population]
    assert pickle.loads(pickle.dumps(states[-1])).best == states[-1].best


@pytest.mark.parametrize("key", ["folder", "report", "algo.algorithm"])
def test_what_a_toolbox_cannot_honour_is_refused(mandl, key):
    with pytest.raises(FrameworkError, match=f"{key} is about a whole run"):
        framework.toolbox(mandl, "ma", {key: "x"})


def trim(individual, problem, indpb):
    """In DEAP's style: in place, from the global generators, and as a tuple."""
    for route in individual:
        if random.random() < indpb:
            route.reverse() if np.random.random() < 0.5 else None
            stop = route.pop()
            if not problem.feasible(individual):
                route.append(stop)
    return (individual,)


def test_wrapped_operators_repeat_resume_and_leave_the_global_generator_alone(search, outcome):
    framework.register(
        framework.from_deap("selection", tools.selTournament, "three", tournsize=3),
        framework.from_deap("mutation", trim, indpb=0.2),
        framework.from_deap("crossover", tools.cxOnePoint),
    )
    given = {"algo__selection": "three", "algo__mutation": "trim", "algo__crossover": "cxOnePoint"}
    given |= {"algo__mutation__indpb": 0.5, "stop__generations": 6, "objective": "operator"}
    states, before = [], random.getstate()
    whole = search(lambda state: states.append(state), **given).run()
    assert random.getstate() == before
    random.random()
    assert outcome(search(**given).run()) == outcome(whole) == outcome(search(state=states[3], **given).run())
    assert whole.operators["mutation"]["improvements"] > 0 < whole.operators["crossover"]["improvements"]
    assert whole.settings["algo"]["selection"] == {"name": "three", "tournsize": 3, "fit_attr": "fitness"}
    check_operator(framework.from_deap("selection", tools.selTournament, tournsize=2))


def test_deaps_habits_without_the_wrapper_get_a_hint(search, plug, caplog):
    plug("mutation")(lambda_ := _named("as_tuple", lambda routes, context: (routes,)))
    with pytest.raises(OperatorError, match=r"tuple of route sets.*from_deap"):
        search(algo__mutation=lambda_.__name__, stop__generations=2).run()
    plug("selection")(
        _named("unseeded", lambda population, count, context: tools.selRandom(population, count))
    )
    search(algo__selection="unseeded", stop__generations=2).run()
    assert caplog.text.count("'unseeded' draws from the global `random`") == 1
    with pytest.raises(FrameworkError, match="from_deap"):
        framework.operator("mutation", "bare")(lambda individual: (individual,))


def _named(name, function):
    function.__name__ = name
    return function
