"""The inner loop of an annealing chain, on the incremental evaluator.

Its energy is the objective's weighted sum, in the encoding that it steers by, plus a price on route time that
moves so as to hold the chain near `max_route_time`. Every state serves the stops and is connected.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from framework.kernels import (
    Array,
    Desk,
    Plan,
    Roads,
    Trips,
    added_minutes,
    below,
    count_parts,
    estimate,
    exchange,
    keep,
    kernel,
    propose,
    restore,
    route_count,
    step,
    survey,
    uniform,
    update,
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
    plan: Plan,
    trips: Trips,
    desk: Desk,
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
        drafts = _offer(plan, notes.offers[attempt]) if len(notes.offers) else propose(roads, plan, desk, mix)
        if drafts == 0:
            continue
        if exchange(roads, plan, drafts) > 0:
            exchange(roads, plan, drafts)
            continue
        scored += 1
        added = -added_minutes(roads, plan, drafts) if timed else 0.0
        # Drawing the threshold first lets the update give up early.
        room = -heat * math.log(uniform(desk.rng)) - (aim.per_minute + state[PRICE]) * added
        bar = room + state[MARGIN] * heat if heat else math.inf
        change = _judge(trips, survey(trips, plan, drafts), desk, state, room, bar, aim.slack)
        if change <= room and _connected(plan, trips, notes):
            state[VALUE] += change
            state[MINUTES] += added
            _note(plan, notes, aim)
        else:
            exchange(roads, plan, drafts)
            restore(trips, plan, drafts)
    return scored


@step
def _offer(plan: Plan, offer: Array) -> int:
    row = route_count(plan)
    plan.slots[0], plan.length[row] = offer[0], offer[1]
    for place in range(offer[1]):
        plan.stops[row, place] = offer[2 + place]
    return 1


@step
def _judge(
    trips: Trips, legs: tuple[int, int], desk: Desk, state: Array, room: float, bar: float, slack: float
) -> float:
    """The change in value, or anything over `room` for a move that is not worth the full update.

    The screen learns its margin: a few of the moves that it would turn away are updated all the same, and
    the margin settles where it misses one good move in `_MISSED`.
    """
    doubtful = bar < math.inf and estimate(trips, legs, bar) > bar
    if doubtful and below(desk.rng, _AUDITED):
        return math.inf
    change = update(trips, legs, room + slack)
    if change <= room:
        state[MARGIN] *= 1 + _LEARNING * _AUDITED * _MISSED if doubtful else 1 - _LEARNING
        state[MARGIN] = min(max(state[MARGIN], 0.5), 1e4)
    return change


@step
def _connected(plan: Plan, trips: Trips, notes: Notes) -> bool:
    capped, anchor = False, plan.stops[0, 0]
    for stop in range(len(plan.served)):
        capped |= (plan.served[stop] > 0) & (trips.cost[anchor, stop] == trips.cap)
    return not capped or count_parts(plan, notes.parents) == 1


@step
def _note(plan: Plan, notes: Notes, aim: Aim) -> None:
    state, bars = notes.state, notes.bars
    if state[MINUTES] > aim.budget:
        return
    if aim.budget < math.inf:
        keep(plan, notes.kept[LATEST_SET])
    objective = state[VALUE] + aim.per_minute * state[MINUTES]
    if objective < state[BEST] - 1e-12:
        state[BEST] = objective
        keep(plan, notes.kept[BEST_SET])
    band = math.ceil((state[MINUTES] - aim.first_band) / aim.band - 1e-9)
    if 0 <= band < len(bars) and state[VALUE] < bars[band] - 1e-9:
        keep(plan, notes.kept[FIRST_BAND + band])
        for dearer in range(band, len(bars)):
            bars[dearer] = min(bars[dearer], state[VALUE])
