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

# The places in `scalars`: the passengers' part of the objective, the route time, the least objective within
# the budget so far, the price of a minute, and the screen's margin in temperatures.
VALUE, ROUTE_TIME, BEST, PRICE, MARGIN = range(5)
BEST_SET, LATEST_SET, FIRST_BAND = range(3)  # The places in `snapshots`.

_AUDITED, _MISSED, _LEARNING = 64, 8, 1e-4


class ChainParameters(NamedTuple):
    """What a chain minimises, and under which budget."""

    per_minute: float  # The objective's own weight on route time.
    budget: float
    price_step: float  # The share by which the price moves at each attempt.
    slack: float  # How much an update may yet fall when only dearer legs are left.
    first_band: float  # The route time at which `front_values` begins.
    band: float  # The minutes that each band spans.


class ChainState(NamedTuple):
    """Where a chain stands, and the best that it has met."""

    scalars: Array
    snapshots: Array  # Snapshots: the best and the latest within the budget, then one for each band.
    front_values: Array  # For each band of route time, the least value known up to that time. May be empty.
    parents: Array
    offers: Array  # Rows of (place, length, stops...) to try in turn. If there are none, moves are random.


@kernel
def advance(
    roads: Roads,
    solution: Solution,
    trips: TripCosts,
    workspace: Workspace,
    state: ChainState,
    parameters: ChainParameters,
    mix: Array,
    attempts: int,
    temperature: float,
) -> int:
    """Attempt moves at one temperature, and return how many were scored."""
    scalars, scored = state.scalars, 0
    timed = parameters.per_minute != 0 or parameters.budget < math.inf or len(state.front_values) > 0
    for attempt in range(attempts):
        scalars[PRICE] *= (
            1 + parameters.price_step
            if scalars[ROUTE_TIME] > parameters.budget
            else 1 - parameters.price_step
        )
        drafts = (
            _offer(solution, state.offers[attempt])
            if len(state.offers)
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
        threshold = (
            -temperature * math.log(random_uniform(workspace.rng))
            - (parameters.per_minute + scalars[PRICE]) * added
        )
        screen_limit = threshold + scalars[MARGIN] * temperature if temperature else math.inf
        change = _screened_change(
            trips,
            changed_legs(trips, solution, drafts),
            workspace,
            scalars,
            threshold,
            screen_limit,
            parameters.slack,
        )
        if change <= threshold and _connected(roads, solution, trips, state):
            scalars[VALUE] += change
            scalars[ROUTE_TIME] += added
            _record(solution, state, parameters)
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
def _screened_change(
    trips: TripCosts,
    legs: tuple[int, int],
    workspace: Workspace,
    scalars: Array,
    threshold: float,
    screen_limit: float,
    slack: float,
) -> float:
    """The change in value, or anything over `threshold` for a move that is not worth an update.

    The screen learns its margin: a few of the moves that it would turn away are updated all the same, and
    the margin settles where it misses one good move in `_MISSED`.
    """
    doubtful = screen_limit < math.inf and estimate_change(trips, legs, screen_limit) > screen_limit
    if doubtful and random_below(workspace.rng, _AUDITED):
        return math.inf
    change = update_costs(trips, legs, threshold + slack)
    if change <= threshold:
        scalars[MARGIN] *= 1 + _LEARNING * _AUDITED * _MISSED if doubtful else 1 - _LEARNING
        scalars[MARGIN] = min(max(scalars[MARGIN], 0.5), 1e4)
    return change


@step
def _connected(roads: Roads, solution: Solution, trips: TripCosts, state: ChainState) -> bool:
    capped, anchor = False, solution.stops[0, 0]
    for stop in range(len(solution.served)):
        capped |= (solution.served[stop] > 0) & (trips.cost[anchor, stop] == trips.cap)
    return not capped or count_components(roads, solution, state.parents) == 1


@step
def _record(solution: Solution, state: ChainState, parameters: ChainParameters) -> None:
    scalars, front_values = state.scalars, state.front_values
    if scalars[ROUTE_TIME] > parameters.budget:
        return
    if parameters.budget < math.inf:
        save_snapshot(solution, state.snapshots[LATEST_SET])
    objective = scalars[VALUE] + parameters.per_minute * scalars[ROUTE_TIME]
    if objective < scalars[BEST] - 1e-12:
        scalars[BEST] = objective
        save_snapshot(solution, state.snapshots[BEST_SET])
    band = math.ceil((scalars[ROUTE_TIME] - parameters.first_band) / parameters.band - 1e-9)
    if 0 <= band < len(front_values) and scalars[VALUE] < front_values[band] - 1e-9:
        save_snapshot(solution, state.snapshots[FIRST_BAND + band])
        for dearer in range(band, len(front_values)):
            front_values[dearer] = min(front_values[dearer], scalars[VALUE])
