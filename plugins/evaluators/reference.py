"""The model of a trip, written to be read."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import combinations, pairwise
from typing import TYPE_CHECKING

from framework import Assignment, Metrics, Penalty, Problem, RouteSet, Trips, operator, ticks_per_minute

from .rides import TickModel
from .trips import assign

if TYPE_CHECKING:
    import networkx as nx

# A trip's weight orders trips as passengers do: its cost in ticks and its rides, as two digits.
_BASE = 10**30


@operator("evaluator")
def reference(problem: Problem, penalty: Penalty, assignment: Assignment) -> Callable[[RouteSet], Metrics]:
    """Dijkstra in NetworkX over (stop, rides taken). Slow and plain."""
    if problem.service:
        from ..service.reference import ReferenceStrategies

        return ReferenceStrategies(problem, penalty, assignment)
    return _Reference(problem, penalty, assignment)


class _Reference:
    trip_model = "shortest_path"

    def __init__(self, problem: Problem, penalty: Penalty, assignment: Assignment) -> None:
        self._city, self._penalty, self._assignment = problem.city, penalty, assignment
        self._scale = ticks_per_minute(problem.city, penalty)

    def __call__(self, routes: RouteSet) -> Metrics:
        import networkx as nx

        city, graph = self._city, self._graph(routes)
        minutes, shares = 0.0, [0.0] * 4
        for origin in filter(lambda stop: city.demand[stop].any(), range(city.size)):
            reached = nx.single_source_dijkstra_path_length(graph, (origin, 0))
            for stop, trips in enumerate(city.demand[origin].tolist()):
                weights = [reached[stop, rides] for rides in (1, 2) if (stop, rides) in reached]
                if trips and weights:
                    high, low = divmod(int(min(weights)), _BASE)
                    ticks, rides = (high, low) if self._assignment == "fastest" else (low, high)
                    minutes += trips * ticks / self._scale
                    shares[min(rides - 1, 3)] += trips
                elif trips:
                    minutes = math.nan
                    shares[3] += trips
        d0, d1, d2, dun = (100 * share / city.trips for share in shares)
        route_time = sum(map(city.route_time, routes))
        return Metrics(att=minutes / city.trips, d0=d0, d1=d1, d2=d2, dun=dun, route_time=route_time)

    def trips(self, routes: RouteSet) -> Trips:
        return assign(TickModel(self._city, self._penalty, self._assignment), routes)

    def _graph(self, routes: RouteSet) -> nx.DiGraph[tuple[int, int]]:
        """An edge is a ride. After two every further boarding costs the same, so three layers are enough."""
        import networkx as nx

        penalty, scale = self._penalty, self._scale
        tick, ride = (_BASE, 1) if self._assignment == "fastest" else (1, _BASE)
        boarding = [0, round(penalty.p1 * scale), round((penalty.p2 - penalty.p1) * scale)]
        graph: nx.DiGraph[tuple[int, int]] = nx.DiGraph()
        graph.add_nodes_from((stop, 0) for stop in range(self._city.size))
        for (a, b), ticks in self._legs(routes).items():
            for rides, extra in enumerate(boarding[:1] if a in self._city.centroids else boarding):
                graph.add_edge((a, rides), (b, min(rides + 1, 2)), weight=(ticks + extra) * tick + ride)
        return graph

    def _legs(self, routes: RouteSet) -> dict[tuple[int, int], int]:
        """The ticks of the quickest ride between two stops that passes through no centroid."""
        legs: dict[tuple[int, int], int] = {}
        for way in [*routes, *(route[::-1] for route in routes)]:
            links = [round(self._city.times[a, b] * self._scale) for a, b in pairwise(way)]
            for i, j in combinations(range(len(way)), 2):
                if self._city.centroids.isdisjoint(way[i + 1 : j]):
                    ticks = sum(links[i:j])
                    legs[way[i], way[j]] = min(ticks, legs.get((way[i], way[j]), ticks))
        return legs
