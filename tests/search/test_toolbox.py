"""A bundle as a DEAP toolbox, and DEAP's operators as plugins."""

import copy
import multiprocessing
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
    assert members[0].fitness.values[0] <= min(least)  # Selection may drop the best child.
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


def evolved(box, size=6):
    random.seed(1)
    last, _ = algorithms.eaSimple(box.population(n=size), box, 0.6, 0.8, 6, verbose=False)
    return [(tuple(member), member.fitness.values) for member in last]


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="spawning is slow")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_pool_of_processes_evaluates_and_changes_nothing(mandl):
    box = framework.toolbox(mandl, "ga", objective="operator")
    alone = evolved(box)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        box.register("map", pool.map)
        assert evolved(box) == alone


def test_a_toolbox_with_adaptive_weights_repeats(mandl, plug, redraw):
    plug("mutation")(redraw)
    mixed = {"algo.mutation": ["k_shortest_path", "change"], "algo.mutation.weights": "adaptive"}
    box = framework.toolbox(mandl, "ga", mixed | {"algo.initialiser": "random"})
    assert evolved(box, 12) == evolved(box, 12)


def test_a_spent_stop_does_not_disable_the_toolbox(mandl):
    box = framework.toolbox(mandl, "ma", {"algo.initialiser": "random"}, stop={"seconds": 1e-9}, seed=0)
    population = box.population()
    assert len(set(map(tuple, population))) == 20
    assert box.improve(copy.deepcopy(population)) != population


def test_memes_cool_under_a_selection_of_the_users_own(mandl, plug):
    seen = []

    @plug("meme")
    def watch(group, context):
        seen.append(context.progress())
        return group

    box = framework.toolbox(mandl, "ma", {"algo.meme": "watch"}, stop={"generations": 4})
    for select in (box.select, tools.selRandom):
        population = box.population(n=2)
        for _ in range(3):
            box.improve(select(population, 2))
    assert seen == [0.25, 0.5, 0.75, 0, 0.25, 0.5]


def test_improve_leaves_the_fitness_of_the_users_own_evaluation(mandl):
    box = framework.toolbox(mandl, "ma", seed=0)
    box.register("evaluate", lambda member: (sum(map(len, member)), 1.0))
    assert all(member.fitness.values == box.evaluate(member) for member in box.improve(box.population(n=3)))


def test_individuals_of_the_users_own_class_change_in_place(mandl):
    class Least(base.Fitness):
        weights = (-1.0,)

    class Mine(list):
        def __init__(self, routes):
            super().__init__(map(list, routes))
            self.fitness = Least()

    box = framework.toolbox(mandl, "ma", {"algo.initialiser": "random"}, seed=0)
    for vary in (lambda group: [box.mutate(member)[0] for member in group], box.improve):
        population = [Mine(member) for member in box.population(n=6)]
        before = copy.deepcopy(population)
        assert list(map(id, vary(population))) == list(map(id, population))
        assert population != before
        assert all(type(member[0]) is list and mandl.feasible(member) for member in population)
    assert all(member.fitness.values == box.evaluate(member) for member in population)


def test_the_papers_meme_improves_an_individual_that_comes_alone(mandl):
    box = framework.toolbox(mandl, "ma", {"algo.initialiser": "random"}, seed=0)
    population = box.population(n=6)
    for members in (population, box.select(population, 6)):
        gains = [box.evaluate(one)[0] - box.improve(box.clone(one))[0].fitness.values[0] for one in members]
        assert max(gains) > 0 <= min(gains)


def test_any_bundle_gives_a_toolbox_for_two_objectives(mandl):
    box = framework.toolbox(mandl, "ga", objective=["passenger", "operator"], seed=0)
    metrics = framework.evaluate(mandl, member := box.individual()).metrics
    assert box.evaluate(member) == (metrics.att, metrics.route_time)


@pytest.mark.parametrize("select", [tools.selRoulette, tools.selStochasticUniversalSampling])
def test_selections_that_would_favour_the_worst_are_not_wrapped(select):
    with pytest.raises(FrameworkError, match=r"favour the worst. Use algo.selection=(roulette|universal)"):
        framework.from_deap("selection", select)


def test_an_algorithm_that_makes_new_individuals_keeps_the_budget(search, plug):
    @plug("algorithm")
    def restart(population, toolbox, context):
        return toolbox.survive(population, 2) + toolbox.population(n=7)

    assert search(algo__algorithm="restart", stop__evaluations=30).run().evaluations == 30


def test_an_algorithm_may_have_fewer_members_than_the_bundles_elite(search, plug):
    @plug("algorithm")
    def walk(population, toolbox, context):
        return toolbox.mutate(toolbox.clone(population[0]))

    assert search(algo__algorithm="walk", algo__population=1, stop__generations=3).run().generations == 3


def test_a_plugin_that_scores_by_the_api_still_finds_the_operators_of_its_file(search, tmp_path):
    (file := tmp_path / "nested.py").write_text(
        "import framework\n"
        "@framework.operator('mutation')\n"
        "def inner(routes, context):\n"
        "    return routes\n"
        "@framework.operator('mutation')\n"
        "def outer(routes, context):\n"
        "    framework.evaluate(context.problem, context.problem.city.ids(routes))\n"
        "    return framework.named('mutation', 'inner')(routes, context)\n"
    )
    result = search(plugins=[str(file)], algo__mutation="outer", stop__generations=1).run()
    assert result.operators["mutation"]["unchanged"] > 0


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
