"""The ATT of a line plan that changes a route or two at a time, for a sample of the destinations."""

from __future__ import annotations

import random

import numpy as np

from framework import Penalty, Problem, RouteSet
from framework.feeds.network.walking import firsts_of
from framework.kernels import Array, aligned, lane_count

from . import tuning
from .warm_strategies import (
    NEVER,
    Estimate,
    PlaceSums,
    SampledDemand,
    Visits,
    WaitLabels,
    note_kept_lines,
    settle,
)
from .workload import workload_of

_LANES = lane_count(np.float32)


def estimate_for(problem: Problem, penalty: Penalty, routes: RouteSet, rng: random.Random) -> Estimate:
    """Its first rows are left for the routes. The kept lines follow."""
    size, kept = problem.city.size, problem.transit.kept_lines
    demand = _sampled_demand(problem, penalty, workload_of(problem, penalty, routes).blocks, rng)
    room, rows = max([2 * size + 2, *(len(running.line.stops) for running in kept)]), len(routes) + len(kept)
    kinds = (np.int32, np.float32, np.bool_, np.bool_, np.int32, np.bool_)
    visits = Visits(
        np.zeros(rows, np.int32), np.ones(rows, np.float32), *(np.empty((rows, room), k) for k in kinds)
    )
    for row, (line, headway, _, pick_up, drop_off) in enumerate(kept, len(routes)):
        count = visits.length[row] = len(line.stops)
        visits.place[row, :count], visits.minutes[row, :count] = line.stops, (*line.minutes, NEVER)
        visits.boards[row, :count], visits.alights[row, :count], visits.frequency[row] = (
            pick_up,
            drop_off,
            1 / headway,
        )
    note_kept_lines(visits, len(routes), seen := np.full(size, -1, np.int32))
    blocks = len(demand.trips) // size
    one, other = (
        WaitLabels._make([*(_vectors(blocks * size, NEVER) for _ in range(3)), np.zeros(blocks)])
        for _ in range(2)
    )
    fills = ((size, 0), (size, 0), (size, NEVER), (size, NEVER), (room, NEVER), (1, 0))
    return Estimate(visits, demand, (one, other), PlaceSums(*(_vectors(*fill) for fill in fills)), seen)


def att_and_worth(estimate: Estimate, routes: int) -> tuple[float, float]:
    """Settles side 0. The worth is the fall in ATT for each share that all routes run more often."""
    settle(estimate, 0, tuning.FIRST_TOLERANCE)  # It tells how closely to settle.
    tolerance = tuning.SETTLED * float(estimate.labels[1].totals.sum())
    settle(estimate, 1, tolerance)
    frequencies, share = estimate.visits.frequency[:routes], tuning.WORTH_PROBE
    att, before = float(estimate.labels[0].totals.sum()), frequencies.copy()
    frequencies *= 1 + share
    worth = -settle(estimate, 0, tolerance) * (1 + share) / share
    frequencies[:] = before
    return att, max(worth, tuning.LEAST_WORTH * att)


def _vectors(rows: int, fill: float) -> Array:
    return aligned((rows, _LANES), fill, np.float32)


def _sampled_demand(
    problem: Problem, penalty: Penalty, most_blocks: int, rng: random.Random
) -> SampledDemand:
    transit, service, city = problem.transit, problem.service, problem.city
    assert transit is not None
    assert service is not None
    arriving = city.demand.sum(axis=0)
    blocks = min(-(-int(np.count_nonzero(arriving)) // _LANES), most_blocks)
    chosen, factors = transit.sample_places(arriving, blocks * _LANES, blocks, rng)
    groups = np.array_split(np.arange(len(chosen)), blocks)

    def in_blocks(columns: Array, fill: float) -> Array:
        vectors = _vectors(blocks * city.size, fill)
        for block, group in enumerate(groups):
            vectors[block * city.size : (block + 1) * city.size, : len(group)] = columns[:, group]
        return vectors

    trips = city.demand[:, chosen] * factors
    first, ends, minutes = transit.walks
    starts, walks = transit.walks.starts(), minutes * service.walk_weight
    egress = np.full((city.size, len(chosen)), NEVER)
    for column, place in enumerate(chosen):
        egress[ends[first[place] : first[place + 1]], column] = walks[first[place] : first[place + 1]]
    on_foot, most = transit.on_foot[:, chosen], transit.longest_trip
    on_foot = np.where(on_foot < most, on_foot * service.walk_weight, most).clip(max=min(most, tuning.NO_WAY))
    others = starts != ends
    return SampledDemand(
        in_blocks(trips / trips.sum(), 0.0),
        in_blocks(egress, NEVER),
        in_blocks(on_foot, 0.0),
        firsts_of(starts[others], city.size),
        ends[others],
        walks[others].astype(np.float32),
        service.wait_weight / 2,
        float(penalty.p1),
        float(penalty.p2 - penalty.p1),
    )
