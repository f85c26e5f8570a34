"""Where passengers can ride, and at what cost in ticks: what the evaluator's arrays are made from."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework import Assignment, City, Penalty, Route, ticks_per_minute

NO_LINK = -1


def stretches(route: Route, centroids: frozenset[int]) -> list[Route]:
    """The route, cut at each centroid within it: nobody stays on board through one."""
    if centroids.isdisjoint(route[1:-1]):
        return [route]
    cuts = [0, *(index for index in range(1, len(route) - 1) if route[index] in centroids), len(route) - 1]
    return [route[first : last + 1] for first, last in pairwise(cuts)]


class TickModel:
    """A city's links and a penalty in whole ticks."""

    def __init__(self, city: City, penalty: Penalty, assignment: Assignment) -> None:
        self.city, self.penalty, self.scale = city, penalty, ticks_per_minute(city, penalty)
        # The minutes that the first transfer, and each further one, must save to be chosen.
        self.steps = (penalty.p1, penalty.p2 - penalty.p1) if assignment == "fastest" else (math.inf,) * 2
        self.origins = np.flatnonzero(city.demand.any(axis=1))
        self._ends = np.nonzero(np.isfinite(city.times))
        self._ticks = np.rint(city.times[self._ends] * self.scale).astype(np.int64)
        self.longest_link = int(self._ticks.max())
        # More than any ride: the quickest trip with so many transfers leaves each stop once at most.
        longest_from = np.zeros(city.size, np.int64)
        np.maximum.at(longest_from, self._ends[0], self._ticks)
        self.never = max(int(longest_from.sum()), city.size) + 1

    def links(self, dtype: Any, shift: int = 0) -> NDArray[Any]:
        """The ticks from each stop to each, shifted left by so many bits, or `NO_LINK`."""
        links = np.full(self.city.times.shape, NO_LINK, dtype)
        links[self._ends] = self._ticks << shift
        return links

    def along(self, stops: NDArray[Any], next_stops: NDArray[Any]) -> NDArray[np.int64]:
        """The ticks of the links between these stops, and 0 where there is none."""
        minutes = self.city.times[stops, next_stops]
        ticks: NDArray[np.int64] = np.rint(np.where(minutes < np.inf, minutes, 0) * self.scale).astype(
            np.int64
        )
        return ticks

    def transfer_ticks(self, never: int) -> list[int]:
        """`steps` in ticks, and at most `never`."""
        return [
            round(minutes * self.scale) if minutes * self.scale < never else never for minutes in self.steps
        ]

    def barred(self, never: int, dtype: Any) -> NDArray[Any]:
        """For each stop, `never` if nobody may change there, and otherwise 0."""
        barred = np.zeros(self.city.size, dtype)
        barred[list(self.city.centroids)] = never
        return barred
