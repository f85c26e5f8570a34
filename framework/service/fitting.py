"""Fits proposed headways to the user's own objective and constraints, by trying others near them."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable

from framework.model.line_plan import LinePlan, inherited_headways
from framework.search.context import Context
from framework.service import tuning


def needs_fitting(context: Context) -> bool:
    return bool(context.problem.constraints) or _has_own_objective(context)


def _has_own_objective(context: Context) -> bool:
    """Whether one may care about headways in another way than through the metrics' weights."""
    objectives = context._scorer.objectives
    return any(
        not own.found.built_in and (len(objectives) > 1 or context.weights is None) for own in objectives
    )


def fitted(proposal: LinePlan, parent: LinePlan | None, context: Context) -> LinePlan:
    """The best plan found for the same routes. Like all setting of headways, it counts as no evaluation."""
    if not context.problem._check.feasible(proposal):
        return proposal
    fit, own_objective = _Fit(proposal, context), _has_own_objective(context)
    if not (fit.excess or own_objective):
        return proposal
    if own_objective and context.algo.front:  # Members must differ in their buses, to spread along it.
        spread = (fit.allowed[-1] / min(proposal.headways)) ** context.rng.random()
        fit.offer(inherited_headways(proposal, parent) if parent else fit.scaled(spread), unless_broken=True)
    elif parent:
        fit.offer(inherited_headways(proposal, parent))
    if fit.excess:
        _mend(fit, proposal)
    if not fit.excess:
        _improve(fit, context, parent is not None)
    return fit.plan


class _Fit:
    """The best plan so far: that which breaks the constraints least, and then by the objectives."""

    def __init__(self, plan: LinePlan, context: Context) -> None:
        assert context.problem.service is not None
        self._context, self.allowed = context, context.problem.service.headways
        self.plan, self.excess, self._tried = plan, self._excess(plan), {plan.headways}
        self._values: tuple[float, ...] | None = None
        self.headways_matter = False  # Whether the constraints have been seen to depend on them.

    def scaled(self, factor: float, only: int | None = None) -> list[float]:
        """All headways times a factor. If it is `only` for one route, that moves by at least one step."""
        headways = list(self.plan.headways)
        if only is None:
            return [minutes * factor for minutes in headways]
        step = bisect_left(self.allowed, headways[only]) + (1 if factor > 1 else -1)
        beside = self.allowed[min(max(step, 0), len(self.allowed) - 1)]
        headways[only] = (max if factor > 1 else min)(beside, headways[only] * factor)
        return headways

    def offer(self, headways: Iterable[float], unless_broken: bool = False) -> bool:
        """Take the nearest allowed headways if they are better, or `unless_broken` even if they are not."""
        context, plan = self._context, LinePlan(self.plan, map(self._nearest, headways))
        if plan.headways in self._tried or (context._scorer.best and context._budget.out_of_time):
            return False
        self._tried.add(plan.headways)
        if any(context.problem._service_violations(plan)):
            return False
        excess, values = self._excess(plan), None
        self.headways_matter |= excess != self.excess
        if excess or self.excess or unless_broken:
            better = excess < self.excess or not excess
        else:
            old = self._values = self._values or self._judged(self.plan)
            values = self._judged(plan)
            better = values < old and (not context.algo.front or all(map(float.__le__, values, old)))
        if better:
            self.plan, self.excess, self._values = plan, excess, values
        return better

    def _nearest(self, minutes: float) -> float:
        above = bisect_left(self.allowed, minutes)
        return min(
            self.allowed[max(above - 1, 0) : above + 1], key=lambda near: abs(math.log(near / minutes))
        )

    def _excess(self, plan: LinePlan) -> float:
        return sum(constraint.excess(plan) for constraint in self._context.problem._constraints)

    def _judged(self, plan: LinePlan) -> tuple[float, ...]:
        scorer = self._context._scorer
        score = scorer.judged(scorer.evaluator.of_drivable(plan), plan)
        return score.objectives or score.key


def _mend(fit: _Fit, proposal: LinePlan) -> None:
    """Try each allowed headway as the least and as the only one, and then change single routes."""
    for level in fit.allowed:
        fit.offer(max(minutes, level) for minutes in proposal.headways)
        fit.offer([level] * len(proposal))
        if not fit.excess:
            return
    for _ in range(tuning.MENDING_ROUNDS * fit.headways_matter):
        before = fit.excess
        for route in range(len(proposal)):
            for factor in (tuning.FIRST_FACTOR, tuning.LAST_FACTOR):
                if not fit.offer(fit.scaled(factor, route)):
                    fit.offer(fit.scaled(1 / factor, route))
                if not fit.excess:
                    return
        if fit.excess == before:
            return


def _improve(fit: _Fit, context: Context, from_parent: bool) -> None:
    """Scale all headways while that helps, and then change some routes at random."""
    factor = tuning.PARENT_FACTOR if from_parent else tuning.FIRST_FACTOR
    while factor >= tuning.LAST_FACTOR:
        if not (fit.offer(fit.scaled(factor)) or fit.offer(fit.scaled(1 / factor))):
            factor = math.sqrt(factor)
    for _ in range(tuning.PARENT_CHANGES if from_parent else tuning.SINGLE_CHANGES):
        route, factor = (
            context.rng.randrange(len(fit.plan)),
            tuning.SINGLE_FACTOR ** context.rng.uniform(-1, 1),
        )
        while fit.offer(fit.scaled(factor, route)):
            pass
