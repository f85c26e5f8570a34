"""The inner loop of the chain on a real network.

Its energy is the estimated ATT, a price on buses, and what the model does not see. A plan's *buses* are those
that its hours in service keep busy, or those of its paid hours if that budget is the tighter.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from framework.feeds.network.driving import lay_out
from framework.kernels import Array, kernel, random_uniform, shared_step, step
from framework.model.service import buses_needed

from .moves import change_plan
from .plan import (
    CYCLE,
    DEPTH,
    DRIVING,
    KEY,
    ROW,
    PlanState,
    count_calls,
    is_connected,
    measure,
    sum_up,
    take_back,
)
from .shapes import FAULTS, NEW_ENDS
from .tuning import (
    DRAWS,
    FAULT_COSTS,
    IRREGULAR_LOSS,
    LONGEST_WAIT,
    OVER_FEE,
    OVER_SURCHARGE,
    SAVING_PRICE,
    SETTLED_FOR_MOVE,
    SLACK,
    UNDER_DISCOUNT,
)
from .warm_strategies import NEVER, Estimate, note_same_places, rise_in_att

# After the sums of the faults, in `totals`. Plans whose buses run alike have the same signature.
BUSES, IRREGULAR, ALL_DRIVING, TWINS, SIGNATURE, TOTALS = range(FAULTS, FAULTS + 6)
ATT, LEAST, SIDE = range(3)  # In `scalars`. The side says which labels are those of the present plan.
LATEST, BEST = range(2)

_buses_needed = step(buses_needed)


class Goal(NamedTuple):
    fleet: float  # If it is infinite buses are free, and if it is 0 they are all that counts.
    paid_share: float  # The buses that one paid bus counts for; 0 if paid hours have no budget.
    whole: bool
    connected: bool  # Whether the routes must meet.
    worth: float
    usual_buses: float


class Record(NamedTuple):
    scalars: Array
    totals: Array  # Of the present plan, and of the changed one.
    kept: Array  # [LATEST or BEST, row]: the headway, the length and the places of plans within the fleet.
    place_of: Array


@kernel
def set_up(now: PlanState, estimate: Estimate, goal: Goal, record: Record) -> None:
    """Each row's route is in the slot of its number."""
    for row in range(len(now.plan.headway)):
        lay_out(now.tables, now.driven, row)
        sum_up(now, row)
        count_calls(now, row, 1)
        _show(now, estimate, row)
    measure(now)
    _add_up(now, goal, record.totals[0])


@kernel
def advance(
    now: PlanState,
    estimate: Estimate,
    goal: Goal,
    record: Record,
    attempts: int,
    temperature: float,
    strictness: float,
) -> None:
    plan, scalars, before, after = now.plan, record.scalars, record.totals[0], record.totals[1]
    _note(now, goal, record)
    for _ in range(attempts):
        if not _valid_change(now, goal, record):
            continue
        changes, side = plan.counts[DEPTH], int(scalars[SIDE])
        for depth in range(changes):
            _show(now, estimate, plan.log[depth, ROW])
        limit = _price(goal, before, len(plan.headway), strictness) - _price(
            goal, after, len(plan.headway), strictness
        )
        limit -= temperature * math.log(random_uniform(now.drafts.rng))
        if rise_in_att(estimate, side, limit, SETTLED_FOR_MOVE * scalars[ATT]) <= limit:
            plan.counts[DEPTH], scalars[SIDE], scalars[ATT] = 0, 1 - side, 0.0
            for total in estimate.labels[1 - side].totals:
                scalars[ATT] += total
            for at in range(TOTALS):
                before[at] = after[at]
            _note(now, goal, record)
        else:
            take_back(now, 0)
            for depth in range(changes):
                _show(now, estimate, plan.log[depth, ROW])


@step
def _valid_change(now: PlanState, goal: Goal, record: Record) -> bool:
    """Today's lines have faults too, so a change is refused only if it adds to them."""
    before, after = record.totals[0], record.totals[1]
    for _ in range(DRAWS):
        if change_plan(now, record.place_of):
            _add_up(now, goal, after)
            valid = after[SIGNATURE] != before[SIGNATURE] and after[TWINS] <= before[TWINS]
            for fault in range(NEW_ENDS):
                valid = valid and after[fault] <= before[fault] + 1e-9
            if (
                valid
                and after[ALL_DRIVING] <= now.rules.max_driving
                and (not goal.connected or is_connected(now, now.driven.traced))
            ):
                return True
            take_back(now, 0)
    return False


@shared_step
def _add_up(now: PlanState, goal: Goal, totals: Array) -> None:
    plan, slots, paid = now.plan, now.drafts.slot, 0.0
    for at in range(TOTALS):
        totals[at] = 0.0
    for row in range(len(slots)):
        figures, headway = plan.figures[slots[row]], now.rules.headways[plan.headway[row]]
        buses = _buses_needed(figures[DRIVING] + 2 * now.shapes.layover, headway, goal.whole)
        wait = math.ceil(figures[CYCLE] / headway - 1e-9) * headway - figures[CYCLE]
        paid += (figures[CYCLE] + min(wait, LONGEST_WAIT)) / headway
        totals[BUSES] += buses
        totals[IRREGULAR] += buses * (not now.rules.regular[plan.headway[row]])
        totals[ALL_DRIVING] += figures[DRIVING]
        totals[SIGNATURE] += (int(figures[KEY]) * (2 * plan.headway[row] + 1)) & 0xFFFFFFFFFF
        for fault in range(FAULTS):
            totals[fault] += plan.faults[slots[row], fault]
        for other in range(row):
            totals[TWINS] += plan.figures[slots[other], KEY] == figures[KEY]
    totals[BUSES] = max(totals[BUSES], paid * goal.paid_share)


@step
def _price(goal: Goal, totals: Array, routes: int, strictness: float) -> float:
    """In minutes of ATT. At the fleet a bus costs about what it is worth: more above, and less below."""
    unseen = IRREGULAR_LOSS * totals[IRREGULAR] / goal.usual_buses
    for fault in range(FAULTS):
        unseen += FAULT_COSTS[fault] * totals[fault] / routes
    if goal.fleet == 0:
        return float(goal.worth * (unseen + SAVING_PRICE * totals[BUSES] / goal.usual_buses))
    over = totals[BUSES] / goal.fleet - 1
    if over > 1e-12:
        slope, fee = 1 + OVER_SURCHARGE * strictness, OVER_FEE * strictness**2
    else:
        slope, fee = 1 - UNDER_DISCOUNT * strictness, 0.0
        over = max(over, -slope * SLACK)
    return float(goal.worth * (unseen + over * slope + over**2 / (2 * SLACK) + fee))


@shared_step
def _show(now: PlanState, estimate: Estimate, row: int) -> None:
    """Give the estimate a row's lines and headway."""
    driven, visits, slot, visit = now.driven, estimate.visits, now.drafts.slot[row], 0
    for direction in range(2):
        count, links = driven.place_count[slot, direction], driven.link[slot, direction]
        for at in range(count):
            visits.place[row, visit] = driven.places[slot, direction, at]
            visits.minutes[row, visit] = driven.minutes[slot, direction, at] if at + 1 < count else NEVER
            visits.boards[row, visit] = at + 1 == count or now.tables.link_open[links[at], 0]
            visits.alights[row, visit] = at == 0 or now.tables.link_open[links[at - 1], 1]
            visit += 1
    visits.length[row], visits.frequency[row] = visit, 1 / now.rules.headways[now.plan.headway[row]]
    note_same_places(visits, row, estimate.seen)


@step
def _note(now: PlanState, goal: Goal, record: Record) -> None:
    buses = record.totals[0, BUSES]
    if goal.fleet and buses > goal.fleet * (1 + 1e-12):
        return
    value = record.scalars[ATT] if goal.fleet else buses
    for kind in range(1 + (value < record.scalars[LEAST])):
        for row in range(len(now.plan.headway)):
            slot, kept = now.drafts.slot[row], record.kept[kind, row]
            kept[0], kept[1] = now.plan.headway[row], now.driven.length[slot]
            for at in range(kept[1]):
                kept[2 + at] = now.driven.route[slot, at]
    record.scalars[LEAST] = min(record.scalars[LEAST], value)
