"""The compiled chains under a guide, for a user's own objective or constraint.

A guide that has explained every sample is trusted, and only the end of each generation is checked.
Otherwise Python checks each move that the chain would take.
"""

from __future__ import annotations

import math
from pkgutil import resolve_name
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
    if context.generation >= memory.get("guide_until", 0):
        known = Guide(*memory["guide"]).limits if memory.get("guide") else {}
        memory["guide"] = learnt_guide(plan, context, known)
        memory["guide_until"] = context.generation + min(context.generation, tuning.GUIDE_GENERATIONS)
    if not memory["guide"]:
        return None
    guide = Guide(*memory["guide"])
    if memory.get("failed_guide") == [guide.factors, guide.limits]:
        guide = guide._replace(exact=context.weights is not None, complete=False)
    trusted = guide.exact and guide.complete
    if not trusted and (problem.service or is_street_network(problem.city)):
        return None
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
        if not self._trusted:
            self.parallel = False  # Python code holds one core at a time.
            usual = tuning.FULL_ATTEMPTS + tuning.FULL_ATTEMPTS_A_STOP * self.route_stops
            self.generation_attempts = round(tuning.CHECKED_EFFORT * usual)

    def chain(self, plan: RouteSet, context: Context, budget: float) -> Chain:
        guided = _guided(context, self._guide)
        if self._trusted:
            return _TrustedChain(self._compiled.chain(plan, guided, budget), plan, context, self._guide)
        return CheckedChain(chain_setup(guided), plan, context, self._guide.exact)

    def front_chain(self, target: FrontTarget, front: FrontTargets, context: Context) -> Chain:
        raise NotImplementedError("A guide stands for one objective.")

    def remember(self, lessons: list[Any]) -> None:
        if self._trusted:
            self._compiled.remember([lesson for lesson, _ in lessons])
            if not all(held for _, held in lessons):
                self.context.memory["failed_guide"] = [self._guide.factors, self._guide.limits]


class _TrustedChain(Chain):
    """If the guide has not held by the end, the chain goes back to its start."""

    best: RouteSet = ()
    latest: RouteSet = ()

    def __init__(self, chain: Chain, plan: RouteSet, context: Context, guide: Guide) -> None:
        self._chain, self._context, self._guide, self._held = chain, context, guide, True
        self.best = self.latest = plan

    def anneal(self, attempts: int, schedule: Schedule) -> None:
        chain, context = self._chain, self._context
        chain.anneal(attempts, schedule)
        self.best, latest = chain.best, chain.latest
        if not context.expired and context.evaluations_left > 2:
            self._held = self._guide.holds(self.latest, latest, context)
        if self._held:
            self.latest, self.energy = latest, chain.energy
        else:
            self.energy = math.inf

    def lesson(self) -> tuple[Any, bool]:
        return self._chain.lesson(), self._held
