"""Random street networks: chains of stops between junctions, and a few zones with uneven demand."""

from __future__ import annotations

import math
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from framework import City, FrameworkError, Problem, Rules

Points = NDArray[np.float64]
Link = tuple[int, int]

_LEAST_STOPS = 20
_STOPS_A_JUNCTION, _STOPS_A_ZONE = 6, 16
_STREETS_A_JUNCTION = 1.6
_MINUTES_BETWEEN_JUNCTIONS = 3.0
_ACCESS_MINUTES = 0.5
_ROUTES_A_ZONE = 0.65  # Only a route's end can serve a zone, so a half is the least.
_PAIRS_WITH_TRIPS = 0.4


def street_problem(name: str, stops: int, rng: np.random.RandomState) -> Problem:
    """The zones are centroids with one link each. They come last among the stops, and alone have trips."""
    if stops < _LEAST_STOPS:
        raise FrameworkError(
            f"dataset.kind=streets needs dataset.stops of {_LEAST_STOPS} or more, not {stops}."
        )
    zones, junctions = max(stops // _STOPS_A_ZONE, 4), max(stops // _STOPS_A_JUNCTION, 4)
    corners = rng.uniform(0, _MINUTES_BETWEEN_JUNCTIONS * math.sqrt(junctions), (junctions, 2))
    points, links = _with_stops_between(corners, _streets(corners, rng), stops - zones - junctions, rng)
    access, angles = rng.choice(len(points), zones, replace=False), rng.uniform(0, 2 * math.pi, zones)
    links += [(stop, len(points) + zone) for zone, stop in enumerate(access.tolist())]
    points = np.vstack([points, points[access] + _ACCESS_MINUTES * np.c_[np.cos(angles), np.sin(angles)]])
    times, demand = np.full((stops, stops), np.inf), np.zeros((stops, stops))
    for a, b in links:
        times[a, b] = times[b, a] = max(round(math.dist(points[a], points[b]), 1), 0.1)
    demand[-zones:, -zones:] = _trips(points[-zones:], rng)
    centroids = frozenset(range(stops - zones, stops))
    city = City(name, tuple(range(1, stops + 1)), times, demand, points, centroids=centroids)
    longest = min(round(2.5 * math.sqrt(stops)) + 6, stops)
    return Problem(city, Rules(math.ceil(zones * _ROUTES_A_ZONE), 2, longest, cover="demand"))


def _streets(corners: Points, rng: np.random.RandomState) -> list[Link]:
    """A spanning tree of the triangulation, and some of its shorter other edges."""
    import networkx as nx
    from scipy.spatial import Delaunay

    triangles = Delaunay(corners).simplices.tolist()
    edges = sorted({edge for triangle in triangles for edge in combinations(sorted(triangle), 2)})
    lengths = {(a, b): math.dist(corners[a], corners[b]) * rng.uniform(1, 2) for a, b in edges}
    mesh: nx.Graph[int] = nx.Graph()
    mesh.add_weighted_edges_from((*edge, length) for edge, length in lengths.items())
    tree = {(min(edge), max(edge)) for edge in nx.minimum_spanning_tree(mesh).edges}
    others = sorted(lengths.keys() - tree, key=lengths.__getitem__)
    return sorted(tree) + others[: round(_STREETS_A_JUNCTION * len(corners)) - len(tree)]


def _with_stops_between(
    corners: Points, streets: list[Link], count: int, rng: np.random.RandomState
) -> tuple[Points, list[Link]]:
    """So many further stops, shared among the streets by their length."""
    lengths = np.array([math.dist(corners[a], corners[b]) for a, b in streets])
    points, links = list(corners), list[Link]()
    for (a, b), inner in zip(streets, rng.multinomial(count, lengths / lengths.sum()).tolist(), strict=True):
        links += pairwise([a, *range(len(points), len(points) + inner), b])
        points += list(np.linspace(corners[a], corners[b], inner + 2)[1:-1])
    return np.array(points), links


def _trips(points: Points, rng: np.random.RandomState) -> Points:
    """A gravity model on very unequal zones. Most pairs have no trips, but every zone has some."""
    size, weights = len(points), rng.lognormal(0, 1, len(points))
    minutes = np.linalg.norm(points[:, None] - points, axis=2)
    travelled = (rng.random_sample((size, size)) < _PAIRS_WITH_TRIPS) | np.roll(
        np.eye(size, dtype=bool), 1, 1
    )
    gravity = np.outer(weights, weights) * np.exp(-minutes / minutes.mean())
    trips: Points = np.ceil(50 * gravity * rng.lognormal(0, 0.5, (size, size))) * travelled
    return trips
