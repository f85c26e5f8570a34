"""The plain chain as the drivers see it. Its plans are bare routes, and they spend route time."""

from __future__ import annotations

import math
from statistics import geometric_mean

from framework import Context, RouteSet

from . import tuning
from .chain import PlainChain
from .chain_setup import chain_setup, operator_only
from .front_targets import FrontTarget, FrontTargets
from .interface import Chain, ChainKind
from .least_route_time import route_time_chain
from .move_choice import MoveChoice, remember_moves


class PlainKind(ChainKind):
    """It hands on the price of a minute, and on streets the record of each kind of move."""

    def __init__(self, context: Context, front: bool, plan: RouteSet) -> None:
        self.context, self._setup = context, chain_setup(context)
        self.route_stops, self.generation_attempts = self._setup.route_stops, self._setup.attempts
        self.extra_cooling = self._setup.demand_skew
        self.cooling_attempts = tuning.COOLING_ATTEMPTS * self.route_stops**2
        self.replica_attempts = tuning.REPLICA_ATTEMPTS * self.route_stops**2
        self.budget = context.problem.rules.max_route_time or math.inf
        self.tie_break_from = tuning.TIE_BREAK_FROM if operator_only(context) else None

    def chain(self, plan: RouteSet, context: Context, budget: float) -> Chain:
        adaptation = 1 + tuning.PRICE_ADAPTATION / (1 + context.memory.get("priced", 0))
        return PlainChain(self._setup, plan, context, budget, context.memory.get("price"), adaptation)

    def saving_chain(self, plan: RouteSet, context: Context) -> Chain:
        return route_time_chain(self._setup, plan, context)

    def front_chain(self, target: FrontTarget, front: FrontTargets, context: Context) -> Chain:
        start, budget, price, window, _ = target
        chain = PlainChain(self._setup, start, context, budget, price, tuning.FRONT_PRICE_ADAPTATION)
        chain.collect_front(front, *window)
        return chain

    def remember(self, lessons: list[tuple[float, MoveChoice]]) -> None:
        memory = self.context.memory
        if prices := [price for price, _ in lessons if price]:
            memory.update(price=geometric_mean(prices), priced=memory.get("priced", 0) + 1)
        remember_moves([moves for _, moves in lessons], self.context)
