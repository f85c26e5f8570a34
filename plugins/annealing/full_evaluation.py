"""Annealing on full evaluations, for any evaluator, objective or constraint that the kernels cannot follow.

Nothing is known of the objective's scale, so temperatures follow the uphill steps that the chain meets. A
budget of few evaluations for the size of the route set leaves no time to climb, and is spent going down.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import fmean

from framework import Context, LinePlan, RouteSet, Score
from framework.kernels import RandomMoves

from .cooling import Cooling, Reheating

_TEMPERATURE = 0.5  # Of a small uphill step, for each unit of `hot` and `cold`.
_SMALL_STEP = 0.15  # The quantile of uphill steps that counts as small.
_AMPLE = 150  # The evaluations for each place in the routes at which a chain is given the full temperature.
_SETTLED = 400  # Those after which it cools anew.
_HEADWAY_MOVES = 0.3
_TRIES = 20  # Moves that may break a rule for each one that is scored.


class EvaluatedChain:
    """A walk over feasible route sets that minimises `value`."""

    def __init__(self, routes: RouteSet, context: Context, value: Callable[[Score], float]) -> None:
        self._context, self._value = context, value
        self._moves = RandomMoves(context.problem, context.rng)
        self.routes, self._score = routes, context.evaluate(routes)
        self.uphill: list[float] = []

    def anneal(self, attempts: int, temperature: Callable[[float], float]) -> None:
        context = self._context
        for attempt in range(attempts):
            if context.expired:
                return
            if (routes := self._neighbour()) is None or not (score := context.evaluate(routes)).feasible:
                continue
            change = self._value(score) - self._value(self._score)
            if change > 0:
                self.uphill.append(change)
            limit = -temperature(attempt / attempts) * math.log(1 - context.rng.random())
            # Among equal values the objective's later ones decide, but not always: a plateau must be crossed.
            if change < limit if change else score <= self._score or context.rng.random() < 0.2:
                self.routes, self._score = routes, score

    def _neighbour(self) -> RouteSet | None:
        context, problem = self._context, self._context.problem
        movable = len(problem.rules.fixed) < problem.rules.routes
        for _ in range(_TRIES):
            routes: RouteSet | None = None
            if problem.service and (not movable or context.rng.random() < _HEADWAY_MOVES):
                routes = self._with_other_headways(problem.service.headways)
            elif movable:
                routes = self._moves.neighbour(self.routes)
            if routes is not None and problem.feasible(routes):
                return context.line_plan(routes, self.routes)
        return None

    def _with_other_headways(self, allowed: tuple[float, ...]) -> LinePlan:
        """One route runs more often, another less often, or both."""
        rng, headways = self._context.rng, list(getattr(self.routes, "headways", ()))
        for direction in rng.choice(((-1,), (1,), (-1, 1), (-1, 1))):
            route = rng.randrange(len(headways))
            now = min(range(len(allowed)), key=lambda place: abs(allowed[place] - headways[route]))
            step = direction * rng.randint(1, 1 + now // 4)
            headways[route] = allowed[min(max(now + step, 0), len(allowed) - 1)]
        return LinePlan(self.routes, headways)


def anneal_in_full(
    group: list[RouteSet], context: Context, cooling: Cooling, effort: float
) -> list[RouteSet]:
    """Equal members share one chain: evaluations hold Python's lock, so two would each get half."""
    memory, places = context.memory, _places(context)
    keys = [(tuple(routes), getattr(routes, "headways", None)) for routes in group]
    starts = dict(zip(keys, group, strict=True))
    in_all = round(effort * (40 + places / 4))
    attempts = max(in_all // len(starts), 1)
    reheating = Reheating(context, math.ceil(_SETTLED * places / attempts))
    spent, progress = memory.get("attempts", 0), context.progress()
    ample = min(spent / progress / places / _AMPLE, 1) if progress else 0.0
    scale = _TEMPERATURE * ample * memory.get("small_step", 0.0)

    def advance(routes: RouteSet, own: Context) -> tuple[RouteSet, list[float]]:
        if own.expired:
            return routes, []
        chain = EvaluatedChain(routes, own, lambda score: score.fitness)
        chain.anneal(attempts, lambda done: scale * cooling.temperature(reheating.progress(own, done)))
        return chain.routes, chain.uphill

    ends = dict(zip(starts, context.map(advance, starts.values()), strict=True))
    if steps := sorted(step for _, uphill in ends.values() for step in uphill):
        small = steps[int(_SMALL_STEP * len(steps))]
        memory["small_step"] = memory.get("small_step", small) ** 0.8 * small**0.2
    memory["attempts"] = spent + attempts
    return [ends[key][0] for key in keys]


def anneal_front_in_full(
    group: list[RouteSet], context: Context, cooling: Cooling, effort: float
) -> list[RouteSet]:
    """Short cycles on weighted sums of the two objectives. Whatever they score is offered to the front."""
    front, attempts = context.front or (), max(round(effort * (20 + _places(context) / 4) / len(group)), 1)
    columns = zip(*(point.objectives for point in front), strict=True)
    spans = [max(values) - min(values) or 0.1 * abs(values[0]) or 1.0 for values in columns]

    def cycle(task: tuple[int, RouteSet], own: Context) -> RouteSet:
        number, routes = task
        if own.expired:
            return routes
        share = own.rng.random()  # The first objective's weight, which is greatest at the front's far end.
        if number < 2:
            share, routes = ((0.999, front[-1].routes), (0.001, front[0].routes))[
                (number + own.generation) % 2
            ]
        elif own.rng.random() < 0.5:
            routes = front[int(share * len(front))].routes

        def value(score: Score) -> float:
            return share * score.objectives[0] / spans[0] + (1 - share) * score.objectives[1] / spans[1]

        chain, warmth = EvaluatedChain(routes, own, value), own.rng.random()

        def temperature(done: float) -> float:
            smallest = sorted(chain.uphill[-20:])[:3]
            return (
                warmth * _TEMPERATURE * cooling.temperature(done) * fmean(smallest)
                if len(smallest) == 3
                else 0.0
            )

        chain.anneal(attempts, temperature)
        return chain.routes

    return context.map(cycle, enumerate(group))


def _places(context: Context) -> int:
    rules = context.problem.rules
    return max(
        (rules.routes - len(rules.fixed)) * min(rules.max_stops, context.problem.city.size), rules.routes
    )
