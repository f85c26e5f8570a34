"""The shortest paths from a stop to all others, as routes would run: by the mean minutes of both ways."""

from __future__ import annotations

from collections.abc import Collection
from weakref import WeakKeyDictionary

import numpy as np

from framework.model.city import City, Route
from framework.model.road_graph import RoadGraph


class PathTrees:
    """`minutes[origin, stop]` and `previous[origin, stop]` hold for the origins that `grow` was given."""

    def __init__(self, city: City) -> None:
        times = city.times
        # Of two paths that differ only by links of no minutes, the one with fewer is the shorter.
        self.graph = RoadGraph(
            city.neighbours, lambda a, b: np.maximum((times[a, b] + times[b, a]) / 2, 1e-9), city.centroids
        )
        self.minutes = np.empty(times.shape, np.float32)
        self.previous = np.empty(times.shape, np.int16)  # Negative at the origin, and where no path leads.
        self._grown: set[int] = set()

    def grow(self, origins: Collection[int]) -> None:
        if not self._grown.issuperset(origins):
            for some, minutes, previous in self.graph.trees(list(set(origins) - self._grown)):
                self.minutes[some], self.previous[some] = minutes, previous
                self._grown.update(some)

    def beyond(self, origin: int, destination: int) -> Route:
        """The stops after a grown origin, on the path to a stop that it reaches."""
        previous, stops = self.previous[origin].data, []
        while destination != origin:
            stops.append(destination)
            destination = previous[destination]
        return tuple(stops[::-1])


_known: WeakKeyDictionary[City, PathTrees] = WeakKeyDictionary()


def path_trees(city: City) -> PathTrees:
    """The city's trees, kept while the city lives. An answer never depends on what was asked before."""
    if city not in _known:
        _known[city] = PathTrees(city)
    return _known[city]
