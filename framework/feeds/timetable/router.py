"""The minutes that trips take by a timetable: exactly, or quickly for a sample."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from framework.compiling.vectors import aligned, lane_count
from framework.feeds.network.transit import Transit
from framework.feeds.network.vehicle_trips import VehicleTrip
from framework.feeds.network.walking import (
    LONGEST_TRIP,
    MINUTES_A_METRE,
    Indices,
    Walks,
    firsts_of,
    no_walks,
)
from framework.feeds.timetable.changes import Changes, changes_of, through_links
from framework.feeds.timetable.connection_scan import (
    NEVER,
    ScanLabels,
    ScanOrder,
    TripCalls,
    mean_costs,
    order_rows,
)
from framework.feeds.timetable.pruning import best_access, best_changes
from framework.feeds.timetable.windows import Window, usable, windows_of
from framework.model.city import Matrix
from framework.model.scoring import Penalty
from framework.readers.distances import metres

_DESTINATIONS_AT_ONCE = 256
_PRUNED_HORIZON = 75.0  # Minutes after the period. Few who set out in it still have a bus to catch.
_INSTANT = 0.5 / 60
_PASSES = 3  # Each allows one more change of no time within the same second.
_DRAWS = 61, 31, 17, 7, 3  # Of the times of lines that have no exact ones: primes, by which they pair evenly.
_DRAWN_WORK = 1e9  # The most draws times calls times zones.


class Destinations(NamedTuple):
    """Some zones, as the columns of the scan's arrays. Those that fill the last vector are not to be read."""

    egress: Any  # [stop, zone]
    on_foot: Any  # [origin, zone]


def timetable_costs(transit: Transit, trips: Sequence[VehicleTrip], penalty: Penalty) -> Matrix:
    """[zone, zone]: the least minutes to arrival plus penalties, as a mean over the whole period."""
    return routed_in(windows_of(transit, margins=False), transit, trips, penalty)[0]


def routed_in(
    windows: list[Window], transit: Transit, trips: Sequence[VehicleTrip], penalty: Penalty
) -> tuple[Matrix, Matrix]:
    """The `timetable_costs`, and the minutes of the mean trip in each window."""
    zones, trips = np.arange(len(transit.zones), dtype=np.int32), [t for t in trips if usable(windows, t)]
    router = Router(transit, windows, trips, penalty, np.float64)
    router.set_origins(zones)
    scan, costs, delays = router.new_scan(), np.zeros((len(zones), len(zones))), _delays(transit, trips)
    sums, shares = np.zeros(len(windows)), np.array([w.weight * (not w.margin) for w in windows])
    for number, delay in enumerate(delays):
        scan.shift(delay)
        for start in range(0, len(zones), _DESTINATIONS_AT_ONCE):
            some = slice(start, start + _DESTINATIONS_AT_ONCE)
            found = scan.costs(router.destinations(zones[some]))[..., : len(zones[some])]
            costs[:, some] += (np.einsum("w,wij->ij", shares, found) - costs[:, some]) / (number + 1)
            sums += np.einsum("wij,ij->w", found, transit.demand[:, some])
    return costs, sums / (len(delays) * transit.demand.sum())


def _delays(transit: Transit, trips: Sequence[VehicleTrip]) -> list[Matrix]:
    """Draws of how late each trip is. A line without exact times may run at any point of its headway."""
    if not any(trip.headway for trip in trips):
        return [np.zeros(len(trips))]
    work = len(transit.zones) * sum(len(trip.stops) for trip in trips)
    draws = next((count for count in _DRAWS if count * work <= _DRAWN_WORK), _DRAWS[-1])
    lines, headways = line_numbers(transit, trips), np.array([trip.headway for trip in trips])
    first = np.random.default_rng(0).random(lines.max() + 1)[lines]
    shares = ((first + draw * (1 + lines % (draws - 1)) / draws) % 1 for draw in range(draws))
    return [np.round(60 * share * headways) / 60 for share in shares]


def line_numbers(transit: Transit, trips: Sequence[VehicleTrip]) -> Indices:
    """Numbers the lines without exact times, in a way that does not depend on the order of trips or stops."""
    ids = transit.stop_ids
    lines = [(t.route, *(ids[stop] for stop in t.stops.tolist())) if t.headway else () for t in trips]
    numbers = {line: number for number, line in enumerate(sorted(filter(None, set(lines))))}
    return np.array([numbers.get(line, 0) for line in lines], np.int32)


class Router:
    """The trips of a timetable, whose departures may yet shift.

    If `pruned`, people walk to and from a trip only at the call that suits each stop or origin best. That is
    several times as quick, and seldom misses a journey.
    """

    def __init__(
        self,
        transit: Transit,
        windows: list[Window],
        trips: Sequence[VehicleTrip],
        penalty: Penalty,
        dtype: DTypeLike,
        pruned: bool = False,
    ) -> None:
        self._transit, self._dtype, self._pruned, self.trips = transit, dtype, pruned, len(trips)
        self._penalties = float(penalty.p1), float(penalty.p2 - penalty.p1)
        columns: list[Any] = [
            np.concatenate([np.zeros(0, kind), *(trip[field] for trip in trips)], dtype=kind)
            for field, kind in enumerate((np.int32, np.float64, np.float64, np.bool_, np.bool_))
        ]
        stop, arrival, departure, boards, alights = columns
        first_call = np.cumsum([0, *(len(trip.stops) for trip in trips)], dtype=np.int32)
        trip = np.repeat(np.arange(len(trips), dtype=np.int32), np.diff(first_call))
        boards &= np.diff(trip, append=-1) == 0
        changes = changes_of(transit, trips, stop)
        through = np.array(through_links(transit, trips), np.int32).reshape(-1, 2).T.copy()
        tied = _tied(trip, arrival, departure, changes, first_call[through[0] + 1] - 1)
        if pruned:
            self._patterns = {(one.stops.tobytes(), one.route): one for one in trips}.values()
            changes = best_changes(trips, first_call, changes, boards)
        start, unset = windows[0].start, np.zeros(1, np.int32)
        self._calls = TripCalls(
            *(stop, trip, arrival - start, departure - start, boards, alights, *changes[:3]),
            np.where(tied, len(trips) + np.cumsum(tied) - 1, trip).astype(np.int32),
            *(first_call, firsts_of(through[0], len(trips)), through[1]),
            (1 if pruned else _PASSES) * bool(tied.any()),
            *(no_walks(0), unset, np.array([window[:2] for window in windows], np.float64) - start),
        )
        self._queues, self._rows = changes.queues, np.where(tied, self._calls.passes, 1)
        self._departures = np.bincount(stop[boards], self._rows[boards], len(transit.positions))
        self._egress = transit.walks_from(transit.positions, transit.zones)

    def set_origins(self, zones: Indices) -> None:
        """Scans and destinations are made anew after this."""
        self._origins, egress = zones, self._egress
        stops, ends, minutes = egress.starts(), egress.ends, egress.minutes
        origin_of = np.full(len(self._transit.zones), -1, np.int32)
        origin_of[zones] = np.arange(len(zones))
        wanted = origin_of[ends] >= 0
        if self._pruned:
            wanted &= best_access(self._patterns, egress)
        stops, origins = stops[wanted], origin_of[ends[wanted]]
        room = np.bincount(origins, self._departures[stops], len(zones))
        self._calls = self._calls._replace(
            access=Walks(firsts_of(stops, len(self._departures)), origins, minutes[wanted]),
            origin_first=np.concatenate([[0], np.cumsum(room)]).astype(np.int32),
        )

    def destinations(self, zones: Indices) -> Destinations:
        transit, lanes = self._transit, lane_count(self._dtype)
        columns = -(-len(zones) // lanes) * lanes
        column_of = np.full(len(transit.zones), -1)
        column_of[zones] = np.arange(len(zones))
        egress = aligned((len(transit.positions) + 1, columns), NEVER, self._dtype)
        wanted = column_of[self._egress.ends] >= 0
        egress[self._egress.starts()[wanted], column_of[self._egress.ends[wanted]]] = self._egress.minutes[
            wanted
        ]
        on_foot = aligned((len(self._origins), columns), 0.0, self._dtype)
        if transit.walking:
            minutes = metres(transit.zones[self._origins, None], transit.zones[zones]) * MINUTES_A_METRE
        else:
            minutes = np.where(self._origins[:, None] == zones, 0.0, np.inf)
        on_foot[:, : len(zones)] = np.minimum(minutes, LONGEST_TRIP)
        return Destinations(egress, on_foot)

    def new_scan(self) -> Scan:
        """Each thread needs its own."""
        horizon = _PRUNED_HORIZON if self._pruned else LONGEST_TRIP
        return Scan(self._calls, self._rows, self._queues, self._penalties, self._dtype, horizon)


class Scan:
    """The room in which one choice of departures is routed."""

    def __init__(
        self,
        calls: TripCalls,
        repeats: Any,
        queues: int,
        penalties: tuple[float, float],
        dtype: DTypeLike,
        horizon: float,
    ) -> None:
        """`repeats` holds the most rows of each call."""
        self._calls, self._penalties, self._dtype = calls, penalties, dtype
        rows, leavings, lanes = int(repeats.sum()) + 1, int(calls.origin_first[-1]), lane_count(dtype)
        sizes = dict.fromkeys(ScanOrder._fields, rows) | {
            "rows": 1,
            "by_second": (int(60 * (calls.windows[-1, 1] + horizon)) + 1) * (calls.passes + 1),
            "latest": queues,
            **dict.fromkeys(("through_row", "through_slot"), len(calls.through_trip) * _PASSES + 1),
            "change_row": int(np.diff(calls.changes.first)[calls.onward[1:]] @ repeats[:-1]) + 1,
            "leave": leavings,
            "leave_row": leavings,
            "origin_end": len(calls.origin_first) - 1,
        }
        times = ("departure", "arrival", "earlier_time", "leave")
        self._order = ScanOrder(
            *(np.zeros(n, np.float64 if name in times else np.int32) for name, n in sizes.items())
        )
        slots = max(int(calls.slot.max(initial=0)) + 1, len(calls.first_call))
        first_rows = rows if penalties[0] != penalties[1] else 1
        self._labels = ScanLabels(*(aligned((n, lanes), NEVER, dtype) for n in (slots, first_rows, rows)))

    def shift(self, minutes: Matrix) -> None:
        """Run each trip so much later than its times say."""
        order_rows(self._calls, minutes, self._order)

    def costs(self, destinations: Destinations) -> Any:
        """[window, origin, destination]"""
        windows, (origins, columns) = len(self._calls.windows), destinations.on_foot.shape
        costs = np.empty((windows * origins, columns), self._dtype)
        mean_costs(self._calls, self._order, self._labels, self._penalties, *destinations, costs)
        return costs.reshape(windows, origins, columns)


def _tied(trip: Indices, arrival: Matrix, departure: Matrix, changes: Changes, through: Indices) -> Any:
    """The calls whose move takes no time, on trips where such a move can be followed by another's."""
    instant = np.append((arrival[1:] - departure[:-1] < _INSTANT) & (trip[1:] == trip[:-1]), False)[
        : len(trip)
    ]
    lists = changes.to_queues.starts()[changes.to_queues.minutes < _INSTANT]
    at_once = np.isin(changes.onward, lists)
    at_once[through] = True
    return instant & np.isin(trip, trip[instant & np.roll(at_once, -1)])
