"""Operators in DEAP's style, and one that calls others by their names."""

import random

import numpy as np
from deap import tools

import framework


def trim_an_end(individual, chance, problem):
    for route in individual:
        if len(route) > problem.rules.min_stops and random.random() < chance:
            del route[-np.random.randint(2)]
    return (individual,)


def best_trim(individual, context, tries=3):
    trials = [
        individual,
        *(trim_an_end([*map(list, individual)], 0.3, context.problem)[0] for _ in range(tries)),
    ]
    return (min(trials, key=lambda routes: context.evaluate(context.problem.route_set(routes))),)


tournament3 = framework.from_deap("selection", tools.selTournament, "tournament3", tournsize=3)
two_point = framework.from_deap("crossover", tools.cxTwoPoint, "two_point")
trim = framework.from_deap("mutation", trim_an_end, "trim", chance=0.2)
trimming = framework.from_deap("meme", best_trim, "trimming")


@framework.operator("mutation")
def twice(routes, context):
    """The paper's mutation, and then that of this file."""
    routes = framework.named("mutation", "k_shortest_path", attempts=5)(routes, context)
    trimmed = framework.named("mutation", "trim", chance=0.1)(routes, context)
    return trimmed if context.problem.feasible(trimmed) else routes
