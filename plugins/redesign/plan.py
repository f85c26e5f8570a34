"""A line plan as arrays, whose changes can be taken back.

Each row's route lies in a slot of `Driven`. A change writes the new route into a spare slot and swaps the
two, so taking it back swaps them again.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from framework.feeds.network.driving import Driven, StreetTables, lay_out
from framework.feeds.network.moves import Drafts
from framework.kernels import Array, shared_step, step

from .shapes import ShapeTables, measure_shape

DEPTH, MISSED = range(2)  # In `counts`: the changes that can be taken back, and the stops left out.
ROW, HEADWAY, SWAPPED, SPARE = range(4)  # In `log`.
DRIVING, CYCLE, KEY = range(3)  # In `figures`. Routes whose buses drive the same have the same key.


class PlanRules(NamedTuple):
    min_stops: int
    max_stops: int
    max_minutes: float
    max_driving: float  # Of all routes, both ways.
    terminal: Array
    required: Array  # By stop.
    walk_first: Array  # By stop: the stops that a call there serves.
    walk_ends: Array
    headways: Array
    regular: Array  # By headway: whether connections can repeat.


class Plan(NamedTuple):
    headway: Array  # By row: an index of the allowed ones.
    figures: Array  # By slot.
    faults: Array  # By slot: see `measure_shape`.
    calls: Array  # By stop.
    served_by: Array  # By stop: how many of those within a walk have calls.
    counts: Array
    log: Array


class PlanState(NamedTuple):
    """All that a move needs."""

    tables: StreetTables
    rules: PlanRules
    shapes: ShapeTables
    driven: Driven
    drafts: Drafts
    plan: Plan


@step
def set_headway(now: PlanState, row: int, headway: int) -> None:
    plan, depth = now.plan, now.plan.counts[DEPTH]
    plan.log[depth, ROW], plan.log[depth, HEADWAY], plan.log[depth, SWAPPED] = row, plan.headway[row], 0
    plan.headway[row], plan.counts[DEPTH] = headway, depth + 1


@shared_step
def put(now: PlanState, draft: int, row: int) -> bool:
    """Give a row the drafted route, unless that breaks a rule on single routes."""
    rules, driven, plan = now.rules, now.driven, now.plan
    depth, length, route = plan.counts[DEPTH], now.drafts.length[draft], now.drafts.route[draft]
    if not (max(rules.min_stops, 2) <= length <= rules.max_stops and depth + 2 < len(plan.log)):
        return False
    if not (rules.terminal[route[0]] and rules.terminal[route[length - 1]]):
        return False
    slot = plan.log[depth, SPARE]
    driven.length[slot] = length
    for at in range(length):
        driven.route[slot, at] = route[at]
    if not (lay_out(now.tables, driven, slot) and sum_up(now, slot) <= rules.max_minutes):
        return False
    set_headway(now, row, plan.headway[row])
    plan.log[depth, SWAPPED] = 1
    _swap(now, depth)
    return True


@shared_step
def take_back(now: PlanState, depth: int) -> None:
    """Until only so many changes are left."""
    plan = now.plan
    while plan.counts[DEPTH] > depth:
        last = plan.counts[DEPTH] = plan.counts[DEPTH] - 1
        plan.headway[plan.log[last, ROW]] = plan.log[last, HEADWAY]
        if plan.log[last, SWAPPED]:
            _swap(now, last)


@step
def _swap(now: PlanState, depth: int) -> None:
    log, slots = now.plan.log, now.drafts.slot
    slots[log[depth, ROW]], log[depth, SPARE] = log[depth, SPARE], slots[log[depth, ROW]]
    count_calls(now, slots[log[depth, ROW]], 1)
    count_calls(now, log[depth, SPARE], -1)


@step
def count_calls(now: PlanState, slot: int, sign: int) -> None:
    rules, plan = now.rules, now.plan
    for direction in range(2):
        for call in range(now.driven.stop_count[slot, direction]):
            stop = now.driven.stops[slot, direction, call]
            plan.calls[stop] += sign
            if plan.calls[stop] == (sign > 0):
                for at in range(rules.walk_first[stop], rules.walk_first[stop + 1]):
                    near = rules.walk_ends[at]
                    plan.served_by[near] += sign
                    plan.counts[MISSED] -= sign * (
                        rules.required[near] and plan.served_by[near] == (sign > 0)
                    )


@step
def sum_up(now: PlanState, slot: int) -> float:
    """Note the route's figures but its shape, and return the minutes of its longer direction."""
    driven, figures, longest, driving, key = now.driven, now.plan.figures, 0.0, 0.0, 0
    for direction in range(2):
        if driven.place_count[slot, direction]:
            minutes, own = driven.seconds[slot, direction, driven.stop_count[slot, direction] - 1] / 60, 1
            for at in range(driven.place_count[slot, direction]):
                own = (own * 48_271 + driven.places[slot, direction, at] + 1) & 0xFFFFFFFFFF
            longest, driving, key = max(longest, minutes), driving + minutes, key + own
    figures[slot, DRIVING], figures[slot, CYCLE], figures[slot, KEY] = driving, math.nan, key
    return longest


@shared_step
def measure(now: PlanState) -> None:
    """The shapes of the new routes. It is slow, so it waits until a change has passed other checks."""
    plan = now.plan
    for slot in now.drafts.slot:
        if math.isnan(plan.figures[slot, CYCLE]):
            driving = plan.figures[slot, DRIVING]
            plan.figures[slot, CYCLE] = measure_shape(
                now.shapes, now.driven, slot, driving, plan.faults[slot]
            )


@step
def is_connected(now: PlanState, part: Array) -> bool:
    """Whether the routes meet. `part` is working space by place."""
    driven, slots, joined = now.driven, now.drafts.slot, 0
    for place in range(len(part)):
        part[place] = 0
    for sweep in range(len(slots)):
        before, joined = joined, 0
        for row in range(len(slots)):
            met = row == 0
            for _ in range(2):  # The first pass looks for a stop of the part. The second adds the route's.
                for direction in range(2):
                    for at in range(driven.place_count[slots[row], direction]):
                        met = part[driven.places[slots[row], direction, at]] > 0 or met
                        part[driven.places[slots[row], direction, at]] = met
            joined += met
        if joined == len(slots) or (sweep and joined == before):
            break
    return joined == len(slots)
