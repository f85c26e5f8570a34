"""DEAP's own algorithm, on the paper's operators."""

import random

from deap import algorithms, tools

import framework

problem = framework.load("mandl")
toolbox = framework.toolbox(problem, "ga", objective="passenger")

random.seed(1)
best, statistics = tools.HallOfFame(1), tools.Statistics(lambda individual: individual.fitness.values[0])
statistics.register("min", min)
algorithms.eaMuPlusLambda(toolbox.population(n=20), toolbox, 20, 40, 0.5, 0.4, 10, statistics, best)

result = framework.evaluate(problem, best[0])
print(result.routes, result.metrics.att)
