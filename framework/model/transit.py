"""A real network: today's timetable, the demand on it, and its lines and walks between places."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from framework.model.city import Matrix, Route
from framework.model.sampling import spread_sample
from framework.model.service import Line
from framework.model.street_moves import StreetMoves
from framework.model.streets import Streets
from framework.model.timetable import Timetable
from framework.model.timetable import VehicleTrip as VehicleTrip
from framework.model.walking import LONGEST_TRIP, Walks, minutes_on_foot, no_walks, walks_between


class RunningLine(NamedTuple):
    """Today's trips with one pattern of stops, as a directed line over places. It may revisit a place."""

    line: Line
    headway: float  # The period's minutes over the trips that start in it.
    route: str
    pick_up: tuple[bool, ...]  # At each of the line's places.
    drop_off: tuple[bool, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Transit(Timetable):
    """What a problem knows of a real network beside its city."""

    zones: Matrix  # Where the demand starts and ends: the positions of stops, or any others.
    demand: Matrix  # [zone, zone]. The timetables are judged by it; the city holds its sums by place.
    feed: Any = None  # For the writer and the report.

    @cached_property
    def streets(self) -> Streets:
        return Streets(self)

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

    @property
    def longest_trip(self) -> float:
        """The most minutes that a trip counts for in the service model."""
        return LONGEST_TRIP if self.walking else np.inf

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

    def fleet(self, layover: float) -> float:
        """The buses that the replaced trips keep busy, on average over the period."""
        return (60 * self.replaced_hours + layover * sum(trip.replaced for trip in self.trips)) / self.minutes

    def moves(self, routes: list[Route], fixed: int, rng: random.Random) -> StreetMoves:
        """Random changes to a list of routes, which the caller keeps up to date."""
        return StreetMoves(self.streets, routes, fixed, rng)

    def sample_places(self, weights: Matrix, size: int, groups: int, rng: random.Random) -> tuple[Any, Any]:
        """Some places, drawn by weight, and how many each stands for. Each of `groups` runs spans the map."""
        return spread_sample(self.places, weights, size, groups, rng)

    def contents(self) -> Iterator[bytes]:
        """All that decides a score, for a digest."""
        yield repr((self.period, self.walking, sorted(self.added_links.items()))).encode()
        for array in (self.positions, self.place_of, self.zones, *self.demand):
            yield np.asarray(array).tobytes()
        for trip in self.trips:
            arrays = trip.stops, trip.arrivals, trip.departures, trip.pick_up, trip.drop_off
            yield b"".join(array.tobytes() for array in arrays) + bytes((trip.bus, trip.replaced))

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
