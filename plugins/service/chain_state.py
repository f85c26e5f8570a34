"""What an annealing chain on a service holds, and the figures that follow from it."""

from __future__ import annotations

import math
from typing import NamedTuple

from framework.kernels import Array, shared_step, step

from .moves import BusRules
from .running_costs import Demand, RunningCosts, relax_block
from .running_lines import CHANGES, RunningLines
from .running_loads import RunningLoads, follow_riders

BUSES, ROUTE_TIME, OVERLOAD = range(3)  # What is limited. Overload is in the buses that are missing.
# The passengers' part of the objective; the least objective within the limits; the margin, in temperatures,
# by which an estimate may fail and still be checked; the moves made since the riders were last followed.
VALUE, BEST, MARGIN, UNCOUNTED = range(4)
BEST_PLAN, LATEST_PLAN, FIRST_BAND = range(3)  # The indices of the snapshots.


class ServiceGoal(NamedTuple):
    """What a chain minimises, and how."""

    att: float  # The objective's weights.
    shares: Array  # For all trips in d0, d1, d2 or dun.
    costs: Array  # [BUSES or ROUTE_TIME]
    limits: Array
    by_riders: bool  # Whether judging a move needs the riders: for their shares, or their loads.
    checked: bool  # Whether a move is costed in full before it is made. If not, its estimate decides.
    precision: float  # The minutes of ATT to which costs converge, for each unit of temperature.
    recount: int  # The moves after which the riders are followed again.
    price_step: float  # The share by which a price moves at each attempt.
    rounding: float  # How much of the rounding to whole buses the energy shows.
    first_band: float  # The logarithm of the buses at which `front` begins.
    band: float


class ServiceRecord(NamedTuple):
    """Where a chain stands, and what it has met."""

    state: Array
    used: Array
    prices: Array
    routes: Array  # Snapshots of plans within the limits.
    headways: Array
    front: Array  # For each band of buses, the least value known with no more. May be empty.
    parents: Array


class ServiceState(NamedTuple):
    rules: BusRules
    demand: Demand
    lines: RunningLines
    costs: RunningCosts
    riders: RunningLoads
    record: ServiceRecord


@shared_step
def converge(now: ServiceState, minutes: float, rounds: int) -> None:
    """Rounds on the moved blocks, until one more would change the ATT by less than `minutes`."""
    costs = now.costs
    for block in range(len(costs.side)):
        side = costs.side[block]
        for _ in range(rounds if costs.moved[block] else 0):
            if costs.last_change[block] <= minutes / len(costs.side) + 1e-6 * min(
                costs.att[side, block], 1e4
            ):
                break
            relax_block(now.demand, now.lines, costs, block, side, side)


@shared_step
def recount(now: ServiceState, goal: ServiceGoal, minutes: float, rounds: int) -> None:
    if goal.att or goal.by_riders:
        for block in range(len(now.costs.side)):
            now.costs.moved[block], now.costs.last_change[block] = True, math.inf
        converge(now, minutes, rounds)
        follow_riders(now.demand, now.lines, now.costs, now.riders)
        now.record.state[VALUE] = passenger_value(now, goal)
    now.record.state[UNCOUNTED] = 0


@step
def passenger_value(now: ServiceState, goal: ServiceGoal) -> float:
    value = 0.0
    for block in range(len(now.costs.side)):
        value += goal.att * now.costs.att[now.costs.side[block], block]
    for share in range(len(goal.shares)):
        value += goal.shares[share] * now.riders.shares[share]
    return value


@step
def missing_buses(now: ServiceState, row: int) -> float:
    frequency = now.riders.peak[row] / now.rules.room - 1 / now.rules.headways[now.lines.headway[row]]
    return float(max(frequency, 0.0) * (now.lines.driving[row] + now.rules.layovers + 1))


@step
def overload_of(now: ServiceState) -> float:
    missing = 0.0
    for route in range(len(now.lines.rows) - CHANGES if now.rules.room else 0):
        missing += missing_buses(now, now.lines.rows[route])
    return missing
