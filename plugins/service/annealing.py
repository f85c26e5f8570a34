"""The service chain as the drivers see it. Its plans have headways, and they spend buses."""

from __future__ import annotations

import math

import numpy as np

from framework import Context, RouteSet, Service
from framework.kernels import Array

from ..annealing.chain_setup import ATT_ALONE
from ..annealing.front_targets import FrontTarget, FrontTargets
from ..annealing.interface import Chain, ChainKind
from . import tuning
from .chain import ServiceChain
from .chain_setup import service_setup
from .chain_state import BUSES
from .fewest_buses import fewest_buses_chain


class ServiceKind(ChainKind):
    """It hands on the prices of buses, route time and overfull routes."""

    def __init__(self, context: Context, front: bool, plan: RouteSet) -> None:
        self.context, self._setup = context, service_setup(context.problem, context.penalty)
        self.route_stops, self.generation_attempts = self._setup.route_stops, self._setup.attempts
        self.cooling_attempts = tuning.COOLING_ATTEMPTS * self.route_stops**2
        self.replica_attempts = tuning.REPLICA_ATTEMPTS * self.route_stops**2
        self.budget = (context.problem.service or Service()).fleet or math.inf
        self.tie_break_from = tuning.TIE_BREAK_FROM if context.weights is None else None
        # In a large city a chain only estimates its plans, and an evaluation is slow.
        self.score_best_from = 0.0 if self._setup.small else math.inf

    def chain(self, plan: RouteSet, context: Context, budget: float) -> Chain:
        adaptation = 1 + tuning.PRICE_ADAPTATION / (1 + context.memory.get("priced", 0))
        weights = context.weights or ATT_ALONE
        chain = ServiceChain(self._setup, plan, context, weights, budget, adaptation, self.per_bus)
        chain.prices[:] = context.memory.get("prices", chain.prices)
        return chain

    def saving_chain(self, plan: RouteSet, context: Context) -> Chain:
        return fewest_buses_chain(self._setup, plan, context)

    def target(self, front: FrontTargets, cycle: int, plan: RouteSet, context: Context) -> FrontTarget:
        """Headways take a plan to any number of buses at once. So most cycles spread over the whole range."""
        if cycle == 0 or context.rng.random() < tuning.FROM_POPULATION:
            return super().target(front, cycle, plan, context)
        share = ((cycle - context.rng.random()) / (front.cycles - 1)) ** tuning.TOWARDS_FEW_BUSES
        least, most = front.spending[0], front.spending[-1] if self.budget == math.inf else self.budget
        fleet = float(least * (most / least) ** share if least else most * share)
        row = front.within(fleet)
        return front.aim(front.plans[row], fleet, front.spending[row], fleet)

    def front_chain(self, target: FrontTarget, front: FrontTargets, context: Context) -> Chain:
        start, fleet, _, window, _ = target
        chain = ServiceChain(self._setup, start, context, ATT_ALONE, fleet, tuning.PRICE_ADAPTATION)
        chain.prices[BUSES] *= (self.spent(start) / (fleet or 1)) ** 2  # Waiting falls as one over the buses.
        chain.collect_front(front, *window)
        return chain

    def remember(self, lessons: list[Array]) -> None:
        memory = self.context.memory
        memory.update(prices=np.mean(lessons, axis=0).tolist(), priced=memory.get("priced", 0) + 1)
