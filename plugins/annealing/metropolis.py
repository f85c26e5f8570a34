"""The inner loop of the plain chain.

Its energy is the objective's weighted sum, in the encoding that it steers by, plus a price on route time that
moves so as to hold the chain near `max_route_time`. Every state serves the stops and is connected.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from framework.kernels import (
    Array,
    PathTables,
    Roads,
    Solution,
    TripCosts,
    Workspace,
    ZoneCosts,
    added_route_time,
    changed_legs,
    count_components,
    count_routes,
    estimate_change,
    exchange_drafts,
    keep_zone_costs,
    kernel,
    propose_move,
    propose_path_move,
    random_below,
    random_uniform,
    restore_costs,
    save_snapshot,
    shared_step,
    step,
    try_zone_costs,
    update_costs,
)

from .move_choice import EFFECT, WORK, MoveChoice
from .tuning import AUDITED, DRAFTING_WORK, LEAST_MARGIN, MARGIN_STEP, MISSED, MOST_MARGIN, USUAL_PAIRS

# The indices in `scalars`: the passengers' part of the objective, the route time, the least objective within
# the budget so far, the price of a minute, and the screen's margin in temperatures.
VALUE, ROUTE_TIME, BEST, PRICE, MARGIN = range(5)
BEST_SET, LATEST_SET, FIRST_BAND = range(3)  # The indices in `snapshots`.
# The indices in `waiting`: a move's drafts, its change in value and in route time, and how much it may hurt.
DRAFTS, CHANGE, ADDED, ALLOWANCE = range(4)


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
    snapshots: Array  # The best and the latest within the budget, then one for each band.
    front_values: Array  # For each band of route time, the least value known up to that time. May be empty.
    parents: Array
    offers: Array  # Rows of (row, length, stops...) to try in turn. If there are none, moves are random.


@kernel
def advance(
    roads: Roads,
    paths: PathTables | None,
    solution: Solution,
    trips: TripCosts | None,
    zones: ZoneCosts | None,
    workspace: Workspace,
    state: ChainState,
    parameters: ChainParameters,
    moves: MoveChoice,
    attempts: int,
    temperature: float,
) -> int:
    """Attempt moves at one temperature, and return how many were scored.

    Give either `trips`, or `paths` and `zones`. What is None is not compiled.
    """
    scalars, scored = state.scalars, 0
    for attempt in range(attempts):
        kind, drafts = _draft(roads, paths, solution, workspace, state.offers, moves, attempt)
        added = _route_time_added(roads, solution, state, parameters, drafts)
        if drafts == 0:
            continue
        scored += 1
        # Drawing the threshold first lets the costing give up early.
        charge = (parameters.per_minute + scalars[PRICE]) * added
        threshold = -temperature * math.log(random_uniform(workspace.rng)) - charge
        change, in_doubt = math.inf, True
        if trips is not None:
            legs = changed_legs(trips, solution, drafts)
            change = _screened_change(
                trips, legs, workspace, scalars, threshold, temperature, parameters.slack
            )
            in_doubt = change <= threshold and _may_be_split(solution, trips)
        if zones is not None:
            first, before = random_below(workspace.rng, len(zones.origins)), zones.scanned[0]
            change = try_zone_costs(zones, solution, drafts, threshold, first)
            moves.record[WORK, kind] += zones.scanned[0] - before
        if change <= threshold and _accept(roads, solution, state, parameters, change, added, in_doubt):
            if zones is not None:
                keep_zone_costs(zones)
                moves.record[EFFECT, kind] += abs(change + charge)
        else:
            exchange_drafts(roads, solution, drafts)
            if trips is not None:
                restore_costs(trips, solution, drafts)
    return scored


@kernel
def advance_to_taken(
    road_fields: Any,
    solution_fields: Any,
    trip_fields: Any,
    workspace_fields: Any,
    state_fields: Any,
    parameter_fields: Any,
    move_fields: Any,
    waiting: Array,
    keep: bool,
    attempts: int,
    temperature: float,
) -> tuple[int, int]:
    """As `advance` on a mesh, but it stops at a move that it would take. Returns attempts made and scored.

    That move is left `waiting`. The next call begins by letting it stand if `keep`, and else by undoing it.
    """
    roads, solution, trips = Roads(*road_fields), Solution(*solution_fields), TripCosts(*trip_fields)
    workspace, state = Workspace(*workspace_fields), ChainState(*state_fields)
    parameters, moves = ChainParameters(*parameter_fields), MoveChoice(*move_fields)
    drafts, scored = int(waiting[DRAFTS]), 0
    waiting[DRAFTS] = 0
    if drafts and keep:
        _accept(roads, solution, state, parameters, waiting[CHANGE], waiting[ADDED], False)
        drafts = 0
    for attempt in range(attempts + 1):
        if drafts:
            exchange_drafts(roads, solution, drafts)
            restore_costs(trips, solution, drafts)
        if attempt == attempts:
            break
        _, drafts = _draft(roads, None, solution, workspace, state.offers, moves, attempt)
        if drafts == 0:
            continue
        scored += 1
        added = _route_time_added(roads, solution, state, parameters, drafts)
        allowance = -temperature * math.log(random_uniform(workspace.rng))
        threshold, legs = allowance - parameters.per_minute * added, changed_legs(trips, solution, drafts)
        change = _screened_change(
            trips, legs, workspace, state.scalars, threshold, temperature, parameters.slack
        )
        if change <= threshold:
            waiting[DRAFTS], waiting[ALLOWANCE] = drafts, allowance
            waiting[CHANGE], waiting[ADDED] = change, added
            return attempt + 1, scored
    return attempts, scored


@shared_step
def _draft(
    roads: Roads,
    paths: PathTables | None,
    solution: Solution,
    workspace: Workspace,
    offers: Array,
    moves: MoveChoice,
    attempt: int,
) -> tuple[int, int]:
    """Make the next move. Returns its kind and its drafts: none if it failed, or left a stop unserved."""
    kind = drafts = 0
    if paths is not None:
        draw = random_uniform(workspace.rng)
        while kind + 1 < len(moves.thresholds) and draw > moves.thresholds[kind]:
            kind += 1
        moves.record[WORK, kind] += DRAFTING_WORK
    if len(offers):
        drafts = _offer(solution, offers[attempt])
    elif kind < len(moves.mixes):
        drafts = propose_move(roads, solution, workspace, moves.mixes[kind])
    elif paths is not None:
        drafts = propose_path_move(roads, paths, solution, workspace, kind - len(moves.mixes))
    if exchange_drafts(roads, solution, drafts) > 0:
        exchange_drafts(roads, solution, drafts)
        return kind, 0
    return kind, drafts


@step
def _offer(solution: Solution, offer: Array) -> int:
    row = count_routes(solution)
    solution.slots[0], solution.length[row] = offer[0], offer[1]
    for index in range(offer[1]):
        solution.stops[row, index] = offer[2 + index]
    return 1


@step
def _route_time_added(
    roads: Roads, solution: Solution, state: ChainState, parameters: ChainParameters, drafts: int
) -> float:
    """By the move just made, if route time matters. The price of a minute then takes its step, too."""
    if not (parameters.per_minute != 0 or parameters.budget < math.inf or len(state.front_values) > 0):
        return 0.0
    over = state.scalars[ROUTE_TIME] > parameters.budget
    state.scalars[PRICE] *= 1 + parameters.price_step if over else 1 - parameters.price_step
    return -added_route_time(roads, solution, drafts)


@step
def _screened_change(
    trips: TripCosts,
    legs: tuple[int, int],
    workspace: Workspace,
    scalars: Array,
    threshold: float,
    temperature: float,
    slack: float,
) -> float:
    """The change in value, or anything over `threshold` for a move that is not worth an update.

    The screen learns its margin: a few of the moves that it would turn away are updated all the same, and
    the margin settles where it misses one good move in `MISSED`.
    """
    screen_limit = threshold + scalars[MARGIN] * temperature
    doubtful = temperature > 0 and estimate_change(trips, legs, screen_limit) > screen_limit
    if doubtful and random_below(workspace.rng, AUDITED):
        return math.inf
    # In a large city, many small moves gain more than the few large ones that would take their time.
    trips.logged[1] = int(USUAL_PAIRS / random_uniform(workspace.rng))
    change = update_costs(trips, legs, threshold + slack)
    if change <= threshold:
        scalars[MARGIN] *= 1 + MARGIN_STEP * AUDITED * MISSED if doubtful else 1 - MARGIN_STEP
        scalars[MARGIN] = min(max(scalars[MARGIN], LEAST_MARGIN), MOST_MARGIN)
    return change


@step
def _may_be_split(solution: Solution, trips: TripCosts) -> bool:
    """False if the costs prove the routes connected. A centroid may reach parts that do not meet."""
    capped, anchor = len(trips.barred) > 0, solution.stops[0, 0]
    for stop in range(len(solution.served)):
        capped |= (solution.served[stop] > 0) & (trips.cost[anchor, stop] == trips.cap)
    return capped


@shared_step
def _accept(
    roads: Roads,
    solution: Solution,
    state: ChainState,
    parameters: ChainParameters,
    change: float,
    added: float,
    may_be_split: bool,
) -> bool:
    """Let the move stand, unless it has split the network."""
    if may_be_split and count_components(roads, solution, state.parents) > 1:
        return False
    state.scalars[VALUE] += change
    state.scalars[ROUTE_TIME] += added
    _record(solution, state, parameters)
    return True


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
