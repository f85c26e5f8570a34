"""Learns from sampled moves what a compiled chain can follow in place of a user's objective and constraints.

A guide only steers. Every plan that a run keeps is scored and checked by the user's own code.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from framework import Context, Metrics, Problem, RouteSet
from framework.kernels import Array

from . import tuning
from .interface import spending
from .neighbours import Neighbours

_FIGURES = (*Metrics._fields, "buses")
# The figures that a sum may have, the simplest choice first. The four shares add up, so d0 is not needed.
_TERMS = (
    ("att",),
    ("att", "buses"),
    ("att", "route_time"),
    ("att", "d1", "d2", "dun", "route_time", "buses"),
)
# The rules that a constraint may amount to, and what each limits.
_LIMITED: dict[str, Callable[[Problem, RouteSet], float]] = {
    "max_minutes": lambda problem, plan: max(
        math.fsum(line.minutes) for route in plan for line in problem.lines(route)
    ),
    "max_route_time": lambda problem, plan: math.fsum(map(problem.city.route_time, plan)),
}


class Guide(NamedTuple):
    """It is JSON data, for an operator's memory."""

    factors: list[float]  # The weight of each metric, and then of a bus.
    exact: bool  # Whether each sampled move changed the objective by just that weighted sum.
    limits: dict[str, float]  # Rules that stand in for the constraints.
    complete: bool  # Whether each sampled move within those limits kept the constraints.

    @property
    def weights(self) -> Metrics:
        return Metrics(*self.factors[:-1])

    def problem(self, own: Problem) -> Problem:
        """With the limits in place of the constraints."""
        return _with_limits(own, **self.limits) if own.constraints else own

    def holds(self, before: RouteSet, after: RouteSet, context: Context) -> bool:
        """Whether the way from one plan to another went as the guide says."""
        if not context.evaluate(after).feasible:
            return False
        start = _figures(before, context)
        *changes, gain = _figures(after, context) - start
        terms = np.multiply(self.factors, changes)
        scale = np.abs(terms).sum() + tuning.EXACT_FIT * np.abs(start[:-1] * self.factors).sum()
        return bool(abs(terms.sum() - gain) <= tuning.EXACT_FIT * scale)

    def allows(self, before: RouteSet, after: RouteSet, context: Context) -> bool:
        """Whether the objective fell, or rose by no more than the annealing has let the sum rise."""
        *changes, rise = _figures(after, context) - _figures(before, context)
        return bool(rise <= max(np.dot(self.factors, changes), 0))


def learnt_guide(plan: RouteSet, context: Context, known_limits: dict[str, float]) -> Guide | None:
    """None if no weighted sum that favours quick trips comes close to the objective."""
    weights, constrained = context.weights, bool(context.problem.constraints)
    if weights and not weights.att > 0 <= weights.route_time:
        return None
    kept, broken = _sampled(plan, context, tuning.LIMIT_DRAWS * constrained, weights is None)
    fit = ([*weights, 0.0], True) if weights else _weighted_sum(plan, kept, context)
    limits = _limits(context.problem, [plan, *kept], broken if constrained else [], known_limits)
    return fit and Guide(*fit, *limits)


def _sampled(
    plan: RouteSet, context: Context, least: int, for_objective: bool
) -> tuple[list[RouteSet], list[RouteSet]]:
    """Neighbours that keep the built-in rules: those that keep the constraints too, and the others."""
    problem, neighbours = context.problem, Neighbours(context)
    kept, broken, bare = list[RouteSet](), list[RouteSet](), _without_constraints(problem)
    for draw in range(tuning.GUIDE_SAMPLES * tuning.TRIES):
        if context.expired or (draw >= least and len(kept) >= tuning.GUIDE_SAMPLES * for_objective):
            break
        routes = neighbours.draw(plan)
        if routes and bare.feasible(routes) and (other := neighbours.completed(routes, plan)):
            (kept if problem.feasible(other) else broken).append(other)
    return kept, broken


def _limits(
    problem: Problem, kept: list[RouteSet], broken: list[RouteSet], known: dict[str, float]
) -> tuple[dict[str, float], bool]:
    """The limit that accounts for most of the broken plans, if one does, and whether it accounts for all.

    It is the most that a feasible plan has been seen to reach. Later samples may raise it, or lift it.
    """
    limits, most = dict[str, float](), max(len(broken) * tuning.LIMIT_SHARE, tuning.LEAST_BREACHES)
    for rule, figure in _LIMITED.items() if broken else ():
        limit = max(known.get(rule, 0.0), *(figure(problem, plan) for plan in kept))
        if (beyond := sum(figure(problem, plan) > limit for plan in broken)) > most:
            limits, most = {rule: limit}, beyond
    return limits, len(broken) == (most if limits else 0)


def _weighted_sum(
    plan: RouteSet, others: list[RouteSet], context: Context
) -> tuple[list[float], bool] | None:
    """By least squares, from what the moves do to the metrics and the objective."""
    others = others[: tuning.GUIDE_SAMPLES]
    if len(others) < tuning.GUIDE_SAMPLES:
        return None
    rows = [_figures(other, context) for other in (plan, *others) if not context.expired]
    if context.expired or not np.isfinite(rows).all():
        return None
    changes = np.array(rows[1:]) - rows[0]
    if not (sizes := np.abs(changes[:, -1:])).any():
        return None
    changes /= sizes + np.median(sizes[sizes > 0])  # Or a few large moves would decide alone.
    gains, best, allowed = changes[:, -1], None, tuning.LOOSEST_FIT
    for terms in _TERMS:
        columns = changes[:, :-1] * np.isin(_FIGURES, terms)
        factors = np.linalg.lstsq(columns, gains)[0]
        factors[np.abs(columns * factors).max(axis=0) < tuning.EXACT_FIT**2] = 0
        missed = float(np.linalg.norm(columns @ factors - gains) / np.linalg.norm(gains))
        if missed < allowed and factors[0] > 0 <= factors[-2:].min():
            exact = missed < tuning.EXACT_FIT
            # Rounded, so that a new fit seldom needs new tables.
            best = [float(f"{factor:.{8 if exact else 2}g}") for factor in factors], exact
            allowed = 0 if exact else missed * tuning.BETTER_FIT
    return best


def _figures(plan: RouteSet, context: Context) -> Array:
    """The metrics, the buses and the objective."""
    score, problem = context.evaluate(plan), context.problem
    return np.array([*score.metrics, spending(plan, problem) if problem.service else 0.0, score.fitness])


def _without_constraints(problem: Problem) -> Problem:
    return _with_limits(problem) if problem.constraints else problem


@lru_cache(maxsize=2)
def _with_limits(problem: Problem, **limits: Any) -> Problem:
    """A new problem has no constraints: a run adds those. Chains keep their tables while it is the same."""
    return replace(problem, rules=replace(problem.rules, **limits))
