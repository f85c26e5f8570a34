"""Fills `TripCosts` afresh by route scans, which takes far less than Floyd-Warshall in a large city."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from framework.compiling.jit import kernel
from framework.compiling.vectors import aligned, lane_count, load, store, width
from framework.kernels import tuning
from framework.kernels.legs import TripCosts, enter_route
from framework.kernels.route_scans import ALIGHT, BACKWARDS, BOARD, FORWARDS, scan_routes
from framework.kernels.solution import Array, Solution, count_routes


def cost_all_trips(trips: TripCosts, solution: Solution, halted: Callable[[], bool] = bool) -> bool:
    """Cost every trip on the routes. False if `halted`, which is asked every few hundredths of a second."""
    size, lanes, calls = len(trips.cost), lane_count(trips.cost.dtype), _calls_of(trips, solution)
    labels = aligned((max(trips.boards.max() + 1, size), lanes), 0, trips.cost.dtype)
    stride = lanes * max(tuning.CALLS_A_SLICE // len(calls), 1)
    for first in range(0, size, stride):
        if halted():
            return False
        _cost_from(trips, solution, calls, labels, first, min(first + stride, size))
    if not trips.symmetric:
        trips.cost[:, :size] = trips.cost_to[:, :size].T
    return True


def _calls_of(trips: TripCosts, solution: Solution) -> Array:
    length = solution.length[:-2]
    stops = solution.stops[:-2][np.arange(solution.stops.shape[1]) < length[:, None]]
    calls, ends = np.empty((len(stops), 4), trips.log.dtype), np.cumsum(length)
    calls[:, BOARD], calls[:, ALIGHT] = trips.boards[stops], stops
    calls[1:, FORWARDS] = trips.links[stops[:-1], stops[1:]]
    calls[:-1, BACKWARDS] = trips.links[stops[1:], stops[:-1]]
    calls[ends - length, FORWARDS] = calls[ends - 1, BACKWARDS] = trips.cap
    return calls


@kernel
def _cost_from(
    trips: TripCosts, solution: Solution, calls: Array, labels: Array, first: int, last: int
) -> None:
    """Fill `cost_to` for the origins `first .. last - 1`, and with the first of them lay the routes out."""
    if first == 0:
        trips.logged[0] = 0
        for stop in range(len(trips.on)):
            for vector in range(trips.on.shape[1]):
                trips.on[stop, vector] = 0
        for route in range(count_routes(solution)):
            enter_route(trips, solution, route)
    for column in range(first, last, width(labels)):
        for row in range(len(labels)):
            store(labels, row, 0, trips.cap)
        for origin in range(column, min(column + width(labels), last)):
            labels[origin, origin - column] = labels[trips.boards[origin], origin - column] = 0
        scan_routes(labels, calls, len(calls), trips.boarding, trips.cap)
        for stop in range(len(trips.cost)):
            store(trips.cost_to, stop, column, load(labels, stop, 0))
