"""The plain chain with a second test in Python, which sees only the moves that pass the compiled one."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from framework import Context, RouteSet

from .chain import PlainChain
from .chain_setup import ChainSetup
from .cooling import Schedule
from .metropolis import ALLOWANCE, DRAFTS, advance_to_taken
from .move_choice import move_choice


class CheckedChain(PlainChain):
    """A move must keep every rule. Unless the set-up's weights are `exact`, it must pass by the objective."""

    def __init__(self, setup: ChainSetup, routes: RouteSet, context: Context, exact: bool) -> None:
        super().__init__(setup, routes, context, math.inf)
        self._exact, self._routes, self._fitness = exact, routes, context.evaluate(routes).fitness
        # The usual moves fill each route up to its most stops, which a rule may well forbid.
        self.moves = move_choice(False, True, context)

    def anneal(self, attempts: int, schedule: Schedule, until: float = math.inf) -> None:
        super().anneal(attempts, schedule, until)
        if not self._exact:
            self.energy = None

    def _advance(self, attempts: int, temperature: float) -> None:
        context, waiting, keep = self._context, np.zeros(ALLOWANCE + 1), False
        parts = self._setup.roads, self._solution, self._costs, self._workspace, self._state
        # Numba is quick to recognise plain tuples, and slow with named ones.
        fields = tuple(map(tuple, (*parts, self._parameters, self.moves)))
        while attempts or waiting[DRAFTS]:
            attempts = 0 if context.expired else int(min(attempts, context.evaluations_left))
            arguments: tuple[Any, ...] = *fields, waiting, keep, attempts, temperature
            made, scored = advance_to_taken(*arguments)
            context.count(scored)
            attempts -= made
            keep = bool(waiting[DRAFTS]) and self._takes(int(waiting[DRAFTS]), waiting[ALLOWANCE])

    def _takes(self, drafts: int, allowance: float) -> bool:
        context, solution, changed = self._context, self._solution, list(self._routes)
        for row in solution.slots[:drafts].tolist():
            changed[row] = tuple(solution.stops[row, : solution.length[row]].tolist())
        routes = context.problem.route_set(tuple(changed))
        if not context.problem.feasible(routes):
            return False
        if not self._exact:
            fitness = context.evaluate(routes).fitness if context.evaluations_left > 0 else math.inf
            if fitness - self._fitness > allowance:
                return False
            self._fitness = fitness
        self._routes = routes
        return True
