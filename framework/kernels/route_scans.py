"""The least cost from a vector of origins to every stop, by riding all routes to and fro until none falls.

A call is one route's visit to one stop, and the calls of all routes stand in one list. `labels[row, lane]` is
the least cost found from the lane's origin, and at most `cap`. A stop alights into the row of its own number
and boards from it too, except a centroid: it boards from a row that nothing alights into, so trips start
there but never change there. Three times `cap` fits the integer type.
"""

from __future__ import annotations

import numpy as np
from numba import uintp

from framework.compiling.jit import step
from framework.compiling.vectors import less, load, maximum, minimum, store
from framework.kernels.solution import Array
from framework.model.city import City

# The columns of `calls`: two rows of `labels`, and the ticks from the call before and from the one after.
# Where those belong to another route, the ticks are `cap`.
BOARD, ALIGHT, FORWARDS, BACKWARDS = range(4)


def boarding_rows(city: City) -> Array:
    """For each stop, the row of `labels` that it boards from."""
    rows = np.arange(city.size, dtype=np.int32)
    rows[sorted(city.centroids)] = city.size + np.arange(len(city.centroids))
    return rows


@step
def scan_routes(labels: Array, calls: Array, count: int, boarding: int, cap: int) -> None:
    """Lower the labels until no ride between the first `count` calls can lower one."""
    zero = minimum(load(labels, 0, 0), 0)
    way, quiet = FORWARDS, 0
    while quiet < 2:
        aboard, fallen = zero + cap, zero
        call, stride = (0, 1) if way == FORWARDS else (count - 1, -1)
        for _ in range(count):
            here = uintp(call)
            boarded = load(labels, uintp(calls[here, BOARD]), 0) + boarding
            aboard = minimum(aboard + calls[here, uintp(way)], boarded)
            label = load(labels, uintp(calls[here, ALIGHT]), 0)
            fallen = maximum(fallen, label - aboard)
            store(labels, uintp(calls[here, ALIGHT]), 0, minimum(label, aboard))
            call += stride
        way, quiet = FORWARDS + BACKWARDS - way, 0 if less(zero, fallen) else quiet + 1
