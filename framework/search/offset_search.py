"""Chooses when each line's buses leave, so that lines interleave and connect."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from queue import SimpleQueue

import numpy as np

from framework.kernels.simd import lane_count
from framework.model.city import RouteSet
from framework.model.proposal import NewLine
from framework.model.sampling import spread_sample
from framework.model.scoring import Penalty
from framework.model.transit import Transit
from framework.search.departures import LineRuns, departures_at, new_lines
from framework.search.timetable_router import Router, Scan, usable

Offsets = list[int]  # For each line, the seconds from the period's start to its first departure.

_ORIGINS, _DESTINATIONS = 448, 448  # The most that judge a choice. Each sweep draws its own.
_MARGIN = 45.0  # Minutes.
_SWEEPS = 100  # More gain next to nothing.
_USUAL_WORK = 1.2e7  # Turns times calls, unless the user has given time.
_SPREAD_TRIES = 6
_FINALISTS = 2
_FIRST_SHARE = 4  # All tries meet this fraction of the destinations, and the finalists the rest.


class OffsetSearch:
    """Tries other first departures for one line after another, and judges each by the timetable."""

    def __init__(
        self,
        transit: Transit,
        routes: RouteSet,
        runs: Sequence[LineRuns],
        penalty: Penalty,
        rng: random.Random,
    ) -> None:
        self._transit, self._routes, self._runs, self._rng = transit, routes, runs, rng
        self._choices = [run.offsets(60 * transit.minutes) for run in runs]
        self.offsets = [rng.choice(choices) for choices in self._choices]
        new = [trip for line in self._lines([0] * len(runs)) for trip in line.trips]
        # By the period alone, a line would gain by leaving a gap for those who set out just outside it.
        wider = replace(transit, period=(transit.period[0] - _MARGIN, transit.period[1] + _MARGIN))
        kept = [trip for trip in transit.trips if not trip.replaced and usable(wider, trip)]
        self._router = Router(wider, new + kept, penalty, np.float32, pruned=True)
        self._trips = [*(run.trips for run in runs), len(kept)]
        self._calls = sum(len(trip.stops) for trip in new + kept)
        self._scans: SimpleQueue[Scan] = SimpleQueue()

    def run(self, progress: Callable[[int], float], workers: int) -> tuple[NewLine, ...]:
        """`progress` gives the share of the budget that is spent after so many lines' turns."""
        turns = 0
        with ThreadPoolExecutor(workers) as pool:
            self._map = pool.map if workers > 1 else map
            while progress(turns) < 1:
                self._draw_sample(workers)
                for line in self._rng.sample(range(len(self._runs)), len(self._runs)):
                    if (done := progress(turns)) >= 1:
                        break
                    self._turn(line, done)
                    turns += 1
        return self._lines(self.offsets)

    def useful_turns(self, hurried: bool) -> float:
        lines = len(self._runs)
        return min(max(_USUAL_WORK / self._calls, lines), _SWEEPS * lines / 3) if hurried else _SWEEPS * lines

    def _lines(self, offsets: Offsets) -> tuple[NewLine, ...]:
        return new_lines(self._transit, self._routes, departures_at(self._transit, self._runs, offsets))

    def _draw_sample(self, workers: int) -> None:
        transit, router, lanes = self._transit, self._router, lane_count(np.float32)
        origins, counts = spread_sample(transit.zones, transit.demand.sum(axis=1), _ORIGINS, 1, self._rng)
        zones, factors = spread_sample(
            transit.zones, transit.demand.sum(axis=0), _DESTINATIONS, _FIRST_SHARE, self._rng
        )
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
        bar = sum(self._costs) * (
            1 - HOT * (1 - done) ** 2 / len(self._runs) * math.log(1 - self._rng.random())
        )
        for at, cost in zip(finalists, list(rest), strict=True):
            if first[at] + cost < bar:
                self.offsets, self._costs, bar = tries[at], [first[at], cost], first[at] + cost

    def _tries(self, line: int, done: float) -> list[Offsets]:
        choices, rng = self._choices[line], self._rng
        now, phase = choices.index(self.offsets[line]), rng.random()
        steps = [int((at + phase) * len(choices) / _SPREAD_TRIES) for at in range(_SPREAD_TRIES)]
        if rng.random() < done:
            steps = [*steps[::3], rng.randint(2, 4), -rng.randint(2, 4)]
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
