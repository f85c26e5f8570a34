"""The sums behind the metrics, kept in step with the trips' costs."""

from __future__ import annotations

import math
from typing import Any

from framework.kernels.jit import kernel, step
from framework.kernels.legs import Trips, survey
from framework.kernels.plan import Array, Plan, Roads, exchange
from framework.kernels.trips import restore, update

# The places in `sums`: trips x ticks on board; trips with 0, 1, 2 and more transfers; trips x transfers after
# the second; trips that cannot be made; and, since fractions of trips leave crumbs, pairs of stops with such.
RIDING, DIRECT, ONE, TWO, MORE, BEYOND, STRANDED, STRANDED_PAIRS = range(8)


@kernel
def add_up(trips: Trips, sums: Array) -> None:
    for place in range(len(sums)):
        sums[place] = 0.0
    for a in range(len(trips.cost)):
        for b in range(a + 1 if trips.symmetric else 0, len(trips.cost)):
            _enter(trips, sums, trips.demand[a, b], trips.cost[a, b], 1)


@kernel
def take_back(road_fields: Any, plan_fields: Any, trip_fields: Any, drafts: int) -> None:
    """Undo the last `follow`, but for the sums."""
    plan = Plan(*plan_fields)
    exchange(Roads(*road_fields), plan, drafts)
    restore(Trips(*trip_fields), plan, drafts)


@kernel
def follow(road_fields: Any, plan_fields: Any, trip_fields: Any, drafts: int, sums: Array) -> bool:
    """Put the drafts in place and update costs and sums. False if the change was too large to follow."""
    plan, trips = Plan(*plan_fields), Trips(*trip_fields)
    exchange(Roads(*road_fields), plan, drafts)
    if update(trips, survey(trips, plan, drafts), math.inf) == math.inf:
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
def _enter(trips: Trips, sums: Array, demand: float, cost: int, sign: int) -> None:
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
