"""Optimal strategies for a changed network, found by correcting those of the network before the change.

A label is the expected cost from a place to a destination. A round corrects every label once (a Newton step).
Labels are stored as [block x place, lane]: a block holds one vector of destinations. A route's lines stand
one after another in its row of `Visits`, with `NEVER` minutes after each line's last place.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from framework.kernels import Array, kernel, less, load, minimum, shared_step, step, store, where

from .tuning import MOST_ROUNDS, SCREENING_MARGIN, SCREENING_ROUNDS

NEVER = 1e6


class Visits(NamedTuple):
    """A row for each route and each kept line."""

    length: Array
    frequency: Array
    place: Array
    minutes: Array  # To the next visit.
    boards: Array
    alights: Array
    same_place: Array  # The next visit of the row that boards at this place, or -1.
    counts: Array  # Whether no earlier visit does. A route is one line at a place, in its better direction.


class SampledDemand(NamedTuple):
    """The sampled destinations, and what never changes."""

    trips: Array  # They add up to 1.
    egress: Array
    on_foot: Array
    walk_first: Array
    walk_ends: Array
    walk_minutes: Array
    half_wait: float
    first_penalty: float
    later_penalty: float


class WaitLabels(NamedTuple):
    wait: Array  # For those who have changed before.
    first_wait: Array  # For the others, if the penalties differ.
    reach: Array  # The least walk plus `wait`.
    totals: Array  # By block: its part of the ATT.


class PlaceSums(NamedTuple):
    """Room for one block: by place, but `ride` by visit and `total` in one row."""

    frequency: Array
    weighted: Array
    alone: Array  # The cost with the best single line.
    after: Array
    ride: Array
    total: Array


class Estimate(NamedTuple):
    visits: Visits
    demand: SampledDemand
    labels: tuple[WaitLabels, WaitLabels]  # Two sides: of the present network, and of a changed one.
    sums: PlaceSums
    seen: Array


@kernel
def settle(estimate: Estimate, side: int, tolerance: float) -> float:
    """The rise in ATT from that side's labels, with no limit."""
    return rise_in_att(estimate, side, math.inf, tolerance)


@kernel
def note_kept_lines(visits: Visits, first: int, seen: Array) -> None:
    for row in range(first, len(visits.length)):
        note_same_places(visits, row, seen)


@step
def note_same_places(visits: Visits, row: int, seen: Array) -> None:
    """`seen` is by place, and -1 before and after."""
    for visit in range(visits.length[row] - 1, -1, -1):
        place, boards = visits.place[row, visit], visits.boards[row, visit]
        visits.same_place[row, visit], visits.counts[row, visit] = seen[place], boards
        if boards:
            if seen[place] >= 0:
                visits.counts[row, seen[place]] = False
            seen[place] = visit
    for visit in range(visits.length[row]):
        seen[visits.place[row, visit]] = -1


@shared_step
def rise_in_att(estimate: Estimate, side: int, limit: float, tolerance: float) -> float:
    """Fills the other side. The answer is infinite as soon as the rise is unlikely to be within the limit."""
    visits, demand, sums = estimate.visits, estimate.demand, estimate.sums
    before, now = estimate.labels[side], estimate.labels[1 - side]
    blocks, rise, squares = len(now.totals), 0.0, 0.0
    for block in range(blocks):
        for done in range(SCREENING_ROUNDS):
            _round(visits, demand, now if done else before, now, sums, block)
        change = now.totals[block] - before.totals[block]
        rise, squares, seen = rise + change, squares + change * change, block + 1
        if seen > 1:
            spread = math.sqrt(
                max(squares - rise * rise / seen, 0.0) / block * (blocks - seen) * blocks / seen
            )
            if rise * blocks / seen - spread - SCREENING_MARGIN * abs(limit) > limit:
                return math.inf
    rise = 0.0
    for block in range(blocks):
        for _ in range(MOST_ROUNDS):
            total = now.totals[block]
            _round(visits, demand, now, now, sums, block)
            if abs(now.totals[block] - total) * blocks <= tolerance:
                break
        rise += now.totals[block] - before.totals[block]
    return rise


@shared_step
def _round(
    visits: Visits, demand: SampledDemand, before: WaitLabels, now: WaitLabels, sums: PlaceSums, block: int
) -> None:
    places = len(sums.after)
    base, layers = block * places, 1 + (demand.first_penalty != demand.later_penalty)
    for layer in range(layers):
        reach, penalty = (now.reach, demand.first_penalty) if layer else (before.reach, demand.later_penalty)
        old, new = (before.first_wait, now.first_wait) if layer else (before.wait, now.wait)
        for place in range(places):
            after = minimum(load(reach, base + place, 0) + penalty, load(demand.egress, base + place, 0))
            store(sums.after, place, 0, after)
        for row in range(len(visits.length)):
            _scan(visits, row, sums, old, base, demand.half_wait)
        for place in range(places):
            _settle(sums, place, new, base, demand.half_wait)
        store(sums.total, 0, 0, 0.0)
        total = load(sums.total, 0, 0)
        for place in range(places):
            least = load(new, base + place, 0)
            for at in range(demand.walk_first[place], demand.walk_first[place + 1]):
                least = minimum(least, load(new, base + demand.walk_ends[at], 0) + demand.walk_minutes[at])
            if layer == 0:
                store(now.reach, base + place, 0, least)
            cost = minimum(least, load(demand.on_foot, base + place, 0))
            total = total + cost * load(demand.trips, base + place, 0)
        store(sums.total, 0, 0, total)
    now.totals[block] = 0.0
    for lane in range(sums.total.shape[1]):
        now.totals[block] += sums.total[0, lane]


@step
def _scan(visits: Visits, row: int, sums: PlaceSums, wait: Array, base: int, half_wait: float) -> None:
    """Add a route to the sums of the places where its ride is shorter than the wait for all lines."""
    frequency = visits.frequency[row]
    ride = load(sums.after, 0, 0)
    nothing, own_wait = ride - ride, half_wait / frequency
    for visit in range(visits.length[row] - 1, -1, -1):
        place, same = visits.place[row, visit], visits.same_place[row, visit]
        ride = ride + visits.minutes[row, visit]
        best = minimum(ride, load(sums.ride, same, 0)) if same >= 0 else ride
        if visits.counts[row, visit]:
            taken = where(less(best, load(wait, base + place, 0)), frequency, nothing)
            store(sums.frequency, place, 0, load(sums.frequency, place, 0) + taken)
            store(sums.weighted, place, 0, load(sums.weighted, place, 0) + taken * best)
            store(sums.alone, place, 0, minimum(load(sums.alone, place, 0), best + own_wait))
        else:
            store(sums.ride, visit, 0, best)
        if visits.alights[row, visit]:
            ride = minimum(ride, load(sums.after, place, 0))


@step
def _settle(sums: PlaceSums, place: int, wait: Array, base: int, half_wait: float) -> None:
    """A label from before a change may be too low for any line. The best single one then starts it anew."""
    together = (load(sums.weighted, place, 0) + half_wait) / load(sums.frequency, place, 0)
    store(wait, base + place, 0, minimum(together, load(sums.alone, place, 0)))
    store(sums.frequency, place, 0, 0.0)
    store(sums.weighted, place, 0, 0.0)
    store(sums.alone, place, 0, NEVER)
