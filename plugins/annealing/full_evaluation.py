"""The chain on full evaluations, for any evaluator, objective or constraint that no other chain can follow.

Nothing is known of the objective's scale, so temperatures follow the uphill steps that the chain meets.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from operator import mul
from statistics import fmean

import numpy as np

from framework import Context, RouteSet, Score
from framework.kernels import COMPILING

from . import tuning
from .cooling import Schedule
from .front_targets import FrontTarget, FrontTargets
from .interface import Chain, ChainKind
from .neighbours import Neighbours


class EvaluatedChain(Chain):
    """It minimises `value` over feasible plans. Without a `small_step` it measures one as it goes."""

    best: RouteSet = ()
    latest: RouteSet = ()

    def __init__(
        self, plan: RouteSet, context: Context, value: Callable[[Score], float], small_step: float | None
    ) -> None:
        self._context, self._value, self._small_step = context, value, small_step
        self._neighbours, self.best, self.latest = Neighbours(context), plan, plan
        self._attempts, self._uphill = 0, list[float]()

    def anneal(self, attempts: int, schedule: Schedule) -> None:
        context, value, self._attempts = self._context, self._value, attempts
        now = best = context.evaluate(self.latest)
        for attempt in range(attempts):
            if context.expired:
                return
            if (plan := self._neighbour()) is None or not (score := context.evaluate(plan)).feasible:
                continue
            if (change := value(score) - value(now)) > 0:
                self._uphill.append(change)
            temperature = tuning.FULL_TEMPERATURE * self._step() * schedule.temperature(attempt / attempts)
            limit = -temperature * math.log(1 - context.rng.random())
            # Among equal values the objective's later ones decide, but not always: a plateau must be crossed.
            if change < limit if change else score <= now or context.rng.random() < tuning.PLATEAU_CHANCE:
                self.latest, now = plan, score
                if (value(now), now) <= (value(best), best):
                    self.best, best = plan, now

    def lesson(self) -> tuple[int, list[float]]:
        return self._attempts, self._uphill

    def _step(self) -> float:
        if self._small_step is not None:
            return self._small_step
        smallest = sorted(self._uphill[-tuning.RECENT_STEPS :])[: tuning.SMALLEST_STEPS]
        return fmean(smallest) if len(smallest) == tuning.SMALLEST_STEPS else 0.0

    def _neighbour(self) -> RouteSet | None:
        for _ in range(tuning.TRIES):
            routes = self._neighbours.draw(self.latest)
            if routes is not None and self._context.problem.feasible(routes):
                return self._neighbours.completed(routes, self.latest)
        return None


class EvaluatedKind(ChainKind):
    """Its chains have no budget, since the rules hold every limit. On a front they minimise weighted sums."""

    def __init__(self, context: Context, front: bool, plan: RouteSet) -> None:
        rules, stops = context.problem.rules, context.problem.city.size
        self.route_stops = max((rules.routes - len(rules.fixed)) * min(rules.max_stops, stops), rules.routes)
        self.cooling_attempts = tuning.FULL_COOLING_ATTEMPTS * self.route_stops
        # It makes the plain chain's moves. Replicas that got fewer of them lost to several coolings.
        self.replica_attempts = tuning.REPLICA_ATTEMPTS * self.route_stops**2
        # Python code holds one core at a time. More chains also pay only in time, and not in evaluations.
        compiled = COMPILING and context.trip_model is not None
        self.parallel = compiled and context.timed and stops >= tuning.FULL_PARALLEL_STOPS
        self.context, self._progress = context, context.progress()
        least = tuning.FULL_FRONT_ATTEMPTS if front else tuning.FULL_ATTEMPTS
        self.generation_attempts = round(least + tuning.FULL_ATTEMPTS_A_STOP * self.route_stops)

    def chain(self, plan: RouteSet, context: Context, budget: float) -> Chain:
        expected = context.memory.get("attempts", 0) / self._progress if self._progress else 0.0
        warmth = min(expected / self.route_stops / tuning.AMPLE_ATTEMPTS, 1)
        small_step = warmth * context.memory.get("small_step", 0.0)
        return EvaluatedChain(plan, context, lambda score: score.fitness, small_step)

    def target(self, front: FrontTargets, cycle: int, plan: RouteSet, context: Context) -> FrontTarget:
        """Objectives may have any sign and scale, so a cycle draws a weight for each."""
        rng, table = context.rng, front.objectives
        weights = np.diff([0, *sorted(rng.random() for _ in table[1:]), 1])
        if cycle < tuning.END_CYCLES:
            end = (cycle + tuning.END_CYCLES * context.generation) % len(table)
            weights = np.where(np.arange(len(table)) == end, tuning.END_WEIGHT, 1 - tuning.END_WEIGHT)
            plan = front.plans[table[end].argmin()]
        elif rng.random() < tuning.FROM_ARCHIVE:
            ranks = table.argsort(kind="stable").argsort()
            plan = front.plans[(weights[:, None] * ranks).max(axis=0).argmin()]
        spans = [np.ptp(values) or tuning.LONE_SPAN * abs(values[0]) or 1 for values in table]
        return FrontTarget(plan, math.inf, weights=tuple((weights / spans).tolist()))

    def front_chain(self, target: FrontTarget, front: FrontTargets, context: Context) -> Chain:
        def value(score: Score) -> float:
            return math.fsum(map(mul, target.weights, score.objectives))

        return EvaluatedChain(target.start, context, value, None)

    def remember(self, lessons: list[tuple[int, list[float]]]) -> None:
        memory, kept = self.context.memory, tuning.SMALL_STEP_KEPT
        memory["attempts"] = memory.get("attempts", 0) + lessons[0][0]
        if steps := sorted(step for _, uphill in lessons for step in uphill):
            small = steps[int(tuning.SMALL_STEP * len(steps))]
            memory["small_step"] = memory.get("small_step", small) ** kept * small ** (1 - kept)
