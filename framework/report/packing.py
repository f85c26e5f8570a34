"""Packs the other networks that the page can show, today's and the front's, into little space."""

from __future__ import annotations

import base64
import math
import zlib
from collections.abc import Sequence
from itertools import chain

import numpy as np

from framework.model.city import City, StopId
from framework.model.result import Network

_MOST_STOPS = 4_500_000  # On all routes together: 3,000 networks of 60 routes of 25 stops.


def affordable(front: Sequence[Network]) -> list[int]:
    """Which networks of a front the page holds: all, or if that is too much, evenly spaced ones."""
    stops = sum(sum(map(len, network.routes)) for network in front)
    count = len(front) if stops <= _MOST_STOPS else max(2, math.floor(len(front) * _MOST_STOPS / stops))
    return sorted(set(np.linspace(0, len(front) - 1, count).round().astype(int).tolist()))


def packed(city: City, networks: Sequence[Network]) -> dict[str, str]:
    """Each distinct route once, and each network as numbers of routes. `assets/networks.js` unpacks it."""
    numbers: dict[tuple[StopId, ...], int] = {}
    members = [numbers.setdefault(route, len(numbers)) for network in networks for route in network.routes]
    index = {name: stop for stop, name in enumerate(city.stops)}
    stops = np.fromiter(map(index.__getitem__, chain.from_iterable(numbers)), "<u2")
    arrays = {
        "stops": stops,
        "lengths": np.array([len(route) for route in numbers], "<u4"),
        "members": np.array(members, "<u4"),
        "sizes": np.array([len(network.routes) for network in networks], "<u4"),
    }
    return {name: base64.b64encode(zlib.compress(a.tobytes(), 3)).decode() for name, a in arrays.items()}
