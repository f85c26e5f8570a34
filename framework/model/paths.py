"""Yen's k shortest paths, computed on demand and remembered.

Each later path leaves an earlier one at a spur stop. Every stop's minutes to the destination show which few
spurs can matter, and keep the search from each in a narrow band. Ties fall as in SciPy 1.17's `yen`.
"""

from __future__ import annotations

import math
from bisect import insort_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from framework.errors import FrameworkError
from framework.model.city import City, Route, RouteSet
from framework.model.path_trees import path_trees

_REMEMBERED_PAIRS = 100_000
_MARGINS = (0.0, 0.03, 0.15, 0.75, math.inf)  # Over the least that the paths can take, as shares of it.


class _Path(NamedTuple):
    minutes: float
    stops: Route
    spur: int  # The position at which it leaves the path that it came from.


class _Spur(NamedTuple):
    least: float  # No path that leaves here takes less.
    position: int
    minutes: float  # From the origin to here.
    taken: set[int]  # The next stops of the paths that run this way already.


class ShortestPaths:
    """Paths by the mean minutes of both ways. An answer never depends on what was asked before."""

    def __init__(self, city: City) -> None:
        self._size, self._trees = city.size, path_trees(city)
        self._graph = self._trees.graph
        # The trees' minutes have single precision, which is exact for small sums of eighths.
        exact = not (self._graph.minutes % 0.125).any() and self._graph.minutes.sum() < 2**20
        self._rounding = 0.0 if exact else 1e-6
        self._known: dict[tuple[int, int, int], RouteSet] = {}

    def __call__(self, origin: int, destination: int, k: int) -> RouteSet:
        if not (0 <= origin < self._size and 0 <= destination < self._size and k >= 1):
            raise FrameworkError(
                f"paths({origin}, {destination}, k={k}) needs stop indices below {self._size} and k >= 1."
            )
        if origin == destination:
            return ((origin,),)
        key = (int(min(origin, destination)), int(max(origin, destination)), k)
        if (paths := self._known.get(key)) is None:
            if len(self._known) >= _REMEMBERED_PAIRS:
                self._known = {}
            paths = self._known[key] = self._yen(*key)
        return paths if origin < destination else tuple(path[::-1] for path in paths)

    def _yen(self, origin: int, destination: int, k: int) -> RouteSet:
        self._trees.grow((origin, destination))
        if self._trees.previous[origin, destination] < 0:
            return ()
        stops, minutes = (origin, *self._trees.beyond(origin, destination)), 0.0
        for a, b in pairwise(stops):
            minutes += self._graph.arcs[a][b]
        found, waiting = [_Path(minutes, stops, 0)], list[_Path]()
        left: Any = self._trees.minutes[destination].data
        while len(found) < k and (waiting := self._candidates(found, waiting, k - len(found), left)):
            found.append(waiting.pop(0))
        return tuple(path.stops for path in found)

    def _candidates(
        self, found: list[_Path], waiting: list[_Path], needed: int, left: Sequence[float]
    ) -> list[_Path]:
        """Those `waiting` and the last path's deviations, in order. The first `needed` are the shortest."""
        spurs = list(self._spurs(found, left))
        least = sorted([*(spur.least for spur in spurs), *(path.minutes for path in waiting)])[:needed]
        for margin in _MARGINS if spurs else ():
            limit, candidates = least[-1] * (1 + margin + 2 * self._rounding), waiting.copy()
            for spur in spurs:
                longest = candidates[-1].minutes if len(candidates) > needed else math.inf
                if spur.least <= limit and spur.least * (1 - self._rounding) < longest:
                    path = self._deviation(found[-1].stops, spur, left, min(limit, longest))
                    if path and path.minutes < longest:
                        insort_left(candidates, path, key=attrgetter("minutes"))
                        del candidates[needed + 1 :]
            longest = candidates[needed - 1].minutes if len(candidates) >= needed else math.inf
            if longest * (1 + self._rounding) <= limit:
                return candidates
        return waiting

    def _spurs(self, found: list[_Path], left: Sequence[float]) -> Iterator[_Spur]:
        """The positions where a path can leave the last one, from its end back to where that left its own."""
        (minutes, stops, first), arcs, centroids = found[-1], self._graph.arcs, self._graph.centroids
        passed = set(stops[:-1])
        for position in range(len(stops) - 2, first - 1, -1):
            minutes -= arcs[stops[position]][stops[position + 1]]
            taken, least = {stops[position + 1]}, math.inf
            if position == first:
                root = stops[: position + 1]
                taken = {path.stops[position + 1] for path in found if path.stops[: position + 1] == root}
            for onward, link in arcs[stops[position]].items():
                if link + left[onward] >= least or onward in passed or onward in taken:
                    continue
                if onward not in centroids or onward == stops[-1]:
                    least = link + left[onward]
            passed.remove(stops[position])
            if least < math.inf:
                yield _Spur(minutes + least, position, minutes, taken)

    def _deviation(self, stops: Route, spur: _Spur, left: Sequence[float], limit: float) -> _Path | None:
        start, goal = stops[spur.position], stops[-1]
        free = {onward: link for onward, link in self._graph.arcs[start].items() if onward not in spur.taken}
        closed, room = dict.fromkeys(stops[: spur.position], 0.0), limit * (1 + self._rounding) - spur.minutes
        minutes, previous = self._graph.search(start, free, closed, left, room, goal)
        if goal not in previous:
            return None
        rest = [goal]
        while rest[-1] != start:
            rest.append(previous[rest[-1]])
        return _Path(minutes[goal] + spur.minutes, (*stops[: spur.position], *rest[::-1]), spur.position)
