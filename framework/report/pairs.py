"""The pairs of stops that a route set serves worst, against the shortest road path."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.model.city import City
from framework.model.trips import Trips

_SHOWN = 10
_ROWS = 128  # Stops at a time, which keeps a large city's arrays small.
_ROUNDING = 1e-6  # Minutes: a smaller delay is an artefact of adding fractions.


class Pair(NamedTuple):
    """The trips between two stops, both ways together. Minutes are means over these trips."""

    a: int
    b: int
    trips: float
    cost: float  # Infinite if there is no way.
    road: float
    transfers: float  # Of the way that has more. Under a service, the mean of its riders.

    @property
    def delay(self) -> float:
        return self.cost - (self.road if math.isfinite(self.road) else 0)


def worst_served(city: City, trips: Trips) -> tuple[list[Pair], list[Pair]]:
    """The pairs that lose most minutes in all, and most minutes a trip. Those with no way come first."""
    in_all: list[Pair] = []
    each: list[Pair] = []
    for first in range(0, city.size, _ROWS):
        a, b, count, cost, road = _pairs_from(city, trips, first)
        delay = cost - np.where(np.isfinite(road), road, 0)
        for ranking, loss in ((in_all, delay * count), (each, delay)):
            worst = _worst(np.flatnonzero(delay > _ROUNDING), loss, count)
            transfers = np.maximum(trips.transfers[a[worst], b[worst]], trips.transfers[b[worst], a[worst]])
            columns = [column[worst].tolist() for column in (a, b, count, cost, road)]
            ranking += [Pair(*row) for row in zip(*columns, transfers.tolist(), strict=True)]
    in_all.sort(key=lambda pair: (-pair.delay * pair.trips, -pair.trips))
    each.sort(key=lambda pair: (-pair.delay, -pair.trips))
    return in_all[:_SHOWN], each[:_SHOWN]


def _pairs_from(city: City, trips: Trips, first: int) -> tuple[NDArray[Any], ...]:
    """The columns of `Pair` up to `road`, for the pairs with trips whose lower stop is in this block."""
    rows = slice(first, first + _ROWS)
    a, b = np.nonzero(np.triu((city.demand[rows] > 0) | (city.demand[:, rows] > 0).T, first))
    a = a + first
    there, back = city.demand[a, b], city.demand[b, a]
    count = there + back
    cost, road = (
        (there * np.where(there > 0, minutes[a, b], 0) + back * np.where(back > 0, minutes[b, a], 0)) / count
        for minutes in (trips.cost, city.shortest_times)
    )
    return a, b, count, cost, road


def _worst(delayed: NDArray[Any], loss: NDArray[Any], count: NDArray[Any]) -> NDArray[Any]:
    least = np.partition(loss[delayed], -_SHOWN)[-_SHOWN] if len(delayed) > _SHOWN else 0
    worst = delayed[loss[delayed] >= least]
    ranked: NDArray[Any] = worst[np.lexsort((-count[worst], -loss[worst]))[:_SHOWN]]
    return ranked
