"""The minutes of the mean trip by a timetable whose new trips may yet shift, for a sample of the demand."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from queue import SimpleQueue
from typing import Any

import numpy as np

from framework.compiling.vectors import lane_count
from framework.feeds import tuning
from framework.feeds.network.sampling import spread_sample
from framework.feeds.network.transit import Transit
from framework.feeds.network.vehicle_trips import VehicleTrip
from framework.feeds.timetable.router import Destinations, Router, Scan, line_numbers
from framework.feeds.timetable.windows import usable, windows_of
from framework.model.city import Matrix
from framework.model.scoring import Penalty


class SampledTrips:
    """A small first part of the sample screens a timetable, and the rest confirms. `new` trips start at 0."""

    def __init__(self, transit: Transit, new: Sequence[VehicleTrip], penalty: Penalty) -> None:
        minutes, windows = max(transit.change_minutes, tuning.SAFE_CHANGE_MINUTES), windows_of(transit, True)
        self._transit = wider = replace(transit, change_minutes=minutes)
        kept = [trip for trip in transit.trips if not trip.replaced and usable(windows, trip)]
        self._router = Router(wider, windows, [*new, *kept], penalty, np.float32, pruned=True)
        self._weights = np.array([window.weight for window in windows])
        self._lines, self._headways = line_numbers(wider, kept), np.array([trip.headway for trip in kept])
        self.kept_calls = sum(len(trip.stops) for trip in kept)
        self._parts: list[tuple[Destinations, Any]] = []  # With the weights of their pairs.
        self.first_share = 1.0  # Of the trips, in the first part.

    def draw(self, rng: random.Random, workers: int) -> None:
        """A new sample, and new times for the lines that have no exact ones."""
        points, demand, lanes = self._transit.zones, self._transit.demand, lane_count(np.float32)
        origins, counts = spread_sample(points, demand.sum(axis=1), tuning.SAMPLED_ZONES, 1, rng)
        arriving = demand.sum(axis=0)
        zones, factors = spread_sample(points, arriving, tuning.SAMPLED_ZONES, tuning.FIRST_PARTS, rng)
        self._router.set_origins(origins)
        weights = demand[np.ix_(origins, zones)] * np.outer(counts, factors)
        weights /= weights.sum() or 1.0
        first, self._parts = math.ceil(len(zones) / lanes / tuning.FIRST_PARTS) * lanes, []
        for part in (slice(first), slice(first, None)):
            destinations = self._router.destinations(zones[part])
            padded = np.zeros(destinations.on_foot.shape, np.float32)
            padded[:, : len(zones[part])] = weights[:, part]
            self._parts.append((destinations, padded))
        self.first_share = float(weights[:, :first].sum()) or 1.0
        shares = np.array([rng.random() for _ in range(self._lines.max(initial=0) + 1)])
        self._delays = np.round(60 * shares[self._lines] * self._headways) / 60
        self._scans: SimpleQueue[Scan] = SimpleQueue()
        for _ in range(workers):
            self._scans.put(self._router.new_scan())

    def minutes(self, starts: Matrix, part: int) -> float:
        """One part's share of the mean trip. Several threads may ask at once."""
        destinations, weights = self._parts[part]
        if not weights.size:
            return 0.0
        scan = self._scans.get()
        try:
            scan.shift(np.concatenate([starts, self._delays]))
            sums = np.einsum("wij,ij->wj", scan.costs(destinations), weights).sum(axis=1, dtype=np.float64)
            return float(sums @ self._weights / self._weights.sum())
        finally:
            self._scans.put(scan)
