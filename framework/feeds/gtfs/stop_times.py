"""The calls of each trip, with every time filled in, and with frequencies.txt turned into single trips."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.feeds.gtfs.files import FeedFiles, whole_number
from framework.feeds.gtfs.omissions import Omissions
from framework.feeds.network.walking import Indices
from framework.model.city import Matrix
from framework.readers.distances import metres

MAX_CALLS = 10_000_000  # On one date. A line of frequencies.txt can stand for very many.
_DAY = 86_400
_BLANK, _UNREADABLE = -1, -2
_TIME = re.compile(
    r"([0-9]{1,3}):([0-5]?[0-9])(?::([0-5]?[0-9]|60)(?:\.[0-9]*)?)?(?: ?([AP])M)?", re.IGNORECASE
)
_REQUIRED = ("trip_id", "stop_sequence")
_OPTIONAL = ("stop_id", "arrival_time", "departure_time", "pickup_type", "drop_off_type", "timepoint")


class Calls(NamedTuple):
    """One trip. Times are whole seconds, and none is before the last."""

    stops: Indices
    arrivals: NDArray[np.int32]
    departures: NDArray[np.int32]
    pickup_types: bytes
    drop_off_types: bytes
    timed: bytes


@lru_cache(maxsize=1 << 17)
def seconds_of(cell: str) -> int:
    """The seconds after midnight; below 0 for a cell without a time."""
    if not (match := _TIME.fullmatch(cell)):
        return _UNREADABLE if cell else _BLANK
    hours = int(match[1]) % 12 + 12 * (match[4] in "Pp") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + int(match[3] or 0)


def read_calls(
    files: FeedFiles,
    trips: Mapping[str, bool],
    stops: Mapping[str, int],
    positions: Matrix,
    omissions: Omissions,
) -> tuple[dict[str, Calls], int]:
    """The calls of the wanted trips, and how many stops they name. `trips` says of each if it is wanted."""
    rows: dict[str, list[int]] = {trip: [] for trip, wanted in trips.items() if wanted}
    number = lru_cache(maxsize=1 << 14)(whole_number)
    for line, (trip, order, stop, arrival, departure, *codes) in files.rows(
        "stop_times", _REQUIRED, _OPTIONAL
    ):
        if (found := rows.get(trip)) is None:
            if trip not in trips:
                omissions.leave_out("stop times of an unknown trip", f"line {line} of stop_times.txt")
        elif stop not in stops:
            what = "at a stop that is unknown or has no position" if stop else "of on-demand areas"
            omissions.leave_out(f"stop times {what}", f"line {line} of stop_times.txt")
        elif (sequence := number(order)) is None:
            omissions.leave_out("stop times without a stop_sequence", f"line {line} of stop_times.txt")
        else:
            times = seconds_of(arrival), seconds_of(departure)
            if _UNREADABLE in times:
                omissions.correct("unreadable times, taken as blank", f"line {line} of stop_times.txt")
            pickup, drop_off, timed = map(number, codes)
            found += (sequence, stops[stop], *times, pickup or 0, drop_off or 0, timed != 0)
    calls = {trip: _calls(trip, found, positions, omissions) for trip, found in rows.items()}
    named = {stop for found in rows.values() for stop in found[1::7]}
    return {trip: found for trip, found in calls.items() if found}, len(named)


def read_frequencies(files: FeedFiles, omissions: Omissions) -> dict[str, list[range]]:
    """For each trip that stands for many, the seconds at which they start."""
    starts: dict[str, list[range]] = {}
    columns = ("start_time", "end_time", "headway_secs")
    for line, (trip, start, end, headway) in files.rows("frequencies", ("trip_id",), columns):
        first, last, step = seconds_of(start), seconds_of(end), whole_number(headway)
        if min(first, last) < 0 or not step:
            omissions.leave_out("frequencies without times or a headway", f"line {line} of frequencies.txt")
        else:
            span = range(first, max(last + _DAY * (last < first), first + 1), step)
            starts.setdefault(trip, []).append(span)
    return starts


def repeated(calls: Calls, spans: list[range]) -> Iterator[Calls]:
    """The trips that one trip of frequencies.txt stands for."""
    for start in sorted({start for span in spans for start in span}):
        shift = start - int(calls.departures[0])
        arrivals = np.maximum(calls.arrivals + shift, start)
        yield calls._replace(arrivals=arrivals, departures=calls.departures + shift)


def _calls(trip: str, cells: list[int], positions: Matrix, omissions: Omissions) -> Calls | None:
    rows = np.array(cells, np.int64).reshape(-1, 7)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    if (twice := np.flatnonzero((rows[1:, :2] == rows[:-1, :2]).all(axis=1))).size:
        omissions.correct("trips that list a call twice", trip)
        rows = np.delete(rows, twice + 1, axis=0)
    given = np.flatnonzero(rows[:, 2:4].max(axis=1) >= 0)
    if len(given) < 2:
        omissions.leave_out(f"trips {'with under two timed stops' if cells else 'without stop times'}", trip)
        return None
    if given[-1] - given[0] + 1 < len(rows):
        omissions.correct("trips cut to their first and last timed stops", trip)
        rows, given = rows[given[0] : given[-1] + 1], given - given[0]
    stops, times = rows[:, 1].astype(np.int32), rows[given, 2:4]
    times = _rising(trip, np.where(times < 0, times[:, ::-1], times).ravel(), omissions).reshape(-1, 2)
    timed = np.zeros(len(rows), np.uint8)
    timed[given] = rows[given, 6]
    if len(given) < len(rows):
        times = _filled(times, given, positions[stops])
    arrivals, departures = np.ascontiguousarray(times.T, np.int32)
    pickup, drop_off = (np.where(codes > 3, 0, codes).astype(np.uint8).tobytes() for codes in rows[:, 4:6].T)
    return Calls(stops, arrivals, departures, pickup, drop_off, timed.tobytes())


def _rising(trip: str, times: NDArray[np.int64], omissions: Omissions) -> NDArray[np.int64]:
    steps = np.diff(times, prepend=times[0])
    if steps.min() >= 0:
        return times
    if (midnights := steps < -_DAY // 2).any():
        omissions.correct("trips whose times start again at midnight", trip)
        times = times + _DAY * (np.cumsum(midnights) > 0)
    if (np.diff(times) < 0).any():
        omissions.correct("trips whose times run backwards", trip)
    return np.maximum.accumulate(times)


def _filled(times: NDArray[np.int64], given: NDArray[np.intp], positions: Matrix) -> NDArray[np.int64]:
    """Blank times are shared out by the distance between the stops."""
    along = np.cumsum([0.0, *(metres(positions[:-1], positions[1:]) + 1.0)])
    filled = np.rint(np.interp(along, (along[given, None] + (-0.01, 0.01)).ravel(), times.ravel()))
    both = np.repeat(filled.astype(np.int64)[:, None], 2, axis=1)
    both[given] = times
    return both
