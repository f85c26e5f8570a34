"""The inner loop of an annealing chain, on the incremental evaluator.

Its energy is the objective's weighted sum, in the encoding that it steers by, plus a price on route time that
moves so as to hold the chain near `max_route_time`. Every state serves the stops and is connected.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from framework.kernels import (
    Array,
    Roads,
    Solution,
    TripCosts,
    Workspace,
    added_route_time,
    changed_legs,
    count_components,
    count_routes,
    estimate_change,
    exchange_drafts,
    kernel,
    propose_move,
    random_below,
    random_uniform,
    restore_costs,
    save_snapshot,
    step,
    update_costs,
)

# The places in `state`: the passengers' part of the objective, the route time, the least objective within the
# budget so far, the price of a minute, and the screen's margin in temperatures.
VALUE, MINUTES, BEST, PRICE, MARGIN = range(5)
BEST_SET, LATEST_SET, FIRST_BAND = range(3)  # The places in `kept`.

_AUDITED, _MISSED, _LEARNING = 64, 8, 1e-4


class Aim(NamedTuple):
    """What a chain is after."""

    per_minute: float  # The objective's own weight on route time.
    budget: float
    price_step: float  # The share by which the price moves at each attempt.
    slack: float  # How much an update may yet fall when only dearer legs are left.
    first_band: float  # The route time at which `bars` begins.
    band: float  # The minutes that each bar stands for.


class Notes(NamedTuple):
    """What a chain has met."""

    state: Array
    kept: Array  # Snapshots: the best and the latest within the budget, then one for each band.
    bars: Array  # For each band of route time, the least value known at no more than that time. May be empty.
    parents: Array
    offers: Array  # Rows of (place, length, stops...) to try in turn. If there are none, moves are random.


@kernel
def advance(
    roads: Roads,
    solution: Solution,
    trips: TripCosts,
    workspace: Workspace,
    notes: Notes,
    aim: Aim,
    mix: Array,
    attempts: int,
    heat: float,
) -> int:
    """Attempt moves at one temperature, and return how many were scored."""
    state, scored = notes.state, 0
    timed = aim.per_minute != 0 or aim.budget < math.inf or len(notes.bars) > 0
    for attempt in range(attempts):
        state[PRICE] *= 1 + aim.price_step if state[MINUTES] > aim.budget else 1 - aim.price_step
        drafts = (
            _offer(solution, notes.offers[attempt])
            if len(notes.offers)
            else propose_move(roads, solution, workspace, mix)
        )
        if drafts == 0:
            continue
        if exchange_drafts(roads, solution, drafts) > 0:
            exchange_drafts(roads, solution, drafts)
            continue
        scored += 1
        added = -added_route_time(roads, solution, drafts) if timed else 0.0
        # Drawing the threshold first lets the update give up early.
        room = -heat * math.log(random_uniform(workspace.rng)) - (aim.per_minute + state[PRICE]) * added
        bar = room + state[MARGIN] * heat if heat else math.inf
        change = _judge(trips, changed_legs(trips, solution, drafts), workspace, state, room, bar, aim.slack)
        if change <= room and _connected(solution, trips, notes):
            state[VALUE] += change
            state[MINUTES] += added
            _note(solution, notes, aim)
        else:
            exchange_drafts(roads, solution, drafts)
            restore_costs(trips, solution, drafts)
    return scored


@step
def _offer(solution: Solution, offer: Array) -> int:
    row = count_routes(solution)
    solution.slots[0], solution.length[row] = offer[0], offer[1]
    for place in range(offer[1]):
        solution.stops[row, place] = offer[2 + place]
    return 1


@step
def _judge(
    trips: TripCosts,
    legs: tuple[int, int],
    workspace: Workspace,
    state: Array,
    room: float,
    bar: float,
    slack: float,
) -> float:
    """The change in value, or anything over `room` for a move that is not worth the full update.

    The screen learns its margin: a few of the moves that it would turn away are updated all the same, and
    the margin settles where it misses one good move in `_MISSED`.
    """
    doubtful = bar < math.inf and estimate_change(trips, legs, bar) > bar
    if doubtful and random_below(workspace.rng, _AUDITED):
        return math.inf
    change = update_costs(trips, legs, room + slack)
    if change <= room:
        state[MARGIN] *= 1 + _LEARNING * _AUDITED * _MISSED if doubtful else 1 - _LEARNING
        state[MARGIN] = min(max(state[MARGIN], 0.5), 1e4)
    return change


@step
def _connected(solution: Solution, trips: TripCosts, notes: Notes) -> bool:
    capped, anchor = False, solution.stops[0, 0]
    for stop in range(len(solution.served)):
        capped |= (solution.served[stop] > 0) & (trips.cost[anchor, stop] == trips.cap)
    return not capped or count_components(solution, notes.parents) == 1


@step
def _note(solution: Solution, notes: Notes, aim: Aim) -> None:
    state, bars = notes.state, notes.bars
    if state[MINUTES] > aim.budget:
        return
    if aim.budget < math.inf:
        save_snapshot(solution, notes.kept[LATEST_SET])
    objective = state[VALUE] + aim.per_minute * state[MINUTES]
    if objective < state[BEST] - 1e-12:
        state[BEST] = objective
        save_snapshot(solution, notes.kept[BEST_SET])
    band = math.ceil((state[MINUTES] - aim.first_band) / aim.band - 1e-9)
    if 0 <= band < len(bars) and state[VALUE] < bars[band] - 1e-9:
        save_snapshot(solution, notes.kept[FIRST_BAND + band])
        for dearer in range(band, len(bars)):
            bars[dearer] = min(bars[dearer], state[VALUE])
