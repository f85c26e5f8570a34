"""The model of a trip, written to be read."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import combinations, pairwise

from framework import Assignment, Metrics, Penalty, Problem, RouteSet, operator, ticks_per_minute


@operator("evaluator")
def reference(problem: Problem, penalty: Penalty, assignment: Assignment) -> Callable[[RouteSet], Metrics]:
    """Dijkstra in NetworkX over (stop, rides taken). Slow and plain."""
    import networkx as nx

    city, scale = problem.city, ticks_per_minute(problem.city, penalty)
    # A trip's weight orders trips as passengers do: its cost in ticks and its rides, as two digits.
    base = 10**30
    tick, ride = (base, 1) if assignment == "fastest" else (1, base)
    boarding = [0, round(penalty.p1 * scale), round((penalty.p2 - penalty.p1) * scale)]

    def evaluate(routes: RouteSet) -> Metrics:
        legs: dict[tuple[int, int], int] = {}
        for way in [*routes, *(route[::-1] for route in routes)]:
            links = [round(city.times[a, b] * scale) for a, b in pairwise(way)]
            for i, j in combinations(range(len(way)), 2):
                ticks = sum(links[i:j])
                legs[way[i], way[j]] = min(ticks, legs.get((way[i], way[j]), ticks))

        # After two rides every further boarding costs the same, so three layers are enough.
        graph: nx.DiGraph[tuple[int, int]] = nx.DiGraph()
        graph.add_nodes_from((stop, 0) for stop in range(city.size))
        for (a, b), ticks in legs.items():
            for rides, extra in enumerate(boarding):
                graph.add_edge((a, rides), (b, min(rides + 1, 2)), weight=(ticks + extra) * tick + ride)

        minutes, shares = 0.0, [0.0] * 4
        for origin in range(city.size):
            reached = nx.single_source_dijkstra_path_length(graph, (origin, 0))
            for stop, trips in enumerate(city.demand[origin].tolist()):
                weights = [reached[stop, rides] for rides in (1, 2) if (stop, rides) in reached]
                if trips and weights:
                    high, low = divmod(int(min(weights)), base)
                    ticks, rides = (high, low) if assignment == "fastest" else (low, high)
                    minutes += trips * ticks / scale
                    shares[min(rides - 1, 3)] += trips
                elif trips:
                    minutes = math.nan
                    shares[3] += trips
        d0, d1, d2, dun = (100 * share / city.trips for share in shares)
        return Metrics(minutes / city.trips, d0, d1, d2, dun, sum(map(city.route_time, routes)))

    return evaluate
