"""Yen's k shortest paths, computed on demand and remembered."""

from __future__ import annotations

from typing import Any

import numpy as np

from framework.errors import FrameworkError
from framework.model.city import City, Route, RouteSet

_REMEMBERED_PAIRS = 100_000


class ShortestPaths:
    """Paths by the mean minutes of both ways. An answer never depends on what was asked before."""

    def __init__(self, city: City) -> None:
        from scipy.sparse import csr_array

        self._size = city.size
        # A centroid gets a second node for arrivals, which no link leaves: no path can pass through it.
        self._arrival = np.arange(city.size, dtype=np.int32)
        self._arrival[sorted(city.centroids)] = city.size + np.arange(len(city.centroids))
        self._stop_of = [*range(city.size), *sorted(city.centroids)]
        a, b = (ends.astype(np.int32) for ends in np.nonzero(np.isfinite(city.times)))
        # A sparse matrix cannot tell a link of no minutes from no link.
        minutes = np.maximum((city.times[a, b] + city.times[b, a]) / 2, 1e-9)
        self._roads: Any = csr_array((minutes, (a, self._arrival[b])), shape=(len(self._stop_of),) * 2)
        self._known: dict[tuple[int, int, int], RouteSet] = {}

    def __call__(self, origin: int, destination: int, k: int) -> RouteSet:
        if not (0 <= origin < self._size and 0 <= destination < self._size and k >= 1):
            raise FrameworkError(
                f"paths({origin}, {destination}, k={k}) needs stop indices below {self._size} and k >= 1."
            )
        if origin == destination:
            return ((origin,),)
        key = (min(origin, destination), max(origin, destination), k)
        if (paths := self._known.get(key)) is None:
            if len(self._known) >= _REMEMBERED_PAIRS:
                self._known = {}
            paths = self._known[key] = self._yen(*key)
        return paths if origin < destination else tuple(path[::-1] for path in paths)

    def _yen(self, origin: int, destination: int, k: int) -> RouteSet:
        from scipy.sparse.csgraph import yen

        sink = int(self._arrival[destination])
        _, trees = yen(self._roads, origin, sink, k, return_predecessors=True)
        return tuple(self._walk_back(tree, origin, sink) for tree in trees)

    def _walk_back(self, predecessors: Any, origin: int, sink: int) -> Route:
        nodes = [sink]
        while nodes[-1] != origin:
            nodes.append(int(predecessors[nodes[-1]]))
        return tuple(self._stop_of[node] for node in reversed(nodes))
