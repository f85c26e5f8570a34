"""Optimal strategies for a vector of destinations: what a ride costs, what a wait costs, and who does what.

A *call* is a route at a stop, however often its lines visit it. `rides[call]` is the least cost from boarding
there. A *visit* is one line at one stop. Each route's visits lie in a row, line after line.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from framework.compiling import vectors
from framework.compiling.vectors import Vector, full_row, less, load_row, maximum, minimum, store_row, where
from framework.kernels import Array, step

from .tuning import NEWTON_STEPS, SMALL_STEP

LANES = vectors.ROW_LANES  # The destinations in one vector. Arrays of costs hold one vector a row.
NEVER = 1e30  # The cost of no way at all. Unlike infinity, it can be multiplied by zero.
NO_RIDE, UNUSED, FIRST_CALL = range(3)  # Rows of `rides`: one holds NEVER, and one is only ever written.


def visit_type(precision: Any) -> np.dtype[Any]:
    """`board` and `alight` are the stop, or one past the last stop where that is not allowed.

    `rival` is the visit's call if a later visit has it too, and else NO_RIDE. A line ends in NEVER `minutes`.
    """
    whole = [(name, np.uint32) for name in ("board", "alight", "call", "rival")]
    return np.dtype([*whole, ("minutes", precision)])


class LineTable(NamedTuple):
    visits: Array
    spans: Array  # [route]: its first visit, and the one after its last.
    calls: Array  # Stop after stop.
    call_spans: Array  # [stop]: the same, in `calls`.
    frequency: Array  # [call]: buses a minute.


class Choices(NamedTuple):
    """One bit for each destination."""

    board: Array  # [visit]
    alight: Array  # [visit]
    boarded: Array  # [call]: working space.


@step
def add_to(array: Array, row: int, value: Vector) -> None:
    store_row(array, row, load_row(array, row) + value)


@step
def at(array: Array, index: int) -> Any:
    """`array[index]`, without the test for a negative index that would slow an inner loop."""
    return array[np.uint64(index)]


@step
def scan_route(table: LineTable, route: int, after: Array, rides: Array) -> None:
    """Cost the route's calls, given the cost `after` getting off at each stop."""
    onward = full_row(after, NEVER)
    for index in range(table.spans[route, 1] - 1, table.spans[route, 0] - 1, -1):
        visit = at(table.visits, index)
        ride = onward + visit.minutes
        onward = minimum(ride, load_row(after, visit.alight))
        store_row(rides, visit.call, minimum(ride, load_row(rides, visit.rival)))


@step
def _newton_step(table: LineTable, stop: int, rides: Array, wait: Vector, half: float) -> Vector:
    """The cost of waiting for the lines whose ride costs less than `wait`. It is never below the optimum."""
    minutes, frequency = full_row(rides, half), full_row(rides, 0)
    for index in range(table.call_spans[stop, 0], table.call_spans[stop, 1]):
        call = at(table.calls, index)
        ride = load_row(rides, call)
        taken = where(less(ride, wait), full_row(rides, at(table.frequency, call)), 0)
        minutes, frequency = minutes + taken * ride, frequency + taken
    return minimum(minutes / frequency, NEVER)


@step
def settled_wait(table: LineTable, stop: int, rides: Array, wait: Vector, half: float) -> Vector:
    """Newton's method from `wait`, until a step changes it so little that the next would hardly matter."""
    for _ in range(NEWTON_STEPS):
        before, wait = wait, _newton_step(table, stop, rides, wait, half)
        if not differs(before, wait, SMALL_STEP):
            break
    return wait


@step
def differs(a: Vector, b: Vector, share: float) -> bool:
    return bool(less(minimum(a, b) * (1 + share), maximum(a, b)) != 0)


@step
def choose_rides(
    table: LineTable, route: int, after: Array, wait: Array, rides: Array, choices: Choices, tie: float
) -> None:
    """Board where that beats waiting on, at the last best visit; get off where that beats riding on."""
    onward = full_row(after, NEVER)
    for index in range(table.spans[route, 1] - 1, table.spans[route, 0] - 1, -1):
        visit = at(table.visits, index)
        ride, off = onward + visit.minutes, load_row(after, visit.alight)
        best = load_row(rides, visit.call) * (1 + tie)
        onward = minimum(ride, off)
        taken = choices.boarded[visit.rival]
        board = less(best, load_row(wait, visit.board)) & ~(less(best, ride) | taken)
        choices.boarded[visit.call] = taken | board
        choices.board[np.uint64(index)] = board
        choices.alight[np.uint64(index)] = less(off * (1 + tie), ride)


@step
def mean_headway(table: LineTable, stop: int, rides: Array, wait: Vector, tie: float) -> Vector:
    """The minutes between the buses that people at a stop would take; 0 if there are none."""
    frequency = full_row(rides, 0)
    for index in range(table.call_spans[stop, 0], table.call_spans[stop, 1]):
        call = at(table.calls, index)
        taken = less(load_row(rides, call) * (1 + tie), wait)
        frequency = frequency + where(taken, full_row(rides, at(table.frequency, call)), 0)
    return where(less(full_row(rides, 0), frequency), full_row(rides, 1) / frequency, 0)


@step
def carry(
    table: LineTable, route: int, choices: Choices, queue: Array, alighting: Array, loads: Array
) -> None:
    """Run a route once. `queue` is those who wait, times their `mean_headway`. `loads` may have no rows."""
    aboard = full_row(queue, 0)
    for index in range(table.spans[route, 0], table.spans[route, 1]):
        visit = at(table.visits, index)
        leaving = where(at(choices.alight, index), aboard, 0)
        add_to(alighting, visit.alight, leaving)
        waiting = load_row(queue, visit.board) * table.frequency[visit.call]
        aboard = aboard - leaving + where(at(choices.board, index), waiting, 0)
        if len(loads):
            add_to(loads, index, aboard)
