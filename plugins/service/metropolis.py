"""The inner loop of annealing a service.

The energy is the objective's weighted sum, plus a price on each of buses, route time and overfull routes.
Each price moves so as to hold the chain near its limit. Every state serves the stops and is connected.
"""

from __future__ import annotations

import math

from framework.kernels import (
    PathTables,
    Roads,
    Solution,
    Workspace,
    count_routes,
    exchange_drafts,
    kernel,
    random_uniform,
    save_snapshot,
    shared_step,
    step,
)

from .chain_state import (
    BEST,
    BEST_PLAN,
    BUSES,
    FIRST_BAND,
    LATEST_PLAN,
    OVERLOAD,
    ROUTE_TIME,
    UNCOUNTED,
    VALUE,
    ServiceGoal,
    ServiceState,
    overload_of,
    recount,
)
from .judging import judge_move
from .moves import ServiceMix, buses_of, draft_headways, draft_routes
from .running_costs import mark_destinations
from .running_lines import CHANGES, list_row, write_row
from .tuning import FEW_ROUNDS, MOST_ROUNDS, PULL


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
        recount(now, goal, 0.0, MOST_ROUNDS)
        used[OVERLOAD] = overload_of(now)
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
        if judge_move(roads, solution, rng, now, goal, (drafts, changes), room, temperature):
            record.used[BUSES] += buses
            record.used[ROUTE_TIME] += route_time
            record.state[UNCOUNTED] += 1
            if record.state[UNCOUNTED] >= goal.recount:
                recount(now, goal, temperature * goal.precision, MOST_ROUNDS if goal.checked else FEW_ROUNDS)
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
        energy += PULL * prices[BUSES] * (abs(over + buses) - abs(over))
    return buses, route_time, energy + (goal.costs[ROUTE_TIME] + prices[ROUTE_TIME]) * route_time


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
    for snapshot, wanted in ((BEST_PLAN, best), (LATEST_PLAN, within), (FIRST_BAND + band, on_front)):
        if wanted:
            save_snapshot(solution, record.routes[snapshot])
            for route in range(count_routes(solution)):
                record.headways[snapshot, route] = now.lines.headway[now.lines.rows[route]]
    if best:
        state[BEST] = objective
    while on_front and band < len(front) and state[VALUE] < front[band]:
        front[band], band = state[VALUE], band + 1
