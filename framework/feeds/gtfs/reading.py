"""From a feed and its settings to a real network: today's trips, its places and its demand."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from framework.errors import FrameworkError, counted
from framework.extension.registry import Registry
from framework.feeds.gtfs import demand
from framework.feeds.gtfs.added_links import read_added_links
from framework.feeds.gtfs.day import Day, read_day
from framework.feeds.gtfs.feed import NO_STOP, Feed, TripLabels
from framework.feeds.gtfs.files import FeedFiles
from framework.feeds.gtfs.given_demand import given_demand
from framework.feeds.gtfs.names import routes_named, stops_named
from framework.feeds.gtfs.options import FeedOptions
from framework.feeds.gtfs.period import empty_hours, period_of, period_text
from framework.feeds.gtfs.single_trips import SingleTrip, restriction
from framework.feeds.gtfs.tables import DEPOT_COLUMNS, degrees, is_bus, position
from framework.feeds.gtfs.transfers import at_stops
from framework.feeds.network.places import places_of
from framework.feeds.network.transit import Transit, VehicleTrip
from framework.feeds.network.walking import Indices
from framework.model.city import MAX_STOPS, Matrix
from framework.readers.distances import metres, within_a_walk
from framework.readers.text import log

_FARTHEST_DEPOT_KM = 100  # From the nearest stop. Beyond it, the position must be a mistake.


class RealNetwork(NamedTuple):
    name: str
    transit: Transit
    place_ids: tuple[str, ...]
    place_names: tuple[str, ...]


def read_network(options: FeedOptions, fixed: Sequence[int | str], registry: Registry) -> RealNetwork:
    """`fixed` names the routes that stay as they are."""
    files = FeedFiles(_checked(options), options.encoding)
    day = read_day(files, options)
    links = {} if options.links is None else read_added_links(options.links, day, options, registry)
    stops = tuple(dict.fromkeys((*day.served, *(stop for link in links for stop in link))))
    positions = np.array([position(day.stops[stop]) for stop in stops])
    place_of = _places(day, stops, positions)
    buses = {name for name, route in day.routes.items() if is_bus(route)}
    labels = tuple(_labels(trip, buses) for trip in day.trips)
    trips = tuple(_vehicle_trip(trip, own, buses) for trip, own in zip(day.trips, labels, strict=True))
    period, depot = (
        day.period,
        _depot(_written_depot(files) if options.depot is None else options.depot, day, positions),
    )
    served_hours = empty_hours(period, [trip.start / 60 for trip in day.trips])
    guess = {} if options.demand or options.weights else _guess(trips, period, stops, place_of)
    found = _demand(day, guess, positions, options, registry)
    feed = Feed(
        *(day.date, day.agencies, day.stops, day.routes, labels, files.path, options.encoding),
        demand="guessed" if guess else "estimated" if options.weights else "given",
        tables=tuple(files),
        guess=guess,
        fixed=frozenset(routes_named(fixed, day.routes, "fixed")),
    )
    facts = {
        "period": period_text(period),
        "partly_served": served_hours,
        "places": int(place_of.max()) + 1,
        "demand": feed.demand,
        "mean_trip_km": round(found.mean_km, 3),
        "trips_left_out": round(found.left_out, 6),
    }
    index = {stop: number for number, stop in enumerate(stops)}
    transit = Transit(
        *(stops, positions, place_of, trips, period, found.zones, found.trips),
        added_links={(index[a], index[b]): minutes for (a, b), minutes in links.items()},
        transfers=at_stops(day.transfers, stops, day.stops),
        change_minutes=Transit.change_minutes if options.change_minutes is None else options.change_minutes,
        depot=depot,
        walk_metres=options.longest_walk,
        feed=replace(feed, facts=day.facts | facts),
    )
    _warn_of_far_demand(transit)
    first = [day.stops[stops[stop]] for stop in np.unique(place_of, return_index=True)[1]]
    names = (
        day.stops.get(s["parent_station"], s)["stop_name"] or s["stop_name"] or s["stop_id"] for s in first
    )
    return RealNetwork(
        _name(files.path, day), transit, tuple(stop["stop_id"] for stop in first), tuple(names)
    )


def _name(path: Path, day: Day) -> str:
    """The file's, unless that is one which every feed has."""
    name = path.name if path.is_dir() else path.stem
    agency = next((agency["agency_name"] for agency in day.agencies.values()), "")
    return (agency[:60] if name.lower() in ("gtfs", "google_transit") else name) or name or "gtfs"


def _checked(options: FeedOptions) -> Path:
    """Mistakes in the settings are found before the feed is read."""
    if options.path is None:
        raise FrameworkError("dataset=gtfs needs dataset.path=FEED: a GTFS zip, or its folder.")
    options.check()
    if options.period is not None:
        period_of(options.period)
    return options.path


def _places(day: Day, stops: Sequence[str], positions: Matrix) -> Indices:
    cure = "Choose a part with dataset.agencies or dataset.lines."
    if len(stops) > 8 * MAX_STOPS:
        raise FrameworkError(f"The feed serves {len(stops):,} stops. The limit is {8 * MAX_STOPS:,}. {cure}")
    stations = [day.stops[stop]["parent_station"] for stop in stops]
    place_of = places_of(positions, stations)
    count = int(place_of.max()) + 1
    if count > MAX_STOPS:
        raise FrameworkError(f"The feed's stops form {count:,} places. The limit is {MAX_STOPS:,}. {cure}")
    if count < 2:
        raise FrameworkError("All stops of the feed lie at one place. Check the positions in stops.txt.")
    log.info(f"Its {len(stops):,} stops form {counted(count, 'place')}.")
    return place_of


def _labels(trip: SingleTrip, buses: Set[str]) -> TripLabels:
    calls, record = trip.calls, trip.record
    return TripLabels(
        record if record["trip_id"] == trip.name else {**record, "trip_id": trip.name},
        *(calls.pickup_types, calls.drop_off_types, calls.timed, record["trip_id"], calls.sequences),
        restriction=restriction(calls) if record["route_id"] in buses else "",
    )


def _vehicle_trip(trip: SingleTrip, labels: TripLabels, buses: Set[str]) -> VehicleTrip:
    calls, route = trip.calls, trip.record["route_id"]
    return VehicleTrip(
        *(calls.stops, calls.arrivals / 60, calls.departures / 60),
        pick_up=np.frombuffer(calls.pickup_types, np.uint8) != NO_STOP,
        drop_off=np.frombuffer(calls.drop_off_types, np.uint8) != NO_STOP,
        route=route,
        bus=route in buses and not trip.day and not labels.restriction,
        name=trip.name,
        block=trip.block,
        headway=trip.headway / 60,
        day=trip.day,
    )


def _written_depot(files: FeedFiles) -> list[float] | None:
    """A feed that was written here says where the paid hours of its proposal began."""
    with suppress(FrameworkError):  # An agency may have another table of that name.
        for _, cells in files.rows("depot", DEPOT_COLUMNS):
            if place := degrees(*cells):
                log.info("The depot is that of depot.txt (dataset.depot chooses another).")
                return list(place)
    if "depot" in files:
        log.warning("depot.txt has no position under depot_lon and depot_lat. dataset.depot gives one.")
    return None


def _depot(given: int | str | list[float] | None, day: Day, positions: Matrix) -> tuple[float, float] | None:
    if given is None:
        return None
    cure = "Give a stop id, or a position as in 'dataset.depot=[LONGITUDE,LATITUDE]'."
    if not isinstance(given, list):
        if (stop := stops_named([str(given)], day.stops)[0]) is None:
            raise FrameworkError(f"dataset.depot: the feed has no stop '{given!s:.60}'. {cure}")
        return position(day.stops[stop])
    if len(given) != 2 or not (abs(given[0]) <= 180 and abs(given[1]) <= 90):
        raise FrameworkError(f"dataset.depot is {given!s:.60}, which is no position. {cure}")
    if (km := metres(np.array(given), positions).min() / 1000) > _FARTHEST_DEPOT_KM:
        raise FrameworkError(f"dataset.depot={given} lies {km:,.0f} km from the nearest stop. {cure}")
    return given[0], given[1]


def _guess(
    trips: Iterable[VehicleTrip], period: tuple[float, float], stops: Sequence[str], place_of: Indices
) -> dict[str, float]:
    """The calls at each place in the period, as the weight of its busiest stop."""
    running = [trip.stops for trip in trips if period[0] <= trip.departures[0] < period[1]]
    calls = Counter(np.concatenate(running).tolist())
    busiest: dict[int, int] = {}
    weights: dict[str, float] = {}
    for stop, count in calls.most_common():
        name = stops[busiest.setdefault(int(place_of[stop]), stop)]
        weights[name] = weights.get(name, 0.0) + count
    return weights


def _demand(
    day: Day, guess: dict[str, float], served: Matrix, options: FeedOptions, registry: Registry
) -> demand.ZoneDemand:
    if options.demand is not None:
        return given_demand(options.demand, day.stops, served, options, registry)
    if options.weights is not None:
        return demand.weighted_demand(options.weights, day.stops, options)
    log.warning(
        "The demand is a guess: trips start and end where today's vehicles call most often. "
        "Give dataset.demand or dataset.weights before you rely on the result."
    )
    return demand.guessed_demand(guess, day.stops, options)


def _warn_of_far_demand(transit: Transit) -> None:
    near = within_a_walk(transit.zones, transit.positions, transit.walk_metres)
    if not near.all() and (share := 1 - near @ transit.demand @ near / transit.demand.sum()) > 1e-9:
        text = f"{100 * share:.3g}% of the trips start or end beyond a walk from the stops of that date."
        if share > 1 - 1e-9:
            raise FrameworkError(
                f"{text} Check that the positions are longitude and latitude, in that order."
            )
        log.warning(f"{text} They count as walked, whatever the routes.")
