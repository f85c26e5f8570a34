"""The ATT of a line plan that changes a route or two at a time, for a sample of the destinations."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence

import numpy as np

from framework import Penalty, Problem, Route
from framework.kernels import Array, aligned, lane_count

from . import tuning
from .warm_strategies import (
    NEVER,
    PlaceSums,
    SampledDemand,
    Visits,
    WaitLabels,
    note_same_places,
    rise_in_att,
)
from .workload import workload_of

_LANES = lane_count(np.float32)


class Estimate:
    """`put` changes a route, `rise` judges all changes since the last `keep`, and `put` also undoes them."""

    def __init__(
        self,
        problem: Problem,
        penalty: Penalty,
        routes: Sequence[Route],
        headways: Sequence[float],
        rng: random.Random,
    ) -> None:
        assert problem.transit is not None
        self._problem, size, kept = problem, problem.city.size, problem.transit.kept_lines
        most_blocks = workload_of(problem, penalty, tuple(routes)).blocks
        self._demand = _sampled_demand(problem, penalty, most_blocks, rng)
        room = max([2 * size, *(len(running.line.stops) for running in kept)])
        rows = len(routes) + len(kept)
        kinds = (np.int32, np.float32, np.bool_, np.bool_, np.int32, np.bool_)
        self._visits = Visits(
            np.zeros(rows, np.int32),
            np.ones(rows, np.float32),
            *(np.empty((rows, room), kind) for kind in kinds),
        )
        self._seen = np.full(size, -1, np.int32)
        for row, (line, headway, _, pick_up, drop_off) in enumerate(kept, len(routes)):
            self._fill(row, line.stops, (*line.minutes, NEVER), pick_up, drop_off)
            self._visits.frequency[row] = 1 / headway
        self._routes: list[Route] = [()] * len(routes)
        for row, (route, headway) in enumerate(zip(routes, headways, strict=True)):
            self.put(row, route, headway)
        blocks = len(self._demand.trips) // size
        self._kept, self._trial = (
            WaitLabels._make([*(_vectors(blocks * size, NEVER) for _ in range(3)), np.zeros(blocks)])
            for _ in range(2)
        )
        fills = ((size, 0), (size, 0), (size, NEVER), (size, NEVER), (room, NEVER), (1, 0))
        self._sums = PlaceSums(*(_vectors(*fill) for fill in fills))
        self.att = 0.0
        for _ in range(2):  # The first tells how closely to settle.
            self.rise()
            self.keep()

    def put(self, row: int, route: Route, headway: float) -> None:
        self._visits.frequency[row] = 1 / headway
        if route is not self._routes[row]:
            self._routes[row] = route
            places: Route = ()
            minutes: tuple[float, ...] = ()
            for line in self._problem.lines(route):
                places, minutes = places + line.stops, (*minutes, *line.minutes, NEVER)
            self._fill(row, places, minutes, True, True)

    def rise(self, limit: float = math.inf) -> float:
        """How much the changes raise the ATT. A rise that is over the limit may be given as infinite."""
        share = tuning.SETTLED if limit == math.inf else tuning.SETTLED_FOR_MOVE
        tolerance = share * self.att or tuning.FIRST_TOLERANCE
        return rise_in_att(self._visits, self._demand, self._kept, self._trial, self._sums, limit, tolerance)

    def keep(self) -> None:
        self._kept, self._trial = self._trial, self._kept
        self.att = float(self._kept.totals.sum())

    def worth_of_more_buses(self, share: float = tuning.WORTH_PROBE) -> float:
        """The minutes by which the ATT falls for each share that all routes run more often."""
        frequencies = self._visits.frequency[: len(self._routes)]
        before = frequencies.copy()
        frequencies *= 1 + share
        fall = -self.rise()
        frequencies[:] = before
        return fall * (1 + share) / share

    def _fill(
        self,
        row: int,
        places: Route,
        minutes: Sequence[float],
        boards: Sequence[bool] | bool,
        alights: Sequence[bool] | bool,
    ) -> None:
        visits, count = self._visits, len(places)
        visits.length[row], visits.place[row, :count], visits.minutes[row, :count] = count, places, minutes
        visits.boards[row, :count], visits.alights[row, :count] = boards, alights
        note_same_places(visits, row, self._seen)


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
    starts, walks = np.repeat(np.arange(city.size), np.diff(first)), minutes * service.walk_weight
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
        np.searchsorted(starts[others], np.arange(city.size + 1)).astype(np.int32),
        ends[others],
        walks[others].astype(np.float32),
        service.wait_weight / 2,
        float(penalty.p1),
        float(penalty.p2 - penalty.p1),
    )
