"""How far and how fast people walk."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.model.city import Matrix

Indices = NDArray[np.int32]

WALK_METRES = 400.0  # In a straight line: to, from and between stops.
MINUTES_A_METRE = 1.3 / 80  # At 80 m a minute, on streets that are 1.3 times as long as the straight line.
LONGEST_TRIP = 180.0  # No trip counts for more minutes.
_EARTH_RADIUS = 6_371_000.0


class Walks(NamedTuple):
    """From point p one can walk to `ends[first[p]:first[p + 1]]`, nearest first, in so many `minutes`."""

    first: Indices
    ends: Indices
    minutes: Matrix


def metres(a: Matrix, b: Matrix) -> Matrix:
    """The great-circle distance between (longitude, latitude) points. The other axes broadcast."""
    start, end = _in_space(a), _in_space(b)
    chord = np.sqrt(sum((start[..., axis] - end[..., axis]) ** 2 for axis in range(3)))
    distance: Matrix = 2 * _EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * _EARTH_RADIUS), 1.0))
    return distance


def walks_between(starts: Matrix, ends: Matrix, reach: float = WALK_METRES) -> Walks:
    """The walks of at most `reach` metres from each of some (longitude, latitude) points to others."""
    from scipy.spatial import KDTree

    near: Any = KDTree(_in_space(ends)).query_ball_point(_in_space(starts), reach)
    a = np.repeat(np.arange(len(starts)), [len(found) for found in near])
    b = np.array([end for found in near for end in found], dtype=np.int32)
    minutes = metres(starts[a], ends[b]) * MINUTES_A_METRE
    order = np.lexsort((b, minutes, a))
    return Walks(np.searchsorted(a, np.arange(len(starts) + 1)).astype(np.int32), b[order], minutes[order])


def no_walks(points: int) -> Walks:
    """Each point reaches itself alone."""
    return Walks(np.arange(points + 1, dtype=np.int32), np.arange(points, dtype=np.int32), np.zeros(points))


def minutes_on_foot(points: Matrix) -> Matrix:
    """[a, b]: the minutes of a trip that is walked all the way, at most `LONGEST_TRIP`."""
    minutes = np.empty((len(points), len(points)))
    for start in range(0, len(points), 256):  # In blocks, to keep the temporary arrays small.
        minutes[start : start + 256] = metres(points[start : start + 256, None], points) * MINUTES_A_METRE
    return np.minimum(minutes, LONGEST_TRIP, out=minutes)


def _in_space(points: Matrix) -> Matrix:
    longitude, latitude = np.radians(points[..., 0]), np.radians(points[..., 1])
    axes = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    in_space: Matrix = _EARTH_RADIUS * np.stack(axes, axis=-1)
    return in_space
