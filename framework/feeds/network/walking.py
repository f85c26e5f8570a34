"""How far and how fast people walk."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.model.city import Matrix
from framework.readers.distances import in_space, metres

Indices = NDArray[np.int32]

MINUTES_A_METRE = 1.3 / 80  # At 80 m a minute, on streets that are 1.3 times as long as the straight line.
LONGEST_TRIP = 180.0  # No trip counts for more minutes.


class Walks(NamedTuple):
    """From point p one can walk to `ends[first[p]:first[p + 1]]`, nearest first, in so many `minutes`."""

    first: Indices
    ends: Indices
    minutes: Matrix

    def starts(self) -> Any:
        """The point at which each walk starts."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


def firsts_of(starts: Any, points: int) -> Indices:
    """`Walks.first`, from their rising starts."""
    return np.searchsorted(starts, np.arange(points + 1)).astype(np.int32)


def walks_between(starts: Matrix, ends: Matrix, reach: float) -> Walks:
    """The walks of at most `reach` metres from each of some (longitude, latitude) points to others."""
    from scipy.spatial import KDTree

    near: Any = KDTree(in_space(ends)).query_ball_point(in_space(starts), reach)
    a = np.repeat(np.arange(len(starts)), [len(found) for found in near])
    b = np.array([end for found in near for end in found], dtype=np.int32)
    minutes = metres(starts[a], ends[b]) * MINUTES_A_METRE
    order = np.lexsort((b, minutes, a))
    return Walks(firsts_of(a, len(starts)), b[order], minutes[order])


def no_walks(points: int) -> Walks:
    """Each point reaches itself alone."""
    return Walks(np.arange(points + 1, dtype=np.int32), np.arange(points, dtype=np.int32), np.zeros(points))


def minutes_on_foot(points: Matrix) -> Matrix:
    """[a, b]: the minutes of a trip that is walked all the way, at most `LONGEST_TRIP`."""
    minutes = np.empty((len(points), len(points)))
    for start in range(0, len(points), 256):  # In blocks, to keep the temporary arrays small.
        minutes[start : start + 256] = metres(points[start : start + 256, None], points) * MINUTES_A_METRE
    return np.minimum(minutes, LONGEST_TRIP, out=minutes)
