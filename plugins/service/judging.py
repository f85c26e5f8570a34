"""Decides on a move: first by an estimate at its own stops, then by costing it in full."""

from __future__ import annotations

from framework.kernels import (
    Array,
    Roads,
    Solution,
    count_components,
    random_below,
    shared_step,
    step,
)

from .chain_state import (
    MARGIN,
    OVERLOAD,
    VALUE,
    ServiceGoal,
    ServiceState,
    converge,
    missing_buses,
    overload_of,
    passenger_value,
)
from .running_costs import (
    RunningCosts,
    direct_share,
    estimate_move,
    mark_destinations,
    relax_block,
    restore_waits,
)
from .running_lines import CHANGES, exchange_rows, note_touched
from .running_loads import follow_riders
from .tuning import AUDITED, LEARNING, MISSED, MOST_ROUNDS


@step
def judge_move(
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
    made = not doubtful or (goal.checked and random_below(rng, AUDITED) == 0)
    made = made and (drafts == 0 or count_components(roads, solution, now.record.parents) == 1)
    if made and goal.checked:
        made = _check(now, goal, room, temperature)
        if made:
            state[MARGIN] += (1 + abs(state[MARGIN])) * LEARNING * (AUDITED * MISSED if doubtful else -1)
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
    for route in range(changes if direct or now.rules.room else 0):
        row, old = lines.rows[lines.changed[route]], lines.rows[len(lines.rows) - CHANGES + route]
        mark_destinations(now.demand, lines, now.costs, row)
        if now.rules.room:  # As if its load stayed the same.
            now.riders.peak[row] = now.riders.peak[old]
            change += now.record.prices[OVERLOAD] * (missing_buses(now, row) - missing_buses(now, old))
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
    converge(now, temperature * goal.precision, MOST_ROUNDS)
    overload = 0.0
    if goal.by_riders:
        follow_riders(now.demand, now.lines, costs, now.riders)
        overload = overload_of(now)
    value = passenger_value(now, goal)
    if not value - record.state[VALUE] + record.prices[OVERLOAD] * (overload - record.used[OVERLOAD]) <= room:
        _turn_sides(costs)
        return False
    record.state[VALUE], record.used[OVERLOAD] = value, overload
    return True


@step
def _turn_sides(costs: RunningCosts) -> None:
    for block in range(len(costs.side)):
        costs.side[block] ^= costs.moved[block]
