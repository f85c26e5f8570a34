"""The paper's hill climbing local search (Section II-B, Fig. 6)."""

from __future__ import annotations

from typing import NamedTuple

from pydantic import PositiveInt

from framework import Context, Route, RouteSet, Score, operator


@operator("meme")
def hcls(
    group: list[RouteSet],
    context: Context,
    *,
    min_iterations: PositiveInt = 4,
    max_iterations: PositiveInt = 10,
) -> list[RouteSet]:
    """The paper's HCLS: route sets exchange routes in random pairs, and each keeps only what improves it.

    There is one iteration for each route of a set, within the two bounds.
    """
    numbers: dict[Route, int] = {}
    climbers = [_Climber(routes, numbers, context) for routes in group]
    for _ in range(min(max(context.problem.rules.routes, min_iterations), max_iterations)):
        order = context.rng.sample(climbers, len(climbers))
        for one, other in zip(order[::2], order[1::2], strict=False):
            if context.expired:
                return [climber.routes for climber in climbers]
            mine, yours = one.offer(other), other.offer(one)
            one.try_route(mine.row, yours)
            other.try_route(yours.row, mine)
    return [climber.routes for climber in climbers]


hcls.needs_partner = True  # type: ignore[attr-defined]


class _Offer(NamedTuple):
    row: int
    route: Route
    number: int


class _Climber:
    """A route set of the group. Equal routes have equal `numbers`, which are quicker to compare."""

    def __init__(self, routes: RouteSet, numbers: dict[Route, int], context: Context) -> None:
        self.routes, self.numbers = routes, [numbers.setdefault(route, len(numbers)) for route in routes]
        self._context = context
        self._score: Score | None = None

    def offer(self, taker: _Climber) -> _Offer:
        """A route to give away: if possible one that the taker lacks, and not a fixed one."""
        numbers, held = self.numbers, set(taker.numbers)
        free = range(len(self._context.problem.rules.fixed), len(numbers))
        lacking = [row for row in free if numbers[row] not in held]
        row = self._context.rng.choice(lacking or free or [0])
        return _Offer(row, self.routes[row], numbers[row])

    def try_route(self, row: int, offer: _Offer) -> None:
        """Put the route in this row, if that keeps the rules and improves the set."""
        context = self._context
        if offer.number == self.numbers[row] or context.expired:
            return
        changed = (*self.routes[:row], offer.route, *self.routes[row + 1 :])
        if context.problem.feasible(changed):
            score, self._score = context.evaluate(changed), self._score or context.evaluate(self.routes)
            if score < self._score:
                self.routes, self.numbers[row], self._score = changed, offer.number, score
