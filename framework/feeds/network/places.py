"""Merges stops into places: by parent station, then by nearness."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from framework.feeds.network.walking import MINUTES_A_METRE, Indices, walks_between
from framework.model.city import Matrix
from framework.readers.distances import WALK_METRES, metres

PLACE_METRES = 120.0


def places_of(positions: Matrix, stations: Sequence[str]) -> Indices:
    """The place of each stop, numbered by their first stops. `stations` is empty text for a stop without one.

    The nearest groups merge first, and only if all their centres stay within `PLACE_METRES` of each other:
    otherwise a street of closely set stops would become one place.
    """
    groups = _by_station(positions, stations)
    centres = np.array([positions[group].mean(axis=0) for group in groups])
    near = walks_between(centres, centres, PLACE_METRES)
    starts = near.starts()
    members = [[group] for group in range(len(groups))]
    for at in np.argsort(np.round(near.minutes / MINUTES_A_METRE, 3), kind="stable").tolist():
        one, other = members[starts[at]], members[near.ends[at]]
        if one is not other and metres(centres[one][:, None], centres[other]).max() <= PLACE_METRES:
            one += other
            for group in other:
                members[group] = one
    leaders = np.empty(len(positions), np.int32)
    for group, stops in enumerate(groups):
        leaders[stops] = min(members[group])
    return np.unique(leaders, return_inverse=True)[1].astype(np.int32)


def _by_station(positions: Matrix, stations: Sequence[str]) -> list[list[int]]:
    """A stop beyond a walk from the first of its station is a fault in the feed, and stands alone."""
    groups: dict[str | int, list[int]] = {}
    for stop, station in enumerate(stations):
        group = groups.get(station)
        apart = group is not None and metres(positions[group[0]], positions[stop]) > 2 * WALK_METRES
        groups.setdefault(station if station and not apart else stop, []).append(stop)
    return list(groups.values())
