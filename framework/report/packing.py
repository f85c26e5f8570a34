"""Packs the other networks that the page can show, today's and the front's, into little space."""

from __future__ import annotations

import base64
import math
import zlib
from collections.abc import Sequence
from itertools import chain

import numpy as np

from framework.model.city import StopId
from framework.model.network import Network
from framework.model.problem import Problem
from framework.report.shown_routes import ShownRoute, shown_network, shown_routes

_MOST_STOPS = 4_500_000  # On all routes together: 3,000 networks of 60 routes of 25 stops.


def held_points(front: Sequence[Network]) -> list[int]:
    """Which networks of a front the page holds: all, or if that is too much, evenly spaced ones."""
    stops = sum(sum(map(len, network.routes)) for network in front)
    count = len(front) if stops <= _MOST_STOPS else max(2, math.floor(len(front) * _MOST_STOPS / stops))
    return sorted(set(np.linspace(0, len(front) - 1, count).round().astype(int).tolist()))


def packed(problem: Problem, points: Sequence[Network], before: Network | None) -> dict[str, str]:
    """Each distinct route once, and each network as numbers of routes, with today's last.

    `assets/networks.js` unpacks it.
    """
    routes, networks = _distinct(problem, points)
    if before:
        today = shown_network(problem, before)
        networks.append(list(range(len(routes), len(routes) + len(today))))
        routes += today
    ways = [way for route in routes for way in route.ways]
    arrays = {
        "stops": np.fromiter(chain.from_iterable(ways), "<u2"),
        "lengths": np.fromiter(map(len, ways), "<u4"),
        "ways": np.array([len(route.ways) for route in routes], "<u4"),
        "figures": np.array(
            [(route.minutes, route.headway or 0, route.buses or 0) for route in routes], "<f8"
        ),
        "members": np.fromiter(chain.from_iterable(networks), "<u4"),
        "sizes": np.fromiter(map(len, networks), "<u4"),
    }
    return {name: base64.b64encode(zlib.compress(a.tobytes(), 3)).decode() for name, a in arrays.items()}


def _distinct(problem: Problem, points: Sequence[Network]) -> tuple[list[ShownRoute], list[list[int]]]:
    numbers: dict[tuple[tuple[StopId, ...], float | None], int] = {}
    networks = [
        [
            numbers.setdefault(pair, len(numbers))
            for pair in zip(point.routes, point.headways or [None] * len(point.routes), strict=True)
        ]
        for point in points
    ]
    index = {name: stop for stop, name in enumerate(problem.city.stops)}.__getitem__
    routes = tuple([tuple(map(index, route)) for route, _ in numbers])
    return shown_routes(problem, routes, [headway for _, headway in numbers]), networks
