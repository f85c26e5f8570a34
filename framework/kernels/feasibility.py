"""Annealing on the rules and the route time alone, with no passengers. It repairs, and finds cheap networks.

The energy is the minutes over a budget, plus a penalty for each unserved stop and each part beyond the first.
Most steps from a cheap network break a rule, so the search may pass through infeasible route sets.
"""

from __future__ import annotations

import math
import random

import numpy as np

from framework.compiling.jit import deferred_kernel, step
from framework.kernels import tuning
from framework.kernels.moves import MoveMix, propose_move
from framework.kernels.random_numbers import random_uniform
from framework.kernels.route_edits import Workspace, workspace_for
from framework.kernels.solution import (
    REQUIRED,
    THROUGH,
    Array,
    Roads,
    Solution,
    added_route_time,
    count_routes,
    empty_snapshots,
    exchange_drafts,
    minutes_of,
    routes_in,
    save_snapshot,
    solution_of,
)
from framework.model.city import RouteSet

RULE_PENALTY, BEST = range(2)  # The entries of `state`.
UNSEEN, NO_TRANSFER = -1, -2
_ROUNDING = 1e-12  # A route time that is lower by a smaller share is the same.


class FeasibilitySearch:
    """`best` is the cheapest feasible route set so far. The search ends once that is within `budget`."""

    def __init__(
        self, roads: Roads, routes: RouteSet, rng: random.Random, budget: float, rule_penalty: float
    ) -> None:
        self._roads, self._budget = roads, float(budget)
        self._solution = solution_of(routes, len(roads.degree), roads.max_stops)
        self._workspace, self._kept = workspace_for(roads, rng), empty_snapshots(self._solution, 1)[0]
        self._parents = np.zeros((2, max(len(roads.degree), len(routes))), np.int32)
        self._state = np.array([rule_penalty, math.inf])

    @property
    def best_minutes(self) -> float:
        return float(self._state[BEST])

    @property
    def best(self) -> RouteSet | None:
        return routes_in(self._kept) if self.best_minutes < math.inf else None

    def forget(self) -> None:
        """From now on `best` is the best of what follows."""
        self._state[BEST] = math.inf

    def raise_penalty(self, factor: float) -> None:
        self._state[RULE_PENALTY] *= factor

    def anneal(self, attempts: int, temperature: float, mix: MoveMix, move_cost: float = 0.0) -> int:
        """Attempt moves, each at the extra cost of `move_cost`, and return how many were scored."""
        working = (self._workspace, self._parents, self._kept, self._state)
        return _anneal(
            self._roads,
            self._solution,
            *working,
            mix.thresholds(),
            attempts,
            temperature,
            self._budget,
            move_cost,
        )

    walk = anneal  # Its earlier name.


@deferred_kernel
def _anneal(
    roads: Roads,
    solution: Solution,
    workspace: Workspace,
    parents: Array,
    kept: Array,
    state: Array,
    mix: Array,
    attempts: int,
    temperature: float,
    budget: float,
    move_cost: float,
) -> int:
    minutes, unserved, parts, scored = 0.0, 0, count_components(roads, solution, parents), 0
    for route in range(count_routes(solution)):
        minutes += minutes_of(roads, solution, route)
    for stop in range(len(roads.role)):
        unserved += solution.served[stop] == 0 and roads.role[stop] >= REQUIRED
    for _ in range(attempts):
        feasible = unserved == 0 and parts == 1
        if feasible and minutes < state[BEST] * (1 - _ROUNDING):
            save_snapshot(solution, kept)
            state[BEST] = minutes
        if state[BEST] <= budget:
            break
        penalty = state[RULE_PENALTY] * (1 - tuning.PENALTY_FALL if feasible else 1 + tuning.PENALTY_RISE)
        state[RULE_PENALTY] = min(max(penalty, temperature), tuning.MOST_PENALTY * temperature)
        drafts = propose_move(roads, solution, workspace, mix)
        if drafts == 0:
            continue
        scored += 1
        added = added_route_time(roads, solution, drafts)
        room = (
            -temperature * math.log(random_uniform(workspace.rng))
            - max(minutes + added - budget, 0)
            + max(minutes - budget, 0)
        )
        room -= move_cost
        if room + state[RULE_PENALTY] * (unserved + parts - 1) < 0:
            continue
        dropped = exchange_drafts(roads, solution, drafts)
        room -= state[RULE_PENALTY] * dropped
        new_parts = (
            count_components(roads, solution, parents)
            if room + state[RULE_PENALTY] * (parts - 1) >= 0
            else count_routes(solution) + 1
        )
        if new_parts <= count_routes(solution) and room >= state[RULE_PENALTY] * (new_parts - parts):
            minutes, unserved, parts = minutes + added, unserved + dropped, new_parts
        else:
            exchange_drafts(roads, solution, drafts)
    return scored


@step
def count_components(roads: Roads, solution: Solution, parents: Array) -> int:
    """The number of connected parts. Nobody changes buses at a centroid, so it connects nothing."""
    for stop in range(len(solution.served)):
        parents[1, stop] = UNSEEN if roads.role[stop] & THROUGH else NO_TRANSFER
    return join_routes(solution, parents)


@step
def join_routes(solution: Solution, parents: Array) -> int:
    """Union-find over routes, in row 0 of `parents`. Row 1 notes a route at each `UNSEEN` stop."""
    parts = count_routes(solution)
    for route in range(count_routes(solution)):
        parents[0, route] = route
        for index in range(solution.length[route]):
            stop = solution.stops[route, index]
            other = parents[1, stop]
            parents[1, stop] = other if other == NO_TRANSFER else route
            while 0 <= other != route:
                above, parents[0, other] = parents[0, other], route
                parts -= above == other
                other = route if above == other else above
    return parts
