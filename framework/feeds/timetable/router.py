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
    no_walks,
    walks_between,
)
from framework.feeds.timetable.connection_scan import (
    NEVER,
    ScanLabels,
    ScanOrder,
    TripCalls,
    mean_costs,
    order_rows,
)
from framework.model.city import Matrix
from framework.model.scoring import Penalty
from framework.readers.distances import metres

_DESTINATIONS_AT_ONCE = 256
_PRUNED_HORIZON = 75.0  # Minutes after the period. Few who set out in it still have a bus to catch.


class Destinations(NamedTuple):
    """Some zones, as the columns of the scan's arrays. Those that fill the last vector are not to be read."""

    egress: Any  # [stop, zone]
    on_foot: Any  # [origin, zone]


def timetable_costs(transit: Transit, trips: Sequence[VehicleTrip], penalty: Penalty) -> Matrix:
    """[zone, zone]: the least minutes to arrival plus penalties, as a mean over the whole period."""
    zones = np.arange(len(transit.zones), dtype=np.int32)
    router = Router(transit, [trip for trip in trips if usable(transit, trip)], penalty, np.float64)
    router.set_origins(zones)
    scan, costs = router.new_scan(), np.empty((len(zones), len(zones)))
    scan.shift(np.zeros(router.trips))
    for start in range(0, len(zones), _DESTINATIONS_AT_ONCE):
        some = zones[start : start + _DESTINATIONS_AT_ONCE]
        costs[:, some] = scan.costs(router.destinations(some))[:, : len(some)]
    return costs


def usable(transit: Transit, trip: VehicleTrip) -> bool:
    """Whether someone who sets out in the period could take it."""
    return bool(
        trip.arrivals[-1] >= transit.period[0] and trip.departures[0] <= transit.period[1] + LONGEST_TRIP
    )


class Router:
    """The trips of a timetable, whose departures may yet shift.

    If `pruned`, people walk to and from a trip only at the call that suits each stop or origin best. That is
    several times as quick, and seldom misses a journey.
    """

    def __init__(
        self,
        transit: Transit,
        trips: Sequence[VehicleTrip],
        penalty: Penalty,
        dtype: DTypeLike,
        pruned: bool = False,
    ) -> None:
        self._transit, self._dtype, self._pruned, self.trips = transit, dtype, pruned, len(trips)
        self._penalties = float(penalty.p1), float(penalty.p2 - penalty.p1)
        self._patterns = {trip.stops.tobytes(): trip for trip in trips}
        columns: list[Any] = [
            np.concatenate([np.zeros(0, kind), *(trip[field] for trip in trips)], dtype=kind)
            for field, kind in enumerate((np.int32, np.float64, np.float64, np.bool_, np.bool_))
        ]
        stop, arrival, departure, boards, alights = columns
        trip = np.repeat(np.arange(len(trips), dtype=np.int32), [len(trip.stops) for trip in trips])
        boards &= np.diff(trip, append=-1) == 0
        self._departures = np.bincount(stop[boards], minlength=len(transit.positions))
        onward, changes = stop, self._walks(transit.positions)
        if pruned:
            onward, changes = self._best_changes(trips, changes)
        start, unset = transit.period[0], np.zeros(1, np.int32)
        times = arrival - start, departure - start
        self._calls = TripCalls(
            stop, trip, *times, boards, alights, onward, changes, no_walks(0), unset, float(transit.minutes)
        )
        self._egress = self._walks(transit.zones)

    def set_origins(self, zones: Indices) -> None:
        """Scans and destinations are made anew after this."""
        self._origins, egress = zones, self._egress
        stops, ends, minutes = _starts(egress), egress.ends, egress.minutes
        origin_of = np.full(len(self._transit.zones), -1, np.int32)
        origin_of[zones] = np.arange(len(zones))
        wanted = origin_of[ends] >= 0
        if self._pruned:
            wanted &= self._best_access()
        stops, origins = stops[wanted], origin_of[ends[wanted]]
        room = np.bincount(origins, self._departures[stops], len(zones))
        self._calls = self._calls._replace(
            access=Walks(_firsts(stops, len(self._departures)), origins, minutes[wanted]),
            origin_first=np.concatenate([[0], np.cumsum(room)]).astype(np.int32),
        )

    def destinations(self, zones: Indices) -> Destinations:
        transit, lanes = self._transit, lane_count(self._dtype)
        columns = -(-len(zones) // lanes) * lanes
        column_of = np.full(len(transit.zones), -1)
        column_of[zones] = np.arange(len(zones))
        egress = aligned((len(transit.positions) + 1, columns), NEVER, self._dtype)
        wanted = column_of[self._egress.ends] >= 0
        egress[_starts(self._egress)[wanted], column_of[self._egress.ends[wanted]]] = self._egress.minutes[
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
        return Scan(self._calls, self.trips, self._penalties, self._dtype, horizon)

    def _walks(self, ends: Matrix) -> Walks:
        """From each stop."""
        transit = self._transit
        return walks_between(transit.positions, ends) if transit.walking else no_walks(len(ends))

    def _best_changes(self, trips: Sequence[VehicleTrip], walks: Walks) -> tuple[Indices, Walks]:
        """A list for each call of each pattern, and for each call of each trip the number of its list."""
        stops = np.concatenate([trip.stops for trip in self._patterns.values()])
        patterns_at = np.bincount(stops, minlength=len(self._departures))
        lists, chosen, first_list, count = [], [], {}, 0
        for key, trip in self._patterns.items():
            calls, at = _best_walks(
                walks, trip.stops, trip.arrivals, trip.drop_off & (np.arange(len(trip.stops)) > 0)
            )
            ends = walks.ends[at]
            own = (patterns_at[ends] == 1) & np.isin(ends, trip.stops)
            useful = (self._departures[ends] > 0) & ~own
            lists.append(count + calls[useful])
            chosen.append(at[useful])
            first_list[key], count = count, count + len(trip.stops)
        onward = [first_list[trip.stops.tobytes()] + np.arange(len(trip.stops)) for trip in trips]
        at = np.concatenate(chosen)
        changes = Walks(_firsts(np.concatenate(lists), count), walks.ends[at], walks.minutes[at])
        return np.concatenate(onward).astype(np.int32), changes

    def _best_access(self) -> Any:
        best = np.zeros(len(self._egress.ends), bool)
        for trip in self._patterns.values():
            boards = trip.pick_up & (np.arange(len(trip.stops), 0, -1) > 1)
            best[_best_walks(self._egress, trip.stops, -trip.departures, boards)[1]] = True
        return best


class Scan:
    """The room in which one choice of departures is routed."""

    def __init__(
        self, calls: TripCalls, trips: int, penalties: tuple[float, float], dtype: DTypeLike, horizon: float
    ) -> None:
        self._calls, self._penalties, self._dtype = calls, penalties, dtype
        rows, leavings, lanes = len(calls.stop) + 1, int(calls.origin_first[-1]), lane_count(dtype)
        sizes = dict.fromkeys(ScanOrder._fields, rows) | {
            "rows": 1,
            "by_second": int(60 * (calls.period + horizon)) + 1,
            "latest": len(calls.access.first) - 1,
            "change_row": int(np.diff(calls.changes.first)[calls.onward].sum()) + 1,
            "leave": leavings,
            "leave_row": leavings,
            "origin_end": len(calls.origin_first) - 1,
        }
        times = ("departure", "arrival", "earlier_time", "leave")
        self._order = ScanOrder(
            *(np.zeros(n, np.float64 if name in times else np.int32) for name, n in sizes.items())
        )
        first_rows = rows if penalties[0] != penalties[1] else 1
        self._labels = ScanLabels(*(aligned((n, lanes), NEVER, dtype) for n in (trips, first_rows, rows)))

    def shift(self, minutes: Matrix) -> None:
        """Run each trip so much later than its times say."""
        order_rows(self._calls, minutes, self._order)

    def costs(self, destinations: Destinations) -> Any:
        """[origin, destination]"""
        costs = np.empty(destinations.on_foot.shape, self._dtype)
        mean_costs(self._calls, self._order, self._labels, self._penalties, *destinations, costs)
        return costs


def _best_walks(walks: Walks, stops: Indices, times: Matrix, open_calls: Any) -> tuple[Any, Any]:
    """The walks from a trip's calls that end sooner than those from the calls before and after: by call."""
    lengths = np.diff(walks.first)[stops] * open_calls
    calls = np.repeat(np.arange(len(stops)), lengths)
    at = np.arange(len(calls)) + np.repeat(walks.first[stops] - (np.cumsum(lengths) - lengths), lengths)
    order = np.lexsort((calls, walks.ends[at]))
    calls, at = calls[order], at[order]
    rise = np.diff(times[calls] + walks.minutes[at])
    adjacent = (np.diff(walks.ends[at]) == 0) & (np.diff(calls) == 1)
    best = np.ones(len(calls), bool)
    best[1:] &= ~(adjacent & (rise >= 0))
    best[:-1] &= ~(adjacent & (rise < 0))
    order = np.argsort(calls[best], kind="stable")
    return calls[best][order], at[best][order]


def _starts(walks: Walks) -> Any:
    return np.repeat(np.arange(len(walks.first) - 1), np.diff(walks.first))


def _firsts(starts: Any, count: int) -> Indices:
    return np.searchsorted(starts, np.arange(count + 1)).astype(np.int32)
