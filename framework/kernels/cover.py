"""Annealing on the rules and the route time alone, with no passengers. It repairs, and finds cheap networks.

The energy is the minutes over a budget, plus a fine for each unserved stop and each part beyond the first.
Most steps from a cheap network break a rule, so the search may pass through infeasible route sets.
"""

from __future__ import annotations

import math
import random

import numpy as np

from framework.kernels.chance import uniform
from framework.kernels.drafting import Desk, desk_for
from framework.kernels.jit import kernel, step
from framework.kernels.moves import Mix, propose
from framework.kernels.plan import (
    REQUIRED,
    Array,
    Plan,
    Roads,
    added_minutes,
    exchange,
    keep,
    minutes_of,
    plan_of,
    route_count,
    routes_in,
    snapshots,
)
from framework.model.city import RouteSet

FINE, BEST = range(2)  # The places in `state`.


class Cover:
    """One walk. `best` is the cheapest feasible route set so far. The walk ends once that is in `budget`."""

    def __init__(
        self, roads: Roads, routes: RouteSet, rng: random.Random, budget: float, fine: float
    ) -> None:
        self._roads, self._budget = roads, float(budget)
        self._plan = plan_of(routes, len(roads.degree), roads.max_stops)
        self._desk, self._kept = desk_for(roads, rng), snapshots(self._plan, 1)[0]
        self._parents = np.zeros((2, max(len(roads.degree), len(routes))), np.int32)
        self._state = np.array([fine, math.inf])

    @property
    def best_minutes(self) -> float:
        return float(self._state[BEST])

    @property
    def best(self) -> RouteSet | None:
        return routes_in(self._kept) if self.best_minutes < math.inf else None

    def forget(self) -> None:
        """From now on `best` is the best of what follows."""
        self._state[BEST] = math.inf

    def raise_fine(self, factor: float) -> None:
        self._state[FINE] *= factor

    def walk(self, attempts: int, temperature: float, mix: Mix, toll: float = 0.0) -> int:
        """Attempt moves, each at the extra cost of `toll`, and return how many were scored."""
        working = (self._desk, self._parents, self._kept, self._state)
        return _walk(
            self._roads, self._plan, *working, mix.thresholds(), attempts, temperature, self._budget, toll
        )


@kernel
def _walk(
    roads: Roads,
    plan: Plan,
    desk: Desk,
    parents: Array,
    kept: Array,
    state: Array,
    mix: Array,
    attempts: int,
    temperature: float,
    budget: float,
    toll: float,
) -> int:
    minutes, unserved, parts, scored = 0.0, 0, count_parts(plan, parents), 0
    for route in range(route_count(plan)):
        minutes += minutes_of(roads, plan, route)
    for stop in range(len(roads.role)):
        unserved += plan.served[stop] == 0 and roads.role[stop] >= REQUIRED
    for _ in range(attempts):
        feasible = unserved == 0 and parts == 1
        if feasible and minutes < state[BEST] * (1 - 1e-12):
            keep(plan, kept)
            state[BEST] = minutes
        if state[BEST] <= budget:
            break
        # The fine settles where the walk is feasible a fifth of the time.
        state[FINE] = min(
            max(state[FINE] * (1 - 8e-6 if feasible else 1 + 2e-6), temperature), 1e3 * temperature
        )
        drafts = propose(roads, plan, desk, mix)
        if drafts == 0:
            continue
        scored += 1
        added = added_minutes(roads, plan, drafts)
        room = (
            -temperature * math.log(uniform(desk.rng))
            - max(minutes + added - budget, 0)
            + max(minutes - budget, 0)
        )
        room -= toll
        if room + state[FINE] * (unserved + parts - 1) < 0:
            continue
        dropped = exchange(roads, plan, drafts)
        room -= state[FINE] * dropped
        new_parts = (
            count_parts(plan, parents) if room + state[FINE] * (parts - 1) >= 0 else route_count(plan) + 1
        )
        if new_parts <= route_count(plan) and room >= state[FINE] * (new_parts - parts):
            minutes, unserved, parts = minutes + added, unserved + dropped, new_parts
        else:
            exchange(roads, plan, drafts)
    return scored


@step
def count_parts(plan: Plan, parents: Array) -> int:
    """The number of connected parts, by union-find over routes. Row 1 holds a route that serves each stop."""
    parts = route_count(plan)
    for stop in range(len(plan.served)):
        parents[1, stop] = -1
    for route in range(route_count(plan)):
        parents[0, route] = route
        for place in range(plan.length[route]):
            stop = plan.stops[route, place]
            other, parents[1, stop] = parents[1, stop], route
            while 0 <= other != route:
                above, parents[0, other] = parents[0, other], route
                parts -= above == other
                other = route if above == other else above
    return parts
