"""The line table of an annealing chain, in which a few routes can be exchanged and put back quickly.

Each route has a row of the table, and `CHANGES` further rows are spare. A move writes its routes into those.
Only the rows of the present routes are listed at the stops.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from framework.kernels import Array, Roads, Solution, step

from .strategies import FIRST_CALL, NEVER, NO_RIDE, LineTable, at, visit_type

CHANGES = 3  # The most routes that one move changes.


class RunningLines(NamedTuple):
    table: LineTable
    rows: Array  # [route]: its row. The spare rows follow.
    headway: Array  # [row]: its index among the allowed headways.
    driving: Array  # [row]: the minutes there and back.
    row_of_call: Array
    changed: Array  # [change]: the route that the spare row would replace.
    touched: Array  # The stops of the changed routes, old and new.
    is_touched: Array  # [stop]


def empty_lines(routes: int, roads: Roads) -> RunningLines:
    rows, stops = routes + CHANGES, len(roads.degree)
    calls = FIRST_CALL + rows * roads.max_stops
    table = LineTable(
        np.zeros(2 * rows * roads.max_stops, visit_type(np.float32)),
        np.outer(np.arange(rows), [2 * roads.max_stops] * 2),
        np.zeros((stops + 1) * rows, np.uint32),
        np.outer(np.arange(stops + 1), [rows] * 2),
        np.zeros(calls, np.float32),
    )
    row_of_call = np.maximum(np.arange(calls) - FIRST_CALL, 0) // roads.max_stops
    marks = np.zeros(CHANGES, np.int64), np.zeros(stops + 1, np.int64), np.zeros(stops, np.bool_)
    return RunningLines(table, np.arange(rows), np.zeros(rows, np.int64), np.zeros(rows), row_of_call, *marks)


@step
def write_row(lines: RunningLines, roads: Roads, solution: Solution, route: int, row: int) -> None:
    """Both ways of a route, in the evaluator's order, so that ties fall as they do there."""
    table, length, driving = lines.table, solution.length[route], 0.0
    first, calls = table.spans[row, 0], FIRST_CALL + row * roads.max_stops
    backwards = solution.stops[route, 0] < solution.stops[route, length - 1]
    table.spans[row, 1], before = first + 2 * length, -1
    for index in range(length):
        stop = solution.stops[route, length - 1 - index if backwards else index]
        out, back = at(table.visits, first + index), at(table.visits, first + 2 * length - 1 - index)
        out.board = out.alight = back.board = back.alight = stop
        out.call = out.rival = back.call = calls + index
        back.rival, out.minutes, back.minutes = NO_RIDE, NEVER, NEVER
        if index:
            at(table.visits, first + index - 1).minutes = roads.times[before, stop]
            back.minutes = roads.times[stop, before]
            driving += roads.times[before, stop] + roads.times[stop, before]
        before = stop
    lines.driving[row] = driving


@step
def way_out(table: LineTable, row: int) -> range:
    """The visits of a row's first line, which has each of its calls once."""
    return range(table.spans[row, 0], (table.spans[row, 0] + table.spans[row, 1]) // 2)


@step
def list_row(lines: RunningLines, row: int, headways: Array) -> None:
    table, frequency = lines.table, 1 / headways[lines.headway[row]]
    for index in way_out(table, row):
        visit = at(table.visits, index)
        table.frequency[visit.call] = frequency
        table.calls[np.uint64(table.call_spans[visit.board, 1])] = visit.call
        table.call_spans[visit.board, 1] += 1


@step
def exchange_rows(lines: RunningLines, changes: int, headways: Array) -> None:
    """Swap the spare rows with those of the changed routes, which a second call undoes."""
    table, rows = lines.table, lines.rows
    for change in range(changes):
        route, spare = lines.changed[change], len(rows) - CHANGES + change
        for index in way_out(table, rows[route]):
            visit = at(table.visits, index)
            last = entry = table.call_spans[visit.board, 1] - 1
            while at(table.calls, entry) != visit.call:
                entry -= 1
            table.calls[np.uint64(entry)], table.call_spans[visit.board, 1] = at(table.calls, last), last
        rows[route], rows[spare] = rows[spare], rows[route]
        list_row(lines, rows[route], headways)


@step
def note_touched(lines: RunningLines, changes: int) -> int:
    """List the stops of the changed routes, and return their number."""
    count = 0
    for both in range(2 * changes):
        route = lines.changed[both // 2] if both % 2 else len(lines.rows) - CHANGES + both // 2
        for index in way_out(lines.table, lines.rows[route]):
            stop = at(lines.table.visits, index).board
            lines.touched[count] = stop
            count += not lines.is_touched[stop]
            lines.is_touched[stop] = True
    for index in range(count):
        lines.is_touched[lines.touched[index]] = False
    return count
