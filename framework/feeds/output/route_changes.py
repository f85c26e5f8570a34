"""Names a proposal's routes after today's where they are much the same, and says what changes on each."""

from __future__ import annotations

import colorsys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any

from framework.feeds.gtfs.feed import NEAREST, Feed, Record
from framework.feeds.network.transit import Transit, VehicleTrip
from framework.feeds.timetable.proposal import NewLine

# Two routes are recognisably the same if they share this much of the places that either serves.
SAME_ROUTE = 0.5
CHANGES = ("new", "changed", "reduced", "withdrawn", "kept")


def trips_by_route(lines: Iterable[NewLine]) -> dict[int, list[VehicleTrip]]:
    routes: dict[int, list[VehicleTrip]] = defaultdict(list)
    for line in lines:
        if line.trips:
            routes[line.route] += line.trips
    return dict(routes)


def period_trips(transit: Transit, trips: Iterable[VehicleTrip]) -> dict[str, list[VehicleTrip]]:
    """By route, the date's trips that start in the period."""
    return _grouped(trip for trip in trips if transit.in_period(trip) and not trip.day)


def named_routes(transit: Transit, lines: Iterable[NewLine]) -> dict[int, Record]:
    """The row of routes.txt for each new route. Several may be branches of one of today's."""
    feed: Feed = transit.feed
    shapes = []
    for route, trips in _grouped(trip for trip in transit.trips if trip.replaced).items():
        patterns = dict.fromkeys(_places(transit, [trip]) for trip in trips)
        shapes += [(route, places) for places in (_places(transit, trips), *patterns)]
    numbers, named = _free_names(feed), {}
    for number, trips in trips_by_route(lines).items():
        places = _places(transit, trips)
        likeness = ((len(places & old) / len(places | old), route) for route, old in shapes)
        share, route = max(likeness, key=lambda pair: pair[0], default=(0.0, ""))
        named[number] = (
            feed.routes[route] if share >= SAME_ROUTE else _new_route(transit, next(numbers), trips[0], route)
        )
    return named


def route_changes(transit: Transit, lines: Sequence[NewLine], kept_today: bool) -> list[dict[str, Any]]:
    """A row for each route of either timetable that runs in the period, as plain data."""
    feed: Feed = transit.feed
    before = period_trips(transit, transit.trips)
    after = {route: [t for t in trips if kept_today or not t.replaced] for route, trips in before.items()}
    records = {route: record for route, record in feed.routes.items() if route in before}
    numbers, new_trips = defaultdict(list), trips_by_route(lines)
    for number, record in named_routes(transit, lines).items():
        records.setdefault(route := record["route_id"], record)
        after.setdefault(route, []).extend(new_trips[number])
        numbers[route].append(number + 1)
    places = {route: _places(transit, trips) for route, trips in after.items()}
    rows = []
    for route, record in records.items():
        old, new = before.get(route, []), after[route]
        served = _places(transit, old)
        dropped = served - places[route]
        touched = not kept_today and any(trip.replaced for trip in old)
        rows.append(
            {
                "id": route,
                "name": _name(record),
                "change": _change(bool(old), bool(new), touched, bool(numbers[route])),
                "routes": numbers[route],
                "before": _figures(transit, old),
                "after": _figures(transit, new),
                "places_added": len(places[route] - served),
                "places_dropped": len(dropped),
                "taken_over_by": [_name(records[other]) for other in _covering(dropped, places)],
            }
        )
    return sorted(rows, key=lambda row: CHANGES.index(row["change"]))


def stop_name(transit: Transit, stop: int) -> str:
    name = transit.stop_ids[stop]
    return str(transit.feed.stops[name]["stop_name"] or name)


def _change(ran: bool, runs: bool, replaced: bool, redesigned: bool) -> str:
    """A route is reduced if only the trips that could not be redesigned remain."""
    if redesigned:
        return "changed" if ran else "new"
    return "kept" if not replaced else "reduced" if runs else "withdrawn"


def _figures(transit: Transit, trips: Sequence[VehicleTrip]) -> dict[str, Any] | None:
    if not trips:
        return None
    (first, last), _ = Counter((int(t.stops[0]), int(t.stops[-1])) for t in trips).most_common(1)[0]
    return {
        "from": stop_name(transit, first),
        "to": stop_name(transit, last),
        "trips": len(trips),
        "hours": sum(trip.minutes for trip in trips) / 60,
    }


def _covering(dropped: frozenset[int], places: dict[str, frozenset[int]]) -> Iterator[str]:
    """The few routes that serve the most of these places."""
    for _ in range(3):
        route = max(places, key=lambda route: len(places[route] & dropped))
        if not places[route] & dropped:
            return
        yield route
        dropped -= places[route]


def _name(record: Record) -> str:
    return record["route_short_name"] or record["route_long_name"] or record["route_id"]


def _grouped(trips: Iterable[VehicleTrip]) -> dict[str, list[VehicleTrip]]:
    routes: dict[str, list[VehicleTrip]] = defaultdict(list)
    for trip in trips:
        routes[trip.route].append(trip)
    return dict(routes)


def _places(transit: Transit, trips: Iterable[VehicleTrip]) -> frozenset[int]:
    return frozenset(place for trip in trips for place in transit.place_of[trip.stops].tolist())


def _free_names(feed: Feed) -> Iterator[str]:
    """N1, N2 and so on beside today's routes, or else plain numbers."""
    taken = {*feed.routes, *(record["route_short_name"] for record in feed.routes.values())}
    names = (f"{'N' if feed.path else ''}{number}" for number in count(1))
    return (name for name in names if name not in taken)


def _new_route(transit: Transit, name: str, trip: VehicleTrip, nearest: str) -> Record:
    feed: Feed = transit.feed
    hue = int(name.lstrip("N")) * 0.381966 % 1  # The golden angle keeps neighbours in the list far apart.
    colour = "".join(f"{round(255 * part):02X}" for part in colorsys.hls_to_rgb(hue, 0.33, 0.75))
    fares = {key: text for key, text in feed.routes.get(nearest, {}).items() if key == "network_id"}
    return fares | {
        NEAREST: nearest,
        "route_id": name,
        "agency_id": feed.routes[nearest]["agency_id"] if nearest else "",
        "route_short_name": name,
        "route_long_name": " - ".join(stop_name(transit, int(trip.stops[end])) for end in (0, -1)),
        "route_type": "3",
        "route_color": colour,
        "route_text_color": "FFFFFF",
    }
