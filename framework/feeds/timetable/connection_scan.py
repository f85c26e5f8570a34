"""Routes trips through a timetable, for every time of setting out and a vector of destinations at once.

This is the profile connection scan (Dibbelt et al. 2018), and gives what RAPTOR gives for each time in turn.
A *row* is one vehicle's move from a call to the next. Rows go by falling departure, so all that a passenger
can do after a move stands in earlier rows. `best[row]` is the least arrival time plus penalties for someone
who waits in that row's queue from its departure on. Row 0 stands for no departure. Times count from the start
of the first window in which people set out.

A move of no time can be followed by a change of no time, and then no order within that second is right. Such
moves are *tied*: their rows come last in their second, once for each of several passes.
"""

from __future__ import annotations

from typing import NamedTuple

from framework.compiling.jit import kernel, step
from framework.compiling.vectors import load, maximum, minimum, store, width
from framework.feeds.network.walking import Walks
from framework.feeds.timetable.changes import ROUNDING
from framework.kernels.solution import Array

NEVER = 1e6


class TripCalls(NamedTuple):
    """The calls of all trips, one trip after another."""

    stop: Array
    trip: Array
    arrival: Array
    departure: Array
    boards: Array  # False at a trip's last call.
    alights: Array
    queue: Array
    onward: Array  # The list in `changes` that holds the queues which one can reach from this call.
    changes: Walks
    slot: Array  # Where `on_board` holds the call's label: at its trip's number, unless its move is tied.
    first_call: Array  # By trip, and one more.
    through_first: Array  # By trip: where the trips that one can stay on board for start in the next.
    through_trip: Array
    passes: int
    access: Walks  # From each stop to the origins.
    origin_first: Array  # Where each origin's part of `leave` and `leave_row` starts.
    windows: Array  # [window, start or end], rising: the times in which people set out.


class ScanOrder(NamedTuple):
    """The rows of one choice of departures, and how they connect."""

    rows: Array  # Its one element is the number of rows.
    by_second: Array  # For each second: one for its untied rows, and one for each pass.
    latest: Array  # By queue: the row that was last added.
    call: Array
    departure: Array
    arrival: Array
    slot: Array
    next_slot: Array
    through_row: Array  # Rising, and ended by a 0: the rows after which one can stay on board,
    through_slot: Array  # and for which trip.
    exit_stop: Array  # Past the last stop, where no one may get off.
    later: Array  # The row of the next departure in the same queue.
    earlier_time: Array  # The time of the one before.
    change_end: Array  # Where the row's part of `change_row` ends.
    change_row: Array
    leave: Array  # For each origin, falling: the last moments at which one can set out for a departure.
    leave_row: Array
    origin_end: Array


class ScanLabels(NamedTuple):
    """Room for one vector of destinations."""

    on_board: Array  # By slot.
    best: Array
    best_after_change: Array  # The same for those whose next transfer is not their first.


@kernel
def order_rows(calls: TripCalls, shifts: Array, order: ScanOrder) -> None:
    """`shifts` holds the minutes that are added to each trip's times: infinity if it does not run."""
    _sort_rows(calls, shifts, order)
    _connect_rows(calls, shifts, order)
    _list_through_rows(calls, order)
    _list_leaving_times(calls, order)


@step
def _sort_rows(calls: TripCalls, shifts: Array, order: ScanOrder) -> None:
    """A counting sort: the first sweep counts, and the second puts each row where it belongs."""
    counts, trips, keys = order.by_second, len(shifts), calls.passes + 1
    for key in range(len(counts)):
        counts[key] = 0
    for sweep in range(2):
        for trip in range(trips):
            if shifts[trip] > NEVER:
                continue
            # Within a second, a trip's later calls come first.
            for call in range(calls.first_call[trip + 1] - 2, calls.first_call[trip] - 1, -1):
                last = keys * int((calls.departure[call] + shifts[trip]) * 60 + 1.5) - 1
                if 0 <= last < len(counts):
                    tied = calls.slot[call] >= trips
                    for key in range(last - calls.passes * tied, last + 1 - tied):
                        if sweep:
                            order.call[counts[key]] = call
                        counts[key] += 1
        if not sweep:
            rows = 1
            for key in range(len(counts) - 1, -1, -1):
                rows, counts[key] = rows + counts[key], rows
            order.rows[0] = rows


@step
def _connect_rows(calls: TripCalls, shifts: Array, order: ScanOrder) -> None:
    changes, latest, used, nowhere = calls.changes, order.latest, 0, len(calls.access.first) - 1
    for queue in range(len(latest)):
        latest[queue] = 0
    order.departure[0], order.change_end[0] = NEVER, 0
    for row in range(1, order.rows[0]):
        call = order.call[row]
        shift, order.slot[row], order.next_slot[row] = (
            shifts[calls.trip[call]],
            calls.slot[call],
            calls.slot[call + 1],
        )
        order.departure[row] = calls.departure[call] + shift
        arrival = order.arrival[row] = calls.arrival[call + 1] + shift
        order.exit_stop[row], order.later[row], order.earlier_time[row] = nowhere, 0, -NEVER
        if calls.alights[call + 1]:
            order.exit_stop[row], onward = calls.stop[call + 1], calls.onward[call + 1]
            for at in range(changes.first[onward], changes.first[onward + 1]):
                ready, caught = arrival + changes.minutes[at] - ROUNDING, latest[changes.ends[at]]
                while order.departure[caught] < ready:
                    caught = order.later[caught]
                order.change_row[used] = caught
                used += caught > 0
        order.change_end[row] = used
        if calls.boards[call]:
            later = order.later[row] = latest[calls.queue[call]]
            order.earlier_time[later], latest[calls.queue[call]] = order.departure[row], row


@step
def _list_through_rows(calls: TripCalls, order: ScanOrder) -> None:
    used = 0
    for row in range(1, order.rows[0] if len(calls.through_trip) else 0):
        trip = calls.trip[order.call[row]]
        if order.call[row] + 2 == calls.first_call[trip + 1]:
            for at in range(calls.through_first[trip], calls.through_first[trip + 1]):
                order.through_row[used] = row
                order.through_slot[used] = calls.slot[calls.first_call[calls.through_trip[at]]]
                used += 1
    order.through_row[used] = 0


@step
def _list_leaving_times(calls: TripCalls, order: ScanOrder) -> None:
    access, leave, leave_row = calls.access, order.leave, order.leave_row
    end = calls.windows[len(calls.windows) - 1, 1]
    for origin in range(len(order.origin_end)):
        order.origin_end[origin] = calls.origin_first[origin]
    for row in range(1, order.rows[0]):
        if not calls.boards[order.call[row]]:
            continue
        stop = calls.stop[order.call[row]]
        for at in range(access.first[stop], access.first[stop + 1]):
            time, origin = order.departure[row] - access.minutes[at], access.ends[at]
            # Of a stop's departures after the last window, the first stands for all.
            if time > 0 and order.earlier_time[row] - access.minutes[at] < end:
                index = order.origin_end[origin]
                order.origin_end[origin] += 1
                while index > calls.origin_first[origin] and leave[index - 1] < time:
                    leave[index], leave_row[index] = leave[index - 1], leave_row[index - 1]
                    index -= 1
                leave[index], leave_row[index] = time, row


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
    """Each trip's minutes, as the exact mean over all times of setting out in each window.

    The last three are [stop or origin, destination], in whole vectors. `costs` has all origins once for each
    window. `penalties` are those of the first transfer and of each later one.
    """
    for column in range(0, costs.shape[1], width(costs)):
        best = labels.best_after_change
        for layer in range(1 + (penalties[0] != penalties[1])):
            best = labels.best if layer else best
            _scan(order, labels, best, penalties[1 - layer], egress, column)
        for origin in range(len(on_foot)):
            _integrate(calls, order, best, on_foot, costs, origin, column)


@step
def _scan(
    order: ScanOrder, labels: ScanLabels, best: Array, penalty: float, egress: Array, column: int
) -> None:
    store(best, 0, 0, NEVER)
    never = load(best, 0, 0)
    for slot in range(len(labels.on_board)):
        store(labels.on_board, slot, 0, never)
    through = 0
    for row in range(1, order.rows[0]):
        changed = never
        for at in range(order.change_end[row - 1], order.change_end[row]):
            changed = minimum(changed, load(labels.best_after_change, order.change_row[at], 0))
        alighted = minimum(changed + penalty, load(egress, order.exit_stop[row], column) + order.arrival[row])
        riding = minimum(alighted, load(labels.on_board, order.next_slot[row], 0))
        while order.through_row[through] == row:
            riding = minimum(riding, load(labels.on_board, order.through_slot[through], 0))
            through += 1
        store(labels.on_board, order.slot[row], 0, riding)
        store(best, row, 0, minimum(riding, load(best, order.later[row], 0)))


@step
def _integrate(
    calls: TripCalls, order: ScanOrder, best: Array, on_foot: Array, costs: Array, origin: int, column: int
) -> None:
    """Between two leaving times the arrival is fixed, so what is saved over walking changes linearly."""
    walked, arrival = load(on_foot, origin, column), load(best, 0, 0)
    at, end = calls.origin_first[origin], order.origin_end[origin]
    for window in range(len(calls.windows) - 1, -1, -1):
        start, last, saved = calls.windows[window, 0], calls.windows[window, 1], walked - walked
        while last > start:
            while at < end and order.leave[at] >= last:
                arrival, at = minimum(arrival, load(best, order.leave_row[at], 0)), at + 1
            first = max(order.leave[at], start) if at < end else start
            most = maximum(walked - arrival + last, 0.0)
            minutes = minimum(most, last - first)
            saved, last = saved + minutes * (most - minutes * 0.5), first
        length = calls.windows[window, 1] - start
        store(costs, window * len(on_foot) + origin, column, walked - saved / length)
