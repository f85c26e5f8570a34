"""A real network: today's timetable, the demand on it, and its lines and walks between places."""

from __future__ import annotations

import hashlib
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from framework.feeds.network.moves import StreetMoves
from framework.feeds.network.sampling import spread_sample
from framework.feeds.network.streets import Streets
from framework.feeds.network.vehicle_trips import Timetable
from framework.feeds.network.vehicle_trips import VehicleTrip as VehicleTrip
from framework.feeds.network.walking import LONGEST_TRIP, Walks, minutes_on_foot
from framework.model.city import City, Matrix, Route
from framework.model.route_model import Cover, Line, RouteModel, RunningLine, named_stops
from framework.model.service import Service
from framework.readers.distances import WALK_METRES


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
        return self.walks_from(self.places, self.places)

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

    def route_model(self, city: City, cover: Cover) -> RouteModel:
        return StreetRouteModel(city, cover, self)

    def moves(self, routes: list[Route], fixed: int, rng: random.Random) -> StreetMoves:
        """Random changes to a list of routes, which the caller keeps up to date."""
        return StreetMoves(self.streets, routes, fixed, rng)

    def sample_places(self, weights: Matrix, size: int, groups: int, rng: random.Random) -> tuple[Any, Any]:
        """Some places, drawn by weight, and how many each stands for. Each of `groups` runs spans the map."""
        return spread_sample(self.places, weights, size, groups, rng)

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


class StreetRouteModel(RouteModel):
    """Buses keep to one-way streets. Where people walk, a route serves the real stops that it comes near."""

    two_way = False

    def __init__(self, city: City, cover: Cover, transit: Transit) -> None:
        super().__init__(city, cover)
        self._transit, self.walking = transit, transit.walking
        if transit.walking:
            self.required, self.to_reach = frozenset(), transit.streets.required

    def driven(self, route: Route) -> tuple[int, float]:
        round_trip = self._transit.streets.round_trip(route)
        return round_trip.reached, round_trip.minutes / 2

    def lines(self, route: Route) -> tuple[Line, ...]:
        return tuple(direction.line for direction in self._transit.streets.round_trip(route).directions)

    def running_lines(self, kept: bool) -> tuple[RunningLine, ...]:
        return self._transit.kept_lines if kept else self._transit.replaced_lines

    def why_unserved(self, missed: int) -> str:
        if not self.walking:
            return super().why_unserved(missed)
        names = named_stops(self._transit.stop_ids, missed)
        return f"No route stops within a walk of these, which are served today: {names}."

    def least_att(self, service: Service | None) -> float:
        """The ATT if every trip took its quickest way by any link, line or walk, and never waited."""
        from scipy.sparse import csgraph, csr_array

        transit, service, city = self._transit, service or Service(), self.city
        quickest = transit.streets.links.least_minutes()
        walks = zip(
            transit.walks.starts().tolist(),
            transit.walks.ends.tolist(),
            transit.walks.minutes * service.walk_weight,
            strict=True,
        )
        lines = (running.line for running in (*transit.kept_lines, *transit.replaced_lines))
        rides = (
            ride for line in lines for ride in zip(line.stops, line.stops[1:], line.minutes, strict=False)
        )
        for a, b, minutes in (*walks, *rides):
            quickest[a, b] = min(minutes, quickest.get((a, b), minutes))
        ends = np.array(list(quickest), dtype=np.int32).T
        graph = csr_array((np.maximum(list(quickest.values()), 1e-12), tuple(ends)), shape=(city.size,) * 2)
        origins = np.flatnonzero(city.demand.any(axis=1))
        least = csgraph.dijkstra(graph, indices=origins)
        if transit.walking:
            np.minimum(
                least, np.minimum(transit.on_foot[origins] * service.walk_weight, LONGEST_TRIP), out=least
            )
        return float(np.vdot(least, city.demand[origins]) / city.trips)

    def contents(self) -> Iterator[bytes]:
        transit = self._transit
        yield repr((transit.period, transit.walking, sorted(transit.added_links.items()))).encode()
        if transit.walk_metres != WALK_METRES:
            yield repr(transit.walk_metres).encode()
        for array in (transit.positions, transit.place_of, transit.zones, *transit.demand):
            yield np.asarray(array).tobytes()
        for trip in transit.trips:
            arrays = trip.stops, trip.arrivals, trip.departures, trip.pick_up, trip.drop_off
            yield b"".join(array.tobytes() for array in arrays) + bytes((trip.bus, trip.replaced))

    def reading(self) -> str | None:
        transit = self._transit
        trips = [(trip.name, trip.route, trip.block, trip.headway, trip.day) for trip in transit.trips]
        facts = repr((trips, transit.transfers, transit.change_minutes, transit.depot))
        return hashlib.sha256(facts.encode()).hexdigest()[:16] if transit.walking else None
