"""Counts a run's evaluations against its budget, and remembers those of the present generation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy

from framework.model.city import RouteSet
from framework.model.scoring import Score
from framework.search.individual import Individual
from framework.search.scorer import Scorer

_REMEMBERED = 20_000


class Evaluations:
    """Those of a run, or of one of its parallel tasks. A task counts its own alone."""

    def __init__(self, scorer: Scorer, limit: float) -> None:
        self.count, self.limit = 0, limit
        self.population: tuple[Individual, ...] = ()
        self.line_plans: dict[RouteSet, RouteSet | None] = {}  # What became of bare routes, under a service.
        self._scorer = scorer
        self._scores: dict[RouteSet, Score] = {}
        self._before, self._siblings = 0.0, 1

    @property
    def left(self) -> float:
        return self.limit - self.count

    @property
    def of_the_run(self) -> float:
        """The whole run's count. A task assumes that its siblings keep pace."""
        return self._before + self.count * self._siblings

    def begin_generation(self, population: Iterable[Individual]) -> None:
        """Forget all but the population, which keeps the count the same in a resumed run."""
        self.population = tuple(population)
        self._scores = {member: member.score for member in self.population}
        self.line_plans = {tuple(member): member for member in reversed(self.population) if member.headways}

    def affordable(self, routes: RouteSet) -> bool:
        return self.left > 0 or routes in self._scores

    def score(self, routes: RouteSet) -> Score:
        if (score := self._scores.get(routes)) is None:
            score = self._scorer.score(routes)
            self.count += 1
            if len(self._scores) < _REMEMBERED:
                self._scores[routes] = score
        return score

    def note_line_plan(self, routes: RouteSet, plan: RouteSet | None) -> None:
        if len(self.line_plans) >= _REMEMBERED:
            self.line_plans = {}
        self.line_plans[routes] = plan

    @contextmanager
    def reserving(self, count: float) -> Iterator[None]:
        self.limit -= count
        try:
            yield
        finally:
            self.limit += count

    def share(self, index: int, tasks: int) -> Evaluations:
        """The part of what is left that falls to one of several tasks."""
        share = copy(self)
        share.count, share.limit = (
            0,
            self.left if self.left == math.inf else (self.left + tasks - 1 - index) // tasks,
        )
        share._scores, share.line_plans = dict(self._scores), dict(self.line_plans)
        share._before, share._siblings = self.of_the_run, self._siblings * tasks
        return share

    def take_back(self, share: Evaluations) -> None:
        self.count += share.count
        if len(self._scores) < _REMEMBERED:
            self._scores.update(share._scores)
            self.line_plans.update(share.line_plans)
