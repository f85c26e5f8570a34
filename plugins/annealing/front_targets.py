"""Chooses where on the front each annealing cycle of `pareto` starts, and the route time that it aims for."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from framework import Context, RouteSet

_SPREAD = 0.08  # How far, as a share, a target may lie from its route set's own route time.
_WIDE_GAP = 0.1  # A gap in the front's route times, as a share, that is worth a target of its own.
_GAP_GENERATIONS = 6  # The generations in which half of the targets may go into such gaps.


class FrontTarget(NamedTuple):
    start: RouteSet
    route_time: float  # That of the start.
    budget: float


class FrontTargets:
    """The targets of one generation, on the front as it stood when the generation began."""

    def __init__(self, context: Context, cycles: int) -> None:
        self.front = context.front or ()
        self.points = [(point.metrics.route_time, point.metrics.att) for point in self.front]
        self.limit = context.problem.rules.max_route_time or math.inf
        self._minutes, self._atts = np.array(self.points).T
        # Targets range widely until the population has spread along the front.
        self._spread = _SPREAD + max(0.5 - 2 * context.progress(), 0)
        # Targets near the population would take many generations to cross a gap, so some go into it.
        # One that stays open is probably real, and gets less and less.
        gaps = np.diff(np.log(self._minutes))
        most = cycles * _GAP_GENERATIONS // (2 * max(context.generation, _GAP_GENERATIONS))
        self._gaps = [int(at) for at in np.argsort(-gaps, kind="stable")[:most] if gaps[at] > _WIDE_GAP]

    def choose(self, cycle: int, routes: RouteSet, context: Context) -> FrontTarget:
        """The first cycle goes to the quick end, the next to the gaps, the rest near their route sets."""
        target = self._near(routes, context)
        if cycle == 0:
            return self._from_point(-1, self.limit)
        return self._in_gap(self._gaps[cycle - 1], context) if cycle <= len(self._gaps) else target

    def price(self, target: FrontTarget) -> float:
        """The ATT that a minute of route time buys near the target: the front's slope."""
        near = np.array([1 - _SPREAD, 1 + _SPREAD]) * min(target.budget, target.route_time)
        return float(-np.diff(np.interp(near, self._minutes, self._atts))[0] / (np.diff(near)[0] or 1))

    def _near(self, routes: RouteSet, context: Context) -> FrontTarget:
        now = context.evaluate(routes).metrics.route_time
        budget = min(max(now * math.exp(context.rng.gauss(0, self._spread)), self._minutes[0]), self.limit)
        if context.rng.random() < 0.5:  # The archive is finer than the population, but less varied.
            return self._from_point(int(np.searchsorted(self._minutes, budget, side="right")) - 1, budget)
        return FrontTarget(routes, now, budget)

    def _in_gap(self, below: int, context: Context) -> FrontTarget:
        edge = below + context.rng.randrange(2)
        return self._from_point(edge, context.rng.uniform(self._minutes[below], self._minutes[below + 1]))

    def _from_point(self, place: int, budget: float) -> FrontTarget:
        return FrontTarget(self.front[place].routes, self.front[place].metrics.route_time, budget)
