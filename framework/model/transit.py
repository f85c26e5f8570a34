"""A real network: its stops, today's timetable, and the places that they form.

A *stop* here is a real one, on one side of a street: an index of `stop_ids`. A *place* is a group of them,
and is what the problem's `City` calls a stop. Routes and lines run over places; timetables run over stops.
Times are minutes after the midnight that starts the service date.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.model.city import Matrix
from framework.model.service import Line
from framework.model.walking import Indices, Walks, minutes_on_foot, no_walks, walks_between


class VehicleTrip(NamedTuple):
    """One trip of one vehicle. The arrays have an entry for each call, and no time is before the last."""

    stops: Indices
    arrivals: Matrix
    departures: Matrix
    pick_up: NDArray[np.bool_]
    drop_off: NDArray[np.bool_]
    route: str = ""  # The id of its route in the feed.
    bus: bool = True  # New routes may use the streets of a bus trip, at whatever time it runs.
    replaced: bool = False  # A bus trip that starts in the period, and whose hours the redesign may spend.

    @property
    def minutes(self) -> float:
        """From the first departure to the last arrival."""
        return float(self.arrivals[-1] - self.departures[0])


class RunningLine(NamedTuple):
    """Today's trips with one pattern of stops, as a directed line over places. It may revisit a place."""

    line: Line
    headway: float  # The period's minutes over the trips that start in it.
    route: str
    pick_up: tuple[bool, ...]  # At each of the line's places.
    drop_off: tuple[bool, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Transit:
    """What a problem knows of a real network beside its city. Positions are (longitude, latitude)."""

    stop_ids: tuple[str, ...]
    positions: Matrix
    place_of: Indices  # For each stop. Every place has a stop.
    trips: tuple[VehicleTrip, ...]  # Of the whole date, and of every mode.
    period: tuple[float, float]
    zones: Matrix  # Where the demand starts and ends: the positions of stops, or any others.
    demand: Matrix  # [zone, zone]. The timetables are judged by it; the city holds its sums by place.
    added_links: Mapping[tuple[int, int], float] = field(default_factory=dict)  # Minutes from stop to stop.
    walking: bool = True  # If not, zones are the stops, and the rules on cover and connection hold.
    feed: Any = None  # For the writer and the report.

    @property
    def minutes(self) -> float:
        """The length of the period."""
        return self.period[1] - self.period[0]

    def in_period(self, trip: VehicleTrip) -> bool:
        return bool(self.period[0] <= trip.departures[0] < self.period[1])

    @cached_property
    def places(self) -> Matrix:
        """The position of each place: the mean of its stops."""
        sums = [np.bincount(self.place_of, self.positions[:, axis]) for axis in range(2)]
        centres: Matrix = np.stack(sums, axis=1) / np.bincount(self.place_of)[:, None]
        return centres

    @cached_property
    def walks(self) -> Walks:
        """Between places. Each place reaches itself, in no time."""
        return walks_between(self.places, self.places) if self.walking else no_walks(len(self.places))

    @cached_property
    def on_foot(self) -> Matrix:
        """[place, place]: the minutes of a trip that is walked all the way, and the most that it costs."""
        if self.walking:
            return minutes_on_foot(self.places)
        return np.where(np.eye(len(self.places), dtype=bool), 0.0, np.inf)

    @cached_property
    def kept_lines(self) -> tuple[RunningLine, ...]:
        """The lines that run in the period beside any route set."""
        return self._lines(trip for trip in self.trips if not trip.replaced)

    @cached_property
    def replaced_lines(self) -> tuple[RunningLine, ...]:
        """Today's other lines."""
        return self._lines(trip for trip in self.trips if trip.replaced)

    @cached_property
    def replaced_hours(self) -> float:
        return sum(trip.minutes for trip in self.trips if trip.replaced) / 60

    def _lines(self, trips: Iterable[VehicleTrip]) -> tuple[RunningLine, ...]:
        patterns = defaultdict(list)
        for trip in filter(self.in_period, trips):
            patterns[trip.route, trip.stops.tobytes()].append(trip)
        return tuple(line for same in patterns.values() if len((line := self._line(same)).line.stops) > 1)

    def _line(self, trips: list[VehicleTrip]) -> RunningLine:
        places = self.place_of[trips[0].stops]
        first = np.flatnonzero(np.diff(places, prepend=-1))  # Calls in a row at one place count as one.
        times = np.mean([trip.departures - trip.departures[0] for trip in trips], axis=0)[first]
        times[-1] = np.mean([trip.minutes for trip in trips])
        pick_up, drop_off = (
            tuple(np.logical_or.reduceat(np.any(flags, axis=0), first).tolist())
            for flags in ([trip.pick_up for trip in trips], [trip.drop_off for trip in trips])
        )
        line = Line(tuple(places[first].tolist()), tuple(np.diff(times).tolist()))
        return RunningLine(line, self.minutes / len(trips), trips[0].route, pick_up, drop_off)
