"""The roads as a graph: its connected parts, and Dijkstra's shortest paths through no centroid."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence, Set
from functools import cached_property
from heapq import heappop, heappush
from typing import Any

import numpy as np
from numpy.typing import NDArray

Minutes = NDArray[np.float64]
Previous = NDArray[np.int32]

_TREES_AT_ONCE = 256
_SMALL = 300_000  # Stops times arcs, up to which Python grows all trees sooner than SciPy is imported.


def connected_parts(linked: NDArray[np.bool_]) -> tuple[int, NDArray[np.bool_]]:
    """The number of parts, whatever way the links run, and the stops of the largest."""
    part_of, parts = np.full(len(linked), -1), 0
    linked = linked | linked.T
    while (reached := np.flatnonzero(part_of < 0)[:1]).size:
        while reached.size:
            part_of[reached] = parts
            reached = np.flatnonzero(linked[reached].any(axis=0) & (part_of < 0))
        parts += 1
    return parts, part_of == np.bincount(part_of).argmax()


class RoadGraph:
    """Arcs with their minutes. Of stops that are equally far, that with the higher index is taken first."""

    def __init__(
        self, neighbours: Sequence[Sequence[int]], minutes: Callable[[Any, Any], Any], centroids: Set[int]
    ) -> None:
        """`minutes` gives those of all arcs at once, from arrays of their tails and heads."""
        self._tails = np.repeat(np.arange(len(neighbours), dtype=np.int32), list(map(len, neighbours)))
        self._heads = np.array([stop for row in neighbours for stop in row], np.int32)
        self.minutes: Minutes = minutes(self._tails, self._heads)
        each = iter(self.minutes.tolist())
        self.arcs = [{stop: next(each) for stop in row} for row in neighbours]
        self.centroids = centroids

    def trees(self, origins: Sequence[int]) -> Iterator[tuple[list[int], Minutes, Previous]]:
        """Some origins at a time, with the minutes to each stop and the stop before it (negative if none)."""
        small = len(self.arcs) * len(self._heads) <= _SMALL
        for first in range(0, len(origins), _TREES_AT_ONCE):
            some = list(origins[first : first + _TREES_AT_ONCE])
            yield some, *(self._trees_in_python(some) if small else self._trees_by_scipy(some))

    def _trees_in_python(self, origins: list[int]) -> tuple[Minutes, Previous]:
        size = len(self.arcs)
        minutes, previous = np.full((len(origins), size), np.inf), np.full((len(origins), size), -1, np.int32)
        for row, origin in enumerate(origins):
            reached, before = self.search(origin, self.arcs[origin], {}, [0.0] * size, math.inf)
            minutes[row, list(reached)] = list(reached.values())
            previous[row, list(before)] = list(before.values())
        return minutes, previous

    def search(
        self,
        origin: int,
        first_arcs: dict[int, float],
        reached: dict[int, float],
        left: Sequence[float],
        limit: float,
        goal: int | None = None,
    ) -> tuple[dict[int, float], dict[int, int]]:
        """The minutes to each stop and the stop before it, which are final on the way to the `goal`.

        It enters no stop that is `reached` in 0 minutes, nor one whose minutes and those `left` pass `limit`.
        """
        reached[origin], previous, waiting = 0.0, {}, [(0.0, -origin)]
        known, arcs, inf = reached.get, self.arcs, math.inf
        while waiting:
            minutes, stop = heappop(waiting)
            if (stop := -stop) == goal:
                break
            if minutes > reached[stop] or (stop in self.centroids and stop != origin):
                continue
            for onward, link in (first_arcs if stop == origin else arcs[stop]).items():
                if (later := minutes + link) + left[onward] <= limit and later < known(onward, inf):
                    reached[onward], previous[onward] = later, stop
                    heappush(waiting, (later, -onward))
        return reached, previous

    def _trees_by_scipy(self, origins: list[int]) -> tuple[Minutes, Previous]:
        from scipy.sparse import csgraph

        (matrix, departure), size = self._sparse, len(self.arcs)
        found: Any = csgraph.dijkstra(matrix, indices=departure[origins], return_predecessors=True)
        minutes, previous = found[0][:, :size], found[1][:, :size]
        if self.centroids:
            previous = np.where(previous >= size, np.array(origins, np.int32)[:, None], previous)
            minutes[range(len(origins)), origins], previous[range(len(origins)), origins] = 0.0, -1
        return minutes, previous

    @cached_property
    def _sparse(self) -> tuple[Any, NDArray[np.int32]]:
        """A centroid gets a second node for departures, which no arc reaches: no path can pass through it."""
        from scipy.sparse import csr_array

        size, nodes = len(self.arcs), len(self.arcs) + len(self.centroids)
        departure = np.arange(size, dtype=np.int32)
        departure[sorted(self.centroids)] = np.arange(size, nodes)
        return csr_array(
            (self.minutes, (departure[self._tails], self._heads)), shape=(nodes, nodes)
        ), departure
