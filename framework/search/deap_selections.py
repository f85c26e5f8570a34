"""Gives DEAP's selections what they take for granted in DEAP's own loops."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import cycle, islice
from typing import Any

import numpy as np
from deap import tools

from framework.errors import FrameworkError
from framework.search.context import Context
from framework.search.individual import DeapIndividual, Fitness

_PROPORTIONAL = ((tools.selRoulette, "roulette"), (tools.selStochasticUniversalSampling, "universal"))
_NSGA3_MEMORY = ("best_point", "worst_point", "extreme_points")


def refuse_proportional(function: Callable[..., Any]) -> None:
    if built_in := next((own for deaps, own in _PROPORTIONAL if function is deaps), None):
        raise FrameworkError(
            f"DEAP's {function.__name__} maximises a positive fitness, so here it would favour the worst. "
            f"Use algo.selection={built_in}, which is that operator on each member's lead over the least fit."
        )


def selected(
    function: Callable[..., Any],
    keywords: Mapping[str, Any],
    copies: list[DeapIndividual],
    members: Sequence[Any],
    count: int,
    context: Context,
) -> list[Any]:
    """The members whose `copies` the function picks."""
    originals = {id(twin): member for twin, member in zip(copies, members, strict=True)}
    inner, population = getattr(function, "func", function), tuple(copies)
    for twin in copies:
        twin.fitness = _CrowdedFitness(twin.fitness.values, population)
    if len(context.objectives) == 1 and (
        inner is tools.selNSGA3 or isinstance(inner, tools.selNSGA3WithMemory)
    ):
        raise FrameworkError("NSGA-III needs several objectives. Set algo.front=true, or use +algo=pareto.")
    if inner is tools.selTournamentDCD:  # It picks four at a time, and no more than it is given.
        size = -(-max(count, len(copies)) // 4) * 4
        context.rng.shuffle(copies)
        chosen = function(list(islice(cycle(copies), size)), size, **keywords)[:count]
    elif isinstance(function, tools.selNSGA3WithMemory):  # Its memory must be the run's, to be resumed.
        own = copy(function)
        vars(own).update({name: np.array(points) for name, points in context.memory.items()})
        chosen = own(copies, count)
        context.memory.update({name: getattr(own, name).tolist() for name in _NSGA3_MEMORY})
    else:
        chosen = function(copies, count, **keywords)
    return [originals.get(id(twin), twin) for twin in chosen]


class _CrowdedFitness(Fitness):
    """It has the crowding distance that NSGA-II would have left on it, worked out on first use."""

    def __init__(self, values: Sequence[float], population: Sequence[DeapIndividual]) -> None:
        super().__init__(values)
        self._population = population

    @cached_property
    def crowding_dist(self) -> float:
        tools.selNSGA2(self._population, len(self._population))
        return float(vars(self)["crowding_dist"])
