"""Chooses when each line's buses leave, so that lines interleave and connect.

A line's trips keep its headway exactly, through the whole period, and only its first departure is free. So no
trip can be moved off the period's edges or towards the times at which anyone sets out.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from framework.kernels.sampling import spread_sample
from framework.kernels.simd import lane_count
from framework.model.line_plan import LinePlan
from framework.model.proposal import NewLine
from framework.model.scoring import Penalty
from framework.model.service import Service
from framework.model.streets import Way
from framework.model.timetable import VehicleTrip
from framework.model.transit import Transit
from framework.search.timetable_router import Router, Scan, usable

Offsets = list[int]  # For each line, the seconds from the period's start to its first departure.

_ORIGINS, _DESTINATIONS = 640, 448  # The most that judge a choice. Each sweep draws its own.
_SPREAD_TRIES = 6
_FINALISTS = 2
_FIRST_SHARE = 4  # All tries meet this fraction of the destinations, and the finalists the rest.


class LineRuns(NamedTuple):
    """The trips of one line but for their first departure."""

    route: int
    direction: int
    way: Way
    headway: float  # In seconds.
    trips: int

    def offsets(self, period: float) -> range:
        """The first departures, in whole minutes if there are any, at which just these trips start in the period."""
        low = max(math.ceil(period - self.trips * self.headway), 0)
        high = math.ceil(min(self.headway, period - round((self.trips - 1) * self.headway)))
        return range(-(-low // 60) * 60, high, 60) or range(min(low, high - 1), high)


def line_runs(transit: Transit, service: Service, plan: LinePlan) -> list[LineRuns]:
    """Whole trips: each line has the period over its headway, rounded up while the fleet's hours last."""
    period = 60 * transit.minutes
    runs = [
        LineRuns(number, direction, way, 60 * headway, int(transit.minutes / headway + 1e-9))
        for number, (route, headway) in enumerate(zip(plan, plan.headways, strict=True))
        for direction, way in enumerate(transit.streets.drive(route).ways)
    ]
    seconds = [round(run.way.seconds[-1]) + 60 * service.layover for run in runs]
    left = (service.fleet or math.inf) * period - sum(map(lambda run, each: run.trips * each, runs, seconds))
    parts = [period / run.headway - run.trips for run in runs]
    for at in sorted(range(len(runs)), key=lambda at: (runs[at].trips > 0, -parts[at])):
        if parts[at] > 1e-6 and seconds[at] <= left + 1e-6:
            runs[at], left = runs[at]._replace(trips=runs[at].trips + 1), left - seconds[at]
    return [run for run in runs if run.trips]


def new_lines(transit: Transit, runs: Sequence[LineRuns], offsets: Offsets) -> tuple[NewLine, ...]:
    lines = []
    for run, offset in zip(runs, offsets, strict=True):
        stops = np.array(run.way.stops, np.int32)
        open_stops = np.array([stop not in transit.streets.closed for stop in run.way.stops])
        starts = round(60 * transit.period[0]) + offset + np.round(run.headway * np.arange(run.trips))
        times = (starts[:, None] + np.round(run.way.seconds)) / 60
        trips = tuple(VehicleTrip(stops, row, row, open_stops, open_stops) for row in times)
        lines.append(NewLine(run.route, run.direction, trips))
    return tuple(lines)


class OffsetSearch:
    """Tries other first departures for one line after another, and routes the demand through each timetable."""

    def __init__(self, transit: Transit, runs: Sequence[LineRuns], penalty: Penalty, rng: random.Random) -> None:
        self._transit, self._runs, self._rng = transit, runs, rng
        self._choices = [run.offsets(60 * transit.minutes) for run in runs]
        self.offsets = [rng.choice(choices) for choices in self._choices]
        new = [trip for line in new_lines(transit, runs, [0] * len(runs)) for trip in line.trips]
        kept = [trip for trip in transit.trips if not trip.replaced and usable(transit, trip)]
        self._router = Router(transit, new + kept, penalty, np.float32, pruned=True)
        self._trips = [*(run.trips for run in runs), len(kept)]
        self.calls = sum(len(trip.stops) for trip in new + kept)
        self._scans: SimpleQueue[Scan] = SimpleQueue()

    def run(self, progress: Callable[[int], float], workers: int) -> Offsets:
        """`progress` gives the share of the budget that is spent after so many lines' turns."""
        turns, moved = 0, True
        with ThreadPoolExecutor(workers) as pool:
            self._map = pool.map if workers > 1 else map
            while progress(turns) < 1:
                self._draw_sample(workers)
                for line in self._rng.sample(range(len(self._runs)), len(self._runs)):
                    if (done := progress(turns)) >= 1:
                        break
                    self._turn(line, done)
                    turns += 1
        return self.offsets

    def _draw_sample(self, workers: int) -> None:
        transit, router, lanes = self._transit, self._router, lane_count(np.float32)
        origins, counts = spread_sample(transit.zones, transit.demand.sum(axis=1), _ORIGINS, 1, self._rng)
        zones, factors = spread_sample(transit.zones, transit.demand.sum(axis=0), _DESTINATIONS, _FIRST_SHARE, self._rng)
        router.set_origins(origins)
        weights = transit.demand[np.ix_(origins, zones)] * np.outer(counts, factors)
        weights /= weights.sum() or 1.0
        first = -(-len(zones) // (lanes * _FIRST_SHARE)) * lanes
        self._parts = []
        for part in (slice(first), slice(first, None)):
            destinations = router.destinations(zones[part])
            padded = np.zeros(destinations.on_foot.shape, np.float32)
            padded[:, : len(zones[part])] = weights[:, part]
            self._parts.append((destinations, padded))
        self._scans = SimpleQueue()
        for _ in range(workers):
            self._scans.put(router.new_scan())
        self._costs = [self._cost(self.offsets, part) for part in range(2)]

    def _turn(self, line: int, done: float) -> None:
        tries = self._tries(line, done)
        first = list(self._map(lambda offsets: self._cost(offsets, 0), tries))
        finalists = sorted(range(len(tries)), key=first.__getitem__)[:_FINALISTS]
        rest = self._map(lambda at: self._cost(tries[at], 1), finalists)
        bar = sum(self._costs) * (1 - HOT * (1 - done) ** 2 / len(self._runs) * math.log(1 - self._rng.random()))
        for at, cost in zip(finalists, list(rest), strict=True):
            if first[at] + cost < bar:
                self.offsets, self._costs, bar = tries[at], [first[at], cost], first[at] + cost

    def _tries(self, line: int, done: float) -> list[Offsets]:
        choices, rng = self._choices[line], self._rng
        now, phase = choices.index(self.offsets[line]), rng.random()
        steps = [int((at + phase) * len(choices) / _SPREAD_TRIES) for at in range(_SPREAD_TRIES)]
        if rng.random() < done:
            steps = steps[::3] + [rng.randint(2, 4), -rng.randint(2, 4)]
        steps += [-1, 1]
        others = dict.fromkeys(choices[(now + step) % len(choices)] for step in steps if step % len(choices))
        return [[*self.offsets[:line], offset, *self.offsets[line + 1 :]] for offset in others]

    def _cost(self, offsets: Offsets, part: int) -> float:
        destinations, weights = self._parts[part]
        scan = self._scans.get()
        try:
            scan.shift(np.repeat([*offsets, 0], self._trips) / 60)
            return float(np.einsum("ij,ij->j", scan.costs(destinations), weights).sum(dtype=np.float64))
        finally:
            self._scans.put(scan)


HOT = 0.0
