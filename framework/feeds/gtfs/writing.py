"""Writes `gtfs.zip`: a timetable for the date, with all that it can take over from today's feed."""

from __future__ import annotations

import csv
import datetime
import io
import logging
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace
from functools import cache
from itertools import chain, product
from pathlib import Path

import numpy as np

from framework.errors import FrameworkError, counted, listed
from framework.feeds.gtfs import written_rows
from framework.feeds.gtfs.carried import TodaysFiles, with_lost_service
from framework.feeds.gtfs.feed import LINE, NEAREST, Feed, Record
from framework.feeds.gtfs.files import whole_number
from framework.feeds.gtfs.new_trips import NewLabels, WrittenTrip
from framework.feeds.gtfs.service_days import WEEKDAYS
from framework.feeds.gtfs.shapes import SHAPE_COLUMNS, shapes_of
from framework.feeds.gtfs.tables import DEPOT_COLUMNS
from framework.feeds.gtfs.times import DAY
from framework.feeds.gtfs.transfers import TRANSFER_COLUMNS
from framework.feeds.gtfs.written_rows import SERVICE_IDS, corrected
from framework.feeds.network.transit import Transit, VehicleTrip
from framework.feeds.network.vehicle_trips import LEAST_TIME, TransferRule
from framework.feeds.output.route_changes import named_routes
from framework.feeds.timetable.operation import depot_of
from framework.feeds.timetable.proposal import NewLine
from framework.files import csv_text, write_atomically
from framework.model.city import Matrix

_log = logging.getLogger("framework")

FEED_FILE, GUESS_FILE = "gtfs.zip", "guessed_weights.csv"
_CALL_COLUMNS = (
    *("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"),
    *("pickup_type", "drop_off_type", "timepoint"),
)
# Of stop_times.txt. They refer to distances, areas and rules that the new feed does not have.
_LOST_COLUMNS = (
    *("shape_dist_traveled", "location_id", "location_group_id", "pickup_booking_rule_id"),
    *("drop_off_booking_rule_id", "start_pickup_drop_off_window", "end_pickup_drop_off_window"),
)
_ALWAYS = (20200101, 20991231)  # Not from today, so that a result always gives the same file.
_MERGED = (
    "calendar",
    "frequencies",
    "transfers",
    "depot",
)  # What they say of the date is in the other tables.
_FORBIDDEN = re.compile("[\0-\x1f\ufffd]")  # In a cell.

_Table = tuple[Sequence[str], Iterable[Sequence[object]]]


def write_feed(
    transit: Transit,
    trips: Sequence[VehicleTrip],
    transfers: Sequence[TransferRule],
    lines: Sequence[NewLine],
    path: Path,
) -> None:
    """`trips` is the whole timetable. By their names, they are those of `lines`, or else today's."""
    if not trips:
        raise FrameworkError("No trip fits into the period. Lengthen dataset.period.")
    source, data = TodaysFiles(transit.feed), io.BytesIO()
    tables = _tables(transit, trips, transfers, lines, source)
    if lost := list(_lost(transit.feed, source, tables.keys())):
        _log.info(f"{path.name} does not carry over: {listed(lost, 60)}.")
    with zipfile.ZipFile(data, "w") as archive:
        for name, (header, rows) in tables.items():
            text = io.StringIO()
            csv.writer(text).writerows(chain([header], rows))
            member = zipfile.ZipInfo(f"{name}.txt")  # Without the time of writing: one result, one file.
            member.external_attr = 0o644 << 16
            archive.writestr(member, text.getvalue(), zipfile.ZIP_DEFLATED, 3)
    write_atomically(path, data.getvalue())
    if guess := transit.feed.guess:
        write_atomically(path.with_name(GUESS_FILE), csv_text(("stop_id", "weight"), guess.items()))


def _tables(
    transit: Transit,
    trips: Sequence[VehicleTrip],
    transfers: Sequence[TransferRule],
    lines: Sequence[NewLine],
    source: TodaysFiles,
) -> dict[str, _Table]:
    feed: Feed = transit.feed
    new_routes = named_routes(transit, lines)
    today = _todays(transit, source)
    labelling = NewLabels(transit, today if lines else (), new_routes)
    known = {one.trip.name: one for one in (*today, *labelling.of(lines))}
    if labelling.unsure:
        _log.info(f"Some new trips have no {listed(sorted(labelling.unsure), 20)}: today's do not say which.")
    written = [known[trip.name]._replace(trip=trip) for trip in trips]
    shape_ids, shapes = _shapes(transit, written)
    routes = {**feed.routes, **{route["route_id"]: route for route in new_routes.values()}}
    named = {trip.route for trip in trips} | {
        route for r in transfers for route in (r.from_route, r.to_route)
    }
    called_at = {transit.stop_ids[stop] for stop in np.unique(np.concatenate([t.stops for t in trips]))}
    agencies, levels = written_rows.agency_rows(feed), source.records("levels", ("level_id", "level_index"))
    old_stops = source.records("stops", ("stop_id",))
    stops = list(written_rows.stop_rows(feed, called_at, old_stops, {level["level_id"] for level in levels}))
    source.lost["stops"] += max(len(old_stops) - len(stops), 0)
    records = {
        "agency": agencies,
        "levels": levels,
        "stops": with_lost_service(stops, {*transit.stop_ids} - called_at) if feed.path else stops,
        "routes": list(written_rows.route_rows((routes[r] for r in routes if r in named), agencies)),
        "trips": [_trip_row(*pair) for pair in zip(written, shape_ids, strict=True)],
    }
    names = defaultdict(list)
    for trip, labels, _ in written:
        names[labels.source].append(trip.name)
    records |= source.carried(records, names)
    days = sorted({0, *(trip.day for trip in trips)})
    if records["feed_info"] or len(days) > 1:
        records["feed_info"] = [written_rows.feed_info_row(feed, agencies[0], records["feed_info"])]
    tables = {name: _table(rows) for name, rows in records.items() if rows}
    tables["stop_times"] = _calls(transit, written)
    if feed.date is None:
        header = ("service_id", *WEEKDAYS, "start_date", "end_date")
        tables["calendar"] = (header, [(SERVICE_IDS[0], *[1] * 7, *_ALWAYS)])
    else:
        dates = [(SERVICE_IDS[day], f"{feed.date + datetime.timedelta(day):%Y%m%d}", 1) for day in days]
        tables["calendar_dates"] = (("service_id", "date", "exception_type"), dates)
    if loose := [trip for trip in trips if trip.headway]:
        columns = ("trip_id", "start_time", "end_time", "headway_secs", "exact_times")
        tables["frequencies"] = (columns, map(_frequency_row, loose))
    if transfers:
        tables["transfers"] = (TRANSFER_COLUMNS, _transfer_rows(transit, transfers))
    depot = depot_of(transit).tolist()
    if feed.path and depot != depot_of(replace(transit, trips=tuple(trips), depot=None)).tolist():
        tables["depot"] = (DEPOT_COLUMNS, [depot])
    if shapes:
        points = ((_cell(name), *xy, n) for name in shapes for n, xy in enumerate(shapes[name].tolist(), 1))
        tables["shapes"] = (SHAPE_COLUMNS, points)
    return tables


def _lost(feed: Feed, source: TodaysFiles, written: Set[str]) -> Iterator[str]:
    yield from (name for name in feed.tables if name not in (*written, *_MERGED))
    yield from (f"{counted(n, 'row')} of {name}" for name, n in source.lost.items() if n and name in written)
    yield from (f"{column} of stop_times" for column in _call_columns(source) if column in _LOST_COLUMNS)
    records = chain(
        feed.agencies.values(), feed.stops.values(), feed.routes.values(), (t.record for t in feed.trips)
    )
    broken = Counter(
        c for record in records for c, text in corrected(record).items() if record[c] and not text
    )
    yield from (f"{counted(count, 'invalid value')} of {column}" for column, count in broken.items())


def _call_columns(source: TodaysFiles) -> list[str]:
    columns = source.files.columns("stop_times", ("trip_id", "stop_sequence")) if source.files else []
    return [column for column in columns if column not in _CALL_COLUMNS]


def _todays(transit: Transit, source: TodaysFiles) -> list[WrittenTrip]:
    """Today's trips, with the columns of stop_times.txt that the reader had no use for."""
    feed: Feed = transit.feed
    columns = [column for column in _call_columns(source) if column not in _LOST_COLUMNS]
    found: dict[str, dict[int | None, Record]] = {labels.source: {} for labels in feed.trips}
    record, number = (
        cache(lambda *cells: corrected(dict(zip(columns, cells, strict=True)))),
        cache(whole_number),
    )
    if columns and source.files:
        for _, (trip, order, *cells) in source.files.rows(
            "stop_times", ("trip_id", "stop_sequence"), columns
        ):
            if trip in found and any(cells):
                found[trip][number(order)] = record(*cells)
    return [
        WrittenTrip(
            trip,
            labels,
            [own.get(at, {}) for at in labels.sequences] if (own := found[labels.source]) else (),
        )
        for trip, labels in zip(transit.trips, feed.trips, strict=True)
    ]


def _shapes(transit: Transit, trips: Iterable[WrittenTrip]) -> tuple[list[str], dict[str, Matrix]]:
    """Each trip's shape_id, and the points of those shapes."""
    today, names = shapes_of(transit), []
    shapes: dict[str, Matrix] = {}
    pieced: dict[bytes, str] = {}
    for trip, labels, _ in trips:
        if labels.source:
            name = labels.record["shape_id"] if labels.record["shape_id"] in today.points else ""
            shapes |= {name: today.points[name]} if name else {}
        elif (name := pieced.get(trip.stops.tobytes(), "?")) == "?":
            points, name = today.along(trip.stops.tolist()), ""
            if points is not None and len(points) > 1:
                name = f"new-{len(pieced) + 1}"
                while name in today.points:  # A feed that was written here may be redesigned again.
                    name += "+"
                shapes[name] = points
            pieced[trip.stops.tobytes()] = name
        names.append(name)
    return names, shapes


def _trip_row(written: WrittenTrip, shape: str) -> Record:
    trip = written.trip
    own = {"trip_id": trip.name, "route_id": trip.route, "service_id": SERVICE_IDS[trip.day]}
    return own | {**corrected(written.labels.record), **own, "block_id": trip.block, "shape_id": shape}


def _frequency_row(trip: VehicleTrip) -> Sequence[object]:
    start, headway = round(60 * trip.departures[0]) - trip.day * DAY, round(60 * trip.headway)
    return _cell(trip.name), _clock(start), _clock(start + headway), headway, 0


def _transfer_rows(transit: Transit, transfers: Iterable[TransferRule]) -> Iterator[Sequence[object]]:
    for rule in transfers:
        ends = (
            [name] if name or not stops else [transit.stop_ids[stop] for stop in stops]
            for name, stops in zip(rule.stop_ids, (rule.from_stops, rule.to_stops), strict=True)
        )
        for stop_ids in product(*ends):
            ids = map(_cell, (*stop_ids, rule.from_route, rule.to_route, rule.from_trip, rule.to_trip))
            yield *ids, rule.kind, round(60 * rule.minutes) if rule.kind == LEAST_TIME else ""


def _calls(transit: Transit, trips: Sequence[WrittenTrip]) -> _Table:
    stops, clock, cell = [_cell(stop) for stop in transit.stop_ids], cache(_clock), cache(_cell)
    further = list(dict.fromkeys(c for one in trips for call in one.calls for c in call if call[c]))

    def rows() -> Iterator[Sequence[object]]:
        for trip, labels, more in trips:
            name = _cell(trip.name)
            times = (
                np.rint(60 * np.array([trip.arrivals, trip.departures])).astype(int) - trip.day * DAY
            ).tolist()
            codes = labels.pickup_types, labels.drop_off_types, labels.timed
            calls = zip(trip.stops.tolist(), *times, *codes, more or [{}] * len(trip.stops), strict=True)
            for sequence, (stop, arrival, departure, *own, call) in enumerate(calls, 1):
                cells = [cell(call.get(column, "")) for column in further]
                yield name, clock(arrival), clock(departure), stops[stop], sequence, *own, *cells

    return (*_CALL_COLUMNS, *further), rows()


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _table(records: Sequence[Record]) -> _Table:
    columns = [c for c in dict.fromkeys(c for record in records for c in record) if c not in (LINE, NEAREST)]
    return list(map(_cell, columns)), ([_cell(record.get(c, "")) for c in columns] for record in records)


def _cell(text: str) -> str:
    return _FORBIDDEN.sub(lambda found: " " if found[0].isspace() else "?", text)
