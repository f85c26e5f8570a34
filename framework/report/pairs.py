"""The pairs of stops that a route set serves worst, against the shortest road path."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from framework.model.city import City
from framework.model.trips import Trips

_SHOWN = 10
_ROUNDING = 1e-6  # Minutes: a smaller delay is an artefact of adding fractions.


class Pair(NamedTuple):
    """The trips between two stops, both ways together. Minutes are means over these trips."""

    a: int
    b: int
    trips: float
    cost: float  # Infinite if there is no way.
    road: float
    transfers: int  # Of the way that has more.


def worst_served(city: City, trips: Trips) -> tuple[list[Pair], list[Pair]]:
    """The pairs that lose most minutes in all, and most minutes a trip. Those with no way come first."""
    both_ways = city.demand + city.demand.T
    chosen = np.triu(both_ways > 0)
    a, b = np.nonzero(chosen)
    count = both_ways[chosen]
    spent = city.demand * np.where(city.demand > 0, trips.cost, 0), city.demand * city.shortest_times
    cost, road = ((minutes + minutes.T)[chosen] / count for minutes in spent)
    delay = cost - road
    delayed = np.flatnonzero(delay > _ROUNDING)

    rankings = []
    for loss in (delay * count, delay):
        bar = np.partition(loss[delayed], -_SHOWN)[-_SHOWN] if len(delayed) > _SHOWN else 0
        worst = delayed[loss[delayed] >= bar]
        worst = worst[np.lexsort((-count[worst], -loss[worst]))[:_SHOWN]]
        transfers = np.maximum(trips.transfers[a[worst], b[worst]], trips.transfers[b[worst], a[worst]])
        columns = [column[worst].tolist() for column in (a, b, count, cost, road)]
        rankings.append([Pair(*row) for row in zip(*columns, transfers.tolist(), strict=True)])
    return rankings[0], rankings[1]
