"""python -m framework plugins=examples/islands.py algo.algorithm=islands algo.population=40"""

from deap import algorithms, tools

import framework


@framework.operator("algorithm")
def islands(population, toolbox, context, *, count: int = 4, interval: int = 5, migrants: int = 1):
    """An island model: each part of the population breeds alone, and sends its best round a ring."""
    size, algo = len(population), context.algo
    demes = [population[size * index // count : size * (index + 1) // count] for index in range(count)]
    for deme in demes:
        parents = toolbox.select(deme, len(deme))
        offspring = algorithms.varAnd(parents, toolbox, algo.crossover_rate, algo.mutation_rate)
        if algo.meme:
            offspring = toolbox.improve(offspring)
        for child in offspring:
            child.fitness.values = toolbox.evaluate(child)
        deme[:] = toolbox.survive(deme + offspring, len(deme))
    if context.generation % interval == 0:
        tools.migRing(demes, migrants, tools.selBest, replacement=tools.selWorst)
    return [member for deme in demes for member in deme]
