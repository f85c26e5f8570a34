"""DEAP's algorithms on the framework's toolbox."""

import random

from deap import algorithms, base, creator, tools

import framework

problem = framework.load("mandl")


def simple(**settings):
    toolbox, best = framework.toolbox(problem, "ga", objective="passenger", **settings), tools.HallOfFame(1)
    algorithms.eaSimple(toolbox.population(n=8), toolbox, 0.5, 0.4, 3, halloffame=best, verbose=False)
    return best[0]


def repeats():
    best = simple(seed=4)
    assert best == simple(seed=4)
    assert isinstance(best, list)
    assert {type(route) for route in best} == {tuple}
    result = framework.evaluate(problem, best)
    assert (result.feasible, result.routes) == (True, problem.city.ids(best))
    assert abs(result.metrics.att - best.fitness.values[0]) < 1e-9


def with_a_service():
    best = simple(seed=1, service={"fleet": 40})
    result = framework.evaluate(problem, best, service={"fleet": 40})
    assert (result.feasible, len(result.headways)) == (True, 6)
    assert abs(result.metrics.att - best.fitness.values[0]) < 1e-9


def two_objectives():
    toolbox = framework.toolbox(problem, "ga", objective=["passenger", "operator"], seed=2)
    toolbox.register("select", tools.selNSGA2)
    last, _ = algorithms.eaMuPlusLambda(toolbox.population(n=8), toolbox, 8, 8, 0.5, 0.4, 2, verbose=False)
    for member in last:
        metrics = framework.evaluate(problem, member).metrics
        assert abs(member.fitness.values[0] - metrics.att) < 1e-9
        assert member.fitness.values[1:] == (metrics.route_time,)


def by_hand():
    toolbox, calls = framework.toolbox(problem, "ma", {"algo.mutation.max_k": 6}), []
    toolbox.decorate("mutate", lambda mutate: lambda member: calls.append(member) or mutate(member))
    random.seed(3)
    population = [toolbox.individual(), *toolbox.population(n=5)]
    assert not any(member.fitness.valid for member in population)
    for member, values in zip(population, toolbox.map(toolbox.evaluate, population), strict=True):
        member.fitness.values = values
    a, b, c, d = map(toolbox.clone, toolbox.select(population, 4))
    changed = (*toolbox.mate(a, b), *toolbox.cross(c, a), *toolbox.mutate(d))
    assert (list(map(id, changed)), len(calls)) == (list(map(id, (a, b, c, d))), 1)
    toolbox.improve([a, b, c])
    toolbox.improve(d)
    assert all(member.fitness.valid and problem.feasible(tuple(member)) for member in changed)
    (best,) = toolbox.survive([*population, *changed], 1)
    assert best.fitness.values == min(member.fitness.values for member in (*population, *changed))
    assert toolbox.evaluate([(0, 1)] * 6)[0] == float("inf")


def with_a_creator_class():
    creator.create("NetworkFitness", base.Fitness, weights=(-1.0,))
    creator.create("BusNetwork", list, fitness=creator.NetworkFitness)
    toolbox = framework.toolbox(problem, "ga", seed=5)
    population = [creator.BusNetwork(member) for member in toolbox.population(n=6)]
    last, _ = algorithms.eaSimple(population, toolbox, 0.5, 0.5, 2, verbose=False)
    assert all(framework.evaluate(problem, problem.city.ids(member)).feasible for member in last)
