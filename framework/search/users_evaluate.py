"""Lets the bundle's meme follow an `evaluate` that the user has registered in a toolbox."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

from framework.config.choice import Choice
from framework.errors import FrameworkError
from framework.extension.operator import Operator
from framework.model.city import RouteSet
from framework.model.line_plan import with_headways_of
from framework.model.problem import Problem
from framework.model.scoring import Metrics
from framework.search.individual import DeapIndividual, is_individual
from framework.search.objectives import Objective
from framework.search.setup import RunSetup
from framework.search.toolbox import Breeding, written_back

_WORST = 1e100  # Stands for infinity, which an objective may not return.


class FollowingMeme:
    """It works in a run of its own, since the user's function may call the toolbox's first `evaluate`."""

    def __init__(self, leader: RunSetup, evaluate: Callable[[Any], Sequence[float]]) -> None:
        self.evaluate, self._leader = evaluate, leader
        self._run = run = RunSetup(leader.variant, leader.budget.seconds, endless=True)
        self._count = count = len(run.settings.objectives)
        parts = [slice(at, at + 1) for at in range(count)] if count > 1 else [slice(None)]
        run.scorer.objectives = list(map(self._objective, parts))
        self._breeding = Breeding(run, budgeted=False)
        self._model: Any = None  # An individual of the user's own class, if they have one.

    def improve(self, group: Any) -> Sequence[Any]:
        """As `Breeding.improve`, but the fitness is left to the caller."""
        lone, run, leader = is_individual(group), self._run, self._leader
        given = [group] if lone else list(group)
        self._model = next((m for m in given if is_individual(m) and type(m) is not DeapIndividual), None)
        run.context.rng.seed(leader.context.rng.getrandbits(64))
        if run.context.generation != leader.context.generation:
            run.context.generation = leader.context.generation
            population = map(self._unscored, leader.evaluations.population)
            run.evaluations.begin_generation(self._breeding.members(population))
        for index, found in enumerate(self._breeding.improve(list(map(self._unscored, given)))):
            if isinstance(given[index], DeapIndividual):
                given[index].become(self._unscored(found).current)  # Its score is not the leader's.
            else:
                given[index] = written_back(given[index], found)
        return tuple(given) if lone else given

    def _unscored(self, individual: Any) -> DeapIndividual:
        return DeapIndividual(with_headways_of(individual, tuple(map(tuple, individual))))

    def _objective(self, part: slice) -> Objective:
        def values(metrics: Metrics, routes: RouteSet, problem: Problem) -> Sequence[float]:
            return self._values(routes)[part]

        scorer, name = self._run.scorer, "toolbox.evaluate"
        found, trips = Operator("objective", name, values), scorer.evaluator.required_trips
        return Objective(found, Choice(name), scorer.problem, scorer.settings.penalty, trips)

    def _values(self, routes: RouteSet) -> list[float]:
        """What the user's function gives, turned so that lower is better."""
        individual = self._unscored(routes)
        if self._model is not None:
            individual.parent = self._model  # So that it counts as changed.
            individual = written_back(deepcopy(self._model), individual)
        individual.fitness.values = self.evaluate(individual)
        if self._count not in (1, len(individual.fitness.wvalues)):
            raise FrameworkError(f"This bundle's meme works on a front, so it needs {self._count} values.")
        return [min(-value, _WORST) for value in individual.fitness.wvalues]
