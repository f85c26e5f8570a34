"""Chooses when each line's buses leave, so that lines interleave and connect."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from queue import SimpleQueue
from typing import Any

import numpy as np

from framework.compiling.vectors import lane_count
from framework.feeds import tuning
from framework.feeds.network.sampling import spread_sample
from framework.feeds.network.transit import Transit
from framework.feeds.timetable.departures import LineRuns, departures_at, new_lines
from framework.feeds.timetable.proposal import NewLine
from framework.feeds.timetable.router import Destinations, Router, Scan, usable
from framework.model.city import RouteSet
from framework.model.scoring import Penalty

Offsets = list[int]  # For each line, the seconds from the period's start to its first departure.


class OffsetSearch:
    """In each *turn* one line tries other first departures, and the timetable judges each."""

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
        self._offsets = [rng.choice(choices) for choices in self._choices]
        new = [trip for line in self._lines([0] * len(runs)) for trip in line.trips]
        # By the period alone, a line would gain by leaving a gap for those who set out just outside it.
        wider = replace(
            transit,
            period=(transit.period[0] - tuning.MARGIN_MINUTES, transit.period[1] + tuning.MARGIN_MINUTES),
        )
        kept = [trip for trip in transit.trips if not trip.replaced and usable(wider, trip)]
        self._router = Router(wider, new + kept, penalty, np.float32, pruned=True)
        self._trips = [*(run.trips for run in runs), len(kept)]
        self._calls = sum(len(trip.stops) for trip in new + kept)
        self._scans: SimpleQueue[Scan] = SimpleQueue()
        self._parts: list[tuple[Destinations, Any]] = []  # Of the sample, with the weights of their pairs.
        self._costs = [0.0, 0.0]  # Of the present offsets, by part.

    def useful_turns(self, given_time: bool) -> float:
        """Unless the user has given the time, a large network gets fewer turns a line."""
        lines = len(self._runs)
        if given_time:
            return tuning.MOST_SWEEPS * lines
        return min(max(tuning.USUAL_WORK / self._calls, lines / 4), tuning.USUAL_SWEEPS * lines)

    def run(self, progress: Callable[[int], float], workers: int) -> tuple[NewLine, ...]:
        """`progress` gives the share of the budget that is spent after so many turns."""
        turns, lines = 0, range(len(self._runs))
        workers = min(workers, tuning.SPREAD_TRIES + 2)
        with ThreadPoolExecutor(workers) as pool:
            while progress(turns) < 1:
                self._draw_sample(workers)
                # Rare lines first: their departures matter most, should the time run out.
                for line in sorted(lines, key=lambda at: -self._runs[at].headway * self._rng.random()):
                    if (done := progress(turns)) >= 1:
                        break
                    # Only a search of many sweeps can afford to get worse.
                    temperature = (1 - done) ** 2 if turns > 5 * len(lines) * done else 0.0
                    self._turn(
                        line,
                        done,
                        tuning.DEPARTURES_HOT * temperature / len(lines),
                        pool.map if workers > 1 else map,
                    )
                    turns += 1
        return self._lines(self._offsets)

    def _lines(self, offsets: Offsets) -> tuple[NewLine, ...]:
        return new_lines(self._transit, self._routes, departures_at(self._transit, self._runs, offsets))

    def _draw_sample(self, workers: int) -> None:
        points, demand, lanes = self._transit.zones, self._transit.demand, lane_count(np.float32)
        origins, counts = spread_sample(points, demand.sum(axis=1), tuning.SAMPLED_ZONES, 1, self._rng)
        zones, factors = spread_sample(
            points, demand.sum(axis=0), tuning.SAMPLED_ZONES, tuning.FIRST_PARTS, self._rng
        )
        self._router.set_origins(origins)
        weights = demand[np.ix_(origins, zones)] * np.outer(counts, factors)
        weights /= weights.sum() or 1.0
        first, self._parts = math.ceil(len(zones) / lanes / tuning.FIRST_PARTS) * lanes, []
        for part in (slice(first), slice(first, None)):
            destinations = self._router.destinations(zones[part])
            padded = np.zeros(destinations.on_foot.shape, np.float32)
            padded[:, : len(zones[part])] = weights[:, part]
            self._parts.append((destinations, padded))
        self._scans = SimpleQueue()
        for _ in range(workers):
            self._scans.put(self._router.new_scan())
        self._costs = [self._cost(self._offsets, part) for part in range(2)]

    def _turn(self, line: int, done: float, temperature: float, each: Callable[..., Iterable[float]]) -> None:
        tries = self._tries(line, done)
        first = list(each(lambda offsets: self._cost(offsets, 0), tries))
        finalists = sorted(range(len(tries)), key=first.__getitem__)[: tuning.FINALISTS]
        rest = list(each(lambda at: self._cost(tries[at], 1), finalists))
        limit = sum(self._costs) * (1 - temperature * math.log(1 - self._rng.random()))
        for at, cost in zip(finalists, rest, strict=True):
            if first[at] + cost < limit:
                self._offsets, self._costs, limit = tries[at], [first[at], cost], first[at] + cost

    def _tries(self, line: int, done: float) -> list[Offsets]:
        """Spread over the headway at first, and later more often near the present one."""
        choices, rng = self._choices[line], self._rng
        now, phase = choices.index(self._offsets[line]), rng.random()
        steps = [int((at + phase) * len(choices) / tuning.SPREAD_TRIES) for at in range(tuning.SPREAD_TRIES)]
        if rng.random() < done:
            steps = [*steps[::3], rng.randint(2, 4), -rng.randint(2, 4)]
        others = (choices[(now + step) % len(choices)] for step in (*steps, -1, 1) if step % len(choices))
        return [
            [*self._offsets[:line], offset, *self._offsets[line + 1 :]] for offset in dict.fromkeys(others)
        ]

    def _cost(self, offsets: Offsets, part: int) -> float:
        destinations, weights = self._parts[part]
        if not weights.size:
            return 0.0
        scan = self._scans.get()
        try:
            scan.shift(np.repeat([*offsets, 0], self._trips) / 60)
            return float(np.einsum("ij,ij->j", scan.costs(destinations), weights).sum(dtype=np.float64))
        finally:
            self._scans.put(scan)
