"""What an operator is given to work with."""

from __future__ import annotations

import logging
import math
import os
import random
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextvars import copy_context
from copy import copy
from typing import TYPE_CHECKING, Any, TypeVar

from framework.config.settings import Bundle
from framework.errors import FrameworkError
from framework.model.city import RouteSet
from framework.model.front import FrontPoint
from framework.model.problem import Problem, for_run
from framework.model.scoring import UNDEFINED, Assignment, Metrics, Penalty, Score
from framework.model.trips import TripModel, Trips
from framework.search.evaluations import Evaluations
from framework.search.global_random import GlobalRandom
from framework.search.scorer import Scorer
from framework.search.stopping import Budget

if TYPE_CHECKING:
    import networkx as nx

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Context:
    """The problem, a seeded generator, a counting evaluator and the state of the budget.

    Routes are tuples of stop indices. The problem's fixed routes stand first in every route set handed over.
    """

    problem: Problem
    algo: Bundle
    """The bundle's keys, as attributes."""
    penalty: Penalty
    assignment: Assignment
    rng: random.Random
    """The only source of chance that an operator may use."""
    generation: int
    """0 while the first population is made, then 1, 2, ..."""
    memory: dict[str, Any]
    """The operator's own JSON data, kept from call to call and in checkpoints."""

    def __init__(self, scorer: Scorer, budget: Budget, evaluations: Evaluations, rng: random.Random) -> None:
        settings, problem = scorer.settings, scorer.problem
        self.algo, self.penalty, self.assignment = settings.algo, settings.penalty, settings.assignment
        self.rng, self.generation, self.memory = rng, 0, {}
        self._scorer, self._budget, self._evaluations = scorer, budget, evaluations
        self._workers, self._global_random = settings.workers or available_cores(), GlobalRandom()
        self._said: set[str] = set()
        self._proofs: list[tuple[float, str, dict[str, Any]]] = []
        model = None if scorer.evaluator.found.built_in and problem.service is None else _RunEvaluator(self)
        self.problem = for_run(problem, problem.service, tuple(scorer.constraints), model)

    @property
    def graph(self) -> nx.Graph[int]:
        """The roads as a frozen NetworkX graph; `weight` is minutes."""
        return self.problem.city.graph

    @property
    def objectives(self) -> tuple[str, ...]:
        """The name of the objective, or of those that a front trades off."""
        return tuple(objective.name for objective in self._scorer.objectives)

    @property
    def weights(self) -> Metrics | None:
        """The weight of each metric in the fitness, if the objective declares itself a weighted sum."""
        return self._scorer.weights

    @property
    def trip_model(self) -> TripModel | None:
        """The built-in model that the evaluator equals. If it is None, only full evaluations may steer."""
        return self._scorer.evaluator.trip_model

    @property
    def front(self) -> tuple[FrontPoint, ...] | None:
        """The non-dominated route sets so far, cheapest first; None unless the bundle keeps a front."""
        archive = self._scorer.archive
        return None if archive is None else tuple(archive.points)

    @property
    def workers(self) -> int:
        """The threads that `map` has. A result may depend on them only if the run is `timed`."""
        return self._workers

    @property
    def timed(self) -> bool:
        """Whether the clock alone sets the budget, so that the run would not repeat anyway."""
        stop = self._budget.stop
        return stop.seconds is not None and stop.generations is None and stop.evaluations is None

    @property
    def evaluations_left(self) -> float:
        """What `stop.evaluations` still allows; infinite without that rule."""
        return self._evaluations.left

    @property
    def seconds_left(self) -> float:
        """What `stop.seconds` still allows; infinite without that rule, and 0 after an interrupt."""
        budget = self._budget
        return 0.0 if budget.interrupted else max((budget.stop.seconds or math.inf) - budget.seconds, 0.0)

    @property
    def expired(self) -> bool:
        """Whether the run is out of time or evaluations, or interrupted. Long loops check it and return."""
        return self._evaluations.left <= 0 or self._budget.out_of_time

    def progress(self, within: float = 0.0) -> float:
        """The share of the budget spent, from 0 to 1. `within` is the share done of this generation."""
        return self._budget.progress(max(self.generation - 1, 0) + within, self._evaluations.of_the_run)

    def evaluate(self, routes: Iterable[Iterable[int]]) -> Score:
        """Score a route set in full. It counts as one evaluation unless this generation has seen it."""
        plan = self.line_plan(routes)
        return Score((math.inf,), UNDEFINED) if plan is None else self._evaluations.score(plan)

    def trips(self, routes: Iterable[Iterable[int]]) -> Trips:
        """How the demand travels on a route set, by the run's evaluator."""
        if (plan := self.line_plan(routes)) is None:
            raise FrameworkError("Routes that leave the links carry no trips.")
        return self._scorer.evaluator.required_trips(plan)

    def line_plan(self, routes: Iterable[Iterable[int]], parent: RouteSet | None = None) -> RouteSet | None:
        """The route set as the evaluator takes it: under a service, with headways (None off the links).

        Bare routes get theirs from `algo.headways`, which starts from `parent` or the nearest member of the
        population. Where it finds none that fit they get the longest, and break a rule.
        """
        return self._scorer.variant.line_plan(self, self.problem.route_set(routes), parent)

    def count(self, evaluations: int = 1) -> None:
        """Charge the budget for candidates that the operator scored by other means."""
        self._evaluations.count += int(evaluations)

    def certify(self, att: float, method: str, certificate: dict[str, Any]) -> None:
        """Tell the run of a lower bound on the ATT that was proved on the way. It reports the highest."""
        self._proofs.append((att, method, certificate))

    def announce(self, sentence: str) -> None:
        """Tell the user, once in a run, of a choice that they would not expect."""
        if sentence not in self._said:
            self._said.add(sentence)
            logging.getLogger("framework").warning(sentence)

    def repair(self, routes: Iterable[Iterable[int]]) -> RouteSet | None:
        """A feasible route set close to this one, or None if a bounded search finds none."""

        def halted() -> bool:
            return self._budget.out_of_time if self._scorer.best else self._budget.out_of_patience

        return self._scorer.variant.repair(self, self.problem.route_set(routes), halted)

    def map(self, task: Callable[[Item, Context], Answer], items: Iterable[Item]) -> list[Answer]:
        """Call `task(item, context)` for each item, on the run's worker threads.

        Each call has its own generator and an equal share of the evaluations left, so the answers do not
        depend on the number of workers. Tasks must not read `front` or write `memory`.
        """
        items = list(items)
        shares = [self._evaluations.share(index, len(items)) for index in range(len(items))]
        forks = [self._fork(share) for share in shares]
        try:
            if self._workers == 1 or len(items) < 2:
                return list(map(task, items, forks))
            with ThreadPoolExecutor(self._workers) as pool:
                try:
                    pairs = zip(items, forks, strict=True)
                    futures = [pool.submit(copy_context().run, task, item, fork) for item, fork in pairs]
                    wait(futures, return_when=FIRST_EXCEPTION)
                finally:
                    for share in shares:  # Leaving the pool waits for its tasks.
                        share.limit = 0
            return [future.result() for future in futures]
        finally:
            for share in shares:
                self._evaluations.take_back(share)

    def _fork(self, evaluations: Evaluations) -> Context:
        fork = copy(self)
        fork.rng, fork._evaluations, fork._workers = random.Random(self.rng.getrandbits(64)), evaluations, 1
        return fork


class _RunEvaluator:
    """What an incremental evaluator follows. It leaves no trace in the run, since any thread may call it."""

    def __init__(self, context: Context) -> None:
        self._context = context

    @property
    def trip_model(self) -> TripModel | None:
        return self._context.trip_model

    def metrics(self, routes: RouteSet, penalty: Penalty, assignment: Assignment) -> Metrics:
        context = copy(self._context)
        if context.problem.service:
            context._evaluations = context._evaluations.share(0, 1)
        plan = context.line_plan(routes)
        return UNDEFINED if plan is None else context._scorer.evaluator.metrics(plan, penalty, assignment)
