"""The calls of each trip, with every time filled in, and the times at which frequencies.txt repeats it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.feeds.gtfs.files import FeedFiles, whole_number
from framework.feeds.gtfs.omissions import Omissions
from framework.feeds.gtfs.tables import CONTINUOUS
from framework.feeds.gtfs.times import BLANK, DAY, completed, without_false_midnights
from framework.feeds.network.walking import Indices
from framework.model.city import Matrix

MAX_CALLS, MAX_TRIPS = 3_000_000, 100_000  # On one date. A line of frequencies.txt can stand for very many.
_UNREADABLE = -2
_TIME = re.compile(
    r"([0-9]{1,3}):([0-5]?[0-9])(?::([0-5]?[0-9]|60)(?:\.[0-9]*)?)?(?: ?([AP])M)?", re.IGNORECASE
)
_REQUIRED = ("trip_id", "stop_sequence")
_OPTIONAL = (
    *("stop_id", "arrival_time", "departure_time", "shape_dist_traveled", "pickup_type", "drop_off_type"),
    *("timepoint", "start_pickup_drop_off_window", *CONTINUOUS),
)
_CELLS = 8  # Kept of each row: sequence, stop, two times, distance, two rules, and whether it is a timepoint.


class Span(NamedTuple):
    """A row of frequencies.txt."""

    starts: range  # Seconds.
    exact: bool

    def later(self, seconds: int) -> Span:
        starts = self.starts
        return Span(range(starts.start + seconds, starts.stop + seconds, starts.step), self.exact)


class Calls(NamedTuple):
    """One trip. Times are whole seconds, and none is before the last."""

    stops: Indices
    arrivals: NDArray[np.int32]
    departures: NDArray[np.int32]
    pickup_types: bytes
    drop_off_types: bytes
    timed: bytes
    sequences: NDArray[np.int64]  # Each call's stop_sequence.


@lru_cache(maxsize=1 << 17)
def seconds_of(cell: str) -> int:
    """The seconds after midnight; below 0 for a cell without a time."""
    if not (match := _TIME.fullmatch(cell)):
        return _UNREADABLE if cell else BLANK
    hours = int(match[1]) % 12 + 12 * (match[4] in "Pp") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + int(match[3] or 0)


class StopTimes:
    """The rows of the wanted trips. `trips` says of each trip if it is wanted."""

    def __init__(
        self, files: FeedFiles, trips: Mapping[str, bool], stops: Mapping[str, int], omissions: Omissions
    ) -> None:
        self._rows: dict[str, list[int]] = {trip: [] for trip, wanted in trips.items() if wanted}
        self._faults: dict[str, list[tuple[bool, str, int]]] = defaultdict(list)
        self.continuous: set[str] = set()  # Trips that also stop between their stops.
        self.with_windows: set[str] = set()  # Trips that call at some stop at no fixed time.
        number, distance = lru_cache(maxsize=1 << 14)(whole_number), lru_cache(maxsize=1 << 16)(_thousandths)
        for line, row in files.rows("stop_times", _REQUIRED, _OPTIONAL, {t for t in trips if not trips[t]}):
            trip, order, stop, arrives, leaves, along, pickup, drop_off, timed, window, hail, alight = row
            if (found := self._rows.get(trip)) is None:
                if trip not in trips:
                    omissions.leave_out("stop times of an unknown trip", f"line {line} of stop_times.txt")
            elif stop not in stops:
                what = "at a stop that is unknown or has no position" if stop else "of on-demand areas"
                self._faults[trip].append((True, f"stop times {what}", line))
            elif (sequence := number(order)) is None:
                self._faults[trip].append((True, "stop times without a stop_sequence", line))
            else:
                times = seconds_of(arrives), seconds_of(leaves)
                if _UNREADABLE in times:
                    self._faults[trip].append((False, "unreadable times, taken as blank", line))
                if window:
                    self.with_windows.add(trip)
                if (hail and hail != "1") or (alight and alight != "1"):
                    self.continuous.add(trip)
                codes = number(pickup) or 0, number(drop_off) or 0, number(timed) != 0
                found += (sequence, stops[stop], *times, distance(along), *codes)

    def stops(self, trips: Iterable[str]) -> set[int]:
        return {stop for trip in trips for stop in self._rows[trip][1::_CELLS]}

    def calls(self, trip: str, positions: Matrix, omissions: Omissions) -> Calls | None:
        for left_out, what, line in self._faults.get(trip, ()):
            (omissions.leave_out if left_out else omissions.correct)(what, f"line {line} of stop_times.txt")
        return _calls(trip, self._rows[trip], positions, omissions)


def read_frequencies(files: FeedFiles, omissions: Omissions) -> dict[str, list[Span]]:
    """For each trip that stands for many, when they start."""
    spans: dict[str, list[Span]] = {}
    columns = ("start_time", "end_time", "headway_secs", "exact_times")
    for line, (trip, start, end, headway, exact) in files.rows("frequencies", ("trip_id",), columns):
        first, last, step = seconds_of(start), seconds_of(end), whole_number(headway)
        if min(first, last) < 0 or not step:
            omissions.leave_out("frequencies without times or a headway", f"line {line} of frequencies.txt")
        else:
            starts = range(first, max(last + DAY * (last < first), first + 1), step)
            spans.setdefault(trip, []).append(Span(starts, whole_number(exact) == 1))
    return spans


def _thousandths(cell: str) -> int:
    try:
        return round(1000 * value) if 0 <= (value := float(cell)) < 1e12 else BLANK
    except ValueError:
        return BLANK


def _calls(trip: str, cells: list[int], positions: Matrix, omissions: Omissions) -> Calls | None:
    rows = np.array(cells, np.int64).reshape(-1, _CELLS)
    if (rows[1:, 0] <= rows[:-1, 0]).any():
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        if (twice := np.flatnonzero((rows[1:, :2] == rows[:-1, :2]).all(axis=1))).size:
            omissions.correct("trips that list a call twice", trip)
            rows = np.delete(rows, twice + 1, axis=0)
    rows[:, 2:4] = without_false_midnights(trip, rows[:, 2:4], omissions)
    given = np.flatnonzero(rows[:, 2:4].max(axis=1) >= 0)
    if len(given) < 2:
        omissions.leave_out(f"trips {'with under two timed stops' if cells else 'without stop times'}", trip)
        return None
    if given[-1] - given[0] + 1 < len(rows):
        omissions.correct("trips cut to their first and last timed stops", trip)
        rows = rows[given[0] : given[-1] + 1]
    stops, timed = rows[:, 1].astype(np.int32), (rows[:, 7] > 0) & (rows[:, 2:4].max(axis=1) >= 0)
    times = completed(trip, rows[:, 2:4], timed, positions[stops], rows[:, 4], omissions)
    arrivals, departures = np.ascontiguousarray(times.T, np.int32)
    pickup, drop_off = np.where(rows[:, 5:7] > 3, 0, rows[:, 5:7]).astype(np.uint8).T
    codes = pickup.tobytes(), drop_off.tobytes(), timed.tobytes()
    return Calls(stops, arrivals, departures, *codes, rows[:, 0].copy())
