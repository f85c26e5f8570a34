"""Random changes to a line plan: the streets' changes to routes, and buses moved between routes."""

from __future__ import annotations

import math

from framework.feeds.network.moves import any_row, draw_detour, draw_move
from framework.kernels import Array, random_below, random_uniform, shared_step, step

from .plan import (
    CYCLE,
    DEPTH,
    DRIVING,
    MISSED,
    ROW,
    SPARE,
    SWAPPED,
    PlanState,
    measure,
    put,
    set_headway,
    take_back,
)
from .tuning import (
    COPY_CHANCE,
    HEADWAY_CHANCE,
    HEADWAY_REACH,
    MENDS,
    OWN_BUSES_CHANCE,
    REGULAR_CHANCE,
    SAME_BUSES_CHANCE,
    SHARED_HEADWAY,
    WHOLE_BUS_CHANCE,
)


@shared_step
def change_plan(now: PlanState, place_of: Array) -> bool:
    """Make a change that keeps the rules on single routes and serves every stop, or make none."""
    drafts, free = now.drafts, len(now.drafts.slot) - now.drafts.fixed
    chance = random_uniform(drafts.rng)
    if chance < HEADWAY_CHANCE or not free:
        _move_buses(now)
        return True
    count, copied = draw_move(now.tables, now.driven, drafts), chance > 1 - COPY_CHANCE and free > 1
    made = count > 0
    if copied:
        made = made and _copy(now)
    for draft in range(0 if copied else count):
        made = made and put(now, draft, drafts.row[draft])
    if made and _mended(now, place_of):
        measure(now)
        for depth in range(0 if copied else now.plan.counts[DEPTH]):
            _fit_headway(now, depth)
        return True
    take_back(now, 0)
    return False


@step
def _mended(now: PlanState, place_of: Array) -> bool:
    """Other routes make detours to the stops that a change leaves out."""
    plan, rules, failures = now.plan, now.rules, 0
    while plan.counts[MISSED] and failures < MENDS:
        missed, depth = plan.counts[MISSED], plan.counts[DEPTH]
        stop, left = -1, random_below(now.drafts.rng, missed)
        while left >= 0:
            stop += 1
            left -= rules.required[stop] and plan.served_by[stop] == 0
        made = draw_detour(now.tables, now.driven, now.drafts, place_of[stop]) and put(
            now, 0, now.drafts.row[0]
        )
        if not (made and plan.counts[MISSED] < missed):
            take_back(now, depth)
            failures += 1
    return bool(plan.counts[MISSED] == 0)


@step
def _copy(now: PlanState) -> bool:
    """A rare route gives way to a changed copy of another, which may share that one's buses."""
    drafts, headways, rng = now.drafts, now.plan.headway, now.drafts.rng
    row, lost, other = drafts.row[0], any_row(drafts), any_row(drafts)
    lost = other if headways[other] > headways[lost] else lost
    if not put(now, 0, lost):
        return False
    if row != lost and random_uniform(rng) > OWN_BUSES_CHANCE:
        longer = SHARED_HEADWAY[0] + random_uniform(rng) * (SHARED_HEADWAY[1] - SHARED_HEADWAY[0])
        headways[lost] = _at_least(now, now.rules.headways[headways[row]] * longer)
        set_headway(now, row, headways[lost])
    return True


@step
def _fit_headway(now: PlanState, depth: int) -> None:
    """A changed route keeps its headway, or at times its buses."""
    plan, rng = now.plan, now.drafts.rng
    if plan.log[depth, SWAPPED] and random_uniform(rng) < SAME_BUSES_CHANCE:
        row, old = plan.log[depth, ROW], plan.figures[plan.log[depth, SPARE]]
        new, headway = plan.figures[now.drafts.slot[row]], now.rules.headways[plan.headway[row]]
        if random_uniform(rng) < WHOLE_BUS_CHANCE and old[CYCLE] > 0:
            plan.headway[row] = _at_least(now, new[CYCLE] / math.ceil(old[CYCLE] / headway))
        else:
            plan.headway[row] = _at_least(now, headway * new[DRIVING] / max(old[DRIVING], 1e-9) - 0.5)


@step
def _move_buses(now: PlanState) -> None:
    """One route runs more or less often, or one more and one or two less."""
    plan, rng, allowed = now.plan, now.drafts.rng, now.rules.headways
    changes = 1 + random_below(rng, 5) // 2
    for change in range(changes):
        row, way = (
            random_below(rng, len(plan.headway)),
            1 if change or (changes == 1 and random_below(rng, 2)) else -1,
        )
        old, cycle = plan.headway[row], plan.figures[now.drafts.slot[row], CYCLE]
        wanted = allowed[old] * (1 + way * HEADWAY_REACH * random_uniform(rng))
        if random_uniform(rng) < WHOLE_BUS_CHANCE:
            buses = math.ceil(cycle / allowed[old]) - way * (way > 0 or random_below(rng, 2))
            wanted = cycle / buses if buses > 0 else 2 * allowed[old]
        new = _at_least(now, wanted)
        set_headway(now, row, new if new != old else min(max(old + way, 0), len(allowed) - 1))


@step
def _at_least(now: PlanState, minutes: float) -> int:
    """The shortest allowed headway of so many minutes, or at times the next on which connections repeat."""
    allowed, regular, at = now.rules.headways, random_uniform(now.drafts.rng) < REGULAR_CHANCE, 0
    while at + 1 < len(allowed) and (allowed[at] < minutes - 1e-9 or (regular and not now.rules.regular[at])):
        at += 1
    return at
