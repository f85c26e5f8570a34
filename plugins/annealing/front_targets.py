"""Chooses where on the front each cycle starts, and how much it may spend."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from framework import Context, RouteSet

from . import tuning

CHEAPEST = -math.inf  # The budget of a cycle that is to spend as little as it can.


class FrontTarget(NamedTuple):
    start: RouteSet
    budget: float
    price: float = 0.0  # What the first objective gains there for each unit spent.
    window: tuple[float, float] = (0.0, 0.0)  # Plans that spend between these are worth keeping.
    weights: tuple[float, ...] = ()  # Of the objectives, for a chain that has no budget.


class FrontTargets:
    """The front as it stood when the generation began, cheapest first. No plan may spend over `limit`."""

    def __init__(self, context: Context, cycles: int, limit: float) -> None:
        points = context.front or ()
        self.plans, self.cycles, self.limit = [point.routes for point in points], cycles, limit
        self.objectives = np.array([point.objectives for point in points]).T  # A row for each.
        self.values, self.spending = self.objectives[:2]
        # Targets range widely until the population has spread along the front.
        early = tuning.EARLY_SPREAD - tuning.EARLY_SPREAD / tuning.EARLY_SHARE * context.progress()
        self._spread = tuning.TARGET_SPREAD + max(early, 0)

    def choose(self, cycle: int, plan: RouteSet, spent: float, context: Context) -> FrontTarget:
        """The first cycle goes to each end in turn, the next ones to any gaps, the rest near their plans."""
        rng, spending = context.rng, self.spending
        if cycle == 0 and context.generation % 2:
            return FrontTarget(self.plans[0], CHEAPEST)
        budget = min(max(spent * math.exp(rng.gauss(0, self._spread)), spending[0]), self.limit)
        row = self.within(budget) if rng.random() < tuning.FROM_ARCHIVE else None
        if cycle == 0:
            row, budget = -1, self.limit
        elif cycle <= len(gaps := self._gaps(context.generation)):
            below = gaps[cycle - 1]
            row, budget = below + rng.randrange(2), rng.uniform(spending[below], spending[below + 1])
        if row is not None:
            plan, spent = self.plans[row], spending[row]
        return self.aim(plan, budget, spent, max(spent, budget) if cycle else spent)

    def aim(self, plan: RouteSet, budget: float, spent: float, most: float) -> FrontTarget:
        """A cycle from a plan that spends `spent`. It is expected to spend up to `most`."""
        least, (under, over) = min(spent, budget), tuning.WINDOW
        return FrontTarget(plan, budget, self._slope(least), (under * least, min(over * most, self.limit)))

    def within(self, budget: float) -> int:
        """The index of the best plan within a budget, or else of the cheapest."""
        return max(int(np.searchsorted(self.spending, budget, side="right")) - 1, 0)

    def _gaps(self, generation: int) -> list[int]:
        """The indices of the plans below the widest gaps. Other targets would be slow to cross those."""
        gaps = np.diff(np.log(np.maximum(self.spending, 1e-9)))
        most = self.cycles * tuning.GAP_GENERATIONS // (2 * max(generation, tuning.GAP_GENERATIONS))
        return [int(row) for row in np.argsort(-gaps, kind="stable")[:most] if gaps[row] > tuning.WIDE_GAP]

    def _slope(self, spent: float) -> float:
        near = np.array([1 - tuning.TARGET_SPREAD, 1 + tuning.TARGET_SPREAD]) * spent
        return float(-np.diff(np.interp(near, self.spending, self.values))[0] / (np.diff(near)[0] or 1))
