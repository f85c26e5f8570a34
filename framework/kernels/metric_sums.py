"""The sums behind the metrics, kept in step with the trips' costs."""

from __future__ import annotations

import math
from typing import Any

from framework.compiling.jit import kernel, step
from framework.kernels.legs import TripCosts, changed_legs
from framework.kernels.solution import Array, Roads, Solution, exchange_drafts
from framework.kernels.trip_costs import restore_costs, update_costs

# In `sums`: trips x ticks on board; trips with 0, 1, 2 and more transfers; trips x transfers after
# the second; trips that cannot be made; and, since fractions of trips leave crumbs, pairs of stops with such.
RIDING, DIRECT, ONE, TWO, MORE, BEYOND, STRANDED, STRANDED_PAIRS = range(8)


@kernel
def add_up(trips: TripCosts, sums: Array) -> None:
    for entry in range(len(sums)):
        sums[entry] = 0.0
    for a in range(len(trips.cost)):
        for b in range(a + 1 if trips.symmetric else 0, len(trips.cost)):
            _enter(trips, sums, trips.demand[a, b], trips.cost[a, b], 1)


@kernel
def take_back(road_fields: Any, solution_fields: Any, trip_fields: Any, drafts: int) -> None:
    """Undo the last `follow`, but for the sums."""
    solution = Solution(*solution_fields)
    exchange_drafts(Roads(*road_fields), solution, drafts)
    restore_costs(TripCosts(*trip_fields), solution, drafts)


@kernel
def follow(road_fields: Any, solution_fields: Any, trip_fields: Any, drafts: int, sums: Array) -> bool:
    """Exchange the drafts, and update costs and sums. False if the change was too large to follow."""
    solution, trips = Solution(*solution_fields), TripCosts(*trip_fields)
    exchange_drafts(Roads(*road_fields), solution, drafts)
    if update_costs(trips, changed_legs(trips, solution, drafts), math.inf) == math.inf:
        return False
    for entry in range(trips.logged[0]):
        a, b, former, cost = (
            trips.log[entry, 0],
            trips.log[entry, 1],
            trips.log[entry, 2],
            trips.log[entry, 3],
        )
        if cost != former:
            _enter(trips, sums, trips.demand[a, b], former, -1)
            _enter(trips, sums, trips.demand[a, b], cost, 1)
    return True


@step
def _enter(trips: TripCosts, sums: Array, demand: float, cost: int, sign: int) -> None:
    if demand == 0:
        return
    if cost == trips.cap:
        sums[STRANDED] += sign * demand
        sums[STRANDED_PAIRS] += sign
        return
    legs = (cost >> trips.leg_shift) & (len(trips.by_legs) - 1)
    sums[RIDING] += sign * demand * (cost - legs * trips.boarding)
    sums[min(legs, MORE)] += sign * demand
    sums[BEYOND] += sign * demand * max(legs - 3, 0)
