"""Distances on the globe."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from framework.model.city import Matrix

WALK_METRES = 400.0  # The longest walk by default, in a straight line: to, from and between stops.
METRES_A_DEGREE = 111_200  # Of latitude, roughly.
_EARTH_RADIUS = 6_371_000.0


def metres(a: Matrix, b: Matrix) -> Matrix:
    """The great-circle distance between (longitude, latitude) points. The other axes broadcast."""
    start, end = in_space(a), in_space(b)
    chord = np.sqrt(sum((start[..., axis] - end[..., axis]) ** 2 for axis in range(3)))
    distance: Matrix = 2 * _EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * _EARTH_RADIUS), 1.0))
    return distance


def metres_in_blocks(starts: Matrix, ends: Matrix) -> Iterator[Matrix]:
    """The rows of [start, end], some at a time, to keep the temporary arrays small."""
    return (metres(starts[at : at + 256, None], ends) for at in range(0, len(starts), 256))


def within_a_walk(points: Matrix, stops: Matrix, walk: float | Matrix) -> NDArray[np.bool_]:
    """Which points have a stop within so many metres."""
    from scipy.spatial import KDTree

    near: NDArray[np.bool_] = np.asarray(KDTree(in_space(stops)).query(in_space(points))[0]) <= walk
    return near


def in_space(points: Matrix) -> Matrix:
    longitude, latitude = np.radians(points[..., 0]), np.radians(points[..., 1])
    axes = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    points_in_metres: Matrix = _EARTH_RADIUS * np.stack(axes, axis=-1)
    return points_in_metres
