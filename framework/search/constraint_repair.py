"""Repair beyond the rules on routes: for the run's constraints.

Nothing is known of a constraint but how far it is broken, so this anneals on that, with random moves.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from functools import partial

from framework.model.city import RouteSet
from framework.model.problem import Problem, for_run
from framework.search.repair import repair

_PATIENCE = 150  # Moves for each route, in a row, that may bring no new low.
LEAST_PATIENCE = 3_000
_VARYING_MOVES = 15  # Moves for each route that make another network of a repaired one.
_TEMPERATURE = 0.15  # Of the last gain.
# A count or a maximum is level over most moves. There the search takes in turn only those that shorten the
# routes, any, and only those that lengthen them, and keeps to a drift for as long as it brings new lows.
_DRIFTS = (-1, 0, 1)
_DRIFT_MOVES = 200


def repaired(
    problem: Problem, routes: RouteSet, rng: random.Random, halted: Callable[[], bool]
) -> RouteSet | None:
    """A route set near this one that keeps every rule, or None."""
    if not problem._constraints:
        return repair(problem, routes, rng, halted)
    bare = for_run(problem, None)
    if (found := repair(bare, routes, rng, halted)) is None:
        return None
    patience = max(_PATIENCE * len(found), LEAST_PATIENCE)
    return without_excess(bare, found, partial(total_excess, problem), patience, rng, halted)


def total_excess(problem: Problem, routes: RouteSet) -> float:
    return sum(constraint.excess(routes) for constraint in problem._constraints)


def varied(problem: Problem, routes: RouteSet, rng: random.Random, halted: Callable[[], bool]) -> RouteSet:
    """The route set after some random moves that keep the rules. That is far cheaper than another repair."""
    from framework.kernels import RandomMoves

    moves = RandomMoves(problem, rng)
    for _ in range(_VARYING_MOVES * (len(routes) - len(problem.rules.fixed))):
        if halted():
            break
        if (new := moves.neighbour(routes)) is not None and problem.feasible(new):
            routes = new
    return routes


def without_excess(
    problem: Problem,
    routes: RouteSet,
    excess: Callable[[RouteSet], float],
    patience: int,
    rng: random.Random,
    halted: Callable[[], bool],
) -> RouteSet | None:
    """A route set with no excess that keeps the problem's rules, or None."""
    if not (now := excess(routes)):
        return routes
    if len(problem.rules.fixed) == problem.rules.routes:
        return None
    from framework.kernels import RandomMoves

    moves, least, best, gain = RandomMoves(problem, rng), now, routes, 0.0
    idle = turns = 0
    while now and idle < patience and not halted():
        idle += 1
        if idle % _DRIFT_MOVES == 0:
            turns += 1
            if now > least:
                routes, now = best, least
        new = moves.neighbour(routes)
        if new is None or not problem.feasible(new):
            continue
        then = excess(new)
        if then == now and _DRIFTS[turns % len(_DRIFTS)] * _added_minutes(problem, routes, new) < 0:
            continue
        if then <= now or then - now < -_TEMPERATURE * min(gain, now) * math.log(1 - rng.random()):
            routes, now = new, then
            if now < least:
                least, gain, idle = now, least - now, 0
            if now == least:
                best = routes
    return None if now else routes


def _added_minutes(problem: Problem, routes: RouteSet, new: RouteSet) -> float:
    pairs = zip(routes, new, strict=True)
    return sum(
        problem._driving(after) - problem._driving(before) for before, after in pairs if after != before
    )
