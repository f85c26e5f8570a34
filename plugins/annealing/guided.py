"""The compiled chains under a guide, for a user's own objective or constraint.

A guide that has explained every sample is trusted, and only the end of each generation is checked.
Otherwise Python checks batches of moves or, for constraints that no limit explains, each move to be taken.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from pkgutil import resolve_name
from statistics import geometric_mean
from typing import Any, cast

from framework import Context, RouteSet
from framework.kernels import COMPILING, is_street_network

from . import tuning
from .chain_setup import chain_setup
from .checked_chain import CheckedChain
from .cooling import Schedule
from .front_targets import FrontTarget, FrontTargets
from .guide import Guide, learnt_guide
from .interface import Chain, ChainKind
from .offers import kernel_obstacle, offered_kind


def guided_kind(plan: RouteSet, context: Context) -> ChainKind | None:
    """None if the run needs no guide, or cannot be guided."""
    problem, memory = context.problem, context.memory
    if problem.transit or not (COMPILING and context.trip_model and kernel_obstacle(context, front=False)):
        return None
    affordable = context.evaluations_left > 2 * tuning.GUIDE_SAMPLES or context.weights is not None
    if affordable and context.generation >= memory.get("guide_until", 0):
        known = Guide(*memory["guide"]).limits if memory.get("guide") else {}
        memory["guide"] = learnt_guide(plan, context, known)
        memory["guide_until"] = context.generation + min(context.generation, tuning.GUIDE_GENERATIONS)
    if not memory.get("guide"):
        return None
    guide = Guide(*memory["guide"])
    if memory.get("failed_guide") == [guide.factors, guide.limits]:
        guide = guide._replace(exact=context.weights is not None, complete=not problem.constraints)
    if not guide.complete and (problem.service or is_street_network(problem.city)):
        return None  # Only the plain chain on a mesh can stop at each move.
    name, _ = offered_kind(_guided(context, guide), front=False)
    return _GuidedKind(resolve_name(name), guide, plan, context) if name else None


class _GuidedContext:
    """The run as a compiled chain is to see it: with the guide's weights, and its limits as rules."""

    def __init__(self, context: Context, guide: Guide) -> None:
        self._context, self.weights, self.problem = context, guide.weights, guide.problem(context.problem)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


def _guided(context: Context, guide: Guide) -> Context:
    return cast(Context, _GuidedContext(context, guide))


class _GuidedKind(ChainKind):
    """It is driven as the compiled kind is, unless Python checks its moves."""

    def __init__(self, compiled: type[ChainKind], guide: Guide, plan: RouteSet, context: Context) -> None:
        self._compiled = compiled(_guided(context, guide), False, plan)
        self._compiled.per_bus = guide.factors[-1]
        vars(self).update(vars(self._compiled), context=context)
        self._guide, self._trusted = guide, guide.exact and guide.complete
        self._checked = not guide.complete
        if self._checked:
            self.parallel = False  # Python code holds one core at a time.
            usual = tuning.FULL_ATTEMPTS + tuning.FULL_ATTEMPTS_A_STOP * self.route_stops
            self.generation_attempts = round(tuning.CHECKED_EFFORT * usual)

    def chain(self, plan: RouteSet, context: Context, budget: float) -> Chain:
        guided = _guided(context, self._guide)
        if self._checked:
            return CheckedChain(chain_setup(guided), plan, context, self._guide.exact)
        batch = math.inf if self._trusted else context.memory.get("batch", tuning.FIRST_BATCH)
        return _BatchChain(
            lambda start: self._compiled.chain(start, guided, budget), plan, context, self._guide, batch
        )

    def front_chain(self, target: FrontTarget, front: FrontTargets, context: Context) -> Chain:
        raise NotImplementedError("A guide stands for one objective.")

    def remember(self, lessons: list[Any]) -> None:
        if self._checked:
            return
        memory, (own, held, batches) = self.context.memory, zip(*lessons, strict=True)
        self._compiled.remember(list(own))
        if not self._trusted:
            memory["batch"] = geometric_mean(batches)
        elif not all(held):
            memory["failed_guide"] = [self._guide.factors, self._guide.limits]


class _BatchChain(Chain):
    """A compiled chain makes a batch of moves, and the user's code then keeps or drops the whole batch.

    Batches grow when they are kept, and shrink when not. A trusted guide has one, of infinite size.
    """

    best: RouteSet = ()
    latest: RouteSet = ()

    def __init__(
        self, make: Callable[[RouteSet], Chain], plan: RouteSet, context: Context, guide: Guide, batch: float
    ) -> None:
        self._make, self._context, self._guide, self._batch = make, context, guide, batch
        self.best = self.latest = plan
        self._kept, self._lesson = True, None

    def anneal(self, attempts: int, schedule: Schedule) -> None:
        context, trusted, done = self._context, self._batch == math.inf, 0
        while done < attempts and not (done and context.expired):
            chain, count = self._make(self.latest), round(min(self._batch, attempts - done))
            chain.anneal(count, schedule.part(done / attempts, count / attempts))
            done, latest, self.best, self._lesson = done + count, chain.latest, chain.best, chain.lesson()
            if context.expired or context.evaluations_left <= 2:
                self.latest, self.energy = latest, None  # The driver checks and scores it, if it still can.
                break
            self._kept = (self._guide.holds if trusted else self._guide.allows)(self.latest, latest, context)
            if self._kept:
                self.latest = latest
            if trusted:
                self.energy = chain.energy if self._kept else math.inf
            else:
                change = tuning.BATCH_GROWTH if self._kept else 1 / tuning.BATCH_GROWTH
                self._batch = max(min(self._batch * change, attempts), tuning.LEAST_BATCH)

    def lesson(self) -> tuple[Any, bool, float]:
        return self._lesson, self._kept, self._batch
