"""Tabu search (Glover 1986) as a meme."""

from __future__ import annotations

from dataclasses import dataclass

from pydantic import NonNegativeInt, PositiveInt

import framework
from framework import Context, Penalty, RouteSet

from .moves import Move, moved, sampled_moves


@framework.operator("meme", "tabu")
@dataclass(frozen=True)
class TabuSearch:
    """Takes the best of some sampled moves, even uphill, and forbids undoing it for a while."""

    steps: PositiveInt = 40
    moves: PositiveInt = 20  # Sampled in each step.
    tenure: NonNegativeInt = 8  # Steps for which a stop that joined or left a route may not do so again.

    def __call__(self, group: list[RouteSet], context: Context) -> list[RouteSet]:
        return context.map(self.improve, group)

    def improve(self, start: RouteSet, context: Context) -> RouteSet:
        """The best route set on a walk from `start`."""
        if context.expired:
            return start
        walk = Walk(start, context)
        best, least = start, walk.cost
        tabu_until: dict[tuple[int, int], int] = {}
        for step in range(self.steps):
            if context.expired or not (moves := sampled_moves(walk.routes, self.moves, context)):
                break
            allowed = []
            for move in moves:
                if context.expired:
                    break
                cost = walk.cost_after(move)
                tabu = any(tabu_until.get(change, -1) >= step for change in walk.changes(move))
                if not tabu or cost < least:
                    allowed.append((cost, move))
            if allowed:
                cost, move = min(allowed)
                tabu_until.update(dict.fromkeys(walk.changes(move), step + self.tenure))
                walk.make(move, cost)
                if cost < least:
                    best, least = walk.routes, cost
        # The walk may have steered by another penalty, so the run's own evaluator has the last word.
        return min(start, best, key=context.evaluate)


class Walk:
    """A route set under change. Moves are scored incrementally if the objective is a weighted sum."""

    def __init__(self, routes: RouteSet, context: Context) -> None:
        self.routes, self._context, self._weights = routes, context, context.weights
        if self._weights is None:
            self.cost = context.evaluate(routes).fitness
            return
        self.cost = 0.0  # Only differences matter.
        # The evaluator is fast when every transfer costs the same.
        penalty = Penalty(context.penalty.p1, 2 * context.penalty.p1)
        self._evaluator = framework.IncrementalEvaluator(context.problem, routes, penalty, context.assignment)

    def changes(self, move: Move) -> list[tuple[int, int]]:
        """The (route number, stop) of each stop that joins or leaves the route."""
        number, route = move
        return [(number, stop) for stop in set(route) ^ set(self.routes[number])]

    def cost_after(self, move: Move) -> float:
        if self._weights is None:
            return self._context.evaluate(moved(self.routes, move)).fitness
        self._context.count()  # The run cannot see what is scored here, and a fair comparison must.
        delta = self._evaluator.delta(dict([move]))
        return self.cost + sum(weight * change for weight, change in zip(self._weights, delta, strict=True))

    def make(self, move: Move, cost: float) -> None:
        self.routes, self.cost = moved(self.routes, move), cost
        if self._weights is not None:
            self._evaluator.apply(dict([move]))
