"""Random cities of any size: meshes like Mumford's (2013), and street networks."""

from __future__ import annotations

import math
from itertools import combinations
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from framework import City, Problem, Rules, operator

from .street_city import street_problem

# The proportions of mumford3.
_LINKS_A_STOP = 425 / 127
_ROUTES_A_STOP = 60 / 127
_MINUTES_BETWEEN_STOPS = 3.9
_MOST_ROUTES = 2_000


@operator("dataset")
def synthetic(
    *,
    stops: Annotated[int, Field(ge=2, le=5_000)] = 127,
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0,
    kind: Literal["mesh", "streets"] = "mesh",
) -> Problem:
    """A random city with rules that fit its size: a mesh like Mumford's, or streets with a few zones."""
    rng = np.random.RandomState(seed)  # NumPy keeps this generator's stream the same in every version.
    if kind == "streets":
        return street_problem(f"streets-{stops}-{seed}", stops, rng)
    points = rng.uniform(0, _MINUTES_BETWEEN_STOPS * math.sqrt(stops), (stops, 2))
    times = np.full((stops, stops), np.inf)
    for a, b in _links(points):
        times[a, b] = times[b, a] = max(1, round(math.dist(points[a], points[b])))
    demand = np.triu(rng.randint(1, 161, (stops, stops), dtype=np.int16), 1) * np.int16(5)
    city = City(f"synthetic-{stops}-{seed}", tuple(range(1, stops + 1)), times, demand + demand.T, points)
    rules = Rules(
        routes=min(round(stops * _ROUTES_A_STOP), _MOST_ROUTES),
        min_stops=min(12, max(2, stops // 8)),
        max_stops=min(25, stops, max(4, stops // 2)),
    )
    return Problem(city, rules)


def _links(points: NDArray[np.float64]) -> set[tuple[int, int]]:
    """The triangulation without its long outer edges, topped up with the shortest other links."""
    import networkx as nx
    from scipy.spatial import Delaunay, KDTree

    if len(points) < 4:
        return set(combinations(range(len(points)), 2))

    def length(link: tuple[int, int]) -> float:
        return math.dist(points[link[0]], points[link[1]])

    edges = {
        edge for corners in Delaunay(points).simplices.tolist() for edge in combinations(sorted(corners), 2)
    }
    mesh: nx.Graph[int] = nx.Graph()
    mesh.add_weighted_edges_from((*edge, length(edge)) for edge in edges)
    links = {(min(edge), max(edge)) for edge in nx.minimum_spanning_tree(mesh).edges}
    links |= {edge for edge in edges if length(edge) < 2.8 * _MINUTES_BETWEEN_STOPS}
    near = KDTree(points).query_pairs(2 * _MINUTES_BETWEEN_STOPS) - links
    return links | set(sorted(near, key=length)[: max(0, round(_LINKS_A_STOP * len(points)) - len(links))])
