"""Random changes to a line plan: the streets' changes to routes, and buses moved between routes."""

from __future__ import annotations

import math
import random

from framework import Problem, Route

from . import tuning
from .headway_steps import HeadwaySteps

Change = dict[int, tuple[Route, int]]  # By row: the new route, and the step of its headway.


class PlanMoves:
    """Reads the chain's own lists of routes and steps. A change may break any rule."""

    def __init__(
        self,
        problem: Problem,
        headways: HeadwaySteps,
        routes: list[Route],
        steps: list[int],
        rng: random.Random,
    ) -> None:
        assert problem.transit is not None
        self._streets, self._headways = problem.transit.streets, headways
        self._routes, self._steps = routes, steps
        self._rng, self._free = rng, range(len(problem.rules.fixed), len(routes))
        self._street_moves = problem.transit.moves(routes, self._free.start, rng)

    def draw(self) -> Change:
        chance = self._rng.random()
        if chance < tuning.HEADWAY_CHANCE or not self._free:
            return self._move_buses()
        if chance > 1 - tuning.COPY_CHANCE and len(self._free) > 1:
            return self._copy()
        return {row: (route, self._step_for(row, route)) for row, route in self._street_moves.draw().items()}

    def reaching(self, change: Change, missed: int) -> Change:
        """The change, and another for one of the stops that it leaves out."""
        more = self._street_moves.reaching({row: route for row, (route, _) in change.items()}, missed)
        return change | {
            row: (route, change[row][1] if row in change else self._steps[row]) for row, route in more.items()
        }

    def _move_buses(self) -> Change:
        change, rng = {}, self._rng
        for direction in rng.choice(tuning.HEADWAY_MOVES):
            row = rng.randrange(len(self._routes))
            step = self._headways.moved(self._steps[row], direction * rng.choice(tuning.HEADWAY_STEPS))
            change[row] = self._routes[row], step
        return change

    def _copy(self) -> Change:
        """A rare route gives way to a changed copy of another, which may share that one's buses."""
        lost = max(self._rng.sample(self._free, 2), key=self._steps.__getitem__)
        for row, copy in self._street_moves.draw().items():
            if row == lost or self._rng.random() < tuning.OWN_BUSES_CHANCE:
                return {lost: (copy, self._steps[lost])}
            longer = self._rng.uniform(*tuning.SHARED_HEADWAY)
            shared = self._headways.nearest(self._headways.minutes[self._steps[row]] * longer)
            return {row: (self._routes[row], shared), lost: (copy, shared)}
        return {}

    def _step_for(self, row: int, route: Route) -> int:
        """The row's headway, or at times the one that keeps its buses on the new route."""
        same_buses = self._rng.random() < tuning.SAME_BUSES_CHANCE
        if same_buses and (minutes := self._streets.round_trip(route).minutes) < math.inf:
            longer = minutes / (self._streets.round_trip(self._routes[row]).minutes or 1.0)
            return self._headways.nearest(self._headways.minutes[self._steps[row]] * longer, regular=True)
        return self._steps[row]
