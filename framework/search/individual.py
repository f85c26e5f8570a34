"""A member of the population, in the two forms that operators and DEAP's algorithms expect."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any

from deap import base

from framework.model.city import RouteSet
from framework.model.line_plan import LinePlan, RoutesWithHeadways, headways_of
from framework.model.scoring import Score


class Fitness(base.Fitness):  # type: ignore[misc]
    """A DEAP fitness that minimises, however many values it is given."""

    weights: tuple[float, ...] = (-1.0,)

    def _set(self, values: Sequence[float]) -> None:
        self.weights, self.wvalues = (-1.0,) * len(values), tuple([-value for value in values])

    values = property(base.Fitness.getValues, _set, base.Fitness.delValues)

    def __deepcopy__(self, memo: object = None) -> Fitness:
        twin = Fitness()
        twin.weights, twin.wvalues = self.weights, self.wvalues
        return twin


class Individual(RoutesWithHeadways):
    """An immutable route set with its `score`, a DEAP `fitness` that minimises, and any `headways`."""

    score: Score
    fitness: Any

    @staticmethod
    def of(routes: RouteSet, score: Score, front: bool = False) -> Individual:
        """The fitness is a front's objectives, or else the key. `front` is for callers of version 0.1."""
        individual = Individual(routes)
        values = score.objectives or ((score.metrics.att, score.metrics.route_time) if front else score.key)
        individual.score, individual.fitness = score, Fitness(values)
        individual.headways = headways_of(routes)
        return individual


class DeapIndividual(list[Any]):
    """A list of routes with a `fitness`, which DEAP's operators may change in place.

    `source` is the route set that it last stood for, with its headways and any score. It counts only as long
    as the list holds the same routes. `parent` is the last scored one, and `changed_by` what came between.
    """

    def __init__(self, routes: Iterable[Iterable[int]] = ()) -> None:
        super().__init__(routes)
        self.source: Any = routes if isinstance(routes, tuple) else None
        self.parent = routes if isinstance(routes, Individual) else None
        self.changed_by: tuple[Any, ...] = ()
        self.fitness = Fitness() if self.parent is None else self.parent.fitness.__deepcopy__()

    @property
    def current(self) -> Any:
        """The `source` if it still counts, or else the bare routes."""
        routes = tuple(self)
        same = routes == self.source or (type(self.source) is LinePlan and self._tuples() == self.source)
        return self.source if same else routes

    def _tuples(self) -> RouteSet:
        return tuple(map(tuple, self))

    @property
    def headways(self) -> tuple[float, ...] | None:
        """Setting them deletes the fitness. With None, the next evaluation chooses them."""
        return headways_of(self.current)

    @headways.setter
    def headways(self, minutes: Iterable[float] | None) -> None:
        self.source = None if minutes is None else LinePlan(self._tuples(), minutes)
        del self.fitness.values

    @property
    def score(self) -> Score | None:
        """None if it has changed since it was last evaluated."""
        return getattr(self.current, "score", None)

    def become(self, routes: RouteSet) -> None:
        self[:], self.source = routes, routes
        if isinstance(routes, Individual):
            self.parent, self.changed_by = routes, ()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "changed_by": ()}  # Operators do not travel with it.

    def __eq__(self, other: object) -> bool:
        return list.__eq__(self, other) is True and self.headways == getattr(other, "headways", self.headways)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __deepcopy__(self, memo: object = None) -> DeapIndividual:
        """Routes that are tuples are shared, which makes this quick."""
        twin = DeapIndividual([route if type(route) is tuple else list(route) for route in self])
        own = {name: value for name, value in vars(self).items() if name in vars(twin)}
        vars(twin).update(own, fitness=self.fitness.__deepcopy__())
        vars(twin).update({name: deepcopy(value) for name, value in vars(self).items() if name not in own})
        return twin


def is_individual(candidate: object) -> bool:
    """Whether it is one route set with a fitness, of any class."""
    return hasattr(candidate, "fitness")
