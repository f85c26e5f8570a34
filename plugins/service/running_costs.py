"""The costs of waiting in an annealing chain, in single precision, and how a move changes them.

A *block* is a vector of destinations. Each has two *sides*: one holds the present costs, and the other takes
those of a move while it is checked. Layers are as in `assignment`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from framework.compiling.vectors import full_row, less, load_row, maximum, minimum, store_row, total, where
from framework.kernels import Array, shared_step, step

from .running_lines import CHANGES, RunningLines, way_out
from .strategies import LANES, LineTable, add_to, at, scan_route, settled_wait
from .tuning import BALANCED

LOG_ENTRY = np.dtype([(name, np.uint32) for name in ("block", "layer", "stop")])


class Demand(NamedTuple):
    """What never changes."""

    trips: Array  # [block, origin]: shares of all trips.
    finish: Array  # [block, stop]: 0 at the destination, else NEVER.
    lane_of: Array  # [stop]: block * LANES + lane, or -1 if no trip ends there.
    penalties: Array  # [layer, stop]: NEVER at a centroid.
    half: float
    floor: float  # The least share of trips that any cost is taken to matter to.


class RunningCosts(NamedTuple):
    wait: Array  # [side, block, layer, stop]
    after: Array  # The same. `rides` follows from it.
    rides: Array  # [side, block, layer, call]
    att: Array  # [side, block]: the block's part of the ATT.
    side: Array  # [block]
    moved: Array  # [block]: whether the move changes a cost in it.
    last_change: Array  # [block]: how far the last round moved its costs.
    changing: Array  # [block, stop]: the shares of trips that wait there after a transfer, as last counted.
    imbalance: Array  # [stop]: working space, left at 0.
    logged: Array  # [0]: how many waits the move has changed.
    log: Array  # A LOG_ENTRY for each.
    saved: Array  # Three rows for each: the wait, and `after` in the last and first layers, as they were.
    reaches: Array  # [block, row]: one bit for each destination on the route.


@step
def estimate_move(
    demand: Demand, lines: RunningLines, costs: RunningCosts, changes: int, stops: int
) -> float:
    """Cost the waits at the changed routes' own stops anew, and weigh them by the people who wait there.

    That is the change in ATT if no one elsewhere chose differently. Layer 0 takes two turns, because the
    routes' first costs may rest on a transfer to the routes that they replace.
    """
    last, change, logged = len(demand.penalties) - 1, full_row(costs.wait, 0), 0
    for block in range(len(costs.side)):
        side, finish, began = costs.side[block], demand.finish[block], logged
        first, later = costs.after[side, block, last], costs.after[side, block, 0]
        for turn in range(last + 2):
            if turn == 1 and logged == began:
                continue
            layer = max(turn - 1, 0)
            wait, rides = costs.wait[side, block, layer], costs.rides[side, block, layer]
            for each in range(changes):
                new = lines.rows[lines.changed[each]]
                old = new if turn == 1 else lines.rows[len(lines.rows) - CHANGES + each]
                _add_savings(lines.table, old, wait, rides, costs.imbalance, -1.0)
                scan_route(lines.table, new, first if layer else later, rides)
                _add_savings(lines.table, new, wait, rides, costs.imbalance, 1.0)
            for index in range(stops):
                stop = at(lines.touched, index)
                imbalance = load_row(costs.imbalance, stop)
                store_row(costs.imbalance, stop, 0)
                if less(full_row(wait, BALANCED), maximum(imbalance, imbalance * -1)):
                    before = load_row(wait, stop)
                    now = settled_wait(lines.table, stop, rides, before, demand.half)
                    entry = at(costs.log, logged)
                    entry.block, entry.layer, entry.stop = block, layer, stop
                    store_row(costs.saved, 3 * logged, before)
                    store_row(costs.saved, 3 * logged + 1, load_row(first, stop))
                    store_row(costs.saved, 3 * logged + 2, load_row(later, stop))
                    store_row(wait, stop, now)
                    logged += 1
                    if layer == last:
                        change = change + (now - before) * load_row(demand.trips[block], stop)
                    if layer == 0:
                        change = change + (now - before) * load_row(costs.changing[block], stop)
                        arrive = load_row(finish, stop)
                        store_row(later, stop, minimum(arrive, now + demand.penalties[0, stop]))
                        store_row(first, stop, minimum(arrive, now + demand.penalties[last, stop]))
        costs.moved[block] = logged > began
    costs.logged[0] = logged
    return float(total(change))


@step
def _add_savings(table: LineTable, row: int, wait: Array, rides: Array, sums: Array, sign: float) -> None:
    """What a route's buses save over waiting on. At each stop, that of all routes adds up to `half`.

    So where a move leaves the sum as it is, the wait stays too, and the stop's other routes need no look.
    """
    frequency = sign * table.frequency[table.visits[table.spans[row, 0]].call]
    for index in way_out(table, row):
        visit = at(table.visits, index)
        saving = maximum(load_row(wait, visit.board) - load_row(rides, visit.call), 0)
        add_to(sums, visit.board, saving * frequency)


@step
def restore_waits(costs: RunningCosts) -> None:
    """Undo `estimate_move`."""
    for entry in range(costs.logged[0] - 1, -1, -1):
        block, layer, stop = at(costs.log, entry).block, at(costs.log, entry).layer, at(costs.log, entry).stop
        waits, afters = costs.wait[at(costs.side, block), block], costs.after[at(costs.side, block), block]
        store_row(waits[layer], stop, load_row(costs.saved, 3 * entry))
        store_row(afters[len(afters) - 1], stop, load_row(costs.saved, 3 * entry + 1))
        store_row(afters[0], stop, load_row(costs.saved, 3 * entry + 2))


@shared_step
def relax_block(
    demand: Demand, lines: RunningLines, costs: RunningCosts, block: int, old: int, new: int
) -> None:
    """One round over all routes and stops, from the waits of side `old` into side `new`."""
    layers, stops = demand.penalties.shape
    trips, finish, changing = demand.trips[block], demand.finish[block], costs.changing[block]
    att = last_change = full_row(trips, 0)
    for layer in range(layers):
        later, after = costs.wait[new if layer else old, block, 0], costs.after[new, block, layer]
        start, wait, rides = (
            costs.wait[old, block, layer],
            costs.wait[new, block, layer],
            costs.rides[new, block, layer],
        )
        for stop in range(stops):
            change = load_row(later, stop) + demand.penalties[layer, stop]
            store_row(after, stop, minimum(load_row(finish, stop), change))
        for route in range(len(lines.rows) - CHANGES):
            scan_route(lines.table, lines.rows[route], after, rides)
        for stop in range(stops):
            before = load_row(start, stop)
            now = settled_wait(lines.table, stop, rides, before, demand.half)
            store_row(wait, stop, now)
            if layer == 0:
                people = load_row(trips, stop) + load_row(changing, stop) + demand.floor
                last_change = last_change + maximum(now - before, before - now) * people
            if layer == layers - 1:
                att = att + now * load_row(trips, stop)
            if layers == 1:  # What further rounds would pass on to those who change here.
                att = att + (now - before) * load_row(changing, stop)
    costs.att[new, block], costs.last_change[block] = total(att), total(last_change)


@step
def mark_destinations(demand: Demand, lines: RunningLines, costs: RunningCosts, row: int) -> None:
    for block in range(len(costs.side)):
        costs.reaches[block, row] = 0
    for index in way_out(lines.table, row):
        lane = demand.lane_of[at(lines.table.visits, index).board]
        if lane >= 0:
            costs.reaches[lane // LANES, row] |= 1 << (lane % LANES)


@shared_step
def direct_share(demand: Demand, lines: RunningLines, costs: RunningCosts, stops: int) -> float:
    """The share of all trips that set out from the touched stops on a route that serves their destination."""
    table, layer, share = lines.table, len(demand.penalties) - 1, full_row(costs.wait, 0)
    for block in range(len(costs.side)):
        waits, rides = (
            costs.wait[costs.side[block], block, layer],
            costs.rides[costs.side[block], block, layer],
        )
        for index in range(stops):
            stop = at(lines.touched, index)
            direct, frequency, wait = full_row(rides, 0), full_row(rides, 1e-20), load_row(waits, stop)
            for entry in range(table.call_spans[stop, 0], table.call_spans[stop, 1]):
                call = at(table.calls, entry)
                offered = full_row(rides, at(table.frequency, call))
                taken = where(less(load_row(rides, call), wait), offered, 0)
                direct = direct + where(at(costs.reaches[block], at(lines.row_of_call, call)), taken, 0)
                frequency = frequency + taken
            share = share + direct / frequency * load_row(demand.trips[block], stop)
    return float(total(share))
