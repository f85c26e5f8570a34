"""The chain on a real network as the drivers see it. Its plans have headways, and they spend buses."""

from __future__ import annotations

import math

from framework import Context, LinePlan, RouteSet

from ..annealing.cooling import Cooling, Schedule
from ..annealing.front_targets import FrontTarget, FrontTargets
from ..annealing.interface import Chain, ChainKind
from ..annealing.stored_plans import restored, stored
from . import tuning
from .chain import RedesignChain
from .workload import workload_of


class RedesignKind(ChainKind):
    """A chain that ends over the fleet returns its last plan within it, but goes on from where it was."""

    score_best_from = tuning.SCORE_BEST_FROM

    def __init__(self, context: Context, front: bool, plan: RouteSet) -> None:
        problem = context.problem
        assert problem.transit is not None
        assert problem.service is not None
        self.context, self._front = context, front
        workload = workload_of(problem, context.penalty, plan)
        self.generation_attempts, self.generations = workload.attempts, workload.generations
        self.route_stops = problem.rules.routes * problem.rules.max_stops
        self.cooling_attempts = tuning.COOLING_ATTEMPTS * self.route_stops**2
        self.replica_attempts = tuning.REPLICA_ATTEMPTS * self.route_stops**2
        self.budget = problem.service.fleet or math.inf
        self.tie_break_from = tuning.TIE_BREAK_FROM if context.objectives[0] == "operator" else None
        self._today = min(problem.transit.fleet(problem.service.layover), self.budget) if front else 0.0
        self._went_on = {stored(restored(given)): now for given, now in context.memory.get("over_fleet", ())}

    def attempts(self, effort: float, chains: int) -> int:
        if self._front:
            return math.ceil(effort * tuning.FRONT_EFFORT * self.generation_attempts / chains)
        share = min(2 / chains, 1)  # It has the work of two chains.
        return math.ceil(effort * self.generations * self.generation_attempts * share)

    def chain(self, plan: RouteSet, context: Context, budget: float) -> Chain:
        now = self._went_on.get(stored(plan))
        return RedesignChain(plan, context, budget, restored(now) if now else plan)

    def target(self, front: FrontTargets, cycle: int, plan: RouteSet, context: Context) -> FrontTarget:
        """The run's result is the plan for today's fleet, so that gets more cycles, and seeds the others."""
        (under, over), today, rng = tuning.FRONT_REACH, self._today, context.rng
        low, high = under * front.spending[0] or 1.0, min(over * front.spending[-1] or 1.0, self.budget)
        if today and self.budget < math.inf:
            low, high = tuning.LEAST_FLEET * today, self.budget
        fleet = float(low * (high / low) ** rng.random())
        fleet = today if today and cycle < front.cycles * tuning.TODAYS_CYCLES else fleet
        row = front.within(today if today and rng.random() < tuning.FROM_TODAYS else fleet)
        return FrontTarget(front.plans[row], fleet)

    def cycle_schedule(self, cooling: Cooling, context: Context) -> Schedule:
        """A cycle is too short to rebuild a network, so it is only the end of a cooling."""
        later = context.progress() * context.rng.random() ** tuning.CYCLE_START_POWER
        start = tuning.CYCLE_START + (1 - tuning.CYCLE_START) * later
        return Schedule(cooling, lambda done: start + (1 - start) * done)

    def front_chain(self, target: FrontTarget, front: FrontTargets, context: Context) -> Chain:
        plan, fleet = target.start, target.budget
        scale = 1.0 if fleet == self._today else self.spent(plan) / fleet or 1.0
        scaled = LinePlan(plan, [scale * headway for headway in getattr(plan, "headways", ())])
        return RedesignChain(plan, context, fleet, scaled)

    def remember(self, lessons: list[tuple[RouteSet, RouteSet]]) -> None:
        pairs = [(stored(given), stored(now)) for given, now in lessons if not self._front]
        self.context.memory["over_fleet"] = [(given, now) for given, now in pairs if given != now]
