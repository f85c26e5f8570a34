"""The costs of waiting in an annealing chain, in single precision, and how a move changes them.

A *block* is a vector of destinations. Each has two *sides*: one holds the present costs, and the other takes
those of a move while it is checked. Layers are as in `assignment`.
"""

from __future__ import annotations

from typing import NamedTuple

from framework.kernels import Array, shared_step, step

from .running_lines import CHANGES, RunningLines, way_out
from .strategies import differs, scan_route, settled_wait
from .vectors import LANES, at, get, higher, lower, only, put, spread, total, under

_SAME = 1e-5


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
    unrest: Array  # [block]: how far the last round moved its costs.
    changing: Array  # [block, stop]: the shares of trips that wait there after a transfer, as last counted.
    saved: Array  # [block, layer, 2 * place in `touched`]: `wait`, then `after`, as before the move.
    reaches: Array  # [block, row]: one bit for each destination on the route.


@step
def estimate_move(
    demand: Demand, lines: RunningLines, costs: RunningCosts, changes: int, stops: int
) -> float:
    """Cost the waits at the changed routes' own stops anew, and weigh them by the people who wait there.

    That is the change in ATT if no one elsewhere chose differently. The routes are scanned a second time
    because their first costs may rest on a transfer to the routes that they replace.
    """
    layers, change = len(demand.penalties), spread(costs.wait, 0)
    for block in range(len(costs.side)):
        side, finish, moved = costs.side[block], demand.finish[block], False
        waits, afters, saved = costs.wait[side, block], costs.after[side, block], costs.saved[block]
        for layer in range(layers):
            for place in range(stops):
                put(saved[layer], 2 * place, get(waits[layer], at(lines.touched, place)))
                put(saved[layer], 2 * place + 1, get(afters[layer], at(lines.touched, place)))
        for turn in range(layers + 1):
            layer = max(turn - 1, 0)
            wait, rides = waits[layer], costs.rides[side, block, layer]
            if turn == 1 and not moved:
                continue
            for route in range(changes):
                scan_route(lines.table, lines.rows[lines.changed[route]], afters[layer], rides)
            for place in range(stops):
                stop = at(lines.touched, place)
                before = get(wait, stop)
                now = settled_wait(lines.table, stop, rides, before, demand.half)
                if differs(before, now, _SAME):
                    moved = True
                    put(wait, stop, now)
                    if layer == layers - 1:
                        change = change + (now - before) * get(demand.trips[block], stop)
                    if layer == 0:
                        change = change + (now - before) * get(costs.changing[block], stop)
                        for each in range(layers):
                            put(
                                afters[each],
                                stop,
                                lower(get(finish, stop), now + demand.penalties[each, stop]),
                            )
        costs.moved[block] = moved
    return float(total(change))


@step
def restore_waits(lines: RunningLines, costs: RunningCosts, stops: int) -> None:
    """Undo `estimate_move`."""
    for block in range(len(costs.side)):
        for layer in range(costs.wait.shape[2] if costs.moved[block] else 0):
            wait, after = (
                costs.wait[costs.side[block], block, layer],
                costs.after[costs.side[block], block, layer],
            )
            for place in range(stops):
                put(wait, at(lines.touched, place), get(costs.saved[block, layer], 2 * place))
                put(after, at(lines.touched, place), get(costs.saved[block, layer], 2 * place + 1))


@shared_step
def relax_block(
    demand: Demand, lines: RunningLines, costs: RunningCosts, block: int, old: int, new: int
) -> None:
    """One round over all routes and stops, from the waits of side `old` into side `new`."""
    layers, stops = demand.penalties.shape
    trips, finish, changing = demand.trips[block], demand.finish[block], costs.changing[block]
    att = unrest = spread(trips, 0)
    for layer in range(layers):
        later, after = costs.wait[new if layer else old, block, 0], costs.after[new, block, layer]
        start, wait, rides = (
            costs.wait[old, block, layer],
            costs.wait[new, block, layer],
            costs.rides[new, block, layer],
        )
        for stop in range(stops):
            put(after, stop, lower(get(finish, stop), get(later, stop) + demand.penalties[layer, stop]))
        for route in range(len(lines.rows) - CHANGES):
            scan_route(lines.table, lines.rows[route], after, rides)
        for stop in range(stops):
            before = get(start, stop)
            now = settled_wait(lines.table, stop, rides, before, demand.half)
            put(wait, stop, now)
            if layer == 0:
                people = get(trips, stop) + get(changing, stop) + demand.floor
                unrest = unrest + higher(now - before, before - now) * people
            if layer == layers - 1:
                att = att + now * get(trips, stop)
            if layers == 1:  # What further rounds would pass on to those who change here.
                att = att + (now - before) * get(changing, stop)
    costs.att[new, block], costs.unrest[block] = total(att), total(unrest)


@step
def mark_destinations(demand: Demand, lines: RunningLines, costs: RunningCosts, row: int) -> None:
    for block in range(len(costs.side)):
        costs.reaches[block, row] = 0
    for place in way_out(lines.table, row):
        lane = demand.lane_of[at(lines.table.visits, place).board]
        if lane >= 0:
            costs.reaches[lane // LANES, row] |= 1 << (lane % LANES)


@shared_step
def direct_share(demand: Demand, lines: RunningLines, costs: RunningCosts, stops: int) -> float:
    """The share of all trips that set out from the touched stops on a route that serves their destination."""
    table, layer, share = lines.table, len(demand.penalties) - 1, spread(costs.wait, 0)
    for block in range(len(costs.side)):
        waits, rides = (
            costs.wait[costs.side[block], block, layer],
            costs.rides[costs.side[block], block, layer],
        )
        for place in range(stops):
            stop = at(lines.touched, place)
            direct, frequency, wait = spread(rides, 0), spread(rides, 1e-20), get(waits, stop)
            for entry in range(table.call_spans[stop, 0], table.call_spans[stop, 1]):
                call = at(table.calls, entry)
                taken = only(under(get(rides, call), wait), spread(rides, at(table.frequency, call)))
                direct = direct + only(at(costs.reaches[block], at(lines.row_of_call, call)), taken)
                frequency = frequency + taken
            share = share + direct / frequency * get(demand.trips[block], stop)
    return float(total(share))
