"""How many chains anneal in a generation, from which plans, and which of them go on.

A run that is limited in generations or evaluations has one chain for each member of the group, so that it
repeats on any machine. A run against the clock does not repeat anyway, so it keeps every worker busy.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from framework import Context, RouteSet

from . import tuning
from .cooling import Reheating
from .interface import ChainKind
from .stored_plans import restored, stored


class ChainEnd(NamedTuple):
    """What is kept of a chain, whose own arrays are large."""

    latest: RouteSet
    best: RouteSet
    rank: tuple[float, ...] = (math.inf,)  # The lower, the better.
    lesson: Any = None


def chain_starts(kind: ChainKind, group: list[RouteSet], context: Context) -> list[RouteSet]:
    """The group, and its members again for any workers that would be idle."""
    return [group[chain % len(group)] for chain in range(max(len(group), _threads(kind, context)))]


def _threads(kind: ChainKind, context: Context) -> int:
    return context.workers if context.timed and kind.parallel else 1


class ChainPool(NamedTuple):
    """The chains of one generation."""

    starts: list[RouteSet]
    attempts: int  # Of each chain.
    progress: Callable[[Context, float], float]  # The share done of the cooling, from that of the attempts.
    after: Callable[[Sequence[ChainEnd]], None] = lambda _: None  # Is given the chains' ends.


def chain_pool(kind: ChainKind, group: list[RouteSet], context: Context, attempts: int) -> ChainPool:
    """A run that is long for its problem goes to several coolings or, against the clock, to replicas."""
    starts = chain_starts(kind, group, context)
    if context.timed and kind.route_stops >= tuning.REPLICA_ROUTE_STOPS and "replicas" not in context.memory:
        _plan_replicas(kind, group, context, attempts, len(starts))
    if context.memory.get("replicas"):
        return _replica_pool(group, context)
    reheating = Reheating(context, math.ceil(kind.cooling_attempts * kind.generations / attempts))
    return ChainPool(starts, attempts, lambda own, done: reheating.progress(own, done * kind.generations))


def _plan_replicas(
    kind: ChainKind, group: list[RouteSet], context: Context, attempts: int, chains: int
) -> None:
    """Count the attempts of the first generations, and then make as many replicas as there is time for."""
    memory, now = context.memory, context.progress()
    began, made = memory.get("trial", (now, 0))
    memory["trial"] = began, made + attempts * chains
    if now - began >= tuning.TRIAL_SHARE:
        room = made / (now - began)
        count = int(min(room / kind.replica_attempts, tuning.MOST_REPLICAS))
        count = count - count % _threads(kind, context) if count >= 2 * max(chains, 2) else 0
        memory["replicas"] = [stored(group[chain % len(group)]) for chain in range(len(group), count)]
        memory["stage_attempts"] = math.ceil(room / tuning.STAGES / max(count, 1))


def _replica_pool(group: list[RouteSet], context: Context) -> ChainPool:
    """Population annealing (Hukushima and Iba 2003), with tournaments for its resampling.

    Many replicas cool together in stages, and after each stage the better ones are copied. Those beyond the
    group wait in the operator's memory.
    """
    memory, began = context.memory, context.progress()
    starts, attempts = [*group, *map(restored, memory["replicas"])], memory["stage_attempts"]
    best = restored(memory["best"]) if "best" in memory else group[0]
    if began > tuning.POLISH_FROM:  # The best so far was met while warm, and its copies may have died out.
        starts[-1] = best

    def progress(_: Context, done: float) -> float:
        """Not by the clock: replicas take turns, so the later ones would be colder, and look better."""
        of_run = began + done / tuning.STAGES
        return float(np.interp(of_run, (0, tuning.POLISH_FROM, 1), (*tuning.REPLICA_COOLING, 1)))

    def resample(ends: Sequence[ChainEnd]) -> None:
        memory["best"] = stored(min([best, *(end.best for end in ends)], key=context.evaluate))
        winners = (min(context.rng.choices(ends, k=2), key=lambda end: end.rank) for _ in ends[len(group) :])
        memory["replicas"] = [stored(end.latest) for end in winners]
        # A stage that was quick is followed by one of at most twice the attempts.
        stages = max((context.progress() - began) * tuning.STAGES, 0.5)
        memory["stage_attempts"] = math.ceil(attempts / stages)

    return ChainPool(starts, attempts, progress, resample)
