"""The paper's Algorithm 1: one generation."""

from __future__ import annotations

from typing import Any

from framework import Context, operator

Population = list[Any]


@operator("algorithm")
def memetic(population: Population, toolbox: Any, context: Context) -> Population:
    """The paper's Algorithm 1: keep the elite, cross and mutate the parents, and give a group to the meme."""
    algo = context.algo
    elite = toolbox.survive(population, algo.elite)
    parents = toolbox.select(population, algo.children)
    pool: Population = elite + [_child(parent, population, toolbox, context) for parent in parents]
    if algo.meme and not context.expired:
        eligible = range(len(elite) if algo.meme_on == "offspring" else 0, len(pool))
        group = sorted(context.rng.sample(eligible, min(algo.meme_size or len(eligible), len(eligible))))
        improved = toolbox.improve([toolbox.clone(pool[index]) for index in group])
        for index, member in zip(group, improved, strict=True):
            if member != pool[index]:
                pool[index] = member
    return pool if len(pool) == algo.population else list(toolbox.survive(pool, algo.population))


def _child(parent: Any, population: Population, toolbox: Any, context: Context) -> Any:
    algo, rng = context.algo, context.rng
    if context.expired:
        return parent
    child = toolbox.clone(parent)
    if algo.crossover and rng.random() < algo.crossover_rate:
        toolbox.cross(child, rng.choice([other for other in population if other is not parent] or population))
    if algo.mutation and rng.random() < algo.mutation_rate:
        toolbox.mutate(child)
    if child.fitness.valid:  # Nothing changed it.
        return parent
    child.fitness.values = toolbox.evaluate(child)
    return child
