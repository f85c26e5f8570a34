"""What it takes to run a timetable: its buses, and the hours that are paid for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from framework.feeds.network.vehicle_trips import Timetable, VehicleTrip
from framework.feeds.timetable.changes import SAME_SPOT_METRES
from framework.feeds.timetable.matching import Linking, SearchRoom, TripEnds, link_most, relink
from framework.model.city import Matrix
from framework.readers.distances import metres

EMPTY_MINUTES_A_METRE = 1.3 * 60 / 25_000  # At 25 km/h, on streets 1.3 times as long as the straight line.
DEPOT_MINUTES = 15.0  # What a run to or from the depot takes, beside its empty run.


class Needs(NamedTuple):
    buses: int  # The fewest that can run the date's bus trips.
    period_buses: int  # The same for those that start in the period.
    paid_hours: float


class Runs(NamedTuple):
    """When each trip starts, and the links between trips that leave the least to pay."""

    starts: Matrix  # Infinite for a trip that does not run.
    ends: TripEnds
    linking: Linking
    paid_minutes: float


def empty_minutes(a: Matrix, b: Matrix) -> Matrix:
    apart = metres(a, b)
    return np.where(apart <= SAME_SPOT_METRES, 0.0, apart * EMPTY_MINUTES_A_METRE)


def depot_of(today: Timetable) -> Matrix:
    """The user's, or else the start of a bus trip that is nearest, in sum, to the starts of all."""
    if today.depot is not None:
        return np.array(today.depot)
    stops, counts = np.unique([trip.stops[0] for trip in today.trips if trip.bus] or [0], return_counts=True)
    points = today.positions[stops]
    return np.asarray(points[np.argmin([metres(point, points) @ counts for point in points])])


class Operation:
    """Bus trips whose starts may yet change. After each, a bus needs its `pause` before it can go on."""

    def __init__(
        self, today: Timetable, trips: Sequence[VehicleTrip], pause: Matrix | float, spread: float = 0.0
    ) -> None:
        stops = np.array([(trip.stops[-1], trip.stops[0]) for trip in trips], np.int32).reshape(-1, 2).T
        terminals, index = np.unique(stops, return_inverse=True)
        points, terminal = today.positions[terminals], np.ascontiguousarray(index.reshape(2, -1), np.int32)
        depot = (DEPOT_MINUTES + empty_minutes(points, depot_of(today)))[terminal]
        self.minutes, self._period = np.array([trip.minutes for trip in trips]), today.period
        self.starts = np.array([trip.departures[0] for trip in trips], np.float64)
        self._alone, self._busy = self.minutes + depot.sum(axis=0), np.maximum(self.minutes + pause, 1e-3)
        depot[0] -= self._busy - self.minutes
        empty, most = empty_minutes(points[:, None], points), float(depot.max(initial=0))
        self._ends = TripEnds(depot, terminal, terminal, depot, empty, most, spread)

    def runs(self, starts: Matrix, like: Runs | None = None) -> Runs:
        """It is quicker the fewer starts differ from those of `like`."""
        ends, size = self._at(starts), len(starts)
        if like is None:
            linking, changed = Linking(np.full((2, size), -1, np.int32), np.zeros((2, size))), np.arange(size)
        else:
            linking = Linking(like.linking.mate.copy(), like.linking.price.copy())
            changed = np.flatnonzero(starts != like.starts)
        saved = relink(ends, linking, _room(size), changed)
        return Runs(starts, ends, linking, float(self._alone[starts < np.inf].sum() - saved))

    def buses(self, runs: Runs, least: int = 0) -> tuple[int, Any]:
        """The fewest, or `least` if fewer would do, and the `Linking.mate` of their trips."""
        return _fewest(runs.ends, runs.linking.mate.copy(), least)

    def period_buses(self, runs: Runs, least: int = 0) -> tuple[int, Any]:
        inside, mate = (self._period[0] <= runs.starts) & (runs.starts < self._period[1]), runs.linking.mate
        mate = np.where(inside & (mate >= 0) & inside[mate], mate, -1).astype(np.int32)
        return _fewest(self._at(np.where(inside, runs.starts, np.inf)), mate, least)

    def needs(self, runs: Runs) -> Needs:
        return Needs(self.buses(runs)[0], self.period_buses(runs)[0], runs.paid_minutes / 60)

    def slacks(self, runs: Runs, mate: Any) -> Matrix:
        """The minutes that the bus of each trip has to spare before its next."""
        ends, after = runs.ends, mate[0]
        spare = -ends.time[0] - ends.time[1, after] - ends.empty[ends.terminal[0], ends.terminal[1, after]]
        return np.where(after >= 0, spare, np.inf)

    def waits(self, runs: Runs) -> Matrix:
        """Each trip's share of the minutes between trips: half of those before it, and of those after."""
        after = runs.linking.mate[0]
        linked = np.flatnonzero(after >= 0)
        half = (runs.starts[after[linked]] - runs.starts[linked] - self.minutes[linked]) / 2
        return np.bincount(np.append(linked, after[linked]), np.tile(half, 2), len(after)).astype(np.float64)

    def _at(self, starts: Matrix) -> TripEnds:
        time = np.stack([starts + self._busy, np.where(starts < np.inf, -starts, np.inf)])
        return self._ends._replace(time=time, order=np.argsort(time, kind="stable").astype(np.int32))


def needs_of(today: Timetable, trips: Sequence[VehicleTrip], layover: float) -> Needs:
    operation = Operation(today, [trip for trip in trips if trip.bus], layover)
    return operation.needs(operation.runs(operation.starts))


def _fewest(ends: TripEnds, mate: Any, least: int) -> tuple[int, Any]:
    by_terminal = ends.order[1][np.argsort(ends.terminal[1][ends.order[1]], kind="stable")]
    first = np.searchsorted(ends.terminal[1][by_terminal], np.arange(len(ends.empty) + 1))
    room = _room(len(by_terminal))
    return link_most(ends, mate, room, by_terminal, first, first[1:].copy(), least), mate


def _room(size: int) -> SearchRoom:
    return SearchRoom(np.full(size, np.inf), *np.empty((3, size + 1), np.int32))
