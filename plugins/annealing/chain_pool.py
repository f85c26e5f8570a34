"""How many chains anneal in a generation, and from which route sets.

Under a budget in generations or evaluations there is one for each member of the group, so that a run repeats
on any machine. A run against the clock does not repeat anyway, so it has one for each worker at least.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from framework import Context, RouteSet

from .cooling import Reheating

Progress = Callable[[Context, float], float]

# Slower cooling gains little once a chain makes this many attempts for each pair of places in its routes.
_SETTLED = 200
_REPLICA_SETTLED = 60  # The same for one of many replicas, at the pace of a run's hot beginning.
_FEW_PLACES = 100  # With fewer, a few short coolings find the best network sooner than one of many replicas.
_MOST_REPLICAS = 256
_TRIAL = 0.01  # The share of the budget that shows how many attempts the whole has room for.
_STAGES = 60
_POLISHING = 0.9  # The share of the budget after which replicas are quenched.
# Shares of the budget, and of the cooling. Replicas spend most of it where the routes take shape: hotter,
# they forget what was selected, and colder they all only polish one network.
_REPLICA_COOLING = (0.0, _POLISHING, 1.0), (0.33, 0.73, 1.0)


def chain_starts(group: list[RouteSet], context: Context) -> list[RouteSet]:
    """The group, and its members again for any workers that would be idle."""
    count = max(len(group), context.workers) if context.timed else len(group)
    return [group[chain % len(group)] for chain in range(count)]


def best_ends(ends: Sequence[RouteSet], energies: Sequence[float], count: int) -> list[RouteSet]:
    """So many of the chains' ends, the lowest in energy, in the order of their chains."""
    return [ends[chain] for chain in sorted(sorted(range(len(ends)), key=energies.__getitem__)[:count])]


class ChainPool:
    """The chains of one generation: their `starts`, the `attempts` of each, and the cooling's `progress`."""

    def __init__(self, group: list[RouteSet], context: Context, attempts: int, progress: Progress) -> None:
        self.starts, self.attempts, self._group = chain_starts(group, context), attempts, len(group)
        self.progress = progress

    def note_best(self, found: Sequence[RouteSet]) -> None:
        """Take in the best route set of each chain, which only replicas have a use for."""

    def survivors(self, ends: Sequence[RouteSet], energies: Sequence[float]) -> list[RouteSet]:
        """The next group."""
        return best_ends(ends, energies, self._group)


class ReplicaPool(ChainPool):
    """Population annealing (Hukushima and Iba 2003), with tournaments for its resampling.

    Many replicas cool together in stages, and after each stage the better ones are copied. Those beyond the
    group wait in the operator's memory.
    """

    def __init__(self, group: list[RouteSet], context: Context) -> None:
        self._context, self._group, self._began = context, len(group), context.progress()
        self.starts = [*group, *map(context.problem.route_set, context.memory["replicas"])]
        self.attempts = context.memory["stage_attempts"]
        self._best = context.problem.route_set(context.memory.get("best", group[0]))
        if self._began > _POLISHING:  # The best so far was met while warm, and its copies may have died out.
            self.starts[-1] = self._best
        # Replicas take turns on the workers. By the clock the later ones would be colder, and look better.
        self.progress = lambda _, done: float(np.interp(self._began + done / _STAGES, *_REPLICA_COOLING))

    def note_best(self, found: Sequence[RouteSet]) -> None:
        self._context.memory["best"] = min([self._best, *found], key=self._context.evaluate)

    def survivors(self, ends: Sequence[RouteSet], energies: Sequence[float]) -> list[RouteSet]:
        context, chains = self._context, range(len(ends))
        winners = (
            min(context.rng.choices(chains, k=2), key=energies.__getitem__) for _ in chains[self._group :]
        )
        stages = max((context.progress() - self._began) * _STAGES, 0.5)
        context.memory["replicas"] = [ends[chain] for chain in winners]
        context.memory["stage_attempts"] = math.ceil(self.attempts / stages)
        return super().survivors(ends, energies)


def chain_pool(group: list[RouteSet], context: Context, attempts: int, places: int) -> ChainPool:
    """A budget that is long for the city goes to several coolings or, against the clock, to replicas."""
    if context.timed and places >= _FEW_PLACES and "replicas" not in context.memory:
        _plan_replicas(group, context, attempts, places)
    if context.memory.get("replicas"):
        return ReplicaPool(group, context)
    reheating = Reheating(context, math.ceil(_SETTLED * places**2 / attempts))
    return ChainPool(group, context, attempts, reheating.progress)


def _plan_replicas(group: list[RouteSet], context: Context, attempts: int, places: int) -> None:
    chains, now = len(chain_starts(group, context)), context.progress()
    began, made = context.memory.get("trial", (now, 0))
    context.memory["trial"] = began, made + attempts * chains
    if now - began >= _TRIAL:
        room = made / (now - began)
        count = int(min(room / (_REPLICA_SETTLED * places**2), _MOST_REPLICAS))
        count = count - count % context.workers if count >= 2 * chains else 0
        context.memory["replicas"] = [group[chain % len(group)] for chain in range(len(group), count)]
        context.memory["stage_attempts"] = math.ceil(room / _STAGES / max(count, 1))
