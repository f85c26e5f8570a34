"""One date of a feed: its trips, and the tables that they refer to."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from framework.errors import FrameworkError, counted
from framework.feeds.gtfs import tables
from framework.feeds.gtfs.feed import Record
from framework.feeds.gtfs.files import FeedFiles
from framework.feeds.gtfs.names import agencies_named, routes_named
from framework.feeds.gtfs.omissions import Omissions
from framework.feeds.gtfs.options import FeedOptions, as_list
from framework.feeds.gtfs.period import chosen_period
from framework.feeds.gtfs.service_days import Calendar
from framework.feeds.gtfs.single_trips import (
    SingleTrip,
    distinct,
    on_other_day,
    single_trips,
    without_empty_ends,
)
from framework.feeds.gtfs.stop_times import MAX_CALLS, MAX_TRIPS, Calls, Span, StopTimes, read_frequencies
from framework.feeds.gtfs.times import DAY
from framework.feeds.gtfs.transfers import for_trips, read_transfers
from framework.feeds.network.vehicle_trips import STAY_ON_BOARD, TransferRule
from framework.feeds.network.walking import LONGEST_TRIP
from framework.feeds.tuning import MARGIN_MINUTES
from framework.readers.text import log


@dataclass(frozen=True)
class Day:
    """The stops of `trips` are indices of `served`."""

    date: datetime.date
    agencies: Mapping[str, Record]
    stops: Mapping[str, Record]
    routes: Mapping[str, Record]
    served: tuple[str, ...]
    trips: list[SingleTrip]  # The date's own come first.
    period: tuple[float, float]
    transfers: list[TransferRule]  # Without the numbers of their stops.
    facts: dict[str, Any]


def read_day(files: FeedFiles, options: FeedOptions) -> Day:
    omissions = Omissions()
    try:
        return _day(files, options, omissions)
    finally:  # What was left out often explains an error.
        omissions.log()


def _day(files: FeedFiles, options: FeedOptions, omissions: Omissions) -> Day:
    agencies, stops = tables.read_agencies(files, omissions), tables.read_stops(files, omissions)
    routes = tables.read_routes(files, agencies, omissions)
    trips, spans = tables.read_trips(files, routes, omissions), read_frequencies(files, omissions)
    calendar, chosen = Calendar(files, omissions), _chosen_routes(options, routes, agencies)
    counts = {name: sum(len(span.starts) for span in own) for name, own in spans.items()}
    date, running = _running(calendar, trips, counts, chosen, options, omissions)
    rules = read_transfers(files, stops, routes.keys(), trips.keys(), omissions)
    numbers = {name: number for number, name in enumerate(stops)}
    numbers = {name: numbers[tables.platform(name, stops)] for name in stops}
    wanted = {name: any(name in own for own in running.values()) for name in trips}
    rows = StopTimes(files, wanted, numbers, omissions)
    positions = np.array([tables.position(stop) for stop in stops.values()]).reshape(-1, 2)
    buses = {name for name, route in routes.items() if tables.is_bus(route)}
    linked = {trip for r in rules if r.kind == STAY_ON_BOARD for trip in (r.from_trip, r.to_trip)}
    calls: dict[str, Calls] = {}
    for name in filter(wanted.get, trips):
        faults, trip = omissions if name in running[0] else Omissions(), trips[name]
        if found := rows.calls(name, positions, faults):
            may_run_on = bool(trip["block_id"]) or name in linked
            calls[name] = (
                without_empty_ends(name, found, may_run_on, faults) if trip["route_id"] in buses else found
            )
            if name in spans:  # Their times are those of the first call that is listed.
                spans[name] = [
                    span.later(int(calls[name].departures[0] - found.departures[0])) for span in spans[name]
                ]
            _note_flexible(name, routes[trip["route_id"]], rows, faults)
    timed = [name for name in calls if name in running[0]]
    if not timed:
        raise files.error("stop_times", 0, f"no trip of {date} has times at two known stops.")
    size = sum(len(calls[name].stops) * counts.get(name, 1) for name in timed)
    _check_size(size, sum(counts.get(name, 1) for name in timed), date, files)
    single = [trip for name in timed for trip in single_trips(trips[name], calls[name], spans.get(name, ()))]
    period = chosen_period(options.period, [trip.start / 60 for trip in single])
    for day in running.keys() - {0}:
        near = {name: found for name, found in calls.items() if name in running[day]}
        for other in _within_reach(trips, near, spans, day, period):
            _check_size(size := size + len(other.calls.stops), len(single), date, files)
            single.append(on_other_day(other, day, date + datetime.timedelta(day)))
    single, repeats = distinct(sorted(single, key=lambda trip: (trip.day != 0, trip.day)), buses, omissions)
    own = [trip for trip in single if not trip.day]
    facts: dict[str, Any] = {
        "date": str(date),
        "trips": len(own) + len(running[0]) - len(timed),
        "stops": len(rows.stops(running[0])),
        "routes": len({trips[name]["route_id"] for name in running[0]}),
        "hours": sum(trip.end - trip.start for trip in own) / 3600,
        "left_out": dict(omissions.left_out),
        "corrected": dict(omissions.corrected),
        "noted": dict(omissions.noted),
    }
    sums = ", ".join(counted(facts[f"{noun}s"], noun) for noun in ("trip", "stop", "route"))
    log.info(f"On that date {files.path.name} has {sums} and {facts['hours']:,.1f} vehicle-hours.")
    if others := len(single) - len(own):
        log.info(
            f"Passengers of the period can also ride {counted(others, 'trip')} of the day before or after."
        )
    used = np.unique(np.concatenate([trip.calls.stops for trip in single]))
    number_of = np.searchsorted(used, np.arange(len(stops))).astype(np.int32)
    single = [trip._replace(calls=trip.calls._replace(stops=number_of[trip.calls.stops])) for trip in single]
    names = list(stops)
    served = tuple(names[stop] for stop in used)
    return Day(
        date, agencies, stops, routes, served, single, period, for_trips(rules, single, repeats), facts
    )


def _running(
    calendar: Calendar,
    trips: Mapping[str, Record],
    counts: Mapping[str, int],
    chosen: Set[str],
    options: FeedOptions,
    omissions: Omissions,
) -> tuple[datetime.date, dict[int, set[str]]]:
    """The date, and the chosen routes' trips on it (0) and on the days before (-1) and after (1)."""
    sizes: Counter[str] = Counter()
    for name, trip in trips.items():
        if trip["service_id"] not in calendar:
            omissions.leave_out("trips whose service_id is in no calendar", name)
        elif trip["route_id"] in chosen:
            sizes[trip["service_id"]] += counts.get(name, 1)
    date = calendar.chosen(None if options.date is None else str(options.date), sizes)
    how = (
        "as dataset.date says"
        if options.date
        else "a typical day of this feed (dataset.date chooses another)"
    )
    log.info(f"The date is {date:%A} {date}, {how}.")
    services = {trip["service_id"] for trip in trips.values()}
    running: dict[int, set[str]] = {0: set()}
    for day in (0, -1, 1) if datetime.date.min < date < datetime.date.max else (0,):
        active = {service for service in services if calendar.runs(service, date + datetime.timedelta(day))}
        for name, trip in trips.items():
            if trip["service_id"] in active and trip["route_id"] in chosen:
                running.setdefault(day, set()).add(name)
            elif trip["service_id"] in active and not day:
                omissions.leave_out("trips of agencies and routes that are not chosen", name)
    return date, running


def _within_reach(
    trips: Mapping[str, Record],
    calls: Mapping[str, Calls],
    spans: Mapping[str, list[Span]],
    day: int,
    period: tuple[float, float],
) -> Iterator[SingleTrip]:
    """The trips of another day that someone who sets out in the period could ride."""
    first = 60 * (period[0] - MARGIN_MINUTES[1]) - day * DAY
    last = 60 * (period[1] + MARGIN_MINUTES[0] + LONGEST_TRIP) - day * DAY
    for name, found in calls.items():
        own, length = spans.get(name, ()), int(found.arrivals[-1] - found.departures[0])
        starts = [span.starts for span in own]
        if not own or any(s[0] <= last and s[-1] + s.step + length >= first for s in starts):
            for trip in single_trips(trips[name], found, own):
                if trip.start <= last and trip.end + trip.headway >= first:
                    yield trip


def _note_flexible(trip: str, route: Record, rows: StopTimes, omissions: Omissions) -> None:
    if trip in rows.continuous or any(route[column] not in ("", "1") for column in tables.CONTINUOUS):
        omissions.note("trips that also stop between stops, but are scored at their stops alone", trip)
    if trip in rows.with_windows:
        omissions.note("trips with on-demand calls, which are scored at estimated times", trip)


def _check_size(calls: int, trips: int, date: datetime.date, files: FeedFiles) -> None:
    for count, noun, most in ((calls, "calls", MAX_CALLS), (trips, "trips", MAX_TRIPS)):
        if count > most:
            raise FrameworkError(
                f"On {date}, {files.path} has {count:,} {noun}. The limit is {most:,}. "
                "Choose a part with dataset.agencies or dataset.lines."
            )


def _chosen_routes(
    options: FeedOptions, routes: Mapping[str, Record], agencies: Mapping[str, Record]
) -> set[str]:
    if options.agencies is not None:
        wanted = agencies_named(as_list(options.agencies), agencies)
        routes = {name: route for name, route in routes.items() if route["agency_id"] in wanted}
    chosen = set(routes) if options.lines is None else routes_named(as_list(options.lines), routes, "lines")
    if not chosen and (options.agencies, options.lines) != (None, None):
        raise FrameworkError(
            "dataset.agencies and dataset.lines leave no route. Name others, or remove them."
        )
    return chosen
