"""Writes `gtfs.zip`: the date's timetable, with a proposal's trips in place of those that it replaces."""

from __future__ import annotations

import csv
import io
import logging
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from framework.errors import FrameworkError, listed
from framework.feeds.gtfs import written_rows
from framework.feeds.gtfs.feed import Feed, Record, TripLabels
from framework.feeds.gtfs.service_days import WEEKDAYS
from framework.feeds.gtfs.tables import AGENCY_COLUMNS, ROUTE_COLUMNS, STOP_COLUMNS, TRIP_COLUMNS
from framework.feeds.gtfs.written_rows import SERVICE_ID
from framework.feeds.network.transit import Transit, VehicleTrip
from framework.feeds.output.route_changes import named_routes, stop_name
from framework.feeds.timetable.proposal import NewLine
from framework.files import csv_text, write_atomically

_log = logging.getLogger("framework")

FEED_FILE, GUESS_FILE = "gtfs.zip", "guessed_weights.csv"
_CALL_COLUMNS = (
    *("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"),
    *("pickup_type", "drop_off_type", "timepoint"),
)
_SHAPE_COLUMNS = ("shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence")
_ALWAYS = (20200101, 20991231)  # Not from today, so that a result always gives the same file.
_MERGED = ("calendar", "frequencies")  # What they say of the date is in the other tables.
_FORBIDDEN = re.compile("[\0-\x1f\ufffd]")  # In a cell.

_Table = tuple[Sequence[str], Iterable[Sequence[object]]]


def write_feed(transit: Transit, lines: Sequence[NewLine], kept_today: bool, path: Path) -> None:
    data, tables = io.BytesIO(), _tables(transit, lines, kept_today)
    if others := [name for name in transit.feed.tables if name not in (*tables, *_MERGED)]:
        _log.info(f"{path.name} does not carry over: {listed(others, 20)}.")
    with zipfile.ZipFile(data, "w") as archive:
        for name, (header, rows) in tables.items():
            text = io.StringIO()
            csv.writer(text).writerows([header, *rows])
            member = zipfile.ZipInfo(f"{name}.txt")  # Without the time of writing: one result, one file.
            member.external_attr = 0o644 << 16
            archive.writestr(member, text.getvalue(), zipfile.ZIP_DEFLATED, 3)
    write_atomically(path, data.getvalue())
    if guess := transit.feed.guess:
        write_atomically(path.with_name(GUESS_FILE), csv_text(("stop_id", "weight"), guess.items()))


def _tables(transit: Transit, lines: Sequence[NewLine], kept_today: bool) -> dict[str, _Table]:
    feed: Feed = transit.feed
    today = zip(transit.trips, feed.trips, strict=True)
    trips = [(trip, labels) for trip, labels in today if kept_today or not trip.replaced]
    new_routes = named_routes(transit, lines)
    trips = list(_with_distinct_ids([*trips, *_new_trips(transit, lines, new_routes)]))
    if not trips:
        raise FrameworkError("No trip fits into the period. Lengthen dataset.period.")
    records = [labels.record for _, labels in trips]
    routes = {**feed.routes, **{route["route_id"]: route for route in new_routes.values()}}
    running = {record["route_id"] for record in records}
    agencies = written_rows.agency_rows(feed)
    shapes = written_rows.read_shapes(feed, {record.get("shape_id", "") for record in records} - {""})
    called_at = {transit.stop_ids[stop] for stop in np.unique(np.concatenate([t.stops for t, _ in trips]))}
    tables: dict[str, _Table] = {
        "agency": _table(AGENCY_COLUMNS, agencies),
        "stops": _table(STOP_COLUMNS, written_rows.stop_rows(feed, called_at)),
        "routes": _table(
            ROUTE_COLUMNS, written_rows.route_rows((routes[r] for r in routes if r in running), agencies)
        ),
        "trips": _table(TRIP_COLUMNS, (written_rows.trip_row(record, shapes) for record in records)),
        "stop_times": (_CALL_COLUMNS, _calls(transit, trips)),
    }
    if feed.date is None:
        tables["calendar"] = (
            ("service_id", *WEEKDAYS, "start_date", "end_date"),
            [(SERVICE_ID, *[1] * 7, *_ALWAYS)],
        )
    else:
        day = (SERVICE_ID, f"{feed.date:%Y%m%d}", 1)
        tables["calendar_dates"] = (("service_id", "date", "exception_type"), [day])
    if shapes:
        points = (
            (_cell(name), *point, n) for name, shape in shapes.items() for n, point in enumerate(shape, 1)
        )
        tables["shapes"] = (_SHAPE_COLUMNS, points)
    return tables


def _new_trips(
    transit: Transit, lines: Sequence[NewLine], routes: dict[int, Record]
) -> Iterator[tuple[VehicleTrip, TripLabels]]:
    for line in lines:
        for number, trip in enumerate(line.trips, 1):
            record = {
                "trip_id": f"new-{line.route + 1}-{line.direction}-{number}",
                "route_id": routes[line.route]["route_id"],
                "trip_headsign": stop_name(transit, int(trip.stops[-1])),
                "direction_id": str(line.direction),
            }
            yield (
                trip,
                TripLabels(
                    record, (~trip.pick_up).tobytes(), (~trip.drop_off).tobytes(), b"\1" * len(trip.stops)
                ),
            )


def _with_distinct_ids(
    trips: Iterable[tuple[VehicleTrip, TripLabels]],
) -> Iterator[tuple[VehicleTrip, TripLabels]]:
    """A feed that was written here may be redesigned again, so new ids can be taken already."""
    taken = set()
    for trip, labels in trips:
        name = labels.record["trip_id"]
        while name in taken:
            name += "+"
        taken.add(name)
        yield trip, labels._replace(record={**labels.record, "trip_id": name})


def _calls(transit: Transit, trips: Iterable[tuple[VehicleTrip, TripLabels]]) -> Iterator[Sequence[object]]:
    stops = [_cell(stop) for stop in transit.stop_ids]
    clock = cache(lambda seconds: f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}")
    for trip, labels in trips:
        name = _cell(labels.record["trip_id"])
        times = np.rint(60 * np.array([trip.arrivals, trip.departures])).astype(int).tolist()
        calls = zip(trip.stops.tolist(), *times, *labels[1:4], strict=True)
        for sequence, (stop, arrival, departure, *codes) in enumerate(calls, 1):
            yield name, clock(arrival), clock(departure), stops[stop], sequence, *codes


def _table(columns: Sequence[str], records: Iterable[Record]) -> _Table:
    return columns, ([_cell(record.get(column, "")) for column in columns] for record in records)


def _cell(text: str) -> str:
    return _FORBIDDEN.sub(lambda found: " " if found[0].isspace() else "?", text)
