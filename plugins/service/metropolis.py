"""The inner loop of annealing a service.

The energy is the objective's weighted sum, plus a price on each of buses, route time and overfull routes.
Each price moves so as to hold the chain near its limit. Every state serves the stops and is connected.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from framework.kernels import (
    Array,
    PathTables,
    Roads,
    Solution,
    Workspace,
    count_components,
    count_routes,
    exchange_drafts,
    kernel,
    random_below,
    random_uniform,
    save_snapshot,
    shared_step,
    step,
)

from .moves import BusRules, ServiceMix, buses_of, draft_headways, draft_routes
from .running_costs import (
    Demand,
    RunningCosts,
    direct_share,
    estimate_move,
    mark_destinations,
    relax_block,
    restore_waits,
)
from .running_lines import CHANGES, RunningLines, exchange_rows, list_row, note_touched, write_row
from .running_loads import RunningLoads, follow_riders

BUSES, ROUTE_TIME, OVERLOAD = range(3)  # What is limited. Overload is in the buses that are missing.
# The passengers' part of the objective; the least objective within the limits; the margin, in temperatures,
# by which an estimate may fail and still be checked; the moves made since the riders were last followed.
VALUE, BEST, MARGIN, UNCOUNTED = range(4)
BEST_PLAN, LATEST_PLAN, FIRST_BAND = range(3)  # The places of snapshots.

_AUDITED, _MISSED, _LEARNING = 64, 8, 2.5e-4
_PULL = 0.06  # A bus is dearer by this share above the fleet, and cheaper below it.
_MOST_ROUNDS, _FEW_ROUNDS = 200, 3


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


@kernel
def lay_out(roads: Roads, solution: Solution, now: ServiceState, goal: ServiceGoal) -> None:
    """Fill a new state, whose `lines.headway` is set."""
    lines, used = now.lines, now.record.used
    for route in range(count_routes(solution)):
        write_row(lines, roads, solution, route, route)
        list_row(lines, route, now.rules.headways)
        mark_destinations(now.demand, lines, now.costs, route)
        used[BUSES] += buses_of(now.rules, lines.driving[route], lines.headway[route])
        used[ROUTE_TIME] += lines.driving[route] / 2
    if goal.att or goal.by_riders:
        _recount(now, goal, 0.0, _MOST_ROUNDS)
        used[OVERLOAD] = _overload(now)
    _note(solution, now, goal)


@kernel
def anneal_service(
    roads: Roads,
    paths: PathTables | None,
    solution: Solution,
    workspace: Workspace,
    now: ServiceState,
    goal: ServiceGoal,
    mix: ServiceMix,
    attempts: int,
    temperature: float,
) -> int:
    """Attempt moves at one temperature, and return how many were scored."""
    record, rng, scored = now.record, workspace.rng, 0
    for _ in range(attempts):
        for kind in range(len(record.used)):
            record.prices[kind] *= 1 + goal.price_step * (1 if record.used[kind] > goal.limits[kind] else -1)
        drafts = 0
        if random_uniform(rng) >= mix.of_headway:
            drafts = draft_routes(roads, paths, solution, workspace, mix)
            if drafts == 0:
                continue
        offset = random_uniform(rng) < mix.of_offset
        changes = draft_headways(roads, now.rules, solution, now.lines, rng, drafts, offset)
        if changes == 0:
            continue
        scored += 1
        buses, route_time, energy = _operator_change(now, goal, changes)
        # Drawing the threshold first lets the judging give up early.
        room = -temperature * math.log(random_uniform(rng)) - energy
        if _judge(roads, solution, rng, now, goal, (drafts, changes), room, temperature):
            record.used[BUSES] += buses
            record.used[ROUTE_TIME] += route_time
            record.state[UNCOUNTED] += 1
            if record.state[UNCOUNTED] >= goal.recount:
                _recount(
                    now, goal, temperature * goal.precision, _MOST_ROUNDS if goal.checked else _FEW_ROUNDS
                )
            _note(solution, now, goal)
        else:
            exchange_drafts(roads, solution, drafts)
    return scored


@step
def _operator_change(now: ServiceState, goal: ServiceGoal, changes: int) -> tuple[float, float, float]:
    """What the move adds to the buses and the route time, and the energy of that."""
    lines, rules, prices = now.lines, now.rules, now.record.prices
    buses = unrounded = route_time = 0.0
    for both in range(2 * changes):
        row = lines.rows[lines.changed[both // 2] if both % 2 else len(lines.rows) - CHANGES + both // 2]
        sign = -1 if both % 2 else 1
        buses += sign * buses_of(rules, lines.driving[row], lines.headway[row])
        unrounded += sign * (lines.driving[row] + rules.layovers) / rules.headways[lines.headway[row]]
        route_time += sign * lines.driving[row] / 2
    energy = (goal.costs[BUSES] + prices[BUSES]) * (unrounded + goal.rounding * (buses - unrounded))
    if prices[BUSES]:
        over = now.record.used[BUSES] - goal.limits[BUSES]
        energy += _PULL * prices[BUSES] * (abs(over + buses) - abs(over))
    return buses, route_time, energy + (goal.costs[ROUTE_TIME] + prices[ROUTE_TIME]) * route_time


@step
def _judge(
    roads: Roads,
    solution: Solution,
    rng: Array,
    now: ServiceState,
    goal: ServiceGoal,
    move: tuple[int, int],
    room: float,
    temperature: float,
) -> bool:
    """Make the move if it costs the passengers no more than `room`.

    The margin for estimates is learnt: a few of the moves that it turns away are checked all the same, and
    it settles where one good move in `_MISSED` is lost.
    """
    (drafts, changes), lines, state = move, now.lines, now.record.state
    stops = note_touched(lines, changes) if goal.att or goal.by_riders else 0
    change = _estimate(now, goal, changes, stops)
    doubtful = change > room + (state[MARGIN] * temperature if goal.checked else 0.0)
    made = not doubtful or (goal.checked and random_below(rng, _AUDITED) == 0)
    made = made and (drafts == 0 or count_components(roads, solution, now.record.parents) == 1)
    if made and goal.checked:
        made = _check(now, goal, room, temperature)
        if made:
            state[MARGIN] += (1 + abs(state[MARGIN])) * _LEARNING * (_AUDITED * _MISSED if doubtful else -1)
    elif made:
        state[VALUE] += change
    if not made:
        exchange_rows(lines, changes, now.rules.headways)
        if stops:
            restore_waits(now.costs)
    return made


@step
def _estimate(now: ServiceState, goal: ServiceGoal, changes: int, stops: int) -> float:
    """Exchange the rows, and estimate the change in the passengers' energy."""
    lines, direct, change = now.lines, goal.shares[0] - goal.shares[1], 0.0
    if direct:
        change -= direct * direct_share(now.demand, lines, now.costs, stops)
    exchange_rows(lines, changes, now.rules.headways)
    if stops:
        change += goal.att * estimate_move(now.demand, lines, now.costs, changes, stops)
    for route in range(changes if direct or now.rules.places else 0):
        row, old = lines.rows[lines.changed[route]], lines.rows[len(lines.rows) - CHANGES + route]
        mark_destinations(now.demand, lines, now.costs, row)
        if now.rules.places:  # As if its load stayed the same.
            now.riders.peak[row] = now.riders.peak[old]
            change += now.record.prices[OVERLOAD] * (_missing_buses(now, row) - _missing_buses(now, old))
    if direct:
        change += direct * direct_share(now.demand, lines, now.costs, stops)
    return change


@shared_step
def _check(now: ServiceState, goal: ServiceGoal, room: float, temperature: float) -> bool:
    """Cost the move in full on the blocks' other sides, and turn to those if it is worth making."""
    costs, record, change = now.costs, now.record, 0.0
    for block in range(len(costs.side)):
        if costs.moved[block]:
            side = costs.side[block]
            relax_block(now.demand, now.lines, costs, block, side, 1 - side)
            change += goal.att * (costs.att[1 - side, block] - costs.att[side, block])
    if change > room + temperature and not goal.by_riders:
        return False
    _turn_sides(costs)
    _converge(now, temperature * goal.precision, _MOST_ROUNDS)
    overload = 0.0
    if goal.by_riders:
        follow_riders(now.demand, now.lines, costs, now.riders)
        overload = _overload(now)
    value = _value(now, goal)
    if not value - record.state[VALUE] + record.prices[OVERLOAD] * (overload - record.used[OVERLOAD]) <= room:
        _turn_sides(costs)
        return False
    record.state[VALUE], record.used[OVERLOAD] = value, overload
    return True


@step
def _turn_sides(costs: RunningCosts) -> None:
    for block in range(len(costs.side)):
        costs.side[block] ^= costs.moved[block]


@shared_step
def _converge(now: ServiceState, minutes: float, rounds: int) -> None:
    """Rounds on the moved blocks, until one more would change the ATT by less than `minutes`."""
    costs = now.costs
    for block in range(len(costs.side)):
        side = costs.side[block]
        for _ in range(rounds if costs.moved[block] else 0):
            if costs.unrest[block] <= minutes / len(costs.side) + 1e-6 * min(costs.att[side, block], 1e4):
                break
            relax_block(now.demand, now.lines, costs, block, side, side)


@shared_step
def _recount(now: ServiceState, goal: ServiceGoal, minutes: float, rounds: int) -> None:
    if goal.att or goal.by_riders:
        for block in range(len(now.costs.side)):
            now.costs.moved[block], now.costs.unrest[block] = True, math.inf
        _converge(now, minutes, rounds)
        follow_riders(now.demand, now.lines, now.costs, now.riders)
        now.record.state[VALUE] = _value(now, goal)
    now.record.state[UNCOUNTED] = 0


@step
def _value(now: ServiceState, goal: ServiceGoal) -> float:
    value = 0.0
    for block in range(len(now.costs.side)):
        value += goal.att * now.costs.att[now.costs.side[block], block]
    for share in range(len(goal.shares)):
        value += goal.shares[share] * now.riders.shares[share]
    return value


@step
def _missing_buses(now: ServiceState, row: int) -> float:
    frequency = now.riders.peak[row] / now.rules.places - 1 / now.rules.headways[now.lines.headway[row]]
    return float(max(frequency, 0.0) * (now.lines.driving[row] + now.rules.layovers + 1))


@step
def _overload(now: ServiceState) -> float:
    missing = 0.0
    for route in range(len(now.lines.rows) - CHANGES if now.rules.places else 0):
        missing += _missing_buses(now, now.lines.rows[route])
    return missing


@shared_step
def _note(solution: Solution, now: ServiceState, goal: ServiceGoal) -> None:
    record = now.record
    state, used, front = record.state, record.used, record.front
    objective = state[VALUE] + goal.costs[BUSES] * used[BUSES] + goal.costs[ROUTE_TIME] * used[ROUTE_TIME]
    if used[OVERLOAD] > 0 or used[ROUTE_TIME] > goal.limits[ROUTE_TIME]:
        return
    band = math.ceil((math.log(used[BUSES] + 1e-30) - goal.first_band) / goal.band - 1e-6)
    on_front = 0 <= band < len(front) and state[VALUE] < front[band]
    within = used[BUSES] <= goal.limits[BUSES]
    best = within and objective < state[BEST]
    for place, wanted in ((BEST_PLAN, best), (LATEST_PLAN, within), (FIRST_BAND + band, on_front)):
        if wanted:
            save_snapshot(solution, record.routes[place])
            for route in range(count_routes(solution)):
                record.headways[place, route] = now.lines.headway[now.lines.rows[route]]
    if best:
        state[BEST] = objective
    while on_front and band < len(front) and state[VALUE] < front[band]:
        front[band], band = state[VALUE], band + 1
