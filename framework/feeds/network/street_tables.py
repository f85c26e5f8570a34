"""The streets as arrays, for compiled code."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sized
from itertools import pairwise
from typing import Any

import numpy as np

from framework.feeds import tuning
from framework.feeds.network.driving import StreetTables
from framework.feeds.network.links import Links, Pair
from framework.feeds.network.vehicle_trips import Timetable
from framework.readers.distances import metres

_ORIGINS_AT_ONCE = 256


def street_tables(
    today: Timetable,
    links: Links,
    usable: Mapping[Pair, float],
    graphs: tuple[Any, Any],
    is_open: Callable[[Pair], tuple[bool, bool]],
) -> StreetTables:
    """`graphs` are sparse matrices of minutes, for `StreetTables.previous`."""
    size, pairs = len(today.places), sorted(usable)
    leaving: list[list[int]] = [[] for _ in range(size)]
    for a, b in pairs:
        leaving[a].append(b)
    turns = [(a, b, c) for a, b in pairs for c in leaving[b]]
    calls, choices = list(map(links.calls, turns)), [links.choices[link] for link in pairs]
    within = {pair: links.within_place(*pair) for stops in calls for pair in pairwise(stops)}
    runs = sorted((links.seconds | within).items())
    return StreetTables(
        _firsts(leaving),
        _whole(b for _, b in pairs),
        np.array([links.seconds[own[0]] for own in choices], np.float64).reshape(-1, 2),
        np.array([is_open(own[0]) for own in choices], bool).reshape(-1, 2),
        _firsts(leaving[b] for _, b in pairs),
        _whole(map(links.is_u_turn, turns)),
        _firsts(calls),
        _whole(stop for stops in calls for stop in stops),
        _firsts(choices),
        _whole(stop for own in choices for pair in own for stop in pair).reshape(-1, 2),
        np.searchsorted([a for (a, _), _ in runs], np.arange(len(today.positions) + 1)).astype(np.int32),
        _whole(b for (_, b), _ in runs),
        np.array([seconds for _, seconds in runs], np.float64).reshape(-1, 2),
        *_ways(today, graphs, np.unique(np.array(pairs or [(0, 0)], np.int32))),
    )


def _ways(today: Timetable, graphs: tuple[Any, Any], linked: Any) -> tuple[Any, Any]:
    """Without walks, the places have no positions, and nearness is by minutes."""
    from scipy.sparse import csgraph

    size, count = len(today.places), min(tuning.NEAR_PLACES, len(linked))
    previous, near = np.empty((2, size, size), np.int16), np.empty((size, count), np.int32)
    for first in range(0, size, _ORIGINS_AT_ONCE):
        origins = np.arange(first, min(first + _ORIGINS_AT_ONCE, size))
        for kind in (1, 0):
            minutes, previous[kind, origins] = csgraph.dijkstra(
                graphs[kind], indices=origins, return_predecessors=True
            )
        apart = (
            metres(today.places[origins, None], today.places[linked]) if today.walking else minutes[:, linked]
        )
        near[origins] = linked[np.argsort(apart, kind="stable")[:, :count]]
    return previous, near


def _whole(numbers: Iterable[int]) -> Any:
    return np.fromiter(numbers, np.int32)


def _firsts(parts: Iterable[Sized]) -> Any:
    return np.cumsum([0, *map(len, parts)], dtype=np.int32)
