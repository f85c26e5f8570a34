"""One date of a feed: its trips, and the tables that they refer to."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping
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
from framework.feeds.gtfs.service_days import Calendar
from framework.feeds.gtfs.stop_times import MAX_CALLS, Calls, read_calls, read_frequencies, repeated
from framework.readers.text import log


@dataclass(frozen=True)
class Day:
    """The stops of `trips` are indices of `served`."""

    date: datetime.date
    agencies: Mapping[str, Record]
    stops: Mapping[str, Record]
    routes: Mapping[str, Record]
    served: tuple[str, ...]
    trips: list[tuple[Record, Calls]]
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
    sizes: Counter[str] = Counter()
    for name, trip in trips.items():
        if trip["service_id"] not in calendar:
            omissions.leave_out("trips whose service_id is in no calendar", name)
        elif trip["route_id"] in chosen:
            sizes[trip["service_id"]] += sum(map(len, spans[name])) if name in spans else 1
    date = calendar.chosen(None if options.date is None else str(options.date), sizes)
    how = (
        "as dataset.date says"
        if options.date
        else "a typical day of this feed (dataset.date chooses another)"
    )
    log.info(f"The date is {date:%A} {date}, {how}.")

    running = {
        service for service in {trip["service_id"] for trip in trips.values()} if calendar.runs(service, date)
    }
    wanted = {name: trip["service_id"] in running for name, trip in trips.items()}
    for name in [name for name in trips if wanted[name] and trips[name]["route_id"] not in chosen]:
        omissions.leave_out("trips of agencies and routes that are not chosen", name)
        wanted[name] = False
    positions = np.array([tables.position(stop) for stop in stops.values()]).reshape(-1, 2)
    calls, named = read_calls(files, wanted, {name: n for n, name in enumerate(stops)}, positions, omissions)
    if not calls:
        raise files.error("stop_times", 0, f"no trip of {date} has times at two known stops.")
    if (
        size := sum(len(c.stops) * sum(map(len, spans.get(n, [range(1)]))) for n, c in calls.items())
    ) > MAX_CALLS:
        raise FrameworkError(
            f"On {date} the trips of {files.path} make {size:,} calls. The limit is {MAX_CALLS:,}. "
            "Choose a part with dataset.agencies or dataset.lines."
        )
    used = np.unique(np.concatenate([found.stops for found in calls.values()]))
    calls = {n: c._replace(stops=np.searchsorted(used, c.stops).astype(np.int32)) for n, c in calls.items()}
    single = list(_single_trips(trips, calls, spans))
    facts: dict[str, Any] = {
        "date": str(date),
        "trips": len(single) + sum(wanted.values()) - len(calls),
        "stops": named,
        "routes": len({trip["route_id"] for name, trip in trips.items() if wanted[name]}),
        "hours": sum(int(found.arrivals[-1] - found.departures[0]) for _, found in single) / 3600,
        "left_out": dict(omissions.left_out),
        "corrected": dict(omissions.corrected),
    }
    sums = ", ".join(counted(facts[f"{noun}s"], noun) for noun in ("trip", "stop", "route"))
    log.info(f"On that date {files.path.name} has {sums} and {facts['hours']:,.1f} vehicle-hours.")
    names = list(stops)
    return Day(date, agencies, stops, routes, tuple(names[stop] for stop in used), single, facts)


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


def _single_trips(
    trips: Mapping[str, Record], calls: Mapping[str, Calls], spans: Mapping[str, list[range]]
) -> Iterator[tuple[Record, Calls]]:
    for name, found in calls.items():
        if name not in spans:
            yield trips[name], found
            continue
        for number, copy in enumerate(repeated(found, spans[name]), 1):
            yield {**trips[name], "trip_id": f"{name}#{number}"}, copy
