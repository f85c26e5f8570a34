"""Dijkstra's trees: the first of Yen's paths, from one stop to all others at once."""

from __future__ import annotations

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from framework import City, Route


class PathTrees:
    """Shortest paths by the mean minutes of both ways, through no centroid. Trees are grown on demand."""

    def __init__(self, city: City) -> None:
        a, b = np.nonzero(np.isfinite(city.times))
        self._tails, self._heads = a.astype(np.int32), b.astype(np.int32)
        # A sparse matrix cannot tell a link of no minutes from no link.
        self._links = np.maximum((city.times[a, b] + city.times[b, a]) / 2, 1e-9)
        self._onward = ~np.isin(a, list(city.centroids))
        self._minutes = np.empty(city.times.shape, np.float32)
        self._previous = np.empty(city.times.shape, np.int16)
        self._grown: set[int] = set()

    def minutes(self, origins: Route) -> NDArray[np.float32]:
        """For each origin, the minutes to every stop."""
        self._grow(origins)
        return self._minutes.take(origins, axis=0)

    def reaches(self, origin: int) -> NDArray[np.bool_]:
        """The other stops to which there is a path."""
        self._grow((origin,))
        reached: NDArray[np.bool_] = self._previous[origin] >= 0
        return reached

    def beyond(self, origin: int, destination: int) -> Route:
        """The stops after the origin on the path to a stop that `reaches` gave."""
        previous, stops = self._previous[origin].data, []
        while destination != origin:
            stops.append(destination)
            destination = previous[destination]
        return tuple(stops[::-1])

    def _grow(self, origins: Route) -> None:
        if self._grown.issuperset(origins):
            return
        from scipy.sparse import csgraph, csr_array

        for origin in set(origins) - self._grown:
            used = self._onward | (self._tails == origin)
            ends, size = (self._tails[used], self._heads[used]), len(self._minutes)
            graph: Any = csr_array((self._links[used], ends), shape=(size, size))
            minutes, previous = csgraph.dijkstra(graph, indices=[origin], return_predecessors=True)
            self._minutes[origin], self._previous[origin] = minutes[0], previous[0]
            self._grown.add(origin)


_known: WeakKeyDictionary[City, PathTrees] = WeakKeyDictionary()


def path_trees(city: City) -> PathTrees:
    """The city's trees, kept while the city lives. An answer never depends on what was asked before."""
    if city not in _known:
        _known[city] = PathTrees(city)
    return _known[city]
