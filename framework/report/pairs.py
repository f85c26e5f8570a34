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
    transfers: float  # Of the way that has more. Under a service, the mean of its riders.


def worst_served(city: City, trips: Trips) -> tuple[list[Pair], list[Pair]]:
    """The pairs that lose most minutes in all, and most minutes a trip. Those with no way come first."""
    a, b = np.nonzero(np.triu((city.demand > 0) | (city.demand > 0).T))
    there, back = city.demand[a, b], city.demand[b, a]
    count = there + back
    cost, road = (
        (there * np.where(there > 0, minutes[a, b], 0) + back * np.where(back > 0, minutes[b, a], 0)) / count
        for minutes in (trips.cost, city.shortest_times)
    )
    delay = cost - np.where(np.isfinite(road), road, 0)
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
