"""Routes trips through a timetable, for every time of setting out and a vector of destinations at once.

This is the profile connection scan (Dibbelt et al. 2018), and gives what RAPTOR gives for each time in turn.
A *row* is one vehicle's move from a call to the next. Rows go by falling departure, so all that a passenger
can do after a move stands in earlier rows. `best[row]` is the least arrival time plus penalties for someone
who waits at that row's stop from its departure on. Row 0 stands for no departure. Times count from the start
of the period.
"""

from __future__ import annotations

from typing import NamedTuple

from framework.compiling.jit import kernel, step
from framework.compiling.vectors import load, maximum, minimum, store, width
from framework.feeds.network.walking import Walks
from framework.kernels.solution import Array

NEVER = 1e6
_CHANGE_MINUTES = 1 - 1e-7  # Rounding must not lose a connection of exactly one minute.


class TripCalls(NamedTuple):
    """The calls of all trips, one trip after another."""

    stop: Array
    trip: Array
    arrival: Array
    departure: Array
    boards: Array  # False at a trip's last call.
    alights: Array
    onward: Array  # The list in `changes` that holds the stops to which one can walk from this call.
    changes: Walks
    access: Walks  # From each stop to the origins.
    origin_first: Array  # Where each origin's part of `leave` and `leave_row` starts.
    period: float


class ScanOrder(NamedTuple):
    """The rows of one choice of departures, and how they connect."""

    rows: Array  # Its one element is the number of rows.
    by_second: Array  # Later departures are left out.
    latest: Array  # By stop: the row that was last added.
    call: Array
    departure: Array
    arrival: Array
    trip: Array
    exit_stop: Array  # Past the last stop, where no one may get off.
    later: Array  # The row of the next departure from the same stop.
    earlier_time: Array  # The time of the one before.
    change_end: Array  # Where the row's part of `change_row` ends.
    change_row: Array
    leave: Array  # For each origin, falling: the last moments at which one can set out for a departure.
    leave_row: Array
    origin_end: Array


class ScanLabels(NamedTuple):
    """Room for one vector of destinations."""

    on_board: Array  # By trip.
    best: Array
    best_after_change: Array  # The same for those whose next transfer is not their first.


@kernel
def order_rows(calls: TripCalls, shifts: Array, order: ScanOrder) -> None:
    """`shifts` holds the minutes that are added to each trip's times."""
    _sort_rows(calls, shifts, order)
    _connect_rows(calls, shifts, order)
    _list_leaving_times(calls, order)


@step
def _second(calls: TripCalls, shifts: Array, call: int, seconds: int) -> int:
    """The second of the departure from a call, or -1 if no one can use it."""
    second = int((calls.departure[call] + shifts[calls.trip[call]]) * 60 + 1.5) - 1
    return second if calls.trip[call + 1] == calls.trip[call] and 0 <= second < seconds else -1


@step
def _sort_rows(calls: TripCalls, shifts: Array, order: ScanOrder) -> None:
    counts, seconds = order.by_second, len(order.by_second)
    for second in range(seconds):
        counts[second] = 0
    for call in range(len(calls.stop) - 1):
        second = _second(calls, shifts, call, seconds)
        if second >= 0:
            counts[second] += 1
    rows = 1
    for second in range(seconds - 1, -1, -1):
        rows, counts[second] = rows + counts[second], rows
    order.rows[0] = rows
    for call in range(len(calls.stop) - 2, -1, -1):  # Within a second, a trip's later calls come first.
        second = _second(calls, shifts, call, seconds)
        if second >= 0:
            order.call[counts[second]] = call
            counts[second] += 1


@step
def _connect_rows(calls: TripCalls, shifts: Array, order: ScanOrder) -> None:
    changes, latest, used = calls.changes, order.latest, 0
    for stop in range(len(latest)):
        latest[stop] = 0
    order.departure[0], order.change_end[0] = NEVER, 0
    for row in range(1, order.rows[0]):
        call = order.call[row]
        trip = order.trip[row] = calls.trip[call]
        order.departure[row] = calls.departure[call] + shifts[trip]
        arrival = order.arrival[row] = calls.arrival[call + 1] + shifts[trip]
        order.exit_stop[row], order.later[row], order.earlier_time[row] = len(latest), 0, -NEVER
        if calls.alights[call + 1]:
            order.exit_stop[row], onward = calls.stop[call + 1], calls.onward[call + 1]
            for at in range(changes.first[onward], changes.first[onward + 1]):
                ready, caught = arrival + changes.minutes[at] + _CHANGE_MINUTES, latest[changes.ends[at]]
                while order.departure[caught] < ready:
                    caught = order.later[caught]
                order.change_row[used] = caught
                used += caught > 0
        order.change_end[row] = used
        if calls.boards[call]:
            later = order.later[row] = latest[calls.stop[call]]
            order.earlier_time[later], latest[calls.stop[call]] = order.departure[row], row


@step
def _list_leaving_times(calls: TripCalls, order: ScanOrder) -> None:
    access, leave, leave_row = calls.access, order.leave, order.leave_row
    for origin in range(len(order.origin_end)):
        order.origin_end[origin] = calls.origin_first[origin]
    for row in range(1, order.rows[0]):
        if not calls.boards[order.call[row]]:
            continue
        stop = calls.stop[order.call[row]]
        for at in range(access.first[stop], access.first[stop + 1]):
            time, origin = order.departure[row] - access.minutes[at], access.ends[at]
            # Of a stop's departures after the period, the first stands for all.
            if time > 0 and order.earlier_time[row] - access.minutes[at] < calls.period:
                place = order.origin_end[origin]
                order.origin_end[origin] += 1
                while place > calls.origin_first[origin] and leave[place - 1] < time:
                    leave[place], leave_row[place] = leave[place - 1], leave_row[place - 1]
                    place -= 1
                leave[place], leave_row[place] = time, row


@kernel
def mean_costs(
    calls: TripCalls,
    order: ScanOrder,
    labels: ScanLabels,
    penalties: tuple[float, float],
    egress: Array,
    on_foot: Array,
    costs: Array,
) -> None:
    """Each trip's minutes, as the exact mean over all times of setting out in the period.

    The last three are [stop or origin, destination], in whole vectors. `penalties` are those of the first
    transfer and of each later one.
    """
    for column in range(0, costs.shape[1], width(costs)):
        best = labels.best_after_change
        for layer in range(1 + (penalties[0] != penalties[1])):
            best = labels.best if layer else best
            _scan(order, labels, best, penalties[1 - layer], egress, column)
        for origin in range(len(costs)):
            _integrate(calls, order, best, on_foot, costs, origin, column)


@step
def _scan(
    order: ScanOrder, labels: ScanLabels, best: Array, penalty: float, egress: Array, column: int
) -> None:
    store(best, 0, 0, NEVER)
    never = load(best, 0, 0)
    for trip in range(len(labels.on_board)):
        store(labels.on_board, trip, 0, never)
    for row in range(1, order.rows[0]):
        changed = never
        for at in range(order.change_end[row - 1], order.change_end[row]):
            changed = minimum(changed, load(labels.best_after_change, order.change_row[at], 0))
        alighted = minimum(changed + penalty, load(egress, order.exit_stop[row], column) + order.arrival[row])
        riding = minimum(alighted, load(labels.on_board, order.trip[row], 0))
        store(labels.on_board, order.trip[row], 0, riding)
        store(best, row, 0, minimum(riding, load(best, order.later[row], 0)))


@step
def _integrate(
    calls: TripCalls, order: ScanOrder, best: Array, on_foot: Array, costs: Array, origin: int, column: int
) -> None:
    """Between two leaving times the arrival is fixed, so what is saved over walking changes linearly."""
    walked, arrival, end = load(on_foot, origin, column), load(best, 0, 0), order.origin_end[origin]
    saved = walked - walked
    for at in range(calls.origin_first[origin], end):
        arrival = minimum(arrival, load(best, order.leave_row[at], 0))
        last = min(order.leave[at], calls.period)
        span = last - (order.leave[at + 1] if at + 1 < end else 0.0)
        if span > 0:
            most = maximum(walked - arrival + last, 0.0)
            minutes = minimum(most, span)
            saved = saved + minutes * (most - minutes * 0.5)
    store(costs, origin, column, walked - saved / calls.period)
