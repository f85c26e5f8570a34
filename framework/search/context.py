"""What an operator is given to work with."""

from __future__ import annotations

import os
import random
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from copy import copy
from typing import TYPE_CHECKING, Any, TypeVar

from framework.model.city import RouteSet
from framework.model.front import FrontPoint
from framework.model.problem import Problem
from framework.model.scoring import Assignment, Metrics, Penalty, Score
from framework.search.scorer import Scorer
from framework.search.stopping import Budget

if TYPE_CHECKING:
    import networkx as nx

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_REMEMBERED_SCORES = 20_000


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Context:
    """The problem, a seeded generator, a counting evaluator and the state of the budget.

    Routes are tuples of stop indices. The problem's fixed routes stand first in every route set handed over.
    """

    problem: Problem
    penalty: Penalty
    assignment: Assignment
    rng: random.Random
    """The only source of chance that an operator may use."""
    generation: int
    """0 while the first population is made, then 1, 2, ..."""
    memory: dict[str, Any]
    """The operator's own JSON data, kept from call to call and in checkpoints."""

    def __init__(self, scorer: Scorer, budget: Budget, rng: random.Random) -> None:
        settings = scorer.settings
        self.problem, self.penalty, self.assignment = scorer.problem, settings.penalty, settings.assignment
        self.rng, self.generation, self.memory = rng, 0, {}
        self._scorer, self._budget = scorer, budget
        self._workers = settings.workers or available_cores()
        self._scores: dict[RouteSet, Score] = {}
        self._evaluations = 0
        # A task of `map` counts its own evaluations alone, and assumes that its siblings keep pace.
        self._allowance = budget.evaluations_left(0)
        self._before, self._siblings = 0.0, 1

    @property
    def graph(self) -> nx.Graph[int]:
        """The roads as a frozen NetworkX graph; `weight` is minutes."""
        return self.problem.city.graph

    @property
    def weights(self) -> Metrics | None:
        """The weight of each metric in the fitness, if the objective declares itself a weighted sum."""
        return getattr(self._scorer.objective, "weights", None)

    @property
    def front(self) -> tuple[FrontPoint, ...] | None:
        """The non-dominated route sets so far, cheapest first; None unless the bundle keeps a front."""
        archive = self._scorer.archive
        return None if archive is None else tuple(archive.points)

    @property
    def evaluations_left(self) -> float:
        """What `stop.evaluations` still allows; infinite without that rule."""
        return self._allowance - self._evaluations

    @property
    def expired(self) -> bool:
        """Whether the run is out of time or evaluations, or interrupted. Long loops check it and return."""
        return self._evaluations >= self._allowance or self._budget.out_of_time

    def progress(self, within: float = 0.0) -> float:
        """The share of the budget spent, from 0 to 1. `within` is the share done of this generation."""
        spent = self._before + self._evaluations * self._siblings
        return self._budget.progress(max(self.generation - 1, 0) + within, spent)

    def evaluate(self, routes: Iterable[Iterable[int]]) -> Score:
        """Score a route set in full. It counts as one evaluation unless this generation has seen it."""
        routes = self.problem.route_set(routes)
        if (score := self._scores.get(routes)) is None:
            score = self._scorer.score(routes)
            self._evaluations += 1
            if len(self._scores) < _REMEMBERED_SCORES:
                self._scores[routes] = score
        return score

    def count(self, evaluations: int = 1) -> None:
        """Charge the budget for candidates that the operator scored by other means."""
        self._evaluations += int(evaluations)

    def repair(self, routes: Iterable[Iterable[int]]) -> RouteSet | None:
        """A feasible route set close to this one, or None if a bounded search finds none."""
        from framework.search.repair import repair

        def halted() -> bool:
            return self._budget.out_of_time if self._scorer.best else self._budget.out_of_patience

        return repair(self.problem, self.problem.route_set(routes), self.rng, halted)

    def map(self, task: Callable[[Item, Context], Answer], items: Iterable[Item]) -> list[Answer]:
        """Call `task(item, context)` for each item, on the run's worker threads.

        Each call has its own generator and an equal share of the evaluations left, so the answers do not
        depend on the number of workers. Tasks must not read `front` or write `memory`.
        """
        items = list(items)
        forks = [self._fork(place, len(items)) for place in range(len(items))]
        try:
            if self._workers == 1 or len(items) < 2:
                return list(map(task, items, forks))
            with ThreadPoolExecutor(self._workers) as pool:
                try:
                    futures = [pool.submit(task, *pair) for pair in zip(items, forks, strict=True)]
                    wait(futures, return_when=FIRST_EXCEPTION)
                finally:
                    for fork in forks:  # Leaving the pool waits for its tasks.
                        fork._allowance = 0
            return [future.result() for future in futures]
        finally:
            for fork in forks:
                self._evaluations += fork._evaluations
                if len(self._scores) < _REMEMBERED_SCORES:
                    self._scores.update(fork._scores)

    def _fork(self, place: int, count: int) -> Context:
        fork, left = copy(self), self.evaluations_left
        fork.rng, fork._scores = random.Random(self.rng.getrandbits(64)), dict(self._scores)
        fork._allowance = left if left == float("inf") else (left + count - 1 - place) // count
        fork._before = self._before + self._evaluations * self._siblings
        fork._evaluations, fork._siblings, fork._workers = 0, self._siblings * count, 1
        return fork
