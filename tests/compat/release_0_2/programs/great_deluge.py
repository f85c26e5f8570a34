"""python -m framework plugins=examples/great_deluge.py algo.algorithm=great_deluge algo.initialiser=random"""

import framework

HEURISTICS = [
    lambda routes, context: framework.named("mutation", "k_shortest_path")(routes, context),
    lambda routes, context: framework.named("crossover", "intra_string")(routes, routes, context),
]


@framework.operator("algorithm")
def great_deluge(population, toolbox, context, *, steps: int = 30, margin: float = 0.02):
    """A selection hyper-heuristic: draw a heuristic by its successes, and accept what is under the level.

    The level starts `margin` above the best fitness so far, and sinks to it as the budget is spent.
    """
    (current,) = toolbox.survive(population, 1)
    fitness, memory = toolbox.evaluate(current)[0], context.memory  # The memory survives a resume.
    successes, best = memory.get("successes", [1] * len(HEURISTICS)), memory.get("best", fitness)
    for step in range(steps):
        (drawn,) = context.rng.choices(range(len(HEURISTICS)), successes)
        candidate = HEURISTICS[drawn](tuple(current), context)
        if context.expired:
            break
        value = toolbox.evaluate(candidate)[0]
        successes[drawn] += value < fitness
        level = best + margin * abs(best) * (1 - context.progress(step / steps))
        if value <= max(fitness, level):
            current, fitness, best = candidate, value, min(best, value)
    memory.update(successes=successes, best=best)
    return [current]
