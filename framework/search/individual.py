"""A member of the population, as DEAP's operators expect it."""

from __future__ import annotations

from functools import cache
from typing import Any

from deap import base

from framework.model.city import Route, RouteSet
from framework.model.scoring import Score


class Individual(tuple[Route, ...]):
    """An immutable route set with its `score`, and a DEAP `fitness` that minimises."""

    score: Score
    fitness: Any

    @staticmethod
    def of(routes: RouteSet, score: Score, front: bool = False) -> Individual:
        """With `front` the fitness is (ATT, route time); otherwise it is the objective's values."""
        individual = Individual(routes)
        values = (score.metrics.att, score.metrics.route_time) if front else score.key
        individual.score, individual.fitness = score, _minimising(len(values))(values)
        return individual


@cache
def _minimising(count: int) -> Any:
    return type("Fitness", (base.Fitness,), {"weights": (-1.0,) * count})
