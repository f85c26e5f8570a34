"""The labels of new trips, taken from today's trips of the same route or on the same links."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framework.feeds.gtfs.feed import LINE, NEAREST, NO_STOP, Record, TripLabels
from framework.feeds.gtfs.tables import CONTINUOUS
from framework.feeds.network.transit import Transit, VehicleTrip
from framework.feeds.output.route_changes import stop_name
from framework.feeds.timetable.proposal import NewLine

# Labels that are about one trip or one pattern of stops, and not about a route's buses.
_OWN = (LINE, "trip_id", "route_id", "service_id", "block_id", "shape_id", "direction_id", "trip_headsign")


class WrittenTrip(NamedTuple):
    trip: VehicleTrip
    labels: TripLabels
    calls: Sequence[Record]  # The further columns of stop_times.txt for each call, if there are any.


class NewLabels:
    """`unsure` collects the columns that stay empty on some new trips, since today's trips differ in them."""

    def __init__(self, transit: Transit, today: Sequence[WrittenTrip], routes: Mapping[int, Record]) -> None:
        self._transit, self._routes = transit, routes
        self.unsure: set[str] = set()
        self._by_route: dict[str, list[WrittenTrip]] = defaultdict(list)
        self._on_link: dict[tuple[object, ...], Counter[int | str]] = defaultdict(Counter)
        alike: dict[tuple[object, ...], list[WrittenTrip]] = defaultdict(list)
        for old in today:
            if old.trip.bus:
                self._by_route[old.trip.route].append(old)
                hailed = tuple(call.get(column) for call in old.calls for column in CONTINUOUS)
                alike[old.trip.stops.tobytes(), old.labels[1:3], hailed].append(old)
        for old, *others in alike.values():
            for at, link in enumerate(pairwise(old.trip.stops.tolist())):
                codes = {"on": old.labels.pickup_types[at], "off": old.labels.drop_off_types[at + 1]}
                for end, (side, code) in enumerate(codes.items()):
                    for key in ((side, link), (side, link[end])) * (code != NO_STOP):
                        self._on_link[key][code] += 1 + len(others)
                for column in CONTINUOUS if old.calls else ():
                    self._on_link[column, link][old.calls[at].get(column, "")] += 1 + len(others)

    def of(self, lines: Sequence[NewLine]) -> Iterator[WrittenTrip]:
        turned: dict[int, float] = defaultdict(float)
        for line in lines:
            turned[line.route] += self._towards_1(line) * (-1 if line.direction else 1) if line.trips else 0
        for line in lines:
            direction = str(line.direction ^ (turned[line.route] > 0))
            known: dict[bytes, WrittenTrip] = {}
            for trip in line.trips:
                key = b"".join(array.tobytes() for array in (trip.stops, trip.pick_up, trip.drop_off))
                if key not in known:
                    known[key] = self._labelled(trip, self._routes[line.route], direction)
                yield known[key]._replace(trip=trip)

    def _labelled(self, trip: VehicleTrip, route: Record, direction: str) -> WrittenTrip:
        model = self._by_route[route.get(NEAREST, route["route_id"])]
        model = [old for old in model if old.trip.replaced] or model
        record = {"direction_id": direction, "trip_headsign": stop_name(self._transit, int(trip.stops[-1]))}
        for column in model[0].labels.record if model else ():
            values = {old.labels.record[column] for old in model}
            if column not in _OWN and len(values) == 1 and column != "trip_short_name":
                record[column] = values.pop()
            elif column not in _OWN and any(values):
                self.unsure.add(column)
        stops = trip.stops.tolist()
        links = list(pairwise(stops))
        same = (old for old in self._by_route[route["route_id"]] if np.array_equal(old.trip.stops, stops))
        if twin := max(same, key=lambda old: old.trip.replaced, default=None):
            record["trip_headsign"] = twin.labels.record["trip_headsign"] or record["trip_headsign"]
        calls = twin.calls if twin else []
        if not twin:
            self.unsure |= {c for old in model for call in old.calls for c in call if call[c]} - {*CONTINUOUS}
            calls = [{c: str(self._usual((c, link)) or "") for c in CONTINUOUS} for link in (*links, None)]
        on = [self._usual(("on", link), ("on", link[0])) for link in links]
        off = [self._usual(("off", link), ("off", link[1])) for link in links]
        pickup, drop_off = (
            bytes(int(code) if allowed else NO_STOP for code, allowed in zip(codes, flags, strict=True))
            for codes, flags in (([*on, 0], trip.pick_up), ([0, *off], trip.drop_off))
        )
        return WrittenTrip(trip, TripLabels(record, pickup, drop_off, b"\1" * len(stops)), calls)

    def _usual(self, *keys: tuple[object, ...]) -> int | str:
        return next((found.most_common(1)[0][0] for key in keys if (found := self._on_link.get(key))), 0)

    def _towards_1(self, line: NewLine) -> float:
        """Above 0 if the line passes its places in the order of its route's trips in direction 1."""
        place_of = self._transit.place_of
        places = place_of[line.trips[0].stops].tolist()
        patterns = Counter(
            (direction, tuple(place_of[old.trip.stops].tolist()))
            for old in self._by_route[self._routes[line.route]["route_id"]]
            if (direction := old.labels.record["direction_id"]) in ("0", "1")
        )
        total = 0.0
        for (direction, old), count in patterns.items():
            shared = {*old} & {*places}
            links = {*pairwise(place for place in old if place in shared)}
            own = [(a, b) for a, b in pairwise(place for place in places if place in shared) if a != b]
            agreement = sum(((a, b) in links) - ((b, a) in links) for a, b in own)
            total += count * agreement * (1 if direction == "1" else -1)
        return total
