"""The toll on route time, through which a budget raises the bound."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from framework.kernels import Array

from .savings import MOST_WORTH, TickCity

_LENIENCE = Fraction(1_000_001, 1_000_000)  # The rules forgive a budget far less than this.


class Tolls:
    """`allowance` is the budget's minutes for each route that is not fixed, or 0 without a budget."""

    def __init__(self, city: TickCity) -> None:
        self._city, self._rules, times = city, city.problem.rules, city.problem.city.times
        links = np.argwhere(city.link >= 0).tolist() if self._rules.max_route_time else []
        self._minutes = {(a, b): (Fraction(times[a, b]) + Fraction(times[b, a])) / 2 for a, b in links}
        left = (self._rules.max_route_time or 0) - sum(map(city.problem.city.route_time, self._rules.fixed))
        self.allowance = max(left, 0.0) / city.free if city.free else 0.0

    def at(self, wanted: float) -> tuple[int, Array, int]:
        """A whole toll for a minute, each link's toll, and the most that the free routes pay together."""
        tolls, longest = np.zeros(self._city.link.shape, np.int32), max(self._minutes.values(), default=0)
        if not (longest and self._rules.max_route_time):
            return 0, tolls, 0
        toll = min(round(wanted), MOST_WORTH // (4 * self._city.stops * longest))
        for link, minutes in self._minutes.items():
            tolls[link] = math.floor(toll * minutes)
        paid = sum(int(tolls[link]) for route in self._rules.fixed for link in pairwise(route))
        return toll, tolls, math.ceil(toll * Fraction(self._rules.max_route_time) * _LENIENCE) - paid
